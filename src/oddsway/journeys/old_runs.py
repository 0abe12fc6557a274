"""Which vehicles are on the road in a span of time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from oddsway.arrays import Flags, Ints, int32s
from oddsway.cells import DAY
from oddsway.journeys.feed.schedule import EPOCH_DAY, Schedule, rows_of


class RunUpdate(NamedTuple):
    """Today's news of one run: the time of each call, and which calls it still makes."""

    arrives: Ints
    departs: Ints
    served: Flags


Updates: TypeAlias = Mapping[tuple[int, int], RunUpdate]
"""By row of ``Schedule.starts`` and service day."""


@dataclass(frozen=True, eq=False)
class Runs:
    start: Ints
    trip: Ints
    day: Ints
    base: Ints
    """Added to the times of the trip's calls, this gives seconds since 1970."""
    begins: Ints
    ends: Ints


class RunFinder:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        calls, starts, count = schedule.calls, schedule.starts, schedule.trips.call_count
        self.first_call = int32s(np.cumsum(count) - count)
        first = self.first_call[starts.trip]
        self.begins = calls.departs[first] + starts.shift
        self.ends = calls.arrives[first + count[starts.trip] - 1] + starts.shift
        self._days_back = int(self.ends.max(initial=0)) // DAY + 2

    def on_day(self, day: int, since: int, until: int) -> Runs:
        services, starts = self._schedule.services, self._schedule.starts
        row = np.flatnonzero(services.active(day)[starts.service])
        midnight = services.day_starts(day)[starts.service[row]]
        begins, ends = midnight + self.begins[row], midnight + self.ends[row]
        runs = Runs(row, starts.trip[row], np.full(len(row), day), midnight + starts.shift[row], begins, ends)
        return rows_of(runs, (begins <= until) & (ends >= since))

    def between(self, since: int, until: int, updates: Updates) -> Runs:
        """The runs that overlap the span, in order of their first departure."""
        slack = DAY if updates else 0  # an update may move a run into the span
        days = range(since // DAY + EPOCH_DAY - self._days_back, until // DAY + EPOCH_DAY + 2)
        parts = [vars(self.on_day(day, since - slack, until + slack)) for day in days]
        runs = Runs(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
        for run, update in updated(runs, updates):
            runs.begins[run], runs.ends[run] = update.departs[0], update.arrives[-1]
        runs = rows_of(runs, (runs.begins <= until) & (runs.ends >= since))
        return rows_of(runs, np.lexsort((runs.ends, runs.begins)))


def updated(runs: Runs, updates: Updates) -> list[tuple[int, RunUpdate]]:
    candidates = np.flatnonzero(np.isin(runs.start, [start for start, _ in updates])).tolist()
    keyed = ((run, (int(runs.start[run]), int(runs.day[run]))) for run in candidates)
    return [(run, updates[key]) for run, key in keyed if key in updates]
