"""Pajek networks (.net) and projects (.paj): sections that each start with a *Keyword line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.network_choice import is_wanted, pick_network
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import (
    Direction,
    Links,
    assemble,
    direction_of,
    in_file_order,
    interleaved,
    named,
    numbered,
    valued_links,
)
from hybridbc.formats.structures.matrices import Shape, matrix_links, read_matrix
from hybridbc.formats.text.fields import Syntax, split_rows
from hybridbc.formats.text.lines import Block, Text, decode, map_blocks, shown, unescape, warn
from hybridbc.formats.text.numerals import parse_count
from hybridbc.graph.edges import Edges, check_vertex_count

_SYNTAX = Syntax(comments=(b"%", b"#"))
_LABELLED = _SYNTAX._replace(quotes=True)
_KEYWORD = re.compile(rb"\*\s*([a-zA-Z]*)\s*(.*)")
_RELATION = re.compile(rb":\s*(\d+)")
_EDGE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_MUCH_LARGER = 1.5  # a first network smaller than that may be only a pattern to search for, or a summary
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")


@dataclass
class _Network:
    """The chosen network, as far as it has been read."""

    n: int
    first_mode: int  # the number of vertices in the first of two modes, or 0
    names: list[tuple[np.ndarray, list[str]]] = field(default_factory=list)
    parts: list[Links] = field(default_factory=list)
    relations: set[bytes] = field(default_factory=set)
    matrix_direction: Direction | None = None
    edge_sections: int = 0


def read_pajek(text: Text, options: ReadOptions, threads: int) -> Edges:
    titles: list[str] = []
    sizes: list[int] = []
    title = None  # of a *Network whose *Vertices is still to come
    network = reading = None
    in_other_object = False
    for keyword, rest in _sections(text):
        if keyword in ("network", "net"):
            title, reading, in_other_object = decode(rest).strip('"'), None, False
        elif keyword in _OTHER_OBJECTS:
            reading, in_other_object = None, True
        elif keyword == "vertices" and not in_other_object:
            reading = None
            if network is None and is_wanted(options.network, len(titles), title or ""):
                network = reading = _read_vertices(text, rest, threads)
            titles.append(title or "")
            sizes.append(int(size[0]) if (size := re.match(rb"\d{1,18}", rest)) else 0)
            title = None
        elif keyword in _EDGE_SECTIONS and (title is not None or not titles):
            raise InputError(f"{text.where()}: edges come before '*Vertices N'; add that line above them")
        elif keyword in _EDGE_SECTIONS and reading:
            reading.relations.update(_RELATION.findall(rest)[:1])
            _read_edges(text, keyword, reading, options, threads)
        elif reading and keyword not in ("description", "comment", "end"):
            raise InputError(
                f"{text.where()}: unknown Pajek section {shown('*' + keyword)}; "
                "expected *Arcs, *Edges, *Arcslist, *Edgeslist or *Matrix"
            )
    if not titles:
        raise InputError(f"{text.name}: there is no '*Vertices N' line, so no Pajek network; check the file")
    _, notes = pick_network(text.name, titles, options.network)
    assert network is not None  # pick_network found what is_wanted
    if options.network is None and max(sizes) > _MUCH_LARGER * sizes[0]:
        others = [f"{place + 1} {shown(titles[place])} ({sizes[place]:,})" for place in range(1, min(len(sizes), 10))]
        warn(
            f"{text.name}: read the first network, {shown(titles[0])}, with {sizes[0]:,} vertices, but a later one is "
            f"larger; give --network (network=) 1 or one of the others: {', '.join(others)}"
        )
    if len(network.relations) > 1:
        notes.append(f"the network's {len(network.relations)} relations were merged")
    direction = direction_of(network.parts)
    if network.edge_sections == 1 and network.matrix_direction:
        direction = network.matrix_direction
    return assemble(text.name, network.parts, _labels(network, text.name), direction, options, notes)


def _sections(text: Text) -> Iterator[tuple[str, bytes]]:
    """Each keyword in lower case, and the rest of its line. Whatever the caller leaves unread is skipped."""
    while True:
        for _ in text.blocks(until=b"*"):
            pass
        match = _KEYWORD.match(next(text.lines(), b""))
        if match is None:
            return
        yield match[1].decode().lower(), match[2]


def _read_vertices(text: Text, sizes: bytes, threads: int) -> _Network:
    where = text.where()
    words = sizes.partition(b"%")[0].split()[:2] or [b""]
    n, first_mode, *_ = [*(parse_count(word, where, "the number of vertices") for word in words), 0]
    if first_mode > n:
        raise InputError(f"{where}: the first mode has more vertices than the network; correct the counts")
    network = _Network(check_vertex_count(n, where), first_mode)
    network.names.extend(map_blocks(partial(_parse_names, n), text.blocks(until=b"*"), threads))
    return network


def _parse_names(n: int, block: Block) -> tuple[np.ndarray, list[str]]:
    rows = split_rows(block, _LABELLED)
    vertices = rows.column(0).vertices(n)
    labelled = rows.widths > 1
    labelled[labelled] = rows[labelled].column(1).lengths > 0
    names = rows[labelled].column(1).names()
    return vertices[labelled], list(map(unescape, names)) if b"&" in block.data else names


def _labels(network: _Network, name: str) -> np.ndarray:
    """Names where the file gives them, and numbers for the rest."""
    if not any(names for _, names in network.names):
        return numbered(network.n)
    labels = np.empty(network.n, object)
    times_named = np.zeros(network.n, np.int32)
    for vertices, names in network.names:
        labels[vertices] = names
        np.add.at(times_named, vertices, 1)
    if times_named.max() > 1:
        raise InputError(
            f"{name}: vertex {times_named.argmax() + 1} has more than one line under *Vertices; "
            "remove the repeat, or add the missing *Arcs or *Edges line"
        )
    unnamed = np.flatnonzero(times_named == 0)
    labels[unnamed] = (unnamed + 1).astype(str)
    return named(labels.tolist())


def _read_edges(text: Text, keyword: str, network: _Network, options: ReadOptions, threads: int) -> None:
    blocks = text.blocks(until=b"*")
    network.edge_sections += 1
    if keyword == "matrix":
        n, rows = network.n, network.first_mode
        shape = Shape(rows, n - rows, two_mode=True) if rows else Shape(n, n)
        runs = (split_rows(block, _SYNTAX).flattened() for block in blocks)
        cells = read_matrix(runs, shape, text.where(), options).cells
        links, network.matrix_direction = matrix_links(cells, shape, options)
        network.parts.append(links)
        return
    parse = partial(_parse_lists if keyword.endswith("list") else _parse_pairs, network.n, options)
    parts = in_file_order(map_blocks(parse, blocks, threads), sum(len(part.tails) for part in network.parts))
    network.parts += [replace(part, mutual=keyword.startswith("edges")) for part in parts]


def _parse_pairs(n: int, options: ReadOptions, block: Block) -> list[Links]:
    """Lines of "[relation:] tail head [weight] [drawing parameters] [time intervals]"."""
    rows = fields = split_rows(block, _SYNTAX)
    chars = rows.tokens.chars
    if b":" in block.data:
        fields = rows.without(chars[rows.column(0).ends - 1] == ord(":"))
    rows.refuse(fields.widths < 2, "the two ends of an edge; correct the line")
    tails, heads = fields.column(0).vertices(n), fields.column(1).vertices(n)
    valued = fields.widths > 2
    third = fields[valued].column(2)
    initial = chars[third.starts]
    parameter = (initial >= ord("A")) | (initial == ord("%"))
    for word in (b"nan", b"na", b"inf", b"infinity"):
        parameter &= ~third.equal(word, any_case=True)
    valued[valued] = ~parameter
    weighted = valued_links(tails[valued], heads[valued], third[~parameter], options)
    return interleaved(Links(tails[~valued], heads[~valued]), weighted, valued)


def _parse_lists(n: int, options: ReadOptions, block: Block) -> list[Links]:
    """Lines of "tail head head ...". A minus sign only asks for a dotted line."""
    rows = split_rows(block, _SYNTAX)
    tails = np.repeat(rows.column(0).vertices(n, signed=True), rows.widths - 1)
    return [Links(tails, rows.without(1).flattened().vertices(n, signed=True))]
