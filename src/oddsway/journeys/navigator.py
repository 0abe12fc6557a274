"""A scan's choices, as legs and options."""

from collections.abc import Collection

import numpy as np

from oddsway.arrays import Floats
from oddsway.journeys.legs import Fork, Leg, Option
from oddsway.journeys.scan_input import NONE, Goal
from oddsway.journeys.search import Search


class Navigator:
    """Scans for a goal, and then says what to do anywhere.

    The scan is tempted by routes that try one run twice. For each of the ``single_chance`` runs it is told
    what a cancellation really leaves, by a scan without that run; that scan also guides the fallback.
    """

    def __init__(
        self, search: Search, goal: Goal, single_chance: Collection[int] = (), without_run: int = NONE
    ) -> None:
        self.search = search
        self.goal = goal
        self.without = {run: Navigator(search, goal, without_run=run) for run in single_chance}
        self._chooser = search.chooser(goal, without_run, self._true_fallbacks() if single_chance else None)
        self._legs: dict[int, Leg] = {}

    def _true_fallbacks(self) -> Floats:
        kept, hops = self.search.hops, self.search.given.hops
        values = np.full(len(kept), np.nan)
        for position in np.flatnonzero(np.isin(hops.run[kept], list(self.without)) & (hops.board[kept] != NONE)):
            hop = kept.item(position)
            fork, time = self._if_cancelled(hop), hops.departs.item(hop) + self.search.given.patience
            option = self.without[hops.run.item(hop)].best(fork, time)
            on_foot = self.goal.lost if fork.walk == NONE else self.goal.worth(time + fork.walk)
            values[position] = option.value if option else on_foot
        return values

    def _if_cancelled(self, hop: int) -> Fork:
        stop = self.search.given.changes.gate_stop.item(self.search.given.hops.board.item(hop))
        return Fork(stop, True, self.goal.walk.item(stop))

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

    def settle(self, leg: Leg) -> tuple[Fork, Fork]:
        """Decide where the leg ends, and give it its forks, as yet without options."""
        hops, odds = self.search.given.hops, self.search.given.odds
        exits = [(self.search.hops.item(position), via) for position, via in self._chooser.exits(leg.position)]
        # With no exit of any worth, the leg is only there for the walk that its cancellation allows.
        leg.exit, leg.through = max(exits, key=self._room) if len(exits) > 1 else (exits or [self._any_exit(leg)])[0]
        leg.run_ids = (leg.run, *(hops.run.item(hop) for hop in leg.through))
        leg.arrives, leg.runs = hops.arrives.item(leg.exit), odds.runs.item(leg.board)
        leg.delay = odds.spread(leg.exit)
        gate = hops.alight.item(leg.exit)
        leg.then = Fork(gate, False, self.goal.walk.item(gate) if gate >= 0 else NONE)
        leg.if_cancelled = self._if_cancelled(leg.board)
        return leg.then, leg.if_cancelled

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
