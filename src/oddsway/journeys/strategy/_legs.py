"""The best choices of a scan as a graph of legs and forks, built as far as it is asked for.

A *leg* is a ride in the scan's own terms. A *fork* is a moment of choice: at the start, after a leg, or after
its cancellation. There the traveller walks to the destination if it is no later than ``walk_until``; else
takes the first option still within reach whose vehicle was not seen cancelled; else walks if one can.
Cost: opening a leg takes one choice of exit, and about one choice of departure for each way that it can turn out.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.oddsway.journeys.scan._arrays import GoalArrays, arrival, given_up, stop_of, worth

from oddsway.journeys.feed.schedule import PUNCTUAL

_AMPLE = 10**9


class LegOption:
    """A leg that can be reached until ``latest``, in ``walk`` seconds. ``waits`` marks a timed transfer."""


class Fork:
    def __init__(self, scan: int, gate: int, row: int, walk: int, after_cancellation: bool = False) -> None:
        """``gate`` is -1 at the start. ``walk`` is the seconds to the destination, or -1."""
        self.scan, self.gate, self.row, self.walk = scan, gate, row, walk
        self.after_cancellation = after_cancellation
        self.walk_until = -1
        self.options = []


class Leg:
    """Until it is opened, it has only its boarding, and ``then`` is None.

    ``vehicle`` holds the runs that are cancelled if it is: its own and those coupled to it, or none for a slot.
    """


@cython.final
@cython.cclass
class LegGraph(GoalArrays):
    """``choosers[0]`` guides the traveller, until a run of ``scan_without`` is cancelled and names another."""

    corridor: object
    choosers: list
    scan_without: dict
    legs: dict
    coupled: dict
    window_call: cython.const[cython.int][::1]
    window_row: cython.const[cython.int][::1]
    listed_delays: object
    growths = cython.declare(cython.int, visibility="public")

    def __init__(self, corridor: Any, goal: Any, choosers: list, scan_without: dict) -> None:
        GoalArrays.__init__(self, corridor.scan_input, goal)
        self.corridor, self.choosers, self.scan_without = corridor, choosers, scan_without
        self.coupled, self.window_call, self.window_row = corridor.window.coupled, corridor.window.call, corridor.rows
        self.listed_delays, self.legs = corridor.scan_input.delays.listed, {}

    def start(self, time: cython.longlong) -> Fork:
        fork = Fork(0, -1, -1, self.corridor.ends.direct)
        if self.corridor.aboard_row >= 0 and self.choosers[0].exits(self.corridor.aboard_row):
            option: LegOption = self._option(0, self.corridor.aboard_row, worth(self, time), time, False)
            option.share = 1
            fork.options.append(option)
        else:
            self._fill(fork, time, 1, PUNCTUAL, ())
        return fork

    def fork_at(self, gate: cython.int, after_cancellation: cython.bint) -> Fork:
        return Fork(0, gate, -1, self.egress[gate], after_cancellation)

    def best(self, fork: Fork, time: cython.longlong, skip: Any = ()) -> Any:
        """The best option from the fork; None if there is none, or if walking to the destination is as good."""
        if fork.walk == 0 and time <= self.deadline:
            return None
        chooser = self.choosers[fork.scan]
        if fork.gate < 0:
            choice = chooser.at_start(self.corridor.access_pairs, time, skip)
        elif fork.after_cancellation:
            choice = chooser.after_cancellation(fork.gate, time, skip)
        else:
            choice = chooser.after_ride(fork.gate, fork.row, time, skip)
        if choice is None:
            return None
        value: cython.double
        row, value, latest, waits = choice
        first_ride: cython.double = self.boarding_penalty if fork.gate < 0 else 0  # which is no change
        if fork.walk >= 0 and worth(self, time + fork.walk) >= value + first_ride:
            return None
        return self._option(fork.scan, row, value, latest, waits)

    @cython.cfunc
    def _option(
        self, scan: cython.int, row: cython.int, value: cython.double, latest: cython.longlong, waits: cython.bint
    ) -> LegOption:
        key = cython.cast(cython.longlong, scan) * self.rows + row
        leg: Leg = self.legs.get(key)
        if leg is None:
            leg = self.legs[key] = Leg.__new__(Leg)
            leg.scan, leg.board, leg.run, leg.value = scan, row, self.run[row], value
            leg.departs, leg.given_up, leg.chance = self.departs[row], given_up(self, row), self.chance[row]
            leg.headway = self.headway[self.delay[row]]
            leg.vehicle = () if leg.headway else (leg.run,)
            if self.coupled and self.board[row] >= 0:
                leg.vehicle = tuple(self.coupled.get((leg.run, self.window_call[self.window_row[row]]), leg.vehicle))
        option: LegOption = LegOption.__new__(LegOption)
        option.leg, option.value, option.latest, option.waits = leg, value, latest, waits
        option.walk = max(leg.departs - latest, 0)
        return option

    def choose_exit(self, leg: Leg) -> None:
        """Decide where the leg ends, and give it its forks, as yet without options."""
        exits = self.choosers[leg.scan].exits(leg.board)
        if not exits:
            # The leg is only there for the walk that its cancellation allows.
            exits = [(self._any_exit(leg), ())]
        chosen = exits[0]
        if len(exits) > 1:
            chosen = exits[int(np.argmax([self._room(leg.scan, row) for row, _ in exits]))]
        leg.exit, leg.through = chosen
        leg.arrives = arrival(self, leg.exit, 0)
        leg.delay = self._delay(leg.exit)
        gate = self.alight[leg.exit]
        leg.then = Fork(leg.scan, gate, leg.exit, self.egress[gate] if gate >= 0 else -1)
        if self.board[leg.board] >= 0:
            stop = stop_of(self, self.board[leg.board])
            scan = leg.scan or self.scan_without.get(leg.run, 0)
            leg.if_cancelled = Fork(scan, stop, -1, self.egress[stop], True)
        else:
            leg.if_cancelled = Fork(leg.scan, -1, -1, -1, True)

    def open(self, leg: Leg) -> None:
        """Give the leg its exit, and list the best option for each way that it can turn out."""
        self.choose_exit(leg)
        if leg.chance > 0 and leg.then.gate >= 0:
            self._fill(leg.then, leg.arrives, leg.chance, leg.delay, ())
        if leg.chance < 1:
            self._fill(leg.if_cancelled, leg.given_up, 1 - leg.chance, PUNCTUAL, leg.vehicle)

    @cython.cfunc
    def _fill(self, fork: Fork, due: cython.longlong, chance: cython.double, delay: tuple, skip: tuple) -> Any:
        """List the best option for each outcome of the delay. The fork is reached with that chance."""
        option: LegOption = None
        late: cython.longlong
        share: cython.double
        for late, share in delay:
            time = due + late
            if option is None or time > option.latest:
                option = self.best(fork, time, skip)
                if option is not None:
                    fork.options.append(option)
                elif fork.walk < 0:
                    return
                elif not fork.options:
                    fork.walk_until = time
            if option is not None:
                option.share += chance * share

    @cython.cfunc
    def _delay(self, row: cython.int) -> tuple:
        """The outcomes, in seconds from the forecast arrival."""
        if not self.listed_delays:
            return ((self.delay_seconds[self.delay[row]], 1.0),)
        delay = self.listed_delays[self.delay[row]]
        earliest: cython.longlong = self.arrives[row] - arrival(self, row, 0)
        if delay[0][0] >= earliest:
            return delay
        early = sum([chance for late, chance in delay if late <= earliest])
        return ((earliest, early), *[outcome for outcome in delay if outcome[0] > earliest])

    @cython.cfunc
    def _any_exit(self, leg: Leg) -> cython.int:
        for row in range(leg.board, self.rows):
            if self.run[row] == leg.run and self.alight[row] >= 0:
                return row
        return leg.board

    @cython.cfunc
    def _room(self, scan: cython.int, row: cython.int) -> cython.longlong:
        """Seconds to spare at the transfer after getting off there. The end of the journey beats any."""
        gate, time = self.alight[row], arrival(self, row, self.headway[self.delay[row]])
        option: LegOption = self.best(Fork(scan, gate, row, self.egress[gate]), time)
        if option is not None:
            return option.latest - time
        return _AMPLE - self.egress[gate] if self.egress[gate] >= 0 else -_AMPLE
