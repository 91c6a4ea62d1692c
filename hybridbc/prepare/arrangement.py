"""Putting a graph's vertices in the order that suits the search, and its sources in the order of their batches."""

from typing import NamedTuple

import numpy as np

from hybridbc.graph.csr import Adjacency, frozen, out_degrees
from hybridbc.prepare.batching import follow_trails, gather_balls, sort_by_hubs
from hybridbc.prepare.order import Survey, hubs_first, is_local
from hybridbc.prepare.rebuild import keep_arcs, renumber

ONE = frozen(np.ones(1))
_WORTH_LOCALITY = 1 << 16  # vertices; fewer are near in the cache in any order
_WORTH_SORTING = 32  # batches


class Instance(NamedTuple):
    """A `Problem` with its sources listed, and one element standing for any array that is all ones."""

    adjacency: Adjacency
    sources: np.ndarray
    supply: np.ndarray = ONE
    demand: np.ndarray = ONE
    copies: np.ndarray = ONE
    trips: Adjacency | None = None

    def busy_units(self) -> np.ndarray:
        """Those whose source has an arc, and something to send."""
        starts, ends = self.sources, self.sources + 1
        busy = (self.adjacency.offsets.take(starts) < self.adjacency.offsets.take(ends)) & (self.supply > 0)
        if self.trips is not None:
            busy &= self.trips.offsets.take(starts) < self.trips.offsets.take(ends)
        return np.flatnonzero(busy).astype(np.uint32)


def without_stranded_trips(instance: Instance) -> tuple[Instance, float]:
    """Also the amount of those. No search starts at a vertex without arcs, and renumbering drops it."""
    adjacency, trips = instance.adjacency, instance.trips
    if trips is None:
        return instance, 0.0
    entered = np.zeros(len(adjacency.offsets) - 1, bool)
    entered[adjacency.heads] = True
    possible = np.repeat(out_degrees(adjacency) > 0, out_degrees(trips)) & entered[trips.heads]
    return instance._replace(trips=keep_arcs(trips, possible)), float(trips.weights[~possible].sum())


def arrange(
    found: Survey,
    downhill: np.ndarray | None,
    instance: Instance,
    units: np.ndarray,
    lanes: int,
    deep: bool,
    lean: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The order of the vertices, and that of the units."""
    n = len(instance.adjacency.offsets) - 1
    vertices = sequence = found.order
    if downhill is not None:
        vertices, sequence = downhill, follow_trails(found, downhill)
    elif deep and lanes > 1:
        sequence = gather_balls(found, np.bincount(instance.sources[units], minlength=n) > 0, lanes)
        if len(sequence) == len(vertices):
            vertices = sequence
        elif len(units) >= _WORTH_SORTING * lanes:
            vertices = gather_balls(found, np.ones(n, bool), lanes)
    elif lean and (n < _WORTH_LOCALITY or not is_local(found)):
        vertices = hubs_first(found, instance.copies)
    units = in_sequence(instance, units, sequence)
    if downhill is None and not deep and lanes > 1 and len(units) >= _WORTH_SORTING * lanes:
        units = units[sort_by_hubs(found, instance.sources[units])]
    return vertices, units


def in_sequence(instance: Instance, units: np.ndarray, sequence: np.ndarray) -> np.ndarray:
    """The units, in the order that their sources have in this sequence of vertices."""
    places = np.zeros(len(instance.adjacency.offsets) - 1, np.int64)
    places[sequence] = np.arange(len(sequence))
    return np.sort(places.take(instance.sources[units]) << 32 | units).astype(np.uint32)


def renumbered(instance: Instance, vertices: np.ndarray, threads: int) -> Instance:
    places = np.zeros(len(instance.adjacency.offsets) - 1, np.uint32)
    places[vertices] = np.arange(len(vertices))
    demand, copies = (load.take(vertices) if len(load) > 1 else load for load in (instance.demand, instance.copies))
    adjacency = renumber(instance.adjacency, vertices, places, threads)
    trips = None if instance.trips is None else renumber(instance.trips, vertices, places, threads)
    return Instance(adjacency, places.take(instance.sources), instance.supply, demand, copies, trips)
