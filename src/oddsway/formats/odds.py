"""Odds tables."""

import csv
import io
from typing import Any

from oddsway import cells
from oddsway.errors import InputError, quoted, warn
from oddsway.formats.files import PathLike, as_path
from oddsway.formats.output import guarded, replacing, unguarded
from oddsway.formats.tables.reader import read_table
from oddsway.handle import inner
from oddsway.journeys.odds.rules import Odds, Rule, delay_text, odds_of, parse_delay, parse_hours, parse_route_type
from oddsway.table import header_key

RUNS = ("runs", "probability", "chance", "reliability", "p")
DELAY = ("delay", "delays")
_SPELLINGS = {
    "route_type": ("route_type", "mode"),
    "route_id": ("route_id", "route"),
    "trip_id": ("trip_id", "trip"),
    "stop_id": ("stop_id", "stop"),
    "hours": ("hours", "hour"),
    "runs": RUNS,
    "delay": DELAY,
    "observations": ("observations",),
}
_KNOWN = {header_key(spelling) for spellings in _SPELLINGS.values() for spelling in spellings}
_REMARKS = {"", "note", "notes", "comment", "comments"}


def _name(cell: object) -> str:
    return unguarded(str(cell))


def read_odds(source: Any) -> Odds:
    """Read an odds table: ``route_type, route_id, trip_id, stop_id, hours, runs, delay``, all optional.

    An empty cell matches everything. For each of ``runs`` and ``delay``, the most specific row that
    gives it wins.

    Raises
    ------
    InputError
        If a cell cannot be read, or two rows give different odds for the same rides.
    """
    table = read_table(source, _KNOWN)
    if table.find(*DELAY) is None:
        table.need(*RUNS)
    table.require_rows()
    if unknown := [header for header in table.headers if header_key(header) not in _KNOWN | _REMARKS]:
        warn(f"{table.origin.source}: ignored the columns {', '.join(map(quoted, unknown[:10]))}")
    parsers: list[Any] = [parse_route_type, *[_name] * 3, parse_hours, cells.probability, parse_delay, cells.whole]
    columns: list[list[Any]] = [
        table.optional(*spellings).parse(parse, None)
        for spellings, parse in zip(_SPELLINGS.values(), parsers, strict=True)
    ]
    rules = [Rule(*row) for row in zip(*columns, strict=True)]
    for field in ("runs", "delay"):
        first: dict[tuple[Any, ...], int] = {}
        for row, rule in enumerate(rules):
            if getattr(rule, field) is not None:
                earlier = first.setdefault(rule[:5], row)
                if getattr(rules[earlier], field) != getattr(rule, field):
                    where = table.origin.place(earlier)
                    table.need(*_SPELLINGS[field]).fail(row, f"{where} gives other odds for the same rides")
    return odds_of(rules)


def write_odds(odds: Odds, path: PathLike) -> None:
    """Save odds as a CSV table that ``read_odds`` reads back the same."""
    if not isinstance(odds, Odds):
        raise InputError(f"odds: expected Odds, not {type(odds).__name__}")
    if as_path(path).suffix.lower() in (".xlsx", ".parquet", ".gz"):
        raise InputError(f"{path}: odds are written as CSV; name the file .csv")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_SPELLINGS)
    for rule in inner(odds).rules:
        names = (name and guarded(name) for name in (rule.route_id, rule.trip_id, rule.stop_id))
        # With minutes, a spreadsheet does not mistake the range for a date.
        hours = rule.hours and "-".join(cells.clock_text(end).removesuffix(":00") for end in rule.hours)
        writer.writerow(
            [
                rule.route_type,
                *names,
                hours,
                rule.runs,
                rule.delay and delay_text(rule.delay),
                rule.observations,
            ]
        )
    with replacing(path) as file:
        file.write(text.getvalue().encode())
