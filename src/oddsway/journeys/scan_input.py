"""The flat arrays that the scan reads. Whoever builds them vouches for every index in them.

A *gate* is a stop as the rules for changing see it. Gate s is stop s itself; a stop gets further gates
only for the routes and trips that have rules of their own there.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from oddsway._graph import group_by
from oddsway.arrays import NONE as NONE
from oddsway.arrays import Floats, Ints, int32s
from oddsway.journeys.feed.schedule import PUNCTUAL as PUNCTUAL
from oddsway.journeys.feed.schedule import Delay as Delay


class Hops(NamedTuple):
    """Runs cut into stop-to-stop hops, by time of departure; the hops of one run keep their order."""

    departs: Ints
    arrives: Ints
    board: Ints
    """The gate, or NONE where nobody may get on."""
    alight: Ints
    """The gate, or NONE; or -2 - r on an extra hop that carries seated travellers on into run r."""
    run: Ints
    run_count: int


class HopOdds(NamedTuple):
    runs: Floats
    delay: Ints
    """Each hop's distribution d, which is ``delay_start[d]:delay_start[d + 1]`` of the next two."""
    delay_start: Ints
    delay_seconds: Ints
    delay_chance: Floats
    spreads: Sequence[Delay]

    @classmethod
    def of(cls, runs: Floats, delay: Ints, spreads: Sequence[Delay]) -> "HopOdds":
        start = int32s([0, *accumulate(map(len, spreads))])
        seconds = int32s([late for spread in spreads for late, _ in spread])
        chance = np.array([share for spread in spreads for _, share in spread])
        return cls(runs, int32s(delay), start, seconds, chance, spreads)

    @classmethod
    def punctual(cls, runs: Floats) -> "HopOdds":
        return cls.of(runs, np.zeros(len(runs), np.int32), [PUNCTUAL])

    def spread(self, hop: int) -> Delay:
        return self.spreads[self.delay.item(hop)]


class Adjacency(NamedTuple):
    """For gate g, entries ``start[g]:start[g + 1]`` are the gates next to it."""

    start: Ints
    gate: Ints
    seconds: Ints

    @classmethod
    def of(cls, gates: int, here: Ints, there: Ints, seconds: Ints) -> "Adjacency":
        start, order = group_by(int32s(here), gates)
        return cls(start, int32s(there)[order], int32s(seconds)[order])


class Changes(NamedTuple):
    stops: int
    gate_stop: Ints
    next_gate: Ints
    """Chains each stop to its further gates; NONE at the end."""
    own_change: Ints
    """Seconds to change without leaving the stop; NONE if forbidden, or listed in ``outward`` instead."""
    outward: Adjacency
    inward: Adjacency

    @classmethod
    def within_stops(cls, stops: int, seconds: int) -> "Changes":
        nothing = int32s([])
        apart = Adjacency(np.zeros(stops + 1, np.int32), nothing, nothing)
        # Without changes between gates the scan reads neither gate_stop nor next_gate.
        return cls(stops, nothing, nothing, np.full(stops, seconds, np.int32), apart, apart)


class ScanInput(NamedTuple):
    hops: Hops
    odds: HopOdds
    changes: Changes
    patience: int


class Goal(NamedTuple):
    """What the scan maximises: see the recurrence in ``_scan``."""

    walk: Ints
    """Seconds from each gate to the destination, or NONE."""
    deadline: int
    prize: float = 1.0
    per_second: float = 0.0
    lost: float = 0.0
    per_boarding: float = 0.0
    per_change_second: float = 0.0

    def worth(self, arrival: int) -> float:
        on_time = arrival <= self.deadline
        return self.prize + self.per_second * (self.deadline - arrival) if on_time else self.lost
