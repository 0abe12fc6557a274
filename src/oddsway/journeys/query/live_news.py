"""What live updates mean for one journey."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import NONE, int32s
from oddsway.journeys.live.alerts import Events, closed, touching
from oddsway.journeys.live.state import LiveRun
from oddsway.journeys.query.describer import Describer
from oddsway.journeys.query.itinerary import Junction, Step
from oddsway.journeys.query.question import Question
from oddsway.journeys.query.solving import Prospects
from oddsway.journeys.query.travellers import inaccessible_stops
from oddsway.journeys.scan.search import Search
from oddsway.journeys.scan.traveller import Cancelled
from oddsway.journeys.strategy.route import ScheduleRoutes
from oddsway.journeys.timetable.window import Conditions

_MOST_ROUTES = 4


class RideUpdate(NamedTuple):
    step: Step
    """As the schedule has it."""
    status: str
    """``cancelled``, ``skipped`` (one of the ride's two stops), ``delayed`` or ``moved`` (to another platform)."""
    departure_delay: int = 0
    arrival_delay: int = 0


class Notice(NamedTuple):
    """An alert, with the steps of the plan that it touches. With none, it touches a route by the schedule."""

    header: str
    description: str
    effect: str
    steps: tuple[int, ...]


class LiveNews(NamedTuple):
    scheduled: tuple[Step, ...]
    """The route that the schedule alone would give; empty if it has none, or the traveller is aboard."""
    updates: list[RideUpdate]
    """To the rides of such routes, and then to those of the plan."""
    notices: list[Notice]


def live_news(
    search: Search, question: Question, steps: Sequence[Step], prospects: Prospects | None
) -> LiveNews | None:
    """``steps`` and ``prospects`` are the plan's."""
    schedule, live = search.timetable.schedule, search.conditions.live
    if search.timetable.live is None or live is None:
        return None
    routes = [] if question.aboard_call is not None else _scheduled_routes(search, question, prospects)
    by_boarding: dict[tuple[int, ...], Step] = {}
    for step in (*(step for route in routes for step in route), *map(_as_scheduled, steps)):
        by_boarding.setdefault((step.service.start, step.service.date.toordinal(), step.calls[0]), step)
    scheduled = list(by_boarding.values())
    runs = {(run.start, run.day): run for run in live.runs if run.start != NONE}
    events = _events([*steps, *scheduled])
    shut = closed(schedule, live.alerts, events).reshape(-1, 2)[len(steps) :]
    updates = [_update(step, runs, ends.tolist()) for step, ends in zip(scheduled, shut, strict=True)]
    notices = []
    for alert, flags in touching(schedule, live.alerts, events):
        own = sorted({event // 2 for event in np.flatnonzero(flags[: 2 * len(steps)]).tolist()})
        if own or alert.closes or (question.wheelchair and (alert.step_free_lost or alert.locations_closed)):
            notices.append(Notice(alert.header, alert.description, alert.effect, tuple(own)))
    return LiveNews(routes[0] if routes else (), [update for update in updates if update], notices)


def _scheduled_routes(search: Search, question: Question, prospects: Prospects | None) -> list[tuple[Step, ...]]:
    """Those that the plan stands in for, each leaving after the last. With no plan, those that would have served."""
    traveller = search.traveller._replace(cancelled=Cancelled())
    if traveller.limits.wheelchair is not None:
        marked = inaccessible_stops(search.timetable.schedule.stops)
        traveller = traveller._replace(limits=traveller.limits._replace(wheelchair=marked))
    search = Search(search.timetable, Conditions(search.conditions.odds), traveller, search.ends, question.picks_time)
    since, until = question.depart, question.deadline
    if prospects and question.picks_time:
        since = prospects.leave
    elif prospects and not question.has_deadline:
        until = math.ceil(prospects.expected_arrival)
    elif prospects:
        until = min(math.ceil(prospects.expected_arrival), until or 0)
    elif question.picks_time:
        since = search.latest_departure(until or 0, since)
    elif since is not None and not question.has_deadline:
        until = search.earliest_arrival(since)
    if since is None or until is None or until < since:
        return []
    space = search.space(since, until)
    finder = ScheduleRoutes(space.corridor(space.leaving(since), until, by_schedule=True))
    describer = Describer(search, question)
    routes: list[tuple[Step, ...]] = []
    while len(routes) < _MOST_ROUTES and (route := finder.from_start(since)) and route.options:
        legs = [option.leg for option in route.options]
        routes.append(
            tuple(describer.step(finder.corridor, leg, 0, Junction(), Junction(), route.arrival) for leg in legs)
        )
        since = route.options[0].latest + 1
    return routes


def _as_scheduled(step: Step) -> Step:
    if not (step.leaves_late or step.arrives_late):
        return step
    return step._replace(departs=step.departs - step.leaves_late, arrives=step.arrives - step.arrives_late)


def _events(steps: Sequence[Step]) -> Events:
    """Getting on and getting off, for each step."""
    rows = [
        (service.route, service.trip, service.start, service.date.toordinal(), stop.number, time)
        for step in steps
        for service, stop, time in (
            (step.service, step.from_stop, step.departs),
            ((step.service, *step.continues_as)[-1], step.to_stop, step.arrives),
        )
    ]
    *indexes, time = np.array(rows, np.int64).reshape(-1, 6).T
    return Events._make([*map(int32s, indexes), time])


def _update(step: Step, runs: dict[tuple[int, int], LiveRun], shut: list[bool]) -> RideUpdate | None:
    services = [step.service, *step.continues_as]
    live = [runs.get((service.start, service.date.toordinal())) for service in services]
    if all(shut) or any(run and run.cancelled for run in live):
        return RideUpdate(step, "cancelled")
    if any(shut):
        return RideUpdate(step, "skipped")
    delays, moved = [0, 0], False
    for end, (run, stop, due) in enumerate(
        ((live[0], step.from_stop, step.departs), (live[-1], step.to_stop, step.arrives))
    ):
        if run is None:
            continue
        calls = np.flatnonzero(run.call == step.calls[end])
        calls = calls if len(calls) else np.flatnonzero(run.stop == stop.number)
        allowed, times = (run.drop_off, run.arrives) if end else (run.pickup, run.departs)
        if not len(calls) or not allowed[calls[0]]:
            return RideUpdate(step, "skipped")
        delays[end] = times.item(calls[0]) - due
        moved |= run.stop.item(calls[0]) != stop.number
    if any(delays):
        return RideUpdate(step, "delayed", *delays)
    return RideUpdate(step, "moved") if moved else None
