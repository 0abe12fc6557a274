"""A printed plan gives up at most a thousandth of the optimum, or 30 seconds, to be easier to follow."""

import random

import pytest

import oddsway
from oddsway.cells import clock_text
from tests.support import MONDAY

EIGHT = 8 * 3600


def planned(write, rows, **asked):
    """Each row is a run of one connection, so none can be tried twice and the optimum is a true chance."""
    lines = [f"{start},{end},{clock_text(EIGHT + departs)},{clock_text(EIGHT + arrives)},{runs},{delay}" for start, end, departs, arrives, runs, delay in rows]  # fmt: skip
    timetable = oddsway.read_timetable(
        write("runs.csv", "\n".join(["from,to,departs,arrives,runs,delay", *lines])), date=MONDAY
    )
    return oddsway.plan_journey(timetable, "s0", "s5", depart="08:00", **asked)


def seconds_given_up(plan):
    return (plan.expected_arrival - plan.leave.replace(hour=8, minute=0, second=0)).total_seconds() - plan.optimum


@pytest.mark.parametrize(("risk", "arrives"), [(0.0005, 600), (0.002, 3600)])
def test_fifty_minutes_sooner_is_worth_a_thousandth_and_no_more(write, risk, arrives):
    plan = planned(write, [("s0", "s5", 0, 600, 1 - risk, "0=1"), ("s0", "s5", 0, 3600, 1, "0=1")], arrive_by="09:00")
    assert (plan.optimum, plan.rides[0].arrives.timestamp() % 86400) == (1, EIGHT + arrives)


@pytest.mark.parametrize(("saved", "rides"), [(20, 1), (40, 2)])
def test_a_change_is_spared_for_thirty_seconds_and_no_more(write, saved, rides):
    rows = [("s0", "s5", 0, 900), ("s0", "s1", 0, 200), ("s1", "s5", 400, 900 - saved)]
    plan = planned(write, [(*row, 1, "0=1") for row in rows])
    assert (plan.optimum, len(plan.rides)) == (900 - saved, rides)


def busy_line(seed):
    """Many near-equal ways along six stops, so that there is always something to give up."""
    draw = random.Random(seed)
    for _ in range(70):
        start, departs = draw.randrange(5), draw.randrange(2400)
        end = draw.randint(start + 1, 5)
        runs, delay = draw.choice([0.9, 0.97, 0.998, 0.9995]), draw.choice(["0=1", "0=0.9 2=0.1", "0=0.9993 40=0.0007"])
        yield f"s{start}", f"s{end}", departs, departs + 330 * (end - start) - draw.randrange(200), runs, delay


def test_on_random_timetables_much_is_given_up_and_never_too_much(write):
    chances, seconds = [], []
    for seed in range(80):
        plan = planned(write, busy_line(seed), arrive_by="08:45")
        chances.append(1 - plan.probability / plan.optimum)
        seconds.append(seconds_given_up(planned(write, busy_line(seed), stranded_at="11:00")))
    print(sorted(chances)[::-4], sorted(seconds)[::-4])
    assert min(chances) > -1e-12
    assert 0.0005 < max(chances) <= 0.001
    assert sum(given_up > 1e-5 for given_up in chances) >= 30
    assert min(seconds) >= -0.5  # the expected arrival is rounded to the second
    assert 20 < max(seconds) <= 30.5
    assert sum(given_up > 1 for given_up in seconds) >= 10
