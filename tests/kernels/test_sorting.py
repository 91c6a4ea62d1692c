"""The radix sort that builds large graphs."""

import numpy as np
import pytest

from hybridbc.kernels.primitives.sorting import radix_sort


@pytest.mark.parametrize("count", [0, 1, 2, 1000, 300_000])
@pytest.mark.parametrize("kind", ["wide", "arcs", "skewed", "equal", "falling", "half sorted"])
def test_as_numpy_sorts(count, kind):
    rng = np.random.default_rng(count)
    given = {
        "wide": rng.integers(0, 2**63, count),
        "arcs": rng.integers(0, 5000, count) << 32 | rng.integers(0, 5000, count),
        "skewed": rng.lognormal(2, 6, count).astype(np.int64),
        "equal": np.full(count, 7),
        "falling": np.arange(count)[::-1],
        "half sorted": np.r_[2 * np.arange(count // 2), rng.permutation(count)[count // 2 :]],
    }[kind].astype(np.uint64)
    alone, keys, places = given.copy(), given.copy(), np.arange(count, dtype=np.float64)
    radix_sort(alone, None, 1)
    radix_sort(keys, places, 3)
    assert alone.tolist() == keys.tolist() == sorted(given.tolist())
    assert given[places.astype(int)].tolist() == keys.tolist()
    assert len(set(places)) == count
