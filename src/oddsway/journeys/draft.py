"""Grows a plan forwards from a finished scan, leaving out the branches that hardly matter."""

import heapq
from collections import defaultdict
from collections.abc import Collection

from oddsway.journeys._choose import Chooser
from oddsway.journeys.chances import Chances
from oddsway.journeys.legs import Fork, Leg, Option
from oddsway.journeys.scan_input import NONE, Goal
from oddsway.journeys.search import Search

_REPAIR_ROUNDS = 50


class Navigator:
    """The scan's choices as legs and options."""

    def __init__(self, search: Search, goal: Goal, chooser: Chooser) -> None:
        self.search = search
        self.goal = goal
        self._chooser = chooser
        self._legs: dict[int, Leg] = {}

    def start(self) -> Fork:
        return Fork(NONE, False, self.search.whole_walk)

    def best(self, fork: Fork, time: int, skip: Collection[int] = ()) -> Option | None:
        """The best ride from the fork; None if there is none, or walking to the destination is as good."""
        if fork.gate == NONE:
            choice = self._chooser.at_start(self.search.first_walks, time, skip)
        elif fork.cancelled:
            choice = self._chooser.after_cancellation(fork.gate, time, skip)
        else:
            choice = self._chooser.after_ride(fork.gate, time, skip)
        if choice is None or fork.walk == 0:
            return None
        position, value, change = choice
        if fork.walk != NONE and self.goal.worth(time + fork.walk) >= value:
            return None
        leg = self._legs.get(position)
        if leg is None:
            hops, hop = self.search.given.hops, self.search.hops.item(position)
            leg = self._legs[position] = Leg(position, hop, hops.departs.item(hop), hops.run.item(hop))
        return Option(leg, leg.departs - change, value)

    def settle(self, leg: Leg) -> None:
        """Decide where the leg ends, and give it its forks, as yet without options."""
        hops, odds, changes, _ = self.search.given
        exits = [
            (self.search.hops.item(position), via) for position, via in self._chooser.exits(leg.position)
        ]
        # With no exit of any worth, the leg is only there for the walk that its cancellation allows.
        leg.exit, leg.through = (
            max(exits, key=self._room) if len(exits) > 1 else (exits or [self._any_exit(leg)])[0]
        )
        leg.run_ids = (leg.run, *(hops.run.item(hop) for hop in leg.through))
        leg.arrives, leg.runs = hops.arrives.item(leg.exit), odds.runs.item(leg.board)
        leg.delay = odds.spread(leg.exit)
        gate = hops.alight.item(leg.exit)
        leg.then = Fork(gate, False, self.goal.walk.item(gate) if gate >= 0 else NONE)
        stop = changes.gate_stop.item(hops.board.item(leg.board))
        leg.if_cancelled = Fork(stop, True, self.goal.walk.item(stop))

    def _any_exit(self, leg: Leg) -> tuple[int, tuple[int, ...]]:
        hops = self.search.given.hops
        later = (hops.run[leg.board :] == leg.run) & (hops.alight[leg.board :] >= 0)
        return leg.board + int(later.argmax()), ()

    def _room(self, exit_: tuple[int, tuple[int, ...]]) -> float:
        """Seconds to spare at the change after getting off there."""
        hops = self.search.given.hops
        gate, arrives = hops.alight.item(exit_[0]), hops.arrives.item(exit_[0])
        option = self.best(Fork(gate, False, self.goal.walk.item(gate)), arrives)
        return option.latest - arrives if option else 1e12 - self.goal.walk.item(gate)


class Draft:
    """A plan from ``depart`` whose missing branches are together worth at most ``allowance``."""

    def __init__(self, navigator: Navigator, depart: int, allowance: float) -> None:
        self.search = navigator.search
        self.start = navigator.start()
        self.depart = depart
        self._navigator = navigator
        self._allowance = allowance
        self._least_worth = allowance / 16
        self._branches: dict[Leg, list[tuple[float, Option]]] = {}
        self._values: dict[Leg, float] = {}
        self._held: dict[Leg, float] = defaultdict(float)
        self._waiting: dict[Leg, float] = {}
        self._queue: list[tuple[int, Leg]] = []
        for _, option in self._fill(self.start, [(depart, 1.0)]):
            self._send(option, 1.0)
        for _ in range(_REPAIR_ROUNDS):
            self._grow()
            self.chances = Chances(self.start, depart, self.search.given.patience)
            if not self._repair():
                break
        else:
            self._grow()
            self.chances = Chances(self.start, depart, self.search.given.patience)

    def _fill(self, fork: Fork, outcomes: list[tuple[int, float]]) -> list[tuple[float, Option]]:
        """List the best option for each time of reaching the fork, earliest first."""
        branches = []
        option = None
        for time, chance in outcomes:
            if option is None or time > option.latest:
                option = self._navigator.best(fork, time)
                if option:
                    fork.options.append(option)
                elif fork.walk != NONE and not fork.options:
                    fork.walk_until = time
            if option:
                branches.append((chance, option))
        return branches

    def _send(self, option: Option, chance: float) -> None:
        leg = option.leg
        self._values[leg] = option.value
        if leg in self._waiting:
            self._waiting[leg] += chance
        else:
            self._waiting[leg] = chance
            heapq.heappush(self._queue, (leg.position, leg))

    def _grow(self) -> None:
        while True:
            while self._queue:
                leg = heapq.heappop(self._queue)[1]
                self._pass_on(leg, self._waiting.pop(leg))
            if sum(chance * self._values[leg] for leg, chance in self._held.items()) <= self._allowance:
                return
            self._least_worth /= 2
            for leg in list(self._held):
                self._pass_on(leg, 0.0)

    def _pass_on(self, leg: Leg, chance: float) -> None:
        branches = self._branches.get(leg)
        if branches is None:
            self._held[leg] += chance
            if self._allowance and self._held[leg] * self._values[leg] < self._least_worth:
                return
            chance = self._held.pop(leg)
            branches = self._branches[leg] = self._open(leg)
        elif chance < 1e-15 or not self._allowance:
            return
        for share, option in branches:
            self._send(option, chance * share)

    def _open(self, leg: Leg) -> list[tuple[float, Option]]:
        self._navigator.settle(leg)
        assert leg.then and leg.if_cancelled
        branches = []
        if leg.runs > 0 and leg.then.gate >= 0:
            branches += self._fill(
                leg.then, [(leg.arrives + late, leg.runs * share) for late, share in leg.delay]
            )
        if leg.runs < 1:
            branches += self._fill(
                leg.if_cancelled, [(leg.departs + self.search.given.patience, 1 - leg.runs)]
            )
        return branches

    def _repair(self) -> bool:
        """Where a traveller passes over a run seen cancelled, add the best ride on another."""
        added = False
        for skip in self.chances.skips:
            if skip.chance * self._values[skip.leg] < self._least_worth / 16:
                continue
            option = self._navigator.best(skip.fork, skip.time, skip.cancelled_runs)
            options = skip.fork.options
            if option and all(option.leg is not other.leg for other in options):
                options.insert(sum(other.value >= option.value for other in options), option)
                self._send(option, skip.chance)
                added = True
        return added

    def trim(self) -> list[Leg]:
        """Drop the options that nobody takes. Returns the remaining legs in order."""
        legs = [leg for leg in self.chances.legs if leg in self.chances.tried]
        for fork in [self.start, *(fork for leg in legs for fork in leg.forks())]:
            fork.pruned |= any(option.leg.then is None for option in fork.options)
            fork.options = [option for option in fork.options if (fork, option.leg) in self.chances.taken]
        return legs
