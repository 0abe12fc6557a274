"""Learning odds, beside the time that Polars takes only to read the same visits."""

import datetime as dt
import json
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import DATA, ODDSWAY, WORK, Row, agree, fastest, module, present, row_of, run

_READ = "import polars, sys; print(polars.read_csv(sys.argv[1]).height)"
_CALLS = 25
_RUNS_A_DAY = 20_000


def write_city(folder: Path, days: int) -> None:
    """Made-up TIDES tables of a large city: 500,000 visits a day, timed to the second, on 400 routes."""
    import numpy as np
    import polars as pl

    random = np.random.default_rng(0)
    trip = np.arange(_RUNS_A_DAY)
    route, call = trip % 400, np.arange(_CALLS)
    due = (random.integers(5 * 60, 23 * 60, _RUNS_A_DAY) * 60)[:, None] + 120 * call
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "stop_visits.csv").open("wb") as visits, (folder / "trips_performed.csv").open("wb") as trips:
        for day in range(days):
            date = dt.date(2026, 4, 1) + dt.timedelta(day)
            midnight = (date - dt.date(1970, 1, 1)).days * 86400
            actual = due + np.cumsum(random.normal(route[:, None] % 7, 30, due.shape), axis=1).astype(int)
            times = {
                f"{kind}_{end}_time": pl.from_epoch(pl.Series(midnight + seconds.ravel())).dt.strftime("%FT%T+02:00")
                for kind, seconds in (("schedule", due), ("actual", actual))
                for end in ("arrival", "departure")
            }
            places = {
                "trip_id_performed": np.repeat(trip, _CALLS),
                "trip_stop_sequence": np.tile(call + 1, _RUNS_A_DAY),
                "stop_id": (route[:, None] * 12 + call).ravel(),
            }
            status = np.where(random.random(_RUNS_A_DAY) < 0.01, "Canceled", "Scheduled")
            runs = {"trip_id_performed": trip, "route_id": route, "route_type": "Bus", "schedule_relationship": status}
            for file, columns in ((visits, places | times), (trips, runs)):
                pl.DataFrame({"service_date": date} | columns).write_csv(file, include_header=day == 0)


def learning() -> Iterator[Row]:
    city = WORK / "city-2-million"
    if not city.exists():
        run(module("races.learning", WORK / "unfinished-city", 4))
        (WORK / "unfinished-city").rename(city)
    for folder in [*present(DATA / "observed" / "poland-train"), city]:
        visits = next(folder.glob("stop_visits.*"))
        learn = [ODDSWAY, "learn", folder, "--output", WORK / "odds.csv", "--json"]
        ours, theirs = fastest([learn, [sys.executable, "-c", _READ, visits]], 2 if folder == city else 5)
        if folder == city:  # every visit is an arrival, but for the first of each run and those of cancelled runs
            found = json.loads(ours.output)
            agree(folder.name, found["arrivals"] // (_CALLS - 1) + found["cancelled"], int(theirs.output) // _CALLS)
        yield row_of(f"learn {folder.name}", "Polars, only reading", ours, theirs, has_ratio=False)


RACES = (learning,)

if __name__ == "__main__":
    write_city(Path(sys.argv[1]), int(sys.argv[2]))
