from typing import Any

import click

import oddsway
from oddsway.cli import shared
from oddsway.cli.progress import progress_bar


@click.command("backtest")
@click.option("--odds", metavar="ODDS.csv", required=True, help="The odds to test, learned on other days.")
@click.option("--journeys", metavar="N", default="1000", show_default=True, help="How many to draw.")
@click.option("--seed", metavar="N", default="0", show_default=True, help="The same seed draws the same journeys.")
@click.option("--confidence", metavar="P", default="0.95", show_default=True, help="What the plans aim for.")
@click.option("--catch-late", is_flag=True, help="Let travellers catch connections that leave late.")
@shared.change_options
@shared.observed_options
@shared.output_options
def command(**options: Any) -> None:
    """Test the odds' promises on real days.

    Plans random journeys on each day of OBSERVED (as for 'oddsway learn') without sight of its outcomes,
    then walks each plan through what really happened.
    """
    odds = oddsway.read_odds(options["odds"])
    names = "journeys", "seed", "confidence", "min_change", "patience", "catch_late", "timetable", "zone"
    with progress_bar("journeys") as progress:
        result = oddsway.backtest(
            options["observed"],
            odds,
            columns=shared.observed_columns(options),
            progress=progress,
            **{name: options[name] for name in names},
        )
    shared.show(result, options)
