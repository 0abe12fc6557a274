"""A GTFS feed as a schedule. Routes, trips, frequencies and transfers are read here."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from oddsway import cells, limits
from oddsway.arrays import NONE, Ints, int32s, ranges
from oddsway.cells import DAY
from oddsway.errors import InputError
from oddsway.formats.files import PathLike
from oddsway.formats.gtfs.calendar import read_services
from oddsway.formats.gtfs.feed import Feed
from oddsway.formats.gtfs.places import read_stops, read_zone
from oddsway.formats.gtfs.stop_times import read_calls
from oddsway.journeys.feed.schedule import (
    NOT_SEATED,
    SEATED,
    Calls,
    Headways,
    Routes,
    Schedule,
    Starts,
    Transfers,
    Trips,
    rows_of,
)
from oddsway.journeys.odds.rules import parse_route_type

Index = Mapping[str, int]


def read_feed(source: PathLike, name: str) -> Schedule:
    with Feed(source) as feed:
        zone = read_zone(feed)
        stops, stop_index = read_stops(feed, name, zone)
        services, service_index = read_services(feed, zone)
        routes, route_index = _read_routes(feed, name)

        rows = feed.rows("trips.txt", "trip_id", "route_id", "service_id")
        route, service = (
            rows.references("route_id", route_index),
            rows.references("service_id", service_index),
        )
        trip_index, kept = rows.keyed("trip_id")
        calls, trip, headsigns = read_calls(feed, stops, stop_index, trip_index)
        count = int32s(np.bincount(trip, minlength=len(kept)))
        names, signs = rows.texts("trip_short_name"), rows.texts("trip_headsign")
        direction = rows.values("direction_id", lambda text: {"0": 0, "1": 1}.get(text, NONE), NONE)
        blocks: dict[str, int] = {}
        block = rows.values("block_id", lambda text: blocks.setdefault(text, len(blocks)), NONE)
        names, signs = [names[row] for row in kept], [signs[row] for row in kept]
        trips = Trips(list(trip_index), names, signs, route[kept], count, direction[kept], block[kept])
        stops.is_station[calls.stop] = False  # a station that trips call at is a stop in all but name

        starts, headways = _read_starts(feed, trip_index, count, calls, service[kept])
        transfers = _read_transfers(feed, stop_index, route_index, trip_index, count)
        if feed.has("pathways.txt"):
            feed.not_modelled("pathways inside stations")
        feed.report()
        if not len(starts.trip) and not len(headways.trip):
            raise InputError(f"{source}: no trip has two usable stop times")
    return Schedule(stops, routes, trips, calls, starts, services, transfers, headsigns, [], headways=headways)


def _read_routes(feed: Feed, name: str) -> tuple[Routes, Index]:
    rows = feed.rows("routes.txt", "route_id")
    types = rows.values("route_type", parse_route_type, NONE)
    index, kept = rows.keyed("route_id")
    short, long = rows.texts("route_short_name"), rows.texts("route_long_name")
    names = [short[row] or long[row] or key for key, row in zip(index, kept, strict=True)]
    headers = "agency_id", "route_color", "route_text_color"
    agencies, colours, text_colours = ([texts[row] for row in kept] for texts in map(rows.texts, headers))
    return Routes(list(index), names, types[kept], agencies, colours, text_colours, [name] * len(kept)), index


def _read_starts(
    feed: Feed, trip_index: Index, call_count: Ints, calls: Calls, service: Ints
) -> tuple[Starts, Headways]:
    rows = feed.rows("frequencies.txt", "trip_id", "start_time", "end_time", "headway_secs", optional=True)
    trip = rows.references("trip_id", trip_index)
    by_frequency = trip[rows.good]
    begins, ends = rows.values("start_time", cells.clock), rows.values("end_time", cells.clock)
    headway = rows.values("headway_secs", partial(cells.whole, least=1, most=2**30))
    exact = rows.values("exact_times", partial(cells.whole, most=1), 0)
    rows.skip(ends < begins, "it ends before it starts")
    good = np.flatnonzero(rows.good)
    good = good[call_count[trip[good]] > 1]
    trip, begins, ends, headway, exact = (column[good] for column in (trip, begins, ends, headway, exact))
    loose = np.flatnonzero((exact == 0) & (ends > begins))
    loose = loose[np.lexsort((begins[loose], trip[loose]))]
    headways = Headways(trip[loose], service[trip[loose]], begins[loose], ends[loose], headway[loose])
    runs = -((begins - ends) // headway) * exact
    where = f"{feed.source}/frequencies.txt"
    limits.check(int(runs.sum()), limits.FREQUENCY_RUNS, where, "runs")
    limits.check(int(runs.astype(np.int64) @ (call_count[trip] - 1)), limits.FREQUENCY_HOPS, where, "hops")

    row = np.repeat(np.arange(len(runs), dtype=np.int32), runs)
    start = begins[row] + ranges(np.zeros_like(runs), runs) * headway[row]
    distinct = np.unique(trip[row].astype(np.int64) << 32 | start, return_index=True)[1]
    row, start = row[distinct], start[distinct]
    shift = start - calls.departs[(np.cumsum(call_count) - call_count)[trip[row]]]
    fixed = np.flatnonzero((call_count > 1) & (np.bincount(by_frequency, minlength=len(call_count)) == 0))
    trips = int32s(np.concatenate([fixed, trip[row]]))
    return Starts(
        trips, service[trips], int32s(np.pad(shift, (len(fixed), 0))), np.arange(len(trips)) >= len(fixed)
    ), headways


def _read_transfers(feed: Feed, stops: Index, routes: Index, trips: Index, call_count: Ints) -> Transfers:
    rows = feed.rows("transfers.txt", "transfer_type", optional=True)
    named = [
        rows.references(f"{side}_{kind}_id", index, required=False)
        for kind, index in (("stop", stops), ("route", routes), ("trip", trips))
        for side in ("from", "to")
    ]
    kind = rows.values("transfer_type", partial(cells.whole, most=NOT_SEATED), 0)
    seconds = rows.values("min_transfer_time", partial(cells.whole, most=limits.TRIP_DAYS * DAY), NONE)
    rules = Transfers(*(*named, kind, seconds))
    rows.skip((kind < SEATED) & ((rules.from_stop == NONE) | (rules.to_stop == NONE)), "it needs both stops")
    runnable = np.append(call_count > 1, False)
    rows.skip(
        (kind >= SEATED) & ~(runnable[rules.from_trip] & runnable[rules.to_trip]),
        "it needs two trips that run",
    )
    return rows_of(rules, rows.good)
