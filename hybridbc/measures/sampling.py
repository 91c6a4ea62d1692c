"""Choosing sources at random. The choice depends on the seed and on n, and on nothing else."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridbc.errors import InputError, whole_number
from hybridbc.graph.csr import strides
from hybridbc.graph.edges import mix
from hybridbc.kernels.primitives.randomness import stream_key
from hybridbc.measures.session import Session
from hybridbc.runtime.ranges import Ranges

SOURCES, PILOT, MAIN = range(10, 13)  # purposes of random streams
EXACT_INSTEAD = {"samples": 0, "guarantee": "exact, which cost less than sampling"}


@dataclass(slots=True)
class SourceChoice:
    vertices: np.ndarray | None  # None is all
    count: int
    scale: float = 1.0  # makes sums over the sample unbiased for the whole
    sampling: dict[str, Any] | None = None  # for the report


def check_sampling(sources: Any, samples: int | None, seed: int, **rivals: Any) -> None:
    if type(seed) is not int or seed < 0:
        whole_number("seed", seed, 0)
    if samples is not None:
        whole_number("samples", samples, 1)
    elif not rivals:
        return
    given = {"sources": sources, "samples": samples, **rivals}
    if len(names := [name for name, value in given.items() if value is not None]) > 1:
        raise InputError(f"{names[0]} and {names[1]} each decide which sources are used; give only one")


def check_unweighted(epsilon: float | None, **weighing: Any) -> None:
    """The guarantees of `epsilon` and `top` hold for samples that all count alike."""
    for name, value in weighing.items():
        if value is not None:
            asked = "top" if epsilon is None else "epsilon"
            raise InputError(
                f"{asked} has no guarantee with {name}; leave {asked} out for exact scores, "
                "or give --samples (samples=) in its place for an estimate"
            )


def choose_sources(session: Session, sources: Any, samples: int | None, seed: int) -> SourceChoice:
    n = session.graph.n
    if samples is None or n == 0:
        vertices = session.find(sources, "sources")
        return SourceChoice(vertices, n if vertices is None else len(vertices))
    with session.world.together():
        if samples > n:
            raise InputError(
                f"samples is {samples:,}, but the graph has only {n:,} vertices; leave it out for exact scores"
            )
    sampling = {"samples": int(samples), "seed": int(seed), "guarantee": "unbiased, from uniformly drawn sources"}
    return SourceChoice(np.sort(shuffled(n, seed, samples, session.ranges)), int(samples), n / samples, sampling)


def shuffled(n: int, seed: int, count: int, ranges: Ranges | None = None) -> np.ndarray:
    """The first `count` of a random order of the vertices. With `ranges`, each rank draws its own vertices' lots."""
    key, ranges = stream_key(seed, SOURCES), ranges or Ranges.whole(n)
    vertices, expected = np.empty(0, np.uint32), count + 6 * math.isqrt(count) + 6
    while len(vertices) < count:
        bound, found = np.uint64(min((expected << 64) // n, 2**64 - 1)), [vertices[:0]]
        for part in strides(ranges.length):
            candidates = np.arange(ranges.start + part.start, ranges.start + part.stop, dtype=np.uint32)
            found.append(candidates[_lots(key, candidates) <= bound])
        vertices, expected = ranges.world.gather_all(np.concatenate(found))[0], 2 * expected
    return vertices[np.argsort(_lots(key, vertices))[:count]]


def shuffled_range(seed: int, ranges: Ranges) -> np.ndarray:
    """Collective. This rank's range of the whole order that `shuffled` begins."""
    key, vertices = stream_key(seed, SOURCES), np.arange(ranges.start, ranges.stop, dtype=np.uint32)
    leading_bits = (_lots(key, vertices) >> np.uint64(32)).astype(np.int64)
    (vertices,) = Ranges.equal(ranges.world, 2**32).route(leading_bits, vertices)
    return vertices[np.argsort(_lots(key, vertices))]


def with_replacement(n: int, key: int, count: int) -> np.ndarray:
    return (_lots(key, np.arange(count)) % np.uint64(n)).astype(np.uint32)


def standard_error(sums: np.ndarray, squares: np.ndarray, samples: int, n: int) -> np.ndarray:
    """Of n × the mean, for samples drawn without replacement from n. One sample of several gives none."""
    if samples in (1, n):
        return np.full(len(sums), 0.0 if samples == n else np.nan)
    return n * np.sqrt(variance(sums, squares, samples) * (1 - samples / n) / samples)


def variance(sums: np.ndarray, squares: np.ndarray, samples: int) -> np.ndarray:
    return np.maximum(squares - sums * sums / samples, 0) / (samples - 1)


def _lots(key: int, places: np.ndarray) -> np.ndarray:
    """Distinct random numbers. Not numpy's, whose streams may change and so orphan a checkpoint."""
    return mix(mix(places.astype(np.uint64) + np.uint64(key)) ^ np.uint64(key))
