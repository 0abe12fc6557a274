"""What a traveller can and will ride: modes, lines and stops to avoid, a wheelchair, and time to spare."""

import random

import pytest

import oddsway
from oddsway import InputError, Odds
from tests.journeys.test_against_reference import Case, seeds
from tests.journeys.test_invariance import check_late_routes, dense_trips
from tests.live_feeds import alert, message, update
from tests.reference import edited_feeds as edits
from tests.reference.journeys import Model, seconds
from tests.support import MONDAY, clock, planner, write_feed

pytestmark = pytest.mark.filterwarnings("ignore::oddsway.base.errors.InputWarning")
ACCESSIBILITY_ISSUE = 11


def assert_bound(plan, barred, closed):
    for ride in (*plan.rides, *plan.late_rides):
        assert not {ride.trip_id, *ride.continues_as} & set(barred)
        assert not {ride.from_id, ride.to_id} & set(closed)


def random_limits(case, folder):
    """The options, the trips that they bar and the stops that they close."""
    feed, draw = case.feed, case.draw
    places = sorted({*feed.stops, *(stop.station for stop in feed.stops.values() if stop.station)})
    limits, routes, barred, closed = {}, [], [], []
    for kind in draw.sample(["modes", "avoid_lines", "avoid_stops", "wheelchair"], draw.choice([1, 1, 2])):
        if kind == "modes":
            limits[kind] = [draw.choice(["bus", "rail"])]
            routes += "q" if limits[kind] == ["bus"] else "pr"
        elif kind == "avoid_lines":
            limits[kind] = [draw.choice("pqr")]
            routes += limits[kind]
        elif kind == "avoid_stops":
            limits[kind] = [draw.choice(places)]
            closed += case.model.covers(*limits[kind])
        else:
            limits[kind] = feed.step_free = True
            barred, marked = draw.sample(list(feed.trips), 2), draw.sample(list(feed.stops), draw.randint(0, 1))
            closed += marked
            tables = edits.with_cells(edits.read(folder), "trips", "trip_id", barred, wheelchair_accessible=2)
            tables = edits.with_cells(tables, "stops", "stop_id", marked, wheelchair_boarding=2)
            case.load(edits.write(tables, folder / "marked"))
    return limits, barred + [name for name, trip in feed.trips.items() if trip.route in routes], closed


@pytest.mark.parametrize("seed", seeds(36))
def test_a_limit_gives_the_optimum_of_a_feed_without_what_it_rules_out(seed, tmp_path):
    case = Case(seed, tmp_path)
    limits, barred, closed = random_limits(case, tmp_path)
    model, asked = Model(case.feed, barred=barred, closed=closed), case.questions()
    on_time, soonest, *_ = plans = [case.plan(**each, **limits) for each in asked]
    assert on_time.optimum == pytest.approx(model.optimum(case.depart, case.on_time), abs=1e-9)
    assert on_time.probability == pytest.approx(model.follow(on_time.to_dict(), case.deadline), abs=1e-7)
    end = asked[1]["stranded_at"]
    spare = model.optimum(case.depart, lambda time: max(end - time, 0))
    assert soonest.optimum == pytest.approx(end - case.depart - spare, rel=1e-7)
    assert on_time.optimum <= case.plan(**asked[0]).optimum + 1e-9
    for plan in plans:
        assert_bound(plan, barred, closed)


@pytest.mark.parametrize("seed", seeds(8))
def test_limits_bind_late_routes_and_other_ways(seed, tmp_path):
    draw = random.Random(seed)
    trips = dense_trips(draw, 60)
    timetable = oddsway.read_timetable(write_feed(tmp_path, trips), date=MONDAY)
    limits, barred = {"avoid_lines": ["a"], "avoid_stops": ["C"]}, [name for name in trips if name[0] == "a"]
    for times in ({"depart": "8:00"}, {"arrive_by": "9:30"}, {"depart": "8:00", "arrive_by": "8:45"}):
        asked = times | limits | {"odds": Odds(0.8, {0: 0.7, 9: 0.3})}
        plan = oddsway.plan_journey(timetable, "A", "B", ways=3, **asked)
        assert_bound(plan, barred, "C")
        check_late_routes(timetable, plan, "A", "B", **limits)
        for way in plan.ways:
            assert_bound(oddsway.plan_journey(timetable, "A", "B", **asked | way.options), barred, "C")


@pytest.mark.parametrize("seed", seeds(12))
def test_time_to_spare_is_leaving_that_much_earlier(seed, tmp_path):
    case = Case(seed, tmp_path)
    found = case.plan(depart=case.depart, arrive_by=case.deadline, spare=90)
    on_foot = case.on_time(case.depart + case.model.walk(case.feed.origin, case.feed.destination))
    by_ride = [value for leave, value in case.model.values(case.on_time, 0) if leave >= case.depart + 90]
    assert found.optimum == pytest.approx(max([on_foot, *by_ride]), abs=1e-9)
    for ride in (found.rides[index] for index in found.start):
        at_stop = seconds(found.leave.isoformat()) + case.model.walk(case.feed.origin, ride.from_id)
        assert at_stop + 90 <= seconds(ride.departs.isoformat())


THREE = {"a": "A 8:00, B1 8:20", "b": "A 8:10, B2 8:40", "c": "A 8:30, B1 9:00"}
MARKED = {
    "stops": "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,wheelchair_boarding\n"
    "A,Alder,10,10,,,1\nB,Birch,11,10,1,,\nB1,Birch,11,10,,B,\nB2,Birch,11,10,,B,1",
    "trips": "route_id,service_id,trip_id,wheelchair_accessible\na,all,a,2\nb,all,b,1\nc,all,c,",
    "routes": "route_id,route_short_name,route_type\na,Red,0\nb,Blue,3\nc,Green,3",
}


def vehicle(trip, accessible):
    entity = update(trip_id=trip, delay=0)
    entity["trip_update"]["vehicle"] = {"wheelchair_accessible": 2 if accessible else 3}
    return entity


@pytest.mark.parametrize(
    ("news", "trip", "assumed"),
    [
        ([], "b", ()),
        ([vehicle("a", True)], "a", ("to",)),
        ([vehicle("b", False)], "c", ("vehicle", "to")),
        ([alert({"stop_id": "B2"}, effect=ACCESSIBILITY_ISSUE)], "c", ("vehicle", "to")),
        ([alert({"stop_id": "B2"}, effect=ACCESSIBILITY_ISSUE, periods=[("14:00", "15:00")])], "b", ()),
        ([alert({"stop_id": "B"}, effect=ACCESSIBILITY_ISSUE)], None, None),
    ],
)
def test_a_wheelchair_heeds_live_vehicles_and_alerts(tmp_path, news, trip, assumed):
    (tmp_path / "live.pb").write_bytes(message(*news))
    timetable = oddsway.read_timetable(write_feed(tmp_path / "feed", THREE, **MARKED), date=MONDAY)
    timetable = oddsway.apply_live(timetable, tmp_path / "live.pb")
    asked = {"depart": "7:55", "arrive_by": "9:30", "odds": Odds()}
    assert oddsway.plan_journey(timetable, "A", "B", **asked).rides[0].trip_id == "a"
    plan = oddsway.plan_journey(timetable, "A", "B", wheelchair=True, **asked)
    assert [(ride.trip_id, ride.assumed_step_free) for ride in plan.rides] == ([(trip, assumed)] if trip else [])
    assert trip or "wheelchair" in plan.reason


@pytest.mark.parametrize("times", [{"depart": "7:59", "arrive_by": "8:30"}, {"depart": "7:59", "stranded_at": "8:30"}])
@pytest.mark.parametrize(
    ("limits", "words", "lifted"),
    [
        ({"modes": ["bus"]}, "the limit on modes", ["modes"]),
        ({"avoid_lines": ["red"]}, "the lines avoided", ["avoid_lines"]),
        ({"avoid_stops": ["B1"]}, "the stops avoided", ["avoid_stops"]),
        ({"wheelchair": True, "avoid_lines": ["Green"]}, "wheelchair access", ["wheelchair"]),
        ({"spare": 61}, "the time to spare", ["spare"]),
        ({"modes": ["bus"], "wheelchair": True}, "modes and the need for wheelchair", ["modes", "wheelchair"]),
    ],
)
def test_the_reason_names_the_limit_and_what_lifting_it_gives(tmp_path, times, limits, words, lifted):
    found = planner(tmp_path, THREE, **MARKED)(**times, **limits)
    assert not found.rides
    assert words in found.reason
    without = found.to_dict()["without_limits"]
    assert (without["limits"], without["probability"], without["expected_arrival"][11:16]) == (lifted, 1, "08:20")


def test_a_limit_is_not_blamed_where_there_is_no_plan_without_it(tmp_path):
    found = planner(tmp_path, THREE, **MARKED)(depart="7:55", arrive_by="8:10", modes=["bus"])
    assert found.reason == "the earliest arrival by the schedule is 2024-06-03 08:40"
    assert found.to_dict()["without_limits"] is None


def test_a_line_to_avoid_is_not_ridden_by_staying_seated(tmp_path):
    trips = {"a": "A 8:00, M 8:10", "b": "M 8:11, N 8:20", "c": "N 8:21, B 8:30", "d": "A 8:00, B 9:00"}
    blocks = "route_id,service_id,trip_id,block_id\na,all,a,1\nb,all,b,1\nc,all,c,1\nd,all,d,"
    plan = planner(tmp_path, trips, trips=blocks)
    assert clock(plan(depart="8:00", avoid_stops=["M", "N"]).expected_arrival) == "08:30"
    assert [clock(plan(depart="8:00", avoid_lines=[line]).expected_arrival) for line in "abc"] == ["09:00"] * 3


@pytest.mark.parametrize(
    ("field", "given", "near"),
    [("modes", "trams", "tram"), ("avoid_lines", "Gren", "Green"), ("avoid_stops", "Brich", "Birch")],
)
def test_an_unknown_name_lists_the_near_ones(tmp_path, field, given, near):
    with pytest.raises(InputError) as refusal:
        planner(tmp_path, THREE, **MARKED)(depart="8:00", **{field: [given]})
    assert refusal.value.field == ("modes" if field == "modes" else field.removesuffix("s"))
    assert near in refusal.value.cause.partition(given)[2]


@pytest.mark.parametrize(
    ("name", "date", "streets"),
    [
        ("buenos-aires-subte", "2014-01-04", None),
        ("newport-2023", "2023-06-06", "newport"),
        ("porto-alegre-2019", "2019-04-15", "porto-alegre"),
    ],
)
def test_real_feeds(data, tmp_path, name, date, streets):
    """The line and the stop to avoid are those of the first journey's first ride."""
    draw, tables = random.Random(1), edits.read(data / "gtfs" / f"{name}.zip")
    given = {"date": date, "streets": streets and data / "streets" / f"{streets}.osm.pbf"}
    timetable = oddsway.read_timetable(data / "gtfs" / f"{name}.zip", **given)
    asked = {"depart": "13:00", "stranded_at": "16:00"}
    pairs = [[draw.choice(tables["stop_times"])["stop_id"] for _ in range(2)] for _ in range(4)]
    usual = oddsway.plan_journey(timetable, *pairs[0], **asked)
    route = next(trip["route_id"] for trip in tables["trips"] if trip["trip_id"] == usual.rides[0].trip_id)
    barred = {trip["trip_id"] for trip in tables["trips"] if trip["route_id"] == route}
    unfit = {trip["trip_id"] for trip in tables["trips"] if trip.get("wheelchair_accessible") == "2"}
    closed = {stop["stop_id"] for stop in tables["stops"] if stop.get("wheelchair_boarding") == "2"}
    avoided = usual.rides[0].to_id
    limits = {"wheelchair": True, "avoid_lines": [route], "avoid_stops": [avoided]}
    edited = edits.with_stops_closed(edits.without_trips(tables, barred | unfit), closed | {avoided})
    without = oddsway.read_timetable(edits.write(edited, tmp_path / "without"), **given)
    error = 0.03 if tables.get("frequencies") else 1e-7
    for ends in pairs:
        plan = oddsway.plan_journey(timetable, *ends, ways=3, **asked, **limits)
        assert plan.optimum == pytest.approx(
            oddsway.plan_journey(without, *ends, wheelchair=True, **asked).optimum, rel=error
        )
        assert plan.optimum >= oddsway.plan_journey(timetable, *ends, **asked).optimum * (1 - error)
        for options in ({}, *(way.options for way in plan.ways)):
            in_full = oddsway.plan_journey(timetable, *ends, **asked | limits | options)
            assert_bound(in_full, barred | unfit, closed | {avoided})


def test_limits_given_as_iterators_hold_when_the_question_is_solved_again(tmp_path):
    plan = planner(tmp_path, {"a": "A 8:00, B 8:10", "b": "A 8:00, B 8:20"})
    found = plan(depart="7:59", arrive_by="8:30", avoid_lines=iter(["a", "b"]), avoid_stops=iter(["B"]))
    assert found.to_dict()["without_limits"]["limits"] == ["avoid_lines", "avoid_stops"]
