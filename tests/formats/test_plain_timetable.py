import pandas as pd
import pytest

import oddsway
from tests.support import MONDAY, write_feed

HEADER = "from,to,departs,arrives,runs,trip\n"


def plan(source, start, end, **asked):
    return oddsway.plan_journey(oddsway.read_timetable(source), start, end, **asked)


def test_rows_that_share_a_trip_are_one_run(write):
    table = write("t.csv", HEADER + "b,c,9:00,10:00,0.5,x\na,b,8:00,9:00,0.5,x")
    found = plan(table, "a", "c", depart="7:00", arrive_by="10:00")
    assert (found.probability, len(found.rides), found.odds_assumed) == (0.5, 1, False)


def test_a_run_may_pass_midnight(write):
    found = plan(write("t.csv", HEADER + "a,b,23:00,23:50,1,x\nb,c,0:05,1:00,,x"), "a", "c", depart="22:00")
    assert found.optimum == 3 * 3600


def test_offsets_set_each_stops_clock():
    frame = pd.DataFrame(
        {
            "source": ["LIS"],
            "target": ["JFK"],
            "departs": ["2024-06-03 10:00+01:00"],
            "arrives": ["2024-06-03 13:00-04:00"],
        }
    )
    found = oddsway.plan_journey(
        oddsway.read_timetable(frame, date=MONDAY), "LIS", "JFK", depart="9:00", arrive_by="14:00"
    )
    assert found.rides[0].arrives.isoformat() == "2024-06-03T13:00:00-04:00"
    assert found.odds_assumed


def test_a_table_joins_a_feed_at_the_stops_that_it_names(tmp_path, write):
    feed = write_feed(tmp_path / "feed", {"a": "A 8:00, B 8:30"}, zone="Asia/Tokyo")
    timetable = oddsway.read_timetable(feed, write("boat.csv", HEADER + "B,Isle,9:00,9:45,0.5,"), date=MONDAY)
    found = oddsway.plan_journey(timetable, "A", "Isle", depart="7:00", arrive_by="10:00", odds=oddsway.Odds(0.8))
    assert found.probability == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,b,8:00,9:00,1,x\nc,d,9:00,10:00,1,x", "line 3, column 'from': its trip was last at 'b'"),
        ("a,b,8:00,9:00,1,x\nb,d,8:50,10:00,1,x", "line 3, column 'departs'.*before it has arrived"),
        ("a,b,03/04/2026 8:00,9:00,1,", "line 2, column 'departs'.*day first or month first"),
        ("a,b,8:00,,1,", "line 2, column 'arrives': the cell is empty"),
    ],
)
def test_bad_rows_are_refused(write, rows, message):
    with pytest.raises(oddsway.InputError, match=message):
        oddsway.read_timetable(write("t.csv", HEADER + rows))
