"""How long it takes on foot between stops and points, and by which way.

A walk goes along a station's pathways to a door, across the open, and in by another door; or by pathways alone.
The part in the open is the costly one, and is the same at any speed. Limits count the metres of that part.
"""

import math
from functools import cached_property, lru_cache, partial
from typing import Any, TypeAlias

import numpy as np

from oddsway.base._sort import stable_order
from oddsway.base.arrays import NONE, Floats, Ints, distinct, int32s
from oddsway.base.errors import counted, warn
from oddsway.journeys.feed import geography
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.streets.index import OFF_THE_MAP_METRES
from oddsway.journeys.streets.street_map import StreetMap
from oddsway.journeys.walking.indoors import Indoors, PathwayGraph
from oddsway.journeys.walking.outdoors import DETOUR, Outdoors, WalkEnd, WalkEnds
from oddsway.journeys.walking.pairs import Pairs, split_keys
from oddsway.journeys.walking.profile import WalkingProfile
from oddsway.journeys.walking.stop_walks import StopWalks
from oddsway.journeys.walking.walk import NO_WALK, Position, Walk

End: TypeAlias = int | Position
"""A stop's number, or a point."""
Points: TypeAlias = tuple[Floats, Floats]
"""Latitudes and longitudes."""

_VARIANTS_KEPT, _POINTS_KEPT, _WALKS_KEPT = 4, 16, 512


class Walker:
    """Safe to share between threads. The searches for many walks at once release the GIL."""

    def __init__(self, schedule: Schedule, streets: StreetMap | None) -> None:
        self.stops, self.streets = schedule.stops, streets
        self._graph = graph = PathwayGraph(schedule.stops, schedule.locations, schedule.pathways)
        self._outdoors = Outdoors(streets)
        self._doors = WalkEnds(graph.latitudes, graph.longitudes, streets)
        self._indoors = lru_cache(_VARIANTS_KEPT)(partial(Indoors, graph))
        self._near_doors = lru_cache(_VARIANTS_KEPT)(self._all_near_doors)
        self._point = lru_cache(_POINTS_KEPT)(
            lambda at: WalkEnd(WalkEnds(np.array(at[:1]), np.array(at[1:]), streets), 0)
        )
        self._walk = lru_cache(_WALKS_KEPT)(self._find_walk)

    @cached_property
    def _door_points(self) -> Floats:
        """NaN for all but entrances, and the stops that vehicles can call at."""
        is_door = self._graph.place_of == np.arange(self._graph.size)
        is_door[: len(self.stops)] = ~self.stops.is_station
        return np.where(is_door[:, None], self._doors.points, np.nan)

    @cached_property
    def _door_index(self) -> geography.PointIndex:
        return geography.PointIndex(self._door_points)

    def warn_of_stops_off_the_map(self) -> None:
        if not self.streets:
            return
        stops = self.stops
        placed = np.flatnonzero(~stops.is_station & np.isfinite(stops.latitudes))
        off = placed[self._doors.joins().edge[placed] == NONE]
        if len(off):
            warn(
                f"the street map leaves out {len(off):,} of {counted(len(placed), 'stop')} (no way within "
                f"{OFF_THE_MAP_METRES} m); walks there are straight lines"
            )

    def neighbours(self, profile: WalkingProfile) -> Pairs:
        """The pairs of stops that are within ``max_walk`` or that pathways join, with the metres that it must allow."""
        indoors = self._indoors(profile.step_free, profile.closed)
        doors, metres = self._near_doors(profile.max_walk, profile.step_free)
        return Pairs.least([indoors.between_their_stops(doors._replace(cost=metres)), indoors.passages.between_stops])

    def between_stops(self, profile: WalkingProfile, here: Ints, there: Ints) -> StopWalks:
        """For sorted and distinct pairs, however far apart. The profile's speed plays no part."""
        return self._stop_walks(profile, here, there, self._near_doors(profile.max_walk, profile.step_free)[0])

    def around_stops(self, profile: WalkingProfile, stops: Ints, reach: float, *, leaving: bool) -> Pairs:
        """Seconds from (or to) each of a few stops, for each stop within ``reach`` metres or joined by pathways."""
        indoors = self._indoors(profile.step_free, profile.closed)
        own_doors = indoors.passages.exits if leaving else indoors.passages.entries.turned()
        doors = distinct(own_doors.there[np.isin(own_doors.here, stops)])
        near_doors, _ = self._doors_around(doors, reach, profile.step_free)
        near_doors = near_doors if leaving else near_doors.turned()
        near = indoors.between_their_stops(near_doors)
        keys = np.append(near.keys(), indoors.passages.between_stops.keys())
        here, there = split_keys(distinct(keys))
        wanted = np.isin(here if leaving else there, stops)
        here, there = here[wanted], there[wanted]
        found = Pairs(here, there, self._stop_walks(profile, here, there, near_doors).seconds(profile.speed))
        found = found.where(found.cost < np.inf)
        return found if leaving else found.turned()

    def around_points(self, profile: WalkingProfile, points: Points, reach: float, *, leaving: bool) -> Pairs:
        """Seconds from (or to) each point, for each stop within ``reach`` metres. One search of the streets a point."""
        starts = WalkEnds(*points, self.streets)
        near, _ = self._outdoors.within(starts, self._doors, self._door_index, reach, profile.step_free, DETOUR)
        near = near.at_pace(profile.speed)
        if self._graph.has_pathways:
            indoors = self._indoors(profile.step_free, profile.closed)
            passages = indoors.at_pace(profile.speed)
            near = near.then(passages.entries if leaving else passages.exits.turned(), self._graph.size)
        return _in_whole_seconds(near)

    def between_points(self, profile: WalkingProfile, starts: Points, ends: Points, reach: float) -> Pairs:
        """Seconds from each start to each end within ``reach`` metres. One search of the streets a start."""
        here, there = WalkEnds(*starts, self.streets), WalkEnds(*ends, self.streets)
        near, _ = self._outdoors.within(
            here, there, geography.PointIndex(there.points), reach, profile.step_free, DETOUR
        )
        return _in_whole_seconds(near.at_pace(profile.speed))

    def doors_to(self, profile: WalkingProfile, stops: Ints, seconds: Floats) -> tuple[Points, Floats]:
        """The doors that lead to these stops; for each, the least of the way in plus that stop's ``seconds``."""
        onward = Pairs(int32s(stops), np.zeros(len(stops), np.int32), seconds)
        if self._graph.has_pathways:
            entries = self._indoors(profile.step_free, profile.closed).at_pace(profile.speed).entries
            onward = entries.then(onward, self._graph.size)
        onward = onward.where(np.isfinite(self._door_points[onward.here, 0]))
        return (self._doors.latitudes[onward.here], self._doors.longitudes[onward.here]), onward.cost

    def nearest_stops(self, point: Position, count: int) -> list[int]:
        """By the straight line, nearest first. O(stops)."""
        metres = geography.metres(self._door_points[: len(self.stops)], self._point(point).among.points)
        nearest = np.argsort(metres, kind="stable")[:count]
        return nearest[np.isfinite(metres[nearest])].tolist()

    def position(self, end: End) -> Position:
        return end if isinstance(end, tuple) else WalkEnd(self._doors, end).position()

    def walk(self, start: End, end: End, profile: WalkingProfile, reach: float = math.inf) -> Walk:
        """The quickest way, or NO_WALK. Of several entrances, only those within ``reach`` of a point are used.

        It costs a search as far as the walk goes. Walks from one start, or to one point, share it if asked in a row.
        """
        return self._walk(start, end, profile, reach)

    def _find_walk(self, start: End, end: End, profile: WalkingProfile, reach: float) -> Walk:
        indoors, speed = self._indoors(profile.step_free, profile.closed), profile.speed
        between_stops = not isinstance(start, tuple) and not isinstance(end, tuple)
        detour, reach = (1, math.inf) if between_stops else (DETOUR, reach)
        if start == end or not self._graph.has_pathways:
            return self._in_the_open(start, end, profile, detour)

        passages = indoors.at_pace(speed)
        exits: dict[Any, float] = {start: 0.0} if isinstance(start, tuple) else passages.exits.leaving(start)
        entries: dict[Any, float] = {end: 0.0} if isinstance(end, tuple) else passages.entries.reaching(end)
        least, doors = math.inf, None
        if not (between_stops and indoors.is_only_way(int32s([start]), int32s([end])).item()):
            least, doors = self._quickest_doors(exits, entries, profile, reach, detour)
        if not isinstance(start, tuple) and not isinstance(end, tuple):
            inside = passages.between_stops.leaving(start).get(end)
            if inside is not None and not least < inside:
                return indoors.walk(start, end, speed)
        if not doors:
            return NO_WALK
        parts = [self._in_the_open(*doors, profile, detour)]
        if not isinstance(start, tuple) and start != doors[0]:
            parts.insert(0, indoors.walk(start, doors[0], speed))
        if not isinstance(end, tuple) and end != doors[1]:
            parts.append(indoors.walk(doors[1], end, speed))
        return Walk.joined(parts)

    def _quickest_doors(
        self, exits: dict[End, float], entries: dict[End, float], profile: WalkingProfile, reach: float, detour: float
    ) -> tuple[float, tuple[Any, Any] | None]:
        """From the seconds to each door at one end, and from each at the other."""
        if not exits or not entries:
            return math.inf, None
        starts, ends = [self._walk_end(door) for door in exits], [self._walk_end(door) for door in entries]
        here, there = np.meshgrid(*(int32s([end.number for end in side]) for side in (starts, ends)), indexing="ij")
        among = starts[0].among, ends[0].among
        effort, _ = self._outdoors.measure(*among, here.ravel(), there.ravel(), reach, profile.step_free, detour)
        seconds = np.add.outer(list(exits.values()), list(entries.values())).ravel() + effort / profile.speed
        best = int(seconds.argmin())
        if seconds[best] == math.inf:
            return math.inf, None
        return seconds.item(best), (list(exits)[best // len(ends)], list(entries)[best % len(ends)])

    def _in_the_open(self, start: End, end: End, profile: WalkingProfile, detour: float) -> Walk:
        if isinstance(end, tuple) and not isinstance(start, tuple):
            return self._in_the_open(end, start, profile, detour).reversed()
        return self._outdoors.walk(self._walk_end(start), self._walk_end(end), profile.step_free, detour)

    def _walk_end(self, end: End) -> WalkEnd:
        return self._point(end) if isinstance(end, tuple) else WalkEnd(self._doors, end)

    def _all_near_doors(self, reach: float, step_free: bool) -> tuple[Pairs, Floats]:
        doors = np.flatnonzero(np.isfinite(self._door_points[:, 0]) & (reach > 0))
        return self._doors_around(doors, reach, step_free)

    def _doors_around(self, doors: Ints, reach: float, step_free: bool) -> tuple[Pairs, Floats]:
        starts = WalkEnds(self._doors.latitudes[doors], self._doors.longitudes[doors], self.streets)
        near, metres = self._outdoors.within(starts, self._doors, self._door_index, reach, step_free)
        order = stable_order(near.keys())
        return near._replace(here=int32s(doors)[near.here]).where(order), metres[order]

    def _stop_walks(self, profile: WalkingProfile, here: Ints, there: Ints, known: Pairs) -> StopWalks:
        """``known`` has the efforts between some doors, which need no second search."""

        def efforts(starts: Ints, ends: Ints) -> Floats:
            found = known.cost_of(starts, ends)
            new = np.flatnonzero(found == np.inf)
            doors = self._doors
            found[new] = self._outdoors.measure(doors, doors, starts[new], ends[new], math.inf, profile.step_free)[0]
            return found

        return StopWalks(here, there, self._indoors(profile.step_free, profile.closed), efforts)


def _in_whole_seconds(walks: Pairs) -> Pairs:
    """A point that is given as a stop's position, to within rounding, is at that stop."""
    return walks._replace(cost=np.ceil(np.round(walks.cost, 2)))
