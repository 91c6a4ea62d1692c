"""Adjacency lists, as NetworkX's `write_adjlist` makes them: a vertex and its neighbours on each line."""

import re

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.neighbours import read_neighbours
from hybridbc.formats.text.fields import Rows, Syntax, split_rows
from hybridbc.formats.text.lines import Block, Text
from hybridbc.graph.edges import Edges

_COMMENT = re.compile(rb"(?:^|[ \t])[#%].*", re.MULTILINE)
_COLON = re.compile(rb"^([ \t]*+[^\s:]++)[ \t]*+:", re.MULTILINE)
_TUPLE = re.compile(rb'\([^()"\n]*+\)')


def read_adjlist(text: Text, options: ReadOptions, threads: int) -> Edges:
    lines = _COMMENT.sub(b"", text.sample).strip().splitlines()
    if any(line.rstrip().endswith(b"}") for line in lines):
        raise InputError(
            f"{text.name}: lines that end in attributes belong to a multi-line adjacency list or an edge list; "
            "export GraphML, or if each line is one edge, give --format edgelist (format=)"
        )
    has_tuples = all(map(_TUPLE.match, lines))
    has_colons = all(map(_COLON.match, lines)) and any(re.search(rb":(\s|$)", line) for line in lines)
    delimiter = options.delimiter or (" " if has_tuples or has_colons else _delimiter(lines))
    syntax = Syntax(delimiter, quotes=True, commas_are_blanks=has_colons)

    def split(block: Block) -> Rows:
        data = _COMMENT.sub(b"", block.data)
        if has_tuples:
            data = _TUPLE.sub(rb'"\g<0>"', data)
        if has_colons:
            data = _COLON.sub(rb"\1" + delimiter.encode(), data)
        return split_rows(block._replace(data=data), syntax)

    return read_neighbours(text, split, 0, options, threads, ["read each line as a vertex and its neighbours"])


def _delimiter(lines: list[bytes]) -> str:
    """A mark must divide most of the lines that have anything to divide."""
    divided = [line for line in map(bytes.strip, lines) if re.search(rb"[\s,;]", line)]
    return next((mark for mark in "\t;," if 2 * sum(mark.encode() in line for line in divided) > len(divided)), " ")
