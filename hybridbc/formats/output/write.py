"""Writing scores and edge lists, a bounded number of rows at a time."""

import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import PurePath
from typing import Any, BinaryIO

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.registry import SUFFIXES
from hybridbc.graph.arrow import from_numpy
from hybridbc.graph.csr import strides
from hybridbc.host.files import PathLike, replacing
from hybridbc.host.phrases import printable

GRAPH_OUTPUTS = ("graphml", "gexf")  # which hold the graph too, so that `write_scored_graph` writes them
_OUTPUT_FORMATS = ("csv", "tsv", "json", "parquet", "npy", *GRAPH_OUTPUTS)

_ROWS_AT_A_TIME = 1 << 17
_WORTH_ARROW = 1 << 16  # Python spells fewer rows than this in less time than importing the library takes
_DELIMITERS = {"csv": ",", "tsv": "\t"}
_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_FORMULA = re.compile(r"[\t\r]|\s*[-+=@]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")


def output_format(path: PathLike) -> str:
    """The format that the extension asks for. Without one, as for /dev/stdout, it is CSV."""
    extension = PurePath(path).suffix.lower().removeprefix(".") or "csv"
    if extension not in _OUTPUT_FORMATS:
        raise InputError(
            f"cannot tell what to write to {printable(os.fspath(path))}; "
            f"end its name with one of .{', .'.join(_OUTPUT_FORMATS)}"
        )
    return extension


def write_scores(
    destination: PathLike | BinaryIO, columns: dict[str, np.ndarray], *, label_columns: int, raw_labels: bool = False
) -> int:
    """Write a table whose first `label_columns` are labels: to a path atomically, or as CSV to a stream.

    In CSV and TSV, a label that a spreadsheet would run as a formula gets an apostrophe in front, unless
    `raw_labels`. Returns how many different labels did.
    """
    kind = output_format(destination) if isinstance(destination, str | os.PathLike) else "csv"
    guarded: set[str] = set()
    with _opened(destination) as stream:
        if kind == "npy":
            _write_npy(stream, list(columns.values())[label_columns])
        elif kind == "parquet":
            _write_parquet(stream, columns)
        elif kind == "json":
            _write_json(stream, columns)
        else:
            delimiter = _DELIMITERS[kind]
            stream.write(f"{delimiter.join(columns)}\n".encode())
            for batch in _batches(columns):
                for place in range(label_columns):
                    batch[place] = _as_cells(batch[place], delimiter, None if raw_labels else guarded)
                stream.write(_lines(batch, delimiter))
    return len(guarded)


def write_edge_list(
    destination: PathLike | BinaryIO,
    chunks: Iterable[tuple[np.ndarray, np.ndarray, np.ndarray | None]],
    *,
    directed: bool,
    n: int,
) -> None:
    """Write tails, heads and any weights under a SNAP header, from which the direction reads back."""
    name = PurePath(destination if isinstance(destination, str | os.PathLike) else "")
    compressor = _COMPRESSORS.get(name.suffix.lower())
    suffix = PurePath(name.stem if compressor else name).suffix.lower()
    if suffix in SUFFIXES or suffix in (".zip", ".zst", ".net", ".json", ".gdf", ".mat"):
        raise InputError(
            f"cannot write an edge list as {printable(name)}; "
            "end its name with .txt, .csv or .tsv, and then .gz, .bz2 or .xz to compress it"
        )
    delimiter = _DELIMITERS.get(suffix.removeprefix("."), " ")
    with ExitStack() as stack:
        stream = stack.enter_context(_opened(destination))
        if compressor:
            stream = stack.enter_context(_compressing(stream, compressor))
        stream.write(f"# {'Directed' if directed else 'Undirected'} graph\n# Nodes: {n}\n".encode())
        for number, chunk in enumerate(chunks):
            names = ("FromNodeId", "ToNodeId", "Weight")
            columns = {name: array for name, array in zip(names, chunk, strict=True) if array is not None}
            if number == 0:
                stream.write(f"# {delimiter.join(columns)}\n".encode())
            for batch in _batches(columns):
                stream.write(_lines(batch, delimiter))


def _opened(destination: PathLike | BinaryIO) -> AbstractContextManager[BinaryIO]:
    return replacing(destination) if isinstance(destination, str | os.PathLike) else nullcontext(destination)


def _compressing(stream: BinaryIO, module: str) -> Any:
    if module == "gzip":
        import gzip

        # No name or time in the header, so that the same graph gives the same bytes.
        return gzip.GzipFile("", "wb", compresslevel=4, fileobj=stream, mtime=0)
    return __import__(module).open(stream, "wb")


def _batches(columns: dict[str, np.ndarray]) -> Iterator[list[np.ndarray]]:
    for part in strides(len(next(iter(columns.values()))), _ROWS_AT_A_TIME):
        yield [column[part] for column in columns.values()]


def _as_cells(labels: np.ndarray, delimiter: str, guarded: set[str] | None) -> np.ndarray:
    """Labels quoted where they must be. Formulas are disarmed and added to `guarded`, unless that is None."""
    if labels.dtype.kind in "iuf":
        return labels
    cells = list(map(str, labels.tolist()))
    needs_quotes = re.compile(rf'["\r\n{delimiter}]|\A\s|\s\Z|\A\Z')
    suspect = re.compile(rf"{needs_quotes.pattern}|\A[-+=@]")
    for row in np.flatnonzero(np.fromiter(map(suspect.search, cells), bool, len(cells))):
        cell = cells[row]
        if guarded is not None and _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell):
            guarded.add(cell)
            cell = "'" + cell
        cells[row] = '"' + cell.replace('"', '""') + '"' if needs_quotes.search(cell) else cell
    return np.array(cells, object)


def _lines(columns: Sequence[np.ndarray], delimiter: str) -> bytes:
    """Python and Arrow both spell a float with the fewest digits that read back as the same float."""
    if len(columns[0]) < _WORTH_ARROW:
        rows = zip(*(map(str, column.tolist()) for column in columns), strict=True)
        return ("\n".join(map(delimiter.join, rows)) + "\n").encode(errors="backslashreplace")
    import pyarrow.compute as pc

    between, line_end, nothing = from_numpy(np.array([delimiter, "\n", ""], object))
    cells = [from_numpy(column).cast(between.type) for column in columns]
    lines = pc.binary_join_element_wise(pc.binary_join_element_wise(*cells, between), nothing, line_end)
    _, offsets, chars = lines.buffers()
    return chars[: np.frombuffer(offsets, np.int64)[len(lines)]].to_pybytes()


def _write_json(stream: BinaryIO, columns: dict[str, np.ndarray]) -> None:
    """A list with one object for each row. JSON has no infinity or NaN, so those are null."""
    template = "{" + ", ".join(f"{json.dumps(name).replace('%', '%%')}: %s" for name in columns) + "}"
    opening = "[\n"
    for batch in _batches(columns):
        rows = zip(*map(_json_values, batch), strict=True)
        stream.write((opening + ",\n".join(map(template.__mod__, rows))).encode())
        opening = ",\n"
    stream.write(b"[]\n" if opening == "[\n" else b"\n]\n")


def _json_values(column: np.ndarray) -> Iterable[object]:
    if column.dtype.kind not in "iuf":
        return map(json.JSONEncoder(default=str).encode, column.tolist())
    if np.isfinite(column).all():
        return column.tolist()
    return [value if math.isfinite(value) else "null" for value in column.tolist()]


def _write_parquet(stream: BinaryIO, columns: dict[str, np.ndarray]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def table(batch: Iterable[np.ndarray]) -> Any:
        return pa.Table.from_arrays([from_numpy(column) for column in batch], names=list(columns))

    with pq.ParquetWriter(stream, table(column[:0] for column in columns.values()).schema) as writer:
        for batch in _batches(columns):
            writer.write_table(table(batch))


def _write_npy(stream: BinaryIO, scores: np.ndarray) -> None:
    """By hand, since `np.save` needs to seek and so cannot write to a pipe."""
    np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": scores.shape})
    for part in strides(len(scores)):
        stream.write(scores[part].astype("<f8").tobytes())
