# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""The words of many lines at once, as offsets into their text. Each function reads a byte at most once."""

from typing import Any

import cython
import numpy as np


def first_words(text: cython.const[cython.uchar][::1], most: cython.Py_ssize_t) -> tuple[Any, Any]:
    """For each line that is not blank, of at most ``most``: where its first word starts, and its number from 1."""
    starts: cython.uint[::1] = np.empty(most, np.uint32)
    numbers: cython.uint[::1] = np.empty(most, np.uint32)
    size: cython.Py_ssize_t = text.shape[0]
    at: cython.Py_ssize_t = 0
    found: cython.Py_ssize_t = 0
    line: cython.uint = 1
    with cython.nogil:
        while at < size and found < most:
            if text[at] > ord(" "):
                starts[found], numbers[found] = at, line
                found += 1
                while at < size and text[at] != ord("\n"):
                    at += 1
            else:
                line += text[at] == ord("\n")
                at += 1
    return np.asarray(starts)[:found], np.asarray(numbers)[:found]


def next_words(text: cython.const[cython.uchar][::1], offsets: cython.const[cython.uint][::1]) -> tuple[Any, Any]:
    """The start and end of the next word at or after each offset. They are equal where the line has no more."""
    starts: cython.uint[::1] = np.empty(offsets.shape[0], np.uint32)
    ends: cython.uint[::1] = np.empty(offsets.shape[0], np.uint32)
    size: cython.Py_ssize_t = text.shape[0]
    with cython.nogil:
        for row in range(offsets.shape[0]):
            at: cython.Py_ssize_t = offsets[row]
            while at < size and text[at] <= ord(" ") and text[at] != ord("\n"):
                at += 1
            starts[row] = at
            while at < size and text[at] > ord(" "):
                at += 1
            ends[row] = at
    return np.asarray(starts), np.asarray(ends)
