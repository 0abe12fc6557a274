"""Raises the ratio, cycle by cycle, until the kernel proves that none beats it."""

from functools import cached_property

import numpy as np

from oddsway._graph import depth_first, group_by
from oddsway._sort import gathered
from oddsway.arrays import Array, exact_sum, largest_magnitude
from oddsway.cycles._policy import better_cycle
from oddsway.cycles.problem import Problem, Solution

_GUESSING_SWEEPS = 200
_GUESSING_MARGIN = 1e-11
# A ratio is a pair of value and time. Any cycle that takes time beats this one.
_MINUS_INFINITY = -1, 0


class _Iteration:
    def __init__(self, problem: Problem) -> None:
        finished = depth_first(problem.tails, problem.heads, problem.nodes).finished
        self.number = np.empty_like(finished)
        self.number[finished] = np.arange(problem.nodes, dtype=np.int32)
        self._starts, self.arc = group_by(gathered(self.number, problem.tails), problem.nodes)
        self._heads = gathered(self.number, gathered(problem.heads, self.arc))
        self._values, self._times = (gathered(each.integers, self.arc) for each in (problem.value, problem.time))
        self._rough = problem.value.roughly, problem.time.roughly
        self._largest = largest_magnitude(self._values), largest_magnitude(self._times)
        self._policy = np.where(self._starts[:-1] < self._starts[1:], self._starts[:-1], np.int32(-1))
        self.labels: Array = np.zeros(0)

    def sums(self, cycle: list[int]) -> tuple[int, int]:
        return exact_sum(self._values[cycle]), exact_sum(self._times[cycle])

    def fits(self, value: int, time: int) -> bool:
        """Whether 64 bits hold every label: a path, then one sweep and one pass along the policy."""
        heaviest = (self._largest[0] + 1) * (time + 1) + (abs(value) + 1) * (self._largest[1] + 1)
        return heaviest * 4 * (len(self.number) + 1) < 2**63

    def beat(self, value: int, time: int) -> list[int]:
        kind = np.int64 if self.fits(value, time) else object
        weights = self._values.astype(kind, copy=False) * time
        weights -= self._times.astype(kind, copy=False) * value
        return self._run(weights, 2**62)

    @cached_property
    def _rough_in_order(self) -> list[Array]:
        return [gathered(numbers, self.arc) for numbers in self._rough]

    def guess(self, cycle: list[int]) -> list[int]:
        """A cycle that seems better than this one, in doubles."""
        values, times = self._rough_in_order
        with np.errstate(all="ignore"):
            if not cycle:
                return self._run(times.copy(), _GUESSING_SWEEPS)
            value = values[cycle].sum() + _GUESSING_MARGIN * np.abs(values[cycle]).sum()
            return self._run(values - value / times[cycle].sum() * times, _GUESSING_SWEEPS)

    def _run(self, weights: Array, sweeps: int) -> list[int]:
        self.labels = np.zeros(len(self.number), weights.dtype)
        return better_cycle(
            self._starts, self._heads, weights, self.labels, self._policy, self.arc, *self._rough, sweeps
        )


def solve(problem: Problem) -> Solution:
    iteration = _Iteration(problem)
    best: list[int] = []
    value, time = _MINUS_INFINITY
    while not best or time:
        # Unbounded integers are slow, so where they are needed they get only the last word.
        cycle = [] if iteration.fits(value, time) else iteration.guess(best)
        found_value, found_time = iteration.sums(cycle)
        if found_value * time <= value * found_time:
            cycle = iteration.beat(value, time)
        if not cycle:
            break
        best, (value, time) = cycle, iteration.sums(cycle)
    labels = iteration.labels[iteration.number]
    if best:
        return Solution(iteration.arc[best].tolist(), value, time, labels if time else None)
    # No cycle takes any time, but one may still gain value.
    if cycle := iteration.beat(0, 1):
        return Solution(iteration.arc[cycle].tolist(), *iteration.sums(cycle), None)
    return Solution([], 0, 1, iteration.labels[iteration.number], labels)
