"""How long it takes to get from one ride to the next."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from oddsway import limits
from oddsway._graph import group_by
from oddsway.arrays import Flags, Ints, group_heads, int32s, ranges
from oddsway.journeys.feed import geography
from oddsway.journeys.feed.schedule import FORBIDDEN, MINIMUM_TIME, SEATED, TIMED, Schedule, Transfers, rows_of
from oddsway.journeys.scan_input import NONE, Adjacency, Changes


class Gates(NamedTuple):
    """The changes of one window of time, and which trips and routes have gates of their own."""

    changes: Changes
    trip_keys: Ints
    route_keys: Ints

    def of(self, stop: Ints, trip: Ints, route: Ints) -> Ints:
        gate = stop.copy()
        stops = self.changes.stops
        for keys, owner, first in (
            (self.route_keys, route, stops + len(self.trip_keys)),
            (self.trip_keys, trip, stops),
        ):
            if len(keys):
                wanted = owner.astype(np.int64) * stops + stop
                place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
                gate = np.where(keys[place] == wanted, first + place, gate)
        return int32s(gate)


def _pairs(left: Ints, left_counts: Ints, right: Ints, right_counts: Ints) -> tuple[Ints, Ints, Ints]:
    """For consecutive groups on both sides, every pair within each group, and the group that it is of."""
    sizes = left_counts.astype(np.int64) * right_counts
    limits.check(int(sizes.sum()), limits.CHANGES, "the timetable", "possible changes")
    group = np.repeat(np.arange(len(sizes)), sizes)
    row, column = np.divmod(ranges(np.zeros_like(sizes), sizes), right_counts[group])
    left_start, right_start = np.cumsum(left_counts) - left_counts, np.cumsum(right_counts) - right_counts
    return left[left_start[group] + row], right[right_start[group] + column], group


class ChangeRules:
    """Stations, walks and transfers.txt, resolved to seconds between pairs of stops."""

    def __init__(self, schedule: Schedule, min_change: int, max_walk: float) -> None:
        self._schedule = schedule
        self._min_change = min_change
        stops = schedule.stops
        self._count = len(stops)
        rules = self._ranked_rules()
        general = (rules.from_route & rules.to_route & rules.from_trip & rules.to_trip) == NONE
        self._specific = rows_of(rules, ~general)
        rules = rows_of(rules, general)

        platforms, counts = stops.covered(stops.places())
        here, there, _ = _pairs(platforms, counts, platforms, counts)
        if max_walk > 0:
            near = geography.pairs_within(np.where(stops.is_station[:, None], np.nan, stops.points), max_walk)
            here, there = np.concatenate([here, near[0]]), np.concatenate([there, near[1]])
        unruled = np.full(len(here), NONE)
        here, there = np.concatenate([here, rules.from_stop]), np.concatenate([there, rules.to_stop])
        kind, given = np.concatenate([unruled, rules.kind]), np.concatenate([unruled, rules.seconds])

        # Of the rows for one pair of stops the last is the most specific.
        order = np.argsort(here.astype(np.int64) * self._count + there, kind="stable")[::-1]
        kept = order[group_heads(here[order], there[order])][::-1]
        kept = kept[~(stops.is_station[here[kept]] | stops.is_station[there[kept]])]
        self._here, self._there = here, there = int32s(here[kept]), int32s(there[kept])
        self._seconds = self._change_seconds(here, there, kind[kept], given[kept])

        walk = self._walk_seconds(here, there)
        walk = np.where((walk == NONE) | ((kind[kept] == MINIMUM_TIME) & (given[kept] >= 0)), self._seconds, walk)
        walkable = (self._seconds != NONE) & (here != there)
        self.walks_from = Adjacency.of(self._count, here[walkable], there[walkable], walk[walkable])
        self.walks_to = Adjacency.of(self._count, there[walkable], here[walkable], walk[walkable])
        nothing = int32s([])
        self._plain = Gates(self._changes(nothing, here, there, self._seconds), nothing, nothing)

    def _ranked_rules(self) -> Transfers:
        """The rules for each pair of platforms that they cover, least specific first."""
        stops, rules = self._schedule.stops, self._schedule.transfers
        rules = rows_of(rules, rules.kind < SEATED)
        trips = (rules.from_trip != NONE).astype(int) + (rules.to_trip != NONE)
        routes = ((rules.from_route != NONE) & (rules.from_trip == NONE)).astype(int)
        routes += (rules.to_route != NONE) & (rules.to_trip == NONE)
        stations = stops.is_station[rules.from_stop].astype(int) + stops.is_station[rules.to_stop]
        rules = rows_of(rules, np.lexsort((-stations, routes, trips)))
        here, there, row = _pairs(*stops.covered(rules.from_stop), *stops.covered(rules.to_stop))
        rules = Transfers(**vars(rows_of(rules, row)) | {"from_stop": here, "to_stop": there})
        return rows_of(rules, ~(stops.is_station[here] | stops.is_station[there]))

    def _walk_seconds(self, here: Ints, there: Ints) -> Ints:
        points = self._schedule.stops.points
        seconds = np.ceil(geography.metres(points[here], points[there]) / geography.WALKING_SPEED)
        return int32s(np.nan_to_num(seconds, nan=NONE))

    def _change_seconds(self, here: Ints, there: Ints, kind: Ints, given: Ints) -> Ints:
        station = self._schedule.stops.station
        walk = np.where(station[here] == station[there], 0, self._walk_seconds(here, there))
        ruled = [kind == TIMED, (kind == MINIMUM_TIME) & (given >= 0), kind == FORBIDDEN]
        return int32s(np.select(ruled, [0, given, NONE], np.maximum(walk, self._min_change)))

    def _changes(self, extra_stops: Ints, here: Ints, there: Ints, seconds: Ints) -> Changes:
        gate_stop = int32s(np.concatenate([np.arange(self._count), extra_stops]))
        next_gate = np.full(len(gate_stop), NONE, np.int32)
        for gate, stop in enumerate(extra_stops.tolist(), self._count):
            next_gate[gate], next_gate[stop] = next_gate[stop], gate
        own = (here == there) & ~np.isin(gate_stop[here], extra_stops)
        own_change = np.full(len(gate_stop), NONE, np.int32)
        own_change[here[own]] = seconds[own]
        listed = ~own & (seconds != NONE)
        here, there, seconds = here[listed], there[listed], seconds[listed]
        outward = Adjacency.of(len(gate_stop), here, there, seconds)
        inward = Adjacency.of(len(gate_stop), there, here, seconds)
        return Changes(self._count, gate_stop, next_gate, own_change, outward, inward)

    def possible(self) -> tuple[Ints, Ints]:
        """Every pair of stops between which some traveller may change."""
        return (
            np.concatenate([self._here, self._specific.from_stop]),
            np.concatenate([self._there, self._specific.to_stop]),
        )

    def gates(self, running: Flags) -> Gates:
        """The changes among the running trips. Leaving the others out keeps the gates few."""
        running = np.append(running, True)
        rules = rows_of(self._specific, running[self._specific.from_trip] & running[self._specific.to_trip])
        if not len(rules.kind):
            return self._plain
        stop = np.concatenate([rules.from_stop, rules.to_stop])
        trip = np.concatenate([rules.from_trip, rules.to_trip]).astype(np.int64)
        route = np.concatenate([rules.from_route, rules.to_route]).astype(np.int64)
        trip_keys = np.unique((trip * self._count + stop)[trip != NONE])
        route_keys = np.unique((route * self._count + stop)[(trip == NONE) & (route != NONE)])
        extra_stops = np.concatenate([trip_keys, route_keys]) % self._count
        plain = np.full(self._count, NONE)
        own_trips = trip_keys // self._count
        gate_trip = np.concatenate([plain, own_trips, np.full(len(route_keys), NONE)])
        gate_route = np.concatenate([plain, self._schedule.trips.route[own_trips], route_keys // self._count])

        here, there, seconds, blocks = self._gate_pairs(rules, extra_stops)
        ruled = self._change_seconds(rules.from_stop, rules.to_stop, rules.kind, rules.seconds)
        for block, rows in blocks.items():
            span = slice(*block)
            for row in rows:
                applies = np.ones(block[1] - block[0], bool)
                for gate, by_trip, by_route in (
                    (here[span], rules.from_trip[row], rules.from_route[row]),
                    (there[span], rules.to_trip[row], rules.to_route[row]),
                ):
                    if by_trip != NONE or by_route != NONE:
                        applies &= gate_trip[gate] == by_trip if by_trip != NONE else gate_route[gate] == by_route
                seconds[span][applies] = ruled[row]
        return Gates(self._changes(extra_stops, here, there, seconds), trip_keys, route_keys)

    def _gate_pairs(
        self, rules: Transfers, extra_stops: Ints
    ) -> tuple[Ints, Ints, Ints, dict[tuple[int, int], list[int]]]:
        """Each pair of stops as a block of pairs of gates, and the rules that bear on each block."""
        known = self._here.astype(np.int64) * self._count + self._there
        ruled = rules.from_stop.astype(np.int64) * self._count + rules.to_stop
        keys = np.union1d(known, ruled)
        seconds = np.full(len(keys), NONE, np.int32)
        seconds[np.searchsorted(keys, known)] = self._seconds
        start, gates = group_by(int32s(np.concatenate([np.arange(self._count), extra_stops])), self._count)
        sides = []
        for stop in np.divmod(keys, self._count):
            counts = start[stop + 1] - start[stop]
            sides += [gates[ranges(start[stop], counts)], counts]
        here, there, pair = _pairs(*sides)
        ruled_pair = np.searchsorted(keys, ruled)
        spans = zip(np.searchsorted(pair, ruled_pair), np.searchsorted(pair, ruled_pair, "right"), strict=True)
        blocks = defaultdict(list)
        for row, span in enumerate(spans):
            blocks[span].append(row)
        return here, there, seconds[pair], blocks
