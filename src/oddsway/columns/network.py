"""Named nodes and arrays of links, shared by flows and cycles."""

import dataclasses
import difflib
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from oddsway.base import limits
from oddsway.base.arrays import NONE, Array, Flags, Floats, Ints, int32s
from oddsway.base.errors import InputError, counted, listed, quoted, warn
from oddsway.base.handle import inner, wrap
from oddsway.base.result import ColumnUse
from oddsway.columns import cells
from oddsway.columns.headers import Kind, Role, read_header
from oddsway.columns.names import number_names, without_point
from oddsway.columns.roles import FROM, TO, Columns
from oddsway.columns.table import Column, Origin, Table

TAIL = dataclasses.replace(FROM, option="tail")
HEAD = dataclasses.replace(TO, option="head")
RELIABILITY = Role(
    "reliability",
    Kind.CHANCE,
    ("probability", "prob", "chance", "availability", "uptime", "success_rate"),
    ("p",),
    ("success", "survival", "delivery", "up"),
    option="reliability",
)
CAPACITY = Role(
    "capacity",
    Kind.FLOW,
    ("cap", "upper", "upper_bound", "max_flow"),
    qualifiers=("max", "maximum", "total", "channel", "line", "node", "rated", "nominal", "limit", "daily"),
    default="links have no limit",
    option="capacity",
)
LOWER = Role(
    "lower",
    Kind.FLOW,
    ("low", "lower_bound", "min_flow", "minimum_flow", "min_capacity", "minimum_capacity", "capacity_min"),
    qualifiers=("limit",),
    option="lower",
)
KNOWN = Role("known", Kind.FLOW, qualifiers=("balance", "liquidity"), option="known")
COST = Role(
    "cost",
    Kind.NUMBER,
    ("price", "unit_cost"),
    ("weight",),
    ("unit", "shipping", "transport", "freight", "travel", "variable"),
    option="cost",
)
VALUE = Role("value", Kind.NUMBER, ("profit",), ("weight", "cost"), ("net", "node"), option="value")
TIME = Role(
    "time",
    Kind.NUMBER,
    ("transit", "transit_time", "duration", "tokens"),
    qualifiers=("travel", "trip", "journey", "sailing", "driving", "flight", "processing", "lead", "initial"),
    default="every link takes a time of 1",
    option="time",
)
LINK_ROLES = (TAIL, HEAD, RELIABILITY, CAPACITY, LOWER, COST, VALUE, TIME)

NODE = Role(
    "node", Kind.NAME, stand_ins=("name", "id", "vertex", "site", "place", "location", "city"), qualifiers=("label",)
)
SUPPLY = Role("supply", Kind.FLOW, ("supplies",), qualifiers=("net", "node", "total"), default="no node has one")
DEMAND = Role("demand", Kind.FLOW, ("demands",), qualifiers=("net", "node", "total"), default="no node has one")

_POSITIONS = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("x", "y"))
_LAYOUT = "a row for each link, under a header such as from,to,cost (or reliability, or value)"


@dataclasses.dataclass(frozen=True, eq=False)
class Graph:
    """What a ``Network`` holds. Nodes and links are numbered from 0."""

    nodes: Sequence[Hashable]
    tails: Ints
    heads: Ints
    links: Table
    node_table: Table
    directed: bool = True
    ids: Sequence[Hashable] = ()
    """The nodes' ids in a graph file, where ``nodes`` are their labels."""
    from_networkx: bool = False
    """NetworkX's conventions hold: a missing weight is 0, and a missing capacity is no oversight."""
    maximum_flow: tuple[int, int] | None = None
    """The source and sink of a DIMACS ``max`` file, which asks for as much flow as will go."""
    node_file: tuple[ColumnUse, ...] = ()
    """How a separate table of nodes was read, if the question came with one."""

    @classmethod
    def of(
        cls,
        nodes: Sequence[Hashable],
        tails: Ints,
        heads: Ints,
        links: Table,
        node_table: Table | None = None,
        **more: Any,
    ) -> "Graph":
        source = links.origin.source
        limits.check(len(nodes), limits.NODES, source, "nodes")
        for ends in (tails, heads):
            if ends.shape != (links.rows,) or (links.rows and not 0 <= ends.min() <= ends.max() < len(nodes)):
                raise InputError(f"{source}: a link ends at a node that does not exist")
        more["directed"] = cells.flag("directed", more.get("directed", True))
        nodes = nodes if isinstance(nodes, range) else tuple(nodes)
        node_table = node_table or Table.of(Origin(source), {}, len(nodes))
        node_table.roles |= _position_columns(node_table)
        return cls(nodes, int32s(tails), int32s(heads), links, node_table, **more)

    @classmethod
    def of_mixed(
        cls, nodes: Sequence[Hashable], tails: Ints, heads: Ints, links: Table, one_way: Flags, **more: Any
    ) -> "Graph":
        """Among directed links, an undirected one becomes two. The ways back come after all the given links."""
        more["directed"] = cells.flag("directed", more["directed"]) and (bool(one_way.any()) or not links.rows)
        back = np.flatnonzero(~one_way & (tails != heads))
        if more["directed"] and len(back):
            links = links.at(np.append(np.arange(links.rows), back))
            tails, heads = np.append(tails, heads[back]), np.append(heads, tails[back])
        return cls.of(nodes, tails, heads, links, **more)

    @classmethod
    def of_table(cls, table: Table, tail: str | None, head: str | None, directed: bool) -> "Graph":
        ends = Columns(table, {TAIL: tail, HEAD: head}, _LAYOUT)
        nodes, (tails, heads) = number_names(*ends.filled(TAIL, HEAD))
        table.roles = ends.indexes
        return cls.of_mixed(nodes, tails, heads, table, _one_way(table), directed=directed)

    @classmethod
    def of_networkx(cls, graph: Any, directed: bool = True) -> "Graph":
        number = {node: index for index, node in enumerate(graph)}
        edges = list(graph.edges(data=True))
        tails, heads = (int32s([number[edge[end]] for edge in edges]) for end in (0, 1))

        def records(unit: str, given: Iterable[Mapping[Any, Any]]) -> Table:
            defaults = graph.graph.get(f"{unit}_default", {})
            return Table.of_records(Origin("the graph", unit=unit), [{**defaults, **record} for record in given])

        links, nodes = records("edge", (edge[2] for edge in edges)), records("node", graph.nodes.values())
        directed = cells.flag("directed", directed) and graph.is_directed()
        return cls.of(list(graph), tails, heads, links, nodes, directed=directed, from_networkx=True)

    @property
    def source(self) -> str:
        return self.links.origin.source

    def link_columns(self, choices: Mapping[Role, object]) -> Columns:
        """The links' columns for one question, with a warning if a role takes its default beside an unused one."""
        columns = Columns(self.links, choices)
        if not self.from_networkx:
            # A cost belongs to another question than a reliability does, but it may be meant as a cycle's time.
            others = [RELIABILITY, CAPACITY, LOWER] if TIME in choices else [RELIABILITY, COST]
            columns.warn_of_unused(other_roles=others)
        return columns

    def node_use(self, own: Columns) -> tuple[ColumnUse, ...]:
        """How the nodes' own columns were read, and any separate table of nodes."""
        return own.use("nodes") + self.node_file

    def has(self, role: Role) -> bool:
        """Whether any header of the links fits the role."""
        return any(read_header(header, role) for header in self.links.headers)

    def required(self, columns: Columns, role: Role) -> Column:
        """A column that the question cannot do without, unless there are no links."""
        if columns.get(role) is None and self.links.rows:
            raise InputError(
                f"{self.source}: the links have no {role.name}; name a column or give a number with "
                f"--{role.option} (in Python, {role.option}=). Their columns are {listed(self.links.headers)}"
            )
        return columns.optional(role)

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        """Each node under its name and its id, and under the text of either. Names come first."""
        found: dict[Hashable, int] = {}
        for names in (self.ids, self.nodes):
            found.update((str(name), index) for index, name in enumerate(names))
            found.update((name, index) for index, name in enumerate(names))
        return found

    def find(self, node: Any) -> int | None:
        if isinstance(self.nodes, range):
            text = str(node)
            valid = text.isdecimal() and len(text) < 20 and int(text) in self.nodes
            return self.nodes.index(int(text)) if valid else None
        try:
            if node in self._numbers:
                return self._numbers[node]
            spellings = str(node), without_point(str(node)), " ".join(str(node).split())
            return next((self._numbers[each] for each in spellings if each in self._numbers), None)
        except TypeError:
            return None

    def number(self, node: Any) -> int:
        number = self.find(node)
        if number is None:
            raise InputError(self._unknown(node))
        return number

    def _unknown(self, node: Any) -> str:
        if not self.nodes:
            return f"{self.source}: it has no links, so {quoted(node)} is not in it"
        names = {str(name).casefold(): name for name in self.nodes[:100_000]}
        typed = str(node).casefold()[:100]
        close = [name for name in names if name.startswith(typed)] or difflib.get_close_matches(typed, names)
        some = ", ".join(quoted(names[name]) for name in (close or list(names))[:5])
        return f"{self.source}: no node is called {quoted(node)}; {'nearest' if close else 'its nodes include'}: {some}"

    def listed_nodes(self, names: Column, sending: Flags, idle: Flags) -> Ints:
        """The number of each node that a table lists, or NONE for one that the network lacks.

        Such a node is refused if it is ``sending`` or taking units. Otherwise it cannot change the answer, but
        may be a mistyped name, so it gets a warning unless its row is ``idle`` and holds only defaults.
        """
        found = int32s([NONE if number is None else number for number in names.parse(self.find)])
        codes, labels = names.coded()
        for row in np.flatnonzero((found == NONE) & sending)[:1].tolist():
            names.fail(row, self._unknown(labels[codes[row]]))
        if len(rows := np.flatnonzero((found == NONE) & ~idle)):
            cause = self._unknown(labels[codes[rows[0]]])
            warn(f"{names.origin.of(int(rows[0]))}: {cause}. Left out: {counted(len(rows), 'node')}")
        return found

    def names_like(self, asked: Iterable[Any]) -> Sequence[Hashable]:
        """A file's nodes have labels and ids. Answer in whichever the question used."""
        by_id = self.ids and all(str(node) != str(self.nodes[self.number(node)]) for node in asked)
        return self.ids if by_id else self.nodes

    def by_node(self, name: str, values: object, default: object) -> tuple[Ints, Column]:
        """The nodes and values of a mapping. A node that the network lacks is left out if its value is the default."""
        if not isinstance(values, Mapping):
            raise InputError("expected a mapping from nodes to numbers", field=name)
        numbered = {}
        for node, value in values.items():
            if (number := self.find(node)) is not None:
                numbered[number] = value
            elif not (isinstance(value, numbers.Number | None) and value == default):
                raise InputError(self._unknown(node))
        return int32s(list(numbered)), Column.of(name, Origin(name, unit="entry"), list(numbered.values()))

    def positions(self) -> tuple[Floats, bool] | None:
        """Coordinates, NaN where a node has none, and whether they are degrees."""
        found = _position_columns(self.node_table)
        columns = map(self.node_table.column, found.values())
        try:
            known = [column.numbers_or_nan() for column in columns]
        except InputError:
            return None  # a picture can do without them
        return (np.column_stack(known), "x" not in found) if found else None

    def to_frame(self, names: Sequence[Hashable], **columns: Array) -> Any:
        import polars as pl

        one_kind = len({type(name) for name in names}) == 1 and isinstance(names[0], str | int)
        labels = pl.Series(list(names), dtype=None if one_kind else pl.Object)
        return pl.DataFrame({"from": labels.gather(self.tails), "to": labels.gather(self.heads), **columns})

    def to_networkx(self, names: Sequence[Hashable], links: Iterable[tuple[int, int, int, dict[str, Any]]]) -> Any:
        import networkx as nx

        graph = nx.MultiDiGraph()
        graph.add_edges_from((names[tail], names[head], link, data) for tail, head, link, data in links)
        return graph


def _one_way(links: Table) -> Flags:
    """Which links are directed: all, unless a column ``Type`` calls some undirected, as Gephi's tables do."""
    if "type" in links.keys and (index := links.keys.index("type")) not in links.roles.values():
        column = links.column(index)
        codes, labels = column.coded()
        kinds = np.array([str(label).casefold() for label in labels], object)
        if (kinds == "undirected").any() or (kinds == "directed").all():
            column.refuse(~np.isin(kinds, ["directed", "undirected", ""])[codes], "is neither Directed nor Undirected")
            links.roles["direction"] = index
            return np.not_equal(kinds, "undirected")[codes]
    return np.ones(links.rows, bool)


def _position_columns(nodes: Table) -> dict[str, int]:
    for names in _POSITIONS:
        if all(name in nodes.keys for name in names):
            return {name: nodes.keys.index(name) for name in names}
    return {}


class Network:
    """Nodes and the links between them. Immutable, and safe to query from several threads.

    Make one with ``read_network`` or a ``from_`` method. Any hashable can be a node; parallel links and
    self-loops are kept. Results list links in the order that they were given.
    """

    _inner: Graph

    def __init__(
        self,
        nodes: Sequence[Hashable],
        tails: Ints,
        heads: Ints,
        links: Table,
        *,
        directed: bool = True,
        node_table: Table | None = None,
        ids: Sequence[Hashable] = (),
    ) -> None:
        self._inner = Graph.of(nodes, tails, heads, links, node_table, directed=directed, ids=ids)

    @property
    def nodes(self) -> Sequence[Hashable]:
        return self._inner.nodes

    @property
    def directed(self) -> bool:
        return self._inner.directed

    def __repr__(self) -> str:
        kind = "directed link" if self.directed else "undirected link"
        return f"<Network: {counted(len(self.nodes), 'node')}, {counted(len(self._inner.tails), kind)}>"

    @classmethod
    def from_arrays(cls, tails: Any, heads: Any, *, directed: bool = True, **columns: Any) -> "Network":
        """Links from ``tails[i]`` to ``heads[i]``, with a keyword for each column.

        >>> Network.from_arrays(["a", "b"], ["b", "c"], reliability=[0.9, 0.8], capacity=[2, 3])
        <Network: 3 nodes, 2 directed links>
        """
        origin = Origin("the arrays")
        given = {"tails": tails, "heads": heads}
        ends = Table.of(origin, {name: Column.of(name, origin, values, kept=False) for name, values in given.items()})
        repeated = {
            name: np.broadcast_to(np.array(values), ends.rows) if isinstance(values, numbers.Real) else values
            for name, values in columns.items()
        }
        links = Table.of(origin, repeated, ends.rows)
        nodes, (tail_numbers, head_numbers) = number_names(*ends.load_all())
        return wrap(cls, Graph.of(nodes, tail_numbers, head_numbers, links, directed=directed))

    @classmethod
    def from_frame(
        cls, frame: Any, *, tail: str | None = None, head: str | None = None, directed: bool = True
    ) -> "Network":
        """A link for each row of a pandas or Polars frame."""
        table = Table.of_frame(frame)
        table.load_all()
        return wrap(cls, Graph.of_table(table, tail, head, directed))

    @classmethod
    def from_networkx(cls, graph: Any) -> "Network":
        """Any of NetworkX's four kinds of graph. Attributes become columns; a node's ``demand`` is read too."""
        if not hasattr(graph, "is_multigraph"):
            raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
        return wrap(cls, Graph.of_networkx(graph))


def require_network(network: object) -> Graph:
    if not isinstance(network, Network):
        raise InputError(
            f"expected a Network, from read_network or Network.from_networkx and the like, not {type(network).__name__}"
        )
    return inner(network)
