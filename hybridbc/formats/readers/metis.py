"""METIS: a header "n m [fmt [ncon]]", then one line of neighbours for each vertex, blank if it has none."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import (
    Direction,
    Links,
    check_declared,
    joined,
    parse_lengths,
)
from hybridbc.formats.structures.matrices import one_sided_arc
from hybridbc.formats.structures.runs import Runs
from hybridbc.formats.text.fields import Syntax, split_rows
from hybridbc.formats.text.lines import Block, Text, map_blocks, shown
from hybridbc.formats.text.numerals import parse_count
from hybridbc.graph.edges import EdgeChunk, asymmetry, check_vertex_count

_SYNTAX = Syntax(comments=(b"%",), keep_blank_lines=True)
_FIRST_LINE = re.compile(rb"^[ \t]*[^%\s].*", re.MULTILINE)
_AS_ARCS = "correct the file, or read the lists as arcs with --directed (directed=True)"
_OTHER_FORMAT = "if this is not a METIS file, name its format with --format (format=)"


class _Header(NamedTuple):
    n: int
    m: int
    vertex_fields: int  # the vertex's size and weights, before its neighbours
    edge_weights: bool
    maybe_multigraph: bool


class _Lists(NamedTuple):
    degrees: np.ndarray  # one for each line
    heads: np.ndarray
    weights: np.ndarray | None


def read_metis(text: Text, options: ReadOptions, threads: int) -> Runs:
    line = next(text.lines(_SYNTAX.comments), b"")
    where = text.where()
    header = _parse_header(line, where)

    def blocks(are_held: bool) -> Iterator[list[Links]]:
        runs = _listed_arcs(text, header, where, options, threads)
        if options.directed:
            return ([links] for links in runs)
        runs = _mirrored(runs, text.name) if are_held else _mirrored_in_sum(runs, text.name)
        return ([links.where(links.tails <= links.heads, mutual=True)] for links in runs)

    return Runs(text.name, where, header.n, blocks, Direction(False, "METIS graphs are"), options)


def _listed_arcs(text: Text, header: _Header, where: str, options: ReadOptions, threads: int) -> Iterator[Links]:
    blocks: Iterable[Block] = text.blocks()
    entries = 2 * header.m
    if header.maybe_multigraph:
        # The 10th DIMACS challenge uses fmt 100 for loops and repeats, with m counting the entries.
        blocks = list(blocks)
        if sum(int(split_rows(block, _SYNTAX).widths.sum()) for block in blocks) == header.m:
            header, entries = header._replace(vertex_fields=0), header.m
    lines = listed = found = loops = 0
    for degrees, heads, lengths in map_blocks(partial(_parse_lists, header, options), blocks, threads):
        tails = np.repeat(np.arange(lines, lines + len(degrees), dtype=np.uint32), degrees)
        lines, listed = lines + len(degrees), int(tails[-1]) + 1 if len(tails) else listed
        found, loops = found + len(heads), loops + int(np.count_nonzero(tails == heads))
        if listed <= header.n:  # or else the file is only read on to count its lines
            yield Links(tails, heads, lengths, header.edge_weights)
    # Editors add and remove blank lines at the end, so only the count of entries can show a cut there.
    if listed > header.n or (lines < header.n and found < entries):
        check_declared(where, header.n, listed, "METIS vertex lines")
    if found + loops != entries:  # a loop may be listed once or twice
        check_declared(where, entries, found, "METIS neighbour entries (two for an edge)")


def looks_like_metis(sample: bytes, whole: bool) -> bool:
    """Whether the lines after a plausible header list one another, which those of an edge list do not."""
    line = _FIRST_LINE.search(sample)
    if line is None:
        return False
    try:
        header = _parse_header(line[0], "")
        degrees, heads, _ = _parse_lists(header, ReadOptions(), Block(sample[line.end() + 1 :], "", 1))
    except InputError:
        return False
    if len(np.trim_zeros(degrees, "b")) > header.n or (whole and len(heads) != 2 * header.m):
        return False
    tails = np.repeat(np.arange(len(degrees)), degrees)
    seen = (heads < len(degrees)) & (heads != tails)
    return bool(seen.any()) and one_sided_arc(tails[seen], heads[seen], None) is None


def _parse_header(line: bytes, where: str) -> _Header:
    words = line.split()
    code = words[2].zfill(3) if len(words) > 2 else b"000"
    if not 2 <= len(words) <= 4 or not all(map(bytes.isdigit, words)) or len(code) > 3 or code.strip(b"01"):
        raise InputError(
            f"{where}: found {shown(line)} but expected a METIS header, 'n m [fmt [ncon]]'; {_OTHER_FORMAT}"
        )
    n, m, *rest = (parse_count(word, where, "a count") for word in words)
    sizes, vertex_weights, edge_weights = (digit == ord("1") for digit in code)
    weights_a_vertex = min(max(rest[1], 1), 2**31) if len(rest) == 2 else 1
    vertex_fields = sizes + vertex_weights * weights_a_vertex
    return _Header(check_vertex_count(n, where, divided=True), m, vertex_fields, edge_weights, code == b"100")


def _parse_lists(header: _Header, options: ReadOptions, block: Block) -> _Lists:
    rows = split_rows(block, _SYNTAX)
    step = 2 if header.edge_weights else 1
    lists = rows.without(np.minimum(rows.widths, header.vertex_fields))
    short = (rows.widths > 0) & (rows.widths < header.vertex_fields)
    rows.refuse(short | (lists.widths % step != 0), f"the weights that the header's fmt declares; {_OTHER_FORMAT}")
    fields = lists.flattened()
    try:
        heads = fields[::step].vertices(header.n)
    except InputError as error:
        raise InputError(f"{error}; {_OTHER_FORMAT}") from None
    lengths = None
    if header.edge_weights and options.weighted:
        lengths = parse_lengths(fields[1::2], np.zeros(len(heads), bool), options, options.decimal)
    return _Lists(lists.widths // step, heads, lengths)


def _mirrored(runs: Iterable[Links], name: str) -> Iterator[Links]:
    """The runs as one, once it is known that each arc has its reverse."""
    runs = list(runs)
    tails, heads = joined([run.tails for run in runs], np.uint32), joined([run.heads for run in runs], np.uint32)
    weighed = [run.lengths for run in runs if run.lengths is not None]
    links = Links(tails, heads, joined(weighed, np.float64) if weighed else None, any(run.valued for run in runs))
    del runs, weighed
    if (arc := one_sided_arc(tails, heads, links.lengths)) is not None:
        tail, head = int(tails[arc]) + 1, int(heads[arc]) + 1
        alike = "" if links.lengths is None else " with the same weight"
        raise InputError(f"{name}: vertex {tail} lists {head}, but {head} does not list {tail}{alike}; {_AS_ARCS}")
    return iter([links])


def _mirrored_in_sum(runs: Iterable[Links], name: str) -> Iterator[Links]:
    """`_mirrored` by checksums, which need no memory but cannot say which arc lacks its reverse."""
    imbalance = 0
    for run in runs:
        imbalance += asymmetry(EdgeChunk(run.tails, run.heads, run.lengths))
        yield run
    if imbalance % 2**64:
        raise InputError(
            f"{name}: some vertex lists another that does not list it, or not with that weight; {_AS_ARCS}"
        )
