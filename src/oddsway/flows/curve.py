"""The best reliability for each amount."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oddsway.arrays import Ints
from oddsway.flows.engine import path_solver
from oddsway.flows.problem import Problem

_EVERY_AMOUNT_UP_TO = 10_000
_EVERY_AMOUNT_ARC_STEPS = 50_000_000
_SAMPLES = 12


class CurvePoint(NamedTuple):
    amount: int
    reliability: float
    log_reliability: float


def total_cost(problem: Problem, flow: Ints) -> int | float:
    used = np.flatnonzero(flow)
    costs = [cost * units for cost, units in zip(problem.cost[used].tolist(), flow[used].tolist(), strict=True)]
    if problem.convex is not None:
        used = used[problem.convex[used]]
        costs += np.log1p(flow[used] / (problem.capacity[used] - flow[used] + 1.0)).tolist()
    return math.fsum(costs) if problem.cost.dtype.kind == "f" else int(sum(costs))


def curve(problem: Problem, most: int) -> tuple[CurvePoint, ...]:
    """Every amount up to ``most``; for a large one the corners of the curve, or samples of a smooth curve."""

    def sending(amount: int) -> Problem:
        return replace(problem, supply=np.append(problem.supply[:-2], [amount, -amount]))

    each = most <= _EVERY_AMOUNT_UP_TO
    if problem.convex is not None and not (each and most * len(problem.tails) <= _EVERY_AMOUNT_ARC_STEPS):
        amounts = sorted({-(-most * part // _SAMPLES) for part in range(1, _SAMPLES + 1)})
        costs = [float(total_cost(problem, path_solver(sending(amount)).solve()[0])) for amount in amounts]
    else:
        pieces = path_solver(sending(most)).trace(len(problem.supply) - 2)
        if each:
            pieces = [(1, price) for units, price in pieces for _ in range(units)]
        amounts = np.cumsum([units for units, _ in pieces], dtype=np.int64).tolist()
        costs = np.cumsum([units * price for units, price in pieces]).tolist()
    return tuple(CurvePoint(amount, math.exp(-cost), 0.0 - cost) for amount, cost in zip(amounts, costs, strict=True))
