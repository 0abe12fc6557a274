"""The columns of a table of records: which is which, and their cells as arrays."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from oddsway.base.arrays import NONE, Floats, Ints, int32s, int64s
from oddsway.base.errors import InputError, listed
from oddsway.base.frames import pl
from oddsway.base.result import ColumnUse
from oddsway.base.units import DAY, HOUR, MINUTE
from oddsway.columns import cells, times
from oddsway.columns.headers import Kind, Role, read_header
from oddsway.columns.names import tidy_labels
from oddsway.columns.roles import Columns
from oddsway.columns.table import BLANK, Column, Table
from oddsway.formats.observed.statuses import IN_PLACE_OF_A_TIME, Status, parse_status
from oddsway.formats.output import unguarded
from oddsway.journeys.feed.schedule import EPOCH_DAY
from oddsway.journeys.odds.rules import basic_type, parse_route_type

_ID = ("id", "name", "number", "no", "code")
_ARRIVAL = ("arrival", "arr", "time", "at", "local")
_DEPARTURE = ("time", "at", "local")


def _nameable(name: str, *fields: Any) -> Role:
    """A role whose column an option can name."""
    return replace(Role(name, *fields), option=f"--{name}-column (in Python, columns=)")


DATE = _nameable("date", Kind.NAME, ("operating_day",), ("day",), ("service", "operating"), "all rows are of one day")
TRIP = _nameable("trip", Kind.NAME, ("trip_id",), ("run", "train"), _ID, "each row is a run of its own")
STOP = _nameable("stop", Kind.NAME, ("stop_id",), ("station",), _ID, "the odds do not vary by stop")
ROUTE = _nameable("route", Kind.NAME, ("route_id",), ("line",), _ID, "the odds do not vary by route")
CANCELLED = _nameable("cancelled", Kind.NAME, ("canceled",), (), ("is", "was"), "every run counts as having operated")
SCHEDULED = _nameable("scheduled", Kind.CLOCK, ("planned", "sched"), ("arrival_time", "arrives"), _ARRIVAL)
ACTUAL = _nameable("actual", Kind.CLOCK, (), ("observed",), _ARRIVAL)
SCHEDULED_DEPARTURE = Role("scheduled_departure", Kind.CLOCK, ("planned_departure",), ("departure_time",), _DEPARTURE)
ACTUAL_DEPARTURE = Role("actual_departure", Kind.CLOCK, (), ("observed_departure",), _DEPARTURE)
SEQUENCE = Role("stop_sequence", Kind.NAME, (), ("sequence",))
SCHEDULED_SEQUENCE = Role("scheduled_stop_sequence", Kind.NAME)
MODE = Role("route_type", Kind.NAME, ("mode",))
AGENCY_MODE = Role("route_type_agency", Kind.NAME)
_DELAY = Role("delay", Kind.DURATION, ("late", "lateness", "delayed"), (), ("arrival", "arr", "by"))

TIDES_HEADERS = {
    DATE: "service_date",
    TRIP: "trip_id_performed",
    STOP: "stop_id",
    ROUTE: "route_id",
    SCHEDULED: "schedule_arrival_time",
    ACTUAL: "actual_arrival_time",
    CANCELLED: "schedule_relationship",
    SCHEDULED_DEPARTURE: "schedule_departure_time",
    ACTUAL_DEPARTURE: "actual_departure_time",
    SEQUENCE: "trip_stop_sequence",
    SCHEDULED_SEQUENCE: "scheduled_stop_sequence",
    MODE: "route_type",
    AGENCY_MODE: "route_type_agency",
}
_MISSING_IDS = frozenset(("NA", "NaN"))
"""How TIDES may write an empty id. In any other table they are names."""
_ROWS_FOR_ORDER = 1000
_OUTCOMES = ACTUAL, ACTUAL_DEPARTURE, _DELAY
_ISO_8601 = (
    r"^(?<day>(?:19|2[0-9])[0-9]{2}-[0-9]{2}-[0-9]{2})[T ](?<hours>[01][0-9]|2[0-3]):(?<minutes>[0-5][0-9])"
    r"(?::(?<seconds>[0-5][0-9](?:\.[0-9]+)?))?(?<offset>Z|[+-](?:0[0-9]|1[0-4]):[0-5][0-9])?$"
)


class Times(NamedTuple):
    """A column of times. NaN where a cell is empty or does not give that part."""

    midnight: Floats
    """Seconds from 1970 to the cell's own date, as if it were in UTC."""
    seconds: Floats
    offset: Floats
    names_utc: bool
    """Whether an offset is written as Z or UTC, which +00:00 in London in winter is not."""


def checked_choices(named: object) -> dict[str, str]:
    names = [role.name for role in TIDES_HEADERS if role.option]
    if not isinstance(named, Mapping | None) or not set(named or ()) <= set(names):
        raise InputError(f"columns: expected a mapping from {', '.join(names)} to headers")
    return {role: str(header) for role, header in (named or {}).items()}


def known_headers(named: Mapping[str, str]) -> list[Role | str]:
    return [*TIDES_HEADERS, *TIDES_HEADERS.values(), *named.values()]


class RecordColumns:
    """One table's columns by role. The user's choice wins, then the header that TIDES prescribes."""

    def __init__(self, table: Table, named: Mapping[str, str]) -> None:
        self.table = table
        self.is_tides = table.index_of(TIDES_HEADERS[TRIP]) is not None
        choices: dict[Role, object] = {}
        for role, header in TIDES_HEADERS.items():
            choices[role] = named.get(role.name, None if table.index_of(header) is None else header)
        if ACTUAL.name in named and read_header(named[ACTUAL.name], _DELAY):
            del choices[ACTUAL], choices[ACTUAL_DEPARTURE]
            choices[_DELAY] = named[ACTUAL.name]
        self._columns = Columns(table, choices)
        if not any(map(self.has, _OUTCOMES)):
            self._columns = Columns(table, choices | {_DELAY: None})

    def has(self, role: Role) -> bool:
        return self._columns.get(role) is not None

    def __getitem__(self, role: Role) -> Column:
        column = self._columns.optional(role)
        return column.blanked(_MISSING_IDS) if self.is_tides and role in (TRIP, STOP, ROUTE) else column

    def said_for_times(self) -> Ints:
        """The status that each row gives in words in place of an actual time or a delay, or NONE."""
        said = np.full(self.table.rows, NONE, np.int8)
        for role in filter(self.has, _OUTCOMES):
            codes, labels = self[role].coded()
            if not IN_PLACE_OF_A_TIME.keys().isdisjoint(labels):
                said = np.maximum(
                    said, np.array([IN_PLACE_OF_A_TIME.get(label, NONE) for label in labels], np.int8)[codes]
                )
        return said

    def _values(self, role: Role) -> Column:
        column = self[role].blanked()
        return column.blanked(IN_PLACE_OF_A_TIME.keys()) if role in _OUTCOMES else column

    def require(self, role: Role, *instead: Role) -> None:
        if not any(map(self.has, (role, *instead))):
            advice = f"name it with --{role.name}-column. Its columns are {listed(self.table.headers)}"
            raise InputError(f"{self.table.origin.source}: no {role.name} column; {advice}")

    def require_outcomes(self) -> None:
        self.require(*_OUTCOMES)

    def account(self, not_needed: Sequence[Role]) -> tuple[ColumnUse, ...]:
        """Say how the columns were read, and warn of unused ones. Not for TIDES, whose headers are fixed."""
        if self.is_tides:
            return ()
        self._columns.warn_of_unused(exempt=not_needed)
        return self._columns.use("records")

    def has_iso_dates(self) -> bool:
        return all(str(label)[:4].isdecimal() or label == BLANK for label in self[DATE].coded()[1])

    def date_order(self) -> list[Column]:
        """A column to stand beside dates such as 6/1/2026, if the scheduled times show which number is the month.

        Excel rewrites the dates of a TIDES table and leaves its times as they are.
        """
        dates, due = self[DATE].coded(), self[SCHEDULED if self.has(SCHEDULED) else SCHEDULED_DEPARTURE].coded()
        for row in range(min(self.table.rows, _ROWS_FOR_ORDER)):
            date = re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.]\d{4}", str(dates[1][dates[0][row]]))
            time = re.match(r"\d{4}-(\d\d)-(\d\d)", str(due[1][due[0][row]]))
            if date and time and int(date[1]) != int(date[2]):
                written, month_and_day = (int(date[1]), int(date[2])), (int(time[1]), int(time[2]))
                if month_and_day in (written, written[::-1]):
                    header = "MM/DD/YYYY" if month_and_day == written else "DD/MM/YYYY"
                    return [Column.of(header, self.table.origin, [BLANK])]
        return []

    def days(self, order: list[Column], *dated: Role) -> Ints:
        """Ordinals; NONE where the table gives no date. ``order`` or the ``dated`` columns may settle the month."""
        others = [] if self.has_iso_dates() else [*order, *(self[role] for role in dated)]
        codes, dates = times.dates(self[DATE].blanked(), *others, blank=None)
        return int64s([date.toordinal() if date else NONE for date in dates])[codes]

    def times(self, *roles: Role) -> list[Times]:
        columns = [self._values(role) for role in roles]
        return [_times(column, [*columns, self[DATE].blanked()]) for column in columns]

    def delays(self) -> Floats | None:
        """Seconds late, where the table gives those in place of actual times."""
        if not self.has(_DELAY):
            return None
        column = self._values(_DELAY)
        if not column.unit:
            raise InputError(f"{column.where}: it could be in minutes or seconds; head it 'delay (min)' or 'delay (s)'")
        return column.numbers_or_nan() * column.seconds_per_unit(MINUTE)

    def statuses(self) -> Ints:
        return self[CANCELLED].blanked().parse_array(parse_status, Status.RAN, np.int8)

    def route_types(self, unknown: set[str]) -> Ints:
        """NONE for an empty cell, and for a name that is not known, which is added to ``unknown``."""

        def parse(cell: object) -> int:
            try:
                return parse_route_type(cell)
            except InputError:
                unknown.add(str(cell))
                return NONE

        types = self[MODE].blanked().parse_array(parse, NONE, np.int32)
        if not self.has(AGENCY_MODE):
            return types
        # A recording puts the feed's own type there. An extended one counts if it is of the named mode.
        codes, labels = self[AGENCY_MODE].coded()
        extended = [int(label) if re.fullmatch("[0-9]{3,4}", str(label)) else NONE for label in labels]
        basic = int32s(list(map(basic_type, extended)))[codes]
        return np.where((basic == types) & (types != NONE), int32s(extended)[codes], types)


def _names(column: Column) -> list[str]:
    """A recording puts an apostrophe before an id that a spreadsheet would run."""
    return [unguarded(name) if name[:1] == "'" else name for name in map(str, tidy_labels([column])[0])]


def numbered(column: Column, numbers: dict[str, int]) -> Ints:
    """Each cell's number in a list of names that grows from table to table."""
    return int32s([numbers.setdefault(name, len(numbers)) for name in _names(column)])[column.coded()[0]]


def looked_up(column: Column, numbers: Mapping[str, int]) -> Ints:
    """Each cell's number in a fixed list of names, or NONE."""
    return int32s([numbers.get(name, NONE) for name in _names(column)])[column.coded()[0]]


def _times(column: Column, others: list[Column]) -> Times:
    codes, labels = column.coded()
    texts = pl.Series([label if isinstance(label, str) else str(label) for label in labels], dtype=pl.String)
    parts = None if column.unit else _iso_parts(texts)
    if parts is None:
        codes, moments = times.moments(column, *others, blank=None)
        parts = np.array([_parts(moment) for moment in moments], float).reshape(-1, 3).T
    names_utc = bool(column.unit) or texts.str.contains("(?i)(z|utc)$").any()
    return Times(parts[0][codes], parts[1][codes], parts[2][codes], names_utc)


def _parts(moment: cells.Moment | None) -> tuple[float, float, float]:
    if moment is None:
        return np.nan, np.nan, np.nan
    day, seconds, zone = moment
    offset = (zone.utcoffset(None) or dt.timedelta()).total_seconds() if zone else np.nan
    return (day.toordinal() - EPOCH_DAY) * DAY if day else np.nan, seconds, offset


def _iso_parts(texts: pl.Series) -> Floats | None:
    """The usual form, without a Python step for each distinct time. None unless every cell has it."""
    found = texts.str.extract_groups(_ISO_8601).struct.unnest()
    day = found["day"].str.to_date("%Y-%m-%d", strict=False)
    if day.null_count() != (texts == BLANK).sum():
        return None
    seconds = found["hours"].cast(pl.Int32) * HOUR + found["minutes"].cast(pl.Int32) * MINUTE
    seconds += (found["seconds"].cast(pl.Float64).fill_null(0) + 0.5).floor()
    # +05:30 as the number 530.
    digits = found["offset"].str.replace("Z", "0").str.replace(":", "").cast(pl.Int32)
    offset = digits.sign() * (digits.abs() // 100 * HOUR + digits.abs() % 100 * MINUTE)
    return np.array([each.cast(pl.Float64).to_numpy() for each in (day.cast(pl.Int64) * DAY, seconds, offset)])
