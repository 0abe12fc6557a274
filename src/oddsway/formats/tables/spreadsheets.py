"""xlsx workbooks, as the cells of text that a CSV of them would hold."""

import io
import re
import zipfile
from collections.abc import Collection

import fastexcel
import numpy as np
import polars as pl

from oddsway import limits
from oddsway.cells import DAY, clock_text
from oddsway.errors import InputError
from oddsway.formats.files import read_member, reading
from oddsway.formats.tables.delimited import HEADER_SEARCH_ROWS, Grid, header_score
from oddsway.headers import Role


def read_workbook(data: bytes, source: str, known: Collection[Role]) -> Grid:
    """The first of the sheets whose header fits best."""
    _check_sizes(data, source)
    try:
        book = fastexcel.read_excel(data)
        best = None
        for sheet in book.sheet_names:
            cells = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string").to_polars()
            filled = np.flatnonzero(cells.select(pl.any_horizontal(False, pl.all().is_not_null())).to_series())
            for row in filled[:HEADER_SEARCH_ROWS].tolist():
                score = header_score(cells.row(row), known)
                if best is None or score > best[0]:
                    best = score, sheet, row, cells
        if best is None:
            raise InputError(f"{source}: the workbook is empty")
        _, sheet, row, cells = best
        numbers = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="float").to_polars()
        spans = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="duration").to_polars()
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{source}: not a workbook that can be read ({str(error).splitlines()[0]})") from None
    columns = {
        str(index): _as_typed(*(frame.to_series(index)[row + 1 :] for frame in (cells, numbers, spans)))
        for index in range(cells.width)
    }
    headers = [(header or "").strip() for header in cells.row(row)]
    return Grid(headers, pl.DataFrame(columns), np.arange(row + 2, cells.height + 1))


def _as_typed(texts: pl.Series, numbers: pl.Series, spans: pl.Series) -> pl.Series:
    """The library writes numbers to nine places, and times of day as dates in 1899."""
    typed = []
    for text, number, span in zip(texts, numbers, spans.dt.total_milliseconds(), strict=True):
        if text and span is not None and text.startswith(("1899-", "1900-")) and 0 <= span < 59_000 * DAY:
            text = clock_text(span / 1000)
        elif text and number is not None and re.fullmatch(r"-?\d+(\.\d+)?", text) and float(text) != number:
            text = f"{number:.15g}"
        typed.append(text)
    return pl.Series(typed, dtype=pl.String)


def _check_sizes(data: bytes, source: str) -> None:
    """One cell in a far corner would have the library allocate the whole rectangle."""
    with reading(source), zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check(sum(part.file_size for part in archive.infolist()), limits.FILE_BYTES, source, "bytes unpacked")
        if not any("workbook" in name for name in archive.namelist()):
            raise InputError(f"{source}: a zip archive, but not an xlsx workbook")
        for part in archive.infolist():
            content = read_member(archive, part, source)
            rows = max(map(int, set(re.findall(rb"\br=[\"'][A-Z]{0,7}(\d{1,18})", content))), default=0)
            letters = max(set(re.findall(rb"\br=[\"']([A-Z]{1,7})\d", content)), key=_column_number, default=b"")
            limits.check(rows * _column_number(letters), limits.SHEET_CELLS, source, "cells in a sheet")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
