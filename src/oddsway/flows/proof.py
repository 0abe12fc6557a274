"""Checks a solution against its problem in linear time, using none of the solver's code."""

import math

import numpy as np

from oddsway.arrays import Array, Flags, Ints
from oddsway.flows.engine import Solution
from oddsway.flows.problem import UNLIMITED, Problem

_RELATIVE_ERROR = 1e-13


def holds(problem: Problem, solution: Solution) -> bool:
    lower = np.zeros_like(problem.capacity) if problem.lower is None else problem.lower
    flow = solution.flow
    if solution.status == "infeasible":
        return solution.stuck is not None and _cannot_be_met(problem, lower, solution.stuck)
    if (flow < lower).any() or (flow > problem.capacity).any() or (_outflow(problem, flow) != problem.supply).any():
        return False
    if solution.status == "unbounded":
        return solution.endless is not None and _gains_without_end(problem, solution.endless)
    return solution.potentials is not None and _no_cheaper_way(problem, lower, flow, solution.potentials)


def _outflow(problem: Problem, flow: Ints) -> Array:
    used = np.flatnonzero(flow)
    net = np.zeros(len(problem.supply), object)
    np.add.at(net, problem.tails[used], flow[used].astype(object))
    np.subtract.at(net, problem.heads[used], flow[used].astype(object))
    return net


def _cannot_be_met(problem: Problem, lower: Ints, inside: Flags) -> bool:
    leaving = problem.capacity[inside[problem.tails] & ~inside[problem.heads]].tolist()
    entering = lower[inside[problem.heads] & ~inside[problem.tails]].tolist()
    trapped = UNLIMITED not in leaving and sum(problem.supply[inside].tolist()) > sum(leaving) - sum(entering)
    return bool(trapped or sum(problem.supply.tolist()) != 0)


def _gains_without_end(problem: Problem, circulation: Ints) -> bool:
    used = circulation != 0
    costs = (problem.cost[used] * circulation[used]).tolist()
    total = math.fsum(costs) if problem.cost.dtype.kind == "f" else sum(costs)
    unlimited = (problem.capacity[used] == UNLIMITED).all() and (circulation >= 0).all()
    return bool(unlimited and total < 0 and not _outflow(problem, circulation).any())


def _no_cheaper_way(problem: Problem, lower: Ints, flow: Ints, potentials: Array) -> bool:
    """One unit more on an arc must cost at least the rise in potential, and one less must save no more."""
    can_rise, can_fall = flow < problem.capacity, flow > lower
    if problem.cost.dtype.kind != "f":
        exact = potentials.astype(object)
        reduced = problem.cost.astype(object) + exact[problem.tails] - exact[problem.heads]
        return bool((reduced[can_rise] >= 0).all() and (reduced[can_fall] <= 0).all())
    next_unit = last_unit = problem.cost
    if problem.convex is not None:
        room = (problem.capacity - flow).astype(float)
        next_unit = problem.cost + problem.convex * np.log1p(1 / np.maximum(room, 1))
        last_unit = problem.cost + problem.convex * np.log1p(1 / (room + 1))
    at_tail, at_head = potentials[problem.tails], potentials[problem.heads]
    # The potentials were exact until they were rounded to doubles; the least cost may have been rounded too.
    error = _RELATIVE_ERROR * (np.abs(at_tail) + np.abs(at_head) + np.abs(next_unit))
    error += 2.0**-78 * (1 if problem.convex is not None else np.abs(problem.cost).max(initial=0))
    rise = at_head - at_tail
    return bool((next_unit >= rise - error)[can_rise].all() and (last_unit <= rise + error)[can_fall].all())
