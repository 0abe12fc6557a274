"""A flow, in the user's own names."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from oddsway.arrays import Ints, frozen
from oddsway.flows import proof
from oddsway.flows.curve import CurvePoint, total_cost
from oddsway.flows.decompose import Strand, decompose
from oddsway.flows.engine import Solution, Status
from oddsway.flows.problem import NO_LINK, Problem
from oddsway.network import Network
from oddsway.result import Result


class Path(NamedTuple):
    nodes: tuple[Hashable, ...]
    amount: int
    links: tuple[int, ...]
    """Positions among the network's links, which tell parallel links apart."""
    unit_cost: int | float
    """Of one unit along the path. For a reliable flow, minus the log of its chance, liquidity aside."""


class CutLink(NamedTuple):
    """A full link. A source's own limit has no ``tail`` and no ``link``; a sink's has no ``head``."""

    tail: Hashable | None
    head: Hashable | None
    capacity: int
    link: int | None


@dataclass(frozen=True, eq=False, repr=False)
class Flow(Result):
    """The answer of ``most_reliable_flow`` or ``min_cost_flow``.

    Attributes
    ----------
    status
        ``"optimal"``, ``"infeasible"`` or ``"unbounded"``.
    amount
        The units asked for: the amount, or the sum of the supplies.
    cost
        The total, an exact integer for integer data; None unless optimal.
    curve
        If asked for, the best reliability by amount.
    """

    _view = "flow"

    status: Status
    amount: int
    cost: int | float | None
    curve: tuple[CurvePoint, ...] | None
    _reliable: bool
    _network: Network
    _names: Sequence[Hashable]
    _problem: Problem
    _solution: Solution

    @property
    def feasible(self) -> bool:
        return self.status != "infeasible"

    @property
    def log_reliability(self) -> float | None:
        """The natural log of the chance that every unit arrives, which cannot underflow."""
        return 0.0 - self.cost if self._reliable and self.cost is not None else None

    @property
    def reliability(self) -> float | None:
        return None if self.log_reliability is None else math.exp(self.log_reliability)

    @property
    def max_amount(self) -> int | None:
        """If infeasible, how many units can be sent. None where lower bounds leave that undefined."""
        bounded = self._problem.lower is not None
        return None if self.feasible or bounded else self.amount - self._solution.shortfall

    @cached_property
    def cut(self) -> tuple[CutLink, ...]:
        """If infeasible, the full links that hold the rest back."""
        stuck, problem = self._solution.stuck, self._problem
        if stuck is None:
            return ()
        crossing = np.flatnonzero(stuck[problem.tails] & ~stuck[problem.heads] & (problem.capacity != 0))
        return tuple(
            CutLink(
                self._name(problem.tails[arc]),
                self._name(problem.heads[arc]),
                int(problem.capacity[arc]),
                None if self._link[arc] == NO_LINK else int(self._link[arc]),
            )
            for arc in crossing
        )

    @cached_property
    def flows(self) -> Ints:
        """The units on each link. On an undirected link, negative means from ``to`` to ``from``."""
        real = np.flatnonzero(self._link != NO_LINK)
        flow = self._solution.flow[real]
        count = len(self._network._tails)
        return frozen(flow if len(real) == count else flow[:count] - flow[count:])

    @property
    def paths(self) -> tuple[Path, ...]:
        """The routes that the units take, the most used first."""
        return self._strands[0]

    @property
    def cycles(self) -> tuple[Path, ...]:
        """Flow that goes round in a ring. If unbounded, the rings that lower the cost without end."""
        return self._strands[1]

    @cached_property
    def potentials(self) -> Mapping[Hashable, int | float] | None:
        """Prices that prove the optimum: a link with room costs at least ``head``'s less ``tail``'s."""
        prices = self._solution.potentials
        return None if prices is None else MappingProxyType(dict(zip(self._names, prices.tolist(), strict=False)))

    def verify(self) -> bool:
        """Check the answer in linear time without the solver: by its potentials, its cut or its ring."""
        optimal = self.status == "optimal"
        as_stated = self.cost == (total_cost(self._problem, self._solution.flow) if optimal else None)
        return as_stated and self.status == self._solution.status and proof.holds(self._problem, self._solution)

    def to_frame(self) -> Any:
        """A Polars frame with ``from``, ``to`` and ``flow`` for every link."""
        return self._network._frame(self._names, flow=self.flows)

    def to_networkx(self) -> Any:
        """A MultiDiGraph of the links in use, keyed by position, each with its ``flow``."""
        tails, heads = self._network._tails, self._network._heads
        links = []
        for link in np.flatnonzero(self.flows).tolist():
            tail, head, flow = tails.item(link), heads.item(link), self.flows.item(link)
            turned = flow < 0 and not self._network.directed
            links.append((head, tail, link, {"flow": -flow}) if turned else (tail, head, link, {"flow": flow}))
        return self._network._graph(self._names, links)

    @cached_property
    def _link(self) -> Ints:
        return np.arange(len(self._problem.tails)) if self._problem.link is None else self._problem.link

    def _name(self, node: int) -> Hashable | None:
        return self._names[node] if node < len(self._names) else None

    @cached_property
    def _strands(self) -> tuple[tuple[Path, ...], tuple[Path, ...]]:
        endless = self._solution.endless
        paths, cycles = decompose(
            self._problem.tails, self._problem.heads, self._solution.flow if endless is None else endless
        )
        rings = [ring for ring in self._described(cycles) if endless is None or ring.unit_cost < 0]
        return self._described(paths), tuple(rings)

    def _described(self, strands: list[Strand]) -> tuple[Path, ...]:
        flow = self._solution.flow if self._solution.endless is None else self._solution.endless
        paths = [
            Path(
                tuple(self._names[node] for node in nodes if node < len(self._names)),
                amount,
                tuple(link for link in self._link[arcs].tolist() if link != NO_LINK),
                sum((self._problem.cost[arcs] * np.sign(flow[arcs])).tolist()),
            )
            for nodes, arcs, amount in strands
        ]
        return tuple(sorted(paths, key=lambda path: (-path.amount, path.unit_cost)))
