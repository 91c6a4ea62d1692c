"""New adjacencies from old: reversed, thinned or renumbered."""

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


def keep_vertices(adjacency: Adjacency, keep: np.ndarray) -> Adjacency:
    """Only the arcs between kept vertices. The others keep their numbers."""
    return keep_arcs(adjacency, np.repeat(keep, out_degrees(adjacency)) & keep.take(adjacency.heads))


def renumber(adjacency: Adjacency, order: np.ndarray, places: np.ndarray, threads: int) -> Adjacency:
    """Vertex `order[i]` becomes i, and `places` is the inverse. Arcs keep their order within a row."""
    offsets = np.zeros(len(order) + 1, np.int64)
    np.cumsum(out_degrees(adjacency).take(order), out=offsets[1:])
    heads = np.empty(offsets[-1], np.uint32)
    weights = None if adjacency.weights is None else np.empty(len(heads))
    pieces = 1 + len(heads) // _PARALLEL_ARCS
    cuts = [*np.searchsorted(offsets, np.arange(pieces) * (len(heads) // pieces)).tolist(), len(order)]

    def copy(piece: int) -> None:
        _renumber(adjacency, frozen(order), frozen(places), cuts[piece], cuts[piece + 1], offsets, heads, weights)

    parallel_map(copy, range(pieces), threads)
    return adjacency_of(offsets, heads, weights)


def arcs_in_order(adjacency: Adjacency, order: np.ndarray) -> np.ndarray:
    """For each arc of the renumbered adjacency, which arc of this one it was."""
    degrees = out_degrees(adjacency).take(order)
    shifts = adjacency.offsets.take(order) - (np.cumsum(degrees) - degrees)
    return np.repeat(shifts, degrees) + np.arange(degrees.sum())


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
    adjacency: Adjacency, order: Any, places: Any, start: int, end: int, offsets: Any, heads: Any, weights: Any
) -> None:
    for vertex in range(start, end):
        shift = adjacency.offsets[order[vertex]] - offsets[vertex]
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            heads[arc] = places[adjacency.heads[arc + shift]]
            if weights is not None:
                weights[arc] = adjacency.weights[arc + shift]
