from typing import Any

import click

import oddsway
from oddsway.cli import shared


@click.command("plan")
@shared.timetables_argument
@click.option("--from", "origin", metavar="STOP", help="A stop's id, code or name, or LATITUDE,LONGITUDE.")
@click.option("--to", "destination", metavar="STOP", required=True, help="Likewise.")
@click.option("--aboard", metavar="TRIP_ID", help="In place of --from: the trip that you are on.")
@click.option("--late", metavar="MINUTES", help="With --aboard, how late it is now.")
@click.option("--last-stop", metavar="STOP", help="With --aboard, the stop that it has just left.")
@shared.date_option
@click.option("--depart", metavar="TIME", help="Leave no earlier than this.  [default with no other time: now]")
@click.option("--arrive-by", metavar="TIME", help="The deadline.")
@click.option(
    "--confidence", metavar="P", help="Leave as late as this chance allows.  [default without --depart: 0.95]"
)
@click.option("--late-cost", metavar="MINUTES", help="In place of a confidence: the minutes that being late is worth.")
@click.option("--stranded-at", metavar="TIME", help="With no deadline, count not arriving as arriving then.")
@click.option("--never-stranded", is_flag=True, help="With no deadline, take only plans certain to arrive.")
@shared.odds_options
@click.option("--cancelled", metavar="TRIP_ID", multiple=True, help="A trip that you know is not running.")
@shared.live_options
@shared.change_options
@shared.walk_options
@shared.output_options
def command(**options: Any) -> None:
    """Plan a journey, with fallbacks.

    TIMETABLE is a GTFS feed (zip, folder or address), a table with the columns from, to, departs, arrives,
    or a TIDES folder. TIME is 08:30, 8.30, 'tomorrow 08:30', 'YYYY-MM-DD HH:MM' or now.

    \b
    --depart and --arrive-by   the best chance of being on time
    --arrive-by alone          the latest time to leave and be 95% sure
    --depart alone, or no time the earliest expected arrival
    """
    origin = _origin(options)
    odds = shared.chosen_odds(options)
    timetable = shared.chosen_timetable(options)
    if options["live"]:
        timetable = oddsway.apply_live(timetable, list(options["live"]), headers=list(options["headers"]))
    names = "depart", "arrive_by", "confidence", "late_cost", "stranded_at", "never_stranded", "cancelled"
    asked = {name: options[name] for name in names}
    shared.show(oddsway.plan_journey(timetable, origin, options["destination"], odds=odds, **asked), options)


def _origin(options: dict[str, Any]) -> "str | oddsway.Aboard":
    context = click.get_current_context()
    if (options["origin"] is None) == (options["aboard"] is None):
        raise click.UsageError("Give either --from or --aboard.", context)
    if options["aboard"] is not None:
        return oddsway.Aboard(options["aboard"], options["late"], last_stop=options["last_stop"])
    if options["late"] is not None or options["last_stop"] is not None:
        raise click.UsageError("--late and --last-stop go with --aboard.", context)
    return options["origin"]
