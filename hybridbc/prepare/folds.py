"""Fold a vertex into the one neighbour that all its paths go through. For directed graphs, and for decay.

Degree-1 folding, stored as "pendants": a vertex has a single neighbour, by an arc either way or both. It is
removed, and its supply and demand move to the neighbour; doing this again and again folds whole trees, and the
sources and sinks with one arc.

Out-degree-1 folding, stored as "funnels": a vertex has a single arc out, and no way back to it. It stays in the
graph, but need not be searched from: its paths are its head's with one arc in front, so its supply moves there.

With decay, whatever moves along an arc is scaled by the decay over its length.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hybridbc.graph.csr import Adjacency, arc_tails
from hybridbc.kernels.compiler.jit import kernel, step
from hybridbc.kernels.network import degree
from hybridbc.prepare.problem import Problem, Reduced, Sums
from hybridbc.prepare.rebuild import keep_vertices, reverse, without_weights

_FOLD = np.dtype(
    [
        ("vertex", np.uint32),
        ("anchor", np.uint32),
        ("anchor_supply", np.float64),  # before the fold
        ("anchor_demand", np.float64),
        ("supply", np.float64),  # what moved
        ("demand", np.float64),
        ("sent", np.float64),  # the part of its supply that reaches the anchor; 0 if there is no arc to it
        ("received", np.float64),  # likewise for its demand; 0 too if the vertex is not removed
    ],
    align=True,
)


class _Peeling(NamedTuple):
    """For the arcs out (row 0) and in (row 1) that remain at each vertex."""

    counts: np.ndarray
    others: np.ndarray  # the XOR of their other ends, which is the other end once one is left
    stack: np.ndarray


def peel_pendants(problem: Problem) -> tuple[np.ndarray, Problem]:
    """The folds in their order, and the problem with its supply and demand moved by them."""
    n = problem.n
    supply, demand, folds = problem.supply.copy(), problem.demand.copy(), np.empty(n, _FOLD)
    peeling = _Peeling(np.zeros((2, n), np.int64), np.zeros((2, n), np.int64), np.empty(n, np.int64))
    folds = folds[: _peel(problem.adjacency.offsets, problem.adjacency.heads, peeling, supply, demand, folds)]
    return folds, replace(problem, supply=supply, demand=demand)


def fold_degree_one(problem: Problem) -> Reduced:
    folds, moved = peel_pendants(problem)
    remains = np.ones(problem.n, bool)
    remains[folds["vertex"]] = False
    return _folded(_with_decay(problem, folds) if problem.decay else moved, folds, remains)


def fold_out_degree_one(problem: Problem) -> Reduced:
    n, forward = problem.n, without_weights(problem.adjacency)
    supply, folds = problem.supply.copy(), np.empty(n, _FOLD)
    scratch = np.empty((2, n), np.int64)
    count = _fold_acyclic(forward, reverse(forward), scratch[0], scratch[1], supply, problem.demand.copy(), folds)
    folds = folds[:count]
    return _folded(_with_decay(problem, folds) if problem.decay else replace(problem, supply=supply), folds, None)


def _with_decay(problem: Problem, folds: np.ndarray) -> Problem:
    """Make the same folds again, and rewrite them with the amounts that the decay leaves."""
    adjacency, anchors = problem.adjacency, np.full(problem.n, -1)
    anchors[folds["vertex"]], tails = folds["anchor"], arc_tails(adjacency)
    for name, near, far in (("sent", tails, adjacency.heads), ("received", adjacency.heads, tails)):
        arcs, lengths = np.flatnonzero(anchors[near] == far), np.ones(problem.n)
        lengths[near[arcs]] = 1.0 if adjacency.weights is None else adjacency.weights[arcs]
        with np.errstate(over="ignore", under="ignore"):
            folds[name] *= np.exp(-problem.decay * lengths[folds["vertex"]])
    supply, demand = problem.supply.copy(), problem.demand.copy()
    _fold_again(folds, supply, demand)
    return replace(problem, supply=supply, demand=demand)


def _folded(problem: Problem, folds: np.ndarray, remains: np.ndarray | None) -> Reduced:
    if len(folds) == 0:
        return None

    def restore(sums: Sums) -> Sums:
        restored = {name: sums[name].copy() for name in ("through", "arrivals", "departures")}
        _unfold(folds, *restored.values())
        return restored

    adjacency = problem.adjacency if remains is None else keep_vertices(problem.adjacency, remains, problem.threads)
    return replace(problem, adjacency=adjacency, needs_ends=True), restore


@kernel
def _peel(offsets: Any, heads: Any, peeling: _Peeling, supply: Any, demand: Any, folds: Any) -> int:
    counts, others, stack = peeling
    for tail in range(len(stack)):
        for arc in range(offsets[tail], offsets[tail + 1]):
            _toggle_arc(peeling, tail, heads[arc], 1)
    size = folded = 0
    for vertex in range(len(stack)):
        stack[size] = vertex
        size += _is_pendant(peeling, vertex)
    while size:
        size -= 1
        vertex = stack[size]
        if not _is_pendant(peeling, vertex):
            continue
        sends, receives = counts[0, vertex] == 1, counts[1, vertex] == 1
        anchor = others[0 if sends else 1, vertex]
        _fold(folds[folded], vertex, anchor, 1.0 * sends, 1.0 * receives, supply, demand)
        folded += 1
        if sends:
            _toggle_arc(peeling, vertex, anchor, -1)
        if receives:
            _toggle_arc(peeling, anchor, vertex, -1)
        stack[size] = anchor
        size += _is_pendant(peeling, anchor)
    return folded


@step
def _toggle_arc(peeling: _Peeling, tail: int, head: int, change: int) -> None:
    peeling.counts[0, tail] += change
    peeling.counts[1, head] += change
    peeling.others[0, tail] ^= head
    peeling.others[1, head] ^= tail


@step
def _is_pendant(peeling: _Peeling, vertex: int) -> bool:
    out, into = peeling.counts[0, vertex], peeling.counts[1, vertex]
    return out + into == 1 or (out == into == 1 and peeling.others[0, vertex] == peeling.others[1, vertex])


@kernel
def _fold_acyclic(
    forward: Adjacency, backward: Adjacency, left: Any, stack: Any, supply: Any, demand: Any, folds: Any
) -> int:
    """A vertex is on no cycle if it can be peeled off from the sources, or from the sinks.

    Each peeling is read upstream first, so that a chain of such vertices passes its supply all the way down.
    """
    folded = 0
    for from_sinks in (False, True):
        along, against = (backward, forward) if from_sinks else (forward, backward)
        peeled = _peel_acyclic(along, against, left, stack)
        for place in range(peeled):
            vertex = stack[peeled - 1 - place if from_sinks else place]
            if degree(forward.offsets, vertex) == 1 and supply[vertex] > 0:
                _fold(folds[folded], vertex, forward.heads[forward.offsets[vertex]], 1.0, 0.0, supply, demand)
                folded += 1
    return folded


@step
def _peel_acyclic(along: Adjacency, against: Adjacency, left: Any, queue: Any) -> int:
    size = 0
    for vertex in range(len(left)):
        left[vertex] = degree(against.offsets, vertex)
        if left[vertex] == 0:
            queue[size] = vertex
            size += 1
    place = 0
    while place < size:
        for arc in range(along.offsets[queue[place]], along.offsets[queue[place] + 1]):
            left[along.heads[arc]] -= 1
            if left[along.heads[arc]] == 0:
                queue[size] = along.heads[arc]
                size += 1
        place += 1
    return size


@kernel
def _fold_again(folds: Any, supply: Any, demand: Any) -> None:
    for place in range(len(folds)):
        fold = folds[place]
        _fold(fold, fold.vertex, fold.anchor, fold.sent, fold.received, supply, demand)


@step
def _fold(fold: Any, vertex: int, anchor: int, sent: float, received: float, supply: Any, demand: Any) -> None:
    fold.vertex, fold.anchor, fold.sent, fold.received = vertex, anchor, sent, received
    fold.anchor_supply, fold.anchor_demand = supply[anchor], demand[anchor]
    fold.supply, fold.demand = supply[vertex] * sent, demand[vertex] * received
    supply[anchor] += fold.supply
    demand[anchor] += fold.demand
    supply[vertex] = 0.0


@kernel
def _unfold(folds: Any, through: Any, arrivals: Any, departures: Any) -> None:
    for place in range(len(folds) - 1, -1, -1):
        fold = folds[place]
        vertex, anchor = fold.vertex, fold.anchor
        through[anchor] += fold.supply * departures[anchor] + fold.demand * arrivals[anchor]
        departures[vertex] = fold.sent * (departures[anchor] + fold.anchor_demand)
        if fold.received:
            arrivals[vertex] = fold.received * (arrivals[anchor] + fold.anchor_supply)
        arrivals[anchor] += fold.supply
        departures[anchor] += fold.demand
