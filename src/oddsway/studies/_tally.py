# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""The two passes over all observations that one split of ``shrinkage.Estimator`` needs.

The observations of a run are adjacent. Each has a site; each site lies in one cell or none (-1), and each
cell in one group. With ``once_a_run`` the observations of one run in one group together weigh 1, and
otherwise each weighs 1. Time is O(observations), and no array is as long as the observations.
"""

from typing import Any

import cython
import numpy as np


@cython.cclass
class Tally:
    site: cython.const[cython.int][::1]
    outcome: cython.const[cython.uchar][::1]
    run_start: cython.const[cython.longlong][::1]
    fold: cython.const[cython.int][::1]
    once_a_run: cython.bint

    def __init__(self, site: Any, outcome: Any, run_start: Any, fold: Any, once_a_run: bool) -> None:
        """``run_start`` has one entry more than ``fold``, which has one for each run."""
        self.site, self.outcome, self.run_start, self.fold = site, outcome, run_start, fold
        self.once_a_run = once_a_run

    def count(
        self,
        cell_of: cython.const[cython.int][::1],
        group_of: cython.const[cython.int][::1],
        counts: cython.double[:, :, ::1],
        squared_weights: cython.double[:, ::1],
        runs: cython.double[:, ::1],
    ) -> None:
        """Add to ``counts[cell, fold, outcome]``, ``runs[group, fold]``, and the squares of what each run weighs."""
        size: cython.int[::1] = np.zeros(runs.shape[0], np.int32)
        total: cython.double[::1] = np.zeros(counts.shape[0])
        weight: cython.double
        row: cython.longlong
        with cython.nogil:
            for run in range(self.fold.shape[0]):
                fold, start, end = self.fold[run], self.run_start[run], self.run_start[run + 1]
                for row in range(start, end):
                    cell = cell_of[self.site[row]]
                    if cell >= 0:
                        runs[group_of[cell], fold] += size[group_of[cell]] == 0
                        size[group_of[cell]] += 1
                for row in range(start, end):
                    cell = cell_of[self.site[row]]
                    if cell >= 0:
                        weight = 1.0 / size[group_of[cell]] if self.once_a_run else 1.0
                        counts[cell, fold, self.outcome[row]] += weight
                        total[cell] += weight
                for row in range(start, end):
                    cell = cell_of[self.site[row]]
                    if cell >= 0:
                        squared_weights[cell, fold] += total[cell] * total[cell]
                        total[cell], size[group_of[cell]] = 0, 0

    def square_gains(
        self,
        cell_of: cython.const[cython.int][::1],
        group_of: cython.const[cython.int][::1],
        gains: cython.const[cython.double][:, :, ::1],
        squares: cython.double[::1],
    ) -> None:
        """Add to ``squares[group]`` the square of each run's sum of ``gains[cell, fold, outcome]`` there."""
        size: cython.int[::1] = np.zeros(squares.shape[0], np.int32)
        total: cython.double[::1] = np.zeros(squares.shape[0])
        gain: cython.double
        row: cython.longlong
        with cython.nogil:
            for run in range(self.fold.shape[0]):
                fold, start, end = self.fold[run], self.run_start[run], self.run_start[run + 1]
                for row in range(start, end):
                    cell = cell_of[self.site[row]]
                    if cell >= 0:
                        size[group_of[cell]] += 1
                        total[group_of[cell]] += gains[cell, fold, self.outcome[row]]
                for row in range(start, end):
                    cell = cell_of[self.site[row]]
                    if cell >= 0 and size[group_of[cell]] > 0:
                        group = group_of[cell]
                        gain = total[group] / size[group] if self.once_a_run else total[group]
                        squares[group] += gain * gain
                        total[group], size[group] = 0, 0
