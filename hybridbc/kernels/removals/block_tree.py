"""The blocks of one component of what remains, and each of them as a small graph of its own.

A block is named by its *first* vertex in a depth-first search, whose parent is the block's *top*. Within the block, a
vertex stands for all that hang from it (see `prepare.blocks`). A directed component is left whole, as one block.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from hybridbc.kernels.compiler.jit import phase, step
from hybridbc.kernels.removals.remains import NO_VERTEX, Remains


class BlockTree(NamedTuple):
    """All int64, with room for every vertex. None need be cleared, as `is_listed` sees through old entries."""

    order: np.ndarray  # of discovery
    rank: np.ndarray  # place in that order
    low: np.ndarray
    parent: np.ndarray
    parent_edge: np.ndarray
    next_place: np.ndarray
    subtree: np.ndarray  # its size
    hanging: np.ndarray  # the vertex, and the blocks that it tops with all below them
    block: np.ndarray  # the one that holds the edge to the parent
    # The block in hand
    members: np.ndarray  # in breadth-first order, from the top
    number: np.ndarray  # place in that order
    found_from: np.ndarray  # by number
    span: np.ndarray  # by number, for `_order_sources`


class BlockGraph(NamedTuple):
    """The arrays behind the `Network` that is traversed, open for writing."""

    offsets: np.ndarray
    heads: np.ndarray
    weights: np.ndarray  # empty if there are none
    edges: np.ndarray  # the one that each arc belongs to
    parts: np.ndarray
    stands_for: np.ndarray  # both supply and demand
    units: np.ndarray


class BlockSize(NamedTuple):
    vertices: int
    arcs: int
    top_arcs: int


@step
def is_listed(listing: np.ndarray, places: np.ndarray, count: int, vertex: int) -> bool:
    """Whether the vertex is among the first `count` listed. Briggs and Torczon's sparse set."""
    return places[vertex] < count and listing[places[vertex]] == vertex


@phase
def explore(remains: Remains, tree: BlockTree, root: int) -> int:
    """Find the blocks of the root's component, and return its number of vertices."""
    vertex, size = root, _discover(remains, tree, root, root, 0, 0)
    while True:
        place = tree.next_place[vertex]
        if place < remains.offsets[vertex + 1]:
            tree.next_place[vertex] = place + 1
            edge, other = int64(remains.edges[place]), int64(remains.neighbours[place])
            if not remains.present[edge]:
                continue
            if is_listed(tree.order, tree.rank, size, other):
                tree.low[vertex] = min(tree.low[vertex], tree.rank[other])
            else:
                vertex, size = other, _discover(remains, tree, other, vertex, edge, size)
        elif vertex == root:
            break
        else:
            child, vertex = vertex, tree.parent[vertex]
            tree.low[vertex] = min(tree.low[vertex], tree.low[child])
            tree.subtree[vertex] += tree.subtree[child]

    tree.block[root] = root
    for place in range(1, size):
        vertex = tree.order[place]
        parent = tree.parent[vertex]
        is_first = not remains.directed and tree.low[vertex] >= tree.rank[parent]
        tree.block[vertex] = vertex if is_first else tree.block[parent]
        tree.hanging[parent] += tree.subtree[vertex] * is_first
    return size


@step
def _discover(remains: Remains, tree: BlockTree, vertex: int, parent: int, edge: int, found: int) -> int:
    tree.order[found], tree.rank[vertex], tree.low[vertex] = vertex, found, found
    tree.parent[vertex], tree.parent_edge[vertex], tree.next_place[vertex] = parent, edge, remains.offsets[vertex]
    tree.subtree[vertex] = tree.hanging[vertex] = 1
    return found + 1


@phase
def list_members(remains: Remains, tree: BlockTree, first: int) -> BlockSize:
    """The top's own row is never read, as a hub may top thousands of blocks. The others are connected without it."""
    top = NO_VERTEX if remains.directed else tree.parent[first]
    start = 0 if remains.directed else _enlist(tree, top, 0, 0)
    place, count, ends, top_arcs = start, _enlist(tree, first, 0, start), 0, 0
    while place < count:
        vertex = tree.members[place]
        for entry in range(remains.offsets[vertex], remains.offsets[vertex + 1]):
            other = int64(remains.neighbours[entry])
            if remains.present[remains.edges[entry]] and (other == top or tree.block[other] == first):
                ends, top_arcs = ends + 1, top_arcs + (other == top)
                if not is_listed(tree.members, tree.number, count, other):
                    count = _enlist(tree, other, place, count)
        place += 1
    return BlockSize(count, ends // 2 if remains.directed else ends + top_arcs, top_arcs)


@step
def _enlist(tree: BlockTree, vertex: int, found_from: int, count: int) -> int:
    tree.members[count], tree.number[vertex], tree.found_from[count] = vertex, count, found_from
    return count + 1


@step
def depth_of(tree: BlockTree, size: BlockSize) -> int:
    """The hops from the first member of the block in hand to its last."""
    number, depth = size.vertices - 1, 0
    while number:
        number, depth = tree.found_from[number], depth + 1
    return depth


@step
def load_of(remains: Remains, tree: BlockTree, component_size: int, number: int) -> int:
    """How many vertices a member of the block in hand stands for."""
    if number == 0 and not remains.directed:
        return component_size - tree.subtree[tree.members[1]]
    return tree.hanging[tree.members[number]]


@phase
def copy_block(
    remains: Remains, lengths: np.ndarray, tree: BlockTree, component_size: int, size: BlockSize, graph: BlockGraph
) -> None:
    """Write out the block in hand, which must fit."""
    start, arcs, top_arcs = 0 if remains.directed else 1, size.top_arcs, 0
    for tail in range(start, size.vertices):
        vertex, graph.offsets[tail] = tree.members[tail], arcs
        for entry in range(remains.offsets[vertex], remains.offsets[vertex + 1]):
            edge, other = remains.edges[entry], int64(remains.neighbours[entry])
            leaves = remains.present[edge] and (not remains.directed or remains.tails[edge] == vertex)
            if leaves and is_listed(tree.members, tree.number, size.vertices, other):
                graph.heads[arcs], graph.edges[arcs] = tree.number[other], edge
                arcs += 1
                if tree.number[other] < start:
                    graph.heads[top_arcs], graph.edges[top_arcs] = tail, edge
                    top_arcs += 1
    graph.offsets[size.vertices], graph.parts[1] = arcs, size.vertices
    for arc in range(min(arcs, len(graph.weights))):
        graph.weights[arc] = lengths[graph.edges[arc]]
    for number in range(size.vertices):
        graph.stands_for[number] = load_of(remains, tree, component_size, number)
    _order_sources(tree, size.vertices, graph.units)


@step
def _order_sources(tree: BlockTree, count: int, units: np.ndarray) -> None:
    """In the preorder of the breadth-first tree, so that those of a batch lie close together and share visits."""
    span = tree.span  # the size of a subtree, until its root is placed; then the next free place within it
    for number in range(count):
        span[number] = 1
    for number in range(count - 1, 0, -1):
        span[tree.found_from[number]] += span[number]
    units[0], span[0] = 0, 1
    for number in range(1, count):
        place = span[tree.found_from[number]]
        span[tree.found_from[number]] += span[number]
        units[place], span[number] = number, place + 1
