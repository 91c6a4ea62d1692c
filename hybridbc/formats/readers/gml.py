"""GML: pairs of a key and a value, where a value is a number, a string or a [ list ] of more pairs."""

import re
from collections.abc import Iterator

from hybridbc.errors import InputError
from hybridbc.formats import limits
from hybridbc.formats.network_choice import is_wanted, pick_network
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import UNSTATED, Direction
from hybridbc.formats.structures.records import Records, stated_direction
from hybridbc.formats.text.lines import Text, at_line, decode, shown, unescape
from hybridbc.graph.edges import Edges

_PAIR = re.compile(
    rb"""(?:\s++|\#.*+)*+ (?:
          (?P<close>\])
        | (?P<key>[A-Za-z_][\w.-]*+) (?:\s++|\#.*+)*+
          (?: (?P<open>\[) | "(?P<string>[^"]*+)" | (?P<bare>[^\s\[\]"]++) )
        | (?P<stray>\S++)
        | \Z)""",
    re.VERBOSE,
)
_STRUCTURE = ("source", "target", "directed", "id")
_LABEL_KEYS = ("label", "name")
_SHOWN_KEYS = (b"id", b"label", b"name")  # whose strings may become labels


def read_gml(text: Text, options: ReadOptions, threads: int) -> Edges:
    titles: list[str] = []
    records, chosen = Records(text.name, options, _LABEL_KEYS), None
    for path, values, line in _lists(b"".join(text.chunks()), text.name):
        if path == ("graph", "node"):
            records.add_node(values.get("id"), values, line)
        elif path == ("graph", "edge"):
            attributes = {key: value for key, value in values.items() if key not in _STRUCTURE}
            directed = stated_direction(values.get("directed"), at_line(text.name, line))
            records.add_edge((values.get("source"), values.get("target")), directed, attributes, line)
        elif path == ("graph",):
            title = values.get("name") or values.get("label", "")
            if chosen is None and is_wanted(options.network, len(titles), title):
                chosen = records, stated_direction(values.get("directed"), at_line(text.name, line))
            titles.append(title)
            records = Records(text.name, options, _LABEL_KEYS)
    if not titles:
        raise InputError(f"{text.name}: there is no 'graph [ ... ]', so this is not GML; check --format (format=)")
    _, notes = pick_network(text.name, titles, options.network)
    assert chosen is not None  # pick_network found what is_wanted
    records, directed = chosen
    direction = UNSTATED if directed is None else Direction(directed, "the 'directed' key says")
    return records.to_edges(direction, directed is not None, notes)


def _lists(data: bytes, name: str) -> Iterator[tuple[tuple[str, ...], dict[str, str], int]]:
    """Each list as it closes: the keys that lead to it, its plain values, and the line it opened on."""
    path: list[str] = []
    opened: list[tuple[dict[str, str], int]] = [({}, 1)]
    line, counted = 1, 0
    for match in _PAIR.finditer(data):
        kind = match.lastgroup
        if kind in ("bare", "string"):
            key = match["key"].decode()
            key = key.lower() if key.lower() in (*_STRUCTURE, "label", "name") else key
            opened[-1][0][key] = unescape(decode(match[kind], name if match["key"] in _SHOWN_KEYS else None))
        elif kind == "close" and path:
            yield tuple(path), *opened.pop()
            path.pop()
        elif kind is not None:
            line, counted = line + data.count(b"\n", counted, match.end()), match.end()
            if kind != "open":
                raise InputError(
                    f"{at_line(name, line)}: found {shown(match[kind])} but expected a key and its value; "
                    "check the brackets and quotes"
                )
            if len(path) >= limits.NESTING:
                raise InputError(f"{at_line(name, line)}: lists nest deeper than the limit of {limits.NESTING}")
            path.append(match["key"].decode().lower())
            opened.append(({}, line))
    if path:
        raise InputError(
            f"{at_line(name, opened[-1][1])}: the list {shown(path[-1])} is never closed; the file may be cut short"
        )
