"""Gives freed memory back to the system, which glibc by itself seldom does."""

import ctypes
import mmap
from pathlib import Path

_SLACK_BYTES = 32 * 2**20
"""More than an ordinary plan uses for a while, so that those keep reusing their pages."""
_STATISTICS = Path("/proc/self/statm")


class Trimmer:
    """It does nothing where the C library is not glibc."""

    def __init__(self) -> None:
        self._trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if _STATISTICS.exists() else None
        self._resident = 0

    def trim_if_grown(self) -> None:
        if self._trim is None:
            return
        resident = _resident_bytes()
        if resident > self._resident + _SLACK_BYTES:
            self._trim(0)
            self._resident = _resident_bytes()
        self._resident = min(self._resident, resident)


def _resident_bytes() -> int:
    return int(_STATISTICS.read_bytes().split()[1]) * mmap.PAGESIZE
