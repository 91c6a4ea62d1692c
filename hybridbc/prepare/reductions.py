"""Which exact reductions hold for a job, and their composition.

A checkpoint holds sums of the reduced problem and names the reductions that made it. So a reduction must go on
giving the same problem under its name; one that gives another needs a new name.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from hybridbc.host.deadline import check_deadline
from hybridbc.prepare.blocks import split_blocks
from hybridbc.prepare.detours import drop_detours
from hybridbc.prepare.folds import fold_degree_one, fold_out_degree_one
from hybridbc.prepare.problem import Problem, Reduced, Restore, Sums
from hybridbc.prepare.trees import route_through_trees
from hybridbc.prepare.twins import merge_twins


@dataclass(frozen=True)
class Reduction:
    problem: Problem
    names: list[str]  # of those that changed something
    restores: list[Restore]

    def restore(self, sums: Sums) -> Sums:
        for restore in reversed(self.restores):
            sums = restore(sums)
        return sums


def reductions_for(
    *,
    directed: bool,
    weighted: bool,
    scores_edges: bool,
    has_cutoff: bool,
    decays: bool = False,
    has_trips: bool = False,
) -> list[str]:
    """Those that hold for betweenness, in the order to apply them. Twins go last: the others know no copies."""
    by_vertex = not has_cutoff and not has_trips  # a cutoff needs the lengths that folding forgets
    by_ends_alone = by_vertex and not decays
    holds = {
        "detours": weighted,
        "blocks": by_ends_alone and not directed,
        "trees": has_trips and not (has_cutoff or decays or directed),
        "pendants": by_vertex and (directed or decays) and not scores_edges,
        "funnels": by_vertex and directed and not scores_edges,
        "twins": by_ends_alone and not weighted and not scores_edges,
    }
    return [name for name, applies in holds.items() if applies]


def reduce_problem(problem: Problem, names: Iterable[str], tie_margin: float) -> Reduction:
    reducers: dict[str, Callable[[Problem], Reduced]] = {
        "detours": partial(drop_detours, margin=tie_margin),
        "blocks": split_blocks,
        "trees": route_through_trees,
        "pendants": fold_degree_one,
        "funnels": fold_out_degree_one,
        "twins": merge_twins,
    }
    applied, restores = [], []
    for name in names:
        check_deadline()
        if (reduced := reducers[name](problem)) is not None:
            problem, restore = reduced
            applied.append(name)
            restores.append(restore)
    return Reduction(problem, applied, restores)
