"""A journey plan."""

import datetime as dt
from typing import Any

from oddsway.cells import MINUTE
from oddsway.errors import counted
from oddsway.journeys.news import Change, News, news
from oddsway.journeys.query.plan import Plan
from oddsway.journeys.query.rides import Junction, Ride, Step
from oddsway.journeys.scan_input import NONE
from oddsway.views.journey_charts import charts as charts
from oddsway.views.journey_words import Wording, changes_of, lateness
from oddsway.views.report import ASSUMED_NOTE, Line, Report, Section, percent

_LIVE_CHANGES_SHOWN = 5


def report(plan: Plan) -> Report:
    question, words = plan._question, Wording(plan)
    ends = question.ends
    title = f"{ends.origin.name} → {ends.destination.name}, {ends.timetable.date:%a %Y-%m-%d}"
    live = [_live_section(found, words)] if (found := news(plan)) else []
    if plan.leave is None or plan.expected_arrival is None or question.deadline is None:
        return Report(title, f"No plan: {plan.reason}.", sections=live, notes=[ASSUMED_NOTE] * plan.odds_assumed)

    leave = words.clock(plan.leave)
    deadline = words.clock(question.at_destination(question.deadline), seconds=True)
    arrival = words.clock(question.at_destination(round(plan.expected_arrival.timestamp() / MINUTE) * MINUTE))
    if question.has_deadline:
        answer = f"Leave at {leave} for a {percent(plan.probability)} chance of arriving by {deadline}."
        answer = answer.replace("a over", "an over").replace("a under", "an under")
        facts = [f"Expected arrival {arrival}."]
    else:
        answer = f"Leave at {leave} and expect to arrive at {arrival}."
        risk = f"The chance of being stranded (not there by {deadline}) is {percent(plan.stranded)}."
        facts = [risk if plan.stranded else "This plan is certain to arrive."]
    if plan.reason:
        facts.insert(0, f"{plan.reason[0].upper()}{plan.reason[1:]}.")
    route = Section("Main route", words.main_route())
    result = Report(title, answer, facts, [route, *live], _notes(plan, words))
    if len(plan.rides) > len(plan._itinerary.main_route()):
        heading = "Every ride (take the first listed that you can reach and have not seen cancelled)"
        result.sections.append(Section(heading, words.every_ride(), detail=True))
        hidden = len(plan.rides) - len(words.shown)
        result.folded = f"{counted(hidden, 'rarer ride')} folded" if hidden else "The fallbacks' own steps are folded"
    if not route.lines:
        route.lines.append(Line("aside", "", "you are already there"))
    return result


def _notes(plan: Plan, words: Wording) -> list[str]:
    notes = []
    usual = plan._schedule_route
    if usual and usual.itinerary.rides:
        first, last = usual.itinerary.rides[0], usual.itinerary.rides[-1]
        notes.append(
            f"By the schedule alone: {words.clock(first.departs)} to {words.clock(last.arrives)}, "
            f"{changes_of(len(usual.itinerary.rides))}, which holds with chance {percent(usual.probability)}."
        )
    if plan._question.has_deadline and plan.optimum is not None and plan.optimum - plan.probability > 0.001:
        notes.append(
            f"The scan's optimum is {percent(plan.optimum)}, but it counts a second try at one run as a new chance."
        )
    if plan.odds_assumed:
        notes.append(ASSUMED_NOTE)
    return notes


def _live_section(found: News, words: Wording) -> Section:
    before, changes = found
    lines = [
        Line("aside", words.clock(each.ride.departs), _what_changed(each)) for each in changes[:_LIVE_CHANGES_SHOWN]
    ]
    if len(changes) > _LIVE_CHANGES_SHOWN:
        lines.append(Line("aside", "", f"and {counted(len(changes) - _LIVE_CHANGES_SHOWN, 'rarer fallback')} changed"))
    if not changes:
        lines.append(Line("aside", "", "no ride of the scheduled plan has changed"))
    without = (
        f"leave at {words.clock(before.leave)}, chance {percent(before.probability)}" if before.leave else "no plan"
    )
    return Section("Live updates", [*lines, Line("aside", "", f"without them: {without}")])


def _what_changed(change: Change) -> str:
    ride = change.ride
    name = f"{ride.line or ride.trip_id} from {ride.from_name}"
    if change.status != "delayed":
        return (
            f"{name} is cancelled"
            if change.status == "cancelled"
            else f"{name} has that stop or {ride.to_name} skipped"
        )
    return f"{name} leaves {lateness(change.departure_delay)} and arrives {lateness(change.arrival_delay)}"


def _iso(time: dt.datetime | None) -> str | None:
    return time.isoformat() if time else None


def _walk(junction: Junction) -> int | None:
    return None if junction.walk == NONE else junction.walk


def document(plan: Plan) -> dict[str, Any]:
    question = plan._question
    horizon = None if question.deadline is None else _iso(question.at_destination(question.deadline))
    found = news(plan)
    return {
        "optimum": plan.optimum,
        "probability": plan.probability,
        "leave": _iso(plan.leave),
        "expected_arrival": _iso(plan.expected_arrival),
        "stranded": plan.stranded,
        "arrive_by": horizon if question.has_deadline else None,
        "stranded_at": None if question.has_deadline else horizon,
        "confidence": question.confidence,
        "reason": plan.reason,
        "odds_assumed": plan.odds_assumed,
        "schedule_probability": plan.schedule_probability,
        "start": list(plan.start),
        "walk": _walk(plan._itinerary.start),
        "rides": [_ride(*pair) for pair in zip(plan.rides, plan._itinerary.steps, strict=True)],
        "live": None if found is None else [_change(change) for change in found.changes],
    }


def _ride(ride: Ride, step: Step) -> dict[str, Any]:
    def at(instant: float) -> str:
        return dt.datetime.fromtimestamp(instant, ride.arrives.tzinfo).isoformat()

    return {
        "trip_id": ride.trip_id,
        "from": ride.from_id,
        "departs": _iso(ride.departs),
        "to": ride.to_id,
        "arrives": _iso(ride.arrives),
        "then": list(ride.then),
        "if_cancelled": list(ride.if_cancelled),
        "then_by": [at(turn.latest) for turn in step.then.turns],
        "walk": _walk(step.then),
        "walk_by": at(step.then.walk_until) if step.then.turns and step.then.walk_until >= 0 else None,
        "walk_if_cancelled": _walk(step.if_cancelled),
        "continues_as": list(ride.continues_as),
        "service_date": ride.service_date.isoformat(),
        "line": ride.line,
        "headsign": ride.headsign,
        "from_name": ride.from_name,
        "from_platform": ride.from_platform,
        "to_name": ride.to_name,
        "to_platform": ride.to_platform,
        "runs": ride.runs,
        "delay": [list(pair) for pair in ride.delay],
        "used": ride.used,
        "live_delay": ride.live_delay,
    }


def _change(change: Change) -> dict[str, Any]:
    return {
        "trip_id": change.ride.trip_id,
        "from": change.ride.from_id,
        "departs": _iso(change.ride.departs),
        "status": change.status,
        "departure_delay": change.departure_delay,
        "arrival_delay": change.arrival_delay,
    }
