"""The one reader of tables: CSV, TSV, xlsx or Parquet, gzipped or not, or a frame."""

import io
import re
from collections.abc import Iterable
from typing import Any

from oddsway.base.errors import InputError
from oddsway.columns.headers import Kind, Role
from oddsway.columns.table import Table
from oddsway.formats.files import is_path, read_bytes
from oddsway.formats.tables.delimited import read_delimited
from oddsway.formats.tables.encoding import Decoder

PARQUET, WORKBOOK = b"PAR1", b"PK\x03\x04"
"""How such files begin."""
_OTHER_FILES = {
    rb"\xd0\xcf\x11\xe0": "an old or locked Excel file; save it as xlsx or CSV",
    rb"%PDF-": "a PDF, not a table; save the table as CSV or xlsx",
    rb"(?i)\s*<(!doctype html|html|\?xml)": "a web page or XML, not a table; save the table as CSV or xlsx",
    rb'\s*(\[\s*)?\{\s*"': "JSON, not a table; save it as CSV, or pass a frame from Python",
    rb"version https://git-lfs": "a Git LFS pointer, not the file itself; fetch that with git lfs pull",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf": "packed in a way other than gzip; unpack it first",
}


def read_table(source: Any, known: Iterable[Role | str | None]) -> Table:
    """``known`` are headers that the table may have, which tell its header from a title above it."""
    if not is_path(source):
        return Table.of_frame(source)
    return parse_table(read_bytes(source), str(source), known)


def parse_table(data: bytes, source: str, known: Iterable[Role | str | None]) -> Table:
    roles = [each if isinstance(each, Role) else Role(str(each), Kind.NAME) for each in known if each is not None]
    if data.startswith(PARQUET):
        from oddsway.formats.tables.parquet import frame_table, scanned_parquet

        with scanned_parquet(io.BytesIO(data), len(data), source) as (frame, _):
            return frame_table(frame.collect(), source)
    if data.startswith(WORKBOOK):
        from oddsway.formats.tables.spreadsheets import read_workbook

        return read_workbook(data, source, roles)
    for start, kind in _OTHER_FILES.items():
        if re.match(start, data):
            raise InputError(f"{source}: this is {kind}")
    return read_delimited(Decoder().utf8(data, source), source, roles)
