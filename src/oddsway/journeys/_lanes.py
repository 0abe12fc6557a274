# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""The scan of ``_scan`` for the chance of being on time, for eight destinations at once.

Every value is a row of eight, one for each destination, and a profile keeps an entry if any of the eight
gains. The searches and the waits on memory, which are most of a scan's time, are thus shared, and the
arithmetic runs in vector lanes. It pays most when the destinations lie near each other.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy, memmove, memset
from cython.cimports.oddsway._native import poll_interrupt, prefetch

LANES = 8
Row = cython.struct(lane=cython.double[8])
Profile = cython.struct(start=cython.longlong, size=cython.int)
RowAt = cython.typedef(cython.pointer[Row])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _raise_to(row: RowAt, other: RowAt) -> cython.void:
    floor: Row = other[0]  # a copy cannot overlap the row, which lets the compiler use vectors
    for lane in range(8):
        row.lane[lane] = max(row.lane[lane], floor.lane[lane])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _gains(row: RowAt, other: RowAt) -> cython.bint:
    """Whether any lane of the row is above the other's."""
    gained: cython.bint = False
    for lane in range(8):
        gained |= row.lane[lane] > other.lane[lane]
    return gained


@cython.final
@cython.cclass
class LaneScan:
    """See ``ScanInput`` for the arrays. Not shared between threads."""

    departs: cython.const[cython.longlong][::1]
    arrives: cython.const[cython.longlong][::1]
    board: cython.const[cython.int][::1]
    alight: cython.const[cython.int][::1]
    run: cython.const[cython.int][::1]
    runs: cython.const[cython.double][::1]
    delay: cython.const[cython.int][::1]
    delay_start: cython.const[cython.int][::1]
    delay_seconds: cython.const[cython.int][::1]
    delay_chance: cython.const[cython.double][::1]
    gate_stop: cython.const[cython.int][::1]
    own_change: cython.const[cython.int][::1]
    in_start: cython.const[cython.int][::1]
    in_gate: cython.const[cython.int][::1]
    in_seconds: cython.const[cython.int][::1]
    patience: cython.int

    seats: cython.double[:, ::1]
    best: cython.double[:, ::1]
    profile_memory: cython.longlong[:, ::1]
    profiles: cython.pointer[Profile]  # own departures of stop s at 2 * s; all else from gate g at 2 * g + 1
    times: cython.longlong[::1]
    rows: cython.double[:, ::1]
    used: cython.longlong

    def __init__(self, given: Any) -> None:
        hops, odds, changes, self.patience = given
        self.departs, self.arrives, self.board, self.alight, self.run, run_count = hops
        self.runs, self.delay, self.delay_start, self.delay_seconds, self.delay_chance, _ = odds
        self.gate_stop, self.own_change = changes.gate_stop, changes.own_change
        self.in_start, self.in_gate, self.in_seconds = changes.inward
        gates = len(changes.gate_stop)
        self.seats, self.best = np.empty((run_count + 1, LANES)), np.empty((gates, LANES))
        self.profile_memory = np.empty((2 * gates, 2), np.int64)
        self.profiles = cython.cast(cython.pointer[Profile], cython.address(self.profile_memory[0, 0]))
        self.times, self.rows = np.empty(2**16, np.int64), np.empty((2**16, LANES))

    def chances(self, goals: Any, deadline: cython.longlong, origins: Any, depart: cython.longlong) -> Any:
        """For each of ``origins`` a row of its best chances by riding.

        ``goals`` holds, for each lane, pairs of a gate and the seconds from it to the destination.
        """
        self.seats[:, :] = 0
        self.best[:, :] = 0
        self.profile_memory[:, :] = 0
        self.used = 0
        certain = cython.declare(Row)
        for lane, walks in enumerate(goals):
            memset(cython.address(certain), 0, cython.sizeof(Row))
            certain.lane[lane] = 1
            for gate, seconds in walks:
                self._insert(2 * gate + 1, deadline - seconds, cython.address(certain))
        self._scan()

        start: cython.const[cython.int][::1] = origins.start
        stop: cython.const[cython.int][::1] = origins.gate
        walk: cython.const[cython.int][::1] = origins.seconds
        found: cython.double[:, ::1] = np.zeros((start.shape[0] - 1, LANES))
        with cython.nogil:
            for origin in range(found.shape[0]):
                for near in range(start[origin], start[origin + 1]):
                    self._read(
                        2 * stop[near], depart + walk[near], cython.cast(RowAt, cython.address(found[origin, 0]))
                    )
        return np.asarray(found)

    @cython.cfunc
    def _scan(self) -> Any:
        ties = np.diff(np.flatnonzero(np.diff(self.departs, prepend=-1, append=-1)))
        before: cython.double[:, ::1] = np.empty((ties.max(initial=1), LANES))
        end: cython.int = self.departs.shape[0]
        hop: cython.int
        with cython.nogil:
            while end > 0:
                start = end
                instant: cython.bint = False
                while start > 0 and self.departs[start - 1] == self.departs[end - 1]:
                    start -= 1
                    instant |= self.arrives[start] == self.departs[start]
                for hop in range(start, end if instant else start):
                    memcpy(cython.address(before[hop - start, 0]), self._seat(self.run[hop]), cython.sizeof(Row))
                # Hops of no duration in one second may depend on each other: repeat until none gains.
                while True:
                    gained: cython.bint = False
                    for hop in range(end - 1, start - 1, -1):
                        if hop & 0x3FFFF == 0x3FFFF:
                            poll_interrupt()
                        if hop >= 6:
                            self._warm(hop - 6)
                        gained |= self._step(hop)
                    if not (instant and gained):
                        break
                    for hop in range(start, end):
                        memcpy(self._seat(self.run[hop]), cython.address(before[hop - start, 0]), cython.sizeof(Row))
                end = start

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _seat(self, run: cython.int) -> RowAt:
        return cython.cast(RowAt, cython.address(self.seats[run, 0]))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _row(self, entry: cython.longlong) -> RowAt:
        return cython.cast(RowAt, cython.address(self.rows[entry, 0]))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _warm(self, hop: cython.int) -> cython.void:
        prefetch(self._seat(self.run[hop]))
        for side in range(2):
            self._warm_profile(2 * max(self.board[hop], 0) + side)
            self._warm_profile(2 * max(self.alight[hop], 0) + side)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _warm_profile(self, profile: cython.int) -> cython.void:
        newest = self.profiles[profile].start + max(self.profiles[profile].size - 1, 0)
        prefetch(cython.address(self.times[newest]))
        prefetch(self._row(newest))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _step(self, hop: cython.int) -> cython.int:
        """Returns whether boarding the hop is better than anything later at its gate."""
        seat, gate = self._seat(self.run[hop]), self.alight[hop]
        value = cython.declare(Row)
        outcome = cython.declare(Row)
        memset(cython.address(value), 0, cython.sizeof(Row))
        if gate < -1:
            _raise_to(seat, self._seat(-2 - gate))
        elif gate >= 0:
            first = self.delay_start[self.delay[hop]]
            for late in range(first, self.delay_start[self.delay[hop] + 1]):
                time = self.arrives[hop] + self.delay_seconds[late]
                if not self._waiting(gate, self.own_change[gate], time, cython.address(outcome)):
                    break
                if late == first and not _gains(cython.address(outcome), seat):
                    break
                for lane in range(8):
                    value.lane[lane] += self.delay_chance[late] * outcome.lane[lane]
            _raise_to(seat, cython.address(value))
        gate = self.board[hop]
        if gate < 0:
            return False
        runs, time = self.runs[hop], self.departs[hop]
        self._waiting(self.gate_stop[gate], 0, time + self.patience, cython.address(outcome))
        for lane in range(8):
            value.lane[lane] = runs * seat.lane[lane] + (1 - runs) * outcome.lane[lane]
        if not _gains(cython.address(value), self._best(gate)):
            return False
        _raise_to(self._best(gate), cython.address(value))
        self._offer(gate, time, cython.address(value))
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _best(self, gate: cython.int) -> RowAt:
        return cython.cast(RowAt, cython.address(self.best[gate, 0]))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _offer(self, gate: cython.int, time: cython.longlong, value: RowAt) -> cython.int:
        for change in range(self.in_start[gate], self.in_start[gate + 1]):
            self._warm_profile(2 * self.in_gate[change] + 1)
        self._insert(2 * self.gate_stop[gate], time, value)
        for change in range(self.in_start[gate], self.in_start[gate + 1]):
            self._insert(2 * self.in_gate[change] + 1, time - self.in_seconds[change], value)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _waiting(self, gate: cython.int, own_change: cython.int, time: cython.longlong, value: RowAt) -> cython.bint:
        """Fill in the value of standing at a gate. Returns whether it has any."""
        memset(value, 0, cython.sizeof(Row))
        own: cython.bint = own_change >= 0 and self._read(2 * self.gate_stop[gate], time + own_change, value)
        return self._read(2 * gate + 1, time, value) or own

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _place(self, profile: Profile, time: cython.longlong) -> cython.longlong:
        """Just past the profile's entries at or after the time."""
        place = profile.start + profile.size
        while place > profile.start and self.times[place - 1] < time:
            place -= 1
        return place

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _read(self, profile: cython.int, time: cython.longlong, value: RowAt) -> cython.bint:
        place = self._place(self.profiles[profile], time)
        if place == self.profiles[profile].start:
            return False
        _raise_to(value, self._row(place - 1))
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _insert(self, index: cython.int, time: cython.longlong, value: RowAt) -> cython.int:
        profile: cython.pointer[Profile] = self.profiles + index
        offset = self._place(profile[0], time) - profile.start
        if offset and not _gains(value, self._row(profile.start + offset - 1)):
            return 0
        if offset and self.times[profile.start + offset - 1] == time:
            offset -= 1
        else:
            if profile.size == 0 or (profile.size >= 4 and profile.size & (profile.size - 1) == 0):
                self._grow(profile)
            place = profile.start + offset
            for entry in range(profile.start + profile.size, place, -1):
                self.times[entry] = self.times[entry - 1]
                self._row(entry)[0] = self._row(entry - 1)[0]
            profile.size += 1
            self.times[place] = time
            self._row(place)[0] = self._row(place - 1)[0] if offset else value[0]
        for entry in range(profile.start + offset, profile.start + profile.size):
            _raise_to(self._row(entry), value)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _grow(self, profile: cython.pointer[Profile]) -> cython.int:
        room: cython.longlong = max(2 * profile.size, 4)
        if self.used + room > self.times.shape[0]:
            with cython.gil:
                self.times = np.resize(self.times, 2 * (self.used + room))
                self.rows = np.resize(self.rows, (2 * (self.used + room), LANES))
        memmove(cython.address(self.times[self.used]), cython.address(self.times[profile.start]), 8 * profile.size)
        memmove(self._row(self.used), self._row(profile.start), cython.sizeof(Row) * profile.size)
        profile.start = self.used
        self.used += room
        return 0
