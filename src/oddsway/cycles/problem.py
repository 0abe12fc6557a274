"""A cycle problem in exact integers."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from oddsway.arrays import Array, Floats, Ints

_DECIMAL_PLACES = (1, 2, 3, 4, 6, 9, 12, 15)


class Exact(NamedTuple):
    """Numbers as ``integers * unit``, and as doubles in proportion to those."""

    integers: Array
    unit: Fraction
    roughly: Floats

    def at(self, index: int) -> int | Fraction:
        return int(self.integers[index]) * (1 if self.unit == 1 else self.unit)

    @classmethod
    def of(cls, numbers: Array) -> "Exact":
        if numbers.dtype.kind != "f":
            lowest = numbers.min(initial=0) == np.iinfo(np.int64).min  # it has no opposite
            return cls(numbers.astype(object) if lowest else numbers, Fraction(1), numbers.astype(np.float64))
        # Where every number is a short decimal, that is what was meant: 0.1 + 0.2 - 0.3 is then zero.
        largest = float(np.abs(numbers).max(initial=0))
        for places in _DECIMAL_PLACES:
            if largest * 10**places < 1e15 and all(
                (np.rint(part * 10**places) / 10**places == part).all() for part in (numbers[:100], numbers)
            ):
                scaled = np.rint(numbers * 10**places)
                return cls(scaled.astype(np.int64), Fraction(1, 10**places), scaled)
        fractions, exponents = np.frexp(numbers)
        least = int(exponents[numbers != 0].min())
        shifts = np.maximum(exponents - least, 0).astype(object)
        integers = np.ldexp(fractions, 53).astype(np.int64).astype(object) << shifts
        return cls(integers, Fraction(2) ** (least - 53), numbers / largest)


@dataclass(frozen=True, eq=False)
class Problem:
    """Maximise value over time. For the least ratio the values are negated."""

    nodes: int
    tails: Ints
    heads: Ints
    value: Exact
    time: Exact
    link: Ints
    """Each arc's link in the network."""


class Solution(NamedTuple):
    cycle: list[int]
    """Arcs, in order. Empty if no cycle is a candidate."""
    value: int
    time: int
    labels: Array | None
    """``labels[tail] - labels[head] >= arc value * time - value * arc time`` on every arc; None if unbounded."""
    time_labels: Array | None = None
    """With no cycle: ``time_labels[tail] - time_labels[head] >= arc time``, so no cycle takes any time."""
