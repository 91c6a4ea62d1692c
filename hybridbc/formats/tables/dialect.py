"""Everything needed to parse any part of an edge list, worked out once from its first lines."""

import re
from dataclasses import dataclass

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import (
    TWO_MODE,
    TYPE_COLUMN_SAYS,
    UNSTATED,
    Direction,
    check_declared,
    no_weights,
)
from hybridbc.formats.tables.ambiguities import has_row_numbers_of_r, warn_of_ambiguities, warn_of_rounded_ids
from hybridbc.formats.tables.edge_columns import (
    EdgeColumns,
    are_column_names,
    ends_by_name,
    find_type_column,
    paired_names,
    plain,
)
from hybridbc.formats.tables.ends import judge_ends
from hybridbc.formats.tables.kinds import Verdict, ambiguity_of_edges
from hybridbc.formats.tables.layout import Table
from hybridbc.formats.tables.sample import numeric_columns, usual_width
from hybridbc.formats.text.fields import Syntax
from hybridbc.formats.text.lines import at_line, decode, shown, warn
from hybridbc.formats.text.numerals import decimal_mark, is_number
from hybridbc.graph.weights import attribute_name
from hybridbc.host.phrases import counted

_KONECT = re.compile(r"(sym|asym|bip)\b")
_SNAP = re.compile(r"(un)?directed\b(?! by\b)(\W*(?:false|no|0)\W*$)?", re.IGNORECASE)
_SNAP_COUNTS = re.compile(r"Nodes:\s*\d+\s+Edges:\s*(\d{1,18})\s*", re.IGNORECASE)
_KONECT_COUNTS = re.compile(r"(\d{1,18})\s+\d+\s+\d+\s*")
_MISSING = ("", "na", "nan", "null", "none")


@dataclass(frozen=True)
class Dialect:
    name: str
    options: ReadOptions
    syntax: Syntax
    columns: EdgeColumns
    directed: bool
    notes: tuple[str, ...]
    first_line: int  # of the body
    decimal: str | None = None
    widest: int | None = None  # more fields than this mean a delimiter inside a label
    header: tuple[bytes, bytes] | None = None  # the names over the two ends, which joined files repeat
    header_row: list[str] | None = None  # as it stands, to compare with those of other parts
    type_column: int | None = None  # Gephi's, saying Directed or Undirected of each edge
    two_mode: bool = False  # KONECT's: each end is numbered from 1, so heads are negated to keep them apart
    has_attributes: bool = False
    has_tuples: bool = False
    declared_edges: int | None = None
    size_hint: int = 0  # bytes of the whole text, if they can be told

    @property
    def weighted(self) -> bool:
        return self.options.weighted

    @property
    def attribute(self) -> str | None:
        return attribute_name(self.options.weight)

    def check_count(self, edges: int) -> None:
        """Compare the number of edges in all blocks with a SNAP or KONECT header's, to catch a cut file."""
        declared = self.declared_edges
        if declared is None or edges in (declared, 2 * declared) or 2 * edges == declared:
            return  # some headers count an undirected edge once where the body has it twice, or the reverse
        if edges < declared:
            check_declared(f"{self.name}, opening comments", declared, edges, "edges")
        warn(f"{self.name}: its opening comments declare {declared:,} edges, but all {edges:,} were read")


def sniff_dialect(table: Table, verdict: Verdict, options: ReadOptions) -> Dialect:
    has_header = _has_header(table, options)
    body = table.cells[has_header:]
    if not body and not has_header and not (table.whole and any(map(_SNAP.match, table.comments))):
        raise table.no_rows()
    if not body and has_header and table.whole:
        warn(f"{table.name}: there is a header but there are no edges; check what wrote the file")
    names = _column_names(table, has_header, body, options)
    sample = table.sample(names, has_header)
    if table.attributes is not None:
        columns = _attribute_columns(table.name, table.attributes, options)
    elif body:
        columns = judge_ends(sample, options)
    else:
        columns = EdgeColumns(0, 1, 2 if options.weighted else None, False)
    type_column = find_type_column(names, columns, lambda place: (row[place] for row in body if place < len(row)))
    stated = _stated_direction(table, type_column)
    direction = stated.overruled(options)
    notes = [direction.note]
    if stated is TWO_MODE:
        notes.append("the ids of the second mode are negated, to keep them apart from the first's")
    if table.titles:
        notes.append(f"skipped {counted(table.titles, 'line')} of title above the edges")
    if has_header:
        notes.append(f"took line {table.line_of(0)} as a header; --no-header (header=False) makes it an edge")
    notes += columns.notes(names)
    widest = None
    if not options.columns and table.attributes is None:
        warn_of_ambiguities(table, has_header, ambiguity_of_edges(sample, verdict, columns), options)
        widest = _widest(table, has_header, names)
    filled = table.rows[table.rows.widths > max(columns[:2])]
    ends = filled.column(columns.tail).followed_by(filled.column(columns.head))
    long_or_scaled = (ends.lengths > 17) | (ends.chars.take(ends.ends - 3) == ord("+"))
    warn_of_rounded_ids(map(decode, ends[long_or_scaled].to_bytes()), table.name)
    header = None
    if names and has_header and not is_number(names[columns.tail]):
        header = names[columns.tail].encode(), names[columns.head].encode()
    return Dialect(
        table.name,
        options,
        table.syntax,
        columns,
        direction.directed,
        tuple(notes),
        first_line=table.line_of(has_header),
        decimal=options.decimal or _decimal(table, body, columns.weight),
        widest=widest,
        header=header,
        header_row=table.cells[0] if has_header else None,
        type_column=type_column,
        two_mode=stated is TWO_MODE,
        has_attributes=table.attributes is not None,
        has_tuples=table.tuples,
        declared_edges=_declared_edges(table.comments) if type_column is None else None,
    )


def _has_header(table: Table, options: ReadOptions) -> bool:
    if not table.cells or options.header is not None:
        return bool(table.cells and options.header)
    first, body = table.cells[0], table.cells[1:]
    asked = [name for name in (*(options.columns or ()), options.weight) if isinstance(name, str)]
    if {plain(name) for name in asked if not name.isdecimal()} & set(map(plain, first)):
        return True
    if len(first) > 2 and not first[0]:
        return True
    places = [column - 1 for column in options.columns or () if isinstance(column, int)][:2] or [0, 1]
    ends = [first[place] for place in places if place < len(first)]
    if are_column_names(first, strictly=True):
        if not (are_column_names(ends) and _recur(table, ends, places)):
            return True
        is_edge = any(map(is_number, first[2:]))
        if not is_edge:
            _warn_of_first_row(table, ends, "column names")
        return not is_edge
    if len(ends) < 2 and options.columns and usual_width(body) == len(first) + 1:
        return not any(map(is_number, first))  # R's header has no name for the rows' numbers
    if len(ends) < 2 or all(map(is_number, ends)) or _recur(table, ends, places):
        return False
    named = {place for row in body for place in places if row[place:] and row[place] and not is_number(row[place])}
    numeric = numeric_columns(body) - named
    over_numbers = {place: first[place] for place in numeric if place < len(first)}
    worded = {place for place, cell in over_numbers.items() if not is_number(cell) and plain(cell) not in _MISSING}
    if worded and len(worded) == len(over_numbers):
        return True
    if over_numbers and not worded:
        return False
    if are_column_names(first) or any(min(pair) > 1 for pair in paired_names(first)):
        return True
    if body:
        _warn_of_first_row(table, ends, "an edge")
    return False


def _warn_of_first_row(table: Table, ends: list[str], taken: str) -> None:
    warn(
        f"{at_line(table.name, table.line_of(0))}: cannot tell whether {shown(ends[0])} and "
        f"{shown(ends[1])} are column names or vertices, and took them as {taken}; "
        "settle it with --header (header=True) or --no-header (header=False)"
    )


def _recur(table: Table, ends: list[str], places: list[int]) -> bool:
    """Whether a word of the first row is a vertex further down, other than in a repeat of that row."""
    first = table.rows[:1]
    below = table.rows[1:]
    below = below[below.widths > max(places)]
    words = [first.column(place).to_bytes()[0] for place in places]
    repeat = below.column(places[0]).equal(words[0]) & below.column(places[1]).equal(words[1])
    words = [word for word, end in zip(words, ends, strict=True) if not is_number(end)]
    return any(below[~repeat].column(place).equal(word).any() for word in words for place in places)


def _column_names(table: Table, has_header: bool, body: list[list[str]], options: ReadOptions) -> list[str] | None:
    """From the header, or from a last comment that has a word for each column."""
    width = usual_width(body)
    if has_header:
        names = table.cells[0]
        if has_row_numbers_of_r(table):
            names = ["", *names]
    else:
        comment = table.comments[-1] if table.comments else ""
        names = [name.strip(' "') for name in comment.split(table.syntax.delimiter.strip(" ") or None)]
        if body and len(names) == table.rows.widths[0]:  # the last columns may be empty
            width = len(names)
        if len(names) != width:
            names = comment.split()
        asked = {plain(name) for name in (*(options.columns or ()), options.weight) if isinstance(name, str)}
        asked = {name for name in asked if not name.isdecimal()}
        known = ends_by_name(names) or are_column_names(names) or _has_weight_name(names)
        if len(names) != width or not (known or asked.intersection(map(plain, names))):
            return None
    return names + [""] * (max(2, *map(len, body), 0) - len(names))


def _has_weight_name(names: list[str]) -> bool:
    return "weight" in map(plain, names[2:])


def _attribute_columns(name: str, keys: frozenset[str], options: ReadOptions) -> EdgeColumns:
    key = attribute_name(options.weight)
    if key and key not in keys:
        if not keys:
            raise no_weights(name)
        raise InputError(
            f"{name}: the first edges have no attribute {key!r}; give --weight-column (weight='NAME') "
            f"one of {', '.join(map(shown, sorted(keys)))}"
        )
    return EdgeColumns(0, 1, 2 if key else None, not key and "weight" in keys)


def _stated_direction(table: Table, type_column: int | None) -> Direction:
    if type_column is not None:
        kinds = table.rows[table.rows.widths > type_column].column(type_column)
        return Direction(bool(kinds.equal(b"directed", any_case=True).any()), TYPE_COLUMN_SAYS)
    if table.comments and (konect := _KONECT.match(table.comments[0])):
        return TWO_MODE if konect[1] == "bip" else Direction(konect[1] == "asym", "the KONECT header says")
    for comment in table.comments:
        if snap := _SNAP.match(comment):
            return Direction(bool(snap[1]) == bool(snap[2]), "the header says")
    return UNSTATED


def _declared_edges(comments: list[str]) -> int | None:
    if len(comments) > 1 and _KONECT.match(comments[0]):
        counts = _KONECT_COUNTS.fullmatch(comments[1])
    else:
        counts = next(filter(None, map(_SNAP_COUNTS.fullmatch, comments)), None)
    return int(counts[1]) if counts else None


def _decimal(table: Table, body: list[list[str]], place: int | None) -> str | None:
    if place is None:
        return None
    weights = [row[place] for row in body if place < len(row)]
    commas = table.syntax.delimiter == ";" and any("," in weight for weight in weights)
    return decimal_mark(weights) or ("," if commas else None)


def _widest(table: Table, has_header: bool, names: list[str] | None) -> int | None:
    """The number of fields that no row may exceed, or None if the rows are ragged from the start."""
    widths = [len(row) for row in table.cells[has_header:]]
    if has_header and table.syntax.delimiter != " ":
        return max(int(table.rows.widths[0]), usual_width(table.cells[1:]))
    if len(set(widths) - {0, 1}) <= 1:
        return max(2, len(names or ()), *widths)
    odd = next(row for row, width in enumerate(widths) if width > max(min(widths), 2)) + has_header
    lists_neighbours = len({row[0] for row in table.cells if row}) == len(table.cells) > 4
    if lists_neighbours or not all(map(is_number, table.cells[odd][2:])) or max(widths) > 4 or len(set(widths)) > 2:
        warn(
            f"{at_line(table.name, table.line_of(odd))}: this line has more fields than others, and only two "
            "were read as vertices; put quotes around labels that hold the delimiter, "
            "confirm the columns with --columns 1,2 (columns=), "
            "or if each line lists a vertex and its neighbours, give --format adjlist (format=)"
        )
    return None
