"""From a live feed's bytes to the runs and alerts that the planner reads."""

import datetime as dt
import gc
import random
import weakref

import numpy as np
import pytest

from oddsway import InputError
from oddsway.base.arrays import NONE
from oddsway.formats.realtime.parsing import parse_feed
from oddsway.formats.realtime.sources import live_sources
from oddsway.formats.schedules import read_schedule
from oddsway.journeys.feed.runs import day_runs
from oddsway.journeys.live.alerts import Alert, Events, Selector, closed, touching
from oddsway.journeys.live.applying import live_of
from oddsway.journeys.live.state import scheduled_run
from tests.live_feeds import (
    ADDED,
    CANCELED,
    DELETED,
    DETOUR,
    DUPLICATED,
    NEW,
    NO_DATA,
    REPLACEMENT,
    SKIPPED,
    UNSCHEDULED,
    FeedMessage,
    alert,
    at,
    message,
    stop,
    update,
)
from tests.support import MONDAY, write_feed

DATE = dt.date.fromisoformat(MONDAY)
DAY = DATE.toordinal()
TRIPS = {
    "a": "A 8:00, B1 8:10, C 8:20, D 8:30",
    "a-back": "D 8:00, C 8:10, B1 8:20, A 8:30",
    "a-next": "D 8:35, A 9:00",
    "a-last": "A 9:02, D 9:30",
    "loop": "A 10:00, C 10:10, D 10:20, A 10:30",
    "night": "A 24:30, C 24:50",
    "eve": "A 23:00, C 23:20",
    "far": "A 6:00, C 30:00, D 54:00",
    "set": "A 0:00, C 0:10",
    "headway": "C 0:00, D 0:10",
}
FILES = {
    "agency": "agency_id,agency_name,agency_timezone\ntown,Made up,Etc/UTC",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
    "A,A,10,10,,\nB,B,11,10,1,\nB1,B,11,10,,B\nB2,B,11,10,,B\nC,C,12,10,,\nD,D,13,10,,\nE,E,14,10,,",
    "trips": "route_id,service_id,trip_id,direction_id,block_id\n"
    + "\n".join(
        f"{trip[0]},all,{trip},{int(trip == 'a-back')},{'one' if trip in ('a', 'a-next', 'a-last') else ''}"
        for trip in TRIPS
    ),
    "frequencies": "trip_id,start_time,end_time,headway_secs,exact_times\n"
    "set,8:00:00,9:00:00,1200,1\nheadway,8:00:00,9:00:00,1200,0",
}


@pytest.fixture(scope="module")
def schedule(tmp_path_factory):
    return read_schedule([write_feed(tmp_path_factory.mktemp("town"), TRIPS, **FILES)], DATE)


def clock(time):
    minutes = (int(time) - at("0:00")) // 60
    return f"{minutes // 60}:{minutes % 60:02}"


def text(schedule, run):
    if run.cancelled:
        return f"{run.trip_id} {clock(run.departs[0])} cancelled"
    calls = [
        f"{schedule.stops.ids[stop]} {'-'.join(dict.fromkeys(map(clock, times)))}"
        + {(1, 1): "", (0, 0): " skipped", (0, 1): " no-pickup", (1, 0): " no-drop"}[pickup, drop_off]
        for stop, pickup, drop_off, *times in zip(
            run.stop, run.pickup, run.drop_off, run.arrives, run.departs, strict=True
        )
    ]
    return f"{run.trip_id}: {', '.join(calls)}"


def applied(schedule, *entities, **header):
    return live_of(schedule, [parse_feed(message(*entities, **header), "live")], DAY)


def outcome(schedule, *entities, **header):
    """The runs that the feed itself names, and the warnings."""
    live, warnings = applied(schedule, *entities, **header)
    runs = [text(schedule, run) for run in live.runs if not run.knocked_on]
    return "; ".join(runs + [warning.removeprefix("live: ") for warning in warnings])


@pytest.mark.parametrize(
    ("stops", "expected"),
    [
        ([stop(2, 300)], "A 8:00, B1 8:15, C 8:25, D 8:35"),
        ([stop("B1", None, {"time": at("8:17"), "delay": 60})], "A 8:00, B1 8:17, C 8:27, D 8:37"),
        ([stop(2, 0, 300)], "A 8:00, B1 8:10-8:15, C 8:25, D 8:35"),
        ([stop(2, 300), stop(3, relation=SKIPPED)], "A 8:00, B1 8:15, C 8:25 skipped, D 8:35"),
        ([stop(2, 300), stop(3, relation=NO_DATA)], "A 8:00, B1 8:15, C 8:25, D 8:35"),
        ([stop(1, 1500), stop(4, 0)], "A 8:25, B1 8:30, C 8:30, D 8:30"),
        ([stop(3, -900)], "A 8:00, B1 8:05, C 8:05, D 8:15"),
        ([stop(2, 900), stop(3, 0)], "A 8:00, B1 8:25, C 8:25, D 8:30"),
        ([stop(3, 120), stop(2, 60)], "A 8:00, B1 8:11, C 8:22, D 8:32"),
        ([stop("C", 60, sequence=1)], "A 8:00, B1 8:10, C 8:21, D 8:31"),
        ([stop("internal", 60, sequence=3)], "A 8:00, B1 8:10, C 8:21, D 8:31"),
        ([stop("B2", 60)], "A 8:00, B2 8:11, C 8:21, D 8:31"),
        ([stop("B", 60)], "A 8:00, B1 8:11, C 8:21, D 8:31"),
        ([stop(2, relation=NO_DATA, assigned_stop_id="B2")], "A 8:00, B2 8:10, C 8:20, D 8:30"),
        ([stop(2, 0, pickup_type=1), stop(3, 0, drop_off_type=1)], "A 8:00, B1 8:10 no-pickup, C 8:20 no-drop, D 8:30"),
        ([stop(9, 60), stop("E", 60, sequence=2)], "A 8:00, B1 8:10, C 8:20, D 8:30; ignored 2 unknown stops"),
    ],
)
def test_a_run_is_revised_stop_by_stop(schedule, stops, expected):
    assert outcome(schedule, update(*stops)) == f"a: {expected}"


def test_only_the_calls_with_a_known_delay_are_forecast(schedule):
    live, _ = applied(schedule, update(stop(2, 60), stop(4, relation=NO_DATA), measured="7:48"))
    assert (live.runs[0].forecast.tolist(), live.runs[0].known_at) == ([False, True, True, True], at("7:48"))


@pytest.mark.parametrize(
    ("stops", "expected"),
    [
        ([stop("A", "10:32")], "A 10:00, C 10:10, D 10:20, A 10:32"),
        ([stop("A", "10:20"), stop("C", "10:30")], "A 10:20, C 10:30, D 10:40, A 10:50"),
        ([stop("A", 60), stop("A", 120)], "A 10:01, C 10:11, D 10:21, A 10:32"),
        ([stop("A", 120)], "A 10:00, C 10:10, D 10:20, A 10:32"),
    ],
)
def test_a_loops_stop_is_the_visit_that_fits(schedule, stops, expected):
    assert outcome(schedule, update(*stops, trip_id="loop"), timestamp="10:15") == f"loop: {expected}"


AT_EIGHT = {"route_id": "a", "start_time": "08:00:00"}


@pytest.mark.parametrize(
    ("named", "now", "expected"),
    [
        ({"start_date": "20240604"}, "7:50", "a 32:00 cancelled"),
        ({"trip_id": "", **AT_EIGHT, "direction_id": 1}, "7:50", "a-back 8:00 cancelled"),
        ({"trip_id": "new77", **AT_EIGHT, "direction_id": 0}, "7:50", "a 8:00 cancelled"),
        ({"trip_id": "", **AT_EIGHT}, "7:50", "ignored 1 ambiguous trip"),
        ({"trip_id": "loop", "route_id": "a", "start_time": "08:35:00"}, "7:50", "a-next 8:35 cancelled"),
        ({"route_id": "Rail"}, "7:50", "ignored 1 mismatched trip"),
        ({"direction_id": 1}, "7:50", "ignored 1 mismatched trip"),
        ({"start_time": "12:00:00"}, "7:50", "ignored 1 mismatched trip"),
        ({"start_time": "08:03:00"}, "7:50", "a 8:00 cancelled"),
        ({"start_date": "20250101"}, "7:50", "ignored 1 mismatched trip"),
        ({"start_date": "someday"}, "7:50", "ignored 1 malformed update"),
        ({"trip_id": "x"}, "7:50", "ignored 1 unknown trip"),
        ({"trip_id": "night", "start_date": "20240604", "start_time": "00:30:00"}, "24:10", "night 24:30 cancelled"),
        ({"trip_id": "night"}, "24:10", "night 24:30 cancelled"),
        ({"trip_id": "eve"}, "7:00", "eve 23:00 cancelled"),
        ({"trip_id": "eve"}, "24:10", "eve 23:00 cancelled"),
        ({}, "22:00", "a 8:00 cancelled"),
        ({}, None, "a 8:00 cancelled"),
        ({"trip_id": "far"}, "12:00", "ignored 1 ambiguous trip"),
        ({"trip_id": "set", "start_time": "08:20:00"}, "7:50", "set 8:20 cancelled"),
        ({"trip_id": "set", "start_time": "08:21:00"}, "7:50", "ignored 1 mismatched trip"),
        ({"trip_id": "set", "start_date": "20240603"}, "7:50", "ignored 1 ambiguous trip"),
        ({"trip_id": "set"}, "7:50", "ignored 1 ambiguous trip"),
        ({"trip_id": "headway"}, "7:50", "ignored 1 ambiguous trip"),
    ],
)
def test_a_run_is_found_by_all_that_is_said(schedule, named, now, expected):
    assert outcome(schedule, update(relation=CANCELED, **named), timestamp=now) == expected


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (update(relation=DELETED), "a 8:00 cancelled"),
        (update(delay=120), "a: A 8:02, B1 8:12, C 8:22, D 8:32"),
        (update(stop("C", 60), stop("A", 60), trip_id="", **AT_EIGHT), "a-back: D 8:00, C 8:11, B1 8:21, A 8:31"),
        (update(stop("D", 60), route_id="internal", direction_id=1), "a: A 8:00, B1 8:10, C 8:20, D 8:31"),
        (update(stop(1, "24:40"), trip_id="night", start_date="20240604"), "night: A 24:40, C 25:00"),
        (update(stop(3, "6:05"), trip_id="far"), "far: A -42:00, C -18:00, D 6:05"),
        (update(stop(1, "32:01"), start_date="20240603"), "ignored 1 impossible time"),
        (update(stop(1, {"time": at("8:00") * 1000})), "ignored 1 malformed update"),
        (update(stop(2, 60), trip_id="headway", start_time="08:12:00", relation=UNSCHEDULED), "headway: C 8:12, D 8:23"),
        (update(stop(2, "8:27"), trip_id="headway"), "headway: C 8:17, D 8:27"),
        (update(stop("E", "9:00"), stop("A", "9:09"), trip_id="x", relation=NEW), "x: E 9:00, A 9:09"),
        (
            update(stop("E", "9:00"), stop("?", "9:05"), stop("A", "9:09"), trip_id="x", relation=ADDED),
            "x: E 9:00, A 9:09; ignored 1 unknown stop",
        ),
        (
            update(stop("E", 60), stop("A", 60), trip_id="x", relation=ADDED),
            "ignored 1 incomplete added trip",
        ),
        (
            update(stop("E", "9:02"), stop("A", {"scheduled_time": at("9:09")}, relation=NO_DATA), relation=NEW),
            "a: E 9:02, A 9:09",
        ),
        (
            update(stop(2, 60), trip_id="eve", relation=DUPLICATED, properties={"trip_id": "x", "start_time": "9:00:00"}),
            "x: A 9:00, C 9:21",
        ),
        (update(trip_id="eve", relation=ADDED, start_time="9:00:00"), "eve: A 9:00, C 9:20"),
        (update(stop("A", "8:00", sequence=1), stop("E", "8:50", sequence=2), relation=REPLACEMENT), "a: A 8:00, E 8:50"),
        (update(stop("A", 60), stop("D", 60), relation=REPLACEMENT), "a: A 8:01, D 8:31"),
        (update(relation=REPLACEMENT), "a 8:00 cancelled"),
        (update(stop(1, {"time": 1735718400}), start_date="20250101", **AT_EIGHT), "ignored 1 off-calendar trip"),
        ({"vehicle": {"stop_id": "A"}}, "ignored 1 vehicle position"),
        ({"is_deleted": True, **update(relation=CANCELED)}, "it holds no trip updates or alerts"),
    ],
)  # fmt: skip
def test_each_kind_of_update(schedule, given, expected):
    assert outcome(schedule, given) == expected


def test_extra_runs_stand_in_for_no_scheduled_one(schedule):
    copy = update(relation=DUPLICATED, properties={"trip_id": "x", "start_date": "20240603", "start_time": "9:00:00"})
    twin = update(relation=ADDED, start_time="9:00:00")
    vehicles = [update(trip_id="headway", start_time=time, delay=0) for time in ("8:12:00", "8:28:00")]
    live, warnings = applied(schedule, copy, twin, *vehicles)
    assert [(run.start, run.by_headway) for run in live.runs] == [(NONE, False), (NONE, True), (NONE, True)]
    assert not warnings


def test_a_replacement_outranks_its_runs_cancellation(schedule):
    replacement = update(stop("A", "8:05"), stop("D", "8:40"), relation=REPLACEMENT)
    assert outcome(schedule, replacement, update(relation=CANCELED)).startswith("a: A 8:05, D 8:40")


def test_the_newer_of_two_feeds_stands(schedule):
    feeds = [parse_feed(message(update(trip_id="eve", delay=delay), timestamp=now), "live") for delay, now in ((60, "7:50"), (600, "7:40"))]  # fmt: skip
    live, _ = live_of(schedule, feeds, DAY)
    assert ([text(schedule, run) for run in live.runs], min(each.timestamp for each in live.published)) == (
        ["eve: A 23:01, C 23:21"],
        at("7:40"),
    )


def test_a_delay_carries_into_the_vehicles_next_runs(schedule):
    def later_runs(*entities):
        return [text(schedule, run) for run in applied(schedule, *entities)[0].runs[1:]]

    assert later_runs(update(delay=600)) == ["a-next: D 8:40, A 9:05", "a-last: A 9:05, D 9:33"]
    assert later_runs(update(delay=300)) == []
    assert later_runs(update(delay=600), update(trip_id="a-next", delay=0)) == ["a-next: D 8:35, A 9:00"]


def test_a_delay_on_a_line_that_never_rests_ends_after_a_day(tmp_path):
    rules = "from_trip_id,to_trip_id,transfer_type\na,b,4\nb,a,4"
    feed = write_feed(tmp_path, {"a": "A 8:00, B 20:00", "b": "B 20:00, A 32:00"}, transfers=rules)
    runs = applied(read_schedule([feed], DATE), update(delay=60))[0].runs
    assert [(run.trip_id, run.day - DAY) for run in runs] == [("a", 0), ("b", 0), ("a", 1), ("b", 1)]


def test_an_added_trip_is_dropped_only_for_a_new_one_with_its_id(schedule):
    def runs(trip_id):
        new = update(stop("E", "9:00"), stop("A", "9:09"), trip_id=trip_id, relation=NEW)
        added = update(stop("C", "9:30"), stop("E", "9:39"), trip_id=trip_id, relation=ADDED)
        return outcome(schedule, new, added)

    assert runs("x") == "x: E 9:00, A 9:09"
    assert runs("") == ": E 9:00, A 9:09; : C 9:30, E 9:39"


def test_detours_are_counted(schedule):
    if "shape" not in FeedMessage().entity.add().DESCRIPTOR.fields_by_name:
        pytest.skip("these bindings cannot write a detour")
    entities = {"trip_modifications": {}}, update(trip_id=None, modified_trip={"affected_trip_id": "a"})
    assert outcome(schedule, *entities) == "ignored 1 detour, 1 detour update"


def test_a_schedule_is_freed_with_its_index(tmp_path):
    schedule = read_schedule([write_feed(tmp_path, {"a": "A 8:00, B 8:10"})], DATE)
    applied(schedule, update(delay=60))
    held = weakref.ref(schedule)
    del schedule
    gc.collect()
    assert held() is None


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "the file is empty"),
        (b"\n<!DOCTYPE html><title>Sign in</title>", "it is a web page"),
        (b'{"header": {"gtfsRealtimeVersion": "2.0"}}', "it is JSON"),
        (message().decode("latin-1").encode("utf-16"), "it was saved as UTF-16"),
        (b"PK\x03\x04", "it is an archive"),
        (message(update())[:-1], "it is damaged, cut off"),
    ],
)
def test_what_is_no_feed_is_refused_with_its_cause(data, cause):
    with pytest.raises(InputError, match=f"live: not a GTFS-Realtime feed .*: {cause}"):
        parse_feed(data, "live")


def test_damaged_feeds_are_refused_or_give_sound_runs(schedule):
    listed = stop("A", "8:05"), stop("B2", "8:20", 60), stop("D", "8:40")
    whole = message(
        *(update(*listed, relation=relation, start_date="20240603", **AT_EIGHT) for relation in (0, REPLACEMENT, NEW)),
        update(stop(2, "8:27"), trip_id="headway"),
        update(stop(3, "6:05"), trip_id="far", delay=9),
        alert({"trip": {"trip_id": "eve"}, "route_id": "e"}, {"stop_id": "B"}, periods=[("8:00", "9:00")]),
    )
    chance, events, runs = random.Random(1), events_of(schedule), 0
    for _ in range(1500):
        damaged = bytearray(whole)
        for _ in range(2):
            damaged[chance.randrange(len(whole))] = chance.randrange(256)
        try:
            feed = parse_feed(bytes(damaged), "live")
        except InputError:
            continue
        live, _ = live_of(schedule, [feed], DAY)
        closed(schedule, live.alerts, events)
        for run in live.runs:
            times = np.column_stack([run.arrives, run.departs]).ravel()
            assert len(times) >= 4 and (np.diff(times) >= 0).all() and (run.stop >= 0).all()
            runs += 1
    assert runs > 1000


# Several timetables.


@pytest.fixture(scope="module")
def two(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two")
    bus = write_feed(folder / "bus", {"b1": "A 8:00, B 8:10", "b2": "A 9:00, B 9:10", "b3": "A 9:30, B 9:40"})
    rail = write_feed(folder / "rail", {"b1": "X 8:30, Y 8:40", "r2": "X 9:45, Y 9:55"})
    return read_schedule([bus, rail], DATE)


def gone(trip_id, *stops, **named):
    return update(*stops, trip_id=trip_id, relation=CANCELED, **named)


@pytest.mark.parametrize(
    ("entities", "expected"),
    [
        ([gone("b1")], "ignored 1 ambiguous trip. If it fits several timetables, put the right one's name in front of it, as in bus=…"),
        ([gone("b1", start_time="8:30:00")], "b1 8:30 cancelled"),
        ([gone("b1", stop("X"))], "b1 8:30 cancelled"),
        ([gone("b1"), gone("r2")], "b1 8:30 cancelled; r2 9:45 cancelled"),
        ([gone("b1"), alert({"stop_id": "A"})], "b1 8:00 cancelled"),
        ([gone("b2"), gone("b3"), gone("r2")], "b2 9:00 cancelled; b3 9:30 cancelled; ignored 1 mismatched trip"),
        ([gone("b2"), gone("b3"), gone("r2", route_id="r")], "b2 9:00 cancelled; b3 9:30 cancelled; r2 9:45 cancelled"),
        ([update(stop("X", "7:00"), stop("Y", "7:10"), trip_id="x", relation=NEW)], "x: X 7:00, Y 7:10"),
    ],
)  # fmt: skip
def test_a_feed_is_tied_to_the_timetable_that_it_fits(two, entities, expected):
    assert outcome(two, *entities) == expected


def test_the_user_can_name_a_feeds_timetable(two, write):
    path = write("live.pb", message(gone("b1")))
    for given in (f"rail={path}", {"rail": path}, {"rail": [path]}):
        feeds = [source.parse(source.fetch()) for source in live_sources(two, given)]
        assert [text(two, run) for run in live_of(two, feeds, DAY)[0].runs] == ["b1 8:30 cancelled"]
    with pytest.raises(InputError, match="'tram'; the names are bus, rail"):
        live_sources(two, f"tram={path}")


def test_a_header_can_be_kept_to_one_timetables_feeds(two):
    given = ["rail=https://example.org/r?key=secret", "https://example.org/b"]
    sources = live_sources(two, given, ["Accept: a=b:c", "rail=Key: secret"])
    assert [source.headers for source in sources] == [{"Accept": "a=b:c", "Key": "secret"}, {"Accept": "a=b:c"}]
    assert "secret" not in repr(sources)


@pytest.mark.parametrize(
    ("given", "headers"),
    [
        ("example.org/feed?key=secret", None),
        ("htps://me:secret@example.org", None),
        ("tram=https://example.org?key=secret", None),
        ("https://example.org", ["secret=Key: secret"]),
        ("https://example.org", ["Key=secret"]),
    ],
)
def test_a_mistyped_source_or_header_is_refused_unquoted(two, given, headers):
    with pytest.raises(InputError) as caught:
        live_sources(two, given, headers)
    assert "secret" not in str(caught.value)


# Alerts.


def events_of(schedule, days=(DAY,)):
    runs = [scheduled_run(schedule, start, day) for day in days for start in day_runs(schedule, day).start.tolist()]
    rows = [(run.route, run.trip, run.start, run.day, *call) for run in runs for call in zip(run.stop, run.departs, strict=True)]  # fmt: skip
    return Events(*np.array(rows).T)


def closures(schedule, *entities, days=(DAY,)):
    live, warnings = applied(schedule, *entities)
    events = events_of(schedule, days)
    times = sorted(events.time[closed(schedule, live.alerts, events)])
    return " ".join([*map(clock, times), *warnings])


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (alert({"stop_id": "B"}), "8:10 8:20"),
        (alert({"stop_id": "B2"}), ""),
        (alert({"stop_id": "B"}, periods=[("8:00", "8:20")]), "8:10"),
        (alert({"stop_id": "B"}, periods=[(None, "8:00"), ("8:20", None)]), "8:20"),
        (alert({"stop_id": "B"}, periods=[("0:00", None)], impact_period=[{"start": at("8:15")}]), "8:20"),
        (alert({"stop_id": "B"}, effect=DETOUR), ""),
        (alert({"stop_id": "D", "route_id": "l"}), "10:20"),
        (alert({"route_id": "e"}, {"route_id": "n"}), "23:00 23:20 24:30 24:50"),
        (alert({"route_id": "a", "direction_id": 1}), "8:00 8:10 8:20 8:30"),
        (alert({"route_id": "l"}, periods=[("9:00", "10:05")]), "10:00 10:10 10:20 10:30"),
        (alert({"route_id": "l"}, periods=[("10:15", "11:00")]), "10:20 10:30"),
        (alert({"agency_id": "town"}, periods=[("24:00", "25:00")]), "24:30 24:50 30:00 54:00"),
        (alert({"route_type": 3, "stop_id": "B1"}), "8:10 8:20"),
        (alert({"trip": {"trip_id": "a"}, "stop_id": "C"}), "8:20"),
        (alert({"trip": {"trip_id": "set", "start_time": "8:20:00"}}), "8:20 8:30"),
        (alert({"trip": {"route_id": "e"}}), "23:00 23:20"),
        (alert({"agency_id": "other"}), "live: ignored 1 unmatched alert"),
        (alert({"route_type": 2}), "live: ignored 1 unmatched alert"),
        (alert({"route_id": "e", "stop_id": "?"}), "live: ignored 1 unmatched alert"),
        (alert({}), "live: ignored 1 unmatched alert"),
        (alert({"route_id": "e"}, {"route_id": "?"}), "23:00 23:20 live: ignored 1 unmatched alert subject"),
    ],
)
def test_an_alert_closes_what_it_names_in_its_periods(schedule, given, expected):
    assert closures(schedule, given) == expected


def test_a_closed_trip_is_one_days_run_unless_a_period_says_more(schedule):
    trip, days = {"trip": {"trip_id": "eve"}}, (DAY, DAY + 1)
    assert outcome(schedule, alert(trip)) == "eve 23:00 cancelled"
    assert closures(schedule, alert(trip), days=days) == "23:00 23:20"
    assert closures(schedule, alert(trip, periods=[("0:00", "72:00")]), days=days) == "23:00 23:20 47:00 47:20"
    assert outcome(schedule, alert(trip, periods=[("40:00", "72:00")])) == ""


def test_alerts_are_kept_for_showing_in_english(schedule):
    texts = {"translation": [{"text": "Umleitung", "language": "de"}, {"text": "Detour", "language": "en-GB"}]}
    live, _ = applied(schedule, alert({"route_id": "e"}, effect=DETOUR, header_text=texts), alert({"stop_id": "E"}))
    [(found, flags)] = touching(schedule, live.alerts, events_of(schedule))
    assert (found.header, found.effect, found.closes, flags.sum()) == ("Detour", "detour", False, 2)


def test_alerts_touch_the_events_that_a_literal_reading_gives(schedule):
    chance, events = random.Random(2), events_of(schedule, (DAY, DAY + 1))

    def some(values):
        return frozenset(chance.sample(sorted(set(values.tolist())), 3)) if chance.random() < 0.6 else None

    def one(values):
        return chance.choice(values.tolist()) if chance.random() < 0.2 else None

    def touches(given, selector, route, trip, start, day, stop, time):
        begins = scheduled_run(schedule, start, day).departs[0] if given.closes and selector.stops is None else time
        actual = schedule.trips.direction[trip], trip, start, day
        return (
            route in (selector.routes or [route])
            and stop in (selector.stops or [stop])
            and all(wanted in (None, value) for wanted, value in zip(selector[2:6], actual, strict=True))
            and (not given.periods or any(begins < until and since <= time for since, until in given.periods))
        )

    total = 0
    for _ in range(200):
        parts = schedule.trips.direction, events.trip, events.start, events.day
        selectors = [Selector(some(events.route), some(events.stop), *map(one, parts)) for _ in range(2)]
        selectors = tuple(each for each in selectors if each.routes or each.stops or each.trip is not None)
        periods = tuple(tuple(sorted(chance.sample(events.time.tolist(), 2))) for _ in range(chance.randrange(3)))
        given = Alert("", "", "", chance.random() < 0.5, selectors, periods)
        expected = [any(touches(given, each, *event) for each in selectors) for event in zip(*events, strict=True)]
        found = touching(schedule, (given,), events)
        assert [flags.tolist() for _, flags in found] == ([expected] if any(expected) else [])
        total += sum(expected)
    assert total > 500
