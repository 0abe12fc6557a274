# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator, misc, type-arg"
"""The scan of ``_scan`` for the chance of being on time, for eight destinations at once.

Every value has eight lanes, one for each destination, and a profile keeps an entry if any of the eight
gains. The searches and the waits on memory, which are most of a scan's time, are thus shared, and the
arithmetic runs in vector lanes. It pays most when the destinations lie near each other.

No connection reads a time before its own departure. So an entry for an earlier time, such as a departure less the
walk to it, waits in a list for that second until the scan gets there. Profiles then only ever grow at their ends.
Cost: O(seconds + connections * (delays + the entries that they pass + transfers to a gate)).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.oddsway.base._native import poll_interrupt
from cython.cimports.oddsway.journeys.scan._arrays import (
    Arrays,
    arrival,
    given_up,
    is_instant,
    seated_run,
    timed_gate,
    waited_from,
)

from oddsway.base._graph import group_by

LANES = 8
TOO_LONG = 2**30
"""Seconds beyond any limit, to which a walk can still be added."""
Lanes = cython.struct(lane=cython.double[8])
LanesAt = cython.typedef(cython.pointer[Lanes])
Profile = cython.struct(start=cython.longlong, size=cython.int)
Cursor = cython.struct(first=cython.longlong, end=cython.longlong)  # the entries that a later time may still read
Waiting = cython.struct(following=cython.int, profile=cython.int, value=cython.longlong)
_FIRST_ROOM = 2**16


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _raise_to(lanes: LanesAt, other: LanesAt) -> cython.void:
    floor: Lanes = other[0]  # a copy cannot overlap the lanes, which lets the compiler use vectors
    for lane in range(8):
        lanes.lane[lane] = max(lanes.lane[lane], floor.lane[lane])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _gains(lanes: LanesAt, other: LanesAt) -> cython.bint:
    """Whether any lane is above the other's. Halving, in place of eight comparisons, lets the compiler use vectors."""
    gain = cython.declare(Lanes)
    for lane in range(8):
        gain.lane[lane] = lanes.lane[lane] - other.lane[lane]
    for lane in range(4):
        gain.lane[lane] = max(gain.lane[lane], gain.lane[lane + 4])
    for lane in range(2):
        gain.lane[lane] = max(gain.lane[lane], gain.lane[lane + 2])
    return max(gain.lane[0], gain.lane[1]) > 0


@cython.final
@cython.cclass
class LaneScan(Arrays):
    """Not shared between threads. A *lead* is a time as seconds before the deadline."""

    seats: cython.double[:, ::1]
    best: cython.double[:, ::1]  # of the departures so far from each gate
    before: cython.double[:, ::1]  # the seats of the connections of one second, before any of them is taken
    first_gate: cython.const[cython.int][::1]  # with ``stop_gates``, the gates of each stop but the timed ones
    stop_gates: cython.const[cython.int][::1]
    deadline: cython.longlong

    profile_memory: cython.longlong[:, ::1]
    profiles: cython.pointer[Profile]  # own departures of stop s at 2 * s; all ways on from gate g at 2 * g + 1
    leads: cython.int[::1]
    values: cython.double[:, ::1]
    used: cython.longlong

    lead: cython.int  # how far the scan has come
    first_waiting: cython.int[::1]  # by lead; 0 ends a list
    waiting_memory: cython.longlong[:, ::1]
    waiting: cython.pointer[Waiting]
    waiting_used: cython.int
    first_free: cython.int

    def __init__(self, scan_input: Any) -> None:
        Arrays.__init__(self, scan_input)
        self.seats, self.best = np.empty((self.run_count + 1, LANES)), np.empty((self.gates, LANES))
        ties = np.diff(np.flatnonzero(np.diff(self.departs, prepend=-1, append=-1)))
        self.before = np.empty((ties.max(initial=1), LANES))
        transfers = scan_input.transfers
        untimed = np.setdiff1d(np.arange(self.gates), transfers.timed).astype(np.int32)
        self.first_gate, order = group_by(transfers.gate_stop[untimed], self.stops)
        self.stop_gates = untimed[order]
        self.profile_memory = np.empty((2 * self.gates, 2), np.int64)
        self.profiles = cython.cast(cython.pointer[Profile], cython.address(self.profile_memory[0, 0]))
        room = _FIRST_ROOM + min(16 * self.rows, 2**22)  # room that is not used costs nothing
        self.leads, self.values = np.empty(room, np.int32), np.empty((room, LANES))
        self.waiting_memory = np.empty((_FIRST_ROOM, 2), np.int64)
        self.waiting = cython.cast(cython.pointer[Waiting], cython.address(self.waiting_memory[0, 0]))

    def scan(self, destinations: Any, lanes: range, since: int, deadline: cython.longlong) -> None:
        """Take the connections that leave from ``since`` on. ``lanes`` are up to eight rows of ``destinations``."""
        start: cython.const[cython.int][::1] = destinations.start[lanes.start : lanes.stop + 1]
        stop: cython.const[cython.int][::1] = destinations.gate
        walk: cython.const[cython.int][::1] = destinations.seconds
        departs = np.asarray(self.departs)
        first: cython.int = departs.searchsorted(since)
        end: cython.int = departs.searchsorted(deadline, "right")
        self.first_waiting = np.zeros(deadline - since + 1, np.int32)
        self.deadline, self.lead, self.used, self.waiting_used, self.first_free = deadline, -1, 0, 1, 0
        with cython.nogil:
            memset(self._seat(0), 0, self.seats.shape[0] * cython.sizeof(Lanes))
            memset(self._best(0), 0, self.gates * cython.sizeof(Lanes))
            memset(self.profiles, 0, 2 * self.gates * cython.sizeof(Profile))
            for lane in range(start.shape[0] - 1):
                certain = self._new_entries(1)
                memset(self._entry(certain), 0, cython.sizeof(Lanes))
                self.values[certain, lane] = 1
                for near in range(start[lane], start[lane + 1]):
                    for gate in range(self.first_gate[stop[near]], self.first_gate[stop[near] + 1]):
                        self._post(2 * self.stop_gates[gate] + 1, walk[near], certain)
            while end > first:
                end = self._take_second(end)

    def chances(self, origins: Any, depart: cython.longlong) -> Any:
        """After a scan: by lane and origin, the best chance by riding."""
        start: cython.const[cython.int][::1] = origins.start
        stop: cython.const[cython.int][::1] = origins.gate
        walk: cython.const[cython.int][::1] = origins.seconds
        found: cython.double[:, ::1] = np.zeros((start.shape[0] - 1, LANES))
        with cython.nogil:
            for origin in range(found.shape[0]):
                for near in range(start[origin], start[origin + 1]):
                    cursor = self._cursor(2 * stop[near])
                    chance = cython.cast(LanesAt, cython.address(found[origin, 0]))
                    self._read(cython.address(cursor), depart + walk[near], chance)
        return np.asarray(found).T

    def seconds_to_allow(self, origins: Any, least_chance: cython.double) -> Any:
        """After a scan: by lane and origin, the seconds from the last time to leave that is so sure to the deadline.

        Where no ride is, they are ``TOO_LONG``.
        """
        start: cython.const[cython.int][::1] = origins.start
        stop: cython.const[cython.int][::1] = origins.gate
        walk: cython.const[cython.int][::1] = origins.seconds
        from_stop: cython.int[:, ::1] = np.full((self.stops, LANES), TOO_LONG, np.int32)
        found: cython.int[:, ::1] = np.full((start.shape[0] - 1, LANES), TOO_LONG, np.int32)
        own: cython.int
        with cython.nogil:
            for own in range(self.stops):
                profile = self.profiles[2 * own]
                for entry in range(profile.start + profile.size - 1, profile.start - 1, -1):
                    for lane in range(8):
                        if self.values[entry, lane] >= least_chance:
                            from_stop[own, lane] = self.leads[entry]
            for origin in range(found.shape[0]):
                for near in range(start[origin], start[origin + 1]):
                    for lane in range(8):
                        found[origin, lane] = min(found[origin, lane], from_stop[stop[near], lane] + walk[near])
        return np.asarray(found).T

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _take_second(self, end: cython.int) -> cython.int:
        """Take the connections that leave in the same second as the row before ``end``. Returns the first of them."""
        now, start = self.departs[end - 1], end
        instant: cython.bint = False
        row: cython.int
        while start > 0 and self.departs[start - 1] == now:
            start -= 1
            instant |= is_instant(self, start)
        if start >> 16 != end >> 16:
            poll_interrupt()
        while self.lead < self.deadline - now:
            self._next_second()
        for row in range(start, end if instant else start):
            memcpy(cython.address(self.before[row - start, 0]), self._seat(self.run[row]), cython.sizeof(Lanes))
        # Connections of no duration in one second may depend on each other: repeat until none gains.
        while True:
            gained: cython.bint = False
            for row in range(end - 1, start - 1, -1):
                gained |= self._step(row)
            if not (instant and gained):
                return start
            for row in range(start, end):
                memcpy(self._seat(self.run[row]), cython.address(self.before[row - start, 0]), cython.sizeof(Lanes))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _step(self, row: cython.int) -> cython.int:
        """Returns whether boarding the connection is better than anything later at its gate."""
        seat, gate = self._seat(self.run[row]), self.alight[row]
        if gate < -1:
            _raise_to(seat, self._seat(seated_run(gate)))
        elif gate >= 0:
            self._get_off(row, gate, seat)
        gate = self.board[row]
        if gate < 0:
            return False
        value: Lanes = seat[0]
        chance = self.chance[row]
        if chance < 1:
            fallback = cython.declare(Lanes)
            memset(cython.address(fallback), 0, cython.sizeof(Lanes))
            for side in range(2):
                cursor = self._cursor(2 * self.gate_stop[gate] + side)
                self._read(cython.address(cursor), given_up(self, row), cython.address(fallback))
            for lane in range(8):
                value.lane[lane] = chance * value.lane[lane] + (1 - chance) * fallback.lane[lane]
        if not _gains(cython.address(value), self._best(gate)):
            return False
        _raise_to(self._best(gate), cython.address(value))
        self._offer(gate, cython.address(value))
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _get_off(self, row: cython.int, gate: cython.int, seat: LanesAt) -> cython.void:
        """Raise the seat to the mean over delays."""
        timed = timed_gate(self, row)
        onward: Cursor = self._cursor(2 * gate + 1)
        held: Cursor = self._cursor(2 * timed + 1) if timed >= 0 else Cursor(0, 0)
        mean = cython.declare(Lanes)
        outcome = cython.declare(Lanes)
        memset(cython.address(mean), 0, cython.sizeof(Lanes))
        first = self.delay_start[self.delay[row]]
        for late in range(first, self.delay_start[self.delay[row] + 1]):
            time = arrival(self, row, self.delay_seconds[late])
            memset(cython.address(outcome), 0, cython.sizeof(Lanes))
            found = self._read(cython.address(onward), time, cython.address(outcome))
            if timed >= 0:
                found |= self._read(cython.address(held), waited_from(self, row, time), cython.address(outcome))
            # Later outcomes are worth no more than this one.
            if not found or (late == first and not _gains(cython.address(outcome), seat)):
                break
            for lane in range(8):
                mean.lane[lane] += self.delay_chance[late] * outcome.lane[lane]
        _raise_to(seat, cython.address(mean))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _offer(self, gate: cython.int, value: LanesAt) -> cython.int:
        """Add a departure to the profile of its stop, and to those of the gates that can transfer to it."""
        stop, entry = self.gate_stop[gate], self._new_entries(1)
        self._entry(entry)[0] = value[0]
        self._append(2 * stop, entry)
        for own in range(self.first_gate[stop], self.first_gate[stop + 1]):
            other = self.stop_gates[own]
            if self.same_stop[other] >= 0:
                self._post(2 * other + 1, cython.cast(cython.longlong, self.lead) + self.same_stop[other], entry)
        for transfer in range(self.in_start[gate], self.in_start[gate + 1]):
            other, seconds = self.in_gate[transfer], self.in_seconds[transfer]
            # Skip a gate that has as good a departure of its own, and as quick to reach.
            if not 0 <= self.same_stop[other] <= seconds or _gains(value, self._best(other)):
                self._post(2 * other + 1, cython.cast(cython.longlong, self.lead) + seconds, entry)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _post(self, profile: cython.int, lead: cython.longlong, value: cython.longlong) -> cython.int:
        """Have the entry ``value`` appended to the profile when the scan gets to the lead."""
        if lead == self.lead:
            return self._append(profile, value)
        if lead >= self.first_waiting.shape[0]:
            return 0
        place = self.first_free
        if place:
            self.first_free = self.waiting[place].following
        else:
            place = self.waiting_used
            self.waiting_used += 1
            if place == self.waiting_memory.shape[0]:
                with cython.gil:
                    self.waiting_memory = np.resize(self.waiting_memory, (2 * place, 2))
                self.waiting = cython.cast(cython.pointer[Waiting], cython.address(self.waiting_memory[0, 0]))
        self.waiting[place] = Waiting(self.first_waiting[lead], profile, value)
        self.first_waiting[lead] = place
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _next_second(self) -> cython.int:
        self.lead += 1
        place = self.first_waiting[self.lead]
        while place:
            due: Waiting = self.waiting[place]
            self._append(due.profile, due.value)
            self.waiting[place].following = self.first_free
            self.first_free, place = place, due.following
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _append(self, index: cython.int, entry: cython.longlong) -> cython.int:
        profile: cython.pointer[Profile] = self.profiles + index
        value: Lanes = self._entry(entry)[0]
        if profile.size:
            last = profile.start + profile.size - 1
            if not _gains(cython.address(value), self._entry(last)):
                return 0
            _raise_to(cython.address(value), self._entry(last))
            if self.leads[last] == self.lead:
                self._entry(last)[0] = value
                return 0
        if profile.size == 0 or (profile.size >= 4 and profile.size & (profile.size - 1) == 0):
            self._grow(profile)
        self.leads[profile.start + profile.size] = self.lead
        self._entry(profile.start + profile.size)[0] = value
        profile.size += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _grow(self, profile: cython.pointer[Profile]) -> cython.int:
        """Move a full profile, whose size is a power of two, to twice the room."""
        start = self._new_entries(max(2 * profile.size, 4))
        memcpy(cython.address(self.leads[start]), cython.address(self.leads[profile.start]), 4 * profile.size)
        memcpy(self._entry(start), self._entry(profile.start), cython.sizeof(Lanes) * profile.size)
        profile.start = start
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _new_entries(self, count: cython.longlong) -> cython.longlong:
        """Returns the first. All entries may move in memory."""
        self.used += count
        if self.used > self.leads.shape[0]:
            with cython.gil:
                self.leads = np.resize(self.leads, 2 * self.used)
                self.values = np.resize(self.values, (2 * self.used, LANES))
        return self.used - count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _cursor(self, profile: cython.int) -> Cursor:
        return Cursor(self.profiles[profile].start, self.profiles[profile].start + self.profiles[profile].size)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _read(self, cursor: cython.pointer[Cursor], time: cython.longlong, value: LanesAt) -> cython.bint:
        """Raise the value to the last entry at or after the time. Returns whether there is one."""
        lead, end = self.deadline - time, cursor.end
        while end - 8 >= cursor.first and self.leads[end - 8] > lead:
            end -= 8
        while end > cursor.first and self.leads[end - 1] > lead:
            end -= 1
        cursor.end = end
        if end == cursor.first:
            return False
        _raise_to(value, self._entry(end - 1))
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _seat(self, run: cython.int) -> LanesAt:
        return cython.cast(LanesAt, cython.address(self.seats[run, 0]))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _best(self, gate: cython.int) -> LanesAt:
        return cython.cast(LanesAt, cython.address(self.best[gate, 0]))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _entry(self, entry: cython.longlong) -> LanesAt:
        return cython.cast(LanesAt, cython.address(self.values[entry, 0]))
