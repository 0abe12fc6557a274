"""What comes of following a plan, for a traveller who remembers which runs do and do not operate.

Probability flows through the legs in order. A state is a leg with two sets of runs, seen cancelled
and ridden, as bits; only runs that the plan can still offer are kept in them, so states stay few.
"""

from collections import defaultdict
from typing import NamedTuple

from oddsway._graph import depth_first
from oddsway.arrays import int32s
from oddsway.journeys.legs import Fork, Leg, Option
from oddsway.journeys.scan_input import NONE

# Below this chance a traveller's memory is dropped, which bounds the number of states.
_NEGLIGIBLE = 1e-10


class Skip(NamedTuple):
    """A traveller passed over a leg, having seen its run cancelled."""

    fork: Fork
    time: int
    chance: float
    leg: Leg
    cancelled_runs: frozenset[int]


class Chances:
    def __init__(self, start: Fork, depart: int, patience: int) -> None:
        self.legs = _in_order(start)
        self.arrivals: dict[int, float] = defaultdict(float)
        self.stranded = 0.0
        self.tried: dict[Leg, float] = defaultdict(float)
        self.ridden: dict[Leg, float] = defaultdict(float)
        self.taken: dict[tuple[Fork, Leg], float] = defaultdict(float)
        self.skips: list[Skip] = []
        self._bit: dict[int, int] = {}
        self._ahead: dict[Leg, int] = {}
        for leg in reversed(self.legs):
            ahead = self._bit.setdefault(leg.run, 1 << len(self._bit))
            for option in _live_options(leg.forks()):
                ahead |= self._ahead[option.leg]
            self._ahead[leg] = ahead
        self._states: dict[Leg, dict[tuple[int, int], float]] = {leg: defaultdict(float) for leg in self.legs}
        self._choose(start, depart, 1.0, 0, 0)
        for leg in self.legs:
            for (cancelled, ridden), chance in self._states.pop(leg).items():
                self._try(leg, chance, cancelled, ridden, patience)

    def by(self, deadline: int) -> float:
        """The chance of arriving by then."""
        missed = self.stranded + sum(chance for time, chance in self.arrivals.items() if time > deadline)
        # Whichever side is smaller is the more exact, and a certain plan comes out as exactly 1.
        made = sum(chance for time, chance in self.arrivals.items() if time <= deadline)
        return 1 - missed if missed < 0.5 else made

    def _try(self, leg: Leg, chance: float, cancelled: int, ridden: int, patience: int) -> None:
        bit = self._bit[leg.run]
        runs = 1.0 if ridden & bit else leg.runs
        self.tried[leg] += chance
        self.ridden[leg] += chance * runs
        if runs < 1 and leg.if_cancelled:
            self._choose(leg.if_cancelled, leg.departs + patience, chance * (1 - runs), cancelled | bit, ridden)
        if runs > 0 and leg.then:
            for run in leg.run_ids:
                ridden |= self._bit.get(run, 0)
            for seconds, share in leg.delay:
                self._choose(leg.then, leg.arrives + seconds, chance * runs * share, cancelled, ridden)

    def _choose(self, fork: Fork, time: int, chance: float, cancelled: int, ridden: int) -> None:
        if time > fork.walk_until:
            for leg, latest, _ in fork.options:
                if time > latest or leg.then is None:
                    continue
                if cancelled & self._bit[leg.run]:
                    runs = frozenset(run for run, bit in self._bit.items() if cancelled & bit)
                    self.skips.append(Skip(fork, time, chance, leg, runs))
                    continue
                ahead = self._ahead[leg] if chance > _NEGLIGIBLE else 0
                self._states[leg][cancelled & ahead, ridden & ahead] += chance
                self.taken[fork, leg] += chance
                return
        if fork.walk == NONE:
            self.stranded += chance
        else:
            self.arrivals[time + fork.walk] += chance


def _live_options(forks: list[Fork]) -> list[Option]:
    return [option for fork in forks for option in fork.options if option.leg.then is not None]


def _in_order(start: Fork) -> list[Leg]:
    """The legs that the start leads to, each before those that it leads to."""
    while True:
        legs = list(dict.fromkeys(option.leg for option in _live_options([start])))
        number = {leg: index for index, leg in enumerate(legs)}
        tails, heads = [], []
        for tail, leg in enumerate(legs):
            for option in _live_options(leg.forks()):
                if option.leg not in number:
                    number[option.leg] = len(legs)
                    legs.append(option.leg)
                tails.append(tail)
                heads.append(number[option.leg])
        finished, closing, _ = depth_first(int32s(tails), int32s(heads), len(legs))
        if closing < 0:
            return [legs[index] for index in reversed(finished.tolist())]
        # Hops and changes of no duration can form a ring, which nobody should be told to ride round.
        for fork in legs[tails[closing]].forks():
            fork.options = [option for option in fork.options if option.leg is not legs[heads[closing]]]
