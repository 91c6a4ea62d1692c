"""--verify: a run against the reference algorithms.

A small graph's scores are checked themselves. A big graph's would take the reference too long, so the same plan is
run again on a sample of the sources, and that is checked.
"""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from hybridbc import reference
from hybridbc.errors import InputError
from hybridbc.graph.core import Graph
from hybridbc.host.phrases import counted
from hybridbc.measures.dependencies import ordered_pairs
from hybridbc.measures.sampling import shuffled
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import open_session
from hybridbc.reference.serial import Searcher, path_sums
from hybridbc.runtime.world import World

_TOLERANCE = 1e-9
_EFFORT = 3_000_000  # arcs and vertices that the serial reference may visit: a few seconds
_CUBIC_LIMIT = 100  # vertices
_SAMPLING = {"samples", "epsilon", "top", "delta", "vertex"}


class Verifier:
    """Collective. It loads the graph whole, as the reference needs it."""

    def __init__(self, function: Any, graph: Any, keywords: dict[str, Any], options: dict[str, Any]) -> None:
        self._function, self._keywords, self._options = function, keywords, options
        self._measure = function.__name__
        self._by_paths = self._measure in ("betweenness", "edge_betweenness", "stress")
        if not self._by_paths and self._measure not in ("closeness", "harmonic", "degree"):
            raise InputError(f"--verify has no reference for {self._measure}; leave it out")
        if keywords.keys() & _SAMPLING and not self._by_paths:
            raise InputError("--verify cannot check this estimate; verify an exact run")
        with open_session(graph, None, {"comm": options["comm"], "layout": "replicated"}) as session:
            self.graph: Any = session.graph
            self._sources, self._targets = (session.find(keywords.get(name), name) for name in ("sources", "targets"))

    def verdict(self, scores: Scores) -> dict[str, Any]:
        graph = self.graph
        everyone = np.arange(graph.n) if self._sources is None else self._sources
        count = max(2, _EFFORT // (graph.n + 2 * graph.m + 1))
        sample = everyone
        if self._measure != "degree" and (count < len(everyone) or self._keywords.keys() & _SAMPLING):
            sample = self._sample(everyone, count)
            scores = self._rerun(sample, scores.report["plan"]) if self._by_paths else scores
        errors = {}
        with World.join(self._options["comm"]) as world:
            with world.together():
                if world.is_root:
                    found = scores.values if self._by_paths else scores.values[sample]
                    errors = {name: _largest_error(found, right) for name, right in self._expected(sample).items()}
            errors = world.root_object(errors)
        worst = max(errors, key=errors.__getitem__)
        scope = f"{'all' if sample is everyone else 'a sample of'} {counted(len(sample), 'source')}"
        passed = errors[worst] <= _TOLERANCE
        message = f"mismatch with the {worst} reference on {scope}: a relative error of {errors[worst]:.2g}"
        if passed:
            message = f"agrees with {', '.join(errors)} on {scope}, to {errors[worst]:.1g}"
        return {"passed": passed, "message": message}

    def _sample(self, everyone: np.ndarray, count: int) -> np.ndarray:
        """Of vertices that have arcs, and that a label names alone."""
        graph = self.graph
        usable = everyone[np.diff(graph._adjacency.offsets)[everyone] > 0]
        if graph.labels.dtype == object:
            _, firsts, times = np.unique(graph.labels, return_index=True, return_counts=True)
            usable = np.intersect1d(usable, firsts[times == 1])
        return np.sort(usable[shuffled(len(usable), 0, min(count, len(usable)))]) if len(usable) else usable

    def _rerun(self, sample: np.ndarray, plan: dict[str, Any]) -> Scores:
        keywords = {name: value for name, value in self._keywords.items() if name not in _SAMPLING}
        options = {name: value for name, value in self._options.items() if name not in ("checkpoint", "time_limit")}
        options |= {
            "method": plan["method"],
            "layout": plan["layout"],
            "_search": plan.get("search"),
            "reduce": "always" if plan["reductions"] else False,
        }
        options["lanes"] = plan["lanes"] if plan["method"] == "batch" else None
        return self._function(self.graph, **keywords | {"sources": self.graph.labels[sample]}, **options)

    def _expected(self, sample: np.ndarray) -> dict[str, np.ndarray]:
        graph, keywords, n = self.graph, self._keywords, self.graph.n
        normalized = keywords.get("normalized", False)
        if self._measure == "degree":
            pattern, way = graph.to_scipy() > 0, keywords.get("direction", "all") if graph.directed else "out"
            counts = pattern.sum(axis=1) * (way != "in") + pattern.sum(axis=0) * (way != "out")
            return {"scipy": counts / (max(n - 1, 1) if normalized else 1)}
        if not self._by_paths:
            searcher = Searcher(graph, backwards=keywords.get("direction") == "in")
            distances = (list(searcher.search(vertex).distances.values())[1:] for vertex in sample.tolist())
            return {"dijkstra": np.array([self._nearness(found, normalized) for found in distances])}

        rules = {name: keywords[name] for name in ("cutoff", "endpoints", "tie_tolerance") if name in keywords}
        targets = None if self._targets is None else self._targets.tolist()
        sums = path_sums(graph, sample.tolist(), targets, whole_paths=self._measure == "stress", **rules)
        expected = {"brandes": sums.vertices}
        if self._measure == "edge_betweenness":
            edges = [
                edge for edge in zip(*graph.to_scipy().nonzero(), strict=True) if graph.directed or edge[0] < edge[1]
            ]
            expected = {"brandes": np.array([sums.edges.get(edge, 0.0) for edge in edges])}
        elif self._measure == "betweenness" and targets is None and not rules:
            expected |= _other_references(graph, sample)
        pairs = ordered_pairs(n, "endpoints" in rules or self._measure == "edge_betweenness")
        scale = (1 if graph.directed else 2) / pairs if normalized else 1
        return {name: values * scale for name, values in expected.items()}

    def _nearness(self, distances: list[float], normalized: bool) -> float:
        others = max(self.graph.n - 1, 1)
        if self._measure == "harmonic":
            return math.fsum(1 / distance for distance in distances) / (others if normalized else 1)
        return (len(distances) ** 2 / others if normalized else 1) / math.fsum(distances) if distances else 0.0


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


def _largest_error(found: np.ndarray, right: np.ndarray) -> float:
    errors = np.abs(found - right) / np.maximum(np.abs(right), 1e-200)
    return float(np.nan_to_num(errors, nan=np.inf).max(initial=0))
