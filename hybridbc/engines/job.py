"""A job: what to add up, over which pairs. Measures describe one, and any engine can run it."""

import hashlib
import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from hybridbc.engines.trips import Trips
from hybridbc.errors import InputError
from hybridbc.graph.weights import EXACT_INTEGERS, WeightRange
from hybridbc.kernels.accumulators import DISTANCE_ACCUMULATORS, Accumulator, Betweenness, Eccentricity, EdgeFlow
from hybridbc.kernels.network import Ties
from hybridbc.kernels.primitives.wide import LARGEST_EXPONENT
from hybridbc.kernels.work_queue import INEXACT_SUM, OVERFLOW, VANISHING_EDGE
from hybridbc.prepare.problem import Sums
from hybridbc.prepare.reductions import Reduction
from hybridbc.runtime.ranges import sha256_of
from hybridbc.runtime.schedule import Monitor
from hybridbc.runtime.world import World

_DEFAULT_TIE_TOLERANCE = 1e-12
_ROUNDING = 2.0**-50
_LONGEST = 1e300


class TooManyPaths(InputError):
    """Path counts passed what the traversal can hold."""


class UntrustedLengths(InputError):
    """The weights are valid, but their sums cannot be compared."""


@dataclass(frozen=True)
class PairSample:
    """Units that are random pairs of vertices, in place of sources."""

    key: int
    units: int
    pairs_a_unit: int = 1


@dataclass(slots=True)
class Job:
    """The pair (s, t) counts supply[s] × demand[t] × exp(-decay × distance) times, and times its amount of `trips`."""

    accumulator: type[Accumulator]
    sources: np.ndarray | None = None  # one a unit, and may repeat; None is every vertex
    targets: np.ndarray | None = None
    cutoff: float = math.inf
    tie_tolerance: float | None = None
    ends: bool = False  # also sum arrivals and departures
    squares: bool = False  # also sum squared dependencies
    backwards: bool = False  # follow the arcs from head to tail
    pairs: PairSample | None = None
    expected_units: int | None = None  # run at a time, for a job that is run in stages and may end early
    reduction: Reduction | None = None  # on the root: all that hold for this job, if they were applied already
    purpose: str | None = None  # what decides when it ends, so that a checkpoint serves no other question
    supply: np.ndarray | None = None  # float64, one a vertex; if the vertices are divided, of this rank's range
    demand: np.ndarray | None = None  # likewise; not for the measures of distance
    decay: float = 0.0  # of the measures of distance, only `Reach` takes it
    trips: Trips | None = None
    divided_sources: bool = False  # they are all the vertices in some order, of which each rank has a range
    radii: tuple[float, ...] = ()  # of a `RadiiJob` alone: falling from the cutoff, and each has a row of every sum

    @property
    def only_distances(self) -> bool:
        return self.accumulator in DISTANCE_ACCUMULATORS

    @property
    def scores_edges(self) -> bool:
        return self.accumulator is EdgeFlow

    @property
    def reducible(self) -> bool:
        """Reductions mix the sources, so they serve only plain sums of dependencies."""
        return self.accumulator in (Betweenness, EdgeFlow) and not self.squares and self.pairs is None

    @property
    def weighs_pairs(self) -> bool:
        return self.supply is not None or self.demand is not None or self.decay > 0 or self.trips is not None

    @property
    def demand_by_lane(self) -> bool:
        """Whether a traversal needs a `LaneDemand`, as a number for each vertex will not do."""
        squares_ends = self.ends and self.squares and self.weighs_pairs
        return not self.only_distances and (self.decay > 0 or self.trips is not None or squares_ends)

    @property
    def combine(self) -> np.ufunc:
        """How the sums of threads, ranks and rounds become one."""
        return np.maximum if self.accumulator is Eccentricity else np.add

    @property
    def samples_a_unit(self) -> int:
        return self.pairs.pairs_a_unit if self.pairs else 1

    def count_units(self, n: int) -> int:
        return (
            self.pairs.units if self.pairs else n if self.sources is None or self.divided_sources else len(self.sources)
        )

    def channels(self, n: int, arcs: int) -> dict[str, int]:
        """The names and lengths of the sums."""
        names = [name for name in self.accumulator._fields if name != "decay"]
        if self.accumulator is Betweenness:
            squares = self.squares or bool(self.pairs)
            names = ["through", *["squares"] * squares, *["arrivals", "departures"] * self.ends]
        channels = dict.fromkeys(names, arcs if self.scores_edges else n)
        return channels if self.trips is None else {**channels, "unserved": 1}

    def accumulator_of(self, sums: Sums) -> Accumulator:
        given: dict[str, Any] = {**sums, "decay": float(self.decay)}
        return self.accumulator(*(given.get(name, np.empty(0)) for name in self.accumulator._fields))

    def tolerance(self, weights: WeightRange) -> float:
        """Between paths. Distances alone need none."""
        return 0.0 if self.only_distances else self._length_tolerance(weights)

    def _length_tolerance(self, weights: WeightRange) -> float:
        if self.tie_tolerance is not None:
            return self.tie_tolerance
        return 0.0 if weights.whole else _DEFAULT_TIE_TOLERANCE

    def ties(self, weights: WeightRange | None, n: int) -> Ties:
        if weights is None:
            return Ties(1.0, _LONGEST, 0.0)
        promised_exact = weights.whole and self.tie_tolerance is None and not self.only_distances
        horizon = EXACT_INTEGERS if promised_exact else _LONGEST
        suspect = self.tie_margin(weights, n) if n * weights.heaviest < horizon else math.inf
        return Ties(1 + self.tolerance(weights), horizon, suspect)

    def tie_margin(self, weights: WeightRange | None, n: int) -> float:
        """A bound on how far a path can exceed the shortest and still tie with it."""
        return 0.0 if weights is None else n * weights.heaviest * (4 * self.tolerance(weights) + _ROUNDING)

    def cutoff_for(self, weights: WeightRange | None) -> float:
        """A length that ties with the cutoff is within it."""
        return self.cutoff if weights is None else self.cutoff * (1 + self._length_tolerance(weights))

    def fingerprint(self, divided: World | None = None) -> dict[str, Any]:
        """For checkpoints, which must go on matching it. One that lacks a name has None for it.

        It is collective if the vertices are `divided` among these ranks.
        """
        sources: Any = _digest(self.sources, "<u4", divided if self.divided_sources else None)
        if self.pairs:  # those of version 0.1.0 had no purpose, and units of one size
            sources = [self.pairs.key, self.pairs.units, *[self.pairs.pairs_a_unit] * bool(self.purpose)]
        return {
            "measure": self.accumulator.__name__,
            "sources": sources,
            "targets": _digest(self.targets),
            "cutoff": repr(self.cutoff),
            "tie_tolerance": repr(self.tie_tolerance),
            "endpoints": self.ends,
            "standard errors": self.squares,
            "direction": self.backwards,
            "purpose": self.purpose,
            "source weights": _digest(self.supply, "<f8", divided),
            "target weights": _digest(self.demand, "<f8", divided),
            "decay": repr(float(self.decay)) if self.decay else None,
            "demand": self.trips and "".join(str(_digest(part, "<f8")) for part in self.trips),
        }


class Engine(Protocol):
    """A job made ready on every rank. All methods are collective, and sums exist on the root only."""

    units: int
    reductions: list[str]
    plan: dict[str, Any]  # for the report
    order: np.ndarray  # on the root: the units with any work in them, best order first
    channels: dict[str, int]

    @property
    def arcs_traversed(self) -> int:
        """By this rank."""

    def compile(self) -> None: ...

    def advance(self, units: np.ndarray, monitor: Monitor) -> tuple[np.ndarray, Sums]:
        """Run the root's `units` until they are done or a stop is called. Return which were, and their sums."""

    def restore(self, sums: Sums) -> Sums:
        """On the root alone: the sums over the graph that was given."""


def default_bucket_width(weights: WeightRange, mean_degree: float) -> float:
    """Δ: a few edges' length on roads, where buckets would be too empty to share, and less where degrees are high."""
    return weights.mean * 8 / max(mean_degree, 1)


def failure(status: int, weights: WeightRange | None) -> Exception:
    """The error that a kernel's status stands for."""
    if status == OVERFLOW:
        digits = int(LARGEST_EXPONENT * math.log10(2))
        return TooManyPaths(f"two vertices have more than 10^{digits} shortest paths, which is past the limit")
    if weights is None or status not in (VANISHING_EDGE, INEXACT_SUM):
        return RuntimeError(f"a kernel failed with status {status}")
    span = f"weights range from {weights.lightest:g} to {weights.heaviest:g}"
    if status == VANISHING_EDGE:
        return UntrustedLengths(
            f"{span}, so an edge vanishes in the length of a path; raise the lightest with --min-weight "
            "(min_weight=), or lower --tie-tolerance (tie_tolerance=)"
        )
    if weights.whole:
        return UntrustedLengths(
            f"{span}, and path lengths pass 2^53, the range in which whole numbers are exact; "
            "scale the weights down, or accept near ties with --tie-tolerance 1e-12 (tie_tolerance=)"
        )
    return UntrustedLengths(f"{span}, and path lengths pass {_LONGEST:g}, the limit; scale the weights down")


def _digest(values: np.ndarray | None, dtype: str = "<u4", divided: World | None = None) -> str | None:
    if values is None:
        return None
    values = np.ascontiguousarray(values, dtype)
    return hashlib.sha256(values.data).hexdigest() if divided is None else sha256_of(divided, values)
