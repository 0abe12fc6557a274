"""Journeys, beside pynigiri.

Ours is a whole plan with its fallbacks, as ``to_dict()`` gives it, under the built-in odds. Theirs is the best
journey by the schedule for each number of changes, within two hours of 08:00; in India, within three days.
"""

import csv
import datetime as dt
import gc
import io
import itertools
import math
import random
import shutil
import statistics
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import psutil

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
INDIA = DATA / "gtfs" / "india-rail-2025.zip"
PAIRS = 100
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


def _eight_o_clock(path: str, date: str) -> int:
    zone = ZoneInfo(_table(path, "agency.txt")[0]["agency_timezone"])
    return int(dt.datetime.combine(dt.date.fromisoformat(date), dt.time(8), zone).timestamp())


def _nigiri_query(path: str, date: str, horizon_minutes: int) -> Callable[[str, str], int | None]:
    """Gives the minutes from 08:00 to the earliest arrival."""
    import pynigiri as ng

    timetable = nigiri_timetable(path, date)
    minute = _eight_o_clock(path, date) // 60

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


def across_india(path: str, date: str) -> Timed:
    timetable = oddsway.read_timetable(path, date=date)
    questions = {"depart and arrive by": {"depart": "08:00", "arrive_by": "80:00"}, "depart alone": {"depart": "08:00"}}
    queries = {name: _planner(timetable, **asked) for name, asked in questions.items()}
    return _seconds_by_pair(path, queries | {"pynigiri": _nigiri_query(path, date, 72 * 60)})


def _odds_table(path: str, count: int) -> "oddsway.Odds":
    """Rows by trip and stop, over one general row."""
    draw, table = random.Random(0), WORK / f"odds-{count}.csv"
    rows = [
        f"{row['trip_id']},{row['stop_id']},0.9{draw.randrange(10)},0=0.7 {draw.randint(1, 9)}=0.3"
        for row in draw.sample(_table(path, "stop_times.txt", 500_000), count)
    ]
    table.write_text("\n".join(["trip_id,stop_id,runs,delay", ",,0.98,0=0.6 2=0.25 5=0.1 10=0.05", *rows]))
    return oddsway.read_odds(table)


def _with_live_feed(timetable: "oddsway.Timetable", trips: list[str], path: str, date: str) -> "oddsway.Timetable":
    """Sent at 07:55: one in fifty of the trips is cancelled, and the rest are up to five minutes late."""
    from google.transit import gtfs_realtime_pb2

    draw, message = random.Random(0), gtfs_realtime_pb2.FeedMessage()
    message.header.gtfs_realtime_version = "2.0"
    message.header.timestamp = _eight_o_clock(path, date) - 300
    for trip in trips:
        update = message.entity.add(id=trip).trip_update
        update.trip.trip_id, update.trip.start_date = trip, date.replace("-", "")
        if draw.random() < 0.02:
            update.trip.schedule_relationship = update.trip.CANCELED
        else:
            update.delay = draw.randrange(300)
    (WORK / "live.pb").write_bytes(message.SerializeToString())
    return oddsway.apply_live(timetable, WORK / "live.pb")


def every_variation(path: str, date: str) -> Timed:
    """Of the question with both times. The trips that are live or cancelled are those of the plain plans."""
    timetable, asked = oddsway.read_timetable(path, date=date), QUESTIONS["depart and arrive by"]
    plain = _planner(timetable, **asked)
    plans = {tuple(pair): plain(*pair)["rides"] for pair in _pairs(path)}
    trips = sorted({ride["trip_id"] for rides in plans.values() for ride in rides})
    speeds = (1 + step / 1000 for step in itertools.count())

    def varied(**options: Callable[[list[dict[str, Any]]], Any]) -> Callable[[str, str], Any]:
        return lambda *pair: _planner(timetable, **asked, **{name: of(plans[pair]) for name, of in options.items()})(
            *pair
        )

    queries = {
        "a plain question": plain,
        f"a live feed of {len(trips):,} trips": _planner(_with_live_feed(timetable, trips, path, date), **asked),
        "the first ride cancelled": varied(cancelled=lambda rides: [ride["run_id"] for ride in rides[:1]]),
        "a new walking speed each time": varied(walk_speed=lambda _: next(speeds)),
        "a wheelchair, two modes and a stop avoided": varied(
            wheelchair=lambda _: True,
            modes=lambda _: "bus,metro",
            avoid_stops=lambda rides: [ride["to"] for ride in rides[:1]],
        ),
        "three other ways": _planner(timetable, ways=3, **asked),
    }
    return _seconds_by_pair(path, queries)


def odds_tables(path: str, date: str) -> Timed:
    timetable, asked = oddsway.read_timetable(path, date=date), QUESTIONS["depart and arrive by"]
    return _seconds_by_pair(
        path, {str(rows): _planner(timetable, odds=_odds_table(path, rows), **asked) for rows in (20, 20_000)}
    )


def many_settings(path: str, date: str) -> Timed:
    """The seconds a question and the MiB in use, over the first 200 and all 1,000 that each bring other settings."""
    timetable, draw, pairs = oddsway.read_timetable(path, date=date), random.Random(0), itertools.cycle(_pairs(path))
    seconds, marks = [], []
    for count in range(1, 1001):
        settings = {"walk_speed": draw.uniform(0.8, 1.6), "max_walk": draw.randrange(400), "spare": draw.randrange(300)}
        limits = {"wheelchair": draw.random() < 0.3, "modes": draw.sample(["bus", "metro", "rail"], 2)}
        query = _planner(
            timetable, depart="08:00", arrive_by="09:30", change_cost=draw.uniform(0, 5), **settings, **limits
        )
        seconds.append(timed(lambda query=query: query(*next(pairs)))[0])
        if count in (200, 1000):
            gc.collect()
            marks.append([statistics.median(seconds), psutil.Process().memory_info().rss / 2**20])
    return 0, marks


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
    races = [(path, every_question, BUSY_DATES[path]) for path in present(MEXICO_CITY, NEW_YORK)]
    for path, race, date in races + [(path, across_india, "2025-12-26") for path in present(INDIA)]:
        seconds = called([run(call(race, path, date))])[1]
        theirs = seconds.pop("pynigiri")
        for name, ours in seconds.items():
            work = f"{name}, {path.stem}"
            yield _unmeasured_memory(work, "pynigiri", statistics.median(ours), statistics.median(theirs))
            yield _unmeasured_memory(
                f"{work}, 95th percentile",
                "the peer's",
                *(statistics.quantiles(each, n=20)[-1] for each in (ours, theirs)),
            )


def travellers() -> Iterator[Row]:
    for path in present(NEW_YORK):

        def medians(race: Callable[[str, str], Timed], path: Path = path) -> dict[str, float]:
            seconds = called([run(call(race, path, BUSY_DATES[path]))])[1]
            return {name: statistics.median(each) for name, each in seconds.items()}

        (plain, usual), *others = medians(every_variation).items()
        yield from (_unmeasured_memory(name, plain, seconds, usual) for name, seconds in others)
        by_rows = medians(odds_tables)
        yield _unmeasured_memory("20,000 rows of odds", "20 rows", by_rows["20000"], by_rows["20"])
        early, late = called([run(call(many_settings, path, BUSY_DATES[path]))])[1]
        yield Row("1,000 questions with other settings each", "the first 200", late[0], early[0], late[1], early[1])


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
            (ours,) = fastest([(ODDSWAY, "plan", *arguments)], 6)
            yield row_of(work, "pynigiri's load of new-york", ours, load, has_ratio=False)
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


RACES = (journeys, travellers, whole_plans, matrix)
