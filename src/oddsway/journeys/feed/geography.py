"""Distances between stops."""

import itertools

import numpy as np

from oddsway import limits
from oddsway.arrays import Floats, Ints, ranges

EARTH_RADIUS = 6_371_000.0
WALKING_SPEED = 1.2  # metres a second, along a straight line


def points(latitudes: Floats, longitudes: Floats) -> Floats:
    """Positions in metres from the centre of the Earth; NaN where unknown."""
    north, east = np.radians(latitudes), np.radians(longitudes)
    return EARTH_RADIUS * np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def metres(here: Floats, there: Floats) -> Floats:
    chord = np.sqrt(np.einsum("...i,...i", here - there, here - there))
    distance: Floats = 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS), 1))
    return distance


def pairs_within(positions: Floats, reach: float) -> tuple[Ints, Ints]:
    """Every ordered pair of positions at most ``reach`` metres apart, each with itself included."""
    known = np.flatnonzero(np.isfinite(positions[:, 0]))
    side = 2**20
    cubes = (positions[known] // max(reach, 25)).astype(np.int64) + side // 2
    keys = (cubes[:, 0] * side + cubes[:, 1]) * side + cubes[:, 2]
    order = np.argsort(keys)
    known, keys = known[order], keys[order]
    spans = []
    for across, along in itertools.product((-1, 0, 1), repeat=2):
        middle = keys + (across * side + along) * side
        first = np.searchsorted(keys, middle - 1)
        spans.append((first, np.searchsorted(keys, middle + 1, "right") - first))
    candidates = sum(int(count.sum()) for _, count in spans)
    limits.check(candidates, limits.CHANGES, "max_walk", "pairs of nearby stops")
    found = []
    for first, count in spans:
        here, there = np.repeat(known, count), known[ranges(first, count)]
        near = metres(positions[here], positions[there]) <= reach
        found.append((here[near], there[near]))
    return np.concatenate([pair[0] for pair in found]), np.concatenate([pair[1] for pair in found])


def neighbours_together(positions: Floats, group: int) -> Ints:
    """An order in which each run of ``group`` positions lies close together, by halving along the widest axis."""
    known = np.nan_to_num(positions)

    def arranged(members: Ints) -> list[Ints]:
        if len(members) <= group:
            return [members]
        members = members[np.argsort(known[members, np.ptp(known[members], axis=0).argmax()], kind="stable")]
        half = -(-len(members) // (2 * group)) * group
        return arranged(members[:half]) + arranged(members[half:])

    return np.concatenate(arranged(np.arange(len(known))))
