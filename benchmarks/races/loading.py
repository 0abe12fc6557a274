"""Loading a feed, beside pynigiri: the first time, when the cache is written, and from the cache."""

import datetime as dt
import os
import tempfile
import warnings
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import oddsway
from benchmarks.measure import DATA, WORK, Row, Timed, call, called, in_turns, present, row_of, run, timed

NEW_YORK = Path(os.environ.get("ODDSWAY_NEW_YORK", DATA / "gtfs" / "new-york.zip"))
BUSY_DATES = {
    DATA / "gtfs" / "porto-alegre-2019.zip": "2019-04-15",
    DATA / "gtfs" / "saga-jp-2019.zip": "2019-04-08",
    DATA / "gtfs" / "zug-ch-2021.zip": "2021-10-01",
    DATA / "gtfs" / "mexico-city-2018.zip": "2018-06-26",
    NEW_YORK: "2026-10-06",
}


def load(path: str, date: str, cache: str) -> Timed:
    os.environ["ODDSWAY_CACHE"] = cache
    warnings.simplefilter("ignore", oddsway.InputWarning)
    read = oddsway.read_timetable
    import_module("oddsway.formats.gtfs.reader")  # neither side is timed on importing itself
    seconds, _ = timed(lambda: read(path, date=date))
    return seconds, len(list(Path(cache).glob("*.schedule")))


def first_load(path: str, date: str) -> Timed:
    with tempfile.TemporaryDirectory(dir=WORK) as cache:
        return load(path, date, cache)


def nigiri_timetable(path: str, date: str) -> Any:
    """Five days around the date, with walks of up to 400 m as ours has."""
    import pynigiri as ng

    config, options = ng.LoaderConfig(), ng.FinalizeOptions()
    config.link_stop_distance = 400
    options.adjust_footpaths = options.merge_dupes_intra_src = options.merge_dupes_inter_src = False
    first, last = (str(dt.date.fromisoformat(date) + dt.timedelta(days)) for days in (-2, 3))
    return ng.load_timetable([ng.TimetableSource("feed", path, config)], first, last, options)


def load_nigiri(path: str, date: str) -> Timed:
    import_module("pynigiri")
    return timed(lambda: nigiri_timetable(path, date))[0], None


def loading() -> Iterator[Row]:
    for path in present(*BUSY_DATES):
        given = path, BUSY_DATES[path]
        with tempfile.TemporaryDirectory(dir=WORK) as cache:
            run(call(load, *given, cache))
            commands = [call(first_load, *given), call(load, *given, cache), call(load_nigiri, *given)]
            (first, written), (again, _), (theirs, _) = map(called, in_turns(commands, 2 if path == NEW_YORK else 5))
        if written != 1:
            raise SystemExit(f"the first load of {path} wrote no cache")
        yield row_of(f"first load, {path.stem}", "pynigiri", first, theirs)
        yield row_of(f"cached load, {path.stem}", "pynigiri", again, theirs)


RACES = (loading,)
