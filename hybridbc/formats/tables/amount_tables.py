"""Rows of labels and an amount, from what is in memory: mappings, Series, data frames, arrays and sequences."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.tables.amount_columns import DEMAND_ROWS, WEIGHT_ROWS, RowForm, amount_columns
from hybridbc.graph.amounts import AmountRows
from hybridbc.graph.labels import label_array, label_at, label_column


def is_keyed(given: Any) -> bool:
    """Whether it is a mapping or a pandas Series."""
    return isinstance(given, Mapping) or (hasattr(given, "iloc") and given.ndim == 1)


def is_frame(given: Any) -> bool:
    return hasattr(type(given), "columns")


def weight_rows(given: Any, name: str) -> AmountRows:
    """Of a mapping, a Series or a data frame."""
    if is_frame(given):
        return frame_rows(given, name, WEIGHT_ROWS)
    labels, values = _keys_and_values(given)
    return AmountRows([label_column(labels, name)], values, lambda row: f"{name}[{label_at(labels, row)!r}]")


def demand_rows(given: Any, name: str) -> AmountRows:
    """Of a data frame, an array or sequence of triples, or a mapping or Series by (origin, destination)."""
    if is_frame(given):
        return frame_rows(given, name, DEMAND_ROWS)
    if isinstance(given, np.ndarray) and given.dtype.names:
        return _rows_of([given[field] for field in given.dtype.names], given.dtype.names, name, DEMAND_ROWS)
    if hasattr(given, "shape") and len(given.shape) == 2:
        if given.shape[1] != 3 or not isinstance(given, np.ndarray):
            raise InputError(
                f"{name} must have a row of {DEMAND_ROWS.columns} for each trip, and not be a matrix of shape "
                f"{given.shape}; list a matrix's cells, as pandas.DataFrame(dense, labels, labels).stack() does"
            )
        return _rows_of([given[:, place].ravel() for place in range(3)], None, name, DEMAND_ROWS)
    if is_keyed(given):
        pairs, amounts = _keys_and_values(given)
        ends = _unzipped(list(pairs), 2, name, "a key of (origin, destination)")
        return _rows_of([*ends, amounts], None, name, DEMAND_ROWS)
    if isinstance(given, bytes) or not np.iterable(given):
        raise InputError(f"{name} must be a table or file of {DEMAND_ROWS.columns}, not {given!r:.60}")
    return _rows_of(_unzipped(list(given), 3, name, DEMAND_ROWS.columns), None, name, DEMAND_ROWS)


def frame_rows(frame: Any, name: str, form: RowForm, first_row: int = 0) -> AmountRows:
    """A pandas index holds labels if it has a name, or if the columns are too few."""
    if not hasattr(frame, "__len__"):
        raise InputError(f"{name}: a {type(frame).__name__} holds no rows yet; collect it first")
    keys = list(getattr(frame, "column_names", None) or frame.columns)
    if not hasattr(frame, "iloc"):
        return _rows_of([frame[key] for key in keys], keys, name, form, first_row)
    columns, index = [frame.iloc[:, place] for place in range(len(keys))], frame.index
    if index.nlevels == form.labels and (len(keys) <= form.labels or None not in index.names):
        is_whole_without = len(keys) == form.labels + 1 and form is DEMAND_ROWS
        if not is_whole_without:
            columns = [*map(index.get_level_values, range(index.nlevels)), *columns]
            keys = [*(key or "label" for key in index.names), *keys]
    return _rows_of(columns, keys, name, form, first_row)


def _rows_of(columns: list[Any], keys: Sequence[Any] | None, name: str, form: RowForm, first: int = 0) -> AmountRows:
    names = None if keys is None else list(map(str, keys))
    *labels, amounts = (columns[place] for place in amount_columns(name, names, len(columns), form))
    labels = [label_column(column, name) for column in labels]

    def locate(row: int) -> str:
        return f"{name}, row {first + row} ({', '.join(f'{label_at(column, row)!r:.40}' for column in labels)})"

    return AmountRows(labels, amounts.to_pylist() if hasattr(amounts, "to_pylist") else amounts, locate)


def _keys_and_values(given: Any) -> tuple[np.ndarray, Any]:
    if isinstance(given, Mapping):
        return label_array(given), list(given.values())
    return np.asarray(given.index), given


def _unzipped(rows: list[Any], width: int, name: str, expected: str) -> list[Any]:
    for place, row in enumerate(rows):
        if isinstance(row, str | bytes | Mapping) or not hasattr(row, "__len__") or len(row) != width:
            raise InputError(f"{name}, row {place}: expected {expected}, but found {row!r:.60}")
    return list(zip(*rows, strict=True)) or [()] * width
