"""Grows a plan forwards from a finished scan, leaving out the branches that hardly matter."""

import heapq
from collections import defaultdict
from typing import Any

from oddsway.journeys.chances import Chances
from oddsway.journeys.legs import Fork, Leg, Option
from oddsway.journeys.navigator import Navigator
from oddsway.journeys.scan_input import NONE

_REPAIR_ROUNDS = 50


class Draft:
    """A plan from ``depart`` whose missing branches are together worth at most ``allowance``.

    Chance flows from the start along the best options. A leg holds what reaches it until that is worth
    enough, and is then opened and passes it on.
    """

    def __init__(self, navigator: Navigator, depart: int, allowance: float) -> None:
        self.search = navigator.search
        self.start = navigator.start()
        self.depart = depart
        self._allowance = allowance
        self._least_worth = allowance / 16
        self._guide: dict[Leg | Fork, Navigator] = {}
        self._values: dict[Leg, float] = {}
        self._branches: dict[Leg, list[tuple[float, Leg]]] = {}
        self._held: dict[Leg, float] = defaultdict(float)
        self._waiting: dict[Leg, float] = {}
        self._queue: list[tuple[int, int, Leg]] = []
        for _, leg in self._fill(self.start, navigator, [(depart, 1.0)]):
            self._send(leg, 1.0)
        self._grow()
        for _ in range(_REPAIR_ROUNDS):
            if not self._repair():
                break
            self._grow()
        if navigator.without:
            self._merge_twins()

    def _best(self, fork: Fork, time: int, skip: frozenset[int] = frozenset()) -> Option | None:
        option = self._guide[fork].best(fork, time, skip)
        if option:
            self._guide[option.leg], self._values[option.leg] = self._guide[fork], option.value
        return option

    def _fill(self, fork: Fork, guide: Navigator, outcomes: list[tuple[int, float]]) -> list[tuple[float, Leg]]:
        """List the best option for each time of reaching the fork, earliest first."""
        self._guide[fork] = guide
        branches = []
        option = None
        for time, chance in outcomes:
            if option is None or time > option.latest:
                option = self._best(fork, time)
                if option:
                    fork.options.append(option)
                elif fork.walk != NONE and not fork.options:
                    fork.walk_until = time
            if option:
                branches.append((chance, option.leg))
        return branches

    def _send(self, leg: Leg, chance: float) -> None:
        if leg in self._waiting:
            self._waiting[leg] += chance
        else:
            self._waiting[leg] = chance
            heapq.heappush(self._queue, (leg.position, id(leg), leg))

    def _grow(self) -> None:
        while True:
            while self._queue:
                leg = heapq.heappop(self._queue)[-1]
                self._pass_on(leg, self._waiting.pop(leg))
            if sum(chance * self._values[leg] for leg, chance in self._held.items()) <= self._allowance:
                break
            self._least_worth /= 2
            for leg in list(self._held):
                self._pass_on(leg, 0.0)
        self.chances = Chances(self.start, self.depart, self.search.given.patience)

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
        for share, onward in branches:
            self._send(onward, chance * share)

    def _open(self, leg: Leg) -> list[tuple[float, Leg]]:
        guide = self._guide[leg]
        then, if_cancelled = guide.settle(leg)
        branches = []
        if leg.runs > 0 and then.gate >= 0:
            branches += self._fill(then, guide, [(leg.arrives + late, leg.runs * share) for late, share in leg.delay])
        if leg.runs < 1:
            given_up = leg.departs + self.search.given.patience
            branches += self._fill(if_cancelled, guide.without.get(leg.run, guide), [(given_up, 1 - leg.runs)])
        return branches

    def _repair(self) -> bool:
        """Where a traveller passes over a run seen cancelled, add the best ride on another."""
        added = False
        for skip in self.chances.skips:
            if skip.chance * self._values[skip.leg] < self._least_worth / 16:
                continue
            option, options = self._best(skip.fork, skip.time, skip.cancelled_runs), skip.fork.options
            if option and all(option.leg is not other.leg for other in options):
                options.insert(sum(other.value >= option.value for other in options), option)
                self._send(option.leg, skip.chance)
                added = True
        return added

    def _merge_twins(self) -> None:
        """Several scans may each have given the same ride, with the same rides after it."""
        first: dict[tuple[Any, ...], Leg] = {}
        twin: dict[Leg, Leg] = {}
        for leg in reversed(self.trim()):
            for fork in leg.forks():
                fork.options = [option._replace(leg=twin[option.leg]) for option in fork.options]
            onward = ((fork.walk_until, *(option[:2] for option in fork.options)) for fork in leg.forks())
            twin[leg] = first.setdefault((leg.board, leg.exit, *onward), leg)
        self.start.options = [option._replace(leg=twin[option.leg]) for option in self.start.options]
        skips = self.chances.skips
        self.chances = Chances(self.start, self.depart, self.search.given.patience)
        self.chances.skips = skips

    def trim(self) -> list[Leg]:
        """Drop the options that nobody takes. Returns the remaining legs in order."""
        legs = [leg for leg in self.chances.legs if leg in self.chances.tried]
        for fork in [self.start, *(fork for leg in legs for fork in leg.forks())]:
            fork.pruned |= any(option.leg.then is None for option in fork.options)
            fork.options = [option for option in fork.options if (fork, option.leg) in self.chances.taken]
        return legs
