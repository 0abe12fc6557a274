from typing import Any

import click

import oddsway
from oddsway.cli import shared


@click.command("plan")
@shared.timetables_argument
@click.option("--from", "origin", metavar="STOP", required=True, help="A stop id, a station id or a name.")
@click.option("--to", "destination", metavar="STOP", required=True, help="Likewise.")
@shared.date_option
@click.option("--depart", metavar="TIME", help="Leave no earlier than this.")
@click.option("--arrive-by", metavar="TIME", help="The deadline.")
@click.option(
    "--confidence", metavar="P", help="Leave as late as this chance allows.  [default without --depart: 0.95]"
)
@click.option("--stranded-at", metavar="TIME", help="With no deadline, count not arriving as arriving then.")
@click.option("--never-stranded", is_flag=True, help="With no deadline, take only plans certain to arrive.")
@shared.odds_options
@click.option("--live", metavar="FILE_OR_URL", help="GTFS-Realtime trip updates to apply.")
@shared.change_options
@shared.walk_option
@shared.output_options
def command(**options: Any) -> None:
    """Plan a journey, with fallbacks.

    TIMETABLE is a GTFS feed (zip or folder), a table with the columns from, to, departs, arrives, or a
    TIDES folder.
    TIME is HH:MM[:SS] or 'YYYY-MM-DD HH:MM'.

    \b
    --depart and --arrive-by   the best chance of being on time
    --arrive-by alone          the latest time to leave and be 95% sure
    --depart alone             the earliest expected arrival
    """
    if options["depart"] is None and options["arrive_by"] is None:
        raise click.UsageError("Give --depart, --arrive-by, or both.", click.get_current_context())
    odds = shared.chosen_odds(options)
    timetable = shared.chosen_timetable(options)
    if options["live"] is not None:
        timetable = oddsway.apply_live(timetable, options["live"])
    asked = {name: options[name] for name in ("depart", "arrive_by", "confidence", "stranded_at", "never_stranded")}
    shared.show(
        oddsway.plan_journey(timetable, options["origin"], options["destination"], odds=odds, **asked),
        options,
    )
