"""Cycle ratios by listing every simple cycle."""

import math
from fractions import Fraction


def simple_cycles(links):
    """``links`` are (tail, head, value, time) on numbered nodes. Yields lists of positions."""

    def extend(path, seen):
        start = links[path[0]][0]
        if links[path[-1]][1] == start:
            yield path
        elif links[path[-1]][1] > start and links[path[-1]][1] not in seen:
            for index, link in enumerate(links):
                if link[0] == links[path[-1]][1]:
                    yield from extend([*path, index], seen | {link[0]})

    for first in range(len(links)):
        yield from extend([first], set())


def sums(links, cycle):
    return tuple(sum(Fraction(links[index][column]) for index in cycle) for column in (2, 3))


def largest_ratio(links):
    totals = [sums(links, cycle) for cycle in simple_cycles(links)]
    if any(value > 0 and time == 0 for value, time in totals):
        return math.inf
    return max((value / time for value, time in totals if time), default=None)
