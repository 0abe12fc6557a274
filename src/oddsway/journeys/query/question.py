"""What a traveller asks, checked and put in the timetable's terms."""

import datetime as dt
import enum
from functools import partial
from typing import NamedTuple

from oddsway.base.errors import InputError, warn
from oddsway.base.units import DAY, HOUR, MINUTE
from oddsway.columns import cells
from oddsway.journeys.feed.validity import validity_warnings
from oddsway.journeys.live.state import Live, LiveRun
from oddsway.journeys.odds.rules import OddsTable, with_last_row
from oddsway.journeys.query import places, times
from oddsway.journeys.query.ends import end_walks, ends_of
from oddsway.journeys.query.named_runs import cancelled_runs, with_aboard, without_their_delays
from oddsway.journeys.query.options import Asked
from oddsway.journeys.query.places import Location
from oddsway.journeys.query.travellers import several, traveller_of
from oddsway.journeys.scan.corridor import Ends
from oddsway.journeys.scan.search import Search
from oddsway.journeys.timetable.settings import amount
from oddsway.journeys.timetable.timetable import LoadedTimetable
from oddsway.journeys.timetable.window import Conditions

DEFAULT_CONFIDENCE = 0.95
_MOST_LATE_COST = 10**6
_USUAL_JOURNEY = 3 * HOUR
"""With only one time given, the journey is presumed to take this long, for the alerts and the age of live data."""


class Objective(enum.Enum):
    BEST_CHANCE = enum.auto()
    LATEST_CONFIDENT = enum.auto()
    LEAST_COST = enum.auto()
    LEAST_EXPECTED = enum.auto()
    NEVER_STRANDED = enum.auto()


class Question(NamedTuple):
    """Times are seconds since 1970. It holds nothing of the timetable, so a plan can keep it."""

    objective: Objective
    origin: Location
    destination: Location
    date: dt.date
    depart: int | None
    deadline: int | None
    """With no time to arrive by, when the traveller counts as stranded."""
    confidence: float | None = None
    late_cost: float | None = None
    aboard_call: int | None = None
    """For a journey that begins aboard, the index of the last call that the run has made."""
    wheelchair: bool = False
    change_cost: float = 0

    @property
    def has_deadline(self) -> bool:
        return self.objective not in (Objective.LEAST_EXPECTED, Objective.NEVER_STRANDED)

    @property
    def picks_time(self) -> bool:
        """Whether the time to leave is part of the answer."""
        return self.objective in (Objective.LATEST_CONFIDENT, Objective.LEAST_COST)

    @property
    def midnight(self) -> int:
        """The start of the deadline's day, on the origin's clock."""
        deadline = self.deadline or 0
        return min(times.midnight(self.at_destination(deadline - 1).date(), self.origin.zone), deadline)

    def at_origin(self, time: float) -> dt.datetime:
        return times.local(time, self.origin.zone)

    def at_destination(self, time: float) -> dt.datetime:
        return times.local(time, self.destination.zone)


def understand(timetable: LoadedTimetable, asked: Asked, start: int | None = None) -> tuple[Question, Search]:
    """``start`` is when the journey begins, where the question leaves that open and it is known."""
    check_ends(asked)
    stops, objective = timetable.schedule.stops, _objective(asked)
    origin = None
    if asked.aboard is None:
        origin = cells.argument("from", lambda given: places.locate(timetable, given), asked.origin)
    destination = cells.argument("to", lambda given: places.locate(timetable, given), asked.destination)
    origin_zone = origin.zone if origin else timetable.schedule.zone
    date, depart, deadline = times.journey_times(asked, timetable.given_date, origin_zone, destination.zone)
    since = presumed_start(depart, deadline)
    until = since + _USUAL_JOURNEY if asked.arrive_by is None else deadline or 0

    for message in validity_warnings(timetable.schedule, date.toordinal()):
        warn(message)
    conditions = Conditions(odds_asked(timetable, asked), aged_live(timetable, start or since))
    traveller = traveller_of(timetable, asked, conditions.live, since, until)
    if trips := several(asked.cancelled):
        around = min(times.midnight(date, destination.zone), since) if depart is None else depart
        find = partial(cancelled_runs, timetable.finder, conditions.live or Live(), date, around)
        traveller = traveller._replace(cancelled=cells.argument("cancelled", find, trips))
        if conditions.live and (live := without_their_delays(timetable.schedule, conditions.live, traveller.cancelled)):
            conditions = conditions._replace(live=live, is_private=True)
    aboard_call = None
    if origin is None:
        conditions, run, aboard_call = _boarded(timetable, conditions, asked, since)
        origin = places.at_place(stops, stops.place([run.stop.item(aboard_call)]))
        first = min(run.departs.item(aboard_call), run.due_arrives.item(aboard_call + 1), since)
        ends = Ends({}, end_walks(timetable, traveller, destination, leaving=False), aboard_since=first)
    else:
        ends = ends_of(timetable, traveller, origin, destination)

    confidence = late_cost = None
    if objective is Objective.LATEST_CONFIDENT:
        given = DEFAULT_CONFIDENCE if asked.confidence is None else asked.confidence
        confidence = cells.argument("confidence", cells.probability, given)
    elif objective is Objective.LEAST_COST:
        late_cost = late_cost_of(asked.late_cost)
    question = Question(objective, origin, destination, date, depart, deadline, confidence, late_cost, aboard_call)
    question = question._replace(wheelchair=traveller.walking.step_free, change_cost=traveller.change_cost)
    return question, Search(timetable, conditions, traveller, ends, question.picks_time)


def presumed_start(depart: int | None, deadline: int | None) -> int:
    return (deadline or 0) - _USUAL_JOURNEY if depart is None else depart


def odds_asked(timetable: LoadedTimetable, asked: Asked) -> OddsTable:
    return timetable.odds_or_default(with_last_row(asked.odds, asked.runs, asked.delay))


def aged_live(timetable: LoadedTimetable, start: int) -> Live | None:
    """Age is counted to the start of the journey where that is past, so that a recorded feed can be replayed."""
    return timetable.live and timetable.live.as_of(min(start, times.epoch_now()))


def live_as_of(timetable: LoadedTimetable, start: int) -> Live | None:
    """``aged_live``, with a warning for each feed that is stale by then."""
    for message in timetable.live.lapse_warnings(min(start, times.epoch_now())) if timetable.live else ():
        warn(message)
    return aged_live(timetable, start)


def check_ends(asked: Asked) -> None:
    if asked.destination is None:
        raise InputError("say where the journey ends", field="to")
    if asked.aboard is not None:
        if asked.origin is not None:
            raise InputError("give either from or aboard, not both")
    elif asked.origin is None:
        raise InputError("say where the journey starts, or which trip you are aboard", field="from")
    elif asked.late is not None or asked.last_stop is not None:
        raise InputError("late and last-stop go with aboard")


def _objective(asked: Asked) -> Objective:
    never_stranded = cells.flag("never_stranded", asked.never_stranded)
    picks_time = [
        name for name, value in (("confidence", asked.confidence), ("late cost", asked.late_cost)) if value is not None
    ]
    if asked.arrive_by is None:
        if picks_time:
            raise InputError(f"a {picks_time[0]} needs a time to arrive by")
        return Objective.NEVER_STRANDED if never_stranded else Objective.LEAST_EXPECTED
    if never_stranded or asked.stranded_at is not None:
        raise InputError("stranded-at and never-stranded are for journeys with no time to arrive by")
    if len(picks_time) > 1:
        raise InputError("give a confidence or a late cost, not both: each picks the time to leave")
    if asked.aboard is not None:
        if picks_time:
            raise InputError(f"a {picks_time[0]} picks the time to leave, and a traveller who is aboard has left")
        return Objective.BEST_CHANCE
    if asked.late_cost is not None:
        return Objective.LEAST_COST
    return Objective.LATEST_CONFIDENT if picks_time or asked.depart is None else Objective.BEST_CHANCE


def late_cost_of(given: object) -> float:
    return amount("late-cost", given, 0, _MOST_LATE_COST, "minutes")


def _boarded(
    timetable: LoadedTimetable, conditions: Conditions, asked: Asked, now: int
) -> tuple[Conditions, LiveRun, int]:
    """With the run as late as it now is; and the index of the last call that it has made."""
    late = last_stops = None
    if asked.late is not None:
        late = round(MINUTE * amount("late", asked.late, -60, DAY // MINUTE, "minutes"))
    if asked.last_stop is not None:
        last_stops = cells.argument("last-stop", timetable.schedule.stops.find, asked.last_stop).stops
    live, run, call = cells.argument(
        "aboard",
        lambda trip: with_aboard(timetable.finder, conditions.live or Live(), trip, late, last_stops, now),
        asked.aboard,
    )
    return conditions._replace(live=live, aboard=run, is_private=True), run, call
