"""The types and units of a street map's columns. They are narrow, since a region has tens of millions of rows."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from oddsway.base.arrays import Floats
from oddsway.journeys.feed.geography import EARTH_RADIUS

Bytes: TypeAlias = NDArray[np.uint8]
Int32s: TypeAlias = NDArray[np.int32]
Float32s: TypeAlias = NDArray[np.float32]

E7 = 10_000_000
"""A column whose name ends in ``_e7`` holds degrees times this, as OpenStreetMap does. One unit is about 1 cm."""
METRES_A_DEGREE = math.radians(EARTH_RADIUS)


def offsets(
    latitudes_e7: Any, longitudes_e7: Any, to_latitudes_e7: Any, to_longitudes_e7: Any
) -> tuple[Floats, Floats]:
    """Metres north and east from positions to others, taking the ground between them as flat."""
    north = np.subtract(to_latitudes_e7, latitudes_e7, dtype=float)
    east = np.subtract(to_longitudes_e7, longitudes_e7, dtype=float)
    east -= np.rint(east / (360 * E7)) * (360 * E7)
    east *= np.cos((latitudes_e7 + north / 2) * math.radians(1 / E7))
    return north * (METRES_A_DEGREE / E7), east * (METRES_A_DEGREE / E7)


def are_indexes(column: Int32s, count: int) -> bool:
    return not len(column) or bool(column.view(np.uint32).max() < count)  # a negative number reads as a large one


def are_firsts(column: Int32s, count: int, least: int = 0) -> bool:
    """Whether it cuts ``count`` rows into lists, each of at least so many."""
    if not len(column) or column[0] != 0 or column[-1] != count or (column[1:] < column[:-1]).any():
        return False
    return not least or bool((np.diff(column) >= least).all())


def are_positions(latitudes_e7: Int32s, longitudes_e7: Int32s) -> bool:
    return len(latitudes_e7) == len(longitudes_e7) and all(
        -degrees * E7 <= column.min(initial=0) and column.max(initial=0) <= degrees * E7
        for column, degrees in ((latitudes_e7, 90), (longitudes_e7, 180))
    )
