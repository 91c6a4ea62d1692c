"""The engine that samples pairs of vertices, from the whole graph or from what its reductions leave."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from hybridbc.engines.budget import resident_bytes
from hybridbc.engines.job import Job, PairSample
from hybridbc.engines.planner import choose_plan
from hybridbc.engines.plans import Node, Workload, memory_of
from hybridbc.engines.workers.base import Assignment
from hybridbc.engines.workers.factory import make_workers
from hybridbc.engines.workers.pair_worker import PairWorker
from hybridbc.engines.workspaces import Shape
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import adjacency_bytes, frozen
from hybridbc.kernels.network import Network
from hybridbc.kernels.work_queue import SIGNAL_SLOTS, Block
from hybridbc.options import RunOptions
from hybridbc.prepare.order import survey
from hybridbc.prepare.problem import Sums
from hybridbc.prepare.rebuild import renumber, reverse
from hybridbc.prepare.reductions import Reduction
from hybridbc.runtime.placement import Placement
from hybridbc.runtime.schedule import Monitor, work_through
from hybridbc.runtime.sharing import share

MOST_UNITS = 1 << 18  # a longer sample has more pairs a unit, so its memory does not grow
_DWARFING = 2.0**100


class PairEngine:
    """An `Engine` that serves one sample after another, so that the pilot and the main sample share a preparation.

    Each vertex's sum over ordered pairs is `settled` + `pairs` × the mean of its credits. A reduction, which only the
    root need pass, must be of an undirected graph.
    """

    def __init__(
        self, graph: Graph, job: Job, options: RunOptions, placement: Placement, reduction: Reduction | None
    ) -> None:
        self._world, self._reduction = placement.world, reduction if reduction and reduction.names else None
        job = replace(job, pairs=PairSample(0, MOST_UNITS))
        self.reductions: list[str] = self._world.root_object(reduction.names if reduction else [])
        self.settled: Any = 0.0
        self.pairs = float(graph.n * (graph.n - 1))
        self.channels = job.channels(reduction.problem.n if reduction else graph.n, 0)
        self._origins: Any = slice(None)
        arrays = self._reduced_arrays(placement) if self.reductions else self._whole_arrays(graph, placement)
        network = Network._make([*map(frozen, arrays), job.cutoff, job.ties(None, graph.n)])

        n, arcs = len(network.offsets) - 1, len(network.heads)
        copies = 3 if self.reductions else graph.directed
        in_use = resident_bytes(graph) + copies * adjacency_bytes(n, arcs, False)
        shape = Shape(n, arcs, n, False, True, False, job.channels(n, arcs))
        work = Workload(job, shape, MOST_UNITS, MOST_UNITS, given_vertices=graph.n)
        room = placement.room_beside(in_use)
        with self._world.together():
            plan = choose_plan(work, options, Node.of(placement, in_use), in_use).within(placement.threads)
            self._workers = cast(list[PairWorker], make_workers(Assignment(network, plan, work, None, 1.0, None)))
        for worker in self._workers:
            worker.spare_bytes = (room - memory_of(plan, work)) / plan.threads
        self.plan = {
            **plan.as_report(),
            "layout": "replicated",
            "search_given_up": False,
            "reductions": self.reductions,
            "traversed_graph": {"vertices": n, "arcs": arcs, "sources": n},
            "workspace_bytes": memory_of(plan, work),
        }

    def take_up(self, sample: PairSample) -> None:
        self.units, self.order, self.arcs_traversed = sample.units, np.arange(sample.units, dtype=np.uint32), 0
        for worker in self._workers:
            worker.sample = sample

    def work(self) -> np.ndarray:
        """The arcs scanned and the visits made so far, by all ranks."""
        return self._world.all_numbers(*np.sum([worker.work for worker in self._workers], axis=0)).sum(axis=0)

    def compile(self) -> None:
        counters = np.zeros(1, np.int64), np.empty(0, np.uint8), np.zeros(SIGNAL_SLOTS, np.int64)
        with self._world.together():
            self._workers[0](Block(frozen(np.empty(0, np.uint32)), *counters))

    def advance(self, units: np.ndarray, monitor: Monitor) -> tuple[np.ndarray, Sums]:
        world, done, sums = self._world, np.zeros(self.units, np.uint8), {}
        self.arcs_traversed += work_through(world, self._workers, frozen(world.root_array(units)), done, 1, monitor)
        world.sum_into_root(done)
        for name, length in self.channels.items():
            total = np.sum([worker.sums[name] for worker in self._workers], axis=0)
            for worker in self._workers:
                worker.sums[name].fill(0)
            world.sum_into_root(total)
            if world.is_root:
                sums[name] = np.zeros(length)
                sums[name][self._origins] = total
        return done.view(bool), sums

    def restore(self, sums: Sums) -> Sums:
        """A pair lies in one block, so it credits at most one of the pieces of a vertex, and squares add up too."""
        if self._reduction is None:
            return sums
        # Scaled up, the credits keep all their digits beside the settled part.
        restored = {name: self._reduction.restore({"through": values * _DWARFING}) for name, values in sums.items()}
        return {name: (found["through"] - self.settled) / _DWARFING for name, found in restored.items()}

    def _whole_arrays(self, graph: Graph, placement: Placement) -> list[Any]:
        adjacency, inward, nothing = graph._adjacency, [], np.empty(0)
        if graph.directed:
            with self._world.together():
                inward = list(reverse(adjacency)[:2]) if self._world.is_root else []
        inward = share(placement, inward) if graph.directed else list(adjacency[:2])
        return [*adjacency, *inward, np.array([0, graph.n]), np.empty(0, np.uint32), nothing, nothing, np.ones(1)]

    def _reduced_arrays(self, placement: Placement) -> list[Any]:
        """In breadth-first order, which makes each part a range of vertices and keeps neighbours close in memory."""
        arrays = []
        with self._world.together():
            if self._reduction is not None:
                problem = self._reduction.problem
                self.settled = self._reduction.restore({"through": np.zeros(problem.n)})["through"]
                found, places = survey(problem.adjacency, False), np.zeros(problem.n, np.uint32)
                self._origins = order = found.order
                places[order] = np.arange(len(order))
                loads = np.r_[0, np.cumsum(own := problem.demand.take(order))]
                others = np.repeat(np.diff(loads[found.parts]), np.diff(found.parts)) - own
                rows = renumber(problem.adjacency, order, places, placement.threads)[:2]
                arrays = [*rows, found.parts, np.r_[0, np.cumsum(own * others)], loads, problem.copies.take(order)]
        offsets, heads, parts, starts, loads, copies = share(placement, arrays)
        self.settled, self.pairs = self._world.root_array(self.settled), float(starts[-1])
        return [offsets, heads, None, offsets, heads, parts, np.empty(0, np.uint32), starts, loads, copies]
