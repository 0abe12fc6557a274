# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""Reads choices back out of a finished scan: which departure to try, and where to get off.

Departures are grouped by gate, each with the best value from it on, so a choice costs one binary
search for every gate within a change. Choices are positions in the list of scanned hops.
Of equal departures the earliest wins, as it leaves the most room afterwards.
"""

from typing import Any

import cython
import numpy as np

Choice = cython.struct(position=cython.int, value=cython.double, change=cython.int, latest=cython.longlong)

_EQUAL = cython.declare(cython.double, 1e-14)


@cython.final
@cython.cclass
class Chooser:
    hops: cython.const[cython.int][::1]
    departs: cython.const[cython.longlong][::1]
    run: cython.const[cython.int][::1]
    boarding: cython.const[cython.double][::1]
    off: cython.const[cython.double][::1]
    gate_stop: cython.const[cython.int][::1]
    next_gate: cython.const[cython.int][::1]
    own_change: cython.const[cython.int][::1]
    out_start: cython.const[cython.int][::1]
    out_gate: cython.const[cython.int][::1]
    out_seconds: cython.const[cython.int][::1]
    lost: cython.double
    per_change_second: cython.double

    gate_start: cython.int[::1]
    departure: cython.int[::1]
    best_from: cython.double[::1]
    next_of_run: cython.int[::1]
    seated_into: cython.int[::1]

    def __init__(self, given: Any, goal: Any, hops: Any, boarding: Any, off: Any) -> None:
        self.hops, self.boarding, self.off = hops, boarding, off
        self.departs, self.run = given.hops.departs, given.hops.run
        changes = given.changes
        self.gate_stop, self.next_gate = changes.gate_stop, changes.next_gate
        self.own_change = changes.own_change
        self.out_start, self.out_gate, self.out_seconds = changes.outward
        self.lost, self.per_change_second = goal.lost, goal.per_change_second
        self._group_departures(given.hops.board)
        self._chain_runs(given.hops.alight, given.hops.run_count)

    @cython.cfunc
    def _group_departures(self, board: cython.const[cython.int][::1]) -> cython.void:
        gates: cython.int = self.own_change.shape[0]
        ends: cython.int[::1] = np.zeros(gates + 1, np.int32)
        position: cython.int
        for position in range(self.hops.shape[0]):
            if self.boarding[position] > self.lost:
                ends[board[self.hops[position]]] += 1
        for gate in range(gates):
            ends[gate + 1] += ends[gate]
        self.departure = np.empty(ends[gates], np.int32)
        self.best_from = np.empty(ends[gates])
        self.gate_start = np.array(ends)
        for position in range(self.hops.shape[0] - 1, -1, -1):
            value = self.boarding[position]
            if value > self.lost:
                gate = board[self.hops[position]]
                self.gate_start[gate] -= 1
                slot = self.gate_start[gate]
                self.departure[slot] = position
                self.best_from[slot] = max(value, self.best_from[slot + 1]) if slot + 1 < ends[gate] else value

    @cython.cfunc
    def _chain_runs(self, alight: cython.const[cython.int][::1], runs: cython.int) -> cython.void:
        earliest: cython.int[::1] = np.full(runs, -1, np.int32)
        self.next_of_run = np.empty(self.hops.shape[0], np.int32)
        self.seated_into = np.empty(self.hops.shape[0], np.int32)
        position: cython.int
        for position in range(self.hops.shape[0] - 1, -1, -1):
            hop = self.hops[position]
            self.next_of_run[position] = earliest[self.run[hop]]
            self.seated_into[position] = earliest[-2 - alight[hop]] if alight[hop] < -1 else -1
            earliest[self.run[hop]] = position

    def after_ride(self, gate: cython.int, time: cython.longlong, skip: Any) -> Any:
        """``(position, value, seconds of change)`` of the best departure not of a run in ``skip``, or None."""
        best = Choice(-1, self.lost, 0, 0)
        if self.own_change[gate] >= 0:
            self._consider(cython.address(best), self.gate_stop[gate], time, self.own_change[gate], 0, skip)
        return self._or_nearby(best, gate, time, skip)

    def after_cancellation(self, stop: cython.int, time: cython.longlong, skip: Any) -> Any:
        best = Choice(-1, self.lost, 0, 0)
        gate = stop
        while gate >= 0:
            self._consider(cython.address(best), gate, time, 0, 0, skip)
            gate = self.next_gate[gate]
        return self._or_nearby(best, stop, time, skip)

    def at_start(self, walks: Any, time: cython.longlong, skip: Any) -> Any:
        """``walks`` are pairs of a gate and the seconds to it."""
        best = Choice(-1, self.lost, 0, 0)
        for gate, seconds in walks:
            self._consider(cython.address(best), gate, time, seconds, self.per_change_second, skip)
        return (best.position, best.value, best.change) if best.position >= 0 else None

    @cython.cfunc
    def _or_nearby(self, best: Choice, gate: cython.int, time: cython.longlong, skip: Any) -> Any:
        for change in range(self.out_start[gate], self.out_start[gate + 1]):
            to, seconds = self.out_gate[change], self.out_seconds[change]
            self._consider(cython.address(best), to, time, seconds, self.per_change_second, skip)
        return (best.position, best.value, best.change) if best.position >= 0 else None

    @cython.cfunc
    def _consider(
        self,
        best: cython.pointer[Choice],
        gate: cython.int,
        time: cython.longlong,
        change: cython.int,
        per_second: cython.double,
        skip: Any,
    ) -> cython.void:
        low: cython.int = self.gate_start[gate]
        high: cython.int = self.gate_start[gate + 1]
        while low < high:
            middle = (low + high) >> 1
            if self.departs[self.hops[self.departure[middle]]] < time + change:
                low = middle + 1
            else:
                high = middle
        for slot in range(low, self.gate_start[gate + 1]):
            margin: cython.double = _EQUAL * abs(self.best_from[slot])
            if self.best_from[slot] - per_second * change < best.value - margin:
                return
            position = self.departure[slot]
            value = self.boarding[position] - per_second * change
            latest = self.departs[self.hops[position]] - change
            better = value > best.value + margin or (value >= best.value - margin and latest < best.latest)
            if better and not (skip and self.run[self.hops[position]] in skip):
                best[0] = Choice(position, value, change, latest)

    def exits(self, boarded: cython.int) -> list[tuple[int, tuple[int, ...]]]:
        """The best places to get off, each with the first hops of the further runs that lead to it."""
        best: cython.double = self.lost
        found: list[tuple[int, tuple[int, ...]]] = []
        branches: list[tuple[int, tuple[int, ...]]] = [(boarded, ())]
        seen = set()
        position: cython.int
        while branches:
            position, through = branches.pop()
            while position >= 0:
                value = self.off[position]
                if value > self.lost and value >= best - _EQUAL * abs(value):
                    if value > best + _EQUAL * abs(value):
                        found.clear()
                    best = max(best, value)
                    found.append((position, through))
                into = self.seated_into[position]
                if into >= 0 and into not in seen:
                    seen.add(into)
                    branches.append((into, (*through, self.hops[into])))
                position = self.next_of_run[position]
        return found
