"""agency.txt and stops.txt."""

import datetime as dt
import zoneinfo
from contextlib import suppress
from functools import partial

import numpy as np

from oddsway import cells
from oddsway.arrays import int32s
from oddsway.errors import InputError, quoted
from oddsway.formats.gtfs.feed import Feed
from oddsway.journeys.feed.stops import Stops

_STOP, _STATION = 0, 1


def parse_zone(name: str) -> dt.tzinfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{quoted(name)} is not a time zone, such as Europe/Berlin") from None


def read_zone(feed: Feed) -> dt.tzinfo:
    """The zone of all times in the feed. The specification has every agency give the same."""
    zones = feed.rows("agency.txt", "agency_timezone").table.optional("agency_timezone").parse(parse_zone, None)
    distinct = list(dict.fromkeys(zone for zone in zones if zone))
    if not distinct:
        raise InputError(f"{feed.source}/agency.txt: no agency gives its agency_timezone")
    if len(distinct) > 1:
        feed.not_modelled(f"agencies in different time zones (all times are read in {distinct[0]})")
    return distinct[0]


def _degrees(text: str, most: int) -> float:
    with suppress(ValueError):
        if abs(value := float(text.replace(",", "."))) <= most:
            return value
    raise InputError(f"{quoted(text)} is not from -{most} to {most} degrees")


def read_stops(feed: Feed, name: str, zone: dt.tzinfo) -> tuple[Stops, dict[str, int]]:
    rows = feed.rows("stops.txt", "stop_id")
    kind = rows.values("location_type", partial(cells.whole, most=4), _STOP)
    rows.good &= kind <= _STATION  # entrances and the like are of no use without pathways
    latitudes = rows.values("stop_lat", partial(_degrees, most=90), np.nan, float)
    longitudes = rows.values("stop_lon", partial(_degrees, most=180), np.nan, float)
    own_zones = rows.values("stop_timezone", partial(_zone_or, default=zone), zone, object)
    index, kept = rows.keyed("stop_id")
    if not kept:
        raise InputError(f"{feed.source}/stops.txt: it has no usable stops")

    # A parent that is named but missing still groups its platforms. It borrows the first one's details.
    parents = rows.texts("parent_station")
    listed = len(kept)
    for row in kept[:listed]:
        if parents[row] and kind[row] == _STOP and parents[row] not in index:
            index[parents[row]] = len(kept)
            kept.append(row)
    is_station = (kind[kept] == _STATION) | (np.arange(len(kept)) >= listed)
    own = np.arange(len(kept))
    station = np.where(is_station, own, int32s([index.get(parents[row], number) for number, row in enumerate(kept)]))
    for _ in range(3):  # some feeds nest platforms under platforms
        station = station[station]
    station = np.where(station[station] == station, station, own)

    unknown = np.isnan(latitudes + longitudes) | ((latitudes == 0) & (longitudes == 0))
    positions = [np.where(unknown, np.nan, degrees)[kept] for degrees in (latitudes, longitudes)]
    positions = [np.where(np.isnan(degrees), degrees[station], degrees) for degrees in positions]
    names, platforms, ids = rows.texts("stop_name"), rows.texts("platform_code"), list(index)
    codes = rows.texts("stop_code")
    # A platform keeps its station's clock.
    zones = own_zones[kept][station].tolist()
    named = [names[row] or names[kept[station[number]]] or ids[number] for number, row in enumerate(kept)]
    stops = Stops(
        ids,
        named,
        [platforms[row] for row in kept],
        [name] * len(ids),
        zones,
        positions[0],
        positions[1],
        int32s(station),
        is_station,
        [codes[row] for row in kept],
        [""] * len(ids),
    )
    return stops, index


def _zone_or(name: str, default: dt.tzinfo) -> dt.tzinfo:
    """A stop's zone only says how to show its times, so a wrong one is not worth the stop."""
    try:
        return parse_zone(name)
    except InputError:
        return default
