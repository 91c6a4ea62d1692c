"""Contracting a graph for the sources of one cell.

A shortest path from the cell leaves it for the last time at an *exit*, a vertex with an arc out, and is shortest from
there. So only the cell's own arcs, and those that are tight for some exit, are kept. A vertex outside the cell with
one kept arc in has that parent, and its path count, whatever the source. It is merged into the parent, which takes
its demand, less any decay, and its arcs out, made longer. Parallel arcs that result are distinct paths.

Ties survive, since a vertex with two tight arcs in is never merged. An arc counts as tight within an absolute
`margin`, which covers the tolerance of any source, however far behind the exit it lies.

The tight arcs of a cell's boundary are the arc flags of Lauther (2004) and Köhler, Möhring and Schilling (2005).
"""

from typing import Any

from numba import int64

from hybridbc.kernels.batch.batches import is_final
from hybridbc.kernels.batch.dag import Dag, clear
from hybridbc.kernels.batch.label_correcting import Worklist, settle_lengths
from hybridbc.kernels.cells.minors import Minors, Scratch
from hybridbc.kernels.compiler.jit import phase, step
from hybridbc.kernels.demand import by_vertex, note_fading, noted_fading
from hybridbc.kernels.network import Network, value_at
from hybridbc.kernels.primitives.lanes import load, width_of
from hybridbc.kernels.work_queue import FINISHED

_UNNUMBERED = 2**32 - 1
_WORTH_KEEPING = 0.9  # of the vertices; a minor with more saves less than expanding it costs


@phase
def list_exits(graph: Network, low: int, high: int, exits: Any) -> int:
    count = 0
    for vertex in range(low, high):
        leaves = False
        for arc in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            leaves |= not low <= graph.heads[arc] < high
        exits[count] = vertex
        count += leaves
    return count


@phase
def keep_tight_arcs(
    graph: Network, exits: Any, margin: float, kept: Any, dag: Dag, worklist: Worklist, lengths: Any, signals: Any
) -> int:
    """Flag in `kept` the arcs on shortest paths from the exits, and return a status."""
    for arc in range(len(graph.heads)):
        kept[arc] = 0
    start, batches = 0, -(-len(exits) // width_of(lengths))
    count = -(-len(exits) // max(batches, 1))
    while start < len(exits):
        count = min(count, len(exits) - start)
        for lane in range(count):
            dag.vertices[lane] = exits[start + lane]
        extent = settle_lengths(graph, dag, worklist, lengths, count, signals)
        if extent.status == FINISHED:
            _flag_tight(graph, dag, extent.reached, lengths, margin, kept)
            start += count
        clear(dag, extent.reached)
        if extent.status != FINISHED:
            if is_final(extent.status, count):
                return extent.status
            count = (count + 1) // 2
    return FINISHED


@step
def _flag_tight(graph: Network, dag: Dag, reached: int, lengths: Any, margin: float, kept: Any) -> None:
    for place in range(reached):
        tail = dag.reached[place]
        here, lanes = load(lengths, tail), dag.seen[tail]
        for arc in range(graph.offsets[tail], graph.offsets[tail + 1]):
            kept[arc] |= lanes & (here + (graph.weights[arc] - margin) <= load(lengths, graph.heads[arc])) != 0


@phase
def contract(graph: Network, low: int, high: int, minors: Minors, depth: int, scratch: Scratch) -> bool:
    """Put the minor for the vertices from `low` to `high` on top of this one, if it fits and is smaller."""
    below, frame = minors.frames[depth], minors.frames[depth + 1]
    staying, arcs, merging = _count_arcs_in(graph, low, high, scratch)
    if (
        staying > _WORTH_KEEPING * (len(graph.offsets) - 1)
        or below.vertex_end + staying >= len(minors.offsets)
        or below.arc_end + arcs > len(minors.heads)
        or below.merged_end + merging > len(minors.merged_arcs)
    ):
        return False

    first = below.vertex_end
    for vertex in range(low, high):
        minors.originals[first + vertex - low], scratch.numbers[vertex] = vertex, vertex - low
    frame.vertex_end, frame.arc_end, frame.merged_end = first + high - low, below.arc_end, below.merged_end
    slot = first
    while slot < frame.vertex_end:  # which grows, so vertices are numbered breadth-first
        minors.offsets[slot], minors.first_merged[slot] = frame.arc_end - below.arc_end, frame.merged_end
        _merge_tree(graph, minors, frame, scratch, first, slot)
        slot += 1
    minors.offsets[slot], minors.first_merged[slot] = frame.arc_end - below.arc_end, frame.merged_end
    frame.vertex_end, frame.start, frame.end = slot + 1, below.start + low, below.start + high
    return True


@step
def _count_arcs_in(graph: Network, low: int, high: int, scratch: Scratch) -> tuple[int, int, int]:
    """Leave `arcs_in` at 1 for the vertices to merge. Return bounds on the vertices, arcs and merged vertices."""
    n, kept, arcs_in = len(graph.offsets) - 1, scratch.kept, scratch.arcs_in
    for vertex in range(n):
        arcs_in[vertex], scratch.numbers[vertex] = 2 * (low <= vertex < high), _UNNUMBERED
    for arc in range(graph.offsets[low], graph.offsets[high]):
        kept[arc] |= low <= graph.heads[arc] < high
    arcs = 0
    for arc in range(len(graph.heads)):
        arcs_in[graph.heads[arc]] += kept[arc]
        arcs += kept[arc]
    for vertex in range(n):
        # Twins multiply the paths through them, so neither they nor their children have a parent's count.
        if value_at(graph.copies, vertex) > 1:
            arcs_in[vertex] *= 2
            for arc in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                arcs_in[graph.heads[arc]] += kept[arc]
    staying = merging = 0
    for vertex in range(n):
        staying += arcs_in[vertex] > 1
        merging += arcs_in[vertex] == 1
    return staying, arcs - merging, merging


@step
def _merge_tree(graph: Network, minors: Minors, frame: Any, scratch: Scratch, first: int, slot: int) -> None:
    """Give a vertex that stays the demand and the arcs out of all that hangs from it."""
    root = tail = int64(minors.originals[slot])
    vertices, arcs, merged = frame.vertex_end, frame.arc_end, frame.merged_end
    visited, demand, length, fading = merged, 0.0, 0.0, 1.0
    while True:
        demand += value_at(by_vertex(graph.demand)[0], tail) * fading
        for arc in range(graph.offsets[tail], graph.offsets[tail + 1]):
            if not scratch.kept[arc]:
                continue
            head = graph.heads[arc]
            if scratch.arcs_in[head] == 1:
                minors.merged_arcs[merged], minors.merged_tails[merged] = arc, tail
                scratch.carried[head] = length + graph.weights[arc]
                note_fading(graph.demand, minors.merged_fadings, merged, scratch.carried[head])
                merged += 1
            elif head != root:
                if scratch.numbers[head] == _UNNUMBERED:
                    minors.originals[vertices], scratch.numbers[head] = head, vertices - first
                    vertices += 1
                minors.heads[arcs], minors.weights[arcs] = scratch.numbers[head], length + graph.weights[arc]
                minors.last_arcs[arcs], minors.last_tails[arcs] = arc, tail
                arcs += 1
        if visited == merged:
            break
        tail = int64(graph.heads[minors.merged_arcs[visited]])
        fading = noted_fading(graph.demand, minors.merged_fadings, visited)
        length, visited = scratch.carried[tail], visited + 1
    minors.demand[slot], minors.copies[slot] = demand, value_at(graph.copies, root)
    frame.vertex_end, frame.arc_end, frame.merged_end = vertices, arcs, merged
