"""What the page's map asks of the server: the sheet for a view, and the name of a tapped point."""

from oddsway.base.errors import InputError
from oddsway.journeys.streets.finder import PlaceFinder
from oddsway.journeys.timetable.settings import amount
from oddsway.views.html import templates
from oddsway.views.maps.frame import Frame
from oddsway.web.edition import Edition
from oddsway.web.query import Query

_PIXELS = 1, 2400, "pixels"
_RANGES = {"latitude": (-86, 86, "degrees"), "longitude": (-180, 180, "degrees"), "zoom": (0, 20, "steps")}
_RANGES |= {"width": _PIXELS, "height": _PIXELS}
POINT_OPTIONS = "latitude", "longitude"
SHEET_OPTIONS = tuple(_RANGES)


def sheet(edition: Edition, query: Query) -> bytes:
    latitude, longitude, zoom, width, height = (_number(query, name) for name in SHEET_OPTIONS)
    drawn = edition.network_map.sheet(Frame(latitude, longitude, zoom, int(width), int(height)))
    macros = vars(templates().get_template("map.html").module)
    return str(macros["sheet"](drawn, "base")).encode()


def point_name(edition: Edition, query: Query) -> str:
    timetable = edition.timetable
    latitude, longitude = (_number(query, name) for name in POINT_OPTIONS)
    return PlaceFinder(timetable.schedule.stops, timetable.streets).name_at(latitude, longitude)


def _number(query: Query, name: str) -> float:
    if query.get(name) is None:
        raise InputError("give a number", field=name)
    return float(amount(name, query.get(name), *_RANGES[name]))
