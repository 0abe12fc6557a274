from typing import Any

import click

import oddsway
from oddsway.cli import shared


@click.command("board", cls=shared.WritingCommand)
@click.argument("table")
@click.option("--from", "origin", metavar="STOP", required=True, help="Where the traveller starts.")
@click.option("--to", "destination", metavar="STOP", required=True, help="Where the trip ends.")
@click.option("--depart", metavar="TIME", help="When the traveller is there.  [default: before any departure]")
@click.option("--arrive-by", metavar="TIME", help="Give the best chance of this deadline instead.")
@shared.output_options
def command(**options: Any) -> None:
    """Rank departures when boards reveal today's outcomes.

    TABLE has the columns departure, from, departs, chance, to, arrives: one row for each outcome of a
    departure. Chance left over is a cancellation.
    """
    departures = oddsway.read_departures(options["table"])
    times = {name: options[name] for name in ("depart", "arrive_by")}
    shared.show(oddsway.plan_boards(departures, options["origin"], options["destination"], **times), options)
