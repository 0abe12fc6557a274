"""What the template map.html draws. Lines grow with the picture; their widths, the dots and the words do not."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from oddsway.views.maps.frame import Frame
from oddsway.views.maps.outlines import Outlines


class Stroke(NamedTuple):
    """Lines or areas that look alike."""

    style: str
    path: str
    width: float
    title: str


class Pin(NamedTuple):
    """A dot, some words, or both, at a place given in percent of the frame."""

    style: str
    x: float
    y: float
    radius: float = 0
    text: str = ""
    shift: tuple[float, float] = (0, 0)
    """Pixels from the place to the middle of the words."""
    angle: int = 0
    stop: tuple[str, str] | None = None
    """The id and name of the stop that a tap chooses."""


@dataclass
class Sheet:
    frame: Frame
    units_a_pixel: int
    """Paths are in whole units. More of them let a sheet be magnified further."""
    strokes: list[Stroke] = field(default_factory=list)
    pins: list[Pin] = field(default_factory=list)

    def draw(self, style: str, outlines: Outlines, width: float = 0, title: str = "") -> None:
        if len(outlines.part):
            self.strokes.append(Stroke(style, outlines.path(self.units_a_pixel), round(width, 1), title))

    def pin(self, style: str, x: float, y: float, **fields: Any) -> None:
        """Add one at these pixels, with any other fields of a ``Pin``."""
        across, down = round(100 * x / self.frame.width, 4), round(100 * y / self.frame.height, 4)
        self.pins.append(Pin(style, across, down, **fields))


class MapPicture(NamedTuple):
    description: str
    base: Sheet
    own: Sheet
    credit: str
    key: tuple[tuple[str, str], ...] = ()
    """Styles of strokes, each with what it means."""
    styles: str = ""
    """Style rules that a page needs for it, beside map.css."""
    heading: str = ""
    shading: Sheet | None = None
    """It lies under the streets."""
