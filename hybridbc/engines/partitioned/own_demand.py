"""How much a rank's own vertices count as the ends of the paths from one batch of sources."""

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.engines.partitioned.distributed_graph import PartitionedGraph
from hybridbc.engines.trips import Trips
from hybridbc.graph.csr import frozen
from hybridbc.kernels.demand import LaneDemand
from hybridbc.kernels.primitives.lanes import row_type

_NO_PLACES, _NO_AMOUNTS = np.empty(0, np.uint32), np.empty(0)


class OwnDemand:
    """Over the own slice."""

    def __init__(self, job: Job, graph: PartitionedGraph, lanes: int) -> None:
        """Collective."""
        self._job, self._grid, self._lanes = job, (grid := graph.grid), lanes
        self._values = frozen(_demand_of(job, graph))
        self._slots = np.zeros(grid.slice_length * (job.trips is not None), np.uint32)
        self._table = np.zeros((1, lanes))

    @property
    def unserved(self) -> float:
        """After a batch: the amount of its trips to the own slice that found no path."""
        return float(self._table.sum())

    def for_batch(self, sources: np.ndarray, lengths: np.ndarray | None) -> np.ndarray | LaneDemand:
        """`lengths` are the rows of the settled distances, which may be overwritten afterwards; None for hops."""
        job = self._job
        if not job.demand_by_lane:
            return self._values
        if job.trips is not None:
            self._lay_out(job.trips, sources)
        return LaneDemand(
            values=self._values,
            decay=float(job.decay),
            lengths=None if lengths is None else lengths[: len(lengths) * (job.decay > 0)].copy(),
            depths=_NO_PLACES,
            offsets=frozen(np.zeros(int(job.trips is not None), np.int64)),  # only whether there are any is read
            destinations=_NO_PLACES,
            amounts=_NO_AMOUNTS,
            slots=self._slots,
            table=self._table.reshape(-1).view(row_type(self._lanes)),
            slotted=_NO_PLACES,
            unserved=_NO_AMOUNTS,
        )

    def _lay_out(self, trips: Trips, sources: np.ndarray) -> None:
        firsts, ends = trips.rows_from(sources)
        lanes = np.repeat(np.arange(len(sources)), ends - firsts)
        chosen = np.concatenate([np.empty(0, np.int64), *map(np.arange, firsts, ends)])
        owners, places = self._grid.locate(trips.destinations[chosen])
        own = owners == self._grid.position
        destinations, slots = np.unique(places[own], return_inverse=True)
        self._slots.fill(0)
        self._slots[destinations] = np.arange(1, len(destinations) + 1)
        self._table = np.zeros((len(destinations) + 1, self._lanes))
        np.add.at(self._table, (slots + 1, lanes[own]), trips.amounts[chosen[own]])


def _demand_of(job: Job, graph: PartitionedGraph) -> np.ndarray:
    """A single number stands for all."""
    if graph.n == 0 or (job.targets is None and job.demand is None):
        return np.ones(1)
    vertices = graph.grid.own_vertices()
    values = (
        np.ones(len(vertices)) if job.demand is None else graph.values_at(job.demand, np.minimum(vertices, graph.n - 1))
    )
    return values if job.targets is None else values * np.isin(vertices, job.targets)
