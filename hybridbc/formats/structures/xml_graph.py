"""What GraphML and GEXF share: a guarded pass over the XML, and the choice of one top-level graph."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from xml.parsers import expat

from hybridbc.errors import InputError
from hybridbc.formats import limits
from hybridbc.formats.network_choice import is_wanted, pick_network
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import UNSTATED, Direction
from hybridbc.formats.structures.records import Records
from hybridbc.formats.text.lines import Text, at_line, shown, too_long
from hybridbc.graph.edges import Edges

_DIRECTIONS = {
    **dict.fromkeys(["directed", "dir", "true", "1"], True),
    **dict.fromkeys(["undirected", "mutual", "mixed", "false", "0"], False),
    **dict.fromkeys(["und", "sim", "dou", "simple", "double"], False),  # GEXF 1.0's
}


@dataclass(slots=True)
class Element:
    """An element that is open, or has just closed. Its children are not kept."""

    tag: str  # without any namespace prefix
    attributes: dict[str, str]
    line: int
    pieces: list[str] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)  # what its children said of it

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()


class XmlGraph(ABC):
    """A format says in `closed` what each element means."""

    root: str
    default_attribute: str  # of <graph>, giving the direction of edges that do not say
    label_keys: tuple[str, ...]  # the attributes that may name a node, in order of preference
    text_tags: tuple[str, ...]  # the elements whose text matters

    def __init__(self, text: Text, options: ReadOptions) -> None:
        self.records = Records(text.name, options, self.label_keys)
        self.path: list[Element] = []  # the open elements, outermost first
        self._text = text
        self._options = options
        self._titles: list[str] = []
        self._default: bool | None = None
        self._skipping = False  # inside a graph other than the chosen one
        self._chosen = False
        self._lines_above = 0
        self._parser = expat.ParserCreate("utf-8")  # the text is decoded already, whatever it declares

    @abstractmethod
    def closed(self, element: Element, parent: Element) -> None: ...

    def uses_labels(self) -> bool:
        return True

    def read(self) -> Edges:
        self._parse()
        if not self._titles:
            raise InputError(f"{self._text.name}: the document has no <graph> element; check what was saved")
        _, notes = pick_network(self._text.name, self._titles, self._options.network)
        stated = self._default is not None
        direction = Direction(bool(self._default), f"{self.default_attribute} says") if stated else UNSTATED
        return self.records.to_edges(direction, stated, notes, self.uses_labels())

    def direction(self, element: Element, attribute: str) -> bool | None:
        value = element.attributes.get(attribute)
        if value is not None and value.strip().lower() not in _DIRECTIONS:
            raise self.error(f"{attribute}={shown(value)} is not a direction; correct it", element.line)
        return None if value is None else _DIRECTIONS[value.strip().lower()]

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{at_line(self._text.name, line or self._line)}: {message}")

    @property
    def _line(self) -> int:
        return self._lines_above + self._parser.CurrentLineNumber

    def _parse(self) -> None:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        fed = 0
        try:
            for chunk in self._text.chunks():
                if not fed:  # XML forbids blanks before its declaration, but editors leave them
                    self._lines_above += chunk.count(b"\n", 0, len(chunk) - len(chunk.lstrip()))
                    chunk = chunk.lstrip()
                parser.Parse(chunk)
                fed += len(chunk)
                if fed - parser.CurrentByteIndex > limits.LINE_BYTES:
                    raise too_long(at_line(self._text.name, self._line), "tag or comment")
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise self.error(
                f"malformed XML ({expat.ErrorString(error.code)}); if the file is whole and not UTF-8, "
                "name its encoding with --encoding (encoding=)"
            ) from None

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        element = Element(name.rpartition(":")[2], attributes, self._line)
        if not self.path and element.tag.lower() != self.root:
            raise self.error(f"the document is {shown(name)}, not {self.root!r}; check --format (format=)")
        if len(self.path) >= limits.NESTING:
            raise self.error(f"elements nest deeper than the limit of {limits.NESTING}; flatten the graph")
        if element.tag == "graph" and len(self.path) == 1:
            title = attributes.get("id") or attributes.get("name", "")
            self._skipping = self._chosen or not is_wanted(self._options.network, len(self._titles), title)
            self._titles.append(title)
            if not self._skipping:
                self._chosen, self._default = True, self.direction(element, self.default_attribute)
        self.path.append(element)

    def _end(self, name: str) -> None:
        element = self.path.pop()
        if self.path and not self._skipping:
            self.closed(element, self.path[-1])
        self._skipping &= len(self.path) > 1

    def _characters(self, data: str) -> None:
        if self.path[-1].tag in self.text_tags:
            self.path[-1].pieces.append(data)

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise self.error(f"the entity {shown(name)} is refused, as entities can expand without bound; spell it out")
