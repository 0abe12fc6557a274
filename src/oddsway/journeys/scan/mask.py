"""Applies a traveller's limits to the connections that every traveller shares."""

import numpy as np

from oddsway.base.arrays import NONE, Flags, Ints, int32s
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.feed.stops import INACCESSIBLE
from oddsway.journeys.scan._mask import closed_gates
from oddsway.journeys.scan.traveller import Cancelled, Exclusions, Traveller
from oddsway.journeys.timetable.connections import Connections
from oddsway.journeys.timetable.span import Span
from oddsway.journeys.timetable.window import Window

_NOT_RIDDEN = -2


def masked(schedule: Schedule, window: Window, rows: slice, traveller: Traveller, patience: int) -> Connections:
    """Those rows of the window, as in a timetable without what the traveller rules out."""
    connections, limits, call = window.connections.between(rows), traveller.limits, window.call[rows]
    if limits == Exclusions() and not any(traveller.cancelled):
        return connections
    barred = _barred_runs(schedule, window.span, limits) | _cancelled_runs(window.span, traveller.cancelled)
    if window.aboard_run != NONE:
        barred[window.aboard_run] = False
    closed = np.zeros(len(schedule.stops), bool)
    closed[list(limits.closed_stops)] = True
    last_boarding = int32s(np.where(barred, _NOT_RIDDEN, _last_boardings(window.span, closed)))
    board, alight = closed_gates(connections, call, last_boarding, closed[window.gates.stop].view("B"))
    connections = connections._replace(board=board, alight=alight)
    if window.coupled and len(connections.patience):
        connections = connections._replace(patience=_patience(window, connections, call, barred, patience))
    return connections


def _barred_runs(schedule: Schedule, span: Span, limits: Exclusions) -> Flags:
    barred_route = np.full(len(schedule.routes.ids) + 1, limits.modes is not None)  # the last serves NONE
    barred_route[list(limits.modes or ())] = False
    barred_route[list(limits.avoid_lines)] = True
    barred = barred_route[span.runs.route]
    if limits.wheelchair is not None:
        barred |= span.runs.wheelchair == INACCESSIBLE
    return barred


def _cancelled_runs(span: Span, cancelled: Cancelled) -> Flags:
    runs, flags = span.runs, np.zeros(len(span.runs.trip), bool)
    for trip, day in cancelled.headway_trips:
        flags |= (runs.trip == trip) & (runs.day == day)
    for run in cancelled.runs:
        if run.start != NONE:
            flags |= (runs.start == run.start) & (runs.day == run.day)
        elif (number := span.number_of(run)) != NONE:
            flags[number] = True
    return flags


def _last_boardings(span: Span, closed: Flags) -> Ints:
    """For each run, the last call that still has an open stop after it to get off at."""
    runs, calls = span.runs, span.calls
    last_exit = runs.first_call + runs.call_count - 1
    ending = np.flatnonzero(np.isin(np.arange(len(last_exit)), span.seated_from, invert=True))
    while len(ending):
        exits = last_exit[ending]
        ending = ending[(closed[calls.stop[exits]] | ~calls.drop_off[exits]) & (exits > runs.first_call[ending])]
        last_exit[ending] -= 1
    return last_exit - 1


def _patience(window: Window, connections: Connections, call: Ints, barred: Flags, usual: int) -> Ints:
    """Nobody waits for a portion of a coupled train that they would not ride."""
    patience = connections.patience.copy()
    is_timed = window.span.runs.headway[connections.run] == 0
    for row in np.flatnonzero(is_timed & (patience > usual)).tolist():
        vehicle = window.coupled[connections.run.item(row), call.item(row)]
        last = max((leaves for run, leaves in vehicle.items() if not barred[run]), default=0)
        patience[row] = max(last + 1 - connections.departs.item(row), usual)
    return patience
