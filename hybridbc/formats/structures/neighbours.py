"""Formats in which a line is a vertex and then its neighbours, and a vertex may stand alone."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import UNSTATED, Links, assemble, joined
from hybridbc.formats.text.fields import Rows
from hybridbc.formats.text.lines import Block, Text, map_blocks
from hybridbc.graph.edges import Edges
from hybridbc.graph.labels import encode


def read_neighbours(
    text: Text,
    split: Callable[[Block], Rows],
    between: int,
    options: ReadOptions,
    threads: int,
    notes: Iterable[str] = (),
) -> Edges:
    """`split` divides and checks the lines, and `between` fields stand between a vertex and its first neighbour."""

    def parse(block: Block) -> tuple[Any, Any, np.ndarray]:
        rows = split(block)
        vertices = rows.column(0)
        rows.refuse(vertices.lengths == 0, "a vertex at the start of the line; fill it in")
        lists = rows.without(np.minimum(rows.widths, 1 + between))
        neighbours = lists.flattened()
        filled = neighbours.lengths > 0
        return vertices.labels(), neighbours[filled].labels(), np.repeat(np.arange(len(rows)), lists.widths)[filled]

    runs = list(map_blocks(parse, text.blocks(), threads))
    labels, codes = encode([column for run in runs for column in run[:2]], threads)
    tails = joined([vertices[run[2]] for vertices, run in zip(codes[0::2], runs, strict=True)], np.uint32)
    return assemble(text.name, [Links(tails, joined(codes[1::2], np.uint32))], labels, UNSTATED, options, notes)
