"""Flows by trying every assignment, and by a linear programme."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog


def every_flow(nodes, arcs, supply):
    """``arcs`` are (tail, head, least, most). Yields each integer flow that meets the supplies."""
    for flow in itertools.product(*(range(least, most + 1) for _, _, least, most in arcs)):
        net = [0] * nodes
        for (tail, head, _, _), units in zip(arcs, flow, strict=True):
            net[tail] += units
            net[head] -= units
        if net == list(supply):
            yield flow


def by_highs(nodes, arcs, supply):
    """``arcs`` are (tail, head, least, most or None, cost). The least cost, None if infeasible, or -inf."""
    matrix = np.zeros((nodes, len(arcs)))
    for index, (tail, head, *_) in enumerate(arcs):
        matrix[tail, index] += 1
        matrix[head, index] -= 1
    problem = {"A_eq": matrix, "b_eq": supply, "bounds": [arc[2:4] for arc in arcs], "method": "highs"}
    if linprog(np.zeros(len(arcs)), **problem).status:
        return None
    result = linprog([arc[4] for arc in arcs], **problem)
    return -math.inf if result.status else result.fun


def unit_arcs(tail, head, capacity, reliability):
    """A link of uniform liquidity, as one arc for each unit."""
    return [(tail, head, 0, 1, -math.log(reliability * left / (left + 1))) for left in range(1, capacity + 1)]
