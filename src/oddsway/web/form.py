"""What the planner's form shows of a query, and what it says of one that was refused."""

from functools import lru_cache
from typing import NamedTuple

from oddsway.base.errors import InputError, quoted
from oddsway.journeys.feed.schedule import Routes
from oddsway.journeys.query import times
from oddsway.journeys.query.places import Location
from oddsway.journeys.query.question import Question
from oddsway.journeys.query.travellers import MODES, routes_of_mode
from oddsway.journeys.streets.finder import PlaceError
from oddsway.web.edition import Edition
from oddsway.web.links import names_only
from oddsway.web.query import Query
from oddsway.web.suggestions import Suggestion

_LABELS = {
    "from": "From",
    "to": "To",
    "date": "Day",
    "depart": "Leave after",
    "arrive_by": "Arrive by",
    "confidence": "How sure",
    "late": "Minutes late",
    "late_cost": "Cost of being late",
    "walk_speed": "Walking pace",
    "max_end_walk": "Longest walk",
    "aboard": "On board",
    "wheelchair": "Wheelchair",
    "modes": "Ride only",
    "avoid_line": "Avoid the line",
    "avoid_stop": "Avoid the stop",
    "spare": "Time in hand",
    "change_cost": "A change must save",
    "longest": "Most minutes",
}
_MENUS = {
    "confidence": {"": "Usual (95%)", "0.99": "Very (99%)", "0.9": "Fairly (90%)", "0.75": "Risk it (75%)"},
    "walk_speed": {"": "Usual", "0.8": "Slow", "1.6": "Brisk"},
    "max_end_walk": {"300": "300 m", "600": "600 m", "1000": "1 km", "2000": "2 km"},
    "spare": {"0": "None", "60": "1 min", "180": "3 min", "300": "5 min"},
    "change_cost": {"0": "Anything", "3": "3 min", "10": "10 min", "20": "20 min"},
}
_UNITS = {"walk_speed": " m/s", "max_end_walk": " m", "spare": " s", "change_cost": " min"}
_API_DEFAULTS = {"spare": "0", "change_cost": "0"}
_NEW_FORM_DEFAULTS = {"spare": "60", "change_cost": "3"}
"""They go into the addresses that it makes, so an address means the same in the API."""
_SETTINGS = *_MENUS, "wheelchair", "modes"
_AVOIDED = "avoid_line", "avoid_stop"
_WITH_FIELD = "from", "to", "date", "depart", "arrive_by", "late", *_SETTINGS, *_AVOIDED
"""Any other option becomes a hidden input."""


class End(NamedTuple):
    value: str
    name: str
    """What the script shows in place of an id."""


class Choice(NamedTuple):
    """An entry of a menu, or a box to tick."""

    value: str
    words: str
    is_chosen: bool


class Form(NamedTuple):
    ends: dict[str, End]
    date: str
    choices: dict[str, list[Choice]]
    """By option. All of these are folded away."""
    hidden: list[tuple[str, str]]
    has_settings: bool
    """Whether the query gives any; if not, the script brings back those that the browser remembers."""


class Problem(NamedTuple):
    message: str
    field: str = ""
    choices: tuple[tuple[Suggestion, str], ...] = ()
    """Places that may have been meant, each with the address that asks for it."""


def form_of(edition: Edition, query: Query, answered: Question | None = None) -> Form:
    ends = {
        "from": _end(edition, query.get("from"), answered.origin if answered else None),
        "to": _end(edition, query.get("to"), answered.destination if answered else None),
    }
    has_settings = any(map(query.get, _SETTINGS))
    defaults = _API_DEFAULTS
    if not answered and not has_settings:
        defaults = _NEW_FORM_DEFAULTS | {"max_end_walk": f"{edition.timetable.settings.max_end_walk:g}"}
    choices = {name: _menu(name, query.get(name) or defaults.get(name, "")) for name in _MENUS}
    choices["wheelchair"] = [Choice("true", "I use a wheelchair", _uses_wheelchair(query))]
    chosen = query.modes()
    modes = dict.fromkeys([*_modes_to_offer(edition.timetable.schedule.routes), *chosen])
    choices["modes"] = [Choice(mode, mode.capitalize(), mode in chosen) for mode in modes]
    for name in _AVOIDED:
        choices[name] = [Choice(value, f"{_LABELS[name]} {value}", True) for value in query.all(name)]
    hidden = [(name, value) for name, value in query.pairs if name not in _WITH_FIELD]
    return Form(ends, _date(edition, query), choices, hidden, has_settings)


def _menu(name: str, chosen: str) -> list[Choice]:
    entries = dict(_MENUS[name])
    entries.setdefault(chosen, chosen + _UNITS.get(name, "") if chosen else "Usual")
    return [Choice(value, words, value == chosen) for value, words in entries.items()]


def _uses_wheelchair(query: Query) -> bool:
    try:
        return query.flag("wheelchair")
    except InputError:
        return True  # the box stays ticked while the error about its value is shown


@lru_cache(1)
def _modes_to_offer(routes: Routes) -> list[str]:
    """Those that would leave some of the feed's routes in, and some out."""
    by_routes: dict[tuple[int, ...], str] = {}
    for mode in MODES:
        by_routes.setdefault(tuple(routes_of_mode(routes, mode)), mode)
    return [mode for own, mode in by_routes.items() if 0 < len(own) < len(routes.ids)]


def _end(edition: Edition, given: str | None, location: Location | None) -> End:
    if given is None:
        return End("", "")
    if location is None or location.is_point:
        return End(given, location.name if location else given)
    is_enough = names_only(edition.timetable.schedule.stops, location.name, location.stops)
    return End(location.name if is_enough else given, location.name)


def _date(edition: Edition, query: Query) -> str:
    try:
        return str(times.parse_date(query.get("date"), edition.timetable.schedule.zone))
    except InputError:
        return ""


def problem_of(edition: Edition, query: Query, error: Exception) -> Problem:
    """The option at fault is named in the form's words."""
    if isinstance(error, PlaceError) and error.field in ("from", "to"):
        return _place_problem(edition, query, error, error.field)
    message, field = str(error), ""
    if isinstance(error, InputError) and error.field in _LABELS:
        message, field = f"{_LABELS[error.field]}: {error.cause}", error.field
    message = " ".join(message.split())
    ending = "" if message.endswith((".", "?")) else "."
    return Problem(message[:1].upper() + message[1:] + ending, field if query.get(field) else "")


def _place_problem(edition: Edition, query: Query, error: PlaceError, field: str) -> Problem:
    """The likely places are offered as links, in place of the message's list of them."""
    typed, found = quoted(query.get(field) or ""), map(edition.suggester.suggestion, error.candidates)
    choices = tuple((each, query.changed({field: each.value}).address()) for each in found)
    if error.fits:
        return Problem(f"Which {typed} do you mean?", field, choices)
    hint = "Did you mean one of these?" if choices else "Try a part of its name."
    things = "stop, address or place" if edition.timetable.streets else "stop"
    return Problem(f"No {things} is called {typed}. {hint}", field, choices)
