"""What exact scores and samples cost, from counted work alone, so that a seed makes the same choice on any machine.

Costs are in nanoseconds on two cores, but only their ratios matter. bench/approximation.py checks them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridbc.engines.plans import is_deep
from hybridbc.graph.csr import Adjacency
from hybridbc.kernels.compiler.jit import kernel
from hybridbc.kernels.primitives.randomness import below

EXACT_ARC, EXACT_WEIGHTED_ARC = 0.25, 1.5  # for each source that reaches the arc
SCATTERED, SCATTERED_DEEP = 3.0, 16.0  # times those, for random sources, which share less in their lanes
SOURCE = 50.0
PREPARED_ARC, PREPARED_VERTEX = 40.0, 150.0  # reducing and renumbering
PAIR, PAIR_ARC, PAIR_VISIT = 200.0, 0.6, 4.0
ROUND, ROUND_VERTEX = 300_000.0, 25.0  # collecting the sums, and testing the rule

_SHORT_ROW, _CACHED_VERTICES = 7, 25_000
_MOST_PROBES = 256
_PROBED_ARCS = 4  # times the graph's


@dataclass(frozen=True)
class Reach:
    """What a graph's sources have to traverse."""

    sources: int
    arcs: float  # of the mean source
    weighted: bool
    deep: bool = False
    cell_gain: float = 1.0  # for exact scores


def exact_cost(reach: Reach) -> float:
    """Of traversing a prepared graph from every source."""
    return reach.sources * (SOURCE + reach.arcs * _arc_cost(reach) / reach.cell_gain)


def source_cost(reach: Reach) -> float:
    return SOURCE + reach.arcs * _arc_cost(reach) * (SCATTERED_DEEP if reach.deep else SCATTERED)


def pair_cost(arcs: float, visits: float) -> float:
    return PAIR + PAIR_ARC * arcs + PAIR_VISIT * visits


def preparing_cost(n: int, arcs: int) -> float:
    return PREPARED_VERTEX * n + PREPARED_ARC * arcs


def round_cost(n: int) -> float:
    return ROUND + ROUND_VERTEX * n


def probe(adjacency: Adjacency, sources: np.ndarray, weighted: bool) -> Reach:
    """By breadth-first searches from a few of the sources, which stop once they have scanned the graph a few times."""
    n, allowance = len(adjacency.offsets) - 1, _PROBED_ARCS * len(adjacency.heads)
    if len(sources) == 0:
        return Reach(0, 0.0, weighted)
    scratch = np.zeros(n, bool), np.empty(n + 1, np.uint32)
    starts = sources.astype(np.uint32)
    probes, arcs, reached, depths = _probe(adjacency.offsets, adjacency.heads, starts, allowance, *scratch)
    return Reach(len(sources), arcs / probes, weighted, is_deep(depths / reached, n))


def _arc_cost(reach: Reach) -> float:
    """The arcs of a long row cost less each, and all cost more once the rows have outgrown the cache."""
    if reach.weighted:
        return EXACT_WEIGHTED_ARC
    shared = min(1, _SHORT_ROW * reach.sources / max(reach.arcs, 1))
    return EXACT_ARC * shared * min(max(reach.sources / _CACHED_VERTICES, 1), 4)


@kernel
def _probe(offsets: Any, heads: Any, sources: Any, allowance: int, seen: Any, queue: Any) -> Any:
    probes = arcs = reached = depths = 0
    while probes < _MOST_PROBES and arcs <= allowance:
        queue[0] = sources[below(0, probes, len(sources))]
        seen[queue[0]], start, size, depth = True, 0, 1, 0
        while start < size:
            end, depths = size, depths + depth * (size - start)
            for place in range(start, end):
                arcs += offsets[queue[place] + 1] - offsets[queue[place]]
                for arc in range(offsets[queue[place]], offsets[queue[place] + 1]):
                    queue[size] = heads[arc]
                    size += not seen[heads[arc]]
                    seen[heads[arc]] = True
            start, depth = end, depth + 1
        for place in range(size):
            seen[queue[place]] = False
        probes, reached = probes + 1, reached + size
    return probes, arcs, reached, depths
