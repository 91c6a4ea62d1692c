"""Sheets of Excel workbooks. A sheet becomes CSV in memory, so that it is judged and read as a saved copy would be."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any
from xml.parsers import expat

from hybridbc.errors import InputError
from hybridbc.formats import limits
from hybridbc.formats.network_choice import pick_network
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.readers.adjlist import read_adjlist
from hybridbc.formats.readers.csv_matrix import read_csv_matrix
from hybridbc.formats.readers.edge_list import read_blocks, record_blocks
from hybridbc.formats.tables.dialect import sniff_dialect
from hybridbc.formats.tables.edge_columns import are_column_names
from hybridbc.formats.tables.kinds import judge_kind
from hybridbc.formats.tables.layout import survey
from hybridbc.formats.tables.sample import as_cell
from hybridbc.formats.text.lines import Text, shown, warn
from hybridbc.formats.text.source import Source, Stream, library_errors
from hybridbc.graph.edges import Edges
from hybridbc.graph.weights import EXACT_INTEGERS

_MOST_ROWS = 1 << 20  # Excel's own limit
_OPENING_ROWS = 20
_OF_EDGES = re.compile(r"edge|link|\bties\b|\barcs\b|matri|adjacen", re.IGNORECASE)
_NEEDS_QUOTES = re.compile(r'[",\n\r]|^[#%]')


def read_excel(source: Source, options: ReadOptions, threads: int) -> Edges:
    text, delimiter = sheet_as_text(source, options)
    options = replace(options, delimiter=delimiter, format=None if options.format == "excel" else options.format)
    table = survey(text, options)
    if not table.cells:
        raise InputError(f"{text.name}: it is empty; name another with --network (network=)")
    verdict = judge_kind(table.sample(), options)
    if "adjlist" in (verdict.kind, options.format):
        return read_adjlist(text, options, threads)
    if verdict.kind == "matrix":
        return read_csv_matrix(text, options, threads)
    dialect = sniff_dialect(table, verdict, options)
    return read_blocks(record_blocks(text, dialect.syntax, dialect.first_line), dialect, threads)


def sheet_as_text(source: Source, options: ReadOptions) -> tuple[Text, str | None]:
    """The sheet as delimited text, and its delimiter if that is known."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(
            f"{source.name}: reading a workbook needs openpyxl; pip install 'hybridbc[excel]', or save the sheet as CSV"
        ) from None
    # openpyxl warns of every style and extension that it passes over.
    with library_errors(source.name, "workbook"), warnings.catch_warnings(action="ignore"):
        _check_markup(source)
        book = load_workbook(source.seekable(), read_only=True, data_only=True, keep_links=False)
        sheet, rival = _pick_sheet(source, book.worksheets, options)
        name, rows = f"{source.name}, sheet {shown(sheet.title)}", list(_rows(source, sheet))
    if rival:
        warn(f"{name} was read, but {shown(rival)} could as well hold the graph; name it with --network (network=)")
    if all(len(row) < 2 for row in rows):  # delimited text that was pasted into one column
        lines, delimiter = ["".join(row) for row in rows], options.delimiter
    else:
        lines, delimiter = _as_csv(source, rows), ","
    return Text(Stream(name, io.BytesIO("\n".join(lines).encode(errors="backslashreplace"))), "utf-8"), delimiter


def _check_markup(source: Source) -> None:
    """The limits on XML, which openpyxl does not set."""
    depth = 0

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(f"{source.name}: it declares XML entities, which can expand without bound; save it again")

    def enter(*_: object) -> None:
        nonlocal depth
        if (depth := depth + 1) > limits.NESTING:
            raise InputError(f"{source.name}: elements nest deeper than the limit of {limits.NESTING}; save it again")

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1

    with zipfile.ZipFile(source.seekable()) as archive:
        for name in archive.namelist():
            parser, depth = expat.ParserCreate(), 0
            parser.EntityDeclHandler, parser.StartElementHandler, parser.EndElementHandler = refuse_entity, enter, leave
            # Pictures are no XML, and damage matters only in what openpyxl goes on to read.
            with archive.open(name) as member, suppress(expat.ExpatError):
                parser.ParseFile(member)


def _pick_sheet(source: Source, sheets: list[Any], options: ReadOptions) -> tuple[Any, str | None]:
    """The one asked for, or the first of those most like a graph; and the title of another that is as likely."""
    titles, wanted, rival = [sheet.title for sheet in sheets], options.network, None
    if wanted is None and len(sheets) > 1:
        ranks = [_rank(source, sheet) for sheet in sheets]
        best = [place for place, rank in enumerate(ranks) if rank == max(ranks)]
        wanted, rival = best[0] + 1, titles[best[1]] if len(best) > 1 and max(ranks) else None
    place, notes = pick_network(source.name, titles, wanted, noun="sheet")
    source.notes += notes
    return sheets[place], rival


def _rank(source: Source, sheet: Any) -> int:
    rows = [row for row in islice(_rows(source, sheet), _OPENING_ROWS) if sum(map(bool, row)) > 1]
    if not rows:
        return 0
    labels_both_ways = len({row[0] for row in rows[1:]}.intersection(rows[0][1:]) - {""}) > 1
    return 2 if _OF_EDGES.search(sheet.title) or labels_both_ways or any(map(are_column_names, rows[:3])) else 1


def _rows(source: Source, sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # programs other than Excel state them wrongly
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number >= _MOST_ROWS:
            raise InputError(f"{source.name}: a sheet has more than Excel's limit of {_MOST_ROWS:,} rows; use CSV")
        if not row:
            yield []
            continue
        # One far cell makes a whole row of empty ones, and a few bytes repeat a long string.
        texts = ["" if value is None else _spelled(value) for value in row]
        source.check_expansion(cells := cells + 8 * len(texts) + sum(map(len, texts)))
        yield texts


def _spelled(value: object) -> str:
    """A float too large to be an exact id stays one, so that its lost digits are noticed."""
    return repr(value) if isinstance(value, float) and abs(value) > EXACT_INTEGERS else as_cell(value).strip()


def _as_csv(source: Source, rows: list[list[str]]) -> list[str]:
    """Without the empty columns at its left, and with rows of one width, as a matrix needs."""
    filled = [[place for place, cell in enumerate(row) if cell] for row in rows]
    left = min((places[0] for places in filled if places), default=0)
    right = max((places[-1] + 1 for places in filled if places), default=0)
    source.check_expansion(len(rows) * (right - left))
    lines = []
    for row, places in zip(rows, filled, strict=True):
        cells = row[left:right] + [""] * (right - max(len(row), left))
        is_comment = len(places) == 1 and cells[0].startswith("# ")
        lines.append("" if is_comment or not places else ",".join(map(_quoted, cells)))
    return lines


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
