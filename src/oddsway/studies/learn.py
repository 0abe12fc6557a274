"""Odds from records of what ran."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from oddsway.arrays import NONE, Flags, Floats, Ints, group_heads, int64s, next_marked
from oddsway.cells import DAY, HOUR, MINUTE
from oddsway.errors import InputError
from oddsway.formats.observed.history import History, read_history
from oddsway.journeys.feed.schedule import Delay
from oddsway.journeys.odds.rules import Odds, Rule, basic_type, odds_of
from oddsway.result import Result
from oddsway.studies.shrinkage import Estimate, Estimator

_BANDS = (0, 6, 10, 15, 19, 24)
_DELAY_VALUES = 12
_LONGEST_MINUTES = 360
_FOLDS = 5
_PLACES = 4
# In the order in which an odds table ranks its rows, each with the standard errors that its gain must reach.
# Finer splits have more groups, so more chances to pass by luck.
_SPLITS = (
    (("mode",), 0.5),
    (("mode", "band"), 1.5),
    (("mode", "hour"), 2.0),
    (("route",), 1.0),
    (("route", "band"), 1.5),
    (("route", "hour"), 2.0),
    (("mode", "stop"), 2.0),
    (("route", "stop"), 2.0),
    (("route", "stop", "band"), 2.5),
)


@dataclass(frozen=True, eq=False, repr=False)
class Learned(Result):
    """The answer of ``learn_odds``.

    Attributes
    ----------
    filled_share
        Of the arrivals, the share that had no actual time and took their run's last known delay, or none.
    dropped
        How many rows were left out, by cause.
    """

    _view = "learned"

    odds: Odds
    days: int
    runs: int
    cancelled: int
    arrivals: int
    filled_share: float
    dropped: Mapping[str, int]
    _tells_cancellations: bool


class _Observations(NamedTuple):
    run: Ints
    stop: Ints
    hour: Ints
    outcome: Ints


def learn_odds(
    observed: Any, *, timetable: Any = None, columns: Mapping[str, str] | None = None, zone: str | None = None
) -> Learned:
    """Estimate ``runs`` and ``delay`` by mode, route, stop and hours.

    Thin groups are shrunk towards their parent, and a finer split is kept only where it predicts held-out
    days better. Delays are rounded up to at most twelve values.

    Parameters
    ----------
    observed
        A folder with TIDES ``stop_visits`` and ``trips_performed`` tables, or one table or frame of arrivals.
    timetable
        The path of a GTFS feed that gives the trips' routes and modes, and any scheduled times left out.
    columns
        The table's own headers for ``scheduled``, ``actual``, ``date``, ``trip``, ``stop``, ``route``
        and ``cancelled``.
    zone
        The local time zone, where the records are in UTC and there is no feed.

    Raises
    ------
    InputError
        If a column is missing, a cell cannot be read, or no arrival has an actual time.
    """
    history = read_history(observed, timetable, columns, zone)
    arrived = history.served & history.is_arrival
    if history.filled[history.served].all() and not history.tells_cancellations:
        raise InputError(f"{history.source}: no visit has an actual time")
    rules: dict[tuple[Any, ...], Rule] = {}

    # Cancelled runs that list no visits would be missing from every split by stop or hour, and flatter it.
    unlisted = np.setdiff1d(np.flatnonzero(history.cancelled), history.run)
    nowhere = np.full(len(unlisted), NONE)
    boards, operated = _rides(history)
    boardings = _Observations(
        np.concatenate([history.run[boards], unlisted]),
        np.concatenate([history.stop[boards], nowhere]),
        np.concatenate([history.departs[boards] % DAY // HOUR, nowhere]),
        np.concatenate([operated, nowhere * 0]),
    )
    for rule, found in _fit(history, boardings, 2, once_a_run=True, coarse=len(unlisted) > 0):
        rules[rule[:5]] = rule._replace(runs=round(float(found.chances[1]), _PLACES), observations=found.runs)

    if arrived.any():
        minutes = int64s(np.minimum(np.ceil(history.arrival_delay[arrived] / MINUTE), _LONGEST_MINUTES))
        values = _delay_values(minutes)
        hour = history.arrives[arrived] % DAY // HOUR
        arrivals = _Observations(history.run[arrived], history.stop[arrived], hour, np.searchsorted(values, minutes))
        for rule, found in _fit(history, arrivals, len(values), once_a_run=False, coarse=False):
            known = rules.get(rule[:5], rule._replace(observations=found.runs))
            rules[rule[:5]] = known._replace(delay=_rounded(values, found.chances))

    runs = np.unique(boardings.run)
    return Learned(
        odds=odds_of(sorted(rules.values(), key=_reading_order)),
        days=len(np.unique(history.day[runs])),
        runs=len(runs),
        cancelled=int(history.cancelled.sum()),
        arrivals=int(arrived.sum()),
        filled_share=float(history.filled[arrived].mean()) if arrived.any() else 0.0,
        dropped=MappingProxyType(dict(history.dropped)),
        _tells_cancellations=history.tells_cancellations,
    )


def _rides(history: History) -> tuple[Ints, Flags]:
    """The visits where one can board, and whether a ride from there operated.

    A skipped stop spoils the rides to it as well, so each is judged as a ride half way along the rest of its run.
    """
    first = group_heads(history.run)
    last = next_marked(np.append(first[1:], True))
    visit = np.arange(len(first))
    boards = np.flatnonzero(first | (visit < last))
    return boards, (history.served & history.served[(visit + last + 1) // 2])[boards]


def _reading_order(rule: Rule) -> tuple[Any, ...]:
    return (
        rule.route_id or "",
        rule.stop_id or "",
        NONE if rule.route_type is None else rule.route_type,
        rule.hours or (),
    )


def _fit(
    history: History, seen: _Observations, classes: int, *, once_a_run: bool, coarse: bool
) -> Iterator[tuple[Rule, Estimate]]:
    days, day = np.unique(history.day[seen.run], return_inverse=True)
    # One bad day must not pass for a pattern, so folds are whole days where there are enough.
    fold = (day if len(days) > 1 else np.random.default_rng(0).permutation(len(history.day))[seen.run]) % _FOLDS
    estimator = Estimator(seen.outcome, classes, seen.run, fold, once_a_run=once_a_run)
    yield Rule(), estimator.overall()

    route_ids, route = np.unique(history.route_ids, return_inverse=True)
    modes = history.route_types[seen.run]
    one_mode = len(np.unique(modes)) == 1
    fields = {
        "mode": np.zeros_like(modes) if one_mode else modes,
        "route": np.where(route_ids[route] == "", NONE, route)[seen.run],
        "stop": np.where((np.array(history.stops) == "")[seen.stop], NONE, seen.stop),
        "band": np.searchsorted(_BANDS, seen.hour, "right") - 1,
        "hour": seen.hour,
    }
    for names, certainty in _SPLITS:
        if coarse and names not in (("mode",), ("route",)):
            continue
        columns = int64s([fields[name] for name in names])
        key = np.ravel_multi_index(tuple(np.maximum(columns, 0)), np.maximum(columns.max(axis=1), 0) + 1)
        # A row for rail also matches suburban rail, which therefore needs a row of its own.
        covered = [mode for mode in np.unique(modes) if basic_type(mode) != mode and basic_type(mode) in modes]
        forced = np.isin(modes, covered) if names == ("mode",) else None
        for found in estimator.split(np.where((columns >= 0).all(axis=0), key, NONE), certainty, forced):
            at = dict(zip(names, columns[:, found.example].tolist(), strict=True))
            hours = _BANDS[at["band"] :][:2] if "band" in at else (at["hour"], at["hour"] + 1) if "hour" in at else None
            yield (
                Rule(
                    route_type=None if one_mode else at.get("mode"),
                    route_id=str(route_ids[at["route"]]) if "route" in at else None,
                    stop_id=history.stops[at["stop"]] if "stop" in at else None,
                    hours=(hours[0] * HOUR, hours[1] * HOUR) if hours else None,
                ),
                found,
            )


def _delay_values(minutes: Ints) -> Ints:
    """Few enough values to read. Each step rounds up the class whose rounding distorts the least."""
    values, counts = (column.tolist() for column in np.unique(minutes, return_counts=True))
    while len(values) > _DELAY_VALUES:
        # The root gives the rare long delays, which decide a 95% plan, more than their share.
        distortion = np.sqrt(counts[:-1]) * np.diff(np.log1p(values))
        merged = int(distortion.argmin())
        counts[merged + 1] += counts[merged]
        del values[merged], counts[merged]
    return int64s(values)


def _rounded(minutes: Ints, chances: Floats) -> Delay:
    parts = np.diff(np.rint(np.cumsum(chances) * 10**_PLACES), prepend=0)
    return tuple(
        (late * MINUTE, part / 10**_PLACES)
        for late, part in zip(minutes.tolist(), parts.tolist(), strict=True)
        if part > 0
    )
