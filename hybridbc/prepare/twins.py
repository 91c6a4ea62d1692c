"""Merge twins: vertices with the same neighbours, whether or not they are neighbours of each other.

Twins lie on equally many shortest paths between other vertices, and never on a path to or from one another's
twin, so one of them can stand for all. That leaves the paths between twins. Adjacent twins have the edge;
the others have two hops, through each neighbour alike. For graphs without weights.

Sarıyüce et al., "Shattering and compressing networks for betweenness centrality" (2013).
"""

from dataclasses import replace
from typing import Any

import numpy as np

from hybridbc.graph.csr import Adjacency, out_degrees
from hybridbc.kernels.compiler.jit import kernel, step
from hybridbc.kernels.network import degree
from hybridbc.kernels.primitives.randomness import scramble
from hybridbc.prepare.problem import Problem, Reduced, Sums
from hybridbc.prepare.rebuild import arcs_in_order, keep_vertices, reverse


def merge_twins(problem: Problem) -> Reduced:
    n, forward = problem.n, problem.adjacency
    backward = reverse(forward) if problem.directed else forward
    leaders, adjacent = np.arange(n), np.zeros(n, bool)
    table = np.empty(1 << (2 * n).bit_length(), np.int32)
    _find_twins(forward, backward, problem.directed, np.empty((2, n), np.int64), table, leaders, adjacent)
    copies = np.bincount(leaders, minlength=n).astype(np.float64)
    if copies.all():
        return None
    supply, demand = (np.bincount(leaders, load, n) for load in (problem.supply, problem.demand))
    merged = replace(
        problem,
        adjacency=keep_vertices(forward, copies > 0, problem.threads),
        supply=supply,
        demand=demand,
        copies=copies,
    )

    joined = adjacent[leaders] | (not problem.directed)
    twin_supply = joined * _of_the_others(problem.supply, supply, leaders)
    twin_demand = joined * _of_the_others(problem.demand, demand, leaders)
    two_hop_pairs = np.bincount(leaders, problem.supply * twin_demand, n) * ~adjacent
    apart = np.flatnonzero(two_hop_pairs)
    degrees = out_degrees(forward).take(apart)
    shares = np.repeat(two_hop_pairs[apart] / np.maximum(degrees, 1), degrees)
    between = np.bincount(forward.heads[arcs_in_order(forward, apart)], shares, n)
    within = {"through": between, "arrivals": twin_supply, "departures": twin_demand}
    return merged, lambda sums: _spread(sums, leaders, within)


def _of_the_others(loads: np.ndarray, totals: np.ndarray, leaders: np.ndarray) -> np.ndarray:
    """The load of each vertex's twins. Subtracting its own would lose theirs if that were most of the total."""
    total = totals[leaders]
    is_most = loads > 0.75 * total
    return np.where(is_most, np.bincount(leaders, loads * ~is_most, len(loads))[leaders], total - loads)


def _spread(sums: Sums, leaders: np.ndarray, within: Sums) -> Sums:
    return {name: values[leaders] + within[name] for name, values in sums.items()}


@kernel
def _find_twins(
    forward: Adjacency, backward: Adjacency, directed: bool, scratch: Any, table: Any, leaders: Any, adjacent: Any
) -> None:
    """Point each vertex to its first twin. Hashes only propose: the rows are then compared."""
    hashes, marks = scratch[0], scratch[1]
    for vertex in range(len(leaders)):
        hashes[vertex] = _hash_row(forward, vertex) + (3 * _hash_row(backward, vertex) if directed else 0)
        marks[vertex] = -1
    for closed in (False, True):
        for slot in range(len(table)):
            table[slot] = -1
        for vertex in range(len(leaders)):
            out, into = degree(forward.offsets, vertex), degree(backward.offsets, vertex)
            # Directed twins with arcs both ways might reach each other by any route, unless they are adjacent.
            if out + into == 0 or leaders[vertex] != vertex or (directed and closed != (out > 0 and into > 0)):
                continue
            hashes[vertex] += closed * scramble(vertex) * (4 if directed else 1)
            slot = scramble(hashes[vertex]) & (len(table) - 1)
            while table[slot] >= 0 and hashes[table[slot]] != hashes[vertex]:
                slot = (slot + 1) & (len(table) - 1)
            first = table[slot]
            if first < 0:
                table[slot] = vertex
            elif _same_row(forward, first, vertex, closed, marks, 4 * vertex + 2 * closed) and (
                not directed or _same_row(backward, first, vertex, closed, marks, 4 * vertex + 2 * closed + 1)
            ):
                leaders[vertex], adjacent[first] = first, closed


@step
def _hash_row(adjacency: Adjacency, vertex: int) -> int:
    total = 0
    for arc in range(adjacency.offsets[vertex], adjacency.offsets[vertex + 1]):
        total += scramble(adjacency.heads[arc])
    return total


@step
def _same_row(adjacency: Adjacency, first: int, second: int, closed: bool, marks: Any, stamp: int) -> bool:
    """Whether the two have the same neighbours, counting themselves among them if `closed`."""
    if degree(adjacency.offsets, first) != degree(adjacency.offsets, second):
        return False
    for arc in range(adjacency.offsets[first], adjacency.offsets[first + 1]):
        marks[adjacency.heads[arc]] = stamp
    if closed:
        marks[first] = stamp
    same = not closed or marks[second] == stamp
    for arc in range(adjacency.offsets[second], adjacency.offsets[second + 1]):
        same &= marks[adjacency.heads[arc]] == stamp
    return same
