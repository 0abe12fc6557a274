"""Walks in the open: along the streets where both ends are on the map, and otherwise in a straight line."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import NONE, Floats, Ints
from oddsway.journeys.feed import geography
from oddsway.journeys.streets.columns import E7
from oddsway.journeys.streets.graph import STEP_FREE
from oddsway.journeys.streets.index import Joins
from oddsway.journeys.streets.street_map import StreetMap
from oddsway.journeys.walking._streets import StreetSearch
from oddsway.journeys.walking.pairs import Pairs
from oddsway.journeys.walking.walk import NO_WALK, Position, Walk

DETOUR = 1.3
"""Off the map, a walk to or from a point is this much longer than the straight line."""
_SAME_SPOT_METRES = 1  # ends as close as this need no step to the street and back
ROUNDING_METRES = 1e-6
_LEAST_NAMED_METRES = 15  # a street followed for less than this is only crossed, and is not named


class WalkEnds:
    """Positions at which walks in the open begin or end; NaN where unknown."""

    def __init__(self, latitudes: Floats, longitudes: Floats, streets: StreetMap | None) -> None:
        self.latitudes, self.longitudes = latitudes, longitudes
        self.points = geography.points(latitudes, longitudes)
        self._streets = streets
        self._joins: dict[bool, Joins] = {}

    def joins(self, step_free: bool = False) -> Joins:
        assert self._streets
        if step_free not in self._joins:
            graph, index = self._streets.graph, self._streets.index
            self._joins[step_free] = index.join(graph, self.latitudes, self.longitudes, step_free=step_free)
        return self._joins[step_free]


class WalkEnd(NamedTuple):
    among: WalkEnds
    number: int

    def position(self) -> Position:
        return self.among.latitudes.item(self.number), self.among.longitudes.item(self.number)

    def join(self, step_free: bool = False) -> dict[str, float]:
        """As the kernel takes it."""
        edge, share, metres = (column.item(self.number) for column in self.among.joins(step_free))
        return {"edge": edge, "share": share, "metres": metres}


class Outdoors:
    """A walk's *effort* is its metres with steps counted twice. Divided by a speed, it gives seconds."""

    def __init__(self, streets: StreetMap | None) -> None:
        self._streets = streets
        self._idle: dict[bool, list[StreetSearch]] = {False: [], True: []}

    def within(
        self,
        starts: WalkEnds,
        ends: WalkEnds,
        index: geography.PointIndex,
        limit: float,
        step_free: bool,
        detour: float = 1,
    ) -> tuple[Pairs, Floats]:
        """The effort of every walk within the limit from a start to one of the indexed ends; and their metres."""
        here, there = index.within(starts.points, (limit if self._streets else limit / detour) + ROUNDING_METRES)
        effort, metres = self.measure(starts, ends, here, there, limit, step_free, detour)
        near = effort < np.inf
        return Pairs(here, there, effort).where(near), metres[near]

    def measure(
        self,
        starts: WalkEnds,
        ends: WalkEnds,
        here: Ints,
        there: Ints,
        limit: float,
        step_free: bool,
        detour: float = 1,
    ) -> Floats:
        """A row of efforts and one of metres, for pairs grouped by start.

        They are infinite past the limit or with no way, and NaN where a position is unknown. Two stops that are asked
        for with no limit are known to be joined, as in one station: if no street joins them, the straight line does.
        """
        straight = geography.metres(starts.points.take(here, axis=0), ends.points.take(there, axis=0))
        limit += ROUNDING_METRES
        ways = np.tile(np.where(detour * straight > limit, np.inf, detour * straight), (2, 1))
        if not self._streets:
            return ways
        on_map = (starts.joins().edge[here] != NONE) & (ends.joins().edge[there] != NONE)
        rows = np.flatnonzero(on_map & (straight > _SAME_SPOT_METRES))
        with self._search(False) as search:
            found = search.ways_between(starts.joins(), ends.joins(), here[rows], there[rows], limit)
        joined = found[0] < np.inf
        must_join = limit == np.inf and detour == 1  # only walks between stops have no detour
        ways[:, rows] = np.where(joined, found, ways[:, rows]) if must_join else found
        if step_free:
            rows = rows[joined]
            with self._search(True) as search:
                found = search.ways_between(starts.joins(True), ends.joins(True), here[rows], there[rows], limit)
            # An end that is nearest to steps joins another way, which must not make the walk shorter.
            ways[:, rows] = np.maximum(ways[:, rows], found)
        return ways

    def walk(self, start: WalkEnd, end: WalkEnd, step_free: bool, detour: float = 1) -> Walk:
        """The walk that ``measure`` finds."""
        straight = geography.metres_apart(start.position(), end.position())
        off_the_map = Walk(detour * straight, (), (start.position(), end.position()), straight <= _SAME_SPOT_METRES)
        if not (self._streets and straight > _SAME_SPOT_METRES) or NONE in (start.join()["edge"], end.join()["edge"]):
            return off_the_map
        if self._part(start) != self._part(end):
            return off_the_map if detour == 1 else NO_WALK
        source, target = start.join(step_free), end.join(step_free)
        with self._search(step_free) as search:
            route = search.route(source, target)
        if not route:
            return NO_WALK
        metres, nodes, edges = route
        graph = self._streets.graph
        corners = [(graph.latitudes_e7.item(node) / E7, graph.longitudes_e7.item(node) / E7) for node in nodes]
        line = start.position(), self._position(source), *corners, self._position(target), end.position()
        lengths = graph.metres[edges].tolist()
        if nodes:
            for place, join in ((0, source), (-1, target)):
                by_tail = nodes[place] == graph.tails[edges[place]]
                lengths[place] *= join["share"] if by_tail else 1 - join["share"]
        else:
            lengths[0] *= abs(source["share"] - target["share"])
        names = [graph.names[name] for name in _streets_followed(graph.name[edges].tolist(), lengths)]
        walked = [edge for edge, length in zip(edges, lengths, strict=True) if length > 0]
        return Walk(metres, tuple(names), line, bool((graph.flags[walked] & STEP_FREE).all()))

    def _part(self, end: WalkEnd) -> int:
        assert self._streets
        return int(self._streets.index.part[self._streets.graph.tails[int(end.join()["edge"])]])

    def _position(self, join: dict[str, float]) -> Position:
        assert self._streets
        graph, edge = self._streets.graph, int(join["edge"])
        tail, head = graph.tails.item(edge), graph.heads.item(edge)
        latitude, longitude = graph.latitudes_e7.item(tail) / E7, graph.longitudes_e7.item(tail) / E7
        north = graph.latitudes_e7.item(head) / E7 - latitude
        east = geography.short_way(graph.longitudes_e7.item(head) / E7 - longitude)
        return latitude + join["share"] * north, geography.short_way(longitude + join["share"] * east)

    @contextmanager
    def _search(self, step_free: bool) -> Iterator[StreetSearch]:
        """Searches are used again, since each has an array as long as the map; but only by one thread at a time."""
        assert self._streets
        try:
            search = self._idle[step_free].pop()
        except IndexError:
            search = StreetSearch(self._streets.graph, self._streets.index, step_free)
        yield search
        self._idle[step_free].append(search)


def _streets_followed(names: list[int], lengths: list[float]) -> list[int]:
    """From each edge's name and the metres walked on it. Name 0 is that of the ways with none."""
    followed: list[int] = []
    current, metres = 0, 0.0
    for name, length in zip(names, lengths, strict=True):
        metres = length + (metres if name == current else 0)
        current = name
        if name and metres >= _LEAST_NAMED_METRES and followed[-1:] != [name]:
            followed.append(name)
    return followed
