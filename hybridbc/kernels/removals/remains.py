"""What is left of a graph, with its scores in a tournament that finds the next item to go.

An *item* is an edge in Girvan and Newman's method, and a vertex in dismantling.
"""

from typing import NamedTuple

import numpy as np

from hybridbc.kernels.compiler.jit import phase, step

TIE = 1e-9  # the relative difference within which scores are equal
GONE = -1.0  # in place of a score
NO_VERTEX = -1

# Slots of `Remains.counts`.
REMOVED = 0
COMPONENTS = 1  # kept up only if the items are edges
PENDING = 2
FAR_END = 3  # of the last edge removed, if it is still joined to the one stale vertex; else NO_VERTEX
COUNTS = 4


class Remains(NamedTuple):
    of_edges: bool
    directed: bool
    # One an edge, in the order in which ties go
    tails: np.ndarray
    heads: np.ndarray
    present: np.ndarray
    # The edges at each vertex, whatever their direction, as compressed rows
    offsets: np.ndarray
    neighbours: np.ndarray
    edges: np.ndarray
    # Its second half holds the items' scores, and each other entry i the greater of the entries 2i and 2i + 1.
    tournament: np.ndarray
    # The scores in the component of a stale vertex are out of date. Every stale vertex is on the pending stack.
    stale: np.ndarray
    pending: np.ndarray
    # The items removed so far, and their scores at that moment
    removed: np.ndarray
    values: np.ndarray
    counts: np.ndarray


@step
def set_score(tournament: np.ndarray, item: int, score: float) -> None:
    entry = len(tournament) // 2 + item
    while entry and tournament[entry] != score:
        tournament[entry] = score
        score = max(score, tournament[entry ^ 1])
        entry >>= 1


@step
def mark_stale(remains: Remains, vertex: int) -> None:
    remains.stale[vertex] = True
    remains.pending[remains.counts[PENDING]] = vertex
    remains.counts[PENDING] += 1


@phase
def remove_top(remains: Remains) -> int:
    """Take out the earliest item that ties with the top score, and return it. No vertex may be stale."""
    tournament, entry = remains.tournament, 1
    least, half = tournament[1] * (1 - TIE), len(tournament) // 2
    while entry < half:
        entry = 2 * entry + (tournament[2 * entry] < least)
    item, count = entry - half, remains.counts[REMOVED]
    remains.removed[count], remains.values[count], remains.counts[REMOVED] = item, tournament[entry], count + 1
    set_score(tournament, item, GONE)
    if remains.of_edges:
        remains.present[item] = False
        mark_stale(remains, remains.tails[item])
        return item
    for place in range(remains.offsets[item], remains.offsets[item + 1]):
        if remains.present[remains.edges[place]] and not remains.stale[remains.neighbours[place]]:
            mark_stale(remains, remains.neighbours[place])
        remains.present[remains.edges[place]] = False
    return item
