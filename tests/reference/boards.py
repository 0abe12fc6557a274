"""Departure boards by listing every board that a stop could show, in exact fractions."""

import itertools
import math
from functools import cache


def best_cost(departures, origin, goal, depart, at_goal, lost):
    """``departures`` are (stop, time, [(chance, to, arrives)])."""

    @cache
    def arriving(stop, time):
        if stop == goal:
            return at_goal(time)
        boards = [
            [
                *((chance, arriving(to, arrives)) for chance, to, arrives in outcomes if chance),
                (1 - sum(each[0] for each in outcomes), lost),
            ]
            for here, departs, outcomes in departures
            if here == stop and departs >= time
        ]
        total = 0
        for board in itertools.product(*boards):
            if chance := math.prod(each[0] for each in board):
                total += chance * min((each[1] for each in board), default=lost)
        return total

    return arriving(origin, depart)


def can_return(departures, stop, goal, time, visited=()):
    if stop in visited:
        return True
    return stop != goal and any(
        can_return(departures, to, goal, arrives, (*visited, stop))
        for here, departs, outcomes in departures
        if here == stop and departs >= time
        for chance, to, arrives in outcomes
        if chance
    )
