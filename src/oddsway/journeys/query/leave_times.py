"""The other sensible times to leave for one deadline, each with its chance."""

from typing import NamedTuple

from oddsway.base.units import MINUTE
from oddsway.journeys.query.profile import Profile
from oddsway.journeys.strategy.maker import Strategy

_LEVELS = (0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
"""Where there are many times, the latest to reach each of these is offered."""
_MOST_TIMES = 5
_LEAST_GAIN = 0.01
"""Leaving earlier must gain this much chance, or else halve a risk of at least ``_LEAST_RISK``."""
_LEAST_RISK = 0.005


class LeaveTime(NamedTuple):
    leave: int
    probability: float
    chosen: bool


def leave_times(profile: Profile, chosen: Strategy) -> list[LeaveTime]:
    """Earliest first, the plan's own among them. Each chance is that of a plan which can be followed."""
    steps = [step for step in profile.departures.steps() if step[0] != chosen.leave]
    others = [LeaveTime(*profile.plain_chance(leave), False) for leave, _ in _worth_offering(steps, chosen)]
    kept = [LeaveTime(chosen.leave, chosen.value, True)]
    for other in sorted(others, reverse=True):
        later = [each.probability for each in kept if each.leave >= other.leave]
        if other.leave // MINUTE != chosen.leave // MINUTE and _gains(other.probability, max(later, default=0)):
            # Times are shown to the minute, so only the first of a minute is offered.
            kept = [each for each in kept if each.leave // MINUTE != other.leave // MINUTE]
            kept.append(other)
    return sorted(kept)


def _gains(chance: float, later: float) -> bool:
    return chance - later >= _LEAST_GAIN or (1 - later >= _LEAST_RISK and 1 - chance <= (1 - later) / 2)


def _worth_offering(steps: list[tuple[int, float]], chosen: Strategy) -> list[tuple[int, float]]:
    """From times and their optima, latest first."""
    distinct: list[tuple[int, float]] = []
    for leave, optimum in steps:
        later = max(distinct[-1][1] if distinct else 0, chosen.value if leave < chosen.leave else 0)
        if _gains(optimum, later):
            distinct.append((leave, optimum))
    if len(distinct) < _MOST_TIMES:
        return distinct
    by_level = {next((step for step in steps if step[1] >= level), distinct[-1]) for level in _LEVELS}
    offered = sorted(by_level, reverse=True)
    while len(offered) >= _MOST_TIMES:
        offered.remove(_most_crowded(offered, chosen.leave))
    return offered


def _most_crowded(offered: list[tuple[int, float]], own_leave: int) -> tuple[int, float]:
    """The time that is nearest to another, the plan's own included; of two, the riskier."""
    leaves = [own_leave, *(leave for leave, _ in offered)]

    def room(step: tuple[int, float]) -> tuple[int, float]:
        return min(abs(step[0] - other) for other in leaves if other != step[0]), step[1]

    return min(offered, key=room)
