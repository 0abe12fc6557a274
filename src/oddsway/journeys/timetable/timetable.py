"""A schedule, with the rules for changing, that journeys can be planned on."""

import datetime as dt
from functools import cache, lru_cache, partial
from typing import Any

from oddsway.base.errors import InputError, counted, warn
from oddsway.base.handle import inner
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.live.state import Live
from oddsway.journeys.odds.built_in import ASSUMED
from oddsway.journeys.odds.rules import CERTAIN, Odds, OddsTable
from oddsway.journeys.streets.street_map import StreetMap
from oddsway.journeys.timetable.changes import Changes
from oddsway.journeys.timetable.coverage import StopGraph
from oddsway.journeys.timetable.rule_index import RuleIndex
from oddsway.journeys.timetable.settings import Settings
from oddsway.journeys.timetable.span import RunFinder
from oddsway.journeys.timetable.window import Conditions, Window, build_window
from oddsway.journeys.timetable.window_cache import WindowCache
from oddsway.journeys.walking.walker import Walker

_ODDS_TABLES_KEPT = 4


class LoadedTimetable:
    """What a ``Timetable`` holds. All that it keeps between questions is only there to save time."""

    def __init__(
        self,
        schedule: Schedule,
        date: dt.date | None,
        settings: Settings,
        live: Live | None = None,
        streets: StreetMap | None = None,
        odds: Odds | None = None,
    ) -> None:
        self.schedule, self.given_date, self.settings = schedule, date, settings
        self.live, self.streets, self.odds = live, streets, odds
        self.finder = RunFinder(schedule)
        self.walker = Walker(schedule, streets)
        self.changes = changes = Changes(schedule, self.walker, settings)
        self.rule_index = lru_cache(_ODDS_TABLES_KEPT)(partial(RuleIndex, schedule))
        self.stop_graph = cache(lambda: StopGraph(schedule, changes.rules(settings.walking)))
        self._windows = WindowCache()

    @property
    def date(self) -> dt.date:
        return self.given_date or dt.datetime.now(self.schedule.zone).date()

    def __reduce__(self) -> tuple[Any, ...]:
        return LoadedTimetable, (self.schedule, self.given_date, self.settings, self.live, self.streets, self.odds)

    def with_live(self, live: Live) -> "LoadedTimetable":
        """Shares its caches with this timetable, so they keep to one budget however often a feed is polled."""
        updated = object.__new__(LoadedTimetable)
        vars(updated).update(vars(self), live=live)
        return updated

    def odds_or_default(self, odds: Odds | None) -> OddsTable:
        if odds is None:
            return inner(self.odds or (CERTAIN if self.schedule.has_odds else ASSUMED))
        if not isinstance(odds, Odds):
            raise InputError(f"expected Odds, from oddsway.Odds or read_odds, not {type(odds).__name__}", field="odds")
        return inner(odds)

    def warn_of_odds(self, odds: OddsTable, has_unmatched_runs: bool) -> None:
        """A mistyped id would otherwise match nothing in silence."""
        for message in self.rule_index(odds).warnings:
            warn(message)
        if has_unmatched_runs:
            warn("no row of the odds table matches some runs; they count as certain, and on time if none gives a delay")

    def window(self, conditions: Conditions, since: int, until: int) -> Window:
        """A window that covers the span. One that no other question can use is not kept."""
        build = partial(
            build_window, self.finder, self.changes, self.settings, self.rule_index(conditions.odds), conditions
        )
        if conditions.is_private:
            return build(since, until)
        return self._windows.covering(conditions, since, until, build)


class Timetable:
    """Stops and runs, from ``read_timetable``. One timetable serves any date, from any number of threads."""

    __slots__ = ("__weakref__", "_inner")
    _inner: LoadedTimetable

    @property
    def date(self) -> dt.date:
        """The day that clock times refer to."""
        return self._inner.date

    def __repr__(self) -> str:
        stops, trips = len(self._inner.schedule.stops), len(self._inner.schedule.trips.ids)
        return f"<Timetable for {self.date}: {counted(stops, 'stop')}, {counted(trips, 'trip')}>"


def require_timetable(timetable: object) -> LoadedTimetable:
    if not isinstance(timetable, Timetable):
        raise InputError(f"expected what read_timetable returns, not {type(timetable).__name__}", field="timetable")
    return inner(timetable)
