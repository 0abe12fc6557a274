"""What a traveller asked, and why it may have no answer."""

import datetime as dt
from typing import NamedTuple

from oddsway.journeys import objectives
from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.search import Ends


class Question(NamedTuple):
    ends: Ends
    odds: Odds
    depart: int | None
    deadline: int | None
    """Or, with no deadline asked for, when the traveller counts as stranded."""
    has_deadline: bool
    confidence: float | None
    never_stranded: bool

    def at_origin(self, instant: float) -> dt.datetime:
        return dt.datetime.fromtimestamp(round(instant), self.ends.origin.zone)

    def at_destination(self, instant: float) -> dt.datetime:
        return dt.datetime.fromtimestamp(round(instant), self.ends.destination.zone)


def why_no_plan(question: Question) -> str:
    ends, deadline = question.ends, question.deadline
    if ends.timetable._service_gap:
        return ends.timetable._service_gap
    depart = ends.timetable._midnight(ends.origin.zone) if question.depart is None else question.depart
    earliest = None if deadline is None else objectives.earliest_arrival(ends, depart)
    if earliest is None or deadline is None:
        return "nothing gets there that day or soon after" if ends.connected() else "no route joins the two stops"
    if earliest > deadline:
        return f"the earliest arrival by the schedule is {question.at_destination(earliest):%Y-%m-%d %H:%M}"
    if question.never_stranded:
        return "none is certain to arrive, as every way relies on a ride that may be cancelled or missed"
    return "under these odds no ride gets there in time"
