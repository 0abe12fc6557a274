"""From a traveller's question to a plan."""

import datetime as dt
from collections.abc import Iterable, Iterator

from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.query.aboard import Aboard
from oddsway.journeys.query.details import answer_in_full
from oddsway.journeys.query.options import Asked
from oddsway.journeys.query.plan import Plan
from oddsway.journeys.query.times import Time
from oddsway.journeys.timetable.timetable import LoadedTimetable, Timetable, require_timetable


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
    max_walk: float | None = None,
    wheelchair: bool = False,
    modes: Iterable[str] | None = None,
    avoid_lines: Iterable[str] = (),
    avoid_stops: Iterable[str] = (),
    spare: int = 0,
    change_cost: float | None = None,
    ways: int = 0,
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
    max_walk, max_end_walk, walk_speed
        For this journey, in place of those given to ``read_timetable``.
    wheelchair, modes, avoid_lines, avoid_stops
        What the traveller can and will ride. They bind every fallback, late route and other way.
    spare
        Seconds in hand at the first stop.
    change_cost
        Minutes that a change must save. It shapes the printed plan, and never the optimum.
    ways
        How many other ways to list, from 0 to 3. Three take about as long as two more plans.

    Raises
    ------
    InputError
        If a stop is unknown or ambiguous, or the arguments do not make one of these questions.
    """
    given = {name: value for name, value in locals().items() if name != "timetable"}
    # Other ways and a second solve read the options again, and an iterator would by then be used up.
    given |= {name: list(value) for name, value in given.items() if isinstance(value, Iterator)}
    if isinstance(origin, Aboard):
        given |= {"origin": None, "aboard": origin.trip_id, "late": origin.late, "last_stop": origin.last_stop}
    return plan_asked(require_timetable(timetable), Asked(**given))


def plan_asked(timetable: LoadedTimetable, asked: Asked) -> Plan:
    details = answer_in_full(timetable, asked)
    leave = None if details.leave is None else details.question.at_origin(details.leave)
    arrival = None if details.expected_arrival is None else details.question.at_destination(details.expected_arrival)
    return Plan(details.optimum, details.probability, leave, arrival, details.stranded, details)
