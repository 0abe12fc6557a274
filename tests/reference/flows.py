"""Flows by trying every assignment, and by a linear programme."""

import itertools
import math
from fractions import Fraction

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


def cheapest_exactly(nodes, arcs, supply):
    """``arcs`` are (tail, head, least, most, cost), each cost taken as the decimal that it prints as."""
    totals = (
        sum(Fraction(repr(arc[4])) * units for arc, units in zip(arcs, flow, strict=True))
        for flow in every_flow(nodes, [arc[:4] for arc in arcs], supply)
    )
    return min(totals, default=None)


def best_by_trying(links, limits, node_capacity, amount, weight):
    """The largest amount (or the one given) that has a flow, with its least -ln(reliability) + weight * cost.

    ``links`` are (tail, head, lower, capacity, known, reliability, cost), of uniform liquidity unless known is None.
    ``limits`` has the most that each node gives (negative: takes).
    """
    best = {}
    for flow in itertools.product(*(range(link[2], link[3] + 1) for link in links)):
        out, into = [0] * len(limits), [0] * len(limits)
        chance, cost = 1.0, 0.0
        for (tail, head, _, capacity, known, reliability, price), units in zip(links, flow, strict=True):
            out[tail] += units
            into[head] += units
            chance *= reliability**units
            if known is not None and units > known:
                chance *= (capacity + 1 - units) / (capacity + 1 - known)
            cost += price * units if units else 0
        net = [leaving - entering for leaving, entering in zip(out, into, strict=True)]
        within = all(min(limit, 0) <= units <= max(limit, 0) for units, limit in zip(net, limits, strict=True))
        fits = all(max(out[node], into[node]) <= most for node, most in node_capacity.items())
        if within and fits and chance and cost < math.inf:
            sent = sum(units for units in net if units > 0)
            best[sent] = min(best.get(sent, math.inf), -math.log(chance) + weight * cost)
    amount = max(best, default=None) if amount == "max" else amount
    return (amount, best[amount]) if amount in best else None
