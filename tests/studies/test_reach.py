import datetime as dt
import math
import random
from itertools import pairwise

import numpy as np
import polars as pl
import pytest

import oddsway
from oddsway.base.handle import inner
from oddsway.journeys.walking.spread import Surface
from tests.studies.worlds import World
from tests.support import EXAMPLES, MONDAY, refused, run, run_json, strict_json, write_feed

pytestmark = pytest.mark.filterwarnings("ignore::oddsway.InputWarning")


@pytest.fixture(scope="module")
def town():
    return oddsway.read_timetable("example", date=MONDAY)


def bands_at(geojson, measure, latitude, longitude):
    """Those with an odd number of edges due east of the point."""
    for feature in geojson["features"]:
        edges = [
            pair
            for polygon in feature["geometry"]["coordinates"]
            for ring in polygon
            for pair in pairwise(ring)
            if (pair[0][1] > latitude) != (pair[1][1] > latitude)
        ]
        crossed = sum(x + (latitude - y) * (to_x - x) / (to_y - y) > longitude for (x, y), (to_x, to_y) in edges)
        if feature["properties"]["measure"] == measure and crossed % 2:
            yield feature["properties"]


@pytest.mark.parametrize("seed", range(100, 115))
def test_each_stop_agrees_with_its_own_plans(tmp_path, seed):
    world = World(seed, tmp_path)
    for destination in (world.places[0], world.places[-1]):
        found = oddsway.reach(world.timetable, destination, longest=40, **world.asked())
        rows = {row[0]: row[-2:] for row in found.to_frame().fill_null(math.inf).rows()}
        for origin in world.places[:-2]:
            for minutes, odds in zip(rows.get(origin, (math.inf,) * 2), (world.odds, oddsway.Odds()), strict=True):
                world.check(origin, destination, minutes, 40, odds)
        assert ("<figure" in found.to_html()) == bool(found.to_geojson()["features"])


@pytest.mark.parametrize(("has_streets", "step_free"), [(True, False), (True, True), (False, False)])
def test_one_search_from_all_doors_agrees_with_a_search_from_each_point(town, has_streets, step_free):
    loaded = inner(town if has_streets else oddsway.read_timetable(EXAMPLES / "harbour-town", date=MONDAY))
    draw, stops = np.random.default_rng(0), loaded.schedule.stops
    profile, platforms = loaded.settings.walking._replace(step_free=step_free), np.flatnonzero(~stops.is_station)
    near = draw.choice(platforms, 400)
    points = tuple(degrees[near] + draw.normal(0, 0.005, 400) for degrees in (stops.latitudes, stops.longitudes))
    if has_streets:
        on_streets = loaded.streets.index.join(loaded.streets.graph, *points, step_free=step_free).edge >= 0
        points = points[0][on_streets], points[1][on_streets]
    onward = draw.uniform(0, 2000, len(stops))
    walks, expected = loaded.walker.around_points(profile, points, 1000, leaving=True), np.full(len(points[0]), np.inf)
    np.minimum.at(expected, walks.here, walks.cost + onward[walks.there])
    doors = loaded.walker.doors_to(profile, platforms, onward[platforms])
    found = Surface(loaded.streets, profile, points, 1000, 300).least_seconds(*doors, 2200)
    assert 50 < np.count_nonzero(expected < 2200) < len(expected)
    assert np.minimum(found, 2200) == pytest.approx(np.minimum(expected, 2200), abs=1.01)  # walks round up to seconds


def test_bands_hold_the_minutes_of_the_matrix(town, tmp_path):
    blocks = pl.read_csv(EXAMPLES / "town-places.csv")[random.Random(0).sample(range(90), 40)]
    oddsway.write_matrix(town, tmp_path / "m.csv", arrive_by="8:45", origins=blocks, destinations=["Hospital"])
    cells = pl.read_csv(tmp_path / "m.csv").join(blocks, left_on="origin", right_on="id").drop_nulls()
    cells = cells.with_columns(extra_minutes=pl.col("minutes") - pl.col("schedule_minutes"))
    geojson = oddsway.reach(town, "Hospital", arrive_by="8:45").to_geojson()
    for measure in ("minutes", "schedule_minutes", "extra_minutes"):
        right = 0
        for minutes, *position in cells.select(measure, "lat", "lon").rows():
            bands = list(bands_at(geojson, measure, *position))
            assert len(bands) <= 1
            right += any(band["over"] - 1 <= minutes <= (band["up_to"] or math.inf) + 1 for band in bands)
        assert right >= 0.9 * len(cells) > 25  # the rest are far from a way, or where a walk's limit makes a jump


def test_ground_with_no_extra_minutes_has_a_closed_band(town):
    found = oddsway.reach(town, "Hospital", arrive_by="9:00", longest=10, odds=oddsway.Odds())
    bands = [feature["properties"] for feature in found.to_geojson()["features"]]
    assert [(band["over"], band["up_to"]) for band in bands if band["measure"] == "extra_minutes"] == [(0, 1)]


def test_the_command_by_hand(tmp_path):
    feed = write_feed(tmp_path / "feed", {"a": "<b>A 8:00, B 8:10", "b": "<b>A 8:20, B 8:30", "c": "C 8:15, B 8:25"})
    asked = "reach", feed, "--to", "B", "--date", MONDAY, "--arrive-by", "8:30", "--runs", "0.9", "--longest", "60"
    answer = run_json(*asked, "--output", tmp_path / "r.geojson", "--html", tmp_path / "r.html")
    rows = [(stop["id"], stop["minutes"], stop["schedule_minutes"]) for stop in answer["stops"]]
    assert rows == [("B", 0, 0), ("<b>A", 30, 10), ("C", None, 15)]
    geojson = strict_json((tmp_path / "r.geojson").read_text())
    (band,) = bands_at(geojson, "minutes", 10.002, 10)  # 222 m from A, which is four minutes
    assert band["over"] < 34 < band["up_to"]
    assert dt.datetime.fromisoformat(band["leave_by"]) == dt.datetime.fromisoformat(answer["arrive_by"]) - dt.timedelta(
        minutes=band["up_to"]
    )
    assert [len(list(bands_at(geojson, each, 10.2, 10))) for each in ("minutes", "schedule_only")] == [0, 1]
    assert not list(bands_at(geojson, "minutes", 10.008, 10))  # past the longest walk
    page = (tmp_path / "r.html").read_text()
    assert "Not 95% sure within 60 min" in page
    assert "<b>" not in page
    assert "name the output .geojson" in refused(run(*asked, "--output", tmp_path / "r.csv"))


def test_a_timetable_with_no_positions_has_times_but_no_map(write):
    timetable = oddsway.read_timetable(write("t.csv", "from,to,departs,arrives\nA,B,8:00,8:10"))
    with pytest.warns(oddsway.InputWarning, match="no map"):
        found = oddsway.reach(timetable, "B", arrive_by="8:30", odds=oddsway.Odds())
    assert found.to_frame()["minutes"].to_list() == [0, 30]
    assert "<figure" not in found.to_html()


@pytest.mark.parametrize("changes", [{"longest": 0}, {"longest": 2880}, {"confidence": 1}, {"arrive_by": "3:00"}])
@pytest.mark.parametrize("destination", ["Airport", "0,179.9999", "89.9999,0"])
def test_extreme_questions_still_get_a_page(town, destination, changes):
    found = oddsway.reach(town, destination, **{"arrive_by": "8:45"} | changes)
    assert found.destination in str(found)
    assert "nan" not in found.to_html().split("<body>")[1]


def two_rides(departs, arrives):
    rides = {"trip": ["1", "2"], "from": ["a", "b"], "to": ["c", "c"], "departs": departs, "arrives": arrives}
    return oddsway.read_timetable(pl.DataFrame(rides), date=MONDAY)


def test_a_time_to_leave_on_an_earlier_day_names_its_day():
    timetable = two_rides(["22:00", "31:00"], ["32:00", "32:00"])
    page = oddsway.reach(timetable, "c", arrive_by="32:00", longest=700, odds=oddsway.Odds()).to_html()
    assert "<td>a</td><td>Mon 22:00</td>" in page
    assert "<td>b</td><td>07:00</td>" in page


def test_the_schedule_is_not_called_sure_where_some_stops_have_no_sure_time():
    odds = oddsway.read_odds(pl.DataFrame({"trip_id": ["1", "2"], "runs": [0.5, 1]}))
    found = oddsway.reach(two_rides(["8:00", "8:00"], ["9:00", "9:00"]), "c", arrive_by="9:00", odds=odds)
    assert "The schedule's own times are 95% sure, except from 1 stop." in str(found)
