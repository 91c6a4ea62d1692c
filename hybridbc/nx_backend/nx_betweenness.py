"""NetworkX's betweenness functions, with its signatures and its conventions."""

import re
from typing import Any, Unpack

import networkx as nx
import numpy as np

from hybridbc.engines.job import Job
from hybridbc.kernels.accumulators import Betweenness, EdgeFlow
from hybridbc.measures.dependencies import dependencies
from hybridbc.measures.session import Session
from hybridbc.nx_backend.converted import ByNode, Converted, Weight, length_function
from hybridbc.options import Run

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
    with Converted(G, weight).session(run) as session:
        job = Job(Betweenness, _sample(session, None if k == len(G) else k, seed), ends=bool(endpoints))
        return _vertex_scores(G, session, job, normalized, job.sources)


def betweenness_centrality_subset(
    G: Any, sources: Any, targets: Any, normalized: bool = False, weight: Weight = None, **run: Unpack[Run]
) -> ByNode:
    converted = Converted(G, weight)
    with converted.session(run) as session:
        return _vertex_scores(G, session, Job(Betweenness, *_subset(G, converted, sources, targets)), normalized)


def edge_betweenness_centrality(
    G: Any,
    k: int | None = None,
    normalized: bool = True,
    weight: Weight = None,
    seed: Any = None,
    **run: Unpack[Run],
) -> ByNode:
    converted = Converted(G, weight)
    with converted.session(run) as session:
        flows = session.traverse(Job(EdgeFlow, _sample(session, k, seed)))["flows"]
    return _edge_scores(G, converted, flows * _scale(G, normalized, True, k if _VERSION >= (3, 6) else None), weight)


def edge_betweenness_centrality_subset(
    G: Any, sources: Any, targets: Any, normalized: bool = False, weight: Weight = None, **run: Unpack[Run]
) -> ByNode:
    converted = Converted(G, weight)
    with converted.session(run) as session:
        flows = session.traverse(Job(EdgeFlow, *_subset(G, converted, sources, targets)))["flows"]
    return _edge_scores(G, converted, flows * _scale(G, normalized, True, None), weight)


def _subset(G: Any, converted: Converted, sources: Any, targets: Any) -> tuple[np.ndarray, np.ndarray]:
    """NetworkX counts a repeated source again, and passes over an unknown target."""
    return np.sort(converted.places(sources)), np.sort(converted.places(set(filter(G.__contains__, targets))))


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


def _edge_scores(graph: Any, converted: Converted, flows: np.ndarray, weight: Weight) -> ByNode:
    """From the flows on the arcs, in the order of NetworkX's edges. Loops and hidden edges get 0."""
    tails, heads, values = converted.tails, converted.heads, np.zeros(len(converted.tails))
    if graph.is_directed():
        values[converted.listed] = flows
    else:
        values[converted.listed] = flows + flows[converted.reverse_arcs()]
        once = tails <= heads
        tails, heads, values = tails[once], heads[once], values[once]
    node_at = converted.nodes.__getitem__
    edges = zip(map(node_at, tails.tolist()), map(node_at, heads.tolist()), strict=True)
    found = dict(zip(edges, values.tolist(), strict=True))
    if not graph.is_multigraph():
        return found

    # The lightest of parallel edges share the score evenly.
    scores, length_of = {}, length_function(graph, weight)
    for (tail, head), flow in found.items():
        lightest = parallel = graph._adj[tail][head]
        if len(parallel) > 1:
            least = length_of(tail, head, parallel)
            lightest = {key for key in parallel if length_of(tail, head, {key: parallel[key]}) == least}
        for key in parallel:
            scores[tail, head, key] = flow / len(lightest) if key in lightest else 0.0
    return scores
