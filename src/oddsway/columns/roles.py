"""The one way to match a table's columns to the roles that a reader needs, and to account for the rest."""

import numbers
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import NoReturn

import numpy as np

from oddsway.base.arrays import Flags
from oddsway.base.errors import InputError, counted, listed, quoted, warn
from oddsway.base.result import ColumnUse
from oddsway.columns.headers import POWERS_OF_TEN, SECONDS_IN, HeaderFit, Kind, Role, read_header, unit_of
from oddsway.columns.layouts import stray_row, wrong_layout
from oddsway.columns.table import Column, Origin, Table

_PLACES = ("node", "vertex", "stop", "station", "airport", "port", "city", "site", "place", "id", "name", "code")
_TIMES = ("time", "scheduled", "sched", "planned", "local", "at")

FROM = Role(
    "from",
    Kind.NAME,
    ("source", "tail", "origin", "src", "from_node", "from_stop", "node1", "departure_stop", "departure_station"),
    ("from_stop_id", "u", "start_node", "departure_airport"),
    _PLACES,
)
TO = Role(
    "to",
    Kind.NAME,
    ("target", "head", "destination", "dst", "dest", "to_node", "to_stop", "node2", "arrival_stop", "arrival_station"),
    ("to_stop_id", "v", "end_node", "arrival_airport"),
    _PLACES,
)
DEPARTS = Role("departs", Kind.CLOCK, ("depart", "departure_time", "leaves", "dep"), ("departure",), _TIMES)
ARRIVES = Role("arrives", Kind.CLOCK, ("arrive", "arrival_time", "arr"), ("arrival",), _TIMES)
DATE = Role(
    "date",
    Kind.NAME,
    ("service_date", "departure_date", "dep_date"),
    qualifiers=("travel", "flight", "sailing", "trip", "operating", "scheduled"),
    default="every row runs on the one date",
    cells=r"\d[-/.]\d\d?[-/.]\d|^\d{8}$|\b(mon|tue|wed|thu|fri|sat|sun|week|daily)|[a-z]{3}.*\b20\d\d$",
)
ARRIVAL_DATE = Role("arrival_date", Kind.NAME, ("arr_date",), qualifiers=("scheduled",))
DAYS = Role("days", Kind.NAME, ("day", "weekday", "weekdays"), qualifiers=("week", "service", "operating", "operation"))
RUNS = Role(
    "runs",
    Kind.CHANCE,
    ("probability", "chance", "reliability", "prob"),
    ("p",),
    ("run", "running", "operating", "it", "that"),
    default="it says nothing of cancellations",
)
DELAY = Role(
    "delay",
    Kind.DURATION,
    ("delays",),
    qualifiers=("arrival", "distribution", "odds", "late"),
    default="it says nothing of delays",
)

_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
_ROW_NUMBERS = {"id", "key", "edgeid"}
"""Headers of columns whose numbers only name their rows."""
_UNNAMED_INDEX = {"", "unnamed0"}


class Columns:
    """A table's columns by role. Each column fills at most one role, unless the user chose it for two.

    ``roles`` may map each role to the user's choice: a header, one number for all rows, a value for each row,
    or None to go by the headers. A percent sign or "thousands" in a header is already applied to the cells.
    ``layout`` says what the table should look like, for the refusal of one that looks quite different.
    """

    def __init__(self, table: Table, roles: Iterable[Role] | Mapping[Role, object], layout: str = "") -> None:
        self.table = table
        self._choices = dict(roles) if isinstance(roles, Mapping) else dict.fromkeys(roles)
        self._layout = layout
        self._taken = set(table.roles.values())
        """The columns that have a role, or repeat one that has."""
        self.indexes = dict(table.roles)
        """The column of each role that has one, by the role's name."""
        self._found: dict[Role, Column] = {}
        for role, choice in self._choices.items():
            if choice is not None:
                self._found[role] = self._chosen(role, choice)
        self._match_headers(tuple(role for role, choice in self._choices.items() if choice is None))
        check_same_unit(column for role, column in self._found.items() if role.kind is Kind.FLOW)

    def get(self, role: Role) -> Column | None:
        return self._found.get(role)

    def optional(self, role: Role) -> Column:
        """The column, or a column of empty cells."""
        return self._found.get(role) or self.table.empty_column(role.name)

    def need(self, role: Role) -> Column:
        if role in self._found:
            return self._found[role]
        source = self.table.origin.source
        layout = self._layout or f"a header such as {','.join(each.name for each in self._choices)} above its rows"
        if cause := wrong_layout(self.table, self._choices):
            raise InputError(f"{source}: {cause}. It needs {layout}")
        message = f"{source}: no column {quoted(role.name)}; its columns are {listed(self.table.headers)}"
        if self._layout and not self._found:
            message += f". It needs {layout}"
        if role.option:
            message += f". Name a column with {_option(role)}"
        raise InputError(message)

    def filled(self, *roles: Role) -> list[Column]:
        """Columns that must be there, with no empty cell."""
        columns = [self.need(role) for role in roles]
        for column in columns:
            blank = column.blanks()
            if blank.any() and (cause := stray_row(self.table, row := int(blank.argmax()))):
                raise InputError(f"{column.origin.of(row)}: column {quoted(column.name)} is empty, and {cause}")
            column.require_filled()
        return columns

    def unused(self) -> list[int]:
        return [index for index in range(len(self.table.headers)) if index not in self._taken]

    def spare(self) -> list[int]:
        """The unused columns, other than remarks and the index that pandas saves."""
        keys = self.table.keys
        return [at for at in self.unused() if keys[at] not in _REMARKS and (at or keys[at] not in _UNNAMED_INDEX)]

    def use(self, table: str) -> tuple[ColumnUse, ...]:
        """What an answer says of these columns: one entry, or none if the table has no columns."""
        headers, filling = self.table.headers, set(self.indexes.values())
        unused = tuple(
            header or f"(column {index + 1})"
            for index, header in enumerate(headers)
            if index not in filling and (header or not self.table.column(index).is_empty())
        )
        roles = tuple((role, headers[at]) for role, at in sorted(self.indexes.items(), key=lambda pair: pair[1]))
        return (ColumnUse(table, roles, unused),) if roles or unused else ()

    def warn_of_unused(self, exempt: Collection[Role] = (), other_roles: Collection[Role] = ()) -> None:
        """Warn of each role that took its default beside an unused column whose cells could fill it.

        The ``exempt`` roles get no warning. Nor does a column headed with the name of one of ``other_roles``.
        """
        understood = {role.name for role in other_roles}
        spare = [index for index in self.spare() if self.table.keys[index] not in understood]
        defaulted = [role for role in self._choices if spare and role.default and role not in exempt]
        fitting = {
            role: [index for index in spare if self._could_fill(index, role)]
            for role in defaulted
            if self.optional(role).is_empty()
        }
        missing = [role for role in fitting if fitting[role]]
        if missing:
            defaults = "; ".join(f"{self._absence(role)}, so {role.default}" for role in missing)
            settle = " or ".join(
                f"name it with {_option(role)}" if role.option else f"head it {quoted(role.name)}" for role in missing
            )
            names = listed(self.table.headers[at] or "(no header)" for at in sorted(set().union(*fitting.values())))
            warn(f"{self.table.origin.source}: {defaults}. Not used: {names}. To use a column, {settle}")

    def _could_fill(self, index: int, role: Role) -> bool:
        if role.kind is Kind.NAME:
            return self.table.column(index).has_cell_like(role.cells or ".")
        return self.table.keys[index] not in _ROW_NUMBERS and self.table.column(index).has_cell_like(r"\d|^inf")

    def _absence(self, role: Role) -> str:
        column = self.get(role)
        return f"{quoted(column.name)} is empty" if column else f"no column {quoted(role.name)}"

    def _chosen(self, role: Role, choice: object) -> Column:
        table = self.table
        if role.kind is Kind.NAME:
            choice = str(choice)
        if isinstance(choice, str):
            index = table.index_of(choice)
            if index is not None:
                return self._take(role, index, unit_of(table.headers[index], role))
            if role.kind is Kind.NAME or not re.match(r"[-+.,]*\d|[-+]?inf$", choice):
                typed = Role(choice, role.kind, qualifiers=role.qualifiers)
                near = Columns(table, [typed], self._layout)
                column = near.need(typed)
                self._taken.add(near.indexes[choice])
                self.indexes[role.name] = near.indexes[choice]
                return column
        if isinstance(choice, str | numbers.Number):
            return Column(role.name, Origin(role.name, unit=""), np.zeros(table.rows, np.int32), [choice])
        return Table.of(Origin(role.name), {role.name: choice}, table.rows).column(0)

    def _match_headers(self, roles: tuple[Role, ...]) -> None:
        headers = tuple((at, self.table.headers[at]) for at in self.unused())
        for role, units in _fitting(headers, roles):
            free = [] if role in self._found else [index for index in units if index not in self._taken]
            if free:
                candidates = self.table.distinct(free)
                if len(candidates) > 1:
                    self._refuse_candidates(role, candidates)
                self._found[role] = self._take(role, candidates[0], units[candidates[0]])
                self._taken.update(free)

    def _refuse_candidates(self, role: Role, candidates: list[int]) -> NoReturn:
        names = [self.table.headers[index] for index in candidates]
        source = self.table.origin.source
        if len(set(names)) == 1:
            raise InputError(f"{source}: the header names {quoted(names[0])} more than once, over different cells")
        settle = f"choose with {_option(role)}" if role.option else f"head the right one {quoted(role.name)}"
        raise InputError(f"{source}: {listed(names, 'and')} could each be the column {quoted(role.name)}; {settle}")

    def _take(self, role: Role, index: int, unit: str) -> Column:
        self._taken.add(index)
        self.indexes[role.name] = index
        column = self.table.column(index)
        column.refuse_error_cells()
        return _in_unit(column, role, unit) if unit and role.kind is not Kind.NAME else column


@lru_cache(maxsize=256)
def _fitting(headers: tuple[tuple[int, str], ...], roles: tuple[Role, ...]) -> list[tuple[Role, dict[int, str]]]:
    """Each role with the columns that fit it equally well, and their units. The best fits come first."""
    groups: dict[tuple[HeaderFit, int], dict[int, str]] = defaultdict(dict)
    named = {role.name: order for order, role in enumerate(roles)}
    for index, header in headers:
        if header in named:  # no other role could get it, and reading headers is much of a small question's time
            groups[HeaderFit.NAME, named[header]][index] = ""
            continue
        for order, role in enumerate(roles):
            if reading := read_header(header, role):
                groups[reading.fit, order][index] = reading.unit
    return [(roles[order], groups[fit, order]) for fit, order in sorted(groups)]


def warn_of_blanks(column: Column, blank: Flags, taken_as: str) -> None:
    if blank.any():
        where, count = column.origin.of(int(blank.argmax())), counted(int(blank.sum()), "row")
        warn(f"{where}: an empty {quoted(column.name)} is taken as {taken_as} ({count})")


def check_same_unit(columns: Iterable[Column | None]) -> None:
    """Columns of flow must count in one unit, whichever tables they come from."""
    amounts = [column for column in columns if column and column.unit]
    if len({column.unit.removesuffix("s") for column in amounts}) > 1:
        names = listed((column.name for column in amounts), "and")
        raise InputError(f"{amounts[-1].origin.source}: {names} are in different units; write them in one")


def _option(role: Role) -> str:
    if role.option.startswith("--"):
        return role.option
    return f"--{role.option.replace('_', '-')} (in Python, {role.option}=)"


def _in_unit(column: Column, role: Role, unit: str) -> Column:
    """Apply a unit that scales the cells, keep one that the reader handles, and refuse the rest."""
    words = unit.split()
    scales = [word for word in words[: words.index("per") if "per" in words else None] if word in POWERS_OF_TEN]
    power = sum(POWERS_OF_TEN[word] for word in scales)
    rest = " ".join(word for word in words if word not in scales)
    if role.kind is Kind.CHANCE and rest == "0 100":
        power, rest = -2, ""
    if role.kind is Kind.CHANCE and (rest or power > 0):
        column.refuse_unit(unit, "write chances as 0.9 or 90%")
    if role.kind is Kind.DURATION and unit not in SECONDS_IN:
        column.refuse_unit(unit, "use seconds, minutes or hours")
    if role.kind is Kind.FLOW and power < 0:
        column.refuse_unit(unit, "flows are whole units")
    if role.kind is Kind.CLOCK or not power:
        return column.with_unit(unit)
    scaled = column.scaled(power)
    if role.kind is Kind.CHANCE and not any("%" in str(label) for label in column.coded()[1]):
        largest = column.numbers(0).max(initial=0)
        if 0 < largest <= 1:
            raise InputError(
                f"{column.where}: no cell is above 1, so {largest:g} could be "
                f"{largest * 100:g}% or {largest * 10.0 ** (power + 2):g}%; "
                "write % in the cells, or take the unit out of the header"
            )
    return scaled.with_unit(rest)
