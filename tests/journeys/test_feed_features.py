"""A small feed for each feature of GTFS, whose plan would differ without it."""

import pytest

import oddsway
from oddsway import InputWarning
from tests.support import MONDAY, WEEK, write_feed

TRANSFERS = (
    "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id,from_trip_id,to_trip_id\n"
)
STOPS = "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
ONE_RIDE = {"a": "A 8:00, B 8:30"}
TIGHT_CHANGE = {"a": "A 8:00, B 8:10", "b1": "B 8:11, C 8:20", "b2": "B 8:14, C 8:30", "c": "B 8:30, C 8:40"}


def earliest(*sources, start="A", end="B", depart="07:00", date=MONDAY, within="23:59", **options):
    timetable = oddsway.read_timetable(*sources, date=date, **options)
    plan = oddsway.plan_journey(timetable, start, end, depart=depart, stranded_at=within, odds=oddsway.Odds())
    return plan.expected_arrival and plan.expected_arrival.isoformat()


@pytest.fixture
def arrival(tmp_path):
    def arrival(trips, files=(), **asked):
        found = earliest(write_feed(tmp_path, trips, **dict(files)), **asked)
        return found and found.removeprefix(f"{MONDAY}T").removesuffix("+00:00").removesuffix(":00")

    return arrival


def test_several_feeds_in_different_zones(tmp_path):
    stops = STOPS + "{},x,10,10,,\n{},Border,20,20,,"
    west = write_feed(tmp_path / "west", {"a": "A 8:00, 1 8:30"}, zone="Europe/Lisbon", stops=stops.format("A", 1))
    trips = {"a": "1 9:00, C 9:20", "b": "1 9:40, C 10:00"}
    east = write_feed(
        tmp_path / "east", trips, zone="Europe/Madrid", stops=stops.replace("10,10", "30,30").format("C", 1)
    )
    assert earliest(west, east, end="C") == f"{MONDAY}T10:00:00+02:00"
    assert earliest(west, east, end="west:1") == f"{MONDAY}T08:30:00+01:00"


def test_calendar_and_calendar_dates(arrival):
    trips = {"a": "A 8:00, B 8:30", "b": "A 9:00, B 9:30"}
    files = {
        "trips": "route_id,service_id,trip_id\na,early,a\nb,late,b",
        "calendar": f"{WEEK}\nearly,0,1,1,1,1,1,1,20240101,20241231\nlate,1,1,1,1,1,1,1,20240101,20241231",
    }
    exceptions = "service_id,date,exception_type\n"
    assert arrival(trips, files) == "09:30"
    assert arrival(trips, files | {"calendar_dates": exceptions + "early,20240603,1"}) == "08:30"
    alone = {"calendar": None, "calendar_dates": exceptions + "late,20240603,1\nearly,20240604,1"}
    assert arrival(trips, files | alone) == "09:30"


def test_a_date_with_no_service_says_which_have_some(tmp_path):
    feed = write_feed(tmp_path, ONE_RIDE, calendar_dates="service_id,date,exception_type\nall,20240603,2")
    with pytest.warns(InputWarning, match="from 2024-01-01 to 2024-12-31.*2024-06-02 and 2024-06-04"):
        timetable = oddsway.read_timetable(feed, date=MONDAY)
    plan = oddsway.plan_journey(timetable, "A", "B", depart="07:00", arrive_by="12:00")
    assert (plan.optimum, plan.leave) == (0, None)
    assert "2024-06-04" in plan.reason


def test_times_past_midnight_from_days_back(arrival):
    files = {"calendar": None, "calendar_dates": "service_id,date,exception_type\nall,20240531,1"}
    assert arrival({"a": "X 20:00, A 80:00, B 81:15"}, files) == "09:15"


def test_journeys_over_several_days(tmp_path):
    feed = write_feed(tmp_path, {"a": "A 22:00, B 50:00", "b": "B 1:00, C 3:00"})
    assert earliest(feed, end="C", within=None) == "2024-06-06T03:00:00+00:00"
    plan = oddsway.plan_journey(oddsway.read_timetable(feed, date=MONDAY), "A", "B", arrive_by="02:30")
    assert plan.leave.isoformat() == "2024-06-01T22:00:00+00:00"


@pytest.mark.parametrize(("date", "expected"), [("2024-03-31", "00:30:00+01:00"), ("2024-10-27", "02:30:00+02:00")])
def test_clock_changes_count_from_noon(tmp_path, date, expected):
    feed = write_feed(tmp_path, {"a": "A 1:10, B 1:30"}, zone="Europe/Berlin")
    assert earliest(feed, date=date, depart="00:00") == f"{date}T{expected}"


def test_pickup_and_drop_off_bans(arrival):
    trips = {"a": "A 8:00 no-pickup, B 8:10", "b": "A 8:05, B 8:15 no-drop, C 8:20", "c": "A 8:20, B 8:30"}
    assert arrival(trips) == "08:30"


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("", "08:30"),
        ("B,B,0,,,,,", "08:30"),
        ("B,B,1,,,,,", "08:20"),
        ("B,B,2,600,,,,", "08:40"),
        ("B,B,3,,,,,", None),
        ("B,B,3,,a,b,,", "08:40"),
        ("B,B,3,,,,,\nB,B,0,,a,c,,", "08:40"),
        ("B,B,1,,,,a,b1\nB,B,3,,a,b,,", "08:20"),
        ("B,B,3,,,,,b2", "08:40"),
        (",,4,,,,a,b1", "08:20"),
        (",,5,,,,a,b1", "08:30"),
    ],
)
def test_transfers(arrival, rules, expected):
    assert arrival(TIGHT_CHANGE, {"transfers": TRANSFERS + rules}, end="C") == expected


def test_a_platforms_rule_beats_its_stations(arrival):
    files = {"stops": f"{STOPS}S,S,20,20,1,\nA,A,10,10,,\nB,B,20,20,0,S\nC,C,30,30,,"}
    assert arrival(TIGHT_CHANGE, files | {"transfers": TRANSFERS + "S,S,2,600,,,,"}, end="C") == "08:40"
    assert arrival(TIGHT_CHANGE, files | {"transfers": TRANSFERS + "B,B,1,,,,,\nS,S,2,600,,,,"}, end="C") == "08:20"


def test_walks_between_nearby_stops_and_at_both_ends(arrival):
    files = {
        "stops": STOPS + "A,A,10,10,,\nP,P,20,20,,\nQ,Q,20.003,20,,\nB,B,30,30,,\nH,H,10.001,10,,\nW,W,30.001,30,,"
    }
    trips = {"a": "A 8:00, P 8:10", "b": "Q 8:14, B 8:20", "c": "Q 8:15, B 8:30"}
    assert arrival(trips, files) == "08:30"
    assert arrival(trips, files, max_walk=300) is None
    assert arrival(trips, files, start="H", end="W") == "08:31:33"
    assert arrival(trips, files, start="H", depart="07:59") is None


def test_zero_second_connections_loops_and_overtaking(arrival):
    instant = {"c": "Y 8:00, B 8:00", "b": "X 8:00, Y 8:00", "a": "A 8:00, X 8:00"}
    assert arrival(instant, min_change=0) == "08:00"
    assert arrival({"a": "B 8:00, A 8:00, C 8:00"}) is None
    assert arrival({"a": "B 7:50, A 8:00, C 8:10, B 8:20"}) == "08:20"
    assert arrival({"a1": "A 8:00, B 9:00", "a2": "A 8:10, B 8:40"}) == "08:40"
