# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""The tokenizer for files of numbers: the contest formats.

``Tokens.read`` fills typed columns row by row, in one pass, and stops at the first word that is not
a number of the right kind and range. Any white space separates words. Lines are counted only to report an error.
"""

from typing import Any

import cython
from cython.cimports.libc.math import isfinite
from cython.cimports.libc.stdlib import strtod
from cython.cimports.libc.string import memcpy

Bytes = cython.typedef(cython.pointer[cython.const[cython.uchar]])
Field = cython.struct(
    cells=cython.p_void, width=cython.int, real=cython.bint, least=cython.longlong, most=cython.longlong
)

_NO_LIMIT = cython.declare(cython.longlong, 2**63 - 1)

# Why reading stopped short.
ENDED, NOT_A_NUMBER, TOO_LARGE, OUT_OF_RANGE = 1, 2, 3, 4
_ENDED = cython.declare(cython.int, ENDED)
_NOT_A_NUMBER = cython.declare(cython.int, NOT_A_NUMBER)
_TOO_LARGE = cython.declare(cython.int, TOO_LARGE)
_OUT_OF_RANGE = cython.declare(cython.int, OUT_OF_RANGE)

_POWERS_OF_TEN = cython.declare(cython.double[16], [float(10**power) for power in range(16)])
_WHOLE_POWERS_OF_TEN = cython.declare(cython.ulonglong[9], [10**power for power in range(9)])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_space(byte: cython.uchar) -> cython.uchar:
    return (byte == 32) | (cython.cast(cython.uchar, byte - 9) < 5)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _digits(at: Bytes, end: Bytes, total: cython.pointer[cython.ulonglong]) -> Bytes:
    """Append the digits from ``at`` on to ``total``, which wraps; return where they end."""
    value: cython.ulonglong = total[0]
    eight: cython.ulonglong
    high: cython.ulonglong = 0xF0F0F0F0F0F0F0F0
    zeros: cython.ulonglong = 0x3030303030303030
    sixes: cython.ulonglong = 0x0606060606060606
    low_bytes: cython.ulonglong = 0x00FF00FF00FF00FF
    low_halves: cython.ulonglong = 0x0000FFFF0000FFFF
    ones: cython.ulonglong = 0x0101010101010101
    while end - at >= 8:
        eight = 0
        memcpy(cython.address(eight), at, 8)  # little-endian, as every supported platform is
        # Its lowest set bit is in the first byte that is no digit. Counting without a branch for each digit
        # matters, because the lengths of numbers are hard to predict.
        others: cython.ulonglong = ((eight & high) ^ zeros) | (((eight + sixes) & high) ^ zeros)
        count: cython.int = 8
        eight ^= zeros
        if others:
            count = (((((others - 1) & ~others) >> 7) & ones) * ones) >> 56
            eight = eight << (56 - 8 * count) << 8
        eight = (eight * 10 + (eight >> 8)) & low_bytes
        eight = (eight * 100 + (eight >> 16)) & low_halves
        value = value * _WHOLE_POWERS_OF_TEN[count] + cython.cast(cython.uint, eight * 10000 + (eight >> 32))
        if others:
            total[0] = value
            return at + count
        at += 8
    while at < end and 48 <= at[0] <= 57:
        value = value * 10 + (at[0] - 48)
        at += 1
    total[0] = value
    return at


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _integer(at: cython.pointer[Bytes], end: Bytes, field: cython.pointer[Field], row: cython.Py_ssize_t) -> cython.int:
    """Store the word at ``at`` and move past it; or else return the problem."""
    first: Bytes = at[0]
    negative: cython.bint = first[0] == 45
    if negative or first[0] == 43:
        first += 1
    size: cython.ulonglong = 0
    after: Bytes = _digits(first, end, cython.address(size))
    if after == first or (after < end and not _is_space(after[0])):
        return _NOT_A_NUMBER
    while after - first > 19 and first[0] == 48:
        first += 1
    if after - first > 19 or size >> (8 * field.width - 1):
        return _TOO_LARGE
    value: cython.longlong = size
    value = -value if negative else value
    if not field.least <= value <= field.most:
        return _OUT_OF_RANGE
    if field.width == 8:
        cython.cast(cython.p_longlong, field.cells)[row] = value
    else:
        cython.cast(cython.p_int, field.cells)[row] = value
    at[0] = after
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _real(at: cython.pointer[Bytes], end: Bytes, field: cython.pointer[Field], row: cython.Py_ssize_t) -> cython.int:
    """Likewise."""
    cell: cython.p_double = cython.cast(cython.p_double, field.cells) + row
    digits: cython.ulonglong = 0
    after: Bytes = _digits(at[0], end, cython.address(digits))
    count: cython.Py_ssize_t = after - at[0]
    decimals: cython.Py_ssize_t = 0
    if after < end and after[0] == 46:
        point: Bytes = after + 1
        after = _digits(point, end, cython.address(digits))
        decimals = after - point
    if 0 < count + decimals <= 15 and (after == end or _is_space(after[0])):
        # Both numbers are exact in a double, so the quotient is correctly rounded.
        cell[0] = cython.cast(cython.longlong, digits) / _POWERS_OF_TEN[decimals]
    else:
        after = _unusual_real(at[0], end, cell)
        if after == cython.NULL:
            return _NOT_A_NUMBER
        if not isfinite(cell[0]):
            return _TOO_LARGE
    if field.most != _NO_LIMIT and not field.least <= cell[0] <= field.most:
        return _OUT_OF_RANGE
    at[0] = after
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _unusual_real(at: Bytes, end: Bytes, cell: cython.p_double) -> Bytes:
    """Read a number with a sign, an exponent or many digits. Returns where it ends, or NULL if it is no number."""
    word = cython.declare(cython.char[400])
    length: cython.int = 0
    while at + length < end and not _is_space(at[length]):
        byte = at[length]
        if length == 399 or not (48 <= byte <= 57 or byte in b"+-.eE"):
            return cython.NULL
        word[length] = byte
        length += 1
    word[length] = 0
    stopped: cython.p_char = cython.NULL
    cell[0] = strtod(word, cython.address(stopped))
    if stopped[0]:
        return cython.NULL
    return at + length


@cython.final
@cython.cclass
class Tokens:
    """A cursor over ``data[position:end]``."""

    data: cython.const[cython.uchar][::1]
    base: Bytes
    position = cython.declare(cython.Py_ssize_t, visibility="readonly")
    end = cython.declare(cython.Py_ssize_t, visibility="readonly")
    problem = cython.declare(cython.int, visibility="readonly")

    def __init__(self, data: Any, position: cython.Py_ssize_t = 0, end: cython.Py_ssize_t = -1) -> None:
        self.data = data
        self.base = cython.address(self.data[0]) if self.data.shape[0] else cython.NULL
        self.end = self.data.shape[0] if end < 0 else min(end, self.data.shape[0])
        self.position = min(max(position, 0), self.end)

    def read(self, columns: list[Any], first_word: cython.Py_ssize_t = 0, ranges: Any = None) -> cython.Py_ssize_t:
        """Fill int32, int64 or float64 columns of one length, from a given word of the table on.

        ``ranges`` may give each column its least and greatest number, or None. Returns the number of the
        word that it stopped at: the table's size, or else see ``problem``.
        """
        fields = cython.declare(Field[8])
        width: cython.int = len(columns)
        rows: cython.Py_ssize_t = min([len(column) for column in columns])
        if width > 8:
            raise ValueError("at most eight columns")
        self.problem = 0
        if rows == 0:
            return 0
        raw: cython.uchar[::1]
        for index, column in enumerate(columns):
            view = memoryview(column)
            raw = view.cast("B")
            least, most = (ranges and ranges[index]) or (-_NO_LIMIT, _NO_LIMIT)
            fields[index] = Field(cython.address(raw[0]), view.itemsize, view.format == "d", least, most)
        row: cython.Py_ssize_t = first_word // width
        field: cython.int = first_word % width
        end: Bytes = self.base + self.end
        at: Bytes = self.base + self.position
        problem: cython.int = 0
        with cython.nogil:
            while row < rows:
                while at < end and _is_space(at[0]):
                    at += 1
                if at == end:
                    problem = _ENDED
                elif fields[field].real:
                    problem = _real(cython.address(at), end, cython.address(fields[field]), row)
                else:
                    problem = _integer(cython.address(at), end, cython.address(fields[field]), row)
                if problem:
                    break
                field += 1
                if field == width:
                    field = 0
                    row += 1
        self.position, self.problem = at - self.base, problem
        return row * width + field

    def skip(self, words: cython.Py_ssize_t) -> cython.bint:
        """Move to the start of the word that many further on; false if there is none."""
        with cython.nogil:
            while self._skip_space() and words > 0:
                while self.position < self.end and not _is_space(self.base[self.position]):
                    self.position += 1
                words -= 1
        return self.position < self.end

    def count(self) -> cython.Py_ssize_t:
        """How many words are left."""
        words: cython.Py_ssize_t = 0
        at: cython.Py_ssize_t
        data: Bytes = self.base
        with cython.nogil:
            if self.position < self.end:
                words = not _is_space(data[self.position])
            for block in range(self.position + 1, self.end, 128):
                in_block: cython.uchar = 0  # a byte-wide sum lets the compiler use vectors
                for at in range(block, min(block + 128, self.end)):
                    in_block += _is_space(data[at - 1]) & (_is_space(data[at]) ^ 1)
                words += in_block
        return words

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _skip_space(self) -> cython.bint:
        at = self.position
        while at < self.end and _is_space(self.base[at]):
            at += 1
        self.position = at
        return at < self.end
