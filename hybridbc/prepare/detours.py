"""Drop the weighted edges that lie on no shortest path, because two other edges make a shorter one.

Similarity counts and travel times often break the triangle inequality. Without such edges rows are shorter,
and the graph may fall into more blocks.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from hybridbc.graph.csr import Adjacency, arc_tails, pack_arcs
from hybridbc.kernels.compiler.jit import kernel
from hybridbc.prepare.problem import Problem, Reduced, Sums
from hybridbc.prepare.rebuild import keep_arcs

EFFORT = 32  # second arcs looked at for each first arc, which keeps the search linear
_PROBED = 32  # rows for each that a probe looks at


def drop_detours(problem: Problem, margin: float) -> Reduced:
    """`margin` is the most by which a path can exceed the shortest and still tie. Rows must be sorted."""
    adjacency = problem.adjacency
    keep = np.ones(len(adjacency.heads), bool)
    _find_detours(adjacency, margin, 1, np.full(problem.n, -1), keep)
    if keep.all():
        return None
    if not problem.directed:
        keep &= keep[np.argsort(pack_arcs(adjacency.heads, arc_tails(adjacency)))]

    def restore(sums: Sums) -> Sums:
        if not problem.scores_edges:
            return sums
        flows = np.zeros(len(keep))
        flows[keep] = sums["flows"]
        return {**sums, "flows": flows}

    return replace(problem, adjacency=keep_arcs(adjacency, keep)), restore


def share_of_detours(adjacency: Adjacency, margin: float) -> float:
    """Among the arcs, as estimated from a few rows."""
    keep = np.ones(len(adjacency.heads), bool)
    _find_detours(adjacency, margin, _PROBED, np.full(len(adjacency.offsets) - 1, -1), keep)
    return _PROBED * (1 - int(np.count_nonzero(keep)) / max(len(keep), 1))


@kernel
def _find_detours(adjacency: Adjacency, margin: float, stride: int, arc_to: Any, keep: Any) -> None:
    offsets, heads, weights = adjacency
    for tail in range(0, len(arc_to), stride):
        for arc in range(offsets[tail], offsets[tail + 1]):
            arc_to[heads[arc]] = arc
        for first in range(offsets[tail], offsets[tail + 1]):
            start = offsets[heads[first]]
            for second in range(start, min(start + EFFORT, offsets[heads[first] + 1])):
                direct = arc_to[heads[second]]
                if direct >= offsets[tail] and weights[first] + weights[second] + margin < weights[direct]:
                    keep[direct] = False
