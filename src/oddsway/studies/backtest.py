"""Whether the odds' promises held on real days."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from oddsway import cells
from oddsway.cells import DAY, HOUR, MINUTE
from oddsway.errors import InputError, warn
from oddsway.formats.observed.history import read_history
from oddsway.journeys.feed.schedule import EPOCH_DAY
from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.query import deadlines, places
from oddsway.journeys.query.question import DEFAULT_CONFIDENCE
from oddsway.journeys.scan.search import Search
from oddsway.journeys.strategy.route import ScheduleRoutes
from oddsway.journeys.timetable.settings import MIN_CHANGE, PATIENCE
from oddsway.journeys.timetable.window import Conditions
from oddsway.result import Result
from oddsway.studies.replay import Day

BUFFERS = (0, 5, 10, 15, 20)
_DEADLINES = 8 * HOUR, 20 * HOUR
_LONGEST_JOURNEY = 2 * HOUR
_CALIBRATION_LEADS = 0, 10 * MINUTE
_BINS = 10
_FRUITLESS_DRAWS = 5_000


class Bin(NamedTuple):
    low: float
    high: float
    plans: int
    promised: float | None
    observed: float | None


class Buffered(NamedTuple):
    """The schedule's traveller, aiming to arrive ``minutes`` early."""

    minutes: int
    on_time: float
    extra_minutes: float


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """The answer of ``backtest``.

    Attributes
    ----------
    promised, on_time
        The mean probability of the plans at the asked confidence, and the share of them that held.
    baseline_on_time
        The share for a traveller who leaves as late as the schedule allows and replans by it.
    extra_minutes
        How much earlier than that traveller the plans leave, on average.
    bins, calibration_error
        Promised against observed, for plans that leave at the baseline's time and ten minutes before it;
        and the mean gap between the two, weighted by the bins' sizes.
    """

    _view = "backtest"

    journeys: int
    days: int
    confidence: float
    promised: float
    on_time: float
    extra_minutes: float
    baseline_on_time: float
    buffers: tuple[Buffered, ...]
    bins: tuple[Bin, ...]
    calibration_error: float


class _Outcome(NamedTuple):
    promised: float
    on_time: bool
    lead: int
    """Seconds before the baseline's time of leaving."""


class _Trial(NamedTuple):
    plan: _Outcome
    buffered: list[_Outcome]
    calibration: list[_Outcome]


def backtest(
    observed: Any,
    odds: Odds,
    *,
    journeys: int = 1000,
    seed: int = 0,
    confidence: float = DEFAULT_CONFIDENCE,
    min_change: int = MIN_CHANGE,
    patience: int = PATIENCE,
    catch_late: bool = False,
    timetable: Any = None,
    columns: Mapping[str, str] | None = None,
    zone: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Backtest:
    """Plan random journeys on observed days without sight of their outcomes, then walk each plan through them.

    Journeys join random stops that the schedule links within two hours, with deadlines from 08:00 to 20:00.
    ``observed``, ``timetable``, ``columns`` and ``zone`` are as for ``learn_odds``. ``progress`` is called
    with the number of journeys done and the total. With ``catch_late``, travellers also catch connections
    that leave late; otherwise they keep to the printed times.

    Raises
    ------
    InputError
        If the records cannot be read, or their schedule has no such journey.
    """
    journeys = cells.argument("journeys", lambda value: cells.whole(value, 1, 10**7), journeys)
    confidence = cells.argument("confidence", cells.probability, confidence)
    random = np.random.default_rng(cells.argument("seed", cells.whole, seed))
    catch_late = cells.flag("catch_late", catch_late)
    history = read_history(observed, timetable, columns, zone)
    for why, count in history.dropped.items():
        warn(f"{history.source}: {count:,} rows dropped: {why}")
    days = [Day(history, day, min_change, patience, catch_late) for day in np.unique(history.day[history.run]).tolist()]
    days = [day for day in days if len(day.stops) > 1]
    trials: list[_Trial] = []
    fruitless = 0
    while len(trials) < journeys:
        if not days or fruitless > _FRUITLESS_DRAWS:
            raise InputError(f"{history.source}: its runs join hardly any two stops between 06:00 and 20:00")
        day = days[random.integers(len(days))]
        timetable = day.timetable
        stops, settings = timetable.schedule.stops, timetable.settings
        pair = (places.at_place(stops, stops.place([stop])) for stop in random.choice(day.stops, 2, replace=False))
        ends = places.ends_of(timetable.transfer_rules(settings.walk_speed), next(pair), next(pair), settings)
        minute = int(random.integers(_DEADLINES[0] // MINUTE, _DEADLINES[1] // MINUTE + 1))
        deadline = (day.timetable.date.toordinal() - EPOCH_DAY) * DAY + minute * MINUTE
        trial = _try(
            day, Search(timetable, Conditions(settings, timetable.odds_or_default(odds)), ends), deadline, confidence
        )
        fruitless = 0 if trial else fruitless + 1
        if trial:
            trials.append(trial)
            if progress:
                progress(len(trials), journeys)
    return _summed(trials, len(days), confidence)


def _try(day: Day, search: Search, deadline: int, confidence: float) -> _Trial | None:
    since = deadline - _LONGEST_JOURNEY - BUFFERS[-1] * MINUTE
    stretch = search.stretch(since, deadline)
    leaving: list[int] = []
    for buffer in BUFFERS:
        latest = stretch.latest_departure(since, deadline - buffer * MINUTE, by_schedule=True)
        if not leaving and (latest is None or latest < deadline - _LONGEST_JOURNEY):
            return None
        leaving.append(leaving[-1] if latest is None else latest)
    routes = ScheduleRoutes(stretch.corridor(stretch.leaving(since), deadline, by_schedule=True))
    buffered = [_Outcome(1, day.follow_schedule(routes, leave, deadline), leaving[0] - leave) for leave in leaving]

    def outcome(answer: deadlines.Answer) -> _Outcome:
        if answer.strategy is None or not answer.chance:
            return _Outcome(0, False, 0)
        return _Outcome(answer.chance, day.follow_plan(answer.strategy, deadline), leaving[0] - answer.strategy.leave)

    plan = outcome(deadlines.latest_confident(search, deadline, confidence, None, deadline // DAY * DAY))
    tight = [outcome(deadlines.best_chance(search, leaving[0] - lead, deadline)) for lead in _CALIBRATION_LEADS]
    return _Trial(plan, buffered, tight)


def _summed(trials: list[_Trial], days: int, confidence: float) -> Backtest:
    def means(outcomes: list[_Outcome]) -> tuple[float, float, float]:
        promised, on_time, lead = map(fmean, zip(*outcomes, strict=True))
        return promised, on_time, lead / MINUTE

    binned: list[list[_Outcome]] = [[] for _ in range(_BINS)]
    for outcome in (outcome for trial in trials for outcome in trial.calibration):
        binned[min(int(outcome.promised * _BINS), _BINS - 1)].append(outcome)
    bins = tuple(
        Bin(index / _BINS, (index + 1) / _BINS, len(inside), *(means(inside)[:2] if inside else (None, None)))
        for index, inside in enumerate(binned)
    )
    gaps = sum(each.plans * abs((each.promised or 0) - (each.observed or 0)) for each in bins)
    buffers = tuple(
        Buffered(minutes, *means([trial.buffered[index] for trial in trials])[1:])
        for index, minutes in enumerate(BUFFERS)
    )
    error = gaps / sum(each.plans for each in bins)
    return Backtest(
        len(trials),
        days,
        confidence,
        *means([trial.plan for trial in trials]),
        buffers[0].on_time,
        buffers[1:],
        bins,
        error,
    )
