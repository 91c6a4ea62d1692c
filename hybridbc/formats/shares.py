"""Reading an edge list a share a rank, so that none holds all of it.

Ranks parse their own byte ranges of a plain file. Anything else passes through rank 0, which deals out the text. The
parsed ends are kept aside until all ranks have agreed on the labels.
"""

import os
import pickle
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count, islice
from typing import IO, Any, cast

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats import limits
from hybridbc.formats.divided_numbering import DividedNumbering, in_rounds
from hybridbc.formats.divided_rows import BlockRows, own_rows
from hybridbc.formats.edge_stream import Input
from hybridbc.formats.readers.edge_list import Batches, EdgeBlock, narrowed, parse_block
from hybridbc.formats.tables.dialect import Dialect
from hybridbc.formats.text.lines import Block, too_long
from hybridbc.graph.edges import EdgeChunk, EdgeStream, check_vertex_count
from hybridbc.graph.label_bytes import labels_as_bytes, labels_from_bytes
from hybridbc.graph.labels import as_column, encode
from hybridbc.host.deadline import check_deadline
from hybridbc.host.files import PathLike
from hybridbc.runtime.world import World

BLOCK_BYTES = 1 << 20
_SMALLEST_GROUP = 1 << 18  # edges


def read_share(
    path: PathLike,
    opened: Input | None,
    world: World,
    spool: IO[bytes] | None = None,
    divided: bool = False,
    keep_order: bool = False,
) -> EdgeStream:
    """Collective; only the root has the file `opened`. The share waits in `spool` if given, or else in memory.

    Every rank gets all the labels, or a range of them if they are to be `divided`. Only then can it `keep_order`.
    """
    with world.together():
        facts = (opened.dialect, opened.byte_range) if opened else None
    dialect, byte_range = world.root_object(facts)
    visible = byte_range is not None and os.path.isfile(path) and os.path.getsize(path) == byte_range[1]
    kept = _Kept(spool, keep_order)
    if world.greatest(not visible)[0]:
        for turn, (text, name, first_line) in enumerate(_dealt_text(opened, world)):
            with world.together():
                kept.add([parse_block(text, replace(dialect, name=name), first_line)] if text else [], turn)
    else:
        with world.together():
            kept.add(_own_blocks(path, dialect, byte_range, world), 0)
    edges = int(world.all_numbers(kept.edges).sum())
    with world.together():
        dialect.check_count(edges)
    return _labelled(kept, dialect, world, divided)


def deal_batches(
    batches: Batches | None, world: World, spool: IO[bytes] | None, divided: bool, keep_order: bool
) -> EdgeStream:
    """`read_share` of the root's table, which it deals out a block at a time."""
    table, kept = world.root_object(batches and replace(batches, blocks=cast(Any, None))), _Kept(spool, keep_order)
    blocks = batches.blocks(world.size) if batches else iter(())
    for turn in count():
        with world.together():
            block = next(blocks, None)
        if not world.greatest(block is not None)[0]:
            break
        data = b"" if block is None else pickle.dumps(block, pickle.HIGHEST_PROTOCOL)
        lengths = len(data) * (np.arange(world.size) == turn % world.size)
        arrived, _ = world.exchange(np.frombuffer(data, np.uint8), lengths)
        with world.together():
            kept.add([pickle.loads(arrived.data)] if len(arrived) else [], turn)
    return _labelled(kept, table, world, divided)


def _labelled(kept: "_Kept", table: Dialect | Batches, world: World, divided: bool) -> EdgeStream:
    if divided:
        return _with_divided_labels(kept, table, world)
    labels = np.empty(0, np.int64)
    with world.together():
        for group in kept.groups(consume=False):
            labels = encode([_column(labels), *_ends(group)])[0]
            kept.labels = len(labels)
    labels = _union(labels, world)
    with world.together():
        check_vertex_count(len(labels), table.name)
    return EdgeStream(labels, table.directed, table.weighted, _numbered(kept, labels), table.notes)


class _Kept:
    def __init__(self, spool: IO[bytes] | None, keep_order: bool) -> None:
        self._spool = spool
        self._blocks: list[Any] = []
        self.labels = 0  # how many are known
        self.edges, self.any_text = 0, False
        self.layout: list[BlockRows] | None = [] if keep_order else None

    def add(self, blocks: Iterable[EdgeBlock], turn: int) -> None:
        for tails, heads, weights, mutual in blocks:
            check_deadline()
            block = EdgeBlock(narrowed(tails), narrowed(heads), weights)
            self.edges += len(tails)
            self.any_text |= not all(isinstance(ends, np.ndarray) for ends in _ends([block]))
            self._blocks.append(block if self._spool is None else None)
            if self._spool is not None:
                pickle.dump(block, self._spool, pickle.HIGHEST_PROTOCOL)
            if self.layout is not None:
                self.layout.append(BlockRows(turn, len(tails), mutual))

    def groups(self, consume: bool) -> Iterator[list[EdgeBlock]]:
        """Runs of blocks about as long as the labels, so that looking through those once a run stays linear."""
        if self._spool is not None:
            self._spool.seek(0)
        group: list[EdgeBlock] = []
        edges = 0
        for place in range(len(self._blocks)):
            group.append(self._blocks[place] if self._spool is None else pickle.load(self._spool))
            edges += len(group[-1].tails)
            if consume:
                self._blocks[place] = None
            if edges >= max(self.labels // 2, _SMALLEST_GROUP) or place == len(self._blocks) - 1:
                yield group
                group, edges = [], 0


def _own_blocks(path: PathLike, dialect: Dialect, byte_range: tuple[int, int], world: World) -> Iterator[EdgeBlock]:
    """A line belongs to the rank in whose range it starts."""
    body, size = byte_range
    with open(path, "rb") as file:

        def next_line_start(position: int) -> int:
            if position <= body or position >= size:
                return min(position, size)
            file.seek(position - 1)
            if len(file.readline(limits.LINE_BYTES + 1)) > limits.LINE_BYTES:
                raise too_long(f"{dialect.name}, near byte {position:,}", "line")
            return file.tell()

        start, end = (
            next_line_start(body + (size - body) * rank // world.size) for rank in (world.rank, world.rank + 1)
        )
        while start < end:
            stop = min(next_line_start(start + BLOCK_BYTES), end)
            file.seek(start)
            text = file.read(stop - start)
            try:
                yield parse_block(text, dialect, 1)
            except InputError:
                # Only now is it worth counting the lines before, to parse again for the right message.
                file.seek(body)
                pieces = (file.read(min(BLOCK_BYTES, start - at)) for at in range(body, start, BLOCK_BYTES))
                parse_block(text, dialect, dialect.first_line + sum(piece.count(b"\n") for piece in pieces))
                raise
            start = stop


def _dealt_text(opened: Input | None, world: World) -> Iterator[Block]:
    """In each round, a block of text for every rank."""
    blocks = iter(opened.blocks(BLOCK_BYTES) if opened else ())
    while True:
        with world.together():
            dealt = list(islice(blocks, world.size))
        if not world.greatest(len(dealt))[0]:
            return
        dealt += [Block(b"", "", 1)] * (world.size - len(dealt))
        texts, places = [block.data for block in dealt], world.root_object([block[1:] for block in dealt])
        own, _ = world.exchange(np.frombuffer(b"".join(texts), np.uint8), [len(text) for text in texts])
        yield Block(own.tobytes(), *places[world.rank])


def _union(labels: np.ndarray, world: World) -> np.ndarray:
    """Merged up a binary tree, so that no rank holds more than two sets."""
    if world.size == 1:
        return labels
    for span in (1 << level for level in range((world.size - 1).bit_length())):
        counts = np.zeros(world.size, np.int64)
        data = labels_as_bytes(labels) if world.rank % (2 * span) == span else np.empty(0, np.uint8)
        counts[max(world.rank - span, 0)] = len(data)
        data, _ = world.exchange(data, counts)
        if len(data):
            labels = encode([_column(labels), _column(labels_from_bytes(data))])[0]
    return labels_from_bytes(world.root_array(labels_as_bytes(labels) if world.is_root else None))


def _numbered(kept: _Kept, labels: np.ndarray) -> Iterator[EdgeChunk]:
    known, kept.labels = _column(labels), len(labels)
    for group in kept.groups(consume=True):
        codes = encode([known, *_ends(group)])[1]
        for block, tails, heads in zip(group, codes[1::2], codes[2::2], strict=True):
            yield EdgeChunk(tails, heads, block.weights)


def _with_divided_labels(kept: _Kept, table: Dialect | Batches, world: World) -> EdgeStream:
    numbering = DividedNumbering(world, kept.any_text)
    chunks: deque[EdgeChunk] = deque()
    for group in in_rounds(world, kept.groups(consume=False)):
        numbering.learn(_ends(group))
        kept.labels = len(numbering.labels.own)
    with world.together():
        check_vertex_count(len(numbering.labels), table.name, divided=True)
    for group in in_rounds(world, kept.groups(consume=True)):
        codes = numbering.number(_ends(group))
        chunks += map(EdgeChunk, codes[::2], codes[1::2], (block.weights for block in group))
    listed = None if kept.layout is None else own_rows(chunks, kept.layout, table.directed, table.weighted, world)
    draining = (chunks.popleft() for _ in range(len(chunks)))
    return EdgeStream(numbering.labels, table.directed, table.weighted, draining, table.notes, listed=listed)


def _ends(group: list[EdgeBlock]) -> list[Any]:
    return [end for block in group for end in (block.tails, block.heads)]


def _column(labels: np.ndarray) -> Any:
    return as_column(labels, "labels")
