"""A thread's stack of *minors*: the graph as it is contracted for a cell, for a cell within that, and so on.

The bottom of the stack is the whole graph. A minor numbers its cell's vertices first and in their old order, so every
cell within it is a range of its vertices.
"""

from typing import NamedTuple

import numpy as np

from hybridbc.kernels.compiler.jit import step
from hybridbc.kernels.demand import by_vertex, with_values
from hybridbc.kernels.network import Network

MOST_MINORS = 32

# A minor's cell, in the whole graph's numbers, and where it ends in each group of arrays. The next one starts there.
FRAME = np.dtype([(name, np.int64) for name in ("start", "end", "vertex_end", "arc_end", "merged_end")])


class Minors(NamedTuple):
    frames: np.ndarray
    # One a vertex, and one spare a minor
    offsets: np.ndarray
    demand: np.ndarray
    copies: np.ndarray
    originals: np.ndarray  # the vertex's number in the minor below
    first_merged: np.ndarray
    arrivals: np.ndarray
    lengths: np.ndarray
    # One an arc
    heads: np.ndarray
    weights: np.ndarray
    flows: np.ndarray
    last_arcs: np.ndarray  # the arc of the minor below that ends this one's path
    last_tails: np.ndarray
    # One a merged vertex, each after its parent: the arc of the minor below that reaches it
    merged_arcs: np.ndarray
    merged_tails: np.ndarray
    merged_fadings: np.ndarray  # what the decay leaves on the way from the tree's root; empty without decay


class Scratch(NamedTuple):
    """Over the minor that is being contracted, or expanded into."""

    kept: np.ndarray  # one an arc
    arcs_in: np.ndarray
    numbers: np.ndarray
    carried: np.ndarray  # a length from a tree's root, or a flow towards its leaves
    supplied: np.ndarray  # over the whole graph: by each source that this task has run


@step
def vertex_span(minors: Minors, depth: int) -> slice:
    return slice(minors.frames[max(depth - 1, 0)].vertex_end, max(minors.frames[depth].vertex_end - 1, 0))


@step
def arc_span(minors: Minors, depth: int) -> slice:
    return slice(minors.frames[max(depth - 1, 0)].arc_end, minors.frames[depth].arc_end)


@step
def network_at(whole: Network, minors: Minors, depth: int) -> Network:
    """Its sources keep the whole graph's numbers, which are greater by the start of its cell."""
    offsets, heads, weights, copies = whole.offsets, whole.heads, whole.weights, whole.copies
    demand = by_vertex(whole.demand)[0]
    if depth:
        vertices, arcs = vertex_span(minors, depth), arc_span(minors, depth)
        offsets, demand = minors.offsets[vertices.start : vertices.stop + 1], minors.demand[vertices]
        heads, weights, copies = minors.heads[arcs], minors.weights[arcs], minors.copies[vertices]
    return Network(
        offsets, heads, weights, whole.in_offsets, whole.in_tails, whole.parts,
        whole.sources, whole.supply, with_values(whole.demand, demand), copies, whole.cutoff, whole.ties,
    )  # fmt: skip
