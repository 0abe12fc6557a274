"""The best cycle."""

from typing import Any

import numpy as np

from oddsway.cycles.result import Cycle
from oddsway.errors import counted
from oddsway.views.chart import Chart
from oddsway.views.report import Report, Section, figure, listing, plain, route

_LINKS_SHOWN, _NEARLY_SHOWN, _NEARLY_LISTED = 15, 8, 200


def _link_name(cycle: Cycle, link: int) -> str:
    network = cycle._network
    return route([network.nodes[network._tails[link]], network.nodes[network._heads[link]]])


def report(cycle: Cycle) -> Report:
    best = "largest" if cycle._sign > 0 else "least"
    result = Report(f"The cycle with the {best} value per time", "No cycle: the network has none that takes any time.")
    if cycle.status == "acyclic":
        return result
    if cycle.status == "unbounded":
        result.answer = f"The {best} ratio is unbounded: a cycle of zero time has value {figure(cycle.value)}."
    else:
        exact = f"{cycle.exact} = " if cycle.exact is not None and cycle.exact.denominator > 1 else ""
        result.answer = f"The {best} ratio is {exact}{figure(cycle.ratio)}."
        result.facts.append(
            f"Value {figure(cycle.value)} in time {figure(cycle.time)}, over {counted(len(cycle.links), 'link')}."
        )
    result.facts.append(route([*cycle.nodes, cycle.nodes[0]]))
    problem = cycle._problem
    rows = [
        (figure(cycle._sign * problem.value.at(arc)), figure(problem.time.at(arc)), route([tail, head]))
        for arc, tail, head in zip(cycle._solution.cycle, cycle.nodes, [*cycle.nodes[1:], cycle.nodes[0]], strict=True)
    ]
    result.sections += listing("The cycle", ("value", "time", "link"), rows, _LINKS_SHOWN)
    if cycle.status == "optimal":
        result.sections += _nearly_critical(cycle)
        if not cycle.slack_is_exact.all():
            result.notes.append("The graph is too large to settle every link's slack; only settled ones are listed.")
    return result


def _nearly_critical(cycle: Cycle) -> list[Section]:
    others = np.setdiff1d(np.flatnonzero(np.isfinite(cycle.slack) & cycle.slack_is_exact), cycle.links)
    tightest = others[np.argsort(cycle.slack[others], kind="stable")[:_NEARLY_LISTED]]
    rows = [(figure(cycle.slack[link]), _link_name(cycle, link)) for link in tightest]
    move = "rise" if cycle._sign > 0 else "fall"
    heading = f"Nearly critical (slack: how far a link's value can {move} before it ties)"
    return listing(heading, ("slack", "link"), rows, _NEARLY_SHOWN)


def charts(cycle: Cycle) -> list[Chart]:
    from oddsway.views.network_chart import Pick, network_chart

    problem = cycle._problem
    picks = {
        link: Pick(int(problem.tails[arc]), int(problem.heads[arc]), 0.6, _link_name(cycle, link))
        for arc, link in zip(cycle._solution.cycle, cycle.links, strict=True)
    }
    if not picks:
        return []
    return [network_chart("The network", "The cycle is blue.", cycle._network, cycle._network.nodes, picks)]


def document(cycle: Cycle) -> dict[str, Any]:
    exact, found = cycle.exact, cycle.status != "acyclic"
    return {
        "status": cycle.status,
        "ratio": None if cycle.ratio is None else plain(float(cycle.ratio)),
        "exact": None if exact is None else f"{exact.numerator}/{exact.denominator}",
        "nodes": plain(cycle.nodes),
        "links": list(cycle.links),
        "value": plain(cycle.value) if found else None,
        "time": plain(cycle.time) if found else None,
        "slack": [plain(slack) for slack in cycle.slack.tolist()],
        "slack_is_exact": bool(cycle.slack_is_exact.all()),
    }
