"""Trains that are one vehicle between two stations: coupled portions, or one train listed twice."""

from weakref import WeakKeyDictionary

import numpy as np

from oddsway.base.arrays import NONE, Flags, Ints, group_heads, int32s, positions, ranges
from oddsway.base.units import MINUTE
from oddsway.journeys.feed import geography
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.odds.rules import RAIL, basic_type

_LONGEST_GAP = 5 * MINUTE
_SAME_STATION_METRES = 300  # two feeds may put one station this far apart

_STATIONS: WeakKeyDictionary[Schedule, Ints] = WeakKeyDictionary()


def rail_routes(schedule: Schedule) -> Flags:
    """By route, with one more entry for NONE."""
    return np.array([*(basic_type(mode) == RAIL for mode in schedule.routes.types.tolist()), False])


def train_stations(schedule: Schedule) -> Ints:
    """Each stop's station, with one number for a railway station that several feeds list."""
    if schedule not in _STATIONS:
        stops, trips = schedule.stops, schedule.trips
        number = np.arange(len(stops), dtype=np.int32)
        if len(set(stops.feeds)) > 1:
            is_rail = rail_routes(schedule)[trips.route]
            calls = ranges(trips.first_call[is_rail], trips.call_count[is_rail])
            stations = np.flatnonzero(np.bincount(stops.station[schedule.calls.stop[calls]]))
            here, there = (
                stations[side] for side in geography.pairs_within(stops.points[stations], _SAME_STATION_METRES)
            )
            feeds = np.array(stops.feeds)
            apart = feeds[here] != feeds[there]
            np.minimum.at(number, here[apart], there[apart])
        _STATIONS[schedule] = number[number][stops.station]
    return _STATIONS[schedule]


def couplings(from_station: Ints, to_station: Ints, departs: Ints, arrives: Ints) -> tuple[Ints, Ints]:
    """Connections that leave a station within five minutes of each other and reach the next at the same time.

    Returns ``start, members``: the connections of vehicle v are ``members[start[v]:start[v + 1]]``.
    """
    # Few share their stations and arrival, and finding those by one key is far quicker than sorting all by four.
    key = arrives * 1_000_003 + from_station * np.int64(1009) + to_station
    ordered = np.sort(key)
    order = np.flatnonzero((positions(ordered[~group_heads(ordered)], key) != NONE) & (from_station != to_station))
    order = order[np.lexsort((departs[order], to_station[order], from_station[order], arrives[order]))]
    heads = group_heads(arrives[order], from_station[order], to_station[order])
    heads[1:] |= np.diff(departs[order]) > _LONGEST_GAP
    shared = ~(heads & np.roll(heads, -1))
    return int32s(np.append(np.flatnonzero(heads[shared]), shared.sum())), order[shared]
