"""DIMACS and PACE: a line "p PROBLEM n m", then "a u v w" for arcs, and "e u v" or a bare "u v" for edges."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import LISTS_ARCS, Links, check_declared, valued_links
from hybridbc.formats.structures.runs import Runs
from hybridbc.formats.text.fields import Syntax, split_rows
from hybridbc.formats.text.lines import Block, Text, map_blocks, shown
from hybridbc.formats.text.numerals import parse_count
from hybridbc.graph.edges import check_vertex_count

# Lines that describe vertices (terminals, supplies, coordinates) say nothing of paths.
_SYNTAX = Syntax(comments=(b"c", b"C", b"#", b"%", b"n", b"v", b"d", b"x"))


def read_dimacs(text: Text, options: ReadOptions, threads: int) -> Runs:
    line = next(text.lines(_SYNTAX.comments), b"")
    where = text.where()
    words = line.lower().split()
    if len(words) < 4 or words[0] != b"p":
        raise InputError(
            f"{where}: found {shown(line)} but expected a DIMACS problem line such as 'p sp VERTICES ARCS'; "
            "add it, or name another format with --format (format=)"
        )
    problem = words[1]
    if problem == b"ocr" and len(words) > 4:  # PACE's two-sided graphs count each side
        words[2:4] = [b"%d" % sum(parse_count(word, where, "the size of a side") for word in words[2:4])]
    n = check_vertex_count(parse_count(words[2], where, "the number of vertices"), where, divided=True)
    m = parse_count(words[3], where, "the number of edges")

    def blocks(_: bool) -> Iterator[list[Links]]:
        found = 0
        for parts in map_blocks(partial(_parse_lines, n, problem, options), text.blocks(), threads):
            found += sum(len(part.tails) for part in parts)
            yield parts
        # Some colouring benchmarks count each edge twice, or list it twice.
        if not (problem in (b"edge", b"col") and (m == 2 * found or found == 2 * m)):
            check_declared(where, m, found, "edges")

    return Runs(text.name, where, n, blocks, LISTS_ARCS if problem == b"sp" and m else None, options)


def _parse_lines(n: int, problem: bytes, options: ReadOptions, block: Block) -> list[Links]:
    rows = split_rows(block, _SYNTAX)
    kinds = rows.column(0)
    arcs, edges = kinds.equal(b"a", any_case=True), kinds.equal(b"e", any_case=True)
    fields = rows.without(arcs | edges)
    if problem == b"sp":
        rows.refuse(~arcs | (fields.widths != 3), "an arc, 'a TAIL HEAD WEIGHT'; correct the line")
    rows.refuse(fields.widths < 2, "the two ends of an edge; correct the line")
    parts = []
    for kind, mutual in ((arcs, False), (~arcs, True)):
        for valued in (False, True):
            picked = kind & ((fields.widths > 2) == valued)
            if len(chosen := fields[picked]):
                links = Links(chosen.column(0).vertices(n), chosen.column(1).vertices(n))
                if valued:  # the last field, since a minimum-cost arc has its bounds before its cost
                    weights = chosen.without(chosen.widths - 1).column(0)
                    links = valued_links(links.tails, links.heads, weights, options)
                parts.append(
                    replace(links, mutual=mutual, rows=None if len(chosen) == len(rows) else np.flatnonzero(picked))
                )
    return parts
