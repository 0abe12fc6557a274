"""Stops and stations, and finding them by id or name."""

import datetime as dt
import difflib
import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oddsway._graph import group_by
from oddsway.arrays import Flags, Floats, Ints, int32s, ranges
from oddsway.errors import InputError, quoted
from oddsway.journeys.feed import geography
from oddsway.names import without_point

_ONE_PLACE_METRES = 500
_CANDIDATES = 8
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})


def search_key(name: str) -> str:
    """A name without case, accents or punctuation."""
    letters = re.sub(r"[\u0300-\u036f'’]", "", unicodedata.normalize("NFKD", name.casefold()))
    return re.sub(r"[\W_]+", " ", unicodedata.normalize("NFC", letters).translate(_PLAIN_LETTERS)).strip()


class Place(NamedTuple):
    """Where a journey starts or ends: one stop or several."""

    name: str
    stops: Ints
    zone: dt.tzinfo


@dataclass(frozen=True, eq=False)
class Stops:
    ids: list[str]
    names: list[str]
    platforms: list[str]
    feeds: list[str]
    zones: list[dt.tzinfo]
    latitudes: Floats
    longitudes: Floats
    station: Ints
    """The stop's station, or the stop itself."""
    is_station: Flags

    @classmethod
    def named(cls, names: list[str], feed: str, zones: list[dt.tzinfo]) -> "Stops":
        count = len(names)
        unknown = np.full(count, np.nan)
        alone = np.arange(count, dtype=np.int32)
        return cls(names, names, [""] * count, [feed] * count, zones, unknown, unknown, alone, alone < 0)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def points(self) -> Floats:
        return geography.points(self.latitudes, self.longitudes)

    @cached_property
    def unique_ids(self) -> list[str]:
        """The ids, with the feed's name in front of those that several feeds use."""
        uses = Counter(self.ids)
        return [id_ if uses[id_] == 1 else f"{feed}:{id_}" for feed, id_ in zip(self.feeds, self.ids, strict=True)]

    @cached_property
    def _by_id(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for stop, (id_, unique) in enumerate(zip(self.ids, self.unique_ids, strict=True)):
            for key in {id_, unique}:
                found[key].append(stop)
        return dict(found)

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for stop, name in enumerate(self.names):
            found[search_key(name) or name].append(stop)
        return dict(found)

    @cached_property
    def _members(self) -> tuple[Ints, Ints]:
        return group_by(int32s(self.station), len(self))

    def covered(self, stops: Ints) -> tuple[Ints, Ints]:
        """What each of these stands for (a station: itself and its platforms), and how many that is."""
        start, members = self._members
        whole = self.station[stops] == stops
        counts = np.where(whole, start[stops + 1] - start[stops], 1)
        inside = members[np.minimum(ranges(start[stops], counts), len(members) - 1)]
        return np.where(np.repeat(whole, counts), inside, np.repeat(stops, counts)), counts

    def places(self) -> Ints:
        """Each station, and each stop that has none."""
        return np.flatnonzero(self.station == np.arange(len(self)))

    def place(self, stops: list[int]) -> Place:
        start, members = self._members
        covered = int32s(
            sorted({*stops, *(member for stop in stops for member in members[start[stop] : start[stop + 1]])})
        )
        return Place(self.names[stops[0]], covered, self.zones[stops[0]])

    def find(self, text: object) -> Place:
        """The place with this id or name."""
        typed = str(text).strip()
        by_id = self._by_id.get(typed) or self._by_id.get(without_point(typed))
        matches = by_id or self._by_name.get(search_key(typed) or typed)
        if not matches:
            raise InputError(f"no stop is called {quoted(typed)}.{self._listing('Nearest', self.search(typed))}")
        if not self._stand_together(matches):
            places = list(dict.fromkeys(self.station[matches].tolist()))
            raise InputError(f"{quoted(typed)} names several places.{self._listing('Give an id', places)}")
        return self.place(matches)

    def _stand_together(self, stops: list[int]) -> bool:
        stations = np.unique(self.station[stops])
        known = self.points[stations][np.isfinite(self.latitudes[stations])]
        return all(geography.metres(point, known).max() <= _ONE_PLACE_METRES for point in known)

    def search(self, text: str) -> list[int]:
        """Stations and lone stops whose id or name holds the text, best first; failing that, near misses."""
        key = search_key(text) or text
        names = [name for name in self._by_name if all(word in name for word in key.split())]
        names.sort(key=lambda name: (not name.startswith(key), len(name), name))
        stops = self._by_id.get(text, []) + [stop for name in names for stop in self._by_name[name]]
        stops = stops or [stop for stop, id_ in enumerate(self.ids) if key == search_key(id_)]
        if not stops:
            names = self._near_misses(key[:100])
            stops = [stop for name in names for stop in self._by_name[name]]
        return list(dict.fromkeys(self.station[stops].tolist()))

    def _near_misses(self, key: str) -> list[str]:
        # Names often trail off in words that nobody types, so their beginnings are compared too.
        spellings = {name[: len(key) + 1]: name for name in self._by_name} | {name: name for name in self._by_name}
        close = difflib.get_close_matches(key, spellings, _CANDIDATES, 0.6)
        return [spellings[name] for name in close or difflib.get_close_matches(key, spellings, 3, 0.2)]

    def _listing(self, title: str, stops: list[int]) -> str:
        lines = []
        for stop in stops[:_CANDIDATES]:
            known = np.isfinite(self.latitudes[stop])
            where = f" at {self.latitudes[stop]:.4f}, {self.longitudes[stop]:.4f}" if known else ""
            lines.append(f"\n  {quoted(self.names[stop])} (id {quoted(self.unique_ids[stop])}){where}")
        if len(stops) > _CANDIDATES:
            lines.append(f"\n  and {len(stops) - _CANDIDATES} more: see 'oddsway stops'")
        return f" {title}:{''.join(lines)}" if lines else " List them with 'oddsway stops'."
