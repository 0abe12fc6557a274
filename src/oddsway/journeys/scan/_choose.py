# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator, misc, type-arg"
"""Reads choices back out of a finished scan: which departure to try, and where to get off.

Departures are grouped by gate, each with the best value from it on, so a choice costs one binary
search for every gate within a transfer. Of equal departures the earliest wins, as it leaves the most
room afterwards.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.oddsway.journeys.scan._arrays import (
    GoalArrays,
    arrival,
    given_up,
    seated_run,
    stop_of,
    timed_gate,
    waited_from,
    worth,
)

# ``latest`` is the last moment at which the departure can be reached; ``waits`` says that it waits for that.
Choice = cython.struct(row=cython.int, value=cython.double, latest=cython.longlong, waits=cython.bint)

_EQUAL = cython.declare(cython.double, 1e-14)
_UNTRACED = cython.declare(cython.double, 1e-14)  # a smaller chance is not followed, and counts as lost


@cython.final
@cython.cclass
class Chooser(GoalArrays):
    """Each choice is ``(row, value, latest, waits)``, or None. No run in ``skip`` is chosen."""

    boarding: cython.const[cython.double][::1]
    alighting: cython.const[cython.double][::1]

    gate_start: cython.int[::1]
    departure: cython.int[::1]
    best_from: cython.double[::1]
    # An exit is a row worth getting off at, or one that carries on into another run.
    next_exit: cython.int[::1]  # of the run, after this row
    exit_beyond: cython.int[::1]  # where the row carries on into another run, the first of that
    skipped: cython.uchar[::1]

    def __init__(self, scan_input: Any, goal: Any, values: Any) -> None:
        GoalArrays.__init__(self, scan_input, goal)
        self.boarding, self.alighting = values.boarding, values.alighting
        self.skipped = np.zeros(self.run_count, np.uint8)
        self.gate_start = np.zeros(self.gates + 1, np.int32)
        self.departure, self.best_from = np.empty(self.rows, np.int32), np.empty(self.rows)
        self.next_exit, self.exit_beyond = np.empty(self.rows, np.int32), np.empty(self.rows, np.int32)
        self._index(np.empty(self.gates + 1, np.int32), np.full(self.run_count, -1, np.int32))

    @cython.cfunc
    def _index(self, gate_end: cython.int[::1], run_exit: cython.int[::1]) -> cython.void:
        row: cython.int
        with cython.nogil:
            for row in range(self.rows):
                if self.boarding[row] > self.lost:
                    self.gate_start[self.board[row]] += 1
            for gate in range(self.gates):
                self.gate_start[gate + 1] += self.gate_start[gate]
            gate_end[:] = self.gate_start
            for row in range(self.rows - 1, -1, -1):
                value = self.boarding[row]
                if value > self.lost:
                    gate = self.board[row]
                    self.gate_start[gate] -= 1
                    slot = self.gate_start[gate]
                    self.departure[slot] = row
                    self.best_from[slot] = max(value, self.best_from[slot + 1]) if slot + 1 < gate_end[gate] else value
                run = self.run[row]
                self.next_exit[row] = run_exit[run]
                if self.alight[row] < -1:
                    self.exit_beyond[row] = run_exit[seated_run(self.alight[row])]
                if self.alight[row] < -1 or self.alighting[row] > self.lost:
                    run_exit[run] = row

    def at_start(self, access: Any, time: cython.longlong, skip: Any) -> Any:
        """``access`` holds pairs of a gate and the seconds to it."""
        best = Choice(-1, self.lost, 0, False)
        self._skip(skip, True)
        for gate, seconds in access:
            self._consider(cython.address(best), gate, time + seconds, seconds, self.walking_penalty * seconds, False)
        return self._result(best, skip)

    def after_ride(self, gate: cython.int, row: cython.int, time: cython.longlong, skip: Any) -> Any:
        """``row`` is the connection that arrived, or -1 if it is none of this scan's."""
        self._skip(skip, True)
        return self._result(self._after_ride(gate, row, time), skip)

    def after_cancellation(self, stop: cython.int, time: cython.longlong, skip: Any) -> Any:
        self._skip(skip, True)
        return self._result(self._after_cancellation(stop, time), skip)

    @cython.cfunc
    def _skip(self, runs: Any, skipped: cython.bint) -> cython.void:
        run: cython.int
        for run in runs:
            self.skipped[run] = skipped

    @cython.cfunc
    def _result(self, best: Choice, skip: Any) -> Any:
        self._skip(skip, False)
        return (best.row, best.value, best.latest, best.waits) if best.row >= 0 else None

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _after_ride(self, gate: cython.int, row: cython.int, time: cython.longlong) -> Choice:
        best = Choice(-1, self.lost, 0, False)
        timed: cython.int = timed_gate(self, row) if row >= 0 else -1
        if timed >= 0:
            for transfer in range(self.out_start[timed], self.out_start[timed + 1]):
                self._consider(
                    cython.address(best), self.out_gate[transfer], waited_from(self, row, time), -self.hold, 0, True
                )
        if self.same_stop[gate] >= 0:
            self._consider(
                cython.address(best), stop_of(self, gate), time + self.same_stop[gate], self.same_stop[gate], 0, False
            )
        self._consider_nearby(cython.address(best), gate, time)
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _after_cancellation(self, stop: cython.int, time: cython.longlong) -> Choice:
        best = Choice(-1, self.lost, 0, False)
        gate = stop
        while gate >= 0:
            self._consider(cython.address(best), gate, time, 0, 0, False)
            gate = self.next_gate[gate]
        self._consider_nearby(cython.address(best), stop, time)
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _consider_nearby(self, best: cython.pointer[Choice], gate: cython.int, time: cython.longlong) -> cython.void:
        for transfer in range(self.out_start[gate], self.out_start[gate + 1]):
            to, seconds = self.out_gate[transfer], self.out_seconds[transfer]
            penalty: cython.double = self.walking_penalty * seconds if stop_of(self, to) != stop_of(self, gate) else 0
            self._consider(best, to, time + seconds, seconds, penalty, False)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _consider(
        self,
        best: cython.pointer[Choice],
        gate: cython.int,
        ready: cython.longlong,
        seconds: cython.int,
        penalty: cython.double,
        waits: cython.bint,
    ) -> cython.void:
        """Try the departures from a gate from ``ready`` on, which take ``seconds`` to reach."""
        low: cython.int = self.gate_start[gate]
        high: cython.int = self.gate_start[gate + 1]
        while low < high:
            middle = (low + high) >> 1
            if self.departs[self.departure[middle]] < ready:
                low = middle + 1
            else:
                high = middle
        for slot in range(low, self.gate_start[gate + 1]):
            margin: cython.double = _EQUAL * abs(self.best_from[slot])
            if self.best_from[slot] - penalty < best.value - margin:
                return
            row = self.departure[slot]
            value = self.boarding[row] - penalty
            if self.skipped[self.run[row]] or value < best.value - margin or value <= self.lost:
                continue
            if row == best.row and best.waits:
                continue
            latest = self.departs[row] - seconds
            if (
                value > best.value + margin
                or best.row < 0
                or latest < best.latest
                or (latest == best.latest and row < best.row)
            ):
                best[0] = Choice(row, value, latest, waits)

    def exits(self, boarded: cython.int) -> list[tuple[int, tuple[int, ...]]]:
        """The best rows to get off at, each with the further runs that the traveller stays seated for."""
        best: cython.double = self.lost
        found: list[tuple[int, tuple[int, ...]]] = []
        branches: list[tuple[int, tuple[int, ...]]] = [(boarded, ())]
        seen = set()
        row: cython.int
        while branches:
            row, through = branches.pop()
            while row >= 0:
                if self.alight[row] < -1:
                    into = seated_run(self.alight[row])
                    if into not in seen:
                        seen.add(into)
                        branches.append((self.exit_beyond[row], (*through, into)))
                value = self.alighting[row]
                if value > self.lost and value >= best - _EQUAL * abs(value):
                    if value > best + _EQUAL * abs(value):
                        found.clear()
                    best = max(best, value)
                    found.append((row, through))
                row = self.next_exit[row]
        return found

    def arrivals(self, first: cython.int) -> tuple[list[tuple[int, float]], float]:
        """The times and chances of arriving, and the chance of not, for one who tries ``first`` and chooses the best.

        Like the scan, this treats every boarding as a fresh draw.
        """
        waiting: cython.double[::1] = np.zeros(self.rows)
        waiting[first] = 1
        arrived: dict[int, float] = {}
        lost: cython.double = 0
        row: cython.int = first
        exit_row: cython.int
        outcome: cython.int
        steps_left: cython.longlong = 4 * self.rows + 64  # connections of no duration can form a ring
        while row < self.rows:
            chance: cython.double = waiting[row]
            waiting[row] = 0
            following: cython.int = row + 1
            if chance < _UNTRACED or steps_left < 0:
                lost += chance
                row = following
                continue
            steps_left -= 1
            found = self.exits(row)
            exit_row = found[0][0] if found else -1
            first_outcome: cython.int = self.delay_start[self.delay[exit_row]] if found else 0
            end: cython.int = self.delay_start[self.delay[exit_row] + 1] if found else 0
            if not found:
                lost += chance * self.chance[row]
            # The step before the first outcome stands for the cancellation.
            for outcome in range(first_outcome - (self.chance[row] < 1), end):
                share: cython.double
                if outcome < first_outcome:
                    gate = self.board[row]
                    share, time = chance * (1 - self.chance[row]), given_up(self, row)
                    choice, walk = self._after_cancellation(stop_of(self, gate), time), self.egress[gate]
                else:
                    gate = self.alight[exit_row]
                    share = chance * self.chance[row] * self.delay_chance[outcome]
                    time = arrival(self, exit_row, self.delay_seconds[outcome])
                    choice, walk = self._after_ride(gate, exit_row, time), self.egress[gate]
                if walk >= 0 and time + walk <= self.deadline and worth(self, time + walk) >= choice.value:
                    arrived[time + walk] = arrived.get(time + walk, 0) + share
                elif choice.row >= 0:
                    waiting[choice.row] += share
                    following = min(following, choice.row)
                else:
                    lost += share
            row = following
        return sorted(arrived.items()), lost
