"""CSV and its relatives, as cells of text with their line numbers."""

import csv
import itertools
import re
import signal
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from oddsway import limits
from oddsway.arrays import Ints
from oddsway.errors import InputError
from oddsway.headers import Role, header_key, read_header

# Importing Polars makes waits and reads carry on through Ctrl-C. This restores what Python had.
signal.siginterrupt(signal.SIGINT, True)

_SEPARATORS = ",;\t|"
_PIECE_BYTES = 2**23
_SURE_HEADERS = 3
HEADER_SEARCH_ROWS = 50


class Grid(NamedTuple):
    headers: list[str]
    cells: pl.DataFrame
    lines: Ints


def header_score(cells: Sequence[object], known: Collection[Role | str]) -> tuple[int, bool]:
    """How much a row looks like the header; a title or an empty row above it scores less."""
    texts = {str(cell) for cell in cells if cell}
    roles = [role for role in known if isinstance(role, Role)]
    fitting = [text for text in texts if header_key(text) in known or any(read_header(text, role) for role in roles)]
    return len(fitting), len(texts) > 1


def read_delimited(
    data: bytes, source: str, known: Collection[Role | str], broken: Callable[[int, str], None] | None = None
) -> Grid:
    """Split UTF-8 text. A row that cannot be split is refused, or reported to ``broken`` and skipped."""
    if b"\r" in data and re.search(rb"\r(?!\n)", data):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.endswith((b"\x1a", b"\x1a\n", b"\x1a\r\n")):
        data = data.rstrip(b"\x1a\r\n")
    _refuse_long_lines(data, source)
    separator, headers, skipped = _find_header(data, source, known)
    pieces = _pieces(data, skipped)
    rows = sum(lines for _, _, lines in pieces)
    limits.check(len(headers), limits.COLUMNS, source, "columns")
    limits.check(rows * len(headers) - len(data) // 2, limits.EMPTY_CELLS, source, "empty cells")
    schema = {str(index): pl.String for index in range(len(headers))}
    padded_quotes = b'"' in data and re.search(rb' "(?<=[,;|\t\n ] ")', data)
    if rows and not padded_quotes and (cells := _split_quickly(data, pieces, separator, schema)) is not None:
        return Grid(headers, cells, np.arange(skipped + 1, skipped + rows + 1, dtype=np.int32))

    def refuse(line: int, cause: str) -> None:
        raise InputError(f"{source}, line {line}: {cause}")

    records = list(_records(data.decode().replace("\r\n", "\n"), separator, len(headers), skipped, broken or refuse))
    columns = {name: [cells[index] for _, cells in records] for index, name in enumerate(schema)}
    return Grid(headers, pl.DataFrame(columns, schema=schema), np.array([line for line, _ in records], np.int64))


def _refuse_long_lines(data: bytes, source: str) -> None:
    start = 0
    while start + limits.LINE_BYTES < len(data):
        end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise InputError(f"{source}, line {line}: it is longer than the limit of {limits.LINE_BYTES:,} bytes")
        start = end + 1


def as_categories() -> pl.Categorical:
    return pl.Categorical(pl.Categories.random())


def _pieces(data: bytes, skipped: int) -> list[tuple[int, int, int]]:
    """The body in runs of whole lines: where each starts and ends, and how many lines it has."""
    header = re.match(rb"(?:[^\n]*+\n){%d}+" % skipped, data)
    start, pieces = header.end() if header else len(data), []
    while start < len(data):
        end = data.find(b"\n", start + _PIECE_BYTES) + 1 or len(data)
        breaks = np.count_nonzero(np.frombuffer(data, np.uint8, end - start - 1, start) == ord("\n"))
        pieces.append((start, end, int(breaks) + 1))
        start = end
    return pieces


def _split_quickly(
    data: bytes, pieces: list[tuple[int, int, int]], separator: str, schema: Mapping[str, Any]
) -> pl.DataFrame | None:
    """Polars cannot say which line a row was on, so it is trusted only if each row is one line.

    Each piece is turned into codes at once, which take a fraction of the memory of its text.
    """
    coded = [pl.col(name).fill_null("").cast(as_categories()) for name in schema]
    frames = []
    for start, end, lines in pieces:
        try:
            frame = pl.read_csv(data[start:end], has_header=False, separator=separator, schema=schema)
        except pl.exceptions.PolarsError:
            return None
        if frame.height != lines:
            return None
        frames.append(frame.select(coded))
    return pl.concat(frames)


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
    lines = [line.decode() for line in itertools.islice(_lines(data, start), HEADER_SEARCH_ROWS)]
    if not any(line.strip() for line in lines):
        raise InputError(f"{source}: the file is empty")
    declared = re.fullmatch(r'"?sep=([!#-~\t])"?[,;\s]*', lines[0], re.IGNORECASE)
    candidates = []
    for number, line in enumerate(lines):
        for separator in declared[1] if declared else _SEPARATORS:
            try:
                cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
            except csv.Error:
                continue
            if any(cells) and not (declared and number == 0):
                candidates.append((header_score(cells, known), -number, len(cells), separator == ",", separator, cells))
        if candidates and max(candidates)[0][0] >= min(len(known), _SURE_HEADERS):
            break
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
