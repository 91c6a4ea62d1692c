"""Scores of which each rank holds a range, as the command line leaves them in the partitioned layout."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from hybridbc.graph.csr import strides
from hybridbc.measures.scores import Scores
from hybridbc.runtime.ranges import Ranges, read_on_root
from hybridbc.runtime.world import World

Columns = dict[str, Any]


class _RemoteScores(Scores):
    """Its columns can only be read a slice at a time."""

    leaders: Scores

    def top(self, k: int = 10) -> list[tuple[Any, float]]:
        return self.leaders.top(k)


def deliver_divided(
    own: Mapping[str, Scores],
    beside: Columns,
    world: World,
    most_ranked: int,
    deliver: Callable[[dict[str, Scores], Columns], None],
) -> None:
    """Collective. The root calls `deliver` with all the scores, and with all of the arrays that are divided `beside`.

    Of each of the scores it may rank the highest so many.
    """
    tables = {part: scores._columns(standard_error=True) for part, scores in own.items()}
    leading = {part: _leaders(own[part].values, table, world, most_ranked) for part, table in tables.items()}

    def as_scores(kind: Any, like: Scores, arrays: Columns) -> Any:
        labels = {name: arrays[name] for name in like._label_columns}
        return kind(arrays[like.report["measure"]], labels, like.report, arrays.get("standard_error"))

    def read(remote: Columns) -> None:
        whole = {}
        for part, like in own.items():
            whole[part] = as_scores(_RemoteScores, like, {name: remote[f"{name} of {part}"] for name in tables[part]})
            whole[part].leaders = as_scores(Scores, like, leading[part])
        deliver(whole, {name: remote[name] for name in beside})

    columns = {f"{name} of {part}": column for part, table in tables.items() for name, column in table.items()}
    read_on_root(world, columns | beside, read)


def _leaders(values: np.ndarray, table: Columns, world: World, k: int) -> Columns:
    """On the root, each rank's k highest rows."""
    found = [_top_places(values[part], k) + part.start for part in strides(len(values))]
    places = np.concatenate([np.empty(0, np.int64), *found])
    places = places[_top_places(values[places], k)]
    ranges = Ranges.of(world, len(places))
    return {name: ranges.on_root(column[places]) for name, column in table.items()}


def _top_places(values: np.ndarray, k: int) -> np.ndarray:
    """In the graph's order, which breaks ties."""
    return np.sort(Scores(values, {}, {})._top_places(k))
