# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator, misc, type-arg"
"""The backward connection scan (after Dibbelt, Pajor, Strasser and Wagner), with odds.

Connections are taken latest first. With ``standing(gate, t)`` the best of walking to the destination and
of every departure that a transfer from the gate at time t reaches:

    alighting(c) = the mean over delays of standing(gate of c, arrival)
    seat(run)    = max(seat(run), alighting(c))
    boarding(c)  = chance * seat(run) + (1 - chance) * standing(stop of c, time of giving it up)

Each gate keeps two profiles, lists of (time, value) that rise as time falls: the departures from its own
stop, and those that a transfer leads to.
Cost: O(connections * (delays * log(profile) + transfers to a gate)).
"""

from collections import namedtuple
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import isnan
from cython.cimports.libc.string import memcpy
from cython.cimports.oddsway.base._native import poll_interrupt, prefetch
from cython.cimports.oddsway.journeys.scan._arrays import (
    GoalArrays,
    arrival,
    given_up,
    is_instant,
    seated_run,
    stop_of,
    timed_gate,
    waited_from,
    worth,
)

Values = namedtuple("Values", ["boarding", "alighting", "seat"])

Entry = cython.struct(time=cython.longlong, value=cython.double)
Profile = cython.struct(start=cython.uint, size=cython.uint)
Cursor = cython.struct(entries=cython.pointer[Entry], place=cython.int)
# What decides, without a look at its profiles, that a gate has no use for a departure nearby.
Filter = cython.struct(standing_at=cython.longlong, own_best=cython.double, known=Entry)

_CACHED_STOPS = cython.declare(cython.int, 50_000)  # with more, the profiles no longer fit in the cache
_AHEAD = cython.declare(cython.int, 16)
_ENTRIES_A_ROW = cython.declare(cython.size_t, 12)  # ample for a city; room that is not used costs nothing
_TIE = cython.declare(cython.double, 1e-13)


@cython.final
@cython.cclass
class Scan(GoalArrays):
    """One scan for one ``Goal``. ``standing_at`` is the earliest time that anybody is at each gate."""

    barred: cython.const[cython.uchar][::1]
    fallbacks: cython.const[cython.double][::1]
    seat: cython.double[::1]
    alighting: cython.double[::1]
    to_offer: cython.int[::1]
    memory: list
    entry_memory: cython.uchar[::1]
    filters: cython.pointer[Filter]
    profiles: cython.pointer[Profile]  # own departures of stop s at 2 * s; nearby ones of gate g at 2 * g + 1
    entries: cython.pointer[Entry]
    entries_used: cython.size_t
    entries_room: cython.size_t

    def __init__(self, scan_input: Any, goal: Any, standing_at: Any) -> None:
        GoalArrays.__init__(self, scan_input, goal)
        self.seat = np.full(self.run_count, self.lost)
        filtered: cython.int = self.gates if self.has_transfers else 0
        self.to_offer = np.empty(filtered, np.int32)
        profiles: cython.uchar[::1] = np.zeros((2 * self.gates + 1) * cython.sizeof(Profile), np.uint8)
        filters: cython.uchar[::1] = np.empty((filtered + 1) * cython.sizeof(Filter), np.uint8)
        self.memory = [profiles, filters]
        self._reserve(_ENTRIES_A_ROW * self.rows if self.has_transfers else self.rows)
        self.profiles = cython.cast(cython.pointer[Profile], cython.address(profiles[0]))
        self.filters = cython.cast(cython.pointer[Filter], cython.address(filters[0]))
        earliest: cython.const[cython.longlong][::1] = standing_at
        for gate in range(filtered):
            self.filters[gate] = Filter(earliest[gate], self.lost, Entry(0, self.lost))

    @cython.cfunc
    def _reserve(self, entries: cython.size_t) -> Any:
        """NumPy asks for huge pages, which makes a large array several times cheaper to touch than malloc's."""
        if entries >> 32:
            raise MemoryError
        larger: cython.uchar[::1] = np.empty((entries + 1) * cython.sizeof(Entry), np.uint8)
        if self.entries_used:
            memcpy(cython.address(larger[0]), self.entries, self.entries_used * cython.sizeof(Entry))
        self.entry_memory, self.entries_room = larger, entries
        self.entries = cython.cast(cython.pointer[Entry], cython.address(larger[0]))

    def values(
        self, with_alighting: cython.bint, first_row: cython.int = 0, barred: Any = None, fallbacks: Any = None
    ) -> Any:
        """The value of boarding each connection from ``first_row`` on, and of sitting in each run at its start.

        ``with_alighting`` adds the value of getting off, wherever that is as good as staying seated.
        Nobody boards the ``barred`` runs. Where ``fallbacks`` is not NaN, it is what a cancellation leaves.
        """
        self.barred = np.zeros(0, np.uint8) if barred is None else barred
        self.fallbacks = np.zeros(0) if fallbacks is None else fallbacks
        self.alighting = np.full(self.rows if with_alighting else 0, self.lost)
        boarding: cython.double[::1] = np.full(self.rows, self.lost)
        seat_before: cython.double[::1] = np.empty(self.rows if self.instant.shape[0] else 0)
        row: cython.int
        end: cython.int = self.rows
        work: cython.longlong = 0
        with cython.nogil:
            while end > first_row:
                now = self.departs[end - 1]
                start = end
                instant: cython.bint = False
                while start > 0 and self.departs[start - 1] == now:
                    start -= 1
                    instant |= is_instant(self, start)
                for row in range(start, end if instant else start):
                    seat_before[row] = self.seat[self.run[row]]
                # Connections of no duration in one second may depend on each other: repeat until none gains.
                while True:
                    gained: cython.bint = False
                    for row in range(end - 1, start - 1, -1):
                        if row >= 2 * _AHEAD:
                            self._prefetch(row)
                        value = self._step(row)
                        if value > boarding[row]:
                            gained |= value - boarding[row] > 1e-15 * abs(value)
                            boarding[row] = value
                            self._offer(self.board[row], now, value)
                    work += end - start
                    if work > 500_000:
                        work = 0
                        poll_interrupt()
                    if not (instant and gained):
                        break
                    for row in range(start, end):
                        self.seat[self.run[row]] = seat_before[row]
                end = start
        return Values(np.asarray(boarding), np.asarray(self.alighting), np.asarray(self.seat))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _prefetch(self, row: cython.int) -> cython.void:
        """In two stages, as a profile's entries can only be found from the profile."""
        gate = max(self.alight[row - 2 * _AHEAD], 0)
        prefetch(self.profiles + 2 * max(self.board[row - 2 * _AHEAD], 0))
        prefetch(self.profiles + 2 * gate)
        prefetch(cython.address(self.egress[gate]))
        prefetch(cython.address(self.same_stop[gate]))
        prefetch(cython.address(self.egress[max(self.board[row - 2 * _AHEAD], 0)]))
        prefetch(self._newest(2 * max(self.board[row - _AHEAD // 2], 0)))
        prefetch(self._newest(2 * max(self.alight[row - _AHEAD // 2], 0) + self.has_transfers))
        if self.has_transfers:
            gate = max(self.board[row - _AHEAD // 2], 0)
            prefetch(self._newest(2 * gate + 1))
            prefetch(self.filters + gate)
            prefetch(cython.address(self.in_gate[0]) + self.in_start[gate])
            prefetch(cython.address(self.in_seconds[0]) + self.in_start[gate])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _newest(self, profile: cython.int) -> cython.pointer[Entry]:
        return self.entries + self.profiles[profile].start + max(self.profiles[profile].size, 1) - 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _step(self, row: cython.int) -> cython.double:
        """Update the seat of the connection's run, and return the value of boarding it."""
        run = self.run[row]
        gate = self.alight[row]
        seat = self.seat[run]
        if gate >= 0:
            value = self._get_off(row, gate, seat - _TIE * abs(seat))
            if self.alighting.shape[0]:
                self.alighting[row] = value
            seat = max(seat, value)
        elif gate < -1:
            seat = max(seat, self.seat[seated_run(gate)])
        self.seat[run] = seat
        if self.board[row] < 0 or (self.barred.shape[0] and self.barred[run]):
            return self.lost
        chance = self.chance[row]
        if chance == 1:
            return seat - self.boarding_penalty
        if self.fallbacks.shape[0] and not isnan(self.fallbacks[row]):
            fallback = self.fallbacks[row]
        else:
            stop = stop_of(self, self.board[row])
            own, nearby = self._cursor(2 * stop), self._cursor(2 * stop + 1)
            fallback = self._standing(
                cython.address(own), cython.address(nearby), 0, self.egress[stop], given_up(self, row)
            )
        if chance == 0:
            return fallback - self.boarding_penalty
        return chance * seat + (1 - chance) * fallback - self.boarding_penalty

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _get_off(self, row: cython.int, gate: cython.int, to_beat: cython.double) -> cython.double:
        """The mean over delays, or ``lost`` as soon as it is sure to fall below ``to_beat``."""
        own, nearby = self._cursor(2 * stop_of(self, gate)), self._cursor(2 * gate + 1)
        same_stop, egress = self.same_stop[gate], self.egress[gate]
        if same_stop < 0 or self.has_transfers:
            own.place = -1
        timed = timed_gate(self, row)
        waiting: Cursor = self._cursor(2 * timed + 1) if timed >= 0 else Cursor(cython.NULL, -1)
        total: cython.double = 0
        left: cython.double = 1
        for outcome in range(self.delay_start[self.delay[row]], self.delay_start[self.delay[row] + 1]):
            time = arrival(self, row, self.delay_seconds[outcome])
            value = self._standing(cython.address(own), cython.address(nearby), same_stop, egress, time)
            if timed >= 0:
                value = max(value, self._read(cython.address(waiting), waited_from(self, row, time)))
            # Later outcomes are worth no more than this one.
            if value == self.lost:
                return total + self.lost
            if total + left * value < to_beat:
                return self.lost
            total += self.delay_chance[outcome] * value
            left -= self.delay_chance[outcome]
        return total

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _standing(
        self,
        own: cython.pointer[Cursor],
        nearby: cython.pointer[Cursor],
        same_stop: cython.int,
        egress: cython.int,
        time: cython.longlong,
    ) -> cython.double:
        value = max(self._read(own, time + same_stop), self._read(nearby, time))
        if egress >= 0 and time + egress <= self.deadline:
            value = max(value, worth(self, time + egress))
        return value

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _cursor(self, profile: cython.int) -> Cursor:
        return Cursor(
            self.entries + self.profiles[profile].start, cython.cast(cython.int, self.profiles[profile].size) - 1
        )

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _read(self, cursor: cython.pointer[Cursor], time: cython.longlong) -> cython.double:
        """Move back to the last entry at or after the time. It is nearly always a few steps away."""
        place = cursor.place
        while place >= 0 and cursor.entries[place].time < time:
            place -= 1
            if place == cursor.place - 12:
                place = self._bisect(cursor.entries, place, time)
        cursor.place = place
        return cursor.entries[place].value if place >= 0 else self.lost

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _bisect(self, entries: cython.pointer[Entry], last: cython.int, time: cython.longlong) -> cython.int:
        low: cython.int = -1
        high: cython.int = last + 1
        while high - low > 1:
            middle = (low + high) >> 1
            if entries[middle].time >= time:
                low = middle
            else:
                high = middle
        return low

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _offer(self, gate: cython.int, time: cython.longlong, value: cython.double) -> cython.int:
        """Add a departure to the profile of its stop, and to those of the gates that can transfer to it."""
        stop = stop_of(self, gate)
        if not self.has_transfers:
            return self._insert(2 * stop, Entry(time, value), cython.NULL)
        if value <= self.filters[gate].own_best + self.least_gain:
            return 0
        self.filters[gate].own_best = value
        self._insert(2 * stop, Entry(time, value), cython.NULL)
        if self.same_stop[stop] >= 0:
            self._insert(2 * stop + 1, Entry(time - self.same_stop[stop], value), cython.NULL)
        count: cython.int = 0
        filters, to_offer = self.filters, cython.address(self.to_offer[0])
        in_gate, in_seconds = cython.address(self.in_gate[0]), cython.address(self.in_seconds[0])
        same_stop = cython.cast(cython.p_uint, cython.address(self.same_stop[0]))  # a forbidden one reads as endless
        transfer: cython.Py_ssize_t
        for transfer in range(self.in_start[gate], self.in_start[gate + 1]):
            near: cython.pointer[Filter] = filters + in_gate[transfer]
            latest = time - in_seconds[transfer]
            # Skip a gate that nobody is at so early, that has as good a departure of its own and as quick to
            # reach, or that is known to have as good a one nearby. No branches, as none could be predicted.
            is_quicker: cython.int = cython.cast(cython.uint, in_seconds[transfer]) < same_stop[in_gate[transfer]]
            beats_own: cython.int = is_quicker | (value > near.own_best)
            beats_known: cython.int = (latest > near.known.time) | (value > near.known.value)
            to_offer[count] = transfer
            count += (latest >= near.standing_at) & beats_own & beats_known
        for index in range(count):
            prefetch(self._newest(2 * self.in_gate[self.to_offer[index]] + 1))
        for index in range(count):
            other, seconds = self.in_gate[self.to_offer[index]], self.in_seconds[self.to_offer[index]]
            penalty: cython.double = self.walking_penalty * seconds if stop_of(self, other) != stop else 0
            self._insert(
                2 * other + 1, Entry(time - seconds, value - penalty), cython.address(self.filters[other].known)
            )
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _insert(self, index: cython.int, entry: Entry, known: cython.pointer[Entry]) -> cython.int:
        """``known`` is set to the entry that now holds at this time."""
        profile: cython.pointer[Profile] = self.profiles + index
        size: cython.int = profile.size
        place: cython.int = size
        entries: cython.pointer[Entry] = self.entries + profile.start
        while place > 0 and entries[place - 1].time < entry.time:
            place -= 1
        if place > 0 and entries[place - 1].value >= entry.value:
            if known:
                known[0] = entries[place - 1]
            return 0
        if known:
            known[0] = entry
        beaten: cython.int = place
        while beaten < size and entries[beaten].value <= entry.value:
            beaten += 1
        if place > 0 and entries[place - 1].time == entry.time:
            place -= 1
        if beaten > place:
            # Overwriting the beaten entries keeps the list rising without moving the rest.
            for slot in range(place, beaten):
                entries[slot] = entry
            return 0
        if size & (size - 1) == 0 and (size == 0 or size >= self._least_room()):
            self._grow(profile)
            entries = self.entries + profile.start
        for slot in range(size, place, -1):
            entries[slot] = entries[slot - 1]
        entries[place] = entry
        profile.size += 1
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _least_room(self) -> cython.int:
        """Among very many stops, most have a single departure."""
        return 1 if self.stops > _CACHED_STOPS else 8

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _grow(self, profile: cython.pointer[Profile]) -> cython.int:
        """Move a full profile, whose size is a power of two, to twice the room."""
        room: cython.size_t = max(2 * cython.cast(cython.int, profile.size), self._least_room())
        if self.entries_used + room > self.entries_room:
            with cython.gil:
                self._reserve(2 * (self.entries_used + room))
        entries: cython.pointer[Entry] = self.entries + self.entries_used
        for index in range(profile.size):
            entries[index] = self.entries[profile.start + index]
        profile.start = self.entries_used
        self.entries_used += room
        return 0
