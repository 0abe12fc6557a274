"""Turns legs into steps."""

import datetime as dt
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from oddsway.arrays import NONE, int32s
from oddsway.cells import clock_text
from oddsway.journeys.query.itinerary import Itinerary, Junction, Service, Step, Stop, Turn
from oddsway.journeys.scan.corridor import Corridor
from oddsway.journeys.scan.search import Search
from oddsway.journeys.strategy._legs import Fork, Leg, Option
from oddsway.journeys.strategy.maker import Strategy
from oddsway.journeys.timetable.live.traveller import start_time


class Describer:
    """For the legs of one question, from any of its corridors."""

    def __init__(self, search: Search, aboard_call: int | None) -> None:
        self._schedule, self._aboard_call = search.timetable.schedule, aboard_call
        self._rules = search.timetable.transfer_rules(search.conditions.settings.walk_speed)
        self._stops: dict[int, Stop] = {}
        self._services: dict[tuple[int, ...], Service] = {}

    def stop(self, stop: int) -> Stop:
        if stop not in self._stops:
            stops = self._schedule.stops
            station = stops.station.item(stop)
            self._stops[stop] = Stop(
                stop,
                stops.ids[stop],
                stops.names[stop],
                stops.platforms[stop],
                station,
                stops.names[station],
                stops.zones[stop],
                stops.latitudes.item(stop),
                stops.longitudes.item(stop),
            )
        return self._stops[stop]

    def _service(self, corridor: Corridor, run: int) -> Service:
        runs = corridor.window.span.runs
        key = runs.trip.item(run), runs.day.item(run), runs.start.item(run), runs.headway.item(run), runs.live.item(run)
        if key[-1] != NONE or key not in self._services:
            self._services[key] = self._new_service(corridor, run, *key)
        return self._services[key]

    def _new_service(
        self, corridor: Corridor, run: int, trip: int, day: int, start: int, headway: int, live: int
    ) -> Service:
        schedule, span = self._schedule, corridor.window.span
        routes, route = schedule.routes, span.runs.route.item(run)
        live_run = None if live == NONE else span.live_runs[live]
        trip_id = run_id = live_run.trip_id if live_run else schedule.trips.ids[trip]
        if route != NONE and routes.feeds[0] != routes.feeds[-1] and routes.feeds[route] and start != NONE:
            run_id = f"{routes.feeds[route]}:{trip_id}"
        if (live_run and live_run.by_headway) or (start != NONE and schedule.starts.by_frequency.item(start)):
            first = span.runs.base.item(run) + span.calls.departs.item(span.runs.first_call.item(run))
            run_id += "@" + clock_text(
                start_time(schedule, trip, day, live_run.due_departs.item(0) if live_run else first)
            )
        line, name = "" if route == NONE else routes.names[route], "" if trip == NONE else schedule.trips.names[trip]
        look = (
            (NONE, "", "")
            if route == NONE
            else (routes.types.item(route), routes.colours[route], routes.text_colours[route])
        )
        line = f"{line} ({name})" if line and name and name != line else line or name
        return Service(trip_id, run_id, dt.date.fromordinal(day), line, *look, headway, trip, route, start)

    def _calls(self, corridor: Corridor, leg: Leg) -> tuple[int, int]:
        """Rows of the window's calls, for getting on and off."""
        window = corridor.window
        on, off = window.call.item(corridor.rows.item(leg.board)), window.call.item(corridor.rows.item(leg.exit)) + 1
        if leg.board == corridor.aboard_row and self._aboard_call is not None:
            on = window.span.runs.first_call.item(leg.run) + self._aboard_call
        return on, off

    def step(
        self, corridor: Corridor, leg: Leg, used: float, then: Junction, if_cancelled: Junction, ends: int | None = None
    ) -> Step:
        schedule, (runs, calls, live_runs, *_), forecasts = (
            self._schedule,
            corridor.window.span,
            corridor.window.forecasts,
        )
        on, off = self._calls(corridor, leg)
        scheduled = calls.scheduled.item(on), calls.scheduled.item(off)
        service, live = self._service(corridor, leg.run), runs.live.item(leg.run)
        headsign = "" if scheduled[0] == NONE else schedule.headsigns[schedule.calls.headsign.item(scheduled[0])]
        trip_headsign = schedule.trips.headsigns[service.trip] if live == NONE else live_runs[live].headsign
        return Step(
            service,
            tuple(self._service(corridor, run) for run in leg.through) if leg.through else (),
            headsign or trip_headsign,
            self.stop(calls.stop.item(on)),
            self.stop(calls.stop.item(off)),
            runs.base.item(leg.run) + calls.departs.item(on),
            leg.arrives,
            forecasts.departs_late.item(on) if forecasts else 0,
            forecasts.arrives_late.item(off) if forecasts else 0,
            scheduled,
            any(call != NONE and schedule.calls.must_book.item(call) for call in scheduled),
            leg.chance,
            leg.delay,
            leg.given_up,
            leg.vehicle,
            leg.through,
            used,
            then,
            if_cancelled,
            ends,
        )

    def turn(self, corridor: Corridor, fork_gate: int, option: Option, step: int, chance: float) -> Turn:
        walk = max(option.leg.departs - option.latest, 0)
        if not walk and fork_gate != NONE:
            # A timed transfer is given no time, but its stops may still be apart.
            gate_stop, board = corridor.scan_input.transfers.gate_stop, corridor.scan_input.connections.board
            here, there = gate_stop.item(fork_gate), gate_stop.item(board.item(option.leg.board))
            if here != there:
                walk = max(self._rules.walk_seconds(int32s([here]), int32s([there])).item(), 0)
        return Turn(step, option.latest, walk, option.waits, chance)

    def itinerary(self, strategy: Strategy, late: Mapping[Hashable, tuple[Turn, ...]], cut_short: bool) -> Itinerary:
        """``cut_short`` says that the corridor ended before the plan had to, so no branch is known to be hopeless."""
        corridor, outcomes = strategy.corridor, strategy.outcomes
        taken = {fork: outcomes.taken(fork) for leg in outcomes.ridden for fork in (leg.then, leg.if_cancelled)}
        taken[strategy.start] = outcomes.taken(strategy.start)
        twin = _twins(list(outcomes.ridden), taken)
        used = dict.fromkeys(twin.values(), 0.0)
        for leg, chance in outcomes.ridden.items():
            used[twin[leg]] += chance
        main = [twin[leg] for leg in self._main_route(corridor, strategy.start, taken)]
        legs = list(dict.fromkeys([*main, *sorted(used, key=lambda leg: (leg.board, leg.scan))]))
        number = {leg: index for index, leg in enumerate(legs)}

        def junction(fork: Fork) -> Junction:
            turns = [
                self.turn(corridor, fork.gate, option, number[twin[option.leg]], chance)
                for option, chance in taken[fork]
            ]
            pruned = fork in outcomes.pruned or (cut_short and fork in outcomes.dead_ends)
            return Junction(tuple(turns), fork.walk, fork.walk_until, pruned, late.get(fork, ()))

        steps = [self.step(corridor, leg, used[leg], junction(leg.then), junction(leg.if_cancelled)) for leg in legs]
        paths = tuple(self._path(corridor, leg) for leg in main)
        return Itinerary(junction(strategy.start), tuple(steps), len(main), paths=paths)

    def _main_route(self, corridor: Corridor, start: Fork, taken: dict[Fork, list[tuple[Option, float]]]) -> list[Leg]:
        route: list[Leg] = []
        options = [option for option, _ in taken[start]]
        while options:
            leg = options[0].leg
            route.append(leg)
            usual = self.step(corridor, leg, 1, Junction(), Junction()).usual_arrival
            listed = [option for option, _ in taken[leg.then]] if usual > leg.then.walk_until else []
            # Where even the usual arrival is too late, show the way that works with more luck.
            options = [option for option in listed if usual <= option.latest] or (
                listed[-1:] if leg.then.walk < 0 else []
            )
        return route

    def _path(self, corridor: Corridor, leg: Leg) -> tuple[tuple[float, float], ...]:
        runs, calls, stops = corridor.window.span.runs, corridor.window.span.calls, self._schedule.stops
        on, off = self._calls(corridor, leg)
        bounds = [
            [runs.first_call.item(run), runs.first_call.item(run) + runs.call_count.item(run)]
            for run in (leg.run, *leg.through)
        ]
        bounds[0][0], bounds[-1][1] = on, off + 1
        passed = np.concatenate([calls.stop[first:end] for first, end in bounds])
        return tuple(zip(stops.latitudes[passed].tolist(), stops.longitudes[passed].tolist(), strict=True))


def _twins(legs: Sequence[Leg], taken: dict[Fork, list[tuple[Option, float]]]) -> dict[Leg, Leg]:
    """Several scans may each have given the same ride, with the same rides after it. One stands for all."""
    if not any(leg.scan for leg in legs):
        return {leg: leg for leg in legs}
    first: dict[tuple[object, ...], Leg] = {}
    twin: dict[Leg, Leg] = {}
    for leg in reversed(legs):
        onward = [
            (fork.walk_until, *((twin[option.leg], option.latest) for option, _ in taken[fork]))
            for fork in (leg.then, leg.if_cancelled)
        ]
        twin[leg] = first.setdefault((leg.board, leg.exit, *onward), leg)
    return twin
