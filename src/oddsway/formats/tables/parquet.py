"""Parquet files, and the Polars frames that they are read into, as tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from oddsway.base import limits
from oddsway.base.errors import InputError
from oddsway.base.frames import pl
from oddsway.columns.table import BLANK, Column, Origin, Table


def frame_table(frame: pl.DataFrame, source: str, rows_before: int = 0) -> Table:
    """Cells are trimmed, and empty rows dropped."""
    origin = Origin(source, np.arange(frame.height) + rows_before + 1)
    table = Table(origin, frame.columns, frame.height, lambda at: _column(frame.to_series(at), origin))
    return table.without_blank_rows()


def _column(series: pl.Series, origin: Origin) -> Column:
    whole = series.dtype.is_integer() and not series.null_count() and series.dtype not in (pl.Int128, pl.UInt128)
    if whole or series.dtype.is_float():
        return Column(series.name, origin, series.to_numpy())
    if series.dtype not in (pl.String, pl.Categorical):
        return Column.of(series.name, origin, series.to_list())
    texts = series.cast(pl.String).fill_null(BLANK)
    physical = texts.cast(pl.Categorical(pl.Categories.random())).to_physical()
    # Polars' codes depend on the timing of its threads, so they are renumbered in the order of the file.
    first_rows, given = physical.arg_unique(), physical.to_numpy()
    renumbered = np.empty(int(given.max(initial=0)) + 1, np.int32)
    renumbered[given[first_rows]] = np.arange(len(first_rows))
    codes, labels = renumbered[given], texts.gather(first_rows).to_list()
    return Column.relabelled(series.name, origin, codes, labels, list(map(str.strip, labels)))


@contextmanager
def scanned_parquet(file: IO[bytes] | Path, size: int, source: str) -> Iterator[tuple[pl.LazyFrame, int]]:
    """A Parquet file within the limits, and its number of rows. Failures while it is read become ``InputError``."""
    try:
        frame = pl.scan_parquet(file, glob=False)
        width = len(frame.collect_schema())
        limits.check(width, limits.COLUMNS, source, "columns")
        rows = frame.select(pl.len()).collect().item()
        limits.check(rows * width, max(limits.SHEET_CELLS, 20 * size), source, "cells")
        yield frame, rows
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"{source}: not a Parquet file that can be read ({str(error).splitlines()[0]})") from None
