"""Estimates for nested groups, each pulled towards what was believed before it and kept only if it predicts better.

Observations fall into classes, such as minutes late. A split is scored on held-out folds by the squared
error of the cumulative chances (the ranked probability score). The visits of one run are not independent,
so evidence is counted in runs.
"""

from typing import NamedTuple

import numpy as np

from oddsway.arrays import Flags, Floats, Ints, repeats

_PRIOR_RUNS = (3, 10, 30, 100, 300)
_FEWEST_RUNS = 5
_AGREEMENT = 0.75


class Estimate(NamedTuple):
    example: int
    """One of the group's observations."""
    chances: Floats
    runs: int


def _sums(index: Ints, values: Floats, size: int) -> Floats:
    return np.column_stack([np.bincount(index, column, size) for column in values.T])


class Estimator:
    def __init__(self, outcome: Ints, classes: int, run: Ints, fold: Ints, *, once_a_run: bool) -> None:
        """With ``once_a_run``, the observations of one run in one group together weigh one."""
        self._outcome, self._classes, self._run, self._fold = outcome, classes, run, fold
        self._folds = int(fold.max()) + 1
        self._once_a_run = once_a_run
        self._belief_of = np.zeros(len(outcome), np.int64)
        # beliefs[f, b] is learned without fold f; the last is learned from all.
        self._beliefs = np.full((self._folds + 1, 1, classes), 1 / classes)

    def overall(self) -> Estimate:
        everything = np.zeros(len(self._outcome), np.int64)
        return self.split(everything, 0, forced=np.ones(len(everything), bool), prior_runs=(1e-12,))[0]

    def split(
        self,
        key: Ints,
        certainty: float,
        forced: Flags | None = None,
        prior_runs: tuple[float, ...] = _PRIOR_RUNS,
    ) -> list[Estimate]:
        """Try a group for each key that is not negative. The gain must be ``certainty`` standard errors."""
        rows = np.flatnonzero(key >= 0)
        if not len(rows):
            return []
        _, example, group = np.unique(key[rows], return_index=True, return_inverse=True)
        cells = _Cells(self, rows, group, len(example))
        scored = [(cells.gains(estimates), estimates) for estimates in map(cells.estimates, prior_runs)]
        (gain, error, steady), estimates = max(scored, key=lambda each: np.maximum(each[0][0], 0).sum())
        kept = (gain > certainty * error + 1e-12) & steady & (cells.runs[-1] >= _FEWEST_RUNS)
        if forced is not None:
            kept |= forced[rows[example]]
        moved = kept[group]
        self._belief_of[rows[moved]] = self._beliefs.shape[1] + (np.cumsum(kept) - 1)[group[moved]]
        self._beliefs = np.concatenate([self._beliefs, estimates[:, kept]], axis=1)
        return [
            Estimate(int(rows[example[each]]), estimates[-1, each], round(cells.runs[-1, each]))
            for each in np.flatnonzero(kept)
        ]


class _Cells:
    """Observations merged where they share a group, a run and the present belief."""

    def __init__(self, estimator: Estimator, rows: Ints, group: Ints, groups: int) -> None:
        beliefs, classes = estimator._beliefs, estimator._classes
        run, belief = estimator._run[rows], estimator._belief_of[rows]
        _, pair, size = np.unique(group * (int(run.max()) + 1) + run, return_inverse=True, return_counts=True)
        _, first, cell = np.unique(pair * beliefs.shape[1] + belief, return_index=True, return_inverse=True)
        weight = 1 / size[pair] if estimator._once_a_run else np.ones(len(rows))
        counts = np.bincount(cell * classes + estimator._outcome[rows], weight, len(first) * classes).reshape(
            -1, classes
        )
        self._groups, self._group, self._fold = groups, group[first], estimator._fold[rows[first]]
        self._weight = counts.sum(axis=1)
        self._seen = np.cumsum(counts, axis=1) / self._weight[:, None]
        self._believed = np.cumsum(beliefs[self._fold, belief[first]], axis=1)
        shares, priors, runs = [], [], []
        for held_out, believed in enumerate(beliefs):
            used = (self._fold != held_out)[:, None]
            seen = _sums(self._group, counts * used, groups)
            shares.append(seen / np.maximum(seen.sum(axis=1, keepdims=True), 1e-300))
            prior = _sums(self._group, believed[belief[first]] * self._weight[:, None], groups)
            priors.append(prior / prior.sum(axis=1, keepdims=True))
            runs.append(np.bincount(self._group, used[:, 0] & ~repeats(pair[first]), groups))
        self._shares, self._priors, self.runs = np.array(shares), np.array(priors), np.array(runs)

    def estimates(self, prior_runs: float) -> Floats:
        trust = (self.runs / (self.runs + prior_runs))[:, :, None]
        estimates: Floats = trust * self._shares + (1 - trust) * self._priors
        return estimates

    def gains(self, estimates: Floats) -> tuple[Floats, Floats, Flags]:
        """For each group: how far it lowers the held-out error, the standard error, and whether most folds agree."""
        proposed = np.cumsum(estimates, axis=2)[self._fold, self._group]
        gain = self._weight * ((self._believed - self._seen) ** 2 - (proposed - self._seen) ** 2).sum(axis=1)
        total, count = (
            np.bincount(self._group, gain, self._groups),
            np.bincount(self._group, minlength=self._groups),
        )
        spread = np.bincount(self._group, (gain - (total / count)[self._group]) ** 2, self._groups)
        # A few runs that all agree show no spread, so chance alone sets a floor.
        noise = (4 * (proposed - self._believed) ** 2 * self._believed * np.abs(1 - self._believed)).sum(axis=1)
        error = np.sqrt(np.maximum(spread, np.bincount(self._group, noise * self._weight**2, self._groups)))
        folds = len(self.runs) - 1
        by_fold = np.bincount(self._group * folds + self._fold, gain, self._groups * folds).reshape(-1, folds)
        return total.astype(float), error, (by_fold > 0).sum(axis=1) >= _AGREEMENT * (by_fold != 0).sum(axis=1)
