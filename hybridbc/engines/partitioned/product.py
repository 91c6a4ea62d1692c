"""The distributed products of one replica: spread a frontier along one axis, multiply, and reduce along the other.

Frontiers go in pieces, and a piece is sent before the one ahead of it is worked on.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from hybridbc.engines import workspaces
from hybridbc.engines.partitioned import model
from hybridbc.engines.partitioned.distributed_graph import PartitionedGraph
from hybridbc.engines.partitioned.frontiers import NO_VALUES, count_values, cut, decode, encode
from hybridbc.engines.partitioned.mailbox import Mailbox
from hybridbc.engines.partitioned.product_team import ProductTeam
from hybridbc.kernels.primitives.lanes import row_type
from hybridbc.kernels.products.block_products import Frontier, Merge, Multiply, PackRows, SumSuccessors
from hybridbc.kernels.products.lane_tables import clear_lanes
from hybridbc.kernels.products.semirings import Counts, Discovery, Inbox


class Spread(NamedTuple):
    """A piece of a frontier, numbered across the slices of a row or column."""

    own: Frontier
    others: Frontier


class Product:
    """A rank's *own* frontier is numbered within its slice, and sorted."""

    def __init__(self, graph: PartitionedGraph, lanes: int, threads: int) -> None:
        self.grid, self.block, self.lanes, self.team = graph.grid, graph.block, lanes, ProductTeam(threads)
        self.row, self.column = Mailbox(graph.grid.row), Mailbox(graph.grid.column)
        self._replies = Mailbox(graph.grid.column, tag=1)  # they cross the pieces that they answer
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
        self.supply = np.ones(lanes)
        self.arcs_traversed = 0
        self.overflowed = False

    def inbox(self, kind: str) -> Inbox:
        """Over the same memory whatever the kind of number."""
        rows = self.arrays["rows"]
        arrays = {**self.arrays, "rows": rows.view(np.uint8).view(row_type(self.lanes, kind))[: len(rows)]}
        return Inbox(*(arrays[name] for name in Inbox._fields))

    def clear(self) -> None:
        for name in ("fresh", "seen", "size"):
            self.arrays[name].fill(0)
        self.overflowed = False

    def forward(self, semiring: Any, own: Frontier, most: float, kept: list[Spread] | None = None) -> int:
        """Leave the products for the own slice in the inbox. Return the arcs traversed.

        `kept` receives the tails and lanes that have successors in this block, which are all that the way back needs.
        """
        arcs = 0
        for piece in self.along(self.column, own, most):
            parents = []
            for tails in piece:
                carried = np.zeros_like(tails.masks)
                arcs += int(self.team.run(Multiply(semiring, self.block, carried), tails).sum())
                if kept is not None:
                    places = np.flatnonzero(carried != 0)
                    parents.append(Frontier(tails.ids.take(places), carried.take(places), NO_VALUES))
            if kept is not None:
                kept.append(Spread(*parents))
        if self.grid.cols > 1:
            self._fold(semiring)
        return arcs

    def backward(self, semiring: Any, pieces: Iterable[Spread], accumulator: Any) -> None:
        """Leave in the inbox, for the own tails, their successors' sums from every block of the column."""
        adding, replies = Merge(Counts(semiring.inbox, self.arrays["seen"])), self._replies
        tail_start = np.uint32(replies.rank * self.length)

        def summed(tails: Frontier) -> Frontier:
            below = np.empty(count_values(tails.masks))
            self.team.run(SumSuccessors(semiring, self.block, accumulator, self.supply, below), tails)
            return tails._replace(values=below)

        def add(sums: Frontier) -> None:
            self.team.run(adding, sums._replace(ids=sums.ids - tail_start + self.own_start))

        def send(piece: Spread) -> None:
            self._send_to_owners(replies, summed(piece.others), may_be_whole=False)
            add(summed(piece.own))

        for _ in _one_behind(map(send, pieces)):
            add(decode(replies.receive(), NO_VALUES.dtype))
        replies.flush()
        self.arrays["size"][0] = 0

    def along(self, axis: Mailbox, own: Frontier, most: float, may_be_whole: bool = True) -> Iterator[Spread]:
        """The frontiers of all the ranks on an axis. `most` bounds the size of any, and is the same on all."""
        pieces = 1 + int(most * max(axis.size - 1, 1)) // model.PIECE_VALUES
        bounds = [len(own.ids) * piece // pieces for piece in range(pieces + 1)]

        def send(piece: Frontier) -> Frontier:
            if axis.size > 1:
                piece = piece._replace(ids=piece.ids + np.uint32(axis.rank * self.length))
                axis.send([encode(piece, may_be_whole)] * axis.size)
            return piece

        for piece in _one_behind(map(send, cut(own, bounds))):
            yield Spread(piece, decode(axis.receive(), own.values.dtype))
        axis.flush()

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
        clear_lanes(fresh, heads, masks)
        if isinstance(semiring, Discovery):
            return Frontier(heads, masks, NO_VALUES)
        frontier = Frontier(heads, masks, np.empty(count_values(masks), value_type(semiring)))
        self.overflowed |= bool(self.team.run(PackRows(semiring.inbox.rows), frontier).any())
        return frontier

    def as_own(self, frontier: Frontier) -> Frontier:
        return frontier._replace(ids=frontier.ids - self.own_start)

    def _fold(self, semiring: Any) -> None:
        touched = self.take_touched()
        start, end = np.searchsorted(touched, [self.own_start, self.own_start + self.length])
        self.keep_touched(touched[start:end])
        others = np.concatenate([touched[:start], touched[end:]])
        pieces = 1 + int(self.grid.row.greatest(len(others) * self.lanes)[0]) // model.PIECE_VALUES

        def send(piece: int) -> None:
            # Every piece has something for every owner, so that no owner gets a whole piece from all at once.
            self._send_to_owners(self.row, self.harvest(semiring, others[piece::pieces].copy()), may_be_whole=True)

        for _ in _one_behind(map(send, range(pieces))):
            self.team.run(Merge(semiring), decode(self.row.receive(), value_type(semiring)))
        self.row.flush()

    def _send_to_owners(self, axis: Mailbox, frontier: Frontier, may_be_whole: bool) -> None:
        if axis.size > 1:
            starts = np.searchsorted(frontier.ids, np.arange(axis.size, dtype=np.uint32) * np.uint32(self.length))
            axis.send([encode(part, may_be_whole) for part in cut(frontier, [*starts.tolist(), len(frontier.ids)])])


def value_type(semiring: Any) -> np.dtype:
    return semiring.inbox.rows.dtype[0].base


def _one_behind(items: Iterable[Any]) -> Iterator[Any]:
    """Each item, once the next has been made."""
    waiting: list[Any] = []
    for item in items:
        yield from waiting
        waiting = [item]
    yield from waiting
