"""The connections that leave within a span of time, ready for the scans.

A wider window holds the same connections in the same order, so an answer does not depend on the window used.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from oddsway.base import limits
from oddsway.base._sort import gathered, stable_order
from oddsway.base.arrays import NONE, Flags, Ints, int32s, next_marked, ranges
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.live.alerts import Events, Leeway, closed
from oddsway.journeys.live.state import Live, LiveRun
from oddsway.journeys.odds.rules import OddsTable
from oddsway.journeys.timetable.changes import Changes
from oddsway.journeys.timetable.connection_odds import connection_odds
from oddsway.journeys.timetable.connections import Connections, Delays, seated_marker
from oddsway.journeys.timetable.coupling import couplings, rail_routes, train_stations
from oddsway.journeys.timetable.forecasts import Forecasts, forecasts
from oddsway.journeys.timetable.gates import Gates
from oddsway.journeys.timetable.headways import SLOT_SECONDS
from oddsway.journeys.timetable.rule_index import RuleIndex
from oddsway.journeys.timetable.seats import without_broken_seats
from oddsway.journeys.timetable.settings import Settings
from oddsway.journeys.timetable.span import RunFinder, Span

_NOTHING = int32s([])
Coupled: TypeAlias = dict[tuple[int, int], dict[int, int]]
"""By run and call, the runs that are one vehicle there, each with its departure. Most have no entry."""


class Conditions(NamedTuple):
    """Everything besides the timetable that a window depends on, and so the key that it is kept by."""

    odds: OddsTable
    live: Live | None = None
    closed_trips: frozenset[int] = frozenset()
    """Trips to leave out, which makes a window quicker to build."""
    aboard: LiveRun | None = None
    """One of the live runs. It operates for certain."""
    is_private: bool = False
    """Whether ``live`` holds what only one traveller knows."""


class Window(NamedTuple):
    since: int
    until: int
    connections: Connections
    delays: Delays
    span: Span
    gates: Gates
    call: Ints
    """The row of ``span.calls`` that each connection leaves from; it ends at the next."""
    forecasts: Forecasts | None
    coupled: Coupled
    unmatched: Flags | None
    aboard_run: int


class _Rows(NamedTuple):
    """Connections, run by run."""

    run: Ints
    call: Ints
    departs: Ints
    board: Ints
    alight: Ints

    def inserted(self, before: Ints, extra: "_Rows") -> "_Rows":
        return _Rows(*(np.insert(own, before, added) for own, added in zip(self, extra, strict=True)))


def build_window(
    finder: RunFinder,
    changes: Changes,
    settings: Settings,
    index: RuleIndex,
    conditions: Conditions,
    since: int,
    until: int,
) -> Window:
    schedule, live = finder.schedule, conditions.live or Live()
    span = without_broken_seats(schedule, finder.span(since, until, live.runs, conditions.closed_trips), live)
    runs, calls = span.runs, span.calls
    counts = runs.call_count - 1
    limits.check(int(counts.sum()), limits.WINDOW_CONNECTIONS, "the time span of the journey", "connections")
    gates = changes.gates(runs.trip)
    gate = gates.of(calls.stop, runs.trip[calls.owner], runs.route[calls.owner])

    call = int32s(ranges(runs.first_call, counts))
    rows = _Rows(
        run=np.repeat(np.arange(len(counts), dtype=np.int32), counts),
        call=call,
        departs=np.repeat(runs.base, counts) + gathered(calls.departs, call),
        board=gathered(int32s(np.where(_boardable(span), gate, NONE)), call),
        alight=gathered(int32s(np.where(calls.drop_off, gate, NONE))[1:], call),
    )
    if any(alert.closes for alert in live.alerts):
        _close_by_alerts(schedule, span, live, rows)
    forecast = forecasts(schedule, span, conditions.odds)
    coupled = _coupled_trains(schedule, span, forecast, rows)
    rows = _with_seated_rows(span, rows)
    if forecast:
        timed = changes.graph(gates, settings.walking).timed
        rows = _with_early_exits(span, forecast, timed, settings.hold, rows)

    inside = int32s(np.flatnonzero((rows.departs >= since) & (rows.departs <= until)))
    order = gathered(inside, stable_order(gathered(rows.departs, inside)))
    run, call, departs, board, alight = (gathered(column, order) for column in rows)
    del rows, inside, order
    expected = np.maximum(gathered(runs.base, run) + gathered(calls.arrives[1:], call), departs)
    arrives, late = expected, _NOTHING
    if forecast:
        arrives = np.maximum(expected - np.maximum(forecast.arrives_late[call + 1], 0), departs)
        late = int32s(expected - arrives)
    odds = connection_odds(schedule, span, index, forecast, run, call, departs, expected)
    aboard_run = NONE if conditions.aboard is None else span.number_of(conditions.aboard)
    if aboard_run != NONE:
        odds.chance[run == aboard_run] = 1

    patience = _patience(span, coupled, settings.patience, run, call)
    connections = Connections(departs, arrives, board, alight, run, odds.chance, odds.delay, late, patience)
    return Window(
        since, until, connections, odds.delays, span, gates, call, forecast, coupled, odds.unmatched, aboard_run
    )


def _boardable(span: Span) -> Flags:
    """A ride needs a later stop to get off at, on this run or one that it turns into."""
    runs, calls = span.runs, span.calls
    if calls.drop_off.all():
        return calls.pickup
    end = runs.first_call + runs.call_count
    end[span.seated_from] = len(calls.stop) + 1
    return calls.pickup & (np.append(next_marked(calls.drop_off)[1:], len(calls.stop)) < end[calls.owner])


def _close_by_alerts(schedule: Schedule, span: Span, live: Live, rows: _Rows) -> None:
    runs, calls = span.runs, span.calls
    of_run = [gathered(column, rows.run) for column in (runs.route, runs.trip, runs.start, runs.day)]
    arrives = runs.base[rows.run] + calls.arrives[rows.call + 1]
    earlier = np.where(runs.headway > 0, np.minimum(runs.lead, SLOT_SECONDS - 1), 0)
    begins = runs.base + calls.departs[runs.first_call]
    later = np.maximum(runs.headway - 1, 0)
    leeway = Leeway(earlier[rows.run], later[rows.run], begins[rows.run])
    for gate, call, time in ((rows.board, rows.call, rows.departs), (rows.alight, rows.call + 1, arrives)):
        gate[closed(schedule, live.alerts, Events._make([*of_run, calls.stop[call], time]), leeway)] = NONE


def _coupled_trains(schedule: Schedule, span: Span, forecast: Forecasts | None, rows: _Rows) -> Coupled:
    runs, calls, station = span.runs, span.calls, train_stations(schedule)
    trains = np.flatnonzero(gathered(rail_routes(schedule)[runs.route] & (runs.headway == 0), rows.run))
    run, call, departs = rows.run[trains], rows.call[trains], rows.departs[trains]
    due_departs, due_arrives = departs, runs.base[run] + calls.arrives[call + 1]
    if forecast:
        due_departs, due_arrives = departs - forecast.departs_late[call], due_arrives - forecast.arrives_late[call + 1]
    start, members = couplings(station[calls.stop[call]], station[calls.stop[call + 1]], due_departs, due_arrives)
    coupled = {}
    portions = list(zip(run[members].tolist(), call[members].tolist(), departs[members].tolist(), strict=True))
    for first, end in zip(start[:-1].tolist(), start[1:].tolist(), strict=True):
        vehicle = {own_run: leaves for own_run, _, leaves in portions[first:end]}
        for own_run, own_call, _ in portions[first:end]:
            coupled[own_run, own_call] = vehicle
    return coupled


def _with_seated_rows(span: Span, rows: _Rows) -> _Rows:
    """After a run's last connection, add one for each run that it turns into."""
    run, into = span.seated_from[span.seated_into != NONE], span.seated_into[span.seated_into != NONE]
    if not len(run):
        return rows
    after = np.cumsum(span.runs.call_count - 1)[run]
    begins = span.runs.base[into] + span.calls.departs[span.runs.first_call[into]]
    extra = _Rows(run, rows.call[after - 1], begins, np.full(len(run), NONE), seated_marker(into))
    return rows.inserted(after, extra)


def _with_early_exits(span: Span, forecast: Forecasts, timed: Ints, hold: int, rows: _Rows) -> _Rows:
    """A late run may make up time, or be waited for, and so feed departures from before it left its last stop.

    A backward scan has not met those yet when it reaches that connection. So the connection gets a second
    row, for getting off only, at the earliest time that it can feed.
    """
    late = np.flatnonzero((forecast.arrives_late[rows.call + 1] > 0) & (rows.alight >= 0))
    call = rows.call[late] + 1
    gained = forecast.recovery()[call]
    if len(timed):
        gained = gained + np.where(timed[rows.alight[late]] == NONE, 0, hold)
    feeds_from = (
        span.runs.base[rows.run[late]] + span.calls.arrives[call] - np.minimum(gained, forecast.arrives_late[call])
    )
    needed = feeds_from < rows.departs[late]
    late = late[needed]
    extra = _Rows(rows.run[late], rows.call[late], feeds_from[needed], np.full(len(late), NONE), rows.alight[late])
    return rows.inserted(late, extra)


def _patience(span: Span, coupled: Coupled, usual: int, run: Ints, call: Ints) -> Ints:
    """A slot is given up after a whole headway, and a coupled train once its last portion has failed to leave."""
    waits = {key: max(vehicle.values()) - vehicle[key[0]] + 1 for key, vehicle in coupled.items()}
    longer = {key: seconds for key, seconds in waits.items() if seconds > usual}
    if not longer and not span.runs.headway.any():
        return _NOTHING
    patience = gathered(int32s(span.runs.headway + usual), run)
    affected = np.zeros(len(span.calls.stop), bool)
    affected[[own_call for _, own_call in longer]] = True
    for row in np.flatnonzero(gathered(affected, call)).tolist():
        patience[row] = longer.get((run.item(row), call.item(row)), patience[row])
    return patience
