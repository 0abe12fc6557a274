"""A plan in the scan's own terms: legs, and the forks between them."""

from dataclasses import dataclass, field
from typing import NamedTuple

from oddsway.journeys.scan_input import NONE, Delay


class Option(NamedTuple):
    leg: "Leg"
    latest: int
    """The last moment to be at the fork and still reach the leg."""
    value: float


@dataclass(slots=True, eq=False)
class Fork:
    """A moment of choice. Walk to the destination if it is no later than ``walk_until``; otherwise take
    the first option still within reach whose run was not seen cancelled; failing that, walk if one can."""

    gate: int
    """NONE at the start."""
    cancelled: bool
    walk: int = NONE
    walk_until: float = float("-inf")
    options: list[Option] = field(default_factory=list)
    pruned: bool = False
    """Whether a way on was left out as too far-fetched."""


@dataclass(slots=True, eq=False)
class Leg:
    """A ride. It is only a promise of one until ``then`` is set."""

    position: int
    board: int
    departs: int
    run: int
    exit: int = NONE
    through: tuple[int, ...] = ()
    """The first hop of each further run that the traveller stays seated for."""
    run_ids: tuple[int, ...] = ()
    arrives: int = 0
    runs: float = 1.0
    delay: Delay = ()
    then: Fork | None = None
    if_cancelled: Fork | None = None

    def forks(self) -> list[Fork]:
        return [fork for fork in (self.then, self.if_cancelled) if fork is not None]
