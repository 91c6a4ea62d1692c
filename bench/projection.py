"""A MODEL, not a measurement: exact betweenness of a graph of Friendster's size on up to 1,024 nodes.

It asks the real planner, whose cost model caps a node by its memory bandwidth. The network and the nodes are assumed.
First it sets that model against jobs that can be timed here. Writes projection.csv.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from commands import measure
from common import Row, load, machine, parser_for, show, suite, timed, write_csv

import hybridbc as hb
from hybridbc.engines.cost_model import modelled_seconds
from hybridbc.engines.job import Job
from hybridbc.engines.partitioned import model
from hybridbc.engines.planner import TEAM
from hybridbc.engines.plans import CELLS, Node
from hybridbc.engines.projection import Cluster, project, work_of_size
from hybridbc.host.resources import usable_cores
from hybridbc.kernels.accumulators import Betweenness
from hybridbc.kernels.work_queue import GO
from hybridbc.measures.sampling import shuffled
from hybridbc.measures.session import open_session
from hybridbc.options import RunOptions
from hybridbc.runtime.schedule import Monitor

FRIENDSTER = work_of_size(66_000_000, 1_800_000_000, depth=5, weighted=False)
CORES, GAP, DISK = 64, model.Machine().gap, 500e6  # a node's; seconds a byte sent; bytes a second written
_BATCHES = 16  # spread over a job that would take too long whole


def replicated_error(name: str, words: str, options: Any) -> Row:
    with open_session(load(words), None, options) as session, session.traversal(Job(Betweenness)) as run:
        engine: Any = run.engine
        plan, units = engine._assignment.plan, engine.order
        modelled = modelled_seconds(plan, engine.work, Node(plan.threads, usable_cores(), math.inf))
        if modelled > 10 and plan.search != CELLS:
            firsts = (np.arange(_BATCHES) + 0.5) / _BATCHES * (len(units) // plan.lanes)
            units = units[(firsts.astype(int)[:, None] * plan.lanes + np.arange(plan.lanes)).ravel()]
        times = [timed(lambda: engine.advance(units, Monitor(lambda: GO, lambda _: None)))[0] for _ in range(3)]
    measured = float(np.median(times)) * len(engine.order) / len(units)
    what = f"{name}: {plan.search}, {plan.teams} x {plan.team_size} threads"
    return {"kind": "check", "what": what, "modelled": modelled, "measured": measured, "ratio": modelled / measured}


def partitioned_error(name: str) -> Row:
    report, _ = measure(f"{name} --samples 256 --threads 1 --layout partitioned", 2)
    plan, graph = report["plan"], report["graph"]
    size, way = model.Size(graph["vertices"], 2 * graph["edges"], False), model.Arrangement(1, *plan["grid"])
    sources = np.count_nonzero(hb.degree(load(name)).values[shuffled(size.n, 0, 256)])  # the others are no work
    modelled = model.seconds(size, way, plan["lanes"], int(sources), 1, model.Machine())
    measured = report["seconds"]["traverse"]
    what = f"{name}: 256 samples, partitioned on 2 ranks"
    return {"kind": "check", "what": what, "modelled": modelled, "measured": measured, "ratio": modelled / measured}


def errors(arguments: Any) -> Iterator[Row]:
    if arguments.quick:
        yield replicated_error("rmat:13", "rmat:13", {})
        return
    generated = ["rmat:16", "rmat:18", "rmat:20", "er:100000:10", "rmat:17 --weighted", "grid:250x250 --weighted"]
    graphs = (
        suite("unweighted", arguments.data) | suite("weighted", arguments.data) | {name: name for name in generated}
    )
    yield from (replicated_error(name, words, {}) for name, words in graphs.items())
    yield from (replicated_error(name, name, {"_search": TEAM}) for name in ("rmat:20", "rmat:17 --weighted"))
    yield partitioned_error("rmat:18")


def projections() -> Iterator[Row]:
    for gibibytes in (256, 16):
        for nodes in (16, 64, 256, 1024):
            found, n = project(FRIENDSTER, False, Cluster(nodes, CORES, gibibytes << 30)), FRIENDSTER.shape.n
            # A save sums the scores and the marks up a tree, writes them, and sends out the list of what is left.
            save = math.log2(nodes) * GAP * (8 + 1 + 4) * n + 8 * n / DISK
            yield {
                "kind": "model",
                "what": f"nodes of {gibibytes} GiB",
                "nodes": nodes,
                "arrangement": f"{found.layout}: {found.arrangement}",
                "modelled_hours": found.seconds / 3600,
                "percent_saving": 100 * save / RunOptions().checkpoint_every,
            }


def main() -> None:
    arguments = parser_for(__doc__, data=True).parse_args()
    rows = [{**show(row), **machine()} for row in errors(arguments)]
    write_csv(arguments.out / "projection.csv", [*rows, *map(show, projections())])


if __name__ == "__main__":
    main()
