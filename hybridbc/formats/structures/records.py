"""Graphs given as one record for each node and each edge, as in GraphML, GEXF, GML, GDF and JSON."""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import (
    Direction,
    Links,
    assemble,
    checked_lengths,
    direction_of,
    named,
    no_weights,
)
from hybridbc.formats.structures.node_attributes import NodeAttributes
from hybridbc.formats.text.lines import shown, warn
from hybridbc.formats.text.numerals import not_a_number, parse_number
from hybridbc.graph.edges import Edges

_WEIGHT_NAMES = ("weight", "value", "length")  # in order of preference; "value" is the custom in GML


def stated_direction(value: str | None, where: str) -> bool | None:
    """What a key or a column called "directed" says."""
    if value is not None and value.lower() not in ("0", "1", "false", "true"):
        raise InputError(f"{where}: 'directed' must be 0 or 1, or false or true, not {shown(value)}; correct it")
    return None if value is None else value.lower() in ("1", "true")


class Records:
    """Collects nodes and edges in any order. An edge may name a node that is declared further down.

    A node's label is the first of `label_keys` that it has. If `lenient`, nodes may be repeated or undeclared.
    """

    def __init__(
        self, name: str, options: ReadOptions, label_keys: Sequence[str], lenient: bool = False, unit: str = "line"
    ) -> None:
        self._name = name
        self._options = options
        self._label_keys = (options.labels,) if options.labels else label_keys
        self._lenient = lenient
        self._unit = unit  # what places in the file are counted in
        self._node_attributes = NodeAttributes()
        self._places: dict[str, int] = {}  # by id, in order of first mention
        self._nodes: dict[str, str | None] = {}  # labels by id, in order of declaration
        self._ends = array("I")
        self._lines = array("q")
        self._directed = array("b")  # 1 or 0, or -1 where the edge does not say
        self._attributes: set[str] = set()
        self._wanted = (options.weight,) if isinstance(options.weight, str) else _WEIGHT_NAMES
        self._weights: dict[str, dict[int, str]] = {}  # the candidates for weights, by attribute and edge

    def add_node(self, key: str | None, attributes: Mapping[str, str], line: int, may_return: bool = False) -> None:
        if key is None or (key in self._nodes and not (may_return or self._lenient)):
            fault = "has no id" if key is None else f"repeats the id {shown(key)}"
            raise InputError(f"{self._at(line)}: a node {fault}; give each node its own")
        self._nodes[key] = self._nodes.get(key) or next(filter(None, map(attributes.get, self._label_keys)), None)
        self._node_attributes.add(self._places.setdefault(key, len(self._places)), attributes)

    def set_node_default(self, attribute: str, text: str) -> None:
        self._node_attributes.defaults[attribute] = text

    def add_edge(
        self, ends: Sequence[str | None], directed: bool | None, attributes: Mapping[str, str], line: int
    ) -> None:
        for end in ends:
            if end is None:
                raise InputError(f"{self._at(line)}: an edge lacks its source or target; add it")
            self._ends.append(self._places.setdefault(end, len(self._places)))
        self._attributes.update(attributes)
        if self._options.weighted:
            for attribute, value in attributes.items():
                if attribute in self._wanted or attribute.lower() in self._wanted:
                    self._weights.setdefault(attribute, {})[len(self._lines)] = value
        self._directed.append(-1 if directed is None else directed)
        self._lines.append(line)

    def has_ids(self, pattern: str) -> bool:
        """Whether the ids are just the nodes' numbers from 0, written into `pattern`."""
        return all(key == pattern.format(place) for place, key in enumerate(self._nodes))

    def to_edges(self, default: Direction, stated: bool, notes: list[str], use_labels: bool = True) -> Edges:
        """`default` is for edges that do not say; `stated` tells whether the file itself declared it."""
        if self._lenient:
            self._nodes |= {key: None for key in self._places if key not in self._nodes}
        tails, heads = self._declared_ends()
        valued = any(name in self._wanted or name.lower() in self._wanted for name in self._attributes)
        links = Links(tails, heads, self._lengths(tails == heads), valued)
        kinds = np.array(self._directed)
        mutual = (kinds == 0) | ((kinds < 0) & (stated and not default.directed))
        arcs = (kinds == 1) | ((kinds < 0) & default.directed)
        direction = default
        if (kinds == (not default.directed)).any():
            mutual = ~arcs
            direction = direction_of([links.where(arcs, mutual=False), links.where(mutual, mutual=True)])
        names, note = (self._asked_names(), []) if self._options.labels else self._default_names(use_labels)
        edges = assemble(self._name, links.by_kind(mutual), named(names), direction, self._options, notes + note)
        return replace(edges, vertex_values=self._node_attributes.numeric([self._places[key] for key in self._nodes]))

    def _default_names(self, use_labels: bool) -> tuple[list[str], list[str]]:
        ids, labels = list(self._nodes), [label for label in self._nodes.values() if label]
        if len(set(labels)) < len(ids):
            return ids, ["vertices go by their ids, as some labels are missing or repeated"] * bool(
                use_labels and labels
            )
        if use_labels or labels == ids:
            return labels, []
        key = next(key for key in self._label_keys if key in self._node_attributes.names)
        return ids, [f"vertices go by their ids; --labels {key} (labels=) takes their names"]

    def _asked_names(self) -> list[str]:
        """A node without the attribute goes by its id."""
        key, labels = self._options.labels, self._nodes.values()
        if key != "id" and self._nodes and key not in self._node_attributes.names:
            known = ", ".join(map(shown, sorted({"id", *self._node_attributes.names})[:30]))
            raise InputError(f"{self._name}: no node has the attribute {key!r}; give --labels (labels=) one of {known}")
        names = [label or node for node, label in self._nodes.items()]
        if key != "id" and (not all(labels) or len(set(names)) < len(names)):
            warn(
                f"{self._name}: the attribute {key!r} is missing or repeated on some nodes, which stay separate "
                "vertices; --labels id (labels=) tells them apart"
            )
        return names

    def _at(self, line: int) -> str:
        return f"{self._name}, {self._unit} {line}"

    def _locate(self, edge: int) -> str:
        return self._at(self._lines[edge])

    def _declared_ends(self) -> tuple[np.ndarray, np.ndarray]:
        vertex = np.full(len(self._places), -1)
        vertex[[self._places[key] for key in self._nodes]] = np.arange(len(self._nodes))
        ends = vertex[np.array(self._ends, np.uint32)]
        if (ends < 0).any():
            end = int((ends < 0).argmax())
            key = list(self._places)[self._ends[end]]
            raise InputError(f"{self._locate(end // 2)}: no node has the id {shown(key)}; add it, or correct the edge")
        return ends[0::2], ends[1::2]

    def _lengths(self, loops: np.ndarray) -> np.ndarray | None:
        """An edge without the attribute weighs 1."""
        if not self._options.weighted or not self._lines:
            return None
        found = [name for wanted in self._wanted for name in self._weights if wanted in (name, name.lower())]
        if not self._attributes:
            raise no_weights(self._name)
        if not found:
            raise InputError(
                f"{self._name}: no edge has the attribute {self._wanted[0]!r}; give --weight-column "
                f"(weight='NAME') one of {', '.join(map(shown, sorted(self._attributes)[:30]))}"
            )
        weights = np.ones(len(self._lines))
        for edge, text in self._weights[found[0]].items():
            if (weight := parse_number(text, self._options.decimal)) is None:
                raise not_a_number(self._locate(edge), text)
            weights[edge] = weight
        return checked_lengths(weights, loops, self._locate, self._options)
