# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""Binds the arrays of a ``ScanInput`` once, for every kernel that derives from this."""

from typing import Any


class Arrays:
    def __init__(self, scan_input: Any) -> None:
        connections, self.run_count, delays, transfers, self.patience, self.hold = scan_input
        self.departs, self.arrives, self.board, self.alight, self.run = connections[:5]
        self.chance, self.delay, self.late, self.own_patience = connections[5:]
        self.delay_start, self.delay_seconds, self.delay_chance, self.headway = delays[:4]
        self.stops, self.gate_stop, self.next_gate, self.same_stop, self.timed = transfers[:5]
        self.out_start, self.out_gate, self.out_seconds = transfers.outward
        self.in_start, self.in_gate, self.in_seconds = transfers.inward
        self.rows, self.gates = len(connections.run), len(transfers.same_stop)
        self.has_transfers, self.instant = len(transfers.outward.gate) > 0, transfers.instant.view("B")


class GoalArrays(Arrays):
    """With the fields of a ``Goal``."""

    def __init__(self, scan_input: Any, goal: Any) -> None:
        Arrays.__init__(self, scan_input)
        self.egress, self.deadline, self.prize, self.per_second, self.lost = goal[:5]
        self.boarding_penalty, self.walking_penalty, self.least_gain = goal[5:]
