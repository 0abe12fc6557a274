"""The four things that a traveller can ask for."""

import bisect
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from oddsway.cells import DAY, HOUR
from oddsway.journeys.draft import Draft
from oddsway.journeys.drafting import CHANCE_GIVEN_UP, ROUNDING, best_draft
from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.search import Ends, Search

_HORIZONS = (3 * HOUR, 9 * HOUR, 27 * HOUR, 3 * DAY, 8 * DAY)
"""The spans searched, one after another, when one end of the journey has no time."""
STRANDED_AFTER, NEVER_STRANDED_AFTER = 6 * HOUR, DAY
"""How long after the earliest possible arrival a journey with no deadline is given up."""
_MANY_HOPS = 1_000_000
_NIGHT_BEFORE = 3 * HOUR
# The first hopeful departure passes unless its optimum rests on a second try at one run.
_FEWEST_TRIED_IN_TURN, _HOPS_TRIED_IN_TURN = 3, 200_000


class Answer(NamedTuple):
    optimum: float | None
    draft: Draft | None = None


def best_chance(ends: Ends, odds: Odds | None, depart: int, deadline: int) -> Answer:
    search = Search(ends, odds, depart, deadline)
    goal = search.goal(deadline)
    optimum = min(float(search.departures(goal, narrow=True)[1].max(initial=0)), 1.0)
    return Answer(optimum, best_draft(search, goal, depart, optimum) if optimum else None)


def least_expected(ends: Ends, odds: Odds | None, depart: int, horizon: int, *, certain: bool) -> Answer:
    """The optimum is in seconds from ``depart``."""
    search = Search(ends, odds, depart, horizon)
    goal = search.goal(horizon, prize=0, per_second=1, lost=-math.inf if certain else 0)
    spare = search.departures(goal, narrow=True)[1]
    if not len(spare):
        return Answer(None if certain else float(horizon - depart))
    best = float(spare.max())
    return Answer(horizon - depart - best, best_draft(search, goal, depart, best))


def _widening(ends: Ends, search_over: Callable[[int], Search]) -> Iterator[tuple[int, Search]]:
    """Searches over longer and longer spans, for as long as one could find anything at a bearable cost."""
    for span in _HORIZONS:
        search = search_over(span)
        yield span, search
        if span == _HORIZONS[0] and not ends.connected():
            return
        if span >= DAY and len(search.window.call) > _MANY_HOPS:
            return


def earliest_arrival(ends: Ends, depart: int) -> int | None:
    """By the schedule alone."""
    for span, search in _widening(ends, lambda span: Search(ends, None, depart, depart + span)):
        arrival = search.earliest_arrival()
        if arrival is not None and arrival <= depart + span:
            return arrival
    return None


def latest_departure(ends: Ends, odds: Odds | None, deadline: int, not_before: int | None) -> int | None:
    """The last time to leave with any chance; with no odds, by the schedule alone."""
    first = deadline - _HORIZONS[-1] if not_before is None else not_before
    for _, search in _widening(ends, lambda span: Search(ends, odds, max(deadline - span, first), deadline)):
        leave = search.departures(search.goal(deadline))[0]
        if len(leave):
            return int(leave[0])
        if search.since == first:
            break
    return None


def latest_confident(ends: Ends, odds: Odds, deadline: int, confidence: float, not_before: int | None) -> Answer:
    """The latest plan whose own chance reaches the confidence; if none does, the safest."""
    latest = latest_departure(ends, odds, deadline, not_before)
    if latest is None:
        return Answer(0.0)
    if not_before is None:
        # Leaving days early is always safer and never what was meant.
        midnight = min(ends.timetable._midnight(ends.origin.zone), deadline)
        not_before = min(midnight, latest - _NIGHT_BEFORE)
        if latest < midnight and (earliest_arrival(ends, latest) or 0) < min(midnight, deadline - _NIGHT_BEFORE):
            return Answer(0.0)
    tried: dict[int, tuple[float, Answer]] = {}

    def chance(index: int, mark: float = confidence) -> float:
        time, best = int(leave[index]), float(optimum[index])
        if time not in tried:
            draft = best_draft(search, goal, time, best, mark)
            tried[time] = draft.chances.by(deadline), Answer(best, draft)
        return tried[time][0]

    for lead in (HOUR // 2, 2 * HOUR, math.inf):
        search = Search(ends, odds, int(max(not_before, latest - lead)), deadline)
        goal = search.goal(deadline)
        leave, value = search.departures(goal, narrow=True)
        optimum = np.minimum(np.maximum.accumulate(value), 1.0)
        hopeful = [
            index for index in np.flatnonzero(value >= confidence - ROUNDING).tolist() if leave[index] not in tried
        ]
        in_turn = max(_FEWEST_TRIED_IN_TURN, _HOPS_TRIED_IN_TURN // (len(search.hops) + 1000))
        found = _first(hopeful, lambda index: chance(index) >= confidence - ROUNDING, in_turn)
        if found is not None:
            return tried[int(leave[found])][1]
        if search.since == not_before:
            break
    if not len(value):
        return Answer(0.0)
    nearly = 1 - CHANCE_GIVEN_UP / 2
    chance(int(np.argmax(optimum >= optimum[-1] * nearly)), 0)
    safest = max(reached for reached, _ in tried.values())
    return tried[max(time for time, (reached, _) in tried.items() if reached >= safest * nearly)][1]


def _first(candidates: list[int], passes: Callable[[int], bool], in_turn: int) -> int | None:
    """The first that passes. After ``in_turn`` failures, passing is taken to last once it begins."""
    for candidate in candidates[:in_turn]:
        if passes(candidate):
            return candidate
    rest = candidates[in_turn:]
    return rest[bisect.bisect_left(rest, True, key=passes)] if rest and passes(rest[-1]) else None
