"""An opened graph file of any format, and for edge lists the means to read one in pieces."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from itertools import islice

from hybridbc.errors import InputError
from hybridbc.formats.detect import binary_format, text_format
from hybridbc.formats.network_choice import pick_network
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.readers.csv_matrix import read_csv_matrix
from hybridbc.formats.readers.edge_list import read_edge_list, record_blocks
from hybridbc.formats.tables.dialect import Dialect, sniff_dialect
from hybridbc.formats.tables.kinds import Verdict, judge_kind
from hybridbc.formats.tables.layout import Table, survey
from hybridbc.formats.text.lines import Text
from hybridbc.formats.text.source import CHUNK_BYTES, Source
from hybridbc.graph.edges import Edges
from hybridbc.host.files import PathLike
from hybridbc.host.resources import usable_cores

# Module and function, imported on use. Each takes the text (or the source, if not text), options and threads.
_READERS = {
    "pajek": ("pajek", "read_pajek"),
    "dl": ("ucinet", "read_dl"),
    "mtx": ("matrix_market", "read_matrix_market"),
    "metis": ("metis", "read_metis"),
    "dimacs": ("dimacs", "read_dimacs"),
    "graphml": ("graphml", "read_graphml"),
    "gexf": ("gexf", "read_gexf"),
    "gml": ("gml", "read_gml"),
    "parquet": ("parquet", "read_parquet"),
    "npz": ("npz", "read_npz"),
}
_NOT_TEXT = ("parquet", "npz", "binary")
_SEVERAL_NETWORKS = ("pajek", "dl", "graphml", "gexf", "gml")
_NAMED_WEIGHTS = ("edgelist", "parquet", "graphml", "gexf", "gml")
_TABLE_OPTIONS = {
    "columns": ("edgelist", "parquet"),
    "header": ("edgelist", "matrix"),
    "delimiter": ("edgelist", "matrix"),
}


class Input:
    """A file whose `format` is known, and which is still to be read, once."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.name = source.name
        self.source = source
        self.options = replace(options, network=source.network)
        self._raw_head = source.stream.peek(CHUNK_BYTES)
        self.size_hint = source.estimate_size()  # bytes once decompressed, or None if that cannot be told
        self.format = self._detect_format()
        self._check_options()

    @cached_property
    def text(self) -> Text:
        text = Text(self.source, self.options.encoding)
        if not text.sample.strip() and text.sample_is_all:
            raise InputError(f"{self.name}: the file is empty; check what wrote it")
        if b"\0" in text.sample[:1024]:
            raise InputError(
                f"{self.name}: it has zero bytes, so is neither text nor a known binary format; "
                "if it is text, name its encoding with --encoding (encoding=)"
            )
        return text

    @cached_property
    def table(self) -> Table:
        return survey(self.text, self.options)

    @cached_property
    def verdict(self) -> Verdict:
        if self.options.format == "matrix" and not self.table.cells:
            raise self.table.no_rows()
        return judge_kind(self.table.sample(), self.options)

    @cached_property
    def dialect(self) -> Dialect:
        """Of an edge list: what `parse_block` needs."""
        return sniff_dialect(self.table, self.verdict, self.options, self.source.notes)

    @cached_property
    def byte_range(self) -> tuple[int, int] | None:
        """Where an edge list's body lies in the file, if its raw bytes may be cut at any LF and parsed."""
        size, head = self.source.plain_size, self._raw_head
        if self.format != "edgelist" or size is None or self.text.codec is not None:
            return None
        quotes_may_span_lines = self.dialect.syntax.delimiter != " " and b'"' in head
        if quotes_may_span_lines or re.search(rb"\r[^\n]", head):
            return None
        above = self.dialect.first_line - 1
        line_starts = [0, *(match.end() for match in islice(re.finditer(b"\n", head), above))]
        return (line_starts[above], size) if above < len(line_starts) else None

    def blocks(self, block_bytes: int) -> Iterator[bytes]:
        """An edge list's body: every line from `dialect.first_line` on, in whole records that end in LF."""
        blocks = record_blocks(self.text, self.dialect.syntax, self.dialect.first_line, block_bytes)
        return (block.data for block in blocks)

    def _detect_format(self) -> str:
        if not self._raw_head:
            raise InputError(f"{self.name}: the file is empty; check what wrote it")
        announced = binary_format(self.source)
        if announced and self.options.format not in (None, announced):
            raise InputError(f"{self.name}: the file is in {announced} format; leave out --format (format=)")
        name = self.options.format or announced or text_format(self.text, self.source.suffix)
        if name is None:
            return "matrix" if self.verdict.kind == "matrix" else "edgelist"
        if name in _NOT_TEXT and name != announced:
            raise InputError(
                f"{self.name}: the file does not start as one in {name} format does; "
                "if it is not damaged, name its format with --format (format=)"
            )
        if name == "binary" and self.source.plain_size is None:
            raise InputError(
                f"{self.name}: a binary graph is mapped into memory, so it cannot be compressed or piped; "
                "unpack it to a file, and name that"
            )
        return name

    def _check_options(self) -> None:
        """An option that the format has no use for is a misunderstanding, so say so."""
        misplaced = [
            f"--{name} ({name}=)"
            for name, formats in _TABLE_OPTIONS.items()
            if getattr(self.options, name) is not None and self.format not in formats
        ]
        if self.options.weight not in (None, True, "weight") and self.format not in _NAMED_WEIGHTS:
            misplaced.append("--weight-column (weight='NAME')")
        if misplaced:
            raise InputError(
                f"{self.name}: {misplaced[0]} does not apply to the {self.format} format; "
                "leave it out, or name another format with --format (format=)"
            )
        if self.format not in _SEVERAL_NETWORKS:
            pick_network(self.name, [""], self.options.network)


@contextmanager
def open_input(path: PathLike, options: ReadOptions) -> Iterator[Input]:
    """Open a file, a pipe or "-" for standard input, and tell its format."""
    with ExitStack() as resources:
        yield Input(Source(path, options.network, resources), options)


def read_edges(opened: Input, threads: int | None = None) -> Edges:
    """All the edges of an input in any format but "binary"."""
    threads, options = threads or usable_cores(), opened.options
    if opened.format == "edgelist":
        return read_edge_list(opened.text, opened.dialect, threads)
    if opened.format == "matrix":
        edges = read_csv_matrix(opened.text, opened.table, opened.verdict, options)
    else:
        module, function = _READERS[opened.format]
        reader = getattr(import_module(f"hybridbc.formats.readers.{module}"), function)
        edges = reader(opened.source if opened.format in _NOT_TEXT else opened.text, options, threads)
    return replace(edges, notes=(*opened.source.notes, *edges.notes))
