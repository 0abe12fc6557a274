"""A feed's schedule as a file of columns."""

import dataclasses
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import NONE
from oddsway.formats.cache.column_file import StoredColumns, read_columns, write_columns
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.feed.soundness import is_sound

_ONLY_OF_TABLES = ".calls.runs", ".calls.delay", ".delays", ".has_odds", ".columns"


class Compiled(NamedTuple):
    schedule: Schedule
    warnings: list[tuple[int, str]]
    """The number of the source that each is about, and what follows that source's name."""


def write_compiled(path: Path, compiled: Compiled) -> None:
    write_columns(path, compiled.schedule, compiled.warnings, _ONLY_OF_TABLES)


def read_compiled(path: Path) -> Compiled | None:
    """None if the file is missing, damaged or unsound, or was written under another name."""
    return read_columns(path, _compiled)


def _compiled(columns: StoredColumns) -> Compiled | None:
    schedule = columns.value(Schedule, _ONLY_OF_TABLES)
    runs, delay = (np.broadcast_to(none, len(schedule.calls.stop)) for none in (np.nan, np.int32(NONE)))
    calls = dataclasses.replace(schedule.calls, runs=runs, delay=delay)
    schedule = dataclasses.replace(schedule, calls=calls, delays=[], has_odds=False, columns=())
    warnings = [(int(source), str(text)) for source, text in columns.notes]
    return Compiled(schedule, warnings) if is_sound(schedule) else None
