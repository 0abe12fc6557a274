# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""Stable radix sort of row numbers by 64-bit keys: O(rows), in at most a handful of passes.

The first pass splits the rows by the leading bits of their keys; each bucket then fits in the cache
and is split the same way, down to buckets small enough for insertion sort.
"""

from typing import Any

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.oddsway.base._native import prefetch

from oddsway.base.buffers import BYTE, INT32, empty, empty_like, full

Word = cython.fused_type(cython.uchar, cython.ushort, cython.uint, cython.ulonglong)
Row = cython.struct(key=cython.ulonglong, index=cython.int)

_SMALL = cython.declare(cython.int, 24)
_WIDEST_DIGIT = cython.declare(cython.int, 11)


def stable_order(keys: cython.const[cython.longlong][::1]) -> Any:
    """What ``np.argsort(keys, kind="stable")`` gives, as int32."""
    count: cython.int = keys.shape[0]
    result = empty(INT32, count)
    if count == 0:
        return result
    order: cython.int[::1] = result
    lowest: cython.longlong = keys[0]
    highest: cython.longlong = keys[0]
    index: cython.int
    with cython.nogil:
        for index in range(count):
            lowest, highest = min(lowest, keys[index]), max(highest, keys[index])
    least: cython.ulonglong = lowest
    shift: cython.int = max(_bits(highest - least) - _WIDEST_DIGIT, 0)
    starts: cython.int[::1] = full(INT32, (1 << _WIDEST_DIGIT) + 1, 0)
    largest: cython.Py_ssize_t = 0
    with cython.nogil:
        for index in range(count):
            starts[((keys[index] - least) >> shift) + 1] += 1
        for index in range(1 << _WIDEST_DIGIT):
            largest = max(largest, starts[index + 1])
            starts[index + 1] += starts[index]
    memory: cython.uchar[::1] = empty(BYTE, (count + largest) * cython.sizeof(Row))
    rows = cython.cast(cython.pointer[Row], cython.address(memory[0]))
    begin: cython.int = 0
    with cython.nogil:
        for index in range(count):
            key: cython.ulonglong = keys[index] - least
            rows[starts[key >> shift]] = Row(key, index)
            starts[key >> shift] += 1
        for index in range(1 << _WIDEST_DIGIT):
            _sort(rows + begin, rows + count, starts[index] - begin)
            begin = starts[index]
        for index in range(count):
            order[index] = rows[index].index
    return result


def ranked(keys: cython.const[cython.longlong][::1], least: cython.longlong, most: cython.longlong) -> tuple[Any, Any]:
    """Each key's rank among the distinct ones, and a flag for each value from ``least`` to ``most`` that occurs."""
    result, occurs = empty(INT32, keys.shape[0]), full(BYTE, most - least + 1, 0)
    ranks: cython.int[::1] = result
    used: cython.uchar[::1] = occurs
    rank_of: cython.int[::1] = empty(INT32, used.shape[0])
    count: cython.int = 0
    with cython.nogil:
        for row in range(keys.shape[0]):
            used[keys[row] - least] = 1
        for offset in range(used.shape[0]):
            rank_of[offset] = count
            count += used[offset]
        for row in range(keys.shape[0]):
            ranks[row] = rank_of[keys[row] - least]
    return result, occurs


def gathered(values: Any, rows: cython.const[cython.int][::1]) -> Any:
    """What ``values[rows]`` gives, several times sooner when the rows are scattered over much memory."""
    width: cython.int = values.itemsize
    if hasattr(values, "dtype") and (
        values.dtype.kind not in "biuf" or width > 8 or values.ndim > 1 or not values.flags.c_contiguous
    ):
        return values[memoryview(rows)]
    result = empty_like(values, rows.shape[0])
    if rows.shape[0] == 0:
        return result
    source: cython.const[cython.uchar][::1] = memoryview(values).cast("B")
    target: cython.uchar[::1] = memoryview(result).cast("B")
    start = cython.cast(cython.p_uchar, cython.address(source[0]))
    place: cython.p_uchar = cython.address(target[0])
    if width == 1:
        _gather(start, rows, place)
    elif width == 2:
        _gather(cython.cast(cython.p_ushort, start), rows, cython.cast(cython.p_ushort, place))
    elif width == 4:
        _gather(cython.cast(cython.p_uint, start), rows, cython.cast(cython.p_uint, place))
    else:
        _gather(cython.cast(cython.p_ulonglong, start), rows, cython.cast(cython.p_ulonglong, place))
    return result


@cython.cfunc
def _gather(values: cython.pointer[Word], rows: cython.const[cython.int][::1], result: cython.pointer[Word]) -> Any:
    with cython.nogil:
        for index in range(rows.shape[0]):
            if index + 48 < rows.shape[0]:
                prefetch(cython.address(values[rows[index + 48]]))
            result[index] = values[rows[index]]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _bits(value: cython.ulonglong) -> cython.int:
    bits: cython.int = 0
    while value:
        value >>= 1
        bits += 1
    return bits


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sort(rows: cython.pointer[Row], spare: cython.pointer[Row], count: cython.int) -> cython.void:
    starts = cython.declare(cython.int[2049])
    index: cython.int
    if count <= _SMALL:
        for index in range(1, count):
            row: Row = rows[index]
            place: cython.int = index
            while place > 0 and rows[place - 1].key > row.key:
                rows[place] = rows[place - 1]
                place -= 1
            rows[place] = row
        return
    least: cython.ulonglong = rows[0].key
    most: cython.ulonglong = least
    for index in range(count):
        least = min(least, rows[index].key)
        most = max(most, rows[index].key)
    if least == most:
        return
    digit: cython.int = min(_bits(count), _WIDEST_DIGIT)
    shift: cython.int = max(_bits(most - least) - digit, 0)
    memset(starts, 0, ((1 << digit) + 1) * cython.sizeof(cython.int))
    for index in range(count):
        starts[((rows[index].key - least) >> shift) + 1] += 1
    for index in range(1 << digit):
        starts[index + 1] += starts[index]
    for index in range(count):
        bucket: cython.int = (rows[index].key - least) >> shift
        spare[starts[bucket]] = rows[index]
        starts[bucket] += 1
    memcpy(rows, spare, count * cython.sizeof(Row))
    begin: cython.int = 0
    for index in range(1 << digit):
        if starts[index] - begin > 1:
            _sort(rows + begin, spare, starts[index] - begin)
        begin = starts[index]
