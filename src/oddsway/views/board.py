"""A strategy for departure boards."""

import math
from typing import Any

from oddsway.base.handle import inner
from oddsway.boards.result import BoardPlan
from oddsway.columns import cells
from oddsway.views.chart import Chart, clock_axis, number_axis
from oddsway.views.report import Report, columns_document, columns_note, figure, listing, percent, plain
from oddsway.views.time_chart import RideLine, fitting, time_chart

_ROWS_PER_STOP, _STOPS_SHOWN, _STROKES_PER_STOP, _STOPS_DRAWN = 10, 8, 12, 100


def report(plan: BoardPlan) -> Report:
    boards, trip, _ = inner(plan)
    when = boards.time_text
    title = f"{boards.stop_names[trip.origin]} → {boards.stop_names[trip.goal]}"
    facts = []
    if plan.expected_arrival is not None:
        answer = f"Expect to arrive at {when(plan.expected_arrival)}; arriving is certain."
    elif trip.deadline < math.inf:
        by = f"arriving by {when(trip.deadline)}"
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
        sections = listing(f"At {stop}", header, rows, _ROWS_PER_STOP)
        sections[0].detail = place >= _STOPS_SHOWN
        result.sections += sections
    if plan.stops:
        result.notes.append(
            "At each stop, take the first listed outcome that the board shows and that has not yet left."
        )
    result.notes += columns_note(boards.columns)
    return result


def charts(plan: BoardPlan) -> list[Chart]:
    boards, trip, _ = inner(plan)
    strokes = []
    for stop, ranking in list(plan.stops.items())[:_STOPS_DRAWN]:
        for rank, each in enumerate(ranking[:_STROKES_PER_STOP], 1):
            style, tip = "main" if rank == 1 else "other", f"{rank}. {each.departure}: {percent(each.chance)}"
            strokes.append(RideLine(stop, each.departs, each.to, each.arrives, each.chance, style, tip))
    strokes = fitting(strokes)
    if not strokes:
        return []
    strokes.sort(key=lambda stroke: stroke.style != "main")
    used = {stop for stroke in strokes for stop in (stroke.start, stroke.end)}
    rows = [stop for stop in dict.fromkeys([*plan.stops, boards.stop_names[trip.goal]]) if stop in used]
    first, last = min(stroke.departs for stroke in strokes), max(stroke.arrives for stroke in strokes)
    axis = clock_axis(first, last, boards.time_text) if boards.clock else number_axis(first, last, figure)
    caption = "Blue is the first choice at each stop. The heavier a line, the likelier the board is to show it."
    return [time_chart("The outcomes worth taking", caption, axis, rows, strokes)]


def document(plan: BoardPlan) -> dict[str, Any]:
    def when(time: float | None) -> Any:
        return cells.clock_text(time) if time is not None and inner(plan).boards.clock else time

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
        "columns": columns_document(inner(plan).boards.columns),
    }
