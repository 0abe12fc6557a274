"""Streets as people mean them: the ways and addresses that share a name and lie together.

The map is cut into cells, and a name in one cell is the same street as that name in a cell next to it.
"""

from typing import NamedTuple

import numpy as np

from oddsway.base._graph import depth_first
from oddsway.base.arrays import NONE, Flags, Ints, distinct, group_heads, int32s, int64s, positions
from oddsway.formats.osm.elements import OTHER_NAME
from oddsway.formats.osm.extract import Extract
from oddsway.journeys.streets.columns import E7

_CELL_E7 = 60_000  # about 670 m from south to north
_COLUMNS = 360 * E7 // _CELL_E7 + 2
_CELLS = (180 * E7 // _CELL_E7 + 2) * _COLUMNS  # fewer than 2**31
_NO_STREETS = ("proposed", "platform", "bus_stop", "elevator", "motorway", "motorway_link")


class NamedStreets(NamedTuple):
    names: Ints
    latitudes_e7: Ints
    """Of a point on the street near its middle."""
    longitudes_e7: Ints
    of_houses: Ints
    """The street of each address."""
    with_other_names: Ints
    other_names: Ints
    """A row for each of ``with_other_names``."""


def named_streets(extract: Extract, house_streets: Ints, house_latitudes: Ints, house_longitudes: Ints) -> NamedStreets:
    way_names = np.where(extract.tags.has("highway", _NO_STREETS), 0, extract.tags.value("name"))
    way_names[~extract.tags.has("highway")] = 0
    shapes, way_latitudes, way_longitudes = _samples(extract, way_names != 0)
    names = np.append(way_names[shapes], house_streets)
    latitudes, longitudes = np.append(way_latitudes, house_latitudes), np.append(way_longitudes, house_longitudes)

    keys, key_of = np.unique(int64s(names) * _CELLS + _cells(latitudes, longitudes), return_inverse=True)
    along = np.flatnonzero(shapes[1:] == shapes[:-1])
    tails, heads = [key_of[along]], [key_of[along + 1]]
    for step in (1, _COLUMNS - 1, _COLUMNS, _COLUMNS + 1):
        neighbours = positions(keys, keys + step)
        tails.append(np.flatnonzero(neighbours != NONE))
        heads.append(neighbours[neighbours != NONE])
    roots = depth_first(int32s(np.concatenate(tails + heads)), int32s(np.concatenate(heads + tails)), len(keys)).root_of
    street_of = np.unique(roots, return_inverse=True)[1][key_of]

    sizes = np.bincount(street_of)
    north, east = (each - (np.bincount(street_of, each) / sizes)[street_of] for each in (latitudes, longitudes))
    order = np.lexsort((np.hypot(north, east), np.arange(len(names)) >= len(shapes), street_of))
    middles = order[group_heads(street_of[order])]

    street_of_shape = np.full(extract.tags.count, NONE)
    street_of_shape[shapes] = street_of[: len(shapes)]
    owners, other_names = extract.tags.rows(OTHER_NAME)
    is_street = street_of_shape[owners] != NONE
    others = np.divmod(distinct(street_of_shape[owners[is_street]] << 32 | other_names[is_street]), 2**32)
    return NamedStreets(names[middles], latitudes[middles], longitudes[middles], street_of[len(shapes) :], *others)


def _samples(extract: Extract, is_named: Flags) -> tuple[Ints, Ints, Ints]:
    """The shape and position of points that stand for the named ways: their ends, middles, and one in each cell."""
    lines, shapes = extract.lines_of(is_named)
    lines = lines.without(lines.items == NONE)
    starts, counts = lines.firsts[:-1], lines.counts
    is_sample = group_heads(_cells(extract.latitudes_e7, extract.longitudes_e7)[lines.items])
    is_sample[starts] = is_sample[starts + counts - 1] = True
    rows = np.flatnonzero(is_sample)
    # A way's middle may lie halfway between two nodes. Every other sample gives its one node twice.
    before, after = np.append(rows, starts + (counts - 1) // 2), np.append(rows, starts + counts // 2)
    order = np.argsort(before, kind="stable")
    before, after = before[order], after[order]
    latitudes, longitudes = (
        int32s((int64s(column[lines.items[before]]) + column[lines.items[after]]) // 2)
        for column in (extract.latitudes_e7, extract.longitudes_e7)
    )
    return shapes[lines.owners(before)], latitudes, longitudes


def _cells(latitudes_e7: Ints, longitudes_e7: Ints) -> Ints:
    return (latitudes_e7 // _CELL_E7 + 90 * E7 // _CELL_E7) * _COLUMNS + longitudes_e7 // _CELL_E7 + _COLUMNS // 2
