"""Warnings for files that parse as edge lists, but probably mean something else."""

import re
import unicodedata
from itertools import pairwise

import numpy as np

from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.tables.edge_columns import EdgeColumns, are_column_names, is_weight_name, plain
from hybridbc.formats.tables.layout import Table, usual_width
from hybridbc.formats.text.lines import at_line, shown, warn
from hybridbc.formats.text.numerals import is_number, parse_number

_CONVINCING_ROWS = 5
_TYPED_LABELS = 100_000  # more labels than this came from a program, which spells them consistently


def warn_of_ambiguities(table: Table, has_header: bool, columns: EdgeColumns, options: ReadOptions) -> None:
    body = table.cells[has_header:]
    everything = table.whole and len(table.cells) == len(table.rows)
    header = table.cells[0] if has_header else []
    if columns.tail == 0 and not are_column_names(header) and (_numbers_the_rows(body) or _is_id_column(header, body)):
        warn(
            f"{table.name}: the first column looks like an edge id, but was read as a vertex; "
            "skip it with --columns 2,3 (columns=), or keep it with --columns 1,2"
        )
    elif _has_labels_across(table.cells) or any(
        _is_square_matrix([row[columns.tail :] for row in rows], everything) for rows in (body, table.cells[1:])
    ):
        warn(
            f"{table.name}: this looks like an adjacency matrix, but was read as an edge list; "
            "settle it with --format matrix (format=) or --columns 1,2 (columns=)"
        )
    elif options.header is None and table.whole and _starts_with_counts(table):
        _warn_of_numbers_on_top(table, "vertices and edges")
    elif options.header is None and _starts_with_column_numbers(table):
        _warn_of_numbers_on_top(table, "a data frame's columns")
    elif header and usual_width(body) > table.rows.widths[0] and not has_row_numbers_of_r(table):
        warn(
            f"{at_line(table.name, table.line_of(1))}: the rows have more fields than the header, and the surplus "
            "at their end was ignored; put quotes around labels that hold the delimiter, "
            "or give the columns by number with --columns (columns=)"
        )
    elif not header and columns[:2] == (0, 1) and _joins_with_a_word(body):
        warn(
            f"{table.name}: {shown(body[0][1])} stands in the middle of every line, and was read as a vertex; "
            "skip it with --columns 1,3 (columns=), or keep it with --columns 1,2"
        )
    _warn_of_commented_edges(table)


def has_row_numbers_of_r(table: Table) -> bool:
    """R writes them in quotes, with no name over them."""
    header, *body = table.cells
    ids = {row[0] for row in body if row and _is_count(row[0])}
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


def _numbers_the_rows(body: list[list[str]]) -> bool:
    if len(body) < _CONVINCING_ROWS or any(len(row) < 3 or not _is_count(row[0]) for row in body):
        return False
    ids = [int(row[0]) for row in body]
    path = all(row[1] == str(following) for row, following in zip(body, ids[1:], strict=False))
    alike = all(_is_count(row[2]) == _is_count(row[1]) for row in body)  # could the third be a vertex?
    return alike and not path and all(second == first + 1 for first, second in pairwise(ids))


def _is_id_column(header: list[str], body: list[list[str]]) -> bool:
    if len(header) < 3 or plain(header[0]) != "id" or is_weight_name(header[2]):
        return False
    return len({row[0] for row in body if row}) == len(body) > 1


def _joins_with_a_word(body: list[list[str]]) -> bool:
    """As in `a -> b` or `a knows b`."""
    if len(body) < 2 or any(len(row) < 3 or row[1] != body[0][1] for row in body) or is_number(body[0][1]):
        return False
    return not plain(body[0][1]) or all(is_number(row[0]) == is_number(row[2]) for row in body)


def _starts_with_column_numbers(table: Table) -> bool:
    first, body = table.cells[0] if table.cells else [], table.cells[1:]
    if table.syntax.delimiter == " " or not body or first != list(map(str, range(max(len(first), 2)))):
        return False
    ends = {cell for row in body for cell in row[:2]}
    return ends.isdisjoint(first[:2]) and (len(body) >= _CONVINCING_ROWS or not any(map(is_number, ends)))


def _is_square_matrix(body: list[list[str]], everything: bool) -> bool:
    width = usual_width(body)
    if width < 3 or len(body) > width or (everything and len(body) < width):
        return False
    return all(len(row) == width and parse_number(row[place] or "0") == 0 for place, row in enumerate(body))


def _has_labels_across(cells: list[list[str]]) -> bool:
    """Whether some row near the top is all names, and a column of an otherwise numeric table repeats them."""
    for place, top in enumerate(cells[:2]):
        names = {cell for cell in top if cell and not is_number(cell)}
        words = [[cell for cell in row[:50] if cell and not is_number(cell)] for row in cells[place + 1 :][:3]]
        if len(names) > 2 and len(words) == 3 and all(len(row) == 1 and row[0] in names for row in words):
            return True
    return False


def _starts_with_counts(table: Table) -> bool:
    first, body = table.cells[0] if table.cells else [], table.cells[1:]
    if len(first) != 2 or len(body) < _CONVINCING_ROWS or first[1] != str(len(table.rows) - 1):
        return False
    ids = [cell for row in table.cells for cell in row[:2]]
    return all(map(_is_count, ids)) and max(map(int, ids[2:])) <= int(first[0])


def _is_count(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 19
