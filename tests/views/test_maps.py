"""What a map draws, read back from its paths."""

import gzip
import math
import re
from itertools import pairwise

import numpy as np
import polars as pl
import pytest

import oddsway
from oddsway.base.handle import inner
from oddsway.views.html import templates
from oddsway.views.maps.frame import Frame
from oddsway.views.maps.journey import map_of
from oddsway.views.maps.network import NetworkMap
from oddsway.views.maps.outlines import Outlines
from oddsway.views.maps.sea import sea_of
from tests.support import MONDAY, write_feed

FRAME = Frame(0, 0, 14, 100, 100)


@pytest.fixture(scope="module")
def town():
    return oddsway.read_timetable("example", date=MONDAY)


def drawn(source, origin, destination, **settings):
    timetable = oddsway.read_timetable(source, date=MONDAY, **settings)
    return map_of(oddsway.plan_journey(timetable, origin, destination, depart="7:00"))


def lines(sheet, style):
    """In pixels."""
    paths = [stroke.path for stroke in sheet.strokes if stroke.style.split()[0] == style]
    return [
        np.reshape(re.findall(r"-?\d+", path), (-1, 2)).astype(int).cumsum(0) / sheet.units_a_pixel for path in paths
    ]


def metres(sheet, line):
    return sum(math.dist(*pair) for pair in pairwise(line)) * sheet.frame.metres_a_pixel


def distance_to(line, point):
    starts, runs = line[:-1], np.diff(line, axis=0)
    shares = (((point - starts) * runs).sum(1) / np.maximum((runs**2).sum(1), 1e-12)).clip(0, 1)
    return np.hypot(*(starts + shares[:, None] * runs - point).T).min()


def is_filled(outlines, x, y):
    crossings = 0
    for part in np.unique(outlines.part):
        ring = outlines.points[outlines.part == part].tolist()
        for (ax, ay), (bx, by) in pairwise([*ring, ring[0]]):
            crossings += (ay < y) != (by < y) and x < ax + (y - ay) / (by - ay) * (bx - ax)
    return crossings % 2 == 1


@pytest.mark.parametrize(("west", "east"), [(10, 10.2), (179.9, -179.9)])
def test_north_is_up_and_a_kilometre_is_as_long_each_way(tmp_path, west, east):
    # At 60° north, 0.2° of longitude is as far as 0.1° of latitude: 11.1 km.
    stops = f"stop_id,stop_name,stop_lat,stop_lon\nA,A,60,{west}\nB,B,60,{east}\nC,C,60.1,{east}"
    picture = drawn(write_feed(tmp_path, {"a": "A 8:00, B 8:20, C 8:40"}, stops=stops), "A", "C")
    sheet = picture.own
    a, b, c = lines(sheet, "ride")[0]
    assert a[0] < b[0] == c[0] and c[1] < b[1] == a[1]
    assert [metres(sheet, [a, b]), metres(sheet, [b, c])] == pytest.approx([11_120] * 2, rel=0.01)
    assert sheet.frame.scale_bar() == (pytest.approx(math.dist(b, c) * 2 / 11.12 / sheet.frame.width, rel=0.01), "2 km")
    assert [pin.text for pin in sheet.pins if pin.text] == ["A", "C"]
    assert not picture.credit


def test_stops_with_no_positions_have_no_map():
    table = pl.DataFrame({"from": ["A"], "to": ["B"], "departs": ["8:00"], "arrives": ["8:30"]})
    assert drawn(table, "A", "B") is None
    assert NetworkMap(inner(oddsway.read_timetable(table)).schedule, None).overview is None


def test_a_plan_is_drawn_over_the_streets_with_its_fallbacks(town):
    plan = oddsway.plan_journey(town, "Orchard Lane", "Airport", arrive_by="08:45")
    picture = map_of(plan)
    titles = [stroke.title for stroke in picture.own.strokes if stroke.title]
    assert titles[-2:] == ["Bus 7 from Orchard Lane to Market Square", "Coach 40 from Market Square to Airport"]
    assert "Fallback: S1 from Central to Airport" in titles
    assert {"water", "park", "primary", "street"} <= {stroke.style for stroke in picture.base.strokes}
    assert "A made-up town" in plan.to_html()


def test_a_ride_follows_its_shape_and_a_walk_the_streets(town):
    sheet = map_of(oddsway.plan_journey(town, "Central", "São Brás Quay", depart="07:00")).own
    assert metres(sheet, lines(sheet, "ride")[0]) == pytest.approx(3900, rel=0.05)  # the stops are 2,700 m apart

    plan = oddsway.plan_journey(town, "20 West Bank", "20 East Bank", depart="07:00", max_end_walk=700)
    sheet = map_of(plan).own
    (walk,) = lines(sheet, "walk")
    assert not plan.rides and metres(sheet, walk) > 1.5 * metres(sheet, walk[[0, -1]])  # round by a bridge


def test_a_ride_goes_on_through_a_change_of_trip(tmp_path):
    trips = "route_id,service_id,trip_id,block_id\na,all,a,1\nb,all,b,1"
    feed = write_feed(tmp_path, {"a": "Z 7:50, A 8:00, B 8:10", "b": "B 8:10, C 8:20, D 8:30"}, trips=trips)
    sheet = drawn(feed, "A", "C").own
    (ride,) = lines(sheet, "ride")
    assert metres(sheet, ride) == pytest.approx(22_240, rel=0.01)


def test_with_no_plan_the_soonest_way_is_drawn(town):
    plan = oddsway.plan_journey(town, "Orchard Lane", "Airport", depart="08:00", arrive_by="08:10")
    assert plan.leave is None
    assert lines(map_of(plan).own, "ride")


@pytest.mark.parametrize("seed", range(10))
def test_cropping_and_thinning_leave_what_is_seen(seed):
    random = np.random.default_rng(seed)
    rings = [50 + random.normal(0, 8, (count, 2)).cumsum(0) for count in (300, 3, 200)]
    whole = Outlines.of([np.vstack([ring, ring[0]]) for ring in rings])
    cropped = whole.cropped(FRAME)
    assert len(cropped.part) < len(whole.part)
    assert all(is_filled(cropped, *point) == is_filled(whole, *point) for point in random.uniform(0, 100, (30, 2)))

    smooth = random.normal(0, 0.02, (500, 2)).cumsum(0).cumsum(0)
    thinned = Outlines.of([smooth]).thinned(0.2).points
    assert len(thinned) < 150 and (thinned[[0, -1]] == smooth[[0, -1]]).all()
    assert max(distance_to(thinned, point) for point in smooth) < 0.6


@pytest.mark.parametrize(
    ("coast", "wet", "dry"),
    [
        ([[(-9, 50), (109, 50)]], [(50, 90), (1, 99)], [(50, 10)]),
        ([[(50, 50), (-9, 50)], [(109, 50), (50, 50)]], [(50, 10)], [(50, 90)]),
        ([[(40, -9), (40, 109)], [(60, 109), (60, -9)]], [(10, 50), (90, 50)], [(50, 50)]),
        ([[(60, -9), (60, 109)], [(40, 109), (40, -9)]], [(50, 50)], [(10, 50), (90, 50)]),
        ([[(40, 40), (40, 60), (60, 60), (60, 40), (40, 40)]], [(10, 10)], [(50, 50)]),
        ([[(50, 50), (50, 150), (150, 150), (150, 50), (50, 50)]], [(10, 10), (10, 90), (90, 10)], [(90, 90)]),
        ([[(-9, 50), (80, 50)]], [(50, 90)], [(50, 10), (90, 90)]),
        ([[(-9, -5), (109, -5)]], [], [(50, 50)]),
    ],
    ids=["shore", "in pieces", "isthmus", "strait", "island", "part of an island", "cut short", "out of sight"],
)
def test_the_sea_lies_to_the_right_of_a_coast(coast, wet, dry):
    sea = sea_of(Outlines.of([np.array(part, float) for part in coast]), FRAME, np.array([(20, 20), (70, 70)]))
    assert [is_filled(sea, *point) for point in wet + dry] == [True] * len(wet) + [False] * len(dry)


def test_a_dense_map_loses_its_lesser_ways_and_stays_small(tmp_path, write):
    random = np.random.default_rng(0)
    points = 10 + random.uniform(-0.01, 0.01, (4000, 1, 2)) + random.normal(0, 0.0003, (4000, 12, 2))
    nodes = [
        f'<node id="{n}" lat="{lat:.6f}" lon="{lon:.6f}"/>' for n, (lat, lon) in enumerate(points.reshape(-1, 2), 1)
    ]
    ways = [
        f'<way id="{way + 1}">'
        + "".join(f'<nd ref="{12 * way + n + 1}"/>' for n in range(12))
        + f'<tag k="highway" v="{"primary" if way % 2 else "residential"}"/><tag k="name" v="&lt;i&gt;{way}"/></way>'
        for way in range(4000)
    ]
    streets = write("dense.osm", f"<osm>{''.join(nodes + ways)}</osm>")
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,A,10,10\nB,B,10.005,10"
    feed = write_feed(tmp_path / "feed", {"a": "A 8:00, B 8:10"}, stops=stops)
    timetable = inner(oddsway.read_timetable(feed, date=MONDAY, streets=streets))
    network = NetworkMap(timetable.schedule, timetable.streets)

    whole, close = network.sheet(Frame(10, 10, 17, 2400, 2400)), network.sheet(Frame(10, 10, 17, 400, 400))
    assert [stroke.style for stroke in whole.strokes] == ["primary"]
    assert [stroke.style for stroke in close.strokes] == ["street", "primary"]
    reply = templates().get_template("map.html").module.sheet(whole, "base")
    assert len(gzip.compress(reply.encode())) < 150_000
    assert "&lt;i&gt;" in reply and "<i>" not in reply
