"""Other plans that someone might prefer.

Each is the answer to the same question with an option or two changed, so those options give it in full. A plain scan
by the schedule first says whether a change could help.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal, NamedTuple, TypeAlias

from oddsway.base.arrays import NONE
from oddsway.base.units import HOUR, MINUTE
from oddsway.journeys.query.ends import end_walks, ends_of, whole_walk
from oddsway.journeys.query.options import Asked
from oddsway.journeys.query.question import DEFAULT_CONFIDENCE
from oddsway.journeys.query.solving import Prospects, Solved, solve_with
from oddsway.journeys.scan.search import Search
from oddsway.journeys.strategy.maker import Strategy
from oddsway.journeys.timetable.settings import Unasked

MOST_WAYS = 3
_WORTHWHILE = 5 * MINUTE
"""The least that another way must save: of the journey, or of walking. Leaving later must gain twice that."""
_NEARLY = 2 * MINUTE
"""Arrivals this close count as the same."""
_SHORT_WALKS = {"max_walk": 200, "max_end_walk": 400}
_LONGEST_WHOLE_WALK = 30 * MINUTE

Kind: TypeAlias = Literal["later", "fewer_changes", "longer_walk", "less_walking"]


class Counts(NamedTuple):
    """What plans are compared by."""

    prospects: Prospects
    changes: int
    walks: tuple[int, ...]
    """Seconds on foot along the main route: the first walk, any between two stations, and the last."""
    usual_arrival: int

    def is_as_good_as(self, other: "Counts") -> bool:
        """On every count, to within what nobody would notice."""
        own, theirs = self.prospects, other.prospects
        return (
            own.leave > theirs.leave - MINUTE
            and own.expected_arrival < theirs.expected_arrival + MINUTE
            and own.probability > theirs.probability - 0.005
            and self.changes <= other.changes
            and sum(self.walks) < sum(other.walks) + MINUTE
        )


class OtherWay(NamedTuple):
    kind: Kind
    options: dict[str, Any]
    counts: Counts
    first_or_last_walk: tuple[bool, int] | None = None
    """For a longer walk: whether it is the last, and its metres."""


def counts_of(solved: Solved, strategy: Strategy) -> Counts:
    route, corridor = strategy.main_route(), strategy.corridor
    if not route:
        walk = strategy.start.walk
        return Counts(solved.prospects(strategy), 0, (0, walk), strategy.leave + walk)
    station, gate_stop = solved.search.timetable.schedule.stops.station, corridor.scan_input.transfers.gate_stop
    walks = [max(route[0].walk - solved.search.traveller.spare, 0)]
    for before, option in pairwise(route):
        left, boarded = before.leg.then.gate, corridor.scan_input.connections.board[option.leg.board]
        if station[gate_stop[left]] != station[gate_stop[boarded]]:
            walks.append(option.walk)
    last = route[-1].leg
    walks.append(max(last.then.walk, 0))
    return Counts(solved.prospects(strategy), len(route) - 1, tuple(walks), last.arrives + last.headway + walks[-1])


def other_ways(solved: Solved, asked: Asked, own: Counts | None, most: int) -> list[OtherWay]:
    """``own`` is None where there is no plan; a longer walk may then give one."""
    found: list[OtherWay] = []
    for kind, options in _changes_worth_trying(solved, asked, own) if most else ():
        other = solve_with(solved, asked, **options)
        if other.answer.strategy is None:
            continue
        counts = counts_of(other, other.answer.strategy)
        rivals = [*([own] if own else []), *(way.counts for way in found)]
        if (own is None or _is_worthwhile(kind, counts, own)) and not any(
            each.is_as_good_as(counts) for each in rivals
        ):
            found = [way for way in found if not counts.is_as_good_as(way.counts)]
            walk = _longer_walk(other, counts, own) if kind == "longer_walk" else None
            found.append(OtherWay(kind, options, counts, walk))
        if len(found) == most:
            break
    return found


def _changes_worth_trying(solved: Solved, asked: Asked, own: Counts | None) -> Iterator[tuple[Kind, dict[str, Any]]]:
    question, search, _ = solved
    traveller = search.traveller
    if own and own.changes:
        minutes = min(max(_length(own) / 4, 2 * _WORTHWHILE), HOUR) + 2 * traveller.change_cost
        yield "fewer_changes", {"change_cost": min(round(minutes / MINUTE), 24 * 60)}
    if own and not question.picks_time and question.aboard_call is None:
        span = own.prospects.leave, own.usual_arrival + _NEARLY
        leave = search.space(*span).latest_departure(*span, by_schedule=True)
        if leave is not None and leave >= own.prospects.leave + 2 * _WORTHWHILE:
            yield "later", {"depart": question.at_origin(leave).isoformat()}
    if isinstance(traveller.max_end_walk, Unasked) and _longer_walks_help(solved, own):
        yield "longer_walk", {"max_end_walk": int(traveller.max_end_walk)}
    if own and sum(own.walks) >= 2 * _WORTHWHILE:
        usual = {"max_walk": traveller.walking.max_walk, "max_end_walk": traveller.max_end_walk}
        yield "less_walking", {name: min(metres, usual[name]) for name, metres in _SHORT_WALKS.items()}


def _longer_walks_help(solved: Solved, own: Counts | None) -> bool:
    """By the schedule, where an end is a stop, and its walks reach as far as a point's."""
    question, search, _ = solved
    timetable, traveller = search.timetable, search.traveller
    traveller = traveller._replace(max_end_walk=int(traveller.max_end_walk))
    if question.aboard_call is None:
        ends = ends_of(timetable, traveller, question.origin, question.destination)
    else:
        ends = search.ends._replace(egress=end_walks(timetable, traveller, question.destination, leaving=False))
    if ends == search.ends or own is None:
        return ends != search.ends
    wider = Search(timetable, search.conditions, traveller, ends, question.picks_time)
    if question.picks_time:
        deadline, since = question.deadline or 0, own.prospects.leave
        now, then = (each.latest_departure(deadline, since) or since for each in (search, wider))
        return then >= now + _WORTHWHILE
    depart, until = question.depart or 0, own.usual_arrival - _WORTHWHILE
    if ends.direct != NONE and depart + ends.direct <= until:
        return True
    space = wider.space(depart, max(until, depart))
    return space.earliest_arrival(space.leaving(depart), until) is not None


def _length(counts: Counts) -> float:
    return counts.prospects.expected_arrival - counts.prospects.leave


def _is_worthwhile(kind: Kind, counts: Counts, own: Counts) -> bool:
    """Whether it does what it was tried for, at a price that anybody would pay."""
    new, old = counts.prospects, own.prospects
    later, sooner = new.leave - old.leave, old.expected_arrival - new.expected_arrival
    gains = {
        "later": later >= max(2 * _WORTHWHILE, -sooner * 4 / 3),
        "fewer_changes": counts.changes < own.changes,
        "longer_walk": max(later, sooner) >= _WORTHWHILE - _NEARLY or new.probability > old.probability + 0.01,
        "less_walking": sum(counts.walks) <= min(sum(own.walks) - _WORTHWHILE, sum(own.walks) * 2 / 3),
    }
    loss = max(-later, -sooner)
    return gains[kind] and loss <= max(_length(own), 6 * _WORTHWHILE) and new.probability >= old.probability / 2


def _longer_walk(other: Solved, counts: Counts, own: Counts | None) -> tuple[bool, int]:
    first, last = (0, 0) if own is None else (own.walks[0], own.walks[-1])
    is_last = counts.walks[-1] - last >= counts.walks[0] - first
    return is_last, round(counts.walks[-1 if is_last else 0] * other.search.traveller.walking.speed)


def walk_instead(solved: Solved, own: Counts | None) -> int | None:
    """Seconds to walk the whole way, where that is short and beats the plan."""
    question, search, answer = solved
    if question.aboard_call is not None or (answer.strategy and not answer.strategy.main_route()):
        return None
    walk = whole_walk(search.timetable, search.traveller, question.origin, question.destination, _LONGEST_WHOLE_WALK)
    seconds = walk.metres / search.traveller.walking.speed
    if not seconds < _LONGEST_WHOLE_WALK:
        return None
    if own:
        plan, deadline = own.prospects, question.deadline or 0
        start = plan.leave if question.picks_time or question.depart is None else question.depart
        # With the time to leave still open, walking wins if one can set out later.
        end = deadline if question.picks_time else plan.expected_arrival
        safer = question.has_deadline and plan.probability < DEFAULT_CONFIDENCE and start + seconds <= deadline
        if start + seconds >= end and not safer:
            return None
    return math.ceil(seconds)
