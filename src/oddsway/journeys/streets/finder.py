"""What typed text means, among a timetable's stops and a map's places together."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import NONE, Flags
from oddsway.base.errors import InputError, quoted
from oddsway.journeys.feed import geography
from oddsway.journeys.feed.name_search import may_be_meant, typed_key
from oddsway.journeys.feed.stops import ONE_PLACE_METRES, Place, Stops
from oddsway.journeys.feed.word_index import Fit
from oddsway.journeys.streets.addresses import AddressBook, Hit, Spot
from oddsway.journeys.streets.columns import E7, METRES_A_DEGREE
from oddsway.journeys.streets.street_map import StreetMap

_MOST_CANDIDATES = 8
_MOST_STOPS = 60
_MOST_NAMES = 100
_MOST_RIVALS = 12
_NEAR_A_STOP_METRES = 1000


class Candidate(NamedTuple):
    """Something that a text may mean."""

    name: str
    value: str
    """What to give as an origin or a destination: its name where that is enough, or else an id or a position."""
    kind: str
    """Empty for a stop."""
    district: str
    stations: tuple[int, ...]
    """Those of its name that stand together; none for a place of the map."""


class PlaceError(InputError):
    """A text means no place, or several. ``candidates`` are the likely ones; ``fits`` is whether they all fit it."""

    candidates: tuple[Candidate, ...] = ()
    fits = False


class PlaceFinder:
    """Make one for each question: it costs nothing, and it keeps what it looks up."""

    def __init__(self, stops: Stops, streets: StreetMap | None) -> None:
        self.stops, self._streets = stops, streets
        self._book = AddressBook(streets) if streets else None

    def find(self, text: str) -> Place | Spot:
        """The one thing that fits the text best. With streets, a slip is forgiven if it leaves no doubt."""
        try:
            return self._find(text.strip())
        except InputError as cause:
            error = PlaceError(str(cause))
        error.candidates = tuple(self.candidates(text))
        error.fits = bool(self.stops.search(text)) or self.fits_a_spot(text)
        raise error

    def fits_a_spot(self, text: str) -> bool:
        """Whether anything on the map fits the text as it was typed."""
        hits = self._book.search(text, Fit.INSIDE, 1) if self._book else []
        return bool(hits) and not hits[0].lacks_house

    def candidates(self, text: str) -> list[Candidate]:
        """A few stops and places together, best first. Where nothing fits, the nearest names."""
        stops, ranked = self.stops, self._ranked(text, Fit.INSIDE)
        if not ranked:
            ranked = self._ranked(text, Fit.MISTYPED_PART) if self._book else list(stops.near(text))
        groups: list[list[int] | Spot] = []
        for each in ranked:
            if isinstance(each, Spot):
                groups.append(each)
            elif same := next((it for it in groups if isinstance(it, list) and self._are_one_place(it[0], each)), None):
                if each not in same:
                    same.append(each)
            else:
                groups.append([each])
        groups = groups[:_MOST_CANDIDATES]
        spots = iter(self._told_apart([group for group in groups if isinstance(group, Spot)]))
        return [self._candidate(next(spots) if isinstance(group, Spot) else group) for group in groups]

    def spots(self, text: str, most: int) -> list[Spot]:
        """The places, streets and addresses that fit the text, best first; if none does, those that a slip fits."""
        if self._book is None:
            return []
        hits = self._book.search(text, Fit.INSIDE, most) or self._book.search(text, Fit.MISTYPED_PART, most)
        return self._told_apart([hit.spot for hit in hits])

    def _told_apart(self, spots: list[Spot]) -> list[Spot]:
        """Spots with the same name, kind and district get their nearest stop in place of the district."""
        uses = Counter((spot.name, spot.kind, spot.district) for spot in spots)
        return [
            spot._replace(district=self._near_a_stop(spot.latitude, spot.longitude) or spot.district)
            if uses[spot.name, spot.kind, spot.district] > 1
            else spot
            for spot in spots
        ]

    def district_of(self, stop: int) -> str:
        latitude, longitude = self.stops.latitudes.item(stop), self.stops.longitudes.item(stop)
        if self._book is None or not np.isfinite(latitude + longitude):
            return ""
        return self._book.districts.at(round(latitude * E7), round(longitude * E7))

    def name_at(self, latitude: float, longitude: float) -> str:
        """By what the map has there, or else by the nearest stop; far from both, the numbers themselves."""
        name = self._book.name_at(latitude, longitude) if self._book else None
        return name or self._near_a_stop(latitude, longitude) or f"{latitude:.5f}, {longitude:.5f}"

    def _near_a_stop(self, latitude: float, longitude: float) -> str | None:
        stops = self.stops
        band = np.flatnonzero(np.abs(stops.latitudes - latitude) <= _NEAR_A_STOP_METRES / METRES_A_DEGREE)
        metres = geography.metres(stops.points[band], geography.points(np.array([latitude]), np.array([longitude])))
        if not (metres <= _NEAR_A_STOP_METRES).any():
            return None
        return f"near {stops.names[stops.station[band[np.nanargmin(metres)]]]}"

    def value_of(self, spot: Spot) -> str:
        """A text that finds this and nothing else."""
        if spot.is_only and not self.stops.called(spot.name):
            return spot.name
        return f"{spot.latitude:.6f},{spot.longitude:.6f}"

    def _find(self, text: str) -> Place | Spot:
        stops = self.stops
        if self._book is None or stops.called(text):
            return stops.find(text)
        for worst in (Fit.SAME, Fit.INSIDE, Fit.MISTYPED):
            hits = self._book.search(text, worst, _MOST_RIVALS)
            best, best_stops = _best(hits), self._best_stops(text, worst)
            if best_stops and self._stops_win(best_stops, best, text):
                fit, stop = best_stops[0]
                is_one_name = len({stops.names[other] for _, other in best_stops}) == 1
                return stops.find(stops.names[stop] if fit == Fit.MISTYPED and is_one_name else text)
            # A street of just this name that lacks the house is likelier than a street of a like name that has it.
            if streets := [hit for hit in hits if hit.lacks_house and hit.match.fit <= Fit.SAME and not best]:
                listing = _listing("Give a place nearby, a position, or the street alone", streets)
                raise InputError(f"the map has the street of {quoted(text)}, but not that number.{listing}")
            if best and _are_one_spot(best):
                return best[0].spot
            if best:
                listing = _listing("Give the whole name with its district, or the position", best)
                raise InputError(f"{quoted(text)} fits several places.{listing}")
        nearest = _named(self.candidates(text))
        hint = f"Nearest:{nearest}" if nearest else "Search with 'oddsway stops'."
        raise InputError(f"no stop, address or place is called {quoted(text)}. {hint}")

    def _stops_win(self, stops: list[tuple[Fit, int]], hits: list[Hit], text: str) -> bool:
        """Where part of a name fits a stop and a place equally, the stop wins if they are together."""
        fit = stops[0][0]
        if not hits:
            return True
        if fit > hits[0].match.fit:
            return False
        if fit < hits[0].match.fit or fit <= Fit.SAME:
            return True
        numbers = [stop for _, stop in stops]
        points = geography.points(*np.transpose([(hit.spot.latitude, hit.spot.longitude) for hit in hits]))
        if (geography.metres(points[:, None], self.stops.points[numbers]) <= ONE_PLACE_METRES).any():
            return True
        if self._are_on_map(numbers).any():
            listing = _named(self.candidates(text))
            raise InputError(f"{quoted(text)} fits several places. Give a whole name:{listing}")
        return False

    def _are_on_map(self, stops: list[int]) -> Flags:
        assert self._streets
        latitudes, longitudes = self.stops.latitudes[stops], self.stops.longitudes[stops]
        return self._streets.index.join(self._streets.graph, latitudes, longitudes).edge != NONE

    def _best_stops(self, text: str, worst: Fit) -> list[tuple[Fit, int]]:
        typed = typed_key(text)
        found = [
            (match.fit, stop)
            for match, stop in self.stops.matches(text, worst, _MOST_STOPS)
            if may_be_meant(typed, match)
        ]
        return [each for each in found if each[0] == found[0][0]]

    def _ranked(self, text: str, worst: Fit) -> list[int | Spot]:
        """Of those that fit equally well, stops on the map come first, then places, and then the other stops."""
        stops = self.stops
        if self._book is None:
            return list(stops.search(text)[:_MOST_STOPS])
        ranked: list[tuple[tuple[bool, Fit, bool, bool, int], int | Spot]] = [
            ((False, Fit.EXACT, False, False, -2), stops.station.item(stop)) for stop in stops.called(text.strip())
        ]
        matches = stops.matches(text, worst, _MOST_NAMES)
        for (match, stop), is_on_map in zip(matches, self._are_on_map([stop for _, stop in matches]), strict=True):
            ranked.append(((False, match.fit, not is_on_map, match.begins_otherwise, -1), stop))
        ranked += [(hit.order, hit.spot) for hit in self._book.search(text, worst, _MOST_CANDIDATES)]
        return [each for _, each in sorted(ranked, key=lambda pair: pair[0])[:_MOST_STOPS]]

    def _candidate(self, found: list[int] | Spot) -> Candidate:
        if isinstance(found, Spot):
            return Candidate(found.name, self.value_of(found), found.kind, found.district, ())
        stop = found[0]
        return Candidate(self.stops.names[stop], self._stop_value(stop), "", self.district_of(stop), tuple(found))

    def _are_one_place(self, stop: int, other: int) -> bool:
        stops = self.stops
        if stop == other or stops.names[stop] != stops.names[other]:
            return stop == other
        if stops.is_station[[stop, other]].any() and self._stop_value(stop) != stops.names[stop]:
            return False  # the id of one station would not stand for the other
        return bool(geography.metres(stops.points[stop], stops.points[[other]])[0] <= ONE_PLACE_METRES)

    def _stop_value(self, stop: int) -> str:
        name = self.stops.names[stop]
        try:
            return name if stop in self.stops.find(name).stops else self.stops.unique_ids[stop]
        except InputError:
            return self.stops.unique_ids[stop]


def _best(hits: list[Hit]) -> list[Hit]:
    """Of those that may be taken without asking, the ones that fit best."""
    certain = [hit for hit in hits if hit.is_certain]
    return [hit for hit in certain if hit.order[:3] == certain[0].order[:3]]


def _are_one_spot(hits: list[Hit]) -> bool:
    """Neighbours whose names only add to the first's, as "Elm School Hall" does to "Elm School", leave no doubt."""
    first = hits[0]
    for hit in hits[1:]:
        is_alike = f" {first.match.key} " in f" {hit.match.key} " or hit.match.fit <= Fit.SAME
        if not is_alike or first.spot.metres_to(hit.spot) > ONE_PLACE_METRES:
            return False
    return True


def _listing(title: str, hits: list[Hit]) -> str:
    spots = [hit.spot for hit in hits[:_MOST_CANDIDATES]]
    lines = (f"\n  {quoted(it.full_name)} ({it.kind}) at {it.latitude:.5f}, {it.longitude:.5f}" for it in spots)
    return f" {title}:{''.join(lines)}"


def _named(candidates: list[Candidate]) -> str:
    details = (", ".join(filter(None, [each.kind or "stop", each.district])) for each in candidates)
    return "".join(f"\n  {quoted(each.name)} ({detail})" for each, detail in zip(candidates, details, strict=True))
