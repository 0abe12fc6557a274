# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""The min-plus product of two sparse tables: least(a, c) = min over b of first(a, b) + second(b, c).

A first pass counts the rows of the result, so that too many give None. Cost: O(places + sums formed).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.oddsway.base._native import poll_interrupt


def least_sums(
    here: cython.const[cython.int][::1],
    middle: cython.const[cython.int][::1],
    seconds: cython.const[cython.double][::1],
    first_onward: cython.const[cython.int][::1],
    onward: cython.const[cython.int][::1],
    onward_seconds: cython.const[cython.double][::1],
    size: cython.int,
    most: cython.Py_ssize_t,
) -> Any:
    """The rows (a, b) are grouped by a, as are those of the result. Each c is below ``size``."""
    starts: cython.int[::1] = np.empty(0, np.int32)
    ends: cython.int[::1] = np.empty(0, np.int32)
    least: cython.double[::1] = np.empty(0)
    row_of: cython.int[::1]
    filling: cython.int
    for filling in range(2):
        row_of = np.full(size, -1, np.int32)
        found: cython.int = 0
        group_start: cython.int = 0
        with cython.nogil:
            for row in range(here.shape[0]):
                if found > most:
                    break
                if row % 65536 == 65535:
                    poll_interrupt()
                if row and here[row] != here[row - 1]:
                    group_start = found
                for entry in range(first_onward[middle[row]], first_onward[middle[row] + 1]):
                    end, total = onward[entry], seconds[row] + onward_seconds[entry]
                    if row_of[end] < group_start:
                        row_of[end] = found
                        if filling:
                            starts[found], ends[found], least[found] = here[row], end, total
                        found += 1
                    elif filling and total < least[row_of[end]]:
                        least[row_of[end]] = total
        if found > most:
            return None
        if not filling:
            starts, ends, least = np.empty(found, np.int32), np.empty(found, np.int32), np.empty(found)
    return np.asarray(starts), np.asarray(ends), np.asarray(least)
