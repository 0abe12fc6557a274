"""Feeds and tables of departures, read into one timetable."""

import datetime as dt
from typing import Any

from oddsway import cells
from oddsway.errors import InputError, warn
from oddsway.formats.schedules import read_schedule
from oddsway.journeys.timetable.timetable import MAX_WALK, MIN_CHANGE, PATIENCE, Timetable


def read_timetable(
    *sources: Any,
    date: str | dt.date | None = None,
    min_change: int = MIN_CHANGE,
    patience: int = PATIENCE,
    max_walk: float = MAX_WALK,
) -> Timetable:
    """Read GTFS feeds (zip files or folders), tables of departures and TIDES folders into one timetable.

    Parameters
    ----------
    date
        The day that clock times refer to; by default today. Journeys may run into other days.
    min_change
        Seconds for a change where transfers.txt gives none.
    patience
        Seconds after a scheduled departure until a traveller gives it up as cancelled.
    max_walk
        Metres that a traveller will walk between stops.

    Raises
    ------
    InputError
        If a source cannot be read. In a feed, broken rows are skipped with one ``InputWarning``.
    """
    day = dt.date.today() if date is None else cells.argument("date", cells.date, date)
    if day.year > 8999:
        raise InputError("date: it is too far in the future")
    timetable = Timetable(read_schedule(sources, day), day, min_change, patience, max_walk)
    if timetable._service_gap:
        warn(timetable._service_gap)
    return timetable
