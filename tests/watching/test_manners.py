"""How the poller treats an agency's server, and what it outlives."""

import itertools
import shutil
import signal
import subprocess
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

import oddsway
from oddsway.formats import example
from oddsway.formats.cache import downloads
from oddsway.formats.realtime import sources
from oddsway.journeys.live import matching
from tests.formats.feeds import zipped
from tests.formats.test_editions import NEXT_MONDAY, NEXT_WEEK, THIS_WEEK
from tests.live_feeds import CANCELED, message, stop, update
from tests.loopback import serving
from tests.support import MONDAY, ODDSWAY, feed_files, run_json
from tests.watching.agency import Agency
from tests.watching.test_record import recorded, times
from tests.web.running import eventually, on_a_set_clock, running

FEED = zipped(feed_files({"a": "A 8:00, B 8:10", "b": "A 9:00, B 9:10"}, calendar_dates="service_id,date,exception_type\nall,20990101,1"))  # fmt: skip
A_TO_B = {"from": "A", "to": "B", "date": MONDAY, "depart": "07:50"}


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ODDSWAY_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("oddsway.formats.cache.compiled.run_apart", lambda work: None)  # to save starting processes


@contextmanager
def recording(agency, folder, every=0.01):
    """Yields the warnings so far."""
    done = threading.Event()
    with serving(agency) as server, ThreadPoolExecutor(1) as thread, warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        arguments = f"{server}/gtfs.zip", f"{server}/live", folder
        recorder = thread.submit(oddsway.record, *arguments, every=every, stop=done)
        try:
            yield warned
        finally:
            done.set()
            recorder.result(60)
            agency.closed.set()


def send(agency, *snapshots):
    for snapshot in snapshots:
        agency.content["live"] = snapshot
        eventually(lambda: agency.has_been_taken("live"))


def test_a_snapshot_is_parsed_and_matched_once_and_not_sent_twice(tmp_path, monkeypatch):
    calls = []
    for module, name in ((sources, "parse_feed"), (matching, "_tied_timetables")):
        counted = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, own=counted: calls.append(own.__name__) or own(*given))
    agency = Agency(gtfs=FEED, live=message(times("A 8:01"), timestamp="8:02"))
    with recording(agency, tmp_path / "out"):
        eventually(lambda: len(agency.requests["live"]) > 5)
    assert calls == ["parse_feed", "_tied_timetables"]
    assert {status for _, status, _ in agency.requests["live"][1:]} == {304}


def test_failures_are_told_once_and_tried_ever_less_often(tmp_path):
    agency = Agency(gtfs=FEED, live=(500, {}, []))
    with recording(agency, tmp_path / "out", every=0.02) as warned:
        eventually(lambda: len(agency.requests["live"]) > 6)
        agency.content["live"] = 429, {"Retry-After": "1"}, []
        eventually(lambda: [status for _, status, _ in agency.requests["live"]].count(429) > 1)
    polls = agency.requests["live"]
    assert polls[6][0] - polls[0][0] > 0.02 * 20  # the waits are of 1, 2, 4, 8, 8 and 8 intervals
    assert all(later[0] - poll[0] >= 1 for poll, later in itertools.pairwise(polls) if poll[1] == 429)
    assert sum("/live" in str(each.message) for each in warned) == 1


def test_a_slow_download_holds_up_neither_a_start_nor_a_poll_nor_an_end(tmp_path, monkeypatch):
    agency = Agency(gtfs=FEED, live=message(timestamp="7:00"))
    with serving(agency) as server:
        oddsway.read_timetable(f"{server}/gtfs.zip", date=MONDAY)
        agency.content["gtfs"] = Agency.SLOW
        monkeypatch.setattr(downloads, "_SILENCE_WITH_A_COPY", 0.5)
        with pytest.warns(oddsway.InputWarning, match="(too slow|timed out).*using the copy"):
            oddsway.read_timetable(f"{server}/gtfs.zip", date=MONDAY)

        for address, has_copy in ((f"{server}/gtfs.zip", True), (f"{server}/gtfs.zip?another", False)):
            count = len(agency.requests["gtfs"])
            command = ["record", address, "--live", f"{server}/live", "--every", "0.01", "--output", tmp_path / "out"]
            with subprocess.Popen([*ODDSWAY, *(command if has_copy else ["serve", address, "--port", "0"])]) as process:
                try:
                    eventually(lambda count=count: len(agency.requests["gtfs"]) > count)
                    if has_copy:
                        send(agency, message(times("A 8:01, B 8:11"), timestamp="8:12"))
                    process.send_signal(signal.SIGTERM)
                    assert process.wait(60) == 0
                finally:
                    process.kill()
        agency.closed.set()
    assert recorded(tmp_path / "out") == "a: A 08:01, B 08:11"


@pytest.mark.parametrize("wrong_times", [["12:00"], [4_000_000_000], [4_000_000_000, 4_000_000_030]])
def test_first_snapshots_from_the_future_shut_out_nothing(tmp_path, wrong_times):
    wrong = [message(times("A 8:05, B 8:15", start_date="20240603"), timestamp=each) for each in wrong_times]
    agency = Agency(gtfs=FEED, live=wrong[0])
    with recording(agency, tmp_path / "out"):
        send(agency, *wrong, *(message(times("A 8:01, B 8:11"), timestamp=each) for each in ("8:02", "8:12")))
    assert recorded(tmp_path / "out") == "a: A 08:01, B 08:11"


def test_the_planner_keeps_the_newest_snapshot_unless_that_is_from_the_future(write, tmp_path):
    agency = Agency(live=message(update(relation=CANCELED), timestamp="7:45"))
    running_late = update(stop("A", 60), start_date="20240603")
    with (
        serving(agency) as server,
        running(
            write("g.zip", FEED), "--live", f"{server}/live", "--every", 0.02, "--record", tmp_path / "out"
        ) as service,
    ):
        for snapshot, leaves in (
            (message(running_late, timestamp="7:44"), "09:00"),
            (message(running_late, timestamp="2:00"), "09:00"),
            (message(timestamp=int(time.time()) + 7200), "08:00"),
            (message(running_late, timestamp="7:44:30"), "08:00"),
            (message(running_late, timestamp="7:46"), "08:01"),
        ):
            send(agency, snapshot)
            assert service.plan(A_TO_B)["leave"][11:16] == leaves
        for minute in range(4):
            health = service.json("/healthz")
            assert health["live"][0]["error"] is health["recording"]["error"] is None
            send(agency, message(timestamp=f"7:0{minute}"))
        assert "older" in service.json("/healthz")["live"][0]["error"]
        send(agency, message(update(trip_id="unheard of", delay=60), timestamp="7:47"))
        assert "do not fit" in service.json("/healthz")["recording"]["error"]


def test_the_editions_of_a_file_are_kept_across_a_restart(write, tmp_path):
    def leaves(service):
        return [service.plan(A_TO_B | {"date": date})["leave"][11:16] for date in (MONDAY, NEXT_MONDAY)]

    feed, program = write("gtfs.zip", THIS_WEEK), on_a_set_clock(write("clock", f"{MONDAY}T07:00Z"))
    with running(feed, "--every", 0.05, program=program) as service:
        write("next.zip", NEXT_WEEK).replace(feed)
        eventually(lambda: leaves(service) == ["08:00", "08:05"])
    feed.write_bytes(NEXT_WEEK[:99])
    with running(feed, program=program) as service:
        assert leaves(service) == ["08:00", "08:05"]
        assert eventually(lambda: service.json("/healthz")["timetable"]["error"]) == "a newer one cannot be read"


def test_a_broken_or_missing_street_file_does_not_hold_back_the_timetable(write):
    town, streets = Path(example.FEED).read_bytes(), Path(example.STREETS).read_bytes()
    feed, extract = write("gtfs.zip", town), write("streets.osm.gz", streets)
    with running(feed, "--streets", extract, "--every", 0.05) as service:

        def state():
            return service.json("/healthz")["timetable"]

        for padding, spoil in enumerate((lambda: extract.write_bytes(streets[:999]), extract.unlink), 1):
            before = state()["version"]
            spoil()
            write("next.zip", town + b" " * padding).replace(feed)
            eventually(lambda before=before: state()["version"] != before)
            assert state()["error"] == "the street map cannot be read, so the last one is in use"
            assert service.json("/api/stops", {"q": "12 High Street"})["places"]
        extract.write_bytes(streets)
        eventually(lambda: state()["error"] is None)


def test_a_timetable_is_taken_up_after_the_cache_has_lost_the_streets(tmp_path):
    town = Path(example.FEED).read_bytes()
    agency = Agency(gtfs=town, streets=Path(example.STREETS).read_bytes())
    with serving(agency) as server:
        given = f"{server}/gtfs.zip", "--streets", f"{server}/streets", "--header", "Key: 1", "--every", 0.05
        with running(*given) as service:
            before = service.json("/healthz")["timetable"]["version"]
            shutil.rmtree(tmp_path / "cache", ignore_errors=True)
            agency.content["gtfs"] = town + b" "
            eventually(lambda: service.json("/healthz")["timetable"]["version"] != before)
            assert "places" in service.json("/api/stops", {"q": "quay"})
    assert {headers["Key"] for _, _, headers in agency.requests["streets"]} == {None}


@pytest.mark.parametrize(
    ("live", "headers", "sent"),
    [
        ([], ["K: 1"], [{"K": "1"}] * 2),
        ([], ["rail=K: 1"], [{}, {"K": "1"}]),
        (["http://a.test:80/live"], ["K: 1"], [{"K": "1"}, {}]),
        (["https://a.test/live", "http://b.test:81/live", "http://x.b.test/live"], ["K: 1"], [{}, {}]),
        (["live.pb"], ["K: 1"], [{}, {}]),
        (["bus=http://a.test/1", "rail=http://a.test/2"], ["bus=K: 1", "rail=K: 2"], [{"K": "1"}, {}]),
        (["rail=http://a.test/2"], ["rail=K: 2", "All: 3"], [{"All": "3"}, {}]),
    ],
)
def test_headers_go_to_a_timetable_only_beside_a_live_feed_or_without_one(live, headers, sent):
    addresses = sources.with_headers(["http://a.test/bus.zip", "http://b.test/rail.zip"], live, headers)
    assert [address.headers for address in addresses] == sent


def test_a_plan_sends_its_headers_to_the_timetable():
    agency, elsewhere = Agency(gtfs=FEED), Agency(live=message())
    with serving(agency) as server, serving(elsewhere) as other:
        oddsway.read_timetable(f"{server}/gtfs.zip", date=MONDAY, headers={"Key": "0"})
        question = "plan", f"{server}/gtfs.zip", "--from", "A", "--to", "B", "--date", MONDAY, "--header", "Key: 1"
        run_json(*question)
        run_json(*question, "--live", f"{other}/live")
    assert [headers["Key"] for _, _, headers in agency.requests["gtfs"]] == ["0", "1", None]
