"""Split an undirected graph into its biconnected blocks.

A shortest path crosses each block between the two vertices that its ends hang from. So a block can be solved
alone, with each vertex standing for all that hangs from it, and a cut vertex also scores every pair that it
separates. A bridge is a block with no inside, so components and pendant trees need no more than this.

Hopcroft and Tarjan (1973); Puzis et al., "Heuristics for speeding up betweenness centrality computation" (2012).
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba import int64

from hybridbc.graph.csr import MAX_VERTICES, adjacency_of
from hybridbc.host.pool import parallel_map
from hybridbc.kernels.compiler.jit import kernel, step
from hybridbc.prepare.problem import Problem, Reduced, Sums
from hybridbc.prepare.rebuild import row_ranges


class _Forest(NamedTuple):
    """A depth-first forest. A block is named by its *first* vertex, whose parent is the block's *top*."""

    order: np.ndarray  # of discovery
    rank: np.ndarray  # place in that order, from 1
    low: np.ndarray
    parent: np.ndarray  # a root is its own
    next_arc: np.ndarray
    block: np.ndarray  # the one that holds the edge to the parent; a root is given its own name
    block_size: np.ndarray  # by name, without the top


class _Loads(NamedTuple):
    """Columns of supply and demand. None is found by subtracting, which would lose small loads beside large ones."""

    subtree: np.ndarray
    topped: np.ndarray  # the blocks that the vertex tops, with all below them
    attached: np.ndarray  # the subtrees of its children that are in its own block
    outside: np.ndarray  # its component without its subtree


def split_blocks(problem: Problem) -> Reduced:
    n, adjacency = problem.n, problem.adjacency
    if 2 * n > MAX_VERTICES:
        return None
    own = np.stack([problem.supply, problem.demand], axis=1)
    forest = _Forest(*np.zeros((len(_Forest._fields), n), np.int64))
    loads = _Loads(own.copy(), *np.zeros((3, n, 2)))
    separated = np.zeros(n)
    _explore(adjacency.offsets, adjacency.heads, forest)
    _weigh(forest, loads, np.zeros((n, 2)), separated)

    # A vertex keeps its number in the block above it. Each block that is no bridge gets a new one for its top.
    firsts = np.flatnonzero(forest.block_size > 1)
    tops = forest.parent[firsts]
    top_of = np.full(n, -1)
    top_of[firsts] = n + np.arange(len(firsts))
    offsets = np.zeros(n + len(firsts) + 2, np.int64)
    heads, origins = np.empty(len(adjacency.heads), np.uint32), np.empty(len(adjacency.heads), np.int64)
    for filling in (False, True):  # counts sit two places late, as in `rebuild.reverse`
        regroup = partial(
            _regroup, adjacency.offsets, adjacency.heads, forest, top_of, filling, offsets, heads, origins
        )
        parallel_map(regroup, row_ranges(adjacency.offsets), problem.threads)
        if not filling:
            np.cumsum(offsets, out=offsets)
    heads, origins = heads[: offsets[-1]], origins[: offsets[-1]]
    stands_for = np.concatenate([own + loads.topped, loads.outside[firsts]])
    blocks = replace(
        problem,
        adjacency=adjacency_of(offsets[:-1], heads, None if adjacency.weights is None else adjacency.weights[origins]),
        supply=stands_for[:, 0].copy(),
        demand=stands_for[:, 1].copy(),
        copies=np.ones(len(stands_for)),
        needs_ends=False,
    )
    if problem.scores_edges:
        bridge_flows = np.zeros(len(adjacency.heads))
        _cross_bridges(adjacency.offsets, adjacency.heads, forest, loads, bridge_flows)

        def restore_edges(sums: Sums) -> Sums:
            flows = bridge_flows.copy()
            flows[origins] = sums["flows"]
            return {"flows": flows}

        return blocks, restore_edges

    ends = {}
    if problem.needs_ends:
        ends["arrivals"], ends["departures"] = (loads.outside + loads.attached + loads.topped).T

    def restore(sums: Sums) -> Sums:
        inside = sums["through"]
        return {"through": separated + inside[:n] + np.bincount(tops, inside[n:], n), **ends}

    return blocks, restore


@kernel
def _explore(offsets: Any, heads: Any, forest: _Forest) -> None:
    found = 0
    for root in range(len(forest.rank)):
        if forest.rank[root]:
            continue
        vertex = root
        found = _discover(offsets, forest, root, root, found)
        while True:
            arc, low = forest.next_arc[vertex], forest.low[vertex]
            while arc < offsets[vertex + 1] and forest.rank[heads[arc]]:
                low = min(low, forest.rank[heads[arc]])
                arc += 1
            forest.next_arc[vertex], forest.low[vertex] = arc, low
            if arc < offsets[vertex + 1]:
                found = _discover(offsets, forest, heads[arc], vertex, found)
                vertex = heads[arc]
            elif vertex == root:
                break
            else:
                vertex = forest.parent[vertex]
                forest.low[vertex] = min(forest.low[vertex], low)

    for vertex in forest.order:
        parent = forest.parent[vertex]
        is_first = parent == vertex or forest.low[vertex] >= forest.rank[parent]
        forest.block[vertex] = vertex if is_first else forest.block[parent]
        forest.block_size[forest.block[vertex]] += parent != vertex


@step
def _discover(offsets: Any, forest: _Forest, vertex: int, parent: int, found: int) -> int:
    forest.order[found], forest.parent[vertex], forest.next_arc[vertex] = vertex, parent, offsets[vertex]
    forest.rank[vertex] = forest.low[vertex] = found + 1
    return found + 1


@kernel
def _weigh(forest: _Forest, loads: _Loads, earlier: Any, separated: Any) -> None:
    """Sum the loads up the trees and down again, and count the pairs that each vertex separates."""
    subtree, topped, attached, outside = loads
    for place in range(len(separated) - 1, -1, -1):
        vertex = forest.order[place]
        parent, is_first = forest.parent[vertex], forest.block[vertex] == vertex
        for side in range(2 * (parent != vertex)):
            outside[vertex, side] = subtree[parent, side]  # so far the parent, and the later siblings
            subtree[parent, side] += subtree[vertex, side]
            separated[parent] += is_first * subtree[vertex, side] * topped[parent, 1 - side]
        for side in range(2 * (parent != vertex)):
            (topped if is_first else attached)[parent, side] += subtree[vertex, side]
    for vertex in forest.order:
        parent = forest.parent[vertex]
        for side in range(2 * (parent != vertex)):
            outside[vertex, side] += outside[parent, side] + earlier[parent, side]
            earlier[parent, side] += subtree[vertex, side]
            separated[vertex] += (outside[vertex, side] + attached[vertex, side]) * topped[vertex, 1 - side]


@step
def _block_of_edge(forest: _Forest, tail: int, head: int) -> int:
    block = forest.block[head]
    # Most edges lie inside a block, and then the head's rank need not be fetched.
    return block if block == forest.block[tail] or forest.rank[head] > forest.rank[tail] else forest.block[tail]


@kernel
def _regroup(
    old_offsets: Any,
    old_heads: Any,
    forest: _Forest,
    top_of: Any,
    filling: bool,
    offsets: Any,
    heads: Any,
    origins: Any,
    tails: tuple[int, int],
) -> None:
    """Count the new rows, or fill them. Each comes from one old row, so threads may take different tails."""
    for tail in range(tails[0], tails[1]):
        for arc in range(old_offsets[tail], old_offsets[tail + 1]):
            head = int64(old_heads[arc])
            block = _block_of_edge(forest, tail, head)
            if top_of[block] < 0:
                continue
            row = tail if forest.block[tail] == block else top_of[block]
            if filling:
                heads[offsets[row + 1]] = head if forest.block[head] == block else top_of[block]
                origins[offsets[row + 1]] = arc
            offsets[row + 2 - filling] += 1


@kernel
def _cross_bridges(offsets: Any, heads: Any, forest: _Forest, loads: _Loads, flows: Any) -> None:
    for tail in range(len(forest.rank)):
        for arc in range(offsets[tail], offsets[tail + 1]):
            lower = _block_of_edge(forest, tail, int64(heads[arc]))
            if forest.block_size[lower] == 1:
                inner = 0 if lower == tail else 1  # supply leaves the subtree; demand enters it
                flows[arc] = loads.subtree[lower, inner] * loads.outside[lower, 1 - inner]
