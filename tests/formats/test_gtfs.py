"""Feeds as they are published, and the schedules that are read from them."""

import datetime as dt
import random
import struct
import warnings
import zipfile
import zlib

import inflate64
import numpy as np
import pytest

from oddsway import InputError, InputWarning
from oddsway.columns.cells import clock_text
from oddsway.formats.gtfs import archives, tables
from oddsway.formats.gtfs.reader import read_feed
from oddsway.formats.gtfs.regular import read_regular
from oddsway.formats.schedules import read_schedule
from oddsway.formats.tables.delimited import read_delimited
from oddsway.journeys.feed.soundness import is_sound
from oddsway.journeys.walking.profile import WalkingProfile
from oddsway.journeys.walking.walker import Walker
from tests.formats.feeds import columns, zipped
from tests.support import feed_files, write_feed

STOPS = "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\n"
PATHWAYS = "from_stop_id,to_stop_id,is_bidirectional,length,traversal_time\n"
ONE_RIDE = {"a": "A 8:00, B 8:30"}


def load(*sources):
    schedule = read_schedule(sources, dt.date(2024, 6, 3))
    assert is_sound(schedule)
    return schedule


@pytest.fixture
def read(tmp_path):
    return lambda trips, /, **files: load(write_feed(tmp_path / "feed", trips, **files))


def hours(seconds):
    return clock_text(seconds).removesuffix(":00").removeprefix("0")


def calls(schedule):
    stops, times = schedule.calls.stop.tolist(), schedule.calls.departs.tolist()
    return ", ".join(f"{schedule.stops.ids[stop]} {hours(time)}" for stop, time in zip(stops, times, strict=True))


@pytest.mark.parametrize("folder", ["", "inner/", "deep/inside/", "Windows\\"])
def test_zip_with_or_without_a_folder(write, folder):
    files = {prefix + name: text for name, text in feed_files(ONE_RIDE).items() for prefix in (folder, "__MACOSX/")}
    assert calls(load(write("feed.zip", zipped(files | {"old.zip": "junk"})))) == ONE_RIDE["a"]


def test_an_archive_or_folder_of_several_feeds(write):
    bus, rail = feed_files(ONE_RIDE), feed_files({"r": "B 9:00, C 9:30"})
    folders = {f"{name}/{file}": text for name, feed in (("bus", bus), ("rail", rail)) for file, text in feed.items()}
    side_by_side = {"bus.zip": zipped(bus), "rail.ZIP": zipped(rail), "maps.zip": zipped({"map.pdf": ""})}
    for files in (folders, side_by_side, {"all.zip": zipped(side_by_side)}):
        assert load(write("all.zip", zipped(files))).stops.unique_ids == ["A", "bus:B", "rail:B", "C"]
    for name, content in side_by_side.items():
        folder = write(f"loose/{name}", content).parent
    assert load(folder).routes.feeds == ["bus", "rail"]
    alike = write("state.zip", zipped({"1/gtfs.zip": zipped(bus), "2/gtfs.zip": zipped(rail)}))
    assert load(alike).routes.feeds == ["state/1/gtfs", "state/2/gtfs"]
    assert len(set(load(folder, write("bus.zip", zipped(bus)), write("all.zip", zipped(folders))).routes.feeds)) == 5


def test_one_unusable_feed_among_several_is_left_out(write):
    files = {"bus.zip": zipped(feed_files(ONE_RIDE)), "tram.zip": zipped(feed_files(ONE_RIDE, stops=None))}
    with pytest.warns(InputWarning, match="all.zip/tram.zip: stops.txt is missing; that feed is left out"):
        assert calls(load(write("all.zip", zipped(files)))) == ONE_RIDE["a"]


def test_archives_within_archives_are_bounded(write):
    content = zipped(feed_files(ONE_RIDE))
    for _ in range(5):
        content = zipped({"in.zip": content})
    with pytest.raises(InputError, match="limit of 3 deep"):
        load(write("deep.zip", content))
    padded = zipped({"padding": bytes(2**22)})
    with pytest.raises(InputError, match="times its size"):
        load(write("wide.zip", zipped({f"{number}.zip": padded for number in range(20)}, zipfile.ZIP_DEFLATED)))
    with pytest.raises(InputError, match=r"all.zip/in.zip: the archive is damaged"):
        load(write("all.zip", zipped({"in.zip": "junk"})))


def deflate64(files, stated=len):
    """zipfile cannot write the method, so packed bytes are stored and the directory is then corrected."""
    packed = {}
    for name, text in files.items():
        deflater = inflate64.Deflater()
        packed[name] = deflater.deflate(text.encode()) + deflater.flush()
    content, at = bytearray(zipped(packed)), 0
    for text in files.values():
        at = content.index(b"PK\x01\x02", at + 1)
        struct.pack_into("<H", content, at + 10, 9)
        struct.pack_into("<I", content, at + 16, zlib.crc32(text.encode()))
        struct.pack_into("<I", content, at + 24, stated(text))
    return bytes(content)


def test_deflate64(write):
    files = feed_files({f"a{trip}": f"A 8:00, B 9:{trip % 60:02}" for trip in range(3000)})
    plain = columns(load(write("plain/feed.zip", zipped(files))))
    assert columns(load(write("feed.zip", deflate64(files)))) == plain
    assert columns(load(write("feed.zip", zipped({"in.zip": deflate64(files)})))) == plain
    with pytest.raises(InputError, match="damaged"):
        load(write("feed.zip", deflate64(files, stated=lambda text: 10)))
    damaged = bytearray(deflate64(files))
    damaged[len(damaged) // 2] ^= 1
    with pytest.raises(InputError, match=r"damaged|cannot be unpacked"):
        load(write("feed.zip", bytes(damaged)))


def test_the_quick_reader_agrees_with_the_general_one_or_declines():
    draw, taken = random.Random(0), 0
    usual = ["", "a", " a ", "7", '"a"', '""', '"a,b"', '"say ""a"""', "駅", "12345678", "123456789", "x y!" * 9]
    odd = ['a"b', '"a', '"a" ', ' "a"', '"a\nb"', "a,b", "a\rb", "\x1a", "\n"]
    for _ in range(200):
        cells = usual + draw.sample(odd, draw.random() < 0.3)
        rows = ["p,q,r", *(",".join(draw.choices(cells, k=3)) for _ in range(draw.randrange(1, 9)))]
        data = (draw.choice(["\n", "\r\n", "\n\n"]).join(rows) + draw.choice(["", "\n"])).encode()
        size = draw.choice([1, 7, 999])
        quick = read_regular((data[at : at + size] for at in range(0, len(data), size)), "t", ["p"])
        if quick is not None:
            general = read_delimited(data, "t", ["p", "q", "r"])
            assert [each.texts() for each in quick.load_all()] == [each.texts() for each in general.load_all()], data
            assert quick.origin.lines.tolist() == general.origin.lines.tolist()
            taken += 1
    assert taken > 120


def test_the_quick_reader_keeps_many_like_cells_apart():
    draw = random.Random(0)
    cells = ["x" * draw.randrange(20) + str(draw.randrange(500)) + "y" * draw.randrange(9) for _ in range(30_000)]
    table = read_regular(iter([("p,q\n" + "".join(f"{cell},\n" for cell in cells)).encode()]), "t", ["p"])
    assert table.column(0).texts() == cells
    assert table.column(0).coded()[1] == list(dict.fromkeys(cells))


@pytest.mark.parametrize("name", ["caltrain-2023", "kart-2024", "sao-paulo", "amtrak-2018"])
def test_both_readers_make_the_same_of_a_public_feed(data, name, monkeypatch):
    monkeypatch.setattr(archives, "_CHUNK", 5000)
    quick = columns(read_feed(data / "gtfs" / f"{name}.zip", name))
    monkeypatch.setattr(tables, "read_regular", lambda *_: None)
    assert columns(read_feed(data / "gtfs" / f"{name}.zip", name)) == quick


def test_blank_times_go_by_distance(read):
    trips = {"a": "A 8:00, B ?, C 8:40"}
    assert calls(read(trips, stops=STOPS + "A,A,10,10,,\nB,B,10.1,10,,\nC,C,10.4,10,,")) == "A 8:00, B 8:10, C 8:40"
    assert calls(read(trips, stops="stop_id\nA\nB\nC")) == "A 8:00, B 8:20, C 8:40"
    shaped = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled\n"
    shaped += "a,8:00:00,8:00:00,A,1,0\na,,,B,2,3\na,8:40:00,8:40:00,C,3,4"
    assert calls(read(trips, stop_times=shaped)) == "A 8:00, B 8:30, C 8:40"


@pytest.mark.parametrize(
    ("written", "meant", "warning"),
    [
        ("A 23:40, B 23:55, C 0:10", "A 23:40, B 23:55, C 24:10", None),
        ("A 21:00, B 23:10, C 6:15, D 8:00", "A 21:00, B 23:10, C 30:15, D 32:00", None),
        ("A 23:00, B 23:58-0:02, C 0:30", "A 23:00, B 24:02, C 24:30", None),
        ("A 23:00, B 24:00-0:00, C 0:30", "A 23:00, B 24:00, C 24:30", None),
        ("A 22:00, B 6:00, C 21:00, D 8:30", "A 22:00, B 30:00, C 45:00, D 56:30", None),
        ("A 23:50, B 0:05, C 24:20", "A 23:50, B 24:05, C 24:20", None),
        ("A 23:50, B 24:05, C 0:20", "A 23:50, B 24:05, C 24:20", None),
        ("A 23:00, B ?, C 1:00", "A 23:00, B 24:00, C 25:00", None),
        ("A 18:00, B 9:00", "A 18:00, B 33:00", r"guessed: in 1 trip, .*next day \(stop_times.txt, line 3\)"),
        ("A 8:00, B 22:10, C 8:20, D 8:30", "A 8:00, C 8:20, D 8:30", "1 broken row.*line 3"),
        ("A 20:00, B 20:10, C 2:20, D 20:30", "A 20:00, B 20:10, D 20:30", "1 broken row.*line 4"),
        ("A 12:30, B 12:50, C 1:10", "A 12:30, B 12:50", "1 broken row"),
    ],
)
def test_times_that_wrap_at_midnight_and_times_that_only_seem_to(read, written, meant, warning):
    with pytest.warns(InputWarning, match=warning) if warning else warnings.catch_warnings():
        assert calls(read({"a": written})) == meant


@pytest.mark.parametrize(
    ("rows", "starts"),
    [
        ("a,6:00:00,6:04:30,90,1", ["6:00", "6:01:30", "6:03"]),
        ("a,6:00:00,6:00:00,600,1", ["6:00"]),
        ("a,6:00:00,6:00:00,0,0\na,7:00:00,7:00:00,600,", ["6:00", "7:00"]),
        ("a,6:00:00,6:30:00,600,1\na,6:20:00,6:40:00,600,1", ["6:00", "6:10", "6:20", "6:30"]),
        ("a,23:30:00,0:30:00,1800,1", ["23:30", "24:00"]),
    ],
)
def test_exact_frequencies(read, rows, starts):
    schedule = read(ONE_RIDE, frequencies=FREQUENCIES + rows)
    assert [hours(8 * 3600 + shift) for shift in schedule.starts.shift.tolist()] == starts
    assert schedule.starts.by_frequency.all() and not len(schedule.headways.trip)


def periods(schedule):
    found = columns(schedule)
    return list(zip(*(found[f"headways.{name}"] for name in ("trip", "begins", "ends", "seconds")), strict=True))


def test_headways_are_not_expanded(read):
    schedule = read(ONE_RIDE, frequencies=FREQUENCIES + "a,9:00:00,700:00:00,1,\n" * 9 + "a,6:00:00,9:00:00,600,0")
    assert periods(schedule) == [(0, 6 * 3600, 9 * 3600, 600), (0, 9 * 3600, 700 * 3600, 1)]
    assert not len(schedule.starts.trip)


def test_where_headways_overlap_the_shorter_counts(read):
    draw = random.Random(0)
    given = [(trip, *sorted(draw.sample(range(24), 2)), draw.choice([300, 600, 900])) for trip in [*range(30)] * 3]
    rows = "\n".join(f"a{trip},{begins}:00:00,{ends}:00:00,{headway}," for trip, begins, ends, headway in given)
    with pytest.warns(InputWarning, match="periods of frequencies.txt overlap"):
        found = periods(read({f"a{trip}": ONE_RIDE["a"] for trip in range(30)}, frequencies=FREQUENCIES + rows))
    assert found == sorted(found)
    for trip in range(30):
        for hour in range(24):
            stated = sorted(row[3] for row in given if row[0] == trip and row[1] <= hour < row[2])
            assert [row[3] for row in found if row[0] == trip and row[1] <= hour * 3600 < row[2]] == stated[:1]


def test_a_broken_frequency_is_named(read):
    with pytest.warns(InputWarning, match="frequencies.txt, line 2: it ends before it starts"):
        schedule = read(ONE_RIDE | {"b": "A 9:00, B 9:30"}, frequencies=FREQUENCIES + "a,9:00:00,8:00:00,600,1")
    assert schedule.starts.trip.tolist() == [1]


@pytest.mark.parametrize(
    ("latitudes", "stations"),
    [
        ([10, 10.001, 10.002], ["S", "S", "S", "S"]),
        ([10, 10.1, 10.2], ["A", "B", "C"]),
        ([10.1, 10, 10.001], ["A", "S", "S", "S"]),
        ([10, 10.001, 10.1, 10.2], ["A", "B", "C", "D"]),
        (["", "", 10], ["S", "S", "S", "S"]),
    ],
)
def test_a_missing_parent_joins_only_stops_that_stand_together(read, latitudes, stations):
    stops = read(
        ONE_RIDE, stops=STOPS + "\n".join(f"{'ABCD'[n]},x,{at},10,0,S" for n, at in enumerate(latitudes))
    ).stops
    assert [stops.ids[station] for station in stops.station] == stations
    assert stops.is_station.tolist() == [id_ == "S" for id_ in stops.ids]


def test_a_stop_whose_position_was_exported_as_null_is_kept(read):
    schedule = read(ONE_RIDE, stops=STOPS + "A,A,NULL,\\N,,\nB,B,NaN,10,,")
    assert calls(schedule) == ONE_RIDE["a"]
    assert np.isnan(schedule.stops.longitudes).all()


def test_pathways_give_the_quickest_way_between_stops(read):
    stops = STOPS + (
        "S,S,10,10,1,\nA,A,10,10,0,S\nB,B,10.001,10,0,S\nC,C,10.002,10,0,S\nidle,idle,10,10,0,S\nZ,Z,10.003,10,,\n"
        "hall,,,,3,S\ndoor,door,10.002,10,2,S\nfront,,,,4,C\nback,,,,4,C"
    )
    ways = PATHWAYS + (
        "A,hall,1,120,\nhall,B,1,500,30\nA,B,0,999,\nhall,idle,1,12,0\nidle,front,0,24,\nback,door,1,6,\ndoor,Z,1,,"
    )
    schedule = read({"a": "A 8:00, B 8:10, front 8:20, Z 8:30"}, stops=stops, pathways=ways)
    assert calls(schedule) == "A 8:00, B 8:10, C 8:20, Z 8:30"
    walker, stop = Walker(schedule, None), schedule.stops.ids.index
    metres = {
        ends: round(walker.walk(*map(stop, ends), WalkingProfile(1.2, 0)).metres) for ends in ("AB", "BA", "AC", "CZ")
    }
    assert metres == {"AB": 620, "BA": 620, "AC": 156, "CZ": 117}
    assert walker.walk(stop("A"), stop("B"), WalkingProfile(10, 0)).metres == 620  # 12 + 30 seconds
    assert walker.walk(stop("C"), stop("A"), WalkingProfile(1.2, 0)).metres > 200  # the way in is one-way


def test_impossible_speeds_make_one_warning(read):
    trips = {"a": "A 8:00, B 8:01, C 8:30", "b": "A 9:00, B 9:00, C 9:00, D 9:00", "c": "A 9:00, D 9:30"}
    stops = STOPS + "A,Ash,10,10,,\nB,B,10.03,10,,\nC,Cedar,10.06,10,,\nD,D,10.09,10,,"
    transfers = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nA,B,2,3000\nA,C,2,180\nB,D,1,\nA,D,3,\nD,A,0,"
    with pytest.warns(InputWarning) as caught:
        assert len(read(trips, stops=stops, transfers=transfers).transfers.kind) == 5
    assert [str(each.message).partition(": ")[2] for each in caught] == [
        "impossible speeds, used as given: 1 trip in stop_times.txt (trip 'b': 6.7 km from 'Ash' to 'Cedar' in 0 min); "
        "2 changes in transfers.txt (line 3: 6.7 km from 'Ash' to 'Cedar' in 3 min)"
    ]


@pytest.mark.parametrize(
    ("route_type", "kilometres", "warned"), [(3, 300, 1), (2, 300, 0), (101, 900, 1), (1100, 900, 0)]
)
def test_the_speed_that_is_possible_depends_on_the_vehicle(read, route_type, kilometres, warned):
    stops = f"{STOPS}A,A,10,10,,\nB,B,{10 + kilometres / 111},10,,"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read({"a": "A 8:00, B 9:00"}, stops=stops, routes=f"route_id,route_type\na,{route_type}")
    assert len(caught) == warned


def test_getting_on_and_off(read):
    times = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n" + "\n".join(
        f"a,8:{n}0:00,,{'AB'[n % 2]},{n},{types}" for n, types in enumerate(["2,1", ",", "3,3", "1,2"])
    )
    found = read(ONE_RIDE, stop_times=times).calls
    assert np.array([found.pickup, found.drop_off, found.must_book], int).tolist() == [
        [1, 1, 1, 0],
        [0, 1, 1, 1],
        [1, 0, 0, 1],
    ]


def test_colours_and_agencies_of_routes(read):
    routes = 'route_id,agency_id,route_color,route_text_color\na,,#ff00aa,red\nb,one,0039A6,"000000;x"'
    agency = "agency_id,agency_timezone\none,UTC"
    found = read(ONE_RIDE, routes=routes, agency=agency).routes
    assert (found.colours, found.text_colours, found.agencies) == (["FF00AA", "0039A6"], ["", ""], ["one", "one"])
    assert read(ONE_RIDE, routes=routes, agency=agency + "\ntwo,UTC").routes.agencies == ["", "one"]


def test_blocks_of_different_feeds_never_meet(tmp_path):
    trips = "route_id,service_id,trip_id,block_id\nunknown,all,x,7\nunknown,all,y,8\na,all,a,9\na,all,a2,"
    feeds = [write_feed(tmp_path / name, ONE_RIDE, trips=trips) for name in "pq"]
    with pytest.warns(InputWarning, match="skipped 2"):
        assert load(*feeds).trips.block.tolist() == [0, -1, 2, -1]


def test_duplicate_rows_padded_headers_and_marks(read):
    files = {name[:-4]: text for name, text in feed_files(ONE_RIDE).items()}
    for name, text in files.items():
        header, _, body = text.partition("\n")
        files[name] = f"\ufeff {header.replace(',', ' , ')}\r\n{body}\n\n{body}".encode()
    assert calls(read(ONE_RIDE, **files)) == ONE_RIDE["a"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Zürich Höngg", "cp1252"),
        ("佐賀駅バスセンター", "cp932"),
        ("Площадь Революции", "cp1251"),
        ("Wrocław Główny", "cp1250"),
    ],
)
def test_legacy_encodings(read, name, encoding):
    with pytest.warns(InputWarning, match="not UTF-8"):
        assert read(ONE_RIDE, stops=f"{STOPS}A,A,1,1,,\nB,{name},1.1,1,,".encode(encoding)).stops.names[1] == name


def test_broken_rows_are_skipped_with_one_counted_warning(read):
    trips = {"a": "A 8:00, X 18:00, Y 8:20, Z 8:30, B 8:40"}
    broken = '\na,soon,soon,B,9,0,0\na,8:50:00,8:50:00,nowhere,10,0,0\na,"open\na,1,2,3,4,5,6,7,8'
    with pytest.warns(InputWarning, match=r"skipped 5 broken rows \(stop_times.txt, line \d") as caught:
        schedule = read(trips, stop_times=feed_files(trips)["stop_times.txt"] + broken)
    assert calls(schedule) == "A 8:00, Y 8:20, Z 8:30, B 8:40"
    assert len(caught) == 1


def test_flex_trips_are_named_in_a_warning(read):
    times = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,location_id\na,8:00:00,8:00:00,A,1,\na,8:30:00,8:30:00,B,2,\na,,,,3,zone"
    with pytest.warns(InputWarning, match="not modelled: flex"):
        assert calls(read(ONE_RIDE, stop_times=times)) == ONE_RIDE["a"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"stop_times": None}, "no stop_times.txt"),
        ({"stop_times": "trip_id,stop_sequence"}, "no trip has two usable stop times"),
        ({"stops": None}, "stops.txt is missing"),
        ({"stops": STOPS + "A,A,10,east,,"}, r"no usable stops \(stops.txt, line 2: stop_lon: 'east'"),
        ({"stops": " "}, "stops.txt is empty"),
        ({"stops": "stop_id,stop_name\nA," + "x" * 2**21}, "line 2: it is longer than the limit"),
        ({"calendar": None}, "neither calendar.txt nor"),
        ({"trips": "trip_id,service_id\na,all"}, "trips.txt: no column 'route_id'"),
        ({"agency": "agency_name,agency_timezone\nx,../Mars"}, "agency.txt, line 2, column 'agency_timezone'"),
        ({"frequencies": FREQUENCIES + "a,0:00:00,700:00:00,1,1\n" * 9}, "past the limit"),
    ],
)
def test_unusable_feeds_are_refused(read, files, message):
    with pytest.raises(InputError, match=message):
        read(ONE_RIDE, **files)
