"""A flow."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from oddsway.errors import counted
from oddsway.flows.curve import CurvePoint
from oddsway.flows.result import CutLink, Flow, Path
from oddsway.views.chart import Chart, number_axis, percent_axis
from oddsway.views.report import Report, figure, listing, percent, plain, route

_ROWS_SHOWN = 15
_MOST_CURVE_POINTS = 200


def _chance(log: float) -> str:
    """From the log, so that a chance too small for a double still shows."""
    if log > -700:
        return f"{math.exp(log):.6g}" if log < -1e-5 or log == 0 else f"1 - {-math.expm1(log):.3g}"
    exponent, fraction = divmod(log / math.log(10), 1)
    return f"{10**fraction:.3f}e{exponent:.0f}"


def _terminals(flow: Flow) -> tuple[list[int], list[int]]:
    problem, count = flow._problem, len(flow._names)
    if len(problem.supply) > count:
        return problem.heads[problem.tails == count].tolist(), problem.tails[problem.heads == count + 1].tolist()
    return np.flatnonzero(problem.supply > 0).tolist(), np.flatnonzero(problem.supply < 0).tolist()


def _cut_name(link: CutLink) -> str:
    if link.link is None:
        return f"the limit on {link.head if link.tail is None else link.tail}"
    return route([link.tail, link.head])


def report(flow: Flow) -> Report:
    sides = [
        ", ".join(str(flow._names[node]) for node in side) if 0 < len(side) <= 3 else counted(len(side), kind)
        for side, kind in zip(_terminals(flow), ("source", "sink"), strict=True)
    ]
    asked = f"{counted(flow.amount, 'unit')} from {sides[0]} to {sides[1]}" if flow.amount else "no supplies"
    result = Report(f"{'Most reliable' if flow._reliable else 'Least costly'} flow: {asked}", "")
    if flow.status == "infeasible":
        most = (
            ""
            if flow.max_amount is None
            else f": at most {flow.max_amount:,} of {counted(flow.amount, 'unit')} can be sent"
        )
        result.answer = f"No plan{most or ': the supplies and lower bounds cannot all be met'}."
        if imbalance := int(flow._problem.supply.sum()):
            result.facts.append(f"The supplies do not balance: they add up to {imbalance:,}, not 0.")
        elif not flow.cut:
            result.facts.append("No usable link leads on to where the rest must go.")
        rows = [(f"{link.capacity:,}", _cut_name(link)) for link in flow.cut]
        result.sections += listing("The cut that limits it", ("capacity", "link"), rows, _ROWS_SHOWN)
    elif flow.status == "unbounded":
        result.answer = "No least cost: it is unbounded, as a ring of links with no limit has a negative cost."
    elif flow.log_reliability is not None:
        shown = f" ({percent(flow.reliability)})" if flow.reliability and 1e-4 < flow.reliability < 0.9999 else ""
        result.answer = f"Reliability {_chance(flow.log_reliability)}{shown}: the chance that every unit arrives."
    else:
        result.answer = f"The least cost is {flow.cost if isinstance(flow.cost, int) else figure(flow.cost)}."
    for heading, paths in (("Paths", flow.paths), ("Rings", flow.cycles)):
        result.sections += listing(heading, *_path_table(flow, paths), _ROWS_SHOWN)
    if flow.curve:
        rows = [(f"{point.amount:,}", _chance(point.log_reliability)) for point in flow.curve]
        result.sections += listing("Best reliability by amount", ("amount", "reliability"), rows, 2 * _ROWS_SHOWN)
    return result


def _path_table(flow: Flow, paths: Sequence[Path]) -> tuple[list[str], list[list[str]]]:
    priced = flow._problem.convex is None  # under uniform liquidity each unit has its own chance
    alike = Counter(path.nodes for path in paths)
    rows = []
    for path in paths:
        price = _chance(-path.unit_cost) if flow._reliable else figure(path.unit_cost)
        which = f" (links {', '.join(map(str, path.links[:12]))})" * (alike[path.nodes] > 1)
        rows.append([f"{path.amount:,}", *[price] * priced, route(path.nodes) + which])
    return ["units", *["chance each" if flow._reliable else "cost each"] * priced, "path"], rows


def charts(flow: Flow) -> list[Chart]:
    from oddsway.views.network_chart import Pick, network_chart

    network, picks = flow._network, {}
    tails, heads = network._tails, network._heads
    largest = max(int(np.abs(flow.flows).max(initial=0)), 1)
    links = [link.link for link in flow.cut if link.link is not None]
    for link in dict.fromkeys([*links, *(link for path in (*flow.paths, *flow.cycles) for link in path.links)]):
        units = int(flow.flows[link])
        tail, head = (heads[link], tails[link]) if units < 0 else (tails[link], heads[link])
        tip = route([flow._names[tail], flow._names[head]]) + f": {counted(abs(units), 'unit')}" * flow.feasible
        picks[link] = Pick(int(tail), int(head), abs(units) / largest if flow.feasible else 0.6, tip)
    ends = [node for side in _terminals(flow) for node in side[:10]]
    drawn = []
    if picks or ends:
        caption = "Blue links carry the flow, the heavier the more." if flow.feasible else "Red links are the cut."
        caption += " Orange nodes are sources and sinks." * bool(ends)
        drawn.append(
            network_chart(
                "The network",
                caption,
                network,
                flow._names,
                picks,
                ends,
                "main" if flow.feasible else "limit",
            )
        )
    return drawn + ([_curve(flow.curve)] if flow.curve else [])


def _curve(curve: Sequence[CurvePoint]) -> Chart:
    points = [*curve[: -1 : -(-len(curve) // _MOST_CURVE_POINTS)], curve[-1]]

    def short(amount: float) -> str:
        size, suffix = next(
            (pair for pair in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")) if amount >= pair[0]), (1, "")
        )
        return f"{amount / size:g}{suffix}"

    amounts = number_axis(0, points[-1].amount, short, "units sent", least_step=1)
    if points[-1].reliability > 0.001:
        axis, heights = (
            percent_axis(points[-1].reliability, 1),
            [1.0, *(point.reliability for point in points)],
        )
    else:
        heights = [0.0, *(point.log_reliability / math.log(10) for point in points)]
        axis = number_axis(heights[-1], 0, lambda power: f"1e{power:g}" if power else "1", least_step=1)
    chart = Chart("Reliability by amount", "The best chance that all arrive, for each amount.", amounts, axis)
    chart.line(list(zip([0, *(point.amount for point in points)], heights, strict=True)))
    for point, height in zip(points, heights[1:], strict=True) if len(points) <= 40 else ():
        chart.dot(point.amount, height, tip=f"{point.amount:,}: {_chance(point.log_reliability)}")
    return chart


def document(flow: Flow) -> dict[str, Any]:
    def listed(paths: Sequence[Path]) -> list[dict[str, Any]]:
        return [{"nodes": plain(path.nodes), "amount": path.amount, "links": list(path.links)} for path in paths]

    totals = {"reliability": flow.reliability, "log_reliability": flow.log_reliability}
    cut = [
        {"from": plain(link.tail), "to": plain(link.head), "capacity": link.capacity, "link": link.link}
        for link in flow.cut
    ]
    return {
        "feasible": flow.feasible,
        "status": flow.status,
        "amount": flow.amount,
        **(totals if flow._reliable else {"cost": flow.cost}),
        "paths": listed(flow.paths),
        "cycles": listed(flow.cycles),
        "max_amount": flow.max_amount,
        "cut": None if flow.feasible else cut,
        "curve": None if flow.curve is None else [point._asdict() for point in flow.curve],
    }
