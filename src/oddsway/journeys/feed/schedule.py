"""What a feed says, in arrays: stops, routes, trips, when they start, and the rules for changing."""

import dataclasses
import datetime as dt
from collections.abc import Callable, Iterable, Sequence, Sized
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np

from oddsway.base.arrays import NONE, Flags, Floats, Ints, group_heads, int32s
from oddsway.base.result import ColumnUse
from oddsway.base.units import DAY
from oddsway.journeys.feed.services import Services
from oddsway.journeys.feed.stops import UNMARKED, Locations, Stops

Part = TypeVar("Part")

Delay: TypeAlias = tuple[tuple[int, float], ...]
"""Pairs of seconds late and chance: rising, with no zero chance, summing to one."""
PUNCTUAL: Delay = ((0, 1.0),)

EPOCH_DAY = 719163  # the ordinal of 1970-01-01
RECOMMENDED, TIMED, MINIMUM_TIME, FORBIDDEN, SEATED, NOT_SEATED = range(6)
UNKNOWN_MODE, WALKWAY, STAIRS, MOVING_WALKWAY, ESCALATOR, LIFT, FARE_GATE, EXIT_GATE = range(8)


@dataclass(frozen=True, eq=False)
class Routes:
    ids: list[str]
    names: list[str]
    types: Ints
    """GTFS route types; NONE where unknown."""
    agencies: list[str]
    """The id of each route's agency, or empty."""
    colours: list[str]
    text_colours: list[str]
    """Six hexadecimal digits, or empty."""
    feeds: list[str]
    """The name of each route's feed."""


@dataclass(frozen=True, eq=False)
class Trips:
    """A large feed has many, so its texts are decoded only as they are read."""

    ids: Sequence[str]
    names: Sequence[str]
    headsigns: Sequence[str]
    route: Ints
    call_count: Ints
    direction: Ints
    block: Ints
    """Trips of one vehicle share a number. This and ``direction`` are NONE where the feed gives none."""
    wheelchair: Ints
    """UNMARKED, ACCESSIBLE or INACCESSIBLE."""
    shape: Ints
    """The row of its first point in ``Schedule.shapes``, or NONE."""

    @classmethod
    def plain(cls, ids: list[str], names: list[str], route: Ints, call_count: Ints) -> "Trips":
        unknown = np.full(len(ids), NONE, np.int32)
        unmarked = np.full_like(unknown, UNMARKED)
        return cls(ids, names, [""] * len(ids), route, call_count, unknown, unknown, unmarked, unknown)

    @cached_property
    def first_call(self) -> Ints:
        return int32s(np.cumsum(self.call_count) - self.call_count)


@dataclass(frozen=True, eq=False)
class Calls:
    """Each trip's stops in order, trip after trip. Times never fall within a trip."""

    stop: Ints
    arrives: Ints
    departs: Ints
    pickup: Flags
    drop_off: Flags
    must_book: Flags
    """Whether getting on or off must be arranged with the agency beforehand."""
    sequence: Annotated[Ints, np.uint32]
    headsign: Ints
    """Index into ``Schedule.headsigns``."""
    runs: Floats
    """A table's own odds for leaving here; NaN where it gives none."""
    delay: Ints
    """A table's own odds for arriving here, as an index into ``Schedule.delays``; or NONE."""


@dataclass(frozen=True, eq=False)
class Starts:
    """On each day of its service the trip makes one run, with its times moved by ``shift``."""

    trip: Ints
    service: Ints
    shift: Ints
    by_frequency: Flags
    """Whether it is one of several exact starts from frequencies.txt."""


@dataclass(frozen=True, eq=False)
class Headways:
    """Periods in which a trip leaves its first stop every ``seconds``, at no set times. Sorted by trip and time."""

    trip: Ints
    service: Ints
    begins: Ints
    ends: Ints
    seconds: Ints

    @classmethod
    def none(cls) -> "Headways":
        return cls(*[int32s([])] * 5)


@dataclass(frozen=True, eq=False)
class Pathways:
    """Rows of pathways.txt. Each end is a stop or a row of ``Schedule.locations``, and NONE in the other column."""

    from_stop: Ints
    from_location: Ints
    to_stop: Ints
    to_location: Ints
    mode: Ints
    """As ``pathway_mode``, or UNKNOWN_MODE."""
    both_ways: Flags
    metres: Floats
    seconds: Ints
    """How long it takes anyone; 0 if that is the walk of its metres."""

    @classmethod
    def none(cls) -> "Pathways":
        empty = int32s([])
        return cls(empty, empty, empty, empty, empty, np.zeros(0, bool), np.zeros(0), empty)


@dataclass(frozen=True, eq=False)
class Shapes:
    """The points of shapes.txt in order, shape after shape."""

    latitudes: Floats
    longitudes: Floats
    points_left: Ints
    """Of the shape, counting this one."""

    @classmethod
    def none(cls) -> "Shapes":
        return cls(np.zeros(0), np.zeros(0), int32s([]))


@dataclass(frozen=True, eq=False)
class Transfers:
    """Rows of transfers.txt; NONE for an empty cell."""

    from_stop: Ints
    to_stop: Ints
    from_route: Ints
    to_route: Ints
    from_trip: Ints
    to_trip: Ints
    kind: Ints
    seconds: Ints

    @classmethod
    def none(cls) -> "Transfers":
        return cls(*[int32s([])] * 8)


@dataclass(frozen=True, eq=False)
class Schedule:
    stops: Stops
    routes: Routes
    trips: Trips
    calls: Calls
    starts: Starts
    services: Services
    transfers: Transfers
    headsigns: list[str]
    delays: list[Delay]
    has_odds: bool = False
    """Whether every trip comes from a table with columns for odds."""
    headways: Headways = dataclasses.field(default_factory=Headways.none)
    pathways: Pathways = dataclasses.field(default_factory=Pathways.none)
    locations: Locations = dataclasses.field(default_factory=Locations.none)
    shapes: Shapes = dataclasses.field(default_factory=Shapes.none)
    columns: tuple[ColumnUse, ...] = ()
    """How each plain table among the sources was read."""

    @property
    def zone(self) -> dt.tzinfo:
        """The first feed's. A table has none of its own, so its first stop's stands in."""
        return self.stops.zones[0] if self.services.zones[0] is dt.UTC else self.services.zones[0]


def rows_of(part: Part, rows: Flags | Ints) -> Part:
    """Some rows of a dataclass whose fields are arrays or lists."""
    columns = {}
    for name in type(part).__annotations__:
        column = getattr(part, name)
        columns[name] = column[rows] if isinstance(column, np.ndarray) else np.array(column, object)[rows].tolist()
    return type(part)(**columns)


def dated_schedule(stops: Stops, routes: Routes, trips: Trips, calls: Calls, delays: Sequence[Delay] = ()) -> Schedule:
    """Trips that each run once, with call times given as seconds since 1970."""
    trip = np.repeat(np.arange(len(trips.ids)), trips.call_count)
    day = calls.arrives[group_heads(trip)] // DAY
    days, service = np.unique(day, return_inverse=True)
    midnight = day[trip] * DAY
    calls = dataclasses.replace(
        calls, arrives=int32s(calls.arrives - midnight), departs=int32s(calls.departs - midnight)
    )
    zeros = np.zeros(len(day), np.int32)
    starts = Starts(np.arange(len(day), dtype=np.int32), int32s(service), zeros, zeros < 0)
    services = Services.one_each(days + EPOCH_DAY, dt.UTC)
    return Schedule(stops, routes, trips, calls, starts, services, Transfers.none(), [""], list(delays))


def routes_of(lines: Iterable[tuple[str, int]]) -> tuple[Routes, Ints]:
    """From each trip's route id and type: the distinct routes, and each trip's."""
    number: dict[tuple[str, int], int] = {}
    route = int32s([number.setdefault(line, len(number)) for line in lines])
    ids = [id_ for id_, _ in number]
    blank = [""] * len(ids)
    return Routes(ids, ids, int32s([mode for _, mode in number]), blank, blank, blank, blank), route


def plain_calls(stop: Ints, arrives: Ints, departs: Ints) -> Calls:
    """Calls that allow everything and have no odds of their own."""
    count = len(stop)
    allowed = np.ones(count, bool)
    zeros = np.zeros(count, np.int32)
    return Calls(
        int32s(stop), arrives, departs, allowed, allowed, ~allowed, zeros, zeros, np.full(count, np.nan), zeros + NONE
    )


def merged(schedules: Sequence[Schedule]) -> Schedule:
    """Several feeds side by side."""
    if len(schedules) == 1:
        return schedules[0]

    def offsets(rows: Callable[[Schedule], Sized]) -> list[int]:
        return [0, *accumulate(len(rows(each)) for each in schedules[:-1])]

    def joined(part: str, **moved: list[int]) -> Any:
        return _joined([getattr(each, part) for each in schedules], moved)

    stop, location = offsets(lambda each: each.stops), offsets(lambda each: each.locations.ids)
    route, trip = offsets(lambda each: each.routes.ids), offsets(lambda each: each.trips.ids)
    service, headsign = offsets(lambda each: each.services), offsets(lambda each: each.headsigns)
    delay, point = offsets(lambda each: each.delays), offsets(lambda each: each.shapes.latitudes)
    return Schedule(
        joined("stops", station=stop),
        joined("routes"),
        joined("trips", route=route, block=trip, shape=point),
        joined("calls", stop=stop, headsign=headsign, delay=delay),
        joined("starts", trip=trip, service=service),
        joined("services", exception_service=service),
        joined(
            "transfers", from_stop=stop, to_stop=stop, from_route=route, to_route=route, from_trip=trip, to_trip=trip
        ),
        [text for each in schedules for text in each.headsigns],
        [spread for each in schedules for spread in each.delays],
        all(each.has_odds for each in schedules),
        joined("headways", trip=trip, service=service),
        joined("pathways", from_stop=stop, to_stop=stop, from_location=location, to_location=location),
        joined("locations", parent=stop),
        joined("shapes"),
        tuple(use for each in schedules for use in each.columns),
    )


def _joined(parts: list[Any], offsets: dict[str, list[int]]) -> Any:
    """Join dataclasses column by column, moving the named columns of indexes by each part's offset."""
    columns: dict[str, Any] = {}
    for field in dataclasses.fields(parts[0]):
        pieces = [getattr(part, field.name) for part in parts]
        if field.name in offsets:
            moves = zip(pieces, offsets[field.name], strict=True)
            pieces = [np.where(piece == NONE, NONE, piece + offset) for piece, offset in moves]
        if isinstance(pieces[0], np.ndarray):
            columns[field.name] = np.concatenate(pieces)
        else:
            columns[field.name] = [item for piece in pieces for item in piece]
    return type(parts[0])(**columns)
