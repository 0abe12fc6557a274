"""Gives each connection its chance of operating and its distribution of delay."""

from typing import NamedTuple

import numpy as np

from oddsway.base._sort import gathered
from oddsway.base.arrays import NONE, Flags, Floats, Ints, int32s
from oddsway.journeys.feed.schedule import PUNCTUAL, Delay, Schedule
from oddsway.journeys.timetable.connections import Delays
from oddsway.journeys.timetable.forecasts import Forecasts
from oddsway.journeys.timetable.rule_index import RuleIndex
from oddsway.journeys.timetable.span import Span


class ConnectionOdds(NamedTuple):
    chance: Floats
    delay: Ints
    delays: Delays
    unmatched: Flags | None
    """The runs with a connection that no rule speaks of; None if there are none."""


def connection_odds(
    schedule: Schedule,
    span: Span,
    index: RuleIndex,
    forecasts: Forecasts | None,
    run: Ints,
    call: Ints,
    departs: Ints,
    arrives: Ints,
) -> ConnectionOdds:
    """The chance goes by the stop and time of boarding, and the delay by those of getting off."""
    runs, calls = span.runs, span.calls
    by_chance = index.winners(index.giving_runs, runs.route, runs.trip, run, gathered(calls.stop, call), departs)
    by_delay = index.winners(index.giving_delay, runs.route, runs.trip, run, gathered(calls.stop[1:], call), arrives)
    unmatched = None
    if not schedule.has_odds and any(rule.runs is not None or rule.delay for rule in index.rules):
        missed = run[(by_chance if index.giving_runs else by_delay) == NONE]
        unmatched = np.bincount(missed, minlength=len(runs.trip)) > 0 if len(missed) else None

    chance = np.array([*(1.0 if rule.runs is None else rule.runs for rule in index.rules), 1.0])[by_chance]
    listed, delay = [PUNCTUAL, *(rule.delay or PUNCTUAL for rule in index.rules)], by_delay + 1
    own_chance = np.where(calls.scheduled == NONE, np.nan, schedule.calls.runs[calls.scheduled])
    if not np.isnan(own_chance).all():
        chance = np.where(np.isnan(own_chance[call]), chance, own_chance[call])
    if schedule.delays:
        own_delay = np.where(calls.scheduled == NONE, NONE, schedule.calls.delay[calls.scheduled])
        delay, listed = _overridden(delay, listed, own_delay[call + 1], list(schedule.delays))
    if forecasts:
        delay, listed = _overridden(delay, listed, forecasts.drift[call + 1], forecasts.changes)
    return ConnectionOdds(chance, *_by_headway(delay, listed, runs.headway, run), unmatched)


def _overridden(delay: Ints, listed: list[Delay], chosen: Ints, more: list[Delay]) -> tuple[Ints, list[Delay]]:
    return np.where(chosen == NONE, delay, chosen + len(listed)), listed + more


def _by_headway(delay: Ints, listed: list[Delay], run_headway: Ints, run: Ints) -> tuple[Ints, Delays]:
    """Give the slots of each headway distributions of their own, and keep only those in use."""
    headways, headway = np.unique(run_headway, return_inverse=True)
    key = int32s(delay * len(headways) + int32s(headway)[run] if len(headways) > 1 else delay)
    in_use = np.zeros(len(listed) * len(headways), bool)
    in_use[key] = True
    usual, wait = np.divmod(np.flatnonzero(in_use), len(headways))
    delays = Delays.of([listed[each] for each in usual.tolist()], headways[wait].tolist())
    return gathered(int32s(np.cumsum(in_use) - 1), key), delays
