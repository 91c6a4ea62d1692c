"""Labels from a file, which are integers or strings, as bytes to store or send.

Eight bytes name the kind. Then come little-endian int64, or a JSON list.
"""

import json
import re
from collections.abc import Iterator

import numpy as np

from hybridbc.graph.labels import label_array

_PIECE_BYTES = 1 << 20
_LIKELY_END = re.compile(rb'(?<=[^\\]"), ')


def labels_as_bytes(labels: np.ndarray) -> np.ndarray:
    if labels.dtype == object:
        return np.frombuffer(b"text    " + json.dumps(labels.tolist()).encode(), np.uint8)
    return np.concatenate([np.frombuffer(b"integers", np.uint8), np.ascontiguousarray(labels, "<i8").view(np.uint8)])


def labels_from_bytes(data: np.ndarray) -> np.ndarray:
    if data[:8].tobytes() == b"integers":
        return data[8:].view("<i8")
    return label_array(json.loads(data[8:].tobytes()))


def label_pieces(data: np.ndarray) -> Iterator[np.ndarray]:
    """`labels_from_bytes`, a bounded number at a time. A piece of text labels may happen to be all integers."""
    if data[:9].tobytes() != b"text    [":
        yield labels_from_bytes(data)
        return
    start, size = 9, _PIECE_BYTES
    while cut := _LIKELY_END.search(data.data, start + size):
        try:
            items = json.loads(b"[" + data[start : cut.start()].tobytes() + b"]")
        except ValueError:  # the cut is inside a label
            size *= 2
            continue
        yield label_array(items)
        start, size = cut.end(), _PIECE_BYTES
    yield label_array(json.loads(b"[" + data[start:].tobytes()))
