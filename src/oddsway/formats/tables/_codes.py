# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""Columns of codes, in one pass and with no temporary as large as the column."""

from typing import Any

import cython
import numpy as np


def by_first_use(codes: cython.const[cython.uint][::1], count: cython.int) -> tuple[Any, Any]:
    """Renumber codes below ``count`` in the order that they first appear; also the row where each does."""
    new_code: cython.int[::1] = np.full(count, -1, np.int32)
    first_row: cython.int[::1] = np.empty(count, np.int32)
    renumbered: cython.int[::1] = np.empty(codes.shape[0], np.int32)
    used: cython.int = 0
    with cython.nogil:
        for row in range(codes.shape[0]):
            if new_code[codes[row]] < 0:
                new_code[codes[row]], first_row[used] = used, row
                used += 1
            renumbered[row] = new_code[codes[row]]
    return np.asarray(renumbered), np.asarray(first_row)[:used]
