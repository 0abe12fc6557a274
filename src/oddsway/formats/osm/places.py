"""The districts, named places, streets and addresses of an extract."""

from typing import NamedTuple

import numpy as np

from oddsway.base._graph import group_by
from oddsway.base.arrays import NONE, Flags, Ints, distinct, group_heads, int32s
from oddsway.formats.osm.elements import OTHER_NAME, PLACE_KEYS, Tags, Words, mapped
from oddsway.formats.osm.extract import Extract
from oddsway.formats.osm.named_streets import named_streets
from oddsway.journeys.feed.name_search import search_keys
from oddsway.journeys.feed.texts import Texts
from oddsway.journeys.feed.word_index import WordIndex
from oddsway.journeys.streets.features import DistrictKind, Districts
from oddsway.journeys.streets.gazetteer import (
    AMENITY_RANK,
    LANDMARK_RANK,
    OTHER_RANK,
    STREET,
    STREET_RANK,
    Gazetteer,
    Spots,
    house_value,
)

_DISTRICTS = {
    DistrictKind.CITY: ["city"],
    DistrictKind.TOWN: ["town"],
    DistrictKind.SUBURB: ["suburb", "borough"],
    DistrictKind.VILLAGE: ["village"],
    DistrictKind.NEIGHBOURHOOD: ["neighbourhood", "quarter", "hamlet"],
}
_STATIONS = ("station", "halt")
_LANDMARKS = ("hospital", "university", "college", "townhall", "theatre", "bus_station", "ferry_terminal")


class _Points(NamedTuple):
    """Nodes and shapes alike, each shape as its middle."""

    tags: Tags
    latitudes_e7: Ints
    longitudes_e7: Ints


def districts_of(extract: Extract) -> Districts:
    points = _points(extract, *(tags.has("place") & tags.has("name") for tags in (extract.node_tags, extract.tags)))
    kinds = np.full(points.tags.count, NONE)
    for kind, values in _DISTRICTS.items():
        kinds[points.tags.has("place", values)] = kind
    rows = np.flatnonzero(kinds != NONE)
    names = Texts.of([points.tags.words.texts[word] for word in points.tags.value("name")[rows].tolist()])
    return Districts(names, kinds[rows].astype(np.uint8), points.latitudes_e7[rows], points.longitudes_e7[rows])


def gazetteer_of(extract: Extract) -> Gazetteer:
    words = extract.tags.words
    places = _points(extract, _is_place(extract.node_tags), _is_place(extract.tags))
    houses = _points(extract, _is_address(extract.node_tags), _is_address(extract.tags))
    street_names = houses.tags.value("addr:street", "addr:place")
    streets = named_streets(extract, street_names, houses.latitudes_e7, houses.longitudes_e7)

    # The entries are the places and then the streets. A street lies in the suburb and town of any of its houses.
    street_count, house_spots = len(streets.names), _spots(houses, "addr:housenumber")
    street_spots = np.zeros((len(house_spots), street_count), np.int32)
    street_spots[0], street_spots[3], street_spots[4] = streets.names, streets.latitudes_e7, streets.longitudes_e7
    for row in (1, 2):
        is_given = house_spots[row] != 0
        street_spots[row, streets.of_houses[is_given]] = house_spots[row, is_given]
    entry_spots = np.hstack([_spots(places, "name", "addr:housename"), street_spots])
    kinds, ranks = _kinds_and_ranks(places.tags)
    kinds = np.append(kinds, np.full(street_count, words.number(STREET)))
    ranks = np.append(ranks, np.full(street_count, STREET_RANK))

    owners, other_names = places.tags.rows(OTHER_NAME)
    named = np.concatenate([np.arange(len(kinds)), owners, places.tags.count + streets.with_other_names])
    index, first_named, named = _indexed(
        np.concatenate([entry_spots[0], other_names, streets.other_names]), named, words
    )

    values = mapped(house_spots[0], lambda word: house_value(words.texts[word]))
    order = np.lexsort((values, streets.of_houses))
    house_spots = house_spots[:, order]
    first_house = np.searchsorted(places.tags.count + streets.of_houses[order], np.arange(len(kinds) + 1))

    columns = [kinds, *entry_spots[:3], *house_spots[:3]]
    numbers, texts = words.column(np.concatenate(columns))
    kinds, *renumbered = np.split(numbers, np.cumsum([len(column) for column in columns])[:-1])
    return Gazetteer(
        texts=texts,
        index=index,
        first_named=first_named,
        named=named,
        entries=_stored(renumbered[:3], *entry_spots[3:]),
        kinds=kinds,
        ranks=ranks.astype(np.uint8),
        first_house=int32s(first_house),
        houses=_stored(renumbered[3:], *house_spots[3:]),
        house_values=values[order],
    )


def _is_place(tags: Tags) -> Flags:
    has_kind = tags.has("railway", _STATIONS) | (tags.value(*PLACE_KEYS) != 0) | tags.has("addr:housename")
    return has_kind & (tags.value("name", "addr:housename") != 0) & ~tags.has("highway")


def _is_address(tags: Tags) -> Flags:
    return (tags.value("addr:housenumber") != 0) & (tags.value("addr:street", "addr:place") != 0)


def _spots(points: _Points, *name_keys: str) -> Ints:
    """A row for each of the first five fields of ``Spots``."""
    tags = points.tags
    texts = tags.value(*name_keys), tags.value("addr:suburb"), tags.value("addr:city")
    return np.stack([*texts, points.latitudes_e7, points.longitudes_e7])


def _stored(texts: list[Ints], latitudes_e7: Ints, longitudes_e7: Ints) -> Spots:
    name, suburb, town = texts
    return Spots(name, suburb, town, int32s(latitudes_e7), int32s(longitudes_e7), int32s(np.argsort(latitudes_e7)))


def _kinds_and_ranks(tags: Tags) -> tuple[Ints, Ints]:
    """What each place is, as a word, and how early it comes among others that fit as well."""
    kinds = tags.value(*PLACE_KEYS)
    kinds[(kinds == 0) | (kinds == tags.words.number("yes"))] = tags.words.number("building")
    is_station = tags.has("railway", _STATIONS)
    kinds[is_station] = tags.words.number("station")
    ranks = np.full(tags.count, OTHER_RANK)
    ranks[tags.value("amenity", "tourism", "leisure", "healthcare", "shop") != 0] = AMENITY_RANK
    ranks[is_station | tags.has("place") | tags.has("amenity", _LANDMARKS) | tags.has("aeroway")] = LANDMARK_RANK
    return kinds, ranks


def _indexed(names: Ints, entries: Ints, words: Words) -> tuple[WordIndex, Ints, Ints]:
    """The index of these names, and the entries of each of its keys."""
    used = distinct(names)
    numbers: dict[str, int] = {}
    keys = search_keys([words.texts[word] for word in used.tolist()])
    key_of = int32s([numbers.setdefault(key, len(numbers)) for key in keys])
    first_named, rows = group_by(key_of[np.searchsorted(used, names)], len(numbers))
    return WordIndex.of(list(numbers)), int32s(first_named), int32s(entries[rows])


def _points(extract: Extract, wanted_nodes: Flags, wanted_shapes: Flags) -> _Points:
    lines, shapes = extract.lines_of(wanted_shapes)
    lines = lines.without(lines.items == NONE)
    starts, first_lines = lines.firsts[:-1], group_heads(shapes)
    tags = [extract.node_tags.of(np.flatnonzero(wanted_nodes)), extract.tags.of(shapes[first_lines])]
    columns = []
    for column in (extract.latitudes_e7, extract.longitudes_e7):
        least, most = (pick.reduceat(column[lines.items], starts[first_lines]) for pick in (np.minimum, np.maximum))
        columns.append(int32s(np.append(column[extract.tagged_nodes[wanted_nodes]], least // 2 + most // 2)))
    return _Points(Tags.joined(tags, extract.tags.words), *columns)
