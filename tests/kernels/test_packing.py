import numpy as np
import pytest

from hybridbc.kernels.compiler.jit import kernel
from hybridbc.kernels.primitives.lanes import REAL, SHORT, count_bits, load, row_type, store
from hybridbc.kernels.products.packing import pack_values, unpack_values


@kernel
def there_and_back(rows, masks, values, unpacked):
    end = at = 0
    for row in range(len(rows)):
        end = pack_values(values, end, masks[row], load(rows, row))
    for row in range(len(rows)):
        store(unpacked, row, unpack_values(unpacked, values, at, masks[row]))
        at += count_bits(masks[row])
    return end


@pytest.mark.parametrize("width", [4, 32])
@pytest.mark.parametrize(("kind", "unpacked_kind"), [(REAL, REAL), (SHORT, SHORT), (SHORT, REAL)])
def test_set_lanes_lie_side_by_side_and_nothing_past_them_is_written(width, kind, unpacked_kind):
    random = np.random.default_rng(width)
    is_set = random.random((50, width)) < np.linspace(0, 1, 50)[:, None]  # from no lane to all
    rows, unpacked = np.zeros(50, row_type(width, kind)), np.ones(50, row_type(width, unpacked_kind))
    rows[kind] = random.integers(1, 2**16, is_set.shape)
    values = np.zeros(is_set.sum() + width, rows[kind].dtype)

    assert there_and_back(rows, is_set @ (1 << np.arange(width)), values, unpacked) == is_set.sum()
    assert values.tolist() == rows[kind][is_set].tolist() + [0] * width
    assert np.array_equal(unpacked[unpacked_kind], rows[kind] * is_set)
