"""For one deadline, the optimum of every time to leave, and the plans for those times."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oddsway.base.units import MINUTE
from oddsway.journeys.scan._choose import Chooser
from oddsway.journeys.scan.corridor import Corridor, LeaveValues
from oddsway.journeys.scan.search import Search
from oddsway.journeys.scan.slots import slot_rows
from oddsway.journeys.strategy._growth import TooManyLegsError
from oddsway.journeys.strategy._legs import LegGraph
from oddsway.journeys.strategy.aims import CHANCE_GIVEN_UP, MOST_CHANGES_SPARED, OnTime
from oddsway.journeys.strategy.maker import Strategy, StrategyMaker

_TRIM_MARGIN = 10 * MINUTE
"""If leaving N minutes later is as safe, cut N − 10 minutes from the corridor's end."""
_MOST_PLAIN_LEGS = 1000
"""With hours to spare, the optimum's own plan wanders among equal choices. Another scan is then quicker."""


class Profile:
    """For the times to leave from ``since`` on."""

    def __init__(self, search: Search, since: int, deadline: int) -> None:
        self.corridor, self.since = search.corridor(since, deadline), since
        self._aim, self._goal = OnTime(deadline, search.traveller.change_cost), self.corridor.goal()
        self._values = self.corridor.values(self._goal)
        leave, value = self.corridor.departures(self._goal, self._values, since)
        self.departures = LeaveValues(leave, np.minimum(value, 1.0))
        self.maker = StrategyMaker(self.corridor, self._aim)

    def answer(self, depart: int, at_least: float = -math.inf) -> "Answer":
        optimum = self.departures.best_from(depart)
        if not optimum:
            return Answer(optimum, None, self)
        if (trimmed := self._trimmed_corridor(depart, optimum)) is not None:
            is_whole = trimmed.deadline == self.corridor.deadline
            strategy = StrategyMaker(trimmed, self._aim).make(depart, optimum, at_least, retry=is_whole)
            if is_whole or not strategy.falls_short:
                return Answer(optimum, strategy, self)
        return Answer(optimum, self.maker.make(depart, optimum, at_least), self)

    def ahead_of(self, leave: int) -> int:
        """When to plan from, to leave at one of the ``departures``. See ``Strategy.leave``."""
        return max(leave - self.corridor.slot_step // 2, self.since)

    def _trimmed_corridor(self, depart: int, optimum: float) -> Corridor | None:
        """Without what is before the time to leave or after any likely arrival. None if that is little."""
        leave, value = self.departures
        as_safe = leave.item((value >= optimum * (1 - CHANCE_GIVEN_UP / 20)).argmax())
        unneeded = max(as_safe - depart - _TRIM_MARGIN - round(MOST_CHANGES_SPARED * self._aim.change_cost), 0)
        if unneeded + depart - self.since < _TRIM_MARGIN:
            return None
        return self.corridor.corridor(self.corridor.leaving(depart), self.corridor.deadline - unneeded)

    def plain_chance(self, leave: int) -> tuple[int, float]:
        """When the optimum's own plan leaves, and its chance. That costs no further scan, but it may have detours."""
        depart = self.ahead_of(leave)
        optimum = self.departures.best_from(depart)
        if self._has_only_slots:
            return depart, optimum  # a slot is never tried twice
        allowance = self._aim.prunable(self._aim.tolerance(optimum))
        try:
            strategy = self.maker.grown(self._plain_graph, depart, allowance, _MOST_PLAIN_LEGS)
        except TooManyLegsError:
            strategy = self.maker.make(depart, optimum)
        return strategy.leave, strategy.value

    @cached_property
    def _has_only_slots(self) -> bool:
        return bool(slot_rows(self.corridor.scan_input).all())

    @cached_property
    def _plain_graph(self) -> LegGraph:
        return LegGraph(self.corridor, self._goal, [Chooser(self.corridor.scan_input, self._goal, self._values)], {})


class Answer(NamedTuple):
    optimum: float | None
    strategy: Strategy | None = None
    profile: Profile | None = None

    @property
    def chance(self) -> float:
        """Of the plan, where there is a deadline."""
        return self.strategy.value if self.strategy else 0.0

    def from_its_leave(self) -> "Answer":
        """With the optimum of the time at which the plan really leaves."""
        if self.strategy is None or self.profile is None:
            return self
        return self._replace(optimum=self.profile.departures.best_from(self.strategy.leave))
