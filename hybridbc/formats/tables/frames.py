"""Tables in memory: pandas, Polars and Arrow. They are judged as files are."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import Direction, Links, assemble, split_by_type
from hybridbc.formats.structures.labelled import Margins, matrix_vertices
from hybridbc.formats.structures.matrices import Cells
from hybridbc.formats.tables.edge_columns import EdgeColumns, find_type_column
from hybridbc.formats.tables.kinds import judge_kind, judge_table
from hybridbc.formats.tables.sample import JUDGED_ROWS, Sample, as_cell
from hybridbc.formats.text.lines import shown, warn
from hybridbc.formats.text.numerals import is_number, parse_number
from hybridbc.graph.conversion_options import Conversion
from hybridbc.graph.conversions import from_columns, from_entries, nonzero_entries, stacked
from hybridbc.graph.edges import Edges
from hybridbc.graph.labels import label_array

_NAME = "the table"
_UNSTATED = Direction(False, "the table states no direction; directed=True overrules that")
_ONLY_FOR_FILES = ("header", "network", "encoding", "delimiter", "labels")


class _Frame(NamedTuple):
    """A table of any library, with the levels of a pandas index as its last columns."""

    keys: list[Any]
    columns: list[Any]
    index_places: list[int]

    @property
    def names(self) -> list[str]:
        return ["" if key is None else str(key) for key in self.keys]


def read_frame(table: Any, options: ReadOptions, weighing: Conversion | None) -> Edges:
    """`weighing` holds the weights, if they come in an array and not from the table."""
    _check_options(options)
    frame = _frame_of(table)
    tops = [_listed(column[:JUDGED_ROWS]) for column in frame.columns]
    rows = [list(map(as_cell, row)) for row in zip(*tops, strict=True)]
    sample = Sample(_NAME, frame.names, rows, len(table), frame.index_places)
    if not (options.format or options.columns) and _is_labelled_square(frame, sample, options):
        options = replace(options, format="matrix")
    verdict = judge_table(sample, options)
    how = weighing or Conversion(invert_weights=options.invert_weights, min_weight=options.min_weight)
    if verdict.columns is None:
        if options.weight not in (None, True, "weight"):
            raise InputError(f"{_NAME} is a matrix, whose weights are its cells; pass weight=True")
        return _matrix(frame, verdict.side, options, replace(how, weight=options.weight, directed=options.directed))
    if _is_shuffled(how.values, table):
        warn("weight= is taken in its own order, but its index is in another than the table's; reindex it first")
    edges = _edges(frame, verdict.columns, options, how)
    return edges if weighing is None else weighing.with_values(edges)


def _check_options(options: ReadOptions) -> None:
    for name in _ONLY_FOR_FILES:
        if getattr(options, name) is not None and not (name == "header" and options.header):
            raise InputError(f"{name}= does not apply to a data frame; leave it out")
    if options.format not in (None, "edgelist", "matrix"):
        raise InputError(f"format= of a data frame is 'edgelist' or 'matrix', not {options.format!r}")
    if options.format == "matrix" and options.columns:
        raise InputError("columns= does not apply to a matrix; leave it out")


def _is_shuffled(weights: Any, table: Any) -> bool:
    """Whether pandas would have aligned the two."""
    if not (hasattr(weights, "iloc") and hasattr(table, "iloc")) or weights.index.equals(table.index):
        return False
    renumbered = weights.index.tolist() == list(range(len(weights)))
    return not renumbered and len(weights) == len(table) and set(weights.index) == set(table.index)


def _frame_of(table: Any) -> _Frame:
    if not hasattr(table, "__len__"):
        raise InputError(f"a {type(table).__name__} holds no rows yet; collect it first")
    if not hasattr(type(table), "columns"):  # a Series with two levels, as a groupby gives
        table = table.to_frame("value" if table.name is None else table.name)
    if hasattr(table, "iloc") and table.columns.nlevels > 1:
        table = _with_plain_columns(table)
    keys = list(getattr(table, "column_names", None) or table.columns)
    for key, times in Counter(keys).most_common(1):
        if times > 1:
            raise InputError(f"{_NAME} has {times} columns called {shown(str(key))}; give them distinct names")
    frame = _Frame(keys, [table[key] for key in keys], _stored_index(table, keys))
    if hasattr(table, "iloc"):
        frame.columns[:] = [column.array for column in frame.columns]  # sliced by place, whatever the index
        if _index_matters(table, keys):
            for level, name in enumerate(table.index.names):
                frame.index_places.append(len(frame.keys))
                frame.keys.append(name)
                frame.columns.append(table.index.get_level_values(level).array)
    if len(frame.keys) < 2:
        raise InputError(f"an edge table needs two columns or more; this has {keys}")
    return frame


def _with_plain_columns(table: Any) -> Any:
    """A pandas frame with levels of columns: a matrix labelled by tuples, or a pivot under the name of its values."""
    if len(table) == len(table.columns) and set(table.index) == set(table.columns):
        return table.set_axis(table.index.to_flat_index())
    is_pivot = table.index.nlevels == 1 and table.columns.get_level_values(0).nunique() == 1
    return table.droplevel(0, axis=1) if is_pivot else table


def _index_matters(table: Any, keys: list[Any]) -> bool:
    """Whether a pandas index is more than the rows' numbers."""
    index = table.index
    if index.nlevels > 1:
        return None not in index.names[:2] or len(keys) < 2  # concat leaves the rows' old numbers without a name
    if index.name is not None or index.dtype.kind not in "iu":
        return True
    if keys == [0, 1] and len(index) == 2 and str(table.iat[0, 0]) != str(table.iat[1, 1]):
        return False  # two edges, labelled as a matrix only by default
    return len(index) == len(keys) and set(map(str, index)) == set(map(str, keys))


def _stored_index(table: Any, keys: list[Any]) -> list[int]:
    """The columns in which an Arrow table keeps the index of the pandas frame that it was made from."""
    stored = getattr(getattr(table, "schema", None), "pandas_metadata", None) if hasattr(table, "num_rows") else None
    levels = [key for key in (stored or {}).get("index_columns", ()) if key in keys]
    if levels == ["__index_level_0__"] and "int" in str(table[levels[0]].type):
        is_square = len(table) == len(keys) - 1 and set(map(str, _listed(table[levels[0]]))) <= set(keys)
        return [keys.index(levels[0])] * is_square
    if len(levels) > 1 and len(keys) - len(levels) > 1 and "__index_level_" in "".join(levels[:2]):
        return []
    return list(map(keys.index, levels))


def _is_labelled_square(frame: _Frame, sample: Sample, options: ReadOptions) -> bool:
    """Whether an index that matches the columns makes it a matrix, whatever the columns are called."""
    if len(frame.index_places) != 1 or not 2 < (sample.height or 0) == len(frame.keys) - 1:
        return False
    side, top = frame.index_places[0], frame.names
    top.pop(side)
    cells = (cell for row in sample.rows for place, cell in enumerate(row[:JUDGED_ROWS]) if cell and place != side)
    if set(map(str, _listed(frame.columns[side]))) != set(top) or not all(map(is_number, cells)):
        return False
    if top == list(map(str, range(len(top)))):  # any frame of n rows and n columns has these labels by default
        unindexed = Sample(_NAME, top, [row[:side] + row[side + 1 :] for row in sample.rows], sample.height)
        if judge_kind(unindexed, options).kind != "matrix":
            warn(
                f"{_NAME} is square, so was read as an adjacency matrix; "
                "confirm that with format='matrix', or read its rows as edges with columns='1,2'"
            )
    return True


def _listed(column: Any) -> list[Any]:
    if hasattr(column, "to_pylist"):
        return column.to_pylist()
    return [cell.item() if isinstance(cell, np.generic) else cell for cell in column]


def _edges(frame: _Frame, columns: EdgeColumns, options: ReadOptions, how: Conversion) -> Edges:
    names = frame.names
    weights = None if columns.weight is None else _numbers(frame.columns[columns.weight], options.decimal)
    titles = [f"{_NAME}: the column {shown(names[place])}" for place in columns[:2]]
    ends = frame.columns[columns.tail], frame.columns[columns.head]
    edges = from_columns(*ends, replace(how, values=weights), names=titles)

    def cells_of(place: int) -> list[str]:
        return [cell if isinstance(cell, str) else "" for cell in np.asarray(frame.columns[place])]

    parts, direction = [Links(edges.tails, edges.heads, edges.weights, options.weighted)], _UNSTATED
    if (place := find_type_column(names, columns, cells_of)) is not None:
        parts, direction = split_by_type(edges, *np.unique(cells_of(place), return_inverse=True))
    if how.values is not None:
        columns = columns._replace(spare_weight=False)
    return assemble(_NAME, parts, edges.labels, direction, options, columns.notes(names))


def _matrix(frame: _Frame, side: int | None, options: ReadOptions, how: Conversion) -> Edges:
    places = [place for place in range(len(frame.keys)) if place != side and place not in frame.index_places]
    cells = stacked([_numbers(frame.columns[place], options.decimal) for place in places])
    down = None if side is None else _listed(frame.columns[side])
    margins = Margins(len(cells), len(places), down, [frame.keys[place] for place in places])
    rows, columns, values = nonzero_entries(cells)
    labels, heads, two_mode = matrix_vertices(_NAME, [(Cells(rows, columns, values, None), str)], margins, options)
    as_given = {str(label): label for label in (*(margins.across or ()), *(down or ()))}  # "7" is not to become 7
    labels = label_array(as_given.get(str(label), label) for label in labels.tolist())
    edges = from_entries(rows, heads[columns], values, labels, how, two_mode)
    return replace(edges, notes=[f"read the table as {'a two-mode' if two_mode else 'an adjacency'} matrix"])


def _numbers(column: Any, decimal: str | None) -> Any:
    """Text with this decimal mark is parsed. What is no number is left, for the error to show."""
    if decimal is None or np.asarray(column[:1]).dtype.kind in "biuf":
        return column
    parsed = ((cell, parse_number(cell, decimal) if isinstance(cell, str) else None) for cell in _listed(column))
    return [cell if number is None else number for cell, number in parsed]
