"""Hands questions to workers, and gives those the timetable, odds and live updates as they change."""

import asyncio
import datetime as dt
import gc
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

from oddsway.base.errors import InputError
from oddsway.base.threads import in_background
from oddsway.formats.cache.digests import digest_of
from oddsway.formats.realtime.sources import live_sources, with_headers
from oddsway.formats.schedules import source_version
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.query import times
from oddsway.journeys.timetable.settings import Settings
from oddsway.watching.faults import Faults, describe_fault, log_warning
from oddsway.watching.poller import Poller
from oddsway.watching.record.intake import Intake
from oddsway.watching.record.recorder import Recorder
from oddsway.watching.timetables import Timetables
from oddsway.watching.turns import Turns
from oddsway.web import limits
from oddsway.web.answers import Reply, WorkerJob
from oddsway.web.edition import Edition
from oddsway.web.live import FeedStatus, age_of, pickled_live, status_of
from oddsway.web.memory import Trimmer
from oddsway.web.pool import Pool
from oddsway.web.query import Query

T = TypeVar("T")
_FIRST_POLL_SECONDS = 3
"""The longest that a slow live feed, or a slow address of which there is a copy, delays the start."""
_ODDS = "the odds"
_log = logging.getLogger(__name__)


class Options(NamedTuple):
    """Those of ``oddsway serve``."""

    timetables: tuple[str, ...]
    settings: Settings
    streets: Any
    odds_file: str | None
    read_odds: Callable[[], Odds | None]
    live: tuple[str, ...]
    headers: tuple[str, ...]
    record: str | None
    every: float
    workers: int
    queue: int
    time_limit: float
    allowed_origins: tuple[str, ...]


class Service:
    """Use it from the event loop only. Reading, matching, recording and forking are done on the thread of ``Turns``."""

    edition: Edition
    _newest: Edition
    """It becomes ``edition`` once it has the live updates."""
    _timetables: Timetables
    _poller: Poller

    def __init__(self, options: Options) -> None:
        self._options = options
        self._loop = asyncio.get_running_loop()
        self._turns, self._closed = Turns(), threading.Event()
        self._faults = Faults(log_warning)
        self._search_thread = ThreadPoolExecutor(1)
        self._searches = 0
        self._trimmer = Trimmer()
        self._pool = Pool(options.workers, options.queue, options.time_limit, self._turns)
        self._odds: Odds | None = None
        self._odds_version, self._odds_tried = "", ""
        self._switching: Future[None] | None = None
        self._intake: Intake | None = None
        self._recording = ExitStack()
        in_background(self._run_turns)

    async def start(self) -> None:
        options, turns = self._options, self._turns
        given = with_headers(options.timetables, options.live, options.headers)
        await self._in_turn(self._open_recording)
        await self._in_turn(self._read_odds)
        streets = options.streets, max(options.settings.max_walk, options.settings.max_end_walk)
        self._timetables = await _in_background(Timetables, given, turns, self._faults, self._read, *streets)
        await self._in_turn(self._timetables.load)
        live = live_sources(self._timetables.schedule, options.live, options.headers)
        for source in live:
            if not source.is_url:
                await _in_background(source.fetch)  # a missing file stops the start; an address may answer later
        self.edition = self._newest
        await self._pool.switch_to(self.edition)

        self._poller = Poller(self._timetables, live, turns, self._faults, self._intake, on_change=self._publish)
        self._poller.start(options.every)
        if options.odds_file:
            turns.repeat(partial(turns.take, self._check_odds), options.every, at_once=False)
        await _in_background(turns.wait_for_first_round, _FIRST_POLL_SECONDS)
        if self._switching:
            await asyncio.wrap_future(self._switching)

    async def close(self) -> None:
        self._turns.ended.set()
        await self._pool.close()
        self._search_thread.shutdown(wait=False, cancel_futures=True)
        try:
            if self._options.record is not None:
                await self._in_turn(self._recording.close)
        finally:
            self._closed.set()

    async def ask_worker(self, answer: Callable[[Edition, WorkerJob], Reply], query: Query) -> Reply:
        job = WorkerJob(answer, query, self._feeds(), self._options.every)
        edition = self._pool.serving or self.edition
        if edition.table_day and (day := _day_asked(query, edition)) != edition.table_day:
            try:
                job = job._replace(pickled_timetable=await self._in_turn(edition.pickled_for_day, day), feeds=[])
            except InputError:
                raise limits.Unavailable(f"the timetable cannot be read for {day}") from None
        return await self._pool.ask(job)

    async def search(self, find: Callable[[Edition], T]) -> T:
        """Stops are found here, so that suggestions never wait behind plans."""
        if self._searches >= limits.STOP_SEARCHES:
            raise limits.Unavailable(limits.BUSY)
        self._searches += 1
        try:
            return await asyncio.wrap_future(self._search_thread.submit(find, self.edition))
        finally:
            self._searches -= 1

    def health(self) -> dict[str, Any]:
        edition, recording = self.edition, None
        if intake := self._intake:
            recording = {"age": age_of(intake.recorded_at), "waiting": intake.waiting, "error": intake.error}
        return {
            "status": "ok" if self._pool.workers else "no worker",
            "workers": self._pool.workers,
            "waiting": self._pool.waiting,
            "today": edition.timetable.date.isoformat(),
            "timetable": {
                "age": age_of(edition.loaded_at),
                "version": digest_of(edition.version, self._odds_version),
                "error": self._timetables.error,
                "warning": self._timetables.expiry,
            },
            "odds": {"error": self._faults.cause(_ODDS)},
            "live": [feed._asdict() for feed in self._feeds()],
            "recording": recording,
        }

    def _feeds(self) -> list[FeedStatus]:
        return [status_of(polled, self._faults) for polled in self._poller.feeds]

    async def _in_turn(self, work: Callable[..., T], *arguments: Any) -> T:
        return await asyncio.wrap_future(self._turns.submit(work, *arguments))

    def _run_turns(self) -> None:
        while not self._closed.is_set():
            try:
                self._turns.run(until=self._closed)
            except Exception as error:
                _log.error("an update failed with %s", describe_fault(error))

    def _open_recording(self) -> None:
        if self._options.record is not None:
            recorder = self._recording.enter_context(Recorder(self._options.record))
            self._intake = Intake(recorder, self._faults)
            self._recording.callback(self._intake.close)

    def _read(self, sources: list[Any]) -> Schedule:
        self._newest = Edition(sources, self._options.settings, self._timetables.streets, self._odds)
        return self._newest.timetable.schedule

    def _read_odds(self) -> None:
        self._odds_tried = source_version(self._options.odds_file)
        self._odds, self._odds_version = self._options.read_odds(), self._odds_tried

    def _check_odds(self) -> None:
        try:
            version = source_version(self._options.odds_file)
            if version not in (self._odds_version, self._odds_tried):
                self._read_odds()
                self._newest = self._newest.with_odds(self._odds)
                self._publish()
                _log.info("the odds have been read again")
        except InputError as error:
            self._faults.report(_ODDS, "a newer table cannot be read", f"keeping the odds that are in use: {error}")
            return
        if version == self._odds_version:
            self._faults.clear(_ODDS)

    def _publish(self) -> None:
        newest = self._newest
        newest.pickled_live = pickled_live(newest.timetable.schedule, self._poller.feeds)
        if newest is not self.edition:
            self.edition = newest
            self._switching = asyncio.run_coroutine_threadsafe(self._switch_to(newest), self._loop)

    async def _switch_to(self, edition: Edition) -> None:
        if not self._turns.ended.is_set():
            await self._pool.switch_to(edition)
            gc.collect()  # a full collection is otherwise too rare to free old timetables
            self._trimmer.trim_if_grown()


async def _in_background(work: Callable[..., T], *arguments: Any) -> T:
    return await asyncio.wrap_future(in_background(partial(work, *arguments)))


def _day_asked(query: Query, edition: Edition) -> dt.date:
    """What cannot be understood counts as today here; the worker says what is wrong with it."""
    zone = edition.timetable.schedule.zone
    with suppress(InputError):
        return times.journey_times(query.asked(None), None, zone, zone).date
    return edition.timetable.date
