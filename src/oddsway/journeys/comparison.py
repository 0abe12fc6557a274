"""The route that an ordinary planner would give, and how it fares under the odds."""

from typing import NamedTuple

from oddsway.journeys.chances import Chances
from oddsway.journeys.draft import Draft
from oddsway.journeys.drafting import comfortable
from oddsway.journeys.navigator import Navigator
from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.query.rides import Itinerary, itinerary
from oddsway.journeys.search import Ends, Search


class ScheduleRoute(NamedTuple):
    itinerary: Itinerary
    probability: float
    """That every ride operates, every change holds and it arrives in time."""


def by_schedule(search: Search, deadline: int) -> Navigator:
    """Earliest arrival, then fewest changes, on a search with no odds."""
    # The deadline itself must still be worth something.
    goal = comfortable(search.goal(deadline, prize=0, per_second=1), 1e-3)._replace(prize=1e3)
    return Navigator(search, goal)


def schedule_route(ends: Ends, odds: Odds, depart: int, deadline: int) -> ScheduleRoute | None:
    search = Search(ends, None, depart, deadline)
    draft = Draft(by_schedule(search, deadline), depart, 0)
    if not draft.chances.by(deadline):
        return None
    legs = draft.trim()
    by_hop = ends.timetable._odds_for(search.window, odds)
    for leg in legs:
        leg.runs, leg.delay = by_hop.runs.item(leg.board), by_hop.spread(leg.exit)
    chances = Chances(draft.start, depart, search.given.patience)
    route = itinerary(ends.timetable._schedule, search.window, draft.start, legs, chances)
    return ScheduleRoute(route, chances.by(deadline))
