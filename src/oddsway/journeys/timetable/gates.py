"""Gives a stop extra gates for the trips and routes with transfer rules of their own, so scans need not know them."""

import numpy as np

from oddsway.base import limits
from oddsway.base._graph import group_by
from oddsway.base.arrays import NONE, Ints, distinct, int32s, positions, ranges
from oddsway.journeys.feed.schedule import Schedule, Transfers, rows_of
from oddsway.journeys.timetable import _cases
from oddsway.journeys.timetable.connections import Adjacency, TransferGraph
from oddsway.journeys.timetable.transfers import Links, TransferRules, all_pairs
from oddsway.journeys.walking.pairs import pair_keys


class Gates:
    """The gates that some rules need. They are the same for every traveller; the transfers between them are not."""

    def __init__(self, schedule: Schedule, specific: Transfers, rows: Ints) -> None:
        """``rows`` are those of the specific rules that apply."""
        rules, stops = rows_of(specific, rows), len(schedule.stops)
        self.rows, self.rules = rows, rules
        stop = np.concatenate([rules.from_stop, rules.to_stop])
        trip = np.concatenate([rules.from_trip, rules.to_trip]).astype(np.int64)
        route = np.concatenate([rules.from_route, rules.to_route]).astype(np.int64)
        # Sorted values of trip (or route) * stops + stop. Their gates follow the stops' own, in this order.
        self._trip_keys = distinct((trip * stops + stop)[trip != NONE])
        self._route_keys = distinct((route * stops + stop)[(trip == NONE) & (route != NONE)])
        self.stop = int32s(np.concatenate([np.arange(stops), self._trip_keys % stops, self._route_keys % stops]))
        self.has_several = np.bincount(self.stop, minlength=stops) > 1
        unowned, own_trips = np.full(stops, NONE), self._trip_keys // stops
        self.trip = np.concatenate([unowned, own_trips, np.full(len(self._route_keys), NONE)])
        self.route = np.concatenate([unowned, schedule.trips.route[own_trips], self._route_keys // stops])

    def of(self, stop: Ints, trip: Ints, route: Ints) -> Ints:
        stops = len(self.has_several)
        ruled = np.flatnonzero(self.has_several[stop])
        gate = np.array(stop, np.int32)
        for keys, owner, first in (
            (self._route_keys, route, stops + len(self._trip_keys)),
            (self._trip_keys, trip, stops),
        ):
            place = positions(keys, owner[ruled].astype(np.int64) * stops + stop[ruled])
            gate[ruled[place != NONE]] = first + place[place != NONE]
        return gate


def graph_of_cases(gates: Gates, rules: TransferRules) -> TransferGraph:
    """The transfers at any speed: it has each one's case where ``with_seconds`` puts its seconds."""
    return _graph(len(gates.has_several), gates.stop, _between_gates(gates, rules) if len(gates.rows) else rules.links)


def with_seconds(cases: TransferGraph, seconds: Ints) -> TransferGraph:
    """``seconds`` are those of each case, or NONE to leave it out."""
    outward, instant = _cases.timed(cases.outward, seconds)
    inward, _ = _cases.timed(cases.inward, seconds)
    same_stop = int32s(np.where(cases.same_stop == NONE, NONE, seconds[cases.same_stop]))
    instant |= same_stop == 0
    instant[cases.timed[cases.timed != NONE]] = False  # the gates that only list another's timed transfers
    return cases._replace(
        same_stop=same_stop, outward=outward, inward=inward, instant=instant if instant.any() else instant[:0]
    )


def _between_gates(gates: Gates, rules: TransferRules) -> Links:
    """Each pair of stops becomes a block of pairs of gates, and each rule is applied within its block."""
    touched = gates.has_several[rules.links.here] | gates.has_several[rules.links.there]
    general = Links._make(column[touched] for column in rules.links)
    specific = Links._make(column[gates.rows] for column in rules.specific)
    start, of_stop = group_by(gates.stop, len(gates.has_several))
    sides = []
    for stop in (general.here, general.there):
        counts = start[stop + 1] - start[stop]
        sides += [of_stop[ranges(start[stop], counts)], counts]
    here, there, pair = all_pairs(*sides)

    # A rule covers all the gates of a stop, those of one route, or the one of a trip.
    block = pair_keys(general.here, general.there).searchsorted(pair_keys(specific.here, specific.there))
    first, width = np.searchsorted(pair, block), sides[3][block]
    down = _fitting(start, of_stop, gates, specific.here, gates.rules.from_trip, gates.rules.from_route)
    across = _fitting(start, of_stop, gates, specific.there, gates.rules.to_trip, gates.rules.to_route)
    from_gate, to_gate, row = all_pairs(*down, *across)
    winner = np.full(len(here), NONE)
    np.maximum.at(winner, first[row] + from_gate * width[row] + to_gate, row)  # the rules come least specific first
    case = np.where(winner == NONE, general.case[pair], specific.case[winner])
    timed = np.where(winner == NONE, general.timed[pair], specific.timed[winner])
    blocks = here, there, case, timed
    return Links._make(
        np.concatenate([column[~touched], more]) for column, more in zip(rules.links, blocks, strict=True)
    )


def _fitting(start: Ints, of_stop: Ints, gates: Gates, stop: Ints, trip: Ints, route: Ints) -> tuple[Ints, Ints]:
    """For one side of each rule, which of its stop's gates it applies to (counted from 0), and how many."""
    counts = start[stop + 1] - start[stop]
    limits.check(int(counts.sum()), limits.TRANSFERS, "the timetable", "possible changes")
    rule, nth = np.repeat(np.arange(len(stop)), counts), ranges(np.zeros_like(counts), counts)
    gate = of_stop[start[stop][rule] + nth]
    by_route = (route[rule] == NONE) | (gates.route[gate] == route[rule])
    fits = np.where(trip[rule] == NONE, by_route, gates.trip[gate] == trip[rule])
    return nth[fits], np.bincount(rule[fits], minlength=len(stop))


def _graph(stops: int, gate_stop: Ints, links: Links) -> TransferGraph:
    here, there, case, is_timed = links
    feeders, feeder = np.unique(here[is_timed], return_inverse=True)
    gates = len(gate_stop) + len(feeders)
    next_gate = np.full(gates, NONE, np.int32)
    for gate, stop in enumerate(gate_stop[stops:].tolist(), stops):
        next_gate[gate], next_gate[stop] = next_gate[stop], gate
    timed = np.full(gates if len(feeders) else 0, NONE, np.int32)
    timed[feeders] = np.arange(len(gate_stop), gates)

    within = (here == there) & (next_gate[gate_stop[here]] == NONE)
    same_stop = np.full(gates, NONE, np.int32)
    same_stop[here[within]] = case[within]
    listed = ~within & (case != NONE)
    tails = np.concatenate([here[listed], len(gate_stop) + feeder])
    heads = np.concatenate([there[listed], there[is_timed]])
    cases = np.concatenate([case[listed], case[is_timed]])
    return TransferGraph(
        stops,
        np.concatenate([gate_stop, gate_stop[feeders]]),
        next_gate,
        same_stop,
        timed,
        outward=Adjacency.of(gates, tails, heads, cases),
        inward=Adjacency.of(gates, heads, tails, cases),
        instant=np.zeros(0, bool),
    )
