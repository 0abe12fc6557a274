"""Three algorithms take turns at one problem, and the first to finish gives the answer.

After a turn each forecasts the work that it will have done when it finishes. The next turn goes to the lowest
forecast, unless one has done less than 1/SHARE of the work of another. So however wrong the forecasts are, all three
together do at most about 2.25 * SHARE + 1 times the work of the best alone. docs/reference/flow-method.md has the rest.

Work is counted, never timed, so a problem always gets the same answer. Its unit is one look at an arc by the simplex,
and a scan is one unit for each arc and node.
"""

import math
from collections.abc import Generator, Iterable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from oddsway.base._graph import depth_first
from oddsway.base.arrays import Array, Ints
from oddsway.flows import costs
from oddsway.flows._push_relabel import PushRelabel
from oddsway.flows._shortest_paths import ShortestPaths
from oddsway.flows._simplex import Simplex
from oddsway.flows.problem import FlowProblem

SHARE = 32
_SHORTEST_TURN, _LONGEST_TURN = 100_000, 30_000_000
"""A shorter turn would be mostly Python, and a longer one would delay Ctrl-C."""
_SETUP_SCANS = 10
_PATHS_FIRST_FORECAST = 2_000_000
"""Shortest paths may need only one search, so they begin, unless the simplex expects less work than this."""
# The terms of the forecasts, which the three functions below explain.
_PATHS_SLOWDOWN = 3
_SIMPLEX_SCANS, _PIVOTS_A_NODE, _PIVOTS_AN_ELIGIBLE_ARC = 80, 5, 1.5
_MOST_EXTRAPOLATION = 16  # the simplex's first pivots can be far slower than the rest
_SCALING_SCANS, _SCALING_MAXIMUM_FLOWS = 900, 72
_SCALING_UNIT = 2  # its look at an arc takes twice as long as the simplex's


class Optimum(NamedTuple):
    flow: Ints
    potentials: Array


class Progress(NamedTuple):
    work: int
    forecast: float


Attempt: TypeAlias = Generator[Progress, None, Optimum | None]
"""Yields before it sets up and after each turn. Returns None if infeasible. May give up with OverflowError."""


def first_to_finish(attempts: Iterable[Attempt]) -> Optimum | None:
    progress = {attempt: next(attempt) for attempt in attempts}
    while True:
        chosen = min(progress, key=lambda attempt: progress[attempt].work)
        if progress[chosen].work * SHARE >= max(each.work for each in progress.values()):
            chosen = min(progress, key=lambda attempt: progress[attempt].forecast)
        try:
            progress[chosen] = next(chosen)
        except StopIteration as finished:
            optimum: Optimum | None = finished.value
            return optimum
        except OverflowError:
            del progress[chosen]


def by_shortest_paths(problem: FlowProblem) -> Attempt:
    """Forecast: the units left, at a third of the rate of the last turn, since the nearest sinks go first."""
    setup = _SETUP_SCANS * _scan(problem)
    yield Progress(setup, _PATHS_FIRST_FORECAST)
    # One search can serve many sinks but only one source, so the side with far fewer nodes gives the sources.
    turned = np.count_nonzero(problem.supply > 0) > 2 * np.count_nonzero(problem.supply < 0)
    if turned:
        problem = replace(problem, tails=problem.heads, heads=problem.tails, supply=-problem.supply)
    order = None
    if costs.are_negative(problem.cost).any():
        order = depth_first(problem.tails, problem.heads, len(problem.supply)).finished[::-1].copy()
    paths = ShortestPaths(problem, order)
    work, unsent = 0, paths.unsent()
    while (status := paths.advance(_turn(problem, work))) == "unfinished":
        left = paths.unsent()
        work_a_unit = (paths.work - work) / max(unsent - left, 0.5)
        work, unsent = paths.work, left
        yield Progress(setup + work, setup + work + _PATHS_SLOWDOWN * unsent * work_a_unit)
    if status == "infeasible":
        return None
    return Optimum(paths.flows, costs.negated(paths.potentials) if turned else paths.potentials)


def by_simplex(problem: FlowProblem, path_bits: int) -> Attempt:
    """Forecast: pivots for the arcs that are worth one, but only a few a node, at the last turn's work a pivot."""
    setup, usual_pivots = _SETUP_SCANS * _scan(problem), _PIVOTS_A_NODE * len(problem.supply)
    yield Progress(setup, _SIMPLEX_SCANS * _scan(problem) + usual_pivots * math.sqrt(len(problem.tails)))
    simplex = Simplex(problem, path_bits)
    work = pivots = 0
    while (status := simplex.advance(_turn(problem, work))) == "unfinished":
        work_a_pivot = (simplex.work - work) / max(simplex.pivots - pivots, 1)
        work, pivots = simplex.work, simplex.pivots
        pivots_left = min(_PIVOTS_AN_ELIGIBLE_ARC * simplex.eligible_arcs(), 2 * usual_pivots)
        work_left = min(pivots_left * work_a_pivot, _MOST_EXTRAPOLATION * (setup + work))
        yield Progress(setup + work, setup + work + work_left)
    return Optimum(*simplex.optimum()) if status == "optimal" else None


def by_cost_scaling(problem: FlowProblem) -> Attempt:
    """Forecast: a multiple of the work of the maximum flow with which it begins, as each phase is a harder one."""
    setup, forecast = _SETUP_SCANS * _scan(problem), _SCALING_SCANS * _scan(problem)
    yield Progress(setup, forecast)
    bits = costs.bit_length(problem.cost)
    scaled_bits = bits + 2 * (len(problem.supply) + 1).bit_length()
    if scaled_bits > costs.WIDE_BITS:
        raise OverflowError
    network, finished = PushRelabel(problem), False
    while not finished:
        finished = network.send_some()
        forecast = max(forecast, _SCALING_MAXIMUM_FLOWS * network.work)
        yield Progress(setup + _SCALING_UNIT * network.work, forecast)
    if network.excesses.any():
        return None
    network.set_costs(costs.laid_out(problem.cost, scaled_bits), bits)
    while network.advance(_turn(problem, network.work)) == "unfinished":
        work = setup + _SCALING_UNIT * network.work
        yield Progress(work, max(forecast, work))
    return Optimum(network.flow(), network.potentials())


def _scan(problem: FlowProblem) -> int:
    return len(problem.tails) + len(problem.supply)


def _turn(problem: FlowProblem, work: int) -> int:
    return min(max(2 * _scan(problem), work // 8, _SHORTEST_TURN), _LONGEST_TURN)
