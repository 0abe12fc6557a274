"""What ``matrix``, ``access`` and ``reach`` ask of every journey alike, and the connections that answer it."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from oddsway.base.errors import InputError, warn
from oddsway.base.handle import inner
from oddsway.base.units import DAY, HOUR, MINUTE
from oddsway.columns import cells
from oddsway.journeys.feed.schedule import PUNCTUAL
from oddsway.journeys.feed.validity import validity_warnings
from oddsway.journeys.live.state import Live
from oddsway.journeys.odds.built_in import ASSUMED
from oddsway.journeys.odds.rules import OddsTable
from oddsway.journeys.query.options import Asked
from oddsway.journeys.query.question import DEFAULT_CONFIDENCE, live_as_of, odds_asked
from oddsway.journeys.query.times import journey_times
from oddsway.journeys.query.travellers import traveller_of
from oddsway.journeys.scan.search import scan_input_of
from oddsway.journeys.scan.slots import by_the_minute
from oddsway.journeys.scan.traveller import Traveller
from oddsway.journeys.strategy.maker import ROUNDING
from oddsway.journeys.timetable.connections import Delays, ScanInput
from oddsway.journeys.timetable.headways import SLOT_SECONDS
from oddsway.journeys.timetable.settings import amount
from oddsway.journeys.timetable.timetable import LoadedTimetable
from oddsway.journeys.timetable.window import Conditions, Window

DEFAULT_LONGEST = 120
_DEADLINES_APART = 5 * MINUTE
_LONGEST, _WIDEST_WINDOW = 2 * DAY, 12 * HOUR


class Terms(NamedTuple):
    """Times are seconds since 1970."""

    deadlines: range
    """The one that was asked for comes first; a window adds earlier ones."""
    longest: int
    """Seconds. No journey leaves more than this before its deadline."""
    confidence: float
    traveller: Traveller

    @property
    def since(self) -> int:
        return self.deadlines[-1] - self.longest

    @property
    def least_chance(self) -> float:
        """As for a plan, rounding does not fail a chance, and no chance at all meets no confidence."""
        return max(self.confidence - ROUNDING, float(np.finfo(float).tiny))


class Study:
    """A checked question about many journeys. With a time to depart, that sets the longest journey."""

    def __init__(
        self, timetable: LoadedTimetable, asked: Asked, zone: dt.tzinfo, longest: object = None, window: object = None
    ) -> None:
        if asked.arrive_by is None:
            raise InputError("give the time to arrive by", field="arrive-by")
        if asked.depart is not None and any(given is not None for given in (asked.confidence, longest, window)):
            raise InputError("give either a time to depart, or a confidence with its longest and window")
        date, depart, deadline = journey_times(asked, timetable.given_date, zone, zone)
        assert deadline is not None
        seconds = in_seconds("longest", DEFAULT_LONGEST if longest is None else longest)
        seconds = seconds if depart is None else deadline - depart
        first_deadline = deadline - in_seconds("window", 0 if window is None else window, _WIDEST_WINDOW)
        deadlines = range(deadline, first_deadline - 1, -_DEADLINES_APART)
        given = DEFAULT_CONFIDENCE if asked.confidence is None else asked.confidence
        confidence = cells.argument("confidence", cells.probability, given)
        for message in validity_warnings(timetable.schedule, date.toordinal()):
            warn(message)
        since = deadlines[-1] - seconds
        self.timetable = timetable
        self._odds: OddsTable = odds_asked(timetable, asked)
        self._live = live_as_of(timetable, since)
        self.terms = Terms(deadlines, seconds, confidence, traveller_of(timetable, asked, self._live, since, deadline))
        self.odds_assumed = self._odds is inner(ASSUMED)
        self.columns = timetable.schedule.columns + (() if asked.odds is None else self._odds.columns)

    def with_odds(self, *, keep: bool = False) -> ScanInput:
        """The connections that the traveller may use. With ``keep``, the timetable keeps them for later questions."""
        window = self._window(self._live, keep)
        self.timetable.warn_of_odds(self._odds, window.unmatched is not None)
        return self._scan_input(window)

    def by_schedule(self, *, keep: bool = False) -> ScanInput:
        """The same with nothing cancelled or late, in live data either. A vehicle with a headway is still awaited."""
        window = self._window(None, keep)
        headways, certain = window.delays.headway.tolist(), np.ones(len(window.connections.run))
        punctual = Delays.of([PUNCTUAL] * len(headways), headways)
        return self._scan_input(
            window._replace(connections=window.connections._replace(chance=certain), delays=punctual)
        )

    def _window(self, live: Live | None, keep: bool) -> Window:
        conditions = Conditions(self._odds, live, is_private=not keep)
        return self.timetable.window(conditions, self.terms.since, self.terms.deadlines[0] + SLOT_SECONDS)

    def _scan_input(self, window: Window) -> ScanInput:
        until = self.terms.deadlines[0] + SLOT_SECONDS
        scan_input, rows = scan_input_of(self.timetable, window, self.terms.traveller, self.terms.since, until)
        if window.delays.headway.any():
            scan_input, _ = by_the_minute(window, scan_input, np.arange(rows.start, rows.stop))
        return scan_input


def in_seconds(field: str, minutes: object, most: int = _LONGEST) -> int:
    return int(round(MINUTE * amount(field, minutes, 0, most // MINUTE, "minutes"), 6))


def asked_among(arguments: Mapping[str, Any]) -> Asked:
    """From a function's arguments, those that a question has."""
    return Asked(**{name: value for name, value in arguments.items() if name in Asked._fields})
