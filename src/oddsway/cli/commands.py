"""The group of commands."""

import io
import sys

import click

import oddsway
from oddsway.cli import backtest, board, cycle, flow, judge, learn, matrix, plan, stops
from oddsway.errors import InputError


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(oddsway.__version__, prog_name="oddsway")
def group() -> None:
    """Find the best plan on a network you cannot count on.

    Exit status is 0 for an answer, even that no plan exists, and 2 for bad input or usage.
    """


for module in (plan, stops, board, flow, cycle, learn, backtest, matrix, judge):
    group.add_command(module.command)


def run(arguments: list[str]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        with group.make_context("oddsway", arguments or ["--help"]) as context:
            group.invoke(context)
    except click.exceptions.Exit:
        pass
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "oddsway"
        raise InputError(f"{' '.join(error.format_message().split())} See '{command} --help'.") from None
