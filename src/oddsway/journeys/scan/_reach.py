# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator, misc, type-arg"
"""Two plain connection scans that drop the connections which cannot matter to a journey.

Forwards: those that nobody can be on, even with the least delay and the luckiest cancellation.
Backwards: those from which nobody can reach the destination by the deadline.
Cost: O(connections + transfers of each gate whose time improves).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.oddsway.base._native import poll_interrupt, prefetch
from cython.cimports.oddsway.journeys.scan._arrays import (
    Arrays,
    arrival,
    given_up,
    is_instant,
    seated_run,
    stop_of,
    timed_gate,
    waited_from,
)

_NEVER = cython.declare(cython.longlong, 2**63 - 1)
_LONG_AGO = cython.declare(cython.longlong, -(2**62))
_CACHED_STOPS = cython.declare(cython.int, 50_000)  # with more, the times of stops no longer fit in the cache
_BATCH = cython.declare(cython.int, 4096)  # rows between two looks at whether the scan can stop
_AHEAD = cython.declare(cython.int, 48)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _row(rows: cython.p_const_int, index: cython.int) -> cython.int:
    """No list of rows stands for all of them."""
    return rows[index] if rows else index


@cython.final
@cython.cclass
class Forward(Arrays):
    """Give the traveller's starting points, then call ``scan`` once, and after it ``scan_on`` if need be."""

    least_delay: cython.const[cython.int][::1]
    cancellations: cython.bint
    ready_at: cython.longlong[::1]  # the earliest time to board at each gate
    standing_at: cython.longlong[::1]  # the earliest time from which a transfer can begin there
    gave_up_at: cython.longlong[::1]
    matters_before: cython.longlong[::1]  # no later arrival at each gate can improve anything
    boarded_at: cython.int[::1]
    first_time = cython.declare(cython.longlong, visibility="readonly")
    egress: cython.const[cython.int][::1]
    arrives_at: cython.longlong

    def __init__(self, scan_input: Any, by_schedule: cython.bint = False) -> None:
        Arrays.__init__(self, scan_input)
        self.least_delay = scan_input.delays.headway if by_schedule else scan_input.delays.least()
        self.cancellations = self.has_transfers and not by_schedule
        self.ready_at, self.standing_at = np.full(self.gates, _NEVER), np.full(self.gates, _NEVER)
        self.gave_up_at = np.full(self.gates if self.next_gate.shape[0] else 1, _NEVER)
        self.matters_before = np.full(self.gates, _NEVER) if self.timed.shape[0] else self.standing_at
        self.boarded_at = np.full(self.run_count, self.rows, np.int32)
        self.first_time = self.arrives_at = _NEVER
        self.egress = np.zeros(0, np.int32)

    def start_ready(self, gate: cython.int, time: cython.longlong) -> None:
        self.ready_at[gate] = min(self.ready_at[gate], time)
        self.first_time = min(self.first_time, time)

    def start_after_ride(self, gate: cython.int, time: cython.longlong) -> None:
        self._stand(gate, time)
        self.first_time = min(self.first_time, time)

    def start_after_cancellation(self, stop: cython.int, time: cython.longlong) -> None:
        self._give_up(stop, time)
        self.first_time = min(self.first_time, time)

    def start_aboard(self, run: cython.int, time: cython.longlong) -> None:
        self.boarded_at[run] = 0
        self.first_time = min(self.first_time, time)

    def earliest_arrival(self, egress: Any, until: cython.longlong) -> int | None:
        """At the destination, which is ``egress`` seconds from each gate; None if not by ``until``."""
        self.egress = egress
        self.scan(until)
        return self.arrives_at if self.arrives_at <= until else None

    def scan(self, until: cython.longlong) -> Any:
        """The rows up to ``until`` that the traveller may be on."""
        departs = np.asarray(self.departs)
        first = np.searchsorted(departs, self.first_time)
        return self._scan(cython.NULL, first, max(first, np.searchsorted(departs, until, "right")))

    def scan_on(self, rows: cython.const[cython.int][::1]) -> Any:
        """Those of some later rows that the traveller may be on."""
        return self._scan(cython.address(rows[0]) if rows.shape[0] else cython.NULL, 0, rows.shape[0])

    def earliest_standing(self) -> Any:
        """The earliest time, so far, that anybody is at each gate."""
        return np.asarray(self.standing_at)

    @cython.cfunc
    def _scan(self, rows: cython.p_const_int, start: cython.int, end: cython.int) -> Any:
        kept: cython.int[::1] = np.empty(end - start + 1, np.int32)
        count: cython.int = 0
        polled: cython.int = start
        with cython.nogil:
            while start < end and self.departs[_row(rows, start)] <= self.arrives_at:
                if start - polled > 1_000_000:
                    polled = start
                    poll_interrupt()
                # A batch ends between two seconds.
                stop: cython.int = min(start + _BATCH, end)
                while stop < end and self.departs[_row(rows, stop)] == self.departs[_row(rows, stop - 1)]:
                    stop += 1
                count = self._scan_batch(rows, start, stop, cython.address(kept[0]), count)
                start = stop
        return np.asarray(kept)[:count]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _scan_batch(
        self, rows: cython.p_const_int, start: cython.int, end: cython.int, kept: cython.p_int, count: cython.int
    ) -> cython.int:
        departs, arrives = cython.address(self.departs[0]), cython.address(self.arrives[0])
        board, alight, runs = cython.address(self.board[0]), cython.address(self.alight[0]), cython.address(self.run[0])
        ready_at, boarded_at = cython.address(self.ready_at[0]), cython.address(self.boarded_at[0])
        matters_before, gave_up_at = cython.address(self.matters_before[0]), cython.address(self.gave_up_at[0])
        beyond_cache: cython.bint = self.stops > _CACHED_STOPS
        again: cython.bint = False
        index: cython.int = start
        while index < end:
            if beyond_cache and index + _AHEAD < end:
                ahead = _row(rows, index + _AHEAD)
                self._prefetch(max(board[ahead], 0), max(alight[ahead], 0))
            row = _row(rows, index)
            gate, run, now = board[row], runs[row], departs[row]
            if gate >= 0 and ready_at[gate] <= now:
                boarded_at[run] = min(boarded_at[run], row)
                if self.cancellations and now < gave_up_at[gate] and self.chance[row] < 1:
                    self._give_up(stop_of(self, gate), given_up(self, row))
            if boarded_at[run] <= row:
                kept[count] = row
                count += 1
                gate = alight[row]
                if gate < -1:
                    boarded_at[seated_run(gate)] = min(boarded_at[seated_run(gate)], row)
                elif gate >= 0 and arrives[row] < matters_before[gate] and self._get_off(row):
                    again |= is_instant(self, row)
            if again and (index + 1 == end or departs[_row(rows, index + 1)] != now):
                # That may have opened up a connection which leaves in the same second: go over those again.
                again = False
                while index >= start and departs[_row(rows, index)] == now:
                    index -= 1
                while count > 0 and departs[kept[count - 1]] == now:
                    count -= 1
            index += 1
        return count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _prefetch(self, board: cython.int, alight: cython.int) -> cython.void:
        prefetch(cython.address(self.ready_at[board]))
        prefetch(cython.address(self.ready_at[alight]))
        prefetch(cython.address(self.standing_at[alight]))
        prefetch(cython.address(self.same_stop[alight]))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _get_off(self, row: cython.int) -> cython.bint:
        """Returns whether this improved any time."""
        time = arrival(self, row, self.least_delay[self.delay[row]])
        improved: cython.bint = self._stand(self.alight[row], time)
        timed = timed_gate(self, row)
        if timed >= 0 and waited_from(self, row, time) < self.standing_at[timed]:
            self._transfer_from(timed, waited_from(self, row, time))
            return True
        return improved

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _stand(self, gate: cython.int, time: cython.longlong) -> cython.bint:
        """Returns whether nobody was at the gate so early before."""
        if time >= self.standing_at[gate]:
            return False
        if self.egress.shape[0] and self.egress[gate] >= 0:
            self.arrives_at = min(self.arrives_at, time + self.egress[gate])
        if self.same_stop[gate] >= 0:
            stop = stop_of(self, gate)
            self.ready_at[stop] = min(self.ready_at[stop], time + self.same_stop[gate])
        if self.cancellations and gate < self.stops and self.next_gate[gate] < 0:
            self.gave_up_at[gate] = time  # a later cancellation there would open nothing new
        if self.timed.shape[0] == 0 or self.timed[gate] < 0:
            self.matters_before[gate] = time
        self._transfer_from(gate, time)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _give_up(self, stop: cython.int, time: cython.longlong) -> cython.void:
        """After a cancellation every gate of the stop is open, whatever the transfer rules say."""
        if time >= self.gave_up_at[stop]:
            return
        gate = stop
        while gate >= 0:
            self.gave_up_at[gate] = time
            self.ready_at[gate] = min(self.ready_at[gate], time)
            gate = self.next_gate[gate]
        self._stand(stop, time)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _transfer_from(self, gate: cython.int, time: cython.longlong) -> cython.void:
        self.standing_at[gate] = time
        if self.has_transfers:
            ready_at, to = cython.address(self.ready_at[0]), cython.address(self.out_gate[0])
            seconds = cython.address(self.out_seconds[0])
            for transfer in range(self.out_start[gate], self.out_start[gate + 1]):
                earliest: cython.longlong = ready_at[to[transfer]]
                ready_at[to[transfer]] = min(earliest, time + seconds[transfer])


@cython.final
@cython.cclass
class Backward(Arrays):
    """Call ``latest_departure`` once, or ``scan`` on earlier and earlier rows."""

    least_delay: cython.const[cython.int][::1]
    cancellations: cython.bint
    last_departure: cython.longlong[::1]  # the last useful one from each gate
    leave_by: cython.longlong[::1]  # the last time to go on from each gate, to the destination or a departure
    give_up_by: cython.longlong[::1]  # the last time at which a cancellation there opens a way on
    last_exit: cython.int[::1]  # the last useful row of each run to get off at
    access: cython.const[cython.int][::1]
    leaves_at: cython.longlong

    def __init__(self, scan_input: Any, egress: Any, deadline: int, by_schedule: cython.bint = False) -> None:
        Arrays.__init__(self, scan_input)
        self.least_delay = scan_input.delays.headway if by_schedule else scan_input.delays.least()
        self.cancellations = not by_schedule
        self.last_departure, self.give_up_by = np.full(self.gates, _LONG_AGO), np.full(self.gates, _LONG_AGO)
        self.leave_by = np.where(egress >= 0, deadline - egress.astype(np.int64), _LONG_AGO)
        gate: cython.int
        for gate in np.flatnonzero(egress[: self.stops] >= 0):
            self._open_to_cancellations(gate, self.leave_by[gate])
        self.last_exit = np.full(self.run_count, -1, np.int32)
        self.access = np.zeros(0, np.int32)
        self.leaves_at = _LONG_AGO

    def latest_departure(self, access: Any, since: int, until: int) -> int | None:
        """From the origin, which is ``access`` seconds from each gate; None if not at ``since`` or later."""
        self.access = access
        self.scan_between(since, until)
        return self.leaves_at if self.leaves_at >= since else None

    def scan_between(self, since: int, until: int) -> Any:
        departs = np.asarray(self.departs)
        first, end = np.searchsorted(departs, since), np.searchsorted(departs, until, "right")
        return self.scan(np.arange(first, end, dtype=np.int32))

    def scan(self, rows: cython.const[cython.int][::1]) -> Any:
        """Those of the rows that are of any use."""
        kept: cython.int[::1] = np.empty(rows.shape[0] + 1, np.int32)
        first_kept: cython.int = rows.shape[0] + 1
        end: cython.int = rows.shape[0]
        polled: cython.int = end
        with cython.nogil:
            while end > 0 and self.departs[rows[end - 1]] >= self.leaves_at:
                if polled - end > 1_000_000:
                    polled = end
                    poll_interrupt()
                start: cython.int = max(end - _BATCH, 0)
                while start > 0 and self.departs[rows[start - 1]] == self.departs[rows[start]]:
                    start -= 1
                first_kept = self._scan_batch(cython.address(rows[0]), start, end, cython.address(kept[0]), first_kept)
                end = start
        return np.asarray(kept)[first_kept:]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _scan_batch(
        self,
        rows: cython.pointer[cython.const[cython.int]],
        start: cython.int,
        end: cython.int,
        kept: cython.p_int,
        first_kept: cython.int,
    ) -> cython.int:
        departs = cython.address(self.departs[0])
        board, alight, runs = cython.address(self.board[0]), cython.address(self.alight[0]), cython.address(self.run[0])
        leave_by, give_up_by = cython.address(self.leave_by[0]), cython.address(self.give_up_by[0])
        last_exit, last_departure = cython.address(self.last_exit[0]), cython.address(self.last_departure[0])
        delay, least_delay = cython.address(self.delay[0]), cython.address(self.least_delay[0])
        has_timed: cython.bint = self.timed.shape[0] > 0
        batch_kept: cython.int = first_kept
        again: cython.bint = False
        index: cython.int = end - 1
        while index >= start:
            row = rows[index]
            gate, run, now = alight[row], runs[row], departs[row]
            useful: cython.bint = gate < -1 and last_exit[seated_run(gate)] > row
            if gate >= 0:
                time = arrival(self, row, least_delay[delay[row]])
                useful = time <= leave_by[gate] or (has_timed and self._is_waited_for(row, time))
            if useful:
                last_exit[run] = max(last_exit[run], row)
            gate = board[row]
            # A cancellation allows a further walk, and opens the stop's other gates. Either can be the only way on.
            if gate >= 0 and (
                last_exit[run] >= row or (given_up(self, row) <= give_up_by[gate] and self.chance[row] < 1)
            ):
                useful = True
                again |= now > last_departure[gate] and self._depart(gate, now)
            if useful:
                first_kept -= 1
                kept[first_kept] = row
            if again and (index == start or departs[rows[index - 1]] != departs[row]):
                # A connection of no duration in the same second may feed this one: go over those again.
                again = False
                while index < end and departs[rows[index]] == now:
                    index += 1
                while first_kept < batch_kept and departs[kept[first_kept]] == now:
                    first_kept += 1
            index -= 1
        return first_kept

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_waited_for(self, row: cython.int, time: cython.longlong) -> cython.bint:
        timed = timed_gate(self, row)
        return timed >= 0 and waited_from(self, row, time) <= self.leave_by[timed]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _open_to_cancellations(self, stop: cython.int, time: cython.longlong) -> cython.void:
        gate: cython.int = stop if self.cancellations else -1
        while gate >= 0:
            self.give_up_by[gate] = max(self.give_up_by[gate], time)
            gate = self.next_gate[gate]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _depart(self, gate: cython.int, time: cython.longlong) -> cython.bint:
        """Returns whether a transfer of no time leads to this departure."""
        self.last_departure[gate] = time
        if self.access.shape[0] and self.access[gate] >= 0:
            self.leaves_at = max(self.leaves_at, time - self.access[gate])
        if gate >= self.stops or self.next_gate[gate] >= 0:
            self._open_to_cancellations(stop_of(self, gate), time)
        instant: cython.bint = self.same_stop[gate] == 0
        if self.same_stop[gate] >= 0:
            self.leave_by[gate] = max(self.leave_by[gate], time - self.same_stop[gate])
        for transfer in range(self.in_start[gate], self.in_start[gate + 1]):
            other, latest = self.in_gate[transfer], time - self.in_seconds[transfer]
            if latest > self.leave_by[other] or (self.cancellations and latest > self.give_up_by[other]):
                self.leave_by[other] = max(self.leave_by[other], latest)
                instant |= latest == time
                if other < self.stops:
                    self._open_to_cancellations(other, latest)
        return instant
