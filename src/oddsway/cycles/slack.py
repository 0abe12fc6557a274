"""How near each link is to lying on a best cycle: the least sum of gaps around a cycle through it."""

from functools import partial
from typing import NamedTuple

import numpy as np

from oddsway.base._graph import strong_components
from oddsway.base.arrays import Flags, Floats, Ints
from oddsway.base.threads import in_background
from oddsway.cycles._slack import lightest_cycles
from oddsway.cycles.answer import CycleAnswer

_BUDGET = 30_000_000
"""Steps of search, at most twice over. It bounds the wait on a large graph to a few seconds."""
_TWO_THREADS_FROM = 5_000
"""Arcs whose slack is wanted."""
_GROWTH = 1.5
"""How many times more arcs each attempt of ``nearest_links`` takes; once it has all, how much further it searches."""


class Slacks(NamedTuple):
    links: Ints
    shortfall: Floats
    """The least sum of gaps. Where values multiply it is a logarithm; otherwise it is the slack."""
    slack: Floats
    exact: Flags
    """False where the budget ran out, and both are lower bounds."""


def all_links(answer: CycleAnswer) -> Slacks:
    """Every link that lies on a cycle."""
    return _within(answer, np.inf)


def nearest_links(answer: CycleAnswer, count: int) -> tuple[Slacks, bool]:
    """The links off the best cycle that have the least slack, least first; and whether none can have been missed.

    A cycle that falls short by s has no arc with a gap above s, so only the arcs with small gaps are searched.
    """
    gaps = answer.gaps
    on_cycle = answer.problem.links_of(answer.solution.cycle)
    taken = int(np.count_nonzero(gaps == 0)) + count
    cutoff = -1.0
    while True:
        has_all = taken >= len(gaps)
        if has_all:
            wider = max(cutoff * _GROWTH, float(gaps.max())) or np.inf
        else:
            wider = float(np.partition(gaps, taken)[taken])
        taken = int(taken * _GROWTH) + 1
        if wider == cutoff < np.inf:
            continue
        cutoff = wider
        found = _within(answer, cutoff)
        within = found.shortfall <= cutoff
        near = within & ~np.isin(found.links, on_cycle)
        settled = np.flatnonzero(near & found.exact)
        if len(settled) >= count or len(settled) < near.sum() or (has_all and within.all()):
            least = settled[np.argsort(found.shortfall[settled], kind="stable")[:count]]
            bound = found.shortfall[least[-1]] if len(least) == count else np.inf
            complete = not (near & ~found.exact & (found.shortfall < bound)).any()
            return Slacks._make(column[least] for column in found), complete


def _within(answer: CycleAnswer, cutoff: float) -> Slacks:
    """The links on a cycle whose gaps are all at most ``cutoff``. A shortfall above it means only that."""
    problem, gaps = answer.problem, answer.gaps
    arcs = _on_cycles(answer, np.flatnonzero(gaps <= cutoff))
    tied = np.zeros(len(gaps), bool)
    tied[_on_cycles(answer, arcs[gaps[arcs] == 0])] = True
    shortfall, exact = _lightest(answer, arcs, ~tied[arcs], cutoff)
    exact |= tied[arcs]
    unsettled = ~exact & (shortfall <= cutoff)
    if cutoff < np.inf and 0 < 4 * unsettled.sum() < len(arcs):
        # So few are left that each now gets a far larger share of the budget.
        shortfall[unsettled], exact[unsettled] = (
            each[unsettled] for each in _lightest(answer, arcs, unsettled, cutoff)
        )
    links = problem.links_of(arcs)
    if not problem.graph.directed:
        # A link has the lesser shortfall of its two directions.
        order = np.lexsort((~exact, shortfall))
        least = order[np.unique(links[order], return_index=True)[1]]
        arcs, links, shortfall, exact = arcs[least], links[least], shortfall[least], exact[least]
    if not problem.multiply:
        return Slacks(links, shortfall, shortfall, exact)
    with np.errstate(over="ignore"):
        return Slacks(links, shortfall, problem.given_values[arcs] * np.abs(np.expm1(problem.sign * shortfall)), exact)


def _lightest(answer: CycleAnswer, arcs: Ints, wanted: Flags, cutoff: float) -> tuple[Floats, Flags]:
    """``lightest_cycles`` among these arcs. Searches for different heads share nothing, so two threads take half."""
    problem = answer.problem
    heads, hub = problem.heads[arcs], problem.tails[answer.solution.cycle[0]]
    search = partial(lightest_cycles, problem.tails[arcs], heads, answer.gaps[arcs], len(problem.graph.nodes), hub)
    if np.count_nonzero(wanted) < _TWO_THREADS_FROM:
        return search(cutoff, _BUDGET, wanted.view(np.uint8))
    odd = heads % 2 == 1
    other = in_background(lambda: search(cutoff, _BUDGET // 2, (wanted & odd).view(np.uint8)))
    shortfall, exact = search(cutoff, _BUDGET // 2, (wanted & ~odd).view(np.uint8))
    shortfall[odd], exact[odd] = (each[odd] for each in other.result())
    return shortfall, exact


def _on_cycles(answer: CycleAnswer, arcs: Ints) -> Ints:
    """Those that lie on a cycle of these arcs."""
    tails, heads = answer.problem.tails[arcs], answer.problem.heads[arcs]
    component = strong_components(tails, heads, len(answer.problem.graph.nodes))
    return arcs[component[tails] == component[heads]]
