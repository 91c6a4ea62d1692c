"""The sums over a minor, and how they are carried back to the graph that it was contracted from.

Whatever reaches a vertex of the minor reaches all that was merged into it, by the same paths. So a merged vertex's
arc carries that supply times its demand, and the flows on its own arcs out. Nothing is ever subtracted, so a score of
zero stays exactly zero.
"""

from typing import Any

from hybridbc.kernels.accumulators import CellFlow, Closeness
from hybridbc.kernels.cells.minors import Minors, Scratch, arc_span, vertex_span
from hybridbc.kernels.compiler.jit import Variants, step
from hybridbc.kernels.demand import by_vertex, noted_fading
from hybridbc.kernels.network import Network, value_at


@Variants
def sums_at(whole: Any, minors: Minors, depth: int) -> Any:
    """The accumulator of a minor. What concerns only its cell goes straight into the whole graph's."""
    flows, arrivals, cell = whole.flows, whole.arrivals, slice(minors.frames[depth].start, minors.frames[depth].end)
    if depth:
        flows, arrivals = minors.flows[arc_span(minors, depth)], minors.arrivals[vertex_span(minors, depth)]
    return CellFlow(flows, arrivals, whole.through[cell], whole.departures[cell])


@sums_at.register(Closeness)
def _lengths_at(whole: Any, minors: Minors, depth: int) -> Any:
    if depth == 0:
        return whole
    return Closeness(minors.lengths[vertex_span(minors, depth)], minors.arrivals[vertex_span(minors, depth)])


@Variants
def expand(sums: Any, graph: Network, minors: Minors, depth: int, scratch: Scratch) -> None:
    """Add the sums of the minor at `depth` to those of `graph`, the one below it, and leave its own at zero."""
    frame, carried = minors.frames[depth], scratch.carried
    vertices, first_arc = vertex_span(minors, depth), arc_span(minors, depth).start
    for slot in range(vertices.start, vertices.stop):
        root, arrivals, place = minors.originals[slot], minors.arrivals[slot], slot - vertices.start
        supplied = _supplied(frame, scratch, place)
        carried[root] = hanging = 0.0
        for merged in range(minors.first_merged[slot], minors.first_merged[slot + 1]):
            carried[graph.heads[minors.merged_arcs[merged]]] = 0.0
        for arc in range(first_arc + minors.offsets[slot], first_arc + minors.offsets[slot + 1]):
            sums.flows[minors.last_arcs[arc]] += minors.flows[arc]
            carried[minors.last_tails[arc]] += minors.flows[arc]
            minors.flows[arc] = 0.0
        for merged in range(minors.first_merged[slot + 1] - 1, minors.first_merged[slot] - 1, -1):
            arc = minors.merged_arcs[merged]
            vertex = graph.heads[arc]
            fading = noted_fading(graph.demand, minors.merged_fadings, merged)
            demand = value_at(by_vertex(graph.demand)[0], vertex) * fading
            flow = carried[vertex] + (arrivals + supplied) * demand
            sums.flows[arc] += flow
            carried[minors.merged_tails[merged]] += flow
            sums.arrivals[vertex] += (arrivals + supplied) * fading
            hanging += demand
            if vertex < len(sums.through):
                sums.through[vertex] += carried[vertex]

        if root < len(sums.through):
            # Within the cell, the paths to other vertices of the minor have been credited already.
            sums.through[root] += arrivals * hanging if place < frame.end - frame.start else carried[root]
        if supplied and len(sums.departures):
            sums.departures[root] += hanging
        sums.arrivals[root] += arrivals
        minors.arrivals[slot] = 0.0


@expand.register(Closeness)
def _expand_lengths(sums: Any, graph: Network, minors: Minors, depth: int, scratch: Scratch) -> None:
    vertices, carried = vertex_span(minors, depth), scratch.carried
    for slot in range(vertices.start, vertices.stop):
        root, arrivals = minors.originals[slot], minors.arrivals[slot]
        reaching = arrivals + _supplied(minors.frames[depth], scratch, slot - vertices.start)
        carried[root] = minors.lengths[slot]
        for merged in range(minors.first_merged[slot], minors.first_merged[slot + 1]):
            arc = minors.merged_arcs[merged]
            vertex = graph.heads[arc]
            carried[vertex] = carried[minors.merged_tails[merged]] + reaching * graph.weights[arc]
            sums.lengths[vertex] += carried[vertex]
            sums.arrivals[vertex] += reaching
        sums.lengths[root] += minors.lengths[slot]
        sums.arrivals[root] += arrivals
        minors.lengths[slot] = minors.arrivals[slot] = 0.0


@step
def _supplied(frame: Any, scratch: Scratch, place: int) -> float:
    """By the minor's vertex itself, as a source."""
    return scratch.supplied[frame.start + place] if place < frame.end - frame.start else 0.0
