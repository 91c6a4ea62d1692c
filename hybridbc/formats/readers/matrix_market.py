"""Matrix Market: a banner, a line of sizes, then entries by their coordinates or column after column."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Literal

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import (
    TWO_MODE,
    Direction,
    Links,
    check_declared,
    valued_links,
)
from hybridbc.formats.structures.matrices import Shape, matrix_links, read_matrix
from hybridbc.formats.structures.runs import Runs
from hybridbc.formats.text.fields import Syntax, split_rows
from hybridbc.formats.text.lines import Block, Text, decode, map_blocks, shown
from hybridbc.formats.text.numerals import parse_count
from hybridbc.graph.edges import check_vertex_count

_SYNTAX = Syntax(comments=(b"%",))
_VALUES_AN_ENTRY = {"pattern": 0, "integer": 1, "unsigned-integer": 1, "real": 1, "double": 1, "complex": 2}
_SIZES_IN_COMMENT = re.compile(rb"(?:\s*+%.*+)*?\s*+%++[ \t]*+(\d++[ \t]++\d++[ \t]++\d++)[ \t]*+\n\s*+(?=\d)")
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def read_matrix_market(text: Text, options: ReadOptions, threads: int) -> Runs:
    commented = _commented_sizes(text.sample)
    layout, field, symmetry = _parse_banner(text)
    if options.weighted and (field == "complex" or symmetry == "skew-symmetric"):
        raise InputError(f"{text.where()}: {field} {symmetry} entries cannot be lengths; run without weights")
    line = commented if commented and layout == "coordinate" else next(text.lines(_SYNTAX.comments), b"")
    where = text.where()
    expected = "ROWS COLUMNS ENTRIES" if layout == "coordinate" else "ROWS COLUMNS"
    if len(line.split()) != len(expected.split()):
        raise InputError(f"{where}: found {shown(line)} but expected the sizes, '{expected}'; correct the line")
    rows, columns, *entries = (parse_count(word, where, "a size") for word in line.split())
    shape = Shape(rows, columns, two_mode=rows != columns)
    if shape.two_mode and symmetry != "general":
        raise InputError(f"{where}: a {symmetry} matrix must be square; correct the sizes or the banner")
    n = check_vertex_count(rows + columns * shape.two_mode, where, divided=True)
    notes = [f"the columns are vertices {rows + 1} to {n}, after the rows"] if shape.two_mode else []
    if layout == "array":
        check_vertex_count(n, where)
        links, direction = _read_array(text, shape, symmetry, options)
        return Runs(text.name, where, n, lambda _: iter([[links]]), direction, options, notes)
    mutual, parse = symmetry != "general", partial(_parse_entries, shape, _VALUES_AN_ENTRY[field], options)

    def blocks(_: bool) -> Iterator[list[Links]]:
        found = 0
        for links in map_blocks(parse, text.blocks(), threads):
            found += len(links.tails)
            yield [replace(links, mutual=mutual)]
        check_declared(where, entries[0], found, "entries")

    direction = TWO_MODE if shape.two_mode else Direction(not mutual, f"the banner says {symmetry}")
    return Runs(text.name, where, n, blocks, direction, options, notes)


def _commented_sizes(sample: bytes) -> bytes | None:
    """The Network Repository puts the sizes in the last comment, and the line below is then the first entry."""
    match = _SIZES_IN_COMMENT.match(sample)
    if match is None:
        return None
    first, *entries = (line.split() for line in sample[match.end() :].splitlines()[:200] if line.strip())
    if len(first) != 3 or not all(word.isdigit() and len(word) < 19 for word in first):
        return match[1]
    ids = [
        (int(word), int(size))
        for entry in entries
        for word, size in zip(entry[:2], first, strict=False)
        if word.isdigit() and len(word) < 19
    ]
    return match[1] if any(vertex > size for vertex, size in ids) else None


def _parse_banner(text: Text) -> tuple[str, str, str]:
    line = next(text.lines(), b"")
    match decode(line).lower().lstrip("% ").split():
        case ["matrixmarket", "matrix", ("coordinate" | "array") as layout, field, symmetry, *_] if (
            symmetry in _SYMMETRIES
            and field in _VALUES_AN_ENTRY
            and (layout == "coordinate" or _VALUES_AN_ENTRY[field] == 1)
        ):
            return layout, field, symmetry
    raise InputError(
        f"{text.where()}: found {shown(line)} but expected the banner of a coordinate matrix or a real "
        "array, such as '%%MatrixMarket matrix coordinate real general'; "
        "correct it, or name another --format (format=)"
    )


def _parse_entries(shape: Shape, values: int, options: ReadOptions, block: Block) -> Links:
    rows = split_rows(block, _SYNTAX)
    rows.refuse(rows.widths < 2 + values, f"an entry, 'ROW COLUMN{' VALUE' * values}'; correct the line")
    tails = rows.column(0).vertices(shape.rows)
    heads = rows.column(1).vertices(shape.columns) + shape.rows * shape.two_mode
    return valued_links(tails, heads, rows.column(2), options) if values == 1 else Links(tails, heads)


def _read_array(text: Text, shape: Shape, symmetry: str, options: ReadOptions) -> tuple[Links, Direction]:
    """Column after column is row after row of the transpose, so read that and turn it back."""
    part: Literal["full", "upper"] = "full" if symmetry == "general" else "upper"
    transposed = Shape(shape.columns, shape.rows, shape.two_mode, part, symmetry != "skew-symmetric")
    runs = (split_rows(block, _SYNTAX).flattened() for block in text.blocks())
    links, direction = matrix_links(read_matrix(runs, transposed, text.where(), options).cells, transposed, options)
    tails, heads = links.heads, links.tails
    if shape.two_mode:
        tails, heads = tails - shape.columns, heads + shape.rows
    return replace(links, tails=tails, heads=heads), direction
