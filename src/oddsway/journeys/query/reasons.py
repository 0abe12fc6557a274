"""Why there is no plan, or none as sure as was asked."""

import math
from typing import NamedTuple

from oddsway.base.units import MINUTE
from oddsway.journeys.query.ends import nearest_stop
from oddsway.journeys.query.options import Asked
from oddsway.journeys.query.question import Objective
from oddsway.journeys.query.solving import Prospects, Solved, solve_with
from oddsway.journeys.scan.traveller import Exclusions
from oddsway.journeys.strategy.maker import ROUNDING
from oddsway.journeys.timetable.coverage import service_gap


class Lifted(NamedTuple):
    """The plan that there would be without some of the traveller's limits."""

    limits: tuple[str, ...]
    """Attributes of ``Asked``."""
    prospects: Prospects


_LIMIT_WORDS = {
    "modes": "the limit on modes",
    "avoid_lines": "the lines avoided",
    "avoid_stops": "the stops avoided",
    "wheelchair": "the need for wheelchair access",
    "spare": "the time to spare",
}


def why_unsure(solved: Solved, probability: float) -> str | None:
    question, profile = solved.question, solved.answer.profile
    if question.confidence is None or probability >= question.confidence - ROUNDING or profile is None:
        return None
    since = question.at_origin(profile.since)
    day = "" if since.date() == question.date else f"{since:%a} "
    verdict = "cannot be reached" if profile.departures.best_from(0) < question.confidence else "was not reached"
    return (
        f"a chance of {question.confidence * 100:g}% {verdict} by leaving at {day}{since:%H:%M} or later; "
        "this is the safest plan found"
    )


def lifted_limits(solved: Solved, asked: Asked) -> Lifted | None:
    """Where there is no plan: one limit whose lifting gives one, or else all of them if that does."""
    traveller = solved.search.traveller
    given = [name for name, unset in Exclusions()._asdict().items() if getattr(traveller.limits, name) != unset]
    given += ["spare"] if traveller.spare else []
    trials = [(name,) for name in given]
    for limits in dict.fromkeys([*trials, tuple(given)] if given else []):
        other = solve_with(solved, asked, **dict.fromkeys(limits))
        if other.answer.strategy:
            return Lifted(limits, other.prospects(other.answer.strategy))
    return None


def why_no_plan(solved: Solved, earliest: int | None, lifted: Lifted | None) -> str:
    """``earliest`` is the arrival by the schedule, within the traveller's limits."""
    question, search, _ = solved
    is_late = earliest is not None and question.deadline is not None and earliest > question.deadline
    soonest = ""
    if earliest is not None and is_late:
        whole_minute = question.at_destination(math.ceil(earliest / MINUTE) * MINUTE)
        soonest = f"the earliest arrival by the schedule is {whole_minute:%Y-%m-%d %H:%M}"
    if lifted:
        cause = f"every way is ruled out by {' and '.join(_LIMIT_WORDS[name] for name in lifted.limits)}"
        return f"{cause}; {soonest}" if soonest else cause
    cause = _out_of_reach(solved) or service_gap(search.timetable.finder, question.date) or soonest
    if cause:
        return cause
    if earliest is None or question.deadline is None:
        return "nothing gets there that day or soon after" if search.is_connected() else "no route joins the two stops"
    if question.objective is Objective.NEVER_STRANDED:
        return "none is certain to arrive, as every way relies on a ride that may be cancelled or missed"
    return "under these odds no ride gets there in time"


def _out_of_reach(solved: Solved) -> str | None:
    question, search, _ = solved
    ends = (question.origin, search.ends.access, "start"), (question.destination, search.ends.egress, "end")
    for location, walks, name in ends:
        if location.is_point and not walks and search.ends.direct < 0:
            nearest, metres = nearest_stop(search.timetable, search.traveller, location)
            if metres == math.inf:
                return f"no way on foot leads from the {name} to a stop"
            most = search.traveller.max_end_walk
            return (
                f"no stop is within a walk of {most:,g} m from the {name}; the nearest is {nearest}, at {metres:,.0f} m"
            )
    return None
