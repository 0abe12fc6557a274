"""The objective with no deadline: the least expected arrival.

Most of the hours until ``stranded_at`` cannot matter. So the scan stops at a nearer *horizon* and counts any
later arrival as an arrival then, which bounds the optimum from below. Counting those arrivals as stranded
bounds it from above. The horizon moves on until the two bounds meet.
"""

import math
from typing import NamedTuple

from oddsway.base.arrays import NONE
from oddsway.base.units import DAY, HOUR, MINUTE
from oddsway.journeys.query.profile import Answer
from oddsway.journeys.scan._choose import Chooser
from oddsway.journeys.scan.corridor import Corridor
from oddsway.journeys.scan.search import Search
from oddsway.journeys.scan.slots import slot_rows
from oddsway.journeys.strategy._outcomes import RARE
from oddsway.journeys.strategy.aims import MOST_CHANGES_SPARED, Soonest
from oddsway.journeys.strategy.maker import Strategy, StrategyMaker

STRANDED_AFTER, NEVER_STRANDED_AFTER = 6 * HOUR, DAY
"""By default, how long after the earliest possible arrival a journey is given up."""
_ACCURACY, _ACCURACY_WITH_SLOTS = 6e-8, 1e-3
"""As shares of the journey's length. Gains under a thirtieth of the first are dropped, so the error is under 1e-7."""
_FIRST_SLACK = 80 * MINUTE
"""From the earliest arrival to the first horizon, or a quarter of a long journey. It is enough in a large city."""
_LEAST_GROWTH, _MOST_GROWTH = 1.4, 4
"""Of that slack, from one horizon to the next."""
_SECONDS_LEFT_OUT, _TRIM_MARGIN = 2, 5 * MINUTE
"""The plan is made on a corridor that ends sooner: this margin after the arrivals worth all but those seconds."""


class _Horizon(NamedTuple):
    """The best policy up to one horizon."""

    corridor: Corridor
    spare: float
    """Expected seconds before the horizon."""
    arrivals: list[tuple[int, float]]
    risk: float
    """The chance of not arriving before the horizon."""


def least_expected(search: Search, depart: int, earliest: int | None, stranded_at: int, *, certain: bool) -> Answer:
    """``earliest`` is the arrival by the schedule. The optimum is in seconds from ``depart``."""
    earliest = stranded_at if earliest is None else earliest
    least_gain = 0 if certain else _ACCURACY / 30 * (min(earliest, stranded_at) - depart)
    slack = max(_FIRST_SLACK, (earliest - depart) / 4)
    while True:
        horizon = min(earliest + round(slack), stranded_at)
        lost = -math.inf if certain and horizon == stranded_at else 0
        trial = _try(search.corridor(depart, horizon), depart, lost, least_gain)
        if horizon == stranded_at:
            break
        accuracy = _ACCURACY_WITH_SLOTS if slot_rows(trial.corridor.scan_input).any() else _ACCURACY
        max_risk = 0 if certain else accuracy * max(horizon - depart - trial.spare, 0) / (stranded_at - horizon)
        if trial.risk <= max_risk:
            break
        slack *= _growth(trial.risk, max_risk)
    if trial.spare == -math.inf:
        return Answer(None)
    optimum = horizon - depart - trial.spare + (0 if certain else trial.risk * (stranded_at - horizon))
    if not trial.arrivals:
        return Answer(optimum)

    aim = Soonest(stranded_at, certain, search.traveller.change_cost)
    return Answer(optimum, _strategy(search, trial, aim, depart, stranded_at - depart - optimum))


def _strategy(search: Search, trial: _Horizon, aim: Soonest, depart: int, spare: float) -> Strategy:
    corridor = trial.corridor
    end = _last_arrival_that_matters(trial, aim) + _TRIM_MARGIN + round(MOST_CHANGES_SPARED * aim.change_cost)
    if aim.change_cost and corridor.deadline < min(end, aim.stranded_at):
        corridor = search.corridor(depart, min(end, aim.stranded_at))
    elif end < corridor.deadline and trial.risk < RARE:  # with more risk, the plan must say where one is stranded
        corridor = corridor.corridor(corridor.leaving(depart), end)
    strategy = StrategyMaker(corridor, aim).make(depart, spare)
    lost_to_stranding = strategy.outcomes.stranded * (aim.stranded_at - corridor.deadline)
    if (strategy.falls_short or aim.change_cost) and lost_to_stranding > aim.prunable(3 * aim.tolerance(spare)):
        # The true fallbacks leave later than the optimum's, which may be second tries at one run, or have more changes.
        return StrategyMaker(search.corridor(depart, aim.stranded_at), aim).make(depart, spare)
    return strategy


def _try(corridor: Corridor, depart: int, lost: float, least_gain: float) -> _Horizon:
    goal, direct = corridor.goal(prize=0, per_second=1, lost=lost, least_gain=least_gain), corridor.ends.direct
    values = corridor.values(goal)
    chooser = Chooser(corridor.scan_input, goal, values)
    if corridor.aboard_row != NONE:
        first, spare = corridor.aboard_row, values.seat.item(corridor.window.aboard_run)
    else:
        first, spare, *_ = chooser.at_start(corridor.access_pairs, depart, ()) or (NONE, lost)
    if direct != NONE and depart + direct <= goal.deadline and goal.worth(depart + direct) >= spare:
        return _Horizon(corridor, goal.worth(depart + direct), [(depart + direct, 1.0)], 0)
    if spare == lost:
        return _Horizon(corridor, lost, [], 1)
    return _Horizon(corridor, spare, *chooser.arrivals(first))


def _growth(risk: float, max_risk: float) -> float:
    """The risk falls about exponentially with the slack, and a horizon that is too near costs a whole scan."""
    if not max_risk or risk >= 1:
        return _MOST_GROWTH
    return min(max(math.log(max_risk) / math.log(risk), _LEAST_GROWTH), _MOST_GROWTH)


def _last_arrival_that_matters(trial: _Horizon, aim: Soonest) -> int:
    left_out = 0.0
    for time, chance in reversed(trial.arrivals):
        left_out += chance * (aim.stranded_at - time)
        if aim.certain or left_out > _SECONDS_LEFT_OUT:
            return time
    return trial.arrivals[-1][0]
