"""A plan's other ways and its other times to leave, as one short list."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from oddsway.base.errors import counted
from oddsway.base.units import MINUTE
from oddsway.journeys.query.details import Details
from oddsway.journeys.query.ways import Counts, OtherWay
from oddsway.views.journey_words import Wording, changes_of, distance, minutes
from oddsway.views.report import percent

_MOST_LISTED = 5


class Alternative(NamedTuple):
    label: str
    outcome: str
    """How it differs from the plan, besides its chance. It may be empty."""
    chance: float | None
    """Of meeting the deadline, if there is one."""
    options: Mapping[str, Any]
    """What to add to the question to get it in full."""
    leave: int | None = None
    """Set where it is just another time to leave, and any confidence or late cost must then be dropped."""

    def __str__(self) -> str:
        chance = "" if self.chance is None else percent(self.chance) + " on time"
        return f"{self.label}: {', '.join(filter(None, [self.outcome, chance]))}"


def alternatives(details: Details, words: Wording) -> list[Alternative]:
    """The other ways, and then as many of the nearest other times as there is room for."""
    question = details.question
    found = [
        Alternative(
            _label(way, details, words),
            _outcome(way, details, words),
            way.counts.prospects.probability if question.has_deadline else None,
            way.options,
        )
        for way in details.other_ways
    ]
    taken = {way.counts.prospects.leave // MINUTE for way in details.other_ways if way.kind == "later"}
    times = [each for each in details.leave_times if not each.chosen and each.leave // MINUTE not in taken]
    nearest = sorted(times, key=lambda each: abs(each.leave - (details.leave or 0)))[: _MOST_LISTED - len(found)]
    for leave, chance, _ in sorted(nearest):
        options = {"depart": question.at_origin(leave).isoformat()}
        found.append(Alternative(f"Leave at {words.at_origin(leave)}", "", chance, options, leave))
    return found


def _label(way: OtherWay, details: Details, words: Wording) -> str:
    counts, own = way.counts, details.counts or way.counts
    if way.first_or_last_walk:
        is_last, metres = way.first_or_last_walk
        return f"Walk the {'last' if is_last else 'first'} {distance(metres)}"
    if way.kind == "later":
        return f"Leave at {words.at_origin(counts.prospects.leave)} instead"
    if way.kind == "fewer_changes":
        return f"{counted(own.changes - counts.changes, 'change')} fewer"
    return f"{minutes(sum(own.walks) - sum(counts.walks))} less on foot"


def _outcome(way: OtherWay, details: Details, words: Wording) -> str:
    question, counts, own = details.question, way.counts, details.counts
    parts = []
    if way.kind != "fewer_changes" and (own is None or counts.changes != own.changes):
        parts.append(changes_of(counts.changes + 1))
    if way.kind != "later" and (own is None or abs(counts.prospects.leave - own.prospects.leave) >= MINUTE):
        parts.append(f"leave at {words.at_origin(counts.prospects.leave)}")
    if own is None:
        parts.append(f"arrive at {words.mean_arrival(counts.prospects.expected_arrival)}")
    elif not question.picks_time or not parts:
        parts.append(_arrival(counts, own))
    return ", ".join(parts)


def _arrival(counts: Counts, own: Counts) -> str:
    later = round(counts.prospects.expected_arrival / MINUTE) - round(own.prospects.expected_arrival / MINUTE)
    if not later:
        return "the same arrival"
    return f"arrive {minutes(abs(later) * MINUTE)} {'later' if later > 0 else 'sooner'}"
