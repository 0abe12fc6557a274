"""Checks a solution in linear time and exact integers, using none of the solver's code."""

import numpy as np

from oddsway.arrays import Array
from oddsway.cycles.problem import Problem, Solution


def gaps(problem: Problem, labels: Array, value: int, time: int) -> Array:
    """By how much each arc falls short of the ratio, scaled by ``time``. Round a cycle the labels cancel."""
    exact = labels.astype(object)
    weights = problem.value.integers.astype(object) * time - problem.time.integers.astype(object) * value
    shortfall: Array = exact[problem.tails] - exact[problem.heads] - weights
    return shortfall


def holds(problem: Problem, solution: Solution) -> bool:
    cycle, value, time, labels, time_labels = solution
    if cycle:
        closed = np.array_equal(problem.heads[cycle], np.roll(problem.tails[cycle], -1))
        sums = sum(problem.value.integers[cycle].tolist()), sum(problem.time.integers[cycle].tolist())
        if not closed or sums != (value, time):
            return False
        if time == 0:
            return value > 0
    elif time_labels is None or (gaps(problem, time_labels, -1, 0) < 0).any() or (value, time) != (0, 1):
        return False
    return labels is not None and not (gaps(problem, labels, value, time) < 0).any()
