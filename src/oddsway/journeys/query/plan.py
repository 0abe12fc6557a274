"""A journey plan, as users hold it."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from oddsway import cells
from oddsway.journeys import objectives
from oddsway.journeys.comparison import ScheduleRoute, schedule_route
from oddsway.journeys.drafting import ROUNDING
from oddsway.journeys.odds.built_in import ASSUMED
from oddsway.journeys.query.rides import Itinerary, Ride
from oddsway.journeys.question import Question, why_no_plan
from oddsway.journeys.simulation import simulate
from oddsway.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Result):
    """The rides to take, with their fallbacks.

    The whole plan is one rule: take the first listed ride that you can still reach and have not seen
    cancelled, beginning with ``start``.

    Attributes
    ----------
    optimum
        The scan's exact value, which treats every boarding as a fresh draw. With a deadline it is a
        probability; without one, the expected seconds from ``depart`` to arrival. None if there is none.
    probability
        The chance that this plan arrives by the deadline (or by ``stranded_at``). It never counts one run
        as two chances.
    leave
        The latest time to set out on this plan. None if there is no plan.
    expected_arrival
        With a deadline, the mean over the days on which the plan gets there. Without one, being stranded
        counts as arriving at ``stranded_at``.
    stranded
        The chance that the plan runs out of rides (or, without a deadline, passes ``stranded_at``).
    """

    _view = "journey"

    optimum: float | None
    probability: float
    leave: dt.datetime | None
    expected_arrival: dt.datetime | None
    stranded: float
    _question: Question
    _arrivals: tuple[tuple[int, float], ...]
    _describe: Callable[[], Itinerary]

    @cached_property
    def _itinerary(self) -> Itinerary:
        return self._describe()

    @property
    def rides(self) -> tuple[Ride, ...]:
        """Every ride of the plan, those of the main route first."""
        return self._itinerary.rides

    @property
    def start(self) -> tuple[int, ...]:
        """Indexes into ``rides`` to begin with. Empty if there is no plan, or the whole way is a walk."""
        return tuple(turn.ride for turn in self._itinerary.start.turns)

    @cached_property
    def reason(self) -> str | None:
        """Why there is no plan, or why it falls short of the confidence asked for; otherwise None."""
        confidence = self._question.confidence
        if self.leave is None:
            return why_no_plan(self._question)
        if confidence is not None and self.probability < confidence - ROUNDING:
            return f"a chance of {confidence * 100:g}% cannot be reached; this is the best there is"
        return None

    @property
    def odds_assumed(self) -> bool:
        """Whether the built-in odds stood in for any given."""
        return self._question.odds is ASSUMED

    @property
    def schedule_probability(self) -> float | None:
        """The chance that the route an ordinary planner would pick holds and arrives in time."""
        return self._schedule_route.probability if self._schedule_route else None

    @cached_property
    def _schedule_route(self) -> ScheduleRoute | None:
        ends, odds, depart, deadline, *_ = self._question
        if self.leave is None or deadline is None:
            return None
        if self._question.confidence is not None:
            depart = objectives.latest_departure(ends, None, deadline, depart)
        return None if depart is None else schedule_route(ends, odds, depart, deadline)

    def simulate(self, n: int = 10_000, seed: int = 0) -> float:
        """Follow the plan through ``n`` random days; the share on time estimates ``probability``."""
        days = cells.argument("n", lambda value: cells.whole(value, 1), n)
        seed = cells.argument("seed", cells.whole, seed)
        deadline = self._question.deadline
        if self.leave is None or deadline is None:
            return 0.0
        patience = self._question.ends.timetable._patience
        return simulate(self._itinerary, int(self.leave.timestamp()), deadline, patience, days, seed)
