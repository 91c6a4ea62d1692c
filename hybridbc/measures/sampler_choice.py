"""Choosing between pairs, sources and exact scores, by what each would cost."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hybridbc.engines import sampling_costs
from hybridbc.engines.budget import resident_bytes
from hybridbc.engines.job import Job, TooManyPaths
from hybridbc.engines.light import is_light
from hybridbc.engines.nested_cells import cells_hold, expected_gain
from hybridbc.engines.pair_engine import PairEngine
from hybridbc.engines.preparation import reduction_of
from hybridbc.engines.sampling_costs import Reach, exact_cost, preparing_cost, probe, source_cost
from hybridbc.errors import InputError
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import adjacency_bytes, out_degrees
from hybridbc.graph.weights import weight_range
from hybridbc.measures.pilot import Forecast, cost_of_rounds, run_pilot
from hybridbc.measures.samplers import PairSampler, Sampler, SourceSampler
from hybridbc.measures.session import Session
from hybridbc.measures.stopping import RELATIVE_ERROR, Accuracy, fewest_samples
from hybridbc.prepare.order import survey
from hybridbc.prepare.reductions import Reduction, reductions_for

_WORTH_SAMPLING = 0.6  # of the cost of exact scores, since both costs are rough
_WORTH_REDUCING = 4  # times what reducing costs, since it seldom saves most of a sample's
_BYTES_A_VERTEX, _COPIES = 400, 8  # at the peak of reducing, with room left to sample


def too_small_to_sample(session: Session) -> bool:
    """Whether exact scores are a light job, or cost less at the worst than a sample's rounds would by themselves."""
    graph = session.graph
    if isinstance(graph, Graph) and is_light(graph):
        return True
    arcs = graph.m * (1 if graph.directed else 2)
    at_most = preparing_cost(graph.n, arcs) + exact_cost(Reach(graph.n, arcs, graph.weighted))
    return _WORTH_SAMPLING * at_most < cost_of_rounds(graph.n)


@dataclass(frozen=True)
class SamplerChoice:
    """Collective. Every decision rests on counts, and so is the same on any threads and ranks."""

    session: Session
    exact: Job
    accuracy: Accuracy
    seed: int

    def cheapest(self) -> tuple[Forecast | Job, float]:
        """The exact job if it costs least; and its cost, or infinity if it was plainly too high to be worked out."""
        graph, arcs = self.session.graph, self._arcs
        preparing, pairs = preparing_cost(graph.n, arcs), self._pair_sampler(None)
        # No reduction removes the arcs that close cycles, and those join at least their square root of vertices.
        cycles = max(arcs - 2 * graph.n, 0)
        least_exact = preparing + exact_cost(Reach(int(cycles**0.5), cycles, False))
        if quick := self._pilot(pairs, min(_WORTH_SAMPLING * least_exact, _WORTH_REDUCING * preparing)):
            return quick, np.inf

        whole, least_sample = self._reach(), pairs.least_cost if pairs else np.inf
        if self._fewest() * min(least_sample, source_cost(whole)) + preparing > exact_cost(whole):
            return self.exact, preparing + exact_cost(whole)  # even with no reduction

        pairs = pairs if graph.directed else None  # its memory is needed for reducing
        reduction = self._reduce(None if self.session.options.reduce else [])
        exact = preparing + exact_cost(self._reach(reduction))
        pairs = pairs or self._pair_sampler(None if graph.directed else reduction)
        best = self._pilot(pairs, _WORTH_SAMPLING * exact)
        del pairs  # sources are planned for the whole budget, so the two kinds cannot share a stated one
        if best and self.session.options.memory is not None:
            return best, exact
        sources = SourceSampler(self.session, self.exact, source_cost(whole))
        best = self._pilot(sources, best.cost if best else _WORTH_SAMPLING * exact - preparing) or best
        return best or replace(self.exact, reduction=reduction), exact

    def resumed(self, of_pairs: bool, reductions: list[str]) -> Forecast | None:
        """For the kind of sample that a checkpoint holds, whatever it costs."""
        sampler: Sampler | None = SourceSampler(self.session, self.exact, sampling_costs.SOURCE)
        if of_pairs:
            reducible = reductions and not self.session.graph.directed
            sampler = self._pair_sampler(self._reduce(reductions) if reducible else None)
        return self._pilot(sampler, np.inf)

    def _pilot(self, sampler: Sampler | None, budget: float) -> Forecast | None:
        with suppress(TooManyPaths):
            return run_pilot(sampler, self.session.vertices, self.accuracy, self.seed, budget) if sampler else None
        return None

    def _fewest(self) -> float:
        """Samples from the whole graph."""
        n, accuracy = self.session.graph.n, self.accuracy
        tolerance = accuracy.leeway * accuracy.epsilon / n**2 if accuracy.epsilon else RELATIVE_ERROR
        return fewest_samples(n, tolerance, accuracy.delta)

    def _pair_sampler(self, reduction: Reduction | None) -> PairSampler | None:
        """None if the job, the options or the memory rule pairs out."""
        graph, options, job = self.session.graph, self.session.options, self.exact
        plain = not (graph.weighted or job.ends or job.targets is not None or job.cutoff < np.inf)
        if plain and options.method in ("auto", "sources") and not options.lanes and isinstance(graph, Graph):
            with self.session.preparing() as placement, suppress(InputError):
                return PairSampler(self.session, job, PairEngine(graph, job, options, placement, reduction))
        return None

    def _reach(self, reduction: Reduction | None = None) -> Reach:
        """Of the graph's sources, or of those that the root's reduction leaves."""
        graph, world, reach = self.session.graph, self.session.world, None
        if not isinstance(graph, Graph):
            return Reach(graph.n, self._arcs, graph.weighted)
        with self.session.preparing(), world.together():
            if world.is_root and reduction:
                left = reduction.problem
                reach = probe(left.adjacency, np.flatnonzero(left.supply * out_degrees(left.adjacency)), graph.weighted)
                weights = None if left.adjacency.weights is None else weight_range(left.adjacency.weights)
                if reach.deep and cells_hold(self.exact, weights, graph.n):
                    found, margin = survey(left.adjacency, graph.directed), self.exact.tie_margin(weights, graph.n)
                    gain = expected_gain(left.adjacency, found, reach.sources, margin)
                    reach = replace(reach, cell_gain=max(1, gain))
            elif world.is_root:
                reach = probe(graph._adjacency, np.arange(graph.n), graph.weighted)
        return world.root_object(reach)

    def _reduce(self, recipe: list[str] | None) -> Reduction | None:
        """On the root. A `recipe` of None stands for all that an exact run would apply and the memory allows."""
        graph, world, reduction = self.session.graph, self.session.world, None
        if not isinstance(graph, Graph):
            return None
        has_cutoff = self.exact.cutoff < np.inf
        holding = reductions_for(
            directed=graph.directed, weighted=graph.weighted, scores_edges=False, has_cutoff=has_cutoff
        )
        names = [name for name in holding if recipe is None or name in recipe]
        peak = _BYTES_A_VERTEX * graph.n + _COPIES * adjacency_bytes(graph.n, self._arcs, graph.weighted)
        with self.session.preparing() as placement, world.together():
            if world.is_root and names and (recipe or placement.room_beside(resident_bytes(graph) + peak) >= 0):
                reduction = reduction_of(graph._adjacency, graph.directed, self.exact, names, placement.threads)
        return reduction

    @property
    def _arcs(self) -> int:
        return self.session.graph.m * (1 if self.session.graph.directed else 2)
