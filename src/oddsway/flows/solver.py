"""The two flow questions."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from oddsway import cells
from oddsway.errors import InputError, quoted
from oddsway.flows import engine
from oddsway.flows.curve import curve as trace_curve
from oddsway.flows.curve import total_cost
from oddsway.flows.decompose import decompose
from oddsway.flows.problem import MOST_UNITS, UNLIMITED, Terminals, bare, capacities, supplies, units
from oddsway.flows.result import Flow
from oddsway.network import Network, require_network


def most_reliable_flow(
    network: Network,
    sources: Any,
    sinks: Any,
    amount: int = 1,
    *,
    reliability: Any = None,
    capacity: Any = None,
    liquidity: str | None = None,
    curve: bool = False,
) -> Flow:
    """Send ``amount`` units so that the chance that all of them arrive is the greatest.

    Each unit crosses each link safely with the link's reliability, independently. That is a minimum-cost
    flow on -ln(reliability), solved in 128-bit integers by network simplex or, with uniform liquidity, by
    capacity scaling (Ahuja, Magnanti and Orlin, "Network Flows", 1993, chapters 11 and 14).

    Parameters
    ----------
    sources, sinks
        A node, a list of nodes, or a mapping from nodes to the most that each gives or takes (None: any).
    reliability, capacity
        A column's name, one number for all links, or a value for each. By default, the column of that
        name. With no capacity a link has no limit.
    liquidity
        ``"uniform"``: a link's real room is unknown and uniform on 0..capacity.
    curve
        Also give the best reliability for each amount up to this one.

    Raises
    ------
    InputError
        For an unknown node, a reliability outside 0..1, or a capacity that is negative or fractional.

    Examples
    --------
    >>> network = Network.from_arrays(["a", "a"], ["b", "b"], reliability=[0.9, 0.5], capacity=[2, 5])
    >>> round(most_reliable_flow(network, "a", "b", amount=3).reliability, 6)
    0.405
    """
    require_network(network)
    if liquidity is not None and str(liquidity) != "uniform":
        raise InputError(f"liquidity: {quoted(liquidity)} is not known; the only kind is 'uniform'")
    amount = _amount(amount)
    terminals = Terminals.of(network, sources, sinks)
    if liquidity:
        network._required("capacity", capacity)
        if reliability is None and network._column("reliability") is None:
            reliability = 1
    chance = network._required("reliability", reliability).probabilities()
    room = np.where(chance > 0, capacities(network, capacity), 0)
    cost = 0.0 - np.log(np.where(chance > 0, chance, 1))
    problem = bare(network._tails, network._heads, room, cost, len(network.nodes))
    if liquidity:
        problem = replace(problem, convex=room != UNLIMITED)
    problem = (problem if network.directed else problem.both_ways()).between(terminals.sources, terminals.sinks, amount)
    solution = engine.solve(problem, network._source)
    # Links that never fail may carry flow round in a ring, for nothing.
    for ring in decompose(problem.tails, problem.heads, solution.flow)[1]:
        solution.flow[ring.arcs] -= ring.amount
    points = trace_curve(problem, amount - solution.shortfall) if cells.flag("curve", curve) else None
    total = total_cost(problem, solution.flow) if solution.status == "optimal" else None
    return Flow(solution.status, amount, total, points, True, network, terminals.names, problem, solution)


def min_cost_flow(
    network: Network,
    sources: Any = None,
    sinks: Any = None,
    amount: int | None = None,
    *,
    supply: Mapping[Any, int] | None = None,
    cost: Any = None,
    capacity: Any = None,
    lower: Any = None,
) -> Flow:
    """The cheapest flow that meets the supplies, or that takes ``amount`` from sources to sinks.

    Costs may be negative or real. Integer totals are exact at any size, and real costs are solved as the
    128-bit integers that they scale to. The method is network simplex (see ``most_reliable_flow``).

    Parameters
    ----------
    sources, sinks, amount
        As for ``most_reliable_flow``. They take the place of the network's own supplies.
    supply
        Units that each node gives (negative: takes). By default the network's own: a DIMACS file's, or a
        graph's ``supply`` or ``demand``. With none, the answer is the cheapest circulation.
    cost, capacity, lower
        A column's name, one number for all links, or a value for each.

    Raises
    ------
    InputError
        For a bound or supply that is fractional, or an undirected link with a negative cost or a lower bound.

    Examples
    --------
    >>> network = Network.from_arrays([1, 1], [2, 2], cost=[3, 7], capacity=[2, 5])
    >>> min_cost_flow(network, supply={1: 3, 2: -3}).cost
    13
    """
    require_network(network)
    costs = network._required("cost", cost)
    lower_column = network._column("lower", lower)
    least = units(lower_column, 0) if lower_column else None
    least = least if least is not None and least.any() else None
    room = capacities(network, capacity, least)
    problem = replace(bare(network._tails, network._heads, room, costs.numbers(), len(network.nodes)), lower=least)
    if not network.directed:
        costs.refuse(problem.cost < 0, "is negative, which an undirected link cannot be")
        if lower_column and least is not None:
            lower_column.refuse(least != 0, "is a lower bound, which an undirected link cannot have")
        problem = problem.both_ways()
    names = network.nodes
    if sources is None and sinks is None and amount is None:
        given = supplies(network, supply)
        problem = problem if given is None else replace(problem, supply=given)
    elif supply is not None:
        raise InputError("give either supplies, or sources and sinks")
    else:
        terminals = Terminals.of(network, sources, sinks)
        names = terminals.names
        problem = problem.between(terminals.sources, terminals.sinks, _amount(1 if amount is None else amount))
    solution = engine.solve(problem, network._source)
    total = total_cost(problem, solution.flow) if solution.status == "optimal" else None
    if isinstance(total, float) and not math.isfinite(total):
        raise InputError(f"{network._source}: the total cost is too large for a double")
    asked = int(problem.supply[problem.supply > 0].sum())
    return Flow(solution.status, asked, total, None, False, network, names, problem, solution)


def _amount(value: object) -> int:
    return cells.argument("amount", lambda typed: cells.whole(typed, 0, MOST_UNITS), value)
