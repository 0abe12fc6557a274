"""Gathers all that a plan shows, so that it needs its timetable no longer."""

from typing import NamedTuple

from oddsway.base.handle import inner
from oddsway.base.result import ColumnUse
from oddsway.base.units import HOUR, MINUTE
from oddsway.columns import cells
from oddsway.journeys.odds.built_in import ASSUMED
from oddsway.journeys.query import reasons, ways
from oddsway.journeys.query.deadlines import NIGHT_BEFORE
from oddsway.journeys.query.describer import Describer
from oddsway.journeys.query.ground import PlanGround, ground_of
from oddsway.journeys.query.itinerary import Itinerary, Junction
from oddsway.journeys.query.late_routes import DeadEnd, LateRoutes, dead_ends
from oddsway.journeys.query.leave_times import LeaveTime, leave_times
from oddsway.journeys.query.live_news import LiveNews, live_news
from oddsway.journeys.query.options import Asked
from oddsway.journeys.query.question import Question
from oddsway.journeys.query.schedule_route import ScheduleRoute, schedule_route
from oddsway.journeys.query.solving import Solved, solve
from oddsway.journeys.strategy.maker import Strategy
from oddsway.journeys.timetable.timetable import LoadedTimetable


class Details(NamedTuple):
    """All that a view may show of a plan."""

    question: Question
    odds_assumed: bool
    optimum: float | None
    columns: tuple[ColumnUse, ...]
    probability: float = 0.0
    leave: int | None = None
    expected_arrival: float | None = None
    stranded: float = 1.0
    reason: str | None = None
    lifted: reasons.Lifted | None = None
    itinerary: Itinerary = Itinerary()
    arrivals: tuple[tuple[int, float], ...] = ()
    by_schedule: ScheduleRoute | None = None
    leave_times: tuple[LeaveTime, ...] = ()
    counts: ways.Counts | None = None
    other_ways: tuple[ways.OtherWay, ...] = ()
    live: LiveNews | None = None
    walk_instead: int | None = None
    """Seconds to walk the whole way, where that is short and beats the plan."""
    ground: PlanGround = PlanGround()


def answer_in_full(timetable: LoadedTimetable, asked: Asked) -> Details:
    most_ways = cells.argument("ways", lambda count: cells.whole(count, 0, ways.MOST_WAYS), asked.ways or 0)
    question, search, answer = solved = solve(timetable, asked)
    odds, strategy = search.conditions.odds, answer.strategy
    timetable.warn_of_odds(odds, strategy is not None and strategy.corridor.has_unmatched_runs())
    columns = timetable.schedule.columns + (() if asked.odds is None else odds.columns)
    details = Details(question, odds is inner(ASSUMED), answer.optimum, columns)
    details = _with_plan(details, solved, strategy) if strategy else _without_plan(details, solved, asked)
    counts = details.counts
    return details._replace(
        live=live_news(search, question, details.itinerary.steps, counts.prospects if counts else None),
        walk_instead=ways.walk_instead(solved, counts),
        ground=ground_of(search, question, details.itinerary),
        other_ways=tuple(ways.other_ways(solved, asked, counts, most_ways)),
    )


def _with_plan(details: Details, solved: Solved, strategy: Strategy) -> Details:
    question, search, (_, _, profile) = solved
    deadline, describer, counts = question.deadline or 0, Describer(search, question), ways.counts_of(solved, strategy)
    cut_short = strategy.corridor.deadline < deadline
    late = LateRoutes(search, describer, [] if cut_short else dead_ends(strategy), deadline)
    corridor, since = strategy.corridor, strategy.depart
    if profile and question.picks_time:
        corridor, since = profile.corridor, profile.since
    return details._replace(
        **counts.prospects._asdict(),
        counts=counts,
        reason=reasons.why_unsure(solved, counts.prospects.probability),
        itinerary=describer.itinerary(strategy, late.turns, cut_short)._replace(late_steps=tuple(late.steps)),
        arrivals=tuple(sorted(strategy.outcomes.arrivals.items())),
        by_schedule=schedule_route(corridor, since, deadline, leave_late=question.picks_time),
        leave_times=tuple(leave_times(profile, strategy)) if profile and question.aboard_call is None else (),
    )


def _without_plan(details: Details, solved: Solved, asked: Asked) -> Details:
    """Says why, and how to get there soonest all the same."""
    question, search, _ = solved
    depart, direct = question.depart, search.ends.direct
    if depart is None:
        depart = min(question.midnight, (question.deadline or 0) - NIGHT_BEFORE)
    arrival, itinerary = None, Itinerary()
    if question.deadline is not None:
        arrival = search.earliest_arrival(depart) if question.aboard_call is not None or search.ends.access else None
        if direct >= 0 and (arrival is None or depart + direct <= arrival):
            arrival = depart + direct
        elif arrival is not None:
            # Nobody sets out hours early for the same arrival.
            latest = search.space(depart, arrival).latest_departure(depart, arrival, by_schedule=True) or depart
            start = DeadEnd("start", latest - 10 * MINUTE if latest - depart > HOUR else depart)
            late = LateRoutes(search, Describer(search, question), [start], arrival)
            itinerary = Itinerary(Junction(late=late.turns.get("start", ())), late_steps=tuple(late.steps))
    lifted = reasons.lifted_limits(solved, asked)
    return details._replace(reason=reasons.why_no_plan(solved, arrival, lifted), lifted=lifted, itinerary=itinerary)
