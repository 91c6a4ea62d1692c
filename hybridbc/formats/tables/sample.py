"""The start of a table as text: the evidence that files, sheets and data frames are all judged by."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from hybridbc.formats.text.numerals import is_number

JUDGED_ROWS = 100


@dataclass(frozen=True)
class Sample:
    name: str  # of the table, for messages
    names: Sequence[str] | None  # of the columns, or None if there are none or the first row may be them
    rows: list[list[str]]  # the first JUDGED_ROWS, with "" for an empty cell
    height: int | None  # the number of rows in all, if known
    index: Sequence[int] = ()  # the places of the columns that hold a data frame's index

    @property
    def width(self) -> int:
        return max(2, len(self.names or ()), *map(len, self.rows))

    def column(self, place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in self.rows]


def as_cell(value: object) -> str:
    """A typed value as delimited text would hold it."""
    if isinstance(value, bool) or (isinstance(value, float) and value.is_integer()):
        return str(int(value))
    text = str(value)
    return "" if not isinstance(value, str) and text in ("None", "nan", "<NA>", "NaT") else text


def usual_width(cells: list[list[str]]) -> int:
    return Counter(map(len, reversed(cells))).most_common(1)[0][0] if cells else 0


def numeric_columns(cells: list[list[str]]) -> set[int]:
    """The columns whose filled cells are nearly all numbers."""
    numbers, filled = Counter[int](), Counter[int]()
    for row in cells:
        for place, cell in enumerate(row[:1000]):
            filled[place] += bool(cell)
            numbers[place] += is_number(cell)
    return {place for place, count in numbers.items() if count > 0.8 * filled[place]}


def is_count(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 19


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells number their own places, from 0 or from 1."""
    return any(list(cells) == list(map(str, range(first, first + len(cells)))) for first in (0, 1))
