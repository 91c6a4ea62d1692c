"""The loop of removals: take out the top item, and score anew the blocks that this changed.

An edge that was no bridge changes only its own block, whose pieces now form the path between its ends in the tree of
blocks. A bridge or a vertex changes what hangs from every block of its component. Scores are always summed afresh.

Girvan and Newman, "Community structure in social and biological networks" (2002); Holme, Kim, Yoon and Han, "Attack
vulnerability of complex networks" (2002).
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from hybridbc.kernels.batch.dag import MAX_LANES
from hybridbc.kernels.compiler.jit import kernel, phase, step
from hybridbc.kernels.removals.block_tree import (
    BlockGraph,
    BlockSize,
    BlockTree,
    copy_block,
    depth_of,
    explore,
    is_listed,
    list_members,
    load_of,
)
from hybridbc.kernels.removals.remains import (
    COMPONENTS,
    FAR_END,
    NO_VERTEX,
    PENDING,
    REMOVED,
    Remains,
    mark_stale,
    remove_top,
    set_score,
)
from hybridbc.kernels.removals.shared_block import BlockTeam, Member, serve, traverse_block

# Work is counted as sources times arcs, and more for a deep block.
WORTH_SHARING = 1 << 14
_EXPLORING = 64  # for each vertex of a component
_SHALLOW = 5  # hops


class Goal(NamedTuple):
    """The loop ends on reaching either."""

    removals: int
    components: int


class Limits(NamedTuple):
    round: int  # the work after which the loop returns, so that the run can be watched
    component: int  # the most work that one component may take


class Scratch(NamedTuple):
    tree: BlockTree
    graph: BlockGraph
    lengths: np.ndarray  # one an edge, or empty
    totals: np.ndarray  # one an item, and zero between components


class Round(NamedTuple):
    stuck: bool  # a component is too large for the loop, or its paths too many, or its lengths suspect
    widest: int  # the most sources of a block that was worth sharing


@kernel
def run_removals(
    remains: Remains, scratch: Scratch, goal: Goal, limits: Limits, team: BlockTeam, number: int, member: Member
) -> Round:
    """Every member of the team calls this, and the first leads."""
    if number:
        serve(team, number, member)
        return Round(False, 0)
    tree, counts, spent, widest = scratch.tree, remains.counts, 0, 0
    while spent < limits.round and counts[REMOVED] < goal.removals and counts[COMPONENTS] < goal.components:
        size = _next_component(remains, tree)
        work, first = 0, _first_changed(remains, tree, size)
        while first != NO_VERTEX:
            block = list_members(remains, tree, first)
            if block.vertices > 2 or remains.directed:
                cost = _work_of(tree, block)
                work += cost
                if work > limits.component or not _fits(block, scratch.graph):
                    return Round(True, widest)
                copy_block(remains, scratch.lengths, tree, size, block, scratch.graph)
                sums = block.arcs if remains.of_edges else block.vertices
                if not traverse_block(team, member, block.vertices, sums, team.size > 1 and cost >= WORTH_SHARING):
                    return Round(True, widest)
                widest = max(widest, block.vertices * (cost >= WORTH_SHARING))
            _credit(remains, scratch, size, block, team.sums[0])
            first = _next_changed(remains, tree, size, first)
        _finish_component(remains, scratch, size)
        spent += work + _EXPLORING * (size + 1)
    return Round(False, widest)


@phase
def _next_component(remains: Remains, tree: BlockTree) -> int:
    """Explore a stale one and return its size. If there is none, remove an item and return 0."""
    counts = remains.counts
    while counts[PENDING]:
        root = int64(remains.pending[counts[PENDING] - 1])
        if remains.stale[root]:
            return explore(remains, tree, root)
        counts[PENDING] -= 1
    item = remove_top(remains)
    if remains.of_edges:
        far_end, size = int64(remains.heads[item]), explore(remains, tree, int64(remains.tails[item]))
        if not is_listed(tree.order, tree.rank, size, far_end):
            mark_stale(remains, far_end)
            counts[COMPONENTS] += 1
        elif not remains.directed:
            counts[FAR_END] = far_end
    return 0


@step
def _first_changed(remains: Remains, tree: BlockTree, size: int) -> int:
    if size < 2:
        return NO_VERTEX
    return tree.block[tree.order[1] if remains.counts[FAR_END] == NO_VERTEX else remains.counts[FAR_END]]


@step
def _next_changed(remains: Remains, tree: BlockTree, size: int, first: int) -> int:
    if remains.directed:
        return NO_VERTEX
    if remains.counts[FAR_END] != NO_VERTEX:
        return NO_VERTEX if tree.parent[first] == tree.order[0] else tree.block[tree.parent[first]]
    for place in range(tree.rank[first] + 1, size):
        if tree.block[tree.order[place]] == tree.order[place]:
            return tree.order[place]
    return NO_VERTEX


@step
def _work_of(tree: BlockTree, block: BlockSize) -> int:
    """A vertex is visited once for each distance that a batch has to it. The full engine's searches avoid that."""
    visits = max(1, min(depth_of(tree, block), MAX_LANES) - _SHALLOW)
    return min(block.vertices * block.arcs, 1 << 56) * visits


@step
def _fits(block: BlockSize, graph: BlockGraph) -> bool:
    return block.vertices <= len(graph.units) and block.arcs <= len(graph.heads)


@phase
def _credit(remains: Remains, scratch: Scratch, size: int, block: BlockSize, sums: np.ndarray) -> None:
    """For the block in hand, and clear its sums. A bridge has none, as it was not traversed."""
    tree, graph, _, totals = scratch
    share = 1.0 if remains.directed else 0.5
    if not remains.of_edges:
        for number in range(block.vertices):
            # Those that hang from the vertex reach the others only through it.
            load = load_of(remains, tree, size, number)
            totals[tree.members[number]] += share * (sums[number] + float(load - 1) * (size - load))
            sums[number] = 0.0
    elif block.vertices == 2 and not remains.directed:
        first = tree.members[1]
        pairs = float(tree.subtree[first]) * (size - tree.subtree[first])
        set_score(remains.tournament, tree.parent_edge[first], pairs)
    else:
        for arc in range(block.arcs):
            totals[graph.edges[arc]] += share * sums[arc]
            sums[arc] = 0.0
        for arc in range(block.arcs):
            set_score(remains.tournament, int64(graph.edges[arc]), totals[graph.edges[arc]])
        for arc in range(block.arcs):
            totals[graph.edges[arc]] = 0.0


@phase
def _finish_component(remains: Remains, scratch: Scratch, size: int) -> None:
    for place in range(size):
        vertex = scratch.tree.order[place]
        remains.stale[vertex] = False
        if not remains.of_edges:
            set_score(remains.tournament, vertex, scratch.totals[vertex])
            scratch.totals[vertex] = 0.0
    if size:
        remains.counts[FAR_END] = NO_VERTEX
