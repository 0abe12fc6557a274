"""What live updates changed for one journey."""

from typing import NamedTuple

from oddsway.journeys.query.plan import Plan
from oddsway.journeys.query.planner import answer
from oddsway.journeys.query.rides import Ride


class Change(NamedTuple):
    ride: Ride
    """As the schedule has it."""
    status: str
    """``cancelled``, ``skipped`` (one of the ride's two stops) or ``delayed``."""
    departure_delay: int = 0
    arrival_delay: int = 0


class News(NamedTuple):
    before: Plan
    changes: list[Change]


def news(plan: Plan) -> News | None:
    """The plan that the schedule alone would give, and what became of its rides."""
    question = plan._question
    timetable = question.ends.timetable
    if timetable._scheduled is None:
        return None
    before = answer(question._replace(ends=question.ends._replace(timetable=timetable._scheduled)))
    changes = []
    for ride, step in zip(before.rides, before._itinerary.steps, strict=True):
        update = timetable._updates.get(step.start_and_day)
        if update is None:
            continue
        first = timetable._finder.first_call[timetable._schedule.starts.trip[step.start_and_day[0]]]
        on, off = step.calls[0] - first, -1 if ride.continues_as else step.calls[1] - first
        if not (update.served[on] and update.served[off]):
            changes.append(Change(ride, "skipped" if update.served.any() else "cancelled"))
            continue
        leaves_late = int(update.departs[on] - ride.departs.timestamp())
        arrives_late = 0 if ride.continues_as else int(update.arrives[off] - ride.arrives.timestamp())
        if leaves_late or arrives_late:
            changes.append(Change(ride, "delayed", leaves_late, arrives_late))
    return News(before, changes)
