"""A flow problem in numbers: directed arcs with bounds and costs, and a supply at each node."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from oddsway import cells
from oddsway.arrays import Array, Flags, Ints, exact_sum, int32s, int64s
from oddsway.errors import InputError, counted, quoted, warn
from oddsway.network import Network
from oddsway.table import Column

UNLIMITED = 2**63 - 1
MOST_UNITS = 2**61
NO_LINK = -1
_NO_LIMIT_WORDS = ("inf", "+inf", "infinity", "unlimited", "∞")


@dataclass(frozen=True, eq=False)
class Problem:
    tails: Ints
    heads: Ints
    capacity: Ints
    cost: Array
    supply: Ints
    lower: Ints | None = None
    convex: Flags | None = None
    """The arcs whose room is uniform on 0..capacity, which adds to their cost."""
    link: Ints | None = None
    """Each arc's link in the network, or NO_LINK; None if they are the same."""

    def with_arcs(self, **more: Any) -> "Problem":
        """Add arcs. Their columns that are left out are zero, and they are no link of the network."""
        count = len(more["tails"])
        link = np.arange(len(self.tails)) if self.link is None else self.link
        more = {"link": np.full(count, NO_LINK)} | more
        columns = {name: old for name, old in (vars(self) | {"link": link}).items() if name != "supply"}
        joined: dict[str, Any] = {
            name: np.concatenate([old, np.asarray(more.get(name, np.zeros(count)), old.dtype)])
            for name, old in columns.items()
            if old is not None
        }
        return replace(self, **joined)

    def both_ways(self) -> "Problem":
        back = {name: column for name, column in vars(self).items() if column is not None and name != "supply"}
        return self.with_arcs(**back | {"tails": self.heads, "heads": self.tails, "link": np.arange(len(self.tails))})

    def between(self, sources: Mapping[int, int], sinks: Mapping[int, int], amount: int) -> "Problem":
        """Feed the sources from one new node, and drain the sinks into another, the last."""
        start, end = len(self.supply), len(self.supply) + 1
        joined = self.with_arcs(
            tails=[start] * len(sources) + list(sinks),
            heads=list(sources) + [end] * len(sinks),
            capacity=[*sources.values(), *sinks.values()],
        )
        return replace(joined, supply=int64s(np.append(self.supply, [amount, -amount])))

    def without_lower_bounds(self, source: str) -> tuple[Ints, Ints]:
        """The capacities and supplies that are left once every lower bound is met."""
        forced = 0 if self.lower is None else exact_sum(np.abs(self.lower))
        if forced + exact_sum(np.abs(self.supply)) > 2 * MOST_UNITS:
            raise InputError(f"{source}: the supplies and lower bounds add up to more than 2^61 units")
        if self.lower is None:
            return self.capacity, self.supply
        supply = self.supply.copy()
        np.subtract.at(supply, self.tails, self.lower)
        np.add.at(supply, self.heads, self.lower)
        unlimited = self.capacity >= UNLIMITED + np.minimum(self.lower, 0)
        return np.where(unlimited, UNLIMITED, self.capacity - np.where(unlimited, 0, self.lower)), supply


def units(column: Column, blank: int) -> Ints:
    """A column of whole units, exact even past 2**53. A fraction is refused, never rounded."""
    values = column.plain_numbers
    if values is not None and values.dtype.kind == "i":
        return values
    codes, labels = column.coded()
    mark = cells.decimal_mark(label for label in labels if isinstance(label, str))

    def parse(cell: object) -> int:
        if blank == UNLIMITED and str(cell).casefold() in _NO_LIMIT_WORDS:
            return UNLIMITED
        value = cells.number(cell, mark)
        if value != int(value):
            raise InputError(f"{quoted(cell)} is fractional; flows are whole units, so count in a smaller unit")
        if abs(value) > UNLIMITED:
            raise InputError(f"{quoted(cell)} does not fit in 64 bits; leave a capacity empty for no limit")
        return int(value)

    codes, parsed = column.parse_distinct(parse, blank)
    return int64s(parsed)[codes]


def capacities(network: Network, choice: object, lower: Ints | None = None) -> Ints:
    column = network._column("capacity", choice)
    if column is None:
        return np.full(len(network._tails), UNLIMITED)
    capacity = units(column, UNLIMITED)
    if lower is None:
        column.refuse(capacity < 0, "is negative")
    else:
        column.refuse(capacity < lower, "is below the link's lower bound")
    # In a NetworkX graph a missing capacity means no limit. In a file it may be an oversight.
    if network._source != "the graph" and (blank := column.blanks()).any():
        where = column.origin.of(int(blank.argmax()))
        warn(f"{where}: an empty {quoted(column.name)} is taken as no limit ({counted(int(blank.sum()), 'link')})")
    return capacity


def supplies(network: Network, given: Mapping[Any, Any] | None) -> Ints | None:
    if given is not None:
        supply = network._by_node("supply", given)
        if supply.dtype.kind == "f":
            raise InputError("supply: a supply is fractional; flows are whole units, so count in a smaller unit")
        return supply
    if column := network._node_table.find("supply"):
        return units(column, 0)
    if column := network._node_table.find("demand"):
        return -units(column, 0)
    return None


@dataclass(frozen=True)
class Terminals:
    """Sources and sinks by number, each with its limit."""

    sources: dict[int, int]
    sinks: dict[int, int]
    names: Sequence[Hashable]

    @classmethod
    def of(cls, network: Network, sources: object, sinks: object) -> "Terminals":
        asked = _limits(network, "source", sources), _limits(network, "sink", sinks)
        giving, taking = ({network._number(node): limit for node, limit in side} for side in asked)
        for node in giving.keys() & taking.keys():
            raise InputError(f"{quoted(network.nodes[node])} is both a source and a sink")
        return cls(giving, taking, network._names_like(node for side in asked for node, _ in side))


def _limits(network: Network, role: str, given: Any) -> list[tuple[Any, int]]:
    if isinstance(given, Mapping):
        pairs = list(given.items())
    elif isinstance(given, list | set | frozenset | tuple | range | np.ndarray) and network._find(given) is None:
        pairs = [(node, None) for node in (given.ravel().tolist() if isinstance(given, np.ndarray) else given)]
    else:
        pairs = [] if given is None else [(given, None)]
    if not pairs:
        raise InputError(f"give at least one {role}")
    return [
        (
            node,
            UNLIMITED if limit is None else cells.argument(f"the limit of {quoted(node)}", cells.whole, limit),
        )
        for node, limit in pairs
    ]


def bare(tails: Ints, heads: Ints, capacity: Ints, cost: Array, nodes: int) -> Problem:
    return Problem(int32s(tails), int32s(heads), capacity, cost, np.zeros(nodes, np.int64))
