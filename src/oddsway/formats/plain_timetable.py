"""A plain table of departures, such as flights or ferries, in place of a feed."""

import dataclasses
import datetime as dt
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from oddsway import cells, limits
from oddsway.arrays import NONE, Floats, Ints, int32s
from oddsway.cells import DAY, HOUR
from oddsway.errors import InputError, quoted
from oddsway.formats.odds import DELAY, RUNS
from oddsway.formats.tables.reader import read_table
from oddsway.journeys.feed.schedule import Delay, Routes, Schedule, Trips, dated_schedule, plain_calls, routes_of
from oddsway.journeys.feed.stops import Stops
from oddsway.journeys.odds.rules import parse_delay, parse_route_type
from oddsway.names import number_names, tidy_texts
from oddsway.table import ARRIVES, DEPARTS, FROM, TO, Table

_DEPARTS = (*DEPARTS, "departure")
_TRIP = ("trip", "trip_id")
_KNOWN = (*FROM, *TO, *_DEPARTS, *ARRIVES, *RUNS, *DELAY, *_TRIP)


def read_plain(source: Any, name: str, date: dt.date, zone: dt.tzinfo) -> Schedule:
    """Clock times are on ``date``, in ``zone``; a time with an offset from UTC sets its stop's clock."""
    table = read_table(source, _KNOWN)
    hops = _Hops(table, date, zone)
    by_trip: dict[str | int, list[int]] = defaultdict(list)
    for row, trip in enumerate(tidy_texts(table.optional(*_TRIP))):
        by_trip[trip or row].append(row)
    for rows in by_trip.values():
        hops.put_in_order(rows)

    # Each call has the row that arrives at it and the row that leaves it; NONE at the ends of a trip.
    inbound = int32s([row for rows in by_trip.values() for row in (NONE, *rows)])
    outbound = int32s([row for rows in by_trip.values() for row in (*rows, NONE)])
    calls = plain_calls(
        np.where(outbound == NONE, hops.there[inbound], hops.here[outbound]),
        np.where(inbound == NONE, hops.departs[outbound], hops.arrives[inbound]),
        np.where(outbound == NONE, hops.arrives[inbound], hops.departs[outbound]),
    )
    runs, delay, spreads = _own_odds(table, list(by_trip.values()))
    calls = dataclasses.replace(calls, runs=runs[outbound], delay=delay[inbound])
    stops = Stops.named(hops.stops, name, hops.zones)
    schedule = dated_schedule(stops, *_routes_and_trips(table, by_trip), calls, spreads)
    return dataclasses.replace(schedule, has_odds=table.find(*RUNS, *DELAY) is not None)


class _Hops:
    """The table's rows, with their times in seconds since 1970."""

    def __init__(self, table: Table, date: dt.date, zone: dt.tzinfo) -> None:
        self._from, self._leaving, self._ending = (
            table.need(*FROM),
            table.need(*_DEPARTS),
            table.need(*ARRIVES),
        )
        stops, (self.here, self.there) = number_names(self._from, table.need(*TO))
        table.require_rows()
        self.stops, self.zones = list(map(str, stops)), [zone] * len(stops)
        starts, ends = self._leaving.parse(cells.moment), self._ending.parse(cells.moment)
        for stop, time in zip([*self.here, *self.there], starts + ends, strict=True):
            self.zones[stop] = time.zone or self.zones[stop]
        self._undated = [start.day is None for start in starts]
        self.departs, self.arrives = np.empty((2, table.rows), np.int64)
        for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
            try:
                if end.day is None:
                    end = end._replace(day=start.day, seconds=int(cells.arrival_after(start.seconds, end.seconds)))
                self.departs[row] = start.epoch(date, self.zones[self.here[row]])
                self.arrives[row] = end.epoch(date, self.zones[self.there[row]])
            except InputError as error:
                self._ending.fail(row, str(error))
        self._ending.refuse(self.arrives < self.departs, "is before the departure")

    def put_in_order(self, rows: list[int]) -> None:
        """Sort a trip's rows into the order that it runs them, and check that they join up."""
        if self._undated[rows[0]] and all(self.there[row] == self.here[after] for row, after in pairwise(rows)):
            for row, after in pairwise(rows):
                if 0 <= self.departs[after] + DAY - self.arrives[row] < 12 * HOUR:  # it has passed midnight
                    self.departs[after] += DAY
                    self.arrives[after] += DAY
        rows.sort(key=lambda row: (self.departs[row], self.arrives[row]))
        for row, after in pairwise(rows):
            if self.there[row] != self.here[after]:
                last, given = quoted(self.stops[self.there[row]]), quoted(self.stops[self.here[after]])
                self._from.fail(after, f"its trip was last at {last}, not {given}")
            if self.departs[after] < self.arrives[row]:
                self._leaving.fail(after, "its trip leaves this stop before it has arrived")
        if self.arrives[rows[-1]] - self.departs[rows[0]] > limits.TRIP_DAYS * DAY:
            self._ending.fail(rows[-1], f"a run may take at most {limits.TRIP_DAYS} days")


def _routes_and_trips(table: Table, by_trip: dict[str | int, list[int]]) -> tuple[Routes, Trips]:
    """A row with no trip is a trip of its own, known by its line in the file."""
    lines = tidy_texts(table.optional("route", "route_id", "line"))
    modes = table.optional("route_type").parse(parse_route_type, NONE)
    routes, route = routes_of((lines[rows[0]], modes[rows[0]]) for rows in by_trip.values())
    ids = [trip if isinstance(trip, str) else table.origin.place(trip) for trip in by_trip]
    names = [trip if isinstance(trip, str) else "" for trip in by_trip]
    return routes, Trips.plain(ids, names, route, int32s([len(rows) + 1 for rows in by_trip.values()]))


def _own_odds(table: Table, trips: list[list[int]]) -> tuple[Floats, Ints, list[Delay]]:
    """Odds by row. An empty cell takes those of the row before it on the same trip."""
    runs = table.optional(*RUNS).probabilities(np.nan).copy()
    spreads: dict[Delay, int] = {}
    delay = int32s(table.optional(*DELAY).parse(lambda cell: spreads.setdefault(parse_delay(cell), len(spreads)), NONE))
    for row, after in (pair for rows in trips for pair in pairwise(rows)):
        runs[after] = runs[row] if np.isnan(runs[after]) else runs[after]
        delay[after] = delay[row] if delay[after] == NONE else delay[after]
    return runs, delay, list(spreads)
