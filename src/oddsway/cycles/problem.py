"""A cycle question on a network, as arcs with exact numbers."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from oddsway.base import doubles
from oddsway.base.arrays import Array, Flags, Floats, Ints
from oddsway.base.errors import InputError, listed, quoted, warn
from oddsway.base.exact import Exact
from oddsway.base.result import ColumnUse
from oddsway.columns.headers import Kind, Role, read_header
from oddsway.columns.network import TIME, VALUE, Graph
from oddsway.columns.roles import Columns
from oddsway.columns.table import Column

FACTOR = dataclasses.replace(
    VALUE, synonyms=("rate", "exchange_rate", "yield", "factor", "multiplier"), stand_ins=("weight", "price", "gain")
)
"""The role of values that multiply."""

_TOKEN_RATES = Role("produce", Kind.NUMBER, ("consume", "production", "consumption", "prod", "cons"))
_LOGARITHM_ERROR = 2.0**-51
"""Reading a factor and taking its logarithm x are together wrong by less than this times 1 + |x|."""


@dataclasses.dataclass(frozen=True, eq=False)
class CycleProblem:
    """An arc is a link in one direction. The engine maximises ``values`` over ``times``."""

    graph: Graph
    tails: Ints
    heads: Ints
    link: Ints | None
    """Each arc's link; None if the arcs are just the links."""
    given_values: Array
    given_times: Array
    sign: int
    """-1 for the least ratio."""
    multiply: bool
    values: Exact
    """The given values, or their logarithms if they multiply, times ``sign``."""
    times: Exact
    units: tuple[str, str]
    """Of values and times, as their headers give them; empty if they do not."""
    columns: tuple[ColumnUse, ...]

    @classmethod
    def of(cls, graph: Graph, value: Any, time: Any, sign: int, *, self_loops: bool, multiply: bool) -> "CycleProblem":
        role = FACTOR if multiply else VALUE
        own = Columns(graph.node_table, {role: value} if _names_a_node_column(graph, role, value) else ())
        on_nodes = _node_values(graph, value, own.get(role), multiply)
        columns = graph.link_columns({role: value, TIME: time} if on_nodes is None else {TIME: time})
        _warn_of_token_rates(columns)
        if on_nodes is None:
            values, absent = _values(graph.required(columns, role), multiply, -sign)
        else:
            values, absent = on_nodes, np.zeros(len(graph.tails), bool)
        if column := columns.get(TIME):
            times = column.numbers()
            column.refuse(times < 0, "is negative")
        else:
            times = np.broadcast_to(np.int64(1), len(graph.tails))
        value_column = columns.get(role)
        units = value_column.unit if value_column and not multiply else "", column.unit if column else ""

        tails, heads, link = graph.tails, graph.heads, None
        if not (graph.directed and self_loops) or absent.any():
            link = np.flatnonzero(~absent & (self_loops | (tails != heads)))
            tails, heads = tails[link], heads[link]
            if not graph.directed:
                tails, heads, link = np.concatenate([tails, heads]), np.concatenate([heads, tails]), np.tile(link, 2)
            times = times[link]
        if on_nodes is not None:
            values = values[tails]
        elif link is not None:
            values = values[link]

        if multiply:
            exact = _exact(_logarithms(values, times, sign), binary=True)
        else:
            # Links of no time are judged apart: there, decimals that failed to cancel would make the ratio unbounded.
            binary = _is_computed(values) and (bool(times.all()) or _is_computed(values[times == 0]))
            exact = _exact(values, binary=binary)
            exact = exact if sign > 0 else _negated(exact)
        exact_times = _exact(times, binary=_is_computed(times))
        use = columns.use("links") + graph.node_use(own)
        return cls(graph, tails, heads, link, values, times, sign, multiply, exact, exact_times, units, use)

    @property
    def integer(self) -> bool:
        """Whether the ratio is a fraction of the data."""
        return self.given_values.dtype.kind == self.given_times.dtype.kind == "i" and not self.multiply

    def links_of(self, arcs: Any) -> Ints:
        return np.asarray(arcs, np.intp) if self.link is None else self.link[arcs]


def _values(column: Column, multiply: bool, worst_sign: int) -> tuple[Array, Flags]:
    """The values, and the links that are absent since their value is infinitely bad, as in max-plus algebra."""
    values, absent = column.numbers_or_infinite(sign=0 if multiply and worst_sign < 0 else worst_sign)
    if multiply:
        column.refuse((values <= 0) & ~absent, "is not above 0, as values that multiply must be")
    return values, absent


def _names_a_node_column(graph: Graph, role: Role, value: Any) -> bool:
    """Whether to look for the values among the nodes' columns, since the links have none."""
    if isinstance(value, str):
        return graph.links.find(value) is None and graph.node_table.find(value) is not None
    return value is None and not graph.has(role)


def _node_values(graph: Graph, value: Any, column: Column | None, multiply: bool) -> Array | None:
    """The values, if it is the nodes that have them. A node's value is earned on leaving it."""
    if not isinstance(value, Mapping):
        return _values(column, multiply, 0)[0] if column else None
    nodes, column = graph.by_node("value", value, int(multiply))
    given = column.numbers()
    for node in nodes[given <= 0][:1].tolist() if multiply else ():
        cause = f"that of {quoted(graph.nodes[node])} is not above 0, as values that multiply must be"
        raise InputError(cause, field="value")
    values = np.full(len(graph.nodes), int(multiply), given.dtype)
    values[nodes] = given
    return values


def _warn_of_token_rates(columns: Columns) -> None:
    """The ratio of a dataflow graph whose stages use several tokens at once is not its period.

    No role takes its default there, so the general warning of unused columns would not be given.
    """
    headers = [columns.table.headers[index] for index in columns.unused()]
    if rates := [header for header in headers if read_header(header, _TOKEN_RATES)]:
        warn(f"{columns.table.origin.source}: not used: {listed(rates)}, so every firing makes and uses one token")


def _logarithms(factors: Array, times: Array, sign: int) -> Floats:
    """Those of no time are rounded down, so that a product of exactly 1 never makes the ratio unbounded."""
    logarithms: Floats = sign * np.log(factors)
    instant = (times == 0) & (factors != 1)
    logarithms[instant] -= _LOGARITHM_ERROR * (1 + np.abs(logarithms[instant]))
    return logarithms


def _is_computed(numbers: Array) -> bool:
    """Whether most of the numbers were not written as decimals."""
    return numbers.dtype.kind == "f" and doubles.long_share(numbers) > 0.5


def _exact(numbers: Array, *, binary: bool) -> Exact:
    """Where all are equal, one serves all."""
    if len(numbers) and numbers[0] == numbers[-1] and (numbers == numbers[0]).all():
        numbers = numbers[:1]
    return doubles.to_exact(numbers, binary=binary)


def _negated(numbers: Exact) -> Exact:
    """The sign goes into the powers, as the least 64-bit integer has no opposite."""
    return numbers._replace(powers=[-power for power in numbers.powers])
