"""Planning from aboard, around known cancellations, and once the deadline is lost."""

import pytest
from google.transit import gtfs_realtime_pb2

import oddsway
from oddsway import Aboard, InputError, Odds
from tests.support import MONDAY, clock, planner, refused, run, run_json, write_feed

TRIPS = {"ic": "A 8:00, M 8:30, N 9:00", "b1": "M 8:46, B 9:10", "b2": "M 8:55, B 9:30", "c": "N 9:20, B 9:50"}
FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\n"


@pytest.mark.parametrize(
    ("late", "now", "off_at", "chance"),
    [
        (None, "8:20", "M", 0.99),
        (15, "8:20", "M", 0.9),
        (15, "8:40", "M", 0.9),
        (None, "8:40", "N", 0.9),
        (15, "8:50", "N", 0.9),
    ],
)
def test_where_to_get_off(tmp_path, late, now, off_at, chance):
    deadline = "9:30" if off_at == "M" else "10:00"
    found = planner(tmp_path, TRIPS)(Aboard("ic", late), depart=now, arrive_by=deadline, odds=Odds(0.9))
    assert (found.rides[0].to_id, found.rides[0].runs, found.probability) == (off_at, 1, pytest.approx(chance))
    assert f"Get off at {off_at} for a" in str(found)


def test_drift_takes_the_place_of_the_usual_delay(tmp_path, write):
    plan = planner(tmp_path, TRIPS)
    usual = oddsway.read_odds(write("usual.csv", "delay\n0=0.5 5=0.5"))
    drifting = oddsway.read_odds(write("drift.csv", "delay,drift\n0=0.5 5=0.5,\n,-40=0.1 -3=0.2 0=0.6 5=0.1"))
    asked = {"origin": Aboard("ic", 35), "destination": "N", "depart": "8:40"}
    assert plan(arrive_by="9:35", odds=usual, **asked).probability == pytest.approx(0.5)
    assert plan(arrive_by="9:35", odds=drifting, **asked).probability == pytest.approx(0.9)
    assert plan(arrive_by="9:00", odds=drifting, **asked).probability == pytest.approx(0.1)
    assert plan(arrive_by="8:59", odds=drifting, **asked).probability == 0


def test_a_travellers_delay_carries_into_the_next_trip_of_the_block(tmp_path):
    trips = "route_id,service_id,trip_id,block_id\na,all,a,bus\nb,all,b,bus"
    plan = planner(tmp_path, {"a": "A 8:00, M 8:10", "b": "M 8:15, B 8:30"}, trips=trips)
    assert clock(plan(Aboard("a", 12), depart="8:15").expected_arrival) == "08:37"


def test_one_of_several_runs_of_a_trip(tmp_path):
    trips = {"a": "A 6:00, M 6:10, B 6:30"}
    exact = planner(tmp_path / "exact", trips, frequencies=FREQUENCIES + "a,6:00:00,12:00:00,600,1")
    with pytest.raises(InputError, match="3 runs of trip 'a' are under way"):
        exact(Aboard("a"), depart="8:15")
    assert clock(exact(Aboard("a@08:00"), depart="8:15").expected_arrival) == "08:30"
    assert clock(exact(Aboard("a", last_stop="M"), depart="8:11").expected_arrival) == "08:30"
    first = exact(depart="7:55").to_dict()["rides"][0]["run_id"]
    assert clock(exact(depart="7:55", cancelled=[first]).leave) == "08:10"

    loose = planner(tmp_path / "loose", trips, frequencies=FREQUENCIES + "a,6:00:00,12:00:00,600,0")
    with pytest.raises(InputError, match="give the stop that it has just left"):
        loose(Aboard("a"), depart="8:15")
    assert clock(loose(Aboard("a", last_stop="M"), depart="8:13").expected_arrival) == "08:33"
    assert loose(depart="8:00", arrive_by="11:00", cancelled="a").probability == 0


def test_a_cancelled_trip_is_cancelled_on_that_day_alone(tmp_path):
    plan = planner(tmp_path, {"a": "A 8:00, B 8:30", "b": "A 9:00, B 9:30"})
    assert clock(plan(depart="7:00", cancelled=["a"]).leave) == "09:00"
    assert f"{plan(depart='7:00', cancelled=['a', 'b']).leave:%d %H}" == "04 08"
    assert clock(plan(arrive_by="10:00", cancelled=["b"]).leave) == "08:00"


@pytest.mark.parametrize(
    ("origin", "asked", "message"),
    [
        (Aboard("none"), {"depart": "8:20"}, "aboard: the timetable has no trip 'none'"),
        (Aboard("ic"), {"depart": "9:20"}, "not under way.*08:00.*09:00"),
        (Aboard("ic", "soon"), {"depart": "8:20"}, "late: 'soon' is not a number"),
        (Aboard("ic", last_stop="B"), {"depart": "8:20"}, "does not leave from that stop"),
        (Aboard("ic"), {"depart": "8:20", "arrive_by": "10:00", "confidence": 0.9}, "aboard has left"),
        ("A", {"depart": "7:00", "cancelled": ["none"]}, "cancelled: the timetable has no trip 'none'"),
    ],
)
def test_what_cannot_be_meant_is_refused(tmp_path, origin, asked, message):
    with pytest.raises(InputError, match=message):
        planner(tmp_path, TRIPS)(origin, **asked)


def test_on_the_command_line(tmp_path):
    asked = "plan", write_feed(tmp_path, TRIPS), "--to", "B", "--date", MONDAY, "--depart", "8:20", "--runs", "0.9"
    found = run_json(*asked, "--aboard", "ic", "--late", "10", "--cancelled", "b1", "--arrive-by", "9:30")
    assert (found["probability"], [ride["trip_id"] for ride in found["rides"]]) == (pytest.approx(0.9), ["ic", "b2"])
    assert "or which trip you are aboard" in refused(run(*asked))
    assert "go with aboard" in refused(run(*asked, "--from", "A", "--late", "3"))


def test_every_dead_end_says_what_to_take_anyway(tmp_path):
    trips = {"a1": "A 8:00, M 8:10", "a2": "A 8:30, M 8:40", "b1": "M 8:16, B 8:30", "b2": "M 8:46, B 9:00"}
    found = planner(tmp_path, trips)(depart="7:00", arrive_by="8:45", odds=Odds(0.9, {0: 0.8, 10: 0.2}))
    printed = found.to_dict()
    first, second = printed["rides"]
    late = [
        printed["late_rides"][ride[key][0]]
        for ride, key in ((first, "late_if_cancelled"), (first, "late_then"), (second, "late_if_cancelled"))
    ]
    assert [(ride["trip_id"], ride["minutes_late"]) for ride in late] == [("a2", 15), ("b2", 15), ("b2", 15)]
    assert printed["late_rides"][late[0]["then"][0]]["trip_id"] == "b2"
    assert str(found).count("you arrive at 09:00, 15 min late") == 3
    assert (found.probability, found.stranded, first["if_cancelled"]) == (
        pytest.approx(0.648),
        pytest.approx(0.352),
        [],
    )


def test_the_way_on_is_not_the_cancelled_run_even_if_it_waits_until_tomorrow(tmp_path):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,A,10,10\nN,N,10.001,10\nB,B,20,20"
    found = planner(tmp_path, {"a": "A 8:00, N 8:10, B 8:30"}, stops=stops)(
        depart="7:59", arrive_by="9:00", odds=Odds(0.9)
    )
    assert found.probability == pytest.approx(0.9)
    assert {ride["reaches_destination"] for ride in found.to_dict()["late_rides"]} == {"2024-06-04T08:30:00+00:00"}


@pytest.mark.parametrize(
    ("origin", "asked"), [("A", {"depart": "7:00"}), ("A", {}), (Aboard("ic"), {"depart": "8:10"})]
)
def test_with_no_plan_it_still_gives_the_soonest_way(tmp_path, origin, asked):
    found = planner(tmp_path, TRIPS)(origin, arrive_by="9:00", **asked)
    printed = found.to_dict()
    assert (found.probability, found.leave, found.rides, printed["start"]) == (0, None, (), [])
    assert printed["late_rides"][printed["late_start"][0]]["minutes_late"] == 10
    assert "08:46  M: take b" in str(found)


@pytest.mark.parametrize("frequencies", [None, FREQUENCIES + "a,20:00:00,20:01:00,600,1"])
@pytest.mark.parametrize(
    ("asked", "day"), [({"depart": "21:00"}, "04"), ({"arrive_by": "45:00"}, "04"), ({"depart": "19:00"}, "03")]
)
def test_a_rides_run_id_cancels_that_ride_whatever_its_day(tmp_path, frequencies, asked, day):
    plan = planner(tmp_path, {"a": "A 20:00, B 20:30"}, frequencies=frequencies)
    found = plan(**asked)
    run_id = found.to_dict()["rides"][0]["run_id"]
    assert (f"{found.leave:%d}", "2024-06" in run_id) == (day, day != "03")
    assert plan(cancelled=[run_id], **asked).leave != found.leave
    aboard = plan(Aboard(run_id), depart=f"2024-06-{day} 20:10")
    assert f"{aboard.expected_arrival:%d %H:%M}" == f"{day} 20:30"


def test_a_dated_cancellation_leaves_other_days_alone(tmp_path):
    plan = planner(tmp_path, {"a": "A 8:00, B 8:30"})
    assert f"{plan(depart='7:00', cancelled=['a@2024-06-04']).leave:%d}" == "03"
    assert f"{plan(depart='7:00', cancelled=['a', 'a@2024-06-04']).leave:%d}" == "05"
    with pytest.raises(InputError, match="cancelled"):
        plan(depart="7:00", cancelled=["a@2024-13-04"])


def test_a_trip_of_several_days_is_cancelled_wherever_it_is_under_way(tmp_path):
    plan = planner(tmp_path, {"a": "S 8:00, A 34:00, B 35:00, E 70:00"})
    assert f"{plan(depart='9:00', cancelled=['a']).leave:%d %H}" == "05 10"


def test_the_run_id_of_a_trip_of_several_days_tells_its_runs_apart(tmp_path):
    plan = planner(tmp_path, {"a": "A 8:00, M 34:00, B 70:00"})
    ride = plan(depart="7:00").to_dict()["rides"][0]
    assert f"{plan(Aboard(ride['run_id']), depart='9:00').expected_arrival:%d %H}" == "05 22"
    with pytest.raises(InputError, match="3 runs of trip 'a' are under way"):
        plan(Aboard("a"), depart="9:00")


def test_the_soonest_way_for_a_deadline_after_midnight_may_leave_the_evening_before(tmp_path):
    printed = planner(tmp_path, {"a": "A 23:50, B 25:30"})(arrive_by="1:10").to_dict()
    assert printed["late_rides"][printed["late_start"][0]]["minutes_late"] == 20


def test_the_soonest_way_counts_the_wait_of_a_timed_change(tmp_path):
    transfers = "from_stop_id,to_stop_id,transfer_type\nM,M,1"
    plan = planner(tmp_path, {"a": "A 8:00, M 8:10", "b": "M 8:12, B 8:30"}, transfers=transfers)
    assert "you arrive at 08:32, 1 min late" in str(plan(Aboard("a", 4), depart="8:06", arrive_by="8:31"))


@pytest.mark.parametrize(("late", "arrival"), [(None, "08:56"), (5, "08:51"), (1, "08:50"), (12, "08:58")])
def test_a_travellers_delay_outranks_a_feeds_in_the_later_trips_of_the_block(tmp_path, late, arrival):
    trips = "route_id,service_id,trip_id,block_id\na,all,a,bus\nb,all,b,bus\nc,all,c,bus"
    feed = write_feed(tmp_path, {"a": "A 8:00, M 8:10", "b": "M 8:12, N 8:30", "c": "N 8:32, B 8:50"}, trips=trips)
    message = gtfs_realtime_pb2.FeedMessage()
    message.header.gtfs_realtime_version = "2.0"
    update = message.entity.add(id="1").trip_update
    update.trip.trip_id, update.trip.start_date = "a", "20240603"
    update.stop_time_update.add(stop_sequence=1).departure.delay = 600
    (tmp_path / "live.pb").write_bytes(message.SerializeToString())
    timetable = oddsway.apply_live(oddsway.read_timetable(feed, date=MONDAY), tmp_path / "live.pb")
    found = oddsway.plan_journey(timetable, Aboard("a", late), "B", depart="8:10", odds=Odds())
    assert clock(found.expected_arrival) == arrival


def test_an_arrival_seconds_after_the_deadline_is_rounded_up(tmp_path):
    found = planner(tmp_path, {"a": "A 8:00, B 8:30:20"})(depart="7:00", arrive_by="8:30")
    assert found.reason.endswith("08:31")
