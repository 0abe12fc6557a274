"""Drift from records: how a run's delay changed between leaving one stop and reaching a later one."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import NONE, Array, Flags, Floats, Ints, group_heads
from oddsway.base.units import HOUR, MINUTE
from oddsway.formats.observed.history import History
from oddsway.journeys.feed.schedule import Delay
from oddsway.journeys.odds.rules import ENDLESS, Rule, Span

_LATE_BANDS = 0, 0.5, 1, 2, 3, 5, 8, 12, 20, 40, 80
_TO_GO_BANDS = 0, 5, 10, 20, 40, 80, 160
"""The minutes at which each band begins."""
_FEWEST_RUNS = 30
"""Neighbouring bands are joined until each has this many runs."""
_MOST_PAIRS = 300_000
"""A run of n visits has n² / 2 pairs. Past this many for one mode, a sample stands for them."""
_LONGEST_RIDE = 12 * HOUR
_OUTCOMES = 10
DECIMALS = 4
"""Of each chance in a learned table."""
_GROWTH = np.concatenate(
    [np.arange(0, 4, 0.5), np.arange(4, 12), np.arange(12, 30, 2), np.arange(30, 60, 5), [60, 75, 90, 120, 180, 360]]
)
_CHANGES = (np.concatenate([-_GROWTH[:0:-1], _GROWTH]) * MINUTE).astype(int)
"""The seconds that an outcome may have."""


class DelayChanges(NamedTuple):
    """Pairs of a departure and a later arrival of one run, sorted by run."""

    run: Ints
    late: Array
    to_go: Ints
    change: Array


def learn_drift(history: History) -> list[Rule]:
    """Rows for all modes together and, where there are several, for each."""
    rules = list(drift_rules(observed_pairs(history), None))
    modes = np.unique(history.route_types).tolist()
    for mode in modes:
        if len(modes) > 1 and mode != NONE:
            rules += drift_rules(observed_pairs(history, mode), mode)
    return rules


def observed_pairs(history: History, mode: int | None = None, most: int = _MOST_PAIRS) -> DelayChanges:
    """Only visits with an actual time count: a filled-in time copies the last delay, so shows no drift."""
    seen = history.served & ~history.filled & ~history.unseen
    if mode is not None:
        seen &= (history.route_types == mode)[history.run]
    leaves, reaches = visit_pairs(history, seen, most)
    late, to_go = history.departure_delay[leaves], history.arrives[reaches] - history.departs[leaves]
    return DelayChanges(history.run[leaves], late, to_go, history.arrival_delay[reaches] - late)


def visit_pairs(history: History, usable: Flags, most: int) -> tuple[Ints, Ints]:
    """Each usable visit with each later one of its run, or an even sample of at most so many such pairs."""
    visits = np.flatnonzero(usable)
    starts = np.flatnonzero(group_heads(history.run[visits]))
    sizes = np.diff(starts, append=len(visits))
    counts = sizes * (sizes - 1) // 2
    total = int(counts.sum())
    pair = np.arange(total) if total <= most else np.sort(np.random.default_rng(0).integers(total, size=most))
    run = np.searchsorted(np.cumsum(counts), pair, "right")
    # Within a run, pair number k joins visits i < j with k = j (j - 1) / 2 + i.
    within = pair - (np.cumsum(counts) - counts)[run]
    later = ((1 + np.sqrt(1 + 8 * within)) // 2).astype(int)
    leaves, reaches = visits[starts[run] + within - later * (later - 1) // 2], visits[starts[run] + later]
    to_go = history.arrives[reaches] - history.departs[leaves]
    kept = (to_go >= 0) & (to_go <= _LONGEST_RIDE)
    return leaves[kept], reaches[kept]


def drift_rules(
    pairs: DelayChanges,
    mode: int | None,
    outcomes: int = _OUTCOMES,
    late_bands: Sequence[float] = _LATE_BANDS,
    to_go_bands: Sequence[float] = _TO_GO_BANDS,
) -> Iterator[Rule]:
    for late, at_that_delay in _bands(pairs.late, pairs.run, late_bands):
        run, to_go, change = (column[at_that_delay] for column in (pairs.run, pairs.to_go, pairs.change))
        for ahead, rows in _bands(to_go, run, to_go_bands):
            drift = summarised(change[rows], outcomes)
            yield Rule(mode, observations=_count_runs(run[rows]), late=late, to_go=ahead, drift=drift)


def _count_runs(run: Ints) -> int:
    return int(group_heads(run).sum())


def _bands(values: Array, run: Ints, edges: Sequence[float]) -> Iterator[tuple[Span | None, Ints]]:
    """Spans that together hold every value, each with its rows; none if there are too few runs."""
    if _count_runs(run) < _FEWEST_RUNS:
        return
    cuts = [0]
    for edge in (round(minutes * MINUTE) for minutes in edges[1:]):
        below, above = run[(cuts[-1] <= values) & (values < edge)], run[values >= edge]
        if min(_count_runs(below), _count_runs(above)) >= _FEWEST_RUNS:
            cuts.append(edge)
    for low, high in pairwise([*cuts, ENDLESS]):
        yield (low, high) if len(cuts) > 1 else None, np.flatnonzero((low <= values) & (values < high))


def summarised(changes: Array, outcomes: int) -> Delay:
    """The distribution with at most so many outcomes whose cumulative chances are nearest to those observed."""
    counts = np.bincount(np.minimum(np.searchsorted(_CHANGES, changes), len(_CHANGES) - 1))
    values, cumulative = _CHANGES[np.flatnonzero(counts)], np.cumsum(counts[counts > 0]) / len(changes)
    # Step i is where the cumulative chance is cumulative[i + 1]; the first is 0 and the last 1.
    level = np.append(0, cumulative)
    width = np.concatenate([[1], np.diff(np.arcsinh(values / (5 * MINUTE))), [1]])
    # An error counts for more near 0 and 1, where it decides a confident plan. The ends must be exact.
    weight = width / (level * (1 - level) + 0.01)
    weight[[0, -1]] = 1e6
    starts = _best_starts(level, weight, min(outcomes, len(values)) + 1)
    levels = np.add.reduceat(level * weight, starts) / np.add.reduceat(weight, starts)
    return rounded_delay(values[starts[1:] - 1], np.append(levels[1:-1], 1))


def rounded_delay(seconds: Ints, cumulative: Floats) -> Delay:
    """It is the cumulative chances that are rounded, so the chances still add up to 1."""
    parts = np.diff(np.rint(cumulative * 10**DECIMALS), prepend=0).tolist()
    return tuple((late, part / 10**DECIMALS) for late, part in zip(seconds.tolist(), parts, strict=True) if part > 0)


def _best_starts(level: Floats, weight: Floats, pieces: int) -> Ints:
    """Where to cut the levels into pieces so that their weighted squared error from each piece's mean is least."""
    sums = [np.append(0, np.cumsum(weight * level**power)) for power in range(3)]
    total, first, second = (each - each[:, None] for each in sums)
    error = np.where(total > 0, second - first**2 / np.where(total > 0, total, 1), np.inf)  # from row to column
    least, choices = error[0], []
    for _ in range(pieces - 1):
        options = least[:, None] + error
        least = options.min(axis=0)
        choices.append(options.argmin(axis=0))
    starts = [len(level)]
    for choice in reversed(choices):
        starts.append(int(choice[starts[-1]]))
    return np.array([0, *starts[:0:-1]])
