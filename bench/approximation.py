"""Times betweenness(epsilon=) beside NetworKit's KadabraBetweenness, and beside exact scores.

approximation.csv has the first, at epsilon 0.002 and delta 0.1. NetworKit refuses directed graphs, so a directed graph
is timed for both tools without its directions, and as it is for hybridbc alone. Errors are the largest over all
vertices, on the normalized scale.

epsilons.csv has the second, over a range of epsilons. Its modelled seconds come from the constants in
hybridbc/engines/sampling_costs.py, which are right when they match the measured seconds.
"""

import statistics
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
from common import Row, load, machine, medians, parser_for, show, suite, timed, write_csv

import hybridbc as hb
from hybridbc.engines.job import Job
from hybridbc.host.resources import usable_cores
from hybridbc.kernels.accumulators import Betweenness
from hybridbc.measures.normalizers import ordered_pairs
from hybridbc.measures.sampler_choice import SamplerChoice
from hybridbc.measures.session import open_session
from hybridbc.measures.stopping import Accuracy

_EPSILON, _QUICK_EPSILON, _DELTA = 0.002, 0.02, 0.1
_EPSILONS = (0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0007, 0.0005, 0.0003, 0.0001)
_EXACT_LIMIT = 500_000  # vertices


def kadabra(n: int, ends: tuple[np.ndarray, ...], epsilon: float) -> tuple[float, np.ndarray]:
    """Its seconds and scores. It runs in a process of its own, so that OpenMP's threads do not linger beside ours."""
    import networkit

    networkit.setNumberOfThreads(usable_cores())
    graph = networkit.Graph(n)
    graph.addEdges(ends)
    seconds, done = timed(lambda: networkit.centrality.KadabraBetweenness(graph, epsilon, _DELTA).run())
    return seconds, np.array(done.scores()) / 2 * n / (n - 2)


def contest(graph: Any, epsilon: float, repeats: int) -> Row:
    estimate = partial(hb.betweenness, graph, epsilon=epsilon, delta=_DELTA, normalized=True)
    ours, matrix = estimate(), graph.to_scipy().tocoo()
    ends = tuple(end[matrix.row < matrix.col].astype(np.uint64) for end in (matrix.row, matrix.col))
    estimates, calls = {"hybridbc": ours.values}, {"hybridbc": lambda: timed(estimate)[0]}

    def theirs() -> float:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            seconds, estimates["networkit"] = process.submit(kadabra, graph.n, ends, epsilon).result()
        return seconds

    row = medians(calls if graph.directed else {**calls, "networkit": theirs}, repeats)
    if not graph.directed:
        row["ratio"] = row["networkit"] / row["hybridbc"]
    if graph.n <= _EXACT_LIMIT:
        exact = hb.betweenness(graph, normalized=True).values
        row |= {f"{tool}_error": float(np.abs(values - exact).max()) for tool, values in estimates.items()}
    return {"epsilon": epsilon, **row, "hybridbc_samples": ours.report["sampling"]["samples"]}


def against_exact(graph: Any, epsilons: tuple[float, ...], repeats: int) -> Iterator[Row]:
    """Down to the second epsilon that gets exact scores, since smaller ones do no more."""
    exact, exact_runs = partial(hb.betweenness, graph), 0
    exact()
    for epsilon in epsilons:
        estimate = partial(hb.betweenness, graph, epsilon=epsilon)
        sampling = estimate().report["sampling"]
        times = medians({"seconds": partial(_seconds, estimate), "exact_seconds": partial(_seconds, exact)}, repeats)
        with open_session(graph, None, {}) as session:
            accuracy = Accuracy(epsilon * ordered_pairs(graph.n, False), _DELTA, None)
            forecast, exact_cost = SamplerChoice(session, Job(Betweenness), accuracy, 0).cheapest()
        yield {
            "epsilon": epsilon,
            "sampled": sampling.get("sampled", "exact"),
            "samples": sampling["samples"],
            **times,
            "ratio": times["seconds"] / times["exact_seconds"],
            "modelled_main_seconds": "" if isinstance(forecast, Job) else forecast.cost / 1e9,
            "modelled_exact_seconds": exact_cost / 1e9 if exact_cost < np.inf else "",
        }
        if (exact_runs := exact_runs + (not sampling["samples"])) == 2:
            return


def _seconds(call: Any) -> float:
    return timed(call)[0]


def main() -> None:
    parser = parser_for(__doc__, data=True)
    parser.add_argument("--turns", type=int, help="beside KADABRA, which takes minutes a turn (3)")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "epsilon is")
    graphs, others = {"rmat:20": "rmat:20"}, suite("unweighted", arguments.data) | suite("weighted", arguments.data)
    epsilon, epsilons, repeats = _EPSILON, _EPSILONS, 3
    if arguments.quick:
        graphs = others = {"rmat:13": "rmat:13"}
        epsilon, epsilons, repeats = _QUICK_EPSILON, _EPSILONS[::8], 1
    elif arguments.data:
        large = suite("large", arguments.data)
        web, mail = large["NDwww.zip"], {"email-Enron": large["email-Enron.txt.gz"]}
        graphs, others = {**mail, "NDwww undirected": f"{web} --undirected", "NDwww": web, **graphs}, others | mail

    rows = [
        show({"graph": name, **contest(load(flags), epsilon, arguments.turns or repeats)})
        for name, flags in graphs.items()
    ]
    ratios = [row["ratio"] for row in rows if "ratio" in row]
    rows.append(show({"graph": "geometric mean", "epsilon": epsilon, "ratio": statistics.geometric_mean(ratios)}))
    write_csv(arguments.out / "approximation.csv", ({**row, **machine()} for row in rows))
    rows = [
        show({"graph": name, **row})
        for name, flags in others.items()
        for row in against_exact(load(flags), epsilons, repeats + 2 * (not arguments.quick))
    ]
    write_csv(arguments.out / "epsilons.csv", ({**row, **machine()} for row in rows))


if __name__ == "__main__":
    main()
