"""An opened graph file of any format, and for edge lists the means to read one in pieces."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from itertools import islice

from hybridbc.errors import InputError
from hybridbc.formats.detect import binary_format, likeness, text_format
from hybridbc.formats.network_choice import pick_network
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.readers.edge_list import Batches, read_blocks, record_blocks
from hybridbc.formats.readers.parts import blocks_of_parts
from hybridbc.formats.registry import FORMATS
from hybridbc.formats.structures.runs import Runs
from hybridbc.formats.tables.dialect import Dialect, sniff_dialect
from hybridbc.formats.tables.kinds import Verdict, judge_kind
from hybridbc.formats.tables.layout import Table, survey
from hybridbc.formats.text.lines import Block, Text
from hybridbc.formats.text.source import CHUNK_BYTES, Source, open_source
from hybridbc.graph.edges import Edges
from hybridbc.host.files import PathLike
from hybridbc.host.resources import usable_cores

Begun = Edges | Runs | Batches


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
        text = Text(self.source.stream, self.options.encoding)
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
        return judge_kind(self.table.sample(), self.options)

    @cached_property
    def dialect(self) -> Dialect:
        """Of an edge list: what `parse_block` needs."""
        dialect = sniff_dialect(self.table, self.verdict, self.options)
        declared = None if self.source.parts else dialect.declared_edges  # a part counts only its own
        notes = (*self.source.notes, *dialect.notes)
        return replace(dialect, notes=notes, declared_edges=declared, size_hint=self.size_hint or 0)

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

    def blocks(self, block_bytes: int | None = None) -> Iterator[Block]:
        """An edge list's body, in whole records that end in LF."""
        if self.source.parts:
            return blocks_of_parts(self.source, self.dialect, block_bytes)
        return record_blocks(self.text, self.dialect.syntax, self.dialect.first_line, block_bytes)

    def _detect_format(self) -> str:
        if not self._raw_head:
            raise InputError(f"{self.name}: the file is empty; check what wrote it")
        announced, asked = binary_format(self.source), self.options.format
        if announced and asked not in (None, announced, *FORMATS[announced].holds.split()):
            raise InputError(f"{self.name}: the file is in {announced} format; leave out --format (format=)")
        name = announced or asked or text_format(self.text, self.source.suffix) or self.verdict.kind
        if self.source.parts and name not in ("edgelist", "parquet"):
            raise InputError(
                f"{self.source.whole_name}: only edge lists and Parquet tables can come in parts, not {name}; "
                "pick one file with --network (network=)"
            )
        if FORMATS[name].magic and name != announced:
            raise InputError(
                f"{self.name}: the file does not start as one in {name} format does; "
                "if it is not damaged, name its format with --format (format=)"
            )
        if name == "binary" and self.source.plain_size is None:
            raise InputError(
                f"{self.name}: a binary graph is mapped into memory, so it cannot be compressed or piped; "
                "unpack it to a file, and name that file itself"
            )
        return name

    def _check_options(self) -> None:
        """An option that the format has no use for is a misunderstanding, so say so."""
        takes = FORMATS[self.format].takes.split()
        given = [
            name for name in ("columns", "header", "delimiter", "labels") if getattr(self.options, name) is not None
        ]
        misplaced = [f"--{name} ({name}=)" for name in given if name not in takes]
        if self.options.weight not in (None, True, "weight") and "weight" not in takes:
            misplaced.append("--weight-column (weight='NAME')")
        if misplaced:
            raise InputError(
                f"{self.name}: {misplaced[0]} does not apply to the {self.format} format; "
                "leave it out, or name another format with --format (format=)"
            )
        if "network" not in takes:
            if self.source.no_such_member:
                raise self.source.no_such_member
            pick_network(self.name, [""], self.options.network)


@contextmanager
def open_input(path: PathLike, options: ReadOptions) -> Iterator[Input]:
    """Open a file, a folder, a pipe or "-" for standard input, and tell its format."""
    with ExitStack() as resources:
        yield Input(open_source(path, options.network, resources, likeness), options)


def read_edges(opened: Input, threads: int | None = None) -> Edges:
    """All the edges of an input in any format but "binary"."""
    threads = threads or usable_cores()
    if opened.format == "edgelist":
        return read_blocks(opened.blocks(), opened.dialect, threads)
    return finish_reading(begin_reading(opened, threads), threads)


def begin_reading(opened: Input, threads: int) -> Begun:
    """Of any format but "binary" and "edgelist". The readers of large formats stop before the edges."""
    entry = FORMATS[opened.format]
    module, function = entry.reader.split(".")
    reader = getattr(import_module(f"hybridbc.formats.readers.{module}"), function)
    begun = reader(opened.source if entry.magic else opened.text, opened.options, threads)
    return replace(begun, notes=(*opened.source.notes, *begun.notes))


def finish_reading(begun: Begun, threads: int) -> Edges:
    if isinstance(begun, Batches):
        return begun.edges(threads)
    return begun.edges() if isinstance(begun, Runs) else begun
