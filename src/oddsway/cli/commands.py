"""The group of commands."""

import io
import sys
from collections.abc import Iterator, Mapping
from importlib import import_module

import click

import oddsway
from oddsway.base.errors import InputError

_COMMANDS = (
    "plan",
    "stops",
    "serve",
    "board",
    "flow",
    "cycle",
    "record",
    "learn",
    "backtest",
    "matrix",
    "reach",
    "access",
    "judge",
)
"""Each is the ``command`` of the module of that name in this package."""


class _LazyCommands(Mapping[str, click.Command]):
    """Imports a command only when it is run or listed."""

    def __getitem__(self, name: str) -> click.Command:
        if name not in _COMMANDS:
            raise KeyError(name)
        return import_module(f"oddsway.cli.{name}").command

    def __iter__(self) -> Iterator[str]:
        return iter(_COMMANDS)

    def __len__(self) -> int:
        return len(_COMMANDS)


@click.group(
    commands=_LazyCommands(), context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(oddsway.__version__, prog_name="oddsway")
def group() -> None:
    """Find the best plan on a network you cannot count on.

    Try it on a made-up town: oddsway serve example --open

    Exit status is 0 for an answer, even that no plan exists, and 2 for bad input or usage.
    """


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
