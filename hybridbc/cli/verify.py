"""--verify: a run against the reference algorithms.

A small graph's scores are checked themselves. A big graph's would take the reference too long, so the same plan is
run again on a sample of the sources, and that is checked.
"""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

import hybridbc
from hybridbc.cli.calls import parts_of
from hybridbc.cli.expected import BY_PATHS, KNOWN, expected
from hybridbc.engines.planner import TEAM
from hybridbc.engines.plans import LEAN
from hybridbc.errors import InputError
from hybridbc.graph.core import Graph
from hybridbc.host.phrases import counted
from hybridbc.measures.pair_weights import TripTable, trip_table, weights_of_ends
from hybridbc.measures.sampling import shuffled
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import open_session
from hybridbc.options import Run
from hybridbc.runtime.world import World

_TOLERANCE = 1e-9
_EFFORT = 3_000_000  # arcs and vertices that the serial reference may visit: a few seconds
_SAMPLING = {"samples", "epsilon", "top", "delta", "vertex"}
_LIGHT_SEARCHES = ("elevator", "arrays")  # which run only if the options force nothing


def verified(function: Any) -> Callable[..., Any]:
    """The same function, with a "verification" in each report. It loads the graph whole, as the reference needs it."""

    def call(given: Any, **arguments: Any) -> Any:
        options = {name: arguments.pop(name) for name in arguments.keys() & Run.__annotations__.keys()}
        for measure in arguments.get("measures", [function.__name__]):
            _check_verifiable(measure, arguments, is_one="measures" not in arguments)
        loading: Any = {name: options[name] for name in ("comm", "threads") if name in options}
        with open_session(given, None, {**loading, "layout": "replicated"}) as session:
            graph: Any = session.graph
            numbered = {name: session.find(arguments.get(name), name) for name in ("sources", "targets")}
            of_ends = weights_of_ends(session, arguments.get("source_weights"), arguments.get("target_weights"), graph)
            read = dict(zip(("source_weights", "target_weights"), of_ends, strict=True))
            arguments |= _without_none(read | {"demand": trip_table(session, arguments.get("demand"))})
        result = function(graph, **arguments, **options)
        for name, scores in parts_of(result).items():
            measure = getattr(hybridbc, scores.report["measure"])
            keywords = arguments if scores is result else _keywords_of_column(name, measure, arguments)
            check = _Check(measure, graph, keywords, _without_none(numbered), options)
            scores.report["verification"] = check.verdict(scores)
        return result

    return call


def _check_verifiable(measure: str, keywords: dict[str, Any], is_one: bool) -> None:
    if measure == "estimate_betweenness" or (measure in ("closeness", "harmonic") and keywords.keys() & _SAMPLING):
        raise InputError("--verify cannot check this estimate; verify an exact run")
    if is_one and measure not in KNOWN:  # `analyze` has its own words for a name that is no measure's
        raise InputError(f"--verify has no reference for {measure}; leave it out")


def _keywords_of_column(name: str, measure: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    _check_verifiable(measure.__name__, {}, is_one=True)
    known, cutoff = inspect.signature(measure).parameters, name.removeprefix(measure.__name__)[1:]
    return {key: value for key, value in keywords.items() if key in known} | (
        {"cutoff": float(cutoff)} if cutoff else {}
    )


def _without_none(keywords: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value is not None}


class _Check:
    """Of one measure's scores. `numbered` has the sources and targets by vertex number."""

    def __init__(
        self, function: Any, graph: Graph, keywords: dict[str, Any], numbered: dict[str, Any], options: dict[str, Any]
    ) -> None:
        self._function, self._graph, self._options = function, graph, options
        self._keywords = {name: value for name, value in keywords.items() if name not in _SAMPLING}
        self._numbered = {name: value for name, value in numbered.items() if name in keywords}
        self._is_estimate, self._measure = len(self._keywords) < len(keywords), function.__name__

    def verdict(self, scores: Scores) -> dict[str, Any]:
        """Collective."""
        graph, by_paths = self._graph, self._measure in BY_PATHS
        sample = everyone = self._sources()
        count = max(2, _EFFORT // (graph.n + 2 * graph.m + 1))
        if self._measure != "degree" and (count < len(everyone) or self._is_estimate):
            sample = self._sample(everyone, count)
            scores = self._rerun(sample, scores.report["plan"]) if by_paths else scores
        errors = {}
        with World.join(self._options.get("comm")) as world:
            with world.together():
                if world.is_root:
                    errors = self._errors(scores, sample)
            errors = world.root_object(errors)
        worst = max(errors, key=errors.__getitem__)
        scope = f"{'all' if sample is everyone else 'a sample of'} {counted(len(sample), 'source')}"
        passed = errors[worst] <= _TOLERANCE
        message = f"mismatch with the {worst} reference on {scope}: a relative error of {errors[worst]:.2g}"
        if passed:
            message = f"agrees with {', '.join(errors)} on {scope}, to {errors[worst]:.1g}"
        return {"passed": passed, "message": message}

    def _sources(self) -> np.ndarray:
        """A sample of those that weigh nothing would check nothing."""
        if "demand" in self._keywords:
            return np.unique(self._keywords["demand"].origins)
        sources = self._numbered.get("sources", np.arange(self._graph.n))
        weights = self._keywords.get("source_weights")
        return sources if weights is None else sources[weights[sources] > 0]

    def _sample(self, everyone: np.ndarray, count: int) -> np.ndarray:
        """Of vertices that have arcs, and that a label names alone."""
        graph = self._graph
        usable = everyone[np.diff(graph._adjacency.offsets)[everyone] > 0]
        if graph.labels.dtype == object:
            _, firsts, times = np.unique(graph.labels, return_index=True, return_counts=True)
            usable = np.intersect1d(usable, firsts[times == 1])
        return np.sort(usable[shuffled(len(usable), 0, min(count, len(usable)))]) if len(usable) else usable

    def _rerun(self, sample: np.ndarray, plan: dict[str, Any]) -> Scores:
        if (trips := self._keywords.get("demand")) is None:
            self._keywords["sources"] = self._graph.labels[sample]
        else:
            self._keywords["demand"] = TripTable(*(column[np.isin(trips.origins, sample)] for column in trips))
        dropped = ("checkpoint", "time_limit", "progress")
        options = {name: value for name, value in self._options.items() if name not in dropped}
        return self._function(self._graph, **self._keywords, **options | _forcing(plan))

    def _errors(self, scores: Scores, sample: np.ndarray) -> dict[str, float]:
        right = expected(self._measure, self._graph, self._keywords | self._numbered, sample)
        found = scores.values if self._measure in BY_PATHS else scores.values[sample]
        errors = {name: _largest_error(found, values) for name, values in right.scores.items()}
        if right.no_path is not None:
            demand = scores.report["demand"]
            errors["unserved demand"] = abs(demand["no_path"] - right.no_path) / (demand["total"] or 1)
        return errors


def _forcing(plan: dict[str, Any]) -> dict[str, Any]:
    """The run options with which a few sources are traversed as the many were."""
    search = plan.get("search")
    if search in _LIGHT_SEARCHES:
        return {}
    options = {
        "method": plan["method"],
        "layout": plan["layout"],
        "_search": search,
        "reduce": "always" if plan["reductions"] else False,
        "lanes": plan["lanes"] if plan["method"] == "batch" else None,
    }
    if search == LEAN and plan["team_size"] > 1:
        options |= {"_search": TEAM, "threads": plan["team_size"]}
    return options


def _largest_error(found: np.ndarray, right: np.ndarray) -> float:
    errors = np.abs(found - right) / np.maximum(np.abs(right), 1e-200)
    return float(np.nan_to_num(errors, nan=np.inf).max(initial=0))
