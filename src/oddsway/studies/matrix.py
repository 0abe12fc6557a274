"""For every origin and destination: the minutes to allow, or the chance of being on time."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from oddsway.base.result import ColumnUse, Result
from oddsway.formats.files import PathLike
from oddsway.formats.matrix_file import Parts
from oddsway.formats.places import read_places
from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.query.places import Location, at_place
from oddsway.journeys.query.times import Time
from oddsway.journeys.timetable.timetable import LoadedTimetable, Timetable, require_timetable
from oddsway.studies.located import located, scan_order, warn_of_far_places
from oddsway.studies.matrix_job import ChanceJob, MinutesJob
from oddsway.studies.running import Progress, run_job, thread_pool
from oddsway.studies.terms import Study, asked_among


@dataclass(frozen=True, eq=False, repr=False)
class Matrix(Result):
    """What ``write_matrix`` wrote.

    ``resumed`` counts the destinations that an earlier run had finished. ``confidence`` is None if it wrote chances.
    """

    _view = "matrix"

    output: str
    origins: int
    destinations: int
    rows: int
    resumed: int
    odds_assumed: bool
    confidence: float | None = None
    _inner: tuple[ColumnUse, ...] = field(default=(), kw_only=True)


def write_matrix(
    timetable: Timetable,
    output: PathLike,
    *,
    arrive_by: Time,
    depart: Time | None = None,
    confidence: float | None = None,
    longest: float | None = None,
    window: float | None = None,
    date: str | dt.date | None = None,
    odds: Odds | None = None,
    origins: Any = None,
    destinations: Any = None,
    wheelchair: bool = False,
    modes: Iterable[str] | None = None,
    avoid_lines: Iterable[str] = (),
    avoid_stops: Iterable[str] = (),
    spare: int = 0,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Matrix:
    """Write the ``minutes`` to allow and the ``schedule_minutes`` of every ``origin`` and ``destination``.

    It costs two scans of the connections for each eight destinations and each deadline. Finished batches are kept
    in ``OUTPUT.parts`` until the end, so the same call resumes a run that was killed.

    Parameters
    ----------
    output
        A ``.parquet`` or ``.csv`` file.
    arrive_by
        On the clock of the first feed, the same instant for all pairs.
    depart
        In place of the next three: write the ``optimum``, the chance of being on time, of each pair that has any.
    confidence
        The chance of being on time that the minutes give; 0.95 if left out.
    longest
        Minutes past which a cell is empty; 120 if left out. A pair with both cells empty has no row.
    window
        Minutes. Take the median over deadlines five minutes apart, from so long before ``arrive_by`` up to it.
    origins, destinations
        A table, frame or GeoJSON of points, or stops in a list, table or frame. By default each station, and each
        stop that has none.
    date, odds, wheelchair, modes, avoid_lines, avoid_stops, spare
        As for ``plan_journey``.
    threads
        By default, one for each core.
    scheduler
        The address of a dask.distributed scheduler to run on instead.
    progress
        Called with the number of destinations done and the total.

    Raises
    ------
    InputError
        If a stop is unknown, or an unfinished run of this output had other inputs.
    """
    asked, loaded, parts = asked_among(locals()), require_timetable(timetable), Parts(output)
    study = Study(loaded, asked, loaded.schedule.zone, longest, window)
    starting, columns = _places(loaded, origins, "origin")
    is_square = destinations is origins or (isinstance(origins, str) and origins == str(destinations))
    ending, more_columns = (starting, ()) if is_square else _places(loaded, destinations, "destination")
    listed, columns = list(ending.items()), study.columns + columns + more_columns
    ending = dict(listed[index] for index in scan_order([place for _, place in listed]))
    with thread_pool(threads) as pool:
        kind = MinutesJob if depart is None else ChanceJob
        job = kind.of(study, list(starting.values()), list(ending.values()), pool)
        warn_of_far_places(loaded, list(starting.values()), job.access, "place" if is_square else "origin")
        if not is_square:
            warn_of_far_places(loaded, list(ending.values()), job.egress, "destination")
        resumed = run_job(job, job.fingerprint(list(starting), list(ending)), parts, pool, scheduler, progress)
    rows = parts.write_pairs(job.batches, list(starting), list(ending))
    sure = study.terms.confidence if depart is None else None
    return Matrix(str(output), len(starting), len(ending), rows, resumed, study.odds_assumed, sure, _inner=columns)


def _places(timetable: LoadedTimetable, source: Any, side: str) -> tuple[dict[str, Location], tuple[ColumnUse, ...]]:
    """Places by the name that the output gives them, as listed or else their id; and the columns that were read."""
    stops = timetable.schedule.stops
    if source is None:
        return {stops.unique_ids[stop]: at_place(stops, stops.place([stop])) for stop in stops.places().tolist()}, ()
    places = read_places(source, side)
    return dict(zip(places.names, located(timetable, places), strict=True)), places.columns(f"{side}s")
