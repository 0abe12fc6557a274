"""Whether the odds' promises held on real days, and whether the plans beat simply leaving earlier."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from oddsway.base.errors import InputError, counted, warn
from oddsway.base.handle import inner
from oddsway.base.result import ColumnUse, Result
from oddsway.base.units import DAY, MINUTE
from oddsway.columns import cells
from oddsway.formats.observed.history import read_history
from oddsway.formats.schedules import read_if_given
from oddsway.journeys.odds.built_in import ASSUMED
from oddsway.journeys.odds.rules import Odds, parse_hours
from oddsway.journeys.query.question import DEFAULT_CONFIDENCE, late_cost_of
from oddsway.journeys.strategy.maker import ROUNDING
from oddsway.journeys.timetable.settings import MIN_CHANGE, PATIENCE, Settings
from oddsway.studies.rival import Buffered, Comparison, Interval, compared, rival_of
from oddsway.studies.trials import BUFFERS, Design, Outcome, Trial, deadline_hours, trials, usual_longest

_REPORTED_BUFFERS = 5, 10, 15, 20
_BINS = 10


class Bin(NamedTuple):
    low: float
    high: float
    plans: int
    promised: float | None
    observed: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """The answer of ``backtest``. Intervals are of 95%, allow for days differing, and are None for one day.

    Attributes
    ----------
    promised, on_time, on_time_interval
        The mean probability of the plans, and the share of them that held.
    baseline_on_time
        The share for a traveller who leaves as late as the schedule allows and replans by it.
    extra_minutes
        How much earlier than that traveller the plans leave, on average.
    rival
        That traveller with the fixed buffer that makes them leave as early as the plans do, on average.
    fewer_late, fewer_late_interval
        The share of the rival's late arrivals that the plans avoid; negative if they have more.
    confident_journeys, confident_on_time
        How many plans reached the confidence, and the share of those that held. The rest were the safest there were.
    replanning
        The same shares and intervals for a traveller who replans on the way, if that was asked for.
    buffers, buffer_curve
        The schedule's traveller with buffers of 5 to 20 minutes; and with each buffer that was tried.
    bins, calibration_error
        Promised against observed, for plans that leave at the baseline's time and ten minutes before it;
        and the mean gap between the two, weighted by the bins' sizes.
    hours, longest
        The range of the deadlines, and the minutes of the longest journey.
    """

    _view = "backtest"

    journeys: int
    days: int
    confidence: float | None
    promised: float
    on_time: float
    extra_minutes: float
    baseline_on_time: float
    buffers: tuple[Buffered, ...]
    bins: tuple[Bin, ...]
    calibration_error: float
    late_cost: float | None
    hours: str
    longest: int
    on_time_interval: Interval | None
    rival: Buffered
    fewer_late: float | None
    fewer_late_interval: Interval | None
    confident_journeys: int | None
    confident_on_time: float | None
    replanning: Comparison | None
    buffer_curve: tuple[Buffered, ...]
    _inner: tuple[ColumnUse, ...] = field(default=(), kw_only=True)


def backtest(
    observed: Any,
    odds: Odds | None,
    *,
    journeys: int = 1000,
    seed: int = 0,
    confidence: float = DEFAULT_CONFIDENCE,
    late_cost: float | None = None,
    hours: str | None = None,
    longest: int | None = None,
    replan: bool = False,
    min_change: int = MIN_CHANGE,
    patience: int = PATIENCE,
    catch_late: bool = False,
    timetable: Any = None,
    columns: Mapping[str, str] | None = None,
    zone: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Backtest:
    """Plan random journeys on observed days without sight of their outcomes, then walk each plan through them.

    Parameters
    ----------
    observed, timetable, columns, zone
        As for ``learn_odds``.
    odds
        Learned on other days. None tests the built-in odds.
    late_cost
        Minutes that being late costs. If given, it picks each time to leave in place of the confidence.
    hours
        The range of the deadlines on the destination's clock, such as ``"8-20"``. By default, from the records.
    longest
        The most minutes from the last possible departure to the deadline. By default, from the records.
    replan
        Also follow a traveller who replans on the way, with the delays known at that moment.
    catch_late
        Let travellers catch connections that leave late. Otherwise they keep to the printed times.
    progress
        Called with the number of journeys done and the total.

    Raises
    ------
    InputError
        If the records cannot be read, or their schedule has no such journey.
    """
    if not isinstance(odds, Odds | None):
        raise InputError(f"expected Odds, from oddsway.Odds or read_odds, not {type(odds).__name__}", field="odds")
    journeys = cells.argument("journeys", lambda value: cells.whole(value, 1, 10**7), journeys)
    random = np.random.default_rng(cells.argument("seed", cells.whole, seed))
    confidence = cells.argument("confidence", cells.probability, confidence)
    if late_cost is not None:
        late_cost = late_cost_of(late_cost)
    if longest is not None:
        longest = cells.argument("longest", lambda value: cells.whole(value, 1, 2 * DAY // MINUTE), longest)
    span = None if hours is None else cells.argument("hours", parse_hours, hours)
    settings = Settings().with_given(min_change=min_change, patience=patience, max_walk=0)
    catch_late, replan = cells.flag("catch_late", catch_late), cells.flag("replan", replan)

    history = read_history(observed, read_if_given(timetable), columns, zone)
    for why, count in history.dropped.items():
        warn(f"{history.source}: {counted(count, 'row')} dropped: {why}")
    if history.filled[history.served].all() and not history.tells_cancellations:
        raise InputError(f"{history.source}: no visit has an actual time")
    seconds = usual_longest(history) if longest is None else longest * MINUTE
    design = Design(
        odds=inner(odds or ASSUMED),
        settings=settings,
        confidence=confidence,
        late_cost=late_cost,
        hours=deadline_hours(history, span, seconds),
        longest=seconds,
        catch_late=catch_late,
        replan=replan,
    )
    done, unobserved = [], 0
    for trial in trials(history, design, journeys, random):
        if trial is None:
            unobserved += 1
            continue
        done.append(trial)
        if progress:
            progress(len(done), journeys)
    if unobserved:
        warn(f"{history.source}: {counted(unobserved, 'journey')} met a visit that was not observed; others were drawn")
    return _summed(done, design, history.columns + design.odds.columns)


def _means(outcomes: Sequence[Outcome]) -> tuple[float, float, float]:
    """Promised, on time, and extra minutes."""
    promised, on_time, lead = map(fmean, zip(*outcomes, strict=True))
    return promised, on_time, lead / MINUTE


def _calibration(done: list[Trial]) -> tuple[tuple[Bin, ...], float]:
    binned: list[list[Outcome]] = [[] for _ in range(_BINS)]
    for outcome in (outcome for trial in done for outcome in trial.calibration):
        binned[min(int(outcome.promised * _BINS), _BINS - 1)].append(outcome)
    bins = tuple(
        Bin(index / _BINS, (index + 1) / _BINS, len(inside), *(_means(inside)[:2] if inside else (None, None)))
        for index, inside in enumerate(binned)
    )
    gaps = sum(each.plans * abs((each.promised or 0) - (each.observed or 0)) for each in bins)
    return bins, gaps / sum(each.plans for each in bins)


def _summed(done: list[Trial], design: Design, columns: tuple[ColumnUse, ...]) -> Backtest:
    curve = [
        Buffered(minutes, *_means([trial.buffered[index] for trial in done])[1:])
        for index, minutes in enumerate(BUFFERS)
    ]
    plans = [trial.plan for trial in done]
    promised, on_time, extra_minutes = _means(plans)
    comparison = compared(done, [plan.on_time for plan in plans])
    by_confidence = design.late_cost is None
    confident = [plan for plan in plans if by_confidence and plan.promised >= design.confidence - ROUNDING]
    bins, calibration_error = _calibration(done)
    return Backtest(
        journeys=len(done),
        days=len({trial.day for trial in done}),
        confidence=design.confidence if by_confidence else None,
        promised=promised,
        on_time=on_time,
        extra_minutes=extra_minutes,
        baseline_on_time=curve[0].on_time,
        buffers=tuple(each for each in curve if each.minutes in _REPORTED_BUFFERS),
        bins=bins,
        calibration_error=calibration_error,
        late_cost=design.late_cost,
        hours="-".join(map(cells.short_clock_text, design.hours)),
        longest=design.longest // MINUTE,
        on_time_interval=comparison.on_time_interval,
        rival=rival_of(done),
        fewer_late=comparison.fewer_late,
        fewer_late_interval=comparison.fewer_late_interval,
        confident_journeys=len(confident) if by_confidence else None,
        confident_on_time=_means(confident)[1] if confident else None,
        replanning=compared(done, [trial.replanned_on_time for trial in done]) if design.replan else None,
        buffer_curve=tuple(curve),
        _inner=columns,
    )
