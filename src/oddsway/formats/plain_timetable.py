"""A plain table of departures, such as flights or ferries, in place of a feed."""

import dataclasses
import datetime as dt
from collections import defaultdict
from typing import Any

import numpy as np

from oddsway import cells, limits
from oddsway.arrays import Ints, int32s, int64s
from oddsway.cells import DAY, HOUR
from oddsway.errors import InputError, quoted
from oddsway.formats.odds import DELAY, RUNS
from oddsway.formats.tables import read_table
from oddsway.journeys.odds import parse_delay, parse_route_type
from oddsway.journeys.scan_input import NONE, Delay
from oddsway.journeys.schedule import Routes, Schedule, Trips, dated_schedule, plain_calls
from oddsway.journeys.stops import Stops
from oddsway.table import ARRIVES, DEPARTS, FROM, TO, Table

_DEPARTS = (*DEPARTS, "departure")
_TRIP = ("trip", "trip_id")
_KNOWN = (*FROM, *TO, *_DEPARTS, *ARRIVES, *RUNS, *DELAY, *_TRIP)


def read_plain(source: Any, name: str, date: dt.date, zone: dt.tzinfo) -> Schedule:
    """Clock times are on ``date``, in ``zone``; a time with an offset from UTC sets its stop's clock."""
    table = read_table(source, _KNOWN)
    here, there = table.need(*FROM).texts(required=True), table.need(*TO).texts(required=True)
    if not table.rows:
        raise InputError(f"{table.origin.source}: the table has no rows")
    leaving, ending = table.need(*_DEPARTS), table.need(*ARRIVES)
    starts, ends = leaving.parse(cells.moment), ending.parse(cells.moment)
    zones: dict[str, dt.tzinfo] = dict.fromkeys(
        (stop for pair in zip(here, there, strict=True) for stop in pair), zone
    )
    zones |= {stop: time.zone for stop, time in zip(here + there, starts + ends, strict=True) if time.zone}
    departs, arrives = [], []
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        try:
            if end.day is None:
                end = end._replace(
                    day=start.day, seconds=int(cells.arrival_after(start.seconds, end.seconds))
                )
            departs.append(start.epoch(date, zones[here[row]]))
            arrives.append(end.epoch(date, zones[there[row]]))
        except InputError as error:
            ending.fail(row, str(error))
    leaves, gets_in = int64s(departs), int64s(arrives)
    ending.refuse(gets_in < leaves, "is before the departure")

    named = table.optional(*_TRIP).texts()
    by_trip: dict[str | int, list[int]] = defaultdict(list)
    for row, trip in enumerate(named):
        by_trip[trip or row].append(row)
    for rows in by_trip.values():
        if len(rows) > 1:
            _order_trip(table, rows, here, there, leaves, gets_in, starts[rows[0]].day is None)
        if gets_in[rows[-1]] - leaves[rows[0]] > limits.TRIP_DAYS * DAY:
            ending.fail(rows[-1], f"a run may take at most {limits.TRIP_DAYS} days")

    # Each call has the row that arrives at it and the row that leaves it; NONE at the ends of a trip.
    inbound = int32s([row for rows in by_trip.values() for row in (NONE, *rows)])
    outbound = int32s([row for rows in by_trip.values() for row in (*rows, NONE)])
    number = {stop: index for index, stop in enumerate(zones)}
    from_stop, to_stop = (int32s([number[stop] for stop in column]) for column in (here, there))
    calls = plain_calls(
        np.where(outbound == NONE, to_stop[inbound], from_stop[outbound]),
        np.where(inbound == NONE, leaves[outbound], gets_in[inbound]),
        np.where(outbound == NONE, gets_in[inbound], leaves[outbound]),
    )
    runs, delay, spreads = _own_odds(table, by_trip)
    calls = dataclasses.replace(calls, runs=runs[outbound], delay=delay[inbound])

    lines = zip(
        table.optional("route", "route_id", "line").texts(),
        table.optional("route_type").parse(parse_route_type, NONE),
        strict=True,
    )
    line_of_row, routes = list(lines), dict[tuple[str, int], int]()
    route = int32s([routes.setdefault(line_of_row[rows[0]], len(routes)) for rows in by_trip.values()])
    ids = [trip if isinstance(trip, str) else table.origin.of(trip).rpartition(", ")[2] for trip in by_trip]
    names = [trip if isinstance(trip, str) else "" for trip in by_trip]
    trips = Trips(ids, names, [""] * len(ids), route, int32s([len(rows) + 1 for rows in by_trip.values()]))
    route_ids = [line for line, _ in routes]
    stops = Stops.named(list(zones), name, list(zones.values()))
    schedule = dated_schedule(
        stops, Routes(route_ids, route_ids, int32s([mode for _, mode in routes])), trips, calls, spreads
    )
    return dataclasses.replace(schedule, has_odds=table.find(*RUNS, *DELAY) is not None)


def _order_trip(
    table: Table, rows: list[int], here: list[str], there: list[str], leaves: Ints, gets_in: Ints, clock: bool
) -> None:
    """Put a trip's rows in the order that it runs them, and check that they join up."""
    if clock and all(there[row] == here[after] for row, after in zip(rows, rows[1:], strict=False)):
        for row, after in zip(rows, rows[1:], strict=False):
            if 0 <= leaves[after] + DAY - gets_in[row] < 12 * HOUR:  # the run has passed midnight
                leaves[after] += DAY
                gets_in[after] += DAY
    rows.sort(key=lambda row: (leaves[row], gets_in[row]))
    for row, after in zip(rows, rows[1:], strict=False):
        if there[row] != here[after]:
            table.need(*FROM).fail(
                after, f"its trip was last at {quoted(there[row])}, not {quoted(here[after])}"
            )
        if leaves[after] < gets_in[row]:
            table.need(*_DEPARTS).fail(after, "its trip leaves this stop before it has arrived")


def _own_odds(table: Table, by_trip: dict[str | int, list[int]]) -> tuple[Any, Ints, list[Delay]]:
    """Odds by row. An empty cell takes those of the row before it on the same trip."""
    runs = table.optional(*RUNS).probabilities(np.nan).copy()
    spreads: dict[Delay, int] = {}
    given = table.optional(*DELAY).parse(
        lambda cell: spreads.setdefault(parse_delay(cell), len(spreads)), NONE
    )
    delay = int32s(given)
    for rows in by_trip.values():
        for row, after in zip(rows, rows[1:], strict=False):
            runs[after] = runs[row] if np.isnan(runs[after]) else runs[after]
            delay[after] = delay[row] if delay[after] == NONE else delay[after]
    return runs, delay, list(spreads)
