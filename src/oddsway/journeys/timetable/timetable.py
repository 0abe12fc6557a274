"""A schedule, with the rules for changing, that journeys can be planned on."""

import copy
import datetime as dt
import threading
import time
from functools import cached_property
from typing import Any

import numpy as np

from oddsway import cells
from oddsway._graph import reachable
from oddsway.arrays import Ints, int32s
from oddsway.cells import DAY, HOUR, Moment
from oddsway.errors import InputError, counted, warn
from oddsway.journeys.changes import ChangeRules
from oddsway.journeys.feed.schedule import EPOCH_DAY, SEATED, Schedule
from oddsway.journeys.feed.stops import Place
from oddsway.journeys.matching import hop_odds
from oddsway.journeys.odds.built_in import ASSUMED
from oddsway.journeys.odds.rules import CERTAIN, Odds
from oddsway.journeys.old_runs import RunFinder, Updates
from oddsway.journeys.scan_input import Adjacency, HopOdds, ScanInput
from oddsway.journeys.window import Window, build_window

MIN_CHANGE, PATIENCE, MAX_WALK = 120, 60, 400
_LONGEST_WALK = 50_000
_WIDEST_KEPT_HOPS = 4_000_000
_ODDS_KEPT = 4
_STALE_AFTER = HOUR // 2


class Timetable:
    """Stops and runs around a date, from ``read_timetable``. Safe to query from several threads.

    Hops are laid out for the hours that a query needs, on whichever days those fall, and kept for the next.
    """

    def __init__(
        self,
        schedule: Schedule,
        date: dt.date,
        min_change: int = MIN_CHANGE,
        patience: int = PATIENCE,
        max_walk: float = MAX_WALK,
    ) -> None:
        min_change = cells.argument("min_change", lambda value: cells.whole(value, 0, DAY), min_change)
        # With no patience at all, one departure could be tried again and again in the same second.
        patience = cells.argument("patience", lambda value: cells.whole(value, 1, DAY), patience)
        max_walk = cells.argument("max_walk", cells.number, max_walk)
        if not 0 <= max_walk <= _LONGEST_WALK:
            raise InputError(f"max_walk: {max_walk} is not from 0 to {_LONGEST_WALK:,} metres")
        self._schedule = schedule
        self._date = date
        self._patience = patience
        self._finder = RunFinder(schedule)
        self._rules = ChangeRules(schedule, min_change, max_walk)
        self._updates: Updates = {}
        self._scheduled: Timetable | None = None
        self._updated_at: int | None = None
        self._forget()

    @property
    def date(self) -> dt.date:
        """The day that clock times refer to."""
        return self._date

    def __repr__(self) -> str:
        stops, trips = len(self._schedule.stops), len(self._schedule.trips.ids)
        return f"<Timetable for {self._date}: {counted(stops, 'stop')}, {counted(trips, 'trip')}>"

    def _forget(self) -> None:
        self._lock = threading.Lock()
        self._window: Window | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_lock", "_window")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget()

    def _with_updates(self, updates: Updates, updated_at: int | None) -> "Timetable":
        live = copy.copy(self)
        live._updates, live._updated_at, live._scheduled = updates, updated_at, self._scheduled or self
        return live

    def _odds_or_default(self, odds: Odds | None) -> Odds:
        if odds is None:
            return CERTAIN if self._schedule.has_odds else ASSUMED
        if not isinstance(odds, Odds):
            raise InputError(f"odds: expected Odds, from oddsway.Odds or read_odds, not {type(odds).__name__}")
        return odds

    def _warn_if_stale(self, needed_at: int) -> None:
        """Updates are judged by the journey's time, so that a recorded feed can be replayed."""
        age = 0 if self._updated_at is None else min(needed_at, int(time.time())) - self._updated_at
        if age > _STALE_AFTER:
            old = f"{age // DAY} days" if age >= 2 * DAY else f"{age // 60} minutes"
            warn(f"the live feed is stale: it was {old} old by the time of this journey")

    def _instant(self, name: str, value: object, zone: dt.tzinfo) -> int:
        instant = cells.argument(name, lambda typed: cells.moment(typed).epoch(self._date, zone), value)
        if instant // DAY + EPOCH_DAY > dt.date(9000, 1, 1).toordinal():
            raise InputError(f"{name}: the date is too far in the future")
        return instant

    def _midnight(self, zone: dt.tzinfo) -> int:
        return Moment(None, 0).epoch(self._date, zone)

    def _scan_input(self, since: int, until: int, odds: Odds | None) -> tuple[Window, ScanInput]:
        """Hops that cover the span. With no odds, every run keeps to the schedule whatever its table says."""
        with self._lock:
            window = self._window
            if window is None or since < window.since or until > window.until:
                since, until = since // HOUR * HOUR, -(-until // HOUR) * HOUR
                if window is not None:
                    both = min(since, window.since), max(until, window.until)
                    per_second = len(window.call) / (window.until - window.since + 1)
                    if both[1] - both[0] <= 2 * DAY and per_second * (both[1] - both[0]) <= _WIDEST_KEPT_HOPS:
                        since, until = both
                self._window = window = None  # free the old hops before making the new
                window = build_window(self._schedule, self._finder, self._rules, self._updates, since, until)
                self._window = window
        return window, ScanInput(window.hops, self._odds_for(window, odds), window.changes, self._patience)

    def _odds_for(self, window: Window, odds: Odds | None) -> HopOdds:
        with self._lock:
            if odds not in window.odds:
                if len(window.odds) >= _ODDS_KEPT:
                    window.odds.clear()
                if odds is None:
                    window.odds[odds] = HopOdds.punctual(np.ones(len(window.call)))
                else:
                    window.odds[odds] = hop_odds(self._schedule, window, odds)
            return window.odds[odds]

    @staticmethod
    def _walks(place: Place, walks: Adjacency) -> dict[int, int]:
        """Seconds on foot between the place and each stop near enough."""
        seconds = dict.fromkeys(place.stops.tolist(), 0)
        for stop in list(seconds):
            near = slice(walks.start[stop], walks.start[stop + 1])
            for other, walk in zip(walks.gate[near].tolist(), walks.seconds[near].tolist(), strict=True):
                seconds[other] = min(walk, seconds.get(other, walk))
        return seconds

    def _connects(self, origins: Ints, destinations: Ints) -> bool:
        """Whether any chain of trips and changes joins the stops, whatever the time and day."""
        calls, transfers = self._schedule.calls, self._schedule.transfers
        first, count = self._finder.first_call, self._schedule.trips.call_count
        onward = np.ones(len(calls.stop), bool)
        onward[(first + count - 1)[count > 0]] = False
        hop = np.flatnonzero(onward)
        seated = transfers.kind == SEATED
        ending, starting = transfers.from_trip[seated], transfers.to_trip[seated]
        here, there = self._rules.possible()
        tails = np.concatenate([calls.stop[hop], here, calls.stop[first[ending] + count[ending] - 1]])
        heads = np.concatenate([calls.stop[hop + 1], there, calls.stop[first[starting]]])
        return bool(reachable(int32s(tails), int32s(heads), len(self._schedule.stops), origins)[destinations].any())

    @cached_property
    def _service_gap(self) -> str | None:
        """If nothing runs on the date, a sentence that says when something does."""
        services = self._schedule.services
        used = np.isin(np.arange(len(services)), self._schedule.starts.service)
        midnight, day = self._midnight(self._schedule.zone), self._date.toordinal()
        if (services.active(day) & used).any() or len(self._finder.between(midnight, midnight + DAY, {}).trip):
            return None
        first, before, after, last = (
            found and dt.date.fromordinal(found)
            for start, step in ((1, 1), (day, -1), (day, 1), (dt.date.max.toordinal(), -1))
            for found in [services.nearest_day(used, start, step)]
        )
        if not first:
            return f"there is no service on {self._date}, or on any other date"
        nearest = f"; the nearest dates with some are {before} and {after}" if before and after else ""
        return f"there is no service on {self._date}: the timetable runs from {first} to {last}{nearest}"


def require_timetable(timetable: object) -> None:
    if not isinstance(timetable, Timetable):
        raise InputError(f"timetable: expected what read_timetable returns, not {type(timetable).__name__}")
