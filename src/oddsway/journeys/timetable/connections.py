"""The flat arrays that the scans read. Whoever builds them vouches for every index in them.

A *gate* is a stop as the transfer rules see it. Gate s is stop s itself; a stop gets further gates only
for the routes and trips that have rules of their own there.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from oddsway.base._graph import group_by
from oddsway.base._sort import gathered
from oddsway.base.arrays import Flags, Floats, Ints, int32s
from oddsway.base.units import MINUTE
from oddsway.journeys.feed.schedule import Delay

NEVER = 2**63 - 1
"""Later than any time."""


def seated_marker(run: Ints) -> Ints:
    """A run as a number below NONE. The kernels turn it back with ``seated_run``."""
    return -2 - run


class Connections(NamedTuple):
    """Runs cut into pieces from one stop to the next, by time of departure.

    With a delay of d seconds, a connection ends at ``arrives + max(late + d, 0)``.
    """

    departs: Ints
    arrives: Ints
    """As scheduled, but no earlier than ``departs`` and no later than a live forecast."""
    board: Ints
    """The gate, or NONE where nobody may get on."""
    alight: Ints
    """The gate, or NONE; or ``seated_marker(r)`` on an extra row that carries seated travellers on into run r."""
    run: Ints
    chance: Floats
    """That the run operates, for someone who boards here."""
    delay: Ints
    """An index into ``Delays``."""
    late: Ints
    """Seconds from ``arrives`` to the live forecast. Empty if all are 0."""
    patience: Ints
    """Seconds after ``departs`` until a traveller gives it up. Empty if all are ``ScanInput.patience``."""

    def between(self, rows: slice) -> "Connections":
        return Connections._make(column[rows] for column in self)

    def take(self, rows: Ints) -> "Connections":
        return Connections._make(gathered(column, rows) if len(column) else column for column in self)


class Delays(NamedTuple):
    """Distribution d has the outcomes ``start[d]:start[d + 1]`` of ``seconds`` and ``chance``."""

    start: Ints
    seconds: Ints
    chance: Floats
    headway: Ints
    """Where not 0, it is a slot's. The wait of up to this long is added when a question cuts the slot."""
    listed: Sequence[Delay]

    @classmethod
    def of(cls, listed: Sequence[Delay], headways: Sequence[int]) -> "Delays":
        start = int32s([0, *accumulate(map(len, listed))])
        seconds = int32s([late for delay in listed for late, _ in delay])
        chance = np.array([share for delay in listed for _, share in delay])
        return cls(start, seconds, chance, int32s(headways), listed)

    def least(self) -> Ints:
        """For each distribution, a delay that neither the odds nor the schedule can undercut.

        A slot of a minute also stands for the finer ones that leave up to a minute before it.
        """
        return np.where(self.headway > 0, -MINUTE, np.minimum(self.seconds[self.start[:-1]], 0))

    def by_schedule(self) -> "Delays":
        """No delay at all, and the longest wait for a vehicle with a headway."""
        count = len(self.headway)
        return Delays(np.arange(count + 1, dtype=np.int32), self.headway, np.ones(count), self.headway, ())


class Adjacency(NamedTuple):
    """For gate g, entries ``start[g]:start[g + 1]`` are the gates next to it."""

    start: Ints
    gate: Ints
    seconds: Ints

    @classmethod
    def of(cls, gates: int, here: Ints, there: Ints, seconds: Ints) -> "Adjacency":
        start, order = group_by(int32s(here), gates)
        return cls(start, gathered(int32s(there), order), gathered(int32s(seconds), order))


class TransferGraph(NamedTuple):
    stops: int
    gate_stop: Ints
    next_gate: Ints
    """Chains each stop to its further gates; NONE at the end."""
    same_stop: Ints
    """Seconds for a transfer without leaving the stop; NONE if forbidden, or listed in ``outward`` instead."""
    timed: Ints
    """An extra gate whose outward transfers are this gate's timed ones, or NONE. Empty if no gate has one."""
    outward: Adjacency
    inward: Adjacency
    instant: Flags
    """Whether a transfer from the gate takes no time, so that connections in one second may depend on each other.
    Empty if there is no such gate."""

    @classmethod
    def within_stops(cls, stops: int, seconds: int) -> "TransferGraph":
        """``seconds`` must be above 0."""
        nothing = int32s([])
        apart = Adjacency(np.zeros(stops + 1, np.int32), nothing, nothing)
        # Without transfers between gates the scans read neither gate_stop nor next_gate.
        return cls(stops, nothing, nothing, np.full(stops, seconds, np.int32), nothing, apart, apart, np.zeros(0, bool))


class ScanInput(NamedTuple):
    connections: Connections
    run_count: int
    delays: Delays
    transfers: TransferGraph
    patience: int
    hold: int
    """Seconds that the onward run of a timed transfer waits."""

    def by_schedule(self) -> "ScanInput":
        """The same connections, each operating for certain and on time."""
        certain = self.connections._replace(chance=np.ones(len(self.connections.run)))
        return self._replace(connections=certain, delays=self.delays.by_schedule())
