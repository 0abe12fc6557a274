# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""The tokenizer for files of numbers: the contest formats.

``Tokens.read`` fills typed columns row by row, in one pass, and stops at the first word that is not
a number of the right kind and range. Any white space separates words. Lines are counted only to report an error.
It takes time linear in the bytes read.
"""

from typing import Any

import cython
from cython.cimports.libc.math import isfinite
from cython.cimports.libc.stdlib import strtod
from cython.cimports.libc.string import memcpy

Bytes = cython.typedef(cython.pointer[cython.const[cython.uchar]])
# Where one column's numbers are stored, and the range that they must lie in.
Slot = cython.struct(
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
    return (byte == ord(" ")) | (cython.cast(cython.uchar, byte - 9) < 5)  # 9 to 13: tab to carriage return


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _leading_digits(at: Bytes, number: cython.pointer[cython.ulonglong]) -> cython.int:
    """How many of the next eight bytes are digits before any other, and the number that those make.

    There is no branch for each digit, because the lengths of numbers are hard to predict.
    """
    zeros: cython.ulonglong = 0x3030303030303030
    ten_to_overflow: cython.ulonglong = 0x7676767676767676
    top_bits: cython.ulonglong = 0x8080808080808080
    ones: cython.ulonglong = 0x0101010101010101
    low_bytes: cython.ulonglong = 0x00FF00FF00FF00FF
    low_halves: cython.ulonglong = 0x0000FFFF0000FFFF
    eight: cython.ulonglong = 0
    memcpy(cython.address(eight), at, 8)  # little-endian, as every supported platform is
    eight ^= zeros
    others: cython.ulonglong = ((eight + ten_to_overflow) | eight) & top_bits
    count: cython.int = 8
    if others:
        count = ((((others & -others) >> 7) - 1 & ones) * ones) >> 56
        eight = eight << (56 - 8 * count) << 8
    eight = (eight * (10 * 256 + 1) >> 8) & low_bytes
    eight = (eight * (100 * 65536 + 1) >> 16) & low_halves
    number[0] = cython.cast(cython.uint, eight * 10000 + (eight >> 32))
    return count


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _digits(at: Bytes, end: Bytes, total: cython.pointer[cython.ulonglong]) -> Bytes:
    """Append the digits from ``at`` on to ``total``, which wraps; return where they end."""
    value: cython.ulonglong = total[0]
    part: cython.ulonglong = 0
    while end - at >= 8:
        count = _leading_digits(at, cython.address(part))
        value = value * _WHOLE_POWERS_OF_TEN[count] + part
        if count < 8:
            total[0] = value
            return at + count
        at += 8
    while at < end and ord("0") <= at[0] <= ord("9"):
        value = value * 10 + (at[0] - ord("0"))
        at += 1
    total[0] = value
    return at


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _store(field: cython.pointer[Slot], row: cython.Py_ssize_t, value: cython.longlong) -> cython.void:
    if field.width == 8:
        cython.cast(cython.p_longlong, field.cells)[row] = value
    else:
        cython.cast(cython.p_int, field.cells)[row] = value


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _integer(at: cython.pointer[Bytes], end: Bytes, field: cython.pointer[Slot], row: cython.Py_ssize_t) -> cython.int:
    """Store the word at ``at`` and move past it; or else return the problem."""
    first: Bytes = at[0]
    negative: cython.bint = first[0] == ord("-")
    if negative or first[0] == ord("+"):
        first += 1
    size: cython.ulonglong = 0
    after: Bytes = _digits(first, end, cython.address(size))
    if after == first or (after < end and not _is_space(after[0])):
        return _NOT_A_NUMBER
    while after - first > 19 and first[0] == ord("0"):
        first += 1
    if after - first > 19 or size >> (8 * field.width - 1):
        return _TOO_LARGE
    value: cython.longlong = size
    value = -value if negative else value
    if not field.least <= value <= field.most:
        return _OUT_OF_RANGE
    _store(field, row, value)
    at[0] = after
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _real(at: cython.pointer[Bytes], end: Bytes, field: cython.pointer[Slot], row: cython.Py_ssize_t) -> cython.int:
    """As ``_integer``, for a double."""
    cell: cython.p_double = cython.cast(cython.p_double, field.cells) + row
    digits: cython.ulonglong = 0
    after: Bytes = _digits(at[0], end, cython.address(digits))
    count: cython.Py_ssize_t = after - at[0]
    decimals: cython.Py_ssize_t = 0
    if after < end and after[0] == ord("."):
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
        if length == 399 or not (ord("0") <= byte <= ord("9") or byte in b"+-.eE"):
            return cython.NULL
        word[length] = byte
        length += 1
    word[length] = 0
    stopped: cython.p_char = cython.NULL
    cell[0] = strtod(word, cython.address(stopped))
    if stopped[0]:
        return cython.NULL
    return at + length


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _fill(
    position: cython.pointer[Bytes],
    end: Bytes,
    fields: cython.pointer[Slot],
    width: cython.int,
    rows: cython.Py_ssize_t,
    word: cython.pointer[cython.Py_ssize_t],
) -> cython.int:
    """Read on from a word of the table, moving ``position`` and ``word``. Returns the problem, or 0."""
    row: cython.Py_ssize_t = word[0] // width
    field: cython.pointer[Slot] = fields + word[0] % width
    at: Bytes = position[0]
    problem: cython.int = 0
    number: cython.ulonglong = 0
    part: cython.ulonglong = 0
    while row < rows:
        # The usual word is one separator and up to 18 digits. Whatever else is read with more care.
        length: cython.int = 0
        if end - at > 32 and not field.real and _is_space(at[0]):
            length = _leading_digits(at + 1, cython.address(number))
            if length == 8:
                count = _leading_digits(at + 9, cython.address(part))
                number, length = number * _WHOLE_POWERS_OF_TEN[count] + part, 8 + count
                if count == 8:
                    count = _leading_digits(at + 17, cython.address(part))
                    number, length = number * _WHOLE_POWERS_OF_TEN[count] + part, 16 + count
        value: cython.longlong = number
        if 0 < length <= 18 and _is_space(at[length + 1]) and field.least <= value <= field.most:
            _store(field, row, value)
            at += length + 1
        else:
            while at < end and _is_space(at[0]):
                at += 1
            position[0] = at
            if at == end:
                problem = _ENDED
            elif field.real:
                problem = _real(position, end, field, row)
            else:
                problem = _integer(position, end, field, row)
            at = position[0]
            if problem:
                break
        field += 1
        if field == fields + width:
            field = fields
            row += 1
    position[0], word[0] = at, row * width + (field - fields)
    return problem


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
        fields = cython.declare(Slot[8])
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
            if view.itemsize == 4:
                most = min(most, 2**31 - 1)
            fields[index] = Slot(cython.address(raw[0]), view.itemsize, view.format == "d", least, most)
        at: Bytes = self.base + self.position
        word: cython.Py_ssize_t = first_word
        problem: cython.int
        with cython.nogil:
            problem = _fill(cython.address(at), self.base + self.end, fields, width, rows, cython.address(word))
        self.position, self.problem = at - self.base, problem
        return word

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
