from typing import Any

import click

import oddsway
from oddsway.cli import shared, studying
from oddsway.cli.progress import progress_bar


class _Command(shared.WritingCommand):
    """Reads ``--count jobs schools`` as ``--count jobs --count schools``, once a timetable has been named."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelled: list[str] = []
        for word in args:
            if spelled[-2:-1] == ["--count"] and not word.startswith("-") and not args[0].startswith("-"):
                spelled.append("--count")
            spelled.append(word)
        return super().parse_args(ctx, spelled)


@click.command("access", cls=_Command, epilog=shared.TIMETABLE_HELP)
@studying.options(
    click.option(
        "--places", metavar="TABLE", required=True, help="A table (id, latitude, longitude, counts) or GeoJSON."
    ),
    click.option("--count", metavar="COLUMN...", required=True, multiple=True, help="What to sum, such as jobs."),
    click.option("--within", metavar="MINUTES", required=True, help="The most time to allow."),
    *studying.job_options,
    studying.html_option,
)
def command(**options: Any) -> None:
    """Count the jobs, schools or people within reach of each place.

    The columns are origin, and for each count NAME and NAME_by_schedule. If a run is stopped, the same command
    resumes it.
    """
    arguments = studying.arguments(options, "places", "count", "within", "window", "output", "threads", "scheduler")
    with progress_bar("destinations") as progress:
        found = oddsway.access(**arguments, progress=progress)
    shared.show(found, options)
