"""The large suite and the small ones, beside any commit of hybridbc. Writes large.csv.

Both sides are processes of their own, which take turns on the same graph. A time is that of the whole call on
a loaded graph, less compiling. With --cpu, both are compiled for that CPU, and the file is large-CPU.csv.
"""

import csv
import gzip
import statistics
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from common import Row, load, machine, parser_for, require_agreement, show, suite, write_csv
from rival import Runner, checked_out, running

import hybridbc as hb


class Case(NamedTuple):
    group: str
    name: str
    make: Callable[[], Any]
    turns: int


def streets(path: Any) -> Any:
    """OSMnx's table lists a two-way street once."""
    with gzip.open(path, "rt") as file:
        rows = [(row["from_"], row["to"], float(row["length"]), row["oneway"]) for row in csv.DictReader(file)]
    arcs = [row[:3] for row in rows] + [(head, tail, length) for tail, head, length, one in rows if one == "False"]
    return hb.Graph.from_edges(*zip(*arcs, strict=True), directed=True)


def with_uniform_weights(graph: Any, vertices: int | None = None) -> Any:
    """Whole weights from 100 to 2,999, on all of an undirected graph or on a ball of so many vertices."""
    from scipy.sparse import csgraph, triu

    matrix = graph.to_scipy()
    if vertices is not None:
        ball = np.sort(csgraph.breadth_first_order(matrix, graph.n // 2, return_predecessors=False)[:vertices])
        matrix = matrix[ball][:, ball]
    tails, heads = triu(matrix).nonzero()
    return hb.Graph.from_edges(tails, heads, np.random.default_rng(0).integers(100, 3000, len(tails)))


def cases(arguments: Any) -> Iterator[Case]:
    folder = arguments.data and arguments.data / "graphs"

    def loading(words: str) -> Callable[[], Any]:
        return lambda: load(words)

    for name in ("unweighted", "weighted"):
        yield from (Case(name, graph, loading(words), 15) for graph, words in suite(name, arguments.data).items())
    if arguments.quick:
        return
    if folder:
        yield Case("roads", "Pittsburgh", lambda: streets(folder / "pittsburgh_edges.csv.gz"), 3)
        yield Case("roads", "DE", loading(f"{folder}/DE.gr --undirected --min-weight 1"), 3)
        yield Case("roads", "NY", lambda: with_uniform_weights(load(f"{folder}/NY.gr.xz")), 1)
        yield Case("other roads", "Delft", loading(f"{folder}/Delft.graphml.gz --weight-column length"), 15)
        yield Case("other roads", "DE, unweighted", loading(f"{folder}/DE.gr --undirected"), 3)
        yield Case("other small worlds", "email-Enron", loading(f"{folder}/email-Enron.txt.gz --undirected"), 3)
        yield Case("other small worlds", "NDwww", loading(f"{folder}/NDwww.zip"), 1)
        yield Case("out of the cache", "p2p-Gnutella31", loading(f"{folder}/p2p-Gnutella31.txt"), 3)
    yield from (Case("out of the cache", name, loading(name), 1) for name in ("rmat:17", "rmat:18", "er:100000:10"))


def compare(case: Case, ours: Runner, theirs: Runner) -> Row:
    graph = case.make()
    for runner in (ours, theirs):
        runner.load(graph)
    turns = [(ours.run(), theirs.run()) for _ in range(case.turns)]
    require_agreement(ours.scores(), theirs.scores(), case.name)
    own, other = ([turn[side]["seconds"] for turn in turns] for side in (0, 1))
    return {
        "group": case.group,
        "graph": case.name,
        "vertices": graph.n,
        "search": turns[0][0]["search"],
        "seconds": statistics.median(own),
        "their_seconds": statistics.median(other),
        "ratio": statistics.median(other) / statistics.median(own),
        "peak_mib": max(turn[0]["peak_memory"] for turn in turns) / 2**20,
        "runs": " ".join(f"{seconds:.4g}" for seconds in own),
        "their_runs": " ".join(f"{seconds:.4g}" for seconds in other),
    }


def growth(ours: Runner, roads: Any, sizes: list[int]) -> Iterator[Row]:
    """The exponent is the slope of a straight line through the logarithms."""
    times = []
    for size in sizes:
        ours.load(with_uniform_weights(roads, size))
        runs = [ours.run()["seconds"] for _ in range(3)]
        times.append(statistics.median(runs))
        listed = " ".join(f"{seconds:.4g}" for seconds in runs)
        yield {"group": "growth", "graph": "a ball of NY", "vertices": size, "seconds": times[-1], "runs": listed}
    yield {"group": "growth", "graph": "exponent", "ratio": float(np.polyfit(np.log(sizes), np.log(times), 1)[0])}


def main() -> None:
    parser = parser_for(__doc__, data=True)
    parser.add_argument("--against", default="bbeb275", metavar="COMMIT", help="by default the first release")
    parser.add_argument("--cpu", help="compile for this CPU, such as haswell, which has AVX2 but no AVX-512")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="only these groups or graphs")
    arguments = parser.parse_args()
    path, rows = arguments.out / f"large{f'-{arguments.cpu}' if arguments.cpu else ''}.csv", []

    def note(row: Row) -> None:
        rows.append(show(row))
        write_csv(path, ({**row, "against": arguments.against, **machine()} for row in rows))

    with (
        checked_out(arguments.against) as folder,
        running(None, arguments.cpu) as ours,
        running(folder, arguments.cpu) as theirs,
    ):
        for case in cases(arguments):
            if arguments.only is None or {case.group, case.name} & set(arguments.only):
                note(compare(case, ours, theirs))
        for group in dict.fromkeys(row["group"] for row in rows):
            mean = statistics.geometric_mean(row["ratio"] for row in rows if row["group"] == group)
            note({"group": group, "graph": "geometric mean", "ratio": mean})
        if arguments.data and not arguments.quick and "growth" in (arguments.only or ["growth"]):
            roads = load(f"{arguments.data}/graphs/NY.gr.xz")
            for row in growth(ours, roads, [roads.n >> halvings for halvings in range(4, -1, -1)]):
                note(row)


if __name__ == "__main__":
    main()
