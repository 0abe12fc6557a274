"""The planner's page and that of ``/reach``, each with an answer or with its form alone.

A form alone never searches the timetable, so the listening process may make one.
"""

from oddsway.base.handle import inner
from oddsway.journeys.query.plan import Plan
from oddsway.studies.reach import Reach
from oddsway.views.html import templates
from oddsway.views.maps.journey import map_of
from oddsway.views.maps.reach import maps_of
from oddsway.views.reach import misleading_stops, report
from oddsway.web.edition import Edition
from oddsway.web.form import form_of, problem_of
from oddsway.web.live import FeedStatus
from oddsway.web.query import Query
from oddsway.web.shown_plan import TYPICAL_ODDS, ShownPlan

_SHORTEST_REFRESH = 1
_CLOCK_REFRESH = 60
"""Seconds between refreshes of a plan with no live feed, whose links and notices still depend on the time."""


def compile_templates() -> None:
    """Called before workers are forked, so that they need not each do it."""
    environment = templates("oddsway.web")
    for name in environment.list_templates(["html"]):
        environment.get_template(name)


def planner_form(edition: Edition, query: Query, error: Exception | None = None) -> bytes:
    form, overview = form_of(edition, query), edition.network_map.overview
    return _render("planner.html", edition, query, error, form=form, plan=None, picture=overview)


def planner(
    edition: Edition, query: Query, plan: Plan, warnings: list[str], feeds: list[FeedStatus], poll_seconds: float
) -> bytes:
    shown, form = ShownPlan(edition, query, plan, warnings, feeds), form_of(edition, query, inner(plan).question)
    refresh = 0.0
    if feeds:
        refresh = max(poll_seconds, _SHORTEST_REFRESH)
    elif shown.is_near_now:
        refresh = _CLOCK_REFRESH
    return _render("planner.html", edition, query, None, form=form, plan=shown, picture=map_of(plan), refresh=refresh)


def reach_form(edition: Edition, query: Query, error: Exception | None = None) -> bytes:
    return _render("reach.html", edition, query, error, report=None)


def reach(edition: Edition, query: Query, found: Reach, warnings: list[str]) -> bytes:
    journey = query.changed({"longest": None})
    if not journey.get("date"):  # a page that is left open past midnight still means its own day
        journey = journey.changed({"arrive_by": found.arrive_by.isoformat()})
    origins = [inner(found).stops.ids[stop] for stop in misleading_stops(found)]
    notes = warnings + [TYPICAL_ODDS] * found.odds_assumed  # the report's own notes are for the command line
    shown = {"report": report(found), "pictures": maps_of(found), "notes": notes}
    return _render("reach.html", edition, query, None, journey=journey, origins=origins, **shown)


def _render(name: str, edition: Edition, query: Query, error: Exception | None, **values: object) -> bytes:
    problem = problem_of(edition, query, error) if error else None
    template = templates("oddsway.web").get_template(name)
    return template.render(edition=edition, query=query, problem=problem, **values).encode()
