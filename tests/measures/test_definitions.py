"""Every measure, run every way, against exact fractions."""

from fractions import Fraction

import pytest
from oracle import KINDS, WAYS, assert_same, example, some_of

import hybridbc as hb

# Both kinds of levels run the same steps, but each compiles its own leader for every measure.
ways = [pytest.param(way, marks=[pytest.mark.thorough] * (way == "levels")) for way in WAYS]
pytestmark = [pytest.mark.parametrize("way", ways), pytest.mark.parametrize(("directed", "weighted"), KINDS)]
SEEDS = range(12)


def cases(way, directed, weighted):
    for seed in SEEDS:
        case = example(seed, directed, weighted)
        yield seed, case, case.graph, {**WAYS[way], "threads": 1 + seed % 2, "reduce": seed % 3 > 0}


def subsets(case, seed):
    cutoff = Fraction(seed % 5 + 1, 2) if seed % 2 else Fraction(3, 10)
    yield {}
    yield {"sources": some_of(case, seed), "targets": some_of(case, seed + 1)}
    yield {"cutoff": cutoff}
    yield {"sources": some_of(case, seed), "targets": some_of(case, seed + 1), "cutoff": cutoff + 1}


def test_betweenness(way, directed, weighted):
    for seed, case, graph, run in cases(way, directed, weighted):
        for pairs in subsets(case, seed):
            for endpoints in (False, True):
                found = hb.betweenness(graph, endpoints=endpoints, **pairs, **run)
                assert_same(found, case.betweenness(endpoints, **pairs), (seed, pairs, endpoints))


def test_edge_betweenness(way, directed, weighted):
    for seed, case, graph, run in cases(way, directed, weighted):
        for pairs in subsets(case, seed):
            assert_same(hb.edge_betweenness(graph, **pairs, **run), case.edge_betweenness(**pairs), (seed, pairs))


def test_stress(way, directed, weighted):
    for seed, case, graph, run in cases(way, directed, weighted):
        for pairs in ({}, {"sources": some_of(case, seed)}):
            assert_same(hb.stress(graph, **pairs, **run), case.betweenness(whole_paths=True, **pairs), seed)


def test_closeness_and_harmonic(way, directed, weighted):
    for seed, case, graph, run in cases(way, directed, weighted):
        for direction in ("in", "out"):
            assert_same(hb.closeness(graph, direction=direction, **run), case.closeness(direction), seed)
            assert_same(hb.harmonic(graph, direction=direction, **run), case.harmonic(direction), seed)
