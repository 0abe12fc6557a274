"""A recorder's working state: an SQLite file in the recording's folder, which is also the lock on that folder."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import NamedTuple

from oddsway.base.errors import InputError
from oddsway.formats.output import writing
from oddsway.formats.tides import PerformedTrip, Visit
from oddsway.watching.record.observing import RunLog

_FILE = ".recorder-1.sqlite"  # the number is that of the layout below
_LAYOUT = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
BEGIN EXCLUSIVE;
CREATE TABLE IF NOT EXISTS runs (day, name, begins, waits_on, log, UNIQUE (day, name));
CREATE INDEX IF NOT EXISTS waiting ON runs (waits_on) WHERE waits_on IS NOT NULL;
CREATE TABLE IF NOT EXISTS days (day PRIMARY KEY, until, ends, unwritten);
CREATE TABLE IF NOT EXISTS sources (source PRIMARY KEY, timestamp, digest, last_matched, previous, mistimed);
CREATE TABLE IF NOT EXISTS coverage (day PRIMARY KEY, scheduled_runs, runs, cancelled, visits, observed);
COMMIT;
"""


class Unwritable(InputError):
    """The store cannot be written for now, as when the disk is full."""


@dataclass
class OpenDay:
    """A service date whose runs are in the store, since more may yet be heard of them."""

    day: int
    until: int
    """The time that the recording has reached."""
    ends: int
    """The last time that any of its runs mentions."""
    unwritten: bool


class SourceState(NamedTuple):
    """Of the last snapshot taken from a source."""

    timestamp: int = 0
    digest: bytes = b""
    last_matched: int = 0
    """The timestamp of the last snapshot in which a run was matched."""
    previous: int = 0
    """The timestamp of the snapshot before."""
    mistimed: int | None = None
    """A timestamp that proved to be wrongly far ahead."""


class Store:
    def __init__(self, folder: Path) -> None:
        self._path = folder / _FILE
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
        with self._errors():
            self._database = sqlite3.connect(self._path, timeout=0.2, check_same_thread=False)
            try:
                self._database.executescript(_LAYOUT)
            except sqlite3.Error:
                self._database.close()
                raise

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All that is stored within it is kept, or none, however the process ends."""
        with self._errors(), self._database:
            yield

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            kind = getattr(error, "sqlite_errorname", "")
            if kind.startswith("SQLITE_BUSY"):
                raise InputError(f"{self._path.parent}: another recorder is writing to this folder") from None
            if kind.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
                raise InputError(f"{self._path}: it is damaged; delete it to carry on from the tables") from None
            raise Unwritable(f"{self._path.parent}: cannot be written: {error}") from None

    def run(self, day: int, name: str) -> RunLog | None:
        row = self._database.execute("SELECT log FROM runs WHERE day = ? AND name = ?", (day, name)).fetchone()
        return _unpacked(row[0]) if row else None

    def runs(self, day: int) -> Iterator[RunLog]:
        """In the order of their starts, one at a time."""
        names = self._database.execute("SELECT name FROM runs WHERE day = ? ORDER BY begins, name", (day,)).fetchall()
        return filter(None, (self.run(day, name) for (name,) in names))

    def waiting_on(self, source: str) -> list[tuple[int, str]]:
        """The day and name of each run that has forecasts from this source."""
        return self._database.execute("SELECT day, name FROM runs WHERE waits_on = ?", (source,)).fetchall()

    def put_run(self, day: int, log: RunLog) -> None:
        row = day, log.trip.name, log.trip.visits[0].due_departs, log.source if log.forecasts else None, _packed(log)
        self._database.execute("REPLACE INTO runs VALUES (?, ?, ?, ?, ?)", row)

    def open_days(self) -> dict[int, OpenDay]:
        return {row[0]: OpenDay(*row) for row in self._database.execute("SELECT * FROM days")}

    def put_day(self, day: OpenDay) -> None:
        self._database.execute("REPLACE INTO days VALUES (?, ?, ?, ?)", astuple(day))

    def remove_day(self, day: int) -> None:
        self._database.execute("DELETE FROM runs WHERE day = ?", (day,))
        self._database.execute("DELETE FROM days WHERE day = ?", (day,))

    def source(self, source: str) -> SourceState:
        row = self._database.execute("SELECT * FROM sources WHERE source = ?", (source,)).fetchone()
        return SourceState(*row[1:]) if row else SourceState()

    def put_source(self, source: str, state: SourceState) -> None:
        self._database.execute("REPLACE INTO sources VALUES (?, ?, ?, ?, ?, ?)", (source, *state))

    def put_scheduled_runs(self, day: int, count: int) -> None:
        self._database.execute("INSERT OR IGNORE INTO coverage VALUES (?, 0, 0, 0, 0, 0)", (day,))
        change = "UPDATE coverage SET scheduled_runs = max(scheduled_runs, ?) WHERE day = ?"
        self._database.execute(change, (count, day))

    def put_coverage(self, day: int, runs: int, cancelled: int, visits: int, observed: int) -> None:
        change = "UPDATE coverage SET runs = ?, cancelled = ?, visits = ?, observed = ? WHERE day = ?"
        self._database.execute(change, (runs, cancelled, visits, observed, day))

    def coverage(self) -> list[tuple[int, ...]]:
        return self._database.execute("SELECT * FROM coverage WHERE runs > 0 ORDER BY day").fetchall()


def _packed(log: RunLog) -> bytes:
    fields = log.trip, log.cancelled, log.seen_at, log.source, log.feed_keeps_times, list(log.forecasts.items())
    return zlib.compress(json.dumps(fields, separators=(",", ":"), check_circular=False).encode(), 1)


def _unpacked(packed: bytes) -> RunLog:
    trip, *state, forecasts = json.loads(zlib.decompress(packed))
    trip[-1] = [Visit(*visit) for visit in trip[-1]]
    log = RunLog(PerformedTrip(*trip), *state)
    log.forecasts = {(index, kind): time for (index, kind), time in forecasts}
    return log
