"""Follows a printed plan through random days. Shares no arithmetic with the scan or with ``Chances``."""

import random

from oddsway.cells import MINUTE
from oddsway.journeys.query.rides import Itinerary
from oddsway.journeys.scan_input import NONE


def simulate(itinerary: Itinerary, leave: int, deadline: int, patience: int, days: int, seed: int) -> float:
    """The share of the days on which the traveller arrives by the deadline."""
    draw = random.Random(seed).random
    times = [(int(ride.departs.timestamp()), int(ride.arrives.timestamp())) for ride in itinerary.rides]
    on_time = 0
    for _ in range(days):
        operates: dict[int, bool] = {}
        junction, now = itinerary.start, leave
        while now > junction.walk_until:
            for turn in junction.turns:
                step = itinerary.steps[turn.ride]
                if now <= turn.latest and operates.get(step.run_ids[0], True):
                    break
            else:
                break
            ride, (departs, arrives) = itinerary.rides[turn.ride], times[turn.ride]
            if not operates.setdefault(step.run_ids[0], draw() < ride.runs):
                junction, now = step.if_cancelled, departs + patience
                continue
            for run in step.run_ids[1:]:
                operates.setdefault(run, True)
            luck = draw()
            late = next((minutes for minutes, chance in ride.delay if (luck := luck - chance) < 0), ride.delay[-1][0])
            junction, now = step.then, arrives + round(late * MINUTE)
        on_time += junction.walk != NONE and now + junction.walk <= deadline
    return on_time / days
