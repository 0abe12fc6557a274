"""A plan on the map: its rides, its walks, and its fallbacks in a lighter line."""

import math
from collections.abc import Sequence

import numpy as np

from oddsway.base.arrays import Floats
from oddsway.base.handle import inner
from oddsway.journeys.feed.shapes import Course
from oddsway.journeys.query.ground import Trace
from oddsway.journeys.query.itinerary import Step, Stop
from oddsway.journeys.query.places import Location
from oddsway.journeys.query.plan import Plan
from oddsway.views import line_colours
from oddsway.views.maps.base import base_sheet
from oddsway.views.maps.frame import Frame
from oddsway.views.maps.lettering import Lettering
from oddsway.views.maps.outlines import Outlines
from oddsway.views.maps.picture import MapPicture, Sheet

_WIDTH, _HEIGHTS, _MARGIN = 340, (310, 390), 40
"""For a phone. On a wider screen the picture is stretched."""
_UNITS_A_PIXEL = 200
_MOST_POINTS = 8_000
_SAME_SPOT = 9
"""Pixels within which two dots would run together."""


def map_of(plan: Plan) -> MapPicture | None:
    """None where an end or a change has no position, or there are neither rides nor streets."""
    question, ground = inner(plan).question, inner(plan).ground
    steps, streets = [trace.step for trace in ground.rides], ground.streets
    stops = [stop for step in steps for stop in (step.from_stop, step.to_stop)]
    places: list[Location | Stop] = [question.origin, *stops, question.destination]
    visited = np.array([(place.latitude, place.longitude) for place in places])
    if not (steps or streets) or np.isnan(visited).any():
        return None
    rides = [_line(trace) for trace in ground.rides]
    fallbacks = [(trace.step, line) for trace in ground.fallbacks if len(line := _line(trace)) > 1]
    walks = [np.array(walk.line) for walk in ground.walks if walk.metres > 0 and len(walk.line) > 1]
    frame = Frame.around(np.vstack([visited, *rides, *walks]), _WIDTH, _HEIGHTS, _MARGIN)
    sheet, lettering = Sheet(frame, _UNITS_A_PIXEL), Lettering(frame)
    most_points = _MOST_POINTS // (len(rides) + len(fallbacks) + 1)

    for step, line in fallbacks:
        title = f"Fallback: {_title(step)}"
        sheet.draw(f"fallback {_style(step, 0)}", _outlines([line], frame, most_points), 3, title)
    walked = _outlines(walks, frame, most_points)
    sheet.draw("walk", walked, 4, "Walk")
    lettering.keep_clear(walked)
    for number, (step, line) in enumerate(zip(steps, rides, strict=True)):
        outlines = _outlines([line], frame, most_points)
        sheet.draw("casing", outlines, 8.5)
        sheet.draw(f"ride {_style(step, number)}", outlines, 5.5, _title(step))
        lettering.keep_clear(outlines)
    for trace in ground.rides:
        _mark_passed_stops(sheet, trace.courses)
    names = [question.origin.name, *(stop.station_name for stop in stops), question.destination.name]
    _mark_ends_and_changes(sheet, lettering, frame.pixels(*visited.T).tolist(), names)
    lettering.keep_clear(Outlines.of([frame.pixels(*line.T) for _, line in fallbacks]).cropped(frame))

    key = [("walk", "Walk")] if len(walked.part) else []
    if fallbacks:
        key.append(("fallback", "Fallback"))
    services = [step.service for step in (*steps, *(step for step, _ in fallbacks))]
    return MapPicture(
        f"Map of the way from {names[0]} to {names[-1]}, with north at the top",
        base_sheet(streets, frame, lettering),
        sheet,
        streets.credit if streets else "",
        tuple(key),
        line_colours.style_sheet([each.colour for each in services], [each.text_colour for each in services]),
    )


def _line(trace: Trace) -> Floats:
    return np.vstack([course.line() for course in trace.courses])


def _style(step: Step, number: int) -> str:
    return line_colours.class_name(step.service.colour, step.service.text_colour, number)


def _title(step: Step) -> str:
    return f"{step.service.line or 'Ride'} from {step.from_stop.name} to {step.to_stop.name}"


def _outlines(lines: Sequence[Floats], frame: Frame, most_points: int) -> Outlines:
    """Much finer than the frame needs, since the script magnifies them."""
    tolerance = 2 / _UNITS_A_PIXEL
    outlines = Outlines.of([frame.pixels(*line.T) for line in lines]).thinned(tolerance)
    while len(outlines.part) > most_points and tolerance < 1:
        tolerance *= 3
        outlines = outlines.thinned(tolerance)
    return outlines


def _mark_passed_stops(sheet: Sheet, courses: Sequence[Course]) -> None:
    """None where they would run together."""
    spots = sheet.frame.pixels(*np.vstack([course.stops for course in courses]).T)
    if np.hypot(*np.diff(spots, axis=0).T).sum() >= _SAME_SPOT * len(spots):
        for x, y in spots[1:-1].tolist():
            sheet.pin("passed", x, y, radius=1.5)


def _mark_ends_and_changes(sheet: Sheet, lettering: Lettering, spots: list[list[float]], names: list[str]) -> None:
    """Every one has its dot. A name is written once, and the ends' names have the first choice of room."""
    dots = [("change", 4.5, spot) for spot in spots[1:-1]] + [("start", 6, spots[0]), ("goal", 7, spots[-1])]
    for style, radius, (x, y) in dots:
        sheet.pin(style, x, y, radius=radius)
        lettering.reserve(x, y, radius)
    named: list[list[float]] = []
    ends = 0, len(spots) - 1
    for index in (*ends, *range(1, len(spots) - 1)):
        x, y = spots[index]
        is_apart = all(math.dist((x, y), other) > _SAME_SPOT for other in named)
        if is_apart and lettering.write_beside(sheet, "name", x, y, names[index], 14, may_cover=index in ends):
            named.append(spots[index])
