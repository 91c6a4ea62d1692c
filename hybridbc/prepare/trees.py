"""Route trips through the trees that hang from an undirected graph, which then need no traversal.

A trip climbs from both ends until they meet, or stand at the roots of their trees. Only the part between the roots is
left to search for. Amounts are only ever added, so a score of zero stays exactly zero.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from hybridbc.graph.csr import Adjacency, adjacency_of, arc_tails, frozen
from hybridbc.kernels.compiler.jit import kernel
from hybridbc.prepare.folds import peel_pendants
from hybridbc.prepare.order import survey
from hybridbc.prepare.problem import Problem, Reduced, Sums
from hybridbc.prepare.rebuild import keep_arcs, keep_vertices, reverse

_EFFORT = 256  # steps for each trip and vertex; trees deeper than that are left to the traversal


def route_through_trees(problem: Problem) -> Reduced:
    """For a problem whose pairs count by their trips alone."""
    n, adjacency, trips = problem.n, problem.adjacency, problem.trips
    folds = peel_pendants(problem)[0]
    if trips is None or len(folds) == 0:
        return None
    parents, turns = np.arange(n), np.full(n, n)
    parents[folds["vertex"]], turns[folds["vertex"]] = folds["anchor"], np.arange(len(folds))
    found, parts = survey(adjacency, False), -1 - np.arange(n)
    parts[found.order] = np.repeat(np.arange(len(found.parts) - 1), np.diff(found.parts))
    connected = parts[arc_tails(trips)] == parts[trips.heads]
    unserved, trips = trips.weights[~connected].sum(), keep_arcs(trips, connected)

    through, up, down = loads = np.zeros((3, n))
    roots, apart = np.arange(n, dtype=np.uint32), np.empty(len(trips.heads), bool)
    if not _climb(trips, frozen(parents), frozen(turns), loads, roots, apart):
        return None
    left = keep_arcs(trips, apart)
    for _ in range(2):  # each end in turn moves to its root
        left = reverse(adjacency_of(left.offsets, roots.take(left.heads), left.weights))
    settled: Sums = {"through": through}
    if problem.needs_ends:
        settled["arrivals"] = np.bincount(trips.heads, trips.weights, n)
        settled["departures"] = np.bincount(arc_tails(trips), trips.weights, n)

    def restore(sums: Sums) -> Sums:
        if not problem.scores_edges:
            return {**settled, "through": through + sums["through"], "unserved": sums["unserved"] + unserved}
        tails, heads = arc_tails(adjacency), adjacency.heads
        flows = np.where(parents[tails] == heads, up[tails], down[heads])
        flows[(turns[tails] == n) & (turns[heads] == n)] = sums["flows"]
        return {"flows": flows, "unserved": sums["unserved"] + unserved}

    core = keep_vertices(adjacency, turns == n, problem.threads)
    return replace(problem, adjacency=core, trips=left, needs_ends=False), restore


@kernel
def _climb(trips: Adjacency, parents: Any, turns: Any, loads: Any, roots: Any, apart: Any) -> bool:
    """A vertex was peeled off at an earlier turn than its parent, and a root at none. Return whether it finished."""
    through, up, down, effort = loads[0], loads[1], loads[2], _EFFORT * (len(parents) + len(apart))
    for origin in range(len(parents)):
        for trip in range(trips.offsets[origin], trips.offsets[origin + 1]):
            destination, amount = np.int64(trips.heads[trip]), trips.weights[trip]
            start, end = origin, destination
            while turns[start] != turns[end]:
                if turns[start] < turns[end]:
                    up[start] += amount
                    start = parents[start]
                    through[start] += amount * (start != end)
                else:
                    down[end] += amount
                    end = parents[end]
                    through[end] += amount * (start != end)
                effort -= 1
            apart[trip] = start != end
            if start != end:
                roots[origin], roots[destination] = start, end
            if effort < 0:
                return False
    return True
