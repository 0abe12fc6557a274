"""Applies trip updates to a timetable, as the GTFS-Realtime specification describes them."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from oddsway._graph import group_by
from oddsway.arrays import Ints, int32s
from oddsway.cells import DAY, HOUR
from oddsway.journeys.feed.schedule import EPOCH_DAY
from oddsway.journeys.feed.services import day_start
from oddsway.journeys.old_runs import RunUpdate
from oddsway.journeys.scan_input import NONE
from oddsway.journeys.timetable.timetable import Timetable

_LARGEST_CHANGE = DAY - HOUR


class Event(NamedTuple):
    time: int | None = None
    delay: int | None = None

    def lateness(self, scheduled: int) -> int | None:
        return self.delay if self.time is None else self.time - scheduled


class StopUpdate(NamedTuple):
    sequence: int | None
    stop_id: str
    arrival: Event
    departure: Event
    skipped: bool
    no_data: bool


class TripUpdate(NamedTuple):
    trip_id: str
    route_id: str
    day: int | None
    start_time: int | None
    cancelled: bool
    delay: int | None
    stops: list[StopUpdate]


class Updater:
    """Gathers the new times of runs, and counts by cause the updates that cannot be used."""

    def __init__(self, timetable: Timetable, timestamp: int | None) -> None:
        self.updates: dict[tuple[int, int], RunUpdate] = {}
        self.ignored: Counter[str] = Counter()
        self._timetable, self._schedule, self._timestamp = timetable, timetable._schedule, timestamp
        trips = self._schedule.trips
        self._by_id, self._by_route = defaultdict(list), defaultdict(list)
        for trip, (id_, route) in enumerate(zip(trips.ids, trips.route.tolist(), strict=True)):
            self._by_id[id_].append(trip)
            self._by_route[self._schedule.routes.ids[route]].append(trip)
        self._first_start, self._starts = group_by(int32s(self._schedule.starts.trip), len(trips.ids))

    def apply(self, update: TripUpdate) -> None:
        run = self._find_run(update)
        if run is None:
            self.ignored["unknown trip"] += 1
        elif revised := self._revise(update, *run):
            self.updates[run] = revised

    def _find_run(self, update: TripUpdate) -> tuple[int, int] | None:
        starts, services = self._schedule.starts, self._schedule.services
        trips = self._by_id.get(update.trip_id, []) if update.trip_id else self._by_route.get(update.route_id, [])
        rows = int32s(
            [row for trip in trips for row in self._starts[self._first_start[trip] : self._first_start[trip + 1]]]
        )
        begins, ends = (times[rows] for times in (self._timetable._finder.begins, self._timetable._finder.ends))
        if update.start_time is None:
            gap, fits = np.zeros(len(rows)), (starts.leeway[rows] == NONE) & bool(update.trip_id)
        else:
            gap = np.abs(begins - update.start_time)
            fits = (gap <= np.maximum(starts.leeway[rows], 0)) | ((starts.leeway[rows] == NONE) & bool(update.trip_id))

        # Without a date, the update is for the run that is nearest to the times in it.
        told = (event.time for stop in update.stops for event in (stop.arrival, stop.departure) if event.time)
        around = next(told, self._timestamp)
        if update.day is not None or around is None:
            days, around = [update.day or self._timetable.date.toordinal()], None
        else:
            today = around // DAY + EPOCH_DAY
            days = list(range(today - int(ends.max(initial=0)) // DAY - 1, today + 2))
        candidates = []
        for day in days:
            for index in np.flatnonzero(fits & services.active(day)[starts.service[rows]]).tolist():
                now = (around or 0) - day_start(day, services.zones[starts.service[rows[index]]])
                away = 0 if around is None else max(int(begins[index]) - now, 2 * (now - int(ends[index])), 0)
                candidates.append((away, gap[index], int(rows[index]), day))
        candidates.sort()
        if not candidates or (len(candidates) > 1 and candidates[0][:2] == candidates[1][:2] and not update.trip_id):
            return None
        return candidates[0][2:]

    def _revise(self, update: TripUpdate, start: int, day: int) -> RunUpdate | None:
        schedule, finder = self._schedule, self._timetable._finder
        trip = schedule.starts.trip[start]
        calls = slice(finder.first_call[trip], finder.first_call[trip] + schedule.trips.call_count[trip])
        base = day_start(day, schedule.services.zones[schedule.starts.service[start]]) + int(
            schedule.starts.shift[start]
        )
        if update.start_time is not None and schedule.starts.leeway[start] != NONE:
            base += update.start_time - int(finder.begins[start])
        arrives, departs = (
            base + times[calls].astype(np.int64) for times in (schedule.calls.arrives, schedule.calls.departs)
        )
        served = np.full(len(arrives), not update.cancelled)
        if update.cancelled:
            return RunUpdate(arrives, departs, served)

        told = self._place_stops(update, calls)
        times = []
        carried, first_told = update.delay or 0, None
        for call, (arrival, departure) in enumerate(zip(arrives.tolist(), departs.tolist(), strict=True)):
            late_in = late_out = None
            if stop := told.get(call):
                served[call] = not stop.skipped
                if stop.no_data:
                    carried = 0
                elif not stop.skipped:
                    late_in, late_out = stop.arrival.lateness(arrival), stop.departure.lateness(departure)
            if first_told is None and (late_in, late_out) != (None, None):
                first_told = 2 * call + (late_in is None)
            for scheduled, late in ((arrival, late_in), (departure, late_out)):
                carried = carried if late is None else late
                if abs(carried) > _LARGEST_CHANGE:
                    self.ignored["impossible time"] += 1
                    return None
                times.append(scheduled + carried)
        revised = _never_falling(np.array(times), first_told or 0)
        return RunUpdate(revised[::2], revised[1::2], served)

    def _place_stops(self, update: TripUpdate, calls: slice) -> dict[int, StopUpdate]:
        stops = self._schedule.stops
        sequences = self._schedule.calls.sequence[calls].tolist()
        visited = self._schedule.calls.stop[calls]
        ids = [stops.ids[stop] for stop in visited.tolist()]
        placed, after = {}, 0
        for stop in update.stops:
            call = sequences.index(stop.sequence) if stop.sequence in sequences else None
            # Some feeds number their stops afresh, so an id that is on the trip has the last word.
            if (call is None or ids[call] != stop.stop_id) and stop.stop_id in ids[after:]:
                call = ids.index(stop.stop_id, after)
            if call is None:
                self.ignored["unknown stop"] += 1
            else:
                placed[call], after = stop, call + 1
        return placed


def _never_falling(times: Ints, first_told: int) -> Ints:
    """A run that is reported early must have been early before; one that is late stays at least that far on."""
    times[: first_told + 1] = np.minimum.accumulate(times[first_told::-1])[::-1]
    return np.maximum.accumulate(times)
