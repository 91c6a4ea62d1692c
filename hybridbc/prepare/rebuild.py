"""New adjacencies from old: reversed, thinned or renumbered."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from hybridbc.graph.csr import Adjacency, adjacency_of, frozen, out_degrees
from hybridbc.host.pool import parallel_map
from hybridbc.kernels.compiler.jit import kernel

_PARALLEL_ARCS = 1 << 19


def reverse(adjacency: Adjacency, columns: int | None = None) -> Adjacency:
    """Every arc turned round. Rows come out sorted."""
    offsets = np.zeros((len(adjacency.offsets) - 1 if columns is None else columns) + 2, np.int64)
    tails = np.empty(len(adjacency.heads), np.uint32)
    weights = None if adjacency.weights is None else np.empty(len(tails))
    _reverse(adjacency, offsets, tails, weights)
    return adjacency_of(offsets[:-1], tails, weights)


def without_weights(adjacency: Adjacency) -> Adjacency:
    return adjacency._replace(weights=None)


def keep_arcs(adjacency: Adjacency, keep: np.ndarray) -> Adjacency:
    offsets = np.zeros_like(adjacency.offsets)
    _count_kept(adjacency.offsets, keep, offsets)
    weights = None if adjacency.weights is None else adjacency.weights[keep]
    return adjacency_of(offsets, adjacency.heads[keep], weights)


def keep_vertices(adjacency: Adjacency, keep: np.ndarray, threads: int) -> Adjacency:
    """Only the arcs between kept vertices. The others keep their numbers."""
    offsets, kept = adjacency.offsets, np.empty(len(adjacency.heads), bool)

    def mark(rows: tuple[int, int]) -> None:
        arcs = slice(offsets[rows[0]], offsets[rows[1]])
        degrees = np.diff(offsets[rows[0] : rows[1] + 1])
        kept[arcs] = np.repeat(keep[slice(*rows)], degrees) & keep.take(adjacency.heads[arcs])

    parallel_map(mark, row_ranges(offsets), threads)
    return keep_arcs(adjacency, kept)


def row_ranges(offsets: np.ndarray) -> Iterator[tuple[int, int]]:
    """Of about equally many arcs, for threads to take."""
    pieces = 1 + offsets[-1] // _PARALLEL_ARCS
    cuts = np.searchsorted(offsets, np.arange(pieces) * (offsets[-1] // pieces))
    return pairwise([*cuts.tolist(), len(offsets) - 1])


def renumber(adjacency: Adjacency, order: np.ndarray, places: np.ndarray, threads: int) -> Adjacency:
    """Vertex `order[i]` becomes i, and `places` is the inverse. Arcs keep their order within a row."""
    offsets = np.zeros(len(order) + 1, np.int64)
    np.cumsum(out_degrees(adjacency).take(order), out=offsets[1:])
    heads = np.empty(offsets[-1], np.uint32)
    weights = None if adjacency.weights is None else np.empty(len(heads))
    copy = partial(_renumber, adjacency, frozen(order), frozen(places), offsets, heads, weights)
    parallel_map(copy, row_ranges(offsets), threads)
    return adjacency_of(offsets, heads, weights)


def arcs_in_order(adjacency: Adjacency, order: np.ndarray) -> np.ndarray:
    """For each arc of the renumbered adjacency, which arc of this one it was."""
    degrees = out_degrees(adjacency).take(order)
    shifts = adjacency.offsets.take(order) - (np.cumsum(degrees) - degrees)
    return np.repeat(shifts, degrees) + np.arange(degrees.sum())


def sum_both_ways(adjacency: Adjacency, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For an undirected graph with sorted rows: each edge's earlier and later ends, and the sum over its two arcs."""
    (tails, heads), sums = np.empty((2, len(values) // 2), np.uint32), np.empty(len(values) // 2)
    _sum_both_ways(without_weights(adjacency), frozen(values), adjacency.offsets.copy(), tails, heads, sums)
    return tails, heads, sums


@kernel
def _sum_both_ways(adjacency: Adjacency, values: Any, unmatched: Any, tails: Any, heads: Any, sums: Any) -> None:
    edge = 0
    for tail in range(len(unmatched) - 1):
        for arc in range(unmatched[tail], adjacency.offsets[tail + 1]):  # those to earlier vertices are matched by now
            head = adjacency.heads[arc]
            tails[edge], heads[edge], sums[edge] = tail, head, values[arc] + values[unmatched[head]]
            unmatched[head] += 1
            edge += 1


@kernel
def _reverse(adjacency: Adjacency, offsets: Any, tails: Any, weights: Any) -> None:
    # Counts sit two places late, so that filling the rows leaves each bound where it belongs.
    for head in adjacency.heads:
        offsets[head + 2] += 1
    for vertex in range(2, len(offsets)):
        offsets[vertex] += offsets[vertex - 1]
    for tail in range(len(adjacency.offsets) - 1):
        for arc in range(adjacency.offsets[tail], adjacency.offsets[tail + 1]):
            slot = offsets[adjacency.heads[arc] + 1]
            offsets[adjacency.heads[arc] + 1] = slot + 1
            tails[slot] = tail
            if weights is not None:
                weights[slot] = adjacency.weights[arc]


@kernel
def _count_kept(old_offsets: Any, keep: Any, offsets: Any) -> None:
    kept = 0
    for vertex in range(len(offsets) - 1):
        for arc in range(old_offsets[vertex], old_offsets[vertex + 1]):
            kept += keep[arc]
        offsets[vertex + 1] = kept


@kernel
def _renumber(
    adjacency: Adjacency, order: Any, places: Any, offsets: Any, heads: Any, weights: Any, rows: tuple[int, int]
) -> None:
    for vertex in range(rows[0], rows[1]):
        shift = adjacency.offsets[order[vertex]] - offsets[vertex]
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            heads[arc] = places[adjacency.heads[arc + shift]]
            if weights is not None:
                weights[arc] = adjacency.weights[arc + shift]
