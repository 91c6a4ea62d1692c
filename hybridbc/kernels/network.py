"""What kernels traverse: the adjacency, the sources, and the rules of the job."""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from hybridbc.kernels.compiler.jit import step
from hybridbc.kernels.primitives.lanes import only
from hybridbc.kernels.work_queue import FINISHED, INEXACT_SUM, VANISHING_EDGE


class Ties(NamedTuple):
    """When two path lengths count as equal, and when lengths can no longer be trusted."""

    slack: float  # a path ties with the shortest if it is at most this many times as long
    horizon: float  # lengths must stay below this: 2^53 for whole numbers, else near float64's top
    suspect: float  # an edge this heavy or more needs no `check_extension`, whatever path it extends


class Network(NamedTuple):
    """Reductions reach the kernels only as `supply`, `demand` and `copies`."""

    offsets: np.ndarray
    heads: np.ndarray
    weights: Any
    in_offsets: np.ndarray  # the arcs reversed, for pulling; empty if they were not worth building
    in_tails: np.ndarray
    parts: np.ndarray  # ascending bounds of vertex ranges that no arc leaves
    sources: np.ndarray  # the vertex that each unit starts from
    supply: np.ndarray  # how many sources each unit stands for
    demand: Any  # how many targets each vertex stands for; see `demand` for what may take the array's place
    copies: np.ndarray  # how many parallel twins each vertex stands for
    cutoff: float
    ties: Ties


@step
def value_at(values: Any, index: int) -> float:
    """An array of one element holds the value for every index."""
    return values[min(int64(index), len(values) - 1)]


@step
def degree(offsets: Any, vertex: int) -> int:
    return offsets[vertex + 1] - offsets[vertex]


@step
def part_around(parts: Any, vertex: int) -> tuple[int, int]:
    low, high = 0, len(parts) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if parts[middle] <= vertex:
            low = middle
        else:
            high = middle
    return int64(parts[low]), int64(parts[high])


@step
def check_extension(ties: Ties, lanes: int, lengths: Any, weight: float) -> int:
    """Whether paths of these lengths, in these lanes, can be told from their extensions by an edge."""
    if weight < ties.suspect and lanes & ~(only(lanes, lengths) + weight < ties.horizon):
        return INEXACT_SUM
    return check_vanishing(ties, lanes, lengths, weight)


@step
def check_vanishing(ties: Ties, lanes: int, lengths: Any, weight: float) -> int:
    if weight >= ties.suspect:
        return FINISHED
    lengths = only(lanes, lengths)
    # Twice the slack, as the far end may itself lie a tie's width nearer.
    if lanes & (lengths + weight <= lengths * (ties.slack * ties.slack)):
        return VANISHING_EDGE
    return FINISHED
