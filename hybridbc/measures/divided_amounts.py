"""Files of vertex weights and demand, when each rank has only a range of the labels. All is collective.

The root reads a piece at a time, and matches it among those labels that the ranks find it may mean.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from hybridbc.formats.amount_files import amount_pieces
from hybridbc.formats.tables.amount_columns import DEMAND_ROWS, WEIGHT_ROWS, RowForm
from hybridbc.graph.amounts import AmountRows, as_amounts
from hybridbc.graph.labels import UNKNOWN, may_be_written, places_of
from hybridbc.host.files import PathLike
from hybridbc.measures.divided_labels import gather_marked
from hybridbc.runtime import ranges as divided
from hybridbc.runtime.ranges import Ranges, led_by_root

Ask = Callable[..., Any]


def divided_weights(path: PathLike, labels: np.ndarray, ranges: Ranges) -> np.ndarray:
    """Of this rank's range."""
    weights, listed = np.zeros(ranges.length), np.zeros(ranges.length, bool)

    def assign(vertices: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        """Return those that had a weight already."""
        own = ranges.has(vertices)
        places = vertices[own] - ranges.start
        again = vertices[own][listed[places]]
        weights[places], listed[places] = amounts[own], True
        return ranges.world.gather_all(again)[0]

    def read(ask: Ask) -> None:
        for rows, (vertices,) in _matched(path, WEIGHT_ROWS, ranges, ask):
            amounts = as_amounts(rows.amounts, rows.locate, "weight")
            rows.refuse_repeats(vertices, earlier=ask("assign", vertices, amounts))

    led_by_root(ranges.world, {"assign": assign, "candidates": partial(_candidates, labels, ranges)}, read)
    return weights


def divided_trips(path: PathLike, labels: np.ndarray, ranges: Ranges) -> list[np.ndarray]:
    """Origins, destinations and amounts of all the rows."""

    def read(ask: Ask) -> list[np.ndarray]:
        pieces = [
            (*ends, as_amounts(rows.amounts, rows.locate, "amount"))
            for rows, ends in _matched(path, DEMAND_ROWS, ranges, ask)
        ]
        return list(map(np.concatenate, zip(*pieces, strict=True)))

    columns = led_by_root(ranges.world, {"candidates": partial(_candidates, labels, ranges)}, read)
    return [ranges.world.root_array(columns and columns[place]) for place in range(3)]


def _matched(path: PathLike, form: RowForm, ranges: Ranges, ask: Ask) -> Iterator[tuple[AmountRows, list[np.ndarray]]]:
    """On the root. A piece is about as long as a range, since each rank looks through its range once for each."""

    def is_vertex(cell: str) -> bool:
        wanted = np.array([cell], object)
        return bool(places_of(ask("candidates", [wanted])[1], wanted, as_text=True)[0] != UNKNOWN)

    for rows in amount_pieces(path, form, is_vertex, max(divided.PIECE, ranges.length // 2)):
        vertices, labels = ask("candidates", rows.labels)
        yield rows, [vertices[places] for places in rows.vertices(labels)]


def _candidates(labels: np.ndarray, ranges: Ranges, columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    return gather_marked(labels, ranges, np.logical_or.reduce([may_be_written(labels, column) for column in columns]))
