"""A network with an answer picked out in it."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from oddsway.base.arrays import Floats, Ints
from oddsway.columns.network import Graph
from oddsway.views.chart import Axis, Chart
from oddsway.views.layout import spread_out

_WHOLE_NODES, _WHOLE_MAP_NODES, _WHOLE_LINKS = 60, 400, 1200
MOST_PICKED, _NEIGHBOURS = 150, 24
_ALL_NAMED = 25
_PHONE_WIDTH, _LETTER, _LINE = 330, 6.5, 14


class Pick(NamedTuple):
    tail: int
    head: int
    weight: float
    """From 0 to 1."""
    tip: str


def network_chart(
    caption: str,
    graph: Graph,
    names: Sequence[Hashable],
    picks: Mapping[int, Pick],
    ends: Sequence[int] = (),
    style: str = "main",
    links_in_answer: int = 0,
) -> Chart:
    """``picks`` are by link, the most important first; ``ends`` are nodes to mark.

    ``links_in_answer`` is needed only if the picks are not all of them.
    """
    chosen = dict(list(picks.items())[:MOST_PICKED])
    core = list(dict.fromkeys([*ends[:_NEIGHBOURS], *(node for pick in chosen.values() for node in pick[:2])]))
    known = graph.positions()
    placed = np.zeros((0, 2)) if known is None else known[0][np.isfinite(known[0]).all(axis=1)]
    # A graph that was saved before it was laid out has all its nodes in one place.
    mapped = 2 * len(placed) > len(names) and bool(np.ptp(placed, axis=0).any())
    whole = len(names) <= (_WHOLE_MAP_NODES if mapped else _WHOLE_NODES) and len(graph.tails) <= _WHOLE_LINKS
    nodes, links = (np.arange(len(names)), np.arange(len(graph.tails))) if whole else _neighbourhood(graph, core)
    links = np.union1d(links[:_WHOLE_LINKS], list(chosen)).astype(int)
    tails, heads = (np.searchsorted(nodes, end[links]) for end in (graph.tails, graph.heads))

    fixed = np.full((len(nodes), 2), np.nan)
    if known is not None and mapped:
        fixed = known[0][nodes]
        if known[1] and np.isfinite(fixed[:, 1]).any():
            fixed[:, 0] *= max(math.cos(math.radians(np.nanmean(fixed[:, 1]))), 0.1)
    at = spread_out(tails, heads, np.isin(links, list(chosen)) | whole, fixed)
    at -= at.min(axis=0)
    width, height = at.max(axis=0) if at.any() else (1.0, 1.0)
    pad = max(width / 2.5 - height, 0) / 2, max(height / 1.5 - width, 0) / 2
    x, y = Axis(-pad[1], width + pad[1]), Axis(-pad[0], height + pad[0])
    caption += "" if whole else " Only the neighbourhood of the answer is drawn."
    if len(chosen) < (count := max(links_in_answer, len(picks))):
        caption += f" Of its {count:,} links, {len(chosen)} are shown."
    chart = Chart("The network", caption, x, y, aspect=(x.high - x.low) / (y.high - y.low))

    for tail, head in {(min(pair), max(pair)) for pair in zip(tails.tolist(), heads.tolist(), strict=True)}:
        chart.line([tuple(at[tail]), tuple(at[head])], "faint", 0.8)
    for pick in reversed(chosen.values()):
        start, end = at[np.searchsorted(nodes, pick[:2])]
        _arrow(chart, start, end, pick, style)
    for node, (across, up) in sorted(zip(nodes.tolist(), at.tolist(), strict=True), key=lambda dot: dot[0] in core):
        colour, radius = ("other", 6.5) if node in ends else (style, 4.5) if node in core else ("faint", 3)
        chart.dot(across, up, colour, radius, str(names[node]))
    named = [*core, *(node for node in nodes.tolist() if node not in core and len(nodes) <= _ALL_NAMED)]
    _name(chart, [(str(names[node]), at[np.searchsorted(nodes, node)], node in core) for node in named])
    return chart


def _neighbourhood(graph: Graph, core: list[int]) -> tuple[Ints, Ints]:
    """The answer's nodes and the links among them, and a few neighbours with one link each."""
    at_tail, at_head = np.isin(graph.tails, core), np.isin(graph.heads, core)
    outward = np.flatnonzero(at_tail != at_head)
    ends = np.where(at_tail[outward], graph.heads[outward], graph.tails[outward])
    near, first = np.unique(ends, return_index=True)
    chosen = np.random.default_rng(0).permutation(len(near))[:_NEIGHBOURS]
    links = np.concatenate([outward[first[chosen]], np.flatnonzero(at_tail & at_head)])
    return np.union1d(core, near[chosen]).astype(int), links


def _arrow(chart: Chart, start: Floats, end: Floats, pick: Pick, style: str) -> None:
    size, width = (chart.x.high - chart.x.low) / 70, 1.5 + 3.5 * pick.weight
    length = float(np.hypot(*(end - start)))
    if pick.tail == pick.head:
        turns = np.linspace(0, 2 * math.pi, 17)
        ring = start + 2 * size * np.column_stack([np.sin(turns), np.cos(turns) - 1])
        chart.line([tuple(point) for point in ring], style, 2.5, pick.tip)
        return
    chart.line([tuple(start), tuple(end)], style, width, pick.tip)
    if length > 3 * size:
        along = (end - start) / length * size
        tip, side = start + 0.6 * (end - start), 0.7 * np.array([-along[1], along[0]])
        chart.line([tuple(tip - along + side), tuple(tip), tuple(tip - along - side)], style, 2)


def _name(chart: Chart, labels: list[tuple[str, Floats, bool]]) -> None:
    """Labels in order of importance, leaving out those that would collide on a narrow screen."""
    placed: list[tuple[float, float, float]] = []
    scale = 1.4 * _PHONE_WIDTH / (chart.x.high - chart.x.low)
    for text, (across, up), important in labels:
        half = (len(text) + 2) * _LETTER / 2  # with a space on each side
        if all(abs(up - y) * scale > _LINE or abs(across - x) * scale > half + other for x, y, other in placed):
            placed.append((across, up, half))
            chart.label(across, up, text, "" if important else "tick")
