"""The service on loopback, on New York: beside the library, beside itself with less, and over time.

Memory here is the proportional set size of all the service's processes, which needs Linux.
"""

import csv
import datetime as dt
import http.client
import io
import json
import random
import re
import subprocess
import sys
import time
import zipfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

import psutil

import oddsway
from benchmarks.measure import ROOT, WORK, Row, Timed, agree, call, called, present, run, timed
from benchmarks.races.loading import BUSY_DATES, NEW_YORK

Question = dict[str, str]

QUESTIONS = 40
CLIENTS = 8
LONG_RUN, SETTLING = 3_000, 1_000
DATES = 14
_IN_A_ROW = 25
"""Questions of the long run about one date, before it moves to another."""


def _stop_ids(path: Path) -> list[str]:
    with zipfile.ZipFile(path) as archive:
        return [row["stop_id"] for row in csv.DictReader(io.StringIO(archive.read("stops.txt").decode("utf-8-sig")))]


def commutes(path: Path) -> list[Question]:
    """Between stops picked at random, with two hours to get there."""
    ids, draw = _stop_ids(path), random.Random(0)
    times = {"date": BUSY_DATES[path], "depart": "08:00", "arrive_by": "10:00"}
    return [dict(zip(("from", "to"), draw.sample(ids, 2), strict=True)) | times for _ in range(QUESTIONS)]


def short_trips(path: Path, count: int) -> list[Question]:
    """Between stops that the feed lists side by side, on mixed dates. They are quick, so many can be asked."""
    ids, draw, first = _stop_ids(path), random.Random(1), dt.date.fromisoformat(BUSY_DATES[path])
    questions: list[Question] = []
    while len(questions) < count:
        date, hour = first + dt.timedelta(draw.randrange(DATES)), draw.randrange(6, 22)
        times = {"date": str(date), "depart": f"{hour}:10", "arrive_by": f"{hour}:30"}
        for stop in draw.sample(range(len(ids) - 1), _IN_A_ROW):
            questions.append({"from": ids[stop], "to": ids[stop + 1]} | times)
    return questions[:count]


def beside_the_library(path: str, port: str) -> Timed:
    """The mean seconds of a request and of the same call. They take turns, so that a busy spell falls on both."""
    timetable, questions = oddsway.read_timetable(path), commutes(Path(path))
    requests = calls = 0.0
    with closing(http.client.HTTPConnection("127.0.0.1", int(port))) as connection:
        for question in questions:
            times = {name: question[name] for name in ("date", "depart", "arrive_by")}
            plan = partial(oddsway.plan_journey, timetable, question["from"], question["to"], **times)
            request, reply = timed(partial(_get, connection, f"/api/plan?{urlencode(question)}"), 2)
            own, expected = timed(lambda plan=plan: plan().to_dict(), 2)
            agree("serving", json.loads(reply)["probability"], expected["probability"])
            requests, calls = requests + request, calls + own
    return 0, [requests / len(questions), calls / len(questions)]


class Served:
    def __init__(self, process: psutil.Process, port: int) -> None:
        self._process, self.port = process, port

    def ask(self, questions: Sequence[Question], clients: int = 1) -> float:
        """The seconds that each question took on average."""
        left = iter(questions)

        def client(_: int) -> None:
            with closing(http.client.HTTPConnection("127.0.0.1", self.port)) as connection:
                for question in left:
                    _get(connection, f"/api/plan?{urlencode(question)}")

        with ThreadPoolExecutor(clients) as threads:
            seconds, _ = timed(lambda: list(threads.map(client, range(clients))))
        return seconds / len(questions)

    def mebibytes(self) -> float:
        return sum(each.memory_full_info().pss for each in (self._process, *self._process.children())) / 2**20

    def seconds_to_replace_a_worker(self) -> float:
        before = self._process.children()
        started = time.perf_counter()
        before[0].kill()
        with closing(http.client.HTTPConnection("127.0.0.1", self.port)) as connection:
            while before[0].is_running() or json.loads(_get(connection, "/healthz"))["workers"] < len(before):
                if time.perf_counter() - started > 30:
                    raise SystemExit("a killed worker was not replaced")
                time.sleep(0.002)
        return time.perf_counter() - started


def _get(connection: http.client.HTTPConnection, address: str) -> bytes:
    connection.request("GET", address)
    reply = connection.getresponse()
    body = reply.read()
    if reply.status != 200:
        raise SystemExit(f"{address} got {reply.status}: {body.decode()}")
    return body


@contextmanager
def served(path: Path, workers: int) -> Iterator[Served]:
    command = [sys.executable, "-m", "oddsway", "serve", str(path), "--port", "0", "--workers", str(workers)]
    with (
        (WORK / "serving.txt").open("w") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True, cwd=ROOT) as process,
    ):
        try:
            assert process.stdout
            port = re.search(r":(\d+)/", process.stdout.readline())
            if not port:
                raise SystemExit(f"the service did not start; see {log.name}")
            yield Served(psutil.Process(process.pid), int(port[1]))
        finally:
            process.terminate()


def serving() -> Iterator[Row]:
    for path in present(NEW_YORK):
        questions = commutes(path)
        with served(path, 1) as service:
            service.ask(questions)
            one_worker = service.ask(questions, CLIENTS)
            memory_of_one = service.mebibytes()

        started = time.perf_counter()
        with served(path, 2) as service:
            start_up = time.perf_counter() - started
            service.ask(questions * 2, CLIENTS)
            memory = service.mebibytes()
            library, (request, own) = called([run(call(beside_the_library, path, service.port))])
            yield Row("a request", "the library call", request, own, memory, library.mebibytes)
            turns = [(service.ask(questions), service.ask(questions, CLIENTS)) for _ in range(2)]
            alone, together = map(min, zip(*turns, strict=True))
            yield Row(f"a request, from {CLIENTS} clients", "from one", together, alone, memory, memory)
            work = f"two workers ({memory / memory_of_one:.2f}× the memory)"
            yield Row(work, "one", together, one_worker, memory, memory_of_one)

            trips = short_trips(path, LONG_RUN)
            at_first = service.ask(trips[:SETTLING], 2)
            settled = service.mebibytes()
            later = service.ask(trips[SETTLING:], 2)
            at_last = service.mebibytes()
            work = f"up to {LONG_RUN:,} requests on mixed dates ({at_last / settled:.2f}× the memory)"
            yield Row(work, f"the first {SETTLING:,}", later, at_first, at_last, settled)

            replaced = service.seconds_to_replace_a_worker()
            service.ask(questions[:CLIENTS], CLIENTS)
            work = "replacing a killed worker"
            yield Row(work, "starting up", replaced, start_up, service.mebibytes(), memory, has_ratio=False)


RACES = (serving,)
