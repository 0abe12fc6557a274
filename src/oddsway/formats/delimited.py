"""CSV and its relatives, as cells of text with their line numbers."""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from oddsway import limits
from oddsway.arrays import Ints
from oddsway.errors import InputError
from oddsway.table import header_key

_SEPARATORS = ",;\t|"
HEADER_SEARCH_ROWS = 50


class Grid(NamedTuple):
    headers: list[str]
    cells: pl.DataFrame
    lines: Ints


def header_score(cells: Sequence[object], known: Collection[str]) -> tuple[int, bool]:
    """How much a row looks like the header; a title or an empty row above it scores less."""
    keys = {header_key(cell) for cell in cells if cell}
    return sum(key in known for key in keys), len(keys) > 1


def read_delimited(
    data: bytes, source: str, known: Collection[str], broken: Callable[[int, str], None] | None = None
) -> Grid:
    """Split UTF-8 text. A row that cannot be split is refused, or reported to ``broken`` and skipped."""
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.endswith((b"\x1a", b"\x1a\n", b"\n\n")):
        data = data.rstrip(b"\x1a\n")
    separator, headers, skipped = _find_header(data, source, known)
    rows = data.count(b"\n") + (not data.endswith(b"\n")) - skipped
    limits.check(len(headers), limits.COLUMNS, source, "columns")
    limits.check(rows * len(headers) - len(data) // 2, limits.EMPTY_CELLS, source, "empty cells")
    schema = {str(index): pl.String for index in range(len(headers))}

    # Polars is quick but cannot say which line a row was on, so it is trusted only if each row is one line.
    if rows > 0 and not (b'"' in data and re.search(rb' "(?<=[,;|\t\n ] ")', data)):
        try:
            cells = pl.read_csv(
                data, has_header=False, separator=separator, skip_lines=skipped, schema=schema
            )
            if cells.height == rows:
                return Grid(headers, cells, np.arange(skipped + 1, skipped + rows + 1))
        except pl.exceptions.PolarsError:
            pass

    def refuse(line: int, cause: str) -> None:
        raise InputError(f"{source}, line {line}: {cause}")

    records = list(_records(data.decode(), separator, len(headers), skipped, broken or refuse))
    columns = {name: [cells[index] for _, cells in records] for index, name in enumerate(schema)}
    return Grid(
        headers, pl.DataFrame(columns, schema=schema), np.array([line for line, _ in records], np.int64)
    )


def _find_header(data: bytes, source: str, known: Collection[str]) -> tuple[str, list[str], int]:
    """The separator, the headers, and the number of lines up to and including theirs."""
    blank = re.match(rb"\n*", data)
    above = blank.end() if blank else 0
    lines = (
        data[above : above + limits.LINE_BYTES + 1].decode(errors="ignore").split("\n")[:HEADER_SEARCH_ROWS]
    )
    if not any(line.strip() for line in lines):
        raise InputError(f"{source}: the file is empty")
    if len(lines) == 1 and len(data) > above + limits.LINE_BYTES:
        raise InputError(
            f"{source}, line {above + 1}: it is longer than the limit of {limits.LINE_BYTES:,} bytes"
        )
    declared = re.fullmatch(r'"?sep=([!#-~\t])"?[,;\s]*', lines[0], re.IGNORECASE)
    candidates = []
    for number, line in enumerate(lines):
        for separator in declared[1] if declared else _SEPARATORS:
            try:
                cells = [
                    cell.strip()
                    for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                ]
            except csv.Error:
                continue
            if any(cells) and not (declared and number == 0):
                candidates.append(
                    (header_score(cells, known), -number, len(cells), separator == ",", separator, cells)
                )
    if not candidates:
        raise InputError(f"{source}: there is no header")
    _, negated, _, _, separator, cells = max(candidates)
    return separator, cells, above - negated + 1


def _records(
    text: str, separator: str, width: int, skipped: int, broken: Callable[[int, str], None]
) -> Iterator[tuple[int, list[str]]]:
    lines = [line + "\n" for line in re.sub(rf'" +(?=[{re.escape(separator)}\n]|$)', '"', text).split("\n")]
    done = skipped
    while done < len(lines):
        first = done
        rest = (lines[index] for index in range(first, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                if any(cell.strip() for cell in cells[width:]):
                    hint = "; quote a cell that holds a comma" * (separator == ",")
                    broken(done + 1, f"{len(cells)} cells under a header of {width}{hint}")
                elif any(cells):
                    yield done + 1, cells[:width] + [""] * (width - len(cells))
                done = first + reader.line_num
            return
        except csv.Error:
            done += 1
            broken(done, "a quotation mark is not closed, or a cell is far too long")
