"""Whether each node holds the whole graph or the ranks partition it, decided before it is read."""

from typing import NamedTuple

from hybridbc.engines.partitioned import model
from hybridbc.engines.partitioned.remedies import Nodes
from hybridbc.errors import InputError
from hybridbc.graph.csr import adjacency_bytes
from hybridbc.host.resources import format_size
from hybridbc.measures.inputs import Estimate
from hybridbc.options import RunOptions
from hybridbc.runtime.placement import Placement

FITS = "the graph fits on a node"
_LEAST_BYTES_A_VERTEX = 72  # the leanest method's workspace, with the labels and the sums


class Results(NamedTuple):
    may_be_divided: bool = False
    of_edges: bool = False


def choose_layout(estimate: Estimate, options: RunOptions, placement: Placement, results: Results) -> tuple[str, str]:
    if options.layout == "partitioned":
        return "partitioned", "as asked"
    graph_bytes = adjacency_bytes(estimate.n, estimate.arcs, estimate.weighted)
    workspace = estimate.n * _LEAST_BYTES_A_VERTEX
    budget = min(placement.own_limit, placement.node_bytes)
    fits = estimate.loading_bytes <= budget and workspace <= placement.room_beside(graph_bytes)
    if fits:
        return "replicated", "as asked" if options.layout == "replicated" else FITS
    needed = format_size(max(estimate.loading_bytes, graph_bytes + workspace))
    if options.layout == "auto" and options.method in ("auto", "batch") and placement.world.size > 1:
        try:
            arrange_grid(estimate, options, placement, results)
            return "partitioned", f"the whole graph would need about {needed} on each node"
        except InputError:
            if not estimate.mapped:
                raise
    if estimate.mapped:
        return "replicated", "the graph is mapped from its file, and paged in as needed"
    if estimate.loading_bytes > budget:
        raise InputError(
            f"this graph needs about {needed} of memory to load, but the budget is {format_size(budget)}; raise "
            "--memory (memory=), partition it over more ranks, or map it from the file that `hybridbc convert` writes"
        )
    return "replicated", "no other layout is open to this run"


def arrange_grid(estimate: Estimate, options: RunOptions, placement: Placement, results: Results) -> model.Arrangement:
    size = model.Size(estimate.n, estimate.arcs, estimate.weighted, 1.0, *results)
    ranks, threads, budget = placement.world.size, placement.most_threads, placement.room_beside(0)
    return model.choose_arrangement(size, ranks, options, max(estimate.n, 1), threads, budget, Nodes.of(placement))
