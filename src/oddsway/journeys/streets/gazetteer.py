"""The named places, streets and addresses of a map."""

import re
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from oddsway.base.arrays import Flags, Floats, Ints
from oddsway.journeys.feed.texts import Texts
from oddsway.journeys.feed.word_index import WordIndex
from oddsway.journeys.streets.columns import (
    E7,
    METRES_A_DEGREE,
    Bytes,
    Int32s,
    are_firsts,
    are_indexes,
    are_positions,
    offsets,
)

STREET = "street"
"""The kind of an entry that is a street."""
LANDMARK_RANK, STREET_RANK, AMENITY_RANK, OTHER_RANK = range(4)


def house_value(number: str) -> int:
    """The 12 of "12a" or "12-14", by which a street's houses are sorted; 0 if there is none."""
    digits = re.search(r"\d{1,9}", number)
    return int(digits[0]) if digits else 0


@dataclass(frozen=True, eq=False)
class Spots:
    """Things at points. The first three columns index the gazetteer's texts."""

    name: Int32s
    """A house's name is its number."""
    suburb: Int32s
    """With ``town``, as its address gives them, if it does."""
    town: Int32s
    latitudes_e7: Int32s
    longitudes_e7: Int32s
    by_latitude: Int32s
    """Their order from south to north."""

    def around(self, latitude_e7: int, longitude_e7: int, reach: float) -> tuple[Ints, Floats]:
        """Those within so many metres, and their metres. Only a band of latitudes is looked at."""
        band = int(reach / METRES_A_DEGREE * E7) + 1
        key = self.latitudes_e7.item
        start, end = (bisect_left(self.by_latitude, latitude_e7 + step, key=key) for step in (-band, band))
        rows = self.by_latitude[start:end]
        metres = np.hypot(*offsets(latitude_e7, longitude_e7, self.latitudes_e7[rows], self.longitudes_e7[rows]))
        return rows[metres <= reach], metres[metres <= reach]

    def is_sound(self, texts: int) -> bool:
        columns = self.name, self.suburb, self.town, self.by_latitude
        return (
            all(len(column) == len(self.latitudes_e7) for column in columns)
            and all(are_indexes(column, texts) for column in (self.name, self.suburb, self.town))
            and are_indexes(self.by_latitude, len(self.name))
            and are_positions(self.latitudes_e7, self.longitudes_e7)
        )


@dataclass(frozen=True, eq=False)
class Gazetteer:
    texts: Texts
    """The first is empty."""
    index: WordIndex
    """Of the entries' names, in every language."""
    first_named: Int32s
    """Key k of the index is a name of the entries ``named[first_named[k]:first_named[k + 1]]``."""
    named: Int32s
    entries: Spots
    """Places and streets."""
    kinds: Int32s
    """What each entry is, among the texts: STREET, or a value of OpenStreetMap's, such as ``hospital``."""
    ranks: Bytes
    """Of entries that fit equally well, those of lower rank come first."""
    first_house: Int32s
    """Entry e has the houses from ``first_house[e]`` up to ``first_house[e + 1]``, in the order of their values."""
    houses: Spots
    house_values: Int32s

    def is_street(self, entries: Ints) -> Flags:
        return self.ranks[entries] == STREET_RANK

    def is_sound(self) -> bool:
        index, entries, texts = self.index, len(self.kinds), len(self.texts)
        return (
            len(index.keys) == len(index.word_counts) == len(self.first_named) - 1
            and len(index.words) == len(index.first_use) - 1
            and are_firsts(index.first_use, len(index.uses))
            and are_indexes(index.uses, len(index.keys))
            and are_firsts(self.first_named, len(self.named))
            and are_indexes(self.named, entries)
            and len(self.entries.name) == len(self.ranks) == len(self.first_house) - 1 == entries
            and are_indexes(self.kinds, texts)
            and are_firsts(self.first_house, len(self.house_values))
            and len(self.houses.name) == len(self.house_values)
            and self.entries.is_sound(texts)
            and self.houses.is_sound(texts)
        )
