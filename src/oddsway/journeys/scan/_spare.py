# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator, misc"
"""How much time a journey has to spare if it gets on, or off, at each call of a trip with a headway.

Two plain connection scans find the earliest time at each gate, and the latest time to go on from it. Every ride
takes a fixed time. A slot may be moved earlier by up to its ``lead``, so waits begin when the traveller is there,
and the result does not depend on how far apart the slots are.
Cost: O(connections + transfers of each gate whose time improves) a pass.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.oddsway.journeys.scan._arrays import Arrays, given_up, seated_run, stop_of

ENDLESS = 2**60


@cython.final
@cython.cclass
class Spare(Arrays):
    """Call ``forwards`` and ``backwards``, in either order, and then ``by_call``. ``ends`` is access and egress.

    With a ``margin``, a slot's wait and delay take their mean, and the scans stop so long past the ``quickest`` arrival
    and the ``latest`` departure. With None, the traveller is lucky: no wait or delay takes any time.
    """

    call: cython.const[cython.int][::1]
    lead: cython.const[cython.int][::1]
    extra: cython.const[cython.int][::1]
    lucky: cython.bint
    changed: cython.bint
    access: cython.const[cython.int][::1]
    egress: cython.const[cython.int][::1]
    quickest = cython.declare(cython.longlong, visibility="readonly")
    latest = cython.declare(cython.longlong, visibility="readonly")
    margin: cython.longlong
    ready_at: cython.longlong[::1]  # by gate: to board, and to go on from a ride
    standing_at: cython.longlong[::1]
    board_by: cython.longlong[::1]
    leave_by: cython.longlong[::1]
    arrived_at: cython.longlong[::1]  # by call: the earliest end of a ride to it, and the latest start of one from it
    begun_by: cython.longlong[::1]
    board_gate: cython.int[::1]
    alight_gate: cython.int[::1]

    def __init__(self, scan_input: Any, ends: Any, call: Any, lead: Any, calls: int, margin: int | None) -> None:
        Arrays.__init__(self, scan_input)
        self.access, self.egress = ends
        self.call, self.lead, self.lucky = call, lead, margin is None
        self.margin, self.quickest, self.latest = ENDLESS if margin is None else margin, ENDLESS, -ENDLESS
        delays = scan_input.delays
        mean = np.add.reduceat(delays.seconds * delays.chance, delays.start[: len(delays.headway)]) + delays.headway / 2
        least = np.minimum(delays.seconds[delays.start[: len(delays.headway)]], 0)
        self.extra = np.where((delays.headway > 0) & (not self.lucky), mean, least).astype(np.int32)
        self.ready_at, self.standing_at = np.full((2, self.gates), ENDLESS)
        self.board_by, self.leave_by = np.full((2, self.gates), -ENDLESS)
        self.arrived_at, self.begun_by = np.full(calls, ENDLESS), np.full(calls, -ENDLESS)
        self.board_gate, self.alight_gate = np.zeros((2, calls), np.int32)

    def forwards(self, since: int, until: int, aboard_run: int) -> None:
        """From the origin at ``since``, over the rows up to ``until``."""
        access = np.asarray(self.access)
        np.asarray(self.ready_at)[access >= 0] = since + access[access >= 0].astype(np.int64)
        first, end = np.searchsorted(self.departs, [since if aboard_run < 0 else 0, until + 1])
        self.changed = True
        while self.changed:
            gain = np.full(self.run_count + 1, -1, np.int32)
            gain[aboard_run] = 0
            self.changed = False
            self._forwards(first, end, gain)
            # Moving a slot earlier can catch a row that was already passed. Only the lucky times must be exact.
            self.changed &= self.lucky

    def backwards(self, since: int, deadline: int, until: int) -> None:
        """From the destination at the deadline, over the rows of the span."""
        egress = np.asarray(self.egress)
        np.asarray(self.leave_by)[egress >= 0] = deadline - egress[egress >= 0].astype(np.int64)
        first, end = np.searchsorted(self.departs, [since, until + 1])
        self.changed = True
        while self.changed:
            self.changed = False
            self._backwards(first, end, np.full(self.run_count, -ENDLESS))
            self.changed &= self.lucky

    def by_call(self) -> tuple[Any, Any]:
        """For the connection from each call, the seconds to spare on boarding it and on getting off it."""
        boarding = np.subtract(self.begun_by, np.take(self.ready_at, self.board_gate))
        return boarding, np.subtract(np.take(self.leave_by, self.alight_gate), self.arrived_at)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _retries(self, row: cython.int) -> cython.longlong:
        """The mean time lost to the cancellations of a slot."""
        chance = max(self.chance[row], 0.01)
        if self.lucky or self.headway[self.delay[row]] == 0:
            return 0
        return cython.cast(cython.longlong, (given_up(self, row) - self.departs[row]) * (1 - chance) / chance)

    @cython.cfunc
    def _forwards(self, first: cython.int, end: cython.int, gain: cython.int[::1]) -> cython.void:
        """``gain`` is how much earlier each run can be ridden; -1 until it is boarded."""
        row: cython.int
        with cython.nogil:
            for row in range(first, end):
                gate, run = self.board[row], self.run[row]
                if self.departs[row] > self.quickest + self.margin:
                    break
                if gate >= 0 and self.departs[row] - self.ready_at[gate] > gain[run]:
                    early = self.departs[row] - self.ready_at[gate] - self._retries(row)
                    if early >= 0:
                        gain[run] = max(gain[run], min(early, self.lead[run]))
                if gain[run] < 0:
                    continue
                gate = self.alight[row]
                if gate < -1:
                    gain[seated_run(gate)] = 0
                elif gate >= 0:
                    time = self.arrives[row] + self.extra[self.delay[row]] - gain[run]
                    if time < self.arrived_at[self.call[row]]:
                        self.arrived_at[self.call[row]], self.alight_gate[self.call[row]] = time, gate
                        self._stand(gate, time)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _stand(self, gate: cython.int, time: cython.longlong) -> cython.void:
        if time >= self.standing_at[gate]:
            return
        self.standing_at[gate], self.changed = time, True
        if self.egress[gate] >= 0:
            self.quickest = min(self.quickest, time + self.egress[gate])
        if self.same_stop[gate] >= 0:
            stop = stop_of(self, gate)
            self.ready_at[stop] = min(self.ready_at[stop], time + self.same_stop[gate])
        for transfer in range(self.out_start[gate], self.out_start[gate + 1]):
            to = self.out_gate[transfer]
            self.ready_at[to] = min(self.ready_at[to], time + self.out_seconds[transfer])

    @cython.cfunc
    def _backwards(self, first: cython.int, end: cython.int, room: cython.longlong[::1]) -> cython.void:
        """``room`` is how much later each run could be, and still be of use. Below 0, it must be earlier."""
        row: cython.int
        with cython.nogil:
            for row in range(end - 1, first - 1, -1):
                gate, run = self.alight[row], self.run[row]
                if gate < -1:
                    room[run] = max(room[run], room[seated_run(gate)])
                elif gate >= 0:
                    room[run] = max(room[run], self.leave_by[gate] - self.arrives[row] - self.extra[self.delay[row]])
                if self.departs[row] < self.latest - self.margin:
                    break
                gate = self.board[row]
                if gate >= 0 and room[run] >= -self.lead[run]:
                    time = self.departs[row] + min(room[run], 0) - self._retries(row)
                    if time > self.begun_by[self.call[row]]:
                        self.begun_by[self.call[row]], self.board_gate[self.call[row]] = time, gate
                        self._depart(gate, time)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _depart(self, gate: cython.int, time: cython.longlong) -> cython.void:
        if time <= self.board_by[gate]:
            return
        self.board_by[gate], self.changed = time, True
        if self.access[gate] >= 0:
            self.latest = max(self.latest, time - self.access[gate])
        if self.same_stop[gate] >= 0:
            self.leave_by[gate] = max(self.leave_by[gate], time - self.same_stop[gate])
        for transfer in range(self.in_start[gate], self.in_start[gate + 1]):
            other = self.in_gate[transfer]
            self.leave_by[other] = max(self.leave_by[other], time - self.in_seconds[transfer])
