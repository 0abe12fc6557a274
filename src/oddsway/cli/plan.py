from typing import Any

import click

import oddsway
from oddsway.base.handle import inner
from oddsway.cli import shared
from oddsway.journeys.query.options import OPTIONS, Asked


@click.command("plan", cls=shared.WritingCommand, epilog=shared.TIMETABLE_HELP)
@shared.timetables_argument
@shared.question_options(*OPTIONS)
@shared.odds_file_option
@shared.live_options
@shared.change_options
@shared.hold_options
@shared.output_options
def command(**options: Any) -> None:
    """Plan a journey, with fallbacks.

    TIME is 08:30, 8.30, 'tomorrow 08:30', 'YYYY-MM-DD HH:MM' or now.

    \b
    --depart and --arrive-by   the best chance of being on time
    --arrive-by alone          the latest time to leave and be 95% sure
    --depart alone, or no time the earliest expected arrival
    """
    from oddsway.journeys.query.planner import plan_asked
    from oddsway.journeys.query.question import check_ends

    odds = None if options["odds"] is None else oddsway.read_odds(options["odds"])
    asked = Asked.from_options(options | {"ways": 3 if options["ways"] is None else options["ways"]}, odds)
    check_ends(asked)  # before a long read
    timetable = shared.chosen_timetable(options)
    if options["live"]:
        timetable = oddsway.apply_live(timetable, list(options["live"]), headers=list(options["headers"]))
    shared.show(plan_asked(inner(timetable), asked), options)
