"""A graph's edges as its input listed them, with loops and repeats, and scores for those."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hybridbc.graph.csr import pack_arcs
from hybridbc.graph.edges import Edges
from hybridbc.graph.labels import label_array


def for_keeping(edges: Edges, labels: np.ndarray, has_parallels: bool) -> Edges:
    """In 8 bytes an edge. Weights are kept only where the graph has lost some, in merging parallel edges."""
    tails, heads = (ends.astype(np.uint32, copy=False) for ends in (edges.tails, edges.heads))
    weights = edges.weights.copy() if has_parallels and edges.weights is not None else None
    return replace(edges, tails=tails, heads=heads, weights=weights, labels=labels)


def find_edges(listed: Edges, tails: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of the listed edges are not loops, and the place of each among a graph's edges in their order."""
    proper = np.flatnonzero(listed.tails != listed.heads)
    ends = listed.tails[proper], listed.heads[proper]
    if not listed.directed:
        ends = np.minimum(*ends), np.maximum(*ends)
    return proper, np.searchsorted(pack_arcs(tails, heads), pack_arcs(*ends))


def scores_of_rows(listed: Edges, tails: np.ndarray, heads: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The lightest of parallel edges share their score evenly. A row that is two arcs gets the sum of both."""
    proper, places = find_edges(listed, tails, heads)
    # A cell and its mirror image are one edge and not two parallel ones, so each half of a matrix shares by itself.
    bundles = 2 * places + (listed.tails > listed.heads)[proper] if listed.mirrored else places
    if listed.weights is not None:
        weights, least = listed.weights[proper], np.full(2 * len(scores), np.inf)
        np.minimum.at(least, bundles, weights)
        lightest = weights == least[bundles]
        proper, places, bundles = proper[lightest], places[lightest], bundles[lightest]
    shares = np.zeros(len(listed.tails))
    shares[proper] = scores[places] / np.bincount(bundles)[bundles]
    return sum_by_row(listed, shares)


def sum_by_row(listed: Edges, shares: np.ndarray) -> np.ndarray:
    return shares if listed.rows is None else np.bincount(listed.row_places()[1], shares).astype(np.float64)


def labels_of_rows(listed: Edges, labels_of: Callable[[np.ndarray], np.ndarray]) -> dict[str, np.ndarray]:
    firsts, _ = listed.row_places()
    columns = {"source": labels_of(listed.tails[firsts]), "target": labels_of(listed.heads[firsts])}
    return columns if listed.keys is None else {**columns, "key": label_array(listed.keys)}
