"""Gives a stop extra gates for the trips and routes with transfer rules of their own, so scans need not know them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from oddsway._graph import group_by
from oddsway.arrays import NONE, Flags, Ints, distinct, int32s, positions, ranges
from oddsway.journeys.feed.schedule import TIMED, Transfers, rows_of
from oddsway.journeys.timetable.connections import Adjacency, TransferGraph
from oddsway.journeys.timetable.transfers import Links, TransferRules, all_pairs


class Gates(NamedTuple):
    graph: TransferGraph
    trip_keys: Ints
    route_keys: Ints
    """Sorted values of trip (or route) × stops + stop. Their gates follow the stops' own, in this order."""

    def of(self, stop: Ints, trip: Ints, route: Ints) -> Ints:
        stops = self.graph.stops
        ruled = np.flatnonzero(self.graph.next_gate[stop] != NONE)
        gate = np.array(stop, np.int32)
        for keys, owner, first in (
            (self.route_keys, route, stops + len(self.trip_keys)),
            (self.trip_keys, trip, stops),
        ):
            place = positions(keys, owner[ruled].astype(np.int64) * stops + stop[ruled])
            gate[ruled[place != NONE]] = first + place[place != NONE]
        return gate


def gates_for(rules: TransferRules, running: Flags) -> Gates:
    """The transfers among the running trips. Leaving the other trips out keeps the gates few."""
    stops = len(rules.schedule.stops)
    running = np.append(running, True)  # a rule that names no trip applies
    specific = rows_of(rules.specific, running[rules.specific.from_trip] & running[rules.specific.to_trip])
    stop = np.concatenate([specific.from_stop, specific.to_stop])
    trip = np.concatenate([specific.from_trip, specific.to_trip]).astype(np.int64)
    route = np.concatenate([specific.from_route, specific.to_route]).astype(np.int64)
    trip_keys = distinct((trip * stops + stop)[trip != NONE])
    route_keys = distinct((route * stops + stop)[(trip == NONE) & (route != NONE)])
    gate_stop = int32s(np.concatenate([np.arange(stops), trip_keys % stops, route_keys % stops]))
    links = rules.links
    if len(specific.kind):
        unowned, own_trips = np.full(stops, NONE), trip_keys // stops
        gate_trip = np.concatenate([unowned, own_trips, np.full(len(route_keys), NONE)])
        gate_route = np.concatenate([unowned, rules.schedule.trips.route[own_trips], route_keys // stops])
        links = _between_gates(rules, specific, gate_stop, gate_trip, gate_route)
    return Gates(_graph(stops, gate_stop, links), trip_keys, route_keys)


def _between_gates(
    rules: TransferRules, specific: Transfers, gate_stop: Ints, gate_trip: Ints, gate_route: Ints
) -> Links:
    """Each pair of stops becomes a block of pairs of gates, and each rule is applied within its block."""
    stops, general = len(rules.schedule.stops), rules.links
    known, ruled = rules.pair_keys(general.here, general.there), rules.pair_keys(specific.from_stop, specific.to_stop)
    added = distinct(ruled[positions(known, ruled) == NONE])
    place = np.searchsorted(known, added)
    keys = np.insert(known, place, added)
    start, gates = group_by(gate_stop, stops)
    sides = []
    for stop in np.divmod(keys, stops):
        counts = start[stop + 1] - start[stop]
        sides += [gates[ranges(start[stop], counts)], counts]
    here, there, pair = all_pairs(*sides)
    seconds, timed = np.insert(general.seconds, place, NONE)[pair], np.insert(general.timed, place, False)[pair]

    rules_of_pair = defaultdict(list)
    for row, ruled_pair in enumerate(np.searchsorted(keys, ruled).tolist()):
        rules_of_pair[ruled_pair].append(row)
    ruled_seconds = rules.ruled_seconds(specific)
    for ruled_pair, rows in rules_of_pair.items():
        first, end = np.searchsorted(pair, [ruled_pair, ruled_pair + 1])
        width = sides[3][ruled_pair]
        arriving, leaving = here[first:end:width], there[first : first + width]
        for row in rows:
            down = _fitting(arriving, gate_trip, gate_route, specific.from_trip[row], specific.from_route[row])
            across = _fitting(leaving, gate_trip, gate_route, specific.to_trip[row], specific.to_route[row])
            cells = first + down[:, None] * width + across
            seconds[cells], timed[cells] = ruled_seconds[row], specific.kind[row] == TIMED
    return Links(here, there, seconds, timed)


def _fitting(gates: Ints, gate_trip: Ints, gate_route: Ints, trip: int, route: int) -> Ints:
    if trip != NONE:
        return (gate_trip[gates] == trip).nonzero()[0]
    if route != NONE:
        return (gate_route[gates] == route).nonzero()[0]
    return np.arange(len(gates))


def _graph(stops: int, gate_stop: Ints, links: Links) -> TransferGraph:
    here, there, seconds, is_timed = links
    feeders, feeder = np.unique(here[is_timed], return_inverse=True)
    gates = len(gate_stop) + len(feeders)
    next_gate = np.full(gates, NONE, np.int32)
    for gate, stop in enumerate(gate_stop[stops:].tolist(), stops):
        next_gate[gate], next_gate[stop] = next_gate[stop], gate
    timed = np.full(gates if len(feeders) else 0, NONE, np.int32)
    timed[feeders] = np.arange(len(gate_stop), gates)

    within = (here == there) & (next_gate[gate_stop[here]] == NONE)
    same_stop = np.full(gates, NONE, np.int32)
    same_stop[here[within]] = seconds[within]
    listed = ~within & (seconds != NONE)
    tails = np.concatenate([here[listed], len(gate_stop) + feeder])
    heads = np.concatenate([there[listed], there[is_timed]])
    durations = np.concatenate([seconds[listed], seconds[is_timed]])
    return TransferGraph(
        stops,
        np.concatenate([gate_stop, gate_stop[feeders]]),
        next_gate,
        same_stop,
        timed,
        outward=Adjacency.of(gates, tails, heads, durations),
        inward=Adjacency.of(gates, heads, tails, durations),
        has_instant=bool((seconds == 0).any()),
    )
