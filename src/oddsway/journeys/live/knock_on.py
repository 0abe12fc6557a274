"""A delay carries into the vehicle's next run, less its layover."""

from collections.abc import Iterable

import numpy as np

from oddsway.base.arrays import NONE
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.live.index import index_of
from oddsway.journeys.live.state import LiveRun, on_schedule, scheduled_run


def with_knock_on_delays(schedule: Schedule, runs: Iterable[LiveRun]) -> tuple[LiveRun, ...]:
    """The runs, and the later runs of their vehicles that must start late. A run's own forecast stands."""
    given = list(runs)
    by_start = {(run.start, run.day): run for run in given if run.start != NONE}
    own_forecast = {key for key, run in by_start.items() if run.cancelled or _has_own_forecast(run)}
    late = [run for run in by_start.values() if not run.cancelled and run.arrives[-1] > run.due_arrives[-1]]
    # Runs that follow one another round the clock with no layover would pass a delay on until the calendar ends.
    last_day = max((run.day for run in late), default=0) + 1
    while late:
        run = late.pop()
        for key in index_of(schedule).next_runs(run.start, run.day):
            onward = by_start.get(key) or scheduled_run(schedule, *key)
            waits = int(run.arrives[-1] - onward.departs[0])
            if waits > 0 and key not in own_forecast and onward.day <= last_day:
                by_start[key] = onward._replace(
                    arrives=onward.arrives + waits,
                    departs=onward.departs + waits,
                    forecast=np.ones(len(onward.stop), bool),
                    known_at=run.known_at,
                    knocked_on=True,
                    lapses_after=run.lapses_after,
                )
                late.append(by_start[key])
    return (*by_start.values(), *(run for run in given if run.start == NONE))


def without_knock_on_delays(schedule: Schedule, runs: Iterable[LiveRun], causes: Iterable[LiveRun]) -> list[LiveRun]:
    """The runs, with those that took their delay from any of ``causes`` on time again."""
    given = list(runs)
    knocked_on = {(run.start, run.day): run for run in given if run.knocked_on and not run.cancelled}
    on_time = {}
    earlier = [run for run in causes if run.start != NONE]
    while earlier and knocked_on:
        cause = earlier.pop()
        for key in index_of(schedule).next_runs(cause.start, cause.day):
            if (run := knocked_on.pop(key, None)) is not None:
                on_time[key] = on_schedule(run)
                earlier.append(run)
    return [on_time.get((run.start, run.day), run) for run in given]


def _has_own_forecast(run: LiveRun) -> bool:
    return not run.knocked_on and bool(run.forecast.any())
