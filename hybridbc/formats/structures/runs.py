"""A file with numbered vertices, whose edges can be taken a block at a time by a caller that cannot hold them all."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import Direction, Links, assemble, direction_of, in_file_order, numbered
from hybridbc.graph.edges import EdgeChunk, Edges, EdgeStream, check_vertex_count


@dataclass(frozen=True)
class Runs:
    """Its header has been read. It can be read on once, as `edges` or as a `stream`."""

    name: str
    where: str  # of the header
    n: int
    blocks: Callable[
        [bool], Iterator[Sequence[Links]]
    ]  # is told whether all will be held; checks the counts at its end
    direction: Direction | None  # None if only all the edges can tell, and then it cannot be streamed
    options: ReadOptions
    notes: Sequence[str] = ()

    def edges(self) -> Edges:
        check_vertex_count(self.n, self.where)
        parts = in_file_order(self.blocks(True))
        direction = self.direction or direction_of(parts)
        return assemble(self.name, parts, numbered(self.n), direction, self.options, self.notes)

    def stream(self) -> EdgeStream | None:
        """Its labels are a `range`, and its notes are complete only once it has been read."""
        if (direction := self.direction) is None:
            return None

        def assembled(parts: Sequence[Links]) -> Edges:
            return assemble(self.name, parts, np.empty(0, np.int64), direction, self.options, self.notes)

        def chunks() -> Iterator[EdgeChunk]:
            for edges in map(assembled, self.blocks(False)):
                notes.extend(edges.notes[len(notes) :])
                yield EdgeChunk(edges.tails, edges.heads, edges.weights)

        empty = assembled([])
        notes = list(empty.notes)
        return EdgeStream(range(1, self.n + 1), empty.directed, self.options.weighted, chunks(), notes)
