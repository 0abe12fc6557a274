"""A timetable on the map: its stops to tap, and its lines, which give bearings where there are no streets."""

import numpy as np

from oddsway.base.arrays import Floats, distinct, group_heads, ranges
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.streets.street_map import StreetMap
from oddsway.views.maps.base import base_sheet, mapped_corners
from oddsway.views.maps.frame import Frame
from oddsway.views.maps.lettering import Lettering
from oddsway.views.maps.outlines import Outlines
from oddsway.views.maps.picture import MapPicture, Sheet

_MOST_HOPS = 6_000
_PIXELS_A_STOP = 3_500
_PIXELS_A_NAME = 14_000
_OVERVIEW_PIXELS = 360
_OUTLYING_PERCENT = 2
"""Of the stops at each side, which the overview leaves out."""


class NetworkMap:
    def __init__(self, schedule: Schedule, streets: StreetMap | None) -> None:
        """The longest trip of each route and direction stands for it. O(trips log trips)."""
        self._stops, self._streets = schedule.stops, streets
        trips, is_placed = schedule.trips, ~np.isnan(schedule.stops.latitudes)
        order = np.lexsort((-trips.call_count, trips.direction, trips.route))
        longest = order[group_heads(trips.route[order], trips.direction[order])]
        calls = ranges(trips.first_call[longest], np.maximum(trips.call_count[longest] - 1, 0))
        ends = np.sort(self._stops.station[schedule.calls.stop[np.column_stack([calls, calls + 1])]], axis=1)
        ends = ends[is_placed[ends].all(axis=1)].astype(np.int64)
        self._hops = np.column_stack(np.divmod(distinct(ends[:, 0] << 32 | ends[:, 1]), 2**32))
        stations = distinct(self._stops.station)
        neighbours = np.bincount(ends.ravel(), minlength=len(self._stops))[stations]
        stations = stations[np.argsort(-neighbours, kind="stable")]
        self._stations = stations[is_placed[stations]]  # the busiest first
        self.overview = self._overview()
        """An empty picture of where the network lies, for the script to fill. None if no stop has a position."""

    def _overview(self) -> MapPicture | None:
        latitudes, longitudes = self._stops.latitudes[self._stations], self._stops.longitudes[self._stations]
        if not len(latitudes):
            return None
        positions = np.column_stack([latitudes, longitudes])
        if self._streets:  # an extract may cover only a part of the network
            positions = positions.clip(*mapped_corners(self._streets))
        corners = np.percentile(positions, [_OUTLYING_PERCENT, 100 - _OUTLYING_PERCENT], axis=0, method="nearest")
        empty = Sheet(Frame.around(corners, _OVERVIEW_PIXELS, (_OVERVIEW_PIXELS, _OVERVIEW_PIXELS), margin=20), 1)
        credit = self._streets.credit if self._streets else ""
        return MapPicture("Map of the network, with north at the top", empty, empty, credit)

    def sheet(self, frame: Frame) -> Sheet:
        """O(stops + features + points in the frame)."""
        pixels = frame.pixels(self._stops.latitudes, self._stops.longitudes)
        stations = self._stations[frame.holds(pixels[self._stations])].tolist()
        own, lettering = Sheet(frame, 1), Lettering(frame)
        area = frame.width * frame.height
        if len(stations) > area // _PIXELS_A_STOP:
            stations = [] if self._streets else _spread_out(stations, pixels)
        spots = pixels[stations].tolist()
        for station, (x, y) in zip(stations, spots, strict=True):
            chosen = self._stops.unique_ids[station], self._stops.names[station]
            own.pin("stop", x, y, radius=3.5, stop=chosen)
            lettering.reserve(x, y, 3.5)
        if len(stations) <= area // _PIXELS_A_NAME or not self._streets:
            for station, (x, y) in zip(stations, spots, strict=True):
                lettering.write_beside(own, "stop-name", x, y, self._stops.names[station], 11)

        sheet = base_sheet(self._streets, frame, lettering)
        sheet.pins += own.pins
        if not self._streets:
            starts, ends = pixels[self._hops[:, 0]], pixels[self._hops[:, 1]]
            enters, leaves = frame.crossings(starts, ends - starts)
            seen = np.flatnonzero(enters < leaves)
            seen = seen[np.argsort(-np.hypot(*(ends - starts)[seen].T))[:_MOST_HOPS]]
            sheet.draw("network", Outlines.segments(pixels[self._hops[seen].ravel()]), 1.5)
        return sheet


def _spread_out(stations: list[int], pixels: Floats) -> list[int]:
    """The first in each square of the picture that has room for one name."""
    squares = pixels[stations] // _PIXELS_A_NAME**0.5
    return [stations[index] for index in np.sort(np.unique(squares, axis=0, return_index=True)[1]).tolist()]
