"""Edge tables in memory: pandas, Polars and Arrow. Columns are chosen as in a file."""

from typing import Any

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import UNUSED_WEIGHTS, Direction, Links, assemble, split_by_type
from hybridbc.formats.tables.edge_columns import choose_columns, find_type_column
from hybridbc.graph.conversions import from_columns
from hybridbc.graph.edges import Edges

_NAME = "the table"
_UNSTATED = Direction(False, "the table states no direction; Graph.from_edges takes directed=")


def read_frame(table: Any, weight: str | bool | None) -> Edges:
    if not hasattr(table, "__len__"):
        raise InputError(f"a {type(table).__name__} holds no rows yet; collect it first")
    keys = list(getattr(table, "column_names", None) or table.columns)
    if len(set(keys)) < max(len(keys), 2):
        raise InputError(f"an edge table needs two columns or more, with distinct names; this has {keys[:10]}")
    if len(table) == len(keys) > 2 and list(getattr(table, "index", ())) == keys:
        raise InputError("this table looks like an adjacency matrix; use Graph.from_scipy, or else Graph.from_edges")
    names, options = list(map(str, keys)), ReadOptions(weight=weight)
    numeric = {place for place, key in enumerate(keys) if np.asarray(table[key][:1]).dtype.kind in "iuf"}
    columns = choose_columns(_NAME, names, len(names), numeric, options)
    tails, heads, weights = (None if place is None else table[keys[place]] for place in columns[:3])
    edges = from_columns(tails, heads, weights, False, None)

    def cells_of(place: int) -> list[str]:
        return [cell if isinstance(cell, str) else "" for cell in np.asarray(table[keys[place]])]

    parts, direction = [Links(edges.tails, edges.heads, edges.weights, options.weighted)], _UNSTATED
    if (place := find_type_column(names, columns, cells_of)) is not None:
        parts, direction = split_by_type(edges, *np.unique(cells_of(place), return_inverse=True))
    used = ", ".join(repr(names[place]) for place in columns[:3] if place is not None)
    notes = [f"read the columns {used}", *[UNUSED_WEIGHTS] * columns.spare_weight]
    return assemble(_NAME, parts, edges.labels, direction, options, notes)
