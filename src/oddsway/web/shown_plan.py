"""A plan in the pieces that the page lays out."""

import json
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from oddsway.base.arrays import NONE
from oddsway.base.errors import counted
from oddsway.base.handle import inner
from oddsway.base.units import DAY, MINUTE
from oddsway.journeys.query.itinerary import Step
from oddsway.journeys.query.live_news import RideUpdate
from oddsway.journeys.query.options import OPTIONS, Asked
from oddsway.journeys.query.plan import Plan
from oddsway.journeys.query.question import Objective
from oddsway.views import journey
from oddsway.views.journey_charts import charts
from oddsway.views.journey_words import Stage, Wording, changes_of, lateness, minutes
from oddsway.views.line_colours import class_name
from oddsway.views.other_ways import Alternative, alternatives
from oddsway.views.report import Line, Section
from oddsway.web.edition import Edition
from oddsway.web.links import PageLinks
from oddsway.web.live import FeedStatus
from oddsway.web.query import Query

_SURE, _FAIR = 0.9, 0.7
_NEGLIGIBLE = 0.001
_OLD_LIVE_DATA = 5 * MINUTE
_MOST_RIDES_LISTED = 60
TYPICAL_ODDS = "The chances come from typical delays for each kind of vehicle, and were not measured on this network."


class Figure(NamedTuple):
    """One of the two large parts of the answer."""

    caption: str
    value: str
    style: str = ""


class Link(NamedTuple):
    words: str
    address: str


class WayLink(NamedTuple):
    """Another way, or another time to leave."""

    label: str
    outcome: str
    chance: str
    style: str
    address: str


class ShownRide(NamedTuple):
    stage: Stage
    style: str
    arrives_late: str
    leaves_late: str = ""
    length: str = ""
    actions: Sequence[Link] = ()
    avoidable: Sequence[Link] = ()
    is_aboard: bool = False


class ShownNotice(NamedTuple):
    text: str
    action: str = ""
    address: str = ""


def _sureness(chance: float) -> str:
    return "sure" if chance >= _SURE else "fair" if chance >= _FAIR else "poor"


def short_percent(chance: float) -> str:
    """Rounded down, so that it never promises more than the plan gives.

    >>> [short_percent(chance) for chance in (1, 0.99999, 0.9961, 0.987, 0.004)]
    ['100%', '99.9%', '99.6%', '98%', '0.4%']
    """
    tenths = math.floor(chance * 1000 + 1e-9)
    if 10 <= tenths <= 990 or tenths == 1000:
        return f"{tenths // 10}%"
    return f"{tenths / 10:g}%" if tenths else "<0.1%"


def _ago(seconds: float) -> str:
    if seconds >= 2 * DAY:
        return counted(int(seconds // DAY), "day")
    return minutes(seconds // MINUTE * MINUTE) if seconds >= MINUTE else f"{seconds:.0f} s"


class ShownPlan:
    def __init__(
        self, edition: Edition, query: Query, plan: Plan, warnings: list[str], feeds: list[FeedStatus]
    ) -> None:
        self._details = details = inner(plan)
        self._question = question = details.question
        self._words = words = Wording(details)
        self._now = int(time.time())
        self._links = PageLinks(query, question, edition.timetable.schedule, self._now)
        self._query, self._schedule = query, edition.timetable.schedule

        self.has_plan = details.leave is not None
        self.is_aboard = question.aboard_call is not None
        self.origin = question.origin.name
        self.destination = question.destination.name
        self.day = f"{question.date:%a} {question.date.day} {question.date:%b %Y}"
        self.sentence = journey.answer(details, words)
        self.reason = details.reason or ""
        self.facts = journey.facts(details, words, least_risk=_NEGLIGIBLE)
        stages = words.main_route() if self.has_plan else words.late_route()
        self.rides = [self._ride(stages, index) for index in range(len(stages))]
        self.last_walk = words.last_walk(stages) if self.has_plan or stages else ""
        self.changes = changes_of(len(stages)) if stages else ""
        self.figures = self._figures()
        self.ways = [self._way(each) for each in alternatives(details, words)]
        self.limits = self._limits()
        self.next_questions = self._next_questions()
        self.reach_address = self._links.reach() if question.has_deadline else None
        self.notices = self._notices()
        self.feeds = [_feed_line(feed) for feed in feeds]
        self.alerts = [journey.alert(each, details) for each in details.live.notices] if details.live else []
        self.live_lines: list[Line] = []
        if details.live and (updates := list(filter(_is_noticeable, details.live.updates))):
            self.live_lines = journey.live_lines(details.live._replace(updates=updates), details, words)
        self.charts = charts(plan)
        self.every_ride = self._every_ride()
        notes = journey.notes(details, words) + [TYPICAL_ODDS] * details.odds_assumed
        self.notes = [*notes, *(f"{warning[0].upper()}{warning[1:]}." for warning in warnings)]
        self.json_address = "api/plan" + query.address()
        self.refresh_address = self._links.unchanged()
        self.is_near_now = details.leave is not None and abs(details.leave - self._now) < DAY

    def _figures(self) -> list[Figure]:
        details, question, words = self._details, self._question, self._words
        if details.leave is None or question.deadline is None:
            return []
        first = Figure("Leave at", words.clock(details.leave, question.origin.zone))
        if self.is_aboard:
            first = Figure("Get off at", details.itinerary.steps[0].to_stop.name, "name")
        if question.has_deadline:
            by = words.clock(question.deadline, question.destination.zone, seconds=True)
            return [first, Figure(f"There by {by}", short_percent(details.probability), _sureness(details.probability))]
        arrival = round((details.expected_arrival or 0) / MINUTE) * MINUTE
        return [first, Figure("Expect to arrive", words.clock(arrival, question.destination.zone))]

    def _way(self, way: Alternative) -> WayLink:
        address = self._links.with_options(way.options) if way.leave is None else self._links.leaving_at(way.leave)
        if way.chance is None:
            return WayLink(way.label, way.outcome, "", "", address)
        return WayLink(way.label, way.outcome, short_percent(way.chance), _sureness(way.chance), address)

    def _limits(self) -> list[Link]:
        """Those of the question that rule ways out, each with the address that lifts it."""
        query, without, limits = self._query, self._links.without, []
        if self._question.wheelchair:
            limits.append(Link("Wheelchair", without("wheelchair")))
        if modes := query.modes():
            limits.append(Link(f"Only {', '.join(modes)}", without("modes")))
        for line in query.all("avoid_line"):
            limits.append(Link(f"Not on {line}", query.without("avoid_line", line).address()))
        for stop in query.all("avoid_stop"):
            name = self._schedule.stops.find(stop).name
            limits.append(Link(f"Not at {name}", query.without("avoid_stop", stop).address()))
        if metres := query.get("max_walk"):
            limits.append(Link(f"Up to {metres} m between stops", without("max_walk")))
        return limits

    def _next_questions(self) -> list[Link]:
        links = []
        if lifted := self._details.lifted:
            option_of = dict(zip(Asked._fields, OPTIONS, strict=False))
            links.append(Link("Show that plan", self._links.without(*(option_of[each] for each in lifted.limits))))
        if self._question.objective is Objective.BEST_CHANCE and not self.is_aboard:
            links.append(Link("See all times to leave", self._links.at_any_time()))
        return links

    def _avoidable(self, step: Step) -> list[Link]:
        """Its line, and those of its stops that are not the journey's own ends."""
        question, route, links = self._question, step.service.route, []
        if route != NONE and (line := self._schedule.routes.names[route]):
            links.append(Link(f"Avoid {line}", self._links.avoiding_line(line)))
        for stop in (step.from_stop, step.to_stop):
            if stop.number not in question.origin.stops and stop.number not in question.destination.stops:
                links.append(Link(f"Avoid {stop.station_name}", self._links.avoiding_station(stop)))
        return links

    def _ride(self, stages: list[Stage], index: int) -> ShownRide:
        stage, before = stages[index], stages[index - 1].step if index else None
        step = stage.step
        style = class_name(step.service.colour, step.service.text_colour, index)
        if self.is_aboard and index == 0:
            return ShownRide(stage, style, _late(step.arrives_late), is_aboard=True)
        length = minutes(max(step.arrives - step.departs, 1))
        if step.service.headway:
            length += f", about every {minutes(step.service.headway)}"
        actions = (
            Link("I'm on it", self._links.aboard(step)),
            Link("It's cancelled", self._links.cancelled(step, before)),
        )
        late = _late(step.arrives_late), _late(step.leaves_late)
        return ShownRide(stage, style, *late, length, actions, self._avoidable(step))

    def _notices(self) -> list[ShownNotice]:
        question, leave, notices = self._question, self._details.leave, []
        deadline = question.deadline if question.has_deadline else None
        if deadline is not None and 0 < self._now - deadline < DAY:
            passed = f"{question.at_destination(deadline):%H:%M} has passed."
            notices.append(
                ShownNotice(passed, *(() if self.is_aboard else ("Plan for tomorrow", self._links.tomorrow())))
            )
        elif leave is not None and MINUTE <= self._now - leave < journey.JUST_PASSED and not self.is_aboard:
            gone = f"The time to leave was {_ago(self._now - leave)} ago."
            notices.append(ShownNotice(gone, "Plan from now", self._links.leaving_now()))
        if count := len(self._query.all("cancelled")):
            avoided = f"This plan avoids {counted(count, 'ride')} that you marked as cancelled."
            notices.append(ShownNotice(avoided, "Undo", self._links.without("cancelled")))
        return notices

    def _every_ride(self) -> Section | None:
        itinerary = self._details.itinerary
        if not itinerary.main_steps < len(itinerary.steps) <= _MOST_RIDES_LISTED:
            return None
        return Section(f"All {len(itinerary.steps)} rides of the plan", self._words.every_ride(), detail=True)

    def summary(self) -> str:
        """As JSON, what the script compares to say how a refreshed plan differs."""
        updates = self._details.live.updates if self._details.live else []
        summary = {
            "figures": [figure[:2] for figure in self.figures],
            "sentence": self.sentence,
            "rides": [_ride_summary(ride.stage) for ride in self.rides],
            "cancelled": [each.step.service.run_id for each in updates if each.status == "cancelled"],
            "alerts": self.alerts,
        }
        return json.dumps(summary)


def _ride_summary(stage: Stage) -> dict[str, str]:
    step = stage.step
    return {
        "run": step.service.run_id,
        "line": step.service.line or "the ride",
        "from": step.from_stop.name,
        "departs": stage.departs,
        "to": step.to_stop.name,
        "arrives": stage.arrives,
    }


def _is_noticeable(update: RideUpdate) -> bool:
    return update.status != "delayed" or max(abs(update.departure_delay), abs(update.arrival_delay)) >= MINUTE


def _late(seconds: int) -> str:
    return lateness(seconds) if abs(seconds) >= MINUTE else ""


def _feed_line(feed: FeedStatus) -> tuple[str, bool]:
    """Its words, and whether all is well."""
    name = feed.name[0].upper() + feed.name[1:]
    if feed.oldest is None:
        return f"{name} has not answered yet, so the plan is without it", False
    if feed.error:
        return f"{name} is failing; its last updates are {_ago(feed.oldest)} old", False
    return f"{name} is {_ago(feed.oldest)} old", feed.oldest < _OLD_LIVE_DATA
