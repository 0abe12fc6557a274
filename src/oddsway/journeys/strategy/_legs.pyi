# For type checkers, which cannot read the fields that _legs.pxd declares.
from collections.abc import Collection

from oddsway.journeys.feed.schedule import Delay
from oddsway.journeys.scan._choose import Chooser
from oddsway.journeys.scan.corridor import Corridor
from oddsway.journeys.scan.goal import Goal

class LegOption:
    leg: Leg
    latest: int
    walk: int
    waits: bool
    value: float

class Fork:
    scan: int
    gate: int
    row: int
    walk: int
    after_cancellation: bool
    walk_until: int
    options: list[LegOption]

class Leg:
    scan: int
    board: int
    exit: int
    run: int
    headway: int
    departs: int
    arrives: int
    given_up: int
    chance: float
    value: float
    through: tuple[int, ...]
    vehicle: tuple[int, ...]
    delay: Delay
    then: Fork
    if_cancelled: Fork

class LegGraph:
    def __init__(
        self, corridor: Corridor, goal: Goal, choosers: list[Chooser], scan_without: dict[int, int]
    ) -> None: ...
    def start(self, time: int) -> Fork: ...
    def fork_at(self, gate: int, after_cancellation: bool) -> Fork: ...
    def best(self, fork: Fork, time: int, skip: Collection[int] = ()) -> LegOption | None: ...
    def choose_exit(self, leg: Leg) -> None: ...
    def open(self, leg: Leg) -> None: ...
