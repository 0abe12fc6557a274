# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""Loops over pairs of points, given as rows of x, y and z in metres. Distances here are straight chords."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import sqrt


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _squared(points: cython.p_const_double, here: cython.Py_ssize_t, there: cython.Py_ssize_t) -> cython.double:
    x = points[3 * here] - points[3 * there]
    y = points[3 * here + 1] - points[3 * there + 1]
    z = points[3 * here + 2] - points[3 * there + 2]
    return x * x + y * y + z * z


def chords(
    points: cython.const[cython.double][:, ::1],
    here: cython.const[cython.int][::1],
    there: cython.const[cython.int][::1],
) -> Any:
    result: cython.double[::1] = np.empty(here.shape[0])
    with cython.nogil:
        for pair in range(here.shape[0]):
            result[pair] = sqrt(_squared(cython.address(points[0, 0]), here[pair], there[pair]))
    return np.asarray(result)


def close_pairs(
    points: cython.const[cython.double][:, ::1],
    members: cython.const[cython.int][::1],
    first: cython.const[cython.int][:, ::1],
    last: cython.const[cython.int][:, ::1],
    chord: cython.double,
) -> tuple[Any, Any]:
    """Each point p, with each of ``members[first[p, k]:last[p, k]]``, for every k, that is within ``chord`` of it."""
    there: cython.int[::1] = np.empty(int(np.subtract(last, first).sum()) + 1, np.int32)
    counts: cython.int[::1] = np.zeros(first.shape[0], np.int32)
    found: cython.Py_ssize_t = 0
    member: cython.int
    with cython.nogil:
        for point in range(first.shape[0]):
            before = found
            for span in range(first.shape[1]):
                for member in range(first[point, span], last[point, span]):
                    there[found] = members[member]
                    found += _squared(cython.address(points[0, 0]), point, members[member]) <= chord * chord
            counts[point] = found - before
    return np.repeat(np.arange(first.shape[0], dtype=np.int32), counts), np.array(there[:found])


def too_fast(
    points: cython.const[cython.double][:, ::1],
    call_count: cython.const[cython.int][::1],
    top_speed: cython.const[cython.double][::1],
    stop: cython.const[cython.int][::1],
    arrives: cython.const[cython.int][::1],
    departs: cython.const[cython.int][::1],
    slack: cython.double,
) -> tuple[Any, Any]:
    """For each trip, two calls that its top speed cannot join in their time plus ``slack``; or -1.

    A call is compared with the one before it, or with the first of the calls before it that have its own time.
    """
    first: cython.int[::1] = np.full(call_count.shape[0], -1, np.int32)
    last: cython.int[::1] = np.full(call_count.shape[0], -1, np.int32)
    end: cython.int = 0
    call: cython.int
    with cython.nogil:
        for trip in range(call_count.shape[0]):
            earlier: cython.int = end
            end += call_count[trip]
            for call in range(earlier + 1, end):
                if departs[earlier] != arrives[call]:
                    earlier = call - 1
                reach = top_speed[trip] * (arrives[call] - departs[earlier] + slack)
                if _squared(cython.address(points[0, 0]), stop[earlier], stop[call]) > reach * reach:
                    first[trip], last[trip] = earlier, call
                    break
    return np.asarray(first), np.asarray(last)
