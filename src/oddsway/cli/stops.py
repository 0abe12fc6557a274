import datetime as dt
import os

import click

from oddsway.cli import shared


@click.command("stops", epilog=shared.TIMETABLE_HELP)
@click.argument("words", metavar="TIMETABLE... [TEXT]", nargs=-1, required=True)
@shared.streets_option
@shared.json_option
def command(words: tuple[str, ...], streets: str | None, as_json: bool) -> None:
    """Find a stop's name and id, or an address or place.

    Lists the stations, and the stops outside any station, with TEXT in their name or as their id or code.
    If there are none, it lists the names that are nearest to TEXT.
    """
    from oddsway.formats.osm.reader import streets_for
    from oddsway.formats.schedules import read_schedule
    from oddsway.views import stops as view
    from oddsway.views.text import render

    if len(words) > 1 and not _is_timetable(words[-1]):
        sources, text = words[:-1], words[-1]
    else:
        sources, text = words, None
    schedule = read_schedule(sources, dt.date.today())
    found = view.document(schedule.stops, text, streets=streets_for(sources, streets, schedule.stops))
    if as_json:
        shared.print_json(found)
    else:
        print(render(view.report(found, text, schedule), width=shared.terminal_width()))


def _is_timetable(word: str) -> bool:
    return os.path.exists(word) or "://" in word or word.lower().endswith((".zip", ".csv"))
