"""Small graphs beside igraph and NetworkX, and the first run with an empty cache. Writes small.csv."""

import gzip
import os
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import igraph
import networkx as nx
import numpy as np
from common import Row, machine, parser_for, require_agreement, show, timed, write_csv

import hybridbc as hb
from hybridbc.catalogue import measures
from hybridbc.engines.first_run import always_compile

TURNS = 7
_LEAST_SECONDS = 0.05  # a shorter call is repeated, and the mean taken
_BACKEND = (
    *("betweenness_centrality", "edge_betweenness_centrality", "closeness_centrality", "harmonic_centrality"),
    *("eccentricity", "diameter", "radius", "average_shortest_path_length", "global_efficiency"),
)


def side_by_side(job: str, graph: str, peer: str, ours: Callable[[], Any], theirs: Callable[[], Any]) -> Row:
    calls = {"ours": ours, "theirs": theirs}
    ours()
    repeats = {side: max(1, int(_LEAST_SECONDS / timed(call)[0])) for side, call in calls.items()}
    runs: dict[str, list[float]] = {side: [] for side in calls}
    for _ in range(TURNS):
        for side, call in calls.items():
            runs[side].append(sum(timed(call)[0] for _ in range(repeats[side])) / repeats[side])
    mine, other = map(statistics.median, runs.values())
    row = show(
        {"job": job, "graph": graph, "peer": peer, "seconds": mine, "peer_seconds": other, "ratio": other / mine}
    )
    return {**row, "runs": _listed(runs["ours"]), "peer_runs": _listed(runs["theirs"])}


def molecules(data: Path | None) -> list[igraph.Graph]:
    if data is None:
        return [igraph.Graph.Tree_Game(20 + size % 20) for size in range(500)]
    with gzip.open(data / "graphs/NCI1.txt.gz", "rt") as lines:
        found = []
        for _ in range(int(next(lines))):
            n = int(next(lines).split()[0])
            bonds = [(atom, int(other)) for atom in range(n) for other in next(lines).split()[2:] if atom < int(other)]
            found.append(igraph.Graph(n, bonds))
    return found


def loops(data: Path | None) -> Iterator[Row]:
    theirs, name = molecules(data), "NCI1" if data else "random trees"
    ours = [hb.Graph.from_igraph(graph) for graph in theirs]

    def by_igraph() -> list[Any]:
        return [graph.betweenness() for graph in theirs]

    for job, call in {
        "loop": lambda: [hb.betweenness(graph) for graph in ours],
        "for_each": lambda: hb.for_each(hb.betweenness, ours),
    }.items():
        require_agreement(np.concatenate([scores.values for scores in call()]), np.concatenate(by_igraph()), job)
        yield side_by_side(job, name, "igraph", call, by_igraph)


def single_calls(sizes: tuple[int, ...]) -> Iterator[Row]:
    """Vertices are shuffled, so that no order helps."""
    for n in sizes:
        side = round(n**0.5)
        for kind, graph in {
            "tree": igraph.Graph.Tree_Game(n),
            "ring": igraph.Graph.Ring(n),
            "grid": igraph.Graph.Lattice([side, side], circular=False),
            "random": igraph.Graph.Erdos_Renyi(n, m=4 * n),
            "scale-free": igraph.Graph.Barabasi(n, 2),
        }.items():
            theirs = graph.permute_vertices(random.sample(range(graph.vcount()), graph.vcount()))
            theirs.es["weight"] = [random.randint(1, 99) for _ in theirs.es]
            for weight in (None, "weight"):
                calls = (
                    partial(hb.betweenness, hb.Graph.from_igraph(theirs, weight)),
                    partial(theirs.betweenness, weights=weight),
                )
                require_agreement(calls[0]().values, np.array(calls[1]()), kind)
                yield side_by_side("one call", f"{kind} {graph.vcount()}{' weighted' * bool(weight)}", "igraph", *calls)


def connectomes(data: Path) -> Iterator[Row]:
    for regions in (100, 400):
        path = data / f"graphs/hcp_funcMatrix_ctx_schaefer_{regions}.csv.gz"
        ours = hb.read_graph(path, weight=True, invert_weights=True)
        theirs = igraph.Graph.Weighted_Adjacency(ours.to_scipy().toarray(), mode="undirected")
        calls = partial(hb.betweenness, ours), partial(theirs.betweenness, weights="weight")
        require_agreement(calls[0]().values, np.array(calls[1]()), path.name)
        yield side_by_side("one call", f"connectome {regions}", "igraph", *calls)


def backend() -> Iterator[Row]:
    """Conversion to and from NetworkX's graph counts as ours."""
    graphs = {"karate": nx.karate_club_graph(), "Les Miserables": nx.les_miserables_graph()}
    for name, graph in {**graphs, "scale-free 100": nx.barabasi_albert_graph(100, 2, seed=0)}.items():
        calls = {function: partial(getattr(nx, function), graph) for function in _BACKEND}
        calls["girvan_newman"] = lambda graph=graph, **how: next(nx.community.girvan_newman(graph, **how))
        calls["closeness_centrality of one node"] = partial(nx.closeness_centrality, graph, next(iter(graph)))
        for function, call in calls.items():
            yield side_by_side(function, name, "NetworkX", partial(call, backend="hybridbc"), call)


def first_runs(turns: int) -> Iterator[Row]:
    """Whole processes, each with a cache of its own. Python's bytecode is kept, as pip leaves it."""
    commands = [measure.name.replace("_", "-") for measure in measures()] + ["girvan-newman", "dismantle"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "four.csv").write_text("from,to,weight\na,b,1\nb,c,2\nc,d,1\nd,a,5\n")
        environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": f"{folder}/bytecode"}

        def once(*words: str) -> float:
            fresh = {**environment, "HYBRIDBC_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
            command = [sys.executable, "-m", "hybridbc", *words, "--quiet", "-o", "scores.csv"]
            return timed(lambda: subprocess.run(command, cwd=folder, env=fresh, check=True))[0]

        once("betweenness", "four.csv")
        for words in [*((command, "four.csv") for command in commands), ("betweenness", "four.csv", "--weighted")]:
            runs = [once(*words) for _ in range(turns)]
            row = {"job": "first run", "graph": " ".join(words), "seconds": statistics.median(runs)}
            yield {**show(row), "runs": _listed(runs)}


def _listed(runs: list[float]) -> str:
    return " ".join(f"{seconds:.3g}" for seconds in runs)


def main() -> None:
    arguments = parser_for(__doc__, data=True).parse_args()
    random.seed(0)
    always_compile()
    rows = [*loops(arguments.data), *single_calls((100,) if arguments.quick else (100, 300, 1000))]
    rows += connectomes(arguments.data) if arguments.data else []
    rows += [*backend(), *first_runs(1 if arguments.quick else 3)]
    write_csv(arguments.out / "small.csv", ({**row, **machine()} for row in rows))


if __name__ == "__main__":
    main()
