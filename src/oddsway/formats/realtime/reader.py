"""GTFS-Realtime trip updates, from a file or an address."""

import re
from typing import Any

from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as realtime

from oddsway import cells, limits
from oddsway.errors import InputError, counted, warn
from oddsway.formats.fetch import fetch, shown
from oddsway.formats.files import PathLike, read_bytes
from oddsway.journeys.timetable.live.updates import Event, StopUpdate, TripUpdate, Updater
from oddsway.journeys.timetable.timetable import Timetable, require_timetable

_LAST_TIMESTAMP = 2**37  # in milliseconds every date since 1974 is past this
_TRIP, _STOP = realtime.TripDescriptor, realtime.TripUpdate.StopTimeUpdate


def apply_live(timetable: Timetable, source: PathLike) -> Timetable:
    """A copy of the timetable with GTFS-Realtime trip updates applied, in place of any earlier ones.

    Parameters
    ----------
    source
        A file, or an ``http`` or ``https`` address.

    Raises
    ------
    InputError
        If the feed cannot be fetched within the limits of time and size, or is not GTFS-Realtime.
    """
    require_timetable(timetable)
    if isinstance(source, str) and re.match(r"(?i)https?://", source):
        name, data = shown(source), fetch(source, limits.LIVE_BYTES, limits.LIVE_SECONDS)
    else:
        name, data = str(source), read_bytes(source, limits.LIVE_BYTES)
    message = realtime.FeedMessage()
    try:
        message.ParseFromString(data)
    except DecodeError:
        message.Clear()
    if not message.HasField("header"):
        raise InputError(f"{name}: not a GTFS-Realtime feed (a protocol buffer with a header), or cut off")

    timestamp = message.header.timestamp if 0 < message.header.timestamp < _LAST_TIMESTAMP else None
    updater = Updater(timetable, timestamp)
    given = [
        entity.trip_update for entity in message.entity if entity.HasField("trip_update") and not entity.is_deleted
    ]
    for update in given:
        if update.trip.schedule_relationship not in (
            _TRIP.SCHEDULED,
            _TRIP.UNSCHEDULED,
            _TRIP.CANCELED,
            _TRIP.DELETED,
        ):
            updater.ignored["added trip"] += 1
            continue
        try:
            updater.apply(_trip_update(update))
        except InputError:
            updater.ignored["malformed update"] += 1
    if updater.ignored:
        warn(f"{name}: ignored {', '.join(counted(count, cause) for cause, count in sorted(updater.ignored.items()))}")
    if not given:
        warn(f"{name}: it holds no trip updates")
    elif updater.updates and all(abs(day - timetable.date.toordinal()) > 1 for _, day in updater.updates):
        warn(f"{name}: its updates are for other days than {timetable.date}")
    return timetable._with_updates(updater.updates, timestamp)


def _trip_update(update: Any) -> TripUpdate:
    trip = update.trip
    day = cells.date(trip.start_date) if trip.start_date else None
    return TripUpdate(
        trip_id=str(trip.trip_id),
        route_id=str(trip.route_id),
        day=day.toordinal() if day else None,
        start_time=cells.clock(trip.start_time) if trip.start_time else None,
        cancelled=trip.schedule_relationship in (_TRIP.CANCELED, _TRIP.DELETED),
        delay=update.delay if update.HasField("delay") else None,
        stops=[
            StopUpdate(
                sequence=stop.stop_sequence if stop.HasField("stop_sequence") else None,
                stop_id=str(stop.stop_id),
                arrival=_event(stop.arrival),
                departure=_event(stop.departure),
                skipped=stop.schedule_relationship == _STOP.SKIPPED,
                no_data=stop.schedule_relationship == _STOP.NO_DATA,
            )
            for stop in update.stop_time_update
        ],
    )


def _event(event: Any) -> Event:
    if not 0 <= event.time < _LAST_TIMESTAMP:
        raise InputError("the time is not in seconds since 1970")
    return Event(event.time or None, event.delay if event.HasField("delay") else None)
