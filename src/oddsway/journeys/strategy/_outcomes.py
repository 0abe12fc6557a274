# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator, type-arg"
"""What comes of following a plan, for a traveller who remembers which runs do and do not operate.

Chance flows through the legs in order. A state is a leg, the runs seen cancelled and those ridden (as bits),
and how long the leg waited for the traveller. Only runs that the plan can still offer are remembered, so
states stay few.
Cost: O(states * delays * options of a fork).
"""

from collections import namedtuple
from typing import Any

import cython
from cython.cimports.oddsway.journeys.strategy._legs import Fork, Leg, LegOption

Repeat = namedtuple("Repeat", ["fork", "time", "chance", "leg", "cancelled_runs"])
"""A traveller passed over a leg, having seen its vehicle cancelled."""

_NEGLIGIBLE = cython.declare(cython.double, 1e-10)  # below this a traveller's memory is dropped, to bound the states
RARE = 1e-4  # a dead end that is rarer needs no advice
_RARE = cython.declare(cython.double, RARE)
_RARE_IF_LEFT_OUT = cython.declare(cython.double, 1e-3)  # a commoner branch was left out only as nearly hopeless


@cython.final
@cython.cclass
class _ListedFork:
    """A fork, with the options that the plan lists."""

    fork: Fork
    arms: list
    left_out_until: cython.longlong  # the last time at which an option that is not listed could be taken


@cython.final
@cython.cclass
class _Node:
    leg: Leg
    then: _ListedFork
    if_cancelled: _ListedFork
    vehicle: object
    ridden: object
    ahead: object
    plain: cython.double  # the chance of the state with nothing remembered and no wait
    states: dict
    progress: cython.int  # 0 unseen, 1 on the stack, 2 finished


@cython.final
@cython.no_gc  # rings of arms are cut, and a plan has thousands for the collector to visit
@cython.cclass
class _Arm:
    option: LegOption
    node: _Node
    taken: cython.double


@cython.final
@cython.cclass
class Outcomes:
    """Follows the ``kept`` legs from ``start``. With ``fresh_draws`` it counts as the scan does.

    ``arrivals`` maps times to chances, and ``ridden`` the legs that anybody tries, in order, to the chance of
    riding them. ``dead_ends`` maps each fork where options run out to the times at which they do, and those to the
    runs seen cancelled. ``pruned`` holds the forks where they run out too rarely to say more.
    """

    arrivals = cython.declare(dict, visibility="readonly")
    stranded = cython.declare(cython.double, visibility="readonly")
    ridden = cython.declare(dict, visibility="readonly")
    repeats = cython.declare(list, visibility="readonly")
    dead_ends = cython.declare(dict, visibility="readonly")
    pruned = cython.declare(set, visibility="readonly")
    junctions: dict
    nodes: dict
    bits: dict
    fresh_draws: cython.bint

    def __init__(self, start: Fork, kept: list, depart: cython.longlong, fresh_draws: cython.bint = False) -> None:
        self.arrivals, self.ridden, self.repeats, self.dead_ends, self.pruned = {}, {}, [], {}, set()
        self.junctions, self.nodes, self.bits, self.fresh_draws = {}, {}, {}, fresh_draws
        node: _Node
        for leg in kept:
            node = self.nodes[leg] = _Node.__new__(_Node)
            node.leg = leg
        first: _ListedFork = self._junction(start)
        order = self._in_order(first)
        self._choose(first, depart, 1, 0, 0)
        for node in order:
            if node.plain:
                self._try(node, node.plain, 0, 0, 0)
            if node.states:
                for (cancelled, ridden, waited), chance in node.states.items():
                    self._try(node, chance, cancelled, ridden, waited)

    def by(self, deadline: cython.longlong) -> float:
        """The chance of arriving by then."""
        missed: cython.double = self.stranded
        made: cython.double = 0
        for time, chance in self.arrivals.items():
            if time <= deadline:
                made += chance
            else:
                missed += chance
        # Whichever side is smaller is the more exact, and a certain plan comes out as exactly 1.
        return 1 - missed if missed < 0.5 else made

    def taken(self, fork: Fork) -> list:
        """The options of the fork that anybody takes, each with that chance."""
        junction: _ListedFork = self.junctions[fork]
        arm: _Arm
        found = []
        for arm in junction.arms:
            if arm.taken > 0:
                found.append((arm.option, arm.taken))
        return found

    @cython.cfunc
    def _junction(self, fork: Fork) -> _ListedFork:
        junction: _ListedFork = _ListedFork.__new__(_ListedFork)
        junction.fork, junction.arms, junction.left_out_until = fork, [], -1
        option: LegOption
        for option in fork.options:
            node = self.nodes.get(option.leg)
            if node is None:
                junction.left_out_until = max(junction.left_out_until, option.latest)
            else:
                arm: _Arm = _Arm.__new__(_Arm)
                arm.option, arm.node = option, node
                junction.arms.append(arm)
        self.junctions[fork] = junction
        return junction

    @cython.cfunc
    def _in_order(self, first: _ListedFork) -> list:
        """The nodes that the start leads to, each before those that it leads to, by depth-first search."""
        arm: _Arm
        node: _Node
        finished = []
        stack = [arm.node for arm in first.arms]
        while stack:
            node = stack[len(stack) - 1]
            if node.progress == 0:
                node.progress = 1
                node.then, node.if_cancelled = self._junction(node.leg.then), self._junction(node.leg.if_cancelled)
                self._descend(node.then, stack)
                self._descend(node.if_cancelled, stack)
                continue
            stack.pop()
            if node.progress == 1:
                node.progress = 2
                node.ahead = node.vehicle = self._as_bits(node.leg.vehicle)
                node.ridden = node.vehicle | self._as_bits(node.leg.through)
                for arm in node.then.arms + node.if_cancelled.arms:
                    node.ahead |= arm.node.ahead
                finished.append(node)
        finished.reverse()
        return finished

    @cython.cfunc
    def _descend(self, junction: _ListedFork, stack: list) -> Any:
        arm: _Arm
        for arm in list(junction.arms):
            if arm.node.progress == 1:
                # Connections and transfers of no duration can form a ring, which nobody should be told to ride round.
                junction.arms.remove(arm)
            elif arm.node.progress == 0:
                stack.append(arm.node)

    @cython.cfunc
    def _as_bits(self, runs: tuple) -> object:
        bits: object = 0
        one: object = 1
        if not self.fresh_draws:
            for run in runs:
                bits |= self.bits.setdefault(run, one << len(self.bits))
        return bits

    @cython.cfunc
    def _try(
        self, node: _Node, chance: cython.double, cancelled: object, ridden: object, waited: cython.longlong
    ) -> Any:
        leg = node.leg
        operates: cython.double = 1 if ridden and ridden & node.vehicle else leg.chance
        self.ridden[leg] = self.ridden.get(leg, 0.0) + chance * operates
        if operates < 1:
            time: cython.longlong = max(leg.given_up, leg.departs + waited)
            self._choose(node.if_cancelled, time, chance * (1 - operates), cancelled | node.vehicle, ridden)
        if operates > 0:
            ridden = ridden | node.ridden
            late: cython.longlong
            share: cython.double
            for late, share in leg.delay:
                if waited:
                    late = late + waited if leg.headway else max(late, waited)
                self._choose(node.then, leg.arrives + late, chance * operates * share, cancelled, ridden)

    @cython.cfunc
    def _choose(
        self, junction: _ListedFork, time: cython.longlong, chance: cython.double, cancelled: object, ridden: object
    ) -> Any:
        fork = junction.fork
        arm: _Arm
        for arm in junction.arms if time > fork.walk_until else []:
            if time > arm.option.latest:
                continue
            if cancelled and cancelled & arm.node.vehicle:
                self.repeats.append(Repeat(fork, time, chance, arm.node.leg, self._runs(cancelled)))
                continue
            arm.taken += chance
            waited: cython.longlong = 0
            if arm.option.waits and not self.fresh_draws:
                waited = max(time - arm.node.leg.departs, 0)
            self._enter(arm.node, chance, cancelled, ridden, waited)
            return
        if fork.walk >= 0:
            self.arrivals[time + fork.walk] = self.arrivals.get(time + fork.walk, 0.0) + chance
            return
        self.stranded += chance
        if chance < (_RARE_IF_LEFT_OUT if time <= junction.left_out_until else _RARE):
            self.pruned.add(fork)
        else:
            times = self.dead_ends.setdefault(fork, {})
            times[time] = times.get(time, ()) + (self._runs(cancelled) if cancelled else ())

    @cython.cfunc
    def _enter(
        self, node: _Node, chance: cython.double, cancelled: object, ridden: object, waited: cython.longlong
    ) -> Any:
        if chance <= _NEGLIGIBLE:
            cancelled = ridden = 0
        if cancelled:
            cancelled = cancelled & node.ahead
        if ridden:
            ridden = ridden & node.ahead
        if not (cancelled or ridden or waited):
            node.plain += chance
            return
        if node.states is None:
            node.states = {}
        state = cancelled, ridden, waited
        node.states[state] = node.states.get(state, 0.0) + chance

    @cython.cfunc
    def _runs(self, bits: object) -> tuple:
        runs = list(self.bits)
        found = []
        while bits:
            found.append(runs[bits.bit_length() - 1])
            bits ^= self.bits[found[len(found) - 1]]
        return tuple(found)
