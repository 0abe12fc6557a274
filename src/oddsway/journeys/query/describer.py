"""Turns legs into steps."""

from collections.abc import Hashable, Mapping, Sequence

from oddsway.base.arrays import NONE
from oddsway.journeys.query.itinerary import Itinerary, Junction, Step, Turn
from oddsway.journeys.query.naming import Names
from oddsway.journeys.query.question import Question
from oddsway.journeys.scan.corridor import Corridor
from oddsway.journeys.scan.search import Search
from oddsway.journeys.strategy._legs import Fork, Leg, LegOption
from oddsway.journeys.strategy.maker import Strategy
from oddsway.journeys.timetable.span import Span


class Describer:
    """For the legs of one question, from any of its corridors."""

    def __init__(self, search: Search, question: Question) -> None:
        self._schedule, self._aboard_call = search.timetable.schedule, question.aboard_call
        self._rules = search.timetable.changes.rules(search.traveller.walking)
        self._spare, self._speed = search.traveller.spare, search.traveller.walking.speed
        self._names, self._limits = Names(self._schedule, question.date), search.traveller.limits

    def _calls(self, corridor: Corridor, leg: Leg) -> tuple[int, int]:
        """Rows of the window's calls, for getting on and off."""
        window = corridor.window
        on, off = window.call.item(corridor.rows.item(leg.board)), window.call.item(corridor.rows.item(leg.exit)) + 1
        if leg.board == corridor.aboard_row and self._aboard_call is not None:
            on = window.span.runs.first_call.item(leg.run) + self._aboard_call
        return on, off

    def _next_exit(self, span: Span, run: int, call: int) -> int:
        """From that call on, the first where this traveller may get off; or the run's last."""
        last, closed = span.runs.first_call.item(run) + span.runs.call_count.item(run) - 1, self._limits.closed_stops
        while call < last and (not span.calls.drop_off[call] or span.calls.stop[call] in closed):
            call += 1
        return call

    def step(
        self, corridor: Corridor, leg: Leg, used: float, then: Junction, if_cancelled: Junction, ends: int | None = None
    ) -> Step:
        span, forecasts, names = corridor.window.span, corridor.window.forecasts, self._names
        run, (on, off) = corridor.window_run(leg.board), self._calls(corridor, leg)
        arrives = leg.arrives
        if leg.then.gate < 0:  # it is tried only for the walk after its cancellation, and has no exit in the corridor
            later = self._next_exit(span, run, off)
            off, arrives = later, arrives + span.calls.arrives.item(later) - span.calls.arrives.item(off)
        scheduled = span.calls.scheduled.item(on), span.calls.scheduled.item(off)
        return Step(
            service=names.service(span, run),
            continues_as=tuple(names.service(span, later) for later in leg.through),
            headsign=names.headsign(span, run, on),
            from_stop=names.stop(span.calls.stop.item(on)),
            to_stop=names.stop(span.calls.stop.item(off)),
            departs=leg.departs if leg.headway else span.runs.base.item(run) + span.calls.departs.item(on),
            arrives=arrives,
            leaves_late=forecasts.departs_late.item(on) if forecasts else 0,
            arrives_late=forecasts.arrives_late.item(off) if forecasts else 0,
            calls=scheduled,
            must_book=any(call != NONE and self._schedule.calls.must_book.item(call) for call in scheduled),
            chance=leg.chance,
            delay=leg.delay,
            given_up=leg.given_up,
            vehicle=leg.vehicle,
            through=leg.through,
            used=used,
            then=then,
            if_cancelled=if_cancelled,
            reaches_destination=ends,
        )

    def turn(self, corridor: Corridor, fork_gate: int, option: LegOption, step: int, chance: float) -> Turn:
        walk = option.walk
        if fork_gate == NONE:
            walk = max(walk - self._spare, 0)
        elif not walk:
            # A timed transfer is given no time, but its stops may still be apart.
            gate_stop, board = corridor.scan_input.transfers.gate_stop, corridor.scan_input.connections.board
            here, there = gate_stop.item(fork_gate), gate_stop.item(board.item(option.leg.board))
            if here != there:
                walk = self._rules.walk_seconds(here, there, self._speed)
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
        main = [twin[option.leg] for option in strategy.main_route()]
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
        return Itinerary(junction(strategy.start), tuple(steps), len(main))


def _twins(legs: Sequence[Leg], taken: dict[Fork, list[tuple[LegOption, float]]]) -> dict[Leg, Leg]:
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
