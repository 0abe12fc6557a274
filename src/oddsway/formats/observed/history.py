"""Records cleaned into runs: each visit in order, with its scheduled times and how late it was."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from oddsway.base.arrays import NONE, Array, Flags, Ints, group_heads, int32s, int64s, last_marked
from oddsway.base.errors import InputError, counted, listed, warn
from oddsway.base.result import ColumnUse
from oddsway.base.units import DAY, HOUR
from oddsway.base.zones import time_zone
from oddsway.columns import cells
from oddsway.formats.files import is_path
from oddsway.formats.observed.clocks import either
from oddsway.formats.observed.columns import checked_choices
from oddsway.formats.observed.feed_times import FeedIndex
from oddsway.formats.observed.folders import find_sources
from oddsway.formats.observed.records import NO_NAME, NOT_SCHEDULED, Records, RunRows, VisitRows
from oddsway.formats.observed.spares import joined_runs
from oddsway.formats.observed.statuses import Status
from oddsway.journeys.feed.schedule import EPOCH_DAY, Schedule

_SURELY_THE_NEXT_DAY = 18 * HOUR
_GIVE_THE_ZONE = "give the local time zone with --zone (in Python, zone=), or a feed with --timetable"


@dataclass(frozen=True, eq=False)
class History:
    """Times are seconds since 1970. Records that have no offsets and no known zone are taken to be in UTC."""

    source: str
    stops: list[str]
    # Visits, run by run.
    run: Ints
    stop: Ints
    arrives: Ints
    departs: Ints
    utc_offset: Ints
    """How far the stop's clock is ahead of UTC."""
    arrival_delay: Array
    departure_delay: Array
    served: Flags
    is_arrival: Flags
    """False at the first stop of a run, where nobody gets off."""
    filled: Flags
    """Whether the visit has no actual time, so that its delays are carried over from the one before."""
    unseen: Flags
    """Whether the records say that it went unobserved, so that even the filled delays mean nothing."""
    # Runs; some have no visits.
    day: Ints
    trip_ids: list[str]
    route_ids: list[str]
    route_types: Ints
    cancelled: Flags
    tells_cancellations: bool
    knows_local_time: bool
    dropped: Mapping[str, int]
    columns: tuple[ColumnUse, ...]


def read_history(
    source: Any,
    timetable: Schedule | None = None,
    columns: Mapping[str, str] | None = None,
    zone: str | None = None,
    progress: Callable[[float], None] = lambda done: None,
    *,
    schedule_only: bool = False,
) -> History:
    """With ``schedule_only`` the records need no actual times, and nothing that concerns those is warned of."""
    named, sources = checked_choices(columns), find_sources(source)
    local = None if zone is None else cells.argument("zone", time_zone, str(zone))
    feed = None if timetable is None else FeedIndex(timetable)
    records = Records(named, feed, local)
    records.read(sources, not schedule_only, progress)
    name = str(source) if is_path(source) else records.source

    runs, run_of_row = _distinct_runs(records)
    visits = _joined(records.visits)
    visits = visits._replace(run=run_of_row[visits.run])
    _pass_midnight(visits, runs)
    _cancel_by_visits(runs, visits, records.is_tides)
    runs, visits = joined_runs(runs, visits)
    added = runs.status[visits.run] == Status.ADDED
    if added.any():
        records.dropped[NOT_SCHEDULED] += int(added.sum())
        visits = VisitRows._make(column[~added] for column in visits)
    visits, records.dropped["a repeat of another row"] = _in_order(visits)
    dropped = dict(+records.dropped)
    if not len(visits.run):
        causes = "".join(f"; {count:,} dropped: {why}" for why, count in dropped.items())
        raise InputError(f"{name}: it has no usable rows{causes}")

    trips, routes = list(records.trips), list(records.routes)
    trip_ids, route_ids = [trips[each] for each in runs.trip.tolist()], [routes[each] for each in runs.route.tolist()]
    if feed:
        _take_routes(feed, name, trip_ids, route_ids, runs)
    elif records.unknown_modes:
        warn(f"{name}: route types that are not known were left empty: {listed(sorted(records.unknown_modes))}")

    if records.too_early and not schedule_only:
        warn(
            f"{records.first_too_early}: an actual time that is over two hours early, or 00:00 and as far from the "
            f"schedule, counts as not observed ({counted(records.too_early, 'row')})"
        )

    offsets, has_zone = records.offsets, bool(local or feed)
    # What a recorder wrote is on the local clock, even where that is +00:00.
    in_utc = offsets.any_zero and not offsets.any_other and (offsets.names_utc or not sources.by_date)
    if not has_zone and not schedule_only:
        if offsets.utc_beside_none:
            warn(f"{name}: some times are in UTC and others name no zone, so all were taken as UTC; {_GIVE_THE_ZONE}")
        elif in_utc:
            warn(f"{name}: the times are in UTC, so the local hours are not known; {_GIVE_THE_ZONE}")

    stops, stop = _visited_stops(list(records.stops), visits.stop)
    first, cancelled = group_heads(visits.run), runs.status == Status.CANCELLED
    arrival_delay, departure_delay, filled = _carried(first, visits.arrival_delay, visits.departure_delay)
    said_unseen = (visits.status == Status.UNSEEN) | (runs.status == Status.UNSEEN)[visits.run]
    is_last = np.append(first[1:], True)
    return History(
        source=name,
        stops=stops,
        run=visits.run,
        stop=stop,
        arrives=visits.arrives,
        departs=visits.departs,
        utc_offset=visits.utc_offset,
        arrival_delay=arrival_delay,
        departure_delay=departure_delay,
        served=(visits.status <= Status.UNSEEN) & ~cancelled[visits.run],
        is_arrival=~(first & ~is_last & records.is_tides),
        filled=filled,
        unseen=filled & said_unseen & ~cancelled[visits.run],
        day=runs.day,
        trip_ids=trip_ids,
        route_ids=route_ids,
        route_types=runs.route_type,
        cancelled=cancelled,
        tells_cancellations=records.tells_cancellations,
        knows_local_time=has_zone or not in_utc,
        dropped=dropped,
        columns=records.columns,
    )


def _joined(pieces: list[VisitRows]) -> VisitRows:
    """Empties the list a column at a time, so that the visits are never held twice."""
    columns = list(zip(*pieces, strict=True))
    pieces.clear()
    return VisitRows._make(np.concatenate(columns.pop(0)) for _ in VisitRows._fields)


def _distinct_runs(records: Records) -> tuple[RunRows, Ints]:
    """One row a run, in the order of their first visits; and the run of each row of ``records.visited``."""
    rows = RunRows._make(map(np.concatenate, zip(*records.visited, *records.listed, strict=True)))
    _, first, run = np.unique(rows.keys(), return_index=True, return_inverse=True)
    order = np.argsort(first)
    run = int32s(np.argsort(order))[run]
    runs = RunRows._make(column[first[order]] for column in rows)
    # Later rows, and so those of trips_performed, replace what they give.
    for column, given, blank in (
        (runs.trip, rows.trip, NO_NAME),
        (runs.route, rows.route, NO_NAME),
        (runs.route_type, rows.route_type, NONE),
        (runs.status, rows.status, Status.RAN),
        (runs.start, rows.start, NONE),
    ):
        column[run[given != blank]] = given[given != blank]
    return runs, run


def _pass_midnight(visits: VisitRows, runs: RunRows) -> None:
    """Clock times that start again at 00:00 within a run belong to the next day."""
    rows = np.flatnonzero(visits.undated)
    run = visits.run[rows]
    since_midnight = visits.utc_offset[rows] - (runs.day[run] - EPOCH_DAY) * DAY
    latest = np.zeros(len(runs.day), np.int64)
    np.maximum.at(latest, run, visits.arrives[rows] + since_midnight)
    latest[latest >= DAY] = 0  # this run counts on past 24:00
    for times in (visits.arrives, visits.departs):
        times[rows[latest[run] - (times[rows] + since_midnight) > _SURELY_THE_NEXT_DAY]] += DAY


def _cancel_by_visits(runs: RunRows, visits: VisitRows, is_tides: bool) -> None:
    """A run with a cancelled visit is cancelled, unless another shows that it operated.

    In TIDES any other visit does. One table may mark a run on only one of its rows, so there it takes an actual time.
    """
    cancelled = visits.status == Status.CANCELLED
    if not cancelled.any():
        return
    marked = np.zeros(len(runs.day), bool)
    marked[visits.run[cancelled]] = True
    marked[visits.run[~cancelled & (is_tides | ~visits.untimed())]] = False
    runs.status[marked & (runs.status < Status.CANCELLED)] = Status.CANCELLED


def _in_order(visits: VisitRows) -> tuple[VisitRows, int]:
    """Sorted by run and sequence, without rows that repeat another; and how many did."""
    run, stop = visits.run, visits.stop
    rank = visits.arrives if np.isnan(visits.sequence).any() else visits.sequence
    if ((run[1:] > run[:-1]) | ((run[1:] == run[:-1]) & (rank[1:] > rank[:-1]))).all():
        return visits, 0
    # Of two rows for one visit, one that was served is kept, and then one with an actual time.
    order = np.lexsort((visits.untimed(), visits.status, stop, rank, run))
    order = order[group_heads(run[order], rank[order], stop[order])]
    for column in visits:
        column[: len(order)] = column[order]
    return VisitRows._make(column[: len(order)] for column in visits), len(run) - len(order)


def _visited_stops(names: list[str], stop: Ints) -> tuple[list[str], Ints]:
    """The stops that have a visit, sorted, and each visit's among them."""
    visited = sorted(np.flatnonzero(np.bincount(stop)).tolist(), key=names.__getitem__)
    renumbered = np.zeros(len(names), np.int32)
    renumbered[visited] = np.arange(len(visited))
    return [names[each] for each in visited], renumbered[stop]


def _carried(first: Flags, at_arrival: Array, at_departure: Array) -> tuple[Array, Array, Flags]:
    """A visit with no actual time takes the last known delay of its run, else none."""
    at_arrival, at_departure = either(at_arrival, at_departure), either(at_departure, at_arrival)
    filled = np.isnan(at_arrival)
    carried = np.nan_to_num(at_departure[last_marked(first | ~filled)], copy=False)
    return np.where(filled, carried, at_arrival), carried, filled


def _take_routes(index: FeedIndex, source: str, trip_ids: list[str], route_ids: list[str], runs: RunRows) -> None:
    feed = index.feed
    trip = int64s([index.trips.get(id_, NONE) for id_ in trip_ids])
    route = int64s([index.routes.get(id_, NONE) for id_ in route_ids])
    route[trip != NONE] = feed.trips.route[trip[trip != NONE]]
    known = np.flatnonzero(route != NONE)
    runs.route_type[known] = feed.routes.types[route[known]]
    for run, number in zip(known.tolist(), route[known].tolist(), strict=True):
        route_ids[run] = feed.routes.ids[number]
    if unknown := int(((trip == NONE) & (runs.status < Status.ADDED)).sum()):
        warn(f"{source}: the feed does not have the trips of {counted(unknown, 'run')} of {len(trip):,}")
