"""What the partitioned layout sends, and how narrow its counts may be."""

import json

import numpy as np
import pytest
from oracle import assert_same, diamonds
from processes import HYBRIDBC, succeed

import hybridbc as hb
from hybridbc.engines.partitioned.frontiers import decode, encode
from hybridbc.kernels.primitives.wide import ONE
from hybridbc.kernels.products.block_products import Frontier


@pytest.mark.parametrize(
    ("last", "width"), [(65_535, 2), (65_536, 4), (2**32 - 1, 4), (2**32, 8), (0.5, 8), (ONE, 8), (np.nan, 8)]
)
@pytest.mark.parametrize(("gap", "entry_bytes"), [(1, 4), (5, 8)])
def test_a_message_is_as_narrow_as_its_values_and_loses_no_bit(last, width, gap, entry_bytes):
    ids, masks = np.arange(7, 7 + 8 * gap, gap, dtype=np.uint32), np.full(8, 1 << 31 | 1, np.uint32)
    sent = Frontier(ids, masks, np.array([*range(1, 16), last], np.float64))
    message = encode(sent, may_be_whole=True)
    assert message.nbytes == 16 + 8 * entry_bytes + 16 * width
    assert [array.tobytes() for array in decode([message], sent.values.dtype)] == [array.tobytes() for array in sent]


def test_counts_that_outgrow_16_bits_at_another_level_in_each_batch():
    graph = diamonds(40)
    assert_same(hb.betweenness(graph, layout="partitioned", lanes=32), hb.betweenness(graph, method="sources"))


def test_a_small_world_sends_little_and_about_what_the_model_says(tmp_path):
    flags = ["--samples", "256", "--layout", "partitioned", "--threads", "1", "--report", tmp_path / "report.json"]
    succeed([*HYBRIDBC, "betweenness", "rmat:14", *flags], 2)
    report = json.loads((tmp_path / "report.json").read_text())
    # One float64 for each vertex that each source reaches, where a count and a sum travel.
    assert report["bytes_sent"] < 8 * 256 * np.mean(hb.degree(hb.rmat(14)).values > 0) ** 2 * 2**14
    assert report["bytes_sent"] / 2 == pytest.approx(report["plan"]["modelled_bytes_sent_a_rank"], rel=0.3)
