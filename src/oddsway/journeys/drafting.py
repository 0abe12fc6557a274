"""Chooses the most comfortable plan that is all but as good as the optimum.

The optimum alone would change trains to gain one chance in a billion, and is blind to arriving early.
So the scan is run again with small charges for time, boardings and walks, and the plan that this gives
is checked. If it gives up too much, the charges are lowered.
"""

import math

from oddsway.journeys.chances import Chances
from oddsway.journeys.draft import Draft, Navigator
from oddsway.journeys.scan_input import Goal
from oddsway.journeys.search import Search

CHANCE_GIVEN_UP = 0.001
ROUNDING = 1e-12
_SECONDS_GIVEN_UP = 30
_CHANCE_PER_SECOND = 1e-4 / 60
# In seconds of arrival. Under a minute, so that a change which saves one is made.
_BOARDING, _WALKED_SECOND = 45, 0.05
_EASES = (1, 1 / 5, 1 / 30, 1e-3, 1e-6)
_BANS = 3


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
    tolerance = (
        CHANCE_GIVEN_UP * optimum if goal.prize else min(_SECONDS_GIVEN_UP, CHANCE_GIVEN_UP * 10 * optimum)
    )
    floor = max(optimum - tolerance, at_least - ROUNDING)
    prunable = 0 if goal.lost < 0 else (optimum - floor) * (0.4 if goal.prize else 0.1)
    banned: set[int] = set()
    bans, eases = _BANS, list(_EASES)
    best: tuple[float, Draft] | None = None
    while eases:
        charged = comfortable(goal, eases[0] * (optimum if goal.prize else 1))
        navigator = Navigator(search, charged, search.chooser(charged, banned))
        draft = Draft(navigator, depart, max(prunable, 0) * max(eases[0], 0.25))
        value = _value(draft.chances, goal)
        if value >= floor:
            return draft
        if best is None or value > best[0] + tolerance / 2 or value >= at_least - ROUNDING > best[0]:
            best = value, draft
        # The scan may have favoured a route for a second try at one run. Look for one that needs none.
        skips = [skip for skip in draft.chances.skips if skip.chance > CHANCE_GIVEN_UP / 10 or goal.lost < 0]
        if skips and bans:
            banned |= {skip.leg.board for skip in skips}
            bans -= 1
        else:
            del eases[0]
    assert best is not None
    return best[1]
