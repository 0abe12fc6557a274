"""shapes.txt: the lines on the ground that trips follow. They are only drawn, so faults in them only warn."""

from functools import partial

import numpy as np

from oddsway.base._sort import stable_order
from oddsway.base.arrays import NONE, Floats, Ints, int32s
from oddsway.base.errors import InputError
from oddsway.columns import cells
from oddsway.formats.gtfs.rows import CheckedRows
from oddsway.formats.gtfs.tables import FeedTables
from oddsway.journeys.feed.schedule import Shapes


def read_shapes(feed: FeedTables, trips: CheckedRows, kept: Ints) -> tuple[Shapes, Ints]:
    """The shapes that the ``kept`` rows of trips.txt name, and each one's first point, or NONE."""
    codes, names = trips.table.optional("shape_id").coded()
    if not any(names):
        return Shapes.none(), np.full(len(kept), NONE, np.int32)
    rows = feed.rows_if_readable("shapes.txt", "shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence")
    number = {name: code for code, name in enumerate(names) if name}
    shape = rows.values("shape_id", lambda name: number.get(name, NONE), NONE)
    if len(shape) and (shape == NONE).all():
        feed.problems.not_modelled.append("shapes, as no shape_id of shapes.txt is in trips.txt")
    rows.good &= shape != NONE
    latitudes, longitudes = _degrees(rows, "shape_pt_lat", 90), _degrees(rows, "shape_pt_lon", 180)
    sequence = rows.values("shape_pt_sequence", partial(cells.whole, most=2**32 - 1), kind=np.uint32)
    rows.good &= (latitudes != 0) | (longitudes != 0)  # what exporters write for a point that they lack

    order = np.flatnonzero(rows.good)
    order = order[stable_order(shape[order].astype(np.int64) << 32 | sequence[order])]
    counts = np.bincount(shape[order], minlength=len(names))
    ends = np.cumsum(counts)
    shapes = Shapes(latitudes[order], longitudes[order], int32s(np.repeat(ends, counts) - np.arange(len(order))))
    return shapes, int32s(np.where(counts > 1, ends - counts, NONE)[codes[kept]])


def _degrees(rows: CheckedRows, header: str, most: int) -> Floats:
    try:
        degrees = rows.table.optional(header).numbers().astype(float, copy=False)
    except InputError:  # cell by cell, which is slower, to find each broken one
        degrees = rows.values(header, cells.number, kind=float)
    rows.skip(~(np.abs(degrees) <= most), f"{header}: it is not from -{most} to {most}")
    return np.trunc((np.where(rows.good, degrees, 0) * 10**7).round(5)) / 10**7  # as the quick reader gives them
