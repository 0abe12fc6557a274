"""The two cycle questions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oddsway import cells
from oddsway.arrays import Array
from oddsway.cycles import engine
from oddsway.cycles.problem import Exact, Problem
from oddsway.cycles.result import Cycle
from oddsway.network import SPELLINGS, Network, require_network


def max_cycle_ratio(network: Network, *, value: Any = None, time: Any = None, self_loops: bool = True) -> Cycle:
    """The directed cycle with the largest sum of value divided by sum of time.

    The method is Howard's policy iteration (Cochet-Terrasson and others, 1998), finished in exact
    integers, so there is no tolerance and no limit on iterations. An undirected link goes both ways.

    Parameters
    ----------
    value
        A column of the links or of the nodes, one number, a value for each link, or a mapping from nodes
        to values. By default, the column ``value`` or ``weight``. Values may be negative.
    time
        A column, one number, or a value for each link. With no such column each link takes 1, which gives
        the cycle mean. Times may be zero, but not negative.
    self_loops
        Whether a link from a node to itself is a cycle.

    Raises
    ------
    InputError
        If a value or time is missing or not a finite number, or a time is negative.

    Examples
    --------
    >>> network = Network.from_arrays(["a", "b", "b"], ["b", "a", "b"], value=[5, 2, 4], time=[1, 2, 2])
    >>> best = max_cycle_ratio(network)
    >>> best.ratio, best.nodes
    (Fraction(7, 3), ('a', 'b'))
    """
    return _best(network, value, time, self_loops, 1)


def min_cycle_ratio(network: Network, *, value: Any = None, time: Any = None, self_loops: bool = True) -> Cycle:
    """The directed cycle with the least sum of value divided by sum of time. See ``max_cycle_ratio``."""
    return _best(network, value, time, self_loops, -1)


def _best(network: Network, value: Any, time: Any, self_loops: bool, sign: int) -> Cycle:
    require_network(network)
    self_loops = cells.flag("self_loops", self_loops)
    tails, heads = network._tails, network._heads
    link = np.arange(len(tails))
    if column := network._column("time", time):
        times = column.numbers()
        column.refuse(times < 0, "is negative")
    else:
        times = np.ones(len(link), np.int64)
    on_nodes = _node_values(network, value)
    values = network._required("value", value).numbers() if on_nodes is None else on_nodes
    integer = values.dtype.kind == times.dtype.kind == "i"
    if not network.directed:
        tails, heads, link = np.concatenate([tails, heads]), np.concatenate([heads, tails]), np.tile(link, 2)
    if not self_loops:
        tails, heads, link = (column[tails != heads] for column in (tails, heads, link))
    if on_nodes is not None or not (network.directed and self_loops):
        values, times = values[link if on_nodes is None else tails], times[link]
    exact = Exact.of(values)
    if sign < 0:
        exact = Exact(-exact.integers, exact.unit, -exact.roughly)
    problem = Problem(len(network.nodes), tails, heads, exact, Exact.of(times), link)
    solution = engine.solve(problem)
    if solution.cycle:
        first = int(tails[solution.cycle].argmin())
        solution = solution._replace(cycle=solution.cycle[first:] + solution.cycle[:first])
    return Cycle(network, problem, solution, sign, integer)


def _node_values(network: Network, value: Any) -> Array | None:
    """A node's value is earned on leaving it."""
    if isinstance(value, Mapping):
        return network._by_node("value", value)
    if value is None and network._column("value") is None:
        column = network._node_table.find(*SPELLINGS["value"])
    elif isinstance(value, str) and network._links.find(value) is None:
        column = network._node_table.find(value)
    else:
        return None
    return column.numbers() if column else None
