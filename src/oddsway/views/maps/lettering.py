"""Words on a map, each where it covers no other."""

import math
import unicodedata
from functools import lru_cache
from itertools import product

import numpy as np

from oddsway.base.arrays import Floats, ranges
from oddsway.views.maps.frame import Frame
from oddsway.views.maps.outlines import Outlines
from oddsway.views.maps.picture import Sheet

Cells = set[tuple[int, int]]

_CELL = 4
_LETTER_WIDTH = 0.56
"""As a share of the size of the type."""
_LONGEST_NAME = 28
_LONGEST_ROW = 16
"""In letters."""
_GAP = 11
_EDGE = 4
_FOOT = 20
"""Pixels at the bottom, where the scale and the credit go."""


@lru_cache(4096)
def text_width(text: str, size: float) -> float:
    letters = sum(1.8 if unicodedata.east_asian_width(each) in "WF" else 1.2 if each.isupper() else 1 for each in text)
    return letters * size * _LETTER_WIDTH


def shortened(name: str, letters: int = _LONGEST_NAME) -> str:
    kept = name[: 2 * letters]
    while text_width(kept, 1) > letters * _LETTER_WIDTH:
        kept = kept[:-1]
    return name if kept == name else kept.rstrip() + "…"


def _wrapped(name: str) -> list[str]:
    """A long name is broken at the space nearest its middle."""
    spaces = [index for index, letter in enumerate(name[: 2 * _LONGEST_ROW]) if letter == " "]
    if not spaces or shortened(name, _LONGEST_ROW) == name:
        return [shortened(name)]
    space = min(spaces, key=lambda index: abs(index - min(len(name) / 2, _LONGEST_ROW)))
    return [shortened(row, _LONGEST_ROW + 4) for row in (name[:space], name[space + 1 :])]


class Lettering:
    """Keeps the small squares of one frame that words, dots and lines have taken."""

    def __init__(self, frame: Frame) -> None:
        self._width, self._height = frame.width, frame.height
        self.dots_named: set[str] = set()
        self._taken: Cells = set()
        self._crossed: Cells = set()

    def reserve(self, x: float, y: float, radius: float) -> None:
        self._taken |= _cells(x, y, 2 * radius, 2 * radius)

    def keep_clear(self, lines: Outlines) -> None:
        """Words go over these lines only where a dot's name has no other place."""
        joined = lines.part[1:] == lines.part[:-1]
        starts, runs = lines.points[:-1][joined], np.diff(lines.points, axis=0)[joined]
        counts = np.minimum(np.hypot(*runs.T) // (_CELL / 2) + 1, self._width + self._height).astype(int)
        shares = ranges(np.zeros_like(counts), counts) / np.repeat(counts, counts)
        samples: Floats = np.repeat(starts, counts, axis=0) + shares[:, None] * np.repeat(runs, counts, axis=0)
        self._crossed |= {(x, y) for x, y in (samples // _CELL).astype(int).tolist()}

    def write(self, sheet: Sheet, style: str, x: float, y: float, text: str, size: float, angle: int = 0) -> bool:
        """Centred on the point, if there is room."""
        cells = self._free_cells(x, y, text_width(text, size) + size, size + 4, angle)
        if not cells or not cells.isdisjoint(self._crossed):
            return False
        self._taken |= cells
        sheet.pin(style, x, y, text=text, angle=angle)
        return True

    def write_beside(
        self, sheet: Sheet, style: str, x: float, y: float, name: str, size: float, *, may_cover: bool = False
    ) -> bool:
        """Next to a reserved dot, where it covers the lines least. Without ``may_cover``, it may cross one line.

        No name is written twice.
        """
        if name in self.dots_named:
            return False
        rows = _wrapped(name)
        width, height = max(text_width(row, size) for row in rows), size * (len(rows) - 0.3)
        aside, above = _GAP + width / 2, _GAP + height / 2
        choices = []
        for down, across in product((0, -above, above), (0, aside, -aside)):
            middle = min(max(x + across, _EDGE + width / 2 + 1), self._width - _EDGE - width / 2 - 1)
            if cells := self._free_cells(middle, y + down, width, height, 0):
                choices.append((cells, middle - x, down))
        if not choices:
            return False
        cells, across, down = min(choices, key=lambda choice: len(choice[0] & self._crossed))
        if not may_cover and len(cells & self._crossed) > 1.5 * height / _CELL:
            return False
        self._taken |= cells
        self.dots_named.add(name)
        for number, row in enumerate(rows):
            shift = round(across), round(down + size * (number - (len(rows) - 1) / 2))
            sheet.pin(style, x, y, text=row, shift=shift)
        return True

    def _free_cells(self, x: float, y: float, width: float, height: float, angle: int) -> Cells | None:
        cosine, sine = math.cos(math.radians(angle)), abs(math.sin(math.radians(angle)))
        across, down = (width * cosine + height * sine) / 2, (width * sine + height * cosine) / 2
        fits = _EDGE + across <= x <= self._width - _EDGE - across and _EDGE + down <= y <= self._height - _FOOT - down
        if not fits or (int(x // _CELL), int(y // _CELL)) in self._taken:
            return None
        cells = _cells(x, y, width, height, angle)
        return cells if cells.isdisjoint(self._taken) else None


def _cells(x: float, y: float, width: float, height: float, angle: int = 0) -> Cells:
    """Those under a box with its middle at the point, turned by the angle."""
    cosine, sine = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    return {
        (int((x + along * cosine - aside * sine) // _CELL), int((y + along * sine + aside * cosine) // _CELL))
        for along, aside in product(_offsets(width), _offsets(height))
    }


def _offsets(length: float) -> list[float]:
    parts = math.ceil(length / _CELL) or 1
    return [length * (part / parts - 0.5) for part in range(parts + 1)]
