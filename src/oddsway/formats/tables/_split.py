# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""Delimited text as columns of codes, in one pass that keeps each distinct cell of a column once.

A line is regular if it has no filled cell past the last column, and each cell that opens with a quotation mark closes
with one on the same line and has only doubled ones between. Cells keep their quotation marks, and those that a line
lacks are empty. Codes count up in the order of first use. A column in which nearly every cell differs can instead be
read as DEGREES, or left UNREAD. Time is linear in the text.
"""

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.libc.stdlib import calloc, free, realloc
from cython.cimports.libc.string import memcmp, memcpy

# ``head`` is the cell's first eight bytes, padded with zeros. ``code`` is one more than the cell's; 0 is a free slot.
Slot = cython.struct(head=cython.ulonglong, length=cython.int, code=cython.int)
# Cell k is text[starts[k]:starts[k + 1] - 1], and a line feed follows it. At most half of the slots are in use.
Distinct = cython.struct(
    slots=cython.pointer[Slot],
    mask=cython.size_t,
    text=cython.p_uchar,
    text_room=cython.size_t,
    starts=cython.p_size_t,
    count=cython.int,
    latest=Slot,
    reading=cython.int,
    cell=cython.p_const_uchar,  # in the line that is being read
    cell_length=cython.int,
)

CODED, DEGREES, UNREAD = range(3)  # in place of a code, DEGREES gives the number times 10**7, and UNREAD gives 0
_CODED = cython.declare(cython.int, CODED)
_DEGREES = cython.declare(cython.int, DEGREES)
_NOT_DEGREES = cython.declare(cython.int, -2_000_000_000)
PADDING = bytes(8)  # must follow the text, since cells are read eight bytes at a time
_IRREGULAR = cython.declare(cython.int, -1)
_NO_MEMORY = cython.declare(cython.int, -2)
_SPACE = cython.declare(cython.uchar, 32)
_QUOTE = cython.declare(cython.uchar, 34)
_LINE_FEED = cython.declare(cython.uchar, 10)
_RETURN = cython.declare(cython.uchar, 13)
_ONES = cython.declare(cython.ulonglong, 0x0101010101010101)
_GOLDEN = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)
# _KEEP[n] keeps the first n bytes of a word, in either byte order.
_KEEP = cython.declare(cython.ulonglong[9])
_KEEP = np.frombuffer(b"".join([(b"\xff" * kept).ljust(8, b"\0") for kept in range(9)]), np.uint64).tolist()


@cython.cclass
class Splitter:
    columns: cython.pointer[Distinct]
    width: cython.int
    longest_line: cython.Py_ssize_t
    separator: cython.uchar
    line = cython.declare(cython.int, visibility="public")
    """The number of the next line."""
    rows = cython.declare(cython.Py_ssize_t, visibility="public")
    """Where in the codes the next row goes."""

    def __init__(
        self, readings: Sequence[int], separator: cython.uchar, line: cython.int, longest_line: cython.int = 2**31 - 1
    ) -> None:
        width: cython.int = len(readings)
        self.columns = cython.cast(cython.pointer[Distinct], calloc(width, cython.sizeof(Distinct)))
        if not self.columns:
            raise MemoryError
        self.width, self.separator, self.line, self.longest_line = width, separator, line, longest_line
        for index in range(width):
            self.columns[index].reading = readings[index]

    def __dealloc__(self) -> None:
        for index in range(self.width):
            free(self.columns[index].slots)
            free(self.columns[index].text)
            free(self.columns[index].starts)
        free(self.columns)

    def split(self, text: cython.const[cython.uchar][::1], at: cython.Py_ssize_t, codes: cython.int[:, ::1]) -> int:
        """Read whole lines from ``at`` on, passing over empty ones. Returns where it stopped.

        That is at the padding, at an irregular line, or once ``codes`` is full. ``codes`` has an array for each
        column, and a last one for the line numbers.
        """
        size: cython.Py_ssize_t = text.shape[0] - len(PADDING)
        if size <= 0 or text[size - 1] != _LINE_FEED or codes.shape[0] != self.width + 1:
            raise ValueError("expected whole lines, padding, and codes for each column")
        length: cython.Py_ssize_t = 0
        with cython.nogil:
            while at < size:
                if text[at] == _LINE_FEED or (text[at] == _RETURN and text[at + 1] == _LINE_FEED):
                    length = 1 + (text[at] == _RETURN)
                elif self.rows == codes.shape[1]:
                    break
                else:
                    length = self._row(cython.address(text[at]), cython.address(codes[0, self.rows]), codes.shape[1])
                    if length < 0:
                        break
                    codes[self.width, self.rows] = self.line
                    self.rows += 1
                at += length
                self.line += 1
        if length == _NO_MEMORY:
            raise MemoryError
        return at

    def distinct(self, column: cython.int) -> bytes:
        """The column's distinct cells by their codes, each followed by a line feed."""
        if not 0 <= column < self.width or not self.columns[column].count:
            return b""
        found = cython.address(self.columns[column])
        return cython.cast(cython.p_char, found.text)[: found.starts[found.count]]

    @cython.cfunc
    @cython.final
    @cython.nogil
    @cython.exceptval(check=False)
    def _row(self, line: cython.p_const_uchar, codes: cython.p_int, stride: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Code one line, and give its length with its line end. The cells of an irregular line are not kept."""
        at: cython.Py_ssize_t = 0
        separator, width, columns = self.separator, self.width, self.columns
        column: cython.pointer[Distinct]
        index: cython.int
        for index in range(width):
            while line[at] == _SPACE:
                at += 1
            length = _cell_length(line + at, separator)
            if length < 0:
                return _IRREGULAR
            columns[index].cell, columns[index].cell_length = line + at, length
            at += length
            if line[at] != separator:
                while line[at] == _SPACE:  # after a closing mark
                    at += 1
                if line[at] in (_LINE_FEED, _RETURN):
                    continue
                if line[at] != separator:
                    return _IRREGULAR
            at += 1
        while line[at] in (separator, _SPACE):
            at += 1
        at += line[at] == _RETURN
        if line[at] != _LINE_FEED or at > self.longest_line:
            return _IRREGULAR
        for index in range(width):
            column = columns + index
            code: cython.int = 0
            if column.reading == _CODED:
                code = _code(column, column.cell, column.cell_length)
                if code < 0:
                    return _NO_MEMORY
            elif column.reading == _DEGREES:
                code = _degrees(column.cell, column.cell_length)
                if code == _NOT_DEGREES:
                    return _IRREGULAR
            codes[index * stride] = code
        return at + 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _degrees(cell: cython.p_const_uchar, length: cython.Py_ssize_t) -> cython.int:
    """A plain decimal from -180 to 180, times 10**7. Digits past the seventh decimal are dropped."""
    at: cython.Py_ssize_t = 0
    if length and cell[0] == _QUOTE:
        at, length = 1, length - 1
    while at < length and cell[at] == ord(" "):
        at += 1
    is_negative: cython.bint = cell[at] == ord("-")
    at += is_negative
    value: cython.longlong = 0
    unit: cython.longlong = 10_000_000
    first: cython.Py_ssize_t = at
    while at < length and at < first + 3 and ord("0") <= cell[at] <= ord("9"):
        value = 10 * value + (cell[at] - ord("0")) * unit
        at += 1
    if at > first and at < length and cell[at] == ord("."):
        at += 1
        while at < length and ord("0") <= cell[at] <= ord("9"):
            unit //= 10
            value += (cell[at] - ord("0")) * unit
            at += 1
    if at == first or at != length or value > 1_800_000_000:
        return _NOT_DEGREES
    return -value if is_negative else value


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _cell_length(cell: cython.p_const_uchar, separator: cython.uchar) -> cython.Py_ssize_t:
    at: cython.Py_ssize_t = 0
    if cell[0] != _QUOTE:
        # Eight bytes are passed at once if none is the separator, or as low as a line end.
        word = _word(cell)
        while not _has_byte_below(word, _RETURN + 1) | _has_byte_below(word ^ (_ONES * separator), 1):
            at += 8
            word = _word(cell + at)
        while cell[at] != separator and (cell[at] > _RETURN or cell[at] not in (_LINE_FEED, _RETURN)):
            at += 1
        return at
    while cell[at] == _QUOTE:  # a doubled mark closes the cell and opens it again
        at += 1
        while cell[at] not in (_QUOTE, _LINE_FEED, _RETURN):
            at += 1
        if cell[at] != _QUOTE:
            return _IRREGULAR
        at += 1
    return at


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _has_byte_below(word: cython.ulonglong, least: cython.uchar) -> cython.ulonglong:
    return (word - _ONES * least) & ~word & (_ONES << 7)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _word(text: cython.p_const_uchar) -> cython.ulonglong:
    word: cython.ulonglong = 0
    memcpy(cython.address(word), text, 8)
    return word


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _hash(cell: cython.p_const_uchar, length: cython.int, head: cython.ulonglong) -> cython.size_t:
    mixed: cython.ulonglong = head * _GOLDEN
    at: cython.int
    for at in range(8, length, 8):
        mixed = (mixed ^ (mixed >> 32) ^ _word(cell + min(at, length - 8))) * _GOLDEN
    return ((mixed ^ (mixed >> 32)) * _GOLDEN) >> 32


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _holds(
    column: cython.pointer[Distinct], slot: Slot, cell: cython.p_const_uchar, length: cython.int, head: cython.ulonglong
) -> cython.bint:
    if slot.head != head or slot.length != length or not slot.code:
        return False
    return length <= 8 or memcmp(column.text + column.starts[slot.code - 1], cell, length) == 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _code(column: cython.pointer[Distinct], cell: cython.p_const_uchar, length: cython.int) -> cython.int:
    head: cython.ulonglong = _word(cell) & _KEEP[min(length, 8)]
    if _holds(column, column.latest, cell, length, head):  # most columns repeat the row above
        return column.latest.code - 1
    if 2 * cython.cast(cython.size_t, column.count) >= column.mask and not _grow(column):
        return _NO_MEMORY
    at: cython.size_t = _hash(cell, length, head) & column.mask
    while column.slots[at].code and not _holds(column, column.slots[at], cell, length, head):
        at = (at + 1) & column.mask
    if not column.slots[at].code:
        if not _append(column, cell, length):
            return _NO_MEMORY
        column.slots[at] = Slot(head, length, column.count)
    column.latest = column.slots[at]
    return column.latest.code - 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _append(column: cython.pointer[Distinct], cell: cython.p_const_uchar, length: cython.int) -> cython.bint:
    start: cython.size_t = column.starts[column.count]
    end: cython.size_t = start + length + 1
    if end > column.text_room:
        text = cython.cast(cython.p_uchar, realloc(column.text, 2 * end))
        if not text:
            return False
        column.text, column.text_room = text, 2 * end
    memcpy(column.text + start, cell, length)
    column.text[end - 1] = _LINE_FEED
    column.count += 1
    column.starts[column.count] = end
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _grow(column: cython.pointer[Distinct]) -> cython.bint:
    size: cython.size_t = 2 * (column.mask + 1) if column.slots else 64
    starts = cython.cast(cython.p_size_t, realloc(column.starts, (size // 2 + 1) * cython.sizeof(cython.size_t)))
    if not starts:
        return False
    column.starts = starts
    starts[0] = 0
    slots = cython.cast(cython.pointer[Slot], calloc(size, cython.sizeof(Slot)))
    if not slots:
        return False
    old: cython.size_t
    for old in range(column.mask + 1 if column.slots else 0):
        slot: Slot = column.slots[old]
        if slot.code:
            at: cython.size_t = _hash(column.text + starts[slot.code - 1], slot.length, slot.head) & (size - 1)
            while slots[at].code:
                at = (at + 1) & (size - 1)
            slots[at] = slot
    free(column.slots)
    column.slots, column.mask = slots, size - 1
    return True
