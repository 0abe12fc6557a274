"""The connections that can matter to one journey, and scans over them."""

from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from oddsway.base._sort import gathered
from oddsway.base.arrays import NONE, Floats, Ints
from oddsway.journeys.scan._choose import Chooser
from oddsway.journeys.scan._reach import Backward, Forward
from oddsway.journeys.scan._scan import Scan
from oddsway.journeys.scan.goal import Goal
from oddsway.journeys.scan.slots import finer, gates_with_set_times, slot_rows
from oddsway.journeys.timetable.connections import ScanInput, TransferGraph
from oddsway.journeys.timetable.window import Window


class Ends(NamedTuple):
    """How a journey begins and ends, in seconds on foot."""

    access: Mapping[int, int]
    """From the origin to each stop near enough. Empty for a journey that begins aboard."""
    egress: Mapping[int, int]
    """From each stop near enough to the destination."""
    direct: int = NONE
    aboard_since: int | None = None
    """For a journey that begins aboard, a time no later than any connection still to ride."""


class LeaveValues(NamedTuple):
    """Each time to leave that has any worth, latest first, and the optimum of leaving just then."""

    leave: Ints
    value: Floats

    def best_from(self, time: int) -> float:
        return float(self.value[self.leave >= time].max(initial=0))

    def steps(self) -> list[tuple[int, float]]:
        """The times whose value is better than that of any later one, latest first."""
        rises = np.flatnonzero(np.diff(np.maximum.accumulate(self.value), prepend=0) > 0)
        return list(zip(self.leave[rises].tolist(), self.value[rises].tolist(), strict=True))


def by_gate(walks: Mapping[int, int], transfers: TransferGraph) -> Ints:
    seconds = np.full(transfers.stops, NONE, np.int32)
    seconds[list(walks)] = list(walks.values())
    return seconds if len(transfers.gate_stop) == transfers.stops else seconds[transfers.gate_stop]


class SearchSpace:
    """Some connections of a window, seen from the two ends of a journey.

    Attributes
    ----------
    rows
        The window's row of each connection, or the slice of the window that they are.
    access, egress
        Seconds by gate, or NONE.
    """

    def __init__(self, window: Window, scan_input: ScanInput, rows: Ints | slice, ends: Ends) -> None:
        self.window, self.scan_input, self.rows, self.ends = window, scan_input, rows, ends
        self.access = by_gate(ends.access, self.scan_input.transfers)
        self.egress = by_gate(ends.egress, self.scan_input.transfers)
        near = np.flatnonzero(self.access != NONE)
        self.access_pairs = list(zip(near.tolist(), self.access[near].tolist(), strict=True))

    def leaving(self, depart: int) -> Callable[[Forward], None]:
        """Puts the traveller at the origin at that time."""

        def start(forward: Forward) -> None:
            for gate, seconds in self.access_pairs:
                forward.start_ready(gate, depart + seconds)
            if self.ends.aboard_since is not None and self.window.aboard_run != NONE:
                forward.start_aboard(self.window.aboard_run, self.ends.aboard_since)

        return start

    def earliest_arrival(self, start: Callable[[Forward], None], until: int) -> int | None:
        """By the schedule, with at least one ride."""
        forward = Forward(self.scan_input, by_schedule=True)
        start(forward)
        return forward.earliest_arrival(self.egress, until)

    def latest_departure(self, since: int, deadline: int, *, by_schedule: bool) -> int | None:
        """With at least one ride. Unless ``by_schedule``, with the best luck that the odds allow."""
        backward = Backward(self.scan_input, self.egress, deadline, by_schedule)
        return backward.latest_departure(self.access, since, deadline)

    def corridor(self, start: Callable[[Forward], None], deadline: int, *, by_schedule: bool = False) -> "Corridor":
        forward = Forward(self.scan_input, by_schedule)
        backward = Backward(self.scan_input, self.egress, deadline, by_schedule)
        start(forward)
        # Each scan drops most rows near its own end. So each takes that half first, and then what the other has left.
        middle = min((forward.first_time + deadline) // 2, deadline)
        reached, useful = forward.scan(middle), backward.scan_between(middle + 1, deadline)
        kept = np.concatenate([backward.scan(reached), forward.scan_on(useful)])
        return Corridor(self, kept, forward.earliest_standing(), deadline, by_schedule)


class Corridor(SearchSpace):
    """The connections that a traveller can be on and still arrive by the deadline.

    Attributes
    ----------
    slot_step
        Seconds between its slots; 0 if it has none, or goes by the schedule.
    with_odds
        Its connections with their odds, even if it goes by the schedule.
    """

    rows: Ints

    def __init__(self, wider: SearchSpace, kept: Ints, standing_at: Ints, deadline: int, by_schedule: bool) -> None:
        self.window, self.ends = wider.window, wider.ends
        self.access, self.egress, self.access_pairs = wider.access, wider.egress, wider.access_pairs
        self.rows = kept + wider.rows.start if isinstance(wider.rows, slice) else gathered(wider.rows, kept)
        self.scan_input = wider.scan_input._replace(connections=wider.scan_input.connections.take(kept))
        self.slot_step: int = wider.slot_step if isinstance(wider, Corridor) else 0
        if not (by_schedule or self.slot_step) and slot_rows(self.scan_input).any():
            call, since = self.window.call[wider.rows], self.scan_input.connections.departs.item(0)
            set_times = gates_with_set_times(wider.scan_input, call, self.egress, since, deadline)
            self.scan_input, self.rows, self.slot_step = finer(self.window, self.scan_input, self.rows, set_times)
        self.with_odds = self.scan_input
        if by_schedule:
            self.scan_input = self.scan_input.by_schedule()
        self.deadline = deadline
        self._standing_at = standing_at

    def window_run(self, row: int) -> int:
        """The connection's run as the window numbers it. Only a slot has another number here."""
        return self.window.connections.run.item(self.rows.item(row))

    def __len__(self) -> int:
        return len(self.rows)

    def has_unmatched_runs(self) -> bool:
        """Whether the odds leave out any of its runs."""
        unmatched = self.window.unmatched
        return unmatched is not None and bool(unmatched[self.window.connections.run[self.rows]].any())

    def goal(self, **weights: float) -> Goal:
        return Goal(self.egress, self.deadline, **weights)

    def values(self, goal: Goal, **restrictions: Any) -> Any:
        return Scan(self.scan_input, goal, self._standing_at).values(True, **restrictions)

    def chooser(
        self, goal: Goal, barred_runs: Collection[int] = (), *, from_first_barred: bool = False, fallbacks: Any = None
    ) -> Chooser:
        """The choices of a scan. ``from_first_barred`` leaves out the rows before any of the barred runs."""
        barred, first_row = None, 0
        if barred_runs:
            barred = np.zeros(self.scan_input.run_count, np.uint8)
            barred[list(barred_runs)] = True
            first_row = int(barred.take(self.scan_input.connections.run).argmax()) if from_first_barred else 0
        return Chooser(
            self.scan_input, goal, self.values(goal, first_row=first_row, barred=barred, fallbacks=fallbacks)
        )

    @cached_property
    def aboard_row(self) -> int:
        """The first connection of the run that the journey begins on, or NONE."""
        if self.window.aboard_run == NONE:
            return NONE
        rows = np.flatnonzero(self.scan_input.connections.run == self.window.aboard_run)
        return rows.item(0) if len(rows) else NONE

    def departures(self, goal: Goal, values: Any, since: int) -> LeaveValues:
        connections, direct = self.scan_input.connections, self.ends.direct
        rows = np.flatnonzero(np.append(self.access != NONE, False).take(connections.board))
        leave = connections.departs[rows] - self.access[connections.board[rows]]
        possible = (values.boarding[rows] > goal.lost) & (leave >= since)
        leave, value = leave[possible], values.boarding[rows[possible]]
        if direct != NONE and since + direct <= goal.deadline:
            on_foot = [since, goal.deadline - direct]
            leave, value = np.append(leave, on_foot), np.append(value, [goal.worth(time + direct) for time in on_foot])
        if self.aboard_row != NONE and values.seat[self.window.aboard_run] > goal.lost:
            leave, value = np.append(leave, since), np.append(value, values.seat[self.window.aboard_run])
        order = np.lexsort((value, leave))[::-1]
        return LeaveValues(leave[order], value[order])
