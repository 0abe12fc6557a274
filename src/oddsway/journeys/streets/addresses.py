"""Finding places, streets and addresses in a map, and naming a point by them."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import NONE, Floats, Ints, int64s, ranges
from oddsway.journeys.feed.geography import metres_apart
from oddsway.journeys.feed.name_search import may_be_meant, search_key, search_keys
from oddsway.journeys.feed.word_index import Fit, NameMatch, WordSearch, least_rows
from oddsway.journeys.streets.columns import E7, offsets
from oddsway.journeys.streets.gazetteer import STREET, Spots, house_value
from oddsway.journeys.streets.readings import Reading, is_house_number, name_as_typed, readings
from oddsway.journeys.streets.street_map import StreetMap

ADDRESS = "address"
_MOST_ENTRIES = 150  # that are put in order, and searched for a house
_SPARE = 4  # hits beyond those asked for, since duplicates are dropped
_STREET_METRES = 5_000  # a house may be this far from its street's middle
_DOUBLE_METRES = 150  # a map often has one thing twice: as a point, and as a building or its grounds
_BETWEEN_METRES = 250  # a missing house is put between its neighbours only if they are this close together
_NEAR_METRES, _AT_METRES = 60, 1.5
_NUMBER_FOLLOWS = re.compile(
    r"(straße|strasse|str\.|weg|gasse|platz|allee|damm|ufer|straat|laan|gracht|gatan?|vägen|gade|vej|veien|katu|utca)$"
    r"|^(rua|avenida|alameda|travessa|praça|estrada|calle|carrer|paseo|plaza|via|viale|corso|piazza|ulica) ",
    re.IGNORECASE,
)


class Spot(NamedTuple):
    """A place, a street or an address."""

    name: str
    kind: str
    district: str
    """Empty if the map knows of none."""
    latitude: float
    longitude: float
    is_only: bool
    """Whether its name alone finds it, and nothing else of the map."""

    def metres_to(self, other: "Spot") -> float:
        return metres_apart((self.latitude, self.longitude), (other.latitude, other.longitude))

    @property
    def full_name(self) -> str:
        return f"{self.name}, {self.district}" if self.district else self.name


class Hit(NamedTuple):
    spot: Spot
    match: NameMatch
    rank: int
    is_certain: bool
    """False if the text does not say enough for it to be taken without asking."""
    lacks_house: bool = False
    """It is only the street of a house that the map does not have."""
    is_elsewhere: bool = False
    """It is near the district that was typed, but has another's name."""

    @property
    def order(self) -> tuple[bool, Fit, bool, bool, int]:
        return self.lacks_house, self.match.fit, self.is_elsewhere, self.match.begins_otherwise, self.rank


class AddressBook:
    """It remembers the words that it has looked up, so make one for each question."""

    def __init__(self, streets: StreetMap) -> None:
        self._streets, self._gazetteer, self.districts = streets, streets.gazetteer, streets.district_book
        self._searches: dict[Fit, tuple[WordSearch, WordSearch]] = {}

    def search(self, text: str, worst: Fit, most: int) -> list[Hit]:
        """At most so many that fit at least so well, best first."""
        if worst not in self._searches:
            self._searches[worst] = WordSearch(self._gazetteer.index, worst), WordSearch(self.districts.index, worst)
        names, districts = self._searches[worst]
        hits = [hit for reading in readings(text, districts) for hit in self._hits(reading, names, most)]
        if not all(hit.lacks_house for hit in hits):
            best = min(hit.match.fit for hit in hits if not hit.lacks_house)
            hits = [hit for hit in hits if not hit.lacks_house or hit.match.fit < best]
        return list(islice(_without_doubles(sorted(hits, key=lambda hit: hit.order)), most))

    def name_at(self, latitude: float, longitude: float) -> str | None:
        """The nearest address or place, or else the nearest way's name; with "near", unless the point is its own."""
        gazetteer, position = self._gazetteer, (round(latitude * E7), round(longitude * E7))
        entries, to_entries = gazetteer.entries.around(*position, _NEAR_METRES)
        houses, to_houses = gazetteer.houses.around(*position, _NEAR_METRES)
        # A street's point is only its middle, so being near it says little.
        to_entries[gazetteer.is_street(entries) & (to_entries > _AT_METRES)] = np.inf
        metres = np.append(to_entries, to_houses)
        if np.isfinite(metres).any():
            if (nearest := int(metres.argmin())) < len(entries):
                name = gazetteer.texts[gazetteer.entries.name[entries[nearest]]]
            else:
                house = houses[nearest - len(entries)]
                street = int(gazetteer.first_house.searchsorted(house, "right")) - 1
                name = self._address(gazetteer.texts[gazetteer.houses.name[house]], street)
            return name if metres[nearest] <= _AT_METRES else f"near {name}"
        graph = self._streets.graph
        edge = self._streets.index.join(graph, np.array([latitude]), np.array([longitude])).edge[0]
        return f"near {graph.names[graph.name[edge]]}" if edge != NONE and graph.name[edge] else None

    def _hits(self, reading: Reading, names: WordSearch, most: int) -> Iterator[Hit]:
        gazetteer = self._gazetteer
        found = self._entries(reading, names)
        if reading.number:
            houses = ((spot, entry, match) for entry, match in found for spot in self._houses(entry, reading))
            hits = [self._hit(*each, reading) for each in islice(houses, most + _SPARE)]
            yield from hits
            found = [(entry, match) for entry, match in found if not hits or match.fit < hits[0].match.fit]
        for entry, match in found[: most + _SPARE]:
            name, kind = (gazetteer.texts[column[entry]] for column in (gazetteer.entries.name, gazetteer.kinds))
            yield self._hit(self._spot(gazetteer.entries, entry, name, kind.replace("_", " ")), entry, match, reading)

    def _entries(self, reading: Reading, names: WordSearch) -> list[tuple[int, NameMatch]]:
        """The best that have the reading's name and lie in its districts; with a house number, only streets."""
        gazetteer = self._gazetteer
        keys, fits = names.fitting(reading.name)
        if not len(keys):
            return []
        firsts = gazetteer.first_named[keys]
        counts = gazetteer.first_named[keys + 1] - firsts
        entries, which = gazetteer.named[ranges(firsts, counts)], np.repeat(np.arange(len(keys)), counts)
        if reading.number:
            streets = np.flatnonzero(gazetteer.is_street(entries))
            entries, which = entries[streets], which[streets]
        distance = np.zeros(len(entries), np.int64)  # in hundreds of metres
        if reading.districts:
            metres = self._metres_from(reading, gazetteer.entries, entries, _STREET_METRES if reading.number else 0)
            within = np.flatnonzero(np.isfinite(metres))
            entries, which, distance = entries[within], which[within], int64s(metres[within] // 100)
        word_counts = gazetteer.index.word_counts[keys[which]]
        # One number that sorts by fit, then distance, rank and count of words.
        order = ((int64s(fits[which]) << 12 | distance) << 8 | gazetteer.ranks[entries]) << 8 | word_counts
        chosen = least_rows(order, _MOST_ENTRIES)
        matches = names.described(reading.name, keys[which[chosen]], fits[which[chosen]])
        if reading.districts:
            matches = [match._replace(fit=_worse(match.fit, reading.fit)) for match in matches]
        found = zip(entries[chosen].tolist(), matches, strict=True)
        return sorted(found, key=lambda pair: (pair[1].fit, pair[1].begins_otherwise))

    def _hit(self, spot: Spot, entry: int, match: NameMatch, reading: Reading) -> Hit:
        lacks_house = bool(reading.number) and spot.kind == STREET
        is_certain = may_be_meant(reading.name, match) and match.fit != Fit.MISTYPED_PART and not lacks_house
        is_elsewhere = bool(reading.districts) and search_key(spot.district) not in reading.districts[0]
        gazetteer = self._gazetteer
        namesakes = gazetteer.named[gazetteer.first_named[match.number] : gazetteer.first_named[match.number + 1]]
        if (namesakes != entry).any() or name_as_typed(gazetteer.texts[gazetteer.entries.name[entry]]) != match.key:
            spot = spot._replace(is_only=False)
        return Hit(spot, match, gazetteer.ranks.item(entry), is_certain, lacks_house, is_elsewhere)

    def _metres_from(self, reading: Reading, spots: Spots, rows: Ints, slack: float = 0) -> Floats:
        """From the reading's districts, summed; infinite if out of reach of any."""
        each = [self.districts.metres_from(keys, spots, rows, slack) for keys in reading.districts]
        return sum(each, np.zeros(len(rows)))

    def _houses(self, street: int, reading: Reading) -> Iterator[Spot]:
        """Those with the typed number, or failing that its digits; failing those, a point between its neighbours."""
        gazetteer, houses = self._gazetteer, self._gazetteer.houses
        first, value = gazetteer.first_house.item(street), house_value(reading.number)
        values = gazetteer.house_values[first : gazetteer.first_house.item(street + 1)]
        if not len(values) or value < values[0]:
            return
        rows = first + np.flatnonzero(values == value)
        if len(rows):
            numbers = [re.split("[;,]", text)[0] for text in gazetteer.texts.take(houses.name[rows])]
            keys, typed = [key.replace(" ", "") for key in search_keys(numbers)], reading.number.replace(" ", "")
            metres = self._metres_from(reading, houses, rows)
            for index in np.flatnonzero(np.isfinite(metres)).tolist():
                if keys[index] == typed or typed not in keys:
                    spot = self._spot(houses, rows[index], self._address(numbers[index], street), ADDRESS)
                    yield spot._replace(is_only=keys.count(keys[index]) == 1 and is_house_number(numbers[index]))
            return
        same_side = first + np.flatnonzero(values % 2 == value % 2)
        place = int(gazetteer.house_values[same_side].searchsorted(value))
        neighbours = same_side[max(place - 1, 0) : place + 1]
        if not place or np.isinf(self._metres_from(reading, houses, neighbours[:1])[0]):
            return
        spot = self._spot(houses, neighbours[0], self._address(str(value), street), ADDRESS)
        last_of_row = re.findall(r"\d{1,9}", gazetteer.texts[houses.name[neighbours[0]]])[1:]  # as in "12-16"
        if last_of_row and value <= int(last_of_row[-1]):
            yield spot
        elif len(neighbours) == 2:
            latitudes, longitudes = houses.latitudes_e7[neighbours], houses.longitudes_e7[neighbours]
            if np.hypot(*offsets(latitudes[:1], longitudes[:1], latitudes[1:], longitudes[1:])) <= _BETWEEN_METRES:
                ends = gazetteer.house_values[neighbours]
                latitude, longitude = (round(np.interp(value, ends, each)) / E7 for each in (latitudes, longitudes))
                yield spot._replace(latitude=latitude, longitude=longitude)

    def _spot(self, spots: Spots, row: int, name: str, kind: str) -> Spot:
        texts, position = self._gazetteer.texts, (spots.latitudes_e7.item(row), spots.longitudes_e7.item(row))
        district = texts[spots.suburb[row]] or self.districts.at(
            *position, town=texts[spots.town[row]], other_than=name
        )
        return Spot(name, kind, district, position[0] / E7, position[1] / E7, True)

    def _address(self, number: str, street: int) -> str:
        name = self._gazetteer.texts[self._gazetteer.entries.name[street]]
        return f"{name} {number}" if _NUMBER_FOLLOWS.search(name) else f"{number} {name}"


def _worse(fit: Fit, other: Fit) -> Fit:
    """The fit of a text whose two parts fit like this."""
    better, worse = sorted((fit, other))
    return Fit.MISTYPED_PART if worse == Fit.MISTYPED and Fit.SAME < better < worse else worse


def _without_doubles(hits: list[Hit]) -> Iterator[Hit]:
    kept: dict[str, list[Spot]] = {}
    for hit in hits:
        namesakes = kept.setdefault(hit.spot.name, [])
        if all(hit.spot.metres_to(other) > _DOUBLE_METRES for other in namesakes):
            namesakes.append(hit.spot)
            yield hit
