import re
import threading
import webbrowser
from typing import Any

import click

from oddsway.base.errors import InputError
from oddsway.base.threads import usable_cores
from oddsway.base.units import DAY
from oddsway.cli import shared
from oddsway.columns import cells
from oddsway.web import limits

_SECONDS = 0.01, DAY, "seconds"


@click.command("serve", epilog=shared.TIMETABLE_HELP)
@shared.timetables_argument
@click.option("--host", default="127.0.0.1", show_default=True, help="0.0.0.0 lets other machines in.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 picks a free one.")
@click.option(
    "--allow-origin",
    "origins",
    metavar="ORIGIN",
    multiple=True,
    help="Let pages of this site, such as https://example.org, or * for any, call the API. May be repeated.",
)
@click.option("--open", "opens", is_flag=True, help="Open the page in a browser.")
@click.option("--workers", metavar="N", type=click.IntRange(1, 256), help="Processes that plan.  [default: the cores]")
@click.option(
    "--queue",
    metavar="N",
    type=click.IntRange(0),
    help=f"Requests that may wait for a worker.  [default: {limits.QUEUE_PER_WORKER} a worker]",
)
@click.option(
    "--time-limit",
    metavar="SECONDS",
    default=str(limits.PLAN_SECONDS),
    show_default=True,
    help="The longest that a plan may take.",
)
@shared.odds_options
@shared.live_options
@shared.every_option
@click.option("--record", metavar="FOLDER", help="Also record the live feeds there, as 'record' does.")
@shared.change_options
@shared.walk_options
def command(**options: Any) -> None:
    """Serve a journey planner: a page and a JSON API.

    It runs until Ctrl-C or SIGTERM, polling the live feeds and picking up a changed timetable.
    """
    from oddsway.formats import example
    from oddsway.journeys.timetable.settings import Settings, amount
    from oddsway.web.server import serve
    from oddsway.web.service import Options

    if options["record"] is not None and not options["live"]:
        raise click.UsageError("--record needs a --live feed to record.", click.get_current_context())
    if example.is_only_example(options["timetables"]):  # the server reads a copy, which is not known as the example
        options["streets"] = options["streets"] or example.STREETS
        if options["odds"] is options["runs"] is options["delay"] is None:
            options["odds"] = example.ODDS
    workers = options["workers"] or usable_cores()
    chosen = Options(
        timetables=options["timetables"],
        settings=Settings().with_given(**options),
        streets=options["streets"],
        odds_file=options["odds"],
        read_odds=lambda: shared.chosen_odds(options),
        live=options["live"],
        headers=options["headers"],
        record=options["record"],
        every=amount("every", options["every"], *_SECONDS),
        workers=workers,
        queue=limits.QUEUE_PER_WORKER * workers if options["queue"] is None else options["queue"],
        time_limit=amount("time-limit", options["time_limit"], *_SECONDS),
        allowed_origins=tuple(cells.argument("allow-origin", _origin, given) for given in options["origins"]),
    )

    def on_ready(address: str) -> None:
        print(f"The planner is at {address} (Ctrl-C stops it)", flush=True)
        if options["opens"]:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(chosen, options["host"], options["port"], on_ready)


def _origin(text: object) -> str:
    """As a browser names it: in small letters, with no path, and without the port that its scheme implies."""
    origin = str(text).strip().lower().removesuffix("/")
    if origin != "*" and not re.fullmatch(r"[a-z][a-z\d+.-]*://([a-z\d_.-]+|\[[\da-f:.]+\])(:\d+)?", origin):
        raise InputError("expected a scheme and a host, as in https://example.org, or *")
    return origin.removesuffix(":443" if origin.startswith("https:") else ":80")
