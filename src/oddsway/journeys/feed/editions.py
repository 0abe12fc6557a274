"""Successive editions of one feed as one schedule, in which each day has the trips of the newest that covers it.

Days are ordinals. Editions are listed newest first.
"""

import dataclasses
import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from oddsway.base.arrays import NONE, Flags, Ints, int32s, ranges
from oddsway.base.units import DAY
from oddsway.journeys.feed import geography
from oddsway.journeys.feed.schedule import Pathways, Routes, Schedule, merged, rows_of
from oddsway.journeys.feed.services import LAST_DAY, Services
from oddsway.journeys.feed.stops import NAME_SEPARATOR, ONE_PLACE_METRES, Locations, Stops

_ALL_DAYS = range(1, LAST_DAY + 1)
_LONGEST_PAUSE = 366  # a service that is superseded for more days than this does not come back


class Coverage(NamedTuple):
    """From an edition's first day of service, but not before its ``feed_start_date``, to its last.

    With no such day, ``last`` is before ``first``.
    """

    first: int
    last: int
    overrun: int
    """The most days by which a run ends after its own."""


def coverage_of(schedule: Schedule) -> Coverage:
    services, starts, headways, trips = schedule.services, schedule.starts, schedule.headways, schedule.trips
    used = np.zeros(len(services), bool)
    used[starts.service] = used[headways.service] = True
    first, last = services.nearest_day(used, _ALL_DAYS[0], 1), services.nearest_day(used, _ALL_DAYS[-1], -1)
    vouched_from = int(services.vouched_from[used].min(initial=LAST_DAY))
    first = services.nearest_day(used, vouched_from, 1) or first
    trip, shift = np.append(starts.trip, headways.trip), np.append(starts.shift, headways.ends)
    ends = schedule.calls.arrives[trips.first_call[trip] + trips.call_count[trip] - 1] + shift
    return Coverage(first or 1, last or 0, int(ends.max(initial=0)) // DAY)


def days_served(editions: Sequence[Coverage]) -> list[list[range]]:
    """For each edition, the stretches of days that it covers and no newer one does."""
    covered = [range(each.first, each.last + 1) for each in editions]
    return [_without([days], covered[:place]) for place, days in enumerate(covered)]


def edition_of(editions: Sequence[Coverage], day: int) -> int:
    """The place of the newest edition that covers the day; 0 if none does."""
    return next((place for place, each in enumerate(editions) if each.first <= day <= each.last), 0)


def still_serving(editions: Sequence[Coverage], day: int) -> list[int]:
    """The places of the newest edition, and of the others that have a run to make on or after the day."""
    served = days_served(editions)
    return [
        place
        for place, (edition, days) in enumerate(zip(editions, served, strict=True))
        if place == 0 or (days and days[-1][-1] + edition.overrun >= day)
    ]


def spliced(editions: Sequence[Schedule], day: int) -> Schedule:
    """One schedule for every day, so that a night journey can begin in one edition and end in the next.

    The edition of ``day`` comes first, and gives the stops, pathways and transfer rules that editions share.
    """
    editions = [editions[0], *(each for each in editions[1:] if _share_a_stop(each.stops, editions[0].stops))]
    coverages = [coverage_of(each) for each in editions]
    served = days_served(coverages)
    removed = [[days for own in served[1:] for days in own], *(_without([_ALL_DAYS], own) for own in served[1:])]
    parts = [
        (dataclasses.replace(edition, services=_without_days(edition.services, days)), coverage)
        for edition, days, coverage in zip(editions, removed, coverages, strict=True)
    ]
    whole, _ = parts.pop(edition_of(coverages, day))
    for other, coverage in parts:
        whole = _with_trips_of(whole, other, f"@{dt.date.fromordinal(coverage.first)}")
    return whole


def _without(stretches: list[range], gaps: Sequence[range]) -> list[range]:
    for gap in filter(None, gaps):
        stretches = [
            part
            for days in stretches
            for part in (range(days.start, min(days.stop, gap.start)), range(max(days.start, gap.stop), days.stop))
            if part
        ]
    return [days for days in stretches if days]


def _share_a_stop(stops: Stops, others: Stops) -> bool:
    """If not, another network has taken the feed's place."""
    return not set(stops.names).isdisjoint(others.names) or bool((_same_stops(stops, others) != NONE).any())


def _without_days(services: Services, stretches: list[range]) -> Services:
    """A stretch in the middle of a service becomes exceptions; any other moves its first or last day."""
    first, last = services.first_day, services.last_day
    service, day, runs = services.exception_service, services.exception_day, services.exception_runs
    for days in stretches:
        kept = (day < days.start) | (day >= days.stop)
        paused = (first < days.start) & (last >= days.stop) & (len(days) <= _LONGEST_PAUSE)
        overlaps = (first < days.stop) & (last >= days.start) & ~paused
        last = np.where(overlaps & (first < days.start), days.start - 1, last)
        first = np.where(overlaps & (first >= days.start), days.stop, first)
        counts = np.full(np.count_nonzero(paused), len(days))
        service = np.append(service[kept], np.repeat(np.flatnonzero(paused), counts))
        day = np.append(day[kept], ranges(np.full_like(counts, days.start), counts))
        runs = np.append(runs[kept], np.zeros(counts.sum(), bool))
    never = first > last
    return dataclasses.replace(
        services,
        first_day=int32s(np.where(never, 0, first)),
        last_day=int32s(np.where(never, 0, last)),
        weekdays=int32s(np.where(never, 0, services.weekdays)),
        exception_service=int32s(service),
        exception_day=int32s(day),
        exception_runs=runs,
    )


def _with_trips_of(base: Schedule, other: Schedule, id_suffix: str) -> Schedule:
    """The other edition's trips call at the base's stops, and at those that the base lacks.

    ``id_suffix`` is added to an id that the base gives to another place.
    """
    same_stop, same_route = _same_stops(base.stops, other.stops), _same_routes(base.routes, other.routes)
    taken = set(zip(base.stops.feeds, base.stops.ids, strict=True))
    ids = [
        id_ + id_suffix if (feed, id_) in taken else id_
        for feed, id_ in zip(other.stops.feeds, other.stops.ids, strict=True)
    ]
    # A rule that names only shared stops and routes would hold on the base's days too.
    rules, is_new_stop, is_new_route = other.transfers, np.append(same_stop == NONE, False), same_route == NONE
    own = (
        (rules.from_trip != NONE) | (rules.to_trip != NONE) | is_new_stop[rules.from_stop] | is_new_stop[rules.to_stop]
    )
    own |= np.append(is_new_route, False)[rules.from_route] | np.append(is_new_route, False)[rules.to_route]
    added = dataclasses.replace(
        other,
        stops=dataclasses.replace(other.stops, ids=ids),
        transfers=rows_of(rules, own),
        pathways=Pathways.none(),
        locations=Locations.none(),
    )
    both = merged([base, added])

    stop, kept_stops = _numbered_once(len(base.stops), same_stop)
    route, kept_routes = _numbered_once(len(base.routes.ids), same_route)
    calls, stops = _renumbered(both.calls, stop=stop), _renumbered(rows_of(both.stops, kept_stops), station=stop)
    stops.is_station[calls.stop] = False
    for shared, name in zip(same_stop.tolist(), other.stops.names, strict=True):
        if shared != NONE and name != stops.names[shared]:
            stops.other_names[shared] = NAME_SEPARATOR.join(filter(None, [stops.other_names[shared], name]))
    return dataclasses.replace(
        both,
        stops=dataclasses.replace(stops, station=stops.station[stops.station]),
        routes=rows_of(both.routes, kept_routes),
        trips=_renumbered(both.trips, route=route),
        calls=calls,
        transfers=_renumbered(both.transfers, from_stop=stop, to_stop=stop, from_route=route, to_route=route),
    )


def _same_stops(base: Stops, other: Stops) -> Ints:
    """For each of the other's stops, the base's that has its id and is of its name or near it; or NONE."""
    by_id = {key: stop for stop, key in enumerate(zip(base.feeds, base.ids, strict=True))}
    same = int32s([by_id.get(key, NONE) for key in zip(other.feeds, other.ids, strict=True)])
    named_alike = np.array([base.names[stop] == name for stop, name in zip(same.tolist(), other.names, strict=True)])
    near = geography.metres(base.points[same], other.points) <= ONE_PLACE_METRES
    return np.where(named_alike | near, same, NONE)


def _same_routes(base: Routes, other: Routes) -> Ints:
    def keys(routes: Routes) -> list[tuple[str, str, str, int]]:
        return list(zip(routes.feeds, routes.ids, routes.names, routes.types.tolist(), strict=True))

    number = {key: route for route, key in enumerate(keys(base))}
    return int32s([number.get(key, NONE) for key in keys(other)])


def _numbered_once(base_rows: int, same: Ints) -> tuple[Ints, Flags]:
    """For the rows of both editions: their numbers once the shared ones are listed once, and which are listed."""
    kept = np.append(np.ones(base_rows, bool), same == NONE)
    number = np.cumsum(kept) - 1
    number[~kept] = same[same != NONE]
    return int32s(number), kept


def _renumbered(part: Any, **numbers: Ints) -> Any:
    """With each named column of indexes looked up in its new numbers. NONE stays NONE."""
    columns = {name: int32s(np.append(number, NONE))[getattr(part, name)] for name, number in numbers.items()}
    return dataclasses.replace(part, **columns)
