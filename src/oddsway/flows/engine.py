"""Solves a ``Problem``, and explains it when there is no optimum."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from oddsway._graph import reachable
from oddsway.arrays import Array, Flags, Ints, exact_sum, int64s, largest_magnitude
from oddsway.errors import InputError, warn
from oddsway.flows import _simplex
from oddsway.flows._paths import PathSolver
from oddsway.flows.problem import UNLIMITED, Problem, bare

Status = Literal["optimal", "infeasible", "unbounded"]
_COST_BITS = 122  # of 127: the potentials reach 16 times the dearest path
_FEWEST_BITS = 30


class Solution(NamedTuple):
    status: Status
    flow: Ints
    """Optimal; or, if the cost is unbounded, merely feasible; or zero."""
    potentials: Array | None = None
    stuck: Flags | None = None
    """If infeasible: nodes that together hold more than can leave them."""
    shortfall: int = 0
    endless: Ints | None = None
    """If unbounded: a circulation on unlimited arcs that costs less than nothing."""


def solve(problem: Problem, source: str) -> Solution:
    capacity, supply = problem.without_lower_bounds(source)
    shifted = replace(problem, capacity=capacity, supply=supply, lower=None)
    unlimited = capacity == UNLIMITED
    endless = _endless_gain(shifted, unlimited)
    flow = potentials = bottleneck = None
    if supply.sum() == 0:
        if endless is not None:
            flow, _ = _by_simplex(replace(shifted, cost=np.zeros_like(capacity)))
        elif problem.convex is None:
            flow, potentials = _by_simplex(shifted)
        elif not (bottleneck := _bottleneck(shifted))[1]:  # paths are slow to find that there is no way
            flow, potentials = path_solver(shifted).solve()
    if flow is None:
        stuck, shortfall = bottleneck or _bottleneck(shifted)
        return Solution("infeasible", np.zeros_like(capacity), stuck=stuck, shortfall=shortfall)
    if flow.max(initial=0) > UNLIMITED // 2 and (flow[unlimited] > UNLIMITED // 2).any():
        raise InputError(f"{source}: the flow on an unlimited link passes 2^62 units")
    if problem.lower is not None:
        flow += problem.lower
    return Solution("optimal" if endless is None else "unbounded", flow, potentials, endless=endless)


def path_solver(problem: Problem) -> PathSolver:
    convex = np.zeros(len(problem.tails), bool) if problem.convex is None else problem.convex
    return PathSolver(problem.tails, problem.heads, problem.capacity, problem.cost, convex, problem.supply)


def _by_simplex(problem: Problem) -> tuple[Ints, Array] | tuple[None, None]:
    cost, places = problem.cost, 0
    if cost.dtype.kind == "f":
        # A double is an integer times a power of two, so with room for the power nothing is rounded.
        bits = _COST_BITS - (len(problem.supply) + 1).bit_length()
        sizes = np.abs(cost)
        places, largest = bits - math.frexp(sizes.max(initial=0))[1], 2**bits
        least = sizes.min(initial=math.inf, where=sizes > 0)
        if least < math.inf and math.frexp(least)[1] + places < _FEWEST_BITS:
            warn(f"costs as small as {least:g} lose precision beside costs as large as {sizes.max():g}")
    else:
        largest = largest_magnitude(cost)
    flow, words = _simplex.solve(problem.tails, problem.heads, problem.capacity, cost, problem.supply, largest, places)
    if flow is None:
        return None, None
    low, high = words[:, 0], words[:, 1]
    if cost.dtype.kind == "f":
        with np.errstate(over="ignore"):
            return flow, np.ldexp((high + (low < 0)) * 2.0**64 + low, -places)
    if np.array_equal(high, low >> 63):
        return flow, low
    return flow, ((high + (low < 0)).astype(object) << 64) + low.astype(object)


def _endless_gain(problem: Problem, unlimited: Flags) -> Ints | None:
    if not unlimited.any() or problem.cost[unlimited].min() >= 0:
        return None
    flow, _ = _by_simplex(replace(problem, capacity=int64s(unlimited), supply=np.zeros_like(problem.supply)))
    assert flow is not None
    costs = problem.cost[flow > 0]
    if costs.dtype.kind != "f":
        return flow if exact_sum(costs) < 0 else None
    return flow if math.fsum(costs) < 0 else None


def _bottleneck(problem: Problem) -> tuple[Flags, int]:
    """Send as much as will go. Returns the sources' side of the least cut, and how much is left over."""
    nodes, supply = len(problem.supply), problem.supply
    sources = {node: int(supply[node]) for node in np.flatnonzero(supply > 0).tolist()}
    sinks = {node: -int(supply[node]) for node in np.flatnonzero(supply < 0).tolist()}
    total = sum(sources.values())
    free = bare(problem.tails, problem.heads, problem.capacity, np.zeros_like(problem.capacity), nodes)
    free = free.between(sources, sinks, total).with_arcs(tails=[nodes], heads=[nodes + 1], capacity=[total], cost=[1])
    flow, _ = _by_simplex(free)
    assert flow is not None
    # The arcs from the new start are left out, and its leftover sources stand in for it.
    arcs = len(problem.tails)
    forwards, backwards = flow[:arcs] < problem.capacity, flow[:arcs] > 0
    tails = np.concatenate([problem.tails[forwards], problem.heads[backwards]])
    heads = np.concatenate([problem.heads[forwards], problem.tails[backwards]])
    leftover = [node for arc, node in enumerate(sources, arcs) if flow[arc] < sources[node]]
    return reachable(tails, heads, nodes, leftover), int(flow[-1])
