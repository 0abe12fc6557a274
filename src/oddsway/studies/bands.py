"""A grid of points around some doors, and the areas in which values on it lie between two levels."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from contourpy import FillType, contour_generator

from oddsway.base.arrays import Flags, Floats
from oddsway.journeys.feed.geography import short_way
from oddsway.journeys.streets.columns import METRES_A_DEGREE
from oddsway.journeys.walking.walker import Points

_POINTS, _FINEST_METRES, _MOST_ACROSS = 60_000, 15, 1500
"""The grid is as fine as these allow. Only its points near a door count towards the first."""
_LEAST_RADIUS = 200
_ABOVE = 1e-4
"""A level is raised by this, so that no value lies on it and no outline touches itself."""


class Band(NamedTuple):
    """Where a value is over ``low`` and at most ``high``."""

    low: float
    high: float
    polygons: list[list[Floats]]
    """Each is an outer ring and then its holes. A ring is closed rows of longitude and latitude."""


class PointGrid:
    """Evenly spaced points, of which only those within about ``reach`` metres of a door are kept."""

    def __init__(self, doors: Points, reach: float) -> None:
        latitudes, longitudes = doors
        self._middle = float(latitudes.mean()), float(longitudes[0])
        self._metres_east = METRES_A_DEGREE * max(math.cos(math.radians(self._middle[0])), 0.01)
        spots = self._in_metres(doors)
        # Each door marks the nine squares around it, which take in its whole reach.
        square = max(reach, _LEAST_RADIUS, 3 * np.ptp(spots, axis=0).max() / _MOST_ACROSS)
        self._corner = spots.min(axis=0) - square
        rows, columns = np.maximum((spots - self._corner) // square, 1).astype(int).T
        marked = np.zeros((rows.max() + 2, columns.max() + 2), bool)
        for down, across in np.ndindex(3, 3):
            marked[rows + down - 1, columns + across - 1] = True
        parts = min(math.sqrt(_POINTS / marked.sum()), square / _FINEST_METRES, _MOST_ACROSS / max(marked.shape))
        parts = max(round(parts), 3)
        self.spacing = square / parts
        """Metres."""
        self._kept = marked.repeat(parts, axis=0).repeat(parts, axis=1)
        north, east = (
            self._corner[axis] + self.spacing * (np.arange(size) + 0.5) for axis, size in enumerate(self._kept.shape)
        )
        self._latitudes = self._middle[0] + north / METRES_A_DEGREE
        self._longitudes = self._middle[1] + east / self._metres_east
        self._kept[np.abs(self._latitudes) > 90] = False

    def _in_metres(self, points: Points) -> Floats:
        """Rows of north and east."""
        east = short_way(points[1] - self._middle[1])
        return np.column_stack([(points[0] - self._middle[0]) * METRES_A_DEGREE, east * self._metres_east])

    def points(self) -> Points:
        rows, columns = np.nonzero(self._kept)
        return self._latitudes[rows], short_way(self._longitudes[columns])

    def with_doors(self, values: Floats, doors: Points, own: Floats) -> Floats:
        """Lower the values next to each door to its own, for a grid too coarse to show the walks to it."""
        laid = self._laid_out(values)
        rows, columns = ((self._in_metres(doors) - self._corner) // self.spacing).astype(int).T
        for down, across in np.ndindex(3, 3):
            np.minimum.at(laid, (rows + down - 1, columns + across - 1), own)
        return laid[self._kept]

    def bands(self, values: Floats, levels: Sequence[float]) -> list[Band]:
        """One between each two levels; the first takes in all lower values. What is not finite is in none."""
        laid = self._laid_out(values)
        laid[~_without_pinches(np.isfinite(laid))] = np.inf
        contours = contour_generator(self._longitudes, self._latitudes, laid, fill_type=FillType.OuterOffset)
        bands: list[Band] = []
        for low, high in pairwise(levels):
            filled: Any = contours.filled(low + _ABOVE if bands else -np.inf, high + _ABOVE)
            polygons = [
                [rings[start:end] for start, end in pairwise(starts.tolist())]
                for rings, starts in zip(*filled, strict=True)
            ]
            bands.append(Band(low, high, polygons))
        return bands

    def _laid_out(self, values: Floats) -> Floats:
        laid = np.full(self._kept.shape, np.inf)
        laid[self._kept] = values
        return laid


def _without_pinches(known: Flags) -> Flags:
    """Less the points at which two parts of the area would meet. A ring that touches itself is invalid in a GIS."""
    known = np.pad(known, 1)
    flat, width = known.ravel(), known.shape[1]
    around = np.array([1, width + 1, width, width - 1, -1, -width - 1, -width, 1 - width])  # in turn, sides first
    points = np.flatnonzero(flat)
    while len(points):
        neighbours = flat[points + around[:, None]]
        side, corner = neighbours[0::2], neighbours[1::2]
        next_side = np.roll(side, -1, axis=0)
        # The area is made of the squares and triangles whose corners are all known. These are its eighths at a point.
        eighths = np.stack([side & (corner | next_side), next_side & (corner | side)], axis=1).reshape(8, -1)
        pinched = points[(eighths & ~np.roll(eighths, 1, axis=0)).sum(axis=0) > 1]
        flat[pinched] = False
        points = np.unique(pinched + around[:, None])
        points = points[flat[points]]
    return known[1:-1, 1:-1]
