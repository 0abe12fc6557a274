"""Places to offer for what a traveller has typed, each with what tells it from others of its name."""

from typing import NamedTuple

from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.streets.finder import Candidate, PlaceFinder
from oddsway.journeys.streets.street_map import StreetMap
from oddsway.views.stops import StationLines


class Suggestion(NamedTuple):
    name: str
    value: str
    """What to give as ``from`` or ``to``: the name where that is enough, and otherwise an id or a position."""
    lines: str
    """What to show under the name: a stop's lines or a place's kind, and the district."""


class Suggester:
    def __init__(self, schedule: Schedule, streets: StreetMap | None = None) -> None:
        self._stops, self._streets, self._lines = schedule.stops, streets, StationLines(schedule)

    def suggest(self, text: str) -> list[Suggestion]:
        """Best first. Where nothing matches, the nearest names."""
        return list(map(self.suggestion, PlaceFinder(self._stops, self._streets).candidates(text)))

    def suggestion(self, candidate: Candidate) -> Suggestion:
        details = candidate.kind.capitalize() or self._lines.at(candidate.stations), candidate.district
        return Suggestion(candidate.name, candidate.value, " · ".join(filter(None, details)))
