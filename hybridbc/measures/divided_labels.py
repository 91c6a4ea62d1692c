"""What a session does with labels when each rank has only a range of them. All is collective."""

import hashlib
from typing import Any

import numpy as np

from hybridbc.graph.csr import strides
from hybridbc.graph.label_bytes import labels_as_bytes
from hybridbc.graph.labels import find_vertices
from hybridbc.runtime.ranges import PIECE, DividedLabels, Ranges, read_on_root

_EXAMPLES = 3  # labels that the message about an unknown one shows


def own_labels(labels: np.ndarray | range | DividedLabels, ranges: Ranges) -> np.ndarray:
    if isinstance(labels, DividedLabels):
        return labels.ranges.moved(labels.own, ranges)
    own = labels[ranges.start : ranges.stop]
    return np.arange(own.start, own.stop) if isinstance(own, range) else own.copy()


def find_divided(own: np.ndarray, ranges: Ranges, wanted: list[Any], name: str) -> np.ndarray:
    """`find_vertices`, among the labels that any rank finds to match."""
    if own.dtype == object:
        matches = np.fromiter(map(set(wanted).__contains__, own), bool, len(own))
    else:
        matches = np.isin(own, np.array([w for w in wanted if type(w) is int and -(2**63) <= w < 2**63], np.int64))
    vertices, labels = gather_marked(own, ranges, matches)
    with ranges.world.together():
        return vertices[find_vertices(labels, wanted, name)].astype(np.uint32)


def gather_marked(own: np.ndarray, ranges: Ranges, marked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vertices that any rank has marked and the graph's first few, with their labels."""
    marked[: max(_EXAMPLES - ranges.start, 0)] = True
    found = ranges.world.all_objects((np.flatnonzero(marked) + ranges.start, own[marked]))
    vertices, labels = map(np.concatenate, zip(*found, strict=True))
    return vertices, labels


def divided_digest(own: np.ndarray, ranges: Ranges) -> str:
    """The SHA-256 of `labels_as_bytes` of all the labels."""
    is_text = own.dtype == object

    def digest(remote: dict[str, Any]) -> str:
        nothing = labels_as_bytes(own[:0]).tobytes()
        opening, closing = (nothing[:-1], nothing[-1:]) if is_text else (nothing, b"")
        hashed = hashlib.sha256(opening)
        for part in strides(ranges.total, PIECE):
            items = labels_as_bytes(remote["labels"][part]).tobytes().removeprefix(opening).removesuffix(closing)
            hashed.update(b", " * bool(is_text and part.start) + items)
        hashed.update(closing)
        return hashed.hexdigest()

    return ranges.world.root_object(read_on_root(ranges.world, {"labels": own}, digest))
