"""What a feed says that does not change its times, but that a user must hear of."""

import datetime as dt
import pickle
import shutil
import zoneinfo
from importlib import resources

import pytest

from oddsway import InputError, InputWarning
from oddsway.base import zones
from oddsway.formats.schedules import read_schedule
from oddsway.journeys.feed.validity import validity_warnings
from tests.support import write_feed

TRIPS = {"a": "A 8:00, B 8:10, C 8:20", "b": "B 8:15, D 8:30"}
DATE = dt.date(2024, 6, 3)


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ({"routes": "route_id,route_type,continuous_drop_off\na,3,0\nb,3,1"}, "continuous_drop_off between stops"),
        ({"transfers": "from_stop_id,from_trip_id,to_trip_id,transfer_type\nB,a,b,4"}, "1 in-seat transfer in the mid"),
        ({"calendar_dates": "service_id,date,exception_type\nall,20240604,2\nall,20240604,1"}, "line 3: an earlier"),
        ({"feed_info": "feed_lang,feed_end_date\nen,soon"}, "feed_info.txt, line 2: feed_end_date"),
        ({"pathways": "pathway_id,from,to\np,A,B"}, "pathways.txt, which cannot be read .*no column 'from_stop_id'"),
    ],
)
def test_what_is_not_used_is_warned_of(tmp_path, files, warning):
    with pytest.warns(InputWarning, match=warning):
        read_schedule([write_feed(tmp_path, TRIPS, **files)], DATE)


@pytest.mark.parametrize(
    ("dates", "limit"),
    [("20240603,20240603", ""), (",", ""), (",20240602", "until 2024-06-02"), ("20240604,", "from 2024-06-04")],
)
def test_a_day_outside_the_dates_of_feed_info_is_doubtful(tmp_path, dates, limit):
    feed = write_feed(tmp_path / "town", TRIPS, feed_info=f"feed_lang,feed_start_date,feed_end_date\nen,{dates}")
    schedule = read_schedule([write_feed(tmp_path / "other", TRIPS), feed], DATE)
    expected = f"town: feed_info.txt vouches for its times only {limit}, so those of {DATE} may be wrong or incomplete"
    assert validity_warnings(schedule, DATE.toordinal()) == ([expected] if limit else [])


def test_zones_come_from_tzdata_whatever_the_machine_has(tmp_path, monkeypatch):
    (tmp_path / "Asia").mkdir()
    shutil.copy(resources.files("tzdata") / "zoneinfo/UTC", tmp_path / "Asia/Thimphu")
    monkeypatch.setattr(zones, "_LOADED", {})
    zoneinfo.reset_tzpath([str(tmp_path)])
    try:
        zone = zones.time_zone("Asia/Thimphu")
    finally:
        zoneinfo.reset_tzpath()
    assert zone.utcoffset(dt.datetime(2024, 6, 3)) == dt.timedelta(hours=6)
    assert pickle.loads(pickle.dumps(zone)) is zone
    with pytest.raises(InputError, match="not a time zone"):
        zones.time_zone("../zones")


def test_pathways_as_a_spreadsheet_saves_them(tmp_path):
    table = "from_stop_id;to_stop_id;length;traversal_time\nA;B;120,5;1.000\nB;C;80;NaN"
    pathways = read_schedule([write_feed(tmp_path, TRIPS, pathways=table)], DATE).pathways
    assert (pathways.metres.tolist(), pathways.seconds.tolist()) == ([120.5, 80], [1000, 0])
