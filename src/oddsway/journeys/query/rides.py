"""Legs in the feed's own names and clock times."""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

from oddsway.cells import MINUTE
from oddsway.journeys.chances import Chances
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.legs import Fork, Leg
from oddsway.journeys.scan_input import NONE
from oddsway.journeys.window import Window


@dataclass(frozen=True)
class Ride:
    """A run from one stop to a later one, and what to do next.

    ``then`` and ``if_cancelled`` are indexes into ``Plan.rides``: take the first listed ride that you can
    still reach and have not seen cancelled. With none left, walk to the destination if it is near.
    """

    trip_id: str
    service_date: dt.date
    line: str
    headsign: str
    from_id: str
    from_name: str
    from_platform: str
    departs: dt.datetime
    to_id: str
    to_name: str
    to_platform: str
    arrives: dt.datetime
    then: tuple[int, ...]
    if_cancelled: tuple[int, ...]
    continues_as: tuple[str, ...]
    """The further trips that the traveller stays seated for."""
    runs: float
    delay: tuple[tuple[float, float], ...]
    """Pairs of minutes late and chance."""
    used: float
    """The chance that the traveller rides it."""
    live_delay: int
    """Seconds by which live updates moved its arrival."""


class Turn(NamedTuple):
    ride: int
    latest: int
    change: int
    chance: float


class Junction(NamedTuple):
    """A ``Fork`` whose options are indexes of rides."""

    turns: tuple[Turn, ...]
    walk: int
    walk_until: float
    pruned: bool


class Step(NamedTuple):
    """What following a ride takes beyond the ``Ride`` itself."""

    run_ids: tuple[int, ...]
    start_and_day: tuple[int, int]
    """The first run, as live updates know it."""
    calls: tuple[int, int]
    leaves_late: int
    """Seconds by which live updates moved its departure."""
    from_stop: int
    to_stop: int
    tried: float
    then: Junction
    if_cancelled: Junction


class Itinerary(NamedTuple):
    start: Junction
    rides: tuple[Ride, ...]
    steps: tuple[Step, ...]

    def main_route(self) -> list[int]:
        """The rides taken when nothing goes wrong."""
        route, junction = [], self.start
        while junction.turns and junction.walk_until < 0:
            route.append(junction.turns[0].ride)
            junction = self.steps[route[-1]].then
        return route


def itinerary(schedule: Schedule, window: Window, start: Fork, legs: list[Leg], chances: Chances) -> Itinerary:
    """Number the legs, main route first and then by time, and describe them."""
    main, fork = [], start
    while fork.options and (then := fork.options[0].leg.then):
        main.append(fork.options[0].leg)
        fork = then
    legs = list(dict.fromkeys([*main, *sorted(legs, key=lambda leg: leg.position)]))
    number = {leg: index for index, leg in enumerate(legs)}

    def junction(fork: Fork | None) -> Junction:
        assert fork is not None
        turns = tuple(
            Turn(number[leg], latest, leg.departs - latest, chances.taken[fork, leg]) for leg, latest, _ in fork.options
        )
        return Junction(turns, fork.walk, fork.walk_until if fork.walk != NONE else -1, fork.pruned)

    steps = tuple(
        Step(
            leg.run_ids,
            (window.runs.start.item(leg.run), window.runs.day.item(leg.run)),
            (window.call.item(leg.board), window.call.item(leg.exit) + 1),
            leg.departs - window.runs.base.item(leg.run) - schedule.calls.departs.item(window.call[leg.board]),
            schedule.calls.stop.item(window.call[leg.board]),
            schedule.calls.stop.item(window.call[leg.exit] + 1),
            chances.tried[leg],
            junction(leg.then),
            junction(leg.if_cancelled),
        )
        for leg in legs
    )
    rides = (_ride(schedule, window, leg, step, chances.ridden[leg]) for leg, step in zip(legs, steps, strict=True))
    return Itinerary(junction(start), tuple(rides), steps)


def _ride(schedule: Schedule, window: Window, leg: Leg, step: Step, used: float) -> Ride:
    stops, trips, calls = schedule.stops, schedule.trips, schedule.calls
    trip, *later_trips = (window.runs.trip.item(run) for run in leg.run_ids)
    line = schedule.routes.names[trips.route[trip]]
    name = trips.names[trip]
    departs = dt.datetime.fromtimestamp(leg.departs, stops.zones[step.from_stop])
    scheduled = window.runs.base.item(leg.run_ids[-1]) + calls.arrives.item(window.call[leg.exit] + 1)
    return Ride(
        trip_id=trips.ids[trip],
        service_date=dt.date.fromordinal(window.runs.day.item(leg.run)),
        line=f"{line} ({name})" if line and name and name != line else line or name,
        headsign=schedule.headsigns[calls.headsign[window.call[leg.board]]] or trips.headsigns[trip],
        from_id=stops.ids[step.from_stop],
        from_name=stops.names[step.from_stop],
        from_platform=stops.platforms[step.from_stop],
        departs=departs,
        to_id=stops.ids[step.to_stop],
        to_name=stops.names[step.to_stop],
        to_platform=stops.platforms[step.to_stop],
        arrives=dt.datetime.fromtimestamp(leg.arrives, stops.zones[step.to_stop]),
        then=tuple(turn.ride for turn in step.then.turns),
        if_cancelled=tuple(turn.ride for turn in step.if_cancelled.turns),
        continues_as=tuple(trips.ids[later] for later in later_trips),
        runs=leg.runs,
        delay=tuple((seconds / MINUTE, chance) for seconds, chance in leg.delay),
        used=used,
        live_delay=leg.arrives - scheduled,
    )
