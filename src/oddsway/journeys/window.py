"""The hops that leave within a span of time, ready for the scan."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from oddsway import limits
from oddsway._sort import stable_order
from oddsway.arrays import Flags, Ints, int32s, next_marked, ranges
from oddsway.cells import DAY
from oddsway.journeys.changes import ChangeRules
from oddsway.journeys.feed.schedule import SEATED, Schedule
from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.old_runs import RunFinder, Runs, Updates, updated
from oddsway.journeys.scan_input import NONE, Changes, HopOdds, Hops


@dataclass(frozen=True, eq=False)
class Window:
    since: int
    until: int
    hops: Hops
    call: Ints
    """The call that each hop leaves from; it ends at the next."""
    runs: Runs
    changes: Changes
    odds: dict[Odds | None, HopOdds] = field(default_factory=dict)
    """The odds lately matched to these hops."""


@dataclass
class _Columns:
    run: Ints
    call: Ints
    departs: Ints
    arrives: Ints
    boards: Flags
    alights: Flags


def build_window(
    schedule: Schedule, finder: RunFinder, rules: ChangeRules, updates: Updates, since: int, until: int
) -> Window:
    runs = finder.between(since, until, updates)
    counts = schedule.trips.call_count[runs.trip] - 1
    limits.check(int(counts.sum()), limits.WINDOW_HOPS, "the time span of the journey", "hops")
    columns = _all_hops(schedule, finder, runs, counts, updates)
    seated, into = _add_seated_hops(schedule, runs, counts, columns)

    inside = np.flatnonzero((columns.departs >= since) & (columns.departs <= until))
    order = inside[stable_order(columns.departs[inside])]
    del inside
    for name, column in vars(columns).items():
        setattr(columns, name, column[order])

    running = np.zeros(len(schedule.trips.ids), bool)
    running[runs.trip] = True
    gates = rules.gates(running)
    board, alight = schedule.calls.stop[columns.call], schedule.calls.stop[1:][columns.call]
    if len(gates.trip_keys) or len(gates.route_keys):
        trip = runs.trip[columns.run]
        route = schedule.trips.route[trip]
        board, alight = gates.of(board, trip, route), gates.of(alight, trip, route)
    board[~columns.boards] = NONE
    alight[~columns.alights] = NONE
    if len(seated):
        hop = np.flatnonzero(np.isin(order, seated))
        alight[hop] = -2 - into[np.searchsorted(seated, order[hop])]
    hops = Hops(columns.departs, columns.arrives, board, alight, columns.run, len(runs.trip))
    return Window(since, until, hops, columns.call, runs, gates.changes)


def _all_hops(schedule: Schedule, finder: RunFinder, runs: Runs, counts: Ints, updates: Updates) -> _Columns:
    calls = schedule.calls
    call = int32s(ranges(finder.first_call[runs.trip], counts))
    base = np.repeat(runs.base, counts)
    columns = _Columns(
        run=np.repeat(np.arange(len(counts), dtype=np.int32), counts),
        call=call,
        departs=base + calls.departs[call],
        arrives=np.add(base, calls.arrives[1:][call], out=base),
        boards=_boardable(schedule, finder)[call],
        alights=calls.drop_off[1:][call],
    )
    ends = np.cumsum(counts)
    for run, update in updated(runs, updates):
        hops = slice(ends[run] - counts[run], ends[run])
        columns.departs[hops], columns.arrives[hops] = update.departs[:-1], update.arrives[1:]
        columns.boards[hops] &= update.served[:-1]
        columns.alights[hops] &= update.served[1:]
        if not update.served.any():
            runs.begins[run] = runs.ends[run] = NONE  # nobody stays seated into a cancelled run
    return columns


def _boardable(schedule: Schedule, finder: RunFinder) -> Flags:
    """A ride needs a later stop to get off at, on this trip or one that it turns into."""
    calls, count, transfers = schedule.calls, schedule.trips.call_count, schedule.transfers
    if calls.drop_off.all():
        return calls.pickup
    turns = np.isin(np.arange(len(count)), transfers.from_trip[transfers.kind == SEATED])
    end = np.repeat(np.where(turns, len(calls.stop) + 1, finder.first_call + count), count)
    return calls.pickup & (np.append(next_marked(calls.drop_off)[1:], len(end)) < end)


def _add_seated_hops(schedule: Schedule, runs: Runs, counts: Ints, columns: _Columns) -> tuple[Ints, Ints]:
    """After a run's last hop add one for each run that it turns into. Returns their rows, and those runs."""
    transfers = schedule.transfers
    seated = transfers.kind == SEATED
    onward = defaultdict(set)
    for trip, next_trip in zip(transfers.from_trip[seated].tolist(), transfers.to_trip[seated].tolist(), strict=True):
        onward[trip].add(next_trip)
    by_trip = defaultdict(list)
    for run in np.flatnonzero(np.isin(runs.trip, transfers.to_trip[seated])).tolist():
        by_trip[runs.trip[run]].append(run)
    links = []
    for run in np.flatnonzero(np.isin(runs.trip, list(onward))).tolist():
        for next_trip in sorted(onward[runs.trip[run]]):
            later = (other for other in by_trip[next_trip] if other > run)
            links += [(run, other) for other in later if 0 <= runs.begins[other] - runs.ends[run] < DAY // 2][:1]
    if not links:
        return int32s([]), int32s([])
    run, into = np.array(links).T
    after = np.cumsum(counts)[run]
    extra = _Columns(run, columns.call[after - 1], runs.begins[into], runs.begins[into], run < 0, run < 0)
    for name, column in vars(columns).items():
        setattr(columns, name, np.insert(column, after, getattr(extra, name)))
    return after + np.arange(len(after)), into
