"""Journeys, beside pynigiri."""

import csv
import datetime as dt
import io
import random
import shutil
import statistics
import sys
import zipfile
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import oddsway
from benchmarks.measure import (
    DATA,
    ODDSWAY,
    WORK,
    Row,
    Timed,
    agree,
    called,
    fastest,
    in_turns,
    made,
    module,
    present,
    row_of,
    run,
    timed,
)

NEW_YORK, MEXICO_CITY = DATA / "gtfs" / "nyc-subway-2018.zip", DATA / "gtfs" / "mexico-city-2018.zip"
MORNING = "--date", "2018-06-26", "--depart", "08:00"
DAY = dt.date(2018, 6, 26)
PAIRS = 200


def load(path: str) -> Timed:
    read = oddsway.read_timetable
    import_module("oddsway.formats.tables.reader")  # neither side is timed on importing its libraries

    return timed(lambda: read(path, date=DAY) and None)


def _nigiri(path: str, link_metres: int) -> Any:
    import pynigiri as ng

    config, options = ng.LoaderConfig(), ng.FinalizeOptions()
    config.link_stop_distance = link_metres
    options.adjust_footpaths = options.merge_dupes_intra_src = options.merge_dupes_inter_src = False
    days = str(DAY - dt.timedelta(2)), str(DAY + dt.timedelta(3))
    return ng.load_timetable([ng.TimetableSource("feed", path, config)], *days, options)


def load_nigiri(path: str) -> Timed:
    import_module("pynigiri")

    return timed(lambda: _nigiri(path, 400) and None)


def _table(path: str, name: str) -> list[dict[str, str]]:
    with zipfile.ZipFile(path) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig"))))


def _median(path: str, query: Callable[[str, str], Any]) -> Timed:
    ids, draw = [row["stop_id"] for row in _table(path, "stops.txt")], random.Random(0)
    pairs = [draw.sample(ids, 2) for _ in range(PAIRS)]
    results = [timed(lambda pair=pair: query(*pair)) for pair in pairs]
    return statistics.median(seconds for seconds, _ in results), [answer for _, answer in results]


def plan(path: str) -> Timed:
    timetable = oddsway.read_timetable(path, date=DAY, max_walk=400)
    odds = oddsway.Odds(runs=0.98, delay={0: 0.6, 2: 0.25, 5: 0.1, 10: 0.05})
    times = {"depart": "08:00", "arrive_by": "10:00"}
    return _median(path, lambda start, end: oddsway.plan_journey(timetable, start, end, odds=odds, **times).probability)


def earliest(path: str) -> Timed:
    """Minutes from 08:00, under pynigiri's own rules for changing."""
    timetable = oddsway.read_timetable(path, date=DAY, max_walk=0, min_change=120)
    certain = oddsway.Odds()
    return _median(
        path,
        lambda start, end: oddsway.plan_journey(timetable, start, end, depart="08:00", odds=certain).optimum / 60,
    )


def earliest_nigiri(path: str) -> Timed:
    import pynigiri as ng

    timetable = _nigiri(path, 400)
    zone = ZoneInfo(_table(path, "agency.txt")[0]["agency_timezone"])
    minute = int(dt.datetime.combine(DAY, dt.time(8), zone).timestamp()) // 60

    def query(start: str, end: str) -> int | None:
        asked = ng.Query()
        asked.start_time, asked.max_travel_time, asked.use_start_footpaths = minute, 1440, True
        asked.start, asked.destination = ([ng.Offset(timetable.find_location(stop), 0, 0)] for stop in (start, end))
        asked.start_match_mode = asked.dest_match_mode = ng.LocationMatchMode.ONLY_CHILDREN
        return min((journey.legs[-1].arr_time - minute for journey in ng.route(timetable, asked)), default=None)

    return _median(path, query)


def _against_nigiri(work: str, ours: str, theirs: str, path: Path, rounds: int) -> Row:
    runs = in_turns([module("calls", ours, path), module("calls", theirs, path)], rounds)
    return row_of(work, "pynigiri", called(runs[0])[0], called(runs[1])[0])


def journeys() -> Iterator[Row]:
    # pynigiri rounds times and has its own rules for walks, so answers are compared on a feed with neither.
    ours, theirs = (
        called([run(module("calls", name, made("city-39.zip")))])[1] for name in ("earliest", "earliest_nigiri")
    )
    agree("earliest arrivals", ours, theirs)
    for path in present(NEW_YORK, MEXICO_CITY):
        yield _against_nigiri(f"read_timetable {path.stem}", "load", "load_nigiri", path, 5)
    for path in present(MEXICO_CITY):
        yield _against_nigiri(f"plan_journey {path.stem}", "plan", "earliest_nigiri", path, 3)


def whole_commands() -> Iterator[Row]:
    """These have no peer: each is set beside a yardstick, or beside itself at a tenth of the size."""
    for path in present(NEW_YORK):
        plan = ODDSWAY, "plan", path, "--from", "127", "--to", "A51", *MORNING, "--arrive-by", "09:00"
        yield row_of(
            "oddsway plan, New York",
            "import polars, numpy",
            *fastest([plan, [sys.executable, "-c", "import polars, numpy"]], 9),
        )
    plans = [
        (
            ODDSWAY,
            "plan",
            made(f"city-{side}.zip"),
            "--from",
            "0",
            "--to",
            20 * side + 20,
            *MORNING,
            "--arrive-by",
            "10:00",
        )
        for side in (123, 39)
    ]
    yield row_of("oddsway plan, 13,000,000 hops a day", "the same, 1,300,000", *fastest(plans, 2))
    for path in present(DATA / "topology" / "lightning-2026-02-03.csv"):
        pay = (
            ODDSWAY,
            "flow",
            path,
            "--undirected",
            "--from",
            "10",
            "--to",
            "50",
            "--liquidity",
            "uniform",
            "--amount",
        )
        yield row_of(
            "oddsway flow, uniform, 50,000,000",
            "the same, 5,000,000",
            *fastest([[*pay, 50_000_000], [*pay, 5_000_000]], 3),
        )


def matrix() -> Iterator[Row]:
    for path in present(MEXICO_CITY):
        output = WORK / "matrix.parquet"
        shutil.rmtree(f"{output}.parts", ignore_errors=True)
        command = ODDSWAY, "matrix", path, *MORNING, "--arrive-by", "09:00", "--output", output, "--threads"
        two, one = fastest([[*command, 2], [*command, 1]], 2)
        agree("matrix", two.output, one.output)
        yield row_of("oddsway matrix, Mexico City, 2 threads", "the same, 1 thread", two, one)


RACES = (
    journeys,
    whole_commands,
    matrix,
)
