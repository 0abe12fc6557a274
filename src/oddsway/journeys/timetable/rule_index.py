"""Finds, for many departures or arrivals at once, the most specific rule of an odds table that matches each."""

import datetime as dt
import itertools
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import NONE, Ints, int32s, positions
from oddsway.base.errors import counted, quoted
from oddsway.base.units import DAY
from oddsway.columns.names import plainly, without_point
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.feed.services import utc_offsets
from oddsway.journeys.odds.rules import OddsTable, Rule, basic_type

_ANY, _BROAD, _EXACT = range(3)
"""How a rule names a stop (not at all, by its station, itself) or a mode (not at all, by its basic type, itself)."""
_TYPES = 10_001


class _Rank(NamedTuple):
    """A trip outranks a stop, a stop its station, then come the route and the mode."""

    by_trip: bool
    stop_level: int
    by_route: bool
    type_level: int


class _Group(NamedTuple):
    """The rules of one rank, as sorted keys to search in turn."""

    rank: _Rank
    services: Ints
    """Mode, route and trip, combined."""
    matches: Ints
    """An index into ``services`` and a stop, combined."""
    periods: Ints
    """An index into ``matches`` × DAY + the second of the day from which ``rules`` has the rule."""
    rules: Ints


class _Ids:
    """Numbers the ids that rules name from 1, or NONE if unknown. ``of`` has each feed row's number, or 0."""

    def __init__(self, named: set[str], ids: Sequence[str]) -> None:
        known = set(ids) if named else set()
        # An id that a spreadsheet saved as 7.0, or with a no-break space, is mended.
        meant = {id_: id_ if id_ in known else without_point(plainly(id_)) for id_ in named}
        numbers = {id_: number for number, id_ in enumerate(known.intersection(meant.values()), 1)}
        self.number: dict[str | None, int] = {None: 0, **{id_: numbers.get(meant[id_], NONE) for id_ in named}}
        self.count = len(numbers) + 1
        self.of = np.zeros(len(ids) + 1, np.int64)  # the last row serves NONE
        if numbers:
            self.of[:-1] = [numbers.get(id_, 0) for id_ in ids]


class RuleIndex:
    def __init__(self, schedule: Schedule, odds: OddsTable) -> None:
        self._schedule, self.rules = schedule, odds.rules
        self._origin = odds.origin
        self._routes, self._trips, self._stops = (
            _Ids({getattr(rule, field) for rule in self.rules} - {None}, ids) for field, ids in self._feed_ids.items()
        )
        types = np.append(schedule.routes.types, NONE)
        self._types = np.array([np.full(len(types), NONE), list(map(basic_type, types.tolist())), types]) + 1
        self.giving_runs = self._groups([index for index, rule in enumerate(self.rules) if rule.runs is not None])
        self.giving_delay = self._groups([index for index, rule in enumerate(self.rules) if rule.delay is not None])

    @property
    def _feed_ids(self) -> dict[str, Sequence[str]]:
        feed = self._schedule
        return {"route_id": feed.routes.ids, "trip_id": feed.trips.ids, "stop_id": feed.stops.ids}

    @cached_property
    def warnings(self) -> list[str]:
        """Of the rules that fit no ride at any hour: those with an id that the feed lacks, and then the rest."""
        causes: dict[str, list[int]] = {}
        for (field, known), ids in zip(self._feed_ids.items(), (self._routes, self._trips, self._stops), strict=True):
            unknown = [at for at, rule in enumerate(self.rules) if ids.number[getattr(rule, field)] == NONE]
            if unknown:
                id_ = getattr(self.rules[unknown[0]], field)
                like = next((each for each in known if _loosely(each) == _loosely(id_)), None)
                hint = "" if like is None else f", though it has {quoted(like)}"
                causes[f"the timetable has no {field} {quoted(id_)}{hint}"] = unknown
        if unserved := self._unserved():
            given = zip(Rule._fields[:4], self.rules[unserved[0]], strict=False)
            named = " and ".join(f"{field} {quoted(value)}" for field, value in given if value is not None)
            causes[f"the timetable has no ride with {named}"] = unserved
        return [
            f"{self._origin.of(rows[0]) if self._origin else 'odds'}: {cause}. Not used: {counted(len(rows), 'row')}"
            for cause, rows in causes.items()
        ]

    def _unserved(self) -> list[int]:
        """The typed rows whose ids are known, but whose mode, route, trip and stop meet in no ride."""
        schedule, trips = self._schedule, self._schedule.trips
        typed = [at for at, rule in enumerate(self.rules) if self._origin and rule.observations is None]
        listed: set[int] = set()
        served: set[int] = set()
        for rank, by_match in self._by_rank([at for at in typed if self.rules[at][:4] != Rule()[:4]]).items():
            service = self._services(rank, trips.route, np.arange(len(trips.route)))
            if rank.stop_level:
                stop = self._stops_named(rank, schedule.calls.stop)
                calls = np.flatnonzero(stop)
                trip = np.searchsorted(trips.first_call, calls, "right") - 1
                present = set(zip(service[trip].tolist(), stop[calls].tolist(), strict=True))
            else:
                present = {(each, 0) for each in np.unique(service).tolist()}
            for match, indexes in by_match.items():
                listed.update(indexes)
                served.update(indexes if match in present else ())
        return sorted(at for at in listed - served if not self.rules[at].drift)

    def _services(self, rank: _Rank, route: Ints, trip: Ints) -> Ints:
        """The key of each run among the rules of this rank."""
        by_route, by_trip = self._routes.of[route] if rank.by_route else 0, self._trips.of[trip] if rank.by_trip else 0
        return np.asarray(self._service_key(self._types[rank.type_level, route], by_route, by_trip))

    def _stops_named(self, rank: _Rank, stop: Ints) -> Ints:
        return self._stops.of[stop if rank.stop_level == _EXACT else self._schedule.stops.station[stop]]

    def _service_key(self, mode: int | Ints, route: int | Ints, trip: int | Ints) -> int | Ints:
        return (trip * self._routes.count + route) * _TYPES + mode

    def _groups(self, indexes: list[int]) -> list[_Group]:
        """Least specific first."""
        return [self._group(rank, by_match) for rank, by_match in sorted(self._by_rank(indexes).items())]

    def _by_rank(self, indexes: list[int]) -> dict[_Rank, dict[tuple[int, int], list[int]]]:
        """The rules by rank, and then by service and stop. One that names an unknown id is left out."""
        by_rank: dict[_Rank, dict[tuple[int, int], list[int]]] = defaultdict(lambda: defaultdict(list))
        for index in indexes:
            rule = self.rules[index]
            route, trip = self._routes.number[rule.route_id], self._trips.number[rule.trip_id]
            stop = self._stops.number[rule.stop_id]
            if NONE in (route, trip, stop):
                continue
            service = int(self._service_key(0 if rule.route_type is None else rule.route_type + 1, route, trip))
            stop_levels = (_BROAD, _EXACT) if stop else (_ANY,)
            type_levels = (_ANY,) if rule.route_type is None else (_BROAD, _EXACT)
            for stop_level, type_level in itertools.product(stop_levels, type_levels):
                by_rank[_Rank(trip > 0, stop_level, route > 0, type_level)][service, stop].append(index)
        return by_rank

    def _group(self, rank: _Rank, by_match: dict[tuple[int, int], list[int]]) -> _Group:
        matches = sorted(by_match)
        service, stop = np.array(matches).T
        services, service = np.unique(service, return_inverse=True)
        periods = [
            (match * DAY + second, index)
            for match, key in enumerate(matches)
            for second, index in _through_the_day(self.rules, by_match[key])
        ]
        return _Group(rank, services, service * self._stops.count + stop, *np.array(periods).T)

    def winners(self, groups: list[_Group], route: Ints, trip: Ints, run: Ints, stop: Ints, time: Ints) -> Ints:
        """The index of each event's rule, or NONE. ``route`` and ``trip`` are by run; the rest are by event."""
        chosen = np.full(len(route), NONE, np.int32)
        by_event = False  # while only whole runs are told apart, one row a run is enough
        time_of_day = None
        for rank, services, matches, periods, rules in groups:
            match = positions(services, self._services(rank, route, trip))
            has_hours = len(periods) > len(matches)
            if not by_event and (rank.stop_level or has_hours):
                chosen, by_event = chosen[run], True
            if by_event:
                match = match[run]
            rows = np.flatnonzero(match != NONE)
            match = match[rows]
            if rank.stop_level:
                match = positions(matches, match * self._stops.count + self._stops_named(rank, stop[rows]))
                rows, match = rows[match != NONE], match[match != NONE]
            if has_hours:
                if time_of_day is None:
                    time_of_day = (time + utc_offsets(time, self._zones[0], self._zones[1][stop])) % DAY
                match = np.searchsorted(periods, match * DAY + time_of_day[rows], "right") - 1
            found = rules[match]
            chosen[rows[found != NONE]] = found[found != NONE]
        return chosen if by_event else chosen[run]

    @cached_property
    def _zones(self) -> tuple[list[dt.tzinfo], Ints]:
        zones = self._schedule.stops.zones
        number = {zone: index for index, zone in enumerate(dict.fromkeys(zones))}
        return list(number), int32s([number[zone] for zone in zones])


def _loosely(id_: str) -> str:
    """An id without what a spreadsheet or a typist changes: case and leading zeros."""
    return without_point(plainly(id_)).casefold().lstrip("0")


def _span(hours: tuple[int, int] | None) -> int:
    return DAY + 1 if hours is None else (hours[1] - hours[0] - 1) % DAY + 1


def _through_the_day(rules: Sequence[Rule], indexes: list[int]) -> list[tuple[int, int]]:
    """From which second of the day each of these rules wins: the one with the shortest hours, then the latest."""
    if len(indexes) == 1 and rules[indexes[0]].hours is None:
        return [(0, indexes[0])]
    ranked = sorted(indexes, key=lambda index: (-_span(rules[index].hours), rules[index].hours or (), index))[::-1]
    spans = [(index, (rules[index].hours or (0,))[0], _span(rules[index].hours)) for index in ranked]
    seconds = sorted({0, *(end % DAY for index in indexes for end in rules[index].hours or ())})
    return [
        (second, next((index for index, begins, span in spans if (second - begins) % DAY < span), NONE))
        for second in seconds
    ]
