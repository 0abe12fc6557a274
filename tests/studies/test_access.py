import math
import random

import polars as pl
import pytest

import oddsway
from tests.studies.worlds import World
from tests.support import EXAMPLES, MONDAY, refused, run, run_json, write_feed

pytestmark = pytest.mark.filterwarnings("ignore::oddsway.InputWarning")
BLOCKS = EXAMPLES / "town-places.csv"
ASKED = {"count": "jobs", "within": 30, "arrive_by": "8:45"}


@pytest.fixture(scope="module")
def town():
    return oddsway.read_timetable("example", date=MONDAY)


@pytest.mark.parametrize("seed", range(12))
def test_sums_are_those_of_the_matrix(tmp_path, seed):
    world, draw = World(seed, tmp_path), random.Random(seed)
    jobs = {place: draw.choice([0, 1, 2.5, 70]) for place in world.places}
    window, within = draw.choice([None, 5, 10]), draw.choice([0, 12, 25])
    table = pl.DataFrame({"stop": list(jobs), "jobs": list(jobs.values())}, strict=False)
    found = oddsway.access(world.timetable, table, count="jobs", within=within, window=window, **world.asked())
    cells = world.minutes(window=window)
    for origin, *sums in found.to_frame().rows():
        minutes = {place: cells.get((origin, place), (math.inf, math.inf)) for place in jobs}
        assert sums == [sum(jobs[place] for place in jobs if minutes[place][kind] <= within) for kind in range(2)]


def test_the_command_by_hand(tmp_path, write):
    feed = write_feed(tmp_path / "feed", {"a": "A 8:00, B 8:10", "b": "A 8:20, B 8:30"})
    places = write("p.csv", "id,lon,lat,jobs,=schools\n=home,10,10,5,1\nwork,10,10.1,100,\nfield,11,10,7,2\n")
    asked = "access", feed, "--places", places, "--date", MONDAY, "--arrive-by", "8:30", "--runs", "0.9", "--within", 15
    done = run(*asked, "--count", "jobs", "=schools", "--output", tmp_path / "a.csv", "--html", tmp_path / "a.html")
    assert "line 3: '=schools' is missing for 1 place" in done.stderr
    assert "no stop within a walk: 1 of 3 places (first 'field')" in done.stderr
    assert (tmp_path / "a.csv").read_text().splitlines() == [
        "origin,jobs,jobs_by_schedule,'=schools,'=schools_by_schedule",
        "'=home,5,105,1,1",
        "work,100,100,0,0",
        "field,7,7,2,2",
    ]
    assert (tmp_path / "a.html").read_text().count('class="map shaded"') == 4
    (jobs,) = run_json(*asked, "--count", "jobs", "--confidence", "0.9", "--output", tmp_path / "a.parquet")["counts"]
    assert jobs["mean"] == jobs["mean_by_schedule"] == pytest.approx(212 / 3)
    assert "one of the inputs" in refused(run(*asked, "--count", "jobs", "--output", places))


def test_a_stopped_run_resumes_and_refuses_other_counts(town, tmp_path):
    def stop(done, total):
        raise KeyboardInterrupt

    output = tmp_path / "a.csv"
    with pytest.raises(KeyboardInterrupt):
        oddsway.access(town, BLOCKS, output=output, threads=1, progress=stop, **ASKED)
    with pytest.raises(oddsway.InputError, match="inputs have changed"):
        oddsway.access(town, pl.read_csv(BLOCKS).with_columns(pl.col("jobs") * 2), output=output, **ASKED)
    assert oddsway.access(town, BLOCKS, output=output, **ASKED).resumed >= 64
    assert pl.read_csv(output).equals(oddsway.access(town, BLOCKS, **ASKED).to_frame())
    assert list(tmp_path.iterdir()) == [output]


def test_a_wheelchair_reaches_no_more_and_somewhere_less(town):
    usual, wheelchair = (oddsway.access(town, BLOCKS, wheelchair=each, **ASKED).to_frame() for each in (False, True))
    assert (wheelchair["jobs"] <= usual["jobs"]).all()
    assert wheelchair["jobs"].sum() < usual["jobs"].sum()


def test_places_off_the_streets_are_counted(town):
    places = pl.DataFrame({"id": ["town", "sea"], "lat": [38.92, 38.87], "lon": [-9.26, -9.2], "jobs": [0, 0]})
    with pytest.warns(oddsway.InputWarning, match=r"off the streets: 1 of 2 places \(first 'sea'\)"):
        assert "can count on 0 jobs" in oddsway.access(town, places, **ASKED).to_html()
    with pytest.warns(oddsway.InputWarning, match="latitude and longitude swapped"):
        oddsway.access(town, places.rename({"lat": "lon", "lon": "lat"}), **ASKED)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"count": []}, "count: name a column"),
        ({"count": ["jobs", "jobs_by_schedule"]}, "its own column 'jobs_by_schedule'"),
        ({"count": "jbos"}, "no column 'jbos'"),
        ({"within": -1}, "within: -1 is not from 0"),
        ({"within": None}, "within: "),
    ],
)
def test_bad_questions_are_refused(town, changes, cause):
    with pytest.raises(oddsway.InputError, match=cause):
        oddsway.access(town, BLOCKS, **ASKED | changes)


def test_counts_whose_sum_would_overflow_are_refused(town):
    with pytest.raises(oddsway.InputError, match=r"count: 1e\+308 is too large to sum"):
        oddsway.access(town, pl.read_csv(BLOCKS).with_columns(jobs=1e308), **ASKED)
