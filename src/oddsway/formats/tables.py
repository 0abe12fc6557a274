"""The one reader of tables: CSV, TSV, xlsx or Parquet, gzipped or not, or a frame."""

import io
from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl

from oddsway import limits
from oddsway.errors import InputError
from oddsway.formats.delimited import Grid, read_delimited
from oddsway.formats.encoding import Decoder
from oddsway.formats.files import is_path, read_bytes
from oddsway.table import BLANK, Column, Origin, Table, header_key


def read_table(source: Any, known: Iterable[str | None]) -> Table:
    """``known`` are headers that the table may have, which tell its header from a title above it."""
    if not is_path(source):
        return Table.of_frame(source)
    return parse_table(read_bytes(source), str(source), known)


def parse_table(data: bytes, source: str, known: Iterable[str | None]) -> Table:
    keys = {header_key(header) for header in known if header}
    if data.startswith(b"PAR1"):
        return as_table(_read_parquet(data, source), source, "row")
    if data.startswith(b"PK\x03\x04"):
        from oddsway.formats.spreadsheets import read_workbook

        return as_table(read_workbook(data, source, keys), source, "row")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: an old or locked Excel file; save it as xlsx or CSV")
    return as_table(read_delimited(Decoder().utf8(data, source), source, keys), source, "line")


def as_table(grid: Grid, source: str, unit: str) -> Table:
    """Cells are trimmed, and empty rows dropped."""
    headers, cells, lines = grid
    if cells.width and _blank(cells.to_series(0)).any():
        filled = ~np.logical_and.reduce([_blank(column).to_numpy() for column in cells])
        cells, lines = cells.filter(filled), lines[filled]
    origin = Origin(source, lines, unit)
    return Table(
        origin, headers, cells.height, lambda index: as_column(headers[index], origin, cells.to_series(index))
    )


def _blank(column: pl.Series) -> pl.Series:
    return (
        column.is_null() if column.dtype != pl.String else column.fill_null(BLANK).str.strip_chars() == BLANK
    )


def as_column(name: str, origin: Origin, column: pl.Series) -> Column:
    if column.dtype.is_float() or (column.dtype.is_integer() and not column.null_count()):
        if column.dtype not in (pl.Int128, pl.UInt128):
            return Column(name, origin, column.to_numpy())
    if column.dtype != pl.String:
        return Column.of(name, origin, column.to_list())
    column = column.fill_null(BLANK)
    labels = column.unique(maintain_order=True)
    if (labels.str.strip_chars() != labels).any():
        return as_column(name, origin, column.str.strip_chars())
    codes = column.cast(pl.Enum(labels)).to_physical().cast(pl.Int32).to_numpy()
    return Column(name, origin, codes, labels.to_list())


def _read_parquet(data: bytes, source: str) -> Grid:
    try:
        lazy = pl.scan_parquet(io.BytesIO(data))
        size = lazy.select(pl.len()).collect().item() * len(lazy.collect_schema())
        limits.check(size, max(limits.SHEET_CELLS, 20 * len(data)), source, "cells")
        cells = lazy.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(
            f"{source}: not a Parquet file that can be read ({str(error).splitlines()[0]})"
        ) from None
    return Grid(cells.columns, cells, np.arange(1, cells.height + 1))
