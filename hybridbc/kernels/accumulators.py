"""The measures, as rules for what a traversal adds up. Every method and layout applies these same steps.

Going back over the shortest paths from a source, a vertex v with σ(v) paths keeps one value,

    c(v) = own_share(v) + copies(v) × below(v),    below(v) = Σ c(w) over v's successors w.

With a share of 1/σ(v), σ(v) × below(v) is Brandes' dependency, and σ(v) × c(w) is the flow on the arc to w.
With a share of 1, σ(v) × below(v) counts the paths through v.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hybridbc.kernels.compiler.jit import Variants
from hybridbc.kernels.primitives.exponential import decayed
from hybridbc.kernels.primitives.lanes import full, greatest, only, product, reciprocal, total


class Betweenness(NamedTuple):
    """Arrays that a job does not need are empty."""

    through: np.ndarray
    squares: np.ndarray  # of each source's dependency times its supply, for standard errors
    arrivals: np.ndarray  # the supply of the other vertices that reach this one
    departures: np.ndarray  # the demand of the other vertices that this source reaches, once for each unit


class Stress(NamedTuple):
    through: np.ndarray


class EdgeFlow(NamedTuple):
    flows: np.ndarray  # one an arc


class CellFlow(NamedTuple):
    """Betweenness of either kind on a contracted graph, with all that expanding it needs."""

    flows: np.ndarray
    arrivals: np.ndarray
    through: np.ndarray  # for the first vertices only, those of the cell; flows give it for the others
    departures: np.ndarray


class Closeness(NamedTuple):
    """Sums over the sources that reach a vertex. Distances *from* it come from reversing the graph."""

    lengths: np.ndarray
    arrivals: np.ndarray


class Harmonic(NamedTuple):
    nearness: np.ndarray


class Reach(NamedTuple):
    arrivals: np.ndarray
    decay: float  # the job's, and no sum


class Eccentricity(NamedTuple):
    farthest: np.ndarray  # of the sources that reach a vertex: a maximum, where the others are sums


Accumulator = Betweenness | Stress | EdgeFlow | CellFlow | Closeness | Harmonic | Reach | Eccentricity
DISTANCE_ACCUMULATORS = (Closeness, Harmonic, Reach, Eccentricity)


@Variants
def own_share(accumulator: Accumulator, paths: Any, demand: float) -> Any:
    return reciprocal(paths) * demand


@own_share.register(Stress)
def _whole_paths(accumulator: Stress, paths: Any, demand: float) -> Any:
    return full(paths, demand)


@Variants
def credit_passage(accumulator: Accumulator, vertex: int, paths: Any, below: Any, supply: Any) -> None:
    """For a vertex that is not the source. `below` is zero in the lanes that do not apply."""


@credit_passage.register(Stress)
def _count_passages(accumulator: Stress, vertex: int, paths: Any, below: Any, supply: Any) -> None:
    accumulator.through[vertex] += total(product(paths, below) * supply)


@credit_passage.register(Betweenness)
def _sum_dependencies(accumulator: Betweenness, vertex: int, paths: Any, below: Any, supply: Any) -> None:
    dependency = product(paths, below) * supply
    accumulator.through[vertex] += total(dependency)
    if len(accumulator.squares):
        accumulator.squares[vertex] += total(dependency * dependency)


@credit_passage.register(CellFlow)
def _sum_within_cell(accumulator: CellFlow, vertex: int, paths: Any, below: Any, supply: Any) -> None:
    if vertex < len(accumulator.through):
        accumulator.through[vertex] += total(product(paths, below) * supply)


@Variants
def credit_ends(accumulator: Accumulator, vertex: int, lanes: int, supply: Any) -> None:
    """For a vertex that the sources in `lanes` reach, itself not among them."""


@credit_ends.register(Betweenness, CellFlow)
def _sum_arrivals(accumulator: Betweenness, vertex: int, lanes: int, supply: Any) -> None:
    accumulator.arrivals[vertex] += total(only(lanes, supply))


@Variants
def credit_end_squares(accumulator: Accumulator, vertex: int, paths: Any, below: Any, supply: Any, ending: Any) -> None:
    """Complete the square of a passage to that of the passage and what is `ending` at the vertex."""


@credit_end_squares.register(Betweenness)
def _complete_squares(accumulator: Betweenness, vertex: int, paths: Any, below: Any, supply: Any, ending: Any) -> None:
    if len(accumulator.squares):
        accumulator.squares[vertex] += total((product(paths, below) * supply * 2.0 + ending) * ending)


@Variants
def credit_source(accumulator: Accumulator, vertex: int, paths: Any, below: Any, supply: Any) -> None:
    """For a source, with `below` already scaled by its copies."""


@credit_source.register(Betweenness, CellFlow)
def _sum_departures(accumulator: Betweenness, vertex: int, paths: Any, below: Any, supply: Any) -> None:
    if len(accumulator.departures):
        accumulator.departures[vertex] += total(product(paths, below))


@Variants
def credit_arc(accumulator: Accumulator, arc: int, paths: Any, share: Any, supply: Any) -> None:
    """`share` is c of the arc's head, and zero in the lanes where the arc is on no shortest path."""


@credit_arc.register(EdgeFlow, CellFlow)
def _sum_flow(accumulator: EdgeFlow, arc: int, paths: Any, share: Any, supply: Any) -> None:
    accumulator.flows[arc] += total(product(paths, share) * supply)


@Variants
def credit_hops(accumulator: Accumulator, vertex: int, hops: int, supply: float) -> None:
    """For a vertex that sources with this supply in all, which may be none, reach in so many hops."""


@credit_hops.register(Closeness)
def _sum_hops(accumulator: Closeness, vertex: int, hops: int, supply: float) -> None:
    accumulator.lengths[vertex] += hops * supply
    accumulator.arrivals[vertex] += supply


@credit_hops.register(Harmonic)
def _sum_reciprocal_hops(accumulator: Harmonic, vertex: int, hops: int, supply: float) -> None:
    accumulator.nearness[vertex] += supply / hops


@credit_hops.register(Reach)
def _sum_decayed_hops(accumulator: Reach, vertex: int, hops: int, supply: float) -> None:
    accumulator.arrivals[vertex] += supply * (math.exp(-accumulator.decay * hops) if accumulator.decay else 1.0)


@credit_hops.register(Eccentricity)
def _keep_most_hops(accumulator: Eccentricity, vertex: int, hops: int, supply: float) -> None:
    accumulator.farthest[vertex] = max(accumulator.farthest[vertex], hops * (supply > 0))


@Variants
def credit_distances(accumulator: Accumulator, vertex: int, lanes: int, lengths: Any, supply: Any) -> None:
    """For a vertex that the sources in `lanes` reach by paths of these lengths."""


@credit_distances.register(Closeness)
def _sum_lengths(accumulator: Closeness, vertex: int, lanes: int, lengths: Any, supply: Any) -> None:
    accumulator.lengths[vertex] += total(only(lanes, lengths * supply))
    accumulator.arrivals[vertex] += total(only(lanes, supply))


@credit_distances.register(Harmonic)
def _sum_reciprocal_lengths(accumulator: Harmonic, vertex: int, lanes: int, lengths: Any, supply: Any) -> None:
    accumulator.nearness[vertex] += total(only(lanes, reciprocal(lengths) * supply))


@credit_distances.register(Reach)
def _sum_decayed_lengths(accumulator: Reach, vertex: int, lanes: int, lengths: Any, supply: Any) -> None:
    arriving = supply * decayed(lengths, accumulator.decay) if accumulator.decay else supply
    accumulator.arrivals[vertex] += total(only(lanes, arriving))


@credit_distances.register(Eccentricity)
def _keep_longest(accumulator: Eccentricity, vertex: int, lanes: int, lengths: Any, supply: Any) -> None:
    accumulator.farthest[vertex] = max(accumulator.farthest[vertex], greatest(only(lanes, lengths)))


@Variants
def wants_ends(accumulator: Accumulator) -> bool:
    return False


@wants_ends.register(Betweenness, CellFlow)
def _has_arrivals(accumulator: Betweenness) -> bool:
    return len(accumulator.arrivals) > 0


@Variants
def wants_paths(accumulator: Accumulator) -> bool:
    return True


@wants_paths.register(*DISTANCE_ACCUMULATORS)
def _distances_only(accumulator: Accumulator) -> bool:
    return False
