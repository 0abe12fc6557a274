"""Odds tables. Format 2 adds the columns of drift to format 1; a table with no drift is written as format 1."""

import csv
import io
from collections.abc import Callable
from functools import partial
from typing import Any

from oddsway.base.errors import InputError, listed, warn
from oddsway.base.handle import inner, wrap
from oddsway.base.units import MINUTE
from oddsway.columns import cells
from oddsway.columns.headers import Kind, Role
from oddsway.columns.roles import DELAY, RUNS, Columns
from oddsway.formats.files import PathLike, as_path
from oddsway.formats.output import guarded, replacing, unguarded
from oddsway.formats.tables.reader import read_table
from oddsway.journeys.odds.rules import (
    Odds,
    OddsTable,
    Rule,
    delay_text,
    minutes_text,
    parse_delay,
    parse_drift,
    parse_hours,
    parse_minutes,
    parse_route_type,
)

_HOURS = Role("hours", Kind.CLOCK, ("hour",), qualifiers=("local", "day"))
_LATE = Role("late", Kind.DURATION, qualifiers=("now",))
_TO_GO = Role("to_go", Kind.DURATION, qualifiers=("time",))
_DRIFT = Role("drift", Kind.DURATION)


def _name(cell: object) -> str:
    return unguarded(str(cell))


def _drift(cell: object, unit_seconds: float) -> Any:
    return parse_drift(_name(cell), unit_seconds)


# In the order of a Rule's fields.
_PARSERS: dict[Role, Callable[..., Any]] = {
    Role("route_type", Kind.NAME, ("mode",)): parse_route_type,
    Role("route_id", Kind.NAME, ("route",)): _name,
    Role("trip_id", Kind.NAME, ("trip",)): _name,
    Role("stop_id", Kind.NAME, ("stop",)): _name,
    _HOURS: parse_hours,
    RUNS: cells.probability,
    DELAY: parse_delay,
    Role("observations", Kind.NAME): cells.whole,
    _LATE: parse_minutes,
    _TO_GO: parse_minutes,
    _DRIFT: _drift,
}
_FORMAT_2 = list(_PARSERS)
_FORMAT_1 = _FORMAT_2[: _FORMAT_2.index(_LATE)]


def read_odds(source: Any) -> Odds:
    """Read an odds table: ``route_type, route_id, trip_id, stop_id, hours, runs, delay, late, to_go, drift``.

    Every column is optional, and an empty cell matches everything. For each of ``runs``, ``delay`` and
    ``drift``, the most specific row that gives it wins. Takes time linear in the rows. One that fits no ride
    gets an ``InputWarning`` when a plan is made with it.

    Raises
    ------
    InputError
        If a cell cannot be read, or two rows give different odds for the same rides.
    """
    table = read_table(source, _FORMAT_2)
    columns = Columns(table, _FORMAT_2 if Columns(table, [_DRIFT]).get(_DRIFT) else _FORMAT_1)
    if not (columns.get(DELAY) or columns.get(_DRIFT)):
        columns.need(RUNS)
    table.require_rows()
    if columns.optional(_HOURS).unit:
        columns.need(_HOURS).refuse_unit(columns.need(_HOURS).unit, "hours are on each stop's own clock")
    _warn_of_unused(columns)
    fields = []
    for role, parse in _PARSERS.items():
        column = columns.optional(role)
        if role.kind is Kind.DURATION:
            parse = partial(parse, unit_seconds=column.seconds_per_unit(MINUTE))
        fields.append(column.parse(parse, None))
    rules = list(map(Rule._make, zip(*fields, strict=True)))
    _check_drift_rows(rules, columns)
    for role in (RUNS, DELAY, _DRIFT):
        _refuse_contradictions(rules, columns, role)
    return wrap(Odds, OddsTable(rules, columns.use("odds"), table.origin))


def _warn_of_unused(columns: Columns) -> None:
    """Any column of an odds table could be meant to narrow its rows, so each one that is not used gets a warning."""
    table = columns.table
    if unused := [table.headers[at] or "(no header)" for at in columns.spare() if not table.column(at).is_empty()]:
        missing = [role for role in (RUNS, DELAY) if not columns.get(role)]
        defaults = "".join(f"; no column {role.name!r}, so {role.default}" for role in missing)
        known = ", ".join(role.name for role in _PARSERS)
        warn(f"{table.origin.source}: ignored the columns {listed(unused)}{defaults}. The known headers are {known}")


def _check_drift_rows(rules: list[Rule], columns: Columns) -> None:
    for row, rule in enumerate(rules):
        if rule.drift and (rule.route_id or rule.trip_id or rule.stop_id or rule.hours):
            cause = "drift goes by route_type, late and to_go alone; leave the route, trip, stop and hours empty"
            columns.need(_DRIFT).fail(row, cause)
        if (rule.late or rule.to_go) and (rule.runs is not None or rule.delay or not rule.drift):
            cause = "a row with late or to_go must give a drift, and neither runs nor delay"
            columns.need(_LATE if rule.late else _TO_GO).fail(row, cause)


def _refuse_contradictions(rules: list[Rule], columns: Columns, role: Role) -> None:
    field = Rule._fields.index(role.name)
    first: dict[tuple[Any, ...], int] = {}
    for row, rule in enumerate(rules):
        if rule[field] is not None:
            rides = rule.route_type, rule.route_id, rule.trip_id, rule.stop_id, rule.hours, rule.late, rule.to_go
            earlier = first.setdefault(rides, row)
            if rules[earlier][field] != rule[field]:
                where = columns.table.origin.place(earlier)
                columns.need(role).fail(row, f"{where} gives other odds for the same rides")


def write_odds(odds: Odds, path: PathLike) -> None:
    """Save odds as a CSV table that ``read_odds`` reads back the same. The file is replaced whole."""
    if not isinstance(odds, Odds):
        raise InputError(f"expected Odds, not {type(odds).__name__}", field="odds")
    if as_path(path).suffix.lower() in (".xlsx", ".parquet", ".gz"):
        raise InputError(f"{path}: odds are written as CSV; name the file .csv")
    roles = _FORMAT_2 if inner(odds).drift_rules else _FORMAT_1
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(role.name for role in roles)
    writer.writerows(_cells(rule)[: len(roles)] for rule in inner(odds).rules)
    with replacing(path) as file:
        file.write(text.getvalue().encode())


def _cells(rule: Rule) -> list[object]:
    return [
        rule.route_type,
        *(name and guarded(name) for name in (rule.route_id, rule.trip_id, rule.stop_id)),
        # With minutes, a spreadsheet does not mistake the range for a date.
        rule.hours and "-".join(map(cells.short_clock_text, rule.hours)),
        rule.runs,
        rule.delay and delay_text(rule.delay),
        rule.observations,
        rule.late and minutes_text(rule.late),
        rule.to_go and minutes_text(rule.to_go),
        rule.drift and guarded(delay_text(rule.drift)),
    ]
