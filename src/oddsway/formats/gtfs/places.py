"""agency.txt and stops.txt."""

import datetime as dt
from collections import defaultdict
from functools import partial

import numpy as np

from oddsway.base.arrays import NONE, Floats, Ints, int32s
from oddsway.base.errors import InputError, quoted
from oddsway.base.zones import time_zone
from oddsway.columns import cells
from oddsway.formats.gtfs.rows import CheckedRows
from oddsway.formats.gtfs.tables import FeedTables
from oddsway.formats.gtfs.translations import read_other_names
from oddsway.journeys.feed import geography
from oddsway.journeys.feed.stops import (
    ACCESSIBLE,
    BOARDING_AREA,
    INACCESSIBLE,
    ONE_PLACE_METRES,
    UNMARKED,
    Locations,
    Stops,
)

_STOP, _STATION = 0, 1
_LARGEST_GROUP = 1_000  # no station has so many platforms


def stops_by_id(stops: Stops, locations: Locations) -> dict[str, int]:
    """A boarding area's id stands for its platform."""
    index = dict(zip(stops.ids, range(len(stops)), strict=True))
    for row in np.flatnonzero((locations.kind == BOARDING_AREA) & (locations.parent != NONE)).tolist():
        index[locations.ids[row]] = locations.parent.item(row)
    return index


def read_agencies(feed: FeedTables) -> tuple[dt.tzinfo, str]:
    """The zone of all times in the feed, which every agency should give alike; and the only agency's id, or empty."""
    rows = feed.rows("agency.txt", "agency_timezone")
    zones = rows.table.optional("agency_timezone").parse(time_zone, None)
    distinct = list(dict.fromkeys(zone for zone in zones if zone))
    if not distinct:
        raise InputError(f"{feed.source}/agency.txt: no agency gives its agency_timezone")
    if len(distinct) > 1:
        feed.problems.not_modelled.append(f"agencies in different time zones (all times are read in {distinct[0]})")
    ids = set(rows.texts("agency_id"))
    return distinct[0], ids.pop() if len(ids) == 1 else ""


def _degrees(most: int, text: str) -> float:
    try:
        if abs(value := float(text.replace(",", ".").replace("−", "-"))) <= most:
            return value
    except ValueError:
        pass
    if text in cells.NO_VALUE:
        return np.nan
    raise InputError(f"{quoted(text)} is not from -{most} to {most} degrees")


def read_wheelchair(rows: CheckedRows, header: str) -> Ints:
    """A mark that cannot be read counts as none, and its row is kept."""
    return rows.values(header, lambda text: {"1": ACCESSIBLE, "2": INACCESSIBLE}.get(text, UNMARKED), UNMARKED)


def read_stops(feed: FeedTables, name: str, zone: dt.tzinfo) -> tuple[Stops, Locations]:
    rows = feed.rows("stops.txt", "stop_id")
    kind = rows.values("location_type", partial(cells.whole, most=BOARDING_AREA), _STOP)
    latitudes = rows.values("stop_lat", partial(_degrees, 90), np.nan, float)
    longitudes = rows.values("stop_lon", partial(_degrees, 180), np.nan, float)
    unknown = np.isnan(latitudes + longitudes) | ((latitudes == 0) & (longitudes == 0))
    latitudes[unknown] = longitudes[unknown] = np.nan
    points = geography.points(latitudes, longitudes)
    zones = rows.hints("stop_timezone", time_zone, zone, object)  # it only says how to show times
    parents = rows.texts("parent_station")
    marks = read_wheelchair(rows, "wheelchair_boarding")

    inside = rows.good & (kind > _STATION)
    rows.good &= ~inside
    index, kept = rows.keyed("stop_id")
    if not index:
        raise InputError(f"{feed.source}/stops.txt: it has no usable stops{feed.problems.examples()}")

    # A station that is named but missing is made up, with the details of its first platform.
    listed = len(kept)
    parent_of = {row: parents[row] for row in kept.tolist() if parents[row] and kind[row] == _STOP}
    missing = _missing_stations({row: parent for row, parent in parent_of.items() if parent not in index}, points)
    station_of = {row: index[parent] for row, parent in parent_of.items() if parent in index}
    for id_, platforms in missing.items():
        index[id_] = len(index)
        station_of |= dict.fromkeys(platforms, index[id_])
    kept = np.append(kept, int32s([platforms[0] for platforms in missing.values()]))
    own = np.arange(len(kept))
    station = _topmost(int32s([station_of.get(row, number) for number, row in enumerate(kept.tolist())]))

    ids, names = list(index), rows.texts("stop_name", kept)
    names = [names[stop] or names[parent] or ids[stop] for stop, parent in enumerate(station.tolist())]
    placed = np.where(unknown[kept], kept[station], kept)
    blank = [""] * len(missing)
    own_marks = np.where(own < listed, marks[kept], UNMARKED)
    stops = Stops(
        ids=ids,
        names=names,
        platforms=rows.texts("platform_code", kept[:listed]) + blank,
        feeds=[name] * len(ids),
        zones=zones[kept[station]].tolist(),  # a platform keeps its station's clock
        latitudes=latitudes[placed],
        longitudes=longitudes[placed],
        station=station,
        is_station=(kind[kept] == _STATION) | (own >= listed),
        codes=rows.texts("stop_code", kept[:listed]) + blank,
        other_names=read_other_names(feed, ids, names),
        wheelchair=int32s(np.where(own_marks == UNMARKED, own_marks[station], own_marks)),
        on_street=rows.values("stop_access", lambda text: text == "1", False, bool)[kept],
    )

    row_ids = rows.texts("stop_id")
    extra = {row_ids[row]: row for row in np.flatnonzero(inside).tolist() if row_ids[row] and row_ids[row] not in index}
    extra_rows = int32s(list(extra.values()))
    parent = int32s([index.get(parents[row], NONE) for row in extra.values()])
    borrowed = unknown[extra_rows] & (parent != NONE)
    inherits = (marks[extra_rows] == UNMARKED) & (parent != NONE)
    locations = Locations(
        ids=list(extra),
        names=rows.texts("stop_name", extra_rows),
        feeds=[name] * len(extra),
        kind=kind[extra_rows],
        parent=parent,
        latitudes=np.where(borrowed, stops.latitudes[parent], latitudes[extra_rows]),
        longitudes=np.where(borrowed, stops.longitudes[parent], longitudes[extra_rows]),
        wheelchair=np.where(inherits, stops.wheelchair[parent], marks[extra_rows]),
    )
    return stops, locations


def _missing_stations(parent_of: dict[int, str], points: Floats) -> dict[str, list[int]]:
    """The platforms of each missing parent: the most that stand around one of them, if they are over half.

    Otherwise the parent is a filler such as 0 or NULL, and joins nothing.
    """
    groups = defaultdict(list)
    for row, parent in parent_of.items():
        groups[parent].append(row)
    stations = {}
    for parent, rows in groups.items():
        if len(rows) > _LARGEST_GROUP:
            continue
        known = points[rows][np.isfinite(points[rows, 0])]
        if len(known) < 2:
            stations[parent] = rows
            continue
        near = ~(geography.metres(known[:, None], points[rows][None]) > ONE_PLACE_METRES)
        together = near[near.sum(axis=1).argmax()]
        if 2 * together.sum() > len(rows):
            stations[parent] = np.array(rows)[together].tolist()
    return stations


def _topmost(parent: Ints) -> Ints:
    """Some feeds nest platforms under platforms. A stop in a ring of parents has no station."""
    for _ in range(3):
        parent = parent[parent]
    return int32s(np.where(parent[parent] == parent, parent, np.arange(len(parent))))
