"""NetworkX's functions, with its signatures and its conventions."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Unpack

import networkx as nx
import numpy as np

from hybridbc.engines.job import Job, UntrustedLengths
from hybridbc.errors import InputError
from hybridbc.graph.core import build_graph
from hybridbc.graph.edges import Edges
from hybridbc.graph.weights import as_lengths
from hybridbc.kernels.accumulators import Betweenness, Closeness, EdgeFlow, Harmonic
from hybridbc.measures.dependencies import dependencies, edge_flows
from hybridbc.measures.session import Session, open_session
from hybridbc.options import Options, Run, RunOptions

Weight = str | Callable[..., Any] | None
ByNode = dict[Any, float]

# Estimates from k sources changed their scale in NetworkX 3.5 for vertices, and in 3.6 for edges.
_VERSION = tuple(map(int, re.findall(r"\d+", nx.__version__)[:2]))


def betweenness_centrality(
    G: Any,
    k: int | None = None,
    normalized: bool = True,
    weight: Weight = None,
    endpoints: bool = False,
    seed: Any = None,
    **run: Unpack[Run],
) -> ByNode:
    with _session(G, weight, run) as session:
        job = Job(Betweenness, _sample(session, None if k == len(G) else k, seed), ends=bool(endpoints))
        return _vertex_scores(G, session, job, normalized, job.sources)


def betweenness_centrality_subset(
    G: Any, sources: Any, targets: Any, normalized: bool = False, weight: Weight = None, **run: Unpack[Run]
) -> ByNode:
    with _session(G, weight, run) as session:
        return _vertex_scores(G, session, Job(Betweenness, *_subset(G, sources, targets)), normalized)


def edge_betweenness_centrality(
    G: Any,
    k: int | None = None,
    normalized: bool = True,
    weight: Weight = None,
    seed: Any = None,
    **run: Unpack[Run],
) -> ByNode:
    with _session(G, weight, run) as session:
        job = Job(EdgeFlow, _sample(session, k, seed))
        return _edge_scores(G, session, job, normalized, weight, k if _VERSION >= (3, 6) else None)


def edge_betweenness_centrality_subset(
    G: Any, sources: Any, targets: Any, normalized: bool = False, weight: Weight = None, **run: Unpack[Run]
) -> ByNode:
    with _session(G, weight, run) as session:
        return _edge_scores(G, session, Job(EdgeFlow, *_subset(G, sources, targets)), normalized, weight)


def closeness_centrality(
    G: Any, u: Any = None, distance: Weight = None, wf_improved: bool = True, *, sp: Any = None, **run: Unpack[Run]
) -> ByNode | float:
    if sp is not None:
        raise NotImplementedError("hybridbc declines sp: with the distances given, there is nothing to speed up")
    if callable(distance) and G.is_directed():
        distance = _turned_round(distance)  # NetworkX calls it on the reversed graph
    with _session(G, distance, run) as session:
        if u is None:
            sums = session.traverse(Job(Closeness))
        else:
            each = session.traverse(Job(Closeness, _places(G, [u]), backwards=True))
            sums = {name: values.sum(keepdims=True) for name, values in each.items()}
    reached, lengths = sums["arrivals"], sums["lengths"]
    values = np.divide(reached, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
    values *= reached / max(len(G) - 1, 1) if wf_improved else 1
    return dict(zip(G, values.tolist(), strict=True)) if u is None else float(values[0])


def harmonic_centrality(
    G: Any, nbunch: Any = None, distance: Weight = None, sources: Any = None, **run: Unpack[Run]
) -> ByNode:
    wanted = list(G.nbunch_iter(nbunch))
    chosen = None if sources is None else np.unique(_places(G, G.nbunch_iter(sources)))
    with _session(G, distance, run) as session:
        values = session.traverse(Job(Harmonic, chosen))["nearness"]
    return dict(zip(wanted, values[_places(G, wanted)].tolist(), strict=True))


@contextmanager
def _session(graph: Any, weight: Weight, run: Run) -> Iterator[Session]:
    """Over the vertices by their places in the graph. Weights that are no lengths are declined."""
    RunOptions.of(run)  # refuses the reading options, as here the graph is what NetworkX takes it to be
    edges, weights = list(dict.fromkeys(graph.edges())), None
    if weight is not None:
        length_of = _length_function(graph, weight)
        lengths = {edge: length_of(*edge, graph[edge[0]][edge[1]]) for edge in edges}
        two_way = edges if callable(weight) and not graph.is_directed() else []
        if any(length_of(head, tail, graph[head][tail]) != lengths[tail, head] for tail, head in two_way):
            raise NotImplementedError("hybridbc declines a weight function that gives an edge two lengths")
        edges = [edge for edge in edges if lengths[edge] is not None]  # None hides an edge
    tails, heads = _places(graph, (end for edge in edges for end in edge)).reshape(-1, 2).T
    if weight is not None:
        try:
            weights = as_lengths([lengths[edge] for edge in edges], tails == heads, lambda i: f"edge {edges[i]!r}")
        except InputError as error:
            raise _declined(error) from None
    converted = build_graph(Edges(tails, heads, weights, np.arange(len(graph)), graph.is_directed()), keep_order=False)
    try:
        with open_session(converted, None, Options(**run)) as session:
            yield session
    except UntrustedLengths as error:
        raise _declined(error) from None


def _declined(error: InputError) -> NotImplementedError:
    """The cause without its remedy, which names options that NetworkX lacks."""
    return NotImplementedError(f"hybridbc declines this graph: {str(error).partition(';')[0]}")


def _turned_round(weight: Callable[..., Any]) -> Callable[..., Any]:
    return lambda tail, head, data: weight(head, tail, data)


def _length_function(graph: Any, weight: Weight) -> Callable[..., Any]:
    if callable(weight):
        return weight
    if graph.is_multigraph():
        return lambda tail, head, parallel: _lightest([data.get(weight, 1) for data in parallel.values()])
    return lambda tail, head, data: data.get(weight, 1)


def _lightest(weights: list[Any]) -> Any:
    """Compared as numbers, even if they are text. One that is no number comes first, and so is declined."""

    def rank(weight: Any) -> float:
        try:
            number = float(weight)
        except (TypeError, ValueError, OverflowError):
            return np.inf if weight is None else -np.inf
        return -np.inf if number != number else number

    lightest = weights[0] if len(weights) == 1 else min(weights, key=rank)
    return rank(lightest) if isinstance(lightest, str) and rank(lightest) > 0 else lightest


def _places(graph: Any, nodes: Iterable[Any]) -> np.ndarray:
    place = {node: number for number, node in enumerate(graph)}
    try:
        return np.array([place[node] for node in nodes], np.uint32)
    except KeyError as error:
        raise nx.NodeNotFound(f"Source {error.args[0]} is not in G") from None


def _subset(graph: Any, sources: Any, targets: Any) -> tuple[np.ndarray, np.ndarray]:
    """NetworkX counts a repeated source again, and passes over an unknown target."""
    return np.sort(_places(graph, sources)), np.unique(_places(graph, (node for node in targets if node in graph)))


def _sample(session: Session, k: int | None, seed: Any) -> np.ndarray | None:
    """The sources that NetworkX would draw. Unseeded ranks would each draw their own, so the root's count."""
    if k is None:
        return None
    with session.world.together():
        if k == 0 and session.graph.n > 1:
            raise ZeroDivisionError("k must be at least 1")  # the class that NetworkX raises
        drawn = np.array(nx.utils.create_py_random_state(seed).sample(range(session.graph.n), k), np.uint32)
    return session.world.root_array(drawn)


def _scale(graph: Any, normalized: bool, endpoints: bool, sources: Any) -> Any:
    """From a sum over so many sources, or over all if None, to NetworkX's scale."""
    others = len(graph) - (not endpoints)
    if others < 2:
        return 1.0
    sources = others if sources is None else np.where(sources > 0, sources, np.nan)
    return 1 / (sources * (others - 1)) if normalized else others / (sources * (1 if graph.is_directed() else 2))


def _vertex_scores(graph: Any, session: Session, job: Job, normalized: bool, sample: Any = None) -> ByNode:
    values, _ = dependencies(session.traverse(job), job, job.sources)
    if sample is not None and _VERSION < (3, 5):
        is_scaled = normalized or not graph.is_directed()
        values, sample = values * (len(graph) / len(sample) if is_scaled and len(sample) else 1), None
    # Without endpoints, a sampled vertex can gain only from the other sources.
    sources = None if sample is None else len(sample) - np.bincount(sample, minlength=len(graph)) * (not job.ends)
    return dict(zip(graph, (values * _scale(graph, normalized, job.ends, sources)).tolist(), strict=True))


def _edge_scores(
    graph: Any, session: Session, job: Job, normalized: bool, weight: Weight, sampled: int | None = None
) -> ByNode:
    tails, heads, flows = edge_flows(session, job)
    nodes, flows = list(graph), flows * _scale(graph, normalized, True, sampled)
    ends = ((nodes[tail], nodes[head]) for tail, head in zip(tails.tolist(), heads.tolist(), strict=True))
    found = dict(zip(ends, flows.tolist(), strict=True))
    if not graph.is_directed():
        found |= {(head, tail): flow for (tail, head), flow in found.items()}
    if not graph.is_multigraph():
        return {edge: found.get(edge, 0.0) for edge in graph.edges()}

    # The lightest of parallel edges share the score evenly.
    scores, length_of = dict.fromkeys(graph.edges, 0.0), _length_function(graph, weight)
    for tail, head in dict.fromkeys(graph.edges()):
        parallel = graph[tail][head]
        least = length_of(tail, head, parallel)
        keys = [key for key in parallel if length_of(tail, head, {key: parallel[key]}) == least]
        scores |= {(tail, head, key): found.get((tail, head), 0.0) / len(keys) for key in keys}
    return scores
