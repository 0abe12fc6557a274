"""Departures whose outcomes are drawn by chance."""

import difflib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oddsway import cells
from oddsway.arrays import Floats, Ints
from oddsway.errors import InputError, counted, quoted
from oddsway.names import without_point
from oddsway.table import Origin


@dataclass(frozen=True, eq=False, repr=False)
class Departures:
    """A table of departures, from ``read_departures``."""

    _stops: Sequence[Hashable]
    _names: Sequence[Hashable]
    # One entry a departure.
    _stop: Ints
    _departs: Floats
    _cancelled: Floats
    # One entry an outcome; every chance is above zero.
    _departure: Ints
    _chance: Floats
    _to: Ints
    _arrives: Floats
    _origin: Origin
    _clock: bool

    def __repr__(self) -> str:
        return f"<Departures: {counted(len(self._stop), 'departure')}, {counted(len(self._stops), 'stop')}>"

    @cached_property
    def _by_name(self) -> dict[str, int]:
        names = [str(stop) for stop in self._stops]
        folded = [name.casefold() for name in names]
        unique = len(set(folded)) == len(folded)
        return {name: index for listed in ([folded] * unique + [names]) for index, name in enumerate(listed)}

    def _find(self, stop: object) -> int:
        if isinstance(self._stops, range) and isinstance(stop, int) and stop in self._stops:
            return self._stops.index(stop)
        number = self._by_name.get(str(stop), self._by_name.get(without_point(str(stop).strip().casefold())))
        if number is None:
            names = [str(name) for name in self._stops]
            nearest = ", ".join(map(quoted, difflib.get_close_matches(str(stop)[:100], names, 5, 0)))
            raise InputError(f"{self._origin.source}: no stop is called {quoted(stop)}; nearest: {nearest}")
        return number

    def _time(self, name: str, value: object, default: float) -> float:
        if value is None:
            return default
        seconds = self._clock and isinstance(value, int | float | np.number)
        return float(cells.argument(name, cells.clock if self._clock and not seconds else cells.number, value))

    def _time_text(self, time: float) -> str:
        return cells.clock_text(time).removesuffix(":00") if self._clock else f"{time:.10g}"
