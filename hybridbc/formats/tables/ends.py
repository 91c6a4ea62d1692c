"""Whether the columns taken as the ends of the edges are the ends, judged by their names and by what they hold."""

import math
import re
from itertools import combinations, pairwise

from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.tables.edge_columns import (
    INDEX_NAMES,
    EdgeColumns,
    choose_columns,
    ends_by_name,
    is_weight_name,
    paired_names,
    plain,
)
from hybridbc.formats.tables.sample import Sample, is_count, numeric_columns
from hybridbc.formats.text.lines import shown
from hybridbc.formats.text.numerals import is_number

CONVINCING_ROWS = 5
_COMPARED_COLUMNS = 30
_DATE = re.compile(r"\d+[-/:]\d+")
_WHOLE_DATE = re.compile(r"(\d{4}([-/])\d\d?\2\d\d?|\d\d?/\d\d?/\d{4})([ T]\d\d?:.*)?")
_FRACTION = re.compile(r"-?\d*\.\d*[1-9]\d*")


def judge_ends(sample: Sample, options: ReadOptions) -> EdgeColumns:
    numeric = numeric_columns(sample.rows)
    names = sample.names
    if names and sample.index:  # an index is never the weights, whatever it holds
        numeric -= set(sample.index)
    return choose_columns(sample.name, names, sample.width, numeric, options, _ends_beside_index(sample, numeric))


def ambiguity_of_ends(sample: Sample, columns: EdgeColumns) -> str | None:
    """A warning, if nothing names the ends and other columns look more like them."""
    ends, rows = (columns.tail, columns.head), sample.rows
    if sample.width < 3 or not rows or (sample.names and ends_by_name(sample.names) == ends):
        return None

    def advice(cause: str, better: tuple[int, int]) -> str:
        return (
            f"{sample.name}: {cause}, but {taken(sample, *ends)} were read as the ends; take the others with "
            f"--columns {better[0] + 1},{better[1] + 1} (columns=), "
            f"or keep these with --columns {ends[0] + 1},{ends[1] + 1}"
        )

    if ends == (0, 1) and not sample.index:
        if _numbers_the_rows(rows) or _is_id_column(sample):
            return advice("the first column looks like an edge id", (1, 2))
        if _starts_with_times(sample):
            return advice("the first column looks like times", (1, 2))
        if _joins_with_words(sample):
            return advice(f"a word such as {shown(rows[0][1])} stands in the middle of every line", (0, 2))
    if not _share_vertices(sample, *ends) and (better := _likelier_ends(sample, ends)):
        return advice(f"{taken(sample, *better)} look like the ends of the edges", better)
    fractions = sample.width > 3 and any(2 * sum(map(_is_fraction, sample.column(end))) > len(rows) for end in ends)
    if fractions or sum(all(map(_WHOLE_DATE.fullmatch, sample.column(end))) for end in ends) == 1:
        kind = "fractions" if fractions else "dates"
        return (
            f"{sample.name}: {taken(sample, *ends)} were read as the ends, but {kind} are seldom vertices; "
            f"name the ends with --columns (columns=), or keep these with --columns {ends[0] + 1},{ends[1] + 1}"
        )
    return None


def taken(sample: Sample, tail: int, head: int) -> str:
    names = sample.names
    if names and max(tail, head) < len(names) and names[tail] and names[head]:
        return f"the columns {shown(names[tail])} and {shown(names[head])}"
    return f"columns {tail + 1} and {head + 1}"


def _ends_beside_index(sample: Sample, numeric: set[int]) -> tuple[int, int] | None:
    """Grouping by the ends moves them into the index, and leaves only numbers in the columns."""
    if not sample.index:
        return None
    others = [place for place in range(sample.width) if place not in sample.index]
    if len(sample.index) == 1:
        level, names = sample.index[0], sample.names or ()
        if len(others) < 2:
            return (level, others[0]) if others else None
        measures = others[1] in numeric and (others[0] not in numeric or is_weight_name(names[others[1]]))
        is_named = plain(names[level]) not in INDEX_NAMES
        return (level, others[0]) if is_named and measures and _share_vertices(sample, level, others[0]) else None
    levels = sample.index[0], sample.index[1]
    if len(others) < 2:
        return levels
    repeats = len(set(zip(*map(sample.column, sample.index), strict=True))) < len(sample.rows)  # groups never do
    numbered = all(is_number(cell) for level in levels for cell in sample.column(level))
    if _share_vertices(sample, *others[:2]) and (repeats or (numbered and numeric.isdisjoint(others[:2]))):
        return None
    return levels if _share_vertices(sample, *levels) or numeric.issuperset(others[:2]) else None


def _share_vertices(sample: Sample, tail: int, head: int) -> bool:
    return bool(set(sample.column(tail)).intersection(sample.column(head)) - {""})


def _likelier_ends(sample: Sample, ends: tuple[int, int]) -> tuple[int, int] | None:
    """Two columns that are named as a pair, or hold the same labels and tell the rows apart as the `ends` do."""
    columns = [sample.column(place) for place in range(min(sample.width, _COMPARED_COLUMNS))]
    distinct = len(set(zip(*map(sample.column, ends), strict=True)))
    named = paired_names(sample.names or ())
    if ends in named:
        return None
    for tail, head in named:
        if not any(map(_is_fraction, sample.column(tail))):
            return tail, head
    for tail, head in combinations(range(len(columns)), 2):
        tails, heads = set(columns[tail]) - {""}, set(columns[head]) - {""}
        shared = tails & heads
        # Small numbers meet by chance: a rating of 3 is not the user 3.
        enough = 8 if all(map(is_number, shared)) else 2
        if len(shared) < max(enough, 0.3 * max(len(tails), len(heads))) or any(map(_DATE.match, shared)):
            continue
        pairs = {pair for pair in zip(columns[tail], columns[head], strict=True) if pair[0] != pair[1]}
        if len(pairs) >= distinct and not any(map(_is_fraction, shared)):
            return tail, head
    return None


def _numbers_the_rows(rows: list[list[str]]) -> bool:
    if len(rows) < CONVINCING_ROWS or any(len(row) < 3 or not is_count(row[0]) for row in rows):
        return False
    ids = [int(row[0]) for row in rows]
    path = all(row[1] == str(following) for row, following in zip(rows, ids[1:], strict=False))
    alike = all(is_count(row[2]) == is_count(row[1]) for row in rows)  # could the third be a vertex?
    return alike and not path and all(second == first + 1 for first, second in pairwise(ids))


def _starts_with_times(sample: Sample) -> bool:
    """As in lists of contacts: a clock that ticks in steps, or Unix time, and then two people."""
    if not all(map(is_count, sample.column(0))) or _share_vertices(sample, 0, 1) or not _share_vertices(sample, 1, 2):
        return False
    times = list(map(int, sample.column(0)))
    if times != sorted(times) or len(set(times)) < CONVINCING_ROWS or max(map(len, sample.column(1))) > 8:
        return False
    tails, heads = set(sample.column(1)), set(sample.column(2))
    ticks = math.gcd(*(time - times[0] for time in times)) >= 10 or 1e9 < times[0] < times[-1] < 2e9
    return ticks and 4 * len(tails & heads) >= max(len(tails), len(heads))


def _is_id_column(sample: Sample) -> bool:
    names = sample.names or ()
    if len(names) < 3 or plain(names[0]) != "id" or is_weight_name(names[2]):
        return False
    return len(set(sample.column(0))) == len(sample.rows) > 1


def _joins_with_words(sample: Sample) -> bool:
    """As in `a -> b` or `a knows b`."""
    rows = sample.rows
    if len(rows) < 2 or any(len(row) < 3 or is_number(row[1]) for row in rows):
        return False
    before, words, after = (set(sample.column(place)) for place in range(3))
    alike = all(is_number(row[0]) == is_number(row[2]) and not _DATE.match(row[2]) for row in rows)
    if len(words) == 1 and not sample.names:
        return alike or not plain(rows[0][1])
    return alike and words.isdisjoint(before) and len(after) >= max(4 * len(words), CONVINCING_ROWS)


def _is_fraction(cell: str) -> bool:
    return bool(_FRACTION.fullmatch(cell))
