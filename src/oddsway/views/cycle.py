"""The best cycle."""

import math
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from oddsway.base.arrays import Ints
from oddsway.base.errors import counted
from oddsway.base.handle import inner
from oddsway.columns.network import Graph
from oddsway.cycles import slack
from oddsway.cycles.problem import CycleProblem
from oddsway.cycles.result import Cycle
from oddsway.views.chart import Chart
from oddsway.views.network_chart import Pick, network_chart
from oddsway.views.on_demand import Deferred, OnDemand
from oddsway.views.report import Report, Section, columns_document, columns_note, figure, listing, plain, route

_LINKS_SHOWN, _NEARLY_SHOWN, _NEARLY_LISTED = 15, 8, 200
_UNSETTLED = "The graph is too large to settle every link's slack; only settled ones are listed."


def _link_name(graph: Graph, link: int) -> str:
    return route([graph.nodes[graph.tails[link]], graph.nodes[graph.heads[link]]])


def _row(problem: CycleProblem, arc: int) -> tuple[str, str, str]:
    ends = [problem.graph.nodes[problem.tails[arc]], problem.graph.nodes[problem.heads[arc]]]
    return figure(problem.given_values.item(arc)), figure(problem.given_times.item(arc)), route(ends)


def report(cycle: Cycle) -> Report:
    problem, arcs = inner(cycle).problem, inner(cycle).solution.cycle
    best = "largest" if problem.sign > 0 else "least"
    measure, total = ("growth", "Product") if problem.multiply else ("value", "Value")
    result = Report(
        f"The cycle with the {best} {measure} per time", "No cycle: the network has none that takes any time."
    )
    result.notes += columns_note(problem.columns)
    if cycle.status == "acyclic":
        return result
    if cycle.status == "unbounded":
        result.answer = (
            f"The {best} ratio is unbounded: a cycle of zero time has {total.lower()} {figure(cycle.value)}."
        )
    else:
        exact = f"{cycle.exact} = " if cycle.exact is not None and cycle.exact.denominator > 1 else ""
        growth = f", which is {_growth(float(cycle.ratio or 0))}" if problem.multiply else ""
        result.answer = f"The {best} ratio is {exact}{figure(cycle.ratio)}{growth}."
        value_sum = f"{figure(cycle.value)} {problem.units[0]}".rstrip()
        time_sum = f"{figure(cycle.time)} {problem.units[1]}".rstrip()
        result.facts.append(f"{total} {value_sum} in time {time_sum}, over {counted(len(cycle.links), 'link')}.")
    result.facts.append(route([*cycle.nodes, cycle.nodes[0]]))
    rows = OnDemand(partial(_row, problem), arcs)
    result.sections += listing("The cycle", ("value", "time", "link"), rows, _LINKS_SHOWN)
    if cycle.status == "optimal":
        _add_nearly_critical(result, cycle)
    return result


def _growth(ratio: float) -> str:
    if ratio == 1:
        return "neither a gain nor a loss"
    return f"a {'gain' if ratio > 1 else 'loss'} of {abs(ratio - 1) * 100:,.4g}% in each unit of time"


def _add_nearly_critical(result: Report, cycle: Cycle) -> None:
    problem = inner(cycle).problem
    nearest, complete = slack.nearest_links(inner(cycle), _NEARLY_SHOWN + 1)
    rows = _slack_rows(problem, nearest)
    header = ["slack", "of its value", "link"] if problem.multiply else ["slack", "link"]
    move = "rise" if problem.sign > 0 else "fall"
    heading = f"Nearly critical (slack: how far a link's value can {move} before it ties)"
    result.sections += listing(heading, header, rows[:_NEARLY_SHOWN], _NEARLY_SHOWN)
    if len(rows) > _NEARLY_SHOWN:
        further = Deferred(partial(_further_slack_rows, cycle, nearest.links[:_NEARLY_SHOWN]))
        result.sections.append(Section("More nearly critical links", header=header, rows=further, detail=True))
    if not complete:
        result.notes.append(_UNSETTLED)


def _further_slack_rows(cycle: Cycle, shown: Ints) -> list[tuple[str, ...]]:
    """On a large graph the search for these takes many times as long as that for the first few."""
    problem = inner(cycle).problem
    nearest, complete = slack.nearest_links(inner(cycle), _NEARLY_LISTED)
    rows = list(compress(_slack_rows(problem, nearest), ~np.isin(nearest.links, shown)))
    blanks = ("", "") if problem.multiply else ("",)
    return rows if complete else [*rows, (*blanks, _UNSETTLED)]


def _slack_rows(problem: CycleProblem, slacks: slack.Slacks) -> list[tuple[str, ...]]:
    columns = [[figure(each) for each in slacks.slack.tolist()]]
    if problem.multiply:
        with np.errstate(over="ignore"):
            shares = np.abs(np.expm1(problem.sign * slacks.shortfall))
        columns.append([f"{share * 100:,.3g}%" for share in shares.tolist()])
    columns.append([_link_name(problem.graph, link) for link in slacks.links.tolist()])
    return list(zip(*columns, strict=True))


def charts(cycle: Cycle) -> list[Chart]:
    problem = inner(cycle).problem
    graph = problem.graph
    picks = {
        link: Pick(int(problem.tails[arc]), int(problem.heads[arc]), 0.6, _link_name(graph, link))
        for arc, link in zip(inner(cycle).solution.cycle, cycle.links, strict=True)
    }
    if not picks:
        return []
    return [network_chart("The cycle is blue.", graph, graph.nodes, picks)]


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
        "slack": [each if math.isfinite(each) else None for each in cycle.slack.tolist()],
        "slack_is_exact": bool(cycle.slack_is_exact.all()),
        "columns": columns_document(inner(cycle).problem.columns),
    }
