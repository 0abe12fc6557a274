import json
import math
from types import SimpleNamespace

import pandas as pd
import polars as pl
import pytest

from oddsway import InputError, InputWarning
from oddsway.formats.places import read_places

POSITIONS = [[50.5, 8.25], [-30.0, -51.5]]


def feature(longitude, latitude, kind="Point", **more):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": [longitude, latitude]}, **more}


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("id,lon,lat\n007,8.25,50.5\nb,-51.5,-30", ["007", "b"]),
        ("Homes\n\nLatitude;Longitude;Name\n50,5;8,25;Mill\n-30;-51,5;Quay", ["Mill", "Quay"]),
        ("lat,lon\n50.5,8.25\n-30,-51.5", ["1", "2"]),
        ("X,Y,name,zone_id\n8.25,50.5,same,a\n-51.5,-30,same,b", ["a", "b"]),
        ("id,stop_id,lat,lng\na,s1,50.5,8.25\nb,s1,-30,-51.5", ["a", "b"]),
        ("origin,lat,lon\na,50.5,8.25\nb,-30,-51.5", ["a", "b"]),
        (collection(feature(8.25, 50.5, id="a"), feature(-51.5, -30, id=7)), ["a", "7"]),
        (collection(feature(8.25, 50.5, id=0, properties={"ID": "a"}), feature(-51.5, -30, properties={"ID": "b"})), ["a", "b"]),
    ],
)  # fmt: skip
def test_points(write, text, names):
    places = read_places(write("places", text), "origin")
    assert (places.names, places.positions.tolist()) == (names, POSITIONS)


def test_stops_with_positions_stay_stops(write):
    places = read_places(write("stops.txt", "stop_id,name,lat,lon\ns1,Mill,50.5,8.25"), "origin")
    assert (places.names, places.positions) == (["s1"], None)


def test_frames():
    columns = {"id": ["a", "b"], "lat": [50.5, -30], "lon": [8.25, -51.5]}

    class Projected(pd.DataFrame):
        """As much of a GeoPandas frame as is read."""

        crs = to_crs = "EPSG:3857"
        shapes = (SimpleNamespace(__geo_interface__=feature(*row[::-1])["geometry"]) for row in POSITIONS)
        geometry = SimpleNamespace(to_crs=lambda system: Projected.shapes if system == 4326 else None)

    indexed = pd.DataFrame(columns).set_index("id")
    for frame in (pl.DataFrame(columns, strict=False), pd.DataFrame(columns), indexed, Projected({"id": ["a", "b"]})):
        places = read_places(frame, "origin")
        assert (places.names, places.positions.tolist()) == (["a", "b"], POSITIONS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,lat,lon\na,50,8\na,51,8", "line 3, column 'id': 'a' is on line 2 too"),
        ("id,lat,lon\na,50,", "line 2, column 'lon'.*empty"),
        ("id,lat,jobs\na,50,3", "no column 'longitude'"),
        ("id,x,y\na,477000,5540000", "line 2, column 'y'.*in degrees"),
        ("id,lat,lon", "no stops or points|no rows"),
        (collection(), "no stops or points"),
        (collection(feature(8, 50, "Polygon")), "feature 1: it is a 'Polygon'.*centroid"),
        (collection(feature(8, 50), {"geometry": None}), "feature 2: it has no position"),
        (collection(feature("east", 50)), "feature 1, column 'longitude'"),
        (collection(feature(8, 50), crs={"properties": {"name": "EPSG:3857"}}), "'EPSG:3857'; save it in degrees"),
        ('{"type":\n', "line 2: not GeoJSON"),
        ('[{"lat": 1}]', "not a GeoJSON FeatureCollection"),
        ('{"a":' * 100_000, "nested too deeply"),
    ],
    ids=range(13),
)
def test_bad_places_are_refused(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_places(write("places", text), "origin")


def test_counts(write):
    places = read_places(write("p.csv", "id,lat,lon,Jobs,debt,none\na,1,1,4,-1,\nb,1,1,,0,\nc,1,1,NA,0,"), "origin")
    with pytest.warns(InputWarning, match="line 3: 'Jobs' is missing for 2 places"):
        assert places.amounts("jobs") == pytest.approx([4, math.nan, math.nan], nan_ok=True)
    for header, cause in {"debt": "below 0", "none": "every cell is empty", "id": "line 2", "x": "no column"}.items():
        with pytest.raises(InputError, match=cause):
            places.amounts(header)


@pytest.mark.parametrize("row", ["a;52.520;13.405", "a;52,520;13,405", "a;52.52°;13.405°"])
def test_degrees_have_no_thousands(write, row):
    assert read_places(write("p.csv", f"id;lat;lon\n{row}"), "origin").positions.tolist() == [[52.52, 13.405]]


def test_a_row_of_totals_is_no_place(write):
    rows = "id,lat,lon\na,1.5,2\nb,2,3\nTotal,"
    assert read_places(write("p.csv", rows + "2.1,3"), "origin").names == ["a", "b", "Total"]
    with pytest.raises(InputError, match=r"line 4.*the row holds totals"):
        read_places(write("p.csv", rows + "3.5,5"), "origin")
