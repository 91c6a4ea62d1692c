"""Running a job on a partitioned graph. The replicas take one batch each at a time."""

import numpy as np

from hybridbc.engines.job import Job, default_bucket_width, failure
from hybridbc.engines.partitioned import model
from hybridbc.engines.partitioned.distributed_graph import PartitionedGraph
from hybridbc.engines.partitioned.product import Product
from hybridbc.engines.partitioned.supersteps import Sweeps, Unfinished
from hybridbc.errors import InputError
from hybridbc.graph.csr import frozen
from hybridbc.kernels.primitives.lanes import WIDE
from hybridbc.kernels.work_queue import FINISHED, GO, OVERFLOW, STOPPED
from hybridbc.options import RunOptions
from hybridbc.prepare.problem import Sums
from hybridbc.runtime.placement import Placement
from hybridbc.runtime.schedule import Monitor
from hybridbc.runtime.world import agreed

_HUB = 32  # times the mean degree


class PartitionedEngine:
    """An `Engine`."""

    def __init__(
        self, graph: PartitionedGraph, job: Job, options: RunOptions, placement: Placement, recipe: list[str] | None
    ) -> None:
        if recipe:
            problem = f"the checkpoint {options.checkpoint} holds a reduced graph, which only the layout replicated"
            raise agreed(InputError(f"{problem} can resume; use that, or delete the checkpoint to start over"))
        if job.backwards and graph.directed:
            graph = graph.reversed()
        self._graph, self._job, grid = graph, job, graph.grid
        self._sources = np.arange(graph.n, dtype=np.uint32) if job.sources is None else job.sources
        self.units, self.channels = len(self._sources), job.channels(graph.n, graph.arcs)
        self.reductions: list[str] = []
        degrees = graph.degrees(incoming=False)
        self.order = _batching_order(degrees, self._sources)
        self._weights = weights = graph.weight_range()
        size = model.Size(graph.n, graph.arcs, graph.weighted, np.count_nonzero(degrees) / max(graph.n, 1))
        bucket_width = None
        if weights is not None:
            bucket_width = options.bucket_width or default_bucket_width(weights, graph.arcs / max(graph.n, 1))

        with grid.world.together():
            lanes = model.choose_lanes(size, grid.arrangement, options, len(self.order), placement.room_beside(0))
            self._product = Product(graph, lanes, placement.threads)
            own = job.channels(grid.slice_length, len(graph.block.heads))
            self._sums = {name: np.zeros(length) for name, length in own.items()}
        demand = np.ones(1) if job.targets is None else np.isin(grid.own_vertices(), job.targets).astype(np.float64)
        rules = job.cutoff_for(weights), job.ties(weights, graph.n), bucket_width
        self._sweeps = Sweeps(self._product, job, job.accumulator_of(self._sums), frozen(demand), *rules)
        batches = -(-len(self.order) // lanes) / grid.arrangement.replicas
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
        world, stride = grid.world, lanes * grid.arrangement.replicas
        units, done = world.root_array(units), np.zeros(self.units, np.uint8)
        for start in range(0, len(units), stride):
            with world.together():
                if world.is_root:
                    monitor.progress(start)
            batch = units[start + lanes * grid.replica_number :][:lanes]
            status = self._run_batch(batch, monitor)
            done[batch] = status == FINISHED and grid.replica.is_root
            worst, urgency = world.greatest(status, monitor.urgency())
            if worst not in (FINISHED, STOPPED):
                raise agreed(failure(int(worst), self._weights))
            if urgency != GO:
                break
        world.sum_into_root(done)
        return done.view(bool), {name: self._collect(name) for name in self._sums}

    def restore(self, sums: Sums) -> Sums:
        return sums

    def _run_batch(self, units: np.ndarray, monitor: Monitor) -> int:
        while True:
            try:
                with self._product.crew.at_work():
                    self._sweeps.run(self._sources[units], monitor.urgency)
                return FINISHED
            except Unfinished as unfinished:
                if unfinished.args[0] != OVERFLOW or self._sweeps.kind == WIDE:
                    return unfinished.args[0]
                self._sweeps.kind = WIDE

    def _collect(self, name: str) -> np.ndarray:
        grid, length = self._graph.grid, self.channels[name]
        places = self._graph.all_arcs[1] if self._job.scores_edges else grid.own_vertices()
        whole = np.zeros(length + grid.size)
        whole[places] = self._sums[name]
        self._sums[name].fill(0)
        grid.world.sum_into_root(whole)
        return whole[:length]


def _batching_order(degrees: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Where there are hubs, sources of like degree reach them together. Elsewhere the numbering is the best guide."""
    units = np.flatnonzero(degrees[sources]).astype(np.uint32)
    if degrees.max(initial=0) * len(degrees) > _HUB * degrees.sum():
        units = units[np.argsort(np.frexp(degrees[sources[units]])[1].astype(np.uint8), kind="stable")]
    return units
