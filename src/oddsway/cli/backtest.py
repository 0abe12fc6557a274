from typing import Any

import click
from click.core import ParameterSource

import oddsway
from oddsway.cli import shared
from oddsway.cli.progress import progress_bar

_PASSED_ON = (
    *("journeys", "seed", "confidence", "late_cost", "hours", "longest", "replan", "catch_late"),
    *("min_change", "patience", "timetable", "zone"),
)


@click.command("backtest", cls=shared.WritingCommand)
@click.option("--odds", metavar="ODDS.csv", help="The odds to test, learned on other days.  [default: built in]")
@click.option("--journeys", metavar="N", default="1000", show_default=True, help="How many to draw.")
@click.option("--seed", metavar="N", default="0", show_default=True, help="The same seed draws the same journeys.")
@click.option("--confidence", metavar="P", default="0.95", show_default=True, help="What the plans aim for.")
@click.option("--late-cost", metavar="MINUTES", help="Pick each time to leave by this cost of being late instead.")
@click.option("--hours", metavar="FROM-TO", help="The hours of the deadlines, as in 8-20.  [default: from the records]")
@click.option("--longest", metavar="MINUTES", help="The longest journey.  [default: from the records]")
@click.option("--replan", is_flag=True, help="Also follow a traveller who replans on the way. This takes longer.")
@click.option("--catch-late", is_flag=True, help="Let travellers catch connections that leave late.")
@shared.change_options
@shared.observed_options
@shared.output_options
def command(**options: Any) -> None:
    """Test the odds' promises on real days.

    Plans random journeys on each day of OBSERVED (as for 'oddsway learn') without sight of its outcomes,
    then walks each plan through what really happened, beside a traveller who simply leaves as much earlier.
    """
    source = click.get_current_context().get_parameter_source("confidence")
    if options["late_cost"] is not None and source is not ParameterSource.DEFAULT:
        raise oddsway.InputError("give a confidence or a late cost, not both: each picks the time to leave")
    odds = None if options["odds"] is None else oddsway.read_odds(options["odds"])
    with progress_bar("journeys") as progress:
        result = oddsway.backtest(
            options["observed"],
            odds,
            columns=shared.observed_columns(options),
            progress=progress,
            **{name: options[name] for name in _PASSED_ON},
        )
    shared.show(result, options)
