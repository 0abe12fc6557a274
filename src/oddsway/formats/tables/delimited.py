"""CSV and its relatives, as tables whose rows know their line numbers."""

import csv
import itertools
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress

import numpy as np

from oddsway.base import limits
from oddsway.base.arrays import Array, Ints
from oddsway.base.errors import InputError
from oddsway.columns.cells import UNSURE, decimal_mark
from oddsway.columns.headers import Role
from oddsway.columns.table import Column, Origin, Table
from oddsway.formats.tables._split import CODED, PADDING, Splitter
from oddsway.formats.tables.encoding import with_plain_line_ends
from oddsway.formats.tables.header_row import SEARCHED_ROWS, header_score
from oddsway.formats.tables.quotes import RowSplitter

_SEPARATORS = ",;\t|"
_PIECE_BYTES = 2**23
_SURE_HEADERS = 3
_MOST_LINES_OF_A_HEADER = 10
_SAMPLED_CELLS = 2_000
_NUMBER = re.compile(r"[-+]?(\d+|\d{1,3}([.,' ]\d{3})+)([.,]\d+)? ?%?")


def read_delimited(
    data: bytes, source: str, known: Collection[Role | str], broken: Callable[[int, str], None] | None = None
) -> Table:
    """Split UTF-8 text. A row that cannot be split is refused, or reported to ``broken`` and skipped."""
    data = with_plain_line_ends(data)
    _refuse_long_lines(data, source)
    separator, headers, skipped = _find_header(data, source, known)
    limits.check(len(headers), limits.COLUMNS, source, "columns")
    most_rows = data.count(b"\n") + (not data.endswith(b"\n")) - skipped
    limits.check(most_rows * len(headers) - len(data) // 2, limits.EMPTY_CELLS, source, "empty cells")

    splitter = Splitter([CODED] * len(headers), ord(separator), skipped + 1)
    careful = RowSplitter(separator, len(headers), lenient=broken is not None)
    codes = np.empty((len(headers) + 1, most_rows), np.int32)
    heading = re.match(rb"(?:[^\n]*+\n){%d}+" % skipped, data)
    for line, cause in _split_rows(data, heading.end() if heading else len(data), splitter, careful, codes):
        if broken is None:
            raise InputError(f"{source}, line {line}: {cause}")
        broken(line, cause)
    *coded, lines = codes[:, : splitter.rows]
    distinct = [splitter.distinct(index).decode() for index in range(len(headers))]
    origin = Origin(source, lines, "line", _decimal_mark(coded, distinct, separator))
    table = Table(origin, headers, len(lines), lambda at: text_column(headers[at], origin, coded[at], distinct[at]))
    return table.without_blank_rows()


def _split_rows(
    data: bytes, at: int, splitter: Splitter, careful: RowSplitter, codes: Array
) -> Iterator[tuple[int, str]]:
    """Fill ``codes`` with the rows from ``at`` on. Yields the line and the fault of each that cannot be split."""
    while at < len(data):
        # The kernel needs a padded copy, which is made a piece at a time.
        start, end = at, data.find(b"\n", at + _PIECE_BYTES) + 1 or len(data)
        piece = b"".join([memoryview(data)[start:end], b"" if data[end - 1] == ord("\n") else b"\n", PADDING])
        while (at := start + splitter.split(piece, at - start, codes)) < end:
            line = splitter.line
            cells, after = careful.split(data, at)
            if cells is None:
                yield line, "a quotation mark is not closed, or a cell is far too long"
            elif careful.too_many(cells):
                hint = "; quote a cell that holds a comma" if careful.separator == b"," else ""
                yield line, f"{len(cells)} cells under a header of {careful.width}{hint}"
            else:
                # The row is written again as one regular line. A zero byte, which no text has, is a line break.
                quoted = (b'"%s"' % cell.replace(b'"', b'""').replace(b"\n", b"\0") for cell in cells[: careful.width])
                splitter.split(careful.separator.join(quoted) + b"\n" + PADDING, 0, codes)
            splitter.line, at = line + 1 + data.count(b"\n", at, after - 1), after


def text_column(name: str, origin: Origin, codes: Ints, distinct: str) -> Column:
    """From a ``Splitter``'s codes and distinct cells."""
    cells = distinct.split("\n")[:-1]
    tidied = map(_unquoted if '"' in distinct else str.strip, cells)
    return Column.relabelled(name, origin, codes, cells, list(tidied))


def _unquoted(cell: str) -> str:
    return (cell[1:-1].replace('""', '"').replace("\0", "\n") if cell[:1] == '"' else cell).strip()


def _decimal_mark(coded: Sequence[Ints], distinct: Sequence[str], separator: str) -> str | None:
    """What the first rows and the separator say of a cell such as ``1.200`` in a column that does not settle it."""
    sample: list[str] = []
    for codes, cells in zip(coded, distinct, strict=True):
        count = codes[: _SAMPLED_CELLS // len(coded) + 1].max(initial=-1) + 1  # codes count up from the first row
        sample += map(_unquoted, cells.split("\n", count)[:count])
    mark = decimal_mark(filter(_NUMBER.fullmatch, sample))
    # Spreadsheets part cells with semicolons where the comma is the decimal mark, and with commas elsewhere.
    return UNSURE if (mark, separator) in ((None, ";"), (",", ",")) else mark


def _refuse_long_lines(data: bytes, source: str) -> None:
    start = 0
    while start + limits.LINE_BYTES < len(data):
        end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise InputError(f"{source}, line {line}: it is longer than the limit of {limits.LINE_BYTES:,} bytes")
        start = end + 1


def _lines(data: bytes, start: int) -> Iterator[bytes]:
    while start < len(data):
        end = data.find(b"\n", start) + 1 or len(data)
        yield data[start:end].rstrip(b"\r\n")
        start = end


def _find_header(data: bytes, source: str, known: Collection[Role | str]) -> tuple[str, list[str], int]:
    """The separator, the headers, and the number of lines up to and including theirs."""
    blank = re.match(rb"[\r\n]*", data)
    start = blank.end() if blank else 0
    above = data.count(b"\n", 0, start)
    lines = [line.decode() for line in itertools.islice(_lines(data, start), SEARCHED_ROWS)]
    if not any(line.strip() for line in lines):
        raise InputError(f"{source}: the file is empty")
    declared = re.fullmatch(r'"?sep=([!#-~\t])"?[,;\s]*', lines[0], re.IGNORECASE)
    best = None
    for number in range(1 if declared else 0, len(lines)):
        for separator in declared[1] if declared else _SEPARATORS:
            cells, length = _header_cells(lines[number : number + _MOST_LINES_OF_A_HEADER], separator)
            rank = header_score(cells, known), -number, len(cells), separator == ","
            if any(cells) and (best is None or rank > best[0]):
                best = rank, (separator, cells, above + number + length)
        if best and best[0][0][0] >= min(len(known), _SURE_HEADERS):
            break
    if best is None:
        raise InputError(f"{source}: there is no header")
    return best[1]


def _header_cells(lines: list[str], separator: str) -> tuple[list[str], int]:
    """The first row, and how many lines it takes: a spreadsheet saves a wrapped header with its line breaks."""
    for text, strict in ((lines, True), (lines[:1], False)):
        reader = csv.reader((line + "\n" for line in text), delimiter=separator, skipinitialspace=True, strict=strict)
        with suppress(csv.Error):
            return [cell.strip() for cell in next(reader)], reader.line_num
    return [], 1
