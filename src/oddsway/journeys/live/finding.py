"""The runs that a live feed's descriptor can mean."""

from collections.abc import Iterator
from typing import NamedTuple

from oddsway.base.arrays import NONE
from oddsway.base.units import DAY, HOUR, MINUTE
from oddsway.journeys.feed.schedule import EPOCH_DAY, Schedule
from oddsway.journeys.live.index import index_of
from oddsway.journeys.live.placing import Placer
from oddsway.journeys.live.state import LiveRun, run_of_trip
from oddsway.journeys.live.updates import Descriptor, StopUpdate, TripUpdate

_START_LEEWAY = 15 * MINUTE  # some feeds give the real start, or the arrival at the first stop
_EARLIEST, _LATEST = -6 * HOUR, 18 * HOUR  # the delays within which a time picks out one day's run
# An update with no date or time is for a run that is under way, starts this soon, or ended this lately.
_SOON, _LATELY = 6 * HOUR, 4 * HOUR
_HEADWAY_LEEWAY = HOUR  # how far outside its periods a headway trip's vehicle may start


class RunFit(NamedTuple):
    timetable: str
    run: LiveRun
    """As planned."""
    by_id: bool
    """Whether the feed names its trip by id."""
    on_calendar: bool = True
    """False if the timetable's calendar does not have the trip on that day."""


class _Start(NamedTuple):
    """A row of ``Schedule.starts``, or with ``row`` NONE a vehicle of a headway trip."""

    trip: int
    row: int
    service: int
    shift: int


class _Remoteness(NamedTuple):
    """How far a run is from now; the least is the one that an update with no date or time means."""

    far: bool
    other_day: bool
    """Whether it is far and of another service day than now."""
    seconds: int


def _remoteness(now: int, day_start: int, begins: int, ends: int) -> _Remoteness:
    far = begins - now > _SOON or now - ends > _LATELY
    return _Remoteness(far, far and not 0 <= now - day_start < DAY, max(begins - now, now - ends, 0))


def _greatest_delay(update: TripUpdate) -> int:
    delays = (stop.arrival_delay or stop.departure_delay or 0 for stop in update.stops)
    return min(max(0, update.delay or 0, *delays), DAY)


class RunMatcher:
    def __init__(self, schedule: Schedule, now: int | None, default_day: int, timetable: str | None) -> None:
        """``now`` is the feed's timestamp. With a ``timetable``, runs of the others are never found."""
        self._schedule, self._index = schedule, index_of(schedule)
        self._now, self._default_day, self._timetable = now, default_day, timetable

    def trips(self, named: Descriptor) -> list[int]:
        """The trips with this id, route and direction."""
        return [
            trip for trip in self._with_id(named) if self._on_route(trip, named) and self._in_direction(trip, named)
        ]

    def runs(self, update: TripUpdate) -> list[RunFit]:
        """The runs that fit everything said. Failing that, those that fit all but the id, or nearly fit the id's."""
        named = update.trip
        starts = [start for trip in self.trips(named) for start in self._starts(trip, update)]
        fits = self._dated(starts, update, by_id=True) or [*self._by_route(update), *self._near_misses(update)]
        return self._best_by_stops(self._of_nearest_trips(fits, update), update.stops)

    def _best_by_stops(self, fits: list[RunFit], stops: list[StopUpdate]) -> list[RunFit]:
        if len(fits) < 2 or not stops:
            return fits
        agreements = [self._agreement(fit, stops) for fit in fits]
        best = max(agreements)
        return [fit for fit, agreement in zip(fits, agreements, strict=True) if agreement == best]

    def copies(self, update: TripUpdate, copy: Descriptor) -> list[RunFit]:
        """Extra runs of a scheduled trip, on the copy's day and from its start time."""
        fits: list[RunFit] = []
        for trip in self.trips(update.trip):
            rows = self._index.starts_of(trip)
            # Of several editions of a timetable, the first is the current one.
            is_first = all(fit.timetable != self._index.timetable_of(trip) for fit in fits)
            if rows and is_first and copy.start_time is not None:
                start = self._start(rows[0])._replace(row=NONE, shift=copy.start_time - self._span(trip)[0])
                days = [copy.day] if copy.day else self._undated_days(start, update, any_day=True)
                for day in days:
                    run = self._run(start, day)._replace(trip_id=copy.trip_id or update.trip.trip_id, by_headway=False)
                    fits.append(RunFit(self._index.timetable_of(trip), run, True))
        return self._best_by_stops(fits, update.stops)

    def off_calendar(self, update: TripUpdate) -> list[RunFit]:
        """Runs with the id, start time and times given, on a date that the calendar lacks, such as a holiday."""
        named = update.trip
        if update.cancels or named.day is None or named.start_time is None:
            return []
        exact = {trip for trip in self.trips(named) if any(start.row != NONE for start in self._starts(trip, update))}
        return [
            fit._replace(on_calendar=False)
            for fit in self.copies(update, named)
            if fit.run.trip in exact and self._implied_base(fit.run.trip, update.stops) is not None
        ]

    def allows(self, timetable: str) -> bool:
        return self._timetable in (None, timetable)

    def _with_id(self, named: Descriptor) -> list[int]:
        return [trip for trip in self._index.trips[named.trip_id] if self.allows(self._index.timetable_of(trip))]

    def _on_route(self, trip: int, named: Descriptor) -> bool:
        return not named.route_id or self._schedule.trips.route.item(trip) in self._index.routes[named.route_id]

    def _in_direction(self, trip: int, named: Descriptor) -> bool:
        return named.direction is None or self._schedule.trips.direction.item(trip) in (NONE, named.direction)

    def _agreement(self, fit: RunFit, stops: list[StopUpdate]) -> tuple[int, int]:
        return Placer(self._schedule, fit.run, self._now).agreement(stops)

    def _by_route(self, update: TripUpdate) -> list[RunFit]:
        named, index = update.trip, self._index
        if named.start_time is None:
            return []
        routes = [route for route in index.routes[named.route_id] if self.allows(index.route_timetables[route])]
        starts = [self._start(row) for route in routes for row in index.starts_at(route, named.start_time)]
        for trip in (trip for route in routes for trip in index.headway_trips.get(route, [])):
            starts += self._vehicles(trip, update, leeway=0)
        fits = self._dated([start for start in starts if self._in_direction(start.trip, named)], update, by_id=False)
        if any(stop.stop_id for stop in update.stops):
            return [fit for fit in fits if self._agreement(fit, update.stops)[0]]
        return fits

    def _near_misses(self, update: TripUpdate) -> Iterator[RunFit]:
        """Runs with the id, where a detail is off in a way that is common and the rest leaves no doubt."""
        named = update.trip
        stops_named = sum(bool(stop.stop_id) for stop in update.stops)
        for trip in self._with_id(named):
            on_route = self._on_route(trip, named)
            if not on_route and self._index.routes[named.route_id]:
                continue
            starts = [self._start(row) for row in self._index.starts_of(trip)]
            if not starts or self._schedule.starts.by_frequency[starts[0].row]:
                continue
            off = 0 if named.start_time is None else named.start_time - self._span(trip)[0] - starts[0].shift
            starts_near = min(off % DAY, -off % DAY) <= _START_LEEWAY
            for fit in self._dated(starts, update, by_id=True):
                borne_out = 2 * self._agreement(fit, update.stops)[0] > stops_named
                if borne_out or (on_route and starts_near and self._in_direction(trip, named)):
                    yield fit

    def _start(self, row: int) -> _Start:
        starts = self._schedule.starts
        return _Start(starts.trip.item(row), row, starts.service.item(row), starts.shift.item(row))

    def _starts(self, trip: int, update: TripUpdate) -> list[_Start]:
        """The trip's starts at the time named; all of them if none is."""
        time, rows = update.trip.start_time, self._index.starts_of(trip)
        if time is not None:
            shifts, shift = self._schedule.starts.shift, time - self._span(trip)[0]
            rows = [row for row in rows if (shifts.item(row) - shift) % DAY == 0]
        if trip not in self._index.headways or (rows and time is not None):
            return [self._start(row) for row in rows]
        return self._vehicles(trip, update, _HEADWAY_LEEWAY) or [self._start(row) for row in rows]

    def _vehicles(self, trip: int, update: TripUpdate, leeway: int) -> list[_Start]:
        """A headway trip's vehicle starts at the time named, or else so as to keep the first time given."""
        headways, rows = self._schedule.headways, self._index.headways[trip]
        service, first_departure = headways.service.item(rows[0]), self._span(trip)[0]
        time = update.trip.start_time
        if time is None:
            base = self._implied_base(trip, update.stops, exactly=True)
            if base is None:
                return []
            time = (base + first_departure - self._day_start(base // DAY + EPOCH_DAY, service)) % DAY
        for begins in (time, time + DAY):
            if any(headways.begins[row] - leeway <= begins < headways.ends[row] + leeway for row in rows):
                return [_Start(trip, NONE, service, begins - first_departure)]
        return []

    def _dated(self, starts: list[_Start], update: TripUpdate, by_id: bool) -> list[RunFit]:
        dated = [(start, day) for start in starts for day in self._days(start, update)]
        as_stated = [(start, day) for start, day in dated if day == update.trip.day]
        return [
            RunFit(self._index.timetable_of(start.trip), self._run(start, day), by_id)
            for start, day in as_stated or dated
        ]

    def _run(self, start: _Start, day: int) -> LiveRun:
        base = self._day_start(day, start.service) + start.shift
        run = run_of_trip(self._schedule, start.trip, day, base, start.row)
        return run._replace(by_headway=True) if start.row == NONE else run

    def _days(self, start: _Start, update: TripUpdate) -> list[int]:
        """The service days that the update can mean. Some feeds give the calendar's date after midnight."""
        day, time = update.trip.day, update.trip.start_time
        if day is None:
            return self._undated_days(start, update)
        begins = self._span(start.trip)[0] + start.shift
        if time is not None:
            day += round((time - begins) / DAY)  # 00:30 on one date is 24:30 on the one before
        base = self._implied_base(start.trip, update.stops)
        if base is not None:
            if -DAY + _EARLIEST < base - start.shift - self._day_start(day, start.service) < -DAY / 2:
                day -= 1
        elif begins >= DAY and day == update.trip.day and not self._index.active(day)[start.service]:
            day -= 1
        return [day] if self._index.active(day)[start.service] else []

    def _undated_days(self, start: _Start, update: TripUpdate, any_day: bool = False) -> list[int]:
        def running(first: int, last: int) -> dict[int, int]:
            """The base of the run on each day of service that starts about these times."""
            days = range((first - start.shift) // DAY + EPOCH_DAY - 1, (last - start.shift) // DAY + EPOCH_DAY + 2)
            return {
                day: self._day_start(day, start.service) + start.shift
                for day in days
                if any_day or self._index.active(day)[start.service]
            }

        implied, now = self._implied_base(start.trip, update.stops), self._now
        if implied is not None:
            return [day for day, base in running(implied, implied).items() if _EARLIEST <= implied - base < _LATEST]
        if now is None:
            return [self._default_day] if any_day or self._index.active(self._default_day)[start.service] else []

        begins, ends = self._span(start.trip)
        ends += _greatest_delay(update)
        ranks = {}
        for day, base in running(now - ends, now).items():
            rank = _remoteness(now, base - start.shift, base + begins, base + ends)
            if not rank.other_day or rank.seconds < DAY:
                ranks[day] = rank
        return [day for day, rank in ranks.items() if rank == min(ranks.values())]

    def _of_nearest_trips(self, fits: list[RunFit], update: TripUpdate) -> list[RunFit]:
        """With no date or time, an update is for the trips that run on the day of each timetable's nearest fit.

        Several trips fit where the timetable has other trips, or another edition, for other days.
        """
        timed = any(stop.arrival or stop.departure for stop in update.stops)
        if len(fits) < 2 or self._now is None or update.trip.day is not None or timed:
            return fits
        ranks = []
        for _, run, *_ in fits:
            ends = run.due_arrives.item(-1) + _greatest_delay(update)
            day_start = self._day_start(run.day, self._index.service_of(run.trip))
            ranks.append(_remoteness(self._now, day_start, run.due_departs.item(0), ends))
        nearest_last = sorted(zip(fits, ranks, strict=True), key=lambda pair: pair[1], reverse=True)
        days = {fit.timetable: fit.run.day for fit, _ in nearest_last}
        nearest = {fit.run.trip for fit in fits if fit.run.day == days[fit.timetable]}
        return [fit for fit in fits if fit.run.trip in nearest]

    def _implied_base(self, trip: int, stops: list[StopUpdate], exactly: bool = False) -> int | None:
        """The base at which the trip would keep the first time given; to within some hours, unless ``exactly``."""
        timed = next((stop for stop in stops if (stop.arrival or stop.departure) and not stop.skipped), None)
        if timed is None:
            return None
        time = timed.arrival or timed.departure or 0
        begins, ends = self._span(trip)
        if exactly or ends - begins > -_EARLIEST:
            run = run_of_trip(self._schedule, trip, self._default_day, time - begins)
            for position in Placer(self._schedule, run, None).place([timed]):
                return time - (run.arrives if timed.arrival else run.departs).item(position) + time - begins
        return None if exactly else time - begins

    def _span(self, trip: int) -> tuple[int, int]:
        """The trip's first departure and last arrival."""
        trips, calls = self._schedule.trips, self._schedule.calls
        first = trips.first_call.item(trip)
        return calls.departs.item(first), calls.arrives.item(first + trips.call_count.item(trip) - 1)

    def _day_start(self, day: int, service: int) -> int:
        return self._index.day_starts(day).item(service)
