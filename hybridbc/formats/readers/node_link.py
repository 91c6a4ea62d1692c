"""Node-link JSON, as NetworkX, D3 and Cytoscape.js write it: a list of nodes, and one of links or edges."""

import json
import re
from typing import Any

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats import limits
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import UNSTATED, Direction
from hybridbc.formats.structures.records import Records, stated_direction
from hybridbc.formats.tables.edge_columns import ends_by_name
from hybridbc.formats.text.lines import Text, at_line, decode
from hybridbc.graph.edges import Edges

_ALL_BUT_BRACKETS = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', re.DOTALL)
_ID_KEYS = ("id", "key", "name", "label")


def read_node_link(text: Text, options: ReadOptions, threads: int) -> Edges:
    name, document = text.name, _load(text)
    if isinstance(document, list) and all(isinstance(link, dict) for link in document):
        document = {"edges": document}
    wrappers = [document.get(key) for key in ("elements", "graph")] if isinstance(document, dict) else []
    graph = next((part for part in (document, *wrappers) if _links_of(part) is not None), None)
    if graph is None or not isinstance(graph.get("nodes", []), list):
        raise InputError(
            f"{name}: this JSON is not a node-link graph, with lists of 'nodes' and of 'links' or 'edges'; "
            "write one with NetworkX's node_link_data, or export an edge list or GraphML"
        )
    nodes = [_flat(node) if isinstance(node, dict) else {"id": node} for node in graph.get("nodes", [])]
    links = list(map(_as_link, _links_of(graph) or []))
    keys = list(links[0]) if links else []
    end_keys = [keys[place] for place in ends_by_name(keys) or ()] or ["source", "target"]
    id_key = next((key for key in _ID_KEYS if all(key in node for node in nodes)), None)
    ids = [_as_text(node[id_key] if id_key else place) for place, node in enumerate(nodes)]
    ends: list[list[Any]] = [[link.get(key) for key in end_keys] for link in links]
    by_place = _go_by_place([end for pair in ends for end in pair], ids, id_key)

    records = Records(name, options, ("name", "label"), lenient=not nodes, unit="entry")
    for number, (key, node) in enumerate(zip(ids, nodes, strict=True), 1):
        records.add_node(key, _attributes(node, []), number)
    for number, (pair, link) in enumerate(zip(ends, links, strict=True), 1):
        pair = [ids[end] if by_place else _as_text(end) for end in pair]
        records.add_edge(pair, False if link.get("undirected") is True else None, _attributes(link, end_keys), number)
    directed = stated_direction(_as_text(document.get("directed", graph.get("directed"))), name)
    stated_by, settings = "directed", document.get("options")
    if isinstance(settings, dict) and settings.get("type") in (
        "directed",
        "undirected",
        "mixed",
    ):  # as Graphology has it
        stated_by, directed = "type", settings["type"] != "undirected"
    direction = UNSTATED if directed is None else Direction(directed, f"the {stated_by!r} key says")
    return records.to_edges(direction, directed is not None, [], use_labels=id_key is None)


def _load(text: Text) -> Any:
    data = b"".join(text.chunks())
    brackets = np.frombuffer(_ALL_BUT_BRACKETS.sub(b"", data), np.uint8)
    if np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum().max(initial=0) > limits.NESTING:
        raise InputError(f"{text.name}: lists and objects nest deeper than the limit of {limits.NESTING}")
    try:
        return json.loads(decode(data, text.name), strict=False)
    except ValueError as error:
        where = at_line(text.name, error.lineno) if isinstance(error, json.JSONDecodeError) else text.name
        cause = getattr(error, "msg", "a number is too long")
        raise InputError(f"{where}: malformed JSON ({cause}); it must be one document, and whole") from None


def _links_of(graph: Any) -> list[Any] | None:
    lists = [graph.get(key) for key in ("links", "edges")] if isinstance(graph, dict) else []
    return max((links for links in lists if isinstance(links, list)), key=len, default=None)


def _as_link(link: Any) -> dict[str, Any]:
    """A pair of ends serves too, as from `list(graph.edges)`."""
    if isinstance(link, list) and len(link) == 2:
        return {"source": link[0], "target": link[1]}
    return _flat(link) if isinstance(link, dict) else {}


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Cytoscape.js keeps everything under "data", and others their attributes under "attributes"."""
    inner = [record[key] for key in ("data", "attributes") if isinstance(record.get(key), dict)]
    return {key: value for part in (*inner, record) for key, value in part.items()}


def _go_by_place(ends: list[Any], ids: list[str | None], id_key: str | None) -> bool:
    """D3, and NetworkX before version 2, give the ends as places in the list of nodes."""
    are_places = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    return are_places and (id_key not in ("id", "key") or not set(map(str, ends)) <= set(ids))


def _attributes(record: dict[str, Any], without: list[str]) -> dict[str, str]:
    plain = (item for item in record.items() if isinstance(item[1], str | int | float | list))
    return {key: str(value) for key, value in plain if key not in without}


def _as_text(value: Any) -> str | None:
    """A list was a tuple before it became JSON, and D3 replaces an end with its whole node."""
    if isinstance(value, dict):
        return _as_text(value.get("id"))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return None if value is None else str(tuple(value) if isinstance(value, list) else value)
