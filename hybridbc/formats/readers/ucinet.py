"""UCINET's DL language: a header of phrases, then after "data:" matrices, edge lists or node lists."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.network_choice import pick_network
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.readers.ucinet_header import Header, read_header
from hybridbc.formats.structures.edge_rules import (
    TWO_MODE,
    Direction,
    Links,
    assemble,
    check_declared,
    checked_lengths,
    in_file_order,
    interleaved,
    named,
    numbered,
)
from hybridbc.formats.structures.matrices import matrix_links, read_matrix
from hybridbc.formats.text.fields import Rows, Syntax, split_rows
from hybridbc.formats.text.lines import Text, shown
from hybridbc.formats.text.tokens import Tokens
from hybridbc.graph.edges import Edges

_SYNTAX = Syntax(quotes=True, commas_are_blanks=True)


class _Mode:
    """The vertices that rows, or columns, stand for. DL ignores the case of labels."""

    def __init__(self, size: int, offset: int, names: list[str]) -> None:
        self.size = size
        self.offset = offset
        self.names = list(names)
        self._places = {name.casefold(): place for place, name in enumerate(names)}

    def find(self, tokens: Tokens, embedded: bool) -> np.ndarray:
        if not embedded:
            return tokens.vertices(self.size) + np.uint32(self.offset)
        places = []
        for index, name in enumerate(tokens.names()):
            place = self._places.setdefault(name.casefold(), len(self.names))
            if place == self.size:
                raise InputError(
                    f"{tokens.locate(index)}: {shown(name)} is one label more than the {self.size} declared; "
                    "correct its spelling, or the count"
                )
            if place == len(self.names):
                self.names.append(name)
            places.append(place + self.offset)
        return np.array(places, np.uint32)

    def labels(self) -> list[str]:
        """Vertices that were never named go by their numbers."""
        return self.names + [str(self.offset + place + 1) for place in range(len(self.names), self.size)]


def read_dl(text: Text, options: ReadOptions, threads: int) -> Edges:
    header = read_header(text)
    shape = header.shape
    titles = header.titles + [""] * (header.matrices - len(header.titles))
    chosen, notes = pick_network(text.name, titles, options.network)
    rows = columns = _Mode(shape.rows, 0, header.row_labels)
    if shape.two_mode:
        columns = _Mode(shape.columns, shape.rows, header.column_labels)
    if header.layout.endswith("list"):
        parts = in_file_order(_read_lists(text, header, chosen, rows, columns, options))
        direction = TWO_MODE if shape.two_mode else Direction(True, "DL lists are")
    else:
        runs = (split_rows(block, _SYNTAX).flattened() for block in text.blocks())
        matrix = read_matrix(runs, shape, header.where, options, header.matrices, chosen)
        cells = matrix.cells
        if not shape.two_mode and matrix.row_labels and matrix.column_labels:
            order = _column_order(matrix.row_labels, matrix.column_labels)
            cells = [run._replace(heads=order[run.heads]) for run in cells]
        columns.names = matrix.column_labels or columns.names
        rows.names = matrix.row_labels or rows.names
        links, direction = matrix_links(cells, shape, options)
        parts = [links]
    modes = [rows, columns] if shape.two_mode else [rows]
    if any(mode.names for mode in modes):
        labels = named([label for mode in modes for label in mode.labels()])
    else:
        labels = numbered(sum(mode.size for mode in modes))
    return assemble(text.name, parts, labels, direction, options, notes)


def _column_order(rows: list[str], columns: list[str]) -> np.ndarray:
    """The row that each column of a square matrix stands for. Labels such as initials say nothing of it."""
    place = {label.casefold(): row for row, label in enumerate(rows)}
    order = [place.get(label.casefold(), -1) for label in columns]
    return np.array(order) if sorted(order) == list(range(len(rows))) else np.arange(len(rows))


def _read_lists(
    text: Text, header: Header, chosen: int, tails: _Mode, heads: _Mode, options: ReadOptions
) -> Iterator[list[Links]]:
    """The edges of the chosen list. A line with "!" ends a list, and all lists share their labels."""
    current = rows_read = 0
    for block in text.blocks():
        rows = split_rows(block, _SYNTAX)
        separators = rows.column(0).equal(b"!")
        lists = (current + np.cumsum(separators))[~separators]
        current += int(separators.sum())
        rows = rows[~separators]
        rows.refuse(lists >= header.matrices, f"the end, after {header.matrices} lists; correct NM=")
        if header.layout == "edgelist":
            rows.refuse((rows.widths < 2) | (rows.widths > 3), "'ROW COLUMN [VALUE]'; correct the line")
            links = _pairs(rows, header, tails, heads)
            yield _ties(rows[lists == chosen], links.where(lists == chosen, mutual=False), options)
        elif header.layout == "nodelist":
            links = _neighbours(rows, header, tails, heads)
            yield [links.where(np.repeat(lists == chosen, rows.widths - 1), mutual=False)]
        else:
            counts = rows.column(0).numbers()
            rows.refuse(counts != rows.widths - 1, "a count and then that many columns; correct the line")
            lists, sources = np.divmod(np.repeat(rows_read + np.arange(len(rows)), rows.widths - 1), tails.size)
            targets = heads.find(rows.without(1).flattened(), header.shape.column_labels)
            yield [Links(sources, targets).where(lists == chosen, mutual=False)]
            rows_read += len(rows)
    if header.layout == "counted list":
        check_declared(header.where, header.matrices * tails.size, rows_read, "rows")
    elif current + 1 < header.matrices:
        check_declared(header.where, header.matrices, current + 1, "lists (with '!' between them)")


def _neighbours(rows: Rows, header: Header, tails: _Mode, heads: _Mode) -> Links:
    """From the first field of each row to each of the others."""
    shape = header.shape
    if shape.row_labels and tails is heads:
        tails.find(rows.flattened(), embedded=True)  # numbers the labels in their order of appearance
    sources = np.repeat(tails.find(rows.column(0), shape.row_labels), rows.widths - 1)
    return Links(sources, heads.find(rows.without(1).flattened(), shape.column_labels))


def _pairs(rows: Rows, header: Header, tails: _Mode, heads: _Mode) -> Links:
    return _neighbours(replace(rows, widths=np.full(len(rows), 2)), header, tails, heads)


def _ties(rows: Rows, links: Links, options: ReadOptions) -> list[Links]:
    """A pair sets a cell of the matrix, so one with the value 0 is no edge."""
    valued = rows.widths == 3
    fields = rows[valued].column(2)
    values = fields.numbers()
    tied = values != 0
    tails, heads = links.tails[valued][tied], links.heads[valued][tied]
    lengths = None
    if options.weighted:
        lengths = checked_lengths(values[tied], tails == heads, fields[tied].locate, options)
    kept = ~valued
    kept[valued] = tied
    return interleaved(links.where(~valued, mutual=False), Links(tails, heads, lengths, valued=True), valued[kept])
