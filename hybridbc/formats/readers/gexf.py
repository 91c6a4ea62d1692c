"""GEXF, Gephi's format. Hierarchies are flattened, and a dynamic graph is the union of all its moments."""

from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.xml_graph import Element, XmlGraph
from hybridbc.formats.text.lines import Text
from hybridbc.graph.edges import Edges

_TIMES = ("start", "end", "startopen", "endopen", "datefrom", "dateto", "timestamp")


class _Gexf(XmlGraph):
    root = "gexf"
    default_attribute = "defaultedgetype"
    label_keys = ("label",)
    text_tags = ("default",)

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        self._titles_by_id: dict[tuple[str, str], str] = {}  # of attributes, by their class and id
        self._edge_defaults: dict[str, str] = {}

    def closed(self, element: Element, parent: Element) -> None:
        given = element.attributes
        if element.tag == "node":
            label = {"label": given["label"]} if "label" in given else {}
            # A dynamic graph may list a node once for each span of time in which it exists.
            timed = not given.keys().isdisjoint(_TIMES) or any(
                outer.attributes.get("mode") == "dynamic" for outer in self.path
            )
            self.records.add_node(given.get("id"), element.values | label, element.line, may_return=timed)
        elif element.tag == "edge":
            values = self._edge_defaults | element.values
            if (weight := given.get("weight", given.get("cardinal"))) is not None:  # "cardinal" up to version 1.0
                values["weight"] = weight
            ends = given.get("source"), given.get("target")
            self.records.add_edge(ends, self.direction(element, "type"), values, element.line)
        elif element.tag == "attvalue" and "value" in given:
            key = given.get("for") or given.get("id", "")  # "id" up to version 1.0
            owner = next((outer.tag for outer in reversed(self.path) if outer.tag in ("node", "edge")), "")
            parent.values[self._titles_by_id.get((owner, key), key)] = given["value"]
        elif element.tag == "attvalues":
            parent.values |= element.values
        elif element.tag == "default" and element.text:
            parent.values["default"] = element.text
        elif element.tag == "attribute":
            owner = parent.attributes.get("class", "")
            title = self._titles_by_id[owner, given.get("id", "")] = given.get("title") or given.get("id", "")
            if owner == "edge" and "default" in element.values:
                self._edge_defaults[title] = element.values["default"]
            elif owner == "node" and "default" in element.values:
                self.records.set_node_default(title, element.values["default"])


def read_gexf(text: Text, options: ReadOptions, threads: int) -> Edges:
    return _Gexf(text, options).read()
