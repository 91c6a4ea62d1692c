"""Splitting a block of lines into rows of fields, with array operations instead of a loop over lines."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.text.lines import Block, decode, shown
from hybridbc.formats.text.tokens import MARGIN, Tokens, are_blank

_NEWLINE, _QUOTE = b'\n"'


class Syntax(NamedTuple):
    """How lines divide into fields. A space as `delimiter` stands for any run of blanks."""

    delimiter: str = " "
    comments: tuple[bytes, ...] = ()  # what a comment line starts with
    quotes: bool = False
    commas_are_blanks: bool = False
    keep_blank_lines: bool = False


@dataclass(frozen=True)
class Rows:
    """Row r is the `widths[r]` tokens from `firsts[r]` on."""

    tokens: Tokens
    firsts: np.ndarray
    widths: np.ndarray

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Rows":
        return Rows(self.tokens, self.firsts[chosen], self.widths[chosen])

    def column(self, place: int) -> Tokens:
        """The field at `place` of every row, all of which must have one."""
        return self.tokens[self.firsts + place]

    def flattened(self) -> Tokens:
        """Every field, row after row."""
        return self.tokens[np.repeat(self.firsts, self.widths) + self.places()]

    def places(self) -> np.ndarray:
        """The place in its row of each of the `flattened` fields."""
        return np.arange(self.widths.sum()) - np.repeat(np.cumsum(self.widths) - self.widths, self.widths)

    def without(self, leading: np.ndarray | int) -> "Rows":
        """The rows less their first `leading` fields."""
        return Rows(self.tokens, self.firsts + leading, self.widths - leading)

    def cells(self, row: int) -> list[str]:
        first = self.firsts[row]
        return [decode(cell) for cell in self.tokens[first : first + self.widths[row]].to_bytes()]

    def locate(self, row: int) -> str:
        return self.tokens.locate(self.firsts[row])

    def lines(self) -> np.ndarray:
        """The number of the line that each row starts on."""
        line_ends = np.flatnonzero(self.tokens.chars == _NEWLINE)
        return self.tokens.block.first_line + np.searchsorted(line_ends, self.tokens.starts[self.firsts])

    def refuse(self, wrong: np.ndarray, expected: str) -> None:
        """Raise for the first `wrong` row, if there is one, quoting it and saying what was `expected`."""
        if wrong.any():
            row = int(wrong.argmax())
            data, start = self.tokens.block.data, self.tokens.starts[self.firsts[row]]
            line = data[data.rfind(b"\n", 0, start) + 1 : data.find(b"\n", start)]
            raise InputError(f"{self.locate(row)}: found {shown(line.strip())} but expected {expected}")


def split_rows(block: Block, syntax: Syntax) -> Rows:
    """The block's rows, without comments and blank rows. Fields lose their quotes and outer blanks."""
    block = _with_margin(block)
    if (zero := block.data.find(b"\0")) >= 0:
        raise InputError(f"{block.locate(zero)}: a zero byte, which no text has; the file is damaged")
    chars = np.frombuffer(block.data, np.uint8)
    quotes = _quotes(block, syntax)
    if len(quotes) % 2:
        raise InputError(f"{block.locate(quotes[-1])}: a quote is never closed; close or remove it")
    cuts = np.flatnonzero(_are_separators(chars[MARGIN - 1 :], syntax)) + (MARGIN - 1)
    if len(quotes):
        cuts = cuts[np.searchsorted(quotes, cuts) % 2 == 0]
    tokens = Tokens(block, cuts[:-1] + 1, cuts[1:])
    row_ends: np.ndarray = np.flatnonzero(chars.take(tokens.ends) == _NEWLINE) + 1
    if syntax.delimiter != " ":
        tokens = tokens.trimmed()
    elif not tokens.lengths.all():
        filled = tokens.lengths > 0
        tokens, row_ends = tokens[filled], np.cumsum(filled, dtype=np.intp).take(row_ends - 1)
    widths = np.diff(row_ends, prepend=0)
    rows = Rows(tokens, row_ends - widths, widths)
    rows = _without_comments(rows, syntax)
    if len(quotes):
        rows = Rows(_unquoted(tokens), rows.firsts, rows.widths)
    return rows if syntax.keep_blank_lines else _without_blanks(rows, syntax)


def ends_inside_quotes(data: bytes, syntax: Syntax) -> bool:
    """Whether the last record goes on in the next line, as only those of delimited text can."""
    if syntax.delimiter == " " or b'"' not in data:
        return False
    return len(_quotes(_with_margin(Block(data, "", 1)), syntax)) % 2 == 1


def _with_margin(block: Block) -> Block:
    """Put line ends around the data, so that looking a few bytes to either side of a field is safe."""
    end = b"" if block.data.endswith(b"\n") or not block.data else b"\n"
    return Block(b"".join([b"\n" * MARGIN, block.data, end]), block.name, block.first_line - MARGIN)


def _are_separators(chars: np.ndarray, syntax: Syntax) -> np.ndarray:
    if syntax.delimiter != " ":
        return (chars == ord(syntax.delimiter)) | (chars == _NEWLINE)
    return are_blank(chars) | (chars == ord(",")) if syntax.commas_are_blanks else are_blank(chars)


def _quotes(block: Block, syntax: Syntax) -> np.ndarray:
    """Where quoted fields open and close, in turn. The count is odd if the last stays open."""
    if not syntax.quotes or b'"' not in block.data:
        return np.empty(0, np.int64)
    chars = np.frombuffer(block.data, np.uint8)
    quotes = np.flatnonzero(chars == _QUOTE)
    # As a rule every quote borders on a separator, and every line has an even number of them.
    outside = np.concatenate([chars[quotes[0::2] - 1], chars[quotes[1::2] + 1]])
    before_line_ends = np.searchsorted(quotes, np.flatnonzero(chars == _NEWLINE))
    if _are_separators(outside, syntax).all() and not (before_line_ends % 2).any():
        return quotes
    found = []
    for match in _quoted_field(syntax).finditer(block.data):
        if match["open"]:
            found.append(match.start("open"))
            if not match["close"]:
                break
            found.append(match.start("close"))
    return np.array(found, np.int64)


def _quoted_field(syntax: Syntax) -> re.Pattern[bytes]:
    """Matches a quoted field, or a comment so as to pass over the quotes in it."""
    if syntax.delimiter == " ":
        solid = rb"[^\0- ,]" if syntax.commas_are_blanks else rb"[^\0- ]"
        field = rb'(?<!%b)(?P<open>")(?:[^"\n]++|"(?=%b))*+(?P<close>")?' % (solid, solid)
    else:
        mark = re.escape(syntax.delimiter.encode())
        field = rb'(?<=[\n%b]) *+(?P<open>")(?:[^"]++|"")*+(?P<close>")?' % mark
    comments = [rb"(?<=\n)[ \t]*+%b.*" % re.escape(start) for start in syntax.comments]
    return re.compile(b"|".join([*comments, field]))


def _unquoted(tokens: Tokens) -> Tokens:
    chars = tokens.chars
    quoted = (tokens.lengths > 1) & (chars[tokens.starts] == _QUOTE) & (chars[tokens.ends - 1] == _QUOTE)
    return Tokens(tokens.block, tokens.starts + quoted, tokens.ends - quoted).trimmed()


def _without_comments(rows: Rows, syntax: Syntax) -> Rows:
    for start in syntax.comments:
        if start[:1] in rows.tokens.block.data:
            comment = rows.widths > 0
            offsets = rows[comment].column(0).starts
            matches = [rows.tokens.chars.take(offsets + i, mode="clip") == char for i, char in enumerate(start)]
            comment[comment] = np.logical_and.reduce(matches)
            rows = rows[~comment]
    return rows


def _without_blanks(rows: Rows, syntax: Syntax) -> Rows:
    if syntax.delimiter == " ":
        return rows if rows.widths.all() else rows[rows.widths > 0]
    if rows.tokens.lengths.all():
        return rows
    filled_before = np.concatenate([[0], np.cumsum(rows.tokens.lengths > 0)])
    return rows[filled_before[rows.firsts + rows.widths] > filled_before[rows.firsts]]
