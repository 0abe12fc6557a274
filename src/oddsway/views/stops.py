"""A list of stops, and of the addresses and places of a map."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from oddsway.base.arrays import Ints, distinct, int32s, ranges
from oddsway.base.errors import counted, quoted
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.feed.stops import Stops
from oddsway.journeys.streets.finder import PlaceFinder
from oddsway.journeys.streets.street_map import StreetMap
from oddsway.views.report import Report, Section, plain

Entry = dict[str, Any]
_MOST_PLACES = 20
_MOST_LINES = 8
_TRIPS_AT_ONCE = 20_000


class StationLines:
    """The lines that call at each station, by which travellers tell stations of one name apart."""

    def __init__(self, schedule: Schedule) -> None:
        self._route_names = schedule.routes.names
        self._station, self._route = _routes_by_station(schedule)

    def at(self, stations: Sequence[int]) -> str:
        starts, ends = (np.searchsorted(self._station, stations, side) for side in ("left", "right"))
        routes = self._route[ranges(starts, ends - starts)].tolist()
        names = sorted({self._route_names[route] for route in routes} - {""}, key=_natural_order)
        return ", ".join(names[:_MOST_LINES]) + ("…" if len(names) > _MOST_LINES else "")


def _natural_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(6), name)


def _routes_by_station(schedule: Schedule) -> tuple[Ints, Ints]:
    """Each pair of a station and a route that calls there, in the order of the stations."""
    trips, keys = schedule.trips, [np.zeros(0, np.int64)]
    for first in range(0, len(trips.route), _TRIPS_AT_ONCE):
        part = slice(first, first + _TRIPS_AT_ONCE)
        stops = schedule.calls.stop[ranges(trips.first_call[part], trips.call_count[part])]
        routes = np.repeat(trips.route[part], trips.call_count[part])
        keys.append(distinct(schedule.stops.station[stops].astype(np.int64) << 32 | routes))
    pairs = distinct(np.concatenate(keys))
    return int32s(pairs >> 32), int32s(pairs & 0xFFFFFFFF)


def document(
    stops: Stops, text: str | None, limit: int | None = None, streets: StreetMap | None = None
) -> dict[str, list[Entry]]:
    """The first ``limit`` stops and places that match the text; if none does, stops with names like it.

    No text matches every stop and no place.
    """
    finder, text = PlaceFinder(stops, streets), (text or "").strip()
    matches = stops.search(text) if text else sorted(stops.places().tolist(), key=stops.names.__getitem__)
    near = stops.near(text) if text and not matches and not finder.fits_a_spot(text) else []
    found = {"stops": _entries(stops, matches[:limit]), "near": _entries(stops, near[:limit])}
    if streets is None:
        return found
    uses = Counter(stops.names[stop] for stop in matches)
    for entry, stop in zip(found["stops"], matches, strict=False):
        if text and uses[entry["name"]] > 1:
            entry["district"] = finder.district_of(stop)
    return found | {"places": _places(finder, text, min(limit or _MOST_PLACES, _MOST_PLACES))}


def _places(finder: PlaceFinder, text: str, most: int) -> list[Entry]:
    spots = finder.spots(text, most)
    uses = Counter(spot.name for spot in spots)
    return [
        {
            "name": spot.full_name if uses[spot.name] > 1 else spot.name,
            "kind": spot.kind,
            "district": spot.district,
            "latitude": spot.latitude,
            "longitude": spot.longitude,
            "value": finder.value_of(spot),
        }
        for spot in spots
    ]


def _entries(stops: Stops, places: list[int]) -> list[Entry]:
    covered, counts = stops.covered(int32s(places))
    entries = []
    for place, end, count in zip(places, np.cumsum(counts).tolist(), counts.tolist(), strict=True):
        members = covered[end - count : end].tolist()
        entries.append(
            {
                "id": stops.unique_ids[place],
                "name": stops.names[place],
                "latitude": plain(stops.latitudes[place]),
                "longitude": plain(stops.longitudes[place]),
                "platforms": [stops.unique_ids[stop] for stop in members if stop != place],
                "codes": list(dict.fromkeys(stops.codes[stop] for stop in members if stops.codes[stop])),
            }
        )
    return entries


def report(found: dict[str, list[Entry]], text: str | None, schedule: Schedule) -> Report:
    if places := found.get("places"):
        section = _section(
            {
                "place": [each["name"].removesuffix(f", {each['district']}") for each in places],
                "kind": [each["kind"] for each in places],
                "district": [each["district"] for each in places],
                "position": list(map(_position, places)),
            }
        )
        sections = [_table(found["stops"], schedule), section] if found["stops"] else [section]
        return Report(
            f"{counted(len(found['stops']), 'stop')} and {counted(len(places), 'place')}", "", sections=sections
        )
    if found["stops"]:
        return Report(counted(len(found["stops"]), "place"), "", sections=[_table(found["stops"], schedule)])
    headline = f"No {'stop, address or place' if 'places' in found else 'stop'} matches {quoted(text)}"
    if found["near"]:
        return Report(headline, "These names are the nearest.", sections=[_table(found["near"], schedule)])
    return Report(headline, "")


def _table(entries: list[Entry], schedule: Schedule) -> Section:
    columns = {
        "name": [entry["name"] for entry in entries],
        "id": [entry["id"] for entry in entries],
        "code": [" ".join(entry["codes"]) for entry in entries],
        "district": [entry.get("district", "") for entry in entries],
        "lines": _lines_of_namesakes(entries, schedule),
        "position": [_position(entry) for entry in entries],
        "platform ids": [" ".join(entry["platforms"]) for entry in entries],
    }
    return _section(columns)


def _lines_of_namesakes(entries: list[Entry], schedule: Schedule) -> list[str]:
    """Each entry's lines; none if their names all differ, since finding lines reads every call."""
    if len({entry["name"] for entry in entries}) == len(entries):
        return []
    lines = StationLines(schedule)
    return [lines.at(schedule.stops.called(entry["id"])) for entry in entries]


def _section(columns: Mapping[str, Sequence[str]]) -> Section:
    shown = {header: cells for header, cells in columns.items() if any(cells)}
    return Section(header=tuple(shown), rows=list(zip(*shown.values(), strict=True)))


def _position(entry: Entry) -> str:
    return "" if entry["latitude"] is None else f"{entry['latitude']:.4f}, {entry['longitude']:.4f}"
