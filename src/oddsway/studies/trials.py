"""Random journeys on observed days, and how each kind of traveller fared on them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import group_heads
from oddsway.base.errors import InputError
from oddsway.base.units import DAY, HOUR, MINUTE
from oddsway.columns.cells import Moment, short_clock_text
from oddsway.formats.observed.history import History
from oddsway.formats.observed.timetable import stop_zones
from oddsway.journeys.feed.schedule import EPOCH_DAY
from oddsway.journeys.odds.rules import OddsTable, Span
from oddsway.journeys.query import deadlines
from oddsway.journeys.query.profile import Answer
from oddsway.journeys.scan.corridor import Ends
from oddsway.journeys.scan.search import Search
from oddsway.journeys.scan.traveller import Traveller
from oddsway.journeys.strategy.route import ScheduleRoutes
from oddsway.journeys.timetable.settings import Settings
from oddsway.journeys.timetable.window import Conditions
from oddsway.studies.replanning import Replanner
from oddsway.studies.replay import Day, Unobserved

BUFFERS = (*range(20), *range(20, 60, 5), *range(60, 180, 15), *range(180, 721, 30))
"""Minutes by which the schedule's travellers aim to be early. They lie close, so that one matches any plan."""
_CALIBRATION_LEADS = 0, 10 * MINUTE
_FRUITLESS_DRAWS = 5_000
"""A day is given up after this many draws in a row that give no journey."""


class Design(NamedTuple):
    """What to try. Times are in seconds."""

    odds: OddsTable
    settings: Settings
    confidence: float
    late_cost: float | None
    hours: Span
    """From the midnight that begins the service day, on the destination's clock."""
    longest: int
    catch_late: bool
    replan: bool


class Outcome(NamedTuple):
    promised: float
    on_time: bool
    lead: int
    """Seconds before the last time of leaving that the schedule allows."""


class Trial(NamedTuple):
    day: int
    plan: Outcome
    buffered: list[Outcome]
    """One for each of ``BUFFERS``."""
    calibration: list[Outcome]
    replanned_on_time: bool


def deadline_hours(history: History, given: Span | None, longest: int) -> Span:
    """By default from when a whole journey fits after the first 5% of the visits, until 90% are over."""
    clock = history.arrives + history.utc_offset - (history.day[history.run] - EPOCH_DAY) * DAY
    if given is not None:
        start, end = given[0], given[1] if given[1] > given[0] else given[1] + DAY
        means_the_night_after = end < clock.min() and start + DAY - longest <= clock.max()
        return (start + DAY, end + DAY) if means_the_night_after else (start, end)
    early, late = np.percentile(clock, [5, 90])
    start, end = round((early + longest) / HOUR) * HOUR, round(late / HOUR) * HOUR
    if start < end:
        return start, end
    return int(early // HOUR) * HOUR, int(clock.max() // HOUR + 1) * HOUR


def usual_longest(history: History) -> int:
    """Room for two fairly long runs: twice the upper quartile of their lengths, in whole hours and at least two."""
    first = group_heads(history.run)
    lengths = history.arrives[np.append(first[1:], True)] - history.departs[first]
    return min(max(math.ceil(2 * np.percentile(lengths, 75) / HOUR), 2), 24) * HOUR


def trials(history: History, design: Design, journeys: int, random: np.random.Generator) -> Iterator[Trial | None]:
    """One day is held at a time. None stands for a journey that was drawn again, as it was not observed."""
    zones = stop_zones(history)
    days, day_of_run = np.unique(history.day, return_inverse=True)
    weights = np.bincount(day_of_run[history.run[~history.unseen]], minlength=len(days))
    while journeys:
        if not weights.any():
            start, end = map(short_clock_text, design.hours)
            raise InputError(
                f"{history.source}: its observed runs join hardly any two stops in {design.longest // MINUTE} min, "
                f"for deadlines from {start} to {end}; try other --hours, or a greater --longest"
            )
        for index, wanted in enumerate(random.multinomial(journeys, weights / weights.sum()).tolist()):
            if wanted:
                day = Day(history, days.item(index), zones, design.settings, design.catch_late)
                for trial in _day_trials(day, design, wanted, random):
                    if trial:
                        wanted, journeys = wanted - 1, journeys - 1
                    yield trial
                if wanted:  # the other days take its share
                    weights[index] = 0


def _day_trials(day: Day, design: Design, wanted: int, random: np.random.Generator) -> Iterator[Trial | None]:
    timetable, zones, fruitless = day.timetable, day.timetable.schedule.stops.zones, 0
    traveller = Traveller(design.settings.walking, design.settings.max_end_walk)
    while wanted and len(day.stops) > 1 and fruitless < _FRUITLESS_DRAWS:
        origin, destination = random.choice(day.stops, 2, replace=False).tolist()
        minute = int(random.integers(design.hours[0] // MINUTE, design.hours[1] // MINUTE + 1))
        deadline = Moment(None, minute * MINUTE).epoch(timetable.date, zones[destination])
        midnight = min(Moment(None, 0).epoch(timetable.date, zones[origin]), deadline)
        search = Search(timetable, Conditions(design.odds), traveller, Ends({origin: 0}, {destination: 0}))
        fruitless += 1
        since = deadline - design.longest
        if search.space(since, deadline).latest_departure(since, deadline, by_schedule=True) is not None:
            try:
                trial = _try(day, design, search, deadline, midnight)
                wanted, fruitless = wanted - 1, 0
            except Unobserved:
                trial = None
            yield trial


def _try(day: Day, design: Design, search: Search, deadline: int, midnight: int) -> Trial:
    latest, buffered = _by_schedule(day, search, deadline, design.longest)

    def outcome(answer: Answer) -> Outcome:
        if answer.strategy is None or not answer.chance:
            return Outcome(0, False, 0)
        return Outcome(answer.chance, day.follow_plan(answer.strategy, deadline), latest - answer.strategy.leave)

    if design.late_cost is None:
        answer = deadlines.latest_confident(search, deadline, design.confidence, None, midnight)
    else:
        answer = deadlines.least_cost(search, deadline, design.late_cost, None, midnight)
    tight = [outcome(deadlines.best_chance(search, latest - lead, deadline)) for lead in _CALIBRATION_LEADS]
    replanned = False
    if design.replan and answer.strategy and answer.chance:
        replanned = Replanner(day, search, answer.strategy, deadline).arrives_in_time()
    return Trial(day.timetable.date.toordinal(), outcome(answer), buffered, tight, replanned)


def _by_schedule(day: Day, search: Search, deadline: int, longest: int) -> tuple[int, list[Outcome]]:
    """The last time to leave by the schedule, and how each buffer fares.

    A buffer that no departure allows, or whose journey was not observed, fares as the next smaller one does.
    """
    since = deadline - 3 * max(longest, HOUR)
    space = search.space(since, deadline)
    corridor = space.corridor(space.leaving(since), deadline, by_schedule=True)
    routes = ScheduleRoutes(corridor)
    latest = corridor.latest_departure(since, deadline, by_schedule=True)
    assert latest is not None
    outcomes = [Outcome(1, day.follow_schedule(routes, latest, deadline), 0)]
    for minutes in BUFFERS[1:]:
        aim, outcome = deadline - minutes * MINUTE, outcomes[-1]
        leave = corridor.latest_departure(since, aim, by_schedule=True) if aim >= since else None
        if leave is not None and latest - leave != outcome.lead:
            with suppress(Unobserved):
                outcome = Outcome(1, day.follow_schedule(routes, leave, deadline), latest - leave)
        outcomes.append(outcome)
    return latest, outcomes
