"""How the chance of being on time depends on when one leaves."""

import numpy as np

from oddsway.journeys.drafting import best_draft
from oddsway.journeys.question import Question
from oddsway.journeys.search import Search

_MOST_POINTS = 30


def chance_by_leaving(question: Question, since: int, deadline: int) -> list[tuple[int, float]]:
    """Times to leave, earliest first, each with the chance of the plan that would be printed for it."""
    search = Search(question.ends, question.odds, since, deadline)
    goal = search.goal(deadline)
    leave, value = search.departures(goal)
    optimum = np.maximum.accumulate(value)
    # The steps that matter are those where leaving a moment later costs the most.
    drops = np.diff(optimum, prepend=0)
    steps = np.sort(np.argsort(-drops, kind="stable")[: min(_MOST_POINTS, np.count_nonzero(drops > 1e-5))])
    return [
        (
            int(leave[step]),
            best_draft(search, goal, int(leave[step]), float(optimum[step])).chances.by(deadline),
        )
        for step in steps[::-1]
    ]
