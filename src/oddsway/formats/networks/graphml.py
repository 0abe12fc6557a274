"""GraphML. NetworkX's reader drops nested graphs and some defaults, and refuses mixed directions."""

from typing import NamedTuple
from xml.parsers import expat

from oddsway.base import limits
from oddsway.base.errors import InputError, quoted
from oddsway.columns.network import Graph
from oddsway.columns.table import BLANK
from oddsway.formats.networks.elements import Elements, GraphElements

_NUMBER_TYPES = ("int", "integer", "long", "float", "double")
_GEPHI_TYPES = ("directed", "undirected", "mutual")
_YED_LABELS = ("NodeLabel", "EdgeLabel", "Label", "Label.Text")
"""The last two are those of yEd Live."""


class _Key(NamedTuple):
    name: str
    scope: str
    is_number: bool


class _Element(NamedTuple):
    name: str
    attributes: dict[str, str]
    text: list[str]
    """Its own, without that of the elements inside it."""


def read_graphml(text: str, source: str, directed: bool) -> Graph:
    return _GraphmlReader(source).read(text, directed)


class _GraphmlReader:
    def __init__(self, source: str) -> None:
        self._found = GraphElements(source)
        self._parser = expat.ParserCreate()
        self._keys: dict[tuple[str, str], _Key] = {}
        """By id and scope, and by id alone with "". Gephi may give one id to a key of nodes and one of edges."""
        self._defaults: dict[_Key, str] = {}
        self._graphs = 0
        self._declared_directed = False
        self._open: list[_Element] = []
        self._edge_defaults: list[bool] = []
        """For each open graph, whether its edges are directed."""
        self._owners: list[tuple[Elements, int]] = []
        """The open nodes and edges."""
        self._drawn: dict[tuple[Elements, int, str], str] = {}
        """The first label and position that yEd draws for each. They count where no attribute gives one."""

    def read(self, text: str, directed: bool) -> Graph:
        parser, found = self._parser, self._found
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._enter, self._leave
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._add_text, self._refuse_entity
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            where = f"{found.source}, line {error.lineno}, column {error.offset + 1}"
            raise InputError(f"{where}: not valid XML ({expat.ErrorString(error.code)})") from None
        found.check_one_graph(self._graphs, "GraphML")
        self._set_defaults()
        for (elements, index, name), value in self._drawn.items():
            if not elements.text(index, name):
                elements.set(index, name, value)
        for line, ends in zip(found.edges.lines, found.ends, strict=True):
            for end in ends:
                found.add_node(line, end)
        return found.graph(self._declared_directed, directed)

    def _set_defaults(self) -> None:
        """A default for "all" reaches the nodes only if some node has the attribute.

        Such a capacity is meant for the edges, and would otherwise limit every node too.
        """
        nodes, edges = self._found.nodes, self._found.edges
        for key, value in self._defaults.items():
            if key.name and key.scope in ("edge", "all"):
                edges.defaults[key.name] = value
            if key.name and (key.scope == "node" or (key.scope == "all" and nodes.has(key.name))):
                nodes.defaults[key.name] = value

    def _error(self, cause: str) -> InputError:
        return self._found.error(self._parser.CurrentLineNumber, cause)

    def _refuse_entity(self, *_: object) -> None:
        raise self._error("XML entities may not be declared")

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        parent = self._open[-1].name if self._open else ""
        if len(self._open) >= limits.NESTING:
            where = f"{self._found.source}, line {self._parser.CurrentLineNumber}"
            limits.check(len(self._open) + 1, limits.NESTING, where, "levels of nesting")
        if not parent and name != "graphml":
            raise self._error(f"not GraphML: the document is a {quoted(name)}; save it as GraphML or a table")
        self._open.append(_Element(self._start(name, parent, attributes), attributes, []))

    def _add_text(self, text: str) -> None:
        if self._open and self._open[-1].name not in ("graph", "graphml"):
            self._open[-1].text.append(text)

    def _start(self, name: str, parent: str, attributes: dict[str, str]) -> str:
        """Take in an element. Returns its name, or "other" if GraphML gives it no meaning under this parent."""
        line = self._parser.CurrentLineNumber
        if name == "data" and parent in ("node", "edge"):
            if (attributes.get("key"), "") not in self._keys:
                raise self._error(f"no key has the id {quoted(attributes.get('key', ''))}")
        elif name == "edge" and parent == "graph":
            ends = self._need(name, "source", attributes), self._need(name, "target", attributes)
            kind = attributes.get("type", "").lower()
            said = attributes.get("directed", kind if kind in _GEPHI_TYPES else None)
            directed = self._found.is_directed(line, said, self._edge_defaults[-1])
            self._owners.append((self._found.edges, self._found.add_edge(line, *ends, directed)))
        elif name == "node" and parent == "graph":
            self._owners.append((self._found.nodes, self._found.add_node(line, self._need(name, "id", attributes))))
        elif name == "graph" and parent in ("graphml", "node", "edge"):
            return self._start_graph(parent, attributes)
        elif name == "key" and parent == "graphml":
            key = self._need(name, "id", attributes)
            called = attributes.get("attr.name") or ("" if "yfiles.type" in attributes else key)
            scope, is_number = attributes.get("for", "all"), attributes.get("attr.type") in _NUMBER_TYPES
            self._keys[key, scope] = self._keys[key, ""] = _Key(called, scope, is_number)
        elif name == "hyperedge" and parent == "graph":
            raise self._error("a hyperedge joins any number of nodes, and a link only two")
        elif name == "Geometry" and self._owners:
            for axis in filter(attributes.get, "xy"):
                self._drawn.setdefault((*self._owners[-1], axis), attributes[axis])
        elif (name, parent) not in (("graphml", ""), ("default", "key")) and name not in _YED_LABELS:
            return "other"
        return name

    def _start_graph(self, parent: str, attributes: dict[str, str]) -> str:
        inherited = self._edge_defaults[-1] if self._edge_defaults else False
        directed = self._found.is_directed(self._parser.CurrentLineNumber, attributes.get("edgedefault"), inherited)
        if parent == "graphml":
            self._graphs += 1
            if self._graphs > 1:
                return "other"
            self._declared_directed = directed
        self._edge_defaults.append(directed)
        return "graph"

    def _need(self, element: str, name: str, attributes: dict[str, str]) -> str:
        if name not in attributes:
            raise self._error(f"the {element} has no {name}")
        return attributes[name]

    def _leave(self, _: str) -> None:
        name, attributes, pieces = self._open.pop()
        text = "".join(pieces).strip()
        if name == "data":
            key = self._keys.get((attributes["key"], self._open[-1].name)) or self._keys[attributes["key"], ""]
            if key.name and (value := _value(key, text)):
                self._owners[-1][0].set(self._owners[-1][1], key.name, value)
        elif name in ("node", "edge"):
            self._owners.pop()
        elif name == "graph":
            self._edge_defaults.pop()
        elif name == "default":
            key = self._keys[self._open[-1].attributes["id"], ""]
            self._defaults[key] = _value(key, text)
        elif name in _YED_LABELS and self._owners and (label := text or attributes.get("Text", "").strip()):
            self._drawn.setdefault((*self._owners[-1], "label"), label)


def _value(key: _Key, text: str) -> str:
    return BLANK if key.is_number and text.lower() == "nan" else text
