"""What a result has to say, before it is laid out for a terminal or a page."""

import datetime as dt
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Literal, NamedTuple, Protocol, cast

import numpy as np

from oddsway.base.errors import listed, quoted
from oddsway.base.result import ColumnUse, Result, view_name

_LONGEST_ROUTE = 60
ASSUMED_NOTE = "The odds are assumed (built in, by mode), not measured here: give --odds, or --runs and --delay."


class Line(NamedTuple):
    kind: Literal["ride", "end", "fallback", "aside"]
    when: str
    text: str


@dataclass
class Section:
    """Steps to follow, or a table."""

    heading: str = ""
    lines: list[Line] = field(default_factory=list)
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    detail: bool = False
    """Folded away on a page, and left out of a terminal unless asked for."""


@dataclass
class Report:
    title: str
    answer: str
    facts: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    folded: str = ""
    """What the detail sections hold."""
    widest: int | None = None
    """Lines are wrapped at this width even where there is no terminal, or a wider one."""


class View(Protocol):
    """A module of this folder that describes one kind of result. It may also have ``charts(result)``."""

    def report(self, result: Any) -> Report: ...
    def document(self, result: Any) -> dict[str, Any]: ...


def view_of(result: Result) -> View:
    return cast(View, import_module(f"oddsway.views.{view_name(result)}"))


def listing(heading: str, header: Sequence[str], rows: Sequence[Sequence[str]], shown: int) -> list[Section]:
    """A table whose rows past ``shown`` are detail."""
    sections = [Section(heading, header=header, rows=rows[:shown])] if rows else []
    if len(rows) > shown:
        sections.append(
            Section(f"{heading}: {len(rows) - shown:,} more", header=header, rows=rows[shown:], detail=True)
        )
    return sections


def columns_note(uses: Sequence[ColumnUse]) -> list[str]:
    """One line on which columns filled which roles and which were not used; no line if no table was read."""
    parts = []
    for table, roles, unused in uses:
        said = [", ".join(role if header == role else f"{quoted(header)} as {role}" for role, header in roles)]
        if unused:
            said.append(f"not used: {listed(unused)}")
        parts.append(f"{table}: {'; '.join(filter(None, said))}.")
    return [f"Columns of {' Of '.join(parts)}"] if parts else []


def columns_document(uses: Sequence[ColumnUse]) -> list[dict[str, Any]]:
    return [{"table": use.table, "roles": dict(use.roles), "unused": list(use.unused)} for use in uses]


def fields_document(result: Result) -> dict[str, Any]:
    """Its public fields as JSON: named tuples become objects, other tuples lists, and times ISO text."""
    return {name: _as_json(value) for name, value in vars(result).items() if not name.startswith("_")}


def _as_json(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {name: _as_json(part) for name, part in value.items()}
    if isinstance(value, tuple):
        return [_as_json(part) for part in value]
    return value.isoformat() if isinstance(value, dt.date) else value


def percent(chance: float) -> str:
    """Rounded down, so that no chance is overstated. Only a chance of zero is shown as 0%.

    >>> [percent(chance) for chance in (1, 0.99999, 0.99949, 0.9496, 0.95, 0.000129, 0)]
    ['100%', 'over 99.99%', '99.94%', '94.9%', '95%', '0.012%', '0%']
    """
    if chance <= 0 or chance >= 1:
        return f"{chance:.0%}"
    if chance < 1e-6:
        return "under 0.0001%"
    if chance >= 0.9999 + 1e-9:
        return "over 99.99%"
    places = 1
    if chance > 0.999:
        places = 2
    elif chance < 0.001:
        places = -1 - math.floor(math.log10(chance))
    return f"{math.floor(chance * 10 ** (places + 2) + 1e-9) / 10**places:g}%"


def figure(value: Any) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{float(value):,.8g}"


def route(nodes: Sequence[Hashable]) -> str:
    if len(nodes) > _LONGEST_ROUTE:
        nodes = [*nodes[:30], f"({len(nodes) - 40:,} more)", *nodes[-10:]]
    return " → ".join(map(str, nodes))


def plain(value: Hashable) -> Any:
    """A name or number as strict JSON can hold it."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, tuple):
        return [plain(part) for part in value]
    return value if value is None or isinstance(value, str | int | float) else str(value)
