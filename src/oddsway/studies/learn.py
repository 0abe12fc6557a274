"""Odds from records of what ran."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from oddsway.base.arrays import NONE, Array, Flags, Ints, group_heads, int32s, int64s
from oddsway.base.errors import InputError
from oddsway.base.result import ColumnUse, Result
from oddsway.base.units import DAY, HOUR, MINUTE
from oddsway.formats.observed.history import History, read_history
from oddsway.formats.schedules import read_if_given
from oddsway.journeys.odds.rules import Odds, Rule, Span, basic_type, odds_of
from oddsway.studies.drift import DECIMALS, learn_drift, rounded_delay
from oddsway.studies.shrinkage import Estimate, Estimator

_BANDS = (0, 6, 10, 15, 19, 24)
"""The hours that divide the day into bands."""
_DELAY_VALUES = 12
_LONGEST_MINUTES = 360
_FOLDS = 5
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
    tells_cancellations
        Whether the records mark cancellations. If not, every ride is taken to operate.
    """

    _view = "learned"

    odds: Odds
    days: int
    runs: int
    cancelled: int
    arrivals: int
    filled_share: float
    dropped: Mapping[str, int]
    tells_cancellations: bool
    _inner: tuple[ColumnUse, ...] = field(default=(), kw_only=True)


class _Observations(NamedTuple):
    """Stop and hour are NONE for a run that lists no visits."""

    run: Ints
    stop: Ints
    hour: Ints
    outcome: Array


_Progress = Callable[[float], None]


def learn_odds(
    observed: Any,
    *,
    timetable: Any = None,
    columns: Mapping[str, str] | None = None,
    zone: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Learned:
    """Estimate ``runs`` and ``delay`` by mode, route, stop and hours, and how known delays drift.

    Thin groups are shrunk towards their parent, and a finer split is kept only where it predicts held-out
    days better. Delays are rounded up to at most twelve values.

    Parameters
    ----------
    observed
        A folder with TIDES ``stop_visits`` and ``trips_performed`` tables, a folder of such folders, or one
        table or frame of arrivals.
    timetable
        The path of a GTFS feed that gives the trips' routes and modes, and any scheduled times left out.
    columns
        The table's own headers for ``scheduled``, ``actual``, ``date``, ``trip``, ``stop``, ``route``
        and ``cancelled``.
    zone
        The local time zone, where the records are in UTC and there is no feed.
    progress
        Called with the steps done and their total.

    Raises
    ------
    InputError
        If a column is missing, a cell cannot be read, or no arrival has an actual time.
    """

    def stage(start: int, end: int) -> _Progress:
        return lambda done: progress(round(start + done * (end - start)), 100) if progress else None

    history = read_history(observed, read_if_given(timetable), columns, zone, stage(0, 70))
    arrived = history.served & history.is_arrival & ~history.unseen
    if history.unseen.all() or (history.filled[history.served].all() and not history.tells_cancellations):
        raise InputError(f"{history.source}: no visit has an actual time")
    # The first five fields of a rule are what it matches.
    rules = {rule[:5]: rule for rule in _learn_runs(history, stage(75, 85))}
    if arrived.any():
        for rule in _learn_delays(history, arrived, stage(85, 97)):
            rules[rule[:5]] = rules.get(rule[:5], rule)._replace(delay=rule.delay)
    drift = learn_drift(history)
    stage(0, 100)(1)

    dropped = dict(history.dropped)
    if history.unseen.any():
        dropped["marked as not observed"] = int(history.unseen.sum())
    counted = history.cancelled.copy()
    counted[history.run[~history.unseen]] = True
    return Learned(
        odds=odds_of([*sorted(rules.values(), key=_reading_order), *drift]),
        days=len(np.unique(history.day[counted])),
        runs=int(counted.sum()),
        cancelled=int(history.cancelled.sum()),
        arrivals=int(arrived.sum()),
        filled_share=float(history.filled[arrived].mean()) if arrived.any() else 0.0,
        dropped=MappingProxyType(dropped),
        tells_cancellations=history.tells_cancellations,
        _inner=history.columns,
    )


def _learn_runs(history: History, progress: _Progress) -> Iterator[Rule]:
    unlisted = history.cancelled.copy()
    unlisted[history.run] = False
    nowhere = np.full(np.count_nonzero(unlisted), NONE, np.int8)
    boards, operated = boardings(history)
    seen = _Observations(
        np.concatenate([history.run[boards], int32s(np.flatnonzero(unlisted))]),
        np.concatenate([history.stop[boards], nowhere]),
        np.concatenate([_local_hours(history, history.departs)[boards], nowhere]),
        np.concatenate([operated, np.zeros(len(nowhere), bool)]),
    )
    # Cancelled runs that list no visits would be missing from a split by stop or hour, and bias it upwards.
    fields = {"mode", "route"} if len(nowhere) else _usable_fields(history)
    for rule, found in _fit(history, seen, 2, set() if seen.outcome.all() else fields, progress, once_a_run=True):
        yield rule._replace(runs=round(1 - float(found.cumulative[0]), DECIMALS) + 0.0)


def _learn_delays(history: History, arrived: Flags, progress: _Progress) -> Iterator[Rule]:
    minutes = np.minimum(np.ceil(history.arrival_delay[arrived] / MINUTE), _LONGEST_MINUTES).astype(np.int16)
    values = delay_values(np.bincount(minutes), _DELAY_VALUES)
    outcome = np.searchsorted(values, np.arange(_LONGEST_MINUTES + 1)).astype(np.uint8)[minutes]
    hour = _local_hours(history, history.arrives)[arrived]
    seen = _Observations(history.run[arrived], history.stop[arrived], hour, outcome)
    for rule, found in _fit(history, seen, len(values), _usable_fields(history), progress, once_a_run=False):
        yield rule._replace(delay=rounded_delay(values * MINUTE, found.cumulative))


def _usable_fields(history: History) -> set[str]:
    return {"mode", "route", "stop", "band", "hour"} if history.knows_local_time else {"mode", "route", "stop"}


def _local_hours(history: History, instants: Ints) -> Ints:
    return ((instants + history.utc_offset) // HOUR % (DAY // HOUR)).astype(np.int8)


def boardings(history: History) -> tuple[Flags, Flags]:
    """The visits where one can board, and whether a ride from each of those operated.

    A skipped stop spoils the rides to it as well, so each is judged as a ride half way along the rest of its run.
    A run that went wholly unobserved may or may not have operated, and is left out.
    """
    first = group_heads(history.run)
    last = np.append(first[1:], True)
    end_of_run = int32s(np.flatnonzero(last))[np.cumsum(first, dtype=np.int32) - 1]
    half_way = (np.arange(len(first), dtype=np.int32) + end_of_run + 1) // 2
    ever_seen = np.zeros(len(history.day), bool)
    ever_seen[history.run[~history.unseen]] = True
    boards = (first | ~last) & ever_seen[history.run]
    return boards, (history.served & history.served[half_way])[boards]


def _reading_order(rule: Rule) -> tuple[Any, ...]:
    mode = NONE if rule.route_type is None else rule.route_type
    return rule.route_id or "", rule.stop_id or "", mode, rule.hours or ()


def _sites(history: History, seen: _Observations) -> tuple[Ints, list[str], dict[str, Ints]]:
    """Each observation's site, the route ids, and each site's mode, route, stop, band and hour."""
    route_ids = sorted(set(history.route_ids))
    number = {id_: route if id_ else NONE for route, id_ in enumerate(route_ids)}
    route = int64s([number[id_] for id_ in history.route_ids])
    # A line is a route and a mode, packed into one number. Adding 1 makes room for NONE.
    lines, line = np.unique((route + 1) << 16 | history.route_types + 1, return_inverse=True)
    shape = len(lines), len(history.stops) + 1, 25
    key = line[seen.run]
    for size, column in zip(shape[1:], (seen.stop, seen.hour), strict=True):
        key *= size
        key += column + 1
    keys = pl.Series(key).unique().sort().to_numpy()
    site = pl.Series(key).replace_strict(keys, np.arange(len(keys), dtype=np.int32)).to_numpy()
    line, stop, hour = np.unravel_index(keys, shape)
    named = np.array([False, *map(bool, history.stops)])
    fields = {
        "mode": (lines[line] & 0xFFFF) - 1,
        "route": (lines[line] >> 16) - 1,
        "stop": np.where(named[stop], stop - 1, NONE),
        "band": np.searchsorted(_BANDS, hour - 1, "right") - 1,
        "hour": hour - 1,
    }
    return site, route_ids, fields


def _fit(
    history: History, seen: _Observations, classes: int, usable: set[str], progress: _Progress, *, once_a_run: bool
) -> Iterator[tuple[Rule, Estimate]]:
    days = np.unique(history.day[seen.run[group_heads(seen.run)]])
    # One bad day must not pass for a pattern, so folds are whole days where there are enough.
    if len(days) > 1:
        fold = np.searchsorted(days, history.day) % _FOLDS
    else:
        fold = np.random.default_rng(0).permutation(len(history.day)) % _FOLDS
    site, route_ids, fields = _sites(history, seen)
    estimator = Estimator(site, seen.outcome, classes, seen.run, fold, once_a_run=once_a_run)
    overall = estimator.overall()
    yield Rule(observations=overall.runs), overall

    modes = fields["mode"]
    distinct = np.unique(modes).tolist()
    one_mode = len(distinct) == 1
    if one_mode:
        fields["mode"] = np.zeros_like(modes)
    # A row for rail also matches suburban rail, which therefore needs a row of its own.
    covered = np.isin(modes, [mode for mode in distinct if basic_type(mode) != mode and basic_type(mode) in distinct])
    for index, (names, certainty) in enumerate(_SPLITS):
        progress(index / len(_SPLITS))
        if not usable.issuperset(names) or (one_mode and names == ("mode",)):
            continue
        columns = int64s([fields[name] for name in names])
        key = np.ravel_multi_index(tuple(np.maximum(columns, 0)), np.maximum(columns.max(axis=1), 0) + 1)
        forced = covered if names == ("mode",) else None
        for found in estimator.split(np.where((columns >= 0).all(axis=0), key, NONE), certainty, forced):
            at = dict(zip(names, columns[:, found.site].tolist(), strict=True))
            rule = Rule(
                route_type=None if one_mode else at.get("mode"),
                route_id=route_ids[at["route"]] if "route" in at else None,
                stop_id=history.stops[at["stop"]] if "stop" in at else None,
                hours=_span_of(at),
                observations=found.runs,
            )
            yield rule, found


def _span_of(fields: Mapping[str, int]) -> Span | None:
    if "band" in fields:
        return _BANDS[fields["band"]] * HOUR, _BANDS[fields["band"] + 1] * HOUR
    return (fields["hour"] * HOUR, (fields["hour"] + 1) * HOUR) if "hour" in fields else None


def delay_values(by_minute: Array, most: int) -> Ints:
    """At most so many values of delay. Each step merges into the next the value whose rounding distorts least."""
    values, counts = np.flatnonzero(by_minute).tolist(), by_minute[by_minute > 0].tolist()
    while len(values) > most:
        # The square root gives more weight to the rare long delays, which decide a 95% plan.
        distortion = np.sqrt(counts[:-1]) * np.diff(np.log1p(values))
        merged = int(distortion.argmin())
        counts[merged + 1] += counts[merged]
        del values[merged], counts[merged]
    return int64s(values)
