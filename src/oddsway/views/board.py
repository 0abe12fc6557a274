"""A strategy for departure boards."""

from typing import Any

from oddsway import cells
from oddsway.boards.result import BoardPlan
from oddsway.views.chart import Chart, clock_axis, number_axis
from oddsway.views.report import Report, figure, listing, percent, plain
from oddsway.views.time_chart import Stroke, fitting, time_chart

_SHOWN_A_STOP, _STOPS_SHOWN, _DRAWN_A_STOP = 10, 8, 12


def report(plan: BoardPlan) -> Report:
    lattice = plan._lattice
    table, when = lattice.table, lattice.table._time_text
    title = f"{table._stops[lattice.origin]} → {table._stops[lattice.goal]}"
    facts = []
    if plan.expected_arrival is not None:
        answer = f"Expect to arrive at {when(plan.expected_arrival)}; arriving is certain."
    elif plan._deadline is not None:
        by = f"arriving by {when(plan._deadline)}"
        answer = (
            f"The chance of {by} is {percent(plan.probability)}."
            if plan.probability
            else f"No plan: there is no chance of {by}."
        )
    else:
        answer = "No strategy is certain to arrive."
        best = percent(min(plan.probability, 1 - 1e-9))
        facts = [f"The risk: {plan.risk}.", f"The best chance of arriving at all is {best}."]
    result = Report(title, answer, facts)
    timed = plan.expected_arrival is not None
    header = ("take", "if it shows", "then expect" if timed else "then arrive")
    for place, (stop, ranking) in enumerate(plan.stops.items()):
        rows = [
            (
                f"{rank}. {when(each.departs)} {each.departure}",
                f"{each.to} at {when(each.arrives)} ({percent(each.chance)})",
                when(each.worth) if timed else percent(each.worth),
            )
            for rank, each in enumerate(ranking, 1)
        ]
        sections = listing(f"At {stop}", header, rows, _SHOWN_A_STOP)
        sections[0].detail = place >= _STOPS_SHOWN
        result.sections += sections
    if plan.stops:
        result.notes.append(
            "At each stop, take the first listed outcome that the board shows and that has not yet left."
        )
    return result


def charts(plan: BoardPlan) -> list[Chart]:
    lattice = plan._lattice
    table = lattice.table
    strokes = fitting(
        [
            Stroke(
                stop,
                each.departs,
                each.to,
                each.arrives,
                each.chance,
                "other" if rank else "main",
                f"{rank + 1}. {each.departure}: {percent(each.chance)}",
            )
            for stop, ranking in list(plan.stops.items())[:100]
            for rank, each in enumerate(ranking[:_DRAWN_A_STOP])
        ]
    )
    if not strokes:
        return []
    strokes.sort(key=lambda stroke: stroke.style != "main")
    used = {stop for stroke in strokes for stop in (stroke.start, stroke.end)}
    rows = {stop: str(stop) for stop in (*plan.stops, table._stops[lattice.goal]) if stop in used}
    first, last = min(stroke.departs for stroke in strokes), max(stroke.arrives for stroke in strokes)
    axis = clock_axis(first, last, table._time_text) if table._clock else number_axis(first, last, figure)
    caption = "Blue is the first choice at each stop. The heavier a line, the likelier the board is to show it."
    return [time_chart("The outcomes worth taking", caption, axis, rows, strokes)]


def document(plan: BoardPlan) -> dict[str, Any]:
    def when(time: float | None) -> Any:
        return cells.clock_text(time) if time is not None and plan._lattice.table._clock else time

    timed = plan.expected_arrival is not None
    return {
        "expected_arrival": when(plan.expected_arrival),
        "probability": plan.probability,
        "risk": plan.risk,
        "stops": {
            str(stop): [
                {
                    "departure": plain(each.departure),
                    "departs": when(each.departs),
                    "to": plain(each.to),
                    "arrives": when(each.arrives),
                    "chance": each.chance,
                    "expected_arrival": when(each.worth) if timed else None,
                    "probability": 1.0 if timed else each.worth,
                }
                for each in ranking
            ]
            for stop, ranking in plan.stops.items()
        },
    }
