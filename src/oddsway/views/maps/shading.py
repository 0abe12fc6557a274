"""Maps that are shaded by a quantity, and their two colour scales.

Both scales fall steadily in lightness, so they read in grey and with any kind of colour blindness.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from oddsway.base.arrays import Floats
from oddsway.journeys.streets.street_map import StreetMap
from oddsway.views.maps.base import base_sheet
from oddsway.views.maps.frame import Frame
from oddsway.views.maps.lettering import Lettering
from oddsway.views.maps.outlines import Outlines
from oddsway.views.maps.picture import MapPicture, Sheet

_WIDTH, _HEIGHTS, _MARGIN = 400, (260, 440), 16
UNITS_A_PIXEL = 20
_SCALES = {
    "amount": ("#fde725", "#a0da39", "#4ac16d", "#1fa187", "#277f8e", "#365c8d", "#46327e", "#440154"),  # viridis
    "loss": ("#fdeaa8", "#fbc577", "#f29d52", "#d7653a", "#a3352f", "#5f1526"),
}
UNSURE = "unsure"
STYLES = "\n".join(
    f".{scale}-{number}, .key-{scale}-{number} {{ --shade: {colour}; }}"
    for scale, colours in _SCALES.items()
    for number, colour in enumerate(colours)
)


class Shade(NamedTuple):
    style: str
    meaning: str
    outlines: Outlines


def styles_of(scale: str, count: int) -> list[str]:
    """From light to dark, over the whole scale."""
    last = len(_SCALES[scale]) - 1
    return [f"{scale}-{round(number * last / max(count - 1, 1))}" for number in range(count)]


def frame_around(positions: Floats) -> Frame:
    return Frame.around(positions, _WIDTH, _HEIGHTS, _MARGIN)


class Backdrop:
    """What the maps of one page share. ``own`` is what stands above the streets, and ``lettering`` its room."""

    def __init__(self, streets: StreetMap | None, own: Sheet, lettering: Lettering) -> None:
        self._own, self._base = own, base_sheet(streets, own.frame, lettering)
        self._credit = streets.credit if streets else ""

    def shaded(self, heading: str, shades: Sequence[Shade], kind: Literal["area", "dots"], pixels: float) -> MapPicture:
        """Areas are rings to fill and outline, and dots are lines of no length. ``pixels`` is the stroke's width."""
        under = Sheet(self._own.frame, UNITS_A_PIXEL)
        width = pixels * UNITS_A_PIXEL if kind == "dots" else pixels  # dots grow with the picture
        for shade in shades:
            under.draw(f"{kind} {shade.style}", shade.outlines, width, shade.meaning)
        key = tuple((shade.style, shade.meaning) for shade in shades)
        description = f"Map with north at the top. {heading}"
        return MapPicture(description, self._base, self._own, self._credit, key, STYLES, heading, under)
