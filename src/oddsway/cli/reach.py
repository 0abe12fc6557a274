import json
from typing import Any

import click

import oddsway
from oddsway.cli import shared, studying


@click.command("reach", cls=shared.WritingCommand, epilog=shared.TIMETABLE_HELP)
@studying.options(
    click.option("--to", "destination", metavar="STOP", required=True, help="A stop, an address, or LAT,LON."),
    studying.longest_option,
    click.option("--all", "detail", is_flag=True, help="List every stop."),
    studying.html_option,
    click.option("--output", metavar="FILE", help="Also write the map's bands, as GeoJSON."),
)
def command(**options: Any) -> None:
    """Map when to leave from everywhere to be sure of a deadline.

    A second map shows where that differs most from the schedule.
    """
    from oddsway.formats.output import write_text

    output = options["output"]
    if output is not None and not output.lower().endswith((".geojson", ".json")):
        raise oddsway.InputError(f"{output}: name the output .geojson")
    found = oddsway.reach(**studying.arguments(options, "destination", "longest"))
    if output is not None:
        write_text(output, json.dumps(found.to_geojson(), allow_nan=False, separators=(",", ":")) + "\n")
    shared.show(found, options)
