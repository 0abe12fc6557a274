"""The first and the last walk of a journey, and the walk that is the whole of one."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from oddsway.base.arrays import NONE, Ints, distinct, int32s
from oddsway.journeys.feed import geography
from oddsway.journeys.query.places import Location
from oddsway.journeys.scan.corridor import Ends
from oddsway.journeys.scan.traveller import Traveller
from oddsway.journeys.timetable.settings import Unasked
from oddsway.journeys.timetable.timetable import LoadedTimetable
from oddsway.journeys.walking.pairs import Pairs
from oddsway.journeys.walking.walk import NO_WALK, Position, Walk
from oddsway.journeys.walking.walker import End, Points

_MOST_PLATFORMS = 100
"""Of one place, tried for the shortest walk."""
_NEAREST_TRIED = 8
"""Stops by the straight line, tried for the nearest on foot."""


def ends_of(timetable: LoadedTimetable, traveller: Traveller, origin: Location, destination: Location) -> Ends:
    access = end_walks(timetable, traveller, origin, leaving=True)
    egress = end_walks(timetable, traveller, destination, leaving=False)
    on_foot = [access[stop] for stop in destination.stops.tolist() if stop in access]
    on_foot += [egress[stop] for stop in origin.stops.tolist() if stop in egress]
    straight = geography.metres_apart(_position(origin), _position(destination))
    if origin.is_point and destination.is_point and straight <= traveller.max_end_walk:
        points = _points([origin]), _points([destination])
        walks = timetable.walker.between_points(traveller.walking, *points, traveller.max_end_walk)
        on_foot += walks.cost.astype(int).tolist()
    ready = {stop: seconds + traveller.spare for stop, seconds in access.items()}
    return Ends(ready, egress, min(on_foot, default=NONE))


def end_walks(timetable: LoadedTimetable, traveller: Traveller, location: Location, *, leaving: bool) -> dict[int, int]:
    """Seconds on foot between the origin, if ``leaving``, or the destination and each stop near enough."""
    if location.is_point:
        walks = many_end_walks(timetable, traveller, [location], leaving=leaving)
    else:
        walks = stop_end_walks(timetable, traveller, location.stops, leaving=leaving)
    found: dict[int, int] = {}
    for stop, seconds in zip(walks.there.tolist(), walks.cost.astype(int).tolist(), strict=True):
        found[stop] = min(seconds, found.get(stop, seconds))
    return found


def stop_end_walks(timetable: LoadedTimetable, traveller: Traveller, stops: Ints, *, leaving: bool) -> Pairs:
    """From each of these stops to each stop near enough: the seconds of a first or a last walk. A pair may repeat."""
    profile, reach = traveller.walking, traveller.max_end_walk
    near = None if isinstance(reach, Unasked) else timetable.walker.around_stops(profile, stops, reach, leaving=leaving)
    return timetable.changes.rules(profile).end_walks(stops, profile, leaving=leaving, near=near)


def many_end_walks(
    timetable: LoadedTimetable, traveller: Traveller, locations: Sequence[Location], *, leaving: bool
) -> Pairs:
    """From the number of each location to each stop near enough, sorted: the seconds of a first or a last walk.

    All the points take one call, which releases the GIL.
    """
    numbers = int32s([number for number, location in enumerate(locations) if location.is_point])
    points = _points([locations[number] for number in numbers])
    walks = timetable.walker.around_points(traveller.walking, points, traveller.max_end_walk, leaving=leaving)
    parts = [walks._replace(here=numbers[walks.here])]
    if len(numbers) < len(locations):
        own = own_stops(locations)
        onward = stop_end_walks(timetable, traveller, distinct(own.there), leaving=leaving)
        parts.append(own.then(onward, len(timetable.schedule.stops)))
    return Pairs.least(parts)


def own_stops(locations: Sequence[Location]) -> Pairs:
    numbers = np.repeat(np.arange(len(locations)), [len(location.stops) for location in locations])
    return Pairs.free(numbers, np.concatenate([int32s([]), *(location.stops for location in locations)]))


def nearest_stop(timetable: LoadedTimetable, traveller: Traveller, point: Location) -> tuple[str, float]:
    """Its name, and the metres to walk; they are infinite if no way leads to any stop near by."""
    walker, start = timetable.walker, _position(point)
    nearest = walker.nearest_stops(start, _NEAREST_TRIED)
    metres = {stop: walker.walk(start, stop, traveller.walking).metres for stop in nearest}
    stop = min(metres, key=metres.__getitem__)
    return timetable.schedule.stops.names[stop], metres[stop]


def walk_between(timetable: LoadedTimetable, traveller: Traveller, start: int | Location, end: int | Location) -> Walk:
    """One walk of a plan, between stop numbers or the journey's ends. A place's stop with the shortest walk is used."""
    best = NO_WALK
    for straight, one, other in _nearest_first(timetable, start, end):
        if straight >= best.metres:
            break
        walk = timetable.walker.walk(one, other, traveller.walking, traveller.max_end_walk)
        if walk.metres < best.metres or (best is NO_WALK and math.isnan(walk.metres)):
            best = walk
    return best


def whole_walk(
    timetable: LoadedTimetable, traveller: Traveller, origin: Location, destination: Location, seconds: float
) -> Walk:
    """Between their nearest positions, past any limit; NO_WALK if even the straight line takes over ``seconds``."""
    for straight, one, other in _nearest_first(timetable, origin, destination)[:1]:
        if straight <= seconds * traveller.walking.speed:
            walker = timetable.walker
            return walker.walk(walker.position(one), walker.position(other), traveller.walking)
    return NO_WALK


def _nearest_first(
    timetable: LoadedTimetable, start: int | Location, end: int | Location
) -> list[tuple[float, End, End]]:
    """Each point or platform of one with each of the other, after the straight line between them."""

    def ends(given: int | Location) -> list[End]:
        if not isinstance(given, Location):
            return [given]
        if given.is_point:
            return [_position(given)]
        return given.stops[~timetable.schedule.stops.is_station[given.stops]][:_MOST_PLATFORMS].tolist()

    position = timetable.walker.position
    pairs = [
        (geography.metres_apart(position(one), position(other)), one, other)
        for one, other in itertools.product(ends(start), ends(end))
    ]
    return sorted(pairs, key=lambda pair: (pair[1] != pair[2], math.isnan(pair[0]), pair[0]))


def _position(point: Location) -> Position:
    return point.latitude, point.longitude


def _points(points: Sequence[Location]) -> Points:
    return np.array([each.latitude for each in points], float), np.array([each.longitude for each in points], float)
