"""Named nodes and arrays of links, shared by flows and cycles."""

import difflib
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from oddsway import cells, limits
from oddsway.arrays import Array, Floats, Ints, int32s
from oddsway.errors import InputError, counted, quoted
from oddsway.names import number_names, without_point
from oddsway.table import FROM, TO, Column, Origin, Table, header_key

SPELLINGS = {
    "reliability": ("reliability", "probability", "prob", "chance", "availability", "p"),
    "capacity": ("capacity", "cap", "upper", "upper_bound"),
    "lower": ("lower", "low", "lower_bound"),
    "cost": ("cost", "weight", "price", "unit_cost"),
    "value": ("value", "weight", "profit", "cost"),
    "time": ("time", "transit", "transit_time", "duration", "tokens"),
}
"""The headers under which each property of a link is looked for."""
_POSITIONS = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("x", "y"))


class Network:
    """Nodes and the links between them. Immutable, and safe to query from several threads.

    Make one with ``read_network`` or a ``from_`` method. Any hashable can be a node; parallel links and
    self-loops are kept. Results list links in the order that they were given.
    """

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
        self._source = links.origin.source
        limits.check(len(nodes), limits.NODES, self._source, "nodes")
        for ends in (tails, heads):
            if ends.shape != (links.rows,) or (links.rows and not 0 <= ends.min() <= ends.max() < len(nodes)):
                raise InputError(f"{self._source}: a link ends at a node that does not exist")
        self._nodes = nodes if isinstance(nodes, range) else tuple(nodes)
        self._tails, self._heads = int32s(tails), int32s(heads)
        self._links = links
        self._directed = cells.flag("directed", directed)
        self._node_table = node_table or Table.of(Origin(self._source), {}, len(nodes))
        self._ids = ids

    @property
    def nodes(self) -> Sequence[Hashable]:
        return self._nodes

    @property
    def directed(self) -> bool:
        return self._directed

    def __repr__(self) -> str:
        kind = "directed link" if self._directed else "undirected link"
        return f"<Network: {counted(len(self._nodes), 'node')}, {counted(len(self._tails), kind)}>"

    @classmethod
    def from_arrays(cls, tails: Any, heads: Any, *, directed: bool = True, **columns: Any) -> "Network":
        """Links from ``tails[i]`` to ``heads[i]``, with a keyword for each column.

        >>> Network.from_arrays(["a", "b"], ["b", "c"], reliability=[0.9, 0.8], capacity=[2, 3])
        <Network: 3 nodes, 2 directed links>
        """
        origin = Origin("the arrays")
        ends = Table.of(origin, {"tails": tails, "heads": heads})
        repeated = {
            name: np.full(ends.rows, values) if isinstance(values, numbers.Real) else values
            for name, values in columns.items()
        }
        return cls._of_ends(ends.column(0), ends.column(1), Table.of(origin, repeated, ends.rows), directed)

    @classmethod
    def from_frame(
        cls, frame: Any, *, tail: str | None = None, head: str | None = None, directed: bool = True
    ) -> "Network":
        """A link for each row of a pandas or Polars frame."""
        table = Table.of_frame(frame)
        table.load_all()
        return cls._of_table(table, tail, head, directed)

    @classmethod
    def from_networkx(cls, graph: Any) -> "Network":
        """Any of NetworkX's four kinds of graph. Attributes become columns; a node's ``demand`` is read too."""
        if not hasattr(graph, "is_multigraph"):
            raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
        return cls._of_graph(graph, "the graph", list(graph), graph.is_directed())

    @classmethod
    def _of_graph(cls, graph: Any, source: str, names: list[Hashable], directed: bool) -> "Network":
        number = {node: index for index, node in enumerate(graph)}
        edges = list(graph.edges(data=True))
        tails, heads = (int32s([number[edge[end]] for edge in edges]) for end in (0, 1))

        def records(unit: str, given: Iterable[Mapping[Any, Any]]) -> Table:
            defaults = graph.graph.get(f"{unit}_default", {})
            return Table.of_records(Origin(source, unit=unit), [{**defaults, **record} for record in given])

        links, nodes = records("edge", (edge[2] for edge in edges)), records("node", graph.nodes.values())
        return cls(names, tails, heads, links, directed=directed, node_table=nodes, ids=list(graph))

    @classmethod
    def _of_table(cls, table: Table, tail: str | None, head: str | None, directed: bool) -> "Network":
        tails = table.need(*FROM) if tail is None else table.need(str(tail))
        heads = table.need(*TO) if head is None else table.need(str(head))
        return cls._of_ends(tails, heads, table, directed)

    @classmethod
    def _of_ends(cls, tails: Column, heads: Column, links: Table, directed: bool) -> "Network":
        nodes, (tail_codes, head_codes) = number_names(tails, heads)
        return cls(nodes, tail_codes, head_codes, links, directed=directed)

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        """Each node under its name, then under its id, and under the text of either."""
        found: dict[Hashable, int] = {}
        for names in (self._ids, self._nodes):
            found.update((str(name), index) for index, name in enumerate(names))
            found.update((name, index) for index, name in enumerate(names))
        return found

    def _find(self, node: Any) -> int | None:
        if isinstance(self._nodes, range):
            text = str(node)
            valid = text.isdecimal() and len(text) < 20 and int(text) in self._nodes
            return self._nodes.index(int(text)) if valid else None
        try:
            spellings = node, str(node), without_point(str(node))
            return next((self._numbers[each] for each in spellings if each in self._numbers), None)
        except TypeError:
            return None

    def _number(self, node: Any) -> int:
        number = self._find(node)
        if number is None:
            names = {str(name).casefold(): name for name in self._nodes[:100_000]}
            typed = str(node).casefold()[:100]
            close = [name for name in names if name.startswith(typed)] or difflib.get_close_matches(typed, names)
            listed = ", ".join(quoted(names[name]) for name in (close or list(names))[:5])
            hint = f"; {'nearest' if close else 'it has'}: {listed}" if listed else ""
            raise InputError(f"{self._source}: no node is called {quoted(node)}{hint}")
        return number

    def _names_like(self, asked: Iterable[Any]) -> Sequence[Hashable]:
        """A file's nodes have labels and ids. Answer in whichever the question used."""
        by_id = self._ids and all(str(node) != str(self._nodes[self._number(node)]) for node in asked)
        return self._ids if by_id else self._nodes

    def _column(self, role: str, choice: object = None) -> Column | None:
        """A property of the links: the column named, one number for all, or the usual column if there is one."""
        links = self._links
        if choice is None:
            # A unit after the name, as in capacity_sat, still marks the column.
            with_unit = [name for name in links.headers if header_key(name).startswith(role) and name != role]
            with_unit = [name for name in with_unit if not name.strip()[len(role) :][:1].isalnum()]
            return links.find(*SPELLINGS[role], *(with_unit if len(with_unit) == 1 else ()))
        if isinstance(choice, str) and (links.find(choice) or not choice.lstrip("+-.,")[:1].isdigit()):
            return links.need(choice)
        origin = Origin(role, unit="")
        if isinstance(choice, str | numbers.Number):
            return Column(role, origin, np.zeros(links.rows, np.int32), [choice])
        return Table.of(Origin(role), {role: choice}, links.rows).column(0)

    def _required(self, role: str, choice: object = None) -> Column:
        column = self._column(role, choice)
        if column is None and self._links.rows:
            has = ", ".join(quoted(header) for header in self._links.headers[:20]) or "none"
            raise InputError(
                f"{self._source}: the links have no {role}; name a column or give a number with "
                f"--{role} (in Python, {role}=). Their columns are {has}"
            )
        return self._links.optional(role) if column is None else column

    def _by_node(self, name: str, values: Mapping[Any, Any]) -> Array:
        """Numbers given by node, with 0 for the rest."""
        if not isinstance(values, Mapping):
            raise InputError(f"{name}: expected a mapping from nodes to numbers")
        given = Column.of(name, Origin(name, unit="entry"), list(values.values())).numbers()
        spread = np.zeros(len(self._nodes), given.dtype)
        spread[[self._number(node) for node in values]] = given
        return spread

    def _positions(self) -> tuple[Floats, bool] | None:
        """Coordinates, NaN where a node has none, and whether they are degrees."""
        for names in _POSITIONS:
            try:
                columns = [self._node_table.find(name) for name in names]
                if all(column is not None for column in columns):
                    known = [np.where(each.blanks(), np.nan, each.numbers(0)) for each in columns if each is not None]
                    return np.column_stack(known), names[0] != "x"
            except InputError:
                continue  # a picture can do without them
        return None

    def _frame(self, names: Sequence[Hashable], **columns: Array) -> Any:
        import polars as pl

        one_kind = len({type(name) for name in names}) == 1 and isinstance(names[0], str | int)
        labels = pl.Series(list(names), dtype=None if one_kind else pl.Object)
        return pl.DataFrame({"from": labels.gather(self._tails), "to": labels.gather(self._heads), **columns})

    def _graph(self, names: Sequence[Hashable], links: Iterable[tuple[int, int, int, dict[str, Any]]]) -> Any:
        import networkx as nx

        graph = nx.MultiDiGraph()
        graph.add_edges_from((names[tail], names[head], link, data) for tail, head, link, data in links)
        return graph


def require_network(network: object) -> None:
    if not isinstance(network, Network):
        raise InputError(
            f"expected a Network, from read_network or Network.from_networkx and the like, not {type(network).__name__}"
        )
