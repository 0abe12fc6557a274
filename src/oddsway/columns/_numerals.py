# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""Plainly written numbers, in one pass over their text. Any other cell is marked, for ``cells.number`` to read."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import strtod

Bytes = cython.typedef(cython.pointer[cython.const[cython.uchar]])

_UNREAD = cython.declare(cython.int, 0)
_WHOLE = cython.declare(cython.int, 1)
_REAL = cython.declare(cython.int, 2)
_MOST_DIGITS = cython.declare(cython.int, 18)
_TENTH_OF_LARGEST = cython.declare(cython.ulonglong, 922337203685477580)
_EXACT_IN_DOUBLE = cython.declare(cython.ulonglong, 9007199254740992)
_LONGEST = cython.declare(cython.int, 63)
_POWERS_OF_TEN = cython.declare(cython.double[23], [float(10**power) for power in range(23)])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _rounded(start: Bytes, end: Bytes, mark: cython.uchar, real: cython.p_double) -> cython.int:
    """The nearest double. Under a locale with another decimal mark strtod stops early, and the cell stays unread."""
    text = cython.declare(cython.char[64])
    stop: cython.p_char = cython.NULL
    length: cython.int = end - start
    for index in range(length):
        text[index] = ord(".") if start[index] == mark else start[index]
    text[length] = 0
    real[0] = strtod(text, cython.address(stop))
    return _REAL if stop == text + length and 1e-300 < abs(real[0]) < 1e300 else _UNREAD


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _read(start: Bytes, end: Bytes, mark: cython.uchar, whole: cython.p_longlong, real: cython.p_double) -> cython.int:
    """Read sign, digits, mark, digits, exponent. The value is ``mantissa * 10 ** power``."""
    if start == end or end - start > _LONGEST:
        return _UNREAD
    at: Bytes = start
    sign: cython.int = -1 if at[0] == ord("-") else 1
    if at[0] == ord("-") or at[0] == ord("+"):
        at += 1
    mantissa: cython.ulonglong = 0  # it wraps past 19 digits, and is then not used
    digits: cython.int = 0
    power: cython.int = 0
    marked: cython.bint = False
    while at < end:
        if ord("0") <= at[0] <= ord("9"):
            mantissa = mantissa * 10 + (at[0] - ord("0"))
            digits += 1
            power -= marked
        elif at[0] == mark and not marked:
            marked = True
        else:
            break
        at += 1
    if digits == 0:
        return _UNREAD
    if at < end:
        if at[0] not in b"eE" or end - at < 2 or end - at > 5:
            return _UNREAD
        exponent: cython.int = 0
        exponent_sign: cython.int = -1 if at[1] == ord("-") else 1
        at += 2 if end - at > 2 and (at[1] == ord("-") or at[1] == ord("+")) else 1
        while at < end:
            if not ord("0") <= at[0] <= ord("9"):
                return _UNREAD
            exponent = exponent * 10 + (at[0] - ord("0"))
            at += 1
        power += exponent_sign * exponent
    if digits > _MOST_DIGITS:
        # A long whole number may need all of its digits, or may not fit.
        return _REAL if _rounded(start, end, mark, real) == _REAL and abs(real[0]) < 9e15 else _UNREAD
    while power < 0 and mantissa % 10 == 0:
        mantissa //= 10
        power += 1
    while power > 0 and mantissa <= _TENTH_OF_LARGEST:
        mantissa *= 10
        power -= 1
    if power == 0:
        whole[0] = sign * cython.cast(cython.longlong, mantissa)
        return _WHOLE
    if -22 <= power < 0 and mantissa < _EXACT_IN_DOUBLE:
        real[0] = sign * (mantissa / _POWERS_OF_TEN[-power])  # both are exact, so the quotient is rounded once
        return _REAL
    return _rounded(start, end, mark, real)


def read_numerals(
    text: cython.const[cython.uchar][::1],
    starts: cython.const[cython.uint][::1],
    ends: cython.const[cython.uint][::1],
    mark: cython.uchar,
) -> tuple[Any, Any]:
    """The number in each span of ``text``, as int64 if all are whole, else float64; and the spans left unread, as 0."""
    values = np.zeros(starts.shape[0], np.int64)
    unread = np.zeros(starts.shape[0], np.uint8)
    wholes: cython.longlong[::1] = values
    reals: cython.double[::1] = values.view(np.float64)
    skipped: cython.uchar[::1] = unread
    base: Bytes = cython.address(text[0]) if text.shape[0] else cython.NULL
    all_whole: cython.bint = True
    whole: cython.longlong = 0
    real: cython.double = 0
    with cython.nogil:
        for row in range(starts.shape[0]):
            kind: cython.int = _read(
                base + starts[row], base + ends[row], mark, cython.address(whole), cython.address(real)
            )
            if kind == _UNREAD:
                skipped[row] = 1
            elif kind == _WHOLE and all_whole:
                wholes[row] = whole
            else:
                if all_whole:
                    all_whole = False
                    for earlier in range(row):
                        reals[earlier] = wholes[earlier]
                reals[row] = real if kind == _REAL else cython.cast(cython.double, whole)
    return values if all_whole else values.view(np.float64), np.flatnonzero(unread)
