"""Edge lists as delimited text (SNAP, KONECT, CSV, TSV), parsed a block at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hybridbc.formats import limits
from hybridbc.formats.structures.edge_rules import checked_lengths, joined, parse_lengths
from hybridbc.formats.tables.ambiguities import warn_of_lookalikes
from hybridbc.formats.tables.dialect import Dialect
from hybridbc.formats.tables.layout import attributes_as_column, quote_tuples
from hybridbc.formats.text.fields import Rows, Syntax, ends_inside_quotes, split_rows
from hybridbc.formats.text.lines import Block, Text, at_line, count_lines, map_blocks, normalize, too_long
from hybridbc.graph.arrow import from_numpy, to_numpy
from hybridbc.graph.edges import Edges
from hybridbc.graph.labels import encode_end_to_end

_INT32 = np.iinfo(np.int32)
# A shorter text is parsed in less time than loading numba takes, which a longer one needs anyway to sort its arcs.
_BYTES_WORTH_A_KERNEL, _LINES_WORTH_A_KERNEL = 1 << 25, 1 << 21


class EdgeBlock(NamedTuple):
    """Each end is int64 or Arrow strings, as `labels.encode` takes them."""

    tails: Any
    heads: Any
    weights: np.ndarray | None  # checked lengths
    mutual: np.ndarray | None = None  # the rows that go both ways, whose reverses follow the block's own rows


@dataclass(frozen=True)
class Batches:
    """A table of edges that is not text, and is still to be read, once."""

    name: str
    blocks: Callable[[int], Iterator[EdgeBlock]]  # is told how many ranks will hold them
    weighted: bool
    directed: bool
    notes: Sequence[str]

    def edges(self, threads: int) -> Edges:
        return edges_of_blocks(self.blocks(1), self.weighted, self.directed, self.notes, threads)


def parse_block(data: bytes, dialect: Dialect, first_line: int) -> EdgeBlock:
    """The edges of whole records, the first of them on line `first_line` of the file."""
    data = normalize(data)
    is_long = dialect.size_hint >= _BYTES_WORTH_A_KERNEL or first_line >= _LINES_WORTH_A_KERNEL
    if is_long and (plain := _plain_edges(data, dialect, first_line)):
        return plain
    if dialect.has_tuples:
        data = quote_tuples(data)
    if dialect.has_attributes:
        data = attributes_as_column(data, dialect.attribute)
    rows = _edge_rows(split_rows(Block(data, dialect.name, first_line), dialect.syntax), dialect)
    tails, heads = rows.column(dialect.columns.tail), rows.column(dialect.columns.head)
    rows.refuse((tails.lengths == 0) | (heads.lengths == 0), "a label at both ends; fill it in, or remove the line")
    weights = None if dialect.columns.weight is None else rows.column(dialect.columns.weight)
    if (mutual := _mutual_edges(rows, dialect)) is not None:
        tails, heads = tails.followed_by(heads[mutual]), heads.followed_by(tails[mutual])
        weights = None if weights is None else weights.followed_by(weights[mutual])
    ends = tails.labels(), heads.labels()
    if dialect.two_mode:
        for tokens in (tails, heads):
            ids, valid = tokens.integers()
            rows.refuse(~valid | (ids < 1), "ids from 1, as in every KONECT file; correct the line")
        ends = tails.integers()[0], -heads.integers()[0]
    if weights is None:
        return EdgeBlock(*ends, None, mutual)
    return EdgeBlock(*ends, parse_lengths(weights, are_loops(*ends), dialect.options, dialect.decimal), mutual)


def record_blocks(text: Text, syntax: Syntax, first_line: int, size: int | None = None) -> Iterator[Block]:
    """The text from `first_line` on, never cut inside a quoted field."""
    text.skip_to(first_line)
    for block in text.blocks(size):
        data = block.data
        while ends_inside_quotes(data, syntax) and (more := next(text.blocks(len(data)), None)):
            if len(data) > limits.LINE_BYTES + len(block.data):
                raise too_long(at_line(text.name, block.first_line), "quoted field that starts here or below")
            data += more.data
        yield block._replace(data=data)


def read_blocks(blocks: Iterable[Block], dialect: Dialect, threads: int) -> Edges:
    def parse(block: Block) -> EdgeBlock:
        edges = parse_block(block.data, replace(dialect, name=block.name), block.first_line)
        return edges._replace(tails=narrowed(edges.tails), heads=narrowed(edges.heads))

    parsed = map_blocks(parse, blocks, threads)
    edges = edges_of_blocks(parsed, dialect.weighted, dialect.directed, dialect.notes, threads)
    warn_of_lookalikes(edges.labels, dialect.name)
    dialect.check_count(len(edges.tails))
    return edges


def edges_of_blocks(
    blocks: Iterable[EdgeBlock], weighted: bool, directed: bool, notes: Sequence[str], threads: int = 1
) -> Edges:
    columns, weights, rows, count = [], [], [], 0
    for block in blocks:
        if block.mutual is not None:
            rows.append(count + np.append(np.arange(len(block.tails) - len(block.mutual)), block.mutual))
        count += len(block.tails)
        columns += [block.tails, block.heads]
        weights += [] if block.weights is None else [block.weights]
    labels, codes = encode_end_to_end(columns[0::2] + columns[1::2], threads)
    del columns
    lengths = joined(weights, np.float64) if weighted else None
    tails, heads = codes[:count], codes[count:]
    return Edges(tails, heads, lengths, labels, directed, notes, joined(rows, np.int64) if rows else None)


def are_loops(tails: Any, heads: Any) -> np.ndarray:
    if isinstance(tails, np.ndarray) and isinstance(heads, np.ndarray):
        return tails == heads
    import pyarrow as pa
    import pyarrow.compute as pc

    ends = (from_numpy(end).cast(pa.large_string()) if isinstance(end, np.ndarray) else end for end in (tails, heads))
    return to_numpy(pc.equal(*ends))


def _plain_edges(data: bytes, dialect: Dialect, first_line: int) -> EdgeBlock | None:
    """In compiled code, which leaves the GIL to other threads, if the block is a table of plain integers alone."""
    tail, head, weight, _ = dialect.columns
    top, delimiter = data[: data.find(b"\n")], dialect.syntax.delimiter.encode()
    separator = b"\t" if delimiter == b" " and b"\t" in top else delimiter
    fields = top.count(separator) + 1
    is_special = dialect.two_mode or dialect.has_attributes or dialect.type_column is not None
    may_repeat_header = dialect.header is not None and dialect.header[0].isdigit()
    if is_special or may_repeat_header or not max(tail, head, weight or 0) < fields <= (dialect.widest or fields):
        return None
    lines = count_lines(data)
    if not (top[:1].isdigit() and data.endswith(b"\n") and 2 * fields * lines <= len(data)):
        return None
    from hybridbc.kernels.primitives.integer_lines import parse_integer_lines

    columns = np.empty((fields, lines), np.int64)
    if not parse_integer_lines(np.frombuffer(data, np.uint8), separator[0], columns):
        return None
    tails, heads = columns[tail].copy(), columns[head].copy()  # views would keep every column alive
    if weight is None:
        return EdgeBlock(tails, heads, None)

    def locate(row: int) -> str:
        return at_line(dialect.name, first_line + row)

    return EdgeBlock(
        tails, heads, checked_lengths(columns[weight].astype(np.float64), tails == heads, locate, dialect.options)
    )


def _edge_rows(rows: Rows, dialect: Dialect) -> Rows:
    """The rows, each with the fields that an edge needs, less any repeats of the header."""
    tail, head, weight, _ = dialect.columns
    remedy = "correct the line, or name the layout with --delimiter or --format (delimiter=, format=)"
    rows.refuse(rows.widths <= max(tail, head), f"vertices in columns {tail + 1} and {head + 1}; {remedy}")
    if dialect.header:
        repeats = rows.column(tail).equal(dialect.header[0]) & rows.column(head).equal(dialect.header[1])
        rows = rows[~repeats] if repeats.any() else rows
    if weight is not None:
        rows.refuse(rows.widths <= weight, f"a weight in column {weight + 1}; add it, or run without weights")
    if dialect.widest is not None and len(wide := rows[rows.widths > dialect.widest]):
        surplus = wide.column(dialect.widest)
        wide.refuse(
            (surplus.lengths > 0) & ~np.isin(surplus.chars[surplus.starts], list(b"#%")),
            f"{dialect.widest} fields as above; put quotes around labels that hold the delimiter, "
            "or pick the columns with --columns (columns=)",
        )
    return rows


def _mutual_edges(rows: Rows, dialect: Dialect) -> np.ndarray | None:
    """The rows that a Type column calls undirected, if the graph is directed and they must go both ways."""
    if dialect.type_column is None or dialect.options.directed is False:
        return None
    typed = np.flatnonzero(rows.widths > dialect.type_column)
    kinds = rows[typed].column(dialect.type_column)
    if dialect.directed:
        return typed[kinds.equal(b"undirected", any_case=True) | kinds.equal(b"mutual", any_case=True)]
    rows[typed].refuse(
        kinds.equal(b"directed", any_case=True),
        "an undirected edge like all those above; read a mixed graph with --directed (directed=True)",
    )
    return None


def narrowed(ids: Any) -> Any:
    """Integers in half the memory where they fit, since every block is kept until the last is read."""
    fits = isinstance(ids, np.ndarray) and _INT32.min <= ids.min(initial=0) and ids.max(initial=0) <= _INT32.max
    return ids.astype(np.int32) if fits else ids
