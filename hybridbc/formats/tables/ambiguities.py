"""Warnings for files that parse as edge lists, but probably mean something else."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.tables.ends import CONVINCING_ROWS
from hybridbc.formats.tables.layout import Table
from hybridbc.formats.tables.sample import is_count, usual_width
from hybridbc.formats.text.lines import at_line, shown, warn
from hybridbc.formats.text.numerals import is_number
from hybridbc.graph.weights import EXACT_INTEGERS

_TYPED_LABELS = 100_000  # more labels than this came from a program, which spells them consistently
_AS_FLOAT = re.compile(r"-?\d(\.\d+)?e\+\d\d|-?\d{16,30}\.0+")
_AS_SPREADSHEETS_SHOW = re.compile(r"-?\d([.,]\d{1,5})?E\+[1-3]\d")


def warn_of_ambiguities(table: Table, has_header: bool, ambiguity: str | None, options: ReadOptions) -> None:
    """Those of text alone. `ambiguity` is what any table with these cells would draw."""
    body = table.cells[has_header:]
    if has_header and usual_width(body) > table.rows.widths[0] and not has_row_numbers_of_r(table):
        warn(
            f"{at_line(table.name, table.line_of(1))}: the rows have more fields than the header, and the surplus "
            "at their end was ignored; put quotes around labels that hold the delimiter, "
            "or give the columns by number with --columns (columns=)"
        )
    elif ambiguity:
        warn(ambiguity)
    elif options.header is None and table.whole and _starts_with_counts(table):
        _warn_of_numbers_on_top(table, "vertices and edges")
    elif options.header is None and _starts_with_column_numbers(table):
        _warn_of_numbers_on_top(table, "a data frame's columns")
    elif options.delimiter is None and _has_both_ends_in_one_field(body):
        warn(
            f"{table.name}: {shown(body[0][0])} looks like two vertices and {shown(body[0][1])} like a weight, but "
            "columns 1 and 2 were read as the ends; divide at every blank with --delimiter space (delimiter=), "
            "or keep these with --columns 1,2 (columns=)"
        )
    _warn_of_commented_edges(table)


def warn_of_rounded_ids(labels: Iterable[str], name: str) -> None:
    """Long ids lose their last digits in a float or a spreadsheet, and different vertices then become one."""
    for label in labels:
        if _AS_SPREADSHEETS_SHOW.fullmatch(label) or (
            _AS_FLOAT.fullmatch(label) and abs(float(label)) > EXACT_INTEGERS
        ):
            warn(
                f"{name}: the label {shown(label)} looks like a long id that was rounded to a float, which merges "
                "vertices; export the ids again as text or as integers"
            )
            return


def has_row_numbers_of_r(table: Table) -> bool:
    """R writes them in quotes, with no name over them."""
    header, *body = table.cells
    ids = {row[0] for row in body if row and is_count(row[0])}
    return usual_width(body) == len(header) + 1 and len(ids) == len(body) and table.starts_with_quote(1)


def warn_of_lookalikes(labels: np.ndarray, name: str) -> None:
    """Labels that differ only in case, or in how Unicode spells them, may be one vertex typed twice."""
    if labels.dtype != object or len(labels) > _TYPED_LABELS:
        return
    seen: dict[str, str] = {}
    for label in labels.tolist():
        other = seen.setdefault(unicodedata.normalize("NFKC", label).casefold(), label)
        if other != label:
            warn(
                f"{name}: {shown(other)} and {shown(label)} differ only in case or Unicode form, "
                "and were read as two vertices; if they are one, spell them alike"
            )
            return


def _warn_of_numbers_on_top(table: Table, of_what: str) -> None:
    warn(
        f"{at_line(table.name, table.line_of(0))}: these look like the numbers of {of_what}, "
        "but were read as an edge; settle it with --header (header=True) or --no-header (header=False)"
    )


def _warn_of_commented_edges(table: Table) -> None:
    """A label that starts with a comment marker would vanish with its line."""
    if not table.cells or is_number(table.cells[-1][0] if table.cells[-1] else ""):
        return
    block = table.rows.tokens.block
    mark = re.escape(table.syntax.delimiter.encode())
    starts = [re.escape(start) for start in table.syntax.comments if len(start) == 1]
    fields = rb"\w[^%b\n]*(?:%b[^%b\n]*){%d}$" % (mark, mark, mark, table.rows.widths[-1] - 1)
    pattern = re.compile(rb"^(?:%b)%b" % (b"|".join(starts), fields), re.MULTILINE)
    labels = {cell.encode(errors="replace") for row in table.cells for cell in row[:2]}
    for match in pattern.finditer(block.data) if starts else ():
        # Above the edges it is more likely their header, unless it names one of their vertices.
        if match.start() > table.rows.column(0).starts[0] or labels.intersection(re.split(mark, match[0])[1:2]):
            warn(
                f"{block.locate(match.start())}: skipped {shown(match[0])} as a comment; "
                "if it is an edge, put its first label in quotes"
            )
            return


def _has_both_ends_in_one_field(body: list[list[str]]) -> bool:
    """As in `a b<TAB>4`. Unlike first names and surnames, the two words come from one set."""
    if len(body) < 2 or not all(len(row) == 2 and is_number(row[1]) and len(row[0].split()) == 2 for row in body):
        return False
    tails, heads = map(set, zip(*(row[0].split() for row in body), strict=True))
    return 4 * len(tails & heads) >= min(len(tails), len(heads))


def _starts_with_column_numbers(table: Table) -> bool:
    first, body = table.cells[0] if table.cells else [], table.cells[1:]
    if table.syntax.delimiter == " " or not body or first != list(map(str, range(max(len(first), 2)))):
        return False
    ends = {cell for row in body for cell in row[:2]}
    return ends.isdisjoint(first[:2]) and (len(body) >= CONVINCING_ROWS or not any(map(is_number, ends)))


def _starts_with_counts(table: Table) -> bool:
    first, body = table.cells[0] if table.cells else [], table.cells[1:]
    if len(first) != 2 or len(body) < CONVINCING_ROWS or first[1] != str(len(table.rows) - 1):
        return False
    ids = [cell for row in table.cells for cell in row[:2]]
    return all(map(is_count, ids)) and max(map(int, ids[2:])) <= int(first[0])
