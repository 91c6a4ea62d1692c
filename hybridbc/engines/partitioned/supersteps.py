"""One batch of sources on one replica.

Without weights, a level is one product. With weights, Δ-stepping settles the lengths; each block then knows its
tight arcs, and counts flow over them, a vertex's lane moving on when its last predecessor has come.

Edmonds, Hoefler and Lumsdaine, "A space-efficient parallel algorithm for computing betweenness centrality in
distributed memory" (2010).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.engines.partitioned.frontiers import NO_VALUES, count_values
from hybridbc.engines.partitioned.product import Product
from hybridbc.kernels.accumulators import Accumulator
from hybridbc.kernels.network import Ties
from hybridbc.kernels.primitives.lanes import REAL, WIDE
from hybridbc.kernels.primitives.wide import ONE as WIDE_ONE
from hybridbc.kernels.products import block_products
from hybridbc.kernels.products.block_products import Counts, Frontier, Lengths, NextLevel, Reach, Waits
from hybridbc.kernels.work_queue import ABANDON, HALT, OVERFLOW, STOPPED

Level = tuple[Frontier, float]  # a rank's own frontier, and the most values that any rank's has


class Unfinished(Exception):
    """Raised on every rank of the replica, with a status of `work_queue`."""


@dataclass
class Sweeps:
    product: Product
    job: Job
    accumulator: Accumulator
    demand: np.ndarray  # over the own slice
    cutoff: float
    ties: Ties
    bucket_width: float | None  # None without weights
    kind: str = REAL

    def run(self, sources: np.ndarray, urgency: Callable[[], int]) -> None:
        self._urgency = urgency
        product, inbox = self.product, self.product.inbox(self.kind)
        product.clear()
        seen = product.arrays["seen"]
        if self.bucket_width is None and self.job.only_distances:
            self._spread_levels(Reach(inbox, seen), self._seeds(sources, None))
            return
        seeds = self._seeds(sources, WIDE_ONE if self.kind == WIDE else 1.0)
        if self.bucket_width is None:
            levels = self._spread_levels(Counts(inbox, seen), seeds)
            seen.fill(0)
            self._look_back(NextLevel(inbox, seen), levels)
            return
        reached = self._settle_lengths(self._seeds(sources, 0.0), self.bucket_width)
        waits = Waits(inbox, product.arrays["tight"], product.arrays["waiting"])
        self._find_tight_arcs(waits, reached)
        if self.job.only_distances:
            block_products.credit_distances(self.accumulator, product.arrays["rows"], reached, 0)
            return
        del reached
        self._await_other_blocks()
        inbox.rows.view(np.uint8).fill(0)
        self._look_back(waits, self._spread_levels(waits, seeds))

    def _seeds(self, sources: np.ndarray, value: float | None) -> Frontier:
        owners, places = self.product.grid.locate(sources)
        lanes = np.flatnonzero(owners == self.product.grid.position)
        ids, entries = np.unique(places[lanes], return_inverse=True)
        masks = np.bincount(entries, 2.0**lanes, len(ids)).astype(np.uint32)
        return Frontier(ids, masks, NO_VALUES if value is None else np.full(len(lanes), value))

    def _agree(self, stop_at: int, *numbers: float, status: int = 0) -> list[float]:
        """The greatest of each number in the replica. Raises on all its ranks if any must give up."""
        status = STOPPED if self._urgency() >= stop_at else status
        worst, *greatest = self.product.grid.replica.greatest(status, *numbers)
        if worst:
            raise Unfinished(int(worst))
        return greatest

    def _spread_levels(self, semiring: Any, own: Frontier) -> list[Level]:
        product, hops = self.product, 0
        levels: list[Level] = []
        by_hops, crediting = not isinstance(semiring, Waits), isinstance(semiring, Reach)
        while True:
            status = OVERFLOW * product.overflowed
            (most,) = self._agree(ABANDON if crediting else HALT, count_values(own.masks), status=status)
            if most == 0:
                return levels
            if not crediting:
                levels.append((own, most))
            elif hops:
                block_products.credit_distances(self.accumulator, product.arrays["rows"], own, hops)
            hops += 1
            if by_hops and hops > self.cutoff:
                return levels
            if by_hops:
                ((_, heads, _),) = product.along(product.grid.row, own, 0, with_values=False)
                semiring.seen[heads.ids] |= heads.masks
            product.arcs_traversed += product.forward(semiring, own, 0 if crediting else most)
            own = product.as_own(product.harvest(semiring, product.take_touched()))

    def _look_back(self, semiring: Any, levels: list[Level]) -> None:
        product, rows, ones = self.product, semiring.inbox.rows, np.ones(self.product.lanes)
        marked: list[np.ndarray] = []
        while levels:
            own, most = levels.pop()
            self._agree(ABANDON)
            for piece, below in product.backward(semiring, own, most, self.accumulator, self.job.scores_edges):
                block_products.settle(self.accumulator, rows, piece, below, self.demand, ones, not levels)
            while marked:
                semiring.lanes[marked.pop()] = 0
            for _, heads, _ in product.along(product.grid.row, own, most):
                product.on_threads(lambda part, *_: block_products.unpack_rows(rows, part), heads)
                if isinstance(semiring, NextLevel):
                    semiring.lanes[heads.ids] = heads.masks
                    marked.append(heads.ids)

    def _settle_lengths(self, seeds: Frontier, bucket_width: float) -> Frontier:
        """Δ-stepping. Return the own vertices that were reached, with their lengths."""
        product, reached = self.product, self.product.arrays["seen"]
        semiring = Lengths(product.inbox(REAL), self.cutoff)
        semiring.inbox.rows.view(np.float64).fill(np.inf)
        block_products.merge(semiring, seeds._replace(ids=seeds.ids + product.own_start))
        threshold = bucket_width
        while True:
            waiting = product.take_touched()
            masks = np.empty(len(waiting), np.uint32)
            nearest = block_products.lanes_below(semiring.inbox, waiting, threshold, masks)
            most, nearest = self._agree(HALT, count_values(masks), -nearest)
            if nearest == -np.inf:
                break
            near = masks != 0
            frontier = product.harvest(semiring, waiting[near], masks[near])
            reached[frontier.ids] |= frontier.masks
            product.keep_touched(waiting[semiring.inbox.fresh.take(waiting) != 0])
            if most:
                product.forward(semiring, product.as_own(frontier), most)
            else:
                threshold = max(bucket_width - nearest, np.nextafter(-nearest, np.inf))
        heads = np.flatnonzero(reached).astype(np.uint32)
        final = product.as_own(product.harvest(semiring, heads, reached[heads]))
        product.overflowed = False  # lengths may be as large as they like
        return final

    def _find_tight_arcs(self, waits: Waits, reached: Frontier) -> None:
        product, lengths, status = self.product, self.product.arrays["rows"], 0
        (most,) = self._agree(HALT, len(reached.values))
        for _, heads, _ in product.along(product.grid.row, reached, most):
            product.on_threads(lambda part, *_: block_products.unpack_rows(lengths, part), heads)
        waits.waiting.view(np.uint8).fill(0)

        def mark(part: Frontier, *_: Any) -> int:
            return block_products.mark_tight(waits, product.block, part, lengths, self.cutoff, self.ties)

        for _, tails, _ in product.along(product.grid.column, reached, most):
            status = max(status, *product.on_threads(mark, tails))
        self._agree(HALT, status=status)

    def _await_other_blocks(self) -> None:
        """Another block of the row sends one sum for all its predecessors of a vertex, so it counts as one."""
        product, row = self.product, self.product.grid.row
        if row.size == 1:
            return
        waiting = product.arrays["waiting"].view(np.float64).reshape(row.size, product.length, product.lanes)
        masks = np.packbits(waiting > 0, axis=2, bitorder="little")
        arrived, _ = row.exchange(masks.ravel(), [masks[0].size] * row.size)
        for rank, expected in enumerate(arrived.reshape(masks.shape)):
            if rank != row.rank:
                waiting[row.rank] += np.unpackbits(expected, axis=1, bitorder="little")
