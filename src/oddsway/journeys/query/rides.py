"""The parts of a plan, as users hold them. Each has what its JSON has, with ``from_id`` and ``to_id`` for two keys."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from oddsway.base.arrays import NONE
from oddsway.base.units import MINUTE
from oddsway.journeys.query.itinerary import Junction, Step
from oddsway.journeys.query.question import Question
from oddsway.journeys.query.times import local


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
    headway: int | None = None
    """Seconds between vehicles, if they keep no set times. The wait then starts at ``departs``, and is in ``delay``."""
    must_book: bool = False
    run_id: str = ""
    """What to give to ``Aboard``, or as cancelled."""
    then_by: tuple[dt.datetime, ...] = ()
    then_waits: tuple[bool, ...] = ()
    """For each of ``then``: the latest arrival that reaches it, and whether it is a timed change."""
    walk: int | None = None
    walk_if_cancelled: int | None = None
    """Seconds on foot to the destination from its end and from its start, if near."""
    walk_by: dt.datetime | None = None
    """If set, walk instead of taking ``then`` when you arrive by this time."""
    late_then: tuple[int, ...] = ()
    late_if_cancelled: tuple[int, ...] = ()
    """Indexes into ``Plan.late_rides``, for when nothing else is left."""
    assumed_step_free: tuple[str, ...] = ()
    """In a wheelchair: which of ``from``, ``vehicle`` and ``to`` the data does not mark either way."""
    reaches_destination: dt.datetime | None = None
    minutes_late: float | None = None
    """On a late ride, how its route ends by the schedule. Its ``then`` is an index into ``Plan.late_rides``."""


@dataclass(frozen=True)
class Way:
    """Another plan that someone might prefer. ``plan_journey`` gives it in full with ``options`` added."""

    kind: str
    """``fewer_changes``, ``later``, ``longer_walk`` or ``less_walking``."""
    leave: dt.datetime
    probability: float
    expected_arrival: dt.datetime
    changes: int
    walk: int
    """Seconds on foot along its main route."""
    options: Mapping[str, Any]


def walk_of(junction: Junction) -> int | None:
    return None if junction.walk == NONE else junction.walk


def minutes_late(step: Step, question: Question) -> float | None:
    if step.reaches_destination is None or question.deadline is None or not question.has_deadline:
        return None
    return (step.reaches_destination - question.deadline) / MINUTE


def ride_of(step: Step, question: Question) -> Ride:
    then, zone, ends = step.then, step.to_stop.zone, step.reaches_destination
    return Ride(
        trip_id=step.service.trip_id,
        service_date=step.service.date,
        line=step.service.line,
        headsign=step.headsign,
        from_id=step.from_stop.id,
        from_name=step.from_stop.name,
        from_platform=step.from_stop.platform,
        departs=local(step.departs, step.from_stop.zone),
        to_id=step.to_stop.id,
        to_name=step.to_stop.name,
        to_platform=step.to_stop.platform,
        arrives=local(step.arrives, zone),
        then=tuple(turn.step for turn in then.turns),
        if_cancelled=tuple(turn.step for turn in step.if_cancelled.turns),
        continues_as=tuple(service.trip_id for service in step.continues_as),
        runs=step.chance,
        delay=tuple((seconds / MINUTE, chance) for seconds, chance in step.delay),
        used=step.used,
        live_delay=step.arrives_late,
        headway=step.service.headway or None,
        must_book=step.must_book,
        run_id=step.service.run_id,
        then_by=tuple(local(turn.latest, zone) for turn in then.turns),
        then_waits=tuple(turn.waits for turn in then.turns),
        walk=walk_of(then),
        walk_if_cancelled=walk_of(step.if_cancelled),
        walk_by=local(then.walk_until, zone) if then.turns and then.walk_until != NONE else None,
        late_then=tuple(turn.step for turn in then.late),
        late_if_cancelled=tuple(turn.step for turn in step.if_cancelled.late),
        assumed_step_free=step.assumed_step_free if question.wheelchair else (),
        reaches_destination=None if ends is None else question.at_destination(ends),
        minutes_late=minutes_late(step, question),
    )
