"""Stored labels read in pieces as they do whole, wherever a cut is tried."""

import numpy as np
import pytest

from hybridbc.graph import label_bytes


@pytest.mark.parametrize("size", range(1, 12))
def test_labels_that_look_like_separators(monkeypatch, size):
    monkeypatch.setattr(label_bytes, "_PIECE_BYTES", size)
    labels = ["a", ", b", 'c", "d', "e\\", "", 7, 8, "Zoë", ", ", "]", "f"] * 3
    pieces = list(label_bytes.label_pieces(label_bytes.labels_as_bytes(np.array(labels, object))))
    assert len(pieces) > 3
    assert np.concatenate(pieces).tolist() == labels
