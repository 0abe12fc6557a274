"""The work of a matrix, cut into batches of destinations that any thread or machine can do."""

import hashlib
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from oddsway.arrays import Floats, Ints, int32s
from oddsway.journeys._lanes import LANES, LaneScan
from oddsway.journeys._scan import NEVER, Scan
from oddsway.journeys.feed.stops import Place
from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.scan_input import NONE, Adjacency, HopOdds, Hops, ScanInput
from oddsway.journeys.timetable.timetable import Timetable

_SCANS_IN_BATCH, _PAIRS_IN_BATCH = 8, 1_000_000


class Batch(NamedTuple):
    number: int
    origin: Ints
    destination: Ints
    optimum: Floats


def _walks(timetable: Timetable, places: Sequence[Place], walks: Adjacency) -> Adjacency:
    near = [timetable._walks(place, walks) for place in places]
    owners = np.repeat(np.arange(len(near)), [len(each) for each in near])
    stops, seconds = (
        [stop for each in near for stop in each],
        [walk for each in near for walk in each.values()],
    )
    return Adjacency.of(len(near), owners, int32s(stops), int32s(seconds))


@dataclass(frozen=True, eq=False)
class Job:
    given: ScanInput
    depart: int
    deadline: int
    first_walks: Adjacency
    last_walks: Adjacency
    own_stops: Ints
    own_stops_origin: Ints
    """Each origin's own stops, from which the destination may be only a walk."""

    @classmethod
    def of(
        cls,
        timetable: Timetable,
        odds: Odds,
        origins: Sequence[Place],
        destinations: Sequence[Place],
        depart: int,
        deadline: int,
    ) -> "Job":
        _, given = timetable._scan_input(depart, deadline, odds)
        first_walks = _walks(timetable, origins, timetable._rules.walks_from)
        ready_at = np.full(given.changes.stops, NEVER)
        np.minimum.at(ready_at, first_walks.gate, first_walks.seconds.astype(np.int64) + depart)
        kept = Scan(given).reach(ready_at[given.changes.gate_stop], deadline)[0]

        # Only what some origin can reach is kept, and runs are numbered afresh, so that the job does not
        # depend on what else the timetable had laid out.
        hops = given.hops
        alight = hops.alight[kept]
        seated = alight < NONE
        runs, numbers = np.unique(np.append(hops.run[kept], -2 - alight[seated]), return_inverse=True)
        alight[seated] = -2 - numbers[len(kept) :]
        hops = Hops(
            hops.departs[kept],
            hops.arrives[kept],
            hops.board[kept],
            alight,
            int32s(numbers[: len(kept)]),
            len(runs),
        )
        given = given._replace(
            hops=hops, odds=HopOdds.of(given.odds.runs[kept], given.odds.delay[kept], given.odds.spreads)
        )
        last_walks = _walks(timetable, destinations, timetable._rules.walks_to)
        owners = np.repeat(np.arange(len(origins)), [len(place.stops) for place in origins])
        return cls(
            given,
            depart,
            deadline,
            first_walks,
            last_walks,
            np.concatenate([place.stops for place in origins]),
            owners,
        )

    @property
    def destinations(self) -> int:
        return len(self.last_walks.start) - 1

    @property
    def batch_size(self) -> int:
        return LANES * max(1, min(_SCANS_IN_BATCH, _PAIRS_IN_BATCH // (LANES * (len(self.first_walks.start) - 1))))

    @property
    def batches(self) -> range:
        return range(-(-self.destinations // self.batch_size))

    def members(self, batch: int) -> range:
        return range(self.destinations)[batch * self.batch_size : (batch + 1) * self.batch_size]

    def fingerprint(self, *more: Any) -> str:
        digest = hashlib.sha256()

        def add(value: Any) -> None:
            if isinstance(value, tuple):
                for part in value:
                    add(part)
            else:
                digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
                digest.update(b"|")

        add((*vars(self).values(), self.batch_size, *more))
        return digest.hexdigest()

    def run(self, batch: int, abandoned: Callable[[], bool] = bool) -> Batch:
        scan, gate_stop = LaneScan(self.given), self.given.changes.gate_stop
        members = self.members(batch)
        optimum = np.empty((len(members), len(self.first_walks.start) - 1))
        for first in range(0, len(members), LANES):
            if abandoned():
                raise CancelledError
            walks = [self._walks_to(destination) for destination in members[first : first + LANES]]
            by_gate = [walk[gate_stop] for walk in walks]
            goals = [[(gate, walk[gate]) for gate in np.flatnonzero(walk != NONE)] for walk in by_gate]
            rows = optimum[first : first + LANES]
            rows[:] = scan.chances(goals, self.deadline, self.first_walks, self.depart).T[: len(rows)]
            for row, walk in zip(rows, walks, strict=True):
                on_foot = walk[self.own_stops]
                row[self.own_stops_origin[(on_foot != NONE) & (on_foot <= self.deadline - self.depart)]] = 1
        member, origin = np.nonzero(optimum)
        return Batch(batch, int32s(origin), int32s(member + members.start), np.minimum(optimum[member, origin], 1))

    def _walks_to(self, destination: int) -> Ints:
        walk = np.full(self.given.changes.stops, NONE, np.int32)
        near = slice(*self.last_walks.start[destination : destination + 2])
        walk[self.last_walks.gate[near]] = self.last_walks.seconds[near]
        return walk
