"""The three objectives with a deadline: the best chance, the latest confident time to leave, and the least cost."""

import math
from collections.abc import Callable, Iterator

from oddsway.base.units import HOUR, MINUTE
from oddsway.journeys.query.profile import Answer, Profile
from oddsway.journeys.scan._choose import Chooser
from oddsway.journeys.scan.search import Search
from oddsway.journeys.strategy._legs import LegGraph
from oddsway.journeys.strategy.aims import CHANCE_GIVEN_UP, OnTime
from oddsway.journeys.strategy.maker import ROUNDING, Strategy

_FIRST_LEAD = 45 * MINUTE
"""How long before the schedule's last departure the search begins, or an eighth of a long journey. It then doubles."""
NIGHT_BEFORE = 3 * HOUR
"""A plan may leave this long before the last possible departure, even if that is on the day before."""
_FEWEST_TRIES, _CONNECTIONS_TRIED = 3, 200_000
"""A time whose optimum is good enough nearly always has such a plan too. These bound the work where it does not."""


def best_chance(search: Search, depart: int, deadline: int) -> Answer:
    return Profile(search, depart, deadline).answer(depart)


def _widening_profiles(search: Search, deadline: int, not_before: int | None, midnight: int) -> Iterator[Profile]:
    """Profiles that begin earlier and earlier.

    ``midnight`` begins the day of the deadline. Leaving days early is always safer, and never what was meant.
    """
    latest = search.latest_departure(deadline, not_before)
    if latest is None:
        return
    if not_before is None:
        not_before = min(midnight, latest - NIGHT_BEFORE)
        if latest < midnight and (search.earliest_arrival(latest) or deadline) < min(midnight, deadline - NIGHT_BEFORE):
            return
    lead = max(_FIRST_LEAD, (deadline - latest) // 8)
    if len(search.timetable.schedule.headways.trip) and search.corridor(latest, deadline).slot_step:
        lead //= 5  # the schedule has allowed for the longest waits, and a shorter span gets finer slots
    while latest - lead > not_before:
        yield Profile(search, latest - lead, deadline)
        lead *= 2
    yield Profile(search, not_before, deadline)


def _tries(profile: Profile) -> int:
    return max(_FEWEST_TRIES, _CONNECTIONS_TRIED // (len(profile.corridor) + 1000))


def latest_confident(search: Search, deadline: int, confidence: float, not_before: int | None, midnight: int) -> Answer:
    """The latest plan whose own chance reaches the confidence; if none is found, the safest.

    Once the tries are used up, a time is tried only if its optimum exceeds the confidence by the last plan's shortfall.
    """

    def cost(strategy: Strategy) -> float:
        return (deadline - strategy.leave) if strategy.value >= confidence - ROUNDING else math.inf

    tried: dict[int, Answer] = {}
    needed, profile = confidence - ROUNDING, None
    for profile in _widening_profiles(search, deadline, not_before, midnight):
        for leave, optimum in zip(*(column.tolist() for column in profile.departures), strict=True):
            if optimum < needed or leave in tried:
                continue
            tried[leave] = answer = profile.answer(profile.ahead_of(leave), confidence)
            if answer.chance >= confidence - ROUNDING and answer.chance > 0:
                return _with_change_cost(search, answer.from_its_leave(), cost, 1 - confidence, not_before)
            if len(tried) >= _tries(profile):
                needed = confidence + optimum - answer.chance
    steps = profile.departures.steps() if profile else []
    if profile is None or not steps:
        return Answer(0.0)
    nearly = 1 - CHANCE_GIVEN_UP / 2
    safest = next(time for time, optimum in steps if optimum >= steps[-1][1] * nearly)
    if safest not in tried:
        tried[safest] = profile.answer(
            profile.ahead_of(safest), confidence if steps[-1][1] >= confidence else -math.inf
        )
    most = min(max(answer.chance for answer in tried.values()), confidence / nearly)
    latest = max(time for time, answer in tried.items() if answer.chance >= most * nearly)
    return tried[latest].from_its_leave()._replace(profile=profile)


def least_cost(search: Search, deadline: int, late_cost: float, not_before: int | None, midnight: int) -> Answer:
    """The plan with the least minutes from leaving to the deadline + ``late_cost`` × its chance of being late."""

    def cost(leave: int, chance: float) -> float:
        return (deadline - leave) / MINUTE + late_cost * (1 - chance)

    best, least, tried = Answer(0.0), math.inf, set()
    for profile in _widening_profiles(search, deadline, not_before, midnight):
        # The optimum bounds a plan's cost from below, so most times need no plan.
        for leave, optimum in sorted(profile.departures.steps(), key=lambda step: cost(*step))[: 2 * _tries(profile)]:
            if cost(leave, optimum) >= least - ROUNDING:
                break
            if leave not in tried:
                tried.add(leave)
                # Being late costs so much that a thousandth of chance could be minutes.
                answer = profile.answer(
                    profile.ahead_of(leave), optimum - min(CHANCE_GIVEN_UP * optimum, 0.1 / max(late_cost, 1))
                )
                if answer.strategy and answer.chance and cost(answer.strategy.leave, answer.chance) < least - ROUNDING:
                    best, least = answer, cost(answer.strategy.leave, answer.chance)
        if cost(profile.since, 1) >= least:
            break
    risk = search.traveller.change_cost / MINUTE / max(late_cost, 1)
    return _with_change_cost(
        search, best.from_its_leave(), lambda plan: MINUTE * cost(plan.leave, plan.value), risk, not_before
    )


def _with_change_cost(
    search: Search, answer: Answer, seconds: Callable[[Strategy], float], risk: float, not_before: int | None
) -> Answer:
    """The answer, or a plan with fewer changes whose cost in ``seconds`` is less once its changes are added.

    Such plans come from scans that would take some more ``risk`` of being late to spare a change.
    """
    change_cost, best, profile = search.traveller.change_cost, answer.strategy, answer.profile
    if not change_cost or best is None or profile is None or not best.changes:
        return answer
    deadline, changes = profile.corridor.deadline, best.changes
    least = seconds(best) + change_cost * changes
    since = max(deadline - math.ceil(least), not_before or 0)
    if since < profile.since:
        profile = Profile(search, since, deadline)
    corridor, aim = profile.corridor, OnTime(deadline)
    for penalty in (min(max(risk, CHANCE_GIVEN_UP), 0.1) / share for share in (1, 4)):
        goal = aim.penalised_goal(corridor, 1, 1)._replace(boarding_penalty=penalty)
        values = corridor.values(goal)
        graph = LegGraph(corridor, goal, [Chooser(corridor.scan_input, goal, values)], {})
        # A plan that is worth less cannot be as safe as is wanted, even with all its changes.
        steps = corridor.departures(goal, values, since).steps()
        candidates = [leave for leave, value in steps if value >= answer.chance - risk - (changes + 1) * penalty]
        for leave in candidates[:: len(candidates) // (4 * _tries(profile)) + 1]:
            if deadline - leave >= least:
                break
            strategy = profile.maker.grown(graph, profile.ahead_of(leave), aim.prunable(CHANCE_GIVEN_UP))
            if strategy.changes < changes and (cost := seconds(strategy) + change_cost * strategy.changes) < least:
                best, least = strategy, cost
    return Answer(answer.optimum, best, profile)
