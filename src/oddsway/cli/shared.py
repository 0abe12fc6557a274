"""Options that several commands have, and showing a result."""

import json
import os
import shutil
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

import oddsway
from oddsway.base.handle import wrap
from oddsway.journeys.query.options import OPTIONS, Asked

if TYPE_CHECKING:
    from oddsway.base.result import Result

TIMETABLE_HELP = (
    "TIMETABLE is a GTFS feed (zip, folder or address), a table with the columns from, to, departs, arrives, "
    "a TIDES folder, or the word example for a made-up town."
)

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class WritingCommand(click.Command):
    """Before any long work, refuses an ``--output`` or ``--html`` that is an input, or whose folder is missing."""

    def invoke(self, ctx: click.Context) -> Any:
        given = dict(ctx.params)
        outputs = [path for name in ("output", "html") if (path := given.pop(name, None)) is not None]
        inputs = [each for value in given.values() for each in (value if isinstance(value, tuple) else [value])]
        for output in outputs:
            from oddsway.formats.output import refuse_overwriting, writing

            refuse_overwriting(output, *inputs)
            with writing(output):
                os.stat(os.path.dirname(output) or ".")
        if len(set(map(os.path.realpath, outputs))) < len(outputs):
            raise click.UsageError("--output and --html name the same file.", ctx)
        return super().invoke(ctx)


def together(*options: Decorator) -> Decorator:
    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            function = option(function)
        return function

    return apply


def question_options(*names: str) -> Decorator:
    """Options of a question, by their names in ``OPTIONS``."""
    return together(
        *(
            click.option(
                "--" + name.replace("_", "-"),
                name,
                metavar=OPTIONS[name].metavar or None,
                help=OPTIONS[name].help + (" May be repeated." if OPTIONS[name].kind == "repeated" else ""),
                is_flag=True if OPTIONS[name].kind == "flag" else None,  # False would let the value be left out
                multiple=OPTIONS[name].kind == "repeated",
            )
            for name in names
        )
    )


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
output_options = together(
    click.option("--all", "detail", is_flag=True, help="Show what is folded away."),
    click.option("--html", metavar="FILE", help="Also write a self-contained page."),
    json_option,
)
timetables_argument = click.argument("timetables", metavar="TIMETABLE...", nargs=-1, required=True)
odds_file_option = click.option("--odds", metavar="FILE", help="An odds table, such as 'oddsway learn' writes.")
odds_options = together(odds_file_option, question_options("runs", "delay"))
change_options = together(
    click.option("--min-change", metavar="SECONDS", default="120", show_default=True, help="The time to change."),
    click.option(
        "--patience",
        metavar="SECONDS",
        default="60",
        show_default=True,
        help="The wait before giving a ride up.",
    ),
)
streets_option = click.option(
    "--streets", metavar="FILE_OR_URL", help="An OpenStreetMap extract, for real walks, addresses and the map."
)
hold_options = together(
    streets_option,
    click.option("--hold", metavar="SECONDS", default="300", show_default=True, help="How long a timed change waits."),
    click.option("--fine-headways", is_flag=True, hidden=True),  # it has no effect, but old scripts may give it
)
walk_options = together(hold_options, question_options("max_walk", "max_end_walk", "walk_speed"))
header_option = click.option(
    "--header", "headers", metavar='"NAME: VALUE"', multiple=True, help="Send this with each fetch, as for a key."
)
every_option = click.option(
    "--every", metavar="SECONDS", default="30", show_default=True, help="The time between polls."
)
live_options = together(
    click.option(
        "--live", metavar="FILE_OR_URL", multiple=True, help="A GTFS-Realtime feed to apply. May be repeated."
    ),
    header_option,
)
link_options = together(
    click.option("--tail", metavar="COLUMN", help="The column where links start.  [default: from]"),
    click.option("--head", metavar="COLUMN", help="The column where links end.  [default: to]"),
)
_OBSERVED_COLUMNS = {
    "scheduled": "scheduled arrivals",
    "actual": "actual arrivals",
    "date": "service dates",
    "trip": "trip ids",
    "stop": "stop ids",
    "route": "route ids",
    "cancelled": "cancellations",
}
observed_options = together(
    click.argument("observed"),
    click.option("--timetable", metavar="GTFS", help="A feed that gives the trips' routes, modes and times."),
    click.option("--zone", metavar="NAME", help="The local time zone, if the records are in UTC."),
    *(
        click.option(f"--{role}-column", role, metavar="COLUMN", help=f"In one table, the column of {holds}.")
        for role, holds in _OBSERVED_COLUMNS.items()
    ),
)


def observed_columns(options: dict[str, Any]) -> dict[str, str]:
    return {role: options[role] for role in _OBSERVED_COLUMNS if options[role]}


def chosen_odds(options: dict[str, Any]) -> "oddsway.Odds | None":
    from oddsway.journeys.odds.rules import with_last_row

    table = None if options["odds"] is None else oddsway.read_odds(options["odds"])
    return with_last_row(table, options["runs"], options["delay"])


def chosen_timetable(options: dict[str, Any]) -> "oddsway.Timetable":
    """Read for the day of the question."""
    from oddsway.formats.realtime.sources import with_headers
    from oddsway.formats.timetables import load_timetable
    from oddsway.journeys.timetable.settings import Settings

    sources = options["timetables"]
    if options.get("headers"):
        sources = with_headers(sources, options["live"], options["headers"])
    loaded = load_timetable(sources, Settings().with_given(**options), Asked.from_options(options), options["streets"])
    return wrap(oddsway.Timetable, loaded)


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, allow_nan=False))


def terminal_width() -> int | None:
    return shutil.get_terminal_size().columns if sys.stdout and sys.stdout.isatty() else None


def show(result: "Result", options: dict[str, Any]) -> None:
    if options.get("html") is not None:
        from oddsway.formats.output import write_text

        write_text(options["html"], result.to_html())
    if options["as_json"]:
        print_json(result.to_dict())
        return
    from oddsway.views.text import summary

    width = terminal_width()
    title, _, rest = summary(result, detail=options.get("detail", False), width=width, hint="--all").partition("\n")
    print(click.style(title, bold=True) if width else title, rest, sep="\n")
