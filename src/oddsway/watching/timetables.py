"""Keeps a schedule up to date with its files and addresses, and with the date."""

import datetime as dt
import logging
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from oddsway.base.errors import InputError, collected_warnings
from oddsway.formats.cache.downloads import Unusable
from oddsway.formats.files import PathLike
from oddsway.formats.osm.reader import read_streets
from oddsway.formats.schedules import effect_of_day, listed_sources, schedule_of_day
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.streets.street_map import StreetMap
from oddsway.watching.expiry import expiry_notice
from oddsway.watching.faults import FAILURES, Faults, failure_text, log_warning
from oddsway.watching.sources import WatchedAddress, WatchedFile, WatchedSource, is_lost, watched, watched_timetables
from oddsway.watching.turns import Turns

_TIMETABLE, _CALENDAR, _STREETS = "the timetable", "the timetable's calendar", "the street map"
_UNREADABLE, _UNREACHABLE = "a newer one cannot be read", "it cannot be downloaded, so the last copy is in use"
_KEEPING, _KEEPING_STREETS = "keeping the timetable that is in use", "keeping the streets that are in use"
_STREETS_UNREADABLE = "the street map cannot be read, so the last one is in use"
_POLLS_PER_DOWNLOAD = 10
"""A timetable at an address is checked less often than a file, since each check may download it whole."""
_POLLS_PER_STREET_MAP = 1000
_log = logging.getLogger(__name__)


def today_in(zone: dt.tzinfo) -> dt.date:
    return dt.datetime.fromtimestamp(time.time(), zone).date()


class Timetables:
    """Making one waits for any address of which there is no copy. Then call ``load`` in a turn, and ``follow``.

    ``read`` is called in a turn, with sources that need neither the network nor compiling. The attribute ``streets``
    is then the last street map that could be read, compiled for walks of up to ``longest_walk`` metres.
    """

    def __init__(
        self,
        given: Sequence[Any],
        turns: Turns,
        faults: Faults,
        read: Callable[[list[Any]], Schedule],
        streets: Any = None,
        longest_walk: float = 0,
    ) -> None:
        self._turns, self._faults, self._read, self._longest_walk = turns, faults, read, longest_walk
        self._unchecked: list[WatchedSource] = []
        self._timetables = [self._opened(source) for source in watched_timetables(given)]
        self._streets: WatchedSource | None = None
        self.streets: StreetMap | None = None
        self.schedule = self._compiled(self._held())
        if streets is not None:
            self._streets = self._opened(watched(listed_sources([streets])[0], self._accept_streets))
            self.streets = self._street_map(self._streets.held, self.schedule)
        self._sources = [*self._timetables, *filter(None, [self._streets])]
        self._files = [source for source in self._sources if isinstance(source, WatchedFile)]
        self._checking_files, self._reloading = threading.Lock(), threading.Lock()
        self._versions_tried, self._day_tried = self._versions(), self._effect_of_today()
        self._notices = Faults(log_warning)  # no InputWarning, since a feed that is replayed has a clock of its own
        self._expiry_checked: dt.date | None = None
        self._on_change: Callable[[], None] = lambda: None

    def load(self) -> None:
        self._adopt(self._held())

    def follow(self, every: float, on_change: Callable[[], None]) -> None:
        """``on_change`` is called in the same turn as ``read``."""
        self._on_change = on_change
        self._turns.repeat(self._check_files_and_date, every)
        for source in self._sources:
            if isinstance(source, WatchedAddress):
                polls = _POLLS_PER_STREET_MAP if source is self._streets else _POLLS_PER_DOWNLOAD
                self._turns.repeat(
                    partial(self._check_address, source), every * polls, at_once=source in self._unchecked
                )

    def check_files(self) -> None:
        """From a step: read the timetable again if a file has changed."""
        with self._checking_files:
            for source in self._files:
                self._check(source)
        if any(source.version != self._versions_tried[source] for source in self._files):
            self._reload_if_changed()

    @property
    def error(self) -> str | None:
        """Why it is not up to date, in words for the public."""
        subjects = _TIMETABLE, _STREETS, *self._sources
        return next(filter(None, map(self._faults.cause, subjects)), None)

    @property
    def expiry(self) -> str | None:
        return self._notices.cause(_CALENDAR)

    def _opened(self, source: WatchedSource) -> WatchedSource:
        if source.held is not None:
            self._unchecked.append(source)
            return source
        try:
            source.check(self._turns.ended)
        except Unusable:
            if source.held is None:
                raise
        except ChildProcessError as error:
            raise InputError(failure_text(str(source), error)) from None
        return source

    def _accept_streets(self, source: PathLike) -> None:
        self._street_map(source, self.schedule)

    def _street_map(self, source: Any, schedule: Schedule) -> StreetMap:
        return read_streets(source, schedule.stops, self._longest_walk)

    def _compiled(self, held: list[Any]) -> Schedule:
        """Fills the cache outside the turns, so that the turn which reads it is short."""
        with collected_warnings():  # they are given when it is read
            schedule = schedule_of_day(held, today_in, apart=True)
        if self._streets:
            try:
                self.streets = self._street_map(self._streets.held, schedule)
            except InputError as error:  # which must not hold back the timetable
                self._turns.take(self._faults.report, _STREETS, _STREETS_UNREADABLE, f"{_KEEPING_STREETS}: {error}")
            else:
                self._turns.take(self._faults.clear, _STREETS)
        return schedule

    def _check_address(self, source: WatchedAddress) -> BaseException | None:
        failure = self._check(source)
        self._reload_if_changed()
        return None if isinstance(failure, Unusable) else failure

    def _check_files_and_date(self) -> None:
        self.check_files()
        self._reload_if_changed()
        if self._expiry_checked != today_in(self.schedule.zone):
            self._turns.take(self._check_expiry)

    def _check(self, source: WatchedSource) -> BaseException | None:
        try:
            source.check(self._turns.ended)
        except FAILURES as error:
            is_streets = source is self._streets
            cause, keeping = (_STREETS_UNREADABLE, _KEEPING_STREETS) if is_streets else (_UNREADABLE, _KEEPING)
            message = f"{keeping}: {failure_text(str(source), error)}"
            if isinstance(source, WatchedAddress) and not isinstance(error, Unusable | ChildProcessError):
                cause, message = _UNREACHABLE, f"{failure_text(str(source), error)}; {source.about_the_copy()}"
            if cause != self._faults.cause(source):
                self._turns.take(self._faults.report, source, cause, message)
            return error
        if self._faults.cause(source):
            self._turns.take(self._faults.clear, source)
        return None

    def _held(self) -> list[Any]:
        return [source.held for source in self._timetables]

    def _versions(self) -> dict[WatchedSource, str]:
        return {source: source.version for source in self._sources}

    def _effect_of_today(self) -> object:
        return effect_of_day(self._held(), self.schedule, today_in(self.schedule.zone))

    def _reload_if_changed(self) -> None:
        with self._reloading:
            if (self._versions(), self._effect_of_today()) == (self._versions_tried, self._day_tried):
                return
            for source in self._sources:
                if isinstance(source, WatchedAddress) and is_lost(source.held):
                    self._check(source)
            versions, day, held = self._versions(), self._effect_of_today(), self._held()
            try:
                self._compiled(held)
            except FAILURES as error:
                self._turns.take(self._refuse, error)
                if not isinstance(error, InputError):
                    return  # the fault is not the content's, so that is tried again
            else:
                self._turns.take(self._reload, held)
            self._versions_tried, self._day_tried = versions, day

    def _reload(self, held: list[Any]) -> None:
        try:
            self._adopt(held)
        except InputError as error:
            self._refuse(error)
        else:
            self._on_change()
            self._faults.clear(_TIMETABLE)
            _log.info("the timetable has been read again")

    def _refuse(self, error: BaseException) -> None:
        self._faults.report(_TIMETABLE, _UNREADABLE, f"{_KEEPING}: {failure_text(_TIMETABLE, error)}")

    def _adopt(self, held: list[Any]) -> None:
        self.schedule = self._read(held)
        self._check_expiry()

    def _check_expiry(self) -> None:
        self._expiry_checked = today_in(self.schedule.zone)
        if notice := expiry_notice(self.schedule, self._expiry_checked):
            self._notices.report(_CALENDAR, notice, notice)
        else:
            self._notices.clear(_CALENDAR)
