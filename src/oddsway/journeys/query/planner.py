"""From a traveller's question to a plan."""

import datetime as dt
from collections.abc import Iterable

from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.query.aboard import Aboard
from oddsway.journeys.query.details import answer_in_full
from oddsway.journeys.query.plan import Plan, plan_of
from oddsway.journeys.query.question import Asked, understand
from oddsway.journeys.query.times import Time
from oddsway.journeys.timetable.timetable import Timetable, require_timetable


def plan_journey(
    timetable: Timetable,
    origin: str | tuple[float, float] | Aboard,
    destination: str | tuple[float, float],
    *,
    date: str | dt.date | None = None,
    depart: Time | None = None,
    arrive_by: Time | None = None,
    confidence: float | None = None,
    late_cost: float | None = None,
    stranded_at: Time | None = None,
    never_stranded: bool = False,
    odds: Odds | None = None,
    cancelled: Iterable[str] = (),
    max_end_walk: float | None = None,
    walk_speed: float | None = None,
) -> Plan:
    """Plan a journey, with a fallback for each ride that may be cancelled or missed.

    The method is a backward connection scan (Dibbelt, Pajor, Strasser and Wagner, "Connection Scan
    Algorithm", 2018), near linear in the connections that lie on the way.

    Parameters
    ----------
    origin, destination
        A stop's id, code or name, a station's id, or ``LATITUDE,LONGITUDE``. The origin may be ``Aboard`` a run.
    date
        The day of the clock times, if not the timetable's. It may be ``today`` or ``tomorrow``.
    depart, arrive_by
        ``HH:MM[:SS]``, ``YYYY-MM-DD HH:MM``, ``tomorrow 8.30`` or ``now``, each on the clock of its own end.
        Both: the best chance of being on time. ``depart`` alone: the least expected arrival. Neither: leave now.
    confidence
        Leave as late as this chance of meeting ``arrive_by`` allows; 0.95 if ``depart`` is not given.
    late_cost
        In place of a confidence: how many minutes of leaving earlier it is worth not to be late.
    stranded_at
        With no deadline, not arriving by this time counts as arriving then. By default it is six hours
        after the earliest possible arrival.
    never_stranded
        With no deadline, consider only plans that are certain to arrive.
    odds
        Left out, the table's own odds are used, or else the built-in ones.
    cancelled
        The ids of trips that are known not to run on the journey's date; ``TRIP_ID@YYYY-MM-DD`` for another.
    max_end_walk, walk_speed
        For this journey, in place of those given to ``read_timetable``.

    Raises
    ------
    InputError
        If a stop is unknown or ambiguous, or the arguments do not make one of these questions.
    """
    asked = Asked(
        origin=origin,
        destination=destination,
        date=date,
        depart=depart,
        arrive_by=arrive_by,
        confidence=confidence,
        late_cost=late_cost,
        stranded_at=stranded_at,
        never_stranded=never_stranded,
        odds=odds,
        cancelled=cancelled,
        max_end_walk=max_end_walk,
        walk_speed=walk_speed,
    )
    return plan_of(answer_in_full(*understand(require_timetable(timetable), asked)))
