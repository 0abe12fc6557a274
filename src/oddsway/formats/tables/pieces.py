"""Tables that may be too large to hold, read some rows at a time."""

import codecs
import gzip
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import IO, Any, NamedTuple, cast

import numpy as np

from oddsway.base import limits
from oddsway.base.arrays import Ints
from oddsway.base.errors import InputError
from oddsway.base.frames import pl
from oddsway.columns.headers import Role
from oddsway.columns.table import Table
from oddsway.formats.files import as_path, check_unpacked, is_path, one_ahead, reading
from oddsway.formats.tables.encoding import Decoder
from oddsway.formats.tables.parquet import frame_table, scanned_parquet
from oddsway.formats.tables.reader import PARQUET, parse_table, read_table

PIECE_BYTES = 2**23
PIECE_ROWS = 2**18
_MOST_BYTES = 2**36
_LINES_IN_A_CELL = 100
_SAMPLE_BYTES = 2**16
# Workbooks and UTF-16 cannot be cut at a line feed, and only the whole column can settle a date such as 5/4/2026.
_NEEDS_THE_WHOLE = re.compile(rb"\APK\x03\x04|\APAR1|\0|(?<![^\s,;|\"])\d\d?[-/]\d\d?[-/](\d\d){1,2}\b")


class Piece(NamedTuple):
    table: Table
    done: float
    """The share of the source that has been read."""


def read_pieces(source: Any, known: Sequence[Role | str]) -> Iterator[Piece]:
    """As ``read_table``, in pieces that have the same headers and keep their line numbers."""
    if isinstance(source, pl.DataFrame):
        yield from _frame_pieces(source.lazy(), source.height, "the frame")
        return
    kind = _kind(as_path(source)) if is_path(source) else "whole"
    if kind == "whole":
        yield Piece(read_table(source, known), 1)
    elif kind == "parquet":
        path = as_path(source)
        with scanned_parquet(path, path.stat().st_size, str(path)) as (frame, rows):
            yield from _frame_pieces(frame, rows, str(path))
    else:
        # One block is unpacked and another parsed while the caller works on a third.
        with closing(one_ahead(_blocks(as_path(source), packed=kind == "gzip"))) as blocks:
            yield from one_ahead(_text_pieces(blocks, str(source), known))


def _kind(path: Path) -> str:
    with reading(path):
        if not path.is_file():
            return "whole"
        with path.open("rb") as file:
            start = file.read(_SAMPLE_BYTES)
        if start.startswith(PARQUET):
            return "parquet"
        packed = start.startswith(b"\x1f\x8b")
        if packed:
            with gzip.open(path) as unpacked:
                start = unpacked.read(_SAMPLE_BYTES)
    if len(start) < _SAMPLE_BYTES or b"\n" not in start or _NEEDS_THE_WHOLE.search(start):
        return "whole"
    return "gzip" if packed else "text"


def _frame_pieces(frame: pl.LazyFrame, rows: int, source: str) -> Iterator[Piece]:
    # Dates and times are cast to text, since the readers parse whole columns of ISO text at once.
    frame = frame.with_columns((pl.selectors.date() | pl.selectors.datetime()).cast(pl.String))
    for start in range(0, max(rows, 1), PIECE_ROWS):
        cells = frame.slice(start, PIECE_ROWS).collect()
        yield Piece(frame_table(cells, source, start), (start + cells.height) / max(rows, 1))


def _blocks(path: Path, packed: bool) -> Iterator[tuple[bytes, float]]:
    """Whole rows, and the share of the file read."""
    with reading(path), path.open("rb") as file:
        stream = cast(IO[bytes], gzip.GzipFile(fileobj=file)) if packed else file
        size, unpacked = path.stat().st_size, 0
        while block := stream.read(PIECE_BYTES) + stream.readline(limits.LINE_BYTES + 1):
            # An odd number of quotation marks means that a cell goes on in the next line, or a stray mark.
            inside_a_cell = b'"' in block and block.count(b'"') % 2 == 1
            lines: list[bytes] = []
            while inside_a_cell and len(lines) < _LINES_IN_A_CELL:
                lines.append(stream.readline(limits.LINE_BYTES + 1))
                inside_a_cell = lines[-1].count(b'"') % 2 == 0
            block = b"".join([block, *lines])
            unpacked += len(block)
            check_unpacked(unpacked, file.tell(), str(path), _MOST_BYTES)
            yield block, min(file.tell() / size, 1)


def _text_pieces(blocks: Iterator[tuple[bytes, float]], source: str, known: Sequence[Role | str]) -> Iterator[Piece]:
    decoder = Decoder()
    heading, lines_before, is_utf8 = b"", 0, False

    def parsed(data: bytes) -> Table:
        nonlocal is_utf8
        if not is_utf8 and not data.isascii():  # a code page is guessed once, for all pieces
            typed, data = data, decoder.utf8(data, source)
            is_utf8 = typed.endswith(data)
        return parse_table(data, source, known)

    for block, done in blocks:
        left_out = lines_before - heading.count(b"\n")
        try:
            table = parsed(heading + block)
        except InputError:
            parsed(b"\n" * left_out + heading + block)  # fails again, with the line's number in the whole file
            raise
        lines = cast(Ints, table.origin.lines)
        if not heading:
            above = int(lines[0]) - 1 if table.rows else block.count(b"\n")
            heading = b"\n".join([*block.split(b"\n", above)[:above], b""]).removeprefix(codecs.BOM_UTF8)
        lines += left_out
        lines_before += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
        yield Piece(table, done)
