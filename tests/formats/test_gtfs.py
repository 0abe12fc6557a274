"""A small feed for each feature, whose answer would differ without it."""

import zipfile

import pytest

import oddsway
from oddsway import InputError, InputWarning
from tests.support import MONDAY, WEEK, feed_files, write_feed

TRANSFERS = (
    "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id,from_trip_id,to_trip_id\n"
)
STOPS = "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
ONE_RIDE = {"a": "A 8:00, B 8:30"}
TIGHT_CHANGE = {"a": "A 8:00, B 8:10", "b1": "B 8:11, C 8:20", "b2": "B 8:14, C 8:30", "c": "B 8:30, C 8:40"}


def earliest(*sources, start="A", end="B", depart="07:00", date=MONDAY, within="23:59", **options):
    timetable = oddsway.read_timetable(*sources, date=date, **options)
    plan = oddsway.plan_journey(timetable, start, end, depart=depart, stranded_at=within, odds=oddsway.Odds())
    return plan.expected_arrival and plan.expected_arrival.isoformat()


@pytest.fixture
def arrival(tmp_path):
    def arrival(trips, files=(), **asked):
        found = earliest(write_feed(tmp_path, trips, **dict(files)), **asked)
        return found and found.removeprefix(f"{MONDAY}T").removesuffix("+00:00").removesuffix(":00")

    return arrival


@pytest.mark.parametrize("folder", ["", "inner/", "deep/inside/"])
def test_zip_with_or_without_a_folder(tmp_path, folder):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for name, text in feed_files(ONE_RIDE).items():
            archive.writestr(folder + name, text)
            archive.writestr(f"__MACOSX/{name}", "junk")
    assert earliest(tmp_path / "feed.zip") == f"{MONDAY}T08:30:00+00:00"


def test_several_feeds_in_different_zones(tmp_path):
    stops = STOPS + "{},x,10,10,,\n{},Border,20,20,,"
    west = write_feed(tmp_path / "west", {"a": "A 8:00, 1 8:30"}, zone="Europe/Lisbon", stops=stops.format("A", 1))
    trips = {"a": "1 9:00, C 9:20", "b": "1 9:40, C 10:00"}
    east = write_feed(
        tmp_path / "east", trips, zone="Europe/Madrid", stops=stops.replace("10,10", "30,30").format("C", 1)
    )
    assert earliest(west, east, end="C") == f"{MONDAY}T10:00:00+02:00"
    assert earliest(west, east, end="west:1") == f"{MONDAY}T08:30:00+01:00"


def test_calendar_and_calendar_dates(arrival):
    trips = {"a": "A 8:00, B 8:30", "b": "A 9:00, B 9:30"}
    files = {
        "trips": "route_id,service_id,trip_id\na,early,a\nb,late,b",
        "calendar": f"{WEEK}\nearly,0,1,1,1,1,1,1,20240101,20241231\nlate,1,1,1,1,1,1,1,20240101,20241231",
    }
    exceptions = "service_id,date,exception_type\n"
    assert arrival(trips, files) == "09:30"
    assert arrival(trips, files | {"calendar_dates": exceptions + "early,20240603,1"}) == "08:30"
    alone = {"calendar": None, "calendar_dates": exceptions + "late,20240603,1\nearly,20240604,1"}
    assert arrival(trips, files | alone) == "09:30"


def test_a_date_with_no_service_says_which_have_some(tmp_path):
    feed = write_feed(tmp_path, ONE_RIDE, calendar_dates="service_id,date,exception_type\nall,20240603,2")
    with pytest.warns(InputWarning, match="from 2024-01-01 to 2024-12-31.*2024-06-02 and 2024-06-04"):
        timetable = oddsway.read_timetable(feed, date=MONDAY)
    plan = oddsway.plan_journey(timetable, "A", "B", depart="07:00", arrive_by="12:00")
    assert (plan.optimum, plan.leave) == (0, None)
    assert "2024-06-04" in plan.reason


def test_times_past_midnight_from_days_back(arrival):
    files = {"calendar": None, "calendar_dates": "service_id,date,exception_type\nall,20240531,1"}
    assert arrival({"a": "X 20:00, A 80:00, B 81:15"}, files) == "09:15"


def test_journeys_over_several_days(tmp_path):
    feed = write_feed(tmp_path, {"a": "A 22:00, B 50:00", "b": "B 1:00, C 3:00"})
    assert earliest(feed, end="C", within=None) == "2024-06-06T03:00:00+00:00"
    plan = oddsway.plan_journey(oddsway.read_timetable(feed, date=MONDAY), "A", "B", arrive_by="02:30")
    assert plan.leave.isoformat() == "2024-06-01T22:00:00+00:00"


@pytest.mark.parametrize(("date", "expected"), [("2024-03-31", "00:30:00+01:00"), ("2024-10-27", "02:30:00+02:00")])
def test_clock_changes_count_from_noon(tmp_path, date, expected):
    feed = write_feed(tmp_path, {"a": "A 1:10, B 1:30"}, zone="Europe/Berlin")
    assert earliest(feed, date=date, depart="00:00") == f"{date}T{expected}"


def test_frequencies_in_seconds_with_the_end_left_out(arrival):
    files = {"frequencies": "trip_id,start_time,end_time,headway_secs\na,06:00:00,07:01:30,90"}
    assert arrival({"a": "A 12:00, B 12:10"}, files, depart="06:00:01") == "06:11:30"
    assert arrival({"a": "A 12:00, B 12:10"}, files, depart="07:00:01") is None


def test_blank_times_go_by_distance(arrival):
    trips = {"a": "A 8:00, B ?, C 8:40"}
    assert arrival(trips, {"stops": STOPS + "A,A,10,10,,\nB,B,10.1,10,,\nC,C,10.4,10,,"}) == "08:10"
    assert arrival(trips, {"stops": "stop_id\nA\nB\nC"}) == "08:20"
    shaped = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled\n"
    assert (
        arrival(trips, {"stop_times": shaped + "a,8:00:00,8:00:00,A,1,0\na,,,B,2,3\na,8:40:00,8:40:00,C,3,4"})
        == "08:30"
    )


@pytest.mark.parametrize("station", ["S,S,20,20,1,\n", ""])
def test_stations_join_their_platforms_even_when_missing(arrival, station):
    files = {"stops": f"{STOPS}{station}A,A,10,10,,\nP,P,20,20,0,S\nQ,Q,20.1,20,0,S\nB,B,30,30,,"}
    trips = {"a": "A 8:00, P 8:10", "b": "Q 8:12, B 8:30"}
    assert arrival(trips, files) == "08:30"
    assert arrival(trips, files, start="S") == "08:30"


def test_pickup_and_drop_off_bans(arrival):
    trips = {"a": "A 8:00 no-pickup, B 8:10", "b": "A 8:05, B 8:15 no-drop, C 8:20", "c": "A 8:20, B 8:30"}
    assert arrival(trips) == "08:30"


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("", "08:30"),
        ("B,B,0,,,,,", "08:30"),
        ("B,B,1,,,,,", "08:20"),
        ("B,B,2,600,,,,", "08:40"),
        ("B,B,3,,,,,", None),
        ("B,B,3,,a,b,,", "08:40"),
        ("B,B,3,,,,,\nB,B,0,,a,c,,", "08:40"),
        ("B,B,1,,,,a,b1\nB,B,3,,a,b,,", "08:20"),
        ("B,B,3,,,,,b2", "08:40"),
        (",,4,,,,a,b1", "08:20"),
        (",,5,,,,a,b1", "08:30"),
    ],
)
def test_transfers(arrival, rules, expected):
    assert arrival(TIGHT_CHANGE, {"transfers": TRANSFERS + rules}, end="C") == expected


def test_a_platforms_rule_beats_its_stations(arrival):
    files = {"stops": f"{STOPS}S,S,20,20,1,\nA,A,10,10,,\nB,B,20,20,0,S\nC,C,30,30,,"}
    assert arrival(TIGHT_CHANGE, files | {"transfers": TRANSFERS + "S,S,2,600,,,,"}, end="C") == "08:40"
    assert arrival(TIGHT_CHANGE, files | {"transfers": TRANSFERS + "B,B,1,,,,,\nS,S,2,600,,,,"}, end="C") == "08:20"


def test_a_block_alone_does_not_let_one_stay_seated(arrival):
    trips = "route_id,service_id,trip_id,block_id\na,all,a,1\nb,all,b1,1\nb,all,b2,2\nc,all,c,3"
    assert arrival(TIGHT_CHANGE, {"trips": trips}, end="C") == "08:30"


def test_walks_between_nearby_stops_and_at_both_ends(arrival):
    files = {
        "stops": STOPS + "A,A,10,10,,\nP,P,20,20,,\nQ,Q,20.003,20,,\nB,B,30,30,,\nH,H,10.001,10,,\nW,W,30.001,30,,"
    }
    trips = {"a": "A 8:00, P 8:10", "b": "Q 8:14, B 8:20", "c": "Q 8:15, B 8:30"}
    assert arrival(trips, files) == "08:30"
    assert arrival(trips, files, max_walk=300) is None
    assert arrival(trips, files, start="H", end="W") == "08:31:33"
    assert arrival(trips, files, start="H", depart="07:59") is None


def test_zero_second_hops_loops_and_overtaking(arrival):
    instant = {"c": "Y 8:00, B 8:00", "b": "X 8:00, Y 8:00", "a": "A 8:00, X 8:00"}
    assert arrival(instant, min_change=0) == "08:00"
    assert arrival({"a": "B 8:00, A 8:00, C 8:00"}) is None
    assert arrival({"a": "B 7:50, A 8:00, C 8:10, B 8:20"}) == "08:20"
    assert arrival({"a1": "A 8:00, B 9:00", "a2": "A 8:10, B 8:40"}) == "08:40"


def test_times_that_wrap_at_midnight(arrival):
    assert arrival({"a": "X 23:40, A 23:55, B 0:10"}, within="30:00") == "2024-06-04T00:10"


def test_duplicate_rows_padded_headers_and_marks(arrival):
    files = {name[:-4]: text for name, text in feed_files(ONE_RIDE).items()}
    for name, text in files.items():
        header, _, body = text.partition("\n")
        files[name] = f"\ufeff {header.replace(',', ' , ')}\r\n{body}\n\n{body}".encode()
    assert arrival(ONE_RIDE, files) == "08:30"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Zürich Höngg", "cp1252"),
        ("佐賀駅バスセンター", "cp932"),
        ("Площадь Революции", "cp1251"),
        ("Wrocław Główny", "cp1250"),
    ],
)
def test_legacy_encodings(arrival, name, encoding):
    with pytest.warns(InputWarning, match="not UTF-8"):
        assert arrival(ONE_RIDE, {"stops": f"{STOPS}A,A,1,1,,\nB,{name},2,2,,".encode(encoding)}, end=name) == "08:30"


def test_broken_rows_are_skipped_with_one_counted_warning(arrival):
    files = feed_files({"a": "A 8:00, X 18:00, Y 8:10, Z 8:20, B 8:30"})
    broken = '\na,soon,soon,B,9,0,0\na,8:40:00,8:40:00,nowhere,10,0,0\na,"open\na,1,2,3,4,5,6,7,8'
    with pytest.warns(InputWarning, match=r"skipped 5 broken rows \(stop_times.txt, line \d") as caught:
        assert (
            arrival(
                {"a": "A 8:00, X 8:05, Y 8:10, Z 8:20, B 8:30"},
                {"stop_times": files["stop_times.txt"] + broken},
            )
            == "08:30"
        )
    assert len(caught) == 1


def test_flex_trips_are_named_in_a_warning(arrival):
    times = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,location_id\na,8:00:00,8:00:00,A,1,\na,8:30:00,8:30:00,B,2,\na,,,,3,zone"
    with pytest.warns(InputWarning, match="not modelled: flex"):
        assert arrival(ONE_RIDE, {"stop_times": times}) == "08:30"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"stop_times": None}, "no stop_times.txt"),
        ({"stops": None}, "stops.txt is missing"),
        ({"calendar": None}, "neither calendar.txt nor"),
        ({"trips": "trip_id,service_id\na,all"}, "trips.txt: no column 'route_id'"),
        (
            {"agency": "agency_name,agency_timezone\nx,../Mars"},
            "agency.txt, line 2, column 'agency_timezone'",
        ),
        (
            {"frequencies": "trip_id,start_time,end_time,headway_secs" + "\na,0:00:00,700:00:00,1" * 9},
            "past the limit",
        ),
    ],
)
def test_unusable_feeds_are_refused(arrival, files, message):
    with pytest.raises(InputError, match=message):
        arrival(ONE_RIDE, files)
