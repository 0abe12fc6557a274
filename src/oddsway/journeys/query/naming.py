"""A window's stops and runs, as the feed names them."""

import datetime as dt
from functools import cache

from oddsway.base.arrays import NONE
from oddsway.base.units import HOUR
from oddsway.columns.cells import clock_text
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.feed.stops import ACCESSIBLE
from oddsway.journeys.query.itinerary import NamedRun, Stop
from oddsway.journeys.query.named_runs import start_time
from oddsway.journeys.timetable.span import Span

_LONG_RUN = 18 * HOUR
"""A longer one may still be under way, or late, when the next day's begins."""


class Names:
    """Remembers what it has looked up, since a plan names the same few stops and runs many times.

    A long run, and one of any service day but ``date``, has its date in its id.
    """

    def __init__(self, schedule: Schedule, date: dt.date) -> None:
        self._schedule, self._day = schedule, date.toordinal()
        self._trip_headsign = cache(schedule.trips.headsigns.__getitem__)
        self._stops: dict[int, Stop] = {}
        self._services: dict[tuple[int, ...], NamedRun] = {}

    def stop(self, stop: int) -> Stop:
        if stop not in self._stops:
            stops = self._schedule.stops
            station = stops.station.item(stop)
            self._stops[stop] = Stop(
                number=stop,
                id=stops.ids[stop],
                name=stops.names[stop],
                platform=stops.platforms[stop],
                station=station,
                station_name=stops.names[station],
                zone=stops.zones[stop],
                latitude=stops.latitudes.item(stop),
                longitude=stops.longitudes.item(stop),
                step_free=stops.wheelchair.item(stop) == ACCESSIBLE,
            )
        return self._stops[stop]

    def service(self, span: Span, run: int) -> NamedRun:
        runs = span.runs
        if runs.live.item(run) != NONE:
            return self._service(span, run)
        key = runs.trip.item(run), runs.day.item(run), runs.start.item(run), runs.headway.item(run)
        if key not in self._services:
            self._services[key] = self._service(span, run)
        return self._services[key]

    def headsign(self, span: Span, run: int, call: int) -> str:
        scheduled, live = span.calls.scheduled.item(call), span.runs.live.item(run)
        if scheduled != NONE and (own := self._schedule.headsigns[self._schedule.calls.headsign.item(scheduled)]):
            return own
        if live != NONE:
            return span.live_runs[live].headsign
        return self._trip_headsign(span.runs.trip.item(run))

    def _service(self, span: Span, run: int) -> NamedRun:
        runs, routes, trips = span.runs, self._schedule.routes, self._schedule.trips
        trip, route, live = runs.trip.item(run), runs.route.item(run), runs.live.item(run)
        trip_id = trips.ids[trip] if live == NONE else span.live_runs[live].trip_id
        line, route_type, colour, text_colour = "", NONE, "", ""
        if route != NONE:
            line, route_type = routes.names[route], routes.types.item(route)
            colour, text_colour = routes.colours[route], routes.text_colours[route]
        name = "" if trip == NONE else trips.names[trip]
        if name and name != line:
            line = f"{line} ({name})" if line else name
        return NamedRun(
            trip_id=trip_id,
            run_id=self._run_id(span, run, trip_id),
            date=dt.date.fromordinal(runs.day.item(run)),
            line=line,
            route_type=route_type,
            colour=colour,
            text_colour=text_colour,
            headway=runs.headway.item(run),
            trip=trip,
            route=route,
            start=runs.start.item(run),
            step_free=runs.wheelchair.item(run) == ACCESSIBLE,
        )

    def _run_id(self, span: Span, run: int, trip_id: str) -> str:
        schedule, runs = self._schedule, span.runs
        trip, start, live, feeds = runs.trip.item(run), runs.start.item(run), runs.live.item(run), schedule.routes.feeds
        if trip == NONE or trip_id != schedule.trips.ids[trip]:
            return trip_id  # a live feed has added it
        run_id = trip_id
        if feeds[0] != feeds[-1] and (feed := feeds[schedule.trips.route.item(trip)]):
            run_id = f"{feed}:{trip_id}"
        day, when = runs.day.item(run), []
        first, calls = runs.first_call.item(run), runs.call_count.item(run)
        is_long = span.calls.arrives.item(first + calls - 1) - span.calls.departs.item(first) > _LONG_RUN
        if day != self._day or is_long:
            when.append(dt.date.fromordinal(day).isoformat())
        live_run = None if live == NONE else span.live_runs[live]
        if (live_run and live_run.by_headway) or (start != NONE and schedule.starts.by_frequency.item(start)):
            due = runs.base.item(run) + span.calls.departs.item(first)
            if live_run:
                due = live_run.due_departs.item(0)
            when.append(clock_text(start_time(schedule, trip, day, due)))
        return f"{run_id}@{'T'.join(when)}" if when else run_id
