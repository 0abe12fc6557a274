"""Questions as people ask them, and answers that depend on nothing else."""

import datetime as dt
import gc
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from zoneinfo import ZoneInfo

import pytest

import oddsway
from oddsway import InputError, Odds
from oddsway.base.handle import inner
from oddsway.journeys.query import profile, times
from oddsway.journeys.timetable import window_cache
from oddsway.journeys.timetable.window import Window
from tests.support import EXAMPLES, MONDAY, clock, planner, run_json, write_feed

HOURLY = {f"a{hour}": f"A {hour}:30, B {hour}:50" for hour in range(24)}
TOWN = EXAMPLES / "harbour-town"


@pytest.fixture
def tokyo(tmp_path, monkeypatch):
    """It is Monday evening in UTC, and 05:10 on Tuesday there."""
    monkeypatch.setattr(times, "now", dt.datetime(2024, 6, 3, 20, 10, tzinfo=dt.UTC).astimezone)
    return write_feed(tmp_path, HOURLY, zone="Asia/Tokyo")


@pytest.mark.parametrize(
    ("loaded", "asked", "leaves"),
    [
        (None, {}, "04 05:30"),
        (None, {"depart": "now"}, "04 05:30"),
        ("2024-06-10", {"depart": "NOW"}, "04 05:30"),
        ("2024-06-10", {}, "10 05:30"),
        (None, {"depart": "8.30"}, "04 08:30"),
        (None, {"depart": "0830"}, "04 08:30"),
        (None, {"depart": "830"}, "04 08:30"),
        (None, {"depart": "8.30 pm"}, "04 20:30"),
        (None, {"depart": "tomorrow 8.30"}, "05 08:30"),
        (None, {"depart": "8:30 tomorrow"}, "05 08:30"),
        (None, {"arrive_by": "Tomorrow at 0900"}, "05 08:30"),
        (None, {"depart": "today 9am"}, "04 09:30"),
        ("tomorrow", {"depart": "8:00"}, "05 08:30"),
        (None, {"date": "tomorrow", "depart": "8:00"}, "05 08:30"),
        (None, {"depart": "2024-06-20 0830"}, "20 08:30"),
        (None, {"depart": "2024-06-20T08:00:00+09:00", "arrive_by": "10:00"}, "20 08:30"),
    ],
)
def test_times_are_on_the_timetables_clock(tokyo, loaded, asked, leaves):
    plan = oddsway.plan_journey(oddsway.read_timetable(tokyo, date=loaded), "A", "B", odds=Odds(), **asked)
    assert f"{plan.leave:%d %H:%M}" == leaves


@pytest.mark.parametrize("text", ["8.3", "0875", "soon", "tomorrow", "today 2024-06-03 8:00", "8.30.1", ""])
def test_what_is_no_time_is_refused(tokyo, text):
    with pytest.raises(InputError, match=r"^depart: "):
        oddsway.plan_journey(oddsway.read_timetable(tokyo), "A", "B", depart=text)


def test_with_no_time_the_command_leaves_now(tmp_path):
    calendar = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\nall,1,1,1,1,1,1,1,20240101,29991231"
    found = run_json(
        "plan", write_feed(tmp_path, HOURLY, zone="Pacific/Auckland", calendar=calendar), "--from", "A", "--to", "B"
    )
    depart = dt.datetime.fromisoformat(found["depart"])
    assert abs(depart - dt.datetime.now(dt.UTC)) < dt.timedelta(minutes=3)
    assert depart.utcoffset() == depart.astimezone(ZoneInfo("Pacific/Auckland")).utcoffset()


def test_from_and_to_a_point(tmp_path):
    plan = planner(tmp_path, HOURLY)
    south, north = "9.996,10", (10.102, 10)  # 445 m from A, and 222 m from B
    found = plan(south, north, depart="8:00")
    assert (f"{found.leave:%X}", f"{found.expected_arrival:%X}") == ("08:21:58", "08:54:01")
    assert f"{plan(south, north, depart='8:00', walk_speed=2.4).leave:%X}" == "08:25:59"
    assert (
        "500 m from the start; the nearest is A, at 578 m" in plan(south, north, depart="8:00", max_end_walk=500).reason
    )
    on_foot = plan("50,50", "50.001,50", depart="8:00")
    assert (on_foot.rides, f"{on_foot.expected_arrival:%X}") == ((), "08:02:01")
    at_greenwich = plan((51.4779, -0.00005), (51.4789, -0.00005), depart="8:00")  # which Python writes as -5e-05
    assert f"{at_greenwich.expected_arrival:%X}" == "08:02:01"
    with pytest.raises(InputError, match="latitude comes first"):
        plan("139.7,35.6", depart="8:00")


def test_the_other_times_to_leave_and_the_cost_that_picks_among_them():
    timetable, odds = oddsway.read_timetable(TOWN, date="2026-06-01"), oddsway.read_odds(EXAMPLES / "odds.csv")

    def plan(**asked):
        return oddsway.plan_journey(timetable, "orchard", "airport", arrive_by="08:45", odds=odds, **asked)

    offered = plan().leave_times
    assert [clock(leave) for leave, _ in offered] == ["07:20", "07:35", "07:50", "08:05"]
    for leave, chance in offered:
        assert plan(depart=leave).probability == pytest.approx(chance, abs=0.001)
    assert [clock(plan(late_cost=cost).leave) for cost in (0, 30, 120, 500, 5000)] == [
        "08:05",
        "08:05",
        "07:50",
        "07:35",
        "07:20",
    ]
    assert clock(plan(late_cost=5000, depart="07:40").leave) == "07:50"
    with pytest.raises(InputError, match="not both"):
        plan(late_cost=60, confidence=0.9)


def test_of_two_times_to_leave_in_one_minute_the_safer_is_offered(tmp_path):
    trips = {"a": "A 8:00, B 8:30", "b": "A 8:10:05, B 8:40", "c": "A 8:10:50, B 8:41"}
    plan = planner(tmp_path, trips)(depart="7:55", arrive_by="9:00", odds=Odds(runs=0.5), settings={"patience": 10})
    assert [(f"{leave:%X}", chance) for leave, chance in plan.leave_times] == [("08:00:00", 0.875), ("08:10:05", 0.75)]


def test_the_other_times_are_the_same_where_the_optimums_own_plan_is_too_large(monkeypatch):
    timetable, odds = oddsway.read_timetable(TOWN, date="2026-06-01"), oddsway.read_odds(EXAMPLES / "odds.csv")
    usual = dict(oddsway.plan_journey(timetable, "orchard", "airport", arrive_by="08:45", odds=odds).leave_times)
    monkeypatch.setattr(profile, "_MOST_PLAIN_LEGS", 1)
    found = dict(oddsway.plan_journey(timetable, "orchard", "airport", arrive_by="08:45", odds=odds).leave_times)
    assert found == pytest.approx(usual, abs=0.001)


def test_the_date_loaded_does_not_change_a_dated_question():
    plans = [
        oddsway.plan_journey(
            oddsway.read_timetable(TOWN, date=date), "orchard", "airport", arrive_by="2026-06-10 08:00", odds=Odds(0.7)
        )
        for date in ("2026-06-01", "2026-06-10", "2026-07-01")
    ]
    assert len({str(plan) + str(plan.to_dict()) for plan in plans}) == 1
    assert plans[0].leave.day == 10


def questions(count):
    draw = random.Random(0)
    for _ in range(count):
        day, hour = draw.choice([3, 4, 8, 20]), draw.randrange(4, 23)
        depart, deadline = f"2024-06-{day:02} {hour}:10", f"2024-06-{day + draw.choice([0, 0, 0, 6]):02} {hour + 1}:40"
        times = draw.choice([{"depart": depart}, {"arrive_by": deadline}, {"depart": depart, "arrive_by": deadline}])
        yield draw.sample(["orchard", "airport", "central"], 2), times | {"odds": Odds(draw.choice([0.7, 0.95]))}


def test_earlier_questions_and_other_threads_change_no_answer(monkeypatch):
    monkeypatch.setattr(window_cache, "_MOST_CONNECTIONS", 3000)
    timetable = oddsway.read_timetable(TOWN, date=MONDAY)
    fresh = pickle.dumps(timetable)

    def ask(question, source=timetable):
        return oddsway.plan_journey(source, *question[0], **question[1]).to_dict()

    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(ask, questions(80)))
    assert together == [ask(question, pickle.loads(fresh)) for question in questions(80)]


def test_memory_is_bounded_and_a_plan_keeps_no_window(monkeypatch):
    def windows():
        gc.collect()
        return [each for each in gc.get_objects() if type(each) is Window]

    monkeypatch.setattr(window_cache, "_MOST_WINDOWS", 3)
    before, timetable = len(windows()), oddsway.read_timetable(TOWN, date=MONDAY)
    plans = [oddsway.plan_journey(timetable, *ends, **asked) for ends, asked in questions(20)]
    assert len(windows()) - before == 3
    del timetable
    assert len(windows()) == before
    assert pickle.loads(pickle.dumps(plans[0])).to_html() == plans[0].to_html()
    assert inner(plans[0]).itinerary.steps
