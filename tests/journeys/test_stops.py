import pytest

import oddsway
from tests.support import MONDAY, run_json, write_feed

STOPS = """stop_id,stop_name,stop_lat,stop_lon
007,São Brás,10,10
7,Straße,11,10
NA,High St,12,10
east,High St,12.001,10
north,Church,13,10
south,Church,14,10"""


@pytest.fixture
def feed(tmp_path):
    return write_feed(tmp_path, {"a": "007 8:00, 7 8:10, east 8:20"}, stops=STOPS)


def ends(feed, start, end):
    ride = oddsway.plan_journey(oddsway.read_timetable(feed, date=MONDAY, max_walk=0), start, end, depart="7:00").rides[
        0
    ]
    return ride.from_id, ride.to_id


def test_names_match_whatever_the_case_or_accents(feed):
    assert ends(feed, "sao bras", "STRASSE") == ends(feed, "007", "7") == ("007", "7")


def test_same_named_stops_that_stand_together_are_one_place(feed):
    assert ends(feed, "7", "high st.") == ("7", "east")


def test_ambiguous_and_unknown_names_list_candidates_with_ids(feed):
    with pytest.raises(oddsway.InputError, match=r"(?s)several places.*'north'.*'south'"):
        ends(feed, "7", "Church")
    with pytest.raises(oddsway.InputError, match=r"(?s)no stop is called 'Sao Brass'.*'007'"):
        ends(feed, "Sao Brass", "7")


def test_the_stops_command(feed):
    assert [stop["id"] for stop in run_json("stops", feed, "high")["stops"]] == ["NA", "east"]
    assert len(run_json("stops", feed)["stops"]) == 6
