"""The definitions, by listing every shortest path in exact fractions, and small graphs that are hard on shortcuts."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, pairwise, product

import numpy as np

import hybridbc as hb


@dataclass
class Example:
    n: int
    lengths: dict  # of each arc, as a Fraction; an undirected edge is there both ways
    directed: bool
    weighted: bool

    @property
    def graph(self):
        tails, heads = np.array(list(self.lengths), int).reshape(-1, 2).T
        weights = [float(length) for length in self.lengths.values()] if self.weighted else None
        return hb.Graph.from_edges(tails, heads, weights, directed=self.directed, n=self.n)

    def distances(self, source):
        known = {source: Fraction(0)}
        while better := {
            head: known[tail] + length
            for (tail, head), length in self.lengths.items()
            if tail in known and (head not in known or known[tail] + length < known[head])
        }:
            known.update(better)
        return known

    def path_sets(self, sources=None, targets=None, cutoff=None):
        """For each connected pair, the list of its shortest paths."""
        for source in range(self.n) if sources is None else sources:
            distance, paths = self.distances(source), defaultdict(list, {source: [(source,)]})
            for tail, head in sorted(
                (arc for arc in self.lengths if arc[0] in distance), key=lambda arc: distance[arc[0]]
            ):
                if distance[tail] + self.lengths[tail, head] == distance[head]:
                    paths[head] += [(*path, head) for path in paths[tail]]
            for target in distance.keys() - {source}:
                if (targets is None or target in targets) and (cutoff is None or distance[target] <= cutoff):
                    yield paths[target]

    def pair_weights(self, sources=None, targets=None, source_weights=None, target_weights=None, demand=None):
        """How much each ordered pair counts, whether or not it is connected. Vertex weights are mappings."""
        weights = defaultdict(Fraction)
        for source, target, amount in demand or ():
            weights[source, target] += Fraction(amount)
        ends = (range(self.n) if chosen is None else chosen for chosen in (sources, targets))
        for source, target in product(*ends) if demand is None else ():
            weights[source, target] = _weight(source_weights, source) * _weight(target_weights, target)
        return {pair: weight for pair, weight in weights.items() if pair[0] != pair[1]}

    def loads(self, cutoff=None, decay=0, **pairs):
        """For each pair that counts, its shortest paths and how much it does."""
        weights = self.pair_weights(**pairs)
        for paths in self.path_sets(sorted({source for source, _ in weights}), cutoff=cutoff):
            if weight := weights.get((paths[0][0], paths[0][-1])):
                yield paths, weight * _decayed(decay, sum(self.lengths[arc] for arc in pairwise(paths[0])))

    def divisor(self, normalized, besides, cutoff=None, decay=0, **pairs):
        """Of a sum over ordered pairs. Only weights make a normalized score depend on which pairs are chosen."""
        if not normalized:
            return 1 if self.directed or "demand" in pairs else 2
        weights = self.pair_weights(**pairs if pairs.keys() - {"sources", "targets"} else {})
        return sum(weight for pair, weight in weights.items() if besides not in pair) or 1

    def betweenness(self, endpoints=False, whole_paths=False, normalized=False, **pairs):
        scores = [Fraction(0)] * self.n
        for paths, weight in self.loads(**pairs):
            for path in paths:
                for vertex in path if endpoints else path[1:-1]:
                    scores[vertex] += weight if whole_paths else weight / len(paths)
        divisors = (self.divisor(normalized, None if endpoints else vertex, **pairs) for vertex in range(self.n))
        return np.array([score / divisor for score, divisor in zip(scores, divisors, strict=True)], float)

    def edge_betweenness(self, normalized=False, **pairs):
        scores = dict.fromkeys(sorted(arc for arc in self.lengths if self.directed or arc[0] < arc[1]), Fraction(0))
        for paths, weight in self.loads(**pairs):
            for path in paths:
                for arc in pairwise(path):
                    scores[arc if arc in scores else arc[::-1]] += weight / len(paths)
        divisor = self.divisor(normalized, None, **pairs)
        return np.array([score / divisor for score in scores.values()], float)

    def unserved(self, demand, cutoff=None):
        served = sum(weight for _, weight in self.loads(cutoff, demand=demand))
        return float(sum(self.pair_weights(demand=demand).values()) - served)

    def neighbourhoods(self, direction, cutoff=None, target_weights=None):
        """For each vertex, the distance and weight of the others that it reaches, and the weight of all others."""
        rows = [self.distances(source) for source in range(self.n)]
        for vertex in range(self.n):
            others = {other: _weight(target_weights, other) for other in range(self.n) if other != vertex}
            apart = {
                other: rows[other].get(vertex) if direction == "in" else rows[vertex].get(other) for other in others
            }
            near = [(d, others[other]) for other, d in apart.items() if d and (cutoff is None or d <= cutoff)]
            yield near, sum(others.values()) or 1

    def closeness(self, direction="out", normalized=False, **limits):
        scores = []
        for near, others in self.neighbourhoods(direction, **limits):
            farness, reached = sum(d * weight for d, weight in near), sum(weight for _, weight in near)
            scores.append((reached**2 / others if normalized else 1) / farness if farness else 0)
        return np.array(scores, float)

    def harmonic(self, direction="out", normalized=False, **limits):
        rows = self.neighbourhoods(direction, **limits)
        return np.array([sum(w / d for d, w in near) / (others if normalized else 1) for near, others in rows], float)

    def reach(self, direction="out", decay=0, **limits):
        rows = self.neighbourhoods(direction, **limits)
        return np.array([sum(weight * _decayed(decay, d) for d, weight in near) for near, _ in rows], float)

    def eccentricity(self, direction="out"):
        return np.array([max((d for d, _ in near), default=0) for near, _ in self.neighbourhoods(direction)], float)


def _weight(weights, vertex):
    return Fraction(1 if weights is None else weights.get(vertex, 0))


def _decayed(decay, distance):
    """The one factor that no fraction holds, to the nearest float."""
    return Fraction(math.exp(-decay * distance)) if decay else 1


def example(seed, directed, weighted, growth=12):
    """Grown from twins, chains, pendants, cliques and islands. Weights are tenths, whose sums tie but round apart."""
    rng, arcs, n = random.Random(seed), set(), 3

    def join(a, b):
        arcs.update(rng.choice([[(a, b)], [(b, a)], [(a, b), (b, a)]]) if directed else [(a, b), (b, a)])

    for _ in range(rng.randrange(growth // 2, growth)):
        old, other = rng.sample(range(n), 2)
        move = rng.choice(["twin", "close twin", "chain", "pendant", "clique", "chord", "chord", "island"])
        if move.endswith("twin"):
            arcs |= {(n, b) for a, b in arcs if a == old} | {(a, n) for a, b in arcs if b == old}
            arcs |= {(old, n), (n, old)} if move == "close twin" else set()
        pairs = {
            "chain": pairwise([old, n, n + 1, other]),
            "pendant": [(old, n)],
            "clique": combinations([old, n, n + 1], 2),
            "chord": [(old, other)],
        }
        for pair in pairs.get(move, []):
            join(*pair)
        n += {"chain": 2, "clique": 2, "chord": 0}.get(move, 1)

    name, unit, lengths = rng.sample(range(n), n), rng.choice([Fraction(1), Fraction(1, 10)]), {}
    for a, b in sorted(arcs):
        length = unit * rng.choice([1, 1, 2, 3]) if weighted else Fraction(1)
        lengths[name[a], name[b]] = length if directed else lengths.get((name[b], name[a]), length)
    return Example(n, lengths, directed, weighted)


KINDS = list(product([False, True], repeat=2))  # (directed, weighted)


def some_of(example, seed):
    rng = random.Random(seed)
    return rng.sample(range(example.n), rng.randint(1, example.n))


def weights_of(example, seed):
    """For some of the vertices, and of very different sizes."""
    rng = random.Random(seed)
    return {vertex: rng.choice([0, 0.25, 1, 3, 7.5, 1e9]) for vertex in some_of(example, seed)}


def demand_of(example, seed):
    """With repeated pairs, amounts of 0, and rows that stay at one vertex."""
    rng = random.Random(seed)
    rows = [(*rng.choices(range(example.n), k=2), rng.choice([0, 0.5, 1, 12])) for _ in range(3 * example.n)]
    return [*rows, *rows[:3], (0, 0, 5)]


def assert_same(found, expected, note=""):
    """To the promised relative 1e-9, with zeros exactly zero."""
    np.testing.assert_allclose(
        getattr(found, "values", found), getattr(expected, "values", expected), 1e-9, 0, err_msg=str(note)
    )


def diamonds(count, weighted=False):
    """A directed chain in which junction j, vertex 3j, has 2^j shortest paths from the start."""
    starts = 3 * np.arange(count)
    tails, heads = np.r_[starts, starts, starts + 1, starts + 2], np.r_[starts + 1, starts + 2, starts + 3, starts + 3]
    return hb.Graph.from_edges(tails, heads, np.full(4 * count, 2.0) if weighted else None, directed=True)


# Each way that one process can run a job.
WAYS = {
    "batch": {"method": "batch", "lanes": 32},
    "sources": {"method": "sources"},
    "levels": {"method": "levels"},
    "levels-pool": {"method": "levels-pool"},
    "partitioned": {"layout": "partitioned", "lanes": 32},
}
