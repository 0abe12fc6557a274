"""Reading records: folders, pieces, clocks, and what a feed adds."""

import datetime as dt
import gzip

import numpy as np
import polars as pl
import pytest

import oddsway
from oddsway import InputError, InputWarning
from oddsway.base.handle import inner
from oddsway.formats.observed.history import read_history
from oddsway.formats.observed.timetable import stop_zones
from oddsway.formats.schedules import read_if_given
from oddsway.formats.tables import pieces
from oddsway.journeys.odds.rules import parse_route_type
from tests.support import write_feed

VISITS = "service_date,trip_id_performed,trip_stop_sequence,stop_id,schedule_arrival_time,actual_arrival_time"


def visit_rows(day, offset="+02:00", runs=3):
    """Runs of three stops, of which run n is n minutes late."""
    return [
        f"{day},r{run},{call},s{call},{day}T{6 + run % 12:02}:{call}0:00{offset},{day}T{6 + run % 12:02}:{call}{run % 10}:00{offset}"
        for run in range(runs)
        for call in range(3)
    ]


def table(rows, header=VISITS):
    return "\n".join([header, *rows, ""])


def minutes_late(history):
    return (history.arrival_delay / 60).tolist()


def assert_same(history, other):
    for name, value in vars(history).items():
        if name != "source":
            assert np.array_equal(value, getattr(other, name)), name


def test_a_folder_of_day_folders_is_read_as_one(write):
    days = "2024-06-03", "2024-06-04"
    for day in days:
        write(f"days/{day}/stop_visits.csv.gz", gzip.compress(table(visit_rows(day)).encode()))
        write(f"days/{day}/.stop_visits.csv.gz.1f.tmp", "half written")
        write(f"days/{day}/journal.csv", "of the recorder")
    write("days/2024-06-05/stop_visits.csv", table([]))
    write("days/.state/stop_visits.csv", "of the recorder")
    folder = write("days/notes.csv", "a,b").parent
    whole = write("whole/stop_visits.csv", table([row for day in days for row in visit_rows(day)])).parent
    assert_same(read_history(folder), read_history(whole))


def test_a_folder_without_records_is_refused(write):
    with pytest.raises(InputError, match="no stop_visits table"):
        read_history(write("days/2024-06-03/trips_performed.csv", "a").parent.parent)


@pytest.mark.parametrize("form", ["csv", "gzip", "titled", "quoted", "parquet", "frame"])
def test_pieces_give_what_the_whole_gives(write, tmp_path, monkeypatch, form):
    rows = visit_rows("2024-06-03", runs=200) + visit_rows("2024-06-04", runs=200)
    source = write("visits.csv", table(rows))
    whole = read_history(source, zone="Europe/Berlin")
    frame = pl.read_csv(source, try_parse_dates=True)
    frame.write_parquet(tmp_path / "visits.parquet")
    source = {
        "csv": source,
        "gzip": write("visits.csv.gz", gzip.compress(table(rows).encode())),
        "titled": write("titled.csv", "\ufeffAll visits\n\n" + table(rows).replace(",", ";").replace("\n", "\r\n")),
        "quoted": write("quoted.csv", table([f'{row},"two\nlines"' for row in rows], VISITS + ",note")),
        "parquet": tmp_path / "visits.parquet",
        "frame": frame,
    }[form]
    monkeypatch.setattr(pieces, "PIECE_BYTES", 20_000)
    monkeypatch.setattr(pieces, "PIECE_ROWS", 250)
    steps = []
    assert_same(read_history(source, zone="Europe/Berlin", progress=steps.append), whole)
    assert len(steps) > 3
    assert steps[-1] == 1


@pytest.mark.parametrize("spoiled", ["2024-06-03,r,1,s,08:00,soon", "2024-06-03,r,1,s,08:00,08:00,more"])
def test_a_fault_in_a_later_piece_names_its_line(write, monkeypatch, spoiled):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 20_000)
    with pytest.raises(InputError, match="line 1202"):
        read_history(write("visits.csv", table([*visit_rows("2024-06-03", runs=400), spoiled])))


def test_the_order_of_rows_does_not_matter(write):
    rows = visit_rows("2024-06-03")
    by_stop = sorted(rows, key=lambda row: row.split(",")[3], reverse=True)
    assert_same(read_history(write("a.csv", table(rows))), read_history(write("b.csv", table(by_stop))))


def test_a_late_row_settles_the_order_of_day_and_month(write, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 20_000)
    rows = [f"5/4/2026,t{run},a,08:00,08:01" for run in range(3000)] + ["5/14/2026,t,a,08:00,08:03"]
    history = read_history(write("us.csv", table(rows, "date,trip,stop,scheduled,actual")))
    assert {dt.date.fromordinal(day).isoformat() for day in history.day} == {"2026-05-04", "2026-05-14"}


@pytest.mark.parametrize(
    ("scheduled", "actual", "late"),
    [
        ("2024-06-03T08:00:00+05:30", "2024-06-03 02:34:00Z", 4),
        ("2024-06-03T08:00-03:30", "2024-06-03T11:32:59.6+00:00", 3),
        ("2024-06-03 08:00", "2024-06-03T06:05:00Z", 5),
        ("2024-03-31 01:55", "2024-03-31 03:05", 10),
        ("2024-10-27 02:55", "2024-10-27 03:02", 7),
        ("2024-10-27T02:55+02:00", "2024-10-27T02:05+01:00", 10),
        ("23:58", "00:04", 6),
    ],
)
def test_lateness_is_the_time_that_passed(write, scheduled, actual, late):
    records = write("seen.csv", f"scheduled,actual\n{scheduled},{actual}")
    assert minutes_late(read_history(records, zone="Europe/Berlin")) == [late]


@pytest.mark.parametrize("offset", ["Z", "+00:00"])
def test_records_in_utc_teach_no_hours_without_a_zone(write, offset):
    days = [f"2024-06-{day:02}" for day in range(1, 21)]
    folder = write("r/stop_visits.csv", table([row for day in days for row in visit_rows(day, offset)])).parent
    with pytest.warns(InputWarning, match="in UTC.*--zone"):
        assert not any(rule.hours for rule in inner(oddsway.learn_odds(folder).odds).rules)
    hours = {rule.hours for rule in inner(oddsway.learn_odds(folder, zone="Asia/Tokyo").odds).rules}
    assert (17 * 3600, 18 * 3600) in hours


def test_a_recording_in_london_in_winter_is_local(write):
    folder = write("days/2024-01-08/stop_visits.csv", table(visit_rows("2024-01-08", "+00:00"))).parent.parent
    assert read_history(folder).knows_local_time


def test_utc_beside_a_local_clock_is_warned_of(write):
    with pytest.warns(InputWarning, match="others name no zone"):
        read_history(write("seen.csv", "scheduled,actual\n2024-06-03 08:00,2024-06-03T13:02Z"))


@pytest.mark.parametrize(
    ("header", "visits", "late"),
    [
        ("stop_id", ["A,06:00", "B,06:21", "A,06:42"], [0, 1, 2]),
        ("stop_id,scheduled_stop_sequence", ["A,1,06:25", "B,2,06:45", "A,3,07:05"], [25, 25, 25]),
        ("stop_id,scheduled_stop_sequence", ["A,0,06:00", "B,1,06:21", "A,2,06:42"], [0, 1, 2]),
        ("scheduled_stop_sequence", ["1,06:00", "2,06:21", "3,06:42"], [0, 1, 2]),
    ],
)
def test_a_feed_gives_the_scheduled_times_of_a_loop(tmp_path, write, header, visits, late):
    feed = write_feed(tmp_path / "feed", {"loop": "A 8:00, B 8:20, A 8:40"}, zone="Europe/Berlin")
    write("r/trips_performed.csv", "service_date,trip_id_performed,trip_id_scheduled\n2024-06-03,p,loop")
    rows = [f"2024-06-03,p,{visit[:-5]}2024-06-03T{visit[-5:]}Z" for visit in visits]
    folder = write("r/stop_visits.csv", table(rows, f"service_date,trip_id_performed,{header},actual_arrival_time"))
    history = read_history(folder.parent, read_if_given(feed))
    assert minutes_late(history) == late
    assert [history.stops[stop] for stop in history.stop] == ["A", "B", "A"]


def test_each_stop_keeps_the_clock_that_the_feed_gives_it(tmp_path, write):
    stops = "stop_id,stop_lat,stop_lon,stop_timezone\nA,1,1,\nB,2,2,America/Chicago"
    feed = write_feed(tmp_path / "feed", {"a": "A 8:00, B 12:00"}, zone="America/New_York", stops=stops)
    history = read_history(
        write("seen.csv", "date,trip,stop,actual\n2024-06-03,a,A,08:01\n2024-06-03,a,B,11:07"), read_if_given(feed)
    )
    assert minutes_late(history) == [1, 7]
    assert history.utc_offset.tolist() == [-4 * 3600, -5 * 3600]


def test_stops_in_several_zones_keep_their_clocks_across_a_change(write):
    flights = [("03-09", "-05:00"), ("03-11", "-04:00")]
    rows = [
        f"2024-{day},f,{call},{stop},2024-{day}T{time},"
        for day, east in flights
        for call, (stop, time) in enumerate([("JFK", f"08:00{east}"), ("PHX", "11:00-07:00")])
    ]
    history = read_history(write("r/stop_visits.csv", table(rows)).parent)
    zones = dict(zip(history.stops, stop_zones(history), strict=True))
    for day, east in flights:
        noon = dt.datetime.fromisoformat(f"2024-{day}T12:00")
        assert [noon.replace(tzinfo=zones[stop]).isoformat()[-6:] for stop in ("JFK", "PHX")] == [east, "-07:00"]


@pytest.mark.parametrize(
    ("name", "route_type"),
    [
        ("Rail Replacement Bus Service", 3),
        ("Replacement Rail Service", 2),
        ("Tram / Streetcar / Light rail", 0),
        ("Subway / Metro", 1),
        ("Rail Taxi Service", 1500),
        ("Funicular railway", 7),
        ("Suburban Railway", 109),
        ("Inter Regional Rail Service", 103),
        ("Trolleybus Service", 11),
        ("Chair Lift Service", 6),
        ("Airport express bus", 3),
    ],
)
def test_names_of_modes(name, route_type):
    assert parse_route_type(name) == route_type


def test_a_column_of_delays_stands_for_actual_times(write):
    assert minutes_late(read_history(write("a.csv", "scheduled,Delay (s)\n08:00,90\n09:00,-20"))) == [1.5, 0]
    with pytest.raises(InputError, match="minutes or seconds"):
        read_history(write("b.csv", "scheduled,delay\n08:00,90"))


def test_columns_are_accounted_for(write):
    with pytest.warns(InputWarning, match="no column 'cancelled'.*Not used: 'outcome'.*--cancelled-column"):
        read_history(write("a.csv", "date,trip,stop,route,scheduled,actual,outcome\n2024-06-03,a,A,r,8:00,8:01,ran"))
    with pytest.raises(InputError, match="could each be the column 'actual'"):
        read_history(write("b.csv", "scheduled,actual time,actual arrival\n8:00,8:01,8:02"))


def test_a_recording_gives_exact_route_types_and_guarded_ids(write):
    trips = "service_date,trip_id_performed,route_id,route_type,route_type_agency\n"
    write("r/trips_performed.csv", trips + "2024-06-03,r0,'=S1,Rail,109\n2024-06-03,r1,x,Bus,101")
    history = read_history(write("r/stop_visits.csv", table(visit_rows("2024-06-03", runs=2))).parent)
    assert (history.route_ids, history.route_types.tolist()) == (["=S1", "x"], [109, 3])


def test_pieces_with_blank_rows_keep_their_lines(write, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 100)
    monkeypatch.setattr(pieces, "_SAMPLE_BYTES", 50)
    path = write("r.csv", "a,b\n" + "".join(f"{line},x\n,\n" for line in range(2, 200, 2)))
    columns = [piece.table.column(0) for piece in pieces.read_pieces(path, ["a", "b"])]
    assert len(columns) > 3
    assert all(column.numbers().tolist() == column.origin.lines.tolist() for column in columns)
