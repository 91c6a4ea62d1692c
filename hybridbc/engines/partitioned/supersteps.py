"""One batch of sources on one replica.

Without weights, a level is one product. With weights, Δ-stepping settles the lengths; each block then knows its
tight arcs, and counts flow over them, a vertex's lane moving on when its last predecessor has come.

Edmonds, Hoefler and Lumsdaine, "A space-efficient parallel algorithm for computing betweenness centrality in
distributed memory" (2010).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.engines.partitioned.frontiers import NO_VALUES, count_values
from hybridbc.engines.partitioned.own_demand import OwnDemand
from hybridbc.engines.partitioned.product import Product, Spread, value_type
from hybridbc.kernels.accumulators import Accumulator
from hybridbc.kernels.network import Ties
from hybridbc.kernels.primitives.lanes import REAL, SHORT, WIDE
from hybridbc.kernels.primitives.wide import ONE as WIDE_ONE
from hybridbc.kernels.products.block_products import (
    CreditDistances,
    Frontier,
    LanesBelow,
    MarkTight,
    Merge,
    Settle,
    UnpackRows,
)
from hybridbc.kernels.products.lane_tables import clear_lanes, set_lanes
from hybridbc.kernels.products.semirings import Counts, Discovery, Lengths, NextLevel, Waits
from hybridbc.kernels.work_queue import ABANDON, HALT, OVERFLOW, STOPPED

_SATURATED = 2**16 - 1


@dataclass
class Level:
    own: Frontier
    most_entries: float  # of any rank's own frontier
    most_values: float
    parents: list[Spread]  # the tails and lanes that have successors in this block


class Unfinished(Exception):
    """Raised on every rank of the replica, with a status of `work_queue`."""


@dataclass
class Sweeps:
    product: Product
    job: Job
    accumulator: Accumulator
    demand: OwnDemand
    cutoff: float
    ties: Ties
    bucket_width: float | None  # None without weights
    kind: str = REAL
    short_levels: float = math.inf  # how many had counts that fit 16 bits, in the last batch

    def run(self, sources: np.ndarray, supply: np.ndarray | None, urgency: Callable[[], int]) -> None:
        self._urgency = urgency
        product, inbox = self.product, self.product.inbox(self.kind)
        product.clear()
        if supply is not None:
            product.supply[: len(sources)] = supply
        seen = product.arrays["seen"]
        if self.bucket_width is None and self.job.only_distances:
            self._credit_hops(Discovery(inbox, seen), self._seeds(sources, None))
            return
        seeds = self._seeds(sources, WIDE_ONE if self.kind == WIDE else 1.0)
        if self.bucket_width is None:
            levels = self._count_by_hops(Counts(inbox, seen), seeds)
            seen.fill(0)
            self._look_back(NextLevel(inbox, seen), levels, self.demand.for_batch(sources, None))
            return
        reached = self._settle_lengths(self._seeds(sources, 0.0), self.bucket_width)
        waits = Waits(inbox, product.arrays["tight"], product.arrays["waiting"])
        self._find_tight_arcs(waits, reached)
        if self.job.only_distances:
            self._credit_distances(reached, 0)
            return
        del reached
        demand = self.demand.for_batch(sources, product.arrays["rows"][product.own_start :][: product.length])
        self._await_other_blocks()
        inbox.rows.view(np.uint8).fill(0)
        self._look_back(waits, self._count_over_tight_arcs(waits, seeds), demand)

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

    def _level_of(self, own: Frontier, greatest: float = 0) -> tuple[Level, float]:
        """Also the greatest of a number in the replica. Short counts that overflow are the caller's to mend."""
        status = OVERFLOW * (self.product.overflowed and own.values.itemsize == 8)
        self.product.overflowed = False
        entries, values, greatest = self._agree(HALT, len(own.ids), len(own.values), greatest, status=status)
        return Level(own, entries, values, []), greatest

    def _successors(self, semiring: Any, level: Level) -> tuple[Frontier, int]:
        """The next own frontier, and the arcs traversed."""
        product, level.parents = self.product, []
        own = level.own._replace(values=level.own.values.astype(value_type(semiring), copy=False))
        arcs = product.forward(semiring, own, level.most_values, None if self.job.scores_edges else level.parents)
        return product.as_own(product.harvest(semiring, product.take_touched())), arcs

    def _mark_seen(self, own: Frontier, most_entries: float) -> None:
        seen = self.product.arrays["seen"]
        for piece in self.product.along(self.product.row, own._replace(values=NO_VALUES), most_entries):
            for heads in piece:
                set_lanes(seen, heads.ids, heads.masks)

    def _credit_distances(self, own: Frontier, hops: int) -> None:
        product = self.product
        product.team.run(CreditDistances(self.accumulator, product.arrays["rows"], product.supply, hops), own)

    def _credit_hops(self, discovery: Discovery, own: Frontier) -> None:
        product, hops = self.product, 0
        while most := self._agree(ABANDON, len(own.ids))[0]:
            if hops:
                self._credit_distances(own, hops)
            hops += 1
            if hops > self.cutoff:
                return
            self._mark_seen(own, most)
            product.arcs_traversed += product.forward(discovery, own, most)
            own = product.as_own(product.harvest(discovery, product.take_touched()))

    def _count_by_hops(self, counts: Counts, own: Frontier) -> list[Level]:
        """Counts take 16 bits as far as they did in the last batch. A level that overflows them is done again."""
        short, real = counts._replace(inbox=self.product.inbox(SHORT)), self.kind == REAL
        short_levels, self.short_levels = self.short_levels if real else 0, math.inf
        own = own._replace(values=own.values.astype(np.uint16)) if real else own
        levels: list[Level] = []
        while True:
            level, greatest = self._level_of(own, own.values.max(initial=0) if real else 0)
            if greatest >= _SATURATED:
                self.short_levels = min(self.short_levels, len(levels))
                if own.values.itemsize < 8:
                    own, short_levels = self._successors(counts, levels[-1])[0], 0
                    continue
            if not level.most_entries:
                return levels
            levels.append(level)
            if len(levels) > self.cutoff:
                return levels
            self._mark_seen(own, level.most_entries)
            own, arcs = self._successors(short if len(levels) < short_levels else counts, level)
            self.product.arcs_traversed += arcs

    def _count_over_tight_arcs(self, waits: Waits, own: Frontier) -> list[Level]:
        levels: list[Level] = []
        while (level := self._level_of(own)[0]).most_entries:
            levels.append(level)
            own, arcs = self._successors(waits, level)
            self.product.arcs_traversed += arcs
        return levels

    def _look_back(self, semiring: Any, levels: list[Level], demand: Any) -> None:
        product, inbox, start = self.product, semiring.inbox, self.product.own_start
        marked: list[tuple[np.ndarray, np.ndarray]] = []
        while levels:
            level = levels.pop()
            own, most = level.own, level.most_values
            self._agree(ABANDON)
            # An arc's flow needs its tail's count, which is sent again so that no block has to keep it.
            tails = product.along(product.column, own, most) if self.job.scores_edges else level.parents
            product.backward(semiring, tails, self.accumulator)
            product.team.run(Settle(inbox, int(start), self.accumulator, demand, product.supply, len(levels)), own)
            if not levels:
                return
            while marked:
                clear_lanes(semiring.lanes, *marked.pop())
            settled = own._replace(values=NO_VALUES)
            if product.row.size > 1:
                settled = product.as_own(product.harvest(semiring, own.ids + start, own.masks))
            for piece in product.along(product.row, settled, most * (product.row.size > 1), may_be_whole=False):
                product.team.run(UnpackRows(inbox.rows), piece.others)
                for heads in piece if isinstance(semiring, NextLevel) else ():
                    set_lanes(semiring.lanes, heads.ids, heads.masks)
                    marked.append((heads.ids.copy(), heads.masks.copy()))  # a view would keep its whole message alive

    def _settle_lengths(self, seeds: Frontier, bucket_width: float) -> Frontier:
        """Δ-stepping. Return the own vertices that were reached, with their lengths."""
        product, reached = self.product, self.product.arrays["seen"]
        semiring = Lengths(product.inbox(REAL), self.cutoff)
        semiring.inbox.rows.view(np.float64).fill(np.inf)
        product.team.run(Merge(semiring), seeds._replace(ids=seeds.ids + product.own_start))
        threshold = bucket_width
        while True:
            waiting = product.take_touched()
            masks = np.zeros(len(waiting), np.uint32)
            found = product.team.run(LanesBelow(semiring.inbox, float(threshold)), Frontier(waiting, masks, NO_VALUES))
            most, nearest = self._agree(HALT, count_values(masks), found.max(initial=-np.inf))
            if nearest == -np.inf:
                break
            near = masks != 0
            frontier = product.harvest(semiring, waiting[near], masks[near])
            set_lanes(reached, frontier.ids, frontier.masks)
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
        for piece in product.along(product.row, reached, most):
            for heads in piece:
                product.team.run(UnpackRows(lengths), heads)
        waits.waiting.view(np.uint8).fill(0)
        marking = MarkTight(waits, product.block, lengths, float(self.cutoff), self.ties)
        for piece in product.along(product.column, reached, most):
            for tails in piece:
                status = int(product.team.run(marking, tails).max(initial=status))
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
