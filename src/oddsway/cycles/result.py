"""The best cycle, in the user's own names."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from oddsway._graph import strong_components
from oddsway.arrays import Flags, Floats, frozen
from oddsway.cycles import proof
from oddsway.cycles._slack import lightest_cycles
from oddsway.cycles.problem import Problem, Solution
from oddsway.network import Network
from oddsway.result import Result

_SLACK_BUDGET = 50_000_000


def _double(numerator: int, denominator: int) -> float:
    try:
        return numerator / denominator
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf


@dataclass(frozen=True, eq=False, repr=False)
class Cycle(Result):
    """The answer of ``max_cycle_ratio`` or ``min_cycle_ratio``."""

    _view = "cycle"

    _network: Network
    _problem: Problem
    _solution: Solution
    _sign: int
    _integer: bool

    @property
    def status(self) -> Literal["optimal", "unbounded", "acyclic"]:
        """``"unbounded"``: the cycle gains in no time. ``"acyclic"``: no cycle takes any time."""
        return "acyclic" if not self._solution.cycle else "optimal" if self._solution.time else "unbounded"

    @property
    def exact(self) -> Fraction | None:
        """The ratio, if the data are integers and there is one."""
        return self.ratio if isinstance(self.ratio, Fraction) else None

    @cached_property
    def ratio(self) -> Fraction | float | None:
        """A fraction for integer data, else a float; infinite if unbounded; None if there is no cycle."""
        if self.status != "optimal":
            return None if self.status == "acyclic" else self._sign * math.inf
        return self._shown(Fraction(self._solution.value, self._solution.time) / self._problem.time.unit)

    @property
    def value(self) -> int | float:
        """The sum of the cycle's values."""
        total = self._shown(Fraction(self._solution.value))
        return int(total) if self._integer else float(total)

    @property
    def time(self) -> int | float:
        """The sum of the cycle's times."""
        total = self._solution.time * self._problem.time.unit if self._solution.cycle else Fraction(0)
        return int(total) if self._integer else _double(*total.as_integer_ratio())

    @cached_property
    def nodes(self) -> tuple[Hashable, ...]:
        """In order. The last leads back to the first."""
        return tuple(self._network.nodes[node] for node in self._problem.tails[self._solution.cycle].tolist())

    @cached_property
    def links(self) -> tuple[int, ...]:
        """Positions among the network's links; ``links[i]`` leaves ``nodes[i]``."""
        return tuple(self._problem.link[self._solution.cycle].tolist())

    @cached_property
    def potentials(self) -> Mapping[Hashable, Fraction | float] | None:
        """The proof: on every link, ``value - ratio * time`` is at most ``tail``'s less ``head``'s.

        For the least ratio it is at least that.
        """
        labels = self._solution.labels
        if labels is None or self.status != "optimal":
            return None
        shown = (self._shown(Fraction(label, self._solution.time)) for label in labels.tolist())
        return MappingProxyType(dict(zip(self._network.nodes, shown, strict=True)))

    @property
    def slack(self) -> Floats:
        """How far each link's value can move before a cycle through it ties for best.

        Zero on a best cycle, infinite on no cycle, NaN unless optimal. See ``slack_is_exact``.
        """
        return self._slack[0]

    @property
    def slack_is_exact(self) -> Flags:
        """False where, in a very large graph, ``slack`` is only a lower bound."""
        return self._slack[1]

    def verify(self) -> bool:
        """Check the answer against its potentials, in linear time and exact integers, without the solver."""
        return proof.holds(self._problem, self._solution)

    def to_frame(self) -> Any:
        """A Polars frame with ``from``, ``to``, ``on_cycle`` and ``slack`` for every link."""
        on_cycle = np.isin(np.arange(len(self.slack)), self.links)
        return self._network._frame(self._network.nodes, on_cycle=on_cycle, slack=self.slack)

    def to_networkx(self) -> Any:
        """A MultiDiGraph of the cycle, keyed by the links' positions."""
        problem = self._problem
        links = (
            (problem.tails.item(arc), problem.heads.item(arc), problem.link.item(arc), dict[str, Any]())
            for arc in self._solution.cycle
        )
        return self._network._graph(self._network.nodes, links)

    def _shown(self, values: Fraction) -> Fraction | float:
        exact = self._sign * values * self._problem.value.unit
        return exact if self._integer else _double(*exact.as_integer_ratio())

    @cached_property
    def _slack(self) -> tuple[Floats, Flags]:
        problem, (cycle, value, time, labels, _) = self._problem, self._solution
        count = len(self._network._tails)
        slack, exact = np.full(count, np.inf if self.status == "optimal" else np.nan), np.ones(count, bool)
        if labels is not None and self.status == "optimal":
            component = strong_components(problem.tails, problem.heads, problem.nodes)
            arcs = np.flatnonzero(component[problem.tails] == component[problem.heads])
            top, bottom = (problem.value.unit / time).as_integer_ratio()
            gaps = np.array([_double(gap * top, bottom) for gap in proof.gaps(problem, labels, value, time)[arcs]])
            found, known = lightest_cycles(problem.tails[arcs], problem.heads[arcs], gaps, problem.nodes, _SLACK_BUDGET)
            np.minimum.at(slack, problem.link[arcs], found)
            np.logical_and.at(exact, problem.link[arcs], known)
            exact[problem.link[cycle]] = True
        return frozen(slack), frozen(exact)
