"""An edge list's rows in the file's order, a range on each rank, from the blocks that the ranks parsed."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from hybridbc.graph.edges import EdgeChunk, Edges
from hybridbc.runtime.ranges import Ranges
from hybridbc.runtime.world import World


class BlockRows(NamedTuple):
    """The file has its blocks by turn, then by rank, and then as that rank met them."""

    turn: int
    edges: int
    mutual: np.ndarray | None  # as in `EdgeBlock`

    @property
    def rows(self) -> int:
        return self.edges - (0 if self.mutual is None else len(self.mutual))


def own_rows(
    chunks: Iterable[EdgeChunk], layout: list[BlockRows], directed: bool, weighted: bool, world: World
) -> Edges:
    """Collective. There is a chunk for each block."""
    turns, counts = world.gather_all(np.array([block.turn for block in layout], np.int64))
    lengths, _ = world.gather_all(np.array([block.rows for block in layout], np.int64), counts)
    order, firsts = np.argsort(turns, kind="stable"), np.empty_like(lengths)
    firsts[order] = np.cumsum(lengths[order]) - lengths[order]
    columns: list[list[Any]] = [
        [np.empty(0, kind)] for kind in (np.int64, np.uint32, np.uint32, *[np.float64] * weighted)
    ]
    for chunk, block, first in zip(chunks, layout, firsts[counts[: world.rank].sum() :], strict=False):
        rows = np.arange(block.rows) if block.mutual is None else np.append(np.arange(block.rows), block.mutual)
        for column, piece in zip(columns, (first + rows, *chunk), strict=False):
            column.append(piece)
    sent = [np.concatenate(column) for column in columns]
    rows, *arrived = Ranges.equal(world, int(lengths.sum())).route(sent[0], *sent)
    order = np.argsort(rows, kind="stable")
    tails, heads, *weights = (column[order] for column in arrived)
    return Edges(tails, heads, weights[0] if weighted else None, np.empty(0, np.int64), directed, rows=rows[order])
