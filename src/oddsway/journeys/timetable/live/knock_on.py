"""A delay carries into the vehicle's next run, less its layover."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from oddsway.arrays import NONE
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.timetable.live.state import LiveRun, scheduled_run
from oddsway.journeys.timetable.runs import continuations


def with_knock_on_delays(schedule: Schedule, runs: Iterable[LiveRun]) -> tuple[LiveRun, ...]:
    """The runs, and the later runs of their vehicles that must start late. A run's own forecast stands."""

    @cache
    def next_runs(day: int) -> dict[int, list[tuple[int, int]]]:
        found: dict[int, list[tuple[int, int]]] = {}
        for start, next_start, next_day, _ in zip(
            *(each.tolist() for each in continuations(schedule, day)), strict=True
        ):
            found.setdefault(start, []).append((next_start, next_day))
        return found

    given = list(runs)
    by_start = {(run.start, run.day): run for run in given if run.start != NONE}
    own_forecast = {key for key, run in by_start.items() if run.cancelled or run.forecast.any()}
    late = [run for run in by_start.values() if not run.cancelled and run.arrives[-1] > run.due_arrives[-1]]
    while late:
        run = late.pop()
        for key in next_runs(run.day).get(run.start, []):
            onward = by_start.get(key) or scheduled_run(schedule, *key)
            waits = int(run.arrives[-1] - onward.departs[0])
            if waits > 0 and key not in own_forecast:
                by_start[key] = onward._replace(
                    arrives=onward.arrives + waits,
                    departs=onward.departs + waits,
                    forecast=np.ones(len(onward.stop), bool),
                    known_at=run.known_at,
                )
                late.append(by_start[key])
    return (*by_start.values(), *(run for run in given if run.start == NONE))
