"""Streets: beside cafein on Porto Alegre, and a made-up region of ten million nodes beside its limits.

cafein is run by the Python that ODDSWAY_CAFEIN_PYTHON names, or else by this one.
"""

import csv
import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from importlib import import_module

import oddsway
from benchmarks.measure import (
    DATA,
    WORK,
    Command,
    Row,
    Timed,
    call,
    called,
    in_turns,
    made,
    present,
    row_of,
    run,
    timed,
)

CAFEIN_PYTHON = os.environ.get("ODDSWAY_CAFEIN_PYTHON", sys.executable)
PORTO_ALEGRE = (
    DATA / "streets" / "porto-alegre.osm.pbf",
    DATA / "gtfs" / "porto-alegre-2019.zip",
    DATA / "gtfs" / "porto-alegre-trains-2019.zip",
)
PORTO_ALEGRE_GRID = DATA / "streets" / "porto-alegre-grid.csv"
_JOURNEYS = 60
DATE, REGION_DATE = "2019-05-13", "2018-06-26"
_FIRST_SECONDS, _MEBIBYTES, _AGAIN_SECONDS, _SUGGESTION_SECONDS = 60, 2048, 0.3, 0.05


def cafein(*arguments: object) -> Command:
    return [CAFEIN_PYTHON, "-m", "benchmarks.cafein_peer", *arguments]


def has_cafein() -> bool:
    check = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('cafein'))"
    if subprocess.run([CAFEIN_PYTHON, "-c", check]).returncode:
        print(
            "skipped: cafein is not installed (see ODDSWAY_CAFEIN_PYTHON in docs/reference/performance.md)",
            file=sys.stderr,
        )
        return False
    return True


def load(cache: str, date: str, streets: str, *feeds: str) -> Timed:
    os.environ["ODDSWAY_CACHE"] = cache
    warnings.simplefilter("ignore", oddsway.InputWarning)
    read = oddsway.read_timetable
    for reader in ("gtfs.reader", "osm.compiling"):  # neither side is timed on importing itself
        import_module(f"oddsway.formats.{reader}")
    return timed(lambda: read(*feeds, date=date, streets=streets or None))[0], None


def first_load(date: str, streets: str, *feeds: str) -> Timed:
    with tempfile.TemporaryDirectory(dir=WORK) as cache:
        return load(cache, date, streets, *feeds)


def slowest_suggestion(cache: str, streets: str, feed: str) -> Timed:
    """For each letter of an address as it is typed, a slip, and the commonest words."""
    from benchmarks.extracts import made_up_name, street_name
    from oddsway.base.handle import inner
    from oddsway.web.suggestions import Suggester

    os.environ["ODDSWAY_CACHE"] = cache
    timetable = inner(oddsway.read_timetable(feed, date=REGION_DATE, streets=streets))
    suggest = Suggester(timetable.schedule, timetable.streets).suggest
    suggest("no such stop")  # as the server does before it listens
    address = f"12 {street_name(3, 0)}"
    typed = f"{address}, {made_up_name(0)}ton"
    if suggest(typed)[0].name != address:
        raise SystemExit(f"{typed} was not found")
    texts = [*(typed[:end] for end in range(1, len(typed) + 1)), address[:5] + address[6:], "b", "street", "12 road"]
    return max(timed(lambda text=text: suggest(text), rounds=3)[0] for text in texts), None


def _journeys() -> list[list[tuple[float, float]]]:
    with PORTO_ALEGRE_GRID.open() as file:
        points = [(float(row["lat"]), float(row["lon"])) for row in csv.DictReader(file)]
    draw = random.Random(0)
    return [draw.sample(points, 2) for _ in range(_JOURNEYS)]


def median_plan() -> Timed:
    """With a deadline alone, and JSON included."""
    warnings.simplefilter("ignore", oddsway.InputWarning)
    timetable = oddsway.read_timetable(*PORTO_ALEGRE[1:], date=DATE, streets=PORTO_ALEGRE[0])

    def plan(start: tuple[float, float], end: tuple[float, float]) -> str:
        return json.dumps(oddsway.plan_journey(timetable, start, end, arrive_by="15:00").to_dict())

    return statistics.median(timed(lambda ends=ends: plan(*ends))[0] for ends in _journeys()), None


def point_to_point() -> Iterator[Row]:
    """cafein is asked by the time to leave, as it is far quicker that way than by a deadline."""
    if len(present(*PORTO_ALEGRE, PORTO_ALEGRE_GRID)) > len(PORTO_ALEGRE) and has_cafein():
        journeys = json.dumps([[*ends, f"{DATE} 14:00"] for ends in _journeys()])
        (ours, _), (theirs, _) = map(called, in_turns([call(median_plan), cafein(journeys, *PORTO_ALEGRE)], 1))
        yield row_of("a plan from point to point, Porto Alegre", "cafein", ours, theirs)


def streets_load() -> Iterator[Row]:
    if len(present(*PORTO_ALEGRE)) == len(PORTO_ALEGRE) and has_cafein():
        (ours, _), (theirs, _) = map(
            called, in_turns([call(first_load, DATE, *PORTO_ALEGRE), cafein("[]", *PORTO_ALEGRE)], 2)
        )
        yield row_of("first load with streets, Porto Alegre", "cafein", ours, theirs)


def large_extract() -> Iterator[Row]:
    small, (streets, feed) = (
        (made(f"region-{nodes}.osm.pbf"), made(f"region-{nodes}.zip")) for nodes in (10**6, 10**7)
    )
    tenth, _ = called([run(call(first_load, REGION_DATE, *small))])
    with tempfile.TemporaryDirectory(dir=WORK) as cache:
        first, _ = called([run(call(load, cache, REGION_DATE, streets, feed))])
        starts = in_turns([call(load, cache, REGION_DATE, given, feed) for given in (streets, "")], 3)
        (again, _), (without, _) = map(called, starts)
        slowest, _ = called([run(call(slowest_suggestion, cache, streets, feed))])
    work = "10 million nodes"
    targeted = partial(Row, has_ratio=False)
    yield targeted(f"{work}, first load", "the target", first.seconds, _FIRST_SECONDS, first.mebibytes, _MEBIBYTES)
    yield row_of(f"{work}, first load", "1 million nodes", first, tenth)
    extra = again.seconds - without.seconds
    yield targeted(f"{work}, added to a second start", "the target", extra, _AGAIN_SECONDS, math.nan, math.nan)
    yield targeted(
        f"{work}, slowest suggestion", "the target", slowest.seconds, _SUGGESTION_SECONDS, math.nan, math.nan
    )


RACES = (streets_load, point_to_point, large_extract)
