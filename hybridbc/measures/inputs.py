"""Whatever a measure is given as its graph, and the two ways to load it: whole on each node, or a share a rank."""

import os
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import IO, TYPE_CHECKING, Any, NamedTuple, Protocol

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.graph.adjustments import adjusted, without_weights
from hybridbc.graph.conversion_options import Conversion, is_array
from hybridbc.graph.conversions import from_matrix, is_matrix
from hybridbc.graph.core import Graph, Origin, build_graph
from hybridbc.graph.csr import Adjacency, building_bytes
from hybridbc.graph.edges import Edges, EdgeStream, arc_chunks
from hybridbc.graph.generators import Recipe
from hybridbc.graph.label_bytes import labels_as_bytes, labels_from_bytes
from hybridbc.graph.labels import typed_number
from hybridbc.graph.libraries import converter_of
from hybridbc.host.files import PathLike
from hybridbc.options import Reading, Weight
from hybridbc.runtime.placement import Placement
from hybridbc.runtime.ranges import DividedLabels, Ranges
from hybridbc.runtime.sharing import share
from hybridbc.runtime.world import World, agreed

if TYPE_CHECKING:
    from hybridbc.formats.readers.binary import MappedGraph

_EDGES_A_VERTEX = 8  # assumed of a file that has not been read yet


@dataclass(frozen=True)
class GraphFile:
    """A path with the options to read it by."""

    path: PathLike
    options: ReadOptions
    weighing: Conversion | None = None  # if the weights come in an array, and not from the file


@dataclass(frozen=True)
class InOrder:
    """A graph whose `Origin` is to keep the edges as its input lists them."""

    graph: Any


@dataclass(frozen=True)
class MayStayDivided:
    """A graph whose scores the caller can take as a range from each rank. It gets them so if it is partitioned."""

    graph: Any
    on_loading: Callable[[Any], None] | None = None  # is given the session, on every rank
    with_edges: bool = False  # whether that takes the memory of edge scores


class TypedLabel(str):
    """A label from the command line, where 7 and "7" look the same."""

    def as_number(self) -> int | str:
        return typed_number(self)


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

    def stream(self, spool: IO[bytes] | None = None, divided: bool = False) -> tuple[EdgeStream, Origin | None]:
        """This rank's share, and the graph's origin if loops and repeats are already out of it.

        If `divided`, the labels may be a `range` or `DividedLabels`.
        """


def open_graph_input(
    given: Any, weight: Weight, reading: Reading, world: World, resources: ExitStack, keep_order: bool = False
) -> GraphInput:
    with world.together():
        if isinstance(given, str | os.PathLike):
            given = _graph_file(given, weight, reading)
        elif not isinstance(given, GraphFile | Recipe):
            given = _convert(given, weight, reading, keep_order)
    outline = _digest(given) if isinstance(given, Graph) and world.size > 1 else type(given).__name__
    if len(set(world.all_objects(outline))) > 1:
        raise agreed(InputError("the ranks were given different graphs; every rank must pass the same one"))
    if isinstance(given, Graph):
        return InMemory(given, world)
    if isinstance(given, Recipe):
        return _Generated(given, world)
    return _open_file(given, keep_order, world, resources)


class InMemory:
    def __init__(self, graph: Graph, world: World) -> None:
        self.graph, self._world = graph, world

    def estimate(self) -> Estimate:
        graph = self.graph
        return Estimate(graph.n, len(graph._adjacency.heads), graph.weighted, 0, bool(graph._origin.mapped_from))

    def whole(self, placement: Placement | None = None) -> Graph:
        return self.graph

    def stream(self, spool: IO[bytes] | None = None, divided: bool = False) -> tuple[EdgeStream, Origin | None]:
        graph = self.graph
        chunks = arc_chunks(graph._adjacency, self._world.rank, self._world.size)
        return EdgeStream(graph.labels, graph.directed, graph.weighted, chunks, both_ways=True), graph._origin


class _BinaryFile(InMemory):
    def __init__(self, mapped: "MappedGraph", world: World) -> None:
        super().__init__(mapped.unlabelled, world)
        self._mapped = mapped

    def estimate(self) -> Estimate:
        graph, mapped = self.graph, self._mapped
        if not mapped.is_changed:
            return super().estimate()
        return _estimate(
            graph.n, len(graph._adjacency.heads) if mapped.directed else graph.m, mapped.directed, graph.weighted
        )

    def whole(self, placement: Placement | None = None) -> Graph:
        with self._world.together():
            return self._mapped.whole()

    def stream(self, spool: IO[bytes] | None = None, divided: bool = False) -> tuple[EdgeStream, Origin | None]:
        stream, ranges = self._mapped.share(self._world.rank, self._world.size), Ranges.equal(self._world, self.graph.n)
        with self._world.together():
            labels = self._mapped.labels(*(ranges.start, ranges.stop) if divided else (0, ranges.total))
        return replace(stream, labels=DividedLabels(ranges, labels) if divided else labels), self._mapped.origin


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

    def stream(self, spool: IO[bytes] | None = None, divided: bool = False) -> tuple[EdgeStream, Origin | None]:
        with self._world.together():
            return self._recipe.stream(self._world.rank, self._world.size, implicit_labels=divided), None


class _TextFile:
    """Any format but the binary one. Only the root has it open, so it may be a pipe, or on the root's node alone."""

    def __init__(self, file: GraphFile, opened: Any, is_edge_list: bool, keep_order: bool, world: World) -> None:
        self._file, self._opened, self._is_edge_list, self._world = file, opened, is_edge_list, world
        self._keep_order = keep_order

    def estimate(self) -> Estimate:
        opened, estimate = self._opened, None
        with self._world.together():
            if opened is not None:
                edges, directed = (opened.size_hint or 0) // 16, False
                if self._is_edge_list:
                    sample, directed = opened.text.sample, opened.dialect.directed
                    edges = (opened.size_hint or 0) * sample.count(b"\n") // len(sample)
                weighted = self._file.options.weighted or self._file.weighing is not None
                estimate = _estimate(edges // _EDGES_A_VERTEX, edges, directed, weighted)
        return self._world.root_object(estimate)

    def whole(self, placement: Placement) -> Graph:
        from hybridbc.formats.edge_stream import read_edges

        with self._world.together():
            graph = self._opened and self._built(read_edges(self._opened, placement.threads), placement.threads)
        return _from_root(graph, placement)

    def stream(self, spool: IO[bytes] | None = None, divided: bool = False) -> tuple[EdgeStream, Origin | None]:
        from hybridbc.formats.streams import stream_of

        file, setting = self._file, (self._world, spool, divided, self._keep_order)
        return stream_of(file.path, self._opened, *setting, self._built, in_pieces=file.weighing is None)

    def _built(self, edges: Edges, threads: int | None = None) -> Graph:
        from hybridbc.formats.structures.edge_rules import UNUSED_WEIGHTS

        if (weighing := self._file.weighing) is not None:
            edges = weighing.with_values(replace(edges, notes=[note for note in edges.notes if note != UNUSED_WEIGHTS]))
        return build_graph(edges, threads, keep_order=self._keep_order)


def _graph_file(path: PathLike, weight: Any, reading: Reading) -> GraphFile:
    if not is_array(weight):
        return GraphFile(path, ReadOptions(weight=weight, **reading))
    return GraphFile(path, *_beside_array(weight, reading))


def _beside_array(weights: Any, reading: Reading) -> tuple[ReadOptions, Conversion]:
    """How to read a file or table without weights, and then how to weigh its edges."""
    others: Any = dict(reading)
    scaling = {name: others.pop(name, None) for name in ("invert_weights", "min_weight")}
    if (options := ReadOptions(**others)).weighted:
        raise InputError("both columns= and weight= give the weights; leave the third column out")
    return options, Conversion.of(weights, scaling, "a table")


def _open_file(file: GraphFile, keep_order: bool, world: World, resources: ExitStack) -> GraphInput:
    from hybridbc.formats.edge_stream import open_input
    from hybridbc.formats.readers.binary import map_graph

    with world.together():
        opened = resources.enter_context(open_input(file.path, file.options)) if world.is_root else None
    kind = world.root_object(opened and opened.format)
    if kind == "binary":
        mapped = map_graph(file.path, file.options, world)
        if file.weighing is None:
            return _BinaryFile(mapped, world)
        with world.together():
            return InMemory(adjusted(mapped.whole(), file.weighing, False), world)
    return _TextFile(file, opened, kind == "edgelist", keep_order, world)


def _convert(given: Any, weight: Any, reading: Reading, keep_order: bool) -> Graph:
    if isinstance(given, Graph):
        how = Conversion.of(weight, reading, "a Graph")
        return adjusted(without_weights(given) if weight is False and how.weight is None else given, how, keep_order)
    if convert := converter_of(given):
        edges = convert(given, Conversion.of(weight, reading, "a graph in memory", has_attributes=True))
    elif is_matrix(given):
        edges = from_matrix(given, Conversion.of(weight, reading, "a matrix"))
    elif hasattr(type(given), "columns") or getattr(getattr(given, "index", None), "nlevels", 0) > 1:
        from hybridbc.formats.tables.frames import read_frame

        options = _beside_array(weight, reading) if is_array(weight) else (ReadOptions(weight=weight, **reading), None)
        edges = read_frame(given, *options)
    else:
        raise InputError(
            "expected a Graph, a path, a sparse or dense matrix, a data frame, or a graph of NetworkX, igraph, "
            f"rustworkx or NetworKit; not {type(given).__name__}"
        )
    return build_graph(edges, keep_order=keep_order)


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
