"""The scores that the reference algorithms give for a call."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from hybridbc import reference
from hybridbc.errors import InputError
from hybridbc.graph.core import Graph
from hybridbc.reference.nearness import DEFINITIONS, Surroundings
from hybridbc.reference.serial import Searcher, path_sums
from hybridbc.reference.weighing import ProductWeights, TripWeights

BY_PATHS = ("betweenness", "edge_betweenness", "stress")
KNOWN = (*BY_PATHS, *DEFINITIONS, "degree")

_CUBIC_LIMIT = 100  # vertices
_PLAIN = {"normalized", "sources", "seed"}  # the keywords that every reference for betweenness can follow


class Expected(NamedTuple):
    scores: dict[str, np.ndarray]  # by the name of the reference
    no_path: float | None = None  # of the demand


def expected(measure: str, graph: Graph, keywords: dict[str, Any], sample: np.ndarray) -> Expected:
    """From the sources in `sample`, or for a measure of distance at those vertices.

    In `keywords`, targets and demand go by vertex number, weights are arrays, and nothing is None.
    """
    if measure in BY_PATHS:
        return _by_paths(measure, graph, keywords, sample)
    if measure in DEFINITIONS:
        return Expected({"dijkstra": _by_distances(measure, graph, keywords, sample)})
    pattern, way = graph.to_scipy() > 0, keywords.get("direction", "all") if graph.directed else "out"
    counts = pattern.sum(axis=1) * (way != "in") + pattern.sum(axis=0) * (way != "out")
    return Expected({"scipy": counts / (max(graph.n - 1, 1) if keywords.get("normalized") else 1)})


def _by_distances(measure: str, graph: Graph, keywords: dict[str, Any], sample: np.ndarray) -> np.ndarray:
    searcher = Searcher(graph, backwards=keywords.get("direction") == "in")
    weights, scores = keywords.get("target_weights", np.ones(graph.n)).tolist(), []
    for vertex in sample.tolist():
        distances = searcher.search(vertex, keywords.get("cutoff", math.inf)).distances
        reached = [(distance, weights[other]) for other, distance in distances.items() if other != vertex]
        all_others = math.fsum(weights[:vertex] + weights[vertex + 1 :]) if keywords.get("normalized") else None
        scores.append(DEFINITIONS[measure](Surroundings(reached, all_others, keywords.get("decay", 0.0))))
    return np.array(scores)


def _by_paths(measure: str, graph: Graph, keywords: dict[str, Any], sample: np.ndarray) -> Expected:
    weights, decay, served = _pair_weights(graph.n, keywords, sample), keywords.get("decay", 0.0), set()

    def amount(source: int, target: int, distance: float) -> float:
        weight = 1.0 if weights is None else weights.of_pair(source, target)
        if weight and "demand" in keywords:
            served.add((source, target))
        return weight * math.exp(-decay * distance)

    rules = {name: keywords[name] for name in ("cutoff", "endpoints", "tie_tolerance") if name in keywords}
    targets = keywords["targets"].tolist() if "targets" in keywords else None
    sums = path_sums(graph, sample.tolist(), targets, whole_paths=measure == "stress", amount=amount, **rules)
    scores = {"brandes": sums.vertices}
    if measure == "edge_betweenness":
        edges = [edge for edge in zip(*graph.to_scipy().nonzero(), strict=True) if graph.directed or edge[0] < edge[1]]
        scores = {"brandes": np.array([sums.edges.get(edge, 0.0) for edge in edges])}
    elif measure == "betweenness" and keywords.keys() <= _PLAIN:
        scores |= _other_references(graph, sample)
    # The references halve an undirected graph's sums, but demand and normalized scores are over ordered pairs.
    scale: Any = 1 if graph.directed or not ("demand" in keywords or keywords.get("normalized")) else 2
    if keywords.get("normalized"):
        n, with_ends = graph.n, keywords.get("endpoints") or measure == "edge_betweenness"
        of_all, of_others = (n * (n - 1), (n - 1) * (n - 2)) if weights is None else weights.totals()
        total = np.array(of_all if with_ends else of_others)
        scale = scale / np.where(total > 0, total, 1)
    no_path = weights.without(served) if isinstance(weights, TripWeights) else None
    return Expected({name: values * scale for name, values in scores.items()}, no_path)


def _pair_weights(n: int, keywords: dict[str, Any], sample: np.ndarray) -> ProductWeights | TripWeights | None:
    if "demand" in keywords:
        return TripWeights(zip(*(column.tolist() for column in keywords["demand"]), strict=True), n)
    if not keywords.keys() & {"source_weights", "target_weights"}:
        return None
    everyone = np.arange(n)
    of_sources = keywords.get("source_weights", 1.0) * np.isin(everyone, sample)
    of_targets = keywords.get("target_weights", 1.0) * np.isin(everyone, keywords.get("targets", everyone))
    return ProductWeights(of_sources.tolist(), of_targets.tolist())


def _other_references(graph: Graph, sample: np.ndarray) -> dict[str, np.ndarray]:
    found = {}
    if len(sample) == graph.n <= _CUBIC_LIMIT:
        found = {"naive": reference.naive(graph), "floyd_warshall": reference.floyd_warshall(graph)}
    if not graph.weighted:
        with suppress(InputError):  # it cannot count past float64
            found["algebraic"] = reference.algebraic(
                graph, sources=None if len(sample) == graph.n else graph.labels[sample]
            )
    return found
