"""For each count, two maps with a dot for each place: what is reliably in reach, and the share that is lost."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from oddsway.base.arrays import Floats
from oddsway.base.handle import inner
from oddsway.studies.access import BY_SCHEDULE, Access
from oddsway.views.access import amount
from oddsway.views.chart import number_axis
from oddsway.views.maps.lettering import Lettering
from oddsway.views.maps.outlines import Outlines
from oddsway.views.maps.picture import MapPicture, Sheet
from oddsway.views.maps.shading import Backdrop, Shade, frame_around, styles_of
from oddsway.views.report import percent

_MOST_COUNTS = 6
_SHARES = [0, 0.1, 0.25, 0.4, 0.6, 0.8, 1]
_DOT_PIXELS = 1.5, 18
_PLACES_MEASURED = 50


def maps_of(access: Access) -> list[MapPicture]:
    table = inner(access)
    placed = np.flatnonzero(np.isfinite(table.positions[:, 0]))
    if not len(placed):
        return []
    frame = frame_around(table.positions[placed])
    pixels = frame.pixels(*table.positions[placed].T)
    backdrop, size = Backdrop(table.streets, Sheet(frame, 1), Lettering(frame)), _spacing(pixels)
    pictures = []
    for name in list(table.counts)[:_MOST_COUNTS]:
        sure, by_schedule = table.sums[name][placed], table.sums[name + BY_SCHEDULE][placed]
        # An axis has about five steps, so its step for 0.625 of the most gives up to eight.
        step = number_axis(0, 0.625 * float(sure.max()), amount, least_step=int(sure.dtype.kind == "i")).ticks[1][0]
        levels = [step * number for number in range(max(math.ceil(sure.max() / step), 1) + 1)]
        styles = styles_of("amount", len(levels) - 1)[::-1]  # as on a map of minutes, the lightest is the best
        heading = f"{name} within {access.within:g} min, {percent(access.confidence)} sure"
        pictures.append(backdrop.shaded(heading, _shades(pixels, sure, levels, styles, amount), "dots", size))
        share_kept = np.divide(sure, by_schedule, out=np.ones(len(sure)), where=by_schedule > 0)
        lost = _shades(pixels, 1 - share_kept, _SHARES, styles_of("loss", len(_SHARES) - 1), percent)
        pictures.append(backdrop.shaded(f"Share of the schedule's {name} not to count on", lost, "dots", size))
    return pictures


def _shades(
    pixels: Floats, values: Floats, levels: list[float], styles: list[str], words: Callable[[float], str]
) -> list[Shade]:
    classes, shades = np.searchsorted(levels[1:-1], values), []
    for number, (style, (low, high)) in enumerate(zip(styles, pairwise(levels), strict=True)):
        ends = pixels[classes == number].repeat(2, axis=0)
        shades.append(Shade(style, f"{words(low)}–{words(high)}", Outlines.segments(ends)))
    return shades


def _spacing(pixels: Floats) -> float:
    """The usual distance to the nearest other place, so that the dots of a grid just touch."""
    nearest = []
    for spot in pixels[:: math.ceil(len(pixels) / _PLACES_MEASURED)]:
        apart = np.hypot(*(pixels - spot).T)
        nearest.append(apart[apart > 0].min(initial=_DOT_PIXELS[1]))
    return max(1.1 * float(np.median(nearest)), _DOT_PIXELS[0])
