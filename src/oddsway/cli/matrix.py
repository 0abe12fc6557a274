from typing import Any

import click

import oddsway
from oddsway.cli import shared, studying
from oddsway.cli.progress import progress_bar


@click.command("matrix", cls=shared.WritingCommand, epilog=shared.TIMETABLE_HELP)
@studying.options(
    click.option("--depart", metavar="TIME", help="In place of a confidence: when travellers set out."),
    studying.longest_option,
    click.option("--origins", metavar="FILE", help="A table or GeoJSON of points, or stops.  [default: all stops]"),
    click.option("--destinations", metavar="FILE", help="Likewise."),
    *studying.job_options,
)
def command(**options: Any) -> None:
    """Write the minutes to allow between all pairs of places.

    The columns are origin, destination, minutes and schedule_minutes. With --depart the last two give way to
    optimum, the chance of being on time. Pairs with no answer are left out. If a run is stopped, the same
    command resumes it.
    """
    own = "depart", "longest", "window", "origins", "destinations", "output", "threads", "scheduler"
    arguments = studying.arguments(options, *own)
    with progress_bar("destinations") as progress:
        matrix = oddsway.write_matrix(**arguments, progress=progress)
    shared.show(matrix, options)
