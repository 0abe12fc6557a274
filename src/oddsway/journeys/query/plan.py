"""A journey plan, as users hold it."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

from oddsway.base.result import Result
from oddsway.columns import cells
from oddsway.journeys.query.details import Details
from oddsway.journeys.query.rides import Ride, Way, ride_of
from oddsway.journeys.query.simulation import simulate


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
    _inner: Details

    @cached_property
    def rides(self) -> tuple[Ride, ...]:
        """Every ride of the plan, those of the main route first."""
        return tuple(ride_of(step, self._inner.question) for step in self._inner.itinerary.steps)

    @cached_property
    def late_rides(self) -> tuple[Ride, ...]:
        """The rides to take once the deadline is lost: the soonest way by the schedule."""
        return tuple(ride_of(step, self._inner.question) for step in self._inner.itinerary.late_steps)

    @property
    def late_start(self) -> tuple[int, ...]:
        """Where there is no plan, the index into ``late_rides`` to begin with all the same."""
        return tuple(turn.step for turn in self._inner.itinerary.start.late)

    @property
    def ways(self) -> tuple[Way, ...]:
        """The other ways, if ``ways`` asked for any."""
        question = self._inner.question
        return tuple(
            Way(
                kind,
                question.at_origin(counts.prospects.leave),
                counts.prospects.probability,
                question.at_destination(counts.prospects.expected_arrival),
                counts.changes,
                sum(counts.walks),
                dict(options),
            )
            for kind, options, counts, _ in self._inner.other_ways
        )

    @property
    def start(self) -> tuple[int, ...]:
        """Indexes into ``rides`` to begin with. Empty if there is no plan, or the whole way is a walk."""
        return tuple(turn.step for turn in self._inner.itinerary.start.turns)

    @property
    def reason(self) -> str | None:
        """Why there is no plan, or why it falls short of the confidence asked for; otherwise None."""
        return self._inner.reason

    @property
    def odds_assumed(self) -> bool:
        """Whether the built-in odds stood in for any given."""
        return self._inner.odds_assumed

    @property
    def schedule_probability(self) -> float | None:
        """The chance that the route an ordinary planner would pick holds and arrives in time."""
        return self._inner.by_schedule.probability if self._inner.by_schedule else None

    @property
    def leave_times(self) -> tuple[tuple[dt.datetime, float], ...]:
        """With a deadline, the sensible times to leave, earliest first, each with its chance. ``leave`` is one."""
        return tuple((self._inner.question.at_origin(each.leave), each.probability) for each in self._inner.leave_times)

    def simulate(self, n: int = 10_000, seed: int = 0) -> float:
        """Follow the plan through ``n`` random days; the share on time estimates ``probability``."""
        days = cells.argument("n", lambda value: cells.whole(value, 1), n)
        seed = cells.argument("seed", cells.whole, seed)
        details = self._inner
        if details.leave is None or details.question.deadline is None:
            return 0.0
        return simulate(details.itinerary, details.leave, details.question.deadline, days, seed)
