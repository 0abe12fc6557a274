"""Performed trips that made one scheduled run between them, as when a spare bus takes over.

The runs of a frequency-based trip share their scheduled id too. They differ in their times.
"""

import numpy as np

from oddsway.base.arrays import NONE, Ints, int32s
from oddsway.base.frames import pl
from oddsway.formats.observed.records import NO_NAME, RunRows, VisitRows
from oddsway.formats.observed.statuses import Status

_TRIP = ["day", "trip"]


def _first_of_same_run(runs: RunRows, visits: VisitRows) -> Ints:
    """For each performed trip, the first of those that made the same scheduled run.

    Those of one day and scheduled trip are one run, unless they give it different starts, or have it due at a stop
    at more times than any one of them does. Then only those are one run whose first visits are the same.
    """
    first = np.arange(len(runs.day), dtype=np.int32)
    has_visits = np.bincount(visits.run, minlength=len(first)) > 0
    scheduled = (runs.status < Status.ADDED) | ((runs.status == Status.ADDED) & has_visits)
    shared = (
        pl.DataFrame({"run": first, "day": runs.day, "trip": runs.trip, "start": runs.start})
        .filter(scheduled & (runs.trip != NO_NAME))
        .filter(pl.len().over(_TRIP) > 1)
    )
    if shared.is_empty():
        return first
    rows = np.isin(visits.run, shared["run"].to_numpy())
    calls = pl.DataFrame({"run": visits.run[rows], "stop": visits.stop[rows], "due": visits.arrives[rows]})
    calls = calls.join(shared, on="run").with_columns(own=pl.col("due").n_unique().over("run", "stop"))
    repeated = (
        calls.group_by(*_TRIP, "stop")
        .agg(repeats=pl.col("due").n_unique() > pl.col("own").max())
        .group_by(_TRIP)
        .agg(pl.col("repeats").any())
    )
    openings = calls.sort("due", "stop").group_by("run").agg(pl.col("stop", "due").first())
    shared = shared.join(repeated, on=_TRIP, how="left").join(openings, on="run", how="left")

    start, run = pl.col("start"), pl.col("run")
    one_run = ~pl.col("repeats").fill_null(False) & (start.filter(start != NONE).n_unique().over(_TRIP) <= 1)
    found = shared.select(
        run,
        pl.when(one_run)
        .then(run.min().over(_TRIP))
        .when(start != NONE)
        .then(run.min().over(*_TRIP, "start"))
        .when(pl.col("due").is_not_null())
        .then(run.min().over(*_TRIP, "stop", "due"))
        .otherwise(run)
        .alias("first"),
    )
    first[found["run"].to_numpy()] = int32s(found["first"].to_numpy())
    return first


def joined_runs(runs: RunRows, visits: VisitRows) -> tuple[RunRows, VisitRows]:
    """One row for each scheduled run. It is cancelled only if all its performed trips were."""
    first = _first_of_same_run(runs, visits)
    kept, run = np.unique(first, return_inverse=True)
    if len(kept) == len(first):
        return runs, visits
    # An added trip that stands in for a scheduled one has run it.
    stands_in = (runs.status == Status.ADDED) & (np.bincount(run, runs.status < Status.ADDED) > 0)[run]
    status = np.full(len(kept), Status.ADDED, runs.status.dtype)
    np.minimum.at(status, run, np.where(stands_in, Status.RAN, runs.status))

    joined = (np.bincount(run) > 1)[run[visits.run]]
    visits.status[joined & visits.untimed() & (runs.status[visits.run] == Status.CANCELLED)] = Status.CANCELLED
    # Each performed trip numbers its own visits, so only their times can put them in order.
    visits.sequence[joined] = visits.arrives[joined]
    status = np.where(np.bincount(run) > 1, status, runs.status[kept])
    runs = RunRows._make(column[kept] for column in runs)._replace(status=status)
    return runs, visits._replace(run=int32s(run)[visits.run])
