"""What a table is: edges, a matrix of one mode or two, or lists of neighbours. Files and frames are judged alike."""

from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.tables.edge_columns import EdgeColumns, are_column_names, ends_by_name
from hybridbc.formats.tables.ends import CONVINCING_ROWS, ambiguity_of_ends, judge_ends, taken
from hybridbc.formats.tables.other_tables import sign_of_another_table
from hybridbc.formats.tables.sample import JUDGED_ROWS, Sample, counts_up
from hybridbc.formats.text.lines import warn
from hybridbc.formats.text.numerals import is_number, parse_number

_WIDEST_EDGES = 3  # two ends and a weight: a table no wider than this is not a matrix on its numbers alone
_STRAY_WORDS = 0.07  # the share of cells that may be damaged in what is still taken for a matrix
_WORDY = 0.25  # and in what still resembles one, as with a column of remarks
_WORD = float(np.finfo(float).min)
PLACEHOLDERS = ("NA", "N/A", "-")  # that people write where a vertex meets itself
TRUTH_VALUES = {"TRUE": 1, "True": 1, "true": 1, "FALSE": 0, "False": 0, "false": 0}


class Verdict(NamedTuple):
    """Whether a matrix has two modes is for its labels and its shape to say, once all its rows are read."""

    kind: Literal["edgelist", "matrix", "adjlist"]
    top: bool = False  # whether a matrix has labels across the top
    side: int | None = None  # the column with the labels of its rows
    columns: EdgeColumns | None = None  # of edges
    resembles_matrix: bool = False  # of edges


def judge_table(sample: Sample, options: ReadOptions) -> Verdict:
    """All the judgements of a table whose header is known, with a warning where the evidence is weak."""
    verdict = judge_kind(sample, options)
    if verdict.kind != "edgelist":
        return verdict
    columns = judge_ends(sample, options)
    if not options.columns and (ambiguity := ambiguity_of_edges(sample, verdict, columns)):
        warn(ambiguity)
    return verdict._replace(columns=columns)


def judge_kind(sample: Sample, options: ReadOptions) -> Verdict:
    """The verdict without its columns, which in text wait for the header to be found."""
    if options.format == "matrix":
        return matrix_layout(sample, options)
    if options.columns or options.format == "edgelist" or not sample.rows or len(sample.index) > 1:
        return Verdict("edgelist")
    if are_column_names(sample.names or sample.rows[0], strictly=True):
        return Verdict("edgelist")
    if sample.names is None and not options.header and _lists_neighbours(sample):
        return Verdict("adjlist")
    grid = _Grid(sample, options)
    if grid.is_labelled_matrix() or (grid.is_wide and (grid.shares_labels() or grid.is_square_matrix())):
        return grid.verdict
    if grid.is_wide and grid.holds_ties():
        warn(
            f"{sample.name}: it holds only zeros and ones, so was read as a two-mode matrix, whose rows and columns "
            "are different vertices; confirm that with --format matrix (format=), "
            "or read it as edges with --columns 1,2 (columns=)"
        )
        return grid.verdict
    return Verdict("edgelist", resembles_matrix=grid.resembles_matrix())


def matrix_layout(sample: Sample, options: ReadOptions) -> Verdict:
    """Where the labels are, given that the table is a matrix."""
    return _Grid(sample, options).verdict


def ambiguity_of_edges(sample: Sample, verdict: Verdict, columns: EdgeColumns) -> str | None:
    """The warning that a table read as edges deserves, if any."""
    if cause := sign_of_another_table(sample, columns):
        return (
            f"{sample.name}: {cause}. Its rows were read as edges between {taken(sample, *columns[:2])}; "
            f"to keep that, give --columns {columns.tail + 1},{columns.head + 1} (columns=)"
        )
    named_further_on = columns.tail > 0 and ends_by_name(sample.names or ()) == columns[:2]
    if named_further_on or not verdict.resembles_matrix:
        return ambiguity_of_ends(sample, columns)
    return (
        f"{sample.name}: this looks like an adjacency matrix, but was read as edges between "
        f"{taken(sample, *columns[:2])}; settle it with --format matrix (format=) "
        f"or --columns {columns.tail + 1},{columns.head + 1} (columns=)"
    )


class _Grid:
    """A table as it would be if it were a matrix: the labels across the top and down the side, and the numbers."""

    def __init__(self, sample: Sample, options: ReadOptions) -> None:
        self._sample = sample = _without_placeholders(_without_truth_values(sample))
        self._has_index = len(sample.index) == 1
        first, rows, self._height = list(sample.names or sample.rows[0]), sample.rows, sample.height
        top = sample.names is not None or (_labels_on_top(sample) if options.header is None else options.header)
        if top and sample.names is None:
            rows, self._height = rows[1:], self._height and self._height - 1
        side = sample.index[0] if self._has_index else 0 if _labels_at_side(first * top, rows, self._height) else None
        self.verdict = Verdict("matrix", top, side)
        self._rows = [[cell for place, cell in enumerate(row) if place != side] for row in rows]
        self._down = [] if side is None else [row[side].casefold() for row in rows if row and row[side]]
        cornered = side is not None and (not first or not first[0] or max(map(len, rows), default=0) <= len(first))
        self._across = [cell.casefold() for place, cell in enumerate(first * top) if not (cornered and place == side)]
        self._corner = first[side].casefold() if top and cornered and first and side is not None else None
        self._width = len(self._across) or max(map(len, self._rows), default=0)
        self.is_wide = self._width + (side is not None and not self._has_index) > _WIDEST_EDGES

    def is_labelled_matrix(self) -> bool:
        """Whether the rows repeat the labels across the top, or numbers stand under an empty corner."""
        down, across = self._down, self._across
        cells = [cell for row in self._rows[:10] for cell in row[:49] if cell]
        if self._sample.names is not None and not down:  # a frame with the default index and columns
            return self._width == _WIDEST_EDGES and across == ["0", "1", "2"] and self.is_square_matrix()
        if not (down and across) or len(set(down)) < len(down) or 2 * sum(map(is_number, cells)) < len(cells):
            return False
        repeated = set(down) <= set(across) and (self._height or len(down)) <= len(across) + 1
        if self._has_index:
            return repeated and len(across) > 2 and self._height == len(across)
        if self._corner == "":
            # A data frame's index looks the same, but is numbers, and has more than zeros and ones beside it.
            ties = len(across) > 2 and set(cells) <= {"0", "1", "0.0", "1.0"}
            return repeated or ties or not all(map(is_number, down))
        if is_number(across[0] if self._corner is None else self._corner) or len(down) < 2:
            return False
        if self._corner is None:  # R leaves the corner out
            return down == across[: len(down)]
        return len(across) > 1 and repeated and self._corner not in down

    def shares_labels(self) -> bool:
        """As a cross-tabulation of tails by heads does, where some vertices are only one or the other."""
        shared = len(set(self._down) & set(self._across))
        labels_are_words = self._has_index or not all(map(is_number, self._across))
        return labels_are_words and self._are_numbers() and 2 * shared >= min(len(self._down), self._width) > 0

    def is_square_matrix(self) -> bool:
        is_square = self._height == self._width if self._height is not None else len(self._rows) <= self._width
        if not is_square or self._width < _WIDEST_EDGES or not self._are_numbers(_STRAY_WORDS * self.is_wide):
            return False
        size = min(self._numbers.shape)
        corner = self._numbers[:size, :size]
        corner = np.where((corner == _WORD) | (corner == _WORD).T, np.nan, corner)  # the reader will name these cells
        diagonal = set(np.nan_to_num(corner.diagonal()).tolist())
        if diagonal == {0} or _is_symmetric(corner) or self.holds_ties():
            return True
        return self.is_wide and (diagonal == {1} or (np.modf(self._numbers[:, :2])[0] > 0).any(axis=0).all())

    def holds_ties(self) -> bool:
        return len(self._rows) > 1 and self._are_numbers() and set(np.nan_to_num(self._numbers).flat) == {0, 1}

    def resembles_matrix(self) -> bool:
        if self.is_square_matrix() or self.shares_labels() or _has_labels_across(self._sample.rows):
            return True
        if self._width + bool(self._down) < _WIDEST_EDGES or not self._are_numbers(_WORDY * self.is_wide):
            return False
        if self._is_block_of_counts():
            return True
        # Counts are often zero, where the ids in a column of ends differ. Numbers at the side may be a star's leaves.
        side_is_an_end = bool(self._down) and not self._has_index
        first = self._numbers[:, : 1 if side_is_an_end and not any(map(is_number, self._down)) else 2]
        only_ties = self.is_wide and len(first) > _WIDEST_EDGES and np.isin(first, (0, 1)).mean() > 0.7
        at_both_ends = only_ties or (first == 0).all(axis=1).mean() >= 0.25
        zeros = at_both_ends and (self._numbers == 0).mean() >= 0.25
        names_rows = self._has_index and not any(map(is_number, self._down)) and (first == 0).any(axis=0).all()
        return len(self._rows) > 1 and bool(self.holds_ties() or zeros or names_rows)

    def _is_block_of_counts(self) -> bool:
        """Numbers beside a name for each row, or at least as many unnamed columns of them as rows."""
        if len(self._rows) <= _WIDEST_EDGES or self._width <= _WIDEST_EDGES or not self._are_numbers():
            return False
        if self._down:
            return not self._has_index and not any(map(is_number, self._down))
        return not self._across and self._width >= len(self._rows) >= CONVINCING_ROWS

    def _are_numbers(self, words: float = 0) -> bool:
        distinct = len(set(self._down)) == len(self._down)
        return distinct and self._numbers.size > 0 and (self._numbers == _WORD).mean() <= words

    @cached_property
    def _numbers(self) -> np.ndarray:
        """The first cells, with `_WORD` for what is no number. A row may lack the empty cells at its end."""
        numbers = np.zeros((len(self._rows), min(self._width, JUDGED_ROWS)))
        for cells, row in zip(self._rows, numbers, strict=True):
            parsed = [parse_number(cell or "0") for cell in cells[: len(row)]]
            row[: len(parsed)] = [_WORD if number is None else number for number in parsed]
        return numbers


def _without_truth_values(sample: Sample) -> Sample:
    """R and pandas write a logical matrix in words. Beside other words or numbers, they are labels or attributes."""
    inner = {cell for row in sample.rows[1:] for cell in row[1:]} - {"", *PLACEHOLDERS}
    if not inner <= TRUTH_VALUES.keys():
        return sample
    return replace(sample, rows=[[str(TRUTH_VALUES.get(cell, cell)) for cell in row] for row in sample.rows])


def _without_placeholders(sample: Sample) -> Sample:
    """They count as numbers where they cannot be labels, and in a corner that starts a diagonal of them."""
    rows = [
        ["nan" if cell in PLACEHOLDERS and place else cell for place, cell in enumerate(row)] for row in sample.rows
    ]
    if sample.names is None and rows:
        corner, below = sample.rows[0][:1], sample.rows[1][1:2] if len(rows) > 1 else []
        unlabelled = corner == below and set(corner) & set(PLACEHOLDERS) and not counts_up(rows[0][1:])
        rows[0] = ["nan", *rows[0][1:]] if unlabelled and all(map(is_number, rows[0][1:])) else sample.rows[0]
    return replace(sample, rows=rows)


def _labels_on_top(sample: Sample) -> bool:
    first, height = sample.rows[0], sample.height
    if all(map(is_number, first)):
        return len(first) > 2 and counts_up(first) and height in (None, len(first) + 1)
    if is_number(first[0]) and len(first) > _WIDEST_EDGES and sum(not is_number(cell or "0") for cell in first) < 2:
        return False
    only_at_side = height == len(first) - 1 and first[0] and all(map(is_number, first[1:]))
    return not only_at_side


def _labels_at_side(top: list[str], rows: list[list[str]], height: int | None) -> bool:
    down = [row[0] for row in rows if row]
    if not top:
        return bool(down) and not any(map(is_number, filter(None, down))) and any(down)
    words = sum(not is_number(cell) for cell in down if cell)
    if not top[0] or max(map(len, rows), default=0) > len(top) or 2 * words > len(down):
        return True
    if words and len(set(down)) == len(down):
        return True
    numbered = height != len(top) and ("0" not in down or (len(down) > 2 and counts_up(down)))
    return len(set(down)) == len(down) and (set(down) <= set(top[1:]) or numbered)


def _is_symmetric(square: np.ndarray) -> bool:
    with np.errstate(over="ignore"):
        return np.allclose(square, square.T, atol=0, equal_nan=True)


def _has_labels_across(cells: list[list[str]]) -> bool:
    """Whether some row near the top is all names, and a column of an otherwise numeric table repeats them."""
    for place, top in enumerate(cells[:2]):
        names = {cell for cell in top if cell and not is_number(cell)}
        words = [[cell for cell in row[:50] if cell and not is_number(cell)] for row in cells[place + 1 :][:3]]
        if len(names) > 2 and len(words) == 3 and all(len(row) == 1 and row[0] in names for row in words):
            return True
    return False


def _lists_neighbours(sample: Sample) -> bool:
    """Each vertex has one line, and some have no neighbours to list, which no edge list can say."""
    rows = [row for row in sample.rows if row]
    firsts, widths = {row[0] for row in rows}, {len(row) for row in rows}
    if len(firsts) < len(rows) or 1 not in widths or len(widths) < 3:
        return False
    return sample.height == len(sample.rows) and all(cell in firsts for row in rows for cell in row[1:])
