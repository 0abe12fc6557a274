"""Feeds and tables of departures, read into one schedule."""

import dataclasses
import datetime as dt
from pathlib import Path
from typing import Any

import numpy as np

from oddsway.errors import InputError
from oddsway.formats.files import as_path, is_path, reading
from oddsway.formats.gtfs.feed import is_feed
from oddsway.formats.gtfs.reader import read_feed
from oddsway.journeys.feed.schedule import Schedule, merged


def read_schedule(sources: Any, date: dt.date) -> Schedule:
    listed = [each for source in sources for each in (source if isinstance(source, list | tuple) else [source])]
    if not listed:
        raise InputError("give at least one feed or table")
    names = [Path(source).name.split(".")[0] if is_path(source) else "table" for source in listed]
    names = [name if names.count(name) == 1 else f"{name}{index + 1}" for index, name in enumerate(names)]
    feeds = {
        index: read_feed(source, names[index])
        for index, source in enumerate(listed)
        if not _is_tides(source) and is_feed(source)
    }
    if len(feeds) == len(listed):
        return merged(list(feeds.values()))
    from oddsway.formats.observed.timetable import read_planned
    from oddsway.formats.plain_timetable import read_plain

    zone = next(iter(feeds.values())).zone if feeds else dt.UTC
    schedules = [
        feeds.get(index)
        or (read_planned(source, name, date) if _is_tides(source) else read_plain(source, name, date, zone))
        for index, (source, name) in enumerate(zip(listed, names, strict=True))
    ]
    return _with_tables_joined(merged(schedules))


def _is_tides(source: Any) -> bool:
    if not is_path(source):
        return False
    with reading(source):
        return any(as_path(source).glob("stop_visits.*")) and not (as_path(source) / "stop_times.txt").exists()


def _with_tables_joined(schedule: Schedule) -> Schedule:
    """A table gives no coordinates, so its stop joins the station of a stop with the same id or name."""
    stops = schedule.stops
    station = stops.station.copy()
    anchors: dict[str, int] = {}
    for stop in np.argsort(np.isnan(stops.latitudes), kind="stable").tolist():
        anchor = anchors.setdefault(stops.ids[stop], stop)
        anchors.setdefault(stops.names[stop], stop)
        if np.isnan(stops.latitudes[stop]) and stops.feeds[anchor] != stops.feeds[stop]:
            station[station == stop] = station[anchor]
    return dataclasses.replace(schedule, stops=dataclasses.replace(stops, station=station))
