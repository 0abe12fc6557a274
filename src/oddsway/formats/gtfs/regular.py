"""The quick way to read a file that follows the specification: comma-separated UTF-8, a row to a line.

The file is split as it is unpacked, so it is never held whole.
"""

import codecs
import csv
import itertools
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing

import numpy as np

from oddsway.base import limits
from oddsway.columns.table import Column, Origin, Table
from oddsway.formats.files import one_ahead
from oddsway.formats.tables._split import CODED, PADDING, Splitter
from oddsway.formats.tables.delimited import text_column


def read_regular(
    chunks: Iterator[bytes], source: str, required: Collection[str], readings: Mapping[str, int] | None = None
) -> Table | None:
    """None if the file is irregular in any way, or lacks a required column: the reader of any table takes those."""
    with closing(one_ahead(chunks)) as ahead:
        runs = _whole_lines(ahead)
        header, _, rest = next(runs, b"").partition(b"\n")
        headers = _headers(header)
        if not headers or not set(required) <= set(headers):
            return None
        read_as = [(readings or {}).get(header, CODED) for header in headers]
        splitter = Splitter(read_as, ord(","), 2, limits.LINE_BYTES)
        columns = [bytearray() for _ in range(len(headers) + 1)]
        for run in filter(None, itertools.chain([rest], runs)):
            codes, splitter.rows = np.empty((len(columns), len(run) // len(headers) + 1), np.int32), 0
            if not run.endswith(b"\n") or splitter.split(run + PADDING, 0, codes) < len(run):
                return None
            for column, more in zip(columns, codes, strict=True):
                column += more[: splitter.rows].data
    distinct = [_text(splitter.distinct(index)) for index in range(len(headers))]
    if None in distinct:
        return None
    *coded, lines = (np.frombuffer(column, np.int32) for column in columns)
    origin = Origin(source, lines, "line")

    def load(index: int) -> Column:
        if read_as[index] != CODED:
            return Column(headers[index], origin, coded[index] / 10**7)
        return text_column(headers[index], origin, coded[index], distinct[index] or "")

    return Table(origin, headers, len(lines), load).without_blank_rows()


def _whole_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Runs of whole lines. A line past the limit ends them, with no line feed of its own."""
    unfinished = b""
    for chunk in chunks:
        if end := chunk.rfind(b"\n") + 1:
            yield b"".join([unfinished, memoryview(chunk)[:end]])
            unfinished = b""
        unfinished += chunk[end:]
        if len(unfinished) > limits.LINE_BYTES:
            yield unfinished
            return
    if unfinished:
        yield unfinished + b"\n"


def _text(data: bytes) -> str | None:
    if b"\0" in data or b"\x1a" in data:
        return None
    try:
        return data.decode()
    except UnicodeDecodeError:
        return None


def _headers(line: bytes) -> list[str] | None:
    text = _text(line.removeprefix(codecs.BOM_UTF8).removesuffix(b"\r"))
    if not text or "\r" in text or len(line) > limits.LINE_BYTES:
        return None
    try:
        headers = [cell.strip() for cell in next(csv.reader([text], skipinitialspace=True, strict=True))]
    except csv.Error:
        return None
    return headers if len(set(headers)) == len(headers) <= limits.COLUMNS and len(headers) > 1 else None
