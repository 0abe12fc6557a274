"""Many lines or rings at once, in pixels: thinned to what can be seen, and written as an SVG path."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import Flags, Floats, Ints, group_heads
from oddsway.views.maps.frame import Frame

_BLEED = 12
"""Pixels beyond the frame from which a wide stroke may still reach into it."""
_THINNING_PASSES = 10


class Outlines(NamedTuple):
    points: Floats
    """Rows of x and y, part after part."""
    part: Ints
    """The number of each point's line or ring."""

    @classmethod
    def of(cls, parts: Sequence[Floats]) -> "Outlines":
        counts = [len(part) for part in parts]
        return cls(np.vstack([np.zeros((0, 2)), *parts]), np.repeat(np.arange(len(parts)), counts))

    @classmethod
    def segments(cls, ends: Floats) -> "Outlines":
        """A line for each two rows."""
        return cls(ends, np.arange(len(ends)) // 2)

    def _only(self, kept: Flags) -> "Outlines":
        return Outlines(self.points[kept], self.part[kept])

    def cropped(self, frame: Frame) -> "Outlines":
        """Without the points that lie, with both neighbours, off the same side or corner. Rings fill as before."""
        x, y = self.points.T
        side = (x < -_BLEED) + 2 * (x > frame.width + _BLEED) + 4 * (y < -_BLEED) + 8 * (y > frame.height + _BLEED)
        kept = np.ones(len(side), bool)
        kept[1:-1] = (side[1:-1] == 0) | (side[1:-1] != side[:-2]) | (side[1:-1] != side[2:])
        kept[1:-1] |= self.part[:-2] != self.part[2:]
        return self._only(kept)

    def thinned(self, tolerance: float) -> "Outlines":
        """Each pass drops every other point that lies within ``tolerance`` of the segment between its neighbours."""
        outlines = self
        for turn in range(_THINNING_PASSES):
            first = 1 + turn % 2
            (x, y), part = outlines.points.T, outlines.part
            before, own, after = slice(first - 1, -2, 2), slice(first, -1, 2), slice(first + 1, None, 2)
            run_x, run_y = x[after] - x[before], y[after] - y[before]
            own_x, own_y = x[own] - x[before], y[own] - y[before]
            share = np.clip((own_x * run_x + own_y * run_y) / np.maximum(run_x**2 + run_y**2, 1e-12), 0, 1)
            away = np.hypot(own_x - share * run_x, own_y - share * run_y)
            kept = np.ones(len(part), bool)
            kept[own] = (away > tolerance) | (part[before] != part[after])
            outlines = outlines._only(kept)
        return outlines

    def path(self, units_a_pixel: int) -> str:
        """In whole units, each point relative to the one before, which is the shortest form."""
        steps = np.diff(np.rint(self.points * units_a_pixel).astype(np.int64), axis=0, prepend=0)
        form = "".join(["m%d %d" if is_first else " %d %d" for is_first in group_heads(self.part).tolist()])
        return (form % tuple(steps.ravel().tolist())).replace(" -", "-")
