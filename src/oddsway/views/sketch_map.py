"""A journey's main route, drawn from its stops' positions with north at the top."""

import math
import unicodedata
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from oddsway.journeys.feed.geography import EARTH_RADIUS
from oddsway.journeys.query.details import Details
from oddsway.journeys.query.itinerary import Stop
from oddsway.journeys.query.places import Location
from oddsway.views.line_colours import class_name

Point = tuple[float, float]
Box = tuple[float, float, float, float]

WIDTH = 340
_TALLEST, _SHORTEST = 300, 130
_MARGIN = 38
_LEAST_METRES = 300
"""The map shows at least this much, so that a short ride is not drawn as a long one."""
_LETTER_WIDTH, _LETTER_HEIGHT = 6.7, 14
_LONGEST_LABEL = 26
_SAME_SPOT = 9


class Path(NamedTuple):
    style: str
    points: list[Point]

    @property
    def stops(self) -> list[Point]:
        """Those passed on the way; none where they would run together."""
        length = sum(math.dist(*pair) for pair in pairwise(self.points))
        return self.points[1:-1] if length >= _SAME_SPOT * len(self.points) else []


class Label(NamedTuple):
    text: str
    x: float
    y: float
    """Of the middle of its baseline."""


class SketchMap(NamedTuple):
    height: int
    rides: list[Path]
    walks: list[tuple[Point, Point]]
    ends: list[Point]
    changes: list[Point]
    labels: list[Label]
    scale: tuple[float, str]
    """The length of a bar, and the distance that it stands for."""
    width: int = WIDTH


class _Projection:
    def __init__(self, positions: list[Point]) -> None:
        self._longitude = positions[0][1]
        self._squeeze = math.cos(math.radians(sum(latitude for latitude, _ in positions) / len(positions)))
        east, south = zip(*map(self._metres, positions), strict=True)
        across, down = max(east) - min(east), max(south) - min(south)
        self.per_metre = min(
            (WIDTH - 2 * _MARGIN) / max(across, _LEAST_METRES), (_TALLEST - 2 * _MARGIN) / max(down, _LEAST_METRES)
        )
        self.height = max(round(down * self.per_metre) + 2 * _MARGIN, _SHORTEST)
        self._middle = (max(east) + min(east)) / 2, (max(south) + min(south)) / 2

    def _metres(self, position: Point) -> Point:
        east = (position[1] - self._longitude + 180) % 360 - 180  # also across the date line
        return EARTH_RADIUS * math.radians(east) * self._squeeze, -EARTH_RADIUS * math.radians(position[0])

    def __call__(self, position: Point) -> Point:
        x, y = (
            (own - middle) * self.per_metre for own, middle in zip(self._metres(position), self._middle, strict=True)
        )
        return round(WIDTH / 2 + x, 1), round(self.height / 2 + y, 1)


def _position(place: Stop | Location) -> Point:
    return place.latitude, place.longitude


def sketch_map(details: Details, origin_name: str, destination_name: str) -> SketchMap | None:
    """None where there is no ride, or a stop to get on or off at has no position."""
    question, itinerary = details.question, details.itinerary
    steps = itinerary.steps[: itinerary.main_steps]
    stops = [stop for step in steps for stop in (step.from_stop, step.to_stop)]
    visited = [_position(question.origin), *map(_position, stops), _position(question.destination)]
    if not steps or any(math.isnan(latitude + longitude) for latitude, longitude in visited):
        return None
    paths = [[each for each in path if not math.isnan(sum(each))] for path in itinerary.paths]
    project = _Projection([*visited, *(each for path in paths for each in path)])
    rides = [
        Path(class_name(step.service.colour, step.service.text_colour, ride), [project(each) for each in path])
        for ride, (step, path) in enumerate(zip(steps, paths, strict=True))
    ]
    spots = [project(each) for each in visited]
    walks = [pair for pair in zip(spots[::2], spots[1::2], strict=True) if math.dist(*pair) > _SAME_SPOT / 2]
    named = {spots[0]: origin_name, spots[-1]: destination_name}
    for stop, spot in zip(stops, spots[1:-1], strict=True):
        if all(math.dist(spot, other) > _SAME_SPOT for other in named):
            named[spot] = stop.station_name
    scale = _scale(project.per_metre)
    lines = [*walks, *(pair for ride in rides for pair in pairwise(ride.points))]
    labels = _labels(named, lines, project.height, scale[0])
    return SketchMap(project.height, rides, walks, [spots[0], spots[-1]], list(named)[2:], labels, scale)


def _scale(per_metre: float) -> tuple[float, str]:
    most = WIDTH / 5 / per_metre
    power = 10 ** math.floor(math.log10(most))
    metres = next(power * factor for factor in (5, 2, 1) if power * factor <= most)
    return round(metres * per_metre, 1), f"{metres // 1000:,} km" if metres >= 1000 else f"{metres} m"


def _width_in_letters(text: str) -> float:
    return sum(1.85 if unicodedata.east_asian_width(each) in "WF" else 1.2 if each.isupper() else 1 for each in text)


def _shortened(name: str) -> str:
    kept = name[: 2 * _LONGEST_LABEL]
    while _width_in_letters(kept) > _LONGEST_LABEL:
        kept = kept[:-1]
    return name if kept == name else kept.rstrip() + "…"


def _labels(named: dict[Point, str], lines: list[tuple[Point, Point]], height: int, scale_bar: float) -> list[Label]:
    """Each goes where it covers least of the route. One that could only cover another label is left out."""
    route = [
        (x + (to_x - x) * part / parts, y + (to_y - y) * part / parts)
        for (x, y), (to_x, to_y) in lines
        for parts in [math.ceil(math.dist((x, y), (to_x, to_y)) / 4) + 1]
        for part in range(parts)
    ]
    taken: list[Box] = [(x - 6, y - 6, x + 6, y + 6) for x, y in named]
    taken.append((0, height - 22, scale_bar + 60, height))
    labels: list[Label] = []
    for spot, name in named.items():
        text = _shortened(name)
        free = [box for box in _boxes_around(spot, text) if not any(_overlap(box, other) for other in taken)]
        if free and all(text != label.text for label in labels):
            best = min(free, key=lambda box: sum(_overlap(box, (x - 3, y - 3, x + 3, y + 3)) for x, y in route))
            taken.append(best)
            labels.append(Label(text, round((best[0] + best[2]) / 2, 1), round(best[3] - 3, 1)))
    return labels


def _boxes_around(spot: Point, text: str) -> Iterator[Box]:
    (x, y), width = spot, _width_in_letters(text) * _LETTER_WIDTH
    lefts = x - width / 2, x + 11, x - 11 - width
    tops = y - _LETTER_HEIGHT / 2, y - 9 - _LETTER_HEIGHT, y + 9
    for top, wanted in product(tops, lefts):
        left = min(max(wanted, 6), WIDTH - 6 - width)
        yield left, top, left + width, top + _LETTER_HEIGHT


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
