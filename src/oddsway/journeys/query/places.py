"""Where a journey begins and ends."""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import Ints, int32s
from oddsway.base.errors import InputError, quoted
from oddsway.journeys.feed import geography
from oddsway.journeys.feed.stops import Place, Stops
from oddsway.journeys.streets.finder import PlaceFinder
from oddsway.journeys.timetable.timetable import LoadedTimetable

_DEGREES = r"([-+−]?\d{1,3}(?:\.\d+)?(?:[eE]-\d{1,3})?)"  # programs write 0.00005, near a meridian, as 5e-05
_POINT = re.compile(rf"\(?\s*{_DEGREES}\s*[,;]\s*{_DEGREES}\s*\)?")


class Location(NamedTuple):
    """A place of the timetable, or a point, which has no stops of its own."""

    name: str
    stops: Ints
    zone: dt.tzinfo
    latitude: float
    longitude: float

    @property
    def is_point(self) -> bool:
        return not len(self.stops)


def at_place(stops: Stops, place: Place) -> Location:
    first = place.stops[0]
    return Location(place.name, place.stops, place.zone, stops.latitudes.item(first), stops.longitudes.item(first))


def locate(timetable: LoadedTimetable, given: object) -> Location:
    """From a stop's id, code or name, ``LATITUDE,LONGITUDE`` or a pair of those; with streets, an address or place.

    Raises PlaceError, with the likely candidates, if a name means no place or several.
    """
    stops = timetable.schedule.stops
    finder = PlaceFinder(stops, timetable.streets)
    text = ",".join(map(str, given)) if isinstance(given, tuple | list) else str(given).strip()
    point = _POINT.fullmatch(text)
    if not point or text in stops.ids or text in stops.names:
        found = finder.find(text)
        if isinstance(found, Place):
            return at_place(stops, found)
        return _at_point(stops, found.name, found.latitude, found.longitude)
    latitude, longitude = (float(number.replace("−", "-")) for number in point.groups())
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise InputError(
            f"{quoted(text)} is not a position: latitude comes first, from -90 to 90, then longitude, to 180"
        )
    return _at_point(stops, finder.name_at(latitude, longitude), latitude, longitude)


def _at_point(stops: Stops, name: str, latitude: float, longitude: float) -> Location:
    point = geography.points(np.array([latitude]), np.array([longitude]))
    metres = np.where(stops.is_station, np.nan, geography.metres(stops.points, point))
    if np.isnan(metres).all():
        raise InputError("this timetable gives no positions for its stops; name a stop instead")
    return Location(name, int32s([]), stops.zones[int(np.nanargmin(metres))], latitude, longitude)
