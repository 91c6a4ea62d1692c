"""Random numbers by counting: the i-th of a stream is a hash of i, so no thread depends on another.

The hash is SplitMix64's (Steele, Lea and Flood, 2014).
"""

import numpy as np
from numba import int64

from hybridbc.kernels.compiler.jit import step

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def stream_key(seed: int, purpose: int) -> int:
    """A 63-bit key, unrelated to those of neighbouring seeds and purposes."""
    return int(np.random.SeedSequence([seed, purpose]).generate_state(1, np.uint64)[0]) >> 1


@step
def draw(key: int, counter: int) -> int:
    """64 random bits, as a signed integer."""
    bits = np.uint64(key) + (np.uint64(counter) + np.uint64(1)) * _GOLDEN
    bits = (bits ^ bits >> np.uint64(30)) * _FIRST
    bits = (bits ^ bits >> np.uint64(27)) * _SECOND
    return int64(bits ^ bits >> np.uint64(31))


@step
def scramble(value: int) -> int:
    """A hash of 40 bits, so that sums of millions of them do not overflow."""
    return draw(0, value) & (2**40 - 1)


@step
def uniform(key: int, counter: int) -> float:
    """From 0 up to but not including 1."""
    return (draw(key, counter) & (2**53 - 1)) * 2.0**-53


@step
def below(key: int, counter: int, limit: int) -> int:
    return min(int(uniform(key, counter) * limit), limit - 1)
