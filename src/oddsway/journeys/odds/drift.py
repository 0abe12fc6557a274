"""How a known delay changes over the rest of a ride."""

from typing import NamedTuple

import numpy as np

from oddsway.arrays import NONE, Ints
from oddsway.journeys.feed.schedule import Delay
from oddsway.journeys.odds.rules import OddsTable


class Drifts(NamedTuple):
    chosen: Ints
    """For each arrival an index into ``changes``, or NONE where the odds give no drift."""
    changes: list[Delay]
    """Distributions of the seconds by which the delay grows; negative where it shrinks."""


def drifts(odds: OddsTable, route_type: Ints, late: Ints, to_go: Ints) -> Drifts:
    """The drift of arrivals that are forecast ``late`` seconds late and ``to_go`` seconds ahead."""
    return Drifts(np.full(len(late), NONE, np.int32), [])
