"""Whether a reduction may save more than it costs, from a probe that costs far less.

Both are counted in *passes*: the time that one batch takes on the whole graph.
"""

import numpy as np

from hybridbc.graph.csr import Adjacency, out_degrees
from hybridbc.prepare.detours import EFFORT, share_of_detours

_NEGLIGIBLE = 100  # times a reduction's cost; so long a traversal takes it without a probe
_DENSE = 16  # arcs a vertex
_LOOKS_A_PASS = 6  # at second arcs, for each first one


def may_pay(name: str, adjacency: Adjacency, passes: float, margin: float, local: bool) -> bool:
    """For a traversal of so many passes. It is `local` if a search covers only a part of the graph.

    A sparse graph has many vertices to lose, and a pass over it is slow for its size, so it is always reduced.
    """
    mean_degree = len(adjacency.heads) / max(len(adjacency.offsets) - 1, 1)
    cost = 1 + (name == "detours") * min(mean_degree, EFFORT) / _LOOKS_A_PASS
    if passes > _NEGLIGIBLE * cost or not (local or mean_degree >= _DENSE):
        return True
    if passes <= cost:
        return False
    if name == "detours":
        return share_of_detours(adjacency, margin) * passes > cost
    # A vertex that goes saves its own search, and its part of all the others.
    share = _share_of_likely_twins(adjacency) if name == "twins" else np.mean(out_degrees(adjacency) <= 2)
    return bool(2 * share * passes > cost)


def _share_of_likely_twins(adjacency: Adjacency) -> float:
    """Twins have the same sum of neighbours, with themselves among them or without. Any two sinks may be twins."""
    degrees = out_degrees(adjacency)
    rows = np.flatnonzero(degrees)
    sums = np.add.reduceat(adjacency.heads, adjacency.offsets[rows], dtype=np.uint32) + (degrees[rows] << 32)
    repeats = sum(np.count_nonzero(np.diff(np.sort(keys)) == 0) for keys in (sums, sums + rows))
    return float(repeats + len(degrees) - len(rows)) / len(degrees)
