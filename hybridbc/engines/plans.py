"""What the planner is given, and what it gives: the work, the node, and a plan with the memory that it takes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from hybridbc.engines import workspaces
from hybridbc.engines.job import Job
from hybridbc.engines.workspaces import Shape, Spec
from hybridbc.kernels.compiler.emit import HAS_AVX512
from hybridbc.kernels.pairs.bidirectional import pair_space
from hybridbc.runtime.placement import Placement

# How a batch is searched (see `kernels.batch.queues`). Workers fall back on the first where another does badly.
GENERAL, EAGER, TOPOLOGICAL = "general", "eager", "topological"
LEAN = "lean"  # level by level, with no record of links; the only search that a team can share
CELLS = "cells"  # eagerly, on a graph that is contracted for each cell of sources

_SCATTERED = 24  # vertices a source; sparser ones on a deep graph share almost nothing in the general search
# For each vertex: the running totals, and the rule that decides when the job ends with its temporaries
_RULE_BYTES, _PAIR_RULE_BYTES = 64, 120


class Plan(NamedTuple):
    method: str
    lanes: int
    room: int  # for `batch`, see `workspaces.batch`; for `levels`, whether successors are listed
    search: str = GENERAL
    teams: int = 1  # each with a workspace
    team_size: int = 1
    reason: str = ""

    @property
    def threads(self) -> int:
        return self.teams * self.team_size

    @property
    def shares_sources(self) -> bool:
        return self.method.startswith("levels")

    def within(self, threads: int) -> "Plan":
        """A plan is made for the rank with most threads, and each of the others does what it can of it."""
        team_size = min(self.team_size, threads)
        return self._replace(teams=min(self.teams, threads // team_size), team_size=team_size)

    def as_report(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("method", "lanes", "search", "teams", "team_size", "reason")}


@dataclass(frozen=True)
class Workload:
    job: Job
    shape: Shape
    units: int  # for each rank
    all_units: int
    depth: float = 0.0  # of the average vertex, in hops; 0 if the graph has not been surveyed
    search: str = GENERAL  # the one that suits the graph, if there are lanes
    reversible: bool = True  # whether the arcs into each vertex can be had, as the lean batch would like
    cell_gain: float = 0.0  # how many times as fast nested cells are expected to be; 0 rules them out
    coverage: float = 1.0  # the part of the graph that one search reaches within the cutoff
    given_vertices: int = 0  # before any reduction
    given_arcs: int = 0  # likewise, if the graph is directed

    @cached_property
    def hop_bits(self) -> bool:
        return self.job.only_distances and not self.shape.weighted

    @property
    def scattered(self) -> bool:
        return self.shape.n > _SCATTERED * self.all_units

    @cached_property
    def deep(self) -> bool:
        return is_deep(self.depth, self.shape.n)


@dataclass(frozen=True)
class Node:
    """A rank's share of one."""

    threads: int
    cores: int
    room: float  # bytes, beside the graph
    has_avx512: bool = True

    @staticmethod
    def of(placement: Placement, in_use: int) -> "Node":
        return Node(placement.most_threads, placement.cores, placement.room_beside(in_use), HAS_AVX512)


def is_deep(depth: float, n: int) -> bool:
    """As meshes and roads are. A small world's depth grows as the logarithm of its size."""
    return depth > 0.8 * n.bit_length()


def workspace_of(plan: Plan, work: Workload) -> Spec:
    """One team's."""
    if work.job.pairs:
        spec = pair_space(work.shape.n)
    elif plan.shares_sources:
        spec = workspaces.levels(work.shape, plan.team_size, bool(plan.room))
    elif plan.search == LEAN:
        spec = workspaces.lean(work.shape, plan.lanes, plan.room, plan.team_size)
    elif plan.search == CELLS:
        spec = workspaces.cells(work.shape, plan.lanes)
    elif work.hop_bits:
        spec = workspaces.hops(work.shape, plan.lanes)
    else:
        spec = workspaces.batch(work.shape, plan.lanes, plan.room)
    return {**workspaces.sums(work.shape), **workspaces.lane_demand(work.shape, plan.lanes), **spec}


def team_bytes(plan: Plan, work: Workload) -> int:
    windows = plan.team_size * workspaces.size_of(workspaces.window(work.shape)) if plan.search == LEAN else 0
    return workspaces.size_of(workspace_of(plan, work)) + windows


def rank_bytes(work: Workload) -> int:
    """What a rank needs whatever the plan: sums over teams and rounds, lists of units, and what reads the sums."""
    job = work.job
    rule = work.given_vertices * (_PAIR_RULE_BYTES if job.pairs else _RULE_BYTES * (job.expected_units is not None))
    labels = 4 * work.given_arcs * job.scores_edges  # labelling directed edges takes more than the sums did
    return 2 * workspaces.size_of(workspaces.sums(work.shape)) + 10 * work.all_units + rule + labels


def memory_of(plan: Plan, work: Workload) -> int:
    return plan.teams * team_bytes(plan, work) + rank_bytes(work)
