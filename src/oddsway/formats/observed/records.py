"""Records of what ran, as they stand: TIDES tables, or one table of scheduled and actual arrivals.

Tables are read in pieces, and each piece is reduced to a few numbers a row before the next is read.
"""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import NONE, Array, Flags, Floats, Ints, group_heads, int32s, int64s, positions
from oddsway.base.result import ColumnUse
from oddsway.base.units import DAY
from oddsway.columns.table import Column, Table
from oddsway.formats.observed import columns as role
from oddsway.formats.observed.clocks import FAR_OFF, Clocks, WrittenOffsets, blank_zeros, either
from oddsway.formats.observed.columns import RecordColumns, Times, numbered
from oddsway.formats.observed.feed_times import FeedIndex
from oddsway.formats.observed.folders import RecordFiles
from oddsway.formats.observed.statuses import Status
from oddsway.formats.tables.pieces import read_pieces
from oddsway.journeys.feed.schedule import EPOCH_DAY

_IN_SERVICE = ("in service", "in passenger service")
_TIMES = role.SCHEDULED, role.SCHEDULED_DEPARTURE, role.ACTUAL, role.ACTUAL_DEPARTURE
NO_NAME = 0
"""The number of the empty id, among trips, stops and routes."""
NOT_SCHEDULED = "not in the schedule"


class RunRows(NamedTuple):
    """Rows that each tell of a run. One run may have several."""

    day: Ints
    performed: Ints
    """With the day, this identifies the run."""
    trip: Ints
    route: Ints
    route_type: Ints
    status: Ints
    start: Ints
    """A number for the text of ``schedule_trip_start``, or NONE."""

    def keys(self) -> Ints:
        return _run_keys(self.day, self.performed)


class VisitRows(NamedTuple):
    run: Ints
    """A row of ``Records.visited``."""
    stop: Ints
    sequence: Floats
    status: Ints
    arrives: Ints
    departs: Ints
    utc_offset: Ints
    undated: Flags
    """Whether the scheduled times are clock times alone."""
    arrival_delay: Array
    departure_delay: Array

    def untimed(self) -> Flags:
        """The visits with no actual time."""
        return np.isnan(self.arrival_delay) & np.isnan(self.departure_delay)


def _run_keys(day: Ints, performed: Ints) -> Ints:
    return int64s(day) << 32 | performed


def _delays(columns: RecordColumns, clocks: Clocks, times: list[Times]) -> tuple[Floats, Floats]:
    """On arrival and on departure; negative if early."""
    if (given := columns.delays()) is not None:
        return given, given.copy()
    due_in, due_out, arrived, departed = times
    on_arrival, on_departure = clocks.lateness(due_in, arrived), clocks.lateness(due_out, departed)
    # Some records schedule only one of the two times, and observe only the other.
    unpaired = np.isnan(on_arrival) & np.isnan(on_departure) & ~np.isnan(either(arrived.seconds, departed.seconds))
    if unpaired.any():
        crossed = either(clocks.lateness(due_out, arrived), clocks.lateness(due_in, departed))
        on_arrival[unpaired] = crossed[unpaired]
    return on_arrival, on_departure


class _Listing:
    """The runs of trips_performed, for looking up. The last row stands for a run that is not listed."""

    def __init__(self, listed: list[RunRows], feed_trip_of: Ints | None) -> None:
        keys = np.concatenate([*(runs.keys() for runs in listed), [2**62]])
        order = np.argsort(keys)
        self._keys = keys[order]
        self.status = np.concatenate([*(runs.status for runs in listed), [Status.RAN]])[order]
        if feed_trip_of is not None:
            self.feed_trip = np.concatenate([*(feed_trip_of[runs.trip] for runs in listed), [NONE]])[order]

    def rows(self, day: Ints, performed: Ints) -> Ints:
        first = group_heads(day, performed)
        return positions(self._keys, _run_keys(day[first], performed[first]))[np.cumsum(first) - 1]


class Records:
    """Reads the tables. Ids become numbers into ``trips``, ``stops`` and ``routes``."""

    def __init__(self, named: Mapping[str, str], feed: FeedIndex | None, zone: dt.tzinfo | None) -> None:
        self._named, self._feed, self._zone = named, feed, zone
        self.trips, self.stops, self.routes = ({"": NO_NAME} for _ in range(3))
        self.listed: list[RunRows] = []
        """From trips_performed, which also lists runs that have no visits."""
        self.visited: list[RunRows] = []
        self.visits: list[VisitRows] = []
        self.source = ""
        self.columns: tuple[ColumnUse, ...] = ()
        self.dropped: Counter[str] = Counter()
        self.unknown_modes: set[str] = set()
        self.is_tides = self.tells_cancellations = False
        self.offsets = WrittenOffsets()
        self.too_early, self.first_too_early = 0, ""
        """How many visits have no actual time but one that cannot be true, and where the first is."""
        self._starts = {"": NONE}
        self._rows = self._run_rows = 0

    def read(self, sources: RecordFiles, needs_outcomes: bool, progress: Callable[[float], None]) -> None:
        for path in sources.trips:
            for table, _ in read_pieces(path, role.known_headers({})):
                self._add_trips(table, sources)
        for index, source in enumerate(sources.visits):
            for table, done in read_pieces(source, role.known_headers(self._named)):
                columns = RecordColumns(table, self._named)
                if self._feed is None:
                    columns.require(role.SCHEDULED, role.SCHEDULED_DEPARTURE)
                if needs_outcomes:
                    columns.require_outcomes()
                self._add_visits(columns)
                progress((index + done) / len(sources.visits))

    def _date_order(self, sources: RecordFiles, beside: str) -> list[Column]:
        """That of the visits in the same folder as a table of trips, which has no times to show it."""
        near = [path for path in sources.visits if Path(path).parent == Path(beside).parent] or sources.visits
        table = next(read_pieces(near[0], role.known_headers(self._named))).table
        return RecordColumns(table, self._named).date_order()

    def _add_trips(self, table: Table, sources: RecordFiles) -> None:
        columns = RecordColumns(table, {})
        for needed in (role.DATE, role.TRIP):
            if not columns.has(needed):
                table.need(role.TIDES_HEADERS[needed])
        performed = numbered(columns[role.TRIP], self.trips)
        scheduled = numbered(table.optional("trip_id_scheduled").blanked(), self.trips)
        status = columns.statuses()
        kinds = table.optional("trip_type", "in_service").blanked()
        in_service = kinds.parse_array(lambda kind: str(kind).casefold() in _IN_SERVICE, True, bool)
        status[~in_service] = Status.OUTSIDE_SCHEDULE
        status[(status == Status.ADDED) & (scheduled == NO_NAME)] = Status.OUTSIDE_SCHEDULE
        self.tells_cancellations |= not columns[role.CANCELLED].is_empty()
        trip = np.where(scheduled == NO_NAME, performed, scheduled)
        start = numbered(table.optional("schedule_trip_start").blanked(), self._starts)
        order = [] if columns.has_iso_dates() else self._date_order(sources, table.origin.source)
        runs = RunRows(columns.days(order), performed, trip, *self._routes(columns), status, start)
        self.listed.append(RunRows(*(column[runs.day != NONE] for column in runs)))

    def _routes(self, columns: RecordColumns) -> tuple[Ints, Ints]:
        return numbered(columns[role.ROUTE], self.routes), columns.route_types(self.unknown_modes)

    def _add_visits(self, columns: RecordColumns) -> None:
        table = columns.table
        times = columns.times(*_TIMES)
        blank_zeros(*times[:2])
        if not self.source:
            self.source = table.origin.source
            not_needed = [role.ROUTE] if self._feed else []
            if any(not np.isnan(each.midnight).all() for each in times):
                not_needed.append(role.DATE)
            self.columns = columns.account(not_needed)
        self.is_tides |= columns.is_tides
        self.offsets.note(times[:2], times[2:])

        trip, stop = numbered(columns[role.TRIP], self.trips), numbered(columns[role.STOP], self.stops)
        order = [] if columns.has_iso_dates() else columns.date_order()
        clocks = Clocks(columns.days(order, *_TIMES), times, *self._zones(columns))
        if self._feed:
            self._fill_from_feed(self._feed, columns, clocks, times, trip, stop)
        arrives, departs = clocks.instants(times[0]), clocks.instants(times[1])
        arrives, departs = either(arrives, departs), either(departs, arrives)
        status, *late = self._outcomes(columns, clocks, times)

        # With no trip ids, each row is a run of its own.
        by_trip = columns.is_tides or bool(trip.any())
        performed = trip if by_trip else int32s(np.arange(table.rows) + self._rows + 2**30)
        self._rows += table.rows
        run = self._add_runs(columns, clocks.days, performed, trip)

        run_status = self._listing.status[self._listing.rows(clocks.days, performed)]
        kept = np.ones(table.rows, bool)
        for wrong, why in (
            ((trip == NO_NAME) & by_trip, "no trip id"),
            ((stop == NO_NAME) & stop.any(), "no stop id"),
            ((status >= Status.ADDED) | (run_status == Status.OUTSIDE_SCHEDULE), NOT_SCHEDULED),
            (np.isnan(arrives), "no scheduled time"),
        ):
            self.dropped[why] += int(np.count_nonzero(wrong & kept))
            kept &= ~wrong
        sequence = columns[role.SEQUENCE if columns.has(role.SEQUENCE) else role.SCHEDULED_SEQUENCE]
        written_offset = either(times[0].offset, times[1].offset)
        rows = slice(None) if kept.all() else kept
        self.visits.append(
            VisitRows(
                run[rows],
                stop[rows],
                sequence.numbers_or_nan()[rows],
                status[rows],
                int64s(arrives[rows]),
                int64s(departs[rows]),
                int32s(clocks.offsets(arrives, written_offset)[rows]),
                (np.isnan(times[0].midnight) & np.isnan(times[1].midnight) & np.isnan(written_offset))[rows],
                late[0][rows].astype(np.float32),
                late[1][rows].astype(np.float32),
            )
        )

    def _outcomes(self, columns: RecordColumns, clocks: Clocks, times: list[Times]) -> tuple[Ints, Floats, Floats]:
        """Each visit's status, and its delays on arrival and on departure, which are never negative."""
        said = columns.said_for_times()
        status = np.maximum(columns.statuses(), said)
        self.tells_cancellations |= not columns[role.CANCELLED].is_empty() or bool((said >= Status.SKIPPED).any())
        late = np.array(_delays(columns, clocks, times))
        late[:, np.isnan(late).all(axis=0) & (said == Status.RAN)] = 0
        untrue = late < -FAR_OFF
        late[untrue] = np.nan
        lost = untrue.any(axis=0) & np.isnan(late).all(axis=0) & (status == Status.RAN)
        if lost.any():
            status[lost] = Status.UNSEEN
            self.too_early += int(lost.sum())
            self.first_too_early = self.first_too_early or columns.table.origin.of(int(lost.argmax()))
        return status, np.maximum(late[0], 0), np.maximum(late[1], 0)

    def _add_runs(self, columns: RecordColumns, day: Ints, performed: Ints, trip: Ints) -> Ints:
        """One row for each stretch of visits of one run. Returns each visit's."""
        first = group_heads(day, performed)
        stretch = np.cumsum(first, dtype=np.int32) - 1
        run_status = np.full(np.count_nonzero(first), Status.RAN, np.int8)
        start = np.full(len(run_status), NONE, np.int32)
        described = day, performed, trip, *self._routes(columns)
        self.visited.append(RunRows._make([*(column[first] for column in described), run_status, start]))
        stretch += self._run_rows
        self._run_rows += len(run_status)
        return stretch

    def _zones(self, columns: RecordColumns) -> tuple[list[dt.tzinfo], Ints]:
        if self._feed and not self._zone:
            return self._feed.zones, self._feed.zone_of_stop[role.looked_up(columns[role.STOP], self._feed.stops)]
        return [self._zone] if self._zone else [], np.zeros(columns.table.rows, np.int32)

    def _fill_from_feed(
        self, index: FeedIndex, columns: RecordColumns, clocks: Clocks, times: list[Times], trip: Ints, stop: Ints
    ) -> None:
        """Give the feed's times to the visits that have no scheduled time, and its stop to those that have none."""
        untimed = np.isnan(times[0].seconds) & np.isnan(times[1].seconds)
        rows = np.flatnonzero(untimed | (stop == NO_NAME))
        if not len(rows):
            return
        feed, day = index.feed, clocks.days[rows]
        feed_trip = self._listing.feed_trip[self._listing.rows(day, trip[rows])]
        feed_trip = np.where(feed_trip == NONE, role.looked_up(columns[role.TRIP], index.trips)[rows], feed_trip)
        feed_stop = role.looked_up(columns[role.STOP], index.stops)[rows]
        day_start = index.day_starts(day)
        seen = either(clocks.instants(times[2]), clocks.instants(times[3]))[rows] - day_start

        sequence = columns.table.optional("scheduled_stop_sequence", "stop_sequence").numbers_or_nan()[rows]
        call = index.call_by_sequence(feed_trip, sequence)
        agrees = (stop[rows] == NO_NAME) | (np.append(feed.calls.stop, NONE)[call] == feed_stop)
        call = np.where(agrees & (call != NONE), call, index.call_by_stop(feed_trip, feed_stop, seen))

        rows, call, shift = (each[call != NONE] for each in (rows, call, day_start - (day - EPOCH_DAY) * DAY))
        stops, which = np.unique(feed.calls.stop[call], return_inverse=True)
        stop[rows] = int32s([self.stops.setdefault(feed.stops.ids[each], len(self.stops)) for each in stops])[which]
        rows, call, shift = (each[untimed[rows]] for each in (rows, call, shift))
        for scheduled, due in ((times[0], feed.calls.arrives), (times[1], feed.calls.departs)):
            scheduled.seconds[rows], scheduled.offset[rows] = due[call] + shift, 0

    @cached_property
    def _listing(self) -> _Listing:
        in_feed = int32s([self._feed.trips.get(id_, NONE) for id_ in self.trips]) if self._feed else None
        return _Listing(self.listed, in_feed)
