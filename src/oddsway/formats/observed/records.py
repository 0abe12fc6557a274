"""Records of what ran: TIDES tables, or one table of scheduled and actual arrivals."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from oddsway import cells
from oddsway.arrays import NONE, Flags, Floats, Ints, int32s, int64s
from oddsway.cells import DAY
from oddsway.errors import InputError, quoted
from oddsway.formats.files import as_path, is_path, reading
from oddsway.formats.tables.reader import read_table
from oddsway.journeys.feed.schedule import EPOCH_DAY
from oddsway.journeys.odds.rules import parse_route_type
from oddsway.names import tidy_texts
from oddsway.table import Column, Table

SPELLINGS = {
    "date": ("service_date", "date", "day", "operating_day"),
    "trip": ("trip_id_performed", "trip_id", "trip", "run", "train"),
    "stop": ("stop_id", "stop", "station", "stop_name"),
    "route": ("route_id", "route", "line"),
    "scheduled": (
        "schedule_arrival_time",
        "scheduled_arrival_time",
        "scheduled_arrival",
        "scheduled",
        "scheduled_time",
        "planned_arrival",
        "planned",
        "arrival_time",
        "arrives",
    ),
    "actual": (
        "actual_arrival_time",
        "actual_arrival",
        "actual",
        "actual_time",
        "observed_arrival",
        "observed",
    ),
    "cancelled": ("schedule_relationship", "cancelled", "canceled", "is_cancelled", "is_canceled"),
}
"""The columns that an option can name."""
_SEQUENCE = ("trip_stop_sequence", "stop_sequence", "sequence", "scheduled_stop_sequence")
_SCHEDULED_DEPARTURE = (
    "schedule_departure_time",
    "scheduled_departure_time",
    "scheduled_departure",
    "departure_time",
)
_ACTUAL_DEPARTURE = ("actual_departure_time", "actual_departure")
_TABLE_NAME = r"\.(csv|tsv|txt|xlsx|parquet)(\.gz)?"
_MISSING = ("NA", "NaN", "nan", "NaT", "NULL", "null", "N/A")

RAN, SKIPPED, CANCELLED, ADDED = range(4)
_STATUSES = {
    RAN: (
        "scheduled",
        "missing",
        "missing data",
        "schedule modified",
        "no data",
        "false",
        "no",
        "n",
        "0",
        "0.0",
    ),
    SKIPPED: ("skipped",),
    CANCELLED: ("canceled", "cancelled", "deleted", "true", "yes", "y", "1", "1.0", "x"),
    ADDED: ("added", "unscheduled", "duplicated"),
}


class Times(NamedTuple):
    """A column of times. NaN where a cell is empty or does not give that part."""

    midnight: Floats
    """Seconds from 1970 to the cell's own date, as if it were in UTC."""
    seconds: Floats
    offset: Floats


@dataclass
class Records:
    """The tables as they stand: a row for each visit, and one for each run."""

    source: str
    is_tides: bool
    tells_cancellations: bool
    dropped: Counter[str]
    stops: list[str]
    # Visits.
    usable: Flags
    run: Ints
    stop: Ints
    sequence: Floats | None
    status: Ints
    scheduled: tuple[Times, Times]
    """Arrivals and departures."""
    actual: tuple[Times, Times]
    # Runs.
    day: Ints
    trip_ids: list[str]
    route_ids: list[str]
    route_types: Ints
    run_status: Ints


def read_records(source: Any, columns: Mapping[str, str] | None, has_feed: bool) -> Records:
    if not isinstance(columns, Mapping | None) or not set(columns or ()) <= set(SPELLINGS):
        raise InputError(f"columns: expected a mapping from {', '.join(SPELLINGS)} to headers")
    named = dict(columns or {})
    visits_source, trips_source = _locate(source)
    known = [*named.values(), *(header for headers in SPELLINGS.values() for header in headers)]
    table = read_table(visits_source, known)

    def column(role: str, required: bool = False) -> Column:
        if role in named:
            return table.need(named[role])
        if required and table.find(*SPELLINGS[role]) is None:
            has = ", ".join(map(quoted, table.headers[:20]))
            raise InputError(
                f"{table.origin.source}: no {role} column; name it with --{role}-column. Its columns are {has}"
            )
        return table.optional(*SPELLINGS[role])

    departures = table.optional(*_SCHEDULED_DEPARTURE), table.optional(*_ACTUAL_DEPARTURE)
    scheduled = (
        _times(column("scheduled", not has_feed and departures[0].is_empty())),
        _times(departures[0]),
    )
    actual = _times(column("actual", departures[1].is_empty())), _times(departures[1])
    day = _days(column("date"))
    for times in (*scheduled, *actual):
        day = np.where(day == NONE, np.nan_to_num(times.midnight // DAY + EPOCH_DAY, nan=NONE), day).astype(int)
    day[day == NONE] = EPOCH_DAY
    trip_column, stop_column = column("trip"), column("stop")
    trips, by_trip = tidy_texts(trip_column), not trip_column.is_empty()

    # With no trip ids, each row is a run of its own.
    numbers: dict[tuple[int, Any], int] = {}
    run = int32s(
        [
            numbers.setdefault(key, len(numbers))
            for key in zip(day.tolist(), trips if by_trip else range(table.rows), strict=True)
        ]
    )
    first = np.unique(run, return_index=True)[1]
    stops, stop = np.unique(tidy_texts(stop_column), return_inverse=True)
    status = _statuses(column("cancelled"))
    routes = tidy_texts(column("route"))
    sequence = table.find(*_SEQUENCE)
    records = Records(
        source=str(source) if is_path(source) else table.origin.source,
        is_tides=table.find("trip_id_performed") is not None,
        tells_cancellations=not column("cancelled").is_empty(),
        dropped=Counter(),
        stops=stops.tolist(),
        usable=np.ones(table.rows, bool),
        run=run,
        stop=stop,
        sequence=np.where(sequence.blanks(), np.nan, sequence.numbers(0)) if sequence else None,
        status=status,
        scheduled=scheduled,
        actual=actual,
        day=day[first],
        trip_ids=[trips[row] for row in first.tolist()],
        route_ids=[routes[row] for row in first.tolist()],
        route_types=_route_types(table)[first],
        run_status=np.full(len(first), RAN),
    )
    if not records.is_tides:
        records.run_status[run[status == CANCELLED]] = CANCELLED
    if by_trip:
        drop(records, trip_column.blanks(), "no trip id")
    if not stop_column.is_empty():
        drop(records, stop_column.blanks(), "no stop id")
    if trips_source:
        _join_trips(records, numbers, read_table(trips_source, known))
    return records


def drop(records: Records, rows: Flags, why: str) -> None:
    if count := int((rows & records.usable).sum()):
        records.dropped[why] += count
        records.usable &= ~rows


def _locate(source: Any) -> tuple[Any, Path | None]:
    if not is_path(source):
        return source, None
    with reading(source):
        if not as_path(source).is_dir():
            return source, None
        tables = sorted(
            file for file in as_path(source).iterdir() if re.fullmatch(rf"(?i)[^.].*{_TABLE_NAME}", file.name)
        )
    visits, trips = (
        [file for file in tables if re.fullmatch(f"(?i){name}{_TABLE_NAME}", file.name)]
        for name in ("stop_visits", "trips_performed")
    )
    if len(visits or tables) != 1 or len(trips) > 1 or trips == tables:
        raise InputError(f"{source}: expected one stop_visits table and one trips_performed table in this folder")
    return (visits or tables)[0], trips[0] if trips else None


def _join_trips(records: Records, numbers: dict[tuple[int, Any], int], table: Table) -> None:
    """trips_performed also lists runs that have no visits, as cancelled ones often have not."""
    days, ids = _days(table.need(*SPELLINGS["date"])), tidy_texts(table.need(*SPELLINGS["trip"]))
    run = int32s([numbers.setdefault(key, len(numbers)) for key in zip(days.tolist(), ids, strict=True)])
    extra = len(numbers) - len(records.day)
    records.day = int64s([day for day, _ in numbers])
    records.trip_ids += [""] * extra
    records.route_ids += [""] * extra
    scheduled_ids, routes = (tidy_texts(table.optional(header)) for header in ("trip_id_scheduled", "route_id"))
    for row, number in enumerate(run.tolist()):
        records.trip_ids[number] = scheduled_ids[row] if scheduled_ids[row] not in ("", *_MISSING) else ids[row]
        records.route_ids[number] = routes[row] or records.route_ids[number]
    records.route_types = np.append(records.route_types, np.full(extra, NONE))
    records.route_types[run] = _route_types(table)
    status = table.optional("schedule_relationship")
    records.run_status = np.append(records.run_status, np.full(extra, RAN))
    records.run_status[run] = _statuses(status)
    records.tells_cancellations |= not status.is_empty()
    in_service = table.optional("trip_type", "in_service").parse(
        lambda kind: str(kind).casefold() in ("in service", "in passenger service") or kind in _MISSING, True
    )
    records.run_status[run[~np.array(in_service, bool)]] = ADDED


def _route_types(table: Table) -> Ints:
    def parse(cell: object) -> int:
        try:
            return parse_route_type(cell)
        except InputError:
            return NONE  # TIDES names more modes than GTFS numbers

    codes, types = table.optional("route_type", "mode").parse_distinct(parse, NONE)
    return int32s(types)[codes]


def _days(column: Column) -> Ints:
    codes, days = column.parse_distinct(lambda cell: cells.date(cell).toordinal(), NONE)
    return int64s(days)[codes]


def _statuses(column: Column) -> Ints:
    def parse(cell: object) -> int:
        word = RAN if cell in _MISSING else str(cell).casefold().replace("_", " ")
        for status, words in _STATUSES.items():
            if word == status or word in words:
                return status
        raise InputError(f"{quoted(cell)} is not a status such as Scheduled, Skipped or Canceled, nor true or false")

    codes, statuses = column.parse_distinct(parse, RAN)
    return int32s(statuses)[codes]


def _times(column: Column) -> Times:
    empty = np.nan, np.nan, np.nan

    def parse(cell: object) -> tuple[float, float, float]:
        if cell in _MISSING:
            return empty
        day, seconds, zone = cells.moment(cell)
        offset = (zone.utcoffset(None) or dt.timedelta()).total_seconds() if zone else np.nan
        return (day.toordinal() - EPOCH_DAY) * DAY if day else np.nan, seconds, offset

    codes, parsed = column.parse_distinct(parse, empty)
    return Times(*np.array(parsed, float).reshape(-1, 3)[codes].T)
