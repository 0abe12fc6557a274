import contextlib
import datetime as dt
import gzip
import http.server
import threading
import time

import pytest
from google.transit import gtfs_realtime_pb2 as realtime

import oddsway
from oddsway import InputError, InputWarning
from tests.support import MONDAY, run, write_feed

TRIPS = {"a": "A 8:00, B 8:10, C 8:20, D 8:30", "b": "A 9:00, B 9:10, C 9:20, D 9:30", "f": "X 0:00, Y 0:10"}
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\nf,8:00:00,9:00:00,1200"


def at(clock):
    return int(dt.datetime.fromisoformat(f"{MONDAY}T{clock}Z").timestamp())


def message(*updates, timestamp="07:50"):
    entities = [{"id": str(number), "trip_update": update} for number, update in enumerate(updates)]
    header = {"gtfs_realtime_version": "2.0", "timestamp": at(timestamp)}
    return realtime.FeedMessage(header=header, entity=entities).SerializeToString()


def update(*stops, trip_id="a", delay=None, **trip):
    return {"trip": {"trip_id": trip_id, **trip}, "stop_time_update": stops, "delay": delay}


@pytest.fixture
def feed(tmp_path):
    return write_feed(tmp_path / "feed", TRIPS, frequencies=FREQUENCIES)


@pytest.fixture
def plan(feed, write):
    def plan(*updates, start="A", end="D", depart="7:55", **header):
        timetable = oddsway.apply_live(
            oddsway.read_timetable(feed, date=MONDAY), write("live.pb", message(*updates, **header))
        )
        return oddsway.plan_journey(timetable, start, end, depart=depart, odds=oddsway.Odds())

    return plan


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (update(schedule_relationship="CANCELED"), "09:30"),
        (update(schedule_relationship="CANCELED", start_date="20240604"), "08:30"),
        (update({"stop_sequence": 4, "schedule_relationship": "SKIPPED"}), "09:30"),
        (update({"stop_id": "A", "schedule_relationship": "SKIPPED"}), "09:30"),
        (update({"stop_sequence": 2, "arrival": {"delay": 300}}), "08:35"),
        (update({"stop_id": "B", "departure": {"time": at("08:17"), "delay": 60}}), "08:37"),
        (
            update(
                {"stop_id": "B", "arrival": {"delay": 300}},
                {"stop_id": "C", "schedule_relationship": "SKIPPED"},
            ),
            "08:35",
        ),
        (
            update(
                {"stop_id": "B", "arrival": {"delay": 300}},
                {"stop_id": "C", "schedule_relationship": "NO_DATA"},
            ),
            "08:30",
        ),
        (
            update({"stop_id": "B", "arrival": {"delay": 300}}, {"stop_id": "C", "arrival": {"delay": -60}}),
            "08:29",
        ),
        (update(delay=120), "08:32"),
        (update(trip_id="", route_id="a", start_time="08:00:00", delay=120), "08:32"),
    ],
)
def test_updates_are_applied_as_specified(plan, given, expected):
    assert f"{plan(given).expected_arrival:%H:%M}" == expected


def test_a_late_run_can_be_caught_after_its_scheduled_end(plan):
    assert (
        f"{plan(update(trip_id='b', delay=7200), depart='10:55', timestamp='10:50').expected_arrival:%H:%M}" == "11:30"
    )


def test_frequency_trips_go_by_start_time(plan):
    cancelled = update(trip_id="f", start_time="08:00:00", schedule_relationship="CANCELED")
    late = update(trip_id="f", start_time="08:20:00", delay=60)
    assert f"{plan(cancelled, late, start='X', end='Y').expected_arrival:%H:%M}" == "08:31"


def test_unknown_and_added_trips_and_a_stale_feed_are_warned_of(plan):
    with pytest.warns(InputWarning, match="1 added trip, 2 unknown trips"):
        plan(update(trip_id="x"), update(trip_id="y"), update(trip_id="z", schedule_relationship="ADDED"))
    with pytest.warns(InputWarning, match="stale.*115 minutes"):
        plan(update(delay=60), timestamp="06:00")


def test_the_plan_shows_what_changed(plan):
    found = plan(update(schedule_relationship="CANCELED"), update(trip_id="b", delay=180))
    assert "a from A is cancelled" in str(found)
    assert "live: 3 min late" in str(found)
    assert [(change["trip_id"], change["status"]) for change in found.to_dict()["live"]] == [("a", "cancelled")]


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        path, feed = self.path.partition("?")[0], message(update(delay=120))
        bodies = {
            "/feed": [feed],
            "/gzip": [gzip.compress(feed)],
            "/page": [b"<html>"],
            "/drip": [b"x"] * 40,
            "/large": [b"x" * 999] * 9,
        }
        self.send_response(200 if path in bodies else 302 if path == "/moved" else 404)
        self.send_header("Location", "/feed")
        self.end_headers()
        with contextlib.suppress(OSError):
            for part in bodies.get(path, []):
                self.wfile.write(part)
                time.sleep(0.1 * (path == "/drip"))

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("path", ["feed", "gzip", "moved"])
def test_a_feed_is_fetched(feed, server, path):
    done = run(
        "plan",
        feed,
        "--from",
        "A",
        "--to",
        "D",
        "--date",
        MONDAY,
        "--depart",
        "7:55",
        "--live",
        f"{server}/{path}",
    )
    assert "08:32  get off at D (live: 2 min late)" in done.stdout


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("gone", "answered 404"),
        ("page", "not a GTFS-Realtime"),
        ("drip", "timed out"),
        ("large", "past the limit"),
    ],
)
def test_a_failed_fetch_says_why_and_keeps_the_key_secret(feed, server, monkeypatch, path, cause):
    monkeypatch.setattr("oddsway.limits.LIVE_SECONDS", 0.5 if path == "drip" else 30)
    monkeypatch.setattr("oddsway.limits.LIVE_BYTES", 5000)
    with pytest.raises(InputError, match=cause) as caught:
        oddsway.apply_live(oddsway.read_timetable(feed, date=MONDAY), f"{server}/{path}?key=secret")
    assert "secret" not in str(caught.value)
