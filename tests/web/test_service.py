import csv
import gzip
import os
import signal
import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.formats.feeds import zipped
from tests.live_feeds import message, stop, update
from tests.loopback import serving
from tests.support import MONDAY, feed_files, write_feed
from tests.web.running import TO_AIRPORT, TOWN, eventually, on_a_set_clock, running

A_TO_B = {"from": "A", "to": "B", "date": MONDAY, "depart": "07:50"}


def arrival(service, query=A_TO_B):
    return service.plan(query)["rides"][0]["arrives"][11:16]


def test_a_changed_timetable_is_picked_up_with_no_request_dropped(tmp_path):
    link = tmp_path / "feed"

    def publish(folder):
        (tmp_path / "next").symlink_to(folder)
        (tmp_path / "next").replace(link)

    publish(write_feed(tmp_path / "first", {"a": "A 8:00, B 8:10"}))
    with running(link, "--every", 0.1, workers=2) as service, ThreadPoolExecutor(3) as threads:

        def ask_until_changed():
            seen = [arrival(service)]
            eventually(lambda: seen.append(arrival(service)) or seen[-1] != "08:10")
            return set(seen)

        askers = [threads.submit(ask_until_changed) for _ in range(3)]
        publish(write_feed(tmp_path / "broken", {"a": "A 8:00, B 8:10"}, stops="no,such,columns"))
        eventually(lambda: service.json("/healthz")["timetable"]["error"])
        assert str(tmp_path) not in service.get("/healthz").text
        publish(write_feed(tmp_path / "second", {"a": "A 8:00, B 8:20"}))
        assert [asker.result() for asker in askers] == [{"08:10", "08:20"}] * 3
        eventually(lambda: not service.json("/healthz")["timetable"]["error"] and len(service.workers()) == 2)
        assert service.log().count("keeping the timetable") == 1


def test_live_feeds_are_polled_once_kept_when_they_fail_and_recorded(tmp_path):
    feed = write_feed(tmp_path / "feed", {"a": "A 8:00, B 8:10"})
    polls, replies, released = [], [message(update(stop("B", "8:15")))], threading.Event()

    def answer(request):
        polls.append((time.monotonic(), request.headers["X-Key"]))
        if replies[-1] is None:
            released.wait(60)
        return replies[-1] or b""

    with serving(answer) as address:
        live = "--live", f"{address}/trips?key=hunter2", "--header", "X-Key: hunter3", "--every", 0.2
        with running(feed, *live, "--record", tmp_path / "records", workers=3) as service:

            def state():
                return service.json("/healthz")["live"][0]

            eventually(lambda: len(polls) >= 5)
            assert len(polls) <= 2 + (polls[-1][0] - polls[0][0]) / 0.2 * 1.5
            assert {key for _, key in polls} == {"hunter3"}
            with ThreadPoolExecutor(6) as threads:
                assert set(threads.map(lambda _: arrival(service), range(12))) == {"08:15"}

            for bad, words in ((b"<html>", "not GTFS-Realtime"), ((500, {}, []), "cannot be fetched")):
                replies.append(bad)
                eventually(lambda words=words: words in (state()["error"] or ""))
                assert arrival(service) == "08:15"
                assert any(words in warning for warning in service.plan(A_TO_B)["warnings"])
                assert "is failing" in service.get("/", A_TO_B).text
            assert "hunter" not in service.log() + service.get("/healthz").text + service.get("/api/plan", A_TO_B).text

            replies.append(None)
            age = state()["age"]
            eventually(lambda: state()["age"] > age + 0.5)
            assert arrival(service) == "08:15"
            replies.append(message(update(stop("B", "8:17")), timestamp="08:18"))
            released.set()
            eventually(lambda: arrival(service) == "08:17" and state()["error"] is None)
            count = len(polls)
            eventually(lambda: len(polls) > count)
    with gzip.open(tmp_path / "records" / MONDAY / "stop_visits.csv.gz", "rt") as file:
        assert list(csv.DictReader(file))[-1]["actual_arrival_time"].startswith(f"{MONDAY}T08:17")


def test_a_timetable_at_an_address_is_followed_through_changes_and_outages(tmp_path, monkeypatch):
    monkeypatch.setenv("ODDSWAY_CACHE", str(tmp_path / "cache"))
    first, second = (zipped(feed_files({"a": f"A 8:00, B {end}"})) for end in ("8:10", "8:20"))
    replies = [first]

    def error():
        return service.json("/healthz")["timetable"]["error"]

    with serving(lambda _: replies[-1]) as server:
        address = f"{server}/gtfs.zip?key=hunter2"
        with running(address, "--every", 0.02) as service:
            assert (arrival(service), error()) == ("08:10", None)
            replies.append((500, {}, []))
            assert "cannot be downloaded" in eventually(error)
            assert arrival(service) == "08:10"
            replies.append(second)
            eventually(lambda: arrival(service) == "08:20" and error() is None)
            assert service.log().count("answered 500") == service.log().count("gtfs.zip: working again") == 1
            replies.append(zipped({"readme.txt": "back soon"}))
            eventually(error)
            assert "hunter" not in service.log()
    with running(address) as service:
        assert arrival(service) == "08:20"
        assert "cannot be downloaded" in error()
        assert service.log().count("using the copy") == 1


def test_a_full_queue_turns_plans_away_and_other_requests_go_on():
    with running(TOWN, "--queue", 1) as service, ThreadPoolExecutor(2) as threads:
        expected = service.plan(TO_AIRPORT)
        (worker,) = service.workers()
        worker.suspend()
        asked = [threads.submit(service.plan, TO_AIRPORT) for _ in range(2)]
        eventually(lambda: service.json("/healthz")["waiting"] == 1)
        turned_away = service.get("/api/plan", TO_AIRPORT)
        assert (turned_away.status_code, turned_away.headers["retry-after"]) == (503, "2")
        assert "busy" in turned_away.json()["error"]
        assert service.json("/api/stops", {"q": "quay"})["stops"]
        worker.resume()
        assert [each.result() for each in asked] == [expected] * 2


def test_a_stuck_worker_is_replaced_at_the_time_limit():
    with running(TOWN, "--time-limit", 2) as service:
        (worker,) = service.workers()
        worker.suspend()
        reply = service.get("/api/plan", TO_AIRPORT)
        assert reply.status_code == 503
        assert "longer than this service's limit of 2 s" in reply.text
        eventually(lambda: service.get("/api/plan", TO_AIRPORT).status_code == 200 and not worker.is_running())


def test_a_request_outlives_its_worker_and_a_stop_waits_for_it():
    with running(TOWN) as service, ThreadPoolExecutor(2) as threads:
        expected = service.plan(TO_AIRPORT)

        def two_held_up():
            (worker,) = service.workers()
            worker.suspend()
            asked = [threads.submit(service.plan, TO_AIRPORT) for _ in range(2)]
            eventually(lambda: service.json("/healthz")["waiting"] == 1)
            return worker, asked

        worker, asked = two_held_up()
        worker.kill()
        assert [each.result() for each in asked] == [expected] * 2

        worker, asked = two_held_up()
        service.process.terminate()
        listener = psutil.Process(service.process.pid)
        eventually(lambda: all(each.status != "LISTEN" for each in listener.net_connections()))
        worker.resume()
        assert [each.result() for each in asked] == [expected] * 2
        assert service.process.wait(60) == 0
        assert not worker.is_running()


@pytest.mark.parametrize("ending", ["ctrl-c", "kill"])
def test_no_process_is_left(ending):
    with running(TOWN, workers=2) as service:
        workers = service.workers()
        assert len(workers) == 2
        if ending == "ctrl-c":
            os.killpg(service.process.pid, signal.SIGINT)
            assert service.process.wait(60) == 0
        else:
            service.process.kill()
        assert service.process.stdout.read() == ""  # it ends only when every process that holds it has
        assert service.log() == ""


@pytest.mark.parametrize("kind", ["feed", "table"])
def test_today_moves_on_at_midnight_and_any_day_can_be_asked_for(kind, tmp_path, write):
    clock = write("clock", f"{MONDAY}T23:59:00Z")
    source = write("table.csv", "from,to,departs,arrives\nA,B,08:00,08:10\n")
    if kind == "feed":
        source = write_feed(tmp_path / "feed", {"a": "A 8:00, B 8:10"})
    program = on_a_set_clock(clock)
    with running(source, "--every", 0.1, program=program) as service:

        def day(**times):
            return service.plan({"from": "A", "to": "B", "arrive_by": "09:00"} | times)["leave"][:10]

        assert (day(), day(date="tomorrow"), day(arrive_by="2024-07-01 09:00")) == (MONDAY, "2024-06-04", "2024-07-01")
        write("later", "2024-06-04T00:01:00Z").replace(clock)
        assert day() == service.json("/healthz")["today"] == "2024-06-04"
        if kind == "table":
            eventually(lambda: "read again" in service.log())
            assert (day(), day(date=MONDAY)) == ("2024-06-04", MONDAY)


def test_a_page_names_the_live_feed_only_on_the_day_that_it_applies_to(tmp_path, write):
    table = write("table.csv", "from,to,departs,arrives\nB,C,08:20,08:30\n")
    feed, live = write_feed(tmp_path / "feed", {"a": "A 8:00, B 8:10"}), write("live.pb", message())
    with running(feed, table, "--live", live, program=on_a_set_clock(write("clock", f"{MONDAY}T07:50:00Z"))) as service:
        question = {"from": "A", "to": "C", "arrive_by": "09:00"}
        assert "The live feed is" in service.get("/", question).text
        tomorrow = service.get("/", question | {"date": "tomorrow"}).text
        assert "Leave at" in tomorrow
        assert "The live feed" not in tomorrow


def test_a_connection_that_never_asks_or_never_reads_is_dropped():
    impatient = "import oddsway.cli, oddsway.web.limits as limits; limits.IDLE_SECONDS = 0.2; oddsway.cli.main()"
    with running(TOWN, program=[sys.executable, "-c", impatient]) as service:
        for sent in (b"", b"GET /healthz HTT"):
            with socket.create_connection(("127.0.0.1", service.client.base_url.port), timeout=60) as connection:
                connection.sendall(sent)
                assert connection.recv(1) == b""
        with socket.socket() as connection, pytest.raises(ConnectionError):
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            connection.settimeout(60)
            connection.connect(("127.0.0.1", service.client.base_url.port))
            while True:
                connection.sendall(b"GET /static/planner.js HTTP/1.1\r\nHost: here\r\n\r\n" * 100)


def test_it_starts_where_no_other_program_can():
    alone = "import sys, oddsway.cli; sys.executable = '/no/such/python'; oddsway.cli.main()"
    with running(TOWN, program=[sys.executable, "-c", alone]) as service:
        assert service.plan(TO_AIRPORT)["leave"]
