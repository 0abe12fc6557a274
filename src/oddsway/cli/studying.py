"""What ``matrix``, ``access`` and ``reach`` share."""

import os
from typing import Any

import click

from oddsway.cli import shared

_TRAVELLER = "wheelchair", "modes", "avoid_line", "avoid_stop", "spare"

longest_option = click.option("--longest", metavar="MINUTES", help="Leave out longer journeys.  [default: 120]")
job_options = (
    click.option("--window", metavar="MINUTES", help="Take the median over deadlines up to so much earlier."),
    click.option("--output", metavar="FILE", required=True, help="A .parquet or .csv file."),
    click.option("--threads", metavar="N", help="How many to compute with.  [default: one for each core]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed scheduler."),
)
html_option = click.option("--html", metavar="FILE", help="Also write the map, as a self-contained page.")


def options(*own: shared.Decorator) -> shared.Decorator:
    """A command's own options, among those of all three."""
    return shared.together(
        shared.timetables_argument,
        shared.question_options("date"),
        click.option("--arrive-by", metavar="TIME", required=True, help="The deadline."),
        click.option("--confidence", metavar="P", help="The chance of being on time to allow for.  [default: 0.95]"),
        *own,
        shared.odds_options,
        shared.question_options(*_TRAVELLER),
        shared.change_options,
        shared.walk_options,
        shared.json_option,
    )


def arguments(given: dict[str, Any], *own: str) -> dict[str, Any]:
    """For the command's function: the timetable, the odds, the traveller, and the options named."""
    if str(given.get("threads")).isdecimal() and 0 < int(given["threads"]) <= 1024:
        os.environ.setdefault("POLARS_MAX_THREADS", given["threads"])  # reading and writing keep to it too
    chosen = {name: given[name] for name in ("arrive_by", "confidence", "wheelchair", "modes", "spare", *own)}
    chosen |= {"avoid_lines": given["avoid_line"], "avoid_stops": given["avoid_stop"]}
    return chosen | {"odds": shared.chosen_odds(given), "timetable": shared.chosen_timetable(given)}
