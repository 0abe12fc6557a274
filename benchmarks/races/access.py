"""Minutes to allow on Porto Alegre's grid of 1,227 places, with streets: the matrix, a map, and access."""

import csv
import json
import os
import random
import shutil
import statistics
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

import oddsway
from benchmarks.measure import ODDSWAY, WORK, Command, Row, Timed, call, called, present, row_of, run, timed
from benchmarks.races.streets import CAFEIN_PYTHON, DATE, PORTO_ALEGRE, PORTO_ALEGRE_GRID, has_cafein

_TIME = "14:00"
_PAIRS_COMPARED, _MAPS = 40, 7
_LEAST_AGREEING = 0.9
"""The share of pairs within a minute of cafein's, given the same times and its rules for changing."""


def _has_data() -> bool:
    return len(present(*PORTO_ALEGRE, PORTO_ALEGRE_GRID)) > len(PORTO_ALEGRE)


def _grid() -> list[dict[str, str]]:
    with PORTO_ALEGRE_GRID.open() as file:
        return list(csv.DictReader(file))


def _command(name: str, *arguments: object) -> Command:
    output = WORK / f"{name}.csv"
    shutil.rmtree(f"{output}.parts", ignore_errors=True)
    question = "--streets", PORTO_ALEGRE[0], "--date", DATE, "--arrive-by", _TIME, "--output", output
    return [ODDSWAY, name, *PORTO_ALEGRE[1:], *question, *arguments]


def _cafein(wanted: object, buses: object = PORTO_ALEGRE[1]) -> Command:
    files = PORTO_ALEGRE_GRID, PORTO_ALEGRE[0], buses, PORTO_ALEGRE[2]
    return [CAFEIN_PYTHON, "-m", "benchmarks.cafein_matrix", wanted, f"{DATE} {_TIME}", *files]


@contextmanager
def _empty_cache() -> Iterator[None]:
    usual = os.environ["ODDSWAY_CACHE"]
    with tempfile.TemporaryDirectory(dir=WORK) as os.environ["ODDSWAY_CACHE"]:
        yield
    os.environ["ODDSWAY_CACHE"] = usual


def _timetable(buses: object = PORTO_ALEGRE[1], **settings: float) -> "oddsway.Timetable":
    warnings.simplefilter("ignore", oddsway.InputWarning)
    return oddsway.read_timetable(str(buses), PORTO_ALEGRE[2], date=DATE, streets=PORTO_ALEGRE[0], **settings)


def minutes_matrix() -> Iterator[Row]:
    """cafein keeps no cache, so beside it we begin with none. It is far quicker by departure, so that is raced."""
    if not _has_data():
        return
    places = "--origins", PORTO_ALEGRE_GRID, "--destinations", PORTO_ALEGRE_GRID
    with _empty_cache():
        first, two, one = (run(_command("matrix", *places, "--threads", threads)) for threads in (1, 2, 1))
    work = "matrix of both kinds of minutes, Porto Alegre"
    if has_cafein():
        yield row_of(f"{work}, 1 thread, no cache", "cafein by departure", first, run(_cafein(WORK / "cafein.csv")))
    yield row_of(f"{work}, 2 threads", "the same, 1 thread", two, one)


def fill_times(output: str) -> Timed:
    """The bus feed times only the ends of its trips. This copy has the stops between at even steps."""
    import polars as pl

    with zipfile.ZipFile(PORTO_ALEGRE[1]) as feed, zipfile.ZipFile(output, "w") as copy:
        for name in set(feed.namelist()) - {"stop_times.txt"}:
            copy.writestr(name, feed.read(name))
        calls = pl.read_csv(feed.read("stop_times.txt"), infer_schema=False)
        clock = pl.col("departure_time").str.split(":").list.eval(pl.element().cast(pl.Int64, strict=False))
        seconds = sum(clock.list.get(part, null_on_oob=True) * 60 ** (2 - part) for part in range(3))
        calls = calls.sort("trip_id", pl.col("stop_sequence").cast(pl.Int64)).with_columns(time=seconds)
        calls = calls.with_columns(pl.col("time").interpolate().over("trip_id").cast(pl.Int64))
        time = pl.col("time")
        text = pl.concat_str(
            [part.cast(pl.String).str.zfill(2) for part in (time // 3600, time // 60 % 60, time % 60)], separator=":"
        )
        calls = calls.with_columns(arrival_time=text, departure_time=text).drop("time")
        copy.writestr("stop_times.txt", calls.write_csv())
    return 0, None


def schedule_minutes(pairs: str, buses: str, min_change: str, max_walk: str) -> Timed:
    import polars as pl

    grid, output = _grid(), WORK / "compared.parquet"
    ends = [[f"{grid[row]['lat']},{grid[row]['lon']}" for row in pair] for pair in json.loads(pairs)]
    origins, destinations = map(list, zip(*ends, strict=True))
    timetable = _timetable(buses, min_change=int(min_change), max_walk=int(max_walk))
    oddsway.write_matrix(timetable, output, arrive_by=_TIME, origins=origins, destinations=destinations, longest=180)
    cells = {(origin, destination): minutes for origin, destination, _, minutes in pl.read_parquet(output).rows()}
    return 0, [cells.get(tuple(pair)) for pair in ends]


def minutes_agree() -> Iterator[Row]:
    """Not timed: prints how far the schedule's minutes are above cafein's by arrival, as each difference is removed."""
    if not (_has_data() and has_cafein()):
        return
    draw, rows, filled = random.Random(0), range(len(_grid())), WORK / "porto-alegre-filled.zip"
    pairs = json.dumps([draw.sample(rows, 2) for _ in range(_PAIRS_COMPARED)])
    run(call(fill_times, filled))
    theirs = json.loads(run(_cafein(pairs, filled)).output.splitlines()[-1])
    steps = {
        "our own times between timed stops": (PORTO_ALEGRE[1], 120, 600),
        "the same times": (filled, 120, 600),
        "and its rules for changing": (filled, 0, 1000),
    }
    for step, settings in steps.items():
        ours = json.loads(run(call(schedule_minutes, pairs, *settings)).output)[1]
        both = [(minutes, *other) for minutes, other in zip(ours, theirs, strict=True) if minutes and other]
        gaps = [round(minutes - to_deadline, 1) for minutes, to_deadline, _ in both]
        close, median = sum(abs(gap) <= 1 for gap in gaps), statistics.median(gaps)
        print(f"{step}: {close} of {len(gaps)} within a minute; median gap {median:.1f} min", file=sys.stderr)
    print(f"its journeys end {statistics.median(row[1] - row[2] for row in both):.1f} min early", file=sys.stderr)
    if close < _LEAST_AGREEING * len(gaps):
        raise SystemExit("the schedule's minutes differ from cafein's")
    yield from ()


def map_and_plan() -> Timed:
    """The median seconds of a map and of a plan to the same points, once the timetable has laid out those hours."""
    timetable, draw = _timetable(), random.Random(0)
    points = [(float(row["lat"]), float(row["lon"])) for row in _grid()]
    maps, plans = [], []
    for end in draw.sample(points, _MAPS):
        maps.append(timed(lambda end=end: oddsway.reach(timetable, end, arrive_by=_TIME))[0])
        for start in draw.sample(points, 5):
            plans.append(timed(lambda ends=(start, end): oddsway.plan_journey(timetable, *ends, arrive_by=_TIME))[0])
    return statistics.median(maps), statistics.median(plans)


def reach_map() -> Iterator[Row]:
    if _has_data():
        ours, plan = called([run(call(map_and_plan))])
        yield row_of("reach, Porto Alegre", "one plan", ours, ours._replace(seconds=float(str(plan))), has_ratio=False)


def access_memory() -> Iterator[Row]:
    """Each place becomes ten within about 150 m, so the pairs that are a walk apart grow a hundredfold."""
    if not _has_data():
        return
    draw, denser = random.Random(0), WORK / "denser.csv"
    rows = [
        f"{row['id']}-{copy},{float(row['lon']) + draw.uniform(-0.0015, 0.0015)},"
        f"{float(row['lat']) + draw.uniform(-0.0015, 0.0015)},{row['jobs']}\n"
        for row in _grid()
        for copy in range(10)
    ]
    denser.write_text("id,lon,lat,jobs\n" + "".join(rows))
    asked = "--count", "jobs", "--within", 30
    many, few = (run(_command("access", "--places", places, *asked)) for places in (denser, PORTO_ALEGRE_GRID))
    yield row_of("access, 12,270 places, Porto Alegre", "1,227 places", many, few)


RACES = (minutes_matrix, minutes_agree, reach_map, access_memory)
