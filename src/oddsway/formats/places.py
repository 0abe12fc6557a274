"""Places as analysts hold them: a table or frame of points or of stops, GeoJSON points, or a stop on each line."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from oddsway.base.arrays import Floats
from oddsway.base.errors import InputError, counted, listed, quoted, warn
from oddsway.base.result import ColumnUse
from oddsway.columns import cells
from oddsway.columns.headers import Kind, Role, header_key, read_header
from oddsway.columns.names import tidy_texts
from oddsway.columns.roles import Columns
from oddsway.columns.table import Column, Origin, Table
from oddsway.formats import geojson
from oddsway.formats.files import is_path, read_bytes
from oddsway.formats.tables.encoding import Decoder, with_plain_line_ends
from oddsway.formats.tables.header_row import SEARCHED_ROWS
from oddsway.formats.tables.reader import PARQUET, WORKBOOK, parse_table, read_table

_OF_A_STOP = ("stop", "station", "id", "name", "code")
_SIDES = {
    "origin": Role("origin", Kind.NAME, ("origins", "from"), qualifiers=_OF_A_STOP),
    "destination": Role("destination", Kind.NAME, ("destinations", "to"), qualifiers=_OF_A_STOP),
}
_STOP_ID = Role("stop_id", Kind.NAME, ("station_id",))
_STOP = Role("stop", Kind.NAME, ("stops",), ("station", "stations"))
_ID = Role("id", Kind.NAME, stand_ins=("stop_code",))
_NAME = Role("stop_name", Kind.NAME, ("station_name",), ("name",))

_OF_A_POINT = ("point", "place", "zone", "cell", "hex", "grid", "block", "tract", "area", "origin", "destination")
_OF_A_POSITION = (*_OF_A_POINT, "centroid", "centre", "center", "coord", "coordinate", "wgs84", "deg", "degrees")
_LATITUDE = Role("latitude", Kind.NAME, ("lat",), ("y",), _OF_A_POSITION)
_LONGITUDE = Role("longitude", Kind.NAME, ("lon", "lng", "long"), ("x",), _OF_A_POSITION)
_POINT_ID = Role("id", Kind.NAME, stand_ins=("geoid", "code"), qualifiers=_OF_A_POINT)
_POINT_NAME = Role("name", Kind.NAME, stand_ins=("place", "zone", "label"), qualifiers=_OF_A_POINT)
_SEPARATORS = "[,;\t|]"


class Places(NamedTuple):
    names: list[str]
    """What the output calls them."""
    column: Column
    """Where the names came from. Without ``positions``, each of its cells is a stop, an address or a point."""
    positions: Floats | None = None
    """Rows of latitude and longitude."""
    table: Table | None = None

    def refuse_repeats(self) -> None:
        rows: dict[str, int] = {}
        for row, name in enumerate(self.names):
            if rows.setdefault(name, row) != row:
                first = self.column.origin.place(rows[name])
                self.column.fail(row, f"{quoted(name)} is on {first} too; give each place its own id")

    def amounts(self, header: str) -> Floats:
        """NaN where it is missing, with a warning."""
        if self.table is None:
            raise InputError(f"{self.column.origin.source}: no column {quoted(header)}; it is only a list of places")
        role = Role(header, Kind.NAME)
        column = Columns(self.table, {role: header}).need(role)
        numbers = column.numbers_or_nan()
        missing = np.isnan(numbers)
        column.refuse(numbers < 0, "is below 0, so it is no count; leave the cell empty if the count is not known")
        if missing.all():
            raise InputError(f"{column.where}: every cell is empty")
        if missing.any():
            warn(
                f"{column.origin.of(int(missing.argmax()))}: {quoted(column.name)} is missing for "
                f"{counted(int(missing.sum()), 'place')}; sums leave those out, and so may be too low"
            )
        return numbers

    def columns(self, called: str, counts: Sequence[str] = ()) -> tuple[ColumnUse, ...]:
        """How the table was read, with ``counts`` as the headers of its amounts. Nothing for a plain list."""
        chosen = {Role(header, Kind.NAME): header for header in counts}
        return Columns(self.table, chosen).use(called) if self.table else ()


def read_places(source: Any, side: str, counts: Sequence[str] = ()) -> Places:
    """``side`` is ``origin`` or ``destination``, the header to prefer. ``counts`` are other headers to expect."""
    places = _read(source, side, counts)
    if not places.names:
        raise InputError(f"{places.column.origin.source}: it lists no stops or points")
    return places


def _read(source: Any, side: str, counts: Sequence[str]) -> Places:
    # A stop's id and its name say the same, so a table may have both. The first found is used.
    roles = list(dict.fromkeys([_SIDES[side], _STOP_ID, _STOP, _ID, _NAME, *_SIDES.values()]))
    known: list[Role | str] = [*roles, _LATITUDE, _LONGITUDE, *counts]
    if isinstance(source, Mapping):
        return _points(*geojson.feature_points(source, f"{side}s"), roles)
    if hasattr(source, "columns"):
        return _of_frame(source, roles)
    if not is_path(source):
        return _named(Column.of(side, Origin(f"{side}s", unit="entry"), source))
    data, name = read_bytes(source), str(source)
    if data.startswith((PARQUET, WORKBOOK)):
        return _of_table(parse_table(data, name, known), roles)
    data = with_plain_line_ends(Decoder().utf8(data, name))
    if re.match(rb'\s*(\[\s*)?\{\s*["}]', data):
        return _points(*geojson.parse_points(data, name), roles)
    lines = [line.strip(" \t\r,;") for line in data.decode().split("\n")]
    header = _header_line(lines, roles)
    if _heads_positions(lines) or (header is not None and re.search(_SEPARATORS, lines[header])):
        return _of_table(parse_table(data, name, known), roles)
    # With one column, a comma is part of a name.
    numbered = [(index + 1, line) for index, line in enumerate(lines) if line and (header is None or index > header)]
    origin = Origin(name, np.array([number for number, _ in numbered]), "line")
    return _named(Column.of(side, origin, [_unquoted(line) for _, line in numbered]))


def _of_frame(frame: Any, roles: list[Role]) -> Places:
    index_name = getattr(getattr(frame, "index", None), "name", None)
    if index_name is not None and index_name not in frame.columns:
        frame = frame.reset_index()
    table = read_table(frame, roles)
    if hasattr(frame, "to_crs"):
        return _points(table, geojson.frame_points(frame), roles)
    return _of_table(table, roles)


def _of_table(table: Table, roles: list[Role]) -> Places:
    """Positions outrank names, unless the only ids are headed as those of stops."""
    columns = Columns(table, [_LATITUDE, _LONGITUDE])
    has_positions = columns.get(_LATITUDE) or columns.get(_LONGITUDE)
    if has_positions and (table.find("id") or not table.find("stop_id", "station_id", "stop")):
        return _points(table, table, roles)
    return _named(_stops(table, roles), table)


def _named(column: Column, table: Table | None = None) -> Places:
    column.require_filled()
    return Places(tidy_texts(column) if column.rows else [], column, None, table)


def _points(table: Table, positions: Table, roles: list[Role]) -> Places:
    """With no column of ids or names, the rows are numbered from 1."""
    if not table.rows:
        return _named(table.empty_column("id"))
    columns, degrees = Columns(positions, [_LATITUDE, _LONGITUDE]), []
    for column, most in zip(columns.filled(_LATITUDE, _LONGITUDE), (90, 180), strict=True):
        degrees.append(column.parse_array(_degrees, np.nan, float))
        column.refuse(np.abs(degrees[-1]) > most, f"is not from -{most} to {most}; give positions in degrees (WGS 84)")
    positions.roles = columns.indexes
    found = _first_filled(table, [_POINT_ID, _POINT_NAME, *roles])
    ids = found[1] if found else Column("id", table.origin, np.arange(1, table.rows + 1))
    places = _named(ids, table)._replace(positions=np.column_stack(degrees))
    places.refuse_repeats()
    *others, last = degrees[0]
    if places.names[-1].casefold().endswith(("total", "sum")) and len(others) > 1 and math.isclose(sum(others), last):
        ids.fail(table.rows - 1, "the row holds totals; remove it")
    return places


def _degrees(cell: object) -> float:
    """Degrees have no thousands, so a point or a comma is always the decimal mark."""
    return cells.number(cell.replace(",", ".").removesuffix("°") if isinstance(cell, str) else cell)


def _cells(line: str) -> list[str]:
    return [cell.strip('" ') for cell in re.split(_SEPARATORS, line)[:100]]


def _heads_positions(lines: list[str]) -> bool:
    return any(
        all(any(read_header(cell, role) for cell in _cells(line)) for role in (_LATITUDE, _LONGITUDE))
        for line in lines[:SEARCHED_ROWS]
    )


def _header_line(lines: list[str], roles: list[Role]) -> int | None:
    """Below the first line, a stop that is called Station is told from a header by the blank line above a header."""
    for index, line in enumerate(lines[:SEARCHED_ROWS]):
        fitting = [cell for cell in _cells(line) if any(read_header(cell, role) for role in roles)]
        set_apart = index == 0 or not lines[index - 1]
        if any(not header_key(cell).startswith("station") or "_" in cell for cell in fitting):
            if set_apart or any(header_key(cell) in role.keys.values() for cell in fitting for role in roles):
                return index
        elif fitting and (set_apart or len(fitting) > 1):
            return index
    return None


def _first_filled(table: Table, roles: list[Role]) -> tuple[Role, Column] | None:
    """The first of the roles that has a column. The table notes that the column has it."""
    for role in roles:
        columns = Columns(table, [role])
        if column := columns.get(role):
            table.roles = columns.indexes
            return role, column
    return None


def _stops(table: Table, roles: list[Role]) -> Column:
    found = _first_filled(table, roles)
    if found is None:
        raise InputError(
            f"{table.origin.source}: no column of stops or positions; head one 'stop_id', or two 'lat' and 'lon'. "
            f"Its first row is {listed(table.headers)}"
        )
    role, column = found
    if role in _SIDES.values() and role is not roles[0]:
        warn(f"{column.where}: taken as the {roles[0].name}s, as no other column names stops")
    return column


def _unquoted(line: str) -> str:
    return line[1:-1].replace('""', '"') if len(line) > 1 and line[0] == line[-1] == '"' else line
