"""A strategy for departure boards, in the user's own names."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from oddsway.arrays import Floats
from oddsway.boards.lattice import NONE, Lattice
from oddsway.errors import counted
from oddsway.result import Result


class Ranked(NamedTuple):
    """One outcome of one departure. Times are seconds after midnight, or the table's own numbers."""

    departure: Hashable
    departs: float
    to: Hashable
    arrives: float
    chance: float
    worth: float
    """The expected arrival after taking it; or, where the plan has none, the chance of arriving."""


@dataclass(frozen=True, eq=False, repr=False)
class BoardPlan(Result):
    """The answer of ``plan_boards``.

    Attributes
    ----------
    expected_arrival
        Seconds after midnight, or the table's own numbers. None with a deadline, or if no strategy is
        certain to arrive.
    probability
        The chance of meeting the deadline or, with none, of arriving at all.
    """

    _view = "board"

    expected_arrival: float | None
    probability: float
    _deadline: float | None
    _lattice: Lattice
    _costs: Floats

    @cached_property
    def stops(self) -> Mapping[Hashable, tuple[Ranked, ...]]:
        """At each stop, take the first listed outcome that the board shows and that has not yet left."""
        lattice, table = self._lattice, self._lattice.table
        timed = self.expected_arrival is not None
        useful = np.flatnonzero(lattice.reached[lattice.departure] & (self._costs < (math.inf if timed else 0)))
        ranked: dict[int, list[Ranked]] = {}
        onward_stops: dict[int, list[int]] = {}
        for outcome in useful[np.lexsort((lattice.arrives[useful], self._costs[useful]))].tolist():
            departure, to = lattice.departure[outcome], lattice.to.item(outcome)
            stop = lattice.stop.item(departure)
            entry = Ranked(
                table._names[lattice.row[departure]],
                lattice.departs.item(departure),
                table._stops[to],
                lattice.arrives.item(outcome),
                lattice.chance.item(outcome),
                self._costs.item(outcome) * (1 if timed else -1),
            )
            ranked.setdefault(stop, []).append(entry)
            onward_stops.setdefault(stop, []).append(to)
        visited, seen = [lattice.origin], {lattice.origin}
        for stop in visited:
            visited += [to for to in dict.fromkeys(onward_stops.get(stop, ())) if to not in seen]
            seen.update(onward_stops.get(stop, ()))
        return MappingProxyType({table._stops[stop]: tuple(ranked[stop]) for stop in visited if stop in ranked})

    @cached_property
    def risk(self) -> str | None:
        """If no strategy is certain to arrive, one way in which the best can strand the traveller."""
        lattice, table = self._lattice, self._lattice.table
        if self.expected_arrival is not None or self._deadline is not None:
            return None
        stop, first, since = lattice.origin, lattice.start, ""
        while first != NONE:
            end = int(np.searchsorted(lattice.stop, stop, "right"))
            outcomes = slice(lattice.first_outcome[first], lattice.first_outcome[end])
            departure, useless = lattice.departure[outcomes] - first, self._costs[outcomes] == 0
            fails = table._cancelled[lattice.row[first:end]]
            fails = fails + np.bincount(departure, lattice.chance[outcomes] * useless, end - first)
            if useless.all():
                break
            if fails.all():
                chance = f"a chance of {fails.prod():.3g}" if fails.prod() else "a minute chance"
                return (
                    f"at {table._stops[stop]}{since}, the {counted(end - first, 'departure')} left can "
                    f"{'all ' * (end - first > 1)}be cancelled or lead nowhere, with {chance}"
                )
            # Some departure always leads on, so the risk lies further along: follow its worst outcome.
            worst = outcomes.start + int(np.where(fails[departure] == 0, self._costs[outcomes], -np.inf).argmax())
            stop, first = int(lattice.to[worst]), int(lattice.onward[worst])
            since = f" from {table._time_text(lattice.arrives[worst])}"
        if stop == lattice.goal:
            return "a rare run of cancellations further on can strand the traveller"
        return f"at {table._stops[stop]}{since}, no departure leads to {table._stops[lattice.goal]}"
