"""The nodes and edges of a graph file, gathered in the file's order and made into a network."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from oddsway.base import limits
from oddsway.base.arrays import int32s
from oddsway.base.errors import InputError, quoted, warn
from oddsway.columns.network import Graph
from oddsway.columns.table import BLANK, Column, Origin, Table

_IS_DIRECTED = {
    **dict.fromkeys(("directed", "true", "yes", "1", "1.0"), True),
    **dict.fromkeys(("undirected", "mutual", "false", "no", "0", "0.0"), False),
}


class Elements:
    """All the nodes, or all the edges: the line that each is on, and its attributes as text."""

    def __init__(self, source: str) -> None:
        self.lines: list[int] = []
        self.defaults: dict[str, str] = {}
        self._source = source
        self._attributes: dict[str, dict[int, str]] = {}

    def add(self, line: int) -> int:
        self.lines.append(line)
        return len(self.lines) - 1

    def set(self, element: int, name: str, value: str) -> None:
        if name not in self._attributes:
            limits.check(len(self._attributes) + 1, limits.COLUMNS, self._source, "attributes")
            self._attributes[name] = {}
        values = self._attributes[name]
        # Two values of one attribute are kept side by side, so that neither is taken for the number.
        values[element] = value if values.get(element, value) == value else f"{values[element][:100]}; {value}"

    def has(self, name: str) -> bool:
        return name in self._attributes

    def text(self, element: int, name: str) -> str:
        return self._attributes.get(name, {}).get(element, self.defaults.get(name, BLANK))

    def texts(self, name: str) -> list[str]:
        given, default = self._attributes.get(name, {}), self.defaults.get(name, BLANK)
        return [given.get(element, default) for element in range(len(self.lines))]

    def table(self) -> Table:
        names = list(dict.fromkeys([*self._attributes, *filter(self.defaults.get, self.defaults)]))
        origin = Origin(self._source, int32s(self.lines), "line")
        return Table(origin, names, len(self.lines), lambda at: Column.of(names[at], origin, self.texts(names[at])))


class GraphElements:
    def __init__(self, source: str) -> None:
        self.source = source
        self.nodes, self.edges = Elements(source), Elements(source)
        self.numbers: dict[Hashable, int] = {}
        """Each node's number, by its id."""
        self.ends: list[tuple[Hashable, Hashable]] = []
        self.edge_is_directed: list[bool] = []

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.source}, line {line}: {cause}")

    def check_one_graph(self, graphs: int, kind: str) -> None:
        if not graphs:
            raise InputError(f"{self.source}: not valid {kind} (it has no graph)")
        if graphs > 1:
            warn(f"{self.source}: it holds {graphs:,} graphs, and only the first is read")

    def is_directed(self, line: int, said: str | None, default: bool) -> bool:
        """By what a graph or an edge says of itself, if anything."""
        word = (said or "").strip().lower()
        if word and word not in _IS_DIRECTED:
            raise self.error(line, f"{quoted(said)} does not say whether edges are directed")
        return _IS_DIRECTED.get(word, default)

    def add_node(self, line: int, node: Hashable) -> int:
        if node not in self.numbers:
            self.numbers[node] = self.nodes.add(line)
        return self.numbers[node]

    def add_edge(self, line: int, tail: Hashable, head: Hashable, directed: bool) -> int:
        self.ends.append((tail, head))
        self.edge_is_directed.append(directed)
        return self.edges.add(line)

    def graph(self, declared_directed: bool, directed: bool) -> Graph:
        for line, ends in zip(self.edges.lines, self.ends, strict=True):
            for end in ends:
                if end not in self.numbers:
                    raise self.error(line, f"an edge ends at {quoted(end)}, which is no node's id")
        tails, heads = (int32s([self.numbers[ends[side]] for ends in self.ends]) for side in (0, 1))
        node_table = self.nodes.table()
        names, other_names, attribute = self._names()
        if attribute in node_table.headers:
            node_table.roles["node"] = node_table.headers.index(attribute)
        links, one_way = self.edges.table(), np.array(self.edge_is_directed, bool)
        directed = directed and (declared_directed or bool(self.ends))
        return Graph.of_mixed(
            names, tails, heads, links, one_way, node_table=node_table, directed=directed, ids=other_names
        )

    def _names(self) -> tuple[Sequence[Hashable], Sequence[Hashable], str]:
        """What the nodes are called, what else they answer to, and the attribute that gives either."""
        ids = list(self.numbers)
        attribute = "label" if any(self.nodes.texts("label")) else "name"
        names, others = _made_distinct(dict(zip(ids, self.nodes.texts(attribute), strict=True))), ids
        # igraph gives its nodes serial ids, and keeps what users called them under "name".
        serial = all(str(node).removeprefix("n") == str(index) for index, node in enumerate(ids))
        if attribute == "name" and not serial:
            names, others = others, names
        number = {str(name): index for index, name in enumerate(names)}
        if any(number.get(str(other), index) != index for index, other in enumerate(others)):
            return names, (), "" if names is ids else attribute
        return names, others, attribute


def _made_distinct(given: Mapping[Hashable, str]) -> list[Hashable]:
    """A node with no label goes by its id. A label that several share gets the id after it."""
    labels = {node: " ".join(label.split()) if "\n" in label else label for node, label in given.items()}
    uses = Counter(labels.values())
    names = [
        node if not label else label if uses[label] == 1 else f"{label} ({node})" for node, label in labels.items()
    ]
    return names if len(set(map(str, names))) == len(names) else list(labels)
