"""The layout of delimited text, judged from its first lines: delimiter, comments, title and header."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from hybridbc.errors import InputError
from hybridbc.formats import limits
from hybridbc.formats.read_options import DELIMITERS, ReadOptions
from hybridbc.formats.tables.edge_columns import are_column_names
from hybridbc.formats.tables.sample import JUDGED_ROWS, Sample, numeric_columns, usual_width
from hybridbc.formats.text.fields import Rows, Syntax, ends_inside_quotes, split_rows
from hybridbc.formats.text.lines import Block, Text, count_lines, decode
from hybridbc.formats.text.numerals import is_number

_TITLE_ROWS = 20
_EXCEL_HINT = re.compile(rb'\A"?sep=([^\w\n"])"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
_QUOTED = re.compile(rb'(?<![^\s,;|])"(?:[^"]++|"")*+"')
_ATTRIBUTES = re.compile(rb"(?<=[ \t,])\{['}].*")
_ATTRIBUTE_LINE = re.compile(
    rb"^(?:[^\s#%]++ \S++ |[^\t\n#%]++\t[^\t\n]++\t|[^,\n#%]++,[^,\n]++,)\{(?:'.*)?\} *$", re.MULTILINE
)
_TUPLE = rb"\((?:[^()\"\n]|\([^()\"\n]*+\))*+\)"
_TUPLE_LINES = re.compile(rb"(?:\s*+#.*+)*+\s*+%b %b(?:\s|$)" % (_TUPLE, _TUPLE))
_TUPLE_ENDS = re.compile(rb"^(%b) (%b)" % (_TUPLE, _TUPLE), re.MULTILINE)
_SPACED_NUMBERS = re.compile(rb"-?\d+\s+-?\d+(\s[-+\d\s.,eE]*)?|[^\s,;]+ +[^\s,;]+ +-?\d+,\d+")


@dataclass(frozen=True)
class Table:
    """The start of a file of delimited text, below any title."""

    name: str
    syntax: Syntax
    rows: Rows  # all of the sample
    cells: list[list[str]]  # the first of them, without empty cells at their ends
    whole: bool  # whether `rows` is all that the file has
    comments: list[str]  # the comment lines above the rows, without their markers
    titles: int  # how many other lines were passed over above them
    attributes: frozenset[str] | None  # the keys, if lines end in a Python dictionary as NetworkX's do
    end_line: int  # the line after the sample
    tuples: bool  # whether the labels are Python tuples, which NetworkX writes without quotes

    def sample(self, names: list[str] | None = None, skipped: int = 0) -> Sample:
        return Sample(self.name, names, self.cells[skipped:], len(self.rows) - skipped if self.whole else None)

    def no_rows(self) -> InputError:
        extent = "the file has" if self.whole else f"its first {self.end_line - 1:,} lines are"
        return InputError(f"{self.name}: {extent} only comments and blank lines; check that it is a graph")

    def line_of(self, row: int) -> int:
        if row >= len(self.rows):
            return self.end_line
        block = self.rows.tokens.block
        return block.first_line + block.data.count(b"\n", 0, self.rows.tokens.starts[self.rows.firsts[int(row)]])

    def starts_with_quote(self, row: int) -> bool:
        block = self.rows.tokens.block
        return block.data.split(b"\n")[self.line_of(row) - block.first_line].startswith(b'"')


def survey(text: Text, options: ReadOptions) -> Table:
    sample = text.sample
    delimiter = options.delimiter
    if hint := _EXCEL_HINT.match(sample):
        delimiter, sample = delimiter or decode(hint[1]), sample[hint.end() :]
    attributes = None
    if tuples := delimiter in (None, " ") and bool(_TUPLE_LINES.match(sample)):
        delimiter, sample = " ", quote_tuples(sample)
    if delimiter in (None, " ", "\t", ",") and (_ATTRIBUTE_LINE.search(sample) or (tuples and b'" {' in sample)):
        attributes = frozenset(map(decode, re.findall(rb"[{ ]'([^'\n]*)': ", sample)))
        sample = _ATTRIBUTES.sub(b"", sample)
    lines = [line.strip() for line in islice(filter(bytes.strip, sample.splitlines()), 10 * JUDGED_ROWS)]
    markers = tuple(start for marker in (b"#", b"%") for start in _comment_starts(lines, marker))
    syntax = Syntax(delimiter or _choose_delimiter(sample, markers), markers, quotes=True)
    if not text.sample_is_all and ends_inside_quotes(sample, syntax):
        sample += b'"'
    rows = split_rows(Block(sample, text.name, 1), syntax)
    rows.refuse(rows.widths > limits.COLUMNS, f"at most {limits.COLUMNS:,} columns, the limit; check --format")
    cells = [_filled(rows.cells(row), syntax) for row in range(min(len(rows), JUDGED_ROWS))]
    titles = _count_titles(cells, rows, options)
    end_line = count_lines(sample) + 1
    above = rows[titles : titles + 1].column(0).starts if len(rows) > titles else [None]
    preamble = (line.strip() for line in rows.tokens.block.data[: above[0]].splitlines())
    comments = [decode(line.lstrip(b"#% ")) for line in preamble if line.startswith(markers)]
    whole = text.sample_is_all
    return Table(
        text.name, syntax, rows[titles:], cells[titles:], whole, comments, titles, attributes, end_line, tuples
    )


def quote_tuples(data: bytes) -> bytes:
    return _TUPLE_ENDS.sub(rb'"\1" "\2"', data)


def attributes_as_column(data: bytes, key: str | None) -> bytes:
    """Replace the dictionary that ends each line with its value for `key`, 1 if it has none, or nothing."""
    if key is None:
        return _ATTRIBUTES.sub(b"", data)
    value = re.compile(rb"[{ ]'%b': (?:np\.\w+\()?'?([^,')}]+)" % re.escape(key.encode()))
    return _ATTRIBUTES.sub(lambda match: found[1] if (found := value.search(match[0])) else b"1", data)


def _comment_starts(lines: list[bytes], marker: bytes) -> tuple[bytes, ...]:
    """The marker starts a comment, unless labels such as hashtags start with it: then only before a space."""
    spaced = marker + b" "
    lines = [line for line in lines if not line.startswith(spaced)]
    second_label = re.compile(rb'([^,;\t|]+[,;\t|] *|[^\s,;|]+ +)"?%b\w' % marker)
    first_label = re.compile(rb"%b\w[^\s,;|]*[\s,;|]" % marker)
    all_but_header = len(lines) > 2 and all(map(first_label.match, lines[1:]))
    return (spaced, marker + b"\n") if all_but_header or any(map(second_label.match, lines)) else (marker,)


def _choose_delimiter(sample: bytes, markers: tuple[bytes, ...]) -> str:
    """The mark that divides the most lines; of equals, the most even, or the one after a number."""
    lines = [line for line in sample.splitlines() if line.strip() and not line.lstrip().startswith(markers)]
    lines = [line.strip() for line in _QUOTED.sub(b"q", b"\n".join(lines[:JUDGED_ROWS])).splitlines()]

    def fit(mark: str) -> tuple[int, int, int]:
        counts = Counter(line.count(mark.encode()) for line in lines)
        del counts[0]
        ids = sum(line.partition(mark.encode())[0].isdigit() for line in lines)
        return counts.total(), max(counts.values(), default=0), ids

    best = max((mark for mark in DELIMITERS.values() if mark != " "), key=fit)
    divided = fit(best)[0]
    if not divided or (2 * divided <= len(lines) and best.encode() not in lines[-1]):
        return " "
    # Numbers with spaces between them: any comma is decimal, and a tab is just another blank.
    spaced = [line for line in lines if _SPACED_NUMBERS.fullmatch(line)]
    if best == "\t":
        uneven = divided < len(lines) or any(b" " in line for line in spaced)
        return " " if uneven and 2 * len(spaced) > len(lines) else best
    return " " if spaced and len(spaced) >= len(lines) - (best.encode() not in lines[0]) else best


def _filled(cells: list[str], syntax: Syntax) -> list[str]:
    """The cells without the empty ones, or the comment, at their end."""
    if syntax.delimiter == " ":
        cells = cells[: next((i for i in range(2, len(cells)) if cells[i].startswith(("#", "%"))), None)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _has_gap_below(rows: Rows, row: int) -> bool:
    start, following = rows[row : row + 2].column(0).starts
    return rows.tokens.block.data.count(b"\n", start, following) > 1


def _count_titles(cells: list[list[str]], rows: Rows, options: ReadOptions) -> int:
    """How many rows stand above the header, or above the first edge."""
    named = [str(column).casefold() for column in options.columns or () if isinstance(column, str)]
    width = usual_width(cells)
    for place, row in enumerate(cells[:_TITLE_ROWS]):
        if named and set(named) <= {cell.casefold() for cell in row}:
            return place
        if len(row) >= width - 1 and are_column_names(row, strictly=True) and options.header is not False:
            return place
        if len(row) >= width > 1 and (place or is_number(row[0])):
            break
    numbers_below = {0, 1} <= numeric_columns(cells[len(cells) // 2 :])
    for place, row in enumerate(cells[: min(_TITLE_ROWS, len(cells) - 1)]):
        words = [cell for cell in row if cell]
        if not words or is_number(words[0]):
            return place
        lone_cell = len(words) == 1 and width > 1
        apart = _has_gap_below(rows, place)
        # One word short is R's header, and one too many a header over an empty column.
        misfit = abs(len(row) - width) > 1 or (len(row) < width and apart)
        header_below = not any(map(is_number, cells[place + 1][:2])) and (apart or len(row) != width)
        prose = numbers_below and not any(map(is_number, row[:2])) and (misfit or header_below)
        if not (lone_cell or prose):
            return place
    return min(_TITLE_ROWS, max(len(cells) - 1, 0))
