"""What is known about today beyond the schedule. The planner reads this, and nothing else of a live feed."""

from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import NONE, Flags, Ints
from oddsway.base.units import DAY, MINUTE
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.feed.services import day_start
from oddsway.journeys.feed.stops import UNMARKED
from oddsway.journeys.live.alerts import Alert

FORECASTS_LAST = 30 * MINUTE
UNTIMED_ALERTS_LAST = DAY


class LiveRun(NamedTuple):
    """One run, call by call, as it is now expected. It has two calls or more, and its times never fall."""

    trip_id: str
    trip: int
    """The trip that it is a run or a copy of; NONE for a new one."""
    route: int
    """NONE if unknown."""
    headsign: str
    day: int
    start: int
    """The row of ``Schedule.starts`` that it stands in for. NONE for an added run, or one of a headway trip."""
    call: Ints
    """Rows of ``Schedule.calls``; NONE where the schedule has no such call."""
    stop: Ints
    arrives: Ints
    departs: Ints
    due_arrives: Ints
    due_departs: Ints
    """The four kinds of time are int64 seconds since 1970. The due ones are as scheduled."""
    pickup: Flags
    drop_off: Flags
    forecast: Flags
    """Whether the delay on arriving is known, so that drift applies in place of the usual delay."""
    known_at: int | None = None
    """When the forecast was made."""
    cancelled: bool = False
    by_headway: bool = False
    """Whether it is one of the vehicles of a trip that has a headway and no set times."""
    knocked_on: bool = False
    """Whether its delay is only that carried over from its vehicle's earlier run."""
    wheelchair: int = UNMARKED
    """The trip's mark, unless the feed says what vehicle makes the run."""
    lapses_after: int | None = None
    """The last moment at which its forecast counts. None if it has none, or the snapshot has no timestamp."""


class Published(NamedTuple):
    """When a feed's snapshot was made."""

    feed: str
    timestamp: int


@dataclass(frozen=True, eq=False)
class Live:
    runs: tuple[LiveRun, ...] = ()
    """At most one for each start and day."""
    alerts: tuple[Alert, ...] = ()
    published: tuple[Published, ...] = ()
    """For each snapshot that has a timestamp."""
    _aged: dict[int, "Live"] = field(default_factory=dict, init=False, repr=False)
    """What ``as_of`` has returned, by the number of lapse times passed."""

    def as_of(self, moment: int) -> "Live":
        """Without the forecasts and alerts that have lapsed by then. Cancellations and other changes of service hold.

        Moments with the same outcome get the same object, which is this one if nothing has lapsed. The first of them
        costs a pass over the runs and alerts, and the others a bisection of at most two times for each feed.
        """
        passed = bisect_left(self._lapse_times, moment)
        if not passed:
            return self
        if passed not in self._aged:
            runs = (_without_forecast(run) if _has_lapsed(run, moment) else run for run in self.runs)
            alerts = tuple(alert for alert in self.alerts if not _has_lapsed(alert, moment))
            self._aged.setdefault(passed, Live(tuple(run for run in runs if run), alerts, self.published))
        return self._aged[passed]

    def lapse_warnings(self, moment: int) -> list[str]:
        """A sentence for each snapshot that is stale by then, saying what ``as_of`` leaves out."""
        warnings = []
        for feed, timestamp in self.published:
            age = moment - timestamp
            if age > FORECASTS_LAST:
                old = f"{age // DAY} days" if age >= 2 * DAY else f"{age // MINUTE} minutes"
                lapsed = "forecasts and its alerts with no period" if age > UNTIMED_ALERTS_LAST else "forecasts"
                warnings.append(
                    f"{feed}: the live feed is stale: it was {old} old by the time of this journey, "
                    f"so its {lapsed} are not used"
                )
        return warnings

    @cached_property
    def _lapse_times(self) -> list[int]:
        times = {run.lapses_after for run in self.runs} | {alert.lapses_after for alert in self.alerts}
        return sorted(time for time in times if time is not None)


def _has_lapsed(item: LiveRun | Alert, moment: int) -> bool:
    return item.lapses_after is not None and item.lapses_after < moment


def _without_forecast(run: LiveRun) -> LiveRun | None:
    """None for a vehicle of a headway trip, which only its forecast tells from the others."""
    return None if run.by_headway else on_schedule(run)


def on_schedule(run: LiveRun) -> LiveRun:
    """The run at its due times, with no delay known."""
    # The due times that a feed lists may fall.
    rising = np.maximum.accumulate(np.column_stack([run.due_arrives, run.due_departs]).ravel())
    arrives, departs = rising[::2], rising[1::2]
    unknown = np.zeros(len(run.stop), bool)
    return run._replace(arrives=arrives, departs=departs, forecast=unknown, knocked_on=False, lapses_after=None)


def run_of_trip(schedule: Schedule, trip: int, day: int, base: int, start: int = NONE) -> LiveRun:
    """A run that keeps to the trip's times, moved by ``base``."""
    trips, calls = schedule.trips, schedule.calls
    first = trips.first_call.item(trip)
    call = np.arange(first, first + trips.call_count.item(trip), dtype=np.int32)
    arrives, departs = (np.add(times.take(call), base, dtype=np.int64) for times in (calls.arrives, calls.departs))
    return LiveRun(
        trip_id=trips.ids[trip],
        trip=trip,
        route=trips.route.item(trip),
        headsign=trips.headsigns[trip],
        day=day,
        start=start,
        call=call,
        stop=calls.stop.take(call),
        arrives=arrives,
        departs=departs,
        due_arrives=arrives,
        due_departs=departs,
        pickup=calls.pickup.take(call),
        drop_off=calls.drop_off.take(call),
        forecast=np.zeros(len(call), bool),
        wheelchair=trips.wheelchair.item(trip),
    )


def scheduled_run(schedule: Schedule, start: int, day: int) -> LiveRun:
    starts = schedule.starts
    base = day_start(day, schedule.services.zones[starts.service.item(start)]) + starts.shift.item(start)
    return run_of_trip(schedule, starts.trip.item(start), day, base, start)


def cancelled(run: LiveRun) -> LiveRun:
    nowhere = np.zeros(len(run.stop), bool)
    return run._replace(pickup=nowhere, drop_off=nowhere, cancelled=True, lapses_after=None)
