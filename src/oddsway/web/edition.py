"""One version of the timetable and odds, read and made ready to share with workers."""

import copy
import datetime as dt
import pickle
import time
from functools import lru_cache, partial
from typing import Any

import numpy as np

from oddsway.base.errors import collected_warnings
from oddsway.formats.cache.digests import digest_of
from oddsway.formats.gtfs.archives import is_feed
from oddsway.formats.schedules import source_version
from oddsway.formats.timetables import load_timetable
from oddsway.journeys.live.index import index_of
from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.query.options import Asked
from oddsway.journeys.timetable.settings import Settings
from oddsway.views import line_colours
from oddsway.views.maps.network import NetworkMap
from oddsway.web.assets import assets_by_name
from oddsway.web.suggestions import Suggester

_DAYS_KEPT = 8


class Edition:
    """Workers are forked from the process that holds this, so all that is worked out here is shared among them."""

    def __init__(self, sources: list[Any], settings: Settings, streets: Any, odds: Odds | None) -> None:
        self.version = digest_of(*map(source_version, sources))
        self.odds = odds
        self.timetable = timetable = load_timetable(sources, settings, Asked(), streets)
        self.loaded_at = time.time()
        self.table_day = None if all(map(is_feed, sources)) else timetable.date
        """The one day that a table of clock times is laid on. None if every source is a feed."""
        self.pickled_for_day = lru_cache(_DAYS_KEPT)(partial(_pickled_for_day, sources, settings, streets))
        self.pickled_live: bytes | None = None
        """The live updates, matched to this timetable. It is replaced as they change."""
        self.live_warnings: list[str] = []

        schedule = timetable.schedule
        self.has_positions = bool(np.isfinite(schedule.stops.latitudes).any())
        self.suggester = Suggester(schedule, timetable.streets)
        self.network_map = NetworkMap(schedule, timetable.streets)
        self.assets = assets_by_name(line_colours.style_sheet(schedule.routes.colours, schedule.routes.text_colours))

        # These fill caches, which each worker would otherwise fill for itself.
        self.suggester.suggest("no such stop")
        timetable.rule_index(timetable.odds_or_default(odds))
        timetable.stop_graph()
        index_of(schedule).trips[""]

    def with_odds(self, odds: Odds | None) -> "Edition":
        edition = copy.copy(self)
        edition.odds = odds
        self.timetable.rule_index(self.timetable.odds_or_default(odds))
        return edition

    def take_live(self, pickled: bytes) -> None:
        """In a worker, from the listening process's ``pickled_live``."""
        live, self.live_warnings = pickle.loads(pickled)
        self.timetable = self.timetable.with_live(live)

    def for_day(self, pickled: bytes) -> "Edition":
        """In a worker, from ``pickled_for_day``. It has no live updates."""
        edition = copy.copy(self)
        edition.timetable, edition.live_warnings = pickle.loads(pickled), []
        return edition


def _pickled_for_day(sources: list[Any], settings: Settings, streets: Any, day: dt.date) -> bytes:
    with collected_warnings():
        return pickle.dumps(load_timetable(sources, settings, Asked(date=day), streets))
