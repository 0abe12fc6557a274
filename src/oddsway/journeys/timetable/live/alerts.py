"""Service alerts, and the calls that they touch."""

from typing import NamedTuple

import numpy as np

from oddsway.arrays import NONE, Flags, Ints
from oddsway.journeys.feed.schedule import Schedule


class Events(NamedTuple):
    """Departures or arrivals, one a row. ``route``, ``trip`` and ``start`` are NONE where a run has none."""

    route: Ints
    trip: Ints
    start: Ints
    day: Ints
    stop: Ints
    time: Ints


class Alert(NamedTuple):
    header: str
    description: str
    effect: str
    """The specification's name in lower case, such as ``detour``."""
    closes: bool
    """Whether nobody can get on or off at the events that it touches."""
    stop: int = NONE


def touched(schedule: Schedule, alert: Alert, events: Events) -> Flags:
    return np.asarray(events.stop == alert.stop)


def closed(schedule: Schedule, alerts: tuple[Alert, ...], events: Events) -> Flags:
    """Which of many events any alert closes."""
    flags = np.zeros(len(events.stop), bool)
    for alert in alerts:
        if alert.closes:
            flags |= touched(schedule, alert, events)
    return flags


def touching(schedule: Schedule, alerts: tuple[Alert, ...], events: Events) -> list[tuple[Alert, Flags]]:
    """Each alert that touches any of the events, with those that it touches."""
    found = [(alert, touched(schedule, alert, events)) for alert in alerts]
    return [(alert, flags) for alert, flags in found if flags.any()]
