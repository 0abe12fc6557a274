"""Who travels: how they walk, and what they will not or cannot ride."""

from typing import NamedTuple

from oddsway.journeys.live.state import LiveRun
from oddsway.journeys.walking.profile import WalkingProfile


class Exclusions(NamedTuple):
    """What a traveller rules out, in the timetable's numbers. Each field is named after its option."""

    modes: frozenset[int] | None = None
    """The only routes that may be ridden, if the modes are limited."""
    avoid_lines: frozenset[int] = frozenset()
    avoid_stops: frozenset[int] = frozenset()
    wheelchair: frozenset[int] | None = None
    """In a wheelchair, the stops that cannot be used. Runs marked inaccessible are then ruled out too."""

    @property
    def closed_stops(self) -> frozenset[int]:
        """Where the traveller neither boards nor gets off."""
        return self.avoid_stops.union(self.wheelchair or ())


class Cancelled(NamedTuple):
    """The runs that a traveller knows not to operate."""

    runs: tuple[LiveRun, ...] = ()
    headway_trips: tuple[tuple[int, int], ...] = ()
    """Pairs of a trip with no set times and a service day."""


class Traveller(NamedTuple):
    walking: WalkingProfile
    max_end_walk: float
    """Metres to or from a point. It holds for a stop too, unless it is ``Unasked``."""
    limits: Exclusions = Exclusions()
    cancelled: Cancelled = Cancelled()
    spare: int = 0
    """Seconds in hand at the first stop."""
    change_cost: float = 0
    """Seconds that a change must save."""
