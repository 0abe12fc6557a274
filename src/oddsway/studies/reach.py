"""When to leave from everywhere for one destination and deadline, and where that differs most from the schedule."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from oddsway.base.arrays import Floats, int32s
from oddsway.base.errors import InputError, warn
from oddsway.base.result import ColumnUse, Result
from oddsway.base.units import MINUTE
from oddsway.columns import cells
from oddsway.journeys.odds.rules import Odds
from oddsway.journeys.query import ends
from oddsway.journeys.query.options import Asked
from oddsway.journeys.query.places import Location, locate
from oddsway.journeys.query.times import Time, local
from oddsway.journeys.scan._lanes import TOO_LONG, LaneScan
from oddsway.journeys.streets.street_map import StreetMap
from oddsway.journeys.timetable.connections import Adjacency
from oddsway.journeys.timetable.timetable import LoadedTimetable, Timetable, require_timetable
from oddsway.journeys.walking.pairs import Pairs
from oddsway.journeys.walking.spread import Surface
from oddsway.journeys.walking.walker import Points
from oddsway.studies.bands import Band, PointGrid
from oddsway.studies.terms import Study, asked_among

_MOST_BANDS, _MOST_EXTRA_BANDS = 8, 6
_BAND_MINUTES = (1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 360)
_LONGEST_STEP = 120
"""Metres from a way up to which the ground is coloured."""


class StopTimes(NamedTuple):
    """The stations, and stops without one, that are in reach. Minutes are infinite past the longest."""

    ids: list[str]
    names: list[str]
    positions: Floats
    minutes: Floats
    schedule_minutes: Floats


class Bands(NamedTuple):
    """Each field is a measure of the GeoJSON."""

    schedule_minutes: Sequence[Band] = ()
    extra_minutes: Sequence[Band] = ()
    schedule_only: Sequence[Band] = ()
    """In reach by the schedule, but not so surely."""
    minutes: Sequence[Band] = ()


class ReachMap(NamedTuple):
    """What a ``Reach`` holds."""

    destination: Location
    stops: StopTimes
    bands: Bands
    streets: StreetMap | None
    columns: tuple[ColumnUse, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Reach(Result):
    """What ``reach`` found. ``longest`` is minutes."""

    _view = "reach"

    destination: str
    arrive_by: dt.datetime
    confidence: float
    longest: float
    odds_assumed: bool
    _inner: ReachMap = field(kw_only=True)

    def to_frame(self) -> pl.DataFrame:
        """A row for each stop in reach, nearest first, with its ``minutes`` and ``schedule_minutes``."""
        stops = self._inner.stops
        numbers = {"latitude": stops.positions[:, 0], "longitude": stops.positions[:, 1]}
        numbers |= {"minutes": stops.minutes, "schedule_minutes": stops.schedule_minutes}
        known = {name: np.where(np.isfinite(column), column, np.nan) for name, column in numbers.items()}
        texts = {"id": pl.Series(stops.ids, dtype=pl.String), "name": pl.Series(stops.names, dtype=pl.String)}
        return pl.DataFrame(texts | known, nan_to_null=True)

    def to_geojson(self) -> dict[str, Any]:
        """The bands, as the FeatureCollection that ``--output`` writes."""
        features = []
        for measure, bands in self._inner.bands._asdict().items():
            for band in bands:
                if not band.polygons:
                    continue
                leave = None if measure == "extra_minutes" else leave_time(self, band.high).isoformat()
                high = band.high if band.high < math.inf else None
                rings = [[ring.round(9).tolist() for ring in polygon] for polygon in band.polygons]
                features.append(
                    {
                        "type": "Feature",
                        "properties": {"measure": measure, "over": band.low, "up_to": high, "leave_by": leave},
                        "geometry": {"type": "MultiPolygon", "coordinates": rings},
                    }
                )
        credit = {"attribution": self._inner.streets.credit} if self._inner.streets else {}
        return {"type": "FeatureCollection", **credit, "features": features}


def leave_time(found: Reach, minutes: float) -> dt.datetime:
    """On the destination's clock."""
    return local(found.arrive_by.timestamp() - MINUTE * minutes, found.arrive_by.tzinfo or dt.UTC)


def reach(
    timetable: Timetable,
    destination: str | tuple[float, float],
    *,
    arrive_by: Time,
    confidence: float | None = None,
    longest: float | None = None,
    date: str | dt.date | None = None,
    odds: Odds | None = None,
    wheelchair: bool = False,
    modes: Iterable[str] | None = None,
    avoid_lines: Iterable[str] = (),
    avoid_stops: Iterable[str] = (),
    spare: int = 0,
) -> Reach:
    """Map the minutes to allow from everywhere, beside those by the schedule.

    It costs two scans of the connections and two searches of the streets. The other arguments are those of
    ``plan_journey``.

    Parameters
    ----------
    confidence
        The chance of being on time that the minutes give; 0.95 if left out.
    longest
        Minutes past which a place is out of reach; 120 if left out.

    Raises
    ------
    InputError
        If the destination is unknown or ambiguous.
    """
    asked = asked_among(locals())
    return reach_asked(require_timetable(timetable), asked, longest)


def reach_asked(timetable: LoadedTimetable, asked: Asked, longest: object) -> Reach:
    if asked.destination is None:
        raise InputError("say where the journeys end", field="to")
    goal = cells.argument("to", lambda given: locate(timetable, given), asked.destination)
    study = Study(timetable, asked, goal.zone, longest)
    terms = study.terms
    last = ends.many_end_walks(timetable, terms.traveller, [goal], leaving=False)
    onward = _seconds_from_stops(study, goal, last)
    stops, bands = _stop_times(study, onward, last), _bands(study, goal, onward)
    contents = ReachMap(goal, stops, bands, timetable.streets, study.columns)
    deadline = local(terms.deadlines[0], goal.zone)
    return Reach(goal.name, deadline, terms.confidence, terms.longest / MINUTE, study.odds_assumed, _inner=contents)


def _seconds_from_stops(study: Study, goal: Location, last: Pairs) -> Floats:
    """With the odds and by the schedule: the seconds to allow once a first walk has ended at each stop."""
    terms, count = study.terms, len(study.timetable.schedule.stops)
    egress, stops = Adjacency.of(1, last.here, last.there, int32s(last.cost)), np.arange(count)
    at_stops = Adjacency.of(count, stops, stops, np.full(count, terms.traveller.spare))
    seconds = np.empty((2, count))
    for row, scan_input in zip(seconds, (study.with_odds(keep=True), study.by_schedule(keep=True)), strict=True):
        scan = LaneScan(scan_input)
        scan.scan(egress, range(1), terms.since, terms.deadlines[0])
        row[:] = scan.seconds_to_allow(at_stops, terms.least_chance)[0]
    seconds[:, goal.stops] = 0
    return np.where(seconds < TOO_LONG, seconds, np.inf)


def _stop_times(study: Study, onward: Floats, last: Pairs) -> StopTimes:
    timetable, terms = study.timetable, study.terms
    stops = timetable.schedule.stops
    numbers = stops.places()
    first = ends.stop_end_walks(timetable, terms.traveller, int32s(np.arange(len(stops))), leaving=True)
    seconds = np.full((2, len(stops)), np.inf)
    for least, from_stop in zip(seconds, onward, strict=True):
        np.minimum.at(least, stops.station[first.here], first.cost + from_stop[first.there])
        np.minimum.at(least, stops.station[last.there], last.cost)
    seconds[seconds > terms.longest] = np.inf
    numbers = numbers[np.isfinite(seconds[:, numbers]).any(axis=0)]
    numbers = numbers[np.lexsort(seconds[::-1, numbers])]
    ids, names = ([texts[stop] for stop in numbers.tolist()] for texts in (stops.unique_ids, stops.names))
    positions = np.column_stack([stops.latitudes[numbers], stops.longitudes[numbers]])
    return StopTimes(ids, names, positions, *seconds[:, numbers] / MINUTE)


def _bands(study: Study, goal: Location, onward: Floats) -> Bands:
    terms, traveller = study.terms, study.terms.traveller
    doors = [_doors(study, goal, seconds) for seconds in onward]
    latitudes, longitudes = np.hstack([points for points, _ in doors])
    if not len(latitudes):
        warn("the timetable gives no positions for these stops, so there is no map")
        return Bands()
    walk = min(traveller.max_end_walk, terms.longest * traveller.walking.speed)
    grid = PointGrid((latitudes, longitudes), walk)
    surface = Surface(study.timetable.streets, traveller.walking, grid.points(), walk, max(_LONGEST_STEP, grid.spacing))
    on_grid = []
    for points, seconds in doors:
        least = surface.least_seconds(points, seconds, terms.longest)
        if 3 * grid.spacing > walk:
            least = grid.with_doors(least, points, seconds)
        on_grid.append(least / MINUTE)
    minutes, by_schedule = on_grid
    is_sure, is_scheduled = np.isfinite(on_grid)
    extra = np.subtract(minutes, by_schedule, out=np.full(len(minutes), np.inf), where=is_sure & is_scheduled)
    longest = terms.longest / MINUTE
    levels = [min(level, longest) for level in _levels(np.hstack(on_grid), 100, _MOST_BANDS)]
    extra_levels = _levels(extra, 98, _MOST_EXTRA_BANDS)
    if len(extra_levels) > 2:  # the open band takes the place of the last, but never of the only one
        extra_levels.pop()
    return Bands(
        schedule_minutes=grid.bands(by_schedule, levels),
        extra_minutes=grid.bands(extra, [*extra_levels, math.inf]),
        schedule_only=grid.bands(np.where(is_sure, np.inf, by_schedule), [0, longest]),
        minutes=grid.bands(minutes, levels),
    )


def _doors(study: Study, goal: Location, onward: Floats) -> tuple[Points, Floats]:
    """Where a first walk may end, and the seconds to allow from there."""
    stops = np.flatnonzero(onward <= study.terms.longest)
    points, seconds = study.timetable.walker.doors_to(study.terms.traveller.walking, stops, onward[stops])
    if not goal.is_point:
        return points, seconds
    return (np.append(points[0], goal.latitude), np.append(points[1], goal.longitude)), np.append(seconds, 0)


def _levels(minutes: Floats, percentile: float, most_bands: int) -> list[float]:
    """Round and even steps from 0, which take in that percentile of the finite minutes."""
    finite = minutes[np.isfinite(minutes)]
    top = float(np.percentile(finite, percentile)) if len(finite) else 0
    step = next((step for step in _BAND_MINUTES if step * most_bands >= top), math.ceil(top / most_bands))
    return [step * number for number in range(max(math.ceil(top / step), 1) + 1)]
