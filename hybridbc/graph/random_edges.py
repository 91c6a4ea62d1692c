"""Edges of random graphs. Edge i depends on the key and on i alone, so any thread or rank can make it."""

from typing import Any

from hybridbc.kernels.compiler.jit import kernel, step
from hybridbc.kernels.primitives.randomness import below, draw

_HALF = 2**32 - 1


@kernel
def rmat_edges(key: int, first: int, scale: int, bounds: tuple[int, int, int], tails: Any, heads: Any) -> None:
    """`bounds` are the running sums of the quadrants' probabilities, times 2^32."""
    for place in range(len(tails)):
        tail = head = bits = 0
        for level in range(scale):
            bits = bits >> 32 if level & 1 else draw(key, 16 * (first + place) + (level >> 1))
            chance = bits & _HALF
            lower = chance >= bounds[1]
            tail = 2 * tail + lower
            head = 2 * head + ((chance >= bounds[0]) ^ lower ^ (chance >= bounds[2]))
        tails[place], heads[place] = _shuffle(key, tail, scale), _shuffle(key, head, scale)


@step
def _shuffle(key: int, vertex: int, scale: int) -> int:
    """A permutation of the `scale`-bit numbers, lest a vertex's number give away its degree."""
    for turn in range(3):
        bits = draw(~key, turn)
        vertex = (vertex * (bits & 0x7FFFFFFF | 1) + (bits >> 40)) & ((1 << scale) - 1)
        vertex ^= vertex >> (scale // 2 + 1)
    return vertex


@kernel
def uniform_integers(key: int, first: int, limit: int, values: Any) -> None:
    for place in range(len(values)):
        values[place] = below(key, first + place, limit)
