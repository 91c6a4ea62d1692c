"""The phrases of a DL file, up to "data:"."""

import re
from typing import Literal, NamedTuple

from hybridbc.errors import InputError
from hybridbc.formats import limits
from hybridbc.formats.structures.edge_rules import check_declared
from hybridbc.formats.structures.matrices import Shape
from hybridbc.formats.text.lines import Text, decode_all, shown
from hybridbc.formats.text.numerals import parse_count
from hybridbc.graph.edges import check_vertex_count

_LAYOUTS = {
    **dict.fromkeys([b"fullmatrix", b"full", b"fm"], "full"),
    **dict.fromkeys([b"upperhalf", b"uh"], "upper"),
    **dict.fromkeys([b"lowerhalf", b"lh"], "lower"),
    **dict.fromkeys([b"edgelist", b"edgelist1", b"el1", b"edgelist2", b"el2"], "edgelist"),
    **dict.fromkeys([b"nodelist", b"nodelist1", b"nl1", b"nodelist2", b"nl2"], "nodelist"),
    **dict.fromkeys([b"nodelist1b", b"nl1b"], "counted list"),
}
_PHRASE = rb"""(?ix)[\s,]*+(?:
      (?P<setting>n[rcm]?|format|diagonal) %(equals)b (?P<value>\w*)
    | (?:(?P<side>row|col|matrix|level)[a-z]*\s+)? labels?
      (?:\s*(?P<embedded>embedded)\s*:? | (?P<labels>%(colon)b))
    | (?P<data>data) \s*(?::|$)
    | (?P<title>title) \s*[:=] .*
    | "(?P<quoted>[^"]*)"
    | (?P<word>[^\s,]+))"""
# Among labels, only its punctuation tells a keyword from a label.
_AMONG_LABELS = re.compile(_PHRASE % {b"equals": rb"\s*=\s*", b"colon": rb"\s*:"})
_ELSEWHERE = re.compile(_PHRASE % {b"equals": rb"[\s=,:]+", b"colon": rb"\b\s*:?"})


class Header(NamedTuple):
    where: str
    layout: str  # one of the values of _LAYOUTS
    shape: Shape  # its `row_labels` and `column_labels` say which labels are embedded in the data
    matrices: int
    row_labels: list[str]
    column_labels: list[str]
    titles: list[str]


def read_header(text: Text) -> Header:
    settings, lists, embedded = _read_phrases(text)
    where = text.where()
    name = settings.get(b"format", b"full")
    if name not in _LAYOUTS:
        raise InputError(
            f"{where}: the DL format {shown(name)} cannot be read; "
            "export the network as fullmatrix, upperhalf, lowerhalf, edgelist or nodelist"
        )
    if b"n" not in settings and not (b"nr" in settings and b"nc" in settings):
        raise InputError(f"{where}: the header gives no size; add N=, or NR= and NC=")
    rows, columns, matrices = (
        parse_count(settings.get(key, settings.get(b"n", b"") if key != b"nm" else b"1"), where, "a size")
        for key in (b"nr", b"nc", b"nm")
    )
    if not 1 <= matrices <= limits.NETWORKS or 0 in (rows, columns):
        raise InputError(f"{where}: sizes must be positive, and NM= at most {limits.NETWORKS:,}; correct them")
    row_labels, column_labels, titles = (
        decode_all(lists.get(side) or lists.get(fallback, []), text.name)
        for side, fallback in ((b"row", b""), (b"col", b""), (b"matrix", b"level"))
    )
    two_mode = rows != columns or name.endswith(b"2")
    if b"n" not in settings and row_labels and column_labels:
        two_mode |= set(map(str.casefold, row_labels)).isdisjoint(map(str.casefold, column_labels))
    if two_mode and b"" in lists and len(row_labels) == rows + columns:
        row_labels, column_labels = row_labels[:rows], row_labels[rows:]
    if not two_mode:
        row_labels = row_labels or column_labels
    check_vertex_count(rows + columns * two_mode, where)
    for labels, size in ((row_labels, rows), (column_labels, columns), (titles, matrices)):
        if len(labels) > size or (labels and len(labels) < size and not embedded):
            check_declared(where, size, len(labels), "labels (quote any with spaces)")
    layout = _LAYOUTS[name]
    part: Literal["full", "upper", "lower"] = "upper" if layout == "upper" else "lower" if layout == "lower" else "full"
    diagonal = not settings.get(b"diagonal", b"").startswith((b"a", b"n"))
    if two_mode and (part != "full" or not diagonal):
        raise InputError(f"{where}: only a square matrix has halves or a diagonal; correct the header")
    in_data = bool(embedded & {b"", b"row"}), bool(embedded & {b"", b"col"})
    shape = Shape(rows, columns, two_mode, part, diagonal, *in_data)
    return Header(where, layout, shape, matrices, row_labels, column_labels, titles)


def _read_phrases(text: Text) -> tuple[dict[bytes, bytes], dict[bytes, list[bytes]], set[bytes]]:
    """The settings, the lists of labels by side (b"" for both), and the sides whose labels are embedded."""
    settings: dict[bytes, bytes] = {}
    lists: dict[bytes, list[bytes]] = {}
    embedded: set[bytes] = set()
    labels = None  # the list being filled
    for line in text.lines():
        at = 0
        while match := (_ELSEWHERE if labels is None else _AMONG_LABELS).match(line, at):
            at, side = match.end(), (match["side"] or b"").lower()
            word = match["word"] or match["quoted"]
            if match["data"]:
                text.unread(line[at:])
                return settings, lists, embedded
            if word is not None and labels is not None:
                labels.append(word)
            elif word is not None and word.lower() != b"dl":
                raise InputError(
                    f"{text.where()}: found {shown(word)} but expected a DL phrase such as N=, FORMAT=, "
                    "LABELS: or DATA:; correct it"
                )
            elif match["setting"]:
                settings[match["setting"].lower()], labels = match["value"].lower(), None
            elif match["embedded"]:
                embedded.add(side)
                labels = None
            elif match["labels"] is not None:
                labels = lists.setdefault(side, [])
    raise InputError(f"{text.where()}: the file ends before 'DATA:'; it may be cut short, or not be DL")
