"""GEXF, Gephi's format. Hierarchies are flattened, and a dynamic graph is the union of all its moments."""

from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.xml_graph import Element, XmlGraph
from hybridbc.formats.text.lines import Text
from hybridbc.graph.edges import Edges


class _Gexf(XmlGraph):
    root = "gexf"
    default_attribute = "defaultedgetype"
    text_tags = ("default",)

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        self._titles_by_id: dict[str, str] = {}  # of edge attributes
        self._edge_defaults: dict[str, str] = {}

    def closed(self, element: Element, parent: Element) -> None:
        given = element.attributes
        if element.tag == "node":
            self.records.add_node(given.get("id"), given.get("label"), element.line)
        elif element.tag == "edge":
            values = self._edge_defaults | element.values
            if "weight" in given:
                values["weight"] = given["weight"]
            ends = given.get("source"), given.get("target")
            self.records.add_edge(ends, self.direction(element, "type"), values, element.line)
        elif element.tag == "attvalue" and "value" in given:
            key = given.get("for") or given.get("id", "")  # "id" up to version 1.0
            parent.values[self._titles_by_id.get(key, key)] = given["value"]
        elif element.tag == "attvalues":
            parent.values |= element.values
        elif element.tag == "default" and element.text:
            parent.values["default"] = element.text
        elif element.tag == "attribute" and parent.attributes.get("class") == "edge":
            title = self._titles_by_id[given.get("id", "")] = given.get("title") or given.get("id", "")
            if "default" in element.values:
                self._edge_defaults[title] = element.values["default"]


def read_gexf(text: Text, options: ReadOptions, threads: int) -> Edges:
    return _Gexf(text, options).read()
