import datetime as dt
import os

import click

from oddsway.cli import shared


@click.command("stops")
@click.argument("words", metavar="TIMETABLE... [TEXT]", nargs=-1, required=True)
@shared.json_option
def command(words: tuple[str, ...], as_json: bool) -> None:
    """Find a stop's name and id.

    Lists the stations, and the stops outside any station, whose name or id holds TEXT.
    """
    from oddsway.formats.timetables import read_schedule
    from oddsway.views import stops as view
    from oddsway.views.text import render

    searching = len(words) > 1 and not os.path.exists(words[-1]) and not words[-1].endswith((".zip", ".csv"))
    stops = read_schedule(words[:-1] if searching else words, dt.date.today()).stops
    found = view.described(stops, words[-1] if searching else None)
    if as_json:
        shared.print_json({"stops": found})
    else:
        print(render(view.report(found), width=shared.terminal_width()))
