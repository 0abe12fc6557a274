"""The table of a departure board: one row for each outcome of a departure."""

from typing import Any

import numpy as np

from oddsway import cells
from oddsway.arrays import Array, Floats, Ints, int32s, repeats
from oddsway.boards.departures import Departures
from oddsway.errors import InputError
from oddsway.formats.tables.reader import read_table
from oddsway.names import number_names
from oddsway.table import ARRIVES, DEPARTS, FROM, TO, Column, Origin

_DEPARTURE = ("departure", "departure_id", "id", "trip", "name")
_CHANCE = ("chance", "probability", "prob", "p")
_ROUNDING = 1e-9


def read_departures(source: Any) -> Departures:
    """Read a table with the columns ``departure, from, departs, chance, to, arrives``.

    Rows that share a departure's name, stop and time are its outcomes; chance left over is a cancellation.
    Times are clock times, or all plain numbers.

    Raises
    ------
    InputError
        If a cell cannot be read, or a departure's chances add up to more than 1.
    """
    table = read_table(source, [*_DEPARTURE, *FROM, *DEPARTS, *_CHANCE, *TO, *ARRIVES])
    names, leaving, chances, ending = (
        table.need(*_DEPARTURE),
        table.need(*DEPARTS),
        table.need(*_CHANCE),
        table.need(*ARRIVES),
    )
    table.require_rows()
    stops, (here, there) = number_names(table.need(*FROM), table.need(*TO))
    clock = any(
        (isinstance(label, str) and ":" in label) or hasattr(label, "hour") or hasattr(label, "days")
        for label in leaving.coded()[1]
    )
    departs, arrives = (_times(column, clock) for column in (leaving, ending))
    if not clock:
        ending.refuse(arrives < departs, "is before the departure")
    for row in np.flatnonzero(arrives < departs).tolist():
        try:
            arrives[row] = cells.arrival_after(departs[row], arrives[row])
        except InputError as error:
            ending.fail(row, str(error))
    chance = chances.probabilities()

    labels, (codes,) = number_names(names)
    numbers: dict[tuple[int, int, float], int] = {}
    keys = zip(codes.tolist(), here.tolist(), departs.tolist(), strict=True)
    departure = int32s([numbers.setdefault(key, len(numbers)) for key in keys])
    first = np.unique(departure, return_index=True)[1]
    total = np.bincount(departure, chance, len(first))
    last = len(departure) - 1 - np.unique(departure[::-1], return_index=True)[1]
    for row in last[total > 1 + _ROUNDING][:1].tolist():
        chances.fail(
            row,
            f"the chances of departure {labels[codes[row]]!r} add up to {total[departure[row]]:.10g}, more than 1",
        )
    _refuse_strays(names, codes[first], total, first)
    cancelled = np.where(total < 1 - _ROUNDING, 1 - total, 0)
    kept = np.flatnonzero(chance)
    lines = table.origin.lines
    origin = Origin(table.origin.source, kept + 1 if lines is None else lines[kept], table.origin.unit)
    per_departure = [labels[code] for code in codes[first].tolist()], here[first], departs[first], cancelled
    return Departures(stops, *per_departure, departure[kept], chance[kept], there[kept], arrives[kept], origin, clock)


def _times(column: Column, clock: bool) -> Floats:
    if not clock:
        return column.numbers().astype(float)
    codes, seconds = column.parse_distinct(_clock)
    return np.array(seconds, float)[codes]


def _clock(cell: object) -> int:
    day, seconds, _ = cells.moment(cell)
    if day is not None:
        raise InputError("a board takes clock times without dates; for the next day write a time such as 25:30")
    return seconds


def _refuse_strays(names: Column, code: Ints, total: Array, first_row: Ints) -> None:
    """A line's name may serve many departures. Parts that only add up to one together are a slip."""
    split = repeats(code) & (np.bincount(code, total)[code] <= 1 + _ROUNDING)
    wrong = np.zeros(names.rows, bool)
    wrong[first_row[split]] = True
    names.refuse(wrong, "leaves from another stop or at another time in an earlier row; make them agree, or rename one")
