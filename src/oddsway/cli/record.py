import sys
import time
from contextlib import suppress
from typing import Any

import click

import oddsway
from oddsway.base.units import HOUR
from oddsway.cli import shared
from oddsway.cli.progress import progress_bar


@click.command("record")
@shared.timetables_argument
@click.option(
    "--live",
    metavar="URL_OR_SAVED",
    multiple=True,
    required=True,
    help="A GTFS-Realtime address, or a folder or zip of saved snapshots. May be repeated.",
)
@shared.header_option
@shared.every_option
@click.option("--output", metavar="FOLDER", required=True, help="Where to keep the tables.")
@click.option("--all", "detail", is_flag=True, help="List every date.")
@shared.json_option
def command(**options: Any) -> None:
    """Record a live feed as tables that 'learn' reads.

    TIMETABLE is the live feed's GTFS (zip, folder or address). It polls until Ctrl-C or SIGTERM, and then
    reports its coverage. The same command carries on. The tables are TIDES stop_visits and trips_performed,
    in a folder for each service date.
    """
    from oddsway.formats.realtime.sources import has_address
    from oddsway.views.recording import status_line
    from oddsway.watching.faults import log_to_standard_error

    next_status = 0.0

    def log_status(recording: "oddsway.Recording") -> None:
        nonlocal next_status
        if recording.snapshots and time.monotonic() >= next_status:
            next_status = time.monotonic() + HOUR
            with suppress(OSError):  # a closed terminal must not end the recording
                print(f"oddsway: recording. {status_line(recording)}", file=sys.stderr, flush=True)

    def run(progress: Any) -> "oddsway.Recording":
        given = list(options["timetables"]), list(options["live"]), options["output"]
        return oddsway.record(*given, headers=options["headers"], every=options["every"], progress=progress)

    if has_address(options["live"]):
        log_to_standard_error()
        recording = run(log_status)
    else:
        with progress_bar("snapshots") as draw:
            recording = run(lambda so_far: draw(so_far.snapshots, so_far.snapshots + so_far.remaining))
    shared.show(recording, options)
