"""R-MAT, Erdős–Rényi and grid graphs. A seed gives the same graph on any number of threads and ranks."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate, islice
from typing import Any

import numpy as np

from hybridbc.errors import InputError, real_number, whole_number
from hybridbc.graph.core import Graph, build_graph
from hybridbc.graph.csr import MAX_VERTICES, building_bytes, strides
from hybridbc.graph.edges import EdgeChunk, Edges, EdgeStream, check_vertex_count
from hybridbc.graph.random_edges import rmat_edges, uniform_integers
from hybridbc.host.deadline import check_deadline
from hybridbc.host.pool import parallel_map
from hybridbc.host.resources import format_size, node_memory, usable_cores
from hybridbc.kernels.primitives.randomness import stream_key

_TAILS, _HEADS, _WEIGHTS = range(3)
_MAX_EDGES = 2**56


@dataclass(frozen=True)
class Recipe:
    """A generated graph whose edges can be made a range at a time."""

    name: str
    n: int
    edges: int  # self-loops and repeats included
    directed: bool
    max_weight: int | None
    seed: int
    ends: Callable[[int, int], tuple[np.ndarray, np.ndarray]]

    def chunk(self, part: slice) -> EdgeChunk:
        count = part.stop - part.start
        weights = None
        if self.max_weight is not None:
            weights = 1.0 + _integers(stream_key(self.seed, _WEIGHTS), part.start, count, self.max_weight)
        return EdgeChunk(*self.ends(part.start, count), weights)

    def stream(self, share: int = 0, shares: int = 1, implicit_labels: bool = False) -> EdgeStream:
        labels = range(self.n) if implicit_labels else np.arange(check_vertex_count(self.n, self.name))
        chunks = map(self.chunk, islice(strides(self.edges), share, None, shares))
        return EdgeStream(labels, self.directed, self.max_weight is not None, chunks)

    def build(self, threads: int | None = None) -> Graph:
        threads = usable_cores() if threads is None else whole_number("threads", threads, 1)
        check_vertex_count(self.n, self.name)
        needed = building_bytes(self.n, self.edges, self.directed, self.max_weight is not None)
        if needed > 1 << 26 and needed > node_memory():
            raise InputError(
                f"{self.name} needs {format_size(needed)} of memory, and {format_size(node_memory())} is available; "
                "run it on more nodes, or write it to a .hbg file with `hybridbc generate` and run that"
            )
        tails, heads = np.empty((2, self.edges), np.uint32)
        weights = None if self.max_weight is None else np.empty(self.edges)

        def fill(part: slice) -> None:
            check_deadline()
            tails[part], heads[part], lengths = self.chunk(part)
            if weights is not None:
                weights[part] = lengths

        parallel_map(fill, strides(self.edges), threads)
        return build_graph(Edges(tails, heads, weights, np.arange(self.n), self.directed), threads, keep_order=False)


def rmat(
    scale: int,
    edge_factor: int = 8,
    *,
    directed: bool = False,
    seed: int = 0,
    weighted: bool = False,
    max_weight: int = 255,
    probabilities: tuple[float, float, float, float] = (0.57, 0.19, 0.19, 0.05),
    threads: int | None = None,
) -> Graph:
    """A graph of 2^scale vertices with skewed degrees, by recursive choice of the matrix's quadrants.

    `edge_factor` edges are drawn for each vertex; self-loops and repeats are then dropped. The default
    `probabilities` are Graph500's. With `weighted`, lengths are uniform whole numbers from 1 to `max_weight`.

    >>> rmat(8).n
    256
    """
    style = {"directed": directed, "seed": seed, "weighted": weighted, "max_weight": max_weight}
    return rmat_recipe(scale, edge_factor, probabilities, **style).build(threads)


def erdos_renyi(
    n: int,
    degree: float,
    *,
    directed: bool = False,
    seed: int = 0,
    weighted: bool = False,
    max_weight: int = 255,
    threads: int | None = None,
) -> Graph:
    """A graph of uniformly random edges, drawn for a mean (out-)degree of `degree`. Repeats are then dropped."""
    style = {"directed": directed, "seed": seed, "weighted": weighted, "max_weight": max_weight}
    return erdos_renyi_recipe(n, degree, **style).build(threads)


def grid(
    rows: int,
    cols: int,
    *,
    directed: bool = False,
    seed: int = 0,
    weighted: bool = False,
    max_weight: int = 255,
    threads: int | None = None,
) -> Graph:
    """A mesh in which vertex `r * cols + c` is joined to the next in its row and in its column.

    >>> grid(2, 3).m
    7
    """
    style = {"directed": directed, "seed": seed, "weighted": weighted, "max_weight": max_weight}
    return grid_recipe(rows, cols, **style).build(threads)


def rmat_recipe(
    scale: int, edge_factor: int = 8, probabilities: Any = (0.57, 0.19, 0.19, 0.05), **style: Any
) -> Recipe:
    scale = whole_number("scale", scale, 0, 30)
    chances = [real_number("a probability", chance, 0, 1, closed=True) for chance in probabilities]
    if len(chances) != 4 or abs(sum(chances) - 1) > 1e-9:
        raise InputError(f"probabilities must be four numbers that sum to 1, not {probabilities!r}")
    bounds = tuple(round(bound * 2**32) for bound in accumulate(chances[:3]))

    def ends(first: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        tails, heads = np.empty((2, count), np.uint32)
        rmat_edges(stream_key(recipe.seed, _TAILS), first, scale, bounds, tails, heads)
        return tails, heads

    edges = whole_number("edge_factor", edge_factor, 0, _MAX_EDGES >> scale) << scale
    recipe = _recipe(f"rmat:{scale}", 1 << scale, edges, ends, **style)
    return recipe


def erdos_renyi_recipe(n: int, degree: float, **style: Any) -> Recipe:
    n = whole_number("n", n, 0, MAX_VERTICES)
    degree = real_number("degree", degree, 0, max(n - 1, 0), closed=True)

    def ends(first: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        tails = _integers(stream_key(recipe.seed, _TAILS), first, count, n)
        heads = _integers(stream_key(recipe.seed, _HEADS), first, count, n - 1)
        return tails, heads + (heads >= tails)

    edges = round(n * degree / (1 if style.get("directed") else 2))
    recipe = _recipe(f"er:{n}:{degree:g}", n, edges, ends, **style)
    return recipe


def grid_recipe(rows: int, cols: int, **style: Any) -> Recipe:
    rows = whole_number("rows", rows, 1, MAX_VERTICES)
    cols = whole_number("cols", cols, 1, MAX_VERTICES // rows)
    across = rows * (cols - 1)

    def ends(first: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        edges = np.arange(first, first + count)
        tails = np.where(edges < across, edges + edges // max(cols - 1, 1), edges - across)
        return tails.astype(np.uint32), (tails + np.where(edges < across, 1, cols)).astype(np.uint32)

    return _recipe(f"grid:{rows}x{cols}", rows * cols, across + (rows - 1) * cols, ends, **style)


def _recipe(
    name: str,
    n: int,
    edges: int,
    ends: Callable[[int, int], tuple[np.ndarray, np.ndarray]],
    *,
    directed: bool = False,
    seed: int = 0,
    weighted: bool = False,
    max_weight: int = 255,
) -> Recipe:
    heaviest = whole_number("max_weight", max_weight, 1, 2**32) if weighted else None
    return Recipe(name, n, edges, bool(directed), heaviest, whole_number("seed", seed, 0), ends)


def _integers(key: int, first: int, count: int, limit: int) -> np.ndarray:
    values = np.empty(count, np.uint32)
    uniform_integers(key, first, limit, values)
    return values
