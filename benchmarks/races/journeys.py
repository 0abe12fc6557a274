"""Journeys, beside pynigiri.

Ours is a whole plan with its fallbacks, as ``to_dict()`` gives it, under the built-in odds. Theirs is the best
journey by the schedule for each number of changes, within two hours of 08:00.
"""

import csv
import datetime as dt
import io
import math
import random
import shutil
import statistics
import warnings
import zipfile
from collections.abc import Callable, Iterator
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
    call,
    called,
    fastest,
    made,
    present,
    row_of,
    run,
    timed,
)
from benchmarks.races.loading import BUSY_DATES, NEW_YORK, load_nigiri, nigiri_timetable

MEXICO_CITY, MANILA = DATA / "gtfs" / "mexico-city-2018.zip", DATA / "gtfs" / "manila-2013.zip"
MORNING = "--date", "2018-06-26", "--depart", "08:00"
PAIRS = 200
QUESTIONS = {
    "depart and arrive by": {"depart": "08:00", "arrive_by": "10:00"},
    "arrive by alone": {"arrive_by": "10:00"},
    "depart alone": {"depart": "08:00"},
}


def _table(path: str, name: str, rows: int | None = None) -> list[dict[str, str]]:
    with zipfile.ZipFile(path) as archive, archive.open(name) as file:
        reader = csv.DictReader(io.TextIOWrapper(file, "utf-8-sig"))
        return list(reader) if rows is None else [row for row, _ in zip(reader, range(rows), strict=False)]


def _pairs(path: str) -> list[list[str]]:
    ids, draw = [row["stop_id"] for row in _table(path, "stops.txt")], random.Random(0)
    return [draw.sample(ids, 2) for _ in range(PAIRS)]


def _nigiri_query(path: str, date: str, horizon_minutes: int) -> Callable[[str, str], int | None]:
    """Gives the minutes from 08:00 to the earliest arrival."""
    import pynigiri as ng

    timetable = nigiri_timetable(path, date)
    zone = ZoneInfo(_table(path, "agency.txt")[0]["agency_timezone"])
    minute = int(dt.datetime.combine(dt.date.fromisoformat(date), dt.time(8), zone).timestamp()) // 60

    def query(start: str, end: str) -> int | None:
        asked = ng.Query()
        asked.start_time, asked.max_travel_time, asked.use_start_footpaths = minute, horizon_minutes, True
        asked.start, asked.destination = ([ng.Offset(timetable.find_location(stop), 0, 0)] for stop in (start, end))
        asked.start_match_mode = asked.dest_match_mode = ng.LocationMatchMode.ONLY_CHILDREN
        return min((journey.legs[-1].arr_time - minute for journey in ng.route(timetable, asked)), default=None)

    return query


def _seconds_by_pair(path: str, queries: dict[str, Callable[[str, str], Any]]) -> Timed:
    """Each pair goes to every query in turn, so that a busy spell of the machine falls on all alike."""
    seconds: dict[str, list[float]] = {name: [] for name in queries}
    for pair in _pairs(path):
        for name, query in queries.items():
            seconds[name].append(timed(lambda query=query, pair=pair: query(*pair))[0])
    return 0, seconds


def _planner(timetable: "oddsway.Timetable", **asked: Any) -> Callable[[str, str], Any]:
    warnings.simplefilter("ignore", oddsway.InputWarning)
    return lambda start, end: oddsway.plan_journey(timetable, start, end, **asked).to_dict()


def every_question(path: str, date: str) -> Timed:
    timetable = oddsway.read_timetable(path, date=date)
    queries = {name: _planner(timetable, **asked) for name, asked in QUESTIONS.items()}
    return _seconds_by_pair(path, queries | {"pynigiri": _nigiri_query(path, date, 120)})


def odds_tables(path: str, date: str) -> Timed:
    """Tables of 20 and of 20,000 rows by trip and stop, over one general row."""
    timetable, draw = oddsway.read_timetable(path, date=date), random.Random(0)
    calls = draw.sample(_table(path, "stop_times.txt", 500_000), 20_000)
    queries = {}
    for count in (20, 20_000):
        rows = [
            f"{row['trip_id']},{row['stop_id']},0.9{draw.randrange(10)},0=0.7 {draw.randint(1, 9)}=0.3"
            for row in calls[:count]
        ]
        table = WORK / f"odds-{count}.csv"
        table.write_text("\n".join(["trip_id,stop_id,runs,delay", ",,0.98,0=0.6 2=0.25 5=0.1 10=0.05", *rows]))
        queries[str(count)] = _planner(timetable, odds=oddsway.read_odds(table), **QUESTIONS["depart and arrive by"])
    return _seconds_by_pair(path, queries)


def earliest_arrivals(path: str) -> Timed:
    """Ours and theirs, under pynigiri's own rules for changing."""
    timetable = oddsway.read_timetable(path, date="2018-06-26", max_walk=0, min_change=120)
    ours, theirs = _planner(timetable, depart="08:00", odds=oddsway.Odds()), _nigiri_query(path, "2018-06-26", 1440)
    return 0, [[ours(*pair)["optimum"] / 60 for pair in _pairs(path)], [theirs(*pair) for pair in _pairs(path)]]


def _unmeasured_memory(work: str, peer: str, ours: float, theirs: float) -> Row:
    """Both sides ran in one process."""
    return Row(work, peer, ours, theirs, math.nan, math.nan)


def journeys() -> Iterator[Row]:
    # pynigiri rounds times and has its own rules for walks, so answers are compared on a feed with neither.
    agree("earliest arrivals", *called([run(call(earliest_arrivals, made("city-39.zip")))])[1])
    for path in present(MEXICO_CITY, NEW_YORK):
        seconds = called([run(call(every_question, path, BUSY_DATES[path]))])[1]
        for name in QUESTIONS:
            work, median = f"{name}, {path.stem}", statistics.median(seconds[name])
            yield _unmeasured_memory(work, "pynigiri", median, statistics.median(seconds["pynigiri"]))
            yield _unmeasured_memory(
                f"{work}, 95th percentile", "our median", statistics.quantiles(seconds[name], n=20)[-1], median
            )
    for path in present(NEW_YORK):
        seconds = called([run(call(odds_tables, path, BUSY_DATES[path]))])[1]
        yield _unmeasured_memory(
            f"20,000 rows of odds, {path.stem}",
            "20 rows",
            *(statistics.median(seconds[count]) for count in ("20000", "20")),
        )


def whole_plans() -> Iterator[Row]:
    """The whole process of ``oddsway plan``, on a feed that is in the cache."""
    for new_york in present(NEW_YORK):
        load = called([run(call(load_nigiri, new_york, BUSY_DATES[new_york])) for _ in range(2)])[0]
        across = "--date", BUSY_DATES[new_york], "--from", "subway-127", "--to", "subway-A51", "--depart", "08:00"
        commands = {"oddsway plan, new-york": (new_york, *across)}
        for path in present(MANILA):
            across = "--date", "2013-06-17", "--from", "LTFRB_3200", "--to", "LTFRB_2038", "--depart", "08:00"
            commands["oddsway plan, manila-2013"] = path, *across
        for work, arguments in commands.items():
            yield row_of(work, "pynigiri's load of new-york", fastest([(ODDSWAY, "plan", *arguments)], 6)[0], load)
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
    yield row_of("oddsway plan, 13,000,000 connections a day", "the same, 1,300,000", *fastest(plans, 3))


def matrix() -> Iterator[Row]:
    for path in present(MEXICO_CITY):
        output = WORK / "matrix.parquet"
        shutil.rmtree(f"{output}.parts", ignore_errors=True)
        command = ODDSWAY, "matrix", path, *MORNING, "--arrive-by", "09:00", "--output", output, "--threads"
        two, one = fastest([[*command, 2], [*command, 1]], 1)
        agree("matrix", two.output, one.output)
        yield row_of("oddsway matrix, mexico-city-2018, 2 threads", "the same, 1 thread", two, one)


RACES = (journeys, whole_plans, matrix)
