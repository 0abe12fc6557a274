"""Tells what happened to one run from what was only forecast, snapshot by snapshot."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from oddsway.base.units import MINUTE
from oddsway.formats import tides
from oddsway.formats.tides import PerformedTrip, Visit
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.live.index import index_of
from oddsway.journeys.live.matching import Match
from oddsway.journeys.live.updates import Relation
from oddsway.watching.record.planned import planned_visits

LONGEST_LEAD = 5 * MINUTE
"""A time that was forecast further ahead than this is never an observation."""
EARLIEST_DROP = 2 * MINUTE
"""A stop may leave the feed this long before its forecast time, and still count as passed."""
GAP = 10 * MINUTE
"""More than this between two snapshots is a gap in the recording."""

Event: TypeAlias = tuple[int, str]
"""The index of a visit, and ``arrived`` or ``departed``."""
_KINDS = "arrived", "departed"


class Heard(NamedTuple):
    """When and from where a snapshot came."""

    at: int
    source: str
    feed_keeps_times: bool


def keeps_times(matches: Iterable[Match], now: int) -> bool:
    """Whether a snapshot gives the times of stops that were passed a while ago."""
    first_times = (next(iter(match.times.values()), (None, None)) for match in matches)
    return any((departure or arrival or now) < now - GAP for arrival, departure in first_times)


@dataclass
class RunLog:
    trip: PerformedTrip
    """With the times observed so far."""
    cancelled: bool = False
    seen_at: int = 0
    source: str = ""
    feed_keeps_times: bool = False
    """Whether that source goes on giving the times of stops that have been passed."""
    forecasts: dict[Event, int] = field(default_factory=dict)
    """The times that were nearly due when ``source`` last gave them. Each is an observation if its stop then goes."""

    def update(self, schedule: Schedule, match: Match, heard: Heard) -> bool:
        """Take in one snapshot's update, and say whether anything changed."""
        now = heard.at
        if now < self.seen_at:
            return False
        before = self.cancelled, self.forecasts, self.trip.visits.copy()
        if match.update.vehicle_id and not self.trip.vehicle_id:
            self.trip = self.trip._replace(vehicle_id=match.update.vehicle_id)
        if match.update.cancels:
            self.cancelled, self.forecasts = True, {}
        else:
            indexes = self._visit_indexes(schedule, match)
            self._mark_skipped(match, indexes, now)
            times = self._given_times(match, indexes, now)
            if self.cancelled and (self._observed_visits() < 2 or any(time > now for time in times.values())):
                self.cancelled = False
            self.settle(now, times)
            self._take(times, now, min(match.update.measured_at or now, now))
        self.seen_at, self.source, self.feed_keeps_times = heard
        return before != (self.cancelled, self.forecasts, self.trip.visits)

    def settle(self, now: int, still_given: dict[Event, int]) -> None:
        """The forecasts that have left the feed become observations, if they came due."""
        if self.feed_keeps_times and now - self.seen_at > GAP:
            self.forecasts = {}  # this feed gave real times during the gap; forecasts must not stand in for them
        for event, time in self.forecasts.items():
            if event not in still_given and time <= now + EARLIEST_DROP:
                self._set(event, time)
        self.forecasts = {}

    def performed(self, until: int) -> PerformedTrip | None:
        """The run as it goes into the tables of a recording that has reached ``until``. None if nothing is known."""
        visits = [_as_of(visit, until) for visit in self.trip.visits]
        observed = [index for index, visit in enumerate(visits) if visit.observed]
        relation = self.trip.relation
        if self.cancelled and len(observed) < 2:  # a time at only one stop was a forecast, and the run never began
            if relation != tides.SCHEDULED or visits[0].due_departs > until:
                return None
            relation, visits = tides.CANCELED, [_skipped(visit) for visit in visits]
        elif self.cancelled:
            visits[observed[-1] + 1 :] = map(_skipped, visits[observed[-1] + 1 :])
        elif not observed and not all(visit.skipped for visit in visits):
            return None
        visits = [visit for visit in visits if visit.sequence is not None or visit.observed]
        return self.trip._replace(relation=relation, visits=visits) if visits else None

    def _observed_visits(self) -> int:
        return sum(visit.observed for visit in self.trip.visits)

    def _set(self, event: Event, time: int | None) -> None:
        index, kind = event
        visit = self.trip.visits[index]
        if getattr(visit, kind) != time and not visit.skipped:
            self.trip.visits[index] = (
                visit._replace(arrived=time) if kind == "arrived" else visit._replace(departed=time)
            )

    def _take(self, times: dict[Event, int], now: int, measured_at: int) -> None:
        visits, latest = self.trip.visits, measured_at + LONGEST_LEAD
        for event, time in times.items():
            if time <= now:
                if time <= latest:
                    self._set(event, time)
                continue
            if time <= latest:
                self.forecasts[event] = time
            if (getattr(visits[event[0]], event[1]) or 0) > now:
                self._set(event, None)  # the stop had left the feed, and is back before it came due

    def _given_times(self, match: Match, indexes: list[int], now: int) -> dict[Event, int]:
        times = {}
        for position, (arrival, departure) in match.times.items():
            if arrival is not None:
                times[indexes[position], "arrived"] = arrival
            if departure is not None:
                times[indexes[position], "departed"] = departure
        delay = match.update.delay
        if not times and delay is not None:
            # The delay of a whole trip is its present one, and says nothing of the stops behind it.
            for kind, dues in zip(_KINDS, (match.run.due_arrives, match.run.due_departs), strict=True):
                ahead = zip(indexes, (dues + delay).tolist(), strict=True)
                times |= {(index, kind): time for index, time in ahead if time > now}
        return times

    def _mark_skipped(self, match: Match, indexes: list[int], now: int) -> None:
        """A stop before the first one listed has been passed, and keeps what was last said of it."""
        visits = self.trip.visits
        listed = {indexes[position]: stop.skipped for position, stop in match.stops.items()}
        first = min(listed, default=len(visits))
        replaced = match.update.relation == Relation.REPLACEMENT and bool(listed)
        for index, visit in enumerate(visits):
            skipped = listed.get(index)
            if skipped is None:
                time = visit.departed or visit.arrived
                ahead = index > first or (visit.due_departs > now + LONGEST_LEAD and time is None)
                skipped = replaced if ahead else visit.skipped
            if skipped and not visit.skipped:
                # Some feeds mark every stop as skipped some time after it was served.
                if (visit.departed or visit.arrived or now) >= now - LONGEST_LEAD:
                    visits[index] = _skipped(visit)
            elif visit.skipped and not skipped:
                visits[index] = visit._replace(skipped=False)

    def _visit_indexes(self, schedule: Schedule, match: Match) -> list[int]:
        """The visit that each call of the matched run is. They differ for a listed run, or after a new timetable."""
        visits, run, stop_ids = self.trip.visits, match.run, index_of(schedule).stop_ids
        same_times = [visit.due_arrives for visit in visits] == run.due_arrives.tolist()
        if same_times and [visit.stop_id for visit in visits] == [stop_ids[stop] for stop in run.stop.tolist()]:
            return list(range(len(visits)))
        if not self.forecasts and not self._observed_visits():
            visits[:] = planned_visits(schedule, match.fit.run)
        indexes: list[int] = []
        for position, call in enumerate(planned_visits(schedule, run)):
            time = call.due_arrives
            if match.update.relation == Relation.REPLACEMENT:  # whose second call at a stop has no due time
                time = next(filter(None, match.times[position]), time)
            earliest = indexes[-1] + 1 if indexes else 0
            same_stop = [index for index in range(earliest, len(visits)) if visits[index].stop_id == call.stop_id]
            if same_stop:
                index = min(same_stop, key=lambda index: abs(visits[index].due_arrives - time))
                if visits[index].sequence is None:
                    visits[index] = visits[index]._replace(due_arrives=time, due_departs=time)
            else:
                index = earliest or sum(visit.due_arrives <= call.due_arrives for visit in visits)
                visits.insert(index, call)
                self.forecasts = {(old + (old >= index), kind): time for (old, kind), time in self.forecasts.items()}
            indexes.append(index)
        return indexes


def _skipped(visit: Visit) -> Visit:
    return visit._replace(arrived=None, departed=None, skipped=True)


def _as_of(visit: Visit, until: int) -> Visit:
    """Without what has yet to come due."""
    if (visit.arrived or 0) > until:
        visit = visit._replace(arrived=None)
    if (visit.departed or 0) > until:
        visit = visit._replace(departed=None)
    return visit._replace(skipped=False) if visit.skipped and visit.due_arrives > until else visit
