"""The replicated layout: each node holds the whole graph once, and the ranks divide the sources."""

from dataclasses import replace
from typing import Any

import numpy as np

from hybridbc.engines.job import Job, default_bucket_width
from hybridbc.engines.plans import memory_of
from hybridbc.engines.preparation import Prepared, prepare
from hybridbc.engines.teams import prange_obstacle
from hybridbc.engines.workers.base import Assignment, gather_sums
from hybridbc.engines.workers.factory import make_workers
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import Adjacency, frozen
from hybridbc.kernels.network import Network
from hybridbc.kernels.work_queue import SIGNAL_SLOTS, Block
from hybridbc.options import RunOptions
from hybridbc.prepare.problem import Sums
from hybridbc.runtime.placement import Placement
from hybridbc.runtime.schedule import Monitor, work_through
from hybridbc.runtime.sharing import share


class ReplicatedEngine:
    """An `Engine`. The root prepares the job, and the other ranks get the result."""

    def __init__(
        self, graph: Graph, job: Job, options: RunOptions, placement: Placement, recipe: list[str] | None
    ) -> None:
        self._world = world = placement.world
        self._threads = placement.threads
        self._prepared: Prepared
        outline: Any = None
        with world.together():
            if world.is_root:
                self._prepared = prepared = prepare(graph, job, options, placement, recipe)
                self.order, self.channels = prepared.order, prepared.channels
                names = prepared.reduction.names if prepared.reduction else []
                arrays: dict[str, Any] = dict.fromkeys(["sources", "targets", "reduction", "supply", "demand", "trips"])
                bare = replace(prepared.work, job=replace(prepared.work.job, **arrays))
                outline = prepared.plan, bare, prepared.weights, names, len(prepared.network.sources), prepared.cells
        plan, work, weights, self.reductions, sources, cells = world.root_object(outline)
        self.units = sources
        self.work, self.arcs_traversed = work, 0
        network, trips = self._shared_network(graph, placement), None
        if job.trips is not None:
            trips = Adjacency(*share(placement, self._prepared.trips or () if world.is_root else ()))

        plan = plan.within(placement.threads)
        if plan.method == "levels" and (obstacle := prange_obstacle(plan.threads)):
            plan = plan._replace(method="levels-pool", reason=f"in place of levels, since {obstacle}")
        if cells is not None:  # pickling thaws arrays, and numba would compile anew for them
            cells = cells._make(frozen(part) if isinstance(part, np.ndarray) else part for part in cells)
        mean_degree = work.shape.arcs / max(work.shape.n, 1)
        bucket_width = options.bucket_width or (default_bucket_width(weights, mean_degree) if weights else 1.0)
        self._assignment = Assignment(network, plan, work, weights, bucket_width, cells, trips)
        self._workers: list[Any] = []
        self.plan = {
            "layout": "replicated",
            **plan.as_report(),
            "search_given_up": False,
            "reductions": self.reductions,
            "traversed_graph": {"vertices": work.shape.n, "arcs": work.shape.arcs, "sources": work.all_units},
            "workspace_bytes": memory_of(plan, work),
        }

    def compile(self) -> None:
        with self._world.together():
            self._workers = make_workers(self._assignment)
            nothing = frozen(np.empty(0, np.uint32))
            self._workers[0](
                Block(nothing, np.zeros(1, np.int64), np.empty(0, np.uint8), np.zeros(SIGNAL_SLOTS, np.int64))
            )

    def advance(self, units: np.ndarray, monitor: Monitor) -> tuple[np.ndarray, Sums]:
        world, done = self._world, np.zeros(self.units, np.uint8)
        units, grain = self._workers[0].deal(frozen(world.root_array(units)), self._workers)
        for values in self._workers[0].sums.values():
            values.fill(0)
        self.arcs_traversed += work_through(world, self._workers, units, done, grain, monitor)
        combine = self.work.job.combine
        sums = gather_sums(self._workers, combine, self._threads)
        for values in sums.values():
            world.sum_into_root(values, greatest=combine is np.maximum)
        world.sum_into_root(done)
        self.plan["search_given_up"] = any(world.greatest(any(worker.fell_back for worker in self._workers)))
        return done.view(bool), self._prepared.canonical(sums) if world.is_root else {}

    def restore(self, sums: Sums) -> Sums:
        return self._prepared.restore(sums)

    def _shared_network(self, graph: Graph, placement: Placement) -> Network:
        """An array that is the graph's own, or stands twice, is not sent again."""
        world, known = self._world, [*graph._adjacency]
        if world.size == 1:
            return self._prepared.network
        places, rules = [], []
        if world.is_root:
            *arrays, cutoff, ties = self._prepared.network
            for array in arrays:
                if not any(array is other for other in known):
                    known.append(array)
                places.append(next(place for place, other in enumerate(known) if other is array))
            rules = [cutoff, ties]
        places, rules = world.root_object((places, rules))
        own = len(graph._adjacency)
        known[own:] = share(placement, known[own:])
        network = Network(*(known[place] for place in places), *rules)
        if world.is_root:
            self._prepared = replace(self._prepared, network=network)
        return network
