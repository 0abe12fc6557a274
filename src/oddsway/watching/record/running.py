"""Runs a recorder over saved snapshots, or polls for it until told to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from oddsway.base.errors import InputError, counted, warn
from oddsway.base.units import DAY
from oddsway.columns import cells
from oddsway.formats.fetch import Headers
from oddsway.formats.files import PathLike
from oddsway.formats.realtime.parsing import timestamp_of
from oddsway.formats.realtime.saved import Snapshot, saved_snapshots
from oddsway.formats.realtime.sources import LiveSource, has_address, live_sources, with_headers
from oddsway.formats.schedules import read_schedule, schedule_of_day
from oddsway.journeys.feed.schedule import Schedule
from oddsway.watching.faults import Faults
from oddsway.watching.poller import Poller
from oddsway.watching.record.intake import Intake
from oddsway.watching.record.recorder import Recorder
from oddsway.watching.record.recording import Recording
from oddsway.watching.timetables import Timetables, today_in
from oddsway.watching.turns import Turns


def record(
    timetable: Any,
    live: Any,
    output: PathLike,
    *,
    headers: Headers = None,
    every: float = 30,
    stop: threading.Event | None = None,
    progress: Callable[[Recording], None] | None = None,
) -> Recording:
    """Record GTFS-Realtime trip updates as TIDES tables, in a folder for each service date.

    Addresses are polled until Ctrl-C, SIGTERM or ``stop``. The tables are then up to date, and the same call
    carries on where it left off.

    Parameters
    ----------
    timetable
        A GTFS feed's path or address, or a list of them. While polling, it is read again when it changes.
    live, headers
        As for ``apply_live``. A path is a folder or zip file of saved snapshots. Headers also go to a timetable
        on the same origin as a live feed.
    every
        Seconds between polls.
    progress
        Called with the coverage so far after each snapshot.

    Raises
    ------
    InputError
        If the timetable cannot be read at the start, or the folder has another recorder or cannot be written at
        the start or the end. Whatever fails in between is warned of once, and tried again.
    """
    seconds = cells.argument("every", cells.number, every)
    if not 0 < seconds <= DAY:
        raise InputError(f"expected seconds above 0 and up to {DAY:,}", field="every")
    given = with_headers(timetable, live, headers)
    stop, turns, faults = stop or threading.Event(), Turns(), Faults(warn)
    timetables = None
    if has_address(live):
        timetables = Timetables(given, turns, faults, partial(schedule_of_day, day_in=today_in))
        timetables.load()
    schedule = timetables.schedule if timetables else read_schedule(given)
    sources = live_sources(schedule, live, headers)
    if not sources:
        raise InputError("give at least one live feed")
    with ExitStack() as held:
        saved = {
            source: held.enter_context(saved_snapshots(source.location)) for source in sources if not source.is_url
        }
        signals = held.enter_context(_stopping_on_signals(stop))
        recorder = held.enter_context(Recorder(output))

        def tell() -> None:
            if progress:
                progress(recorder.coverage())

        for _ in _replay(recorder, schedule, saved, stop):
            tell()
        if timetables:
            intake, addresses = Intake(recorder, faults), [source for source in sources if source.is_url]
            try:
                Poller(timetables, addresses, turns, faults, intake, on_poll=tell).start(seconds)
                turns.run(until=stop)
            finally:
                turns.ended.set()
            intake.close()
        recorder.write_tables()
        recording = recorder.coverage()
    if recording.remaining and signal.SIGINT in signals:
        raise KeyboardInterrupt
    return recording


@contextmanager
def _stopping_on_signals(stop: threading.Event) -> Iterator[list[int]]:
    """The first signal lets the snapshot in hand finish, and a second interrupts. Yields those received."""
    received: list[int] = []

    def handle(number: int, _: object) -> None:
        received.append(number)
        if len(received) > 1 and number == signal.SIGINT:
            raise KeyboardInterrupt
        stop.set()

    in_main_thread = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM) if in_main_thread}
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler or signal.SIG_DFL)


def _replay(
    recorder: Recorder, schedule: Schedule, saved: dict[LiveSource, list[Snapshot]], stop: threading.Event
) -> Iterator[None]:
    """In the order of their timestamps, whatever their names. Yields after each snapshot."""
    timed = []
    for source, snapshots in saved.items():
        recorder.count("remaining", len(snapshots))
        timed += [(timestamp, source, each) for timestamp, each in _timestamps(recorder, source, snapshots, stop)]
    for _, source, snapshot in sorted(timed, key=lambda entry: entry[0]):
        if stop.is_set():
            return
        data = snapshot.read()
        recorder.add(schedule, source, data, source.parse(data))
        recorder.close_days()
        recorder.count("remaining", -1)
        yield


def _timestamps(
    recorder: Recorder, source: LiveSource, snapshots: list[Snapshot], stop: threading.Event
) -> Iterator[tuple[int, Snapshot]]:
    """Of the snapshots that can be read, and are not yet recorded."""
    reached, faults = recorder.reached(source), []
    for snapshot in snapshots:
        if stop.is_set():
            return
        try:
            timestamp = timestamp_of(snapshot.read(), snapshot.name)
            if timestamp is None:
                raise InputError(f"{snapshot.name}: it has no timestamp")
        except InputError as error:
            faults.append(str(error))
            continue
        if timestamp >= reached:
            yield timestamp, snapshot
        else:
            recorder.count("repeated")
            recorder.count("remaining", -1)
    if len(faults) == len(snapshots):
        raise InputError(faults[0])
    if faults:
        recorder.count("failed", len(faults))
        recorder.count("remaining", -len(faults))
        warn(f"skipped {counted(len(faults), 'file')}, the first being {faults[0]}")
