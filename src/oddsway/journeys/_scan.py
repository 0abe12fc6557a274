# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""The backward connection scan (after Dibbelt, Pajor, Strasser and Wagner), with odds.

Hops are taken latest first. With ``ready(stop, t)`` the best value of any departure from t on:

    off(hop)   = sum over delays of chance * max(goal, ready(own stop), ready(nearby)) after the change
    seat(run)  = max(seat(run), off(hop))
    board(hop) = runs * seat(run) + (1 - runs) * max(goal, ready(own stop), ready(nearby)) after patience

The goal is worth ``prize + per_second * (deadline - t)`` up to the deadline, and anything else is worth
``lost``. So one recurrence gives the chance of being on time, the expected arrival, and, with ``lost``
minus infinity, the expected arrival of plans that are certain.

Each stop keeps two profiles, lists of (time, value) that rise as time falls: its own departures, and
those that a change leads to. A forward pass first drops the hops that nobody can be on.
Cost: O(hops * (delays * log(profile) + changes from a stop)).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import NAN, isnan
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.oddsway._native import poll_interrupt, prefetch

Entry = cython.struct(time=cython.longlong, value=cython.double)
Profile = cython.struct(start=cython.uint, size=cython.uint)

NEVER = 2**63 - 1
_NEVER = cython.declare(cython.longlong, NEVER)
_CACHED_STOPS = cython.declare(cython.int, 20000)
_AHEAD = cython.declare(cython.int, 48)


@cython.final
@cython.cclass
class Scan:
    """One traveller's view of the hops. Not shared between threads; see ``ScanInput`` for the arrays."""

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
    next_gate: cython.const[cython.int][::1]
    own_change: cython.const[cython.int][::1]
    out_start: cython.const[cython.int][::1]
    out_gate: cython.const[cython.int][::1]
    out_seconds: cython.const[cython.int][::1]
    in_start: cython.const[cython.int][::1]
    in_gate: cython.const[cython.int][::1]
    in_seconds: cython.const[cython.int][::1]
    stops: cython.int
    run_count: cython.int
    patience: cython.int
    has_changes: cython.bint

    ready_at: cython.longlong[::1]
    off_at: cython.longlong[::1]

    goal_walk: cython.const[cython.int][::1]
    deadline: cython.longlong
    prize: cython.double
    per_second: cython.double
    lost: cython.double
    per_boarding: cython.double
    per_change_second: cython.double
    without_run: cython.int

    seat: cython.double[::1]
    best: cython.double[::1]
    to_tell: cython.int[::1]
    profile_memory: cython.uint[::1]
    profiles: cython.pointer[Profile]  # own departures of stop s at 2 * s; nearby ones of gate g at 2 * g + 1
    entries: cython.pointer[Entry]
    entries_used: cython.size_t
    entries_room: cython.size_t

    def __init__(self, given: Any) -> None:
        hops, odds, changes = given.hops, given.odds, given.changes
        self.departs, self.arrives, self.run = hops.departs, hops.arrives, hops.run
        self.board, self.alight, self.run_count = hops.board, hops.alight, hops.run_count
        self.runs, self.delay, self.delay_start = odds.runs, odds.delay, odds.delay_start
        self.delay_seconds, self.delay_chance = odds.delay_seconds, odds.delay_chance
        self.stops, self.gate_stop, self.own_change = changes.stops, changes.gate_stop, changes.own_change
        self.next_gate = changes.next_gate
        self.out_start, self.out_gate, self.out_seconds = changes.outward
        self.in_start, self.in_gate, self.in_seconds = changes.inward
        self.has_changes = self.out_gate.shape[0] > 0
        self.to_tell = np.empty(self.gate_stop.shape[0], np.int32)
        self.patience = given.patience

    def __dealloc__(self) -> None:
        free(self.entries)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _stop(self, gate: cython.int) -> cython.int:
        return gate if gate < self.stops else self.gate_stop[gate]

    def reach(self, ready_at: Any, until: cython.longlong) -> tuple[Any, Any]:
        """The hops up to ``until`` that a traveller may be on, and the earliest arrival at each gate.

        ``ready_at`` holds the time of being at each gate at the start, or NEVER, and is overwritten.
        """
        departs = np.asarray(self.departs)
        first: cython.int = np.searchsorted(departs, ready_at.min(initial=NEVER))
        end: cython.int = max(first, np.searchsorted(departs, until, "right"))
        self.ready_at = ready_at
        self.off_at = np.full(len(ready_at), NEVER)
        tried: cython.uchar[::1] = np.zeros(self.stops, np.uint8)
        boarded_at: cython.int[::1] = np.full(self.run_count, end, np.int32)
        kept: cython.int[::1] = np.empty(end - first, np.int32)
        count: cython.int = 0
        hop: cython.int = first
        tie_start: cython.int = first
        tie_count: cython.int = 0
        again: cython.bint = False
        with cython.nogil:
            while hop < end:
                if hop & 0xFFFFF == 0xFFFFF:
                    poll_interrupt()
                if self.stops > _CACHED_STOPS and hop + _AHEAD < end:
                    self._warm_forwards(max(self.board[hop + _AHEAD], 0), max(self.alight[hop + _AHEAD], 0))
                now = self.departs[hop]
                gate = self.board[hop]
                run = self.run[hop]
                if gate >= 0 and self.ready_at[gate] <= now:
                    boarded_at[run] = min(boarded_at[run], hop)
                    if self.has_changes and self.runs[hop] < 1 and not tried[self._stop(gate)]:
                        tried[self._stop(gate)] = True
                        self._give_up(self._stop(gate), now + self.patience)
                if boarded_at[run] <= hop:
                    kept[count] = hop
                    count += 1
                    gate = self.alight[hop]
                    if gate >= 0 and self.arrives[hop] < self.off_at[gate]:
                        self._get_off(gate, self.arrives[hop])
                        again |= self.arrives[hop] == now
                    elif gate < -1 and boarded_at[-2 - gate] > hop:
                        boarded_at[-2 - gate] = hop
                hop += 1
                if hop == end or self.departs[hop] != now:
                    # A hop of no duration may open up one that leaves in the same second.
                    if again:
                        hop, count, again = tie_start, tie_count, False
                    tie_start, tie_count = hop, count
        off_at = np.asarray(self.off_at)
        self.ready_at = self.off_at = None
        return np.asarray(kept)[:count], off_at

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _warm_forwards(self, board: cython.int, alight: cython.int) -> cython.void:
        prefetch(cython.address(self.ready_at[board]))
        prefetch(cython.address(self.ready_at[alight]))
        prefetch(cython.address(self.off_at[alight]))
        prefetch(cython.address(self.own_change[alight]))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _give_up(self, stop: cython.int, time: cython.longlong) -> cython.void:
        """After a cancellation every gate of the stop is open, whatever the rules for changing."""
        self.ready_at[stop] = min(self.ready_at[stop], time)
        gate = self.next_gate[stop]
        while gate >= 0:
            self.ready_at[gate] = min(self.ready_at[gate], time)
            gate = self.next_gate[gate]
        self._change_from(stop, time)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _get_off(self, gate: cython.int, time: cython.longlong) -> cython.void:
        self.off_at[gate] = time
        if self.own_change[gate] >= 0:
            stop = self._stop(gate)
            self.ready_at[stop] = min(self.ready_at[stop], time + self.own_change[gate])
        if self.has_changes:
            self._change_from(gate, time)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _change_from(self, gate: cython.int, time: cython.longlong) -> cython.void:
        for change in range(self.out_start[gate], self.out_start[gate + 1]):
            to = self.out_gate[change]
            self.ready_at[to] = min(self.ready_at[to], time + self.out_seconds[change])

    def values(
        self,
        hops: cython.const[cython.int][::1],
        goal: Any,
        with_off: cython.bint = False,
        without_run: cython.int = -1,
        if_cancelled: cython.const[cython.double][::1] = None,
    ) -> Any:
        """The value of boarding each of these hops and, if asked, of getting off at its end.

        Nobody boards ``without_run``. Where ``if_cancelled`` is not NaN, it is what that hop's fallback is worth.
        """
        self.without_run = without_run
        overridden: cython.bint = if_cancelled is not None
        self.goal_walk, self.deadline, self.lost = goal.walk, goal.deadline, goal.lost
        self.prize, self.per_second = goal.prize, goal.per_second
        self.per_boarding, self.per_change_second = goal.per_boarding, goal.per_change_second
        gates: cython.int = self.own_change.shape[0]
        self.seat = np.full(self.run_count, self.lost)
        self.best = np.full(gates if self.has_changes else 0, self.lost)
        self.profile_memory = np.zeros(4 * gates + 1, np.uint32)
        self.profiles = cython.cast(cython.pointer[Profile], cython.address(self.profile_memory[0]))
        self.entries_used = 0
        boarding: cython.double[::1] = np.full(hops.shape[0], self.lost)
        off: cython.double[::1] = np.full(hops.shape[0] if with_off else 0, self.lost)
        seat_before: cython.double[::1] = np.empty(hops.shape[0])  # only touched for hops in a tie
        index: cython.int
        end: cython.int = hops.shape[0]
        work: cython.longlong = 0
        with cython.nogil:
            while end > 0:
                start = end - 1
                now = self.departs[hops[start]]
                instant: cython.bint = self.arrives[hops[start]] == now
                while start > 0 and self.departs[hops[start - 1]] == now:
                    start -= 1
                    instant |= self.arrives[hops[start]] == now
                if instant:
                    for index in range(start, end):
                        seat_before[index] = self.seat[self.run[hops[index]]]
                # Hops of no duration in one second may depend on each other: repeat until none gains.
                while True:
                    gained: cython.bint = False
                    for index in range(end - 1, start - 1, -1):
                        if index >= _AHEAD:
                            self._warm(cython.address(hops[index]))
                        off_value: cython.p_double = cython.address(off[index]) if with_off else cython.NULL
                        value = self._step(hops[index], off_value, if_cancelled[index] if overridden else NAN)
                        if value > boarding[index]:
                            gained |= value - boarding[index] > 1e-15 * abs(value)
                            boarding[index] = value
                            self._offer(self.board[hops[index]], now, value)
                    work += end - start
                    if work > 500000:
                        work = 0
                        poll_interrupt()
                    if not (instant and gained):
                        break
                    for index in range(start, end):
                        self.seat[self.run[hops[index]]] = seat_before[index]
                end = start
        return np.asarray(boarding), np.asarray(off)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _warm(self, hops: cython.pointer[cython.const[cython.int]]) -> cython.void:
        """Fetch what the coming hops will need, in stages; otherwise the scan mostly waits on memory."""
        hop = hops[-_AHEAD]
        prefetch(cython.address(self.departs[hop]))
        prefetch(cython.address(self.arrives[hop]))
        prefetch(cython.address(self.board[hop]))
        prefetch(cython.address(self.alight[hop]))
        prefetch(cython.address(self.run[hop]))
        prefetch(cython.address(self.runs[hop]))
        prefetch(cython.address(self.delay[hop]))
        hop = hops[-_AHEAD // 3]
        self._warm_gate(max(self.board[hop], 0))
        self._warm_gate(max(self.alight[hop], 0))
        prefetch(cython.address(self.seat[self.run[hop]]))
        hop = hops[-_AHEAD // 8]
        self._warm_profiles(max(self.board[hop], 0))
        self._warm_profiles(max(self.alight[hop], 0))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _warm_gate(self, gate: cython.int) -> cython.void:
        prefetch(self.profiles + 2 * gate)
        prefetch(cython.address(self.goal_walk[gate]))
        prefetch(cython.address(self.own_change[gate]))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _warm_profiles(self, gate: cython.int) -> cython.void:
        prefetch(self._newest(self.profiles[2 * gate]))
        prefetch(self._newest(self.profiles[2 * gate + 1]))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _newest(self, profile: Profile) -> cython.pointer[Entry]:
        return self.entries + profile.start + profile.size - (profile.size > 0)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _step(self, hop: cython.int, off: cython.p_double, fallback: cython.double) -> cython.double:
        run = self.run[hop]
        gate = self.alight[hop]
        seat = self.seat[run]
        if gate >= 0:
            # Whoever asks for the value of getting off wants the ties with staying seated too.
            value = self._off(hop, gate, seat if off == cython.NULL else seat - 1e-13 * abs(seat))
            if off != cython.NULL:
                off[0] = value
            seat = max(seat, value)
        elif gate < -1:
            seat = max(seat, self.seat[-2 - gate])
        self.seat[run] = seat
        if self.board[hop] < 0 or run == self.without_run:
            return self.lost
        runs = self.runs[hop]
        if runs == 1:
            return seat - self.per_boarding
        if isnan(fallback):
            fallback = self._waiting(self._stop(self.board[hop]), 0, self.departs[hop] + self.patience)
        if runs == 0:
            return fallback - self.per_boarding
        return runs * seat + (1 - runs) * fallback - self.per_boarding

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _off(self, hop: cython.int, gate: cython.int, to_beat: cython.double) -> cython.double:
        """The mean over delays, or ``lost`` if even the least delay does not beat ``to_beat``."""
        first = self.delay_start[self.delay[hop]]
        if self.arrives[hop] > self.deadline:
            return self.lost
        value = self._waiting(gate, self.own_change[gate], self.arrives[hop] + self.delay_seconds[first])
        if value <= to_beat:
            return self.lost
        value *= self.delay_chance[first]
        for outcome in range(first + 1, self.delay_start[self.delay[hop] + 1]):
            time = self.arrives[hop] + self.delay_seconds[outcome]
            value += self.delay_chance[outcome] * self._waiting(gate, self.own_change[gate], time)
        return value

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _waiting(self, gate: cython.int, own_change: cython.int, time: cython.longlong) -> cython.double:
        """The value of standing at a gate, with that long to go before boarding at the same stop."""
        value = self.lost
        walk = self.goal_walk[gate]
        if walk >= 0 and time + walk <= self.deadline:
            value = self.prize + self.per_second * (self.deadline - time - walk)
        if own_change >= 0:
            own = self._read(self.profiles[2 * self._stop(gate)], time + own_change)
            value = max(value, own)
        return max(value, self._read(self.profiles[2 * gate + 1], time))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _read(self, profile: Profile, time: cython.longlong) -> cython.double:
        """The last entry at or after ``time``. It is nearly always close to the end, so look there first."""
        if profile.size == 0:
            return self.lost
        entries: cython.pointer[Entry] = self.entries + profile.start
        low: cython.int = profile.size - 1
        high: cython.int = profile.size
        step: cython.int = 1
        while entries[low].time < time:
            if low == 0:
                return self.lost
            high = low
            low = max(low - step, 0)
            step *= 2
        while high - low > 1:
            middle = (low + high) >> 1
            if entries[middle].time >= time:
                low = middle
            else:
                high = middle
        return entries[low].value

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _offer(self, gate: cython.int, time: cython.longlong, value: cython.double) -> cython.int:
        self._insert(self.profiles + 2 * self._stop(gate), time, value)
        if self.has_changes and value > self.best[gate]:
            self.best[gate] = value
            # A gate with as good a departure of its own, no harder to reach, needs no word of this one.
            count: cython.int = 0
            for change in range(self.in_start[gate], self.in_start[gate + 1]):
                other = self.in_gate[change]
                harder: cython.bint = (self.own_change[other] < 0) | (self.own_change[other] > self.in_seconds[change])
                self.to_tell[count] = change
                count += harder | (value > self.best[other])
                prefetch(self._newest(self.profiles[2 * other + 1]))
            for index in range(count):
                seconds = self.in_seconds[self.to_tell[index]]
                nearby: cython.pointer[Profile] = self.profiles + 2 * self.in_gate[self.to_tell[index]] + 1
                self._insert(nearby, time - seconds, value - self.per_change_second * seconds)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _insert(self, profile: cython.pointer[Profile], time: cython.longlong, value: cython.double) -> cython.int:
        size: cython.int = profile.size
        place: cython.int = size
        entries: cython.pointer[Entry] = self.entries + profile.start
        while place > 0 and entries[place - 1].time < time:
            place -= 1
        if place > 0 and entries[place - 1].value >= value:
            return 0
        beaten: cython.int = place
        while beaten < size and entries[beaten].value <= value:
            beaten += 1
        if place > 0 and entries[place - 1].time == time:
            place -= 1
        if beaten > place:
            # Overwriting the beaten entries keeps the list rising without moving the rest.
            for index in range(place, beaten):
                entries[index] = Entry(time, value)
            return 0
        if size & (size - 1) == 0:
            self._grow(profile)
            entries = self.entries + profile.start
        for index in range(size, place, -1):
            entries[index] = entries[index - 1]
        entries[place] = Entry(time, value)
        profile.size += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _grow(self, profile: cython.pointer[Profile]) -> cython.int:
        """Move a full profile, whose size is a power of two, to twice the room."""
        room: cython.size_t = max(2 * profile.size, 1)
        if self.entries_used + room > self.entries_room:
            larger: cython.size_t = 2 * (self.entries_used + room) + 65536
            moved: cython.p_void = cython.NULL
            if larger >> 32 == 0:
                moved = realloc(self.entries, larger * cython.sizeof(Entry))
            if moved == cython.NULL:
                with cython.gil:
                    raise MemoryError
            self.entries, self.entries_room = cython.cast(cython.pointer[Entry], moved), larger
        entries: cython.pointer[Entry] = self.entries + self.entries_used
        for index in range(profile.size):
            entries[index] = self.entries[profile.start + index]
        profile.start = self.entries_used
        self.entries_used += room
        return 0
