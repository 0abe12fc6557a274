"""Gives every hop the odds of the most specific rule that matches it."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from oddsway.arrays import Ints, int32s
from oddsway.cells import DAY
from oddsway.errors import quoted, warn
from oddsway.handle import inner
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.feed.services import utc_offsets
from oddsway.journeys.odds.rules import Odds, Rule, basic_type
from oddsway.journeys.scan_input import NONE, PUNCTUAL, HopOdds
from oddsway.journeys.window import Window
from oddsway.names import without_point


def hop_odds(schedule: Schedule, window: Window, odds: Odds) -> HopOdds:
    """The odds of each hop.

    ``runs`` goes by the stop and time of boarding, ``delay`` by those of getting off.
    """
    calls, hops = schedule.calls, window.hops
    rules = _in_the_feeds_words(schedule, inner(odds).rules)
    giving_runs = [rule for rule in rules if rule.runs is not None]
    chosen = _Events(schedule, window, 0, hops.departs).winners(giving_runs)
    runs = np.array([*(rule.runs for rule in giving_runs), 1.0])[chosen]
    unmatched = chosen == NONE
    if not np.isnan(np.fmax.reduce(calls.runs)):
        own = calls.runs[window.call]
        runs = np.where(np.isnan(own), runs, own)

    giving_delay = [rule for rule in rules if rule.delay is not None]
    chosen = _Events(schedule, window, 1, hops.arrives).winners(giving_delay)
    unmatched &= chosen == NONE
    spreads = [PUNCTUAL, *(rule.delay or PUNCTUAL for rule in giving_delay), *schedule.delays]
    delay = chosen + 1
    if schedule.delays:
        own_delay = calls.delay[window.call + 1]
        delay = np.where(own_delay == NONE, delay, own_delay + 1 + len(giving_delay))
    if (giving_runs or giving_delay) and unmatched.any() and not schedule.has_odds:
        warn("no row of the odds table matches some runs; they count as certain and on time")
    return HopOdds.of(runs, delay, spreads)


def _in_the_feeds_words(schedule: Schedule, rules: Sequence[Rule]) -> Sequence[Rule]:
    """A mistyped id would silently match nothing. One saved as ``7.0`` is mended."""
    for field, ids in (
        ("route_id", schedule.routes.ids),
        ("trip_id", schedule.trips.ids),
        ("stop_id", schedule.stops.ids),
    ):
        named = {getattr(rule, field) for rule in rules} - {None}
        if not named:
            continue
        known = set(ids)
        mended: dict[Any, Any] = {id_: without_point(id_) for id_ in named - known if without_point(id_) in known}
        rules = [
            rule._replace(**{field: mended[id_]}) if (id_ := getattr(rule, field)) in mended else rule for rule in rules
        ]
        if not named & known and not mended:
            warn(f"the timetable has no {field} that the odds table names, such as {quoted(min(named))}")
    return rules


def _span(hours: tuple[int, int] | None) -> int:
    return DAY + 1 if hours is None else (hours[1] - hours[0] - 1) % DAY + 1


class _Events:
    """The departures, or the arrivals, of a window's hops."""

    def __init__(self, schedule: Schedule, window: Window, call_offset: int, times: Ints) -> None:
        self._schedule = schedule
        self._window = window
        self._call_offset = call_offset
        self._times = times

    @cached_property
    def _stop(self) -> Ints:
        return self._schedule.calls.stop[self._window.call + self._call_offset]

    @cached_property
    def _time_of_day(self) -> Ints:
        """On the clock of the stop."""
        zones = self._schedule.stops.zones
        number = {zone: index for index, zone in enumerate(dict.fromkeys(zones))}
        zone_of = int32s([number[zone] for zone in zones])[self._stop]
        return (self._times + utc_offsets(self._times, list(number), zone_of)) % DAY

    def winners(self, rules: Sequence[Rule]) -> Ints:
        """For each hop the index of its rule, or NONE.

        A trip outranks a stop, a stop its station, then come the route, the mode, and the shorter hours.
        """
        groups = defaultdict(list)
        for index, rule in enumerate(rules):
            stop_levels = (0,) if rule.stop_id is None else (1, 2)
            type_levels = (0,) if rule.route_type is None else (1, 2)
            for stop_level, type_level in itertools.product(stop_levels, type_levels):
                rank = rule.trip_id is not None, stop_level, rule.route_id is not None, type_level
                groups[*rank, -_span(rule.hours), rule.hours or ()].append(index)
        chosen = np.full(len(self._times), NONE, np.int32)
        for rank, same_rank in itertools.groupby(sorted(groups), key=lambda key: key[:4]):
            keys = list(same_rank)
            kind, described = self._kinds(*rank)
            for key in keys:
                by_match: dict[Hashable, int] = {rules[index][:4]: index for index in groups[key]}
                matched = int32s([by_match.get(match, NONE) for match in described])[kind]
                applies = matched != NONE
                if hours := rules[groups[key][0]].hours:
                    applies &= (self._time_of_day - hours[0]) % DAY < _span(hours)
                np.copyto(chosen, matched, where=applies)
        return chosen

    def _kinds(
        self, by_trip: bool, stop_level: int, by_route: bool, type_level: int
    ) -> tuple[Ints, list[tuple[Hashable, ...]]]:
        """Sort hops into kinds that these fields cannot tell apart, and give each kind's fields."""
        stops, routes, trips = self._schedule.stops, self._schedule.routes, self._schedule.trips
        run_trip = self._window.runs.trip
        services, kind = np.unique(run_trip if by_trip else trips.route[run_trip], return_inverse=True)
        kind = kind[self._window.hops.run]
        pairs = [(service, 0) for service in services.tolist()]
        if stop_level:
            stop = self._stop if stop_level == 2 else stops.station[self._stop]
            combined, kind = np.unique(kind * len(stops) + stop, return_inverse=True)
            pairs = list(zip(services[combined // len(stops)].tolist(), combined % len(stops), strict=True))
        described: list[tuple[Hashable, ...]] = []
        for service, at in pairs:
            route = trips.route[service] if by_trip else service
            mode = int(routes.types[route])
            described.append(
                (
                    (None, basic_type(mode), mode)[type_level],
                    routes.ids[route] if by_route else None,
                    trips.ids[service] if by_trip else None,
                    stops.ids[at] if stop_level else None,
                )
            )
        return kind, described
