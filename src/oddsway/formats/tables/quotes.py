"""Rows whose quotation marks are padded, span lines, or were not doubled."""

import re
from functools import cache

from oddsway.base import limits

_MOST_QUOTES = 200
_MOST_CELLS = 200


class RowSplitter:
    """Splits one row at a time. ``lenient`` also lets a cell begin with a quotation mark that is never closed."""

    def __init__(self, separator: str, width: int, lenient: bool) -> None:
        self.separator, self.width, self._lenient = separator.encode(), width, lenient
        mark = re.escape(self.separator)
        self._cell = re.compile(rb' *+(?:"((?:[^"]++|"")*+)" *+|(?!")([^%s\n]*+))(%s|\r?\n|\Z)' % (mark, mark))
        self._closing = re.compile(rb'" *+(?:%s|\Z)' % mark)

    def split(self, data: bytes, start: int) -> tuple[list[bytes] | None, int]:
        """The cells of the row at ``start``, or None if its quotation marks make no sense; and where it ends."""
        line_end = data.find(b"\n", start) + 1 or len(data)
        cells, end = self._standard(data, start)
        if cells is not None and not self.too_many(cells):
            return cells, end
        if guessed := self._undoubled(data[start:line_end].rstrip(b"\r\n")):
            return guessed, line_end
        return cells if end == line_end else None, line_end

    def too_many(self, cells: list[bytes]) -> bool:
        return any(cell.strip() for cell in cells[self.width :])

    def _standard(self, data: bytes, at: int) -> tuple[list[bytes] | None, int]:
        cells, last = [], at + limits.LINE_BYTES + 2
        while (found := self._cell.match(data, at, last)) and found.end() < last:
            cell = found[2] if found[1] is None else found[1].replace(b'""', b'"').replace(b"\r\n", b"\n")
            cells.append(cell.rstrip(b"\r"))
            at = found.end()
            if found[3] != self.separator:
                return cells, at
        return None, at

    def _undoubled(self, line: bytes) -> list[bytes] | None:
        """The likeliest reading that gives exactly one cell under each header."""
        if not 0 < line.count(b'"') <= _MOST_QUOTES or self.width > _MOST_CELLS:
            return None

        @cache
        def rest(at: int, wanted: int) -> list[bytes] | None:
            if at > len(line) or not wanted:
                return [] if at > len(line) and not wanted else None
            for cell, after in self._readings(line, at):
                if (others := rest(after, wanted - 1)) is not None:
                    return [cell, *others]
            return None

        return rest(0, self.width)

    def _readings(self, line: bytes, at: int) -> list[tuple[bytes, int]]:
        """What the cell at ``at`` could be and where the next would start, likeliest first."""
        bare = line[at:].partition(self.separator)[0]
        as_written = bare, at + len(bare) + 1
        if not bare.lstrip().startswith(b'"'):
            return [as_written]
        opening = line.index(b'"', at) + 1
        readings = []
        for closing in self._closing.finditer(line, opening):
            inside = line[opening : closing.start()]
            # A separator with a quotation mark on both sides ends a cell. It is never part of one.
            if b'"' + self.separator + b'"' in inside:
                break
            readings.append((inside, closing.end() + (0 if closing[0].endswith(self.separator) else 1)))
        readings.sort(key=lambda reading: reading[0].count(b'"') % 2)
        readings = [(inside.replace(b'\\"', b'"').replace(b'""', b'"'), after) for inside, after in readings]
        if self._lenient or bare.count(b'"') % 2 == 0:
            readings.append(as_written)
        return readings
