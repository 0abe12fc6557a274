from typing import Any

import click

import oddsway
from oddsway.cli import shared
from oddsway.cli.progress import progress_bar


@click.command("learn", cls=shared.WritingCommand)
@click.option("--output", metavar="ODDS.csv", required=True, help="Where to write the odds table.")
@shared.observed_options
@shared.json_option
def command(**options: Any) -> None:
    """Learn an odds table from records of what ran.

    OBSERVED is a folder with TIDES stop_visits and trips_performed tables, a folder of such folders (as
    'oddsway record' writes), or one table of scheduled and actual arrivals.
    """
    with progress_bar("learning", as_share=True) as progress:
        learned = oddsway.learn_odds(
            options["observed"],
            timetable=options["timetable"],
            columns=shared.observed_columns(options),
            zone=options["zone"],
            progress=progress,
        )
    oddsway.write_odds(learned.odds, options["output"])
    shared.show(learned, options)
