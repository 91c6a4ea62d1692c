"""Which columns of a table hold the edges."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import UNUSED_WEIGHTS, no_weights
from hybridbc.formats.text.lines import shown

_NOUNS = "node|vertex|id|name|label|protein|gene|user|actor|person|author|item|interactor|station|airport"
_END_PAIRS = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "trg"),
    ("src", "tgt"),
    ("source", "destination"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("tail", "head"),
    ("start", "end"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("parent", "child"),
    ("ego", "alter"),
    ("subject", "object"),
    ("init", "term"),
]
# Pairs that are too often something else to be taken unasked, but are worth a warning.
_LIKELY_PAIRS = [*_END_PAIRS, ("u", "v"), ("1", "2"), ("a", "b"), ("home", "away"), ("o", "d"), ("orig", "dest")]
_LIKELY_PAIRS += [("pickup", "dropoff"), ("pu", "do")]
_NOT_VERTICES = re.compile(
    "time|date|year|day|hour|lat|lon|lng|type|kind|class|group|categor|score|count$|pos|age$|sex|gender|^port$|^.?$"
)
_NEO4J_END = re.compile(r".*:(START|END)_ID(\(.*\))?", re.IGNORECASE)
_RELATION_NAMES = ("relation", "rel", "predicate", "relationship", "relationtype")
_STEMS = rf"\w{{0,40}}(?:interactor|participant|protein|gene)|{_NOUNS}|v|col|column|"
_NUMBERED_ENDS = re.compile(rf"({_STEMS})(id)?[1a] \1(id)?[2b]")
_WEIGHT_NAMES = ("weight", "weights", "length", "distance", "dist", "cost", "w", "value")
INDEX_NAMES = ("", "unnamed0", "index", "edgeid", "edge", "indexlevel0")


class EdgeColumns(NamedTuple):
    """Places from 0."""

    tail: int
    head: int
    weight: int | None  # None unless weights are wanted
    spare_weight: bool  # whether a column looks like weights that are not wanted

    def notes(self, names: Sequence[str] | None) -> list[str]:
        notes = [UNUSED_WEIGHTS] if self.spare_weight else []
        if names and len(names) > 2:
            used = ", ".join(shown(names[place]) for place in self[:3] if place is not None)
            notes.insert(0, f"read the columns {used}; --columns (columns=) picks others")
        return notes


def plain(name: str) -> str:
    """A column's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def is_weight_name(name: str) -> bool:
    return plain(name) in _WEIGHT_NAMES


def are_column_names(cells: Sequence[str], strictly: bool = False) -> bool:
    """Whether two of the cells are what people call the ends of an edge.

    Unless `strictly`, that includes pairs such as node1 and node2, which could as well be labels.
    """
    if _named_ends(cells):
        return True
    numbered = _NUMBERED_ENDS.fullmatch(" ".join(map(plain, cells[:2])))
    return not strictly and bool(numbered and numbered[1])


def choose_columns(
    name: str,
    names: Sequence[str] | None,
    width: int,
    numeric: Collection[int],
    options: ReadOptions,
    unless_named: tuple[int, int] | None = None,
) -> EdgeColumns:
    """`names` is the header, if there is one, and `numeric` the columns that hold numbers."""
    if options.columns:
        tail, head, *given = (_find(name, column, names, width) for column in options.columns)
        if tail == head:
            raise InputError(f"{name}: --columns (columns=) gives one column for both ends; give two")
    else:
        indexed = names is not None and width > 2 and plain(names[0]) in INDEX_NAMES
        tail, head = ends_by_name(names or ()) or unless_named or ((1, 2) if indexed else (0, 1))
        given = []
    if isinstance(options.weight, str) and not given:
        given = [_find(name, options.weight, names, width)]
    if given:
        return EdgeColumns(tail, head, given[0], False)
    others = [place for place in range(width) if place not in (tail, head)]
    if names is None:
        candidates = [place for place in others if place > max(tail, head)][:1]
    else:
        titled = [place for word in _WEIGHT_NAMES for place in others if plain(names[place]) == word]
        candidates = titled[:1] or [place for place in others if place in numeric and not _is_id_name(names[place])]
    if not options.weighted:
        return EdgeColumns(tail, head, None, any(place in numeric for place in candidates))
    if len(candidates) == 1:
        return EdgeColumns(tail, head, candidates[0], False)
    if not others:
        raise no_weights(name)
    raise InputError(
        f"{name}: cannot tell which column holds the weights; name it with --weight-column (weight='NAME'). "
        + _listing(names, width)
    )


def find_type_column(
    names: Sequence[str] | None, columns: EdgeColumns, cells_of: Callable[[int], Iterable[str]]
) -> int | None:
    """Gephi's, which says Directed or Undirected of each edge."""
    for place, name in enumerate(names or ()):
        if plain(name) == "type" and place not in columns[:3]:
            kinds = {cell.lower() for cell in cells_of(place)} - {""}
            if kinds and kinds <= {"directed", "undirected", "mutual"}:
                return place
    return None


def ends_by_name(names: Sequence[str]) -> tuple[int, int] | None:
    return _named_ends(names) or _numbered_ends(names)


def paired_names(names: Sequence[str]) -> list[tuple[int, int]]:
    """Columns whose names differ only in words such as from and to, as start_station and end_station do."""
    words = [tuple(map(str.lower, re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name))) for name in names[:100]]
    pairs = []
    for tail, parts in enumerate(words):
        for first, second in _LIKELY_PAIRS:
            partner = tuple(second if part == first else part for part in parts)
            rest = "".join(part for part in parts if part != first)
            if first in parts and partner in words and (first == "u" or not _NOT_VERTICES.search(rest)):
                pairs.append((tail, words.index(partner)))
    return pairs


def _is_id_name(name: str) -> bool:
    return plain(name) in (*INDEX_NAMES, "id", "key", "osmid") or bool(re.search(r"(?i)[\s_]id$", name))


def _named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    exact = [plain(name) for name in names]
    roles = [match[1].lower() if (match := _NEO4J_END.fullmatch(name)) else "" for name in names]
    if "start" in roles and "end" in roles:
        return roles.index("start"), roles.index("end")
    if {"u", "v", "key"} <= set(exact) and not {"source", "target"} <= set(exact):  # a multigraph's, as OSMnx has them
        return exact.index("u"), exact.index("v")
    if {"head", "tail"} <= set(exact) and set(_RELATION_NAMES) & set(exact[exact.index("head") :]):
        return exact.index("head"), exact.index("tail")  # a knowledge graph's triples run from the head
    for words in (exact, [re.sub(f"^({_NOUNS})|({_NOUNS})+$", "", word) for word in exact]):
        for tail, head in _END_PAIRS:
            # Start and end columns beside others are times more often than vertices.
            if tail in words and head in words and (tail != "start" or words.index(tail) < 2):
                return words.index(tail), words.index(head)
    return None


def _numbered_ends(names: Sequence[str]) -> tuple[int, int] | None:
    for place, pair in enumerate(pairwise(map(plain, names))):
        numbered = _NUMBERED_ENDS.fullmatch(" ".join(pair))
        if pair == ("u", "v") or (numbered and numbered[1] not in ("", "v", "col", "column")):
            return place, place + 1
        if place:  # further on, such pairs are attributes of the ends
            break
    return None


def _find(name: str, column: str | int, names: Sequence[str] | None, width: int) -> int:
    if isinstance(column, str):
        for spelling in (str, str.casefold, plain):
            places = [place for place, known in enumerate(names or ()) if spelling(known) == spelling(column)]
            if len(places) > 1:
                raise InputError(f"{name}: {len(places)} columns are called {column!r}; give its number instead")
            if places:
                return places[0]
    if str(column).isdecimal() and len(str(column)) < 10 and 1 <= int(column) <= width:
        return int(column) - 1
    raise InputError(f"{name}: there is no column {column!r}. {_listing(names, width)}")


def _listing(names: Sequence[str] | None, width: int) -> str:
    if names is None:
        return f"The file has no header, so its columns go by number, from 1 to {width}"
    return "The columns are " + ", ".join(map(shown, names[:30])) + ", ..." * (len(names) > 30)
