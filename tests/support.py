"""Running the command line, and writing small feeds."""

import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
ODDSWAY = [sys.executable, "-m", "oddsway"]
MONDAY = "2024-06-03"
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"


def run(*arguments, **options):
    options = {"capture_output": True, "text": True, "timeout": 120} | options
    return subprocess.run([*ODDSWAY, *map(str, arguments)], **options)


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def run_json(*arguments):
    done = run(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return strict_json(done.stdout)


def refused(done):
    """The message of a run that must have been refused cleanly."""
    assert done.returncode == 2, done.stderr
    assert "Traceback" not in done.stderr
    assert not done.stdout
    return done.stderr


def feed_files(trips, /, zone="Etc/UTC", **files):
    """``trips`` maps ids to calls such as ``"A 8:00, B 8:10"``. Stops lie far apart, and run every day.

    A trip's route is the first letter of its id. A keyword replaces that file; None removes it.
    """
    calls = [
        (trip, index, *call.split()) for trip, text in trips.items() for index, call in enumerate(text.split(","), 1)
    ]
    stops = dict.fromkeys(call[2] for call in calls)
    made = {
        "agency": f"agency_name,agency_timezone\nMade up,{zone}",
        "calendar": f"{WEEK}\nall,1,1,1,1,1,1,1,20240101,20241231",
        "stops": "stop_id,stop_name,stop_lat,stop_lon\n"
        + "\n".join(f"{stop},{stop},{10 + index / 10},10" for index, stop in enumerate(stops)),
        "routes": "route_id,route_type\n" + "\n".join(f"{route},3" for route in sorted({trip[0] for trip in trips})),
        "trips": "route_id,service_id,trip_id\n" + "\n".join(f"{trip[0]},all,{trip}" for trip in trips),
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
        + "\n".join(_stop_time(*call) for call in calls),
    }
    return {f"{name}.txt": text for name, text in (made | files).items() if text is not None}


def _stop_time(trip, sequence, stop, time, *bans):
    times = ["" if part == "?" else part + ":00" * (part.count(":") == 1) for part in time.split("-")]
    return f"{trip},{times[0]},{times[-1]},{stop},{sequence},{int('no-pickup' in bans)},{int('no-drop' in bans)}"


def write_feed(folder, trips, /, **files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in feed_files(trips, **files).items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else (text + "\n").encode())
    return folder


def planner(folder, trips, /, **files):
    """Plans on a made-up feed: from A to B on a Monday, on time and for certain, unless told otherwise."""
    import oddsway

    feed = write_feed(folder, trips, **files)

    def plan(origin="A", destination="B", settings=(), **asked):
        timetable = oddsway.read_timetable(feed, date=MONDAY, **dict(settings))
        return oddsway.plan_journey(timetable, origin, destination, **{"odds": oddsway.Odds()} | asked)

    return plan


def clock(time):
    return time and f"{time:%H:%M}"
