"""One observed day: its timetable, and travellers walked through what really happened."""

import datetime as dt

import numpy as np

from oddsway.arrays import group_heads, int32s, last_marked
from oddsway.journeys.draft import Draft
from oddsway.journeys.legs import Leg, Option
from oddsway.journeys.navigator import Navigator
from oddsway.journeys.schedule import Trips, dated_schedule, plain_calls, routes_of
from oddsway.journeys.stops import Stops
from oddsway.journeys.timetable import Timetable
from oddsway.journeys.window import Window
from oddsway.studies.history import History


class Day:
    def __init__(self, history: History, day: int, min_change: int, patience: int, catch_late: bool) -> None:
        self._catch_late = catch_late
        visits = np.flatnonzero(history.day[history.run] == day)
        arrives = history.arrives[visits]
        departs = np.maximum(history.departs[visits], arrives)
        # A visit scheduled before an earlier one of its run cannot be ridden to.
        apart = last_marked(group_heads(history.run[visits])) * 2**36
        in_order = arrives + apart >= np.append(-(2**62), np.maximum.accumulate(departs + apart)[:-1])
        rideable = in_order & (np.bincount(history.run[visits], in_order)[history.run[visits]] > 1)
        visits, arrives, departs = visits[rideable], arrives[rideable], departs[rideable]
        self.stops = np.unique(history.stop[visits])
        self._served = history.served[visits].tolist()
        self._leaves_late = (history.departure_delay[visits] * history.served[visits]).tolist()
        self._arrives_late = history.arrival_delay[visits].tolist()

        runs, counts = np.unique(history.run[visits], return_counts=True)
        routes, route = routes_of((history.route_ids[run], history.route_types[run]) for run in runs)
        unnamed = [""] * len(runs)
        schedule = dated_schedule(
            Stops.named(history.stops, "observed", [dt.UTC] * len(history.stops)),
            routes,
            Trips([history.trip_ids[run] for run in runs], unnamed, unnamed, route, int32s(counts)),
            plain_calls(history.stop[visits], arrives, departs),
        )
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
