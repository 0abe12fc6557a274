"""Nodes, ways and relations in batches of columns, as both file formats give them."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple, Protocol

import numpy as np

from oddsway.base.arrays import NONE, Array, Flags, Ints, distinct, int32s
from oddsway.journeys.feed.texts import Texts
from oddsway.journeys.streets.columns import Int32s

CREDIT = "© OpenStreetMap contributors"
PLACE_KEYS = (
    *("amenity", "tourism", "leisure", "healthcare", "aeroway", "historic", "shop", "office", "craft", "man_made"),
    *("natural", "landuse", "place", "building"),
)
"""A named thing with one of these is a place that people may ask for. The first that it has says what it is."""
OTHER_NAME = "alt_name"
_KEYS = (
    *("highway", "railway", "public_transport", "waterway", "area", "tunnel", "type"),
    *("foot", "access", "barrier", "locked", "wheelchair", "name", OTHER_NAME),
    *("addr:housenumber", "addr:housename", "addr:street", "addr:place", "addr:suburb", "addr:city", *PLACE_KEYS),
)
_KEY_NUMBERS = {key: number for number, key in enumerate(_KEYS)}
_OTHER_NAMES = re.compile(r"(short|official|loc|int)_name|name:[a-z]{2,3}([-_]\w+)?")
_LONGEST_VALUE = 255  # OpenStreetMap's own limit


class Words:
    """Each distinct value of a tag once, so that tags can be numbers. Number 0 is the empty text."""

    def __init__(self) -> None:
        self.texts = [""]
        self.numbers = {"": 0}

    def number(self, text: str) -> int:
        if text not in self.numbers:
            text = " ".join(text[:_LONGEST_VALUE].replace("\0", " ").split())
            if self.numbers.setdefault(text, len(self.texts)) == len(self.texts):
                self.texts.append(text)
        return self.numbers[text]

    def column(self, numbers: Ints) -> tuple[Int32s, Texts]:
        """The numbers as indexes into a table of only the texts that they use, of which the first is empty."""
        is_used = np.zeros(len(self.texts), bool)
        is_used[0] = is_used[numbers] = True
        return (np.cumsum(is_used, dtype=np.int32) - 1)[numbers], Texts.of(compress(self.texts, is_used.tolist()))


class RawTags(NamedTuple):
    """A row for each tag of a batch. Keys and values are numbers, which ``text`` spells."""

    owners: Ints
    keys: Ints
    values: Ints
    text: Callable[[int], str]

    def kept(self, wanted: Flags, words: Words) -> "Tags":
        """The tags that oddsway uses, of the wanted elements, which are numbered afresh."""
        rows = np.flatnonzero(wanted[self.owners])
        keys = mapped(self.keys[rows], lambda key: _key_number(self.text(key)))
        rows, keys = rows[keys != NONE], keys[keys != NONE]
        owners = (np.cumsum(wanted) - 1)[self.owners[rows]]
        values = mapped(self.values[rows], lambda value: words.number(self.text(value)))
        return Tags(int(wanted.sum()), int32s(owners), keys.astype(np.int8), values, words)


def mapped(numbers: Ints, function: Callable[[int], int]) -> Ints:
    """The function of each number. It is called once for each distinct one."""
    used = distinct(numbers)
    return int32s([function(number) for number in used.tolist()])[np.searchsorted(used, numbers)]


def _key_number(key: str) -> int:
    return _KEY_NUMBERS.get(OTHER_NAME if _OTHER_NAMES.fullmatch(key) else key, NONE)


@dataclass(frozen=True, eq=False)
class Tags:
    """The tags of ``count`` elements, a row for each."""

    count: int
    owners: Ints
    keys: Ints
    values: Ints
    words: Words

    @classmethod
    def joined(cls, parts: Sequence["Tags"], words: Words) -> "Tags":
        """The tags of all the parts' elements, one part after another."""
        firsts = np.cumsum([0, *(part.count for part in parts)]).tolist()
        owners = end_to_end([part.owners + first for part, first in zip(parts, firsts, strict=False)], np.int32)
        keys = end_to_end([part.keys for part in parts], np.int8)
        return cls(firsts[-1], owners, keys, end_to_end([part.values for part in parts], np.int32), words)

    def of(self, elements: Ints) -> "Tags":
        """The tags of these distinct elements, numbered in this order."""
        numbers = np.full(self.count, NONE, np.int32)
        numbers[elements] = np.arange(len(elements))
        owners = numbers[self.owners]
        rows = owners != NONE
        return Tags(len(elements), owners[rows], self.keys[rows], self.values[rows], self.words)

    def rows(self, key: str) -> tuple[Ints, Ints]:
        """The elements that have this key, and their values. Only OTHER_NAME is often there twice."""
        rows = np.flatnonzero(self.keys == _KEY_NUMBERS[key])
        return self.owners[rows], self.values[rows]

    def value(self, *keys: str) -> Ints:
        """For each element, the word of the first of these keys that it has, or 0."""
        column = np.zeros(self.count, np.int32)
        for key in reversed(keys):
            owners, values = self.rows(key)
            column[owners] = values
        return column

    def has(self, key: str, among: Collection[str] | None = None) -> Flags:
        """Which elements have this key: with one of these values, or with any."""
        owners, values = self.rows(key)
        if among is not None:
            owners = owners[np.isin(values, [self.words.numbers.get(text, NONE) for text in among])]
        flags = np.zeros(self.count, bool)
        flags[owners] = True
        return flags


def end_to_end(columns: Sequence[Array], kind: type) -> Array:
    return np.concatenate([np.empty(0, kind), *columns], dtype=kind)


class NodeBatch(NamedTuple):
    ids: Ints
    latitudes_e7: Ints
    longitudes_e7: Ints
    tags: RawTags


class WayBatch(NamedTuple):
    ids: Ints
    counts: Ints
    """How many of ``members`` each way has."""
    members: Ints
    """The ids of nodes."""
    tags: RawTags


class RelationBatch(NamedTuple):
    counts: Ints
    members: Ints
    """The ids of ways. Members of other types are left out."""
    tags: RawTags


class ExtractFile(Protocol):
    """Each kind of element may be gone through several times, wherever in the file it lies."""

    def credit(self) -> str: ...

    def nodes(self) -> Iterator[NodeBatch]: ...

    def ways(self) -> Iterator[WayBatch]: ...

    def relations(self) -> Iterator[RelationBatch]: ...
