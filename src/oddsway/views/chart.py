"""Pictures as marks placed in percent, so that they fit any screen while their text keeps its size."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from oddsway.base.units import HOUR, MINUTE

_CLOCK_STEPS = [MINUTE * n for n in (1, 2, 5, 10, 15, 20, 30)] + [HOUR * n for n in (1, 2, 3, 6, 12, 24, 7 * 24)]


class Mark(NamedTuple):
    shape: str
    style: str
    x: float
    y: float
    to_x: float = 0
    to_y: float = 0
    size: float = 0
    text: str = ""


class Axis(NamedTuple):
    low: float
    high: float
    ticks: Sequence[tuple[float, str]] = ()
    title: str = ""

    def share(self, value: float) -> float:
        return 100 * (value - self.low) / (self.high - self.low) if self.high != self.low else 50


def number_axis(low: float, high: float, label: Callable[[float], str], title: str = "", least_step: float = 0) -> Axis:
    """Widened to round numbers."""
    rough = max((high - low) / 5, least_step) or abs(high) / 5 or 1
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * (1 - 1e-9))
    first = math.floor(low / step + 1e-9)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    return Axis(first * step, last * step, [(n * step, label(n * step)) for n in range(first, last + 1)], title)


def minutes_axis(most: float, title: str) -> Axis:
    return number_axis(0, most, lambda minutes: f"{minutes:g}", title, least_step=1)


def percent_axis(low: float, high: float, title: str = "") -> Axis:
    return number_axis(low, high, lambda share: f"{share * 100:.6g}%", title)


def clock_axis(low: float, high: float, label: Callable[[float], str], offset: float = 0, title: str = "") -> Axis:
    """Seconds, with ticks at round times on a clock that is ``offset`` ahead of them."""
    margin = max((high - low) * 0.03, MINUTE)
    low, high = low - margin, high + margin
    step = next((step for step in _CLOCK_STEPS if (high - low) / step <= 5.5), _CLOCK_STEPS[-1])
    ticks = [n * step - offset for n in range(math.ceil((low + offset) / step), int((high + offset) // step) + 1)]
    return Axis(low, high, [(tick, label(tick)) for tick in ticks], title)


@dataclass
class Chart:
    heading: str
    caption: str
    x: Axis
    y: Axis
    height: int = 200
    aspect: float | None = None
    """Width over height, for a map."""
    marks: list[Mark] = field(default_factory=list)

    def _add(self, shape: str, style: str, *points: tuple[float, float], size: float = 0, text: str = "") -> None:
        placed = [round(share, 2) for x, y in points for share in (self.x.share(x), 100 - self.y.share(y))]
        x, y, to_x, to_y = (placed * 2)[:4]
        self.marks.append(Mark(shape, style, x, y, to_x, to_y, round(size, 2), text))

    def line(
        self, points: Sequence[tuple[float, float]], style: str = "main", width: float = 2.5, tip: str = ""
    ) -> None:
        for pair in pairwise(points):
            self._add("line", style, *pair, size=width, text=tip)

    def dot(self, x: float, y: float, style: str = "main", radius: float = 4, tip: str = "") -> None:
        self._add("dot", style, (x, y), size=radius, text=tip)

    def bar(self, left: float, right: float, top: float, style: str = "main", tip: str = "") -> None:
        self._add("bar", style, (left, top), (right, self.y.low), text=tip)

    def label(self, x: float, y: float, text: str, style: str = "") -> None:
        """Just above the point, and turned inwards near the edges."""
        across = self.x.share(x)
        anchor = "start" if across < 22 else "end" if across > 78 else "middle"
        self._add("label", f"{anchor} {style}", (x, y), text=text if len(text) <= 42 else text[:41] + "…")

    def deadline(self, x: float, text: str) -> None:
        self.line([(x, self.y.low), (x, self.y.high)], "limit dashed", 1.5)
        self.label(x, self.y.high, text, "limit")
