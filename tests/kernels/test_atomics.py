"""Threads collide on purpose. With plain reads and writes in place of the atomics, these tests fail."""

import os

import numpy as np
import pytest
from oracle import assert_same

import hybridbc as hb
from hybridbc.host.pool import parallel_map
from hybridbc.kernels.compiler.jit import kernel
from hybridbc.kernels.primitives.atomics import add_to, compare_and_swap, exchange, fetch_add, fetch_min, wait_until
from hybridbc.kernels.primitives.lanes import WIDE, full, load, product, row_type, total

pytestmark = pytest.mark.skipif(os.cpu_count() < 2, reason="threads collide only on several cores")
THREADS, ROUNDS = 4, 1_000_000


@kernel
def collide(thread, start, integers, floats, wide, claims, tokens, lows):
    fetch_add(start, 0, 1)
    wait_until(start, 0, THREADS)
    claimed = lowered = 0
    token = thread + 1
    for turn in range(ROUNDS):
        ticket = fetch_add(integers, 0, 1)
        add_to(floats, 0, full(floats, 1.0))
        add_to(wide, 0, full(wide, 1.0))
        claimed += compare_and_swap(claims, ticket // THREADS, 0, thread + 1) == 0
        lowered += fetch_min(lows, ticket // THREADS, 1.0) == np.inf
        token = exchange(tokens, turn & 1, token)
    return claimed, lowered, token


@kernel
def as_float(wide):
    return total(product(load(wide, 0), full(wide, 1.0)))


def test_no_update_is_lost():
    start, integers, tokens = np.zeros(1, int), np.zeros(1, int), np.array([-1, -2])
    floats, wide = np.zeros(1), np.zeros(1, row_type(1, WIDE))
    arrays = start, integers, floats, wide, np.zeros(ROUNDS, np.uint32), tokens, np.full(ROUNDS, np.inf)
    claimed, lowered, held = zip(*parallel_map(lambda t: collide(t, *arrays), range(THREADS), THREADS), strict=True)
    assert integers[0] == floats[0] == as_float(wide) == THREADS * ROUNDS
    assert sum(claimed) == sum(lowered) == ROUNDS
    assert sorted([*held, *tokens]) == [-2, -1, *range(1, THREADS + 1)]


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("method", ["levels", "levels-pool"])
def test_a_wide_level_pushes_into_a_few_vertices(method, weighted):
    """One directed source does not repay reversing the arcs, so nothing is pulled."""
    wide, few = 60_000, 4
    layer, necks = 1 + np.arange(wide), 1 + wide + np.arange(few)
    tails = np.r_[np.zeros(wide, int), layer.repeat(few), necks]
    heads = np.r_[layer, np.tile(necks, wide), np.full(few, necks[-1] + 1)]
    graph = hb.Graph.from_edges(tails, heads, np.ones(len(tails)) if weighted else None, directed=True)
    expected = np.r_[0, np.full(wide, (few + 1) / wide), np.full(few, 1 / few), 0]
    for _ in range(10):
        assert_same(hb.betweenness(graph, sources=[0], method=method, threads=2), expected)
