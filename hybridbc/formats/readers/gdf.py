"""GDF, of GUESS and Gephi: a table of nodes under "nodedef>", and one of edges under "edgedef>"."""

import re

from hybridbc.errors import InputError
from hybridbc.formats import limits
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import UNSTATED
from hybridbc.formats.structures.records import Records, stated_direction
from hybridbc.formats.text.lines import Text, decode, shown
from hybridbc.graph.edges import Edges

_SECTION = re.compile(r'"?(node|edge)def>', re.IGNORECASE)
_FIELD = re.compile(r"""(?:^|,)\s*+(?:"((?:[^"]|"")*+)"\s*+(?=,|$)|'((?:[^']|'(?!\s*+(?:,|$)))*+)'\s*+|([^,]*+))""")
_DEFAULT = re.compile(r"\bdefault\s+(.*)", re.IGNORECASE)


def read_gdf(text: Text, options: ReadOptions, threads: int) -> Edges:
    records = Records(text.name, options, ("label",), lenient=True)
    section, names, defaults = "", list[str](), dict[str, str]()
    for data in text.lines((b"# ", b"//")):
        line = decode(data, text.name)
        if line.count(",") >= limits.COLUMNS:
            raise InputError(f"{text.where()}: it has more than {limits.COLUMNS:,} columns, the limit")
        if opening := _SECTION.match(line):
            section, (names, defaults) = opening[1].lower(), _columns(line[opening.end() :])
            continue
        cells = _cells(line)
        if not any(cells):
            continue
        if not section or len(cells) < (2 if section == "edge" else 1) or not all(cells[: 1 + (section == "edge")]):
            expected = {"": "'nodedef>' or 'edgedef>'", "node": "a node's name", "edge": "the two ends of an edge"}
            raise InputError(f"{text.where()}: found {shown(line)} but expected {expected[section]}; correct the line")
        values = defaults | {name: cell for name, cell in zip(names, cells, strict=False) if cell}
        if section == "node":
            records.add_node(cells[0], values, text.line - 1)
        else:
            directed = stated_direction(values.get("directed"), text.where())
            attributes = {name: value for name, value in values.items() if name not in (*names[:2], "directed")}
            records.add_edge(cells[:2], directed, attributes, text.line - 1)
    if section != "edge":
        raise InputError(f"{text.name}: no 'edgedef>' line follows the nodes; the file may be cut short")
    return records.to_edges(UNSTATED, False, [])


def _columns(line: str) -> tuple[list[str], dict[str, str]]:
    """From "name TYPE [default VALUE], ...": the names, and the defaults."""
    columns = [column.strip(' \t"') for column in re.split(r",(?!\s*\d)", line)]
    names = [(column.split() or [""])[0] for column in columns]
    names = [name.lower() if name.lower() in ("label", "directed") else name for name in names]
    found = zip(names, map(_DEFAULT.search, columns), strict=True)
    return names, {name: default[1].strip("'\"") for name, default in found if default}


def _cells(line: str) -> list[str]:
    """Values may be in quotes of either kind."""
    return [
        (double.replace('""', '"') or single or bare).strip() for double, single, bare in _FIELD.findall(" " + line)
    ]
