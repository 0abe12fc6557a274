"""The one reader of tables: CSV, TSV, xlsx or Parquet, gzipped or not, or a frame."""

import io
from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl

from oddsway import limits
from oddsway.errors import InputError
from oddsway.formats.files import is_path, read_bytes
from oddsway.formats.tables._codes import by_first_use
from oddsway.formats.tables.delimited import Grid, as_categories, read_delimited
from oddsway.formats.tables.encoding import Decoder
from oddsway.headers import Kind, Role
from oddsway.table import BLANK, Column, Origin, Table


def read_table(source: Any, known: Iterable[Role | str | None]) -> Table:
    """``known`` are headers that the table may have, which tell its header from a title above it."""
    if not is_path(source):
        return Table.of_frame(source)
    return parse_table(read_bytes(source), str(source), known)


def parse_table(data: bytes, source: str, known: Iterable[Role | str | None]) -> Table:
    keys = [each if isinstance(each, Role) else Role(str(each), Kind.NAME) for each in known if each is not None]
    if data.startswith(b"PAR1"):
        return as_table(_read_parquet(data, source), source, "row")
    if data.startswith(b"PK\x03\x04"):
        from oddsway.formats.tables.spreadsheets import read_workbook

        return as_table(read_workbook(data, source, keys), source, "row")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: an old or locked Excel file; save it as xlsx or CSV")
    return as_table(read_delimited(Decoder().utf8(data, source), source, keys), source, "line")


def as_table(grid: Grid, source: str, unit: str) -> Table:
    """Cells are trimmed, and empty rows dropped."""
    headers, cells, lines = grid
    origin = Origin(source, lines, unit)
    table = Table(
        origin, headers, cells.height, lambda index: as_column(headers[index], origin, cells.to_series(index))
    )
    empty = np.ones(cells.height, bool)
    for index in range(cells.width):
        empty &= table.column(index).blanks()
        if not empty.any():
            return table
    return as_table(Grid(headers, cells.filter(~empty), lines[~empty]), source, unit) if cells.width else table


def as_column(name: str, origin: Origin, column: pl.Series) -> Column:
    whole = column.dtype.is_integer() and not column.null_count() and column.dtype not in (pl.Int128, pl.UInt128)
    if whole or column.dtype.is_float():
        return Column(name, origin, column.to_numpy())
    if column.dtype == pl.String:
        column = column.cast(as_categories())
    if not isinstance(column.dtype, pl.Categorical):
        return Column.of(name, origin, column.to_list())
    if column.null_count():
        column = column.fill_null(BLANK)
    physical = np.ascontiguousarray(column.to_physical(), np.uint32)
    # Polars numbers the texts as its threads meet them. The order of the file is the same every time.
    codes, rows = by_first_use(physical, int(physical.max(initial=0)) + 1)
    trimmed = [text.strip() for text in column.gather(rows).to_list()]
    if len(set(trimmed)) == len(trimmed):
        return Column(name, origin, codes, trimmed)
    merged, labels = Column.of(name, origin, trimmed).coded()
    return Column(name, origin, merged[codes], labels)


def _read_parquet(data: bytes, source: str) -> Grid:
    try:
        lazy = pl.scan_parquet(io.BytesIO(data))
        size = lazy.select(pl.len()).collect().item() * len(lazy.collect_schema())
        limits.check(size, max(limits.SHEET_CELLS, 20 * len(data)), source, "cells")
        cells = lazy.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"{source}: not a Parquet file that can be read ({str(error).splitlines()[0]})") from None
    return Grid(cells.columns, cells, np.arange(1, cells.height + 1))
