"""xlsx workbooks, read as their visible sheets look."""

import logging
import re
from collections.abc import Collection
from decimal import Decimal
from typing import Any, NamedTuple

import fastexcel
import numpy as np

from oddsway.base import limits
from oddsway.base.arrays import Array
from oddsway.base.errors import InputError, counted, listed, quoted, warn
from oddsway.base.frames import pl
from oddsway.base.units import DAY
from oddsway.columns.cells import clock_text
from oddsway.columns.headers import Role
from oddsway.columns.table import BLANK, Column, Origin, Table
from oddsway.formats.tables.header_row import SEARCHED_ROWS, header_score
from oddsway.formats.tables.workbook_parts import SheetMarks, WorkbookParts

_LONGEST_SPAN_DAYS = 59

# With no handler, Python would print the library's log beside our own message.
for _library in ("calamine", "fastexcel"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


class _Worksheet(NamedTuple):
    name: str
    texts: pl.DataFrame
    first_column: int
    header_row: int
    score: tuple[int, bool]


def read_workbook(data: bytes, source: str, known: Collection[Role]) -> Table:
    """The first of the visible sheets whose header fits best."""
    parts = WorkbookParts(data, source)
    try:
        book = fastexcel.read_excel(data)
        sheet = _best_sheet(book, parts, source, known)
        numbers, spans = (_load(book, sheet.name, kind).to_polars() for kind in ("float", "duration"))
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{source}: not a workbook that can be read ({str(error).splitlines()[0]})") from None
    limits.check(sheet.texts.width, limits.COLUMNS, source, "columns")
    cells = np.empty(sheet.texts.shape, object)
    for index in range(sheet.texts.width):
        cells[:, index] = _as_typed(*(frame.to_series(index) for frame in (sheet.texts, numbers, spans)))
    marks = parts.marks(sheet.name)
    cells = _with_marks(cells, sheet, marks, source)
    rows = np.flatnonzero((cells != BLANK).any(axis=1))
    rows = rows[rows > sheet.header_row]
    if len(hidden := np.intersect1d(rows, marks.hidden_rows)):
        warn(f"{source}, row {hidden[0] + 1}: hidden rows are read too ({counted(len(hidden), 'row')})")
    headers = [str(header) for header in cells[sheet.header_row]]
    origin = Origin(source, rows + 1, "row")
    return Table(origin, headers, len(rows), lambda index: Column.of(headers[index], origin, cells[rows, index]))


def _load(book: fastexcel.ExcelReader, name: str, kind: Any) -> fastexcel.ExcelSheet:
    return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)


def _best_sheet(book: fastexcel.ExcelReader, parts: WorkbookParts, source: str, known: Collection[Role]) -> _Worksheet:
    def scored(names: list[str]) -> list[_Worksheet]:
        return [sheet for name in names if (sheet := _with_header(book, name, known))]

    sheets = scored(parts.visible)
    best = max(sheets, key=lambda sheet: sheet.score, default=None)
    if best is None or not best.score[0]:
        for sheet in scored(parts.hidden):
            if sheet.score[0]:
                raise InputError(f"{source}: the table is on the hidden sheet {quoted(sheet.name)}; unhide it")
    if best is None:
        raise InputError(f"{source}: the workbook is empty")
    # A sheet with a column or two fewer may be the one that was meant.
    enough = min(best.score[0], 3)
    if enough and (others := [sheet.name for sheet in sheets if sheet is not best and sheet.score[0] >= enough]):
        warn(f"{source}: read the sheet {quoted(best.name)} and not {listed(others, 'or')}; hide those not wanted")
    return best


def _with_header(book: fastexcel.ExcelReader, name: str, known: Collection[Role]) -> _Worksheet | None:
    loaded = _load(book, name, "string")
    texts = loaded.to_polars()
    filled = np.flatnonzero(texts.select(pl.any_horizontal(False, pl.all().is_not_null())).to_series())
    scores = {row: header_score(texts.row(row), known) for row in filled[:SEARCHED_ROWS].tolist() if texts.width}
    if not scores:
        return None
    row = max(scores, key=scores.__getitem__)
    return _Worksheet(name, texts, loaded.selected_columns[0].absolute_index, row, scores[row])


def _as_typed(texts: pl.Series, numbers: pl.Series, spans: pl.Series) -> list[str | float]:
    """Text, or a float for a number with a fraction, whose point must not be taken to group thousands.

    The library writes numbers to nine places, and times of day as dates in 1899.
    """
    typed: list[str | float] = []
    for text, number, span in zip(texts, numbers, spans.dt.total_seconds(fractional=True), strict=True):
        if text and span is not None and text.startswith(("1899-", "1900-")) and 0 <= span < _LONGEST_SPAN_DAYS * DAY:
            typed.append(clock_text(span))
        elif text and number is not None and number % 1 and re.fullmatch(r"-?(0|[1-9]\d*)(\.\d*[1-9])?", text):
            typed.append(float(f"{number:.15g}"))
        else:
            typed.append((text or BLANK).strip())
    return typed


def _with_marks(cells: Array, sheet: _Worksheet, marks: SheetMarks, source: str) -> Array:
    """Show errors and percent signs as the sheet does, and give each merged cell's value to all that it covers."""
    left, width = sheet.first_column, cells.shape[1]
    last_row = max((row for row, _ in marks.errors), default=0)
    if last_row >= len(cells):
        cells = np.vstack([cells, np.full((last_row + 1 - len(cells), width), BLANK, object)])

    def inside(row: int, column: int) -> bool:
        return sheet.header_row < row < len(cells) and left <= column < left + width

    for row, column in marks.percents:
        if inside(row, column) and re.fullmatch(r"-?\d[\d.]*(e[-+]\d+)?", text := str(cells[row, column - left])):
            cells[row, column - left] = f"{Decimal(text).scaleb(2):f}%"
    for (row, column), error in marks.errors.items():
        if inside(row, column):
            cells[row, column - left] = error
    covered = 0
    for (top, first), (bottom, last) in marks.merged:
        if inside(top, first):
            area = cells[top : bottom + 1, first - left : last - left + 1]
            covered += area.size
            limits.check(covered, limits.SHEET_CELLS, source, "merged cells")
            area[:] = cells[top, first - left]
    return cells
