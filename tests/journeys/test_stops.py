import datetime as dt
import pickle

import numpy as np
import pytest

import oddsway
from oddsway.formats.schedules import read_schedule
from oddsway.journeys.feed import geography
from oddsway.views.stops import document, report
from tests.support import MONDAY, run, run_json, write_feed

STOPS = """stop_id,stop_name,stop_lat,stop_lon,stop_code,location_type,parent_station
007,São Brás,10,10,40417,,
7,Straße,10.1,10,,,
NA,High St,10.2,10,,,
east,High St,10.201,10,,,
north,Church,13,10,55,,
south,Church,14,10,55,,
ast,Astoria - Ditmars Blvd,15,10,,1,
ast-n,Northbound,15,10,ab12,0,ast
125,125 St,16,10,7,,
sq,42 St-Union Sq,16.5,10,,,
hb,Zürich Hauptbahnhof,17,10,,,
elm,Elm Green,18,10,,,
bay,Elm Green Bus Bay,18.001,10,,,
oak1,Oak Rd North,19,10,,,
oak2,Oak Rd South,19.001,10,,,
saga,佐賀駅バスセンター,20,10,,,
kasumi,霞ヶ関,21,10,,,"""
TRANSLATIONS = """table_name,field_name,language,translation,record_id,field_value
stops,stop_name,ja-Hrkt,さがえき,saga,
stops,stop_name,en,Kasumigaseki,,霞ヶ関
stops,stop_name,de,Straße,kasumi,
routes,route_long_name,en,Express,saga,"""


@pytest.fixture
def feed(tmp_path):
    return write_feed(tmp_path, {"a": "007 8:00, 7 8:10, east 8:20"}, stops=STOPS, translations=TRANSLATIONS)


@pytest.fixture
def stops(feed):
    return read_schedule([feed], None).stops


FOUND = {
    "007": "007",
    "7": "7",  # an id outranks a code
    "7.0": "7",
    "sao bras": "007",
    "STRASSE": "7",  # a name outranks a translation
    "high st.": "NA east",
    "40417": "007",
    "AB12": "ast-n",
    "Astoria - Ditmars": "ast ast-n",
    "ditmars astoria": "ast ast-n",
    "hig": "NA east",
    "union square 42nd street": "sq",
    "Zuerich HB": "hb",
    "bahnhof": "hb",
    "green": "elm",
    "駅バス": "saga",
    "ﾊﾞｽｾﾝﾀｰ": "saga",
    "サガエキ": "saga",
    "霞ケ関": "kasumi",
    "kasumigaseki": "kasumi",
}
REFUSED = {
    "Church": r"names several places.*'north'.*'south'",
    "55": "names several places",
    "chur": r"fits several places.*'north'.*'south'",
    "oak": r"fits several places.*'oak1'.*'oak2'",
    "h": r"fits several places[^\n]*\n  'High St' \(id 'NA'\)[^\n]*\n  'Zürich Hauptbahnhof'",
    "Sao Brass": r"no stop is called 'Sao Brass'. Nearest:\n  'São Brás' \(id '007'\)",
    "佐賀駅バスセソター": "Nearest:\n  '佐賀駅バスセンター'",
    "12 St": "no stop is called",
    "42": "no stop is called",
    "ra": "no stop is called",
    "Express": "no stop is called",
    "qqqq": "List them with 'oddsway stops'",
    "": "no stop is called",
    "\0\ud800" * 9999: "no stop is called",
}


def test_a_place_is_found_by_id_name_code_or_part_of_a_name(stops):
    for each in (stops, pickle.loads(pickle.dumps(stops))):
        assert {text: " ".join(each.ids[stop] for stop in each.find(text).stops) for text in FOUND} == FOUND


def test_ambiguous_and_unknown_names_list_candidates_with_ids(stops):
    for text, message in REFUSED.items():
        with pytest.raises(oddsway.InputError, match=f"(?s){message}"):
            stops.find(text)


def test_a_tables_stops_have_no_positions_so_only_one_name_is_one_place(write):
    stops = read_schedule(
        [write("t.csv", "from,to,departs,arrives\nElm Green,Elm Green Bay,8:00,9:00")], dt.date.today()
    ).stops
    assert stops.find("bay").name == "Elm Green Bay"
    with pytest.raises(oddsway.InputError, match="several places"):
        stops.find("elm")


def test_a_plan_takes_part_of_a_name(feed):
    plan = oddsway.plan_journey(oddsway.read_timetable(feed, date=MONDAY, max_walk=0), "bras", "high", depart="7:00")
    assert (plan.rides[0].from_id, plan.rides[0].to_id) == ("007", "east")


def test_matches_are_ranked_and_kept_apart_from_near_names(stops):
    def ids(text, limit=None):
        return [[entry["id"] for entry in entries] for entries in document(stops, text, limit).values()]

    assert ids("st") == [["125", "NA", "east", "sq", "7", "kasumi", "ast"], []]
    assert ids("st", 2) == [["125", "NA"], []]
    assert ids("ab12") == ids("AST-N") == [["ast"], []]
    assert ids("Astorya Ditmas") == [[], ["ast"]]
    assert ids("qqqq") == [[], []]
    assert document(stops, "astoria")["stops"] == [
        {
            "id": "ast",
            "name": "Astoria - Ditmars Blvd",
            "latitude": 15,
            "longitude": 10,
            "platforms": ["ast-n"],
            "codes": ["ab12"],
        }
    ]


def test_the_stops_command(feed):
    assert len(run_json("stops", feed)["stops"]) == 16
    lines = run("stops", feed, "chirch").stdout.splitlines()
    assert lines[:2] == ["No stop matches 'chirch'", "These names are the nearest."]
    assert lines[-1].split()[:3] == ["Church", "south", "55"]


def test_stops_of_one_name_are_listed_with_their_lines(tmp_path):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,Mill,10,10\nB,Mill,11,10\nC,Quay,12,10\nD,Mill,13,10"
    routes = "route_id,route_short_name,route_type\nx,10,3\ny,9,3"
    feed = write_feed(tmp_path, {"x": "A 8:00, B 8:30, C 9:00", "y": "B 8:00, C 9:00"}, stops=stops, routes=routes)
    schedule = read_schedule([feed], dt.date.fromisoformat(MONDAY))

    def table(text):
        return report(document(schedule.stops, text), text, schedule).sections[0]

    assert table("mill").header[:3] == ("name", "id", "lines")
    assert sorted(row[1:3] for row in table("mill").rows) == [("A", "10"), ("B", "9, 10"), ("D", "")]
    assert "lines" not in table("quay").header


@pytest.mark.parametrize("reach", [0, 10, 400, 5000, 1e9])
@pytest.mark.parametrize(("north", "east"), [(40, -74), (0, 179.99), (89.97, 0)])
def test_pairs_within_are_all_those_within(north, east, reach):
    latitudes, longitudes = np.random.default_rng(0).uniform(0, 0.02, (2, 200)).round(3) + np.c_[[north, east]]
    latitudes[::17] = np.nan
    points = geography.points(latitudes, longitudes)
    expected = np.nonzero(geography.metres(points[:, None], points[None]) <= reach)
    here, there = geography.pairs_within(points, reach)
    assert np.array_equal(here, expected[0])
    assert np.array_equal(there[np.lexsort((there, here))], expected[1])
