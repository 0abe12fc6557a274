"""For each place, how many jobs, schools or people are within reach: reliably, and by the schedule."""

import datetime as dt
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from oddsway.base.arrays import Array, Floats, frozen
from oddsway.base.errors import InputError, quoted
from oddsway.base.result import ColumnUse, Result
from oddsway.base.units import MINUTE
from oddsway.formats.files import PathLike
from oddsway.formats.matrix_file import Parts
from oddsway.formats.places import read_places
from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.query.times import Time, local
from oddsway.journeys.query.travellers import several
from oddsway.journeys.streets.street_map import StreetMap
from oddsway.journeys.timetable.timetable import Timetable, require_timetable
from oddsway.studies.located import located, positions_of, scan_order, warn_of_far_places
from oddsway.studies.matrix_job import SumsJob
from oddsway.studies.running import Progress, run_job, thread_pool
from oddsway.studies.terms import Study, asked_among, in_seconds

BY_SCHEDULE = "_by_schedule"
_LARGEST_COUNT = 1e100


class AccessTable(NamedTuple):
    """What an ``Access`` holds."""

    origins: list[str]
    sums: Mapping[str, Array]
    """The columns of the output, by header."""
    counts: Mapping[str, Floats]
    """What each place has itself; NaN where that is missing."""
    positions: Floats
    streets: StreetMap | None
    columns: tuple[ColumnUse, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Access(Result):
    """What ``access`` found. ``within`` and ``window`` are minutes; ``resumed`` is as for a ``Matrix``."""

    _view = "access"

    output: str | None
    places: int
    arrive_by: dt.datetime
    within: float
    window: float
    confidence: float
    resumed: int
    odds_assumed: bool
    _inner: AccessTable = field(kw_only=True)

    def to_frame(self) -> pl.DataFrame:
        """A row for each place, in order: ``origin``, and for each count ``NAME`` and ``NAME_by_schedule``."""
        return pl.DataFrame({"origin": self._inner.origins, **self._inner.sums})


def access(
    timetable: Timetable,
    places: Any,
    *,
    count: str | Iterable[str],
    within: float,
    arrive_by: Time,
    output: PathLike | None = None,
    confidence: float | None = None,
    window: float | None = None,
    date: str | dt.date | None = None,
    odds: Odds | None = None,
    wheelchair: bool = False,
    modes: Iterable[str] | None = None,
    avoid_lines: Iterable[str] = (),
    avoid_stops: Iterable[str] = (),
    spare: int = 0,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Access:
    """For each place, sum a count over the places (itself too) whose time to allow is within a limit.

    It costs two scans of the connections for each eight places and each deadline. Memory is in proportion to the
    places: no matrix is held. The other arguments are those of ``write_matrix``.

    Parameters
    ----------
    places
        A table, frame or GeoJSON of points, or a table of stops, with the counts.
    count
        The header of a column to sum, or several. An empty cell is left out of the sums, with a warning.
    within
        Minutes.
    output
        A ``.parquet`` or ``.csv`` file to write the table to. Only with one can a killed run resume.

    Raises
    ------
    InputError
        If a count is no column or is negative, or two places have one id.
    """
    asked, loaded = asked_among(locals()), require_timetable(timetable)
    headers = _headers(count)
    in_seconds("within", within)
    study = Study(loaded, asked, loaded.schedule.zone, within, window)
    listed = read_places(places, "origin", headers)
    listed.refuse_repeats()
    counts, origins = {header: frozen(listed.amounts(header)) for header in headers}, located(loaded, listed)
    known = np.nan_to_num(np.array(list(counts.values())))
    if known.max() > _LARGEST_COUNT:
        raise InputError(f"{known.max():g} is too large to sum; the limit is {_LARGEST_COUNT:g}", field="count")
    useful = np.flatnonzero(known.any(axis=0))  # a place with nothing to count needs no scan
    useful = useful[scan_order([origins[row] for row in useful])] if len(useful) else np.array([0])

    with ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "sums.csv") if output is None else output
        parts, pool = Parts(path), stack.enter_context(thread_pool(threads))
        job = SumsJob.of(study, origins, [origins[row] for row in useful], pool, known[:, useful])
        warn_of_far_places(loaded, origins, job.access, "place")
        resumed = run_job(job, job.fingerprint(), parts, pool, scheduler, progress)
        totals = np.zeros((2 * len(headers), len(origins)))
        parts.add_up(job.batches, totals)
        sums: dict[str, Array] = {}
        for header, own, pair in zip(headers, known, totals.reshape(len(headers), 2, -1), strict=True):
            is_whole = (own % 1 == 0).all() and own.sum() < 2**53
            sums[header], sums[header + BY_SCHEDULE] = frozen(pair.astype(np.int64) if is_whole else pair)
        if output is not None:
            parts.write_origins(listed.names, sums)

    terms, columns = study.terms, study.columns + listed.columns("places", headers)
    return Access(
        output=None if output is None else str(output),
        places=len(origins),
        arrive_by=local(terms.deadlines[0], loaded.schedule.zone),
        within=terms.longest / MINUTE,
        window=(terms.deadlines[0] - terms.deadlines[-1]) / MINUTE,
        confidence=terms.confidence,
        resumed=resumed,
        odds_assumed=study.odds_assumed,
        _inner=AccessTable(listed.names, sums, counts, positions_of(origins), loaded.streets, columns),
    )


def _headers(count: object) -> list[str]:
    headers = list(dict.fromkeys(map(str, several(count))))
    if not headers:
        raise InputError("name a column to sum", field="count")
    for header in headers:
        if header == "origin" or header.removesuffix(BY_SCHEDULE) in set(headers) - {header}:
            raise InputError(f"the output has its own column {quoted(header)}; rename this one", field="count")
    return headers
