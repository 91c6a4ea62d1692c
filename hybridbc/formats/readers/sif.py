"""Cytoscape's simple interaction format: a vertex, a relation, and the vertices that it relates the first to."""

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.neighbours import read_neighbours
from hybridbc.formats.tables.edge_columns import ends_by_name
from hybridbc.formats.tables.sample import JUDGED_ROWS
from hybridbc.formats.text.fields import Rows, Syntax, split_rows
from hybridbc.formats.text.lines import Block, Text, shown, warn
from hybridbc.formats.text.numerals import is_number
from hybridbc.graph.edges import Edges

_AS_TABLE = "--format edgelist --columns 1,3 (format=, columns=)"


def read_sif(text: Text, options: ReadOptions, threads: int) -> Edges:
    # The format's own rule: if there are tabs, spaces belong to the names.
    has_tabs = any(b"\t" in line.strip() for line in text.sample.splitlines())
    syntax = Syntax(options.delimiter or ("\t" if has_tabs else " "), (b"# ", b"#\n"), quotes=True)

    def split(block: Block) -> Rows:
        rows = split_rows(block, syntax)
        pairs = rows[rows.widths == 2]
        pairs.refuse(
            pairs.column(1).lengths > 0,
            "a lone vertex or 'VERTEX RELATION VERTEX ...'; if each line is an edge, give --format edgelist (format=)",
        )
        return rows

    rows = split(Block(text.sample, text.name, 1))
    cells = [list(filter(None, rows.cells(row))) for row in range(min(len(rows), JUDGED_ROWS))]
    first = cells[0] if cells else []
    has_header = ends_by_name(first[0:3:2]) is not None if options.header is None else options.header
    if has_header and len(first) > 3:
        raise InputError(f"{text.name}: its header shows a table with more columns than SIF has; give {_AS_TABLE}")
    if has_header and cells:
        text.skip_to(rows.lines()[0] + 1)
    elif cells and all(len(row) > 3 and is_number(row[3]) and not is_number(row[2]) for row in cells):
        warn(f"{text.name}: {shown(first[3])} looks like a weight, but SIF makes it a vertex; skip it with {_AS_TABLE}")
    return read_neighbours(text, split, 1, options, threads)
