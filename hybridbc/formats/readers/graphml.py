"""GraphML. Nested graphs are flattened into the one that holds them."""

from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.xml_graph import Element, XmlGraph
from hybridbc.formats.text.lines import Text
from hybridbc.graph.edges import Edges


class _GraphML(XmlGraph):
    root = "graphml"
    default_attribute = "edgedefault"
    label_keys = ("name", "label")
    text_tags = ("data", "default", "NodeLabel")

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        self._names: dict[str, str] = {}  # of attributes, by the id of their <key>
        self._edge_defaults: dict[str, str] = {}

    def closed(self, element: Element, parent: Element) -> None:
        given = element.attributes
        if element.tag == "data" and element.text:
            key = given.get("key", "")
            parent.values[self._names.get(key, key)] = element.text
        elif element.tag == "node" and parent.tag == "graph":
            self.records.add_node(given.get("id"), element.values, element.line)
        elif element.tag == "edge" and parent.tag == "graph":
            directed = self.direction(element, "directed")
            if directed is None and len(self.path) > 2:
                directed = self.direction(parent, self.default_attribute)
            ends = given.get("source"), given.get("target")
            self.records.add_edge(ends, directed, self._edge_defaults | element.values, element.line)
        elif element.tag == "default" and element.text:
            parent.values["default"] = element.text
        elif element.tag == "key":
            name = self._names[given.get("id", "")] = given.get("attr.name") or given.get("id", "")
            if "default" in element.values and given.get("for", "all") in ("edge", "all"):
                self._edge_defaults[name] = element.values["default"]
            if "default" in element.values and given.get("for", "all") in ("node", "all"):
                self.records.set_node_default(name, element.values["default"])
        elif element.tag == "NodeLabel":  # yEd keeps a node's name deep in its drawing
            node = next((outer for outer in reversed(self.path) if outer.tag == "node"), parent)
            node.values.setdefault("label", element.text)
        elif element.tag == "hyperedge":
            raise self.error("a hyperedge has no place in a graph; replace it with edges", element.line)

    def uses_labels(self) -> bool:
        """Ids are the names, unless they are the n0, n1, ... that igraph and yEd make up."""
        return self.records.has_ids("n{}")


def read_graphml(text: Text, options: ReadOptions, threads: int) -> Edges:
    return _GraphML(text, options).read()
