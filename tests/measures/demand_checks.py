"""Weights, demand, decay and radii against exact fractions. As a script, it checks them on ranks."""

import sys
from fractions import Fraction
from pathlib import Path

import pytest
from oracle import KINDS, assert_same, demand_of, example, some_of, weights_of

import hybridbc as hb
from hybridbc.engines.plans import GENERAL

# One search of the full engine. The tests of the engines cover the others, each of which takes long to compile.
ENGINE = {"lanes": 32, "_search": GENERAL}


def radius(seed):
    """Sums of the examples' weights often equal it."""
    return [Fraction(3, 10), 2, Fraction(3, 5), 3][seed % 4]


def pair_choices(case, seed):
    a, b, demand = weights_of(case, seed), weights_of(case, seed + 1), demand_of(case, seed)
    subset = {"sources": some_of(case, seed + 2), "targets": some_of(case, seed + 3)}
    yield {"source_weights": a} if seed % 2 else {"target_weights": b}
    yield {"source_weights": a, "target_weights": b}
    yield {"decay": 0.7}
    yield {"source_weights": a, "target_weights": b, **subset, "cutoff": radius(seed), "decay": seed % 2 * 0.3}
    yield {"demand": demand}
    yield {"demand": demand, "cutoff": radius(seed), "decay": 0.3}


def check_paths(case, seed, **run):
    graph = case.graph
    for turn, pairs in enumerate(pair_choices(case, seed), seed):
        options = {**pairs, "normalized": turn % 3 == 0}
        results = [hb.betweenness(graph, endpoints=ends, **options, **run) for ends in (False, True)]
        results.append(hb.edge_betweenness(graph, **options, **run))
        expected = [*(case.betweenness(ends, **options) for ends in (False, True)), case.edge_betweenness(**options)]
        for found, right in zip(results, expected, strict=True):
            assert_same(found, right, (seed, found.report["measure"], options, run))
            if "demand" in pairs:
                assert found.report["demand"]["no_path"] == case.unserved(pairs["demand"], pairs.get("cutoff"))
    cutoff = radius(seed)
    assert_same(hb.stress(graph, cutoff=cutoff, **run), case.betweenness(whole_paths=True, cutoff=cutoff), seed)


def check_distances(case, seed, **run):
    graph, within, weighed = case.graph, {"cutoff": radius(seed)}, {"target_weights": weights_of(case, seed)}
    for direction in ("in", "out"):
        calls = [("eccentricity", {}), ("reach", {})]
        for limits in (within, weighed, within | weighed):
            calls += [("reach", limits), ("reach", limits | {"decay": 0.4})]
            calls += [(name, limits | {"normalized": seed % 2 == 0}) for name in ("closeness", "harmonic")]
        for name, options in calls:
            found = getattr(hb, name)(graph, direction=direction, **options, **run)
            assert_same(found, getattr(case, name)(direction, **options), (seed, name, direction, options, run))


def check_files_on_the_root(comm, folder):
    """The other ranks are in a folder where the files are not."""
    graph, expected = hb.grid(1, 4), [0, 6, 6, 0]
    if comm.rank == 0:
        (folder / "a.csv").write_text("id,people\n0,4\n")
        (folder / "trips.csv").write_text("0,3,6\n")
        (folder / "bad.csv").write_text("0,3,6\n0,9,1\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder if comm.rank == 0 else folder.parent)
        assert_same(hb.betweenness(graph, source_weights="a.csv", target_weights={3: 3}, comm=comm, **ENGINE), expected)
        for layout in ("replicated", "partitioned"):
            run = {"comm": comm, "layout": layout, **ENGINE}
            found = hb.analyze(graph, ["betweenness", "reach"], cutoffs=[1, None], demand="trips.csv", **run)
            assert_same(found["betweenness"], expected)
            assert_same(found["reach_1"], [1, 2, 2, 1])
            assert {report["plan"]["layout"] for report in found.report.values()} == {layout}
        with pytest.raises(hb.InputError, match=r"bad\.csv, line 2: unknown vertex 9"):
            hb.betweenness(graph, demand="bad.csv", comm=comm)


def check_disagreement(comm):
    differing = {
        "source.weights": {"source_weights": [1, 1, 1, 1 + comm.rank]},
        "target.weights": {"target_weights": {0: 1} if comm.rank else None},
        "demand": {"demand": [(0, 3, 1 + comm.rank)]},
        "decay": {"decay": 1 + comm.rank},
    }
    for name, options in differing.items():
        with pytest.raises(hb.InputError, match=f"the ranks disagree on (the )?{name}"):
            hb.betweenness(hb.grid(1, 4), **options, comm=comm)
    with pytest.raises(hb.InputError, match="-1 is negative"):
        hb.reach(hb.grid(1, 4), target_weights=[1, 1, 1, -comm.rank], comm=comm)


if __name__ == "__main__":
    from mpi4py import MPI

    for check in (check_paths, check_distances):
        for seed, kind in enumerate(KINDS):
            check(example(seed, *kind, 8), seed, comm=MPI.COMM_WORLD, threads=1, **ENGINE)
        check(example(1, True, False, 8), 1, comm=MPI.COMM_WORLD, threads=1, layout="partitioned", lanes=32)
    check_files_on_the_root(MPI.COMM_WORLD, Path(sys.argv[1]))
    check_disagreement(MPI.COMM_WORLD)
    print("agreed")
