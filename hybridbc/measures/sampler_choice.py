"""Choosing between pairs, sources and exact scores, by what each would cost."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridbc.engines import sampling_costs
from hybridbc.engines.job import Job, TooManyPaths
from hybridbc.engines.pair_engine import PairEngine
from hybridbc.engines.preparation import resident_bytes
from hybridbc.engines.sampling_costs import Reach, exact_cost, preparing_cost, probe, source_cost
from hybridbc.errors import InputError
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import adjacency_bytes, out_degrees
from hybridbc.measures.pilot import Forecast, run_pilot
from hybridbc.measures.samplers import PairSampler, Sampler, SourceSampler
from hybridbc.measures.session import Session
from hybridbc.measures.stopping import Accuracy
from hybridbc.prepare.problem import Problem
from hybridbc.prepare.reductions import Reduction, reduce_problem, reductions_for

_WORTH_SAMPLING = 0.9  # of the cost of exact scores
_WORTH_REDUCING = 4  # times what reducing costs, since it seldom saves most of a sample's
_BYTES_A_VERTEX, _COPIES = 400, 8  # at the peak of reducing, with room left to sample


@dataclass(frozen=True)
class SamplerChoice:
    """Collective. Every decision rests on counts, and so is the same on any threads and ranks."""

    session: Session
    exact: Job
    accuracy: Accuracy
    seed: int

    def cheapest(self) -> tuple[Forecast | None, float]:
        """None if exact scores cost least; and their cost, or infinity if it was plainly too high to be worked out."""
        graph = self.session.graph
        arcs = graph.m * (1 if graph.directed else 2)
        preparing, pairs = preparing_cost(graph.n, arcs), self._pair_sampler(None)
        # No reduction removes the arcs that close cycles, and those join at least their square root of vertices.
        cycles = max(arcs - 2 * graph.n, 0)
        least_exact = preparing + exact_cost(Reach(int(cycles**0.5), cycles, False))
        if quick := self._pilot(pairs, min(least_exact, _WORTH_REDUCING * preparing)):
            return quick, np.inf

        pairs = pairs if graph.directed else None  # its memory is needed for reducing
        reduction, whole, reduced = self._reduce(None if self.session.options.reduce else [])
        exact = preparing + exact_cost(reduced)
        pairs = pairs or self._pair_sampler(None if graph.directed else reduction)
        best = self._pilot(pairs, _WORTH_SAMPLING * exact)
        sources = SourceSampler(self.session, self.exact, source_cost(whole))
        return self._pilot(sources, best.cost if best else _WORTH_SAMPLING * exact - preparing) or best, exact

    def resumed(self, of_pairs: bool, reductions: list[str]) -> Forecast | None:
        """For the kind of sample that a checkpoint holds, whatever it costs."""
        sampler: Sampler | None = SourceSampler(self.session, self.exact, sampling_costs.SOURCE)
        if of_pairs:
            reducible = reductions and not self.session.graph.directed
            sampler = self._pair_sampler(self._reduce(reductions)[0] if reducible else None)
        return self._pilot(sampler, np.inf)

    def _pilot(self, sampler: Sampler | None, budget: float) -> Forecast | None:
        with suppress(TooManyPaths):
            return sampler and run_pilot(sampler, self.session.graph.n, self.accuracy, self.seed, budget)
        return None

    def _pair_sampler(self, reduction: Reduction | None) -> PairSampler | None:
        """None if the job, the options or the memory rule pairs out."""
        graph, options, job = self.session.graph, self.session.options, self.exact
        plain = not (graph.weighted or job.ends or job.targets is not None or job.cutoff < np.inf)
        if plain and options.method in ("auto", "sources") and not options.lanes and isinstance(graph, Graph):
            with self.session.preparing() as placement, suppress(InputError):
                return PairSampler(self.session, job, PairEngine(graph, job, options, placement, reduction))
        return None

    def _reduce(self, recipe: list[str] | None) -> tuple[Reduction | None, Reach, Reach]:
        """On the root, the reduction; and everywhere, what sources reach before it and after.

        A `recipe` of None stands for all that an exact run would apply and the memory allows.
        """
        graph, world = self.session.graph, self.session.world
        if not isinstance(graph, Graph):
            whole = Reach(graph.n, graph.m * (1 if graph.directed else 2), graph.weighted)
            return None, whole, whole
        adjacency, reduction = graph._adjacency, None
        reaches: Any = None
        with self.session.preparing() as placement, world.together():
            peak = _BYTES_A_VERTEX * graph.n + _COPIES * adjacency_bytes(graph.n, len(adjacency.heads), graph.weighted)
            if recipe is None and placement.room_beside(resident_bytes(graph) + peak) < 0:
                recipe = []
            holding = reductions_for(
                directed=graph.directed,
                weighted=graph.weighted,
                scores_edges=False,
                has_cutoff=self.exact.cutoff < np.inf,
            )
            # Detours leave the sources as they are, and so matter little to the choice.
            recipe = [name for name in holding if name != "detours" and (recipe is None or name in recipe)]
            if world.is_root:
                reaches = [probe(adjacency, np.arange(graph.n), graph.weighted)] * 2
            if world.is_root and recipe:
                loads = (np.ones(graph.n) for _ in range(3))
                reduction = reduce_problem(Problem(adjacency, graph.directed, *loads, False, False), recipe, 0.0)
                left = reduction.problem
                reaches[1] = probe(
                    left.adjacency, np.flatnonzero(left.supply * out_degrees(left.adjacency)), graph.weighted
                )
        return reduction, *world.root_object(reaches)
