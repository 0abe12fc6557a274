import math
import os
import random

import pytest

import oddsway
from oddsway.cells import clock_text
from tests.reference.journeys import START, World, seconds
from tests.support import MONDAY

SEEDS = range(int(os.environ.get("ODDSWAY_SEEDS", 120)))


@pytest.fixture(params=SEEDS)
def case(request, tmp_path):
    draw = random.Random(request.param)
    world = World(draw)
    folder = world.write(tmp_path)
    timetable = oddsway.read_timetable(
        folder, date=MONDAY, min_change=world.min_change, patience=world.patience, max_walk=world.max_walk
    )
    odds = oddsway.read_odds(folder / "odds.txt")

    def plan(**asked):
        times = {name: clock_text(value) for name, value in asked.items() if type(value) is int}
        return oddsway.plan_journey(timetable, world.origin, world.destination, odds=odds, **asked | times)

    return world, plan, START - draw.choice([0, 400]), START + 60 * draw.randint(10, 50)


def test_every_objective(case):
    for check in (_best_chance, _latest_confident, _least_expected, _never_stranded):
        check(*case)


def _best_chance(world, plan, depart, deadline):
    found = plan(depart=depart, arrive_by=deadline)
    assert found.optimum == pytest.approx(world.optimum(depart, lambda time: float(time <= deadline)), abs=1e-9)
    assert found.probability == pytest.approx(world.follow(found.to_dict(), deadline), abs=1e-7)
    assert found.probability <= found.optimum + 1e-9 or _knowledge_can_help(found)
    spread = math.sqrt(found.probability * (1 - found.probability) / 500)
    assert found.simulate(500, 1) == pytest.approx(found.probability, abs=5 * spread + 0.004)
    if all(
        len({call.stop for call in trip.calls[:-1] if call.pickup}) <= 1 or trip.runs == 1
        for trip in world.trips.values()
    ):
        assert found.probability >= found.optimum - 0.001 or _knowledge_can_help(found)


def _knowledge_can_help(plan):
    trips = [trip for ride in plan.rides for trip in (ride.trip_id, *ride.continues_as)]
    return len(set(trips)) < len(trips)


def _latest_confident(world, plan, _, deadline):
    found = plan(arrive_by=deadline, confidence=0.8)
    assert found.probability == pytest.approx(world.follow(found.to_dict(), deadline), abs=1e-7)
    if found.leave is None:
        assert world.optimum(0, lambda time: float(time <= deadline)) == 0 or found.optimum > 0
        return
    leave = seconds(found.leave.isoformat())
    assert found.optimum == pytest.approx(world.optimum(leave, lambda time: float(time <= deadline)), abs=1e-9)
    assert (found.probability >= 0.8 - 1e-9) == (found.reason is None)
    for later, optimum in world.boardings(lambda time: float(time <= deadline), 0):
        if optimum >= 0.8 and later >= 0 and (later > leave or found.reason):
            assert plan(depart=int(later), arrive_by=deadline).probability < 0.8


def _least_expected(world, plan, depart, horizon):
    found = plan(depart=depart, stranded_at=horizon)
    spare = world.optimum(depart, lambda time: max(horizon - time, 0))
    assert found.optimum == pytest.approx(horizon - depart - spare, rel=1e-7)
    assert found.stranded == pytest.approx(1 - world.follow(found.to_dict(), horizon), abs=1e-7)


def _never_stranded(world, plan, depart, _):
    found = plan(depart=depart, never_stranded=True)
    best = world.optimum(depart, lambda time: -time, lost=-math.inf)
    if best == -math.inf:
        assert found.optimum is None
        assert not found.rides
    else:
        assert found.optimum == pytest.approx(-best - depart, abs=1e-9)
        # There is no plan where the scan's certainty rests on a second try at one run.
        assert world.follow(found.to_dict(), 10**9) == pytest.approx(1 - found.stranded)
        assert found.stranded == 0 or (found.leave is None and "certain" in found.reason)
