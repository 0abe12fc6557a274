"""What a worker does: a query in, a reply out."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

from oddsway.base.errors import InputError, collected_warnings
from oddsway.base.units import DAY
from oddsway.journeys.query.options import Asked
from oddsway.journeys.query.plan import Plan
from oddsway.journeys.query.planner import plan_asked
from oddsway.journeys.query.question import check_ends
from oddsway.journeys.query.times import journey_times
from oddsway.journeys.timetable.settings import amount
from oddsway.studies.reach import reach_asked
from oddsway.studies.terms import DEFAULT_LONGEST
from oddsway.views.journey_words import minutes
from oddsway.web import limits, pages
from oddsway.web.edition import Edition
from oddsway.web.live import FeedStatus
from oddsway.web.query import Query

_WAYS_ON_PAGE = "3"


class Reply(NamedTuple):
    body: bytes
    status: int = 200
    kind: str = "text/html"


class WorkerJob(NamedTuple):
    answer: Callable[[Edition, "WorkerJob"], Reply]
    """One of the functions below. An ``InputError`` from it is raised again in the listening process."""
    query: Query
    feeds: list[FeedStatus]
    poll_seconds: float
    pickled_timetable: bytes | None = None
    """To use in place of the worker's own."""


def json_reply(document: dict[str, Any], status: int = 200) -> Reply:
    return Reply(json.dumps(document, allow_nan=False, separators=(",", ":")).encode(), status, "application/json")


def plan_json(edition: Edition, job: WorkerJob) -> Reply:
    with collected_warnings() as warnings:
        plan = _plan(edition, job.query)
    warnings += [*edition.live_warnings, *(_failure(feed) for feed in job.feeds if feed.error)]
    return json_reply(plan.to_dict() | {"warnings": warnings})


def plan_page(edition: Edition, job: WorkerJob) -> Reply:
    query = job.query
    with collected_warnings() as warnings:
        plan = _plan(edition, query if query.get("ways") else query.adding("ways", _WAYS_ON_PAGE))
    return Reply(pages.planner(edition, query, plan, warnings, job.feeds, job.poll_seconds))


def reach_page(edition: Edition, job: WorkerJob) -> Reply:
    longest = amount("longest", job.query.get("longest") or DEFAULT_LONGEST, 0, limits.REACH_MINUTES, "minutes")
    with collected_warnings() as warnings:
        found = reach_asked(edition.timetable, _asked_within_limits(edition, job.query), longest)
    return Reply(pages.reach(edition, job.query, found, warnings))


def _plan(edition: Edition, query: Query) -> Plan:
    asked, zone = _asked_within_limits(edition, query), edition.timetable.schedule.zone
    check_ends(asked)
    _, depart, deadline = journey_times(asked, edition.timetable.given_date, zone, zone)
    if depart and deadline and deadline - depart > limits.SPAN_DAYS * DAY:
        raise InputError(f"the journey spans more than this service's limit of {limits.SPAN_DAYS} days")
    return plan_asked(edition.timetable, asked)


def _asked_within_limits(edition: Edition, query: Query) -> Asked:
    asked, own = query.asked(edition.odds), edition.timetable.settings
    wanted = own.with_given(max_walk=asked.max_walk, max_end_walk=asked.max_end_walk)
    longest = {"max_walk": own.max_walk, "max_end_walk": max(limits.END_WALK_METRES, own.max_end_walk)}
    for name, metres in longest.items():
        if getattr(wanted, name) > metres:
            raise InputError(f"it is past this service's limit of {metres:,g} metres", field=name)
    return asked


def _failure(feed: FeedStatus) -> str:
    if feed.age is None:
        return f"{feed.name} {feed.error}, so the plan is without it"
    return f"{feed.name} {feed.error}; its last good updates were fetched {minutes(feed.age)} ago"
