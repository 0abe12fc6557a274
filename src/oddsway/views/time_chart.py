"""Rides drawn against time, a row for each stop."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from oddsway.views.chart import Axis, Chart

_MOST_ROWS = 16
_ROW_HEIGHT = 42


class RideLine(NamedTuple):
    start: Hashable
    departs: float
    end: Hashable
    arrives: float
    weight: float
    """From 0 to 1."""
    style: str
    tip: str = ""


def fitting(strokes: Sequence[RideLine]) -> list[RideLine]:
    """As many of the first strokes as keep the rows few enough to read."""
    rows: set[Hashable] = set()
    kept = []
    for stroke in strokes:
        if len(rows | {stroke.start, stroke.end}) <= _MOST_ROWS:
            rows |= {stroke.start, stroke.end}
            kept.append(stroke)
    return kept


def time_chart(
    heading: str,
    caption: str,
    time: Axis,
    rows: Sequence[Hashable],
    strokes: Sequence[RideLine],
    deadline: float | None = None,
) -> Chart:
    """``rows`` are the stops from top to bottom. Their names keep clear of a ``deadline``."""
    right = time.high if deadline is None else deadline - 0.02 * (time.high - time.low)
    if time.share(right) < 80:
        right = time.high
    level = {stop: -index for index, stop in enumerate(rows)}
    chart = Chart(heading, caption, time, Axis(0.7 - len(rows), 0.55), max(_ROW_HEIGHT * len(rows), 130))
    for stop in rows:
        chart.line([(time.low, level[stop]), (time.high, level[stop])], "faint", 1)
    for stroke in reversed(strokes):
        points = [(stroke.departs, level[stroke.start]), (stroke.arrives, level[stroke.end])]
        width = 1.5 if "dashed" in stroke.style else 0.8 + 6.2 * stroke.weight**0.6
        chart.line(points, stroke.style, width, stroke.tip)
    for stop in rows:
        # Each name goes on the side that its rides leave free.
        times = [stroke.departs for stroke in strokes if stroke.start == stop]
        times += [stroke.arrives for stroke in strokes if stroke.end == stop]
        left = not times or min(times) - time.low > time.high - max(times)
        chart.label(time.low if left else right, level[stop], str(stop))
    return chart
