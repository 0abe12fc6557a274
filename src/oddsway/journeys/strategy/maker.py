"""Makes the plan that is easiest to follow among those nearly as good as the optimum.

The optimum alone would change trains to gain one chance in a billion, and is blind to arriving early. So an
*attempt* scans again, with small penalties for time, boardings and walking, keeps the legs of that scan that matter,
and works out their true value. Most plans take one attempt. Where it falls short, the next has lower penalties if
they are the cause, and otherwise counts once the runs that it tried again after their cancellation.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import NONE, Floats
from oddsway.journeys.feed.schedule import Delay
from oddsway.journeys.scan._choose import Chooser
from oddsway.journeys.scan.corridor import Corridor
from oddsway.journeys.scan.goal import Goal
from oddsway.journeys.strategy._growth import Growth
from oddsway.journeys.strategy._legs import Fork, LegGraph, LegOption
from oddsway.journeys.strategy._outcomes import Outcomes
from oddsway.journeys.strategy.aims import OnTime, Soonest

ROUNDING = 1e-12
_PENALTY_LEVELS = (1.0, 1 / 8, 1e-3, 1e-6)
"""The last two only break ties; the very last serves a confidence that is only just below the optimum."""
_MOST_COUNTED_ONCE = 6
"""Each such run costs a scan. An attempt adds at most half of them."""
_MOST_REPAIRS = 50


class Strategy(NamedTuple):
    """A plan in the scan's own terms."""

    corridor: Corridor
    graph: LegGraph
    start: Fork
    depart: int
    outcomes: Outcomes
    value: float
    falls_short: bool = False
    """Whether it gives up more than a plan may, or is not worth what was asked."""

    @property
    def leave(self) -> int:
        """A slot's wait counts on the traveller being there half a step before it."""
        for option, _ in self.outcomes.taken(self.start):
            return max(option.latest - (self.corridor.slot_step // 2 if option.leg.headway else 0), self.depart)
        return self.depart

    def main_route(self) -> list[LegOption]:
        """The rides that are taken when nothing goes wrong."""
        route: list[LegOption] = []
        option = next((option for option, _ in self.outcomes.taken(self.start)), None)
        while option:
            leg = option.leg
            route.append(option)
            usual = leg.arrives + usual_delay(leg.delay, leg.headway)
            listed = [option for option, _ in self.outcomes.taken(leg.then)] if usual > leg.then.walk_until else []
            option = next((option for option in listed if usual <= option.latest), None)
            if option is None and listed and leg.then.walk == NONE:
                option = listed[-1]  # even the usual arrival is too late, so show the way that works with more luck
        return route

    @property
    def changes(self) -> int:
        return max(len(self.main_route()) - 1, 0)


def usual_delay(delay: Delay, headway: int) -> int:
    """With no mishap: the median of a wait, and otherwise the least delay, not counting on making up time."""
    total = 0.0
    for late, chance in delay:
        total += chance
        if total >= 0.5 or (late >= 0 and not headway):
            break
    return late


class StrategyMaker:
    """Plans for any time of leaving within one corridor. They share their scans."""

    def __init__(self, corridor: Corridor, aim: OnTime | Soonest) -> None:
        self.corridor, self.aim = corridor, aim
        self._graphs: dict[tuple[object, ...], LegGraph] = {}
        self._choosers: dict[tuple[object, ...], Chooser] = {}

    def make(self, depart: int, optimum: float, at_least: float = -math.inf, *, retry: bool = True) -> Strategy:
        """A plan within the tolerance of the optimum and worth ``at_least``; or the nearest to that."""
        tolerance, required = self.aim.tolerance(optimum), at_least - ROUNDING
        floor = max(optimum - tolerance, required)
        allowance = self.aim.prunable(max(optimum - floor, 0))
        level, *lower_levels = _PENALTY_LEVELS
        counted_once: tuple[tuple[int, ...], ...] = ()
        best, margin, penalty_loss = None, 0.0, 0.0
        while True:
            graph = self._graph(self.aim.penalised_goal(self.corridor, optimum, level), counted_once)
            strategy = self.grown(graph, depart, allowance if level == 1 else allowance / 4)
            if strategy.value < floor and not counted_once:
                penalty_loss = optimum - self._value_as_scanned(strategy)
                if self.aim.change_cost and best is None:
                    floor = max(optimum - penalty_loss - tolerance, required)  # the traveller asked for that loss
            if strategy.value >= floor:
                return strategy
            if best is None or strategy.value >= best.value + margin or best.value < required <= strategy.value:
                best = strategy
            blame_penalties = optimum - penalty_loss < floor and bool(lower_levels)
            twice = () if blame_penalties else self._tried_twice(strategy, tolerance, counted_once)
            within_reach = any(best.value < mark <= strategy.value + penalty_loss for mark in (required, floor))
            if retry and twice:
                # Of two nearly equal plans prefer the next, which makes no detour for a second try.
                counted_once, margin = counted_once + twice, -tolerance / 2
            elif retry and lower_levels and (blame_penalties or within_reach):
                # Lower penalties make a plan harder to follow, so it must be clearly better.
                penalty_loss *= lower_levels[0] / level
                level, margin = lower_levels.pop(0), tolerance / 2
            else:
                return best._replace(falls_short=True)

    def _value_as_scanned(self, strategy: Strategy) -> float:
        legs = list(strategy.outcomes.ridden)
        return self.aim.value(Outcomes(strategy.start, legs, strategy.depart, fresh_draws=True))

    def grown(self, graph: LegGraph, depart: int, allowance: float, most_legs: float = math.inf) -> Strategy:
        """The graph's plan from that time, whose missing branches are together worth at most the allowance."""
        start = graph.start(depart)
        growth = Growth(graph, start, allowance, most_legs)
        for _ in range(_MOST_REPAIRS):
            growth.grow()
            outcomes = Outcomes(start, growth.kept, depart)
            if not _repaired(graph, growth, outcomes):
                break
        return Strategy(self.corridor, graph, start, depart, outcomes, self.aim.value(outcomes))

    def _tried_twice(
        self, strategy: Strategy, tolerance: float, counted_once: tuple[tuple[int, ...], ...]
    ) -> tuple[tuple[int, ...], ...]:
        """More vehicles that travellers come back to after seeing them cancelled, where most is at stake first."""
        at_stake: Counter[tuple[int, ...]] = Counter()
        for repeat in strategy.outcomes.repeats:
            at_stake[repeat.leg.vehicle] += repeat.chance * repeat.leg.value
        least = 0 if strategy.value == -math.inf else tolerance / 2
        more = [vehicle for vehicle, worth in at_stake.most_common() if worth > least and vehicle not in counted_once]
        return tuple(more[: min(_MOST_COUNTED_ONCE // 2, _MOST_COUNTED_ONCE - len(counted_once))])

    def _graph(self, goal: Goal, counted_once: tuple[tuple[int, ...], ...] = ()) -> LegGraph:
        """For each vehicle that is counted once, a scan without it says what its cancellation really leaves."""
        key = (*goal[1:], counted_once)
        if key not in self._graphs:
            corridor = self.corridor
            without = [self._chooser_without(goal, vehicle) for vehicle in counted_once]
            scan_without = {run: scan for scan, vehicle in enumerate(counted_once, 1) for run in vehicle}
            fallbacks = self._true_fallbacks(goal, without, scan_without) if counted_once else None
            chooser = corridor.chooser(goal, fallbacks=fallbacks)
            self._graphs[key] = LegGraph(corridor, goal, [chooser, *without], scan_without)
        return self._graphs[key]

    def _chooser_without(self, goal: Goal, vehicle: tuple[int, ...]) -> Chooser:
        key = (*goal[1:], vehicle)
        if key not in self._choosers:
            self._choosers[key] = self.corridor.chooser(goal, vehicle, from_first_barred=True)
        return self._choosers[key]

    def _true_fallbacks(self, goal: Goal, without: list[Chooser], scan_without: dict[int, int]) -> Floats:
        scan_input = self.corridor.scan_input
        connections = scan_input.connections
        fallbacks = np.full(len(connections.run), np.nan)
        for row in np.flatnonzero(np.isin(connections.run, list(scan_without)) & (connections.board != NONE)).tolist():
            stop = scan_input.transfers.gate_stop.item(connections.board.item(row))
            patience = connections.patience.item(row) if len(connections.patience) else scan_input.patience
            time, walk = connections.departs.item(row) + patience, goal.egress.item(stop)
            choice = without[scan_without[connections.run.item(row)] - 1].after_cancellation(stop, time, ())
            on_foot = goal.lost if walk == NONE else goal.worth(time + walk)
            fallbacks[row] = max(on_foot, choice[1]) if choice else on_foot
        return fallbacks


def _repaired(graph: LegGraph, growth: Growth, outcomes: Outcomes) -> bool:
    """Where a traveller passes over a vehicle seen cancelled, list the best ride on another."""
    changed = False
    for fork, time, chance, leg, cancelled_runs in outcomes.repeats:
        # Repairs are many and small, so their threshold is lower than that for keeping a leg.
        if chance * leg.value >= growth.threshold / 16 and (option := graph.best(fork, time, cancelled_runs)):
            changed |= growth.add_option(fork, option, chance)
    return changed
