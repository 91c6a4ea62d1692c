"""Hop distances from hundreds of sources at once, a bit each: all that the measures of distance need.

A vertex is credited with the number of new bits, or with the sum of their supplies, so no lane is ever looked at alone.

Then et al., "The More the Merrier: Efficient Multi-Source Graph Traversal" (2014).
"""

from typing import Any, NamedTuple

import numpy as np

from hybridbc.kernels.accumulators import Accumulator, credit_hops
from hybridbc.kernels.compiler.jit import kernel, step
from hybridbc.kernels.network import Network, degree, value_at
from hybridbc.kernels.primitives.lanes import count_bits, load, one_bit, only, store, total, width_of, zeros
from hybridbc.kernels.work_queue import ABANDON, FINISHED, POLL_MASK, STOPPED, Block, fetch_units, mark_done, told_to

_QUEUED, _REACHED = 1, 2


class HopSpace(NamedTuple):
    # One a vertex, and zero between batches
    seen: np.ndarray  # rows of bits
    offered: np.ndarray  # rows of bits, from the current level
    marks: np.ndarray
    # Lists
    reached: np.ndarray
    candidates: np.ndarray
    frontier: np.ndarray
    frontier_bits: np.ndarray  # rows of bits, in the frontier's order
    frontier_words: np.ndarray  # the same memory, as int64
    supply: Any  # one a lane, or None if it is 1 in all
    word_supply: Any  # the same memory, as rows of 64


@kernel
def run_hops(
    network: Network, block: Block, space: HopSpace, accumulator: Accumulator, width: int
) -> tuple[int, int, int]:
    """As `run_batches`, with `width` sources at a time."""
    while True:
        start, end = fetch_units(block, width)
        if start >= end:
            return FINISHED, 0, 0
        candidates = 0
        for lane in range(end - start):
            unit = block.units[start + lane]
            _note_supply(space.supply, lane, value_at(network.supply, unit))
            candidates = _offer(space, network.sources[unit], one_bit(space.seen, lane), candidates)
        arcs = _sweep(network, space, accumulator, candidates, block.signals)
        if arcs < 0:
            return STOPPED, start, end
        mark_done(block, start, end, arcs)


@step
def _sweep(network: Network, space: HopSpace, accumulator: Accumulator, candidates: int, signals: Any) -> int:
    hops = reached = arcs = 0
    while candidates:
        size = 0
        for place in range(candidates):
            vertex = space.candidates[place]
            before = load(space.seen, vertex)
            after = before | load(space.offered, vertex)
            store(space.seen, vertex, after)
            store(space.offered, vertex, zeros(space.offered))
            space.reached[reached] = vertex
            reached += space.marks[vertex] & _REACHED == 0
            space.marks[vertex] = _REACHED
            count = count_bits(after ^ before)
            arcs += count * degree(network.offsets, vertex)
            space.frontier[size] = vertex
            store(space.frontier_bits, size, after ^ before)
            if hops:
                credit_hops(accumulator, vertex, hops, _supply_of(space.word_supply, space, size, count))
            size += count != 0

        hops += 1
        candidates = 0
        for place in range(size if hops <= network.cutoff else 0):
            if place & POLL_MASK == 0 and told_to(signals, ABANDON):
                return -1
            vertex, bits = space.frontier[place], load(space.frontier_bits, place)
            for arc in range(network.offsets[vertex], network.offsets[vertex + 1]):
                candidates = _offer(space, network.heads[arc], bits, candidates)

    for place in range(reached):
        store(space.seen, space.reached[place], zeros(space.seen))
        space.marks[space.reached[place]] = 0
    return arcs


@step
def _note_supply(supply: Any, lane: int, amount: float) -> None:
    if supply is not None:
        supply[lane] = amount


@step
def _supply_of(word_supply: Any, space: HopSpace, place: int, count: int) -> float:
    """Of the `count` lanes at this place of the frontier."""
    if word_supply is None:
        return count
    amount, words = 0.0, width_of(space.seen)
    for word in range(words):
        lanes = space.frontier_words[place * words + word]
        if lanes:
            amount += total(only(lanes, load(word_supply, word)))
    return amount


@step
def _offer(space: HopSpace, vertex: int, bits: Any, candidates: int) -> int:
    store(space.offered, vertex, load(space.offered, vertex) | bits)
    mark = space.marks[vertex]
    space.marks[vertex] = mark | _QUEUED
    space.candidates[candidates] = vertex
    return candidates + (mark & _QUEUED == 0)
