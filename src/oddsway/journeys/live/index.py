"""Lookups by id in a schedule. Each is built when first needed, and kept for as long as the schedule."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache, partial
from itertools import permutations
from weakref import WeakKeyDictionary, proxy

import numpy as np

from oddsway.base._graph import group_by
from oddsway.base.arrays import NONE, Ints, int32s, ranges
from oddsway.base.units import DAY
from oddsway.journeys.feed.runs import Continuations, continuations
from oddsway.journeys.feed.schedule import Schedule

_DAYS_KEPT = 16
_ROUTE_SETS_KEPT = 256


class RowsById:
    """The rows that have each id. Merged timetables may use one id several times."""

    def __init__(self, ids: Sequence[str]) -> None:
        self._last = {id_: row for row, id_ in enumerate(ids)}
        self.shared: dict[str, list[int]] = {}
        if len(self._last) < len(ids):
            for row, id_ in enumerate(ids):
                if row != self._last[id_] or id_ in self.shared:
                    self.shared.setdefault(id_, []).append(row)

    def __getitem__(self, id_: str) -> list[int]:
        if not id_ or id_ not in self._last:
            return []
        return self.shared.get(id_) or [self._last[id_]]


class ScheduleIndex:
    """A timetable here is one of the feeds or tables that were merged into the schedule, known by its name."""

    def __init__(self, schedule: Schedule) -> None:
        weak: Schedule = proxy(schedule)  # a strong reference would keep it, and so this index, for ever
        self._stops, self._routes, self._trips = schedule.stops, schedule.routes, schedule.trips
        self._locations = schedule.locations
        self._calls, self._starts, self._headways = schedule.calls, schedule.starts, schedule.headways
        self.versions = sorted(set(schedule.services.versions))
        self.active = lru_cache(_DAYS_KEPT)(schedule.services.active)
        self.day_starts = lru_cache(_DAYS_KEPT)(schedule.services.day_starts)
        self.stops_served = lru_cache(_ROUTE_SETS_KEPT)(self._stops_served)
        self._continuations = lru_cache(_DAYS_KEPT)(partial(_sorted_continuations, weak))

    @cached_property
    def trips(self) -> RowsById:
        return RowsById(self._trips.ids)

    @cached_property
    def routes(self) -> RowsById:
        return RowsById(self._routes.ids)

    @cached_property
    def stops(self) -> RowsById:
        return RowsById(self.stop_ids)

    @cached_property
    def locations(self) -> RowsById:
        return RowsById(self._locations.ids)

    @cached_property
    def stop_ids(self) -> list[str]:
        return list(self._stops.ids)

    @cached_property
    def agency_ids(self) -> set[str]:
        return set(self._routes.agencies)

    @cached_property
    def timetables(self) -> list[str]:
        return list(dict.fromkeys(self._stops.feeds))

    @cached_property
    def route_timetables(self) -> list[str]:
        names = list(self._routes.feeds)
        if not all(names):  # a table names itself on its stops only
            for route, trip in zip(*np.unique(self._trips.route, return_index=True), strict=True):
                names[route] = self._stops.feeds[self._calls.stop.item(self._trips.first_call[trip])]
        return names

    @cached_property
    def sharing_trip_ids(self) -> set[tuple[str, str]]:
        """The pairs of timetables that have a trip id in common."""
        groups = {frozenset(map(self.timetable_of, trips)) for trips in self.trips.shared.values()}
        return {pair for group in groups for pair in permutations(group, 2)}

    def timetable_of(self, trip: int) -> str:
        return self.route_timetables[self._trips.route.item(trip)]

    def stop_in(self, timetable: str, stop_id: str) -> int:
        """NONE if the timetable has no such stop."""
        return next((stop for stop in self.stops[stop_id] if self._stops.feeds[stop] == timetable), NONE)

    def location_in(self, timetable: str, stop_id: str) -> int:
        return next((row for row in self.locations[stop_id] if self._locations.feeds[row] == timetable), NONE)

    def _stops_served(self, routes: Collection[int]) -> frozenset[int]:
        trips = np.flatnonzero(np.isin(self._trips.route, list(routes)))
        calls = ranges(self._trips.first_call[trips], self._trips.call_count[trips])
        return frozenset(np.flatnonzero(np.bincount(self._calls.stop[calls])).tolist())

    def route_in(self, timetable: str, route_id: str) -> int:
        return next((route for route in self.routes[route_id] if self.route_timetables[route] == timetable), NONE)

    def starts_of(self, trip: int) -> list[int]:
        first, starts = self._starts_by_trip
        return starts[first.item(trip) : first.item(trip + 1)].tolist()

    def service_of(self, trip: int) -> int:
        if trip in self.headways:
            return self._headways.service.item(self.headways[trip][0])
        return self._starts.service.item(self.starts_of(trip)[0])

    def starts_at(self, route: int, time: int) -> list[int]:
        """The starts of a route's trips at this time of day, or whole days from it."""
        keys, starts = self._starts_by_time
        key = route * DAY + time % DAY
        return starts[keys.searchsorted(key) : keys.searchsorted(key, "right")].tolist()

    def next_runs(self, start: int, day: int) -> list[tuple[int, int]]:
        """The start and day of each run that this run's vehicle goes on to make."""
        links = self._continuations(day)
        key = links.start.dtype.type(start)  # any other type would have the whole array converted
        rows = slice(links.start.searchsorted(key), links.start.searchsorted(key, "right"))
        return list(zip(links.next_start[rows].tolist(), links.next_day[rows].tolist(), strict=True))

    @cached_property
    def headways(self) -> dict[int, list[int]]:
        """For each trip that has a headway, its rows of ``Schedule.headways``."""
        rows = defaultdict(list)
        for row, trip in enumerate(self._headways.trip.tolist()):
            rows[trip].append(row)
        return dict(rows)

    @cached_property
    def headway_trips(self) -> dict[int, list[int]]:
        """By route."""
        trips = defaultdict(list)
        for trip in self.headways:
            trips[self._trips.route.item(trip)].append(trip)
        return dict(trips)

    @cached_property
    def _starts_by_trip(self) -> tuple[Ints, Ints]:
        return group_by(int32s(self._starts.trip), len(self._trips.route))

    @cached_property
    def _starts_by_time(self) -> tuple[Ints, Ints]:
        trip = self._starts.trip
        begins = self._calls.departs[self._trips.first_call[trip]] + self._starts.shift
        keys = self._trips.route[trip].astype(np.int64) * DAY + begins % DAY
        order = np.argsort(keys, kind="stable")
        return keys[order], order


def _sorted_continuations(schedule: Schedule, day: int) -> Continuations:
    links = continuations(schedule, day)
    order = np.argsort(links.start, kind="stable")
    return Continuations._make(column[order] for column in links)


_INDEXES: WeakKeyDictionary[Schedule, ScheduleIndex] = WeakKeyDictionary()


def index_of(schedule: Schedule) -> ScheduleIndex:
    if schedule not in _INDEXES:
        _INDEXES[schedule] = ScheduleIndex(schedule)
    return _INDEXES[schedule]
