"""Chooses the most comfortable plan that is all but as good as the optimum.

The optimum alone would change trains to gain one chance in a billion, and is blind to arriving early.
So the scan is run again with small charges for time, boardings and walks, and the plan that this gives
is checked. If it gives up too much, the charges are lowered.
"""

import math
from collections import defaultdict

from oddsway.journeys.chances import Chances
from oddsway.journeys.draft import Draft
from oddsway.journeys.navigator import Navigator
from oddsway.journeys.scan_input import Goal
from oddsway.journeys.search import Search

CHANCE_GIVEN_UP = 0.001
ROUNDING = 1e-12
_SECONDS_GIVEN_UP = 30
_CHANCE_PER_SECOND = 1e-4 / 60
# In seconds of arrival. Under a minute, so that a change which saves one is made.
_BOARDING, _WALKED_SECOND = 45, 0.05
_EASES = (1, 1 / 5, 1 / 30, 1e-3, 1e-6)
_MOST_SINGLE_CHANCE_RUNS = 6


def comfortable(goal: Goal, scale: float) -> Goal:
    """The goal with charges added; ``scale`` 1 is the most that they get."""
    second = scale * (_CHANCE_PER_SECOND if goal.prize else 1)
    return goal._replace(
        per_second=goal.per_second or second,
        per_boarding=_BOARDING * second,
        per_change_second=_WALKED_SECOND * second,
    )


def _value(chances: Chances, goal: Goal) -> float:
    if goal.prize:
        return chances.by(goal.deadline)
    value = sum(chance * goal.worth(time) for time, chance in chances.arrivals.items() if chance)
    return value + goal.lost * chances.stranded if chances.stranded else value


def best_draft(search: Search, goal: Goal, depart: int, optimum: float, at_least: float = -math.inf) -> Draft:
    """A plan within the tolerance of the optimum, and worth ``at_least``; or the nearest to that."""
    tolerance = CHANCE_GIVEN_UP * optimum if goal.prize else min(_SECONDS_GIVEN_UP, CHANCE_GIVEN_UP * 10 * optimum)
    floor = max(optimum - tolerance, at_least - ROUNDING)
    prunable = 0 if goal.lost < 0 else (optimum - floor) * (0.4 if goal.prize else 0.1)
    single_chance: list[int] = []
    best: tuple[float, Draft, float] | None = None
    for ease in _EASES:
        charged = comfortable(goal, ease * (optimum if goal.prize else 1))
        while True:
            draft = Draft(Navigator(search, charged, single_chance), depart, max(prunable, 0) * max(ease, 0.25))
            value = _value(draft.chances, goal)
            # A second try at one run gains nothing, so even a good enough plan may hold a detour for it.
            tried_twice = _tried_twice(draft, 1e-3 if value >= floor else 0 if goal.lost < 0 else 1e-4)
            new = [run for run in tried_twice if run not in single_chance][
                : min(3, _MOST_SINGLE_CHANCE_RUNS - len(single_chance))
            ]
            # At the same charges the later plan is the more honest; at lower ones it is the less comfortable.
            margin = (-tolerance if best and best[2] == ease else tolerance) / 2
            if best is None or _prefer(value, best[0], (at_least - ROUNDING, floor), margin):
                best = value, draft, ease
            if not new:
                break
            single_chance += new
        # What second tries added to the optimum is out of reach, however low the charges.
        if best[0] >= floor or (single_chance and ease <= _EASES[1] and not at_least - tolerance < best[0] < at_least):
            break
    assert best is not None
    return best[1]


def _tried_twice(draft: Draft, least_chance: float) -> list[int]:
    passed_over: dict[int, float] = defaultdict(float)
    for skip in draft.chances.skips:
        passed_over[skip.leg.run] += skip.chance
    return sorted(
        (run for run, chance in passed_over.items() if chance > least_chance),
        key=passed_over.__getitem__,
        reverse=True,
    )


def _prefer(value: float, best: float, marks: tuple[float, float], margin: float) -> bool:
    """Reaching a mark decides; otherwise the new plan must be better by the margin, which may be negative."""
    for mark in marks:
        if (value >= mark) != (best >= mark):
            return value >= mark
    return value >= best + margin
