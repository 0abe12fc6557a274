"""Sends a question to its objective."""

import math
from typing import NamedTuple

from oddsway.base.errors import collected_warnings
from oddsway.base.units import MINUTE
from oddsway.journeys.query import deadlines, expected
from oddsway.journeys.query.options import Asked
from oddsway.journeys.query.profile import Answer
from oddsway.journeys.query.question import Objective, Question, aged_live, live_as_of, presumed_start, understand
from oddsway.journeys.scan.search import Search
from oddsway.journeys.strategy.maker import Strategy
from oddsway.journeys.timetable.timetable import LoadedTimetable


class Prospects(NamedTuple):
    """How a plan turns out, as ``Plan`` describes it."""

    leave: int
    probability: float
    expected_arrival: float
    stranded: float


class Solved(NamedTuple):
    question: Question
    """With its deadline filled in, where there is any way to arrive."""
    search: Search
    answer: Answer
    """It has a strategy only if there is a plan."""

    def prospects(self, strategy: Strategy) -> Prospects:
        outcomes, deadline = strategy.outcomes, self.question.deadline or 0
        probability, arrivals = outcomes.by(deadline), sorted(outcomes.arrivals.items())
        if self.question.has_deadline:
            spare = sum((deadline - at) * chance for at, chance in arrivals) / sum(outcomes.arrivals.values())
            return Prospects(strategy.leave, probability, deadline - spare, outcomes.stranded)
        spare = sum(max(deadline - at, 0) * chance for at, chance in arrivals)
        return Prospects(strategy.leave, probability, deadline - spare, 1 - probability)


def solve(timetable: LoadedTimetable, asked: Asked) -> Solved:
    """The age of live data is counted to the start of the journey, which sometimes only the answer tells."""
    solved = _solved(*understand(timetable, asked))
    presumed, start = presumed_start(solved.question.depart, solved.question.deadline), _start(solved)
    if start is None:
        start = presumed
    elif (live := aged_live(timetable, start)) is not aged_live(timetable, presumed):
        with collected_warnings():
            again = _solved(*understand(timetable, asked, start))
        if start > presumed or aged_live(timetable, max(start, _start(again) or start)) is live:
            solved = again
        else:
            start = presumed  # with the forecasts one would leave so late that they have lapsed
    live_as_of(timetable, start)  # for its warnings
    return solved


def _start(solved: Solved) -> int | None:
    """The time to leave, where there is a plan and the question gave no time to depart."""
    strategy = solved.answer.strategy
    return strategy.leave if strategy and solved.question.depart is None else None


def _solved(question: Question, search: Search) -> Solved:
    depart, deadline = question.depart, question.deadline
    if not question.has_deadline:
        assert depart is not None
        certain, earliest = question.objective is Objective.NEVER_STRANDED, search.earliest_arrival(depart)
        if deadline is None:
            if earliest is None:
                return Solved(question, search, Answer(None))
            after = expected.NEVER_STRANDED_AFTER if certain else expected.STRANDED_AFTER
            deadline = math.ceil(earliest / MINUTE) * MINUTE + after
        answer = expected.least_expected(search, depart, earliest, deadline, certain=certain)
    else:
        assert deadline is not None
        if question.confidence is not None:
            answer = deadlines.latest_confident(search, deadline, question.confidence, depart, question.midnight)
        elif question.late_cost is not None:
            answer = deadlines.least_cost(search, deadline, question.late_cost, depart, question.midnight)
        else:
            assert depart is not None
            answer = deadlines.best_chance(search, depart, deadline)
    strategy = answer.strategy
    if strategy and (strategy.value == -math.inf or not strategy.outcomes.by(deadline)):
        answer = answer._replace(strategy=None)
    return Solved(question._replace(deadline=deadline), search, answer)


def solve_with(solved: Solved, asked: Asked, **changes: object) -> Solved:
    """A question that was asked, with some options changed. Its instants stay, and its warnings are not repeated."""
    timetable, question = solved.search.timetable, solved.question
    if question.depart is not None:
        asked = asked._replace(depart=question.at_origin(question.depart))
    if question.has_deadline:
        asked = asked._replace(arrive_by=question.at_destination(question.deadline or 0))
    with collected_warnings():
        return solve(timetable, asked._replace(**changes))
