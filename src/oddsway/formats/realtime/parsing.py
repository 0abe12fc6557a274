"""The bytes of a GTFS-Realtime feed, as trip updates and alerts."""

from collections import Counter
from functools import lru_cache
from typing import Any

from oddsway.base.errors import InputError
from oddsway.columns import cells
from oddsway.formats.files import mistake_in
from oddsway.formats.realtime.schema import feed_message_class
from oddsway.journeys.feed.stops import ACCESSIBLE, INACCESSIBLE, UNMARKED
from oddsway.journeys.live.updates import (
    AlertUpdate,
    Descriptor,
    LiveFeed,
    Relation,
    StopChanges,
    StopUpdate,
    Subject,
    TripUpdate,
    VehicleMark,
)

_FIRST_TIME = 2**26  # 1972: a smaller number is a time of day, or a delay in the wrong field
_LAST_TIME = 2**37  # in milliseconds every date since 1974 is past this
_DAYS = range(719163, 2_300_000)  # the dates of those times
_SKIPPED, _NO_DATA = 1, 2
_DIFFERENTIAL = 1
_NOT_BOARDABLE = 6, 8  # of the occupancy: NOT_ACCEPTING_PASSENGERS and NOT_BOARDABLE
_NOBODY, _PHONE = 1, 2  # of pickup_type and drop_off_type
_WHEELCHAIR = {1: UNMARKED, 2: ACCESSIBLE, 3: INACCESSIBLE}  # 0 leaves the timetable's mark
_EFFECTS = {
    1: "no_service",
    2: "reduced_service",
    3: "significant_delays",
    4: "detour",
    5: "additional_service",
    6: "modified_service",
    7: "other_effect",
    9: "stop_moved",
    10: "no_effect",
    11: "accessibility_issue",
}


def parse_feed(data: bytes, name: str, timetable: str | None = None) -> LiveFeed:
    """Raises ``InputError`` unless the bytes are GTFS-Realtime. Entities that cannot be used are counted."""
    message = _message(data, name)
    trips, alerts, vehicles, unused = [], [], [], Counter[str]()
    for entity in message.entity:
        if entity.is_deleted:
            continue
        try:
            if entity.HasField("trip_update"):
                if entity.trip_update.trip.HasField("modified_trip") and not entity.trip_update.trip.trip_id:
                    unused["detour update"] += 1
                else:
                    trips.append(_trip_update(entity.trip_update))
            if entity.HasField("alert"):
                alerts.append(_alert(entity.alert))
            if entity.HasField("vehicle") and entity.vehicle.vehicle.wheelchair_accessible in _WHEELCHAIR:
                mark = _WHEELCHAIR[entity.vehicle.vehicle.wheelchair_accessible]
                vehicles.append(VehicleMark(_descriptor(entity.vehicle.trip), mark))
        except InputError:
            unused["malformed update"] += 1
        if entity.HasField("trip_modifications"):
            unused["detour"] += 1
        elif not entity.HasField("trip_update") and not entity.HasField("alert"):
            unused["vehicle position" if entity.HasField("vehicle") else "other item"] += 1
    return LiveFeed(
        name=name,
        timestamp=_timestamp(message),
        trips=_without_twins(trips),
        alerts=alerts,
        unused=unused,
        timetable=timetable,
        vehicles=vehicles,
        version=_text(message.header.feed_version),
        differential=message.header.incrementality == _DIFFERENTIAL,
    )


def timestamp_of(data: bytes, name: str) -> int | None:
    """The feed's timestamp, without the cost of reading its updates."""
    return _timestamp(_message(data, name))


def _message(data: bytes, name: str) -> Any:
    from google.protobuf.message import DecodeError

    message = feed_message_class()()
    try:
        message.ParseFromString(data)
    except (DecodeError, UnicodeDecodeError):
        message.Clear()
    if not message.HasField("header"):
        cause = mistake_in(data) or "it is damaged, cut off, or something else"
        raise InputError(f"{name}: not a GTFS-Realtime feed (a protocol buffer with a header): {cause}")
    return message


def _timestamp(message: Any) -> int | None:
    """The header's, which some feeds give in milliseconds; or else the newest update's."""
    given = message.header.timestamp
    return _sane(given if given < _LAST_TIME else given // 1000) or max(
        filter(None, (_sane(entity.trip_update.timestamp) for entity in message.entity)), default=None
    )


def _sane(time: int) -> int | None:
    return time if _FIRST_TIME < time < _LAST_TIME else None


def _without_twins(trips: list[TripUpdate]) -> list[TripUpdate]:
    """A feed may list a NEW or DUPLICATED trip again as ADDED, for older readers."""
    new = {trip.trip.trip_id for trip in trips if trip.relation == Relation.NEW}
    copies = [trip for trip in trips if trip.relation == Relation.DUPLICATED]
    new |= {trip.copy.trip_id for trip in copies}
    new.discard("")  # two trips with no id are not the same trip
    copied = {(trip.trip.trip_id, time) for trip in copies for time in (trip.copy.start_time, None)}
    return [
        trip
        for trip in trips
        if trip.relation != Relation.ADDED
        or not (trip.trip.trip_id in new or (trip.trip.trip_id, trip.trip.start_time) in copied)
    ]


def _text(value: str | bytes) -> str:
    """Protobuf gives bytes for text that is not UTF-8. Timetables' ids are read without their outer spaces."""
    return (value if isinstance(value, str) else value.decode(errors="replace")).strip()


@lru_cache(64)
def _day(text: str) -> int | None:
    day = cells.date(text).toordinal() if text else None
    if day and day not in _DAYS:
        raise InputError("the date is out of range")
    return day


@lru_cache(4096)
def _clock(text: str) -> int | None:
    return cells.clock(text) if text else None


def _descriptor(trip: Any) -> Descriptor:
    return Descriptor(
        trip_id=_text(trip.trip_id),
        route_id=_text(trip.route_id),
        direction=trip.direction_id if trip.HasField("direction_id") else None,
        day=_day(_text(trip.start_date)),
        start_time=_clock(_text(trip.start_time)),
    )


def _trip_update(update: Any) -> TripUpdate:
    try:
        relation = Relation(update.trip.schedule_relationship)
    except ValueError:
        raise InputError("the trip's relation to the schedule is of a later version") from None
    properties, vehicle = update.trip_properties, update.vehicle
    copy = Descriptor()
    if relation == Relation.DUPLICATED:
        day, time = _day(_text(properties.start_date)), _clock(_text(properties.start_time))
        copy = Descriptor(_text(properties.trip_id), day=day, start_time=time)
    listed = relation in (Relation.NEW, Relation.ADDED, Relation.REPLACEMENT)
    cancels = relation in (Relation.CANCELED, Relation.DELETED)
    try:
        stops = [_stop_update(stop, listed) for stop in update.stop_time_update]
    except InputError:
        if not cancels:
            raise
        stops = []
    return TripUpdate(
        trip=_descriptor(update.trip),
        relation=relation,
        stops=stops,
        delay=update.delay if update.HasField("delay") else None,
        measured_at=_sane(update.timestamp),
        vehicle_id=_text(vehicle.id or vehicle.label),
        headsign=_text(properties.trip_headsign),
        copy=copy,
        wheelchair=_WHEELCHAIR.get(vehicle.wheelchair_accessible),
    )


def _stop_update(stop: Any, listed: bool) -> StopUpdate:
    """A large feed has 100,000 of these, so no field is asked for twice."""
    arrival, departure, relation = stop.arrival, stop.departure, stop.schedule_relationship
    arrives, departs = arrival.time, departure.time
    if (arrives and not _FIRST_TIME < arrives < _LAST_TIME) or (departs and not _FIRST_TIME < departs < _LAST_TIME):
        if relation not in (_SKIPPED, _NO_DATA):
            raise InputError("the time is not in seconds since 1970")
        arrives = departs = 0
    changed = listed or stop.HasField("stop_time_properties") or stop.departure_occupancy_status in _NOT_BOARDABLE
    return StopUpdate(
        stop.stop_sequence or (0 if stop.HasField("stop_sequence") else None),
        _text(stop.stop_id),
        arrives or None,
        arrival.delay if arrival.HasField("delay") else None,
        departs or None,
        departure.delay if departure.HasField("delay") else None,
        relation == _SKIPPED,
        relation == _NO_DATA,
        _stop_changes(stop) if changed else None,
    )


def _stop_changes(stop: Any) -> StopChanges:
    properties = stop.stop_time_properties
    pickup = properties.pickup_type != _NOBODY if properties.HasField("pickup_type") else None
    return StopChanges(
        assigned_stop_id=_text(properties.assigned_stop_id),
        pickup=False if stop.departure_occupancy_status in _NOT_BOARDABLE else pickup,
        drop_off=properties.drop_off_type != _NOBODY if properties.HasField("drop_off_type") else None,
        must_book=_PHONE in (properties.pickup_type, properties.drop_off_type),
        due_arrival=_sane(stop.arrival.scheduled_time),
        due_departure=_sane(stop.departure.scheduled_time),
    )


def _alert(alert: Any) -> AlertUpdate:
    # The specification has active_period ignored beside either of the two fields that replace it.
    periods = alert.impact_period or alert.communication_period or alert.active_period
    if any(period.start >= _LAST_TIME for period in periods):
        raise InputError("the time is not in seconds since 1970")
    return AlertUpdate(
        header=_translation(alert.header_text),
        description=_translation(alert.description_text),
        effect=_EFFECTS.get(alert.effect, "unknown_effect"),
        periods=tuple((period.start, min(period.end or _LAST_TIME, _LAST_TIME)) for period in periods),
        subjects=[
            Subject(
                agency_id=_text(entity.agency_id),
                route_id=_text(entity.route_id),
                route_type=entity.route_type if entity.HasField("route_type") else None,
                direction=entity.direction_id if entity.HasField("direction_id") else None,
                trip=_descriptor(entity.trip) if entity.HasField("trip") else None,
                stop_id=_text(entity.stop_id),
            )
            for entity in alert.informed_entity
        ],
        notice_only=bool(alert.communication_period) and not alert.impact_period,
    )


def _translation(text: Any) -> str:
    """English, like the rest of a plan; else the text with no language; else the first."""

    def rank(translation: Any) -> tuple[bool, bool, bool]:
        language = _text(translation.language).lower()
        return language.endswith("html"), language.partition("-")[0] != "en", language != ""

    given = [translation for translation in text.translation if translation.text]
    return _text(min(given, key=rank).text) if given else ""
