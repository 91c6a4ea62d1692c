"""Whatever a measure is given as its graph, and the two ways to load it: whole on each node, or a share a rank."""

import os
import re
import sys
import zlib
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, Any, NamedTuple, Protocol

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.graph.core import Graph, Origin, build_graph
from hybridbc.graph.csr import Adjacency, building_bytes
from hybridbc.graph.edges import EdgeStream, arc_chunks
from hybridbc.graph.generators import Recipe
from hybridbc.graph.label_bytes import labels_as_bytes, labels_from_bytes
from hybridbc.host.files import PathLike
from hybridbc.options import Reading
from hybridbc.runtime.placement import Placement
from hybridbc.runtime.sharing import share
from hybridbc.runtime.world import World, agreed

_EDGES_A_VERTEX = 8  # assumed of a file that has not been read yet


@dataclass(frozen=True)
class GraphFile:
    """A path with the options to read it by."""

    path: PathLike
    options: ReadOptions


class TypedLabel(str):
    """A label from the command line, where 7 and "7" look the same."""

    def as_number(self) -> int | str:
        return int(self) if re.fullmatch(r"[-+]?\d{1,19}", self) else str(self)


class Estimate(NamedTuple):
    n: int
    arcs: int
    weighted: bool
    loading_bytes: int  # the peak of loading it whole
    mapped: bool = False


class GraphInput(Protocol):
    """Every method is collective."""

    def estimate(self) -> Estimate: ...

    def whole(self, placement: Placement) -> Graph: ...

    def stream(self, spool: IO[bytes] | None = None) -> tuple[EdgeStream, Origin | None]:
        """This rank's share, and the graph's origin if loops and repeats are already out of it."""


def open_graph_input(
    given: Any, weight: str | bool | None, reading: Reading, world: World, resources: ExitStack
) -> GraphInput:
    with world.together():
        if isinstance(given, str | os.PathLike):
            given = GraphFile(given, ReadOptions(weight=weight, **reading))
        elif reading:
            raise InputError(f"{min(reading)}= applies only where the graph is a path")
        elif not isinstance(given, GraphFile | Recipe):
            given = _convert(given, weight)
    outline = _digest(given) if isinstance(given, Graph) and world.size > 1 else type(given).__name__
    if len(set(world.all_objects(outline))) > 1:
        raise agreed(InputError("the ranks were given different graphs; every rank must pass the same one"))
    if isinstance(given, Graph):
        return _InMemory(given, world)
    if isinstance(given, Recipe):
        return _Generated(given, world)
    return _open_file(given, world, resources)


class _InMemory:
    def __init__(self, graph: Graph, world: World) -> None:
        self._graph, self._world = graph, world

    def estimate(self) -> Estimate:
        graph = self._graph
        return Estimate(graph.n, len(graph._adjacency.heads), graph.weighted, 0, bool(graph._origin.mapped_from))

    def whole(self, placement: Placement) -> Graph:
        return self._graph

    def stream(self, spool: IO[bytes] | None = None) -> tuple[EdgeStream, Origin | None]:
        graph = self._graph
        chunks = arc_chunks(graph._adjacency, self._world.rank, self._world.size)
        return EdgeStream(graph.labels, graph.directed, graph.weighted, chunks, both_ways=True), graph._origin


class _Generated:
    def __init__(self, recipe: Recipe, world: World) -> None:
        self._recipe, self._world = recipe, world

    def estimate(self) -> Estimate:
        recipe = self._recipe
        return _estimate(recipe.n, recipe.edges, recipe.directed, recipe.max_weight is not None)

    def whole(self, placement: Placement) -> Graph:
        with self._world.together():
            graph = self._recipe.build(placement.threads) if self._world.is_root else None
        return _from_root(graph, placement)

    def stream(self, spool: IO[bytes] | None = None) -> tuple[EdgeStream, Origin | None]:
        with self._world.together():
            return self._recipe.stream(self._world.rank, self._world.size), None


class _TextFile:
    """Any format but the binary one. Only the root has it open, so it may be a pipe, or on the root's node alone."""

    def __init__(self, file: GraphFile, opened: Any, is_edge_list: bool, world: World) -> None:
        self._file, self._opened, self._is_edge_list, self._world = file, opened, is_edge_list, world

    def estimate(self) -> Estimate:
        opened, estimate = self._opened, None
        with self._world.together():
            if opened is not None:
                edges, directed = (opened.size_hint or 0) // 16, False
                if self._is_edge_list:
                    sample, directed = opened.text.sample, opened.dialect.directed
                    edges = (opened.size_hint or 0) * sample.count(b"\n") // len(sample)
                estimate = _estimate(edges // _EDGES_A_VERTEX, edges, directed, self._file.options.weighted)
        return self._world.root_object(estimate)

    def whole(self, placement: Placement) -> Graph:
        return _from_root(self._read_on_root(placement.threads), placement)

    def stream(self, spool: IO[bytes] | None = None) -> tuple[EdgeStream, Origin | None]:
        from hybridbc.formats.shares import read_share

        world = self._world
        if self._is_edge_list:
            return read_share(self._file.path, self._opened, world, spool), None
        graph = self._read_on_root(None)
        directed, weighted, origin = world.root_object(graph and (graph.directed, graph.weighted, graph._origin))
        labels = labels_from_bytes(world.root_array(graph and labels_as_bytes(graph.labels)))
        chunks = arc_chunks(graph._adjacency) if graph else ()
        return EdgeStream(labels, directed, weighted, chunks, both_ways=True), origin

    def _read_on_root(self, threads: int | None) -> Graph | None:
        from hybridbc.formats.edge_stream import read_edges

        with self._world.together():
            return self._opened and build_graph(read_edges(self._opened, threads), threads)


def _open_file(file: GraphFile, world: World, resources: ExitStack) -> GraphInput:
    from hybridbc.formats.edge_stream import open_input
    from hybridbc.formats.readers.binary import open_graph

    with world.together():
        opened = resources.enter_context(open_input(file.path, file.options)) if world.is_root else None
    kind = world.root_object(opened and opened.format)
    if kind == "binary":
        return _InMemory(open_graph(file.path, file.options, world), world)
    return _TextFile(file, opened, kind == "edgelist", world)


def _convert(given: Any, weight: str | bool | None) -> Graph:
    if isinstance(given, Graph):
        if weight and not given.weighted:
            raise InputError("this Graph has no weights; pass weight= where it is read or converted")
        if weight is False:
            return Graph(given._adjacency._replace(weights=None), given.labels, given.directed, given._origin)
        return given
    if hasattr(given, "is_multigraph"):
        return Graph.from_networkx(given, weight)
    if hasattr(given, "get_edgelist"):
        return Graph.from_igraph(given, weight)
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(given):
        return Graph.from_scipy(given, bool(weight))
    if hasattr(type(given), "columns"):
        from hybridbc.formats.tables.frames import read_frame

        return build_graph(read_frame(given, weight))
    raise InputError(
        "expected a Graph, a path, a scipy sparse matrix, a table of edges, or a NetworkX or igraph graph; "
        f"not {type(given).__name__}"
    )


def _digest(graph: Graph) -> tuple[Any, ...]:
    return graph.directed, *(zlib.crc32(array.data) for array in graph._adjacency if array is not None)


def _estimate(n: int, edges: int, directed: bool, weighted: bool) -> Estimate:
    return Estimate(n, edges * (1 if directed else 2), weighted, building_bytes(n, edges, directed, weighted))


def _from_root(graph: Any, placement: Placement) -> Graph:
    """The root's graph on every rank, with one copy a node."""
    world = placement.world
    if world.size == 1:
        return graph
    directed, origin = world.root_object(graph and (graph.directed, graph._origin))
    *arrays, labels = share(placement, [*graph._adjacency, labels_as_bytes(graph.labels)] if graph else [])
    return Graph(Adjacency(*arrays), labels_from_bytes(labels), directed, origin)
