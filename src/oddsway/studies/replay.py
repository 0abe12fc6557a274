"""One observed day: its timetable, and travellers walked through what really happened."""

import datetime as dt

import numpy as np

from oddsway.formats.observed.history import History
from oddsway.formats.observed.timetable import schedule_of
from oddsway.journeys.scan.corridor import Corridor
from oddsway.journeys.strategy._legs import Leg, Option
from oddsway.journeys.strategy.maker import Strategy
from oddsway.journeys.strategy.route import ScheduleRoutes
from oddsway.journeys.timetable.settings import Settings
from oddsway.journeys.timetable.timetable import LoadedTimetable


class Day:
    def __init__(self, history: History, day: int, min_change: int, patience: int, catch_late: bool) -> None:
        self._catch_late = catch_late
        on_the_day = np.flatnonzero(history.day[history.run] == day)
        schedule, visits = schedule_of(history, on_the_day, "observed", dt.UTC)
        self.stops = np.unique(history.stop[visits])
        self._served = history.served[visits].tolist()
        self._leaves_late = (history.departure_delay[visits] * history.served[visits]).tolist()
        self._arrives_late = history.arrival_delay[visits].tolist()
        settings = Settings().with_given(min_change=min_change, patience=patience, max_walk=0)
        self.timetable = LoadedTimetable(schedule, dt.date.fromordinal(day), settings)

    def follow_plan(self, strategy: Strategy, deadline: int) -> bool:
        """Whether the plan as printed gets there in time. Running out of listed rides is a miss."""
        corridor, fork, now = strategy.corridor, strategy.start, float(strategy.leave)
        cancelled: set[int] = set()
        while fork.walk != 0:
            reachable = (each for each, _ in strategy.outcomes.taken(fork) if self._catches(corridor, each, now))
            option = next((each for each in reachable if cancelled.isdisjoint(each.leg.vehicle)), None)
            if option is None:
                return False
            ran, now = self._ride(corridor, option.leg, now, cancelled)
            fork = option.leg.then if ran else option.leg.if_cancelled
        return now <= deadline

    def follow_schedule(self, routes: ScheduleRoutes, leave: int, deadline: int) -> bool:
        """Whether a traveller gets there in time who replans by the schedule after each mishap."""
        corridor, graph = routes.corridor, routes.graph
        fork, now, intended = graph.start(leave), float(leave), None
        cancelled: set[int] = set()
        while fork.walk != 0:
            keeps = intended and self._catches(corridor, intended, now)
            option = intended if keeps else graph.best(fork, int(np.ceil(now)), cancelled)
            if option is None:
                return False
            leg = option.leg
            graph.choose_exit(leg)
            ran, now = self._ride(corridor, leg, now, cancelled)
            fork, intended = (
                (leg.then, graph.best(leg.then, leg.arrives, cancelled)) if ran else (leg.if_cancelled, None)
            )
        return now <= deadline

    def _catches(self, corridor: Corridor, option: Option, now: float) -> bool:
        """As printed, a plan gives a connection up at its scheduled time, even if it then leaves late."""
        grace = self._leaves_late[_call(corridor, option.leg.board)] if self._catch_late else 0
        return bool(now <= option.latest + grace)

    def _ride(self, corridor: Corridor, leg: Leg, now: float, cancelled: set[int]) -> tuple[bool, float]:
        """Whether it ran, and when the traveller chooses next. Skipping either stop counts as a cancellation."""
        on, off = _call(corridor, leg.board), _call(corridor, leg.exit) + 1
        if not (self._served[on] and self._served[off]):
            cancelled.add(leg.run)
            return False, max(now, leg.departs + self.timetable.settings.patience)
        return True, max(leg.arrives + self._arrives_late[off], leg.departs + self._leaves_late[on])


def _call(corridor: Corridor, row: int) -> int:
    """The schedule's call that a connection of the corridor leaves from."""
    return corridor.window.span.calls.scheduled.item(corridor.window.call[corridor.rows[row]])
