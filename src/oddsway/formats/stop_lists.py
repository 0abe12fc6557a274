"""A list of stops: a table with a column of them, or one on each line."""

from typing import Any

import numpy as np

from oddsway.formats.files import is_path, read_bytes
from oddsway.formats.tables.encoding import Decoder
from oddsway.formats.tables.reader import parse_table, read_table
from oddsway.table import Column, Origin, header_key

_HEADERS = (
    "stop_id",
    "stop",
    "station",
    "id",
    "stop_name",
    "name",
    "origin",
    "origins",
    "destination",
    "destinations",
)


def read_stop_list(source: Any, role: str) -> Column:
    """``role`` is ``origin`` or ``destination``, the header to prefer."""
    headers = (role, *_HEADERS)
    if not is_path(source):
        if hasattr(source, "columns"):
            return read_table(source, headers).need(*headers)
        return Column.of(role, Origin(f"{role}s", unit="entry"), source)
    data, name = read_bytes(source), str(source)
    if data.startswith((b"PAR1", b"PK\x03\x04")):
        return parse_table(data, name, headers).need(*headers)
    data = Decoder().utf8(data, name)
    lines = data.decode().splitlines()
    keys = {header_key(header) for header in headers}
    if any(
        header_key(cell) in keys for line in lines[:50] for cell in line.replace(";", ",").replace("\t", ",").split(",")
    ):
        return parse_table(data, name, headers).need(*headers)
    numbered = [(number, _unquoted(line.strip())) for number, line in enumerate(lines, 1) if line.strip(" \t,;\x1a")]
    return Column.of(
        role,
        Origin(name, np.array([number for number, _ in numbered]), "line"),
        [text for _, text in numbered],
    )


def _unquoted(line: str) -> str:
    return line[1:-1].replace('""', '"') if len(line) > 1 and line[0] == line[-1] == '"' else line
