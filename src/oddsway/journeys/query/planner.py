"""From a traveller's question to a plan."""

import datetime as dt
from functools import partial
from typing import TypeAlias

from oddsway import cells, limits
from oddsway.cells import DAY, MINUTE
from oddsway.errors import InputError
from oddsway.journeys import objectives
from oddsway.journeys.objectives import Answer
from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.query.plan import Plan
from oddsway.journeys.query.rides import Itinerary, Junction, itinerary
from oddsway.journeys.question import Question
from oddsway.journeys.scan_input import NONE
from oddsway.journeys.search import Ends
from oddsway.journeys.timetable.timetable import Timetable, require_timetable

Time: TypeAlias = str | dt.time | dt.datetime
DEFAULT_CONFIDENCE = 0.95


def plan_journey(
    timetable: Timetable,
    origin: str,
    destination: str,
    *,
    depart: Time | None = None,
    arrive_by: Time | None = None,
    confidence: float | None = None,
    stranded_at: Time | None = None,
    never_stranded: bool = False,
    odds: Odds | None = None,
) -> Plan:
    """Plan a journey, with a fallback for each ride that may be cancelled or missed.

    The method is a backward connection scan (Dibbelt, Pajor, Strasser and Wagner, "Connection Scan
    Algorithm", 2018), near linear in the hops between the two times.

    Parameters
    ----------
    origin, destination
        A stop id, a station id or a name.
    depart, arrive_by
        ``HH:MM[:SS]`` on the timetable's date or ``YYYY-MM-DD HH:MM``, each on the clock of its own end.
        Both: the best chance of being on time. ``depart`` alone: the least expected arrival.
    confidence
        Leave as late as this chance of meeting ``arrive_by`` allows; 0.95 if ``depart`` is not given.
    stranded_at
        With no deadline, not arriving by this time counts as arriving then. By default it is six hours
        after the earliest possible arrival.
    never_stranded
        With no deadline, consider only plans that are certain to arrive.
    odds
        Left out, the table's own odds are used, or else modest built-in ones.

    Raises
    ------
    InputError
        If a stop is unknown or ambiguous, or the arguments do not make one of these questions.
    """
    require_timetable(timetable)
    never_stranded = cells.flag("never_stranded", never_stranded)
    if depart is None and arrive_by is None:
        raise InputError("give a time to depart, a time to arrive by, or both")
    if arrive_by is None and confidence is not None:
        raise InputError("a confidence needs a time to arrive by")
    if arrive_by is not None and (never_stranded or stranded_at is not None):
        raise InputError("stranded-at and never-stranded are for journeys with no time to arrive by")
    if confidence is not None or depart is None:
        confidence = DEFAULT_CONFIDENCE if confidence is None else confidence
        confidence = cells.argument("confidence", cells.probability, confidence)
    find = timetable._schedule.stops.find
    ends = Ends(timetable, cells.argument("from", find, origin), cells.argument("to", find, destination))
    start = None if depart is None else timetable._instant("depart", depart, ends.origin.zone)
    name, last = ("stranded-at", stranded_at) if arrive_by is None else ("arrive-by", arrive_by)
    end = None if last is None else timetable._instant(name, last, ends.destination.zone)
    if start is not None and end is not None:
        check_span(start, end, name)
    odds = timetable._odds_or_default(odds)
    plan = answer(Question(ends, odds, start, end, arrive_by is not None, confidence, never_stranded))
    timetable._warn_if_stale(start or int(plan.leave.timestamp() if plan.leave else end or 0))
    return plan


def check_span(start: int, end: int, name: str) -> None:
    if end < start:
        raise InputError(f"{name} is before depart; for a later day give its date, or a time such as 25:30")
    limits.check((end - start) // DAY, limits.TRIP_DAYS, name, "days after depart")


def answer(question: Question) -> Plan:
    ends, odds, depart, deadline, has_deadline, confidence, certain = question
    if confidence is not None and deadline is not None:
        return _plan(question, objectives.latest_confident(ends, odds, deadline, confidence, depart))
    assert depart is not None
    if has_deadline and deadline is not None:
        return _plan(question, objectives.best_chance(ends, odds, depart, deadline))
    if deadline is None:
        earliest = objectives.earliest_arrival(ends, depart)
        if earliest is None:
            return _plan(question, Answer(None))
        deadline = -(-earliest // MINUTE) * MINUTE + (
            objectives.NEVER_STRANDED_AFTER if certain else objectives.STRANDED_AFTER
        )
    found = objectives.least_expected(ends, odds, depart, deadline, certain=certain)
    return _plan(question._replace(deadline=deadline), found)


def _plan(question: Question, found: Answer) -> Plan:
    draft, deadline = found.draft, question.deadline
    probability = draft.chances.by(deadline) if draft and deadline is not None else 0.0
    if not probability or (question.never_stranded and probability < 1):
        nothing = partial(Itinerary, Junction((), NONE, -1, False), (), ())
        return Plan(found.optimum, 0.0, None, None, 1.0, question, (), nothing)
    assert draft and deadline is not None
    chances, legs = draft.chances, draft.trim()
    arrivals = tuple(sorted(chances.arrivals.items()))
    if question.has_deadline:
        stranded = chances.stranded
        spare = sum((deadline - time) * chance for time, chance in arrivals) / sum(chances.arrivals.values())
    else:
        stranded = 1 - probability
        spare = sum(max(deadline - time, 0) * chance for time, chance in arrivals)
    leave = draft.start.options[0].latest if legs else draft.depart
    describe = partial(itinerary, question.ends.timetable._schedule, draft.search.window, draft.start, legs, chances)
    arrival = question.at_destination(deadline - spare)
    return Plan(
        found.optimum,
        probability,
        question.at_origin(leave),
        arrival,
        stranded,
        question,
        arrivals,
        describe,
    )
