"""The schedule columns of records, as a timetable."""

import dataclasses
import datetime as dt

import numpy as np

from oddsway.arrays import Ints, group_heads, int32s, last_marked
from oddsway.errors import InputError
from oddsway.formats.files import PathLike
from oddsway.formats.observed.history import History, read_history
from oddsway.journeys.feed.schedule import Schedule, Trips, dated_schedule, plain_calls, routes_of
from oddsway.journeys.feed.stops import Stops


def read_planned(source: PathLike, name: str, date: dt.date) -> Schedule:
    """What a TIDES folder says was planned, whatever then happened."""
    history = read_history(source, None, None, None)
    nearest = np.abs(history.day[history.run] - date.toordinal()).argmin()
    zone = dt.timezone(dt.timedelta(seconds=int(history.utc_offset[nearest])))
    offset = history.utc_offset
    in_utc = dataclasses.replace(history, arrives=history.arrives - offset, departs=history.departs - offset)
    schedule, visits = schedule_of(in_utc, np.arange(len(history.run)), name, zone)
    if not len(visits):
        raise InputError(f"{source}: no run has two scheduled visits")
    return schedule


def schedule_of(history: History, visits: Ints, name: str, zone: dt.tzinfo) -> tuple[Schedule, Ints]:
    """A schedule of these visits, and the visit that each of its calls is."""
    run, arrives = history.run[visits], history.arrives[visits]
    departs = np.maximum(history.departs[visits], arrives)
    # A visit scheduled before an earlier one of its run cannot be ridden to.
    apart = last_marked(group_heads(run)) * 2**36
    in_order = arrives + apart >= np.append(-(2**62), np.maximum.accumulate(departs + apart)[:-1])
    kept = in_order & (np.bincount(run, in_order)[run] > 1)

    runs, counts = np.unique(run[kept], return_counts=True)
    routes, route = routes_of((history.route_ids[each], history.route_types[each]) for each in runs)
    unnamed = [""] * len(runs)
    schedule = dated_schedule(
        Stops.named(history.stops, name, [zone] * len(history.stops)),
        routes,
        Trips.plain([history.trip_ids[each] for each in runs], unnamed, route, int32s(counts)),
        plain_calls(history.stop[visits[kept]], arrives[kept], departs[kept]),
    )
    return schedule, visits[kept]
