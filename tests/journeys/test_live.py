"""Plans with live updates. test_live_updates.py has the details of what a feed's updates mean."""

from unittest import mock

import pytest

import oddsway
from oddsway import InputError, InputWarning
from oddsway.journeys.query import deadlines
from tests.live_feeds import (
    CANCELED,
    DETOUR,
    DUPLICATED,
    NEW,
    NO_DATA,
    REPLACEMENT,
    SKIPPED,
    alert,
    message,
    stop,
    update,
)
from tests.loopback import serving
from tests.support import MONDAY, run, write_feed

TRIPS = {"a": "A 8:00, B 8:10, C 8:20, D 8:30", "b": "A 9:00, B 9:10, C 9:20, D 9:30", "f": "X 0:00, Y 0:10"}
FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\nf,8:00:00,9:00:00,1200,1"


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    return write_feed(tmp_path_factory.mktemp("feed"), TRIPS, frequencies=FREQUENCIES)


@pytest.fixture
def plan(feed, write):
    def plan(*entities, start="A", end="D", depart="7:55", **header):
        live = write("live.pb", message(*entities, **header))
        timetable = oddsway.apply_live(oddsway.read_timetable(feed, date=MONDAY), live)
        return oddsway.plan_journey(timetable, start, end, depart=depart, odds=oddsway.Odds())

    return plan


def arrival(plan):
    return f"{plan.expected_arrival:%H:%M}"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (update(relation=CANCELED), "09:30"),
        (update(relation=CANCELED, start_date="20240604"), "08:30"),
        (update(stop(4, relation=SKIPPED)), "09:30"),
        (update(stop("A", relation=SKIPPED)), "09:30"),
        (update(stop(2, 300)), "08:35"),
        (update(stop("B", 300), stop("C", relation=SKIPPED)), "08:35"),
        (update(stop("B", 300), stop("C", relation=NO_DATA)), "08:35"),
        (update(stop("B", 300), stop("C", -60)), "08:29"),
        (update(trip_id="", route_id="a", start_time="08:00:00", delay=120), "08:32"),
        (update(stop("A", "7:58"), stop("D", "8:15"), trip_id="x", relation=NEW), "08:15"),
        (update(stop("A", "7:58"), stop("C", "8:05"), stop("X", "8:06"), trip_id="", relation=NEW), "08:30"),
        (update(relation=DUPLICATED, properties={"trip_id": "x", "start_time": "7:56:00"}), "08:26"),
        (update(stop("A", "8:00"), stop("C", "8:20"), relation=REPLACEMENT), "09:30"),
        (update(stop("A", "8:00"), stop("X", "8:20"), stop("D", "8:45"), relation=REPLACEMENT), "08:45"),
        (alert({"route_id": "a"}), "09:30"),
        (alert({"trip": {"trip_id": "a"}}), "09:30"),
        (alert({"stop_id": "B"}), "08:30"),
        (alert({"stop_id": "D"}, periods=[("8:00", "9:00")]), "09:30"),
        (alert({"route_id": "a"}, effect=DETOUR), "08:30"),
    ],
)
def test_a_plan_follows_the_updates(plan, given, expected):
    found = plan(given)
    assert arrival(found) == expected
    assert expected in str(found)
    assert expected in found.to_html()


def test_a_late_run_can_be_caught_after_its_scheduled_end(plan):
    assert arrival(plan(update(trip_id="b", delay=7200), depart="10:55", timestamp="10:50")) == "11:30"


def test_frequency_trips_go_by_start_time(plan):
    cancelled = update(trip_id="f", start_time="08:00:00", relation=CANCELED)
    late = update(trip_id="f", start_time="08:20:00", delay=60)
    assert arrival(plan(cancelled, late, start="X", end="Y")) == "08:31"


def test_later_updates_replace_earlier_ones(feed, write):
    first, second = (
        write("1.pb", message(update(relation=CANCELED))),
        write("2.pb", message(update(trip_id="b", delay=60))),
    )
    timetable = oddsway.apply_live(oddsway.read_timetable(feed, date=MONDAY), source=first)
    for source, expected in ((second, "08:30"), ([first, second], "09:31")):
        updated = oddsway.apply_live(timetable, source)
        assert arrival(oddsway.plan_journey(updated, "A", "D", depart="7:55", odds=oddsway.Odds())) == expected


def test_unused_updates_and_a_stale_feed_are_warned_of(plan):
    with pytest.warns(InputWarning, match="1 incomplete added trip, 2 unknown trips"):
        plan(update(trip_id="x"), update(trip_id="y"), update(trip_id="z", relation=NEW))
    with pytest.warns(InputWarning, match="stale.*115 minutes"):
        plan(update(delay=60), timestamp="06:00")
    with pytest.warns(InputWarning, match="for other days"):
        plan(update(delay=60, start_date="20240610"))


def test_the_plan_shows_what_changed(plan):
    works = alert({"stop_id": "D"}, effect=DETOUR, text="Works at D")
    elsewhere = alert({"stop_id": "X"}, effect=DETOUR, text="Works at X")
    found = plan(update(relation=CANCELED), update(trip_id="b", delay=180), works, elsewhere)
    assert "a from A is cancelled" in str(found)
    assert "live: 3 min late" in str(found)
    assert "Works at D" in str(found)
    assert "Works at X" not in str(found)
    assert [(change["trip_id"], change["status"]) for change in found.to_dict()["live"]] == [
        ("a", "cancelled"),
        ("b", "delayed"),
    ]


def test_a_feed_is_fetched_with_its_key(feed, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving(lambda request: message(update(delay=120)) if request.headers["Key"] == "k" else b"<html>") as address:
        question = "--from", "A", "--to", "D", "--date", MONDAY, "--depart", "7:55"
        done = run("plan", feed, *question, "--live", address, "--header", "Key: k")
        with pytest.raises(InputError, match="not a GTFS-Realtime") as caught:
            oddsway.apply_live(oddsway.read_timetable(feed, date=MONDAY), f"{address}/?key=secret")
    assert "08:32  get off at D (live: 2 min late)" in done.stdout
    assert "secret" not in str(caught.value)


@pytest.mark.filterwarnings("ignore:.*stale")
@pytest.mark.parametrize(
    ("sent", "arrive_by", "leave", "solves"),
    [
        ("07:50", "8:45", "08:05", 1),
        ("04:00", "8:45", "08:00", 1),
        ("07:00", "8:45", "08:00", 2),
        ("07:50", "12:00", "08:05", 2),
        ("07:32", "12:00", "08:00", 2),  # fresh at 08:00, but not when the late run leaves
    ],
)
def test_a_feeds_age_counts_to_the_time_to_leave(tmp_path, write, monkeypatch, sent, arrive_by, leave, solves):
    timetable = oddsway.read_timetable(write_feed(tmp_path, {"a": "A 8:00, B 8:30"}), date=MONDAY)
    timetable = oddsway.apply_live(timetable, write("live.pb", message(update(delay=300), timestamp=sent)))
    monkeypatch.setattr(deadlines, "latest_confident", solver := mock.Mock(wraps=deadlines.latest_confident))
    plan = oddsway.plan_journey(timetable, "A", "B", arrive_by=arrive_by, odds=oddsway.Odds())
    assert (f"{plan.leave:%H:%M}", solver.call_count) == (leave, solves)
