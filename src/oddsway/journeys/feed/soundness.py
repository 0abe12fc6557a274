"""What the kernels take for granted in a schedule, checked for one that comes from a file of ours."""

import numpy as np

from oddsway.base import limits
from oddsway.base.arrays import NONE, Array
from oddsway.base.units import DAY
from oddsway.journeys.feed.schedule import EXIT_GATE, NOT_SEATED, SEATED, UNKNOWN_MODE, Schedule, Transfers
from oddsway.journeys.feed.services import LAST_DAY
from oddsway.journeys.feed.stops import BOARDING_AREA, ENTRANCE, INACCESSIBLE, UNMARKED

_LATEST = (2 * limits.TRIP_DAYS + 2) * DAY  # the latest clock time, carried past as many midnights
_LONGEST_METRES = 20_100_000  # half way round the Earth
_CALLS_AT_ONCE = 2**17  # few enough to stay in the processor's cache from one check to the next


def is_sound(schedule: Schedule) -> bool:
    """Whether the columns of each part are equally long, every number is in its range, and no time falls."""
    stops, trips, calls, services = schedule.stops, schedule.trips, schedule.calls, schedule.services
    starts, headways, pathways, locations = schedule.starts, schedule.headways, schedule.pathways, schedule.locations
    shapes = schedule.shapes
    parts = stops, schedule.routes, trips, calls, starts, headways, pathways, schedule.transfers, locations, shapes
    tables = [[getattr(part, name) for name in part.__dataclass_fields__] for part in parts]
    tables.append([services.zones, services.first_day, services.last_day, services.weekdays])
    tables.append([services.zones, services.vouched_from, services.vouched_until, services.versions])
    tables.append([services.exception_service, services.exception_day, services.exception_runs])
    if any(len(set(map(len, columns))) > 1 for columns in tables):
        return False

    stop, route, trip, service = (len(ids) - 1 for ids in (stops, schedule.routes.ids, trips.route, services))
    rules = schedule.transfers
    ranges: list[tuple[int, int, list[Array]]] = [
        (0, stop, [stops.station]),
        (NONE, len(locations.ids) - 1, [pathways.from_location, pathways.to_location]),
        (UNKNOWN_MODE, EXIT_GATE, [pathways.mode]),
        (NONE, stop, [rules.from_stop, rules.to_stop, locations.parent, pathways.from_stop, pathways.to_stop]),
        (ENTRANCE, BOARDING_AREA, [locations.kind]),
        (UNMARKED, INACCESSIBLE, [stops.wheelchair, trips.wheelchair, locations.wheelchair]),
        (0, route, [trips.route]),
        (NONE, route, [rules.from_route, rules.to_route]),
        (0, trip, [starts.trip, headways.trip]),
        (NONE, trip, [trips.block, rules.from_trip, rules.to_trip]),
        (0, service, [starts.service, headways.service, services.exception_service]),
        (0, len(calls.stop), [trips.call_count]),
        (NONE, len(shapes.points_left) - 1, [trips.shape]),
        (1, len(shapes.points_left), [shapes.points_left]),
        (NONE, 1, [trips.direction]),
        (0, NOT_SEATED, [rules.kind]),
        (1, LAST_DAY, [services.vouched_from, services.vouched_until]),
        (0, LAST_DAY, [services.first_day, services.last_day, services.exception_day]),
        (0, _LATEST, [headways.begins, headways.ends, pathways.seconds]),
        (0, _LONGEST_METRES, [pathways.metres]),
        (NONE, _LATEST, [rules.seconds]),
        (-_LATEST, _LATEST, [starts.shift]),
        (1, 2**30, [headways.seconds]),
        (-90, 90, [np.nan_to_num(stops.latitudes), np.nan_to_num(locations.latitudes), shapes.latitudes]),
        (-180, 180, [np.nan_to_num(stops.longitudes), np.nan_to_num(locations.longitudes), shapes.longitudes]),
    ]
    return (
        all(_within(column, least, most) for least, most, columns in ranges for column in columns)
        and np.array_equal(stops.station[stops.station], stops.station)
        and np.array_equal(np.isnan(stops.latitudes), np.isnan(stops.longitudes))
        and int(trips.call_count.sum()) == len(calls.stop)
        and bool((trips.call_count[np.append(starts.trip, headways.trip)] > 1).all())
        and bool((headways.begins < headways.ends).all())
        and bool(((pathways.from_stop == NONE) != (pathways.from_location == NONE)).all())
        and bool(((pathways.to_stop == NONE) != (pathways.to_location == NONE)).all())
        and _rules_are_whole(rules)
        and _calls_are_sound(schedule)
    )


def _within(column: Array, least: float, most: float) -> bool:
    if column.strides == (0,):  # one value, broadcast
        column = column[:1]
    return not len(column) or bool(least <= column.min() and column.max() <= most)


def _rules_are_whole(rules: Transfers) -> bool:
    names_stops = (rules.from_stop != NONE) & (rules.to_stop != NONE)
    names_trips = (rules.from_trip != NONE) & (rules.to_trip != NONE)
    return bool(np.where(rules.kind < SEATED, names_stops, names_trips).all())


def _calls_are_sound(schedule: Schedule) -> bool:
    calls, falls = schedule.calls, []
    for start in range(0, len(calls.stop), _CALLS_AT_ONCE):
        some = slice(start, start + _CALLS_AT_ONCE + 1)
        arrives, departs = calls.arrives[some], calls.departs[some]
        if not (
            _within(calls.stop[some], 0, len(schedule.stops) - 1)
            and _within(calls.headsign[some], 0, len(schedule.headsigns) - 1)
            and _within(calls.delay[some], NONE, len(schedule.delays) - 1)
            and arrives.min() >= 0
            and departs.max() <= _LATEST
            and (arrives <= departs).all()
        ):
            return False
        falls.append(start + 1 + np.flatnonzero(arrives[1:] < departs[:-1]))
    return not falls or bool(np.isin(np.concatenate(falls), schedule.trips.first_call, kind="table").all())
