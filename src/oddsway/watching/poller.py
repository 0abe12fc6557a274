"""Polls live feeds. Each snapshot is fetched, parsed and matched once, for the planner and the recorder alike."""

import time
from collections.abc import Callable
from functools import partial

from oddsway.base.errors import InputError
from oddsway.formats.fetch import Unchanged, Version
from oddsway.formats.realtime.sources import LiveSource
from oddsway.journeys.live.matching import Matches, match_feed
from oddsway.journeys.live.updates import LiveFeed
from oddsway.watching.faults import FAILURES, Faults, failure_text
from oddsway.watching.feeds import PolledFeed, polled_feeds
from oddsway.watching.record.intake import Intake
from oddsway.watching.timetables import Timetables, today_in
from oddsway.watching.turns import Turns

_MOST_LATE_COPIES = 3  # in a row, as from a mirror that lags; more mean that the feed's clock has gone back


class Poller:
    """``on_change`` is called when the schedule or a newest snapshot is new, and ``on_poll`` after every poll."""

    def __init__(
        self,
        timetables: Timetables,
        live: list[LiveSource],
        turns: Turns,
        faults: Faults,
        intake: Intake | None,
        on_change: Callable[[], None] = lambda: None,
        on_poll: Callable[[], None] = lambda: None,
    ) -> None:
        self.feeds = polled_feeds(live)
        self._timetables, self._turns, self._faults, self._intake = timetables, turns, faults, intake
        self._on_change, self._on_poll = on_change, on_poll

    def start(self, every: float) -> None:
        self._timetables.follow(every, self._match_again)
        for polled in self.feeds:
            self._turns.repeat(partial(self._poll, polled), every)

    def _poll(self, polled: PolledFeed) -> BaseException | None:
        try:
            data, version = polled.source.poll(polled.version)
        except Unchanged:
            data, version = polled.data or b"", polled.version
        except FAILURES as error:
            self._turns.take(self._fail, polled, "cannot be fetched", error)
            return error if polled.source.is_url else None
        self._timetables.check_files()  # the snapshot may be of a timetable that has just been put in place
        self._turns.take(self._take, polled, data, version)
        return polled.failure if polled.source.is_url else None

    def _take(self, polled: PolledFeed, data: bytes, version: Version | None) -> None:
        if data != polled.data:
            try:
                feed = polled.source.parse(data)
            except InputError as error:
                self._fail(polled, "sent something that is not GTFS-Realtime", error)
                return
            self._take_snapshot(polled, data, feed)
        elif self._intake:
            self._intake.count("repeated")
        polled.data, polled.version, polled.polled_at, polled.failure = data, version, time.time(), None
        if polled.older_in_a_row > _MOST_LATE_COPIES:
            cause = "keeps sending snapshots that are older than an earlier one"
            self._faults.report(polled.public_name, cause, f"{polled.source.name} {cause}")
        else:
            self._faults.clear(polled.public_name)
        self._end_poll()

    def _take_snapshot(self, polled: PolledFeed, data: bytes, parsed: LiveFeed) -> None:
        feed = parsed._replace(timestamp=parsed.timestamp or int(time.time()))
        matches = self._match(feed)
        if polled.is_newer(parsed.timestamp):
            polled.set_newest(feed, matches, parsed.timestamp)
            self._on_change()
        else:
            polled.older_in_a_row += 1
        if self._intake:
            self._intake.add(self._timetables.schedule, polled.source, data, feed, matches)

    def _fail(self, polled: PolledFeed, cause: str, error: BaseException) -> None:
        polled.failure = error
        if self._intake:
            self._intake.count("failed")
        message = f"{failure_text(polled.source.name, error)}; trying again ({time.strftime('%Y-%m-%d %H:%M')})"
        self._faults.report(polled.public_name, cause, message)
        self._end_poll()

    def _end_poll(self) -> None:
        if self._intake:
            self._intake.catch_up()
        self._on_poll()

    def _match(self, feed: LiveFeed) -> Matches:
        schedule = self._timetables.schedule
        return match_feed(schedule, feed, today_in(schedule.zone).toordinal())

    def _match_again(self) -> None:
        for polled in self.feeds:
            if polled.newest:
                feed, _ = polled.newest
                polled.newest = feed, self._match(feed)
        self._on_change()
