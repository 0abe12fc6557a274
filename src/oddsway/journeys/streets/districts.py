"""Which district a point is in, and which districts a typed name means. A map gives each as a point, not an outline."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import Floats, Ints, int32s
from oddsway.journeys.feed.geography import metres_apart
from oddsway.journeys.feed.name_search import search_keys
from oddsway.journeys.feed.word_index import WordIndex
from oddsway.journeys.streets.columns import E7, METRES_A_DEGREE, offsets
from oddsway.journeys.streets.features import DistrictKind, Districts
from oddsway.journeys.streets.gazetteer import Gazetteer, Spots

_REACH_METRES = (20_000, 4_000, 2_500, 2_000, 800)
"""How far from its point a district of each kind may be taken to reach."""
_MOST_NAMESAKES = 50


class _NearDistrict(NamedTuple):
    is_city: bool
    metres: float
    kind: int
    row: int


class DistrictBook:
    def __init__(self, districts: Districts, gazetteer: Gazetteer) -> None:
        self._districts, self._gazetteer = districts, gazetteer

    def at(self, latitude_e7: int, longitude_e7: int, *, town: str = "", other_than: str = "") -> str:
        """The nearest part of a town that reaches here; else the ``town`` of the address, or the nearest city."""
        districts, (tall, wide) = self._districts, self._reach_e7
        rows = np.flatnonzero(np.abs(districts.latitudes_e7 - latitude_e7) <= tall)
        rows = rows[np.abs(districts.longitudes_e7[rows] - float(longitude_e7)) <= wide[rows]]
        near = []
        for row in rows.tolist():
            there = districts.latitudes_e7.item(row) / E7, districts.longitudes_e7.item(row) / E7
            metres, kind = metres_apart((latitude_e7 / E7, longitude_e7 / E7), there), districts.kind.item(row)
            if metres <= _REACH_METRES[kind]:
                near.append(_NearDistrict(kind == DistrictKind.CITY, metres, kind, row))
        near.sort()
        if near and districts.names[near[0].row] == other_than:  # a district is told from its namesakes by its town
            near = [each for each in near if each.kind < min(near[0].kind, DistrictKind.SUBURB)]
        name = districts.names[near[0].row] if near else ""
        choices = (town, name) if near and near[0].is_city else (name, town)
        return next((each for each in choices if each not in ("", other_than)), "")

    def metres_from(self, keys: Sequence[str], spots: Spots, rows: Ints, slack: float = 0) -> Floats:
        """To each spot from a district of these names; 0 if its address names one, and infinite if out of reach."""
        districts = self._districts
        numbers, texts = ([each for key in keys for each in self._by_key[key][part]] for part in (0, 1))
        metres, latitudes = np.full(len(rows), np.inf), spots.latitudes_e7[rows]
        for number in numbers[:_MOST_NAMESAKES]:
            centre = districts.latitudes_e7.item(number), districts.longitudes_e7.item(number)
            reach = _REACH_METRES[districts.kind[number]] + slack
            band = np.flatnonzero(np.abs(latitudes - centre[0]) <= int(reach / METRES_A_DEGREE * E7))
            own = np.hypot(*offsets(*centre, latitudes[band], spots.longitudes_e7[rows[band]]))
            metres[band] = np.minimum(metres[band], np.where(own <= reach, own, np.inf))
        if texts:
            metres[np.isin(spots.suburb[rows], texts) | np.isin(spots.town[rows], texts)] = 0
        return metres

    @cached_property
    def _reach_e7(self) -> tuple[Ints, Floats]:
        """Of each district, north and east."""
        tall = np.array(_REACH_METRES)[self._districts.kind] / METRES_A_DEGREE * E7
        return int32s(tall), tall / np.cos(np.radians(self._districts.latitudes_e7 / E7))

    @cached_property
    def index(self) -> WordIndex:
        return WordIndex.of(list(self._by_key))

    @cached_property
    def _by_key(self) -> dict[str, tuple[list[int], list[int]]]:
        """For each name: the districts that have it, and the texts by which addresses give it."""
        gazetteer = self._gazetteer
        is_given = np.zeros(len(gazetteer.texts), bool)
        for spots in (gazetteer.entries, gazetteer.houses):
            is_given[spots.suburb] = is_given[spots.town] = True
        given = np.flatnonzero(is_given[1:]) + 1
        keys: dict[str, tuple[list[int], list[int]]] = {}
        for district, key in enumerate(search_keys(list(self._districts.names))):
            keys.setdefault(key, ([], []))[0].append(district)
        for text, key in zip(given.tolist(), search_keys(gazetteer.texts.take(given)), strict=True):
            keys.setdefault(key, ([], []))[1].append(text)
        return keys
