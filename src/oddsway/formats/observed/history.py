"""Records cleaned into runs: each visit in order, with its scheduled times and how late it was."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from oddsway import cells
from oddsway.arrays import NONE, Flags, Floats, Ints, group_heads, int64s, last_marked
from oddsway.cells import DAY, HOUR
from oddsway.errors import InputError, counted, warn
from oddsway.formats.gtfs.places import parse_zone
from oddsway.formats.gtfs.reader import read_feed
from oddsway.formats.observed.records import ADDED, CANCELLED, RAN, Records, Times, drop, read_records
from oddsway.journeys.feed.schedule import EPOCH_DAY, Schedule
from oddsway.journeys.feed.services import utc_offsets


@dataclass(frozen=True, eq=False)
class History:
    """Times are seconds since 1970 on the local clock, as if that were UTC."""

    source: str
    stops: list[str]
    # Visits, run by run.
    run: Ints
    stop: Ints
    arrives: Ints
    departs: Ints
    utc_offset: Ints
    """As the records give it; 0 if they do not."""
    arrival_delay: Floats
    departure_delay: Floats
    served: Flags
    is_arrival: Flags
    """False at the first stop of a run, where nobody gets off."""
    filled: Flags
    # Runs; some have no visits.
    day: Ints
    trip_ids: list[str]
    route_ids: list[str]
    route_types: Ints
    cancelled: Flags
    tells_cancellations: bool
    dropped: Mapping[str, int]


def read_history(source: Any, timetable: Any, columns: Mapping[str, str] | None, zone: str | None) -> History:
    records = read_records(source, columns, timetable is not None)
    local = None if zone is None else cells.argument("zone", parse_zone, str(zone))
    if timetable is not None:
        feed = read_feed(timetable, "feed")
        local = local or feed.zone
        _join_feed(records, feed)
    drop(records, (records.run_status[records.run] == ADDED) | (records.status == ADDED), "not in the schedule")

    day = (records.day[records.run] - EPOCH_DAY) * DAY
    scheduled = [_on_local_clock(times, day, local) for times in records.scheduled]
    late = [_lateness(*pair, day, local) for pair in zip(records.scheduled, records.actual, strict=True)]
    arrives, departs = (np.where(np.isnan(own), other, own) for own, other in (scheduled, scheduled[::-1]))
    drop(records, np.isnan(arrives), "no scheduled time")
    bare = np.isnan(records.scheduled[0].midnight) & np.isnan(records.scheduled[1].midnight)
    for times in (arrives, departs):
        # Clock times that start again at 00:00 within a run belong to the next day.
        latest = np.full(len(records.day), -np.inf)
        np.fmax.at(latest, records.run, times)
        times += DAY * (bare & (latest[records.run] - times > 18 * HOUR))
    rank = arrives if records.sequence is None or np.isnan(records.sequence).any() else records.sequence
    order = np.lexsort((records.stop, rank, records.run))
    order = order[records.usable[order]]
    repeated = np.zeros(len(arrives), bool)
    repeated[order[~group_heads(records.run[order], rank[order], records.stop[order])]] = True
    drop(records, repeated, "a repeat of another row")
    order = order[records.usable[order]]
    if not len(order):
        causes = "".join(f"; {count:,} dropped: {why}" for why, count in records.dropped.items())
        raise InputError(f"{records.source}: it has no usable rows{causes}")

    run, cancelled = records.run[order], records.run_status == CANCELLED
    first = group_heads(run)
    arrival_delay, departure_delay, filled = _carried(first, late[0][order], late[1][order])
    return History(
        source=records.source,
        stops=records.stops,
        run=run,
        stop=records.stop[order],
        arrives=int64s(arrives[order]),
        departs=int64s(departs[order]),
        utc_offset=int64s(np.nan_to_num(np.fmax(*(times.offset for times in records.scheduled))[order])),
        arrival_delay=arrival_delay,
        departure_delay=departure_delay,
        served=(records.status[order] == RAN) & ~cancelled[run],
        is_arrival=~(first & ~np.append(first[1:], True) & records.is_tides),
        filled=filled,
        day=records.day,
        trip_ids=records.trip_ids,
        route_ids=records.route_ids,
        route_types=records.route_types,
        cancelled=cancelled,
        tells_cancellations=records.tells_cancellations,
        dropped=dict(records.dropped),
    )


def _wall(times: Times, day: Ints) -> Floats:
    return np.where(np.isnan(times.midnight), day, times.midnight) + times.seconds


def _on_local_clock(times: Times, day: Ints, local: dt.tzinfo | None) -> Floats:
    wall = _wall(times, day)
    stamped = ~np.isnan(times.offset)
    if local is not None and stamped.any():
        instants = int64s((wall - times.offset)[stamped])
        wall[stamped] = instants + utc_offsets(instants, [local], np.zeros(len(instants), int))
    return wall


def _lateness(scheduled: Times, actual: Times, day: Ints, local: dt.tzinfo | None) -> Floats:
    """Seconds late, never negative; NaN where a time is missing."""
    by_instant = _wall(actual, day) - actual.offset - (_wall(scheduled, day) - scheduled.offset)
    by_clock = _on_local_clock(actual, day, local) - _on_local_clock(scheduled, day, local)
    late = np.where(np.isnan(by_instant), by_clock, by_instant)
    # A time with no date is on whichever day is nearest. So is one whose date is plainly a day out.
    nearest = (late + DAY // 2) % DAY - DAY // 2
    undated = np.isnan(scheduled.midnight) | np.isnan(actual.midnight)
    return np.maximum(np.where(undated | (np.abs(nearest) < 6 * HOUR), nearest, late), 0)


def _carried(first: Flags, at_arrival: Floats, at_departure: Floats) -> tuple[Floats, Floats, Flags]:
    """A visit with no actual time takes the last known delay of its run, else none."""
    at_arrival = np.where(np.isnan(at_arrival), at_departure, at_arrival)
    at_departure = np.where(np.isnan(at_departure), at_arrival, at_departure)
    filled = np.isnan(at_arrival)
    carried = np.nan_to_num(at_departure[last_marked(first | ~filled)])
    return np.where(filled, carried, at_arrival), carried, filled


def _join_feed(records: Records, feed: Schedule) -> None:
    number = {id_: trip for trip, id_ in enumerate(feed.trips.ids)}
    trip = int64s([number.get(id_, NONE) for id_ in records.trip_ids])
    by_id = {id_: route for route, id_ in enumerate(feed.routes.ids)}
    for run, known in enumerate(trip.tolist()):
        route = feed.trips.route[known] if known != NONE else by_id.get(records.route_ids[run], NONE)
        if route != NONE:
            records.route_ids[run], records.route_types[run] = (
                feed.routes.ids[route],
                feed.routes.types[route],
            )
    if unknown := int((trip == NONE).sum()):
        warn(f"{records.source}: the feed does not have the trips of {counted(unknown, 'run')} of {len(trip):,}")

    untimed = np.flatnonzero(np.isnan(records.scheduled[0].seconds) & np.isnan(records.scheduled[1].seconds))
    ends = np.cumsum(feed.trips.call_count)
    by_frequency = set(feed.starts.trip[feed.starts.leeway != NONE].tolist())
    for row, known in zip(untimed.tolist(), trip[records.run[untimed]].tolist(), strict=True):
        if known == NONE or known in by_frequency:
            continue
        calls = range(ends[known] - feed.trips.call_count[known], ends[known])
        matching = [call for call in calls if feed.stops.ids[feed.calls.stop[call]] == records.stops[records.stop[row]]]
        if matching:  # a loop calls twice, and the visit is the nearer in time
            seen = np.nan_to_num(records.actual[0].seconds[row])
            call = min(matching, key=lambda call: abs((feed.calls.arrives[call] - seen + DAY // 2) % DAY - DAY // 2))
            records.scheduled[0].seconds[row] = feed.calls.arrives[call]
            records.scheduled[1].seconds[row] = feed.calls.departs[call]
