"""Where and when a schedule has any service, to explain why there is no plan."""

import datetime as dt
from collections.abc import Collection

import numpy as np

from oddsway.base._graph import reachable
from oddsway.base.arrays import Ints, distinct
from oddsway.base.units import DAY
from oddsway.columns.cells import Moment
from oddsway.journeys.feed.runs import seated_hops
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.timetable.span import RunFinder
from oddsway.journeys.timetable.transfers import TransferRules
from oddsway.journeys.walking.pairs import pair_keys, split_keys

_CALLS_AT_ONCE = 2**20


class StopGraph:
    """Which stops any trip or transfer leads between, whatever the time and day."""

    def __init__(self, schedule: Schedule, rules: TransferRules) -> None:
        stop, trips = schedule.calls.stop, schedule.trips
        self._stops = len(schedule.stops)
        last_call = trips.first_call + trips.call_count - 1
        onward = np.ones(len(stop), bool)
        onward[last_call[trips.call_count > 0]] = False
        keys = [pair_keys(rules.links.here, rules.links.there), pair_keys(*seated_hops(schedule))]
        for first in range(0, len(stop), _CALLS_AT_ONCE):
            call = first + np.flatnonzero(onward[first : first + _CALLS_AT_ONCE])
            keys.append(distinct(pair_keys(stop[call], stop[call + 1])))
        self._tails, self._heads = split_keys(np.concatenate(keys))

    def joins(self, origins: Collection[int], destinations: Collection[int]) -> bool:
        reached: Ints = reachable(self._tails, self._heads, self._stops, list(origins))
        return bool(reached[list(destinations)].any())


def service_gap(finder: RunFinder, date: dt.date) -> str | None:
    """If nothing runs on the date, a sentence that says when something does."""
    schedule, services, day = finder.schedule, finder.schedule.services, date.toordinal()
    used = np.zeros(len(services), bool)
    used[schedule.starts.service] = used[schedule.headways.service] = True
    midnight = Moment(None, 0).epoch(date, schedule.zone)
    if (services.active(day) & used).any() or len(finder.scheduled(midnight, midnight + DAY).trip):
        return None

    def nearest(start: int, step: int) -> dt.date | None:
        found = services.nearest_day(used, start, step)
        return dt.date.fromordinal(found) if found else None

    first, last = nearest(1, 1), nearest(dt.date.max.toordinal(), -1)
    if not first:
        return f"there is no service on {date}, or on any other date"
    before, after = nearest(day, -1), nearest(day, 1)
    around = f"; the nearest dates with some are {before} and {after}" if before and after else ""
    return f"there is no service on {date}: the timetable runs from {first} to {last}{around}"
