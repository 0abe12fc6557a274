"""The route that an ordinary planner would give, and how it fares under the odds."""

from collections import defaultdict
from typing import NamedTuple

from oddsway.journeys.scan.corridor import Corridor
from oddsway.journeys.strategy.route import Route, ScheduleRoutes


class ScheduleRoute(NamedTuple):
    departs: int
    arrives: int
    rides: int
    probability: float
    """That every ride operates, every transfer holds and it arrives in time. It has no fallback, not even on foot."""


def schedule_route(wider: Corridor, since: int, deadline: int, *, leave_late: bool) -> ScheduleRoute | None:
    """The earliest arrival from ``since``, or with ``leave_late`` from the last time that meets the deadline."""
    direct, depart = wider.ends.direct, since
    if leave_late:
        by_riding = wider.latest_departure(since, wider.deadline, by_schedule=True)
        latest = max(since - 1 if by_riding is None else by_riding, deadline - direct if direct >= 0 else since - 1)
        if latest < since:
            return None
        depart = latest
    arrival = wider.earliest_arrival(wider.leaving(depart), wider.deadline)
    if direct >= 0 and depart + direct <= (deadline if arrival is None else arrival):
        return ScheduleRoute(depart, depart + direct, 0, 1.0)
    if arrival is None:
        return None
    corridor = wider.corridor(wider.leaving(depart), arrival, by_schedule=True)
    route = ScheduleRoutes(corridor).from_start(depart)
    if route is None or not route.options:
        return None
    departs = max(route.options[0].leg.departs, depart)
    return ScheduleRoute(
        departs, route.arrival, len(route.options), _chance_of_holding(corridor, route, depart, deadline)
    )


def _chance_of_holding(corridor: Corridor, route: Route, depart: int, deadline: int) -> float:
    connections, delays = corridor.with_odds.connections, corridor.with_odds.delays
    times = {depart: 1.0}
    for option in route.options:
        leg = option.leg
        operates = connections.chance.item(leg.board)
        by_wait: dict[int, float] = defaultdict(float)
        for time, chance in times.items():
            if time <= option.latest:
                by_wait[max(time - leg.departs, 0) if option.waits else 0] += chance * operates
        times, earliest = defaultdict(float), connections.arrives.item(leg.exit)
        for waited, chance in by_wait.items():
            for late, share in delays.listed[connections.delay.item(leg.exit)]:
                if waited:
                    late = late + waited if leg.headway else max(late, waited)
                times[max(leg.arrives + late, earliest)] += chance * share
    walk = route.options[-1].leg.then.walk
    return min(sum(chance for time, chance in times.items() if time + walk <= deadline), 1.0)
