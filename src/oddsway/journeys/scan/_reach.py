# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator, misc, type-arg"
"""Two plain connection scans that drop the connections which cannot matter to a journey.

Forwards: those that nobody can be on, even with the least delay and the luckiest cancellation.
Backwards: those from which nobody can reach the destination by the deadline.
Cost: O(connections + transfers of each gate whose time improves).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.oddsway._native import poll_interrupt, prefetch
from cython.cimports.oddsway.journeys.scan._arrays import Arrays, arrival, given_up, stop_of, timed_gate, waited_from

_NEVER = cython.declare(cython.longlong, 2**63 - 1)
_LONG_AGO = cython.declare(cython.longlong, -(2**62))
_CACHED_STOPS = cython.declare(cython.int, 50_000)  # with more, the times of stops no longer fit in the cache
_AHEAD = cython.declare(cython.int, 48)


@cython.final
@cython.cclass
class Forward(Arrays):
    """Give the traveller's starting points, then call ``scan`` once."""

    least_delay: cython.const[cython.int][::1]
    cancellations: cython.bint
    ready_at: cython.longlong[::1]  # the earliest time to board at each gate
    standing_at: cython.longlong[::1]  # the earliest time from which a transfer can begin there
    gave_up_at: cython.longlong[::1]
    boarded_at: cython.int[::1]
    first_time: cython.longlong
    egress: cython.const[cython.int][::1]
    arrives_at: cython.longlong

    def __init__(self, scan_input: Any, by_schedule: cython.bint = False) -> None:
        Arrays.__init__(self, scan_input)
        self.least_delay = scan_input.delays.headway if by_schedule else scan_input.delays.least()
        self.cancellations = self.has_transfers and not by_schedule
        self.ready_at, self.standing_at = np.full(self.gates, _NEVER), np.full(self.gates, _NEVER)
        self.gave_up_at = np.full(self.stops if self.has_transfers else 0, _NEVER)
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

    def scan(self, until: cython.longlong) -> tuple[Any, Any]:
        """The rows up to ``until`` that the traveller may be on, and the earliest time of standing at each gate."""
        departs = np.asarray(self.departs)
        row: cython.int = np.searchsorted(departs, self.first_time)
        end: cython.int = max(row, np.searchsorted(departs, until, "right"))
        kept: cython.int[::1] = np.empty(end - row, np.int32)
        count: cython.int = 0
        tie_start: cython.int = row
        tie_count: cython.int = 0
        again: cython.bint = False
        with cython.nogil:
            while row < end:
                if row & 0xFFFFF == 0xFFFFF:
                    poll_interrupt()
                if self.stops > _CACHED_STOPS and row + _AHEAD < end:
                    self._prefetch(max(self.board[row + _AHEAD], 0), max(self.alight[row + _AHEAD], 0))
                now = self.departs[row]
                gate = self.board[row]
                run = self.run[row]
                if gate >= 0 and self.ready_at[gate] <= now:
                    self.boarded_at[run] = min(self.boarded_at[run], row)
                    if self.cancellations and now < self.gave_up_at[stop_of(self, gate)] and self.chance[row] < 1:
                        self._give_up(stop_of(self, gate), given_up(self, row))
                if self.boarded_at[run] <= row:
                    kept[count] = row
                    count += 1
                    gate = self.alight[row]
                    if gate >= 0 and (self.arrives[row] < self.standing_at[gate] or self.timed.shape[0]):
                        again |= self._get_off(row, arrival(self, row, self.least_delay[self.delay[row]]))
                    elif gate < -1:
                        self.boarded_at[-2 - gate] = min(self.boarded_at[-2 - gate], row)
                row += 1
                if row == end or self.departs[row] != now:
                    # A connection of no duration may open up one that leaves in the same second.
                    if again and self.has_instant:
                        row, count = tie_start, tie_count
                    elif now >= self.arrives_at:
                        break
                    tie_start, tie_count, again = row, count, False
        return np.asarray(kept)[:count], np.asarray(self.standing_at)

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
    def _get_off(self, row: cython.int, time: cython.longlong) -> cython.bint:
        """Returns whether this improved a time to the very second in which the connection leaves."""
        improved_to: cython.longlong = time if self._stand(self.alight[row], time) else _NEVER
        timed = timed_gate(self, row)
        if timed >= 0 and waited_from(self, row, time) < self.standing_at[timed]:
            improved_to = waited_from(self, row, time)
            self._transfer_from(timed, improved_to)
        return improved_to == self.departs[row]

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
        self._transfer_from(gate, time)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _give_up(self, stop: cython.int, time: cython.longlong) -> cython.void:
        """After a cancellation every gate of the stop is open, whatever the transfer rules say."""
        if self.has_transfers:
            if time >= self.gave_up_at[stop]:
                return
            self.gave_up_at[stop] = time
        gate = stop
        while gate >= 0:
            self.ready_at[gate] = min(self.ready_at[gate], time)
            gate = self.next_gate[gate]
        self._stand(stop, time)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _transfer_from(self, gate: cython.int, time: cython.longlong) -> cython.void:
        self.standing_at[gate] = time
        if self.has_transfers:
            for transfer in range(self.out_start[gate], self.out_start[gate + 1]):
                to = self.out_gate[transfer]
                self.ready_at[to] = min(self.ready_at[to], time + self.out_seconds[transfer])


@cython.final
@cython.cclass
class Backward(Arrays):
    """Call one of the two methods, once."""

    least_delay: cython.const[cython.int][::1]
    cancellations: cython.bint
    last_departure: cython.longlong[::1]  # the last useful one from each gate
    last_from_stop: cython.longlong[::1]
    leave_by: cython.longlong[::1]  # the last time to walk on from each gate, to the destination or a departure
    last_exit: cython.int[::1]  # the last useful row of each run to get off at
    access: cython.const[cython.int][::1]
    leaves_at: cython.longlong

    def __init__(self, scan_input: Any, egress: Any, deadline: int, by_schedule: cython.bint = False) -> None:
        Arrays.__init__(self, scan_input)
        self.least_delay = scan_input.delays.headway if by_schedule else scan_input.delays.least()
        self.cancellations = not by_schedule
        self.last_departure, self.last_from_stop = np.full(self.gates, _LONG_AGO), np.full(self.stops, _LONG_AGO)
        self.leave_by = np.where(egress >= 0, deadline - egress.astype(np.int64), _LONG_AGO)
        self.last_exit = np.full(self.run_count, -1, np.int32)
        self.access = np.zeros(0, np.int32)
        self.leaves_at = _LONG_AGO

    def latest_departure(self, access: Any, since: int, until: int) -> int | None:
        """From the origin, which is ``access`` seconds from each gate; None if not at ``since`` or later."""
        self.access = access
        departs = np.asarray(self.departs)
        self.scan(np.arange(np.searchsorted(departs, since), np.searchsorted(departs, until, "right"), dtype=np.int32))
        return self.leaves_at if self.leaves_at >= since else None

    def scan(self, rows: cython.const[cython.int][::1]) -> Any:
        """Those of the rows that are of any use."""
        kept: cython.int[::1] = np.empty(rows.shape[0], np.int32)
        first_kept: cython.int = rows.shape[0]
        index: cython.int = rows.shape[0] - 1
        tie_start: cython.int = index
        tie_kept: cython.int = first_kept
        improved: cython.bint = False
        instant: cython.bint = False
        with cython.nogil:
            while index >= 0:
                if index & 0xFFFFF == 0xFFFFF:
                    poll_interrupt()
                row = rows[index]
                now = self.departs[row]
                run = self.run[row]
                instant |= self.arrives[row] == now
                useful: cython.bint = self._leads_on(row)
                if useful:
                    self.last_exit[run] = max(self.last_exit[run], row)
                gate = self.board[row]
                if gate >= 0 and (self.last_exit[run] >= row or self._helps_if_cancelled(row)):
                    useful = True
                    if now > self.last_departure[gate]:
                        improved = True
                        self._depart(gate, now)
                if useful:
                    first_kept -= 1
                    kept[first_kept] = row
                index -= 1
                if index < 0 or self.departs[rows[index]] != now:
                    if improved and instant and self.has_instant:
                        index, first_kept = tie_start, tie_kept
                    elif now <= self.leaves_at:
                        break
                    tie_start, tie_kept, improved, instant = index, first_kept, False, False
        return np.asarray(kept)[first_kept:]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _leads_on(self, row: cython.int) -> cython.bint:
        gate = self.alight[row]
        if gate < 0:
            return gate < -1 and self.last_exit[-2 - gate] > row
        time = arrival(self, row, self.least_delay[self.delay[row]])
        if time <= self.leave_by[gate]:
            return True
        if time + self.same_stop[gate] <= self.last_from_stop[stop_of(self, gate)] and self.same_stop[gate] >= 0:
            return True
        timed = timed_gate(self, row)
        return timed >= 0 and waited_from(self, row, time) <= self.leave_by[timed]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _helps_if_cancelled(self, row: cython.int) -> cython.bint:
        """A cancellation allows a further walk, and opens the stop's other gates. Either can be the only way on."""
        if not self.cancellations:
            return False
        stop = stop_of(self, self.board[row])
        latest = self.leave_by[stop]
        if self.next_gate[stop] >= 0:
            latest = max(latest, self.last_from_stop[stop])
        return given_up(self, row) <= latest and self.chance[row] < 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _depart(self, gate: cython.int, time: cython.longlong) -> cython.void:
        self.last_departure[gate] = time
        stop = stop_of(self, gate)
        self.last_from_stop[stop] = max(self.last_from_stop[stop], time)
        if self.access.shape[0] and self.access[gate] >= 0:
            self.leaves_at = max(self.leaves_at, time - self.access[gate])
        for transfer in range(self.in_start[gate], self.in_start[gate + 1]):
            other = self.in_gate[transfer]
            self.leave_by[other] = max(self.leave_by[other], time - self.in_seconds[transfer])
