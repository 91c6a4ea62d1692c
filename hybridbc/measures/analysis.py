"""Several measures at several radii, on a graph that is read once."""

import inspect
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from hybridbc.catalogue import measures as all_measures
from hybridbc.catalogue import public_names
from hybridbc.errors import InputError, one_of, real_number
from hybridbc.measures.pair_weights import trip_table, weights_of_ends
from hybridbc.measures.path_rules import path_rules
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import Serve, open_session
from hybridbc.measures.shared_searches import SharedSearches
from hybridbc.options import Options, Weight

_OF_EDGES = ("edge_betweenness",)


class Analysis(Mapping[str, Scores]):
    """The `Scores` of each measure and radius, by names such as "betweenness_400"."""

    def __init__(self, scores: dict[str, Scores]) -> None:
        self._scores = scores

    @property
    def report(self) -> dict[str, Any]:
        """The report of each."""
        return {name: scores.report for name, scores in self.items()}

    def to_pandas(self) -> Any:
        """A DataFrame with the column "vertex", and one for each name."""
        import pandas

        return pandas.DataFrame(self._columns())

    def __getitem__(self, name: str) -> Scores:
        return self._scores[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._scores)

    def __len__(self) -> int:
        return len(self._scores)

    def __repr__(self) -> str:
        return f"Analysis({', '.join(self)})"

    def _columns(self) -> dict[str, np.ndarray]:
        return {"vertex": next(iter(self.values())).labels, **{name: scores.values for name, scores in self.items()}}


class _Measure(NamedTuple):
    function: Callable[..., Scores]
    keywords: frozenset[str]


def analyze(
    graph: Any,
    measures: Iterable[str],
    *,
    cutoffs: Iterable[float | None] | None = None,
    weight: Weight = None,
    **keywords: Any,
) -> Analysis:
    """Several measures of the vertices, each at several cutoffs, on a graph that is read and converted once.

    With weights, betweenness, closeness, harmonic and reach share one search for all the cutoffs.

    Args:
        measures: names, such as "betweenness", "closeness" and "reach".
        cutoffs: each gives a result named as "betweenness_400" is; None is no limit, and gives "betweenness".
            A measure that takes no cutoff is computed once.
        **keywords: each measure gets those that it knows, and all get the run options. `time_limit` is for all the
            results together. With `checkpoint="run"`, each is saved in a file such as "run.betweenness_400".

    >>> import hybridbc as hb
    >>> found = hb.analyze(hb.grid(1, 4), ["betweenness", "degree"], cutoffs=[2, None])
    >>> {name: scores.values.tolist()[1] for name, scores in found.items()}
    {'betweenness_2': 1.0, 'betweenness': 2.0, 'degree': 2.0}
    """
    chosen = _measures_named(measures)
    run: Any = {name: keywords.pop(name) for name in keywords.keys() & {*Options.__annotations__, "_search"}}
    radii = _radii(cutoffs, keywords)
    _check_known([*keywords, *["cutoff"] * any(radii)], chosen)
    for name in keywords.keys() & {"sources", "targets"}:
        keywords[name] = list(keywords[name]) if isinstance(keywords[name], Iterator) else keywords[name]
    calls = {
        name + suffix: (measure, radius)
        for name, measure in chosen.items()
        for suffix, radius in (radii.items() if "cutoff" in measure.keywords else [("", {})])
    }
    found, checkpoint = {}, run.get("checkpoint")
    with open_session(graph, weight, run) as session:
        weights = weights_of_ends(session, keywords.get("source_weights"), keywords.get("target_weights"), graph)
        keywords["source_weights"], keywords["target_weights"] = weights
        keywords["demand"] = trip_table(session, keywords.get("demand"))
        serve = _shared_searches(chosen, radii, keywords)
        # The search for betweenness can serve the measures of distance, and not the other way round.
        for name in sorted(calls, key=lambda name: not name.startswith("betweenness")):
            (function, known), radius = calls[name]
            own = {key: value for key, value in keywords.items() if key in known}
            path = checkpoint and f"{os.fspath(checkpoint)}.{name}"
            found[name] = function(session.for_another_job(path, serve), **own | radius)
    return Analysis({name: found[name] for name in calls})


def _shared_searches(
    measures: Iterable[str], radii: dict[str, dict[str, float]], keywords: dict[str, Any]
) -> Serve | None:
    """None for a run that samples until it has enough, since that differs from radius to radius."""
    if keywords.get("epsilon") is not None or keywords.get("top") is not None:
        return None
    rules = path_rules(keywords.get("cutoff"), None, keywords.get("decay"))
    cutoffs = [(rules | radius).get("cutoff", math.inf) for radius in radii.values()]
    return SharedSearches(measures, cutoffs, rules.get("decay", 0.0)).serve


def _measures_named(names: Iterable[str]) -> dict[str, _Measure]:
    offered = [measure.name for measure in all_measures() if measure.name not in _OF_EDGES]
    chosen = {}
    for name in names if np.iterable(names) and not isinstance(names, str) else [names]:
        if name in _OF_EDGES:
            raise InputError(f"analyze takes the measures of vertices; run {name} by itself")
        function = getattr(import_module(public_names()[one_of("each of the measures", name, offered)]), name)
        known = inspect.signature(function).parameters.keys() - {"graph", "weight", "run"}
        chosen[str(name)] = _Measure(function, frozenset(known))
    if not chosen:
        raise InputError(f"measures is empty; name some of {', '.join(offered)}")
    return chosen


def _radii(cutoffs: Any, keywords: dict[str, Any]) -> dict[str, dict[str, float]]:
    """The keyword of each, by the end of its results' names."""
    if cutoffs is None:
        return {"": {}}
    if keywords.get("cutoff") is not None:
        raise InputError("cutoff and cutoffs each limit the distance; give only one")
    radii: dict[str, dict[str, float]] = {}
    for given in cutoffs if np.iterable(cutoffs) and not isinstance(cutoffs, str) else [cutoffs]:
        cutoff = math.inf if given is None else real_number("each of the cutoffs", given, 0, closed=True)
        radii |= {"": {}} if cutoff == math.inf else {f"_{cutoff!r}".removesuffix(".0"): {"cutoff": cutoff}}
    if not radii:
        raise InputError("cutoffs is empty; give distances, or leave it out for no limit")
    return radii


def _check_known(keywords: list[str], chosen: dict[str, _Measure]) -> None:
    known = frozenset().union(*(measure.keywords for measure in chosen.values()))
    for keyword in keywords:
        if keyword not in known:
            raise InputError(
                f"none of the measures {', '.join(chosen)} takes {keyword}; leave it out. "
                f"Besides the run options they take {', '.join(sorted(known))}"
            )
