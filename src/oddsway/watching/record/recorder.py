"""Takes in a live feed's snapshots one by one, and keeps a folder of TIDES tables up to date."""

import datetime as dt
import hashlib
import os
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from types import MappingProxyType
from typing import Self

from oddsway.base.units import HOUR
from oddsway.formats import tides
from oddsway.formats.files import PathLike, as_path
from oddsway.formats.realtime.sources import LiveSource
from oddsway.journeys.feed.runs import day_runs
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.live.matching import Matches
from oddsway.journeys.live.updates import LiveFeed
from oddsway.watching.record.matcher import OPEN_AFTER_END, Matcher, NamedMatches
from oddsway.watching.record.observing import GAP, LONGEST_LEAD, Heard, RunLog, keeps_times
from oddsway.watching.record.planned import planned_trip
from oddsway.watching.record.recording import DayCoverage, Recording
from oddsway.watching.record.store import OpenDay, SourceState, Store

_CLOCK_FAULT = HOUR  # a snapshot more than this behind the last one means that the feed's clock was put back
_WAIT_PER_WRITE = 30  # after writing the tables, wait this many times as long as that took


class Recorder:
    """Holds the folder against other recorders until it is closed. Use it from one thread at a time."""

    def __init__(self, folder: PathLike) -> None:
        self._folder = as_path(folder)
        self._store = Store(self._folder)
        self._logs: dict[str, dict[tuple[int, str], RunLog]] = {}
        """By source, the runs of its last snapshot. All others are in the store only."""
        self._matcher = Matcher()
        self._next_write = 0.0
        self._now = 0
        """The timestamp of the last snapshot taken in."""
        self._counts: Counter[str] = Counter()
        for draft in self._folder.glob("????-??-??/.*.csv.gz.*.tmp"):  # left by a recorder that was killed
            with suppress(OSError):
                draft.unlink()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        try:
            self.write_tables()
        finally:
            self._store.close()

    def add(
        self, schedule: Schedule, source: LiveSource, data: bytes, feed: LiveFeed, matches: Matches | None = None
    ) -> None:
        """Take in a snapshot that has a timestamp. After an ``InputError``, nothing of it has been stored."""
        now = feed.timestamp
        assert now is not None
        key, digest = _source_key(source), hashlib.sha256(data).digest()
        with self._transaction():
            last = self._store.source(key)
            proved_wrong = _proved_wrong(last, now)
            if digest == last.digest or (0 < last.timestamp - now <= _CLOCK_FAULT and not proved_wrong):
                self.count("repeated")
                return
            mistimed = proved_wrong or last.mistimed
            runs = self._matcher.runs(schedule, feed, matches, now)
            # A snapshot of nothing but alerts or vehicles does not show that the trips have gone.
            if feed.trips or not (feed.alerts or feed.unused):
                self._observe(runs, key, now, mistimed)
            last_matched = now if runs else last.last_matched
            self._store.put_source(key, SourceState(now, digest, last_matched, last.timestamp, mistimed))
        self._now = now
        self.count("snapshots")
        if last.timestamp and now - last.timestamp > GAP:
            self.count("gaps")
            self._counts["longest_gap"] = max(self._counts["longest_gap"], now - last.timestamp)

    @property
    def has_misfits(self) -> bool:
        """Whether most of some feed's trips do not fit the timetable."""
        return bool(self._matcher.misfits)

    def count(self, what: str, number: int = 1) -> None:
        self._counts[what] += number

    def reached(self, source: LiveSource) -> int:
        """The timestamp before which this source's snapshots are already recorded."""
        with self._transaction():
            return self._store.source(_source_key(source)).last_matched

    def coverage(self) -> Recording:
        """The days are as of the last time that the tables were written."""
        with self._transaction():
            days = tuple(DayCoverage(dt.date.fromordinal(day), *counts) for day, *counts in self._store.coverage())
        names = "snapshots", "repeated", "failed", "remaining", "gaps", "longest_gap"
        counts = {name: self._counts[name] for name in names}
        return Recording(str(self._folder), **counts, ignored=MappingProxyType(dict(self._matcher.ignored)), days=days)

    def write_tables_if_due(self) -> None:
        started = time.monotonic()
        if started >= self._next_write:
            self.close_days()
            self.write_tables()
            self._next_write = started + (time.monotonic() - started) * (1 + _WAIT_PER_WRITE)

    def write_tables(self) -> None:
        with self._transaction():
            for day in self._store.open_days().values():
                self._write(day)

    def close_days(self) -> None:
        """Write the days that can change no more, and take them out of the store."""
        with self._transaction():
            for day in self._store.open_days().values():
                if day.ends + OPEN_AFTER_END < self._now:
                    self._write(day)
                    self._store.remove_day(day.day)
                    for source, logs in self._logs.items():
                        self._logs[source] = {key: log for key, log in logs.items() if key[0] != day.day}

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            with self._store.transaction():
                yield
        except BaseException:
            self._logs.clear()  # they may be ahead of the store
            raise

    def _observe(self, matches: NamedMatches, source: str, now: int, mistimed: int | None) -> None:
        days = self._store.open_days()
        in_memory = {key: log for logs in self._logs.values() for key, log in logs.items()}
        heard = Heard(now, source, keeps_times((match for _, match in matches.values()), now))
        current, changed = {}, []
        for key, (schedule, match) in matches.items():
            day, name = key
            if day not in days:
                days[day] = self._open(day, len(day_runs(schedule, day).start), now)
            log = in_memory.get(key) or self._store.run(day, name) or RunLog(planned_trip(schedule, match, name))
            current[key] = log
            if mistimed and now < mistimed <= log.seen_at:
                log.seen_at = now
            if log.update(schedule, match, heard):
                changed.append((day, log))
        for key in self._store.waiting_on(source):
            gone = None if key in current else in_memory.get(key) or self._store.run(*key)
            if gone and gone.seen_at <= now:
                gone.settle(now, {})
                changed.append((key[0], gone))
        self._logs[source] = current

        for day, log in changed:
            self._store.put_run(day, log)
            days[day].unwritten = True
            days[day].ends = max(days[day].ends, log.trip.visits[-1].due_departs, log.seen_at + LONGEST_LEAD)
        for open_day in days.values():
            # The tables leave out what has yet to come due, so the passing of time alone can change them.
            open_day.unwritten |= open_day.until < min(now, open_day.ends)
            was_mistimed = mistimed and now < mistimed <= open_day.until
            open_day.until = now if was_mistimed else max(open_day.until, now)
            self._store.put_day(open_day)

    def _open(self, day: int, scheduled_runs: int, now: int) -> OpenDay:
        """Whatever the folder already has for the day is taken back in, so that it is added to and not lost."""
        opened = OpenDay(day, until=now, ends=now, unwritten=False)
        for trip in tides.read_day(self._folder / dt.date.fromordinal(day).isoformat()):
            cancelled = trip.relation == tides.CANCELED
            seen_at = max(visit.departed or visit.arrived or 0 for visit in trip.visits)
            log = RunLog(trip._replace(relation=tides.SCHEDULED) if cancelled else trip, cancelled, seen_at)
            self._store.put_run(day, log)
            skipped = [visit.due_departs for visit in trip.visits if visit.skipped]
            opened.until = max(opened.until, seen_at, *(skipped[:1] if cancelled else skipped))
            opened.ends, opened.unwritten = max(opened.ends, trip.visits[-1].due_departs), True
        self._store.put_scheduled_runs(day, scheduled_runs)
        return opened

    def _write(self, day: OpenDay) -> None:
        if not day.unwritten:
            return
        counts: Counter[str] = Counter(runs=0, cancelled=0, visits=0, observed=0)

        def performed() -> Iterator[tides.PerformedTrip]:
            for log in self._store.runs(day.day):
                if trip := log.performed(day.until):
                    counts["runs"] += 1
                    counts["cancelled"] += trip.relation == tides.CANCELED
                    counts["visits"] += sum(not visit.skipped for visit in trip.visits)
                    counts["observed"] += sum(visit.observed for visit in trip.visits)
                    yield trip

        date, trips = dt.date.fromordinal(day.day), performed()
        folder = self._folder / date.isoformat()
        if first := next(trips, None):
            tides.write_day(folder, date, chain([first], trips))
        else:
            tides.remove_day(folder)
        self._store.put_coverage(day.day, **counts)
        day.unwritten = False
        self._store.put_day(day)


def _proved_wrong(last: SourceState, now: int) -> int | None:
    """If this timestamp shows that the last was wrongly far ahead, the time from which timestamps were wrong."""
    present = int(time.time()) + GAP
    if now <= present < last.timestamp:
        return present + 1
    lead = GAP if last.previous else _CLOCK_FAULT  # after a first snapshot, one a little older may be a late copy
    return last.timestamp if last.previous < now < last.timestamp - lead else None


def _source_key(source: LiveSource) -> str:
    """A digest, since an address may hold a key."""
    location = source.location if source.is_url else os.path.realpath(source.location)
    return hashlib.sha256(f"{source.timetable}={location}".encode(errors="replace")).hexdigest()[:16]
