"""Running a job on a partitioned graph. The replicas take one batch each at a time."""

import numpy as np

from hybridbc.engines.job import Job, default_bucket_width, failure
from hybridbc.engines.partitioned import model
from hybridbc.engines.partitioned.distributed_graph import PartitionedGraph
from hybridbc.engines.partitioned.own_demand import OwnDemand
from hybridbc.engines.partitioned.product import Product
from hybridbc.engines.partitioned.remedies import Nodes
from hybridbc.engines.partitioned.supersteps import Sweeps, Unfinished
from hybridbc.errors import InputError
from hybridbc.graph.csr import strides
from hybridbc.kernels.primitives.lanes import WIDE
from hybridbc.kernels.work_queue import FINISHED, GO, OVERFLOW, STOPPED
from hybridbc.options import RunOptions
from hybridbc.prepare.problem import Sums
from hybridbc.runtime.placement import Placement
from hybridbc.runtime.schedule import Monitor
from hybridbc.runtime.world import agreed

_HUB = 32  # times the mean degree


class PartitionedEngine:
    """An `Engine`. If the graph is divided, so are the sums, and so are the units when they are all the vertices."""

    def __init__(
        self, graph: PartitionedGraph, job: Job, options: RunOptions, placement: Placement, recipe: list[str] | None
    ) -> None:
        if recipe:
            problem = f"the checkpoint {options.checkpoint} holds a reduced graph, which only the layout replicated"
            raise agreed(InputError(f"{problem} can resume; use that, or delete the checkpoint to start over"))
        if job.backwards and graph.directed:
            graph = graph.reversed()
        self._graph, self._job, grid = graph, job, graph.grid
        world, ranges = grid.world, grid.ranges
        self.reductions: list[str] = []
        self._weights = weights = graph.weight_range()
        self.order, connected = self._order_units()
        sources = int(world.all_numbers(len(self.order)).sum())
        size = model.Size(
            graph.n, graph.arcs, graph.weighted, connected, graph.divided, job.scores_edges, job.demand_by_lane
        )
        bucket_width = None
        if weights is not None:
            bucket_width = options.bucket_width or default_bucket_width(weights, graph.arcs / max(graph.n, 1))

        with world.together():
            budget, nodes = placement.room_beside(0), Nodes.of(placement)
            lanes = model.choose_lanes(size, grid.arrangement, options, sources, budget, nodes)
            self._product = Product(graph, lanes, placement.threads)
            own = job.channels(grid.slice_length, len(graph.block.heads))
            self._sums = {name: np.zeros(length) for name, length in own.items()}
        self.channels = job.channels(graph.n, graph.arcs)
        if graph.divided:
            self.channels = job.channels(ranges.length, len(graph.arc_ranges.keys) if job.scores_edges else 0)
            if job.trips is not None:
                self.channels["unserved"] = int(world.is_root)
        rules = job.cutoff_for(weights), job.ties(weights, graph.n), bucket_width
        self._sweeps = Sweeps(self._product, job, job.accumulator_of(self._sums), OwnDemand(job, graph, lanes), *rules)
        batches = -(-sources // lanes) / grid.arrangement.replicas
        self.plan = {
            "layout": "partitioned",
            "method": "batch",
            "lanes": lanes,
            "reason": "batches of sources advance as sparse-matrix products",
            "reductions": [],
            "grid": [grid.rows, grid.cols],
            "replicas": grid.arrangement.replicas,
            "block_arcs": graph.block_sizes,
            "bucket_width": "inf" if bucket_width == np.inf else bucket_width,
            "workspace_bytes": int(model.workspace_bytes(size, grid.arrangement, lanes)),
            "modelled_bytes_sent_a_rank": int(batches * model.bytes_a_batch(size, grid.arrangement, lanes)),
        }

    @property
    def arcs_traversed(self) -> int:
        return self._product.arcs_traversed

    def compile(self) -> None:
        """Kernels compile as the first batch comes to them."""

    def advance(self, units: np.ndarray, monitor: Monitor) -> tuple[np.ndarray, Sums]:
        grid, lanes = self._graph.grid, self._product.lanes
        world, done, begun = grid.world, np.zeros(self.units, bool), 0
        counts = world.all_numbers(len(units))[:, 0].astype(np.int64).tolist()
        stride = lanes * grid.arrangement.replicas
        for holder, part in ((rank, part) for rank, count in enumerate(counts) for part in strides(count, stride)):
            with world.together():
                if world.is_root:
                    monitor.progress(begun)
            holds = world.rank == holder
            sources = self._sources_of(units[part]) if holds else np.empty(part.stop - part.start, np.uint32)
            world.fill_from(holder, sources)
            status = self._run_batch(sources[lanes * grid.replica_number :][:lanes], monitor)
            statuses, urgencies = world.all_numbers(status, monitor.urgency()).T
            if statuses.max() not in (FINISHED, STOPPED):
                raise agreed(failure(int(statuses.max()), self._weights))
            if holds:
                done[units[part]] = np.repeat(statuses[:: grid.size] == FINISHED, lanes)[: len(sources)]
            begun += len(sources)
            if urgencies.max() != GO:
                break
        return done, {name: self._collect(name) for name in self._sums}

    def restore(self, sums: Sums) -> Sums:
        return sums

    def _run_batch(self, sources: np.ndarray, monitor: Monitor) -> int:
        supply = None if self._job.supply is None else self._graph.values_at(self._job.supply, sources)
        while True:
            try:
                with self._product.team.at_work():
                    self._sweeps.run(sources, supply, monitor.urgency)
                if self._job.trips is not None:
                    self._sums["unserved"] += self._sweeps.demand.unserved
                return FINISHED
            except Unfinished as unfinished:
                if unfinished.args[0] != OVERFLOW or self._sweeps.kind == WIDE:
                    return unfinished.args[0]
                self._sweeps.kind = WIDE

    def _collect(self, name: str) -> np.ndarray:
        graph, own = self._graph, self._sums[name]
        if name == "unserved":
            world = graph.grid.world
            sums = world.all_numbers(own[0]).sum(axis=0)[: int(world.is_root)]
        elif self._job.scores_edges:
            sums = graph.arc_ranges.into_range(own)
            sums = sums if graph.divided else graph.arc_ranges.ranges.on_root(sums)
        else:
            sums = graph.grid.into_range(own, self._job.combine)
            sums = sums if graph.divided else graph.grid.ranges.on_root(sums)
        own.fill(0)
        return sums

    def _sources_of(self, units: np.ndarray) -> np.ndarray:
        if self._job.sources is not None:
            return self._job.sources[units].astype(np.uint32)
        return (units + self._graph.grid.ranges.start * self._graph.divided).astype(np.uint32)

    def _units_with_work(self, degrees: np.ndarray) -> np.ndarray:
        """An origin without arcs has work too, as its trips must be counted as unserved."""
        supply, trips = self._job.supply, self._job.trips
        units = np.flatnonzero(degrees) if trips is None else np.arange(len(degrees))
        if trips is not None:
            units = units[np.less(*trips.rows_from(self._sources_of(units)))]
        if supply is not None:
            units = units[self._graph.values_at(supply, self._sources_of(units)) > 0]
        return units.astype(np.uint32)

    def _order_units(self) -> tuple[np.ndarray, float]:
        """Count this rank's units. Return those with any work, and the fraction of all vertices that have an arc.

        Where there are hubs, sources of like degree reach them together. Elsewhere the numbering is the best guide.
        """
        graph, ranges, sources = self._graph, self._graph.grid.ranges, self._job.sources
        degrees = graph.degrees(incoming=False)
        highest, connected = ranges.world.all_numbers(degrees.max(initial=0), int(np.count_nonzero(degrees))).T
        if sources is not None:
            degrees = ranges.look_up(
                degrees, sources if ranges.world.is_root or self._job.divided_sources else sources[:0]
            )
        elif not graph.divided:
            degrees = ranges.on_root(degrees)
        self.units = len(degrees) if graph.divided else self._job.count_units(graph.n)
        units = self._units_with_work(degrees)
        if highest.max() * graph.n > _HUB * graph.arcs:
            units = units[np.argsort(np.frexp(degrees[units])[1].astype(np.uint8), kind="stable")]
        return units, float(connected.sum()) / max(graph.n, 1)
