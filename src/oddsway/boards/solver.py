"""The best strategy when each stop's board reveals today's outcomes."""

import math
from collections.abc import Hashable

import numpy as np

from oddsway.arrays import Floats
from oddsway.boards._best_ride import expected_costs
from oddsway.boards.departures import Departures
from oddsway.boards.lattice import NONE, Lattice
from oddsway.boards.result import BoardPlan
from oddsway.errors import InputError


def plan_boards(
    departures: Departures,
    origin: Hashable,
    destination: Hashable,
    *,
    depart: str | float | None = None,
    arrive_by: str | float | None = None,
) -> BoardPlan:
    """The least expected arrival among strategies certain to arrive, or the best chance of a deadline.

    On reaching a stop the traveller sees today's outcome of every departure from it. Takes
    O(K log K) for K outcomes.

    Parameters
    ----------
    depart
        When the traveller is at the origin. By default, before any departure.
    arrive_by
        A deadline. With one, the chance of meeting it is made greatest instead.

    Raises
    ------
    InputError
        If a stop is unknown, or a traveller could return to a stop.
    """
    if not isinstance(departures, Departures):
        raise InputError(f"expected what read_departures returns, not {type(departures).__name__}")
    start, goal = departures._find(origin), departures._find(destination)
    since = departures._time("depart", depart, -math.inf)
    deadline = departures._time("arrive-by", arrive_by, math.inf)
    if deadline < since:
        raise InputError("arrive-by is before depart; for the next day write a time such as 25:30")
    lattice = Lattice(departures, start, goal, since, deadline)
    lattice.refuse_returns()
    by = None if arrive_by is None else deadline
    arrived = lattice.in_time & (lattice.to == goal)
    if by is None:
        expected, costs = _solve(lattice, np.where(arrived, lattice.arrives, math.inf), math.inf)
        expected = (0.0 if depart is None else since) if start == goal else expected
        if expected < math.inf:
            return BoardPlan(expected, 1.0, None, lattice, costs)
    missed, costs = _solve(lattice, np.where(arrived, -1.0, 0.0), 0.0)
    return BoardPlan(None, 1.0 if start == goal else min(0.0 - missed, 1.0), by, lattice, costs)


def _solve(lattice: Lattice, outcome_cost: Floats, lost: float) -> tuple[float, Floats]:
    table = lattice.table
    expected = expected_costs(
        lattice.order,
        lattice.stop,
        table._cancelled[lattice.row],
        lattice.first_outcome,
        lattice.chance,
        lattice.onward,
        outcome_cost,
        len(table._stops),
        lost,
    )
    return lost if lattice.start == NONE else float(expected[lattice.start]), outcome_cost
