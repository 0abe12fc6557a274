"""When to leave, and how much earlier that is than the schedule says, as two maps."""

import math

import numpy as np

from oddsway.base.handle import inner
from oddsway.studies.bands import Band
from oddsway.studies.reach import Reach
from oddsway.views.maps.frame import Frame
from oddsway.views.maps.lettering import Lettering, shortened
from oddsway.views.maps.outlines import Outlines
from oddsway.views.maps.picture import MapPicture, Sheet
from oddsway.views.maps.shading import UNITS_A_PIXEL, UNSURE, Backdrop, Shade, frame_around, styles_of
from oddsway.views.reach import leave_by
from oddsway.views.report import percent

_TOLERANCE = 0.5 / UNITS_A_PIXEL
_LONGEST_NAME = 16
"""A longer name for the destination would hide the nearest bands. The title has it."""
_SPECK_PIXELS = 4
"""Where every area is smaller, as around the stations of a country, each is outlined so thickly."""
_STOPS_NAMED, _STOPS_TRIED = 14, 100


def maps_of(reach: Reach) -> list[MapPicture]:
    contents, sure = inner(reach), percent(reach.confidence)
    bands, goal = contents.bands, contents.destination
    rings = [polygon[0] for band in (*bands.schedule_minutes, *bands.minutes) for polygon in band.polygons]
    if not rings:
        return []
    frame = frame_around(np.vstack(rings)[:, ::-1])
    own, lettering = Sheet(frame, 1), Lettering(frame)
    if not math.isnan(goal.latitude):
        x, y = frame.pixels(np.array([goal.latitude]), np.array([goal.longitude]))[0].tolist()
        own.pin("goal", x, y, radius=6)
        lettering.reserve(x, y, 6)
        if len(goal.name) <= _LONGEST_NAME:
            lettering.write_beside(own, "name", x, y, goal.name, 14)
    if not contents.streets:
        _name_some_stops(reach, own, lettering)
    backdrop = Backdrop(contents.streets, own, lettering)

    unsure = [
        Shade(UNSURE, f"Not {sure} sure within {band.high:g} min", _outlines(band, frame))
        for band in bands.schedule_only
        if band.polygons
    ]
    times = [
        Shade(style, f"{leave_by(reach, band.high)} ({band.high:g} min)", _outlines(band, frame))
        for band, style in zip(bands.minutes, styles_of("amount", len(bands.minutes)), strict=True)
    ]
    extras = [
        Shade(style, _extra(band), _outlines(band, frame))
        for band, style in zip(bands.extra_minutes, styles_of("loss", len(bands.extra_minutes)), strict=True)
    ]
    are_specks = all(np.ptp(frame.pixels(*ring.T[::-1]), axis=0).max() < _SPECK_PIXELS for ring in rings)
    width = _SPECK_PIXELS if are_specks else 0.5
    return [
        backdrop.shaded(f"When to leave to be {sure} sure", times + unsure, "area", width),
        backdrop.shaded("How much earlier that is than the schedule says", extras + unsure, "area", width),
    ]


def _extra(band: Band) -> str:
    return f"{band.low:g} min or more" if band.high == math.inf else f"{band.low:g}–{band.high:g} min"


def _outlines(band: Band, frame: Frame) -> Outlines:
    degrees = Outlines.of([ring for polygon in band.polygons for ring in polygon])
    return Outlines(frame.pixels(*degrees.points.T[::-1]), degrees.part).thinned(_TOLERANCE)


def _name_some_stops(reach: Reach, sheet: Sheet, lettering: Lettering) -> None:
    """They give bearings where there are no streets."""
    stops = inner(reach).stops
    lettering.dots_named.add(shortened(reach.destination))
    placed = np.flatnonzero(np.isfinite(stops.positions[:, 0]))
    tried = np.random.default_rng(0).permutation(placed)[:_STOPS_TRIED]
    for stop, (x, y) in zip(tried.tolist(), sheet.frame.pixels(*stops.positions[tried].T).tolist(), strict=True):
        if len(lettering.dots_named) > _STOPS_NAMED:
            return
        lettering.reserve(x, y, 1.5)
        if lettering.write_beside(sheet, "stop-name", x, y, shortened(stops.names[stop]), 11):
            sheet.pin("passed", x, y, radius=1.5)
            lettering.reserve(x, y, 24)
