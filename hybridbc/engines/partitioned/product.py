"""The distributed products of one replica: spread a frontier along one axis, multiply, and reduce along the other."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from hybridbc.engines import workspaces
from hybridbc.engines.partitioned import model
from hybridbc.engines.partitioned.distributed_graph import PartitionedGraph
from hybridbc.engines.partitioned.frontiers import NO_VALUES, count_values, cut, send_to_owners, spread
from hybridbc.host.pool import parallel_map
from hybridbc.kernels.primitives.lanes import row_type
from hybridbc.kernels.products import block_products
from hybridbc.kernels.products.block_products import SCRATCH_SHAPE, Frontier, Inbox, Reach
from hybridbc.runtime.world import World

_SHAREABLE_ENTRIES = 256


class Product:
    """A rank's *own* frontier is numbered within its slice, and sorted."""

    def __init__(self, graph: PartitionedGraph, lanes: int, threads: int) -> None:
        self.grid, self.block, self.lanes, self._threads = graph.grid, graph.block, lanes, threads
        self.length = graph.grid.slice_length
        self.own_start = np.uint32(graph.grid.col_number * self.length)  # of the own slice among the heads
        heads, weighted = graph.grid.cols * self.length, graph.weighted
        self.arrays = workspaces.allocate(
            {
                "rows": (row_type(lanes), heads),
                "waiting": (row_type(lanes), heads * weighted),
                "tight": (np.uint32, len(self.block.heads) * weighted),
                **dict.fromkeys(["fresh", "seen", "touched"], (np.uint32, heads + 1)),
                "size": (np.int64, 1),
                "locks": (np.uint8, heads * (threads > 1)),
            }
        )
        self.arcs_traversed = 0
        self.overflowed = False

    def inbox(self, kind: str) -> Inbox:
        """Over the same memory whatever the kind of number."""
        arrays = {**self.arrays, "rows": self.arrays["rows"].view(row_type(self.lanes, kind))}
        return Inbox(*(arrays[name] for name in Inbox._fields))

    def clear(self) -> None:
        for name in ("fresh", "seen", "size"):
            self.arrays[name].fill(0)
        self.overflowed = False

    def forward(self, semiring: Any, own: Frontier, most_values: float) -> int:
        """Leave the products for the own slice in the inbox. Return the arcs traversed."""
        arcs = 0
        for _, tails, _ in self.along(self.grid.column, own, most_values):
            arcs += sum(
                self.on_threads(
                    lambda part, _, scratch: block_products.multiply(semiring, self.block, part, scratch), tails
                )
            )
        if self.grid.cols > 1:
            self._fold(semiring)
        return arcs

    def backward(
        self, semiring: Any, own: Frontier, most_values: float, accumulator: Any, edges: bool
    ) -> Iterator[tuple[Frontier, np.ndarray]]:
        """Pieces of the own frontier, each with its successors' sums from every block of the column."""
        ones = np.ones(self.lanes)
        for piece, tails, counts in self.along(self.grid.column, own, most_values, with_values=edges):
            below = np.empty(counts.sum())

            def multiply(part: Frontier, span: slice, scratch: np.ndarray, below: np.ndarray = below) -> None:
                block_products.sum_successors(semiring, self.block, part, scratch, accumulator, ones, below[span])

            self.on_threads(multiply, tails)
            yield (piece, self.grid.column.exchange(below, counts)[0].reshape(self.grid.rows, len(piece.values)))

    def along(
        self, axis: World, own: Frontier, most_values: float, with_values: bool = True
    ) -> Iterator[tuple[Frontier, Frontier, np.ndarray]]:
        """Pieces of the own frontier, each with `spread` of it. `most_values` must be the same on all ranks."""
        for piece, _ in cut(own, 1 + int(most_values * axis.size) // model.PIECE_VALUES):
            yield (piece, *spread(axis, piece if with_values else piece._replace(values=NO_VALUES), self.length))

    def on_threads(self, task: Callable[[Frontier, slice, np.ndarray], Any], frontier: Frontier) -> list[Any]:
        """`task` takes a part of the frontier, its range of values, and a scratch array."""
        shared = self._threads > 1 and len(frontier.ids) >= _SHAREABLE_ENTRIES
        parts = cut(frontier, 4 * self._threads) if shared else [(frontier, slice(None))]
        return parallel_map(lambda part: task(*part, np.empty(SCRATCH_SHAPE, np.uint32)), parts, self._threads)

    def take_touched(self) -> np.ndarray:
        count = self.arrays["size"]
        touched, count[0] = np.sort(self.arrays["touched"][: count[0]]), 0
        return touched

    def keep_touched(self, heads: np.ndarray) -> None:
        self.arrays["touched"][: len(heads)], self.arrays["size"][0] = heads, len(heads)

    def harvest(self, semiring: Any, heads: np.ndarray, masks: np.ndarray | None = None) -> Frontier:
        """Take these lanes of these heads out of the inbox; by default, all that are fresh."""
        fresh = self.arrays["fresh"]
        masks = fresh.take(heads) if masks is None else masks
        fresh[heads] &= ~masks
        if isinstance(semiring, Reach):
            return Frontier(heads, masks, NO_VALUES)
        frontier = Frontier(heads, masks, np.empty(count_values(masks)))
        self.overflowed |= any(
            self.on_threads(lambda part, *_: block_products.pack_rows(semiring.inbox.rows, part), frontier)
        )
        return frontier

    def as_own(self, frontier: Frontier) -> Frontier:
        return frontier._replace(ids=frontier.ids - self.own_start)

    def _fold(self, semiring: Any) -> None:
        row, touched = self.grid.row, self.take_touched()
        start, end = np.searchsorted(touched, [self.own_start, self.own_start + self.length])
        self.keep_touched(touched[start:end])
        others = np.concatenate([touched[:start], touched[end:]])
        pieces = 1 + int(row.greatest(len(others) * self.lanes)[0]) // model.PIECE_VALUES
        for piece in range(pieces):
            # Every piece has something for every owner, so that no owner gets a whole piece from all at once.
            partial = self.harvest(semiring, others[piece::pieces].copy())
            arrivals = send_to_owners(row, partial, self.length, not isinstance(semiring, Reach))
            self.on_threads(lambda part, *_: block_products.merge(semiring, part), arrivals)
