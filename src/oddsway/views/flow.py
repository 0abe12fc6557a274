"""A flow."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from oddsway.base.arrays import Flags, Ints
from oddsway.base.errors import counted
from oddsway.base.handle import inner
from oddsway.flows.answer import CutLink, FlowAnswer
from oddsway.flows.curve import CurvePoint
from oddsway.flows.decompose import FlowWalk, Walks
from oddsway.flows.result import Flow
from oddsway.views.chart import Chart, number_axis, percent_axis
from oddsway.views.network_chart import MOST_PICKED, Pick, network_chart
from oddsway.views.on_demand import OnDemand
from oddsway.views.report import Report, columns_document, columns_note, figure, listing, percent, plain, route

_ROWS_SHOWN = 15
_NAMES_IN_TITLE, _NAMES_IN_SENTENCE = 3, 8
_MOST_CURVE_POINTS = 200
_STEPS_A_LINK, _SPARE_STEPS = 4, 1_000_000
"""A summary stops listing paths after this many steps, since their total length can be quadratic in the links."""


def _chance(log: float) -> str:
    """From the log, so that a chance too small for a double still shows."""
    if log > -700:
        return f"{math.exp(log):.6g}" if log < -1e-5 or log == 0 else f"1 - {-math.expm1(log):.3g}"
    exponent, fraction = divmod(log / math.log(10), 1)
    return f"{10**fraction:.3f}e{exponent:.0f}"


def _total_cost(cost: int | float | None) -> str:
    return str(cost) if isinstance(cost, int) else figure(cost)


def _names(answer: FlowAnswer, nodes: Ints) -> Sequence[Hashable]:
    return OnDemand(answer.nodes.names.__getitem__, nodes)


def _walks(answer: FlowAnswer) -> Walks:
    return answer.walks(_STEPS_A_LINK * len(answer.flows) + _SPARE_STEPS)


def report(flow: Flow) -> Report:
    answer = inner(flow)
    result = Report(_title(flow), _verdict(flow))
    if flow.status == "infeasible":
        result.facts += _reasons(flow)
    elif answer.links.risk is not None and answer.links.cost is not None and flow.status == "optimal":
        result.facts.append(f"The cost is {_total_cost(flow.cost)}.")
    if flow.feasible and answer.full_cut is not None:
        result.facts.append("No more can be sent.")
    walks = _walks(answer)
    for heading, found in (("Paths", walks.paths), ("Rings", walks.cycles)):
        result.sections += listing(heading, *_path_table(answer, walks, found), _ROWS_SHOWN)
    if walks.unlisted:
        result.notes.append(f"Further paths carry {counted(walks.unlisted, 'unit')}; they are not listed here.")
    cut = OnDemand(lambda link: (f"{link.capacity:,}", _cut_name(link)), flow.cut)
    result.sections += listing("The cut that limits it", ("capacity", "link"), cut, _ROWS_SHOWN)
    if flow.curve:
        rows = OnDemand(lambda point: (f"{point.amount:,}", _chance(point.log_reliability)), flow.curve)
        result.sections += listing("Best reliability by amount", ("amount", "reliability"), rows, 2 * _ROWS_SHOWN)
    result.notes += columns_note(answer.links.columns + answer.nodes.columns)
    return result


def _title(flow: Flow) -> str:
    answer = inner(flow)
    sources, sinks = (
        ", ".join(map(str, _names(answer, side))) if 0 < len(side) <= _NAMES_IN_TITLE else counted(len(side), kind)
        for side, kind in ((answer.nodes.sources.nodes, "source"), (answer.nodes.sinks.nodes, "sink"))
    )
    has_ends = len(answer.nodes.sources.nodes) or len(answer.nodes.sinks.nodes)
    asked = f"{counted(flow.amount, 'unit')} from {sources} to {sinks}" if has_ends else "no supplies"
    if answer.links.risk is None:
        return f"Least costly flow: {asked}"
    return f"{'Most reliable flow' if answer.links.cost is None else 'Best flow by reliability and cost'}: {asked}"


def _verdict(flow: Flow) -> str:
    if flow.status == "unbounded":
        return "No least cost: it is unbounded, as a ring of links with no limit has a negative cost."
    if flow.status == "infeasible":
        if flow.max_amount is None:
            return "No plan: the supplies and lower bounds cannot all be met."
        if flow.max_amount == flow.amount:
            return "No plan: the demands cannot all be met."
        return f"No plan: at most {flow.max_amount:,} of {counted(flow.amount, 'unit')} can be sent."
    if flow.log_reliability is None:
        return f"The least cost is {_total_cost(flow.cost)}."
    shown = f" ({percent(flow.reliability)})" if flow.reliability and 1e-4 < flow.reliability < 0.9999 else ""
    return f"Reliability {_chance(flow.log_reliability)}{shown}: the chance that every unit arrives."


def _reasons(flow: Flow) -> list[str]:
    answer, reasons = inner(flow), []
    if imbalance := int(answer.problem.supply.sum()):
        reasons.append(
            f"The supplies do not balance: they add up to {imbalance:,}, not 0. "
            "With the amount 'max' they are upper limits."
        )
    if answer.problem.ends is not None and answer.problem.lower is None:
        return reasons if flow.cut else ["No usable link leads from a source to a sink."]
    if short := answer.short():
        reasons.append(f"Short by {counted(short.units, 'unit')}: {_some_names(answer, short.nodes)}.")
    if surplus := answer.surplus():
        reasons.append(f"Left with {counted(surplus.units, 'unit')}: {_some_names(answer, surplus.nodes)}.")
    return reasons


def _some_names(answer: FlowAnswer, nodes: Ints) -> str:
    names = ", ".join(map(str, _names(answer, nodes[:_NAMES_IN_SENTENCE])))
    if len(nodes) > _NAMES_IN_SENTENCE:
        names += f" and {len(nodes) - _NAMES_IN_SENTENCE:,} more"
    return names if len(nodes) == 1 else f"{names}, between them"


def _cut_name(link: CutLink) -> str:
    if link.link is not None:
        return route([link.tail, link.head])
    if link.tail is not None and link.head is not None:
        return f"the capacity of {link.tail}"
    return f"the limit on {link.head if link.tail is None else link.tail}"


def _path_table(answer: FlowAnswer, walks: Walks, found: list[FlowWalk]) -> tuple[list[str], Sequence[list[str]]]:
    # Under uniform liquidity each unit has its own chance, so a path has none to show.
    risk = answer.links.risk if answer.links.known is None else None
    cost = answer.links.cost
    header = ["units"]
    if risk is not None:
        header.append("chance each")
    if cost is not None:
        header.append("cost each")
    parallel = _parallel_links(answer) if found else np.zeros(0, bool)

    def row(walk: FlowWalk) -> list[str]:
        nodes, links = walks.route(walk)
        cells = [f"{walk.amount:,}"]
        if risk is not None:
            cells.append(_chance(-answer.along(links, risk)))
        if cost is not None:
            cells.append(figure(answer.along(links, cost)))
        which = f" (links {', '.join(map(str, links[:12]))})" if parallel[links].any() else ""
        return [*cells, route(_names(answer, nodes)) + which]

    return [*header, "path"], OnDemand(row, found)


def _parallel_links(answer: FlowAnswer) -> Flags:
    """Which links in use join the same two nodes as another in use."""
    graph, used = answer.links.graph, np.flatnonzero(answer.walked_flows)
    tails, heads = graph.tails[used].astype(np.int64), graph.heads[used].astype(np.int64)
    backwards = answer.walked_flows[used] < 0
    pairs = np.where(backwards, heads << 32 | tails, tails << 32 | heads)
    _, pair, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    parallel = np.zeros(len(graph.tails), bool)
    parallel[used] = counts[pair] > 1
    return parallel


def charts(flow: Flow) -> list[Chart]:
    return _network(flow) + ([_curve(flow.curve)] if flow.curve else [])


def _network(flow: Flow) -> list[Chart]:
    answer = inner(flow)
    graph, names, flows = answer.links.graph, answer.nodes.names, answer.walked_flows
    cut_tails = {} if flow.feasible else {link.link: link.tail for link in flow.cut if link.link is not None}
    if flow.feasible:
        links, count = _most_used_links(answer, MOST_PICKED), int(np.count_nonzero(flows))
    else:
        links, count = list(cut_tails), len(cut_tails)
    largest, picks = max(int(np.abs(flows).max(initial=0)), 1), {}
    for link in links[:MOST_PICKED]:
        units, tail, head = abs(int(flows[link])), int(graph.tails[link]), int(graph.heads[link])
        is_backwards = flows[link] < 0 if flow.feasible else names[tail] != cut_tails[link]
        if is_backwards:
            tail, head = head, tail
        tip = route([names[tail], names[head]])
        if flow.status == "optimal":
            tip += f": {counted(units, 'unit')}"
        picks[link] = Pick(tail, head, units / largest if flow.feasible else 0.6, tip)
    ends = [*answer.nodes.sources.nodes[:10].tolist(), *answer.nodes.sinks.nodes[:10].tolist()]
    if not picks and not ends:
        return []
    captions = []
    if picks:
        captions.append(
            "Blue links carry the flow, the heavier the more." if flow.feasible else "Red links are the cut."
        )
    if ends:
        captions.append("Orange nodes are sources and sinks.")
    style = "main" if flow.feasible else "limit"
    return [network_chart(" ".join(captions), graph, names, picks, ends, style, count)]


def _most_used_links(answer: FlowAnswer, enough: int) -> list[int]:
    walks = _walks(answer)
    links: dict[int, None] = {}
    for walk in (*walks.paths, *walks.cycles):
        links.update(dict.fromkeys(walks.route(walk)[1][:enough].tolist()))
        if len(links) >= enough:
            break
    return list(links)


def _curve(curve: Sequence[CurvePoint]) -> Chart:
    points = [*curve[: -1 : -(-len(curve) // _MOST_CURVE_POINTS)], curve[-1]]

    def short(amount: float) -> str:
        size, suffix = next(
            (pair for pair in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")) if amount >= pair[0]), (1, "")
        )
        return f"{amount / size:g}{suffix}"

    amounts = number_axis(0, points[-1].amount, short, "units sent", least_step=1)
    if points[-1].reliability > 0.001:
        heights = [1.0, *(point.reliability for point in points)]
        axis = percent_axis(heights[-1], 1)
    else:
        heights = [0.0, *(point.log_reliability / math.log(10) for point in points)]
        axis = number_axis(heights[-1], 0, lambda power: f"1e{power:g}" if power else "1", least_step=1)
    chart = Chart("Reliability by amount", "The best chance that all arrive, for each amount.", amounts, axis)
    chart.line(list(zip([0, *(point.amount for point in points)], heights, strict=True)))
    for point, height in zip(points, heights[1:], strict=True) if len(points) <= 40 else ():
        chart.dot(point.amount, height, tip=f"{point.amount:,}: {_chance(point.log_reliability)}")
    return chart


def document(flow: Flow) -> dict[str, Any]:
    answer = inner(flow)
    totals: dict[str, Any] = {}
    if answer.links.risk is not None:
        totals |= {"reliability": flow.reliability, "log_reliability": flow.log_reliability}
    if answer.links.cost is not None:
        totals["cost"] = flow.cost
    cut = [
        {"from": plain(link.tail), "to": plain(link.head), "capacity": link.capacity, "link": link.link}
        for link in flow.cut
    ]
    return {
        "feasible": flow.feasible,
        "status": flow.status,
        "amount": flow.amount,
        **totals,
        **_routes(answer),
        "max_amount": flow.max_amount,
        "cut": None if flow.feasible and answer.full_cut is None else cut,
        "short": None if flow.feasible else plain(flow.short),
        "surplus": None if flow.feasible else plain(flow.surplus),
        "curve": None if flow.curve is None else [point._asdict() for point in flow.curve],
        "columns": columns_document(answer.links.columns + answer.nodes.columns),
    }


def _routes(answer: FlowAnswer) -> dict[str, list[dict[str, Any]]]:
    walks = answer.all_walks()
    names, positions = answer.shared_objects(plain)

    def listed(walk: FlowWalk) -> dict[str, Any]:
        nodes, links = walks.route(walk)
        return {"nodes": names[nodes].tolist(), "amount": walk.amount, "links": positions[links].tolist()}

    return {"paths": list(map(listed, walks.paths)), "cycles": list(map(listed, walks.cycles))}
