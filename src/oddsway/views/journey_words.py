"""A journey's rides in sentences."""

import datetime as dt
import math
from collections.abc import Iterator

from oddsway.cells import MINUTE
from oddsway.errors import counted
from oddsway.journeys.query.plan import Plan
from oddsway.journeys.query.rides import Junction, Ride, Turn
from oddsway.journeys.scan_input import NONE
from oddsway.views.report import Line, percent

_RARE = 0.005
_LATE_BRANCHES = 2


def minutes(seconds: float) -> str:
    whole = math.ceil(seconds / MINUTE)
    return f"{whole} min" if whole < 100 else f"{whole // 60} h {whole % 60:02} min"


def _stop(name: str, platform: str) -> str:
    return f"{name}, platform {platform}" if platform else name


def lateness(seconds: int) -> str:
    size = f"{round(abs(seconds) / MINUTE)} min" if abs(seconds) >= MINUTE else f"{abs(seconds)} s"
    return f"{size} {'late' if seconds > 0 else 'early'}" if seconds else "on time"


def _live(seconds: int) -> str:
    return f" (live: {lateness(seconds)})" if abs(seconds) >= MINUTE else ""


def service(ride: Ride) -> str:
    name = ride.line or "the departure"
    return f"{name} towards {ride.headsign.removeprefix('to ')}" if ride.headsign else name


class Wording:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._question = plan, plan._question
        self._start, self._rides, self._steps = plan._itinerary
        ends = self._question.ends
        self._station = ends.timetable._schedule.stops.station
        self._zones_differ = (
            len({ends.origin.zone, ends.destination.zone, *(ride.arrives.tzinfo for ride in self._rides)}) > 1
        )
        self.shown: set[int] = set()

    def clock(self, time: dt.datetime, *, seconds: bool = False) -> str:
        """With the day if it is not the date asked about, and the zone if there are several."""
        days = (time.date() - self._question.ends.timetable.date).days
        day = "" if not days else f"{time:%a} " if abs(days) < 7 else f"{time:%Y-%m-%d} "
        digits = f"{time:%H:%M:%S}" if seconds and time.second else f"{time:%H:%M}"
        return f"{day}{digits}" + f" {time:%Z}" * self._zones_differ

    def main_route(self) -> list[Line]:
        lines: list[Line] = []
        junction, at = self._start, None
        for index in self._plan._itinerary.main_route():
            lines += self._getting_there(junction.turns[0], at)
            lines += self._ride(index, "")
            lines += self._fallbacks(index)
            self.shown.add(index)
            junction, at = self._steps[index].then, index
        if junction.walk > 0:
            lines.append(Line("aside", "", self._last_walk(junction)))
        return lines

    def every_ride(self) -> list[Line]:
        lines: list[Line] = []
        for index, (ride, step) in enumerate(zip(self._rides, self._steps, strict=True)):
            lines += self._ride(index, f"#{index} ")
            lines.append(Line("aside", "", f"ridden on {percent(ride.used)} of days"))
            lines += [Line("fallback", "", f"then: {self._listed(step.then, ride)}")] * (step.then.walk != 0)
            if ride.runs < 1:
                lines.append(Line("fallback", "", f"if it is cancelled: {self._listed(step.if_cancelled, None)}"))
        return lines

    def _ride(self, index: int, number: str) -> Iterator[Line]:
        ride = self._rides[index]
        boarding = f"{_stop(ride.from_name, ride.from_platform)}: take {service(ride)}"
        yield Line("ride", self.clock(ride.departs), number + boarding + _live(self._steps[index].leaves_late))
        if ride.continues_as:
            yield Line("aside", "", f"stay seated as it becomes trip {', then '.join(ride.continues_as)}")
        yield Line(
            "end",
            self.clock(ride.arrives),
            f"get off at {_stop(ride.to_name, ride.to_platform)}{_live(ride.live_delay)}",
        )

    def _getting_there(self, turn: Turn, after: int | None) -> list[Line]:
        name = self._rides[turn.ride].from_name
        if after is None:
            return [Line("aside", "", f"walk {minutes(turn.change)} to {name}")] * bool(turn.change)
        spare = (turn.latest - int(self._rides[after].arrives.timestamp())) // MINUTE * MINUTE
        same = self._station[self._steps[after].to_stop] == self._station[self._steps[turn.ride].from_stop]
        move = "change" if same else f"walk {minutes(turn.change)} to {name}"
        return [Line("aside", "", f"{move}, with {minutes(spare) if spare else 'no time'} to spare")]

    def _fallbacks(self, index: int) -> Iterator[Line]:
        ride, step = self._rides[index], self._steps[index]
        if ride.runs < 1:
            turns = step.if_cancelled.turns
            instead = self._instead(turns[0], step.from_stop) if turns else self._nothing(step.if_cancelled)
            yield Line("fallback", "", f"if it is cancelled: {instead}")
        turns = step.then.turns
        latest_arrival = ride.arrives.timestamp() + ride.delay[-1][0] * MINUTE
        if turns and step.then.walk_until >= 0:
            yield self._if_after(ride, step.then.walk_until, self._instead(turns[0], step.to_stop))
            return
        for rank, missed in enumerate(turns[:_LATE_BRANCHES]):
            following = next((turn for turn in turns[rank + 1 :] if turn.latest > missed.latest), None)
            if latest_arrival <= missed.latest or (rank and following and following.chance < _RARE):
                return
            instead = self._instead(following, step.to_stop) if following else self._nothing(step.then)
            yield self._if_after(ride, missed.latest, instead)

    def _if_after(self, ride: Ride, instant: float, instead: str) -> Line:
        return Line("fallback", "", f"if you arrive after {self._at(ride, instant)}: {instead}")

    def _at(self, ride: Ride, instant: float) -> str:
        return self.clock(dt.datetime.fromtimestamp(instant, ride.arrives.tzinfo))

    def _instead(self, turn: Turn, stop: int) -> str:
        """The next ride in full, and where it leads."""
        ride, step = self._rides[turn.ride], self._steps[turn.ride]
        self.shown.add(turn.ride)
        if self._station[stop] != self._station[step.from_stop]:
            where = f" from {_stop(ride.from_name, ride.from_platform)} ({minutes(turn.change)} walk)"
        else:
            where = f" from platform {ride.from_platform}" if ride.from_platform else ""
        text = f"{self.clock(ride.departs)} {service(ride)}{where}, off at {ride.to_name} {self.clock(ride.arrives)}"
        if step.then.turns and step.then.walk_until < 0:
            onward = self._rides[step.then.turns[0].ride]
            return f"{text}, then the {self.clock(onward.departs)} {onward.line}".rstrip()
        return text + ", then walk" * (step.then.walk > 0)

    def _listed(self, junction: Junction, after: Ride | None) -> str:
        choices = []
        if after and junction.turns and junction.walk_until >= 0:
            choices.append(f"{self._last_walk(junction)} if there by {self._at(after, junction.walk_until)}")
        for turn in junction.turns:
            choices.append(f"#{turn.ride}" + (f" if there by {self._at(after, turn.latest)}" if after else ""))
        return ", else ".join(choices) or self._nothing(junction)

    def _last_walk(self, junction: Junction) -> str:
        return f"walk {minutes(junction.walk)} to {self._question.ends.destination.name}"

    def _nothing(self, junction: Junction) -> str:
        if junction.pruned:
            return "plan again from here (too rare to list)"
        if junction.walk != NONE:
            return self._last_walk(junction)
        return "nothing else gets there in time" if self._question.has_deadline else "you are stranded"


def changes_of(rides: int) -> str:
    return "direct" if rides <= 1 else counted(rides - 1, "change")
