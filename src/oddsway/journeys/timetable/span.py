"""The runs that are under way in a span of time, scheduled and live alike, with their calls."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from oddsway.base._sort import gathered
from oddsway.base.arrays import NONE, Flags, Ints, distinct, int32s, positions, positions_unsorted, ranges
from oddsway.base.units import DAY
from oddsway.journeys.feed.runs import continuations, day_runs
from oddsway.journeys.feed.schedule import EPOCH_DAY, Schedule
from oddsway.journeys.live.state import LiveRun
from oddsway.journeys.timetable.headways import slots

Columns = TypeVar("Columns", "Runs", "RunCalls")
_DAYS_KEPT = 16
_CLOCK_SPREAD = DAY  # a service day begins within this of midnight in UTC, in any zone


class Runs(NamedTuple):
    """In order of their first departure."""

    trip: Ints
    route: Ints
    day: Ints
    start: Ints
    """``trip``, ``route`` and ``start`` are NONE for a run that the schedule has none for."""
    headway: Ints
    lead: Ints
    """As in ``Slots``; both are 0 unless the run is one."""
    live: Ints
    """An index into ``Span.live_runs``, or NONE."""
    base: Ints
    """Added to the times of its calls, this gives seconds since 1970."""
    first_call: Ints
    call_count: Ints
    wheelchair: Ints
    """Its mark. What a live feed says of the vehicle outranks the timetable."""


class RunCalls(NamedTuple):
    """The runs of one trip share theirs, unless they are live."""

    scheduled: Ints
    """The row of ``Schedule.calls``, or NONE."""
    stop: Ints
    arrives: Ints
    departs: Ints
    pickup: Flags
    drop_off: Flags
    owner: Ints
    """One of the runs that make this call."""


class Span(NamedTuple):
    runs: Runs
    calls: RunCalls
    live_runs: Sequence[LiveRun]
    """Their calls come last in ``calls``, in this order."""
    seated_from: Ints
    seated_into: Ints
    """Pairs of runs that a traveller may stay seated for. The second is NONE if it is outside the span."""

    def number_of(self, run: LiveRun) -> int:
        """NONE if it is none of ``live_runs``."""
        for number, other in enumerate(self.live_runs):
            if other is run:
                return int(np.argmax(self.runs.live == number))
        return NONE


def _stacked(parts: list[Columns]) -> Columns:
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


def _rows(columns: Columns, rows: Any) -> Columns:
    return type(columns)(*(column[rows] for column in columns))


def _run_keys(start: Ints, day: Ints | int) -> Ints:
    return np.int64(1) * day << 32 | start


class RunFinder:
    """Safe to share between threads."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.day_runs = lru_cache(_DAYS_KEPT)(lambda day: day_runs(schedule, day))
        self.connections_on = lru_cache(_DAYS_KEPT * 8)(self._count_connections)
        self._continuations = lru_cache(_DAYS_KEPT)(lambda day: continuations(schedule, day))

    @cached_property
    def _longest_day(self) -> int:
        """Seconds from the start of a service day by which all its runs have ended."""
        trips, starts, periods = self.schedule.trips, self.schedule.starts, self.schedule.headways
        last_call = np.maximum(trips.first_call + trips.call_count - 1, 0)
        ends = gathered(self.schedule.calls.arrives, int32s(last_call))
        with_times = (ends[starts.trip] + starts.shift).max(initial=0)
        return int(max(with_times, (ends[periods.trip] + periods.ends).max(initial=0)))

    def days(self, since: int, until: int) -> range:
        """The service days that may have a run in the span."""
        first, last = since - self._longest_day - _CLOCK_SPREAD, until + _CLOCK_SPREAD
        return range(first // DAY + EPOCH_DAY + 1, last // DAY + EPOCH_DAY + 1)

    def scheduled(self, since: int, until: int, live_runs: Sequence[LiveRun] = ()) -> Runs:
        """The runs and slots that no live run stands in for. ``first_call`` is a row of the schedule's calls."""
        tracked = [_bases(self.schedule, run) for run in live_runs if run.by_headway and run.trip != NONE]
        replaced = np.sort([run.day << 32 | run.start for run in live_runs if run.start != NONE])
        parts = []
        for day in self.days(since, until):
            runs = self.day_runs(day)
            kept = np.flatnonzero((runs.begins <= until) & (runs.ends >= since))
            if len(replaced):
                kept = kept[positions(replaced, _run_keys(runs.start[kept], day)) == NONE]
            parts.append(self._of_trips(runs.trip[kept], day, runs.start[kept], runs.base[kept]))
            if len(self.schedule.headways.trip):
                trip, base, headway, lead = slots(self.schedule, day, since, until, tracked)
                parts.append(self._of_trips(trip, day, NONE, base)._replace(headway=headway, lead=lead))
        return _stacked(parts)

    def _count_connections(self, day: int) -> int:
        trips = self.day_runs(day).trip
        if len(self.schedule.headways.trip):
            trips = np.append(trips, slots(self.schedule, day, 0, 2**62, ()).trip)
        return int((self.schedule.trips.call_count[trips] - 1).sum())

    def _of_trips(self, trip: Ints, day: int, start: Ints | int, base: Ints) -> Runs:
        trips = self.schedule.trips
        days, starts, zeros, live = (np.full(len(trip), value, np.int32) for value in (day, start, 0, NONE))
        own = trips.first_call[trip], trips.call_count[trip], trips.wheelchair[trip]
        return Runs(trip, trips.route[trip], days, starts, zeros, zeros, live, base, *own)

    def span(self, since: int, until: int, live_runs: Sequence[LiveRun], closed_trips: frozenset[int]) -> Span:
        runs = self.scheduled(since, until, live_runs)
        if closed_trips:
            runs = _rows(runs, ~np.isin(runs.trip, list(closed_trips)))
        runs, calls = self._with_own_calls(runs)
        live_runs = [run for run in live_runs if not run.cancelled and _overlaps(run, since, until)]
        if live_runs:
            more_runs, more_calls = _live_columns(live_runs, len(runs.trip), len(calls.stop))
            runs, calls = _stacked([runs, more_runs]), _stacked([calls, more_calls])
        begins = runs.base + calls.departs[runs.first_call]
        ends = runs.base + calls.arrives[runs.first_call + runs.call_count - 1]
        order = np.lexsort((ends, begins))
        runs, calls = _rows(runs, order), calls._replace(owner=int32s(np.argsort(order))[calls.owner])
        return Span(runs, calls, live_runs, *self._seated_pairs(runs, begins[order], ends[order]))

    def _with_own_calls(self, runs: Runs) -> tuple[Runs, RunCalls]:
        _, owner, trip = np.unique(runs.trip, return_index=True, return_inverse=True)
        counts = runs.call_count[owner]
        rows, calls = int32s(ranges(runs.first_call[owner], counts)), self.schedule.calls
        columns = calls.stop, calls.arrives, calls.departs, calls.pickup, calls.drop_off
        stop, arrives, departs, pickup, drop_off = (gathered(column, rows) for column in columns)
        copied = RunCalls(rows, stop, arrives, departs, pickup, drop_off, np.repeat(int32s(owner), counts))
        return runs._replace(first_call=int32s(np.cumsum(counts) - counts)[trip]), copied

    def _seated_pairs(self, runs: Runs, begins: Ints, ends: Ints) -> tuple[Ints, Ints]:
        keys = np.where(runs.start == NONE, NONE, _run_keys(runs.start, runs.day))
        earlier, later = [int32s([])], [int32s([])]
        for day in distinct(runs.day[runs.start != NONE]).tolist():
            start, next_start, next_day, seated = self._continuations(day)
            earlier.append(positions_unsorted(keys, _run_keys(start[seated], day)))
            later.append(positions_unsorted(keys, _run_keys(next_start[seated], next_day[seated])))
        run, into = np.concatenate(earlier), np.concatenate(later)
        run, into = run[run != NONE], into[run != NONE]
        return run, np.where((into > run) & (begins[into] >= ends[run]), into, NONE)


def _bases(schedule: Schedule, run: LiveRun) -> tuple[int, int, int]:
    """The run's trip, and the least and the greatest of its bases as scheduled and as now expected."""
    leaves = schedule.calls.departs.item(schedule.trips.first_call[run.trip])
    bases = run.departs.item(0) - leaves, run.due_departs.item(0) - leaves
    return run.trip, min(bases), max(bases)


def _overlaps(run: LiveRun, since: int, until: int) -> bool:
    return min(run.departs.item(0), run.due_arrives.item(1)) <= until and run.arrives.item(-1) >= since


def _live_columns(live_runs: Sequence[LiveRun], first_run: int, first_call: int) -> tuple[Runs, RunCalls]:
    def by_run(field: str) -> Ints:
        return int32s([getattr(run, field) for run in live_runs])

    def by_call(field: str) -> Any:
        return np.concatenate([getattr(run, field) for run in live_runs])

    number, counts = np.arange(len(live_runs), dtype=np.int32), int32s([len(run.stop) for run in live_runs])
    base = np.array([run.departs.item(0) for run in live_runs])
    firsts = int32s(first_call + np.cumsum(counts) - counts)
    trip, route, day, start, wheelchair = map(by_run, ("trip", "route", "day", "start", "wheelchair"))
    zeros = np.zeros_like(number)
    runs = Runs(trip, route, day, start, zeros, zeros, number, base, firsts, counts, wheelchair)
    arrives, departs = (int32s(by_call(field) - np.repeat(base, counts)) for field in ("arrives", "departs"))
    owner = np.repeat(first_run + number, counts)
    scheduled, stop = int32s(by_call("call")), int32s(by_call("stop"))
    return runs, RunCalls(scheduled, stop, arrives, departs, by_call("pickup"), by_call("drop_off"), owner)
