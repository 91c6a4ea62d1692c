"""hybridbc beside igraph, graph-tool, rustworkx and NetworKit. Writes peers.csv.

Every tool has all the cores and starts from its own loaded graph. hybridbc's time includes reducing, ordering and
planning, but not compiling. A peer that has run longer than the fastest so far is stopped, unless --patient.
"""

import statistics
from typing import Any

import numpy as np
from common import Row, load, machine, parser_for, read_csv, show, suite, timed, write_csv
from peer import TOOLS
from peer_process import python_with, started

import hybridbc as hb

CONTESTS = [
    ("betweenness", "unweighted"),
    ("betweenness", "weighted"),
    ("edge_betweenness", "unweighted"),
    ("closeness", "unweighted"),
]
_PEER_BUDGET = 3.0  # seconds; a quicker peer is run again, up to five times
_OWN_RUNS = 3  # beside each peer


def contest(measure: str, graph: Any, patient: bool) -> Row:
    def own_run() -> float:
        return timed(lambda: getattr(hb, measure)(graph))[0]

    # Peers' closeness is either the raw one or Wasserman and Faust's.
    right = [
        getattr(hb, measure)(graph, normalized=normalized).values for normalized in (False, measure == "closeness")
    ]
    row: Row = {}
    own, finished, versions, differing = [], {}, [], []
    for tool in TOOLS:
        if python_with(tool) is None or (tool == "rustworkx" and graph.weighted):  # it has no weighted betweenness
            row[tool] = ""
            continue
        own += [own_run() for _ in range(_OWN_RUNS)]
        limit = None if patient or not finished else max(1.05 * min(finished.values()), 1)
        with started(tool, measure, graph) as peer:
            versions.append(f"{tool} {peer.version}")
            if (first := peer.seconds(limit)) is None:
                row[tool] = f">{limit:.3g}"
                continue
            again = [peer.seconds() or 0 for _ in range(min(4, 2 * int(_PEER_BUDGET / first / 2)))]
            row[tool] = finished[tool] = statistics.median([first, *again])
            if not any(np.allclose(peer.scores(), values, rtol=1e-9, atol=1e-12) for values in right):
                differing.append(tool)  # some overflow on meshes; their times count all the same
    if finished and len(differing) == len(finished):
        raise SystemExit(f"no peer agrees with hybridbc on {measure} of {graph}")
    if not finished:
        raise SystemExit("no peer is installed; install the extra [bench]")
    fastest, seconds = min(finished, key=finished.__getitem__), statistics.median(own)
    ratio = finished[fastest] / seconds
    notes = {"other_scores": " ".join(differing), "peer_versions": "; ".join(versions)}
    return {"hybridbc": seconds, **row, "fastest_peer": fastest, "ratio": ratio, **notes}


def main() -> None:
    parser = parser_for(__doc__, data=True)
    parser.add_argument("--patient", action="store_true", help="let every peer finish, which takes hours")
    parser.add_argument("--measure", choices=dict(CONTESTS), help="only this one")
    arguments = parser.parse_args()
    path, rows = arguments.out / "peers.csv", []
    # The rows of the other measures stay, each with the machine and the versions that it was measured on.
    others = (
        [row for row in read_csv(path) if row["measure"] != arguments.measure]
        if arguments.measure and path.exists()
        else []
    )
    for measure, name in CONTESTS:
        if arguments.measure in (None, measure):
            graphs = {graph_name: load(flags) for graph_name, flags in suite(name, arguments.data).items()}
            if arguments.quick:
                graphs = dict(sorted(graphs.items(), key=lambda item: item[1].n * item[1].m)[:1])
            key = {"measure": measure, "suite": name}
            found = [
                show({**key, "graph": label, **contest(measure, graph, arguments.patient)})
                for label, graph in graphs.items()
            ]
            mean = statistics.geometric_mean(row["ratio"] for row in found)
            rows += [*found, show({**key, "graph": "geometric mean", "ratio": mean})]
            write_csv(path, [*({**row, **machine()} for row in rows), *others])


if __name__ == "__main__":
    main()
