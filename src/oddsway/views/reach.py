"""When to leave from each stop, in words."""

import math
from typing import Any

import numpy as np

from oddsway.base.arrays import Floats, Ints
from oddsway.base.errors import counted
from oddsway.base.handle import inner
from oddsway.studies.reach import Reach, leave_time
from oddsway.views.on_demand import OnDemand
from oddsway.views.report import ASSUMED_NOTE, Report, Section, columns_document, columns_note, fields_document, percent

_STOPS_SHOWN = 8
_HEADER = "From", "Leave by", "Minutes", "By schedule"


def report(reach: Reach) -> Report:
    stops, sure = inner(reach).stops, percent(reach.confidence)
    title = f"To {reach.destination} by {reach.arrive_by:%H:%M on %a %-d %b %Y}"
    is_sure, is_scheduled = np.isfinite(stops.minutes), np.isfinite(stops.schedule_minutes)
    fact = (
        f"Within {reach.longest:g} min: {counted(int(is_sure.sum()), 'stop')} at {sure}, "
        f"and {is_scheduled.sum():,} by the schedule."
    )

    def row(stop: int) -> tuple[str, ...]:
        minutes = stops.minutes[stop]
        leave = leave_by(reach, minutes) if is_sure[stop] else "–"
        return stops.names[stop], leave, _minutes(minutes, reach), _minutes(stops.schedule_minutes[stop], reach)

    sections = []
    if worst := misleading_stops(reach):
        sections.append(Section("Where the schedule misleads most", header=_HEADER, rows=OnDemand(row, worst)))
    if stops.ids:
        sections.append(Section("Every stop", header=_HEADER, rows=OnDemand(row, range(len(stops.ids))), detail=True))
    notes = [ASSUMED_NOTE] * reach.odds_assumed + columns_note(inner(reach).columns)
    folded = "The other stops are folded" if worst else "The stops are folded"
    return Report(title, _answer(reach), [fact], sections, notes, folded)


def _answer(reach: Reach) -> str:
    stops, sure = inner(reach).stops, percent(reach.confidence)
    _, extra = _extra_minutes(reach)
    if not len(extra):
        return f"From no other stop is it {sure} sure within {reach.longest:g} min."
    usual, most = round(float(np.median(extra))), round(float(extra.max()))
    if usual:
        return f"To be {sure} sure, add {usual} min to the schedule at a typical stop, and up to {most}."
    if most:
        return f"To be {sure} sure, the schedule is enough at a typical stop, but add up to {most} min at others."
    if unsure := int(np.isinf(stops.minutes).sum()):
        return f"The schedule's own times are {sure} sure, except from {counted(unsure, 'stop')}."
    return f"The schedule's own times are {sure} sure from these stops."


def leave_by(reach: Reach, minutes: float) -> str:
    """With the day if it is not the deadline's."""
    leave = leave_time(reach, minutes)
    return f"{leave:%H:%M}" if leave.date() == reach.arrive_by.date() else f"{leave:%a %H:%M}"


def misleading_stops(reach: Reach) -> list[int]:
    """The few whose minutes are most above the schedule's, one of each name."""
    (both, extra), by_name = _extra_minutes(reach), dict[str, int]()
    for stop in both[np.argsort(-extra, kind="stable")[: np.count_nonzero(extra >= 1)]].tolist():
        by_name.setdefault(inner(reach).stops.names[stop], stop)
    return list(by_name.values())[:_STOPS_SHOWN]


def _extra_minutes(reach: Reach) -> tuple[Ints, Floats]:
    """The stops with both kinds of minutes, other than the destination; and the difference at each."""
    stops = inner(reach).stops
    both = np.flatnonzero(np.isfinite(stops.minutes + stops.schedule_minutes) & (stops.minutes > 0))
    return both, stops.minutes[both] - stops.schedule_minutes[both]


def _minutes(minutes: float, reach: Reach) -> str:
    """Rounded up, so that whoever allows them has enough."""
    return str(math.ceil(minutes)) if minutes < math.inf else f"over {reach.longest:g}"


def document(reach: Reach) -> dict[str, Any]:
    columns = columns_document(inner(reach).columns)
    return fields_document(reach) | {"stops": reach.to_frame().to_dicts(), "columns": columns}
