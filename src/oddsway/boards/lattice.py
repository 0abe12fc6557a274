"""Departures in order at each stop, and which ones lead to which."""

from collections import deque

import numpy as np

from oddsway._graph import depth_first, group_by, reachable, strong_components
from oddsway._sort import gathered, stable_order
from oddsway.arrays import Flags, Floats, Ints, int32s
from oddsway.boards.departures import Departures
from oddsway.errors import InputError, quoted

NONE = -1


class Lattice:
    """Departures are numbered by stop and then time, and outcomes by departure."""

    def __init__(self, table: Departures, origin: int, goal: int, depart: float, deadline: float) -> None:
        self.table, self.origin, self.goal = table, origin, goal
        times = np.concatenate([table._departs, table._arrives, [depart]])
        rank = _ranks(times)
        count = len(table._stop)
        keys = table._stop * np.int64(rank.max() + 1) + rank[:count]
        self.row = stable_order(keys)
        self.stop, self.departs = gathered(table._stop, self.row), gathered(table._departs, self.row)
        number = np.empty_like(self.row)
        number[self.row] = np.arange(count)
        departure = gathered(number, table._departure)
        self.first_outcome, self.outcome_row = group_by(departure, count)
        self.departure, self.to, self.arrives, self.chance = (
            gathered(column, self.outcome_row) for column in (departure, table._to, table._arrives, table._chance)
        )
        self.in_time = self.arrives <= deadline

        at = np.append(self.to, origin)
        wanted = at * np.int64(rank.max() + 1) + np.append(gathered(rank[count:-1], self.outcome_row), rank[-1])
        by_key = stable_order(wanted)  # searching in order keeps to the cache
        first = np.empty(len(at), np.int32)
        first[by_key] = np.searchsorted(gathered(keys, self.row), gathered(wanted, by_key))
        first[(np.append(self.stop, NONE)[first] != at) | (at == goal)] = NONE
        self.start, self.onward = int(first[-1]), np.where(self.in_time, first[:-1], np.int32(NONE))

        waits = int32s(np.flatnonzero(self.stop[1:] == self.stop[:-1]))
        rides = self.onward != NONE
        self._tails = np.concatenate([waits, self.departure[rides]])
        self._heads = np.concatenate([waits + 1, self.onward[rides]])
        walk = depth_first(self._tails, self._heads, count, int32s([self.start] * (self.start != NONE)))
        self.order: Ints = walk.finished
        self.reached: Flags = walk.root_of >= 0

    def refuse_returns(self) -> None:
        """A traveller who came back would already know the board, which the model cannot express."""
        taken = self.reached[self.departure] & self.in_time & (self.to != self.goal)
        here, there, stops = self.stop[self.departure][taken], self.to[taken], len(self.table._stops)
        if depth_first(here, there, stops).closing_link < 0:
            return
        component = strong_components(here, there, stops)
        last_arrival = np.full(stops, -np.inf)
        inside = component[here] == component[there]
        np.maximum.at(last_arrival, there[inside], self.arrives[taken][inside])
        reached = np.flatnonzero(self.reached)
        for first in reached[np.unique(self.stop[reached], return_index=True)[1]].tolist():
            if self.departs[first] <= last_arrival[self.stop[first]]:
                back = taken & (self.to == self.stop[first])
                if reachable(self._tails, self._heads, len(self.stop), [first])[self.departure[back]].any():
                    raise InputError(self._describe_return(first, back))

    def _describe_return(self, first: int, back: Flags) -> str:
        came_by: dict[int, tuple[int, int] | None] = {first: None}
        queue = deque([first])
        while True:
            departure = queue.popleft()
            outcomes = range(self.first_outcome[departure], self.first_outcome[departure + 1])
            if loop := [outcome for outcome in outcomes if back[outcome]][:1]:
                break
            steps = [(int(self.onward[outcome]), outcome) for outcome in outcomes]
            if departure + 1 < len(self.stop) and self.stop[departure + 1] == self.stop[departure]:
                steps.append((departure + 1, NONE))
            for onward, outcome in steps:
                if onward != NONE and onward not in came_by:
                    came_by[onward] = departure, outcome
                    queue.append(onward)
        while step := came_by[departure]:
            departure = step[0]
            loop += [step[1]] * (step[1] != NONE)
        table = self.table
        names = [quoted(table._stops[stop]) for stop in [self.stop[first], *self.to[loop[::-1]]]]
        shown = names if len(names) <= 12 else [*names[:6], "…", *names[-5:]]
        return (
            f"{table._origin.of(self.outcome_row[loop[0]])}: a traveller could return to a stop, by the loop "
            f"{' → '.join(shown)} (leaving at {table._time_text(self.departs[self.departure[loop[-1]]])}, "
            f"back at {table._time_text(self.arrives[loop[0]])}); remove one of its departures"
        )


def _ranks(times: Floats) -> Ints:
    """Small integers in the same order as the times."""
    early = np.isinf(times[-1])  # the last is when the traveller starts, which may be before everything
    finite = times[:-1] if early else times
    if len(finite) and max(-finite.min(), finite.max()) < 2**30:
        whole = finite.astype(np.int64)
        if (whole == finite).all():
            whole -= whole.min()
            return np.append(whole, 0) if early else whole
    return np.unique(times, return_inverse=True)[1]
