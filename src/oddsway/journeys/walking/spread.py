"""From very many points to the best of some doors, with no search for each point."""

import numpy as np

from oddsway.base.arrays import NONE, Flags, Floats
from oddsway.journeys.feed import geography
from oddsway.journeys.streets.columns import E7
from oddsway.journeys.streets.index import OFF_THE_MAP_METRES, Joins
from oddsway.journeys.streets.street_map import StreetMap
from oddsway.journeys.walking._spread import Spread
from oddsway.journeys.walking.outdoors import DETOUR, ROUNDING_METRES
from oddsway.journeys.walking.profile import WalkingProfile
from oddsway.journeys.walking.walker import Points

_DOORS_AT_ONCE = 128
_MARGIN = 0.01
"""Degrees north or south of all streets, past which a point is surely off the map."""


class Surface:
    """Points from which one may walk ``reach`` metres.

    A door on the streets serves only the points within ``longest_step`` metres of a way, so that none lies far out
    on water or in fields. A door off the streets serves every point, by the straight line.
    """

    def __init__(
        self, streets: StreetMap | None, profile: WalkingProfile, points: Points, reach: float, longest_step: float
    ) -> None:
        self._streets, self._profile, self._reach = streets, profile, reach + ROUNDING_METRES
        self._points = geography.points(*points)
        self._index = geography.PointIndex(self._points)
        if streets:
            mapped = streets.graph.latitudes_e7
            south, north = mapped.min(initial=90 * E7) / E7 - _MARGIN, mapped.max(initial=-90 * E7) / E7 + _MARGIN
            near = np.flatnonzero((points[0] >= south) & (points[0] <= north))
            step = min(longest_step, OFF_THE_MAP_METRES)
            joins = streets.index.join(
                streets.graph, points[0][near], points[1][near], step_free=profile.step_free, most_metres=step
            )
            is_close = joins.edge != NONE
            self._by_street = near[is_close]
            self._spread = Spread(streets.graph, streets.index, profile.step_free, _only(joins, is_close), self._reach)

    def least_seconds(self, doors: Points, seconds: Floats, most: float) -> Floats:
        """For each point, the least of a walk to a door plus that door's seconds; infinite if over ``most``."""
        speed, streets = self._profile.speed, self._streets
        least, off_the_map = np.full(len(self._points), np.inf), np.arange(len(seconds))
        if streets:
            joins = streets.index.join(streets.graph, *doors)
            off_the_map = np.flatnonzero(joins.edge == NONE)
            if self._profile.step_free:
                joins = streets.index.join(streets.graph, *doors, step_free=True)
            joined = joins.edge != NONE
            efforts = self._spread.least_efforts(_only(joins, joined), seconds[joined] * speed, most * speed)
            least[self._by_street] = efforts / speed
        positions = geography.points(*doors)
        for first in range(0, len(off_the_map), _DOORS_AT_ONCE):
            some = off_the_map[first : first + _DOORS_AT_ONCE]
            door, point = self._index.within(positions[some], self._reach / DETOUR)
            metres = geography.metres(positions[some].take(door, axis=0), self._points.take(point, axis=0))
            np.minimum.at(least, point, seconds[some][door] + DETOUR / speed * metres)
        return np.where(least <= most, least, np.inf)


def _only(joins: Joins, kept: Flags) -> Joins:
    return Joins._make(column[kept] for column in joins)
