"""One origin and one destination, over a span of time: the scan and what it yields."""

from typing import NamedTuple

import numpy as np

from oddsway.arrays import Floats, Ints, int32s
from oddsway.journeys._choose import Chooser
from oddsway.journeys._scan import NEVER, Scan
from oddsway.journeys.feed.stops import Place
from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.scan_input import NONE, Changes, Goal
from oddsway.journeys.timetable.timetable import Timetable


class Ends(NamedTuple):
    """The two ends of a journey on a timetable."""

    timetable: Timetable
    origin: Place
    destination: Place

    def first_walks(self) -> dict[int, int]:
        return self.timetable._walks(self.origin, self.timetable._rules.walks_from)

    def last_walks(self) -> dict[int, int]:
        return self.timetable._walks(self.destination, self.timetable._rules.walks_to)

    def connected(self) -> bool:
        return self.timetable._connects(int32s(list(self.first_walks())), int32s(list(self.last_walks())))


def by_gate(walks: dict[int, int], changes: Changes) -> Ints:
    seconds = np.full(changes.stops, NONE, np.int32)
    seconds[list(walks)] = list(walks.values())
    return seconds[changes.gate_stop]


class Search:
    """Holds the hops that a traveller who sets out at ``since`` or later can be on by ``until``."""

    def __init__(self, ends: Ends, odds: Odds | None, since: int, until: int) -> None:
        self.window, self.given = ends.timetable._scan_input(since, until, odds)
        changes = self.given.changes
        first_walks = ends.first_walks()
        self._first_walk = by_gate(first_walks, changes)
        self.last_walk = by_gate(ends.last_walks(), changes)
        near = np.flatnonzero(self._first_walk != NONE)
        self.first_walks = list(zip(near.tolist(), self._first_walk[near].tolist(), strict=True))
        on_foot = [first_walks[stop] for stop in ends.destination.stops.tolist() if stop in first_walks]
        self.whole_walk = min(on_foot, default=NONE)
        self.since = since
        ready_at = np.full(len(changes.gate_stop), NEVER)
        ready_at[near] = since + self._first_walk[near].astype(np.int64)
        self._scan = Scan(self.given)
        self.hops, self._off_at = self._scan.reach(ready_at, until)

    def goal(self, deadline: int, **weights: float) -> Goal:
        return Goal(self.last_walk, deadline, **weights)

    def earliest_arrival(self) -> int | None:
        """With no delay and no cancellation that gets in the way."""
        there = (self.last_walk != NONE) & (self._off_at != NEVER)
        arrivals = (self._off_at[there] + self.last_walk[there]).tolist()
        if self.whole_walk != NONE:
            arrivals.append(self.since + self.whole_walk)
        return min(arrivals, default=None)

    def departures(self, goal: Goal, *, narrow: bool = False) -> tuple[Ints, Floats]:
        """Each time to leave that has any worth, latest first, and the optimum of leaving just then.

        ``narrow`` drops the hops that are of no use for this goal, which speeds up later scans for it.
        """
        boarding = self._scan.values(self.hops, goal)[0]
        useful = np.flatnonzero(boarding > goal.lost)
        hop = self.hops[useful]
        walk = self._first_walk[self.given.hops.board[hop]]
        leave = self.given.hops.departs[hop] - walk
        possible = (walk != NONE) & (leave >= self.since)
        leave, value = leave[possible], boarding[useful[possible]]
        if narrow and goal.lost == 0:
            ridden_through = (self.given.hops.board.take(self.hops) == NONE) | (
                self.given.odds.runs.take(self.hops) == 0
            )
            self.hops = self.hops[(boarding > 0) | ridden_through]
        if self.whole_walk != NONE and self.since + self.whole_walk <= goal.deadline:
            on_foot = [self.since, goal.deadline - self.whole_walk]
            leave = np.append(leave, on_foot)
            value = np.append(value, [goal.worth(time + self.whole_walk) for time in on_foot])
        order = np.lexsort((value, leave))[::-1]
        return leave[order], value[order]

    def chooser(self, goal: Goal, without_run: int = NONE, if_cancelled: Floats | None = None) -> Chooser:
        return Chooser(
            self.given, goal, self.hops, *self._scan.values(self.hops, goal, True, without_run, if_cancelled)
        )
