"""Hands polled snapshots to a recorder. Those that it cannot store for now wait in memory."""

import time
import zlib
from collections import deque
from typing import NamedTuple

from oddsway.base.errors import InputError
from oddsway.formats.realtime.sources import LiveSource
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.live.matching import Matches
from oddsway.journeys.live.updates import LiveFeed
from oddsway.watching.faults import Faults
from oddsway.watching.record.observing import GAP
from oddsway.watching.record.recorder import Recorder
from oddsway.watching.record.store import Unwritable

_RECORDING = "the recording"
_BACKLOG_BYTES = 2**27
_SNAPSHOTS_AT_ONCE = 8  # of the backlog, so that polls go on while it is worked off


class _Waiting(NamedTuple):
    schedule: Schedule
    source: LiveSource
    packed: bytes
    timestamp: int


class Intake:
    """Nothing here raises ``InputError`` but ``close``: a fault is reported, and recording goes on."""

    def __init__(self, recorder: Recorder, faults: Faults) -> None:
        self.recorded_at: float | None = None
        self._recorder, self._faults = recorder, faults
        self._backlog: deque[_Waiting] = deque()
        self._backlog_bytes = 0
        self._unconfirmed: dict[LiveSource, _Waiting] = {}
        """A snapshot dated in the future is held until the next one confirms that time."""
        self._ahead: set[LiveSource] = set()
        """The sources whose clocks are confirmed to run ahead."""
        self._failure: InputError | None = None

    @property
    def waiting(self) -> int:
        return len(self._backlog)

    @property
    def error(self) -> str | None:
        """In words for the public."""
        misfit = "most of a live feed's trips do not fit the timetable" if self._recorder.has_misfits else None
        return self._faults.cause(_RECORDING) or misfit

    def count(self, what: str) -> None:
        self._recorder.count(what)

    def add(self, schedule: Schedule, source: LiveSource, data: bytes, feed: LiveFeed, matches: Matches) -> None:
        assert feed.timestamp is not None
        unconfirmed = self._unconfirmed.pop(source, None)
        if unconfirmed and unconfirmed.timestamp <= feed.timestamp:
            self._queue(unconfirmed)
            self._ahead.add(source)
        elif unconfirmed:
            self.count("failed")
        if feed.timestamp <= time.time() + GAP:
            self._ahead.discard(source)
        elif source not in self._ahead:
            self._unconfirmed[source] = _Waiting(schedule, source, zlib.compress(data, 1), feed.timestamp)
            return
        if self._backlog or not self._stored(schedule, source, data, feed, matches):
            self._queue(_Waiting(schedule, source, zlib.compress(data, 1), feed.timestamp))

    def catch_up(self) -> None:
        """Store some of what waits, and bring the tables up to date if it is time to."""
        self._store_backlog(_SNAPSHOTS_AT_ONCE)
        failure = self._failure
        try:
            self._recorder.write_tables_if_due()
        except InputError as error:
            failure = error
        if failure:
            self._faults.report(_RECORDING, "its folder cannot be written", f"{failure}; trying again")
        else:
            self._faults.clear(_RECORDING)

    def close(self) -> None:
        """Store all that waits, or raise ``InputError``."""
        while self._unconfirmed:
            self._queue(self._unconfirmed.popitem()[1])
        self._store_backlog(len(self._backlog))
        if self._backlog:
            raise InputError(f"{self._failure}; the last {len(self._backlog):,} snapshots are not recorded")

    def _queue(self, snapshot: _Waiting) -> None:
        self._backlog.append(snapshot)
        self._backlog_bytes += len(snapshot.packed)
        while self._backlog_bytes > _BACKLOG_BYTES:
            self._backlog_bytes -= len(self._backlog.popleft().packed)
            self.count("failed")

    def _store_backlog(self, most: int) -> None:
        for _ in range(min(most, len(self._backlog))):
            schedule, source, packed, timestamp = self._backlog[0]
            data = zlib.decompress(packed)
            if not self._stored(schedule, source, data, source.parse(data)._replace(timestamp=timestamp), None):
                return
            self._backlog_bytes -= len(self._backlog.popleft().packed)

    def _stored(
        self, schedule: Schedule, source: LiveSource, data: bytes, feed: LiveFeed, matches: Matches | None
    ) -> bool:
        """False if it is worth trying again."""
        try:
            self._recorder.add(schedule, source, data, feed, matches)
        except InputError as error:
            self._failure = error
            if isinstance(error, Unwritable):
                return False
            self.count("failed")
        else:
            self._failure, self.recorded_at = None, time.time()
        return True
