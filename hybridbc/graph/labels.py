"""Vertex labels: from the names that users give to the numbers 0..n-1, and back.

Labels are an int64 array where they all fit one, and an array of Python objects otherwise.
"""

import numbers
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from hybridbc.errors import InputError, InputWarning
from hybridbc.graph.arrow import from_numpy, to_numpy
from hybridbc.graph.csr import strides
from hybridbc.graph.weights import has_masked
from hybridbc.host.pool import parallel_map

_INT64 = np.iinfo(np.int64)
_PLAIN_INTEGER = r"^(0|-?[1-9][0-9]*)$"
_TYPED_INTEGER = re.compile(r"[-+]?\d{1,19}")
UNKNOWN, AMBIGUOUS = -1, -2  # in place of a vertex


def label_array(labels: Iterable[Any]) -> np.ndarray:
    """Any hashable labels, tuples included, as a one-dimensional array."""
    items = list(labels)
    types = set(map(type, items))
    if all(issubclass(kind, numbers.Integral) and kind is not bool for kind in types - {int}):
        with suppress(OverflowError):
            return np.array(items if types == {int} else list(map(int, items)), np.int64)
    return np.fromiter(items, object, len(items))


def as_column(values: Any, name: str) -> Any:
    """A sequence, or a numpy, pandas, Polars or Arrow column, as integers (numpy) or strings (Arrow).

    As in a file, integers become strings if they are mixed with strings or do not all fit 64 signed bits.
    """
    if isinstance(values, list | tuple | range) and set(map(type, values)) <= {int}:
        with suppress(OverflowError):
            return np.array(values, np.int64)
    if isinstance(values, np.ndarray) and values.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, not of shape {values.shape}")
    if has_masked(values):
        raise InputError(f"{name} has no label at position {values.mask.argmax()}")
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
        values = np.asarray(values, values.dtype.newbyteorder("="))
        if values.dtype.kind != "f" and values.dtype != np.uint64:
            return values
        if values.dtype == np.uint64 and values.max(initial=0) <= _INT64.max:
            return values.view(np.int64)
    import pyarrow as pa

    try:
        if isinstance(values, str | bytes):
            raise TypeError("it is a single string")
        column = _to_arrow(values)
    except (pa.ArrowException, TypeError, ValueError, OverflowError) as error:
        if isinstance(values, str | bytes) or not hasattr(values, "__len__"):
            raise InputError(f"{name} must be a column of integers or strings: {error}") from None
        column = pa.chunked_array([from_numpy(_spelt_out(values, name))])
    if column.null_count:
        raise InputError(f"{name} has no label at position {np.asarray(column.is_null()).argmax()}")
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if column.type in (pa.string(), pa.large_string(), pa.string_view()):
        return column.cast(pa.large_string())
    whole = pa.types.is_integer(column.type) or pa.types.is_decimal(column.type)
    if len(column) and not (whole or pa.types.is_floating(column.type)):
        raise InputError(f"{name} must be integers or strings, not {column.type}")
    if pa.types.is_floating(column.type):
        _check_digits(to_numpy(column), name)
    try:
        return to_numpy(column.cast(pa.int64()))
    except pa.ArrowException as error:
        if whole and not getattr(column.type, "scale", 0):
            return column.cast(pa.large_string())
        raise InputError(f"{name} must be integers or strings: {error}") from None


def as_ends(tails: Any, heads: Any, names: Sequence[str]) -> tuple[Any, Any]:
    """`as_column` of both. Beside integers, strings that all spell integers are integers, as in a file."""
    ends = [as_column(tails, names[0]), as_column(heads, names[1])]
    texts = [end for end in (0, 1) if not isinstance(ends[end], np.ndarray)]
    if len(texts) == 1:
        import pyarrow as pa
        import pyarrow.compute as pc

        if pc.all(pc.match_substring_regex(ends[texts[0]], _PLAIN_INTEGER)).as_py():
            with suppress(pa.ArrowInvalid):
                ends[texts[0]] = to_numpy(ends[texts[0]].cast(pa.int64()))
    return ends[0], ends[1]


def encode(columns: Sequence[Any], threads: int = 1) -> tuple[np.ndarray, list[np.ndarray]]:
    """The distinct labels in sorted order, and each column as uint32 places among them.

    Columns are numpy integers or Arrow strings. If any holds strings, the integers become strings too.
    """
    labels, codes = encode_end_to_end(columns, threads)
    return labels, _cut_like(columns, codes)


def encode_end_to_end(columns: Sequence[Any], threads: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """`encode`, with the places of all the columns in one array."""
    if all(isinstance(column, np.ndarray) for column in columns):
        filled = [column for column in columns if len(column)]
        low = min((int(column.min()) for column in filled), default=0)
        span = max((int(column.max()) for column in filled), default=-1) - low + 1
        if span <= 2 * sum(map(len, filled)):
            return _encode_by_table(columns, low, span, threads)
    return _encode_by_hashing(columns)


def find_vertices(labels: np.ndarray, wanted: Any, name: str) -> np.ndarray:
    """The distinct vertices with the `wanted` labels, in ascending order."""
    if isinstance(wanted, str | bytes) or not np.iterable(wanted):
        raise InputError(f"{name} must be a collection of vertex labels, such as [{wanted!r}]")
    queries = [item.item() if isinstance(item, np.generic) else item for item in wanted]
    if labels.dtype != object and any(isinstance(query, bool) for query in queries):
        raise InputError(f"{name} must be vertex labels, not True and False; for a mask, pass graph.labels[mask]")
    try:
        places: dict[Any, list[int]] = {query: [] for query in queries}
    except TypeError as error:
        raise InputError(f"{name} must be vertex labels: {error}") from None
    _warn_of_masses(labels, wanted, queries, name)
    candidates = np.arange(len(labels))
    if labels.dtype != object and (integers := label_array(places)).dtype != object:
        candidates = np.flatnonzero(np.isin(labels, integers))
    for vertex, label in zip(candidates.tolist(), labels[candidates].tolist(), strict=True):
        if label in places:
            places[label].append(vertex)
    for query, found in places.items():
        if len(found) > 1:
            raise InputError(f"{name}: {len(found)} vertices have the label {query!r}; give them distinct labels")
        if not found:
            raise InputError(f"{name}: {unknown_vertex(labels, query)}")
    return np.sort(np.array([found[0] for found in places.values()], np.uint32))


def label_at(labels: np.ndarray, place: int) -> Any:
    """As a Python object, for messages."""
    return labels[place : place + 1].tolist()[0]


def unknown_vertex(labels: np.ndarray, label: Any) -> str:
    examples = ", ".join(f"{known!r:.40}" for known in labels[:3].tolist())
    return f"unknown vertex {label!r}; " + (f"labels look like {examples}" if examples else "the graph is empty")


def typed_number(text: str) -> int | str:
    """What a label that was typed or read stands for, in a graph whose labels are integers."""
    return int(text) if _TYPED_INTEGER.fullmatch(text) else str(text)


def label_column(values: Any, name: str) -> np.ndarray:
    """A sequence or a column of any library as labels. Floats stand for whole numbers, as beside amounts they must."""
    if isinstance(values, list | tuple):
        return label_array(values)
    column = np.asarray(values)
    if column.dtype.kind == "f":
        _check_digits(column, name)
    is_whole = column.dtype.kind == "f" and bool((np.isfinite(column) & (column == np.floor(column))).all())
    return column.astype(np.int64) if is_whole or column.dtype.kind == "i" else label_array(column.tolist())


def places_of(labels: np.ndarray, wanted: np.ndarray, as_text: bool = False) -> np.ndarray:
    """The vertex of each wanted label, or UNKNOWN or AMBIGUOUS. `as_text` compares them as they are written."""
    if as_text and labels.dtype != object and wanted.dtype == object:
        wanted, as_text = label_array(typed_number(_as_written(label)) for label in wanted), False
    if labels.dtype != object and wanted.dtype != object and len(labels):
        order = np.argsort(labels, kind="stable")
        ascending, turns, first = labels[order], np.argsort(wanted), np.empty(len(wanted), np.int64)
        first[turns] = np.searchsorted(ascending, wanted[turns])  # in order, each search starts from the last
        unknown = ascending.take(first, mode="clip") != wanted
        repeated = np.append(ascending[1:] == ascending[:-1], False).take(first, mode="clip")
        return np.select([unknown, repeated], [UNKNOWN, AMBIGUOUS], order.take(first, mode="clip"))
    known, queries = labels.tolist(), wanted.tolist()
    if not as_text:
        return _look_up(known, queries)
    known, queries = list(map(_as_written, known)), list(map(_as_written, queries))
    found = _look_up(known, queries)
    if (missing := np.flatnonzero(found == UNKNOWN)).size:  # some systems save an accent apart from its letter
        composed = partial(unicodedata.normalize, "NFC")
        found[missing] = _look_up(map(composed, known), [composed(queries[row]) for row in missing])
    return found


def may_be_written(labels: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Marks at least those labels that `places_of` could match as text with one of the wanted."""
    if labels.dtype != object and wanted.dtype != object:
        return np.isin(labels, wanted)
    if labels.dtype != object:
        typed = (typed_number(_as_written(label)) for label in wanted)
        return np.isin(
            labels, np.array([n for n in typed if type(n) is int and _INT64.min <= n <= _INT64.max], np.int64)
        )
    known, queries = ((unicodedata.normalize("NFC", _as_written(label)) for label in side) for side in (labels, wanted))
    return np.fromiter(map(set(queries).__contains__, known), bool, len(labels))


def _look_up(known: Iterable[Any], queries: list[Any]) -> np.ndarray:
    places: dict[Any, int] = {}
    for vertex, label in enumerate(known):
        places[label] = AMBIGUOUS if label in places else vertex
    found = (places.get(query, UNKNOWN) if query.__hash__ else UNKNOWN for query in queries)
    return np.fromiter(found, np.int64, len(queries))


def _as_written(label: Any) -> str:
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def _warn_of_masses(labels: np.ndarray, wanted: Any, queries: list[Any], name: str) -> None:
    """A mapping or Series of numbers, and repeats, look like ways to make some vertices count for more."""
    if isinstance(wanted, Mapping) and any(isinstance(mass, numbers.Number) and mass != 1 for mass in wanted.values()):
        message = f"{name} takes only the keys of a mapping: its values are ignored, and each vertex counts once"
    elif _is_series_by_vertex(labels, wanted):
        message = (
            f"{name} takes the values of a Series as its vertices, and not as their masses; "
            "pass its .index for the vertices that label it, or its .tolist() for its values"
        )
    elif len(set(queries)) < len(queries):
        label, times = Counter(queries).most_common(1)[0]
        message = f"{name} names {label!r} {times} times: repeats are ignored, and each vertex counts once"
    else:
        return
    if name in ("sources", "targets"):
        message += f"; to weigh vertices, give betweenness or edge_betweenness {name[:-1]}_weights="
    warnings.warn(message, InputWarning, stacklevel=3)


def _is_series_by_vertex(labels: np.ndarray, wanted: Any) -> bool:
    """A column of ids is integers under the rows' numbers. Masses are floats, or stand under a named index."""
    if not hasattr(wanted, "iloc") or wanted.ndim != 1 or wanted.dtype.kind not in "iuf" or wanted.empty:
        return False
    unlike_ids = wanted.dtype.kind == "f" or wanted.index.name is not None
    return unlike_ids and wanted.index.tolist() != wanted.tolist() and bool(wanted.index.isin(labels).all())


def _check_digits(ids: np.ndarray, name: str) -> None:
    """Past its precision, a float stands for several whole numbers."""
    rounded = np.isfinite(ids) & (abs(ids) >= 2.0 ** (np.finfo(ids.dtype).nmant + 1))
    if rounded.any():
        raise InputError(
            f"{name} holds {ids.dtype} ids as large as {ids[rounded][0]:.0f}, which have lost their last digits; "
            "load the ids again as integers or text, as pandas does with dtype='Int64' or dtype=str"
        )


def _spelt_out(values: Any, name: str) -> np.ndarray:
    """As text, the labels of a column that no one Arrow type holds."""
    items = list(values)
    for place, item in enumerate(items):
        if isinstance(item, float | np.floating) and float(item).is_integer():
            _check_digits(np.array([item]), name)
            items[place] = int(item)
        elif not (isinstance(item, str) or _is_integer(item)):
            if str(item) in ("None", "nan", "<NA>"):
                raise InputError(f"{name} has no label at position {place}")
            raise InputError(f"{name} must be integers or strings, but has {item!r:.60} at position {place}")
    return np.array(items, object)


def _is_integer(item: object) -> bool:
    return type(item) is int or (isinstance(item, numbers.Integral) and not isinstance(item, bool))


def _to_arrow(values: Any) -> Any:
    import pyarrow as pa

    if isinstance(values, pa.ChunkedArray):
        return values
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu":
        values = from_numpy(values)
    elif hasattr(values, "to_arrow"):
        values = values.to_arrow()
    column = values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values, from_pandas=True)
    return column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])


def _encode_by_table(columns: Sequence[np.ndarray], low: int, span: int, threads: int) -> tuple[np.ndarray, np.ndarray]:
    present = np.zeros(span, bool)
    codes = np.empty(sum(map(len, columns)), np.uint32)
    pieces = [
        (column[part], code[part])
        for column, code in zip(columns, _cut_like(columns, codes), strict=True)
        for part in strides(len(column))
    ]

    def mark(piece: tuple[np.ndarray, np.ndarray]) -> None:
        present[piece[0] - np.int64(low)] = True

    def translate(piece: tuple[np.ndarray, np.ndarray]) -> None:
        offsets = piece[0] - np.int64(low)
        piece[1][:] = offsets if len(labels) == span else place.take(offsets)

    parallel_map(mark, pieces, threads)
    labels = np.flatnonzero(present) + low
    place = np.cumsum(present, dtype=np.uint32) - np.uint32(1)
    parallel_map(translate, pieces, threads)
    return labels, codes


def _encode_by_hashing(columns: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    import pyarrow as pa
    import pyarrow.compute as pc

    kind = pa.int64() if all(isinstance(column, np.ndarray) for column in columns) else pa.large_string()
    chunks = [chunk for column in columns for chunk in _to_arrow(column).cast(kind).chunks]
    encoded = pa.chunked_array(chunks, kind).dictionary_encode()
    if len(encoded) == 0:
        return np.empty(0, np.int64), np.empty(0, np.uint32)
    distinct = encoded.chunks[-1].dictionary
    order = pc.sort_indices(distinct)
    place = np.empty(len(order), np.uint32)
    place[to_numpy(order)] = np.arange(len(order))
    codes = np.concatenate([place[to_numpy(chunk.indices)] for chunk in encoded.chunks])
    return to_numpy(distinct.take(order)), codes


def _cut_like(columns: Sequence[Any], codes: np.ndarray) -> list[np.ndarray]:
    return [codes[start:end] for start, end in pairwise([0, *accumulate(map(len, columns))])]
