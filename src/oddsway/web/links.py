"""The questions that one plan leads on to."""

import datetime as dt
from collections.abc import Mapping

from oddsway.base.arrays import Ints
from oddsway.base.errors import InputError
from oddsway.base.units import MINUTE
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.feed.stops import Stops
from oddsway.journeys.query.itinerary import NamedRun, Step, Stop
from oddsway.journeys.query.question import Question
from oddsway.journeys.query.times import local
from oddsway.web.query import REACH_OPTIONS, Query

_EARLY_AT_STOP = 15 * MINUTE
_LATE_AT_STOP = 30 * MINUTE
"""Within these of a departure, the traveller is taken to be there now, and not looking ahead or back."""
_NO_CONFIDENCE: dict[str, str | None] = dict.fromkeys(("confidence", "late_cost"))
_NO_ORIGIN: dict[str, str | None] = dict.fromkeys(("from", "aboard", "late", "last_stop"))


def _clock(moment: dt.datetime, day: dt.date) -> str:
    """As a question about that day writes it."""
    if moment.utcoffset() != moment.replace(fold=1 - moment.fold).utcoffset():
        return moment.isoformat()  # the clocks go back, and show this time twice
    text = f"{moment:%H:%M:%S}".removesuffix(":00")
    return text if moment.date() == day else f"{moment.date()} {text}"


def _dated(service: NamedRun) -> str:
    """Its ``run_id``, with its day even where that is the question's: the next question may be about another."""
    run_id, trip_id = service.run_id, service.trip_id
    is_bare = run_id == trip_id or run_id.startswith(f"{trip_id}@")
    end = len(trip_id) if is_bare else run_id.index(f":{trip_id}") + 1 + len(trip_id)
    start = run_id[end + 1 :].removeprefix(str(service.date)).removeprefix("T")
    return f"{run_id[:end]}@{service.date}" + (f"T{start}" if start else "")


def names_only(stops: Stops, name: str, meant: Ints) -> bool:
    """Whether the name can stand in an address for just these stops."""
    try:
        return stops.find(name).stops.tolist() == meant.tolist()
    except InputError:
        return False


class PageLinks:
    """Each is an address relative to the page."""

    def __init__(self, query: Query, question: Question, schedule: Schedule, now: int) -> None:
        self._query, self._question, self._now = query, question, now
        self._stops, self._aboard_zone = schedule.stops, schedule.zone
        self._deadline = question.at_destination(question.deadline or 0)

    def unchanged(self) -> str:
        """The same question, as it was meant when asked: a ride must not vanish just as the traveller boards it."""
        question = self._question
        if question.aboard_call is not None:
            return self._query.address()
        fixed = {"date": str(question.date), **self._deadlines(question.date)}
        if question.depart is not None:
            fixed["depart"] = _clock(question.at_origin(question.depart), question.date)
        return self._query.changed(fixed).address()

    def leaving_at(self, time: int) -> str:
        return self._starting(time, self._question.origin.zone, {}).address()

    def leaving_now(self) -> str:
        return self._starting(None, self._question.origin.zone, {}).address()

    def at_any_time(self) -> str:
        """The same deadline, with the time to leave left open."""
        return self._deadline_alone().address()

    def reach(self) -> str:
        """The map for the same destination, deadline and traveller."""
        return (
            "reach" + Query(tuple(pair for pair in self._deadline_alone().pairs if pair[0] in REACH_OPTIONS)).address()
        )

    def tomorrow(self) -> str:
        """The same deadline on the clock, a day after today."""
        day = self._question.at_destination(self._now).date() + dt.timedelta(1)
        changes = {"date": str(day), "depart": None, "arrive_by": _clock(self._deadline, self._deadline.date())}
        return self._query.changed(changes | {"cancelled": None}).address()

    def aboard(self, step: Step) -> str:
        under_way = step.departs - _EARLY_AT_STOP <= self._now <= step.usual_arrival
        origin = {"aboard": step.service.run_id, "last_stop": self._stops.unique_ids[step.from_stop.number]}
        time: int | None = None if under_way else step.departs
        if step.service.headway and under_way:
            time = self._now  # such a run is placed by when it left its last stop, which must not move on a refresh
        return self._starting(time, self._aboard_zone, _NO_ORIGIN | origin).address()

    def cancelled(self, step: Step, before: Step | None) -> str:
        since = step.departs - _EARLY_AT_STOP if before is None else before.arrives
        time = None if since <= self._now <= step.departs + _LATE_AT_STOP else step.given_up
        origin = {"from": self._stops.unique_ids[step.from_stop.number]}
        if self._query.get("spare"):
            origin["spare"] = "0"  # the traveller is at the stop already
        query = self._starting(time, step.from_stop.zone, _NO_ORIGIN | origin)
        return query.adding("cancelled", _dated(step.service)).address()

    def with_options(self, options: Mapping[str, object]) -> str:
        return self._query.changed({name: str(value) for name, value in options.items()}).address()

    def without(self, *names: str) -> str:
        return self._query.changed(dict.fromkeys(names)).address()

    def avoiding_line(self, line: str) -> str:
        return self._query.adding("avoid_line", line).address()

    def avoiding_station(self, stop: Stop) -> str:
        id_ = self._stops.unique_ids[stop.station]
        is_enough = names_only(self._stops, stop.station_name, self._stops.place([stop.station]).stops)
        return self._query.adding("avoid_stop", stop.station_name if is_enough else id_).address()

    def _deadline_alone(self) -> Query:
        """Dated by the deadline, which may be on a later day than the time to leave."""
        day = self._deadline.date()
        return self._query.changed({"date": str(day), "depart": None, **self._deadlines(day)})

    def _starting(self, time: int | None, zone: dt.tzinfo, changes: dict[str, str | None]) -> Query:
        """The same destination and deadline from another time, or from now."""
        start = local(self._now if time is None else time, zone)
        times: dict[str, str | None] = {
            "date": str(start.date()),
            "depart": "now" if time is None else _clock(start, start.date()),
        }
        times |= self._deadlines(start.date())
        if start.timestamp() > self._deadline.timestamp():
            times |= {"arrive_by": None, "stranded_at": None}  # the deadline is lost; what is left is to arrive soon
        return self._query.changed(_NO_CONFIDENCE | times | changes)

    def _deadlines(self, day: dt.date) -> dict[str, str]:
        """Whichever the query gives, written for a question about that day."""
        return {name: _clock(self._deadline, day) for name in ("arrive_by", "stranded_at") if self._query.get(name)}
