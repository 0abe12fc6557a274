"""pathways.txt."""

from functools import partial

import numpy as np

from oddsway.base.arrays import NONE, int32s
from oddsway.base.errors import InputError, quoted
from oddsway.base.units import DAY
from oddsway.columns import cells
from oddsway.formats.gtfs.tables import FeedTables
from oddsway.journeys.feed import geography
from oddsway.journeys.feed.schedule import EXIT_GATE, LIFT, STAIRS, UNKNOWN_MODE, Pathways, rows_of
from oddsway.journeys.feed.stops import Locations, Stops
from oddsway.journeys.walking.indoors import PathwayGraph


def read_pathways(feed: FeedTables, stops: Stops, locations: Locations) -> Pathways:
    rows = feed.rows_if_readable("pathways.txt", "from_stop_id", "to_stop_id")
    if not rows.table.rows:
        return Pathways.none()
    index = {id_: node for node, id_ in enumerate([*stops.ids, *locations.ids])}
    here, there = (rows.references(f"{side}_stop_id", index) for side in ("from", "to"))
    points = np.concatenate([stops.points, geography.points(locations.latitudes, locations.longitudes)])
    straight = np.nan_to_num(geography.metres_between(points, here, there))
    amount = partial(_amount, mark="," if rows.table.origin.decimal_mark == "," else None)
    length = rows.values("length", amount, 0, float)
    mode = rows.hints("pathway_mode", partial(cells.whole, most=EXIT_GATE), UNKNOWN_MODE)
    has_stairs = rows.hints("stair_count", cells.number, 0, bool) & (mode != LIFT)
    pathways = Pathways(
        from_stop=np.where(here < len(stops), here, NONE),
        from_location=np.where(here < len(stops), NONE, here - len(stops)),
        to_stop=np.where(there < len(stops), there, NONE),
        to_location=np.where(there < len(stops), NONE, there - len(stops)),
        mode=np.where(has_stairs, STAIRS, mode),
        both_ways=rows.values("is_bidirectional", partial(cells.whole, most=1), True, bool),
        metres=np.where(length > 0, length, straight),
        seconds=int32s(np.ceil(rows.values("traversal_time", amount, 0, float))),
    )
    pathways = rows_of(pathways, rows.good)
    if PathwayGraph(stops, locations, pathways).joined_places() is None:
        feed.problems.not_modelled.append("pathways, as they join too many stops")
        return Pathways.none()
    return pathways


def _amount(text: str, mark: str | None) -> float:
    """0 for a time or length that is not known, as some feeds write it."""
    amount = 0 if text in cells.NO_VALUE else cells.number(text, mark)
    if not 0 <= amount <= DAY:
        raise InputError(f"{quoted(text)} is not from 0 to {DAY:,}")
    return amount
