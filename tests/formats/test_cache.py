"""A compiled feed is the feed, or it is not used."""

import dataclasses
import datetime as dt
import os
import pickle
import random
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from oddsway import InputError, InputWarning
from oddsway.formats.cache import compiled, digests
from oddsway.formats.cache.schedule_file import Compiled, read_compiled, write_compiled
from oddsway.formats.gtfs import reader
from oddsway.formats.schedules import read_schedule, source_version
from oddsway.journeys.feed.texts import Texts
from tests.formats.feeds import columns, zipped
from tests.support import feed_files, write_feed

TRIPS = {"a": "A 8:00, B 8:30, C 9:00", "é": "B 9:00 no-drop, C 9:30", "f": "C 0:00, A 0:30"}
MORE = {
    "trips": "route_id,service_id,trip_id,shape_id\na,all,a,s\né,all,é,\nf,all,f,",
    "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,1,1,1\ns,1.2,1,2",
    "frequencies": "trip_id,start_time,end_time,headway_secs,exact_times\nf,6:00:00,7:00:00,600,1\nf,7:00:00,8:00:00,600,0",
    "transfers": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nB,B,2,300",
    "pathways": "pathway_id,from_stop_id,to_stop_id,is_bidirectional,length\np,A,B,1,20",
    "calendar_dates": "service_id,date,exception_type\nall,20240604,2",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
    "A,A,1,1,,\nB,B,1.1,1,,\nC,C,1.2,1,,\nfront,,,,4,A",
}


def read(*sources):
    return read_schedule(sources, dt.date(2024, 6, 3))


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ODDSWAY_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def feed(tmp_path):
    return write_feed(tmp_path / "town", TRIPS, zone="Asia/Tokyo", **MORE)


@pytest.fixture
def readings(monkeypatch):
    """The sources that were really read."""
    sources, read_feed = [], reader.read_feed
    monkeypatch.setattr(reader, "read_feed", lambda source, *rest: sources.append(source) or read_feed(source, *rest))
    return sources


def test_the_second_load_is_the_feed_without_reading_it(feed, readings):
    first, second = read(feed), read(feed)
    assert readings == [feed]
    assert columns(first) == columns(second) == columns(reader.read_feed(feed, "town"))
    assert columns(pickle.loads(pickle.dumps(second))) == columns(first)
    assert not second.calls.stop.flags.writeable


def test_several_feeds_are_kept_as_one_and_a_table_is_never_kept(feed, tmp_path, write, cache):
    other = write_feed(tmp_path / "other", {"x": "A 8:00, Z 9:00"})
    assert read(feed, other).stops.unique_ids == ["town:A", "B", "C", "other:A", "Z"]
    assert len(list(cache.iterdir())) == 1
    for to in "YZ":
        assert read(write("t.csv", f"from,to,departs,arrives\nA,{to},8:00,9:00"), feed).stops.ids[:2] == ["A", to]


def test_warnings_come_again_under_the_path_now_given(tmp_path, readings):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,Zürich,1,1\nB,B,1.01,1\nC,C,north,1".encode("cp1252")
    for place in ("here", "there"):
        feed = write_feed(tmp_path / place / "town", {"a": "A 8:00, B 8:30"}, stops=stops)
        with pytest.warns(InputWarning) as caught:
            read(feed)
        assert [str(each.message).partition(" (")[0].partition(";")[0] for each in caught] == [
            f"{feed}/stops.txt, line 2: not UTF-8, so read as cp1252",
            f"{feed}: skipped 1 broken row",
        ]
    assert len(readings) == 1


@pytest.mark.parametrize("settled", [False, True])
@pytest.mark.parametrize("packed", [False, True])
def test_a_change_that_keeps_the_size_and_the_time_is_seen(feed, write, monkeypatch, packed, settled):
    if settled:
        monkeypatch.setattr(digests, "_SETTLED_NANOSECONDS", 0)
    source = write("town.zip", zipped(feed_files(TRIPS))) if packed else feed
    file = source if packed else feed / "stop_times.txt"
    assert read(source).calls.arrives[1] == 8.5 * 3600
    version, before = source_version(source), file.stat()
    assert source_version(source) == version
    time.sleep(0.02)  # a tick of the file system's clock
    changed = feed_files(TRIPS | {"a": "A 8:00, B 8:45, C 9:00"})
    file.write_bytes(zipped(changed) if packed else changed["stop_times.txt"].encode() + b"\n")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert file.stat().st_size == before.st_size
    assert read(source).calls.arrives[1] == 8.75 * 3600
    assert source_version(source) != version


def test_a_file_that_comes_or_goes_is_seen(feed, readings):
    read(feed)
    (feed / "fare_rules.txt").write_text("never read")
    assert len(read(feed).transfers.kind) == len(readings) == 1
    (feed / "transfers.txt").unlink()
    assert len(read(feed).transfers.kind) == 0


@pytest.mark.parametrize(("file", "source"), [("t.csv", "t.csv"), ("seen/2024-06-03/stop_visits.csv", "seen")])
def test_tables_and_records_have_versions_too(write, tmp_path, file, source):
    versions = []
    for content in "aab":
        write(file, content)
        versions.append(source_version(tmp_path / source))
    assert versions[0] == versions[1] != versions[2]


def test_a_feed_that_changes_while_it_is_read_is_not_kept(feed, monkeypatch, cache):
    read_feed = reader.read_feed
    monkeypatch.setattr(reader, "read_feed", lambda *given: (feed / "transfers.txt").unlink() or read_feed(*given))
    read(feed)
    assert not list(cache.iterdir())


def test_other_reading_code_reads_again(feed, readings, monkeypatch):
    read(feed)
    monkeypatch.setattr(compiled, "code_digest", lambda: "another")
    read(feed)
    assert len(readings) == 2


def test_a_damaged_file_is_made_again(feed, cache):
    right = columns(read(feed))
    (file,) = cache.iterdir()
    whole, draw = file.read_bytes(), random.Random(0)
    damaged = [b"", whole[:10], whole[:100], whole[:-1], whole + b"\0", bytes(len(whole))]
    for place in [0, 16, 23, 30, *draw.sample(range(len(whole)), 20)]:
        damaged.append(whole[:place] + bytes([whole[place] ^ 1 << draw.randrange(8)]) + whole[place + 1 :])
    for content in damaged:
        file.unlink()
        file.write_bytes(content)
        assert columns(read(feed)) == right
        assert file.read_bytes() == whole


def test_the_file_of_another_feed_is_not_taken(feed, tmp_path, cache):
    read(write_feed(tmp_path / "other", {"x": "Y 8:00, Z 9:00"}))
    (other,) = cache.iterdir()
    read(feed)
    other.replace(next(file for file in cache.iterdir() if file != other))
    assert read(feed).stops.ids == ["A", "B", "C"]


def test_numbers_that_would_mislead_a_kernel_are_refused_under_a_right_checksum(feed, tmp_path):
    schedule, path = read(feed), tmp_path / "some.schedule"

    def accepted(part, name, column):
        changed = dataclasses.replace(getattr(schedule, part), **{name: column})
        write_compiled(path, Compiled(dataclasses.replace(schedule, **{part: changed}), []))
        return read_compiled(path) is not None

    assert accepted("calls", "stop", schedule.calls.stop)
    free = {"routes.types", "calls.sequence", "calls.delay", "calls.runs", "services.weekdays"}
    for key, values in columns(schedule).items():
        part, _, name = key.partition(".")
        if name and key not in free:
            column = getattr(getattr(schedule, part), name)
            assert not accepted(part, name, [*values, values[0]]), key
            if isinstance(column, np.ndarray) and column.dtype != bool:
                for wrong in (-(2**31), 2**31 - 1):
                    assert not accepted(part, name, [wrong, *values[1:]]), key
    assert not accepted("calls", "arrives", np.where(np.arange(7) == 1, 0, schedule.calls.arrives))
    assert not accepted("calls", "stop", schedule.calls.stop + 1)


def test_builders_at_once_read_the_feed_once(feed, readings, cache):
    with ThreadPoolExecutor(4) as pool:
        schedules = list(pool.map(read, [feed] * 4))
    assert all(columns(each) == columns(schedules[0]) for each in schedules)
    assert len(readings) == len(list(cache.iterdir())) == 1


def test_what_a_killed_builder_left_is_cleared_by_the_next(feed, cache):
    read(feed)
    (file,) = cache.iterdir()
    file.rename(cache / f".{file.name}.0123abcd.tmp")
    (cache / f".{file.name}.lock").touch()
    read(feed)
    assert list(cache.iterdir()) == [file]


def test_a_folder_that_cannot_be_used_is_no_error(feed, cache, write, monkeypatch):
    right = columns(read(feed))
    (file,) = cache.iterdir()
    file.unlink()
    file.mkdir()
    assert columns(read(feed)) == right
    assert list(cache.iterdir()) == [file]
    for folder in (write("file", "x"), write("file", "x") / "below"):
        monkeypatch.setenv("ODDSWAY_CACHE", str(folder))
        assert columns(read(feed)) == right


def test_the_folder_is_bounded_and_only_its_own_files_go(feed, cache, write, monkeypatch):
    monkeypatch.setenv("ODDSWAY_CACHE_MB", "1")
    hours_old = {
        f"{'a' * 32}.schedule": 1,
        f"{'b' * 32}.download": 2,
        f".{'c' * 32}.schedule.0123abcd.tmp": 0,
        f".{'d' * 32}.schedule.0123abcd.tmp": 9,
        "thesis.schedule": 99,
    }
    for name, hours in hours_old.items():
        os.utime(write(f"cache/{name}", bytes(600_000)), (time.time() - 3600 * hours,) * 2)
    read(feed)
    assert [(cache / name).exists() for name in hours_old] == [True, False, True, False, True]
    monkeypatch.setenv("ODDSWAY_CACHE_MB", "plenty")
    with pytest.raises(InputError, match="ODDSWAY_CACHE_MB"):
        read(feed)


def test_the_warnings_of_a_refused_feed_are_still_given(tmp_path):
    feed = write_feed(tmp_path / "town", {"a": "A 8:00, B soon"})
    with warnings.catch_warnings(record=True) as caught, pytest.raises(InputError, match="no trip"):
        warnings.simplefilter("always")
        read(feed)
    assert "'soon' is not a time" in str(caught[0].message)


def test_a_cached_load_leaves_the_heavy_libraries_alone(feed):
    read(feed)
    program = (
        "import sys; from oddsway.formats.schedules import read_schedule;"
        "read_schedule(sys.argv[1:], None).stops.find('b');"
        "print([name for name in ('polars', 'rapidfuzz', 'httpx') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", program, feed], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize("listed", [[], [""], ["a", "", "駅\n前", "ba", "a"]])
def test_texts_behave_as_a_list(listed):
    texts = Texts.of(listed)
    assert (list(texts), len(texts), texts[1:]) == (listed, len(listed), listed[1:])
    for index in range(-len(listed), len(listed)):
        assert texts[np.int32(index)] == listed[index]
        assert texts.index(listed[index]) == listed.index(listed[index])
    assert "b" not in texts
    with pytest.raises(IndexError):
        texts[len(listed)]
