"""One observed day: its timetable, and travellers walked through what really happened."""

import datetime as dt

import numpy as np

from oddsway.formats.observed.history import History
from oddsway.formats.observed.timetable import schedule_of
from oddsway.journeys.draft import Draft
from oddsway.journeys.legs import Leg, Option
from oddsway.journeys.navigator import Navigator
from oddsway.journeys.timetable.timetable import Timetable
from oddsway.journeys.window import Window


class Day:
    def __init__(self, history: History, day: int, min_change: int, patience: int, catch_late: bool) -> None:
        self._catch_late = catch_late
        on_the_day = np.flatnonzero(history.day[history.run] == day)
        schedule, visits = schedule_of(history, on_the_day, "observed", dt.UTC)
        self.stops = np.unique(history.stop[visits])
        self._served = history.served[visits].tolist()
        self._leaves_late = (history.departure_delay[visits] * history.served[visits]).tolist()
        self._arrives_late = history.arrival_delay[visits].tolist()
        self.timetable = Timetable(schedule, dt.date.fromordinal(day), min_change, patience, 0)

    def follow_plan(self, draft: Draft, deadline: int) -> bool:
        """Whether the plan as printed gets there in time. Running out of listed rides is a miss."""
        window = draft.search.window
        draft.trim()
        fork, now = draft.start, float(draft.start.options[0].latest)
        cancelled: set[int] = set()
        while fork.walk != 0:
            reachable = (each for each in fork.options if self._catches(window, each, now))
            option = next((each for each in reachable if each.leg.run not in cancelled), None)
            if option is None:
                return False
            ran, now = self._ride(window, option.leg, now, cancelled)
            fork = option.leg.forks()[not ran]
        return now <= deadline

    def follow_schedule(self, navigator: Navigator, leave: int, deadline: int) -> bool:
        """Whether a traveller gets there in time who replans by the schedule after each mishap."""
        window = navigator.search.window
        fork, now, intended = navigator.start(), float(leave), None
        cancelled: set[int] = set()
        while fork.walk != 0:
            keeps = intended and self._catches(window, intended, now)
            option = intended if keeps else navigator.best(fork, int(np.ceil(now)), cancelled)
            if option is None:
                return False
            leg = option.leg
            then, if_cancelled = navigator.settle(leg)
            ran, now = self._ride(window, leg, now, cancelled)
            fork, intended = (then, navigator.best(then, leg.arrives, cancelled)) if ran else (if_cancelled, None)
        return now <= deadline

    def _catches(self, window: Window, option: Option, now: float) -> bool:
        """As printed, a plan gives a connection up at its scheduled time, even if it then leaves late."""
        grace = self._leaves_late[window.call[option.leg.board]] if self._catch_late else 0
        return bool(now <= option.latest + grace)

    def _ride(self, window: Window, leg: Leg, now: float, cancelled: set[int]) -> tuple[bool, float]:
        """Whether it ran, and when the traveller chooses next. Skipping either stop counts as a cancellation."""
        on, off = window.call[leg.board], window.call[leg.exit] + 1
        if not (self._served[on] and self._served[off]):
            cancelled.add(leg.run)
            return False, max(now, leg.departs + self.timetable._patience)
        return True, max(leg.arrives + self._arrives_late[off], leg.departs + self._leaves_late[on])
