"""A journey's rides in sentences."""

import datetime as dt
import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from oddsway.base.arrays import NONE
from oddsway.base.errors import counted
from oddsway.base.units import MINUTE
from oddsway.journeys.query.details import Details
from oddsway.journeys.query.itinerary import Junction, Step, Stop, Turn
from oddsway.journeys.query.times import local
from oddsway.journeys.walking.walk import Walk
from oddsway.views.report import Line, percent

_RARE = 0.005
_MISSES_SHOWN = 2
_STREETS_NAMED = 4
_LONG_WAIT = 10 * MINUTE
"""A longer wait for a service with a headway to begin is said."""


class Stage(NamedTuple):
    """One ride of a route, in words."""

    step: Step
    approach: str
    """How to get to it; empty if there is nothing to do."""
    departs: str
    boarding: str
    notes: list[str]
    arrives: str
    alighting: str
    fallbacks: list[str]


def minutes(seconds: float) -> str:
    whole = math.ceil(seconds / MINUTE)
    return f"{whole} min" if whole < 100 else f"{whole // 60} h {whole % 60:02} min"


def distance(metres: float) -> str:
    """
    >>> [distance(metres) for metres in (4, 547, 1260)]
    ['10 m', '550 m', '1.3 km']
    """
    return f"{max(round(metres, -1), 10):.0f} m" if metres < 995 else f"{metres / 1000:.1f} km"


def _by_way_of(walk: Walk | None) -> str:
    """How far a walk is, and along which streets; empty if that is not known."""
    if walk is None or not 0 < walk.metres < math.inf:
        return ""
    names = list(dict.fromkeys(walk.streets))
    if len(names) > _STREETS_NAMED:
        names[_STREETS_NAMED - 1 : -1] = ["…"]
    return f" ({distance(walk.metres)}{', by ' if names else ''}{', '.join(names)})"


def lateness(seconds: int) -> str:
    if not seconds:
        return "on time"
    size = minutes(round(abs(seconds) / MINUTE) * MINUTE) if abs(seconds) >= MINUTE else f"{abs(seconds)} s"
    return f"{size} {'late' if seconds > 0 else 'early'}"


def service(step: Step) -> str:
    name = step.service.line or "the departure"
    return f"{name} towards {step.headsign.removeprefix('to ')}" if step.headsign else name


def likely_arrival(step: Step) -> int:
    """With the usual wait, where the service has a headway."""
    return step.usual_arrival if step.service.headway else step.arrives


def changes_of(rides: int) -> str:
    return "direct" if rides <= 1 else counted(rides - 1, "change")


def _at_platform(stop: Stop) -> str:
    return f"{stop.name}, platform {stop.platform}" if stop.platform else stop.name


def _live(seconds: int) -> str:
    return f" (live: {lateness(seconds)})" if abs(seconds) >= MINUTE else ""


def _every(step: Step) -> str:
    return f"about every {minutes(step.service.headway)}"


def _if_cancelled(step: Step) -> str:
    return f"if none comes in {minutes(step.given_up - step.departs)}" if step.service.headway else "if it is cancelled"


def _same_line(step: Step, other: Step) -> bool:
    """Whether both just mean the next vehicle of one service with a headway."""
    same = step.service.trip_id == other.service.trip_id and step.from_stop.id == other.from_stop.id
    return same and step.service.headway > 0 and other.service.headway > 0


def lines_of(stages: list[Stage], number: str = "") -> list[Line]:
    lines = []
    for stage in stages:
        if stage.approach:
            lines.append(Line("aside", "", stage.approach))
        lines.append(Line("ride", stage.departs, number + stage.boarding))
        lines += [Line("aside", "", note) for note in stage.notes]
        lines.append(Line("end", stage.arrives, stage.alighting))
        lines += [Line("fallback", "", fallback) for fallback in stage.fallbacks]
    return lines


class Wording:
    """``shown`` collects the steps that the sentences so far have named."""

    def __init__(self, details: Details) -> None:
        self._question, self._itinerary = details.question, details.itinerary
        self._steps, self._walks = details.itinerary.steps, details.ground.walks
        zones = {step.to_stop.zone for step in (*self._steps, *self._itinerary.late_steps)}
        self._zones_differ = len(zones | {self._question.origin.zone, self._question.destination.zone}) > 1
        self.shown: set[int] = set()

    def clock(self, time: float, zone: dt.tzinfo, *, seconds: bool = False) -> str:
        """With the day if it is not the date asked about, and the zone if there are several."""
        moment = local(time, zone)
        days = (moment.date() - self._question.date).days
        text = f"{moment:%H:%M:%S}" if seconds and moment.second else f"{moment:%H:%M}"
        if days:
            text = f"{moment:%a} {text}" if abs(days) < 7 else f"{moment:%Y-%m-%d} {text}"
        return f"{text} {moment:%Z}" if self._zones_differ else text

    def at_origin(self, time: float) -> str:
        return self.clock(time, self._question.origin.zone)

    def at_destination(self, time: float, *, seconds: bool = False) -> str:
        return self.clock(time, self._question.destination.zone, seconds=seconds)

    def mean_arrival(self, time: float) -> str:
        """To the nearest minute."""
        return self.at_destination(round(time / MINUTE) * MINUTE)

    def departs(self, step: Step) -> str:
        return self.clock(step.departs, step.from_stop.zone)

    def main_route(self) -> list[Stage]:
        stages: list[Stage] = []
        junction, before = self._itinerary.start, None
        for index, step in enumerate(self._steps[: self._itinerary.main_steps]):
            turn = next(turn for turn in junction.turns if turn.step == index)
            stages.append(self._stage(step, self._approach(turn, step, before, index), list(self._fallbacks(index))))
            self.shown.add(index)
            junction, before = step.then, step
        return stages

    def late_route(self) -> list[Stage]:
        """Where there is no plan, the soonest way."""
        stages: list[Stage] = []
        turns, before = self._itinerary.start.late, None
        while turns:
            step = self._itinerary.late_steps[turns[0].step]
            stages.append(self._stage(step, self._approach(turns[0], step, before, len(stages)), []))
            turns, before = step.then.turns, step
        return stages

    def last_walk(self, stages: list[Stage]) -> str:
        """What is left after these stages; empty if nothing."""
        junction = stages[-1].step.then if stages else self._itinerary.start
        return self._walk(junction) + _by_way_of(self._walks[-1] if self._walks else None) if junction.walk > 0 else ""

    def every_ride(self) -> list[Line]:
        lines: list[Line] = []
        for index, step in enumerate(self._steps):
            lines += lines_of([self._stage(step, "", [])], f"#{index} ")
            lines.append(Line("aside", "", f"ridden on {percent(step.used)} of days"))
            if step.then.walk != 0:
                lines.append(Line("fallback", "", f"then: {self._listed(step.then, step.to_stop, timed=True)}"))
            if step.chance < 1:
                instead = self._listed(step.if_cancelled, step.from_stop, timed=False)
                lines.append(Line("fallback", "", f"{_if_cancelled(step)}: {instead}"))
        return lines

    def _is_aboard(self, step: Step) -> bool:
        first = self._steps[0] if self._steps else self._itinerary.late_steps[-1]
        return self._question.aboard_call is not None and step is first

    def _stage(self, step: Step, approach: str, fallbacks: list[str]) -> Stage:
        departs, arrives = self.departs(step), self.clock(step.arrives, step.to_stop.zone)
        boarding = f"{_at_platform(step.from_stop)}: take {service(step)}{_live(step.leaves_late)}"
        alighting = f"get off at {_at_platform(step.to_stop)}{_live(step.arrives_late)}"
        notes = []
        if self._is_aboard(step):
            departs, boarding = "now", f"stay on {service(step)}"
        elif step.service.headway:
            departs, boarding = f"~{departs}", f"{boarding}, {_every(step)}"
            arrives = "~" + self.clock(step.usual_arrival, step.to_stop.zone)
            alighting += f", after {minutes(max(step.arrives - step.departs, 1))} on board"
        if step.must_book and not self._is_aboard(step):
            notes.append("this ride must be booked: phone the operator beforehand")
        if step.continues_as:
            names = groupby(each.line for each in (step.service, *step.continues_as))
            becomes = [line for line, _ in names if line][1:]
            notes.append(
                f"stay seated as it becomes {', then '.join(becomes)}"
                if becomes
                else "stay seated at the end of its trip: the vehicle goes on"
            )
        return Stage(step, approach, departs, boarding, notes, arrives, alighting, fallbacks)

    def _approach(self, turn: Turn, step: Step, before: Step | None, place: int) -> str:
        walk = f"walk {minutes(turn.walk)} to {step.from_stop.name}{_by_way_of(self._walks[place])}"
        if before is None:
            return walk if turn.walk and not self._is_aboard(step) else ""
        move = walk if turn.walk and before.to_stop.station != step.from_stop.station else "change"
        if turn.waits:
            return f"{move}; this connection waits for you until {self.clock(turn.latest, before.to_stop.zone)}"
        if step.service.headway:
            wait = turn.latest - before.usual_arrival
            return move if wait < _LONG_WAIT else f"{move}, and wait about {minutes(wait)} for the service to begin"
        spare = max(turn.latest - likely_arrival(before), 0) // MINUTE * MINUTE
        return f"{move}, with {minutes(spare) if spare else 'no time'} to spare"

    def _fallbacks(self, index: int) -> Iterator[str]:
        step = self._steps[index]
        if step.chance < 1:
            turns = step.if_cancelled.turns
            if turns and _same_line(step, self._steps[turns[0].step]) and turns[0].latest < step.given_up + _LONG_WAIT:
                instead = "wait for the next"
            elif turns:
                instead = self._instead(turns[0], step.from_stop, step.given_up, step.vehicle)
            else:
                instead = self._no_option(step.if_cancelled, step.from_stop, step.given_up)
            yield f"{_if_cancelled(step)}: {instead}"
        then, latest_arrival = step.then, step.arrives + step.delay[-1][0]
        if then.turns and then.walk_until != NONE:
            yield self._if_after(step, then.walk_until, self._instead(then.turns[0], step.to_stop, then.walk_until))
            return
        main = next((turn for turn in then.turns if turn.step == index + 1 < self._itinerary.main_steps), None)
        if main is None:
            return
        missed, shown = main, 0
        while latest_arrival > missed.latest and shown < _MISSES_SHOWN:
            following = then.turn_at(missed.latest + 1)
            if following is None:
                yield self._if_after(step, missed.latest, self._no_option(then, step.to_stop, missed.latest + 1))
                return
            # There is no missing a service with a headway: which one the plan lists is only a matter of rounding.
            are_slots = self._steps[missed.step].service.headway and self._steps[following.step].service.headway
            if not are_slots or following.latest >= missed.latest + _LONG_WAIT:
                if shown and following.chance < _RARE:
                    return
                shown += 1
                yield self._if_after(step, missed.latest, self._instead(following, step.to_stop, missed.latest))
            missed = following

    def _if_after(self, step: Step, time: int, instead: str) -> str:
        return f"if you arrive after {self.clock(time, step.to_stop.zone)}: {instead}"

    def _instead(self, turn: Turn, stop: Stop, time: int, cancelled: tuple[int, ...] = ()) -> str:
        """The next ride in full, and where it leads."""
        self.shown.add(turn.step)
        return self._briefly(turn, self._steps, stop, time, cancelled)

    def _briefly(
        self, turn: Turn, steps: tuple[Step, ...], stop: Stop, time: int, cancelled: tuple[int, ...] = ()
    ) -> str:
        step = steps[turn.step]
        where = f" from platform {step.from_stop.platform}" if step.from_stop.platform else ""
        if stop.station != step.from_stop.station:
            where = f" from {_at_platform(step.from_stop)}" + (f" ({minutes(turn.walk)} walk)" if turn.walk else "")
        if step.service.headway:
            begins = f" from {self.departs(step)}" if turn.latest >= time + _LONG_WAIT else ""
            text = f"{service(step)}{where}, {_every(step)}{begins}, off at {step.to_stop.name}"
        else:
            arrives = self.clock(step.arrives, step.to_stop.zone)
            text = f"{self.departs(step)} {service(step)}{where}, off at {step.to_stop.name} {arrives}"
        if step.must_book:
            text += " (must be booked)"
        onward = [
            steps[each.step]
            for each in step.then.turns
            if step.then.walk_until == NONE and not set(cancelled) & set(steps[each.step].vehicle)
        ]
        if onward:
            following = onward[0]
            when = "" if following.service.headway else f"the {self.departs(following)} "
            return f"{text}, then {(when + following.service.line).rstrip() or 'the next departure'}"
        return f"{text}, then walk" if step.then.walk > 0 else text

    def _listed(self, junction: Junction, stop: Stop, *, timed: bool) -> str:
        choices = []
        if timed and junction.turns and junction.walk_until != NONE:
            choices.append(f"{self._walk(junction)} if there by {self.clock(junction.walk_until, stop.zone)}")
        for turn in junction.turns:
            choices.append(
                f"#{turn.step} if there by {self.clock(turn.latest, stop.zone)}" if timed else f"#{turn.step}"
            )
        if not choices or junction.late:
            choices.append(
                self._no_option(junction, stop, max((turn.latest + 1 for turn in junction.turns), default=0))
            )
        return ", else ".join(choices)

    def _walk(self, junction: Junction) -> str:
        return f"walk {minutes(junction.walk)} to {self._question.destination.name}"

    def _no_option(self, junction: Junction, stop: Stop, time: int) -> str:
        if junction.late:
            turn = next((turn for turn in junction.late if time <= turn.latest), junction.late[-1])
            steps = self._itinerary.late_steps
            return f"{self._briefly(turn, steps, stop, time)}; {self.arriving_late(steps[turn.step])}"
        if junction.walk != NONE:
            deadline = self._question.deadline if self._question.has_deadline else None
            if deadline is not None and time + junction.walk > deadline:
                return f"{self._walk(junction)}; you are at least {minutes(time + junction.walk - deadline)} late"
            return self._walk(junction)
        if junction.pruned:
            return "plan again from there (too rare to list)"
        if self._question.has_deadline:
            return "no service goes on from there for a long time; plan again"
        return "you are stranded"

    def arriving_late(self, step: Step) -> str:
        assert step.reaches_destination is not None
        question, arrival = self._question, math.ceil(step.reaches_destination / MINUTE) * MINUTE
        text = f"you arrive at {self.at_destination(arrival)}"
        if question.deadline is None or not question.has_deadline:
            return text
        if step.reaches_destination <= question.deadline:
            return f"{text} if nothing is late"
        return f"{text}, {minutes(arrival - question.deadline)} late"
