"""The work of ``matrix`` and ``access``, cut into batches of destinations that any thread or machine can do."""

import hashlib
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor
from dataclasses import dataclass
from threading import Event
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from oddsway.base.arrays import NONE, Array, Floats, Ints, distinct, int32s
from oddsway.base.units import MINUTE
from oddsway.journeys.feed import geography
from oddsway.journeys.query.ends import many_end_walks, own_stops
from oddsway.journeys.query.places import Location
from oddsway.journeys.scan._lanes import LANES, TOO_LONG, LaneScan
from oddsway.journeys.scan._reach import Backward, Forward
from oddsway.journeys.timetable.connections import NEVER, Adjacency, ScanInput
from oddsway.journeys.timetable.timetable import LoadedTimetable
from oddsway.journeys.walking.pairs import Pairs
from oddsway.studies.terms import Study, Terms

_SCANS_IN_BATCH, _PAIRS_IN_BATCH = 8, 1_000_000
_MOST_BATCHES_OF_SUMS = 256
"""Each holds a row for every origin, so a bound on their number keeps the disk in proportion to the places."""
_WALKS_AT_ONCE = 256
"""Places whose walks are searched in one call."""


class Batch(NamedTuple):
    number: int
    columns: dict[str, Array]


class WholeWalks(NamedTuple):
    """The journeys that need no ride. Those between points grow with their density squared, so none is kept."""

    with_a_stop: Pairs
    """From destinations to origins."""
    origins: Floats
    destinations: Floats
    """Rows of latitude and longitude; NaN for a stop."""


@dataclass(frozen=True, eq=False)
class Job:
    """A subclass says what a batch makes of its scans."""

    needs_schedule: ClassVar[bool] = True

    terms: Terms
    scan_inputs: tuple[ScanInput, ...]
    """With the odds, and then by the schedule if that is needed."""
    access: Adjacency
    egress: Adjacency
    on_foot: WholeWalks
    timetable: LoadedTimetable | None
    """Only where both ends have points, for the walks between them."""

    @classmethod
    def of(
        cls, study: Study, origins: Sequence[Location], destinations: Sequence[Location], pool: Executor, *more: Any
    ) -> Self:
        """``more`` are the subclass's own fields."""
        timetable, terms = study.timetable, study.terms
        first_walks = _end_walks(study, origins, pool, leaving=True)
        last_walks = _end_walks(study, destinations, pool, leaving=False)
        # Windows of its own, so that the fingerprint does not depend on what else the timetable was asked.
        scan_inputs = [study.with_odds(), *([study.by_schedule()] if cls.needs_schedule else [])]
        first, last = Pairs.least(list(first_walks)), Pairs.least(list(last_walks))
        access = Adjacency.of(len(origins), first.here, first.there, int32s(first.cost + terms.traveller.spare))
        egress = Adjacency.of(len(destinations), last.here, last.there, int32s(last.cost))
        places = max(len(timetable.schedule.stops), len(origins), len(destinations))
        to_a_stop = own_stops(destinations).then(first.turned(), places)
        from_a_stop = last.then(own_stops(origins).turned(), places)
        on_foot = WholeWalks(Pairs.least([to_a_stop, from_a_stop]), _positions(origins), _positions(destinations))
        has_points = all(any(place.is_point for place in side) for side in (origins, destinations))
        reachable = tuple(_reachable(each, access, terms) for each in scan_inputs)
        return cls(terms, reachable, access, egress, on_foot, timetable if has_points else None, *more)

    @property
    def origins(self) -> int:
        return len(self.access.start) - 1

    @property
    def destinations(self) -> int:
        return len(self.egress.start) - 1

    @property
    def batch_size(self) -> int:
        return LANES * max(1, min(_SCANS_IN_BATCH, _PAIRS_IN_BATCH // (LANES * self.origins)))

    @property
    def batches(self) -> range:
        return range(-(-self.destinations // self.batch_size))

    def members(self, batch: int) -> range:
        return range(self.destinations)[batch * self.batch_size : (batch + 1) * self.batch_size]

    def fingerprint(self, *more: Any) -> str:
        """Of all that the results depend on, so that a run resumes only from batches of the same job."""
        digest = hashlib.sha256()

        def add(value: Any) -> None:
            if isinstance(value, LoadedTimetable):
                graph = value.streets and value.streets.graph
                add(graph and (graph.tails, graph.heads, graph.metres, graph.flags))
            elif isinstance(value, tuple | frozenset):
                for part in value if isinstance(value, tuple) else sorted(value):
                    add(part)
            else:
                is_array = isinstance(value, np.ndarray)
                digest.update(np.ascontiguousarray(value).data if is_array else repr(value).encode())
                digest.update(b"|")

        add((type(self).__name__, *vars(self).values(), self.batch_size, *more))
        return digest.hexdigest()

    def run(self, batch: int, stop: Event) -> Batch:
        """Raises CancelledError, between scans, once ``stop`` is set."""
        raise NotImplementedError

    def _pairs(self, batch: int, member: Ints, origin: Ints, **values: Floats) -> Batch:
        destination = int32s(member + self.members(batch).start)
        return Batch(batch, {"origin": int32s(origin), "destination": destination, **values})

    def _groups(self, batch: int) -> Iterator[tuple[range, Pairs, list[LaneScan]]]:
        """The destinations of each scan, the whole walks from its lanes to origins, and a kernel for each input."""
        members = self.members(batch)
        for start in range(0, len(members), LANES * _SCANS_IN_BATCH):
            some = members[start : start + LANES * _SCANS_IN_BATCH]
            walks = self._whole_walks(some)
            scans = [LaneScan(self._leading_to(some, each)) for each in self.scan_inputs]
            for first in range(0, len(some), LANES):
                lanes = some[first : first + LANES]
                yield lanes, _from_range(walks, lanes), scans

    def _leading_to(self, destinations: range, scan_input: ScanInput) -> ScanInput:
        """Without the connections from which nobody can be at any of these destinations in time."""
        near = slice(self.egress.start[destinations.start], self.egress.start[destinations.stop])
        walk = np.full(scan_input.transfers.stops, TOO_LONG, np.int32)
        np.minimum.at(walk, self.egress.gate[near], self.egress.seconds[near])
        egress, deadline = np.where(walk < TOO_LONG, walk, NONE), self.terms.deadlines[0]
        backward = Backward(scan_input, egress[scan_input.transfers.gate_stop], deadline)
        useful = backward.scan_between(self.terms.since, deadline)
        return scan_input._replace(connections=scan_input.connections.take(useful))

    def _whole_walks(self, destinations: range) -> Pairs:
        walks = [_from_range(self.on_foot.with_a_stop, destinations)]
        if self.timetable:
            traveller = self.terms.traveller
            starts, ends = self.on_foot.origins, self.on_foot.destinations[destinations.start : destinations.stop]
            points = np.flatnonzero(np.isfinite(ends[:, 0]))
            index = geography.PointIndex(geography.points(*starts.T))
            near = distinct(index.within(geography.points(*ends[points].T), traveller.max_end_walk + 1)[1])
            # A way is as long in either direction.
            between = self.timetable.walker.between_points(
                traveller.walking, tuple(ends[points].T), tuple(starts[near].T), traveller.max_end_walk
            )
            walks.append(Pairs(int32s(points[between.here]), near[between.there], between.cost))
        found = Pairs.least(walks)
        return found._replace(here=found.here + destinations.start).where(found.cost <= self.terms.longest)

    def _seconds_to_allow(self, batch: int, stop: Event) -> Iterator[tuple[range, Ints]]:
        """Some destinations at a time, with their seconds by scan input, destination and origin; or TOO_LONG."""
        terms = self.terms
        for lanes, walks, scans in self._groups(batch):
            seconds = np.empty((len(terms.deadlines), len(scans), len(lanes), self.origins), np.int32)
            for by_input, deadline in zip(seconds, terms.deadlines, strict=True):
                for found, scan in zip(by_input, scans, strict=True):
                    if stop.is_set():
                        raise CancelledError
                    scan.scan(self.egress, lanes, deadline - terms.longest, deadline)
                    found[:] = scan.seconds_to_allow(self.access, terms.least_chance)[: len(lanes)]
            middle = len(seconds) // 2  # of two in the middle, the longer
            median = np.partition(seconds, middle, axis=0)[middle] if middle else seconds[0]
            median[:, walks.here, walks.there] = np.minimum(median[:, walks.here, walks.there], walks.cost)
            median[median > terms.longest] = TOO_LONG
            yield lanes, median


class ChanceJob(Job):
    """The optimum of each pair that has a chance."""

    needs_schedule = False

    def run(self, batch: int, stop: Event) -> Batch:
        terms, rows = self.terms, []
        for lanes, walks, (scan,) in self._groups(batch):
            if stop.is_set():
                raise CancelledError
            scan.scan(self.egress, lanes, terms.since, terms.deadlines[0])
            rows.append(scan.chances(self.access, terms.since)[: len(lanes)])
            rows[-1][walks.here, walks.there] = 1
        optimum = np.vstack(rows)
        member, origin = np.nonzero(optimum)
        return self._pairs(batch, member, origin, optimum=np.minimum(optimum[member, origin], 1))


class MinutesJob(Job):
    """The minutes to allow and by the schedule, of each pair that has either. NaN stands for too long."""

    def run(self, batch: int, stop: Event) -> Batch:
        seconds = np.concatenate([found for _, found in self._seconds_to_allow(batch, stop)], axis=1)
        member, origin = np.nonzero(seconds.min(axis=0) < TOO_LONG)
        listed = seconds[:, member, origin]
        minutes, schedule_minutes = np.where(listed < TOO_LONG, listed / MINUTE, np.nan)
        return self._pairs(batch, member, origin, minutes=minutes, schedule_minutes=schedule_minutes)


@dataclass(frozen=True, eq=False)
class SumsJob(Job):
    """For each origin, the sum of each count over the batch's destinations in reach: reliably, then by the schedule."""

    counts: Floats
    """By count and destination."""

    @property
    def batch_size(self) -> int:
        return LANES * max(_SCANS_IN_BATCH, -(-self.destinations // (LANES * _MOST_BATCHES_OF_SUMS)))

    def run(self, batch: int, stop: Event) -> Batch:
        sums = np.zeros((len(self.counts), len(self.scan_inputs), self.origins))
        for lanes, seconds in self._seconds_to_allow(batch, stop):
            for lane, destination in enumerate(lanes):
                sums += self.counts[:, destination, None, None] * (seconds[:, lane] < TOO_LONG)
        return Batch(batch, {str(number): row for number, row in enumerate(sums.reshape(-1, self.origins))})


def _end_walks(study: Study, places: Sequence[Location], pool: Executor, *, leaving: bool) -> Iterator[Pairs]:
    """The searches begin at once, on the pool's threads."""

    def walks(first: int) -> Pairs:
        some = places[first : first + _WALKS_AT_ONCE]
        found = many_end_walks(study.timetable, study.terms.traveller, some, leaving=leaving)
        return found._replace(here=found.here + first)

    return pool.map(walks, range(0, len(places), _WALKS_AT_ONCE))


def _from_range(pairs: Pairs, numbers: range) -> Pairs:
    """Of sorted pairs, those from these numbers, which are then counted from 0."""
    rows = slice(*pairs.here.searchsorted(int32s([numbers.start, numbers.stop])))
    return Pairs(pairs.here[rows] - numbers.start, pairs.there[rows], pairs.cost[rows])


def _positions(places: Sequence[Location]) -> Floats:
    rows = [(place.latitude, place.longitude) if place.is_point else (np.nan, np.nan) for place in places]
    return np.array(rows, float).reshape(-1, 2)


def _reachable(scan_input: ScanInput, access: Adjacency, terms: Terms) -> ScanInput:
    """Without the connections that nobody from any origin can be on."""
    ready_at = np.full(scan_input.transfers.stops, NEVER)
    np.minimum.at(ready_at, access.gate, access.seconds.astype(np.int64) + terms.since)
    forward = Forward(scan_input)
    for gate, time in enumerate(ready_at[scan_input.transfers.gate_stop].tolist()):
        forward.start_ready(gate, time)
    return scan_input._replace(connections=scan_input.connections.take(forward.scan(terms.deadlines[0])))
