"""The three pictures of a journey."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Hashable
from itertools import accumulate

from oddsway.base.handle import inner
from oddsway.base.units import HOUR, MINUTE
from oddsway.journeys.query.details import Details
from oddsway.journeys.query.plan import Plan
from oddsway.journeys.query.times import local
from oddsway.views.chart import Axis, Chart, clock_axis, percent_axis
from oddsway.views.journey_words import likely_arrival, service
from oddsway.views.report import percent
from oddsway.views.time_chart import RideLine, fitting, time_chart

_FAINTEST = 0.001
_MOST_BARS = 40


def charts(plan: Plan) -> list[Chart]:
    details = inner(plan)
    deadline = details.question.deadline
    if details.leave is None or deadline is None or not details.itinerary.steps:
        return []
    drawn = [_rides(details, deadline)]
    if len(details.leave_times) > 1:
        drawn.append(_leaving(details, deadline))
    return [*drawn, _arrivals(details, _quantile(details, 0.999), deadline)]


def _quantile(details: Details, share: float) -> int:
    totals = list(accumulate(chance for _, chance in details.arrivals))
    return next(time for (time, _), total in zip(details.arrivals, totals, strict=True) if total >= share * totals[-1])


def _axis(clock: Callable[[float], dt.datetime], low: float, high: float, title: str = "") -> Axis:
    offset = clock(low).utcoffset()
    pattern = "%H:%M" if high - low < 20 * HOUR else "%a %Hh"
    return clock_axis(
        low, high, lambda time: clock(time).strftime(pattern), offset.total_seconds() if offset else 0, title
    )


def _rides(details: Details, deadline: int) -> Chart:
    question, steps, main = details.question, details.itinerary.steps, range(details.itinerary.main_steps)
    drawn = {}
    for index in sorted(range(len(steps)), key=lambda index: (index not in main, -steps[index].used)):
        step = steps[index]
        if index in main or step.used >= _FAINTEST:
            departs = local(step.departs, step.from_stop.zone)
            tip = f"{departs:%H:%M} {service(step)}: ridden on {percent(step.used)} of days"
            style = "main" if index in main else "other"
            # Stops that share a name are one row, as they are one place to a traveller.
            start, end = step.from_stop.station_name, step.to_stop.station_name
            drawn[index] = RideLine(start, step.departs, end, likely_arrival(step), step.used, style, tip)
    strokes = fitting(list(drawn.values()))
    drawn = {index: stroke for index, stroke in drawn.items() if stroke in strokes}

    times_at: dict[Hashable, list[float]] = defaultdict(list)
    for index, stroke in drawn.items():
        times_at[stroke.start].append(stroke.departs)
        times_at[stroke.end].append(stroke.arrives)
        for turn in steps[index].then.turns[:1]:
            if onward := drawn.get(turn.step):
                style = "main dashed" if index in main else "other dashed"
                strokes.append(RideLine(stroke.end, stroke.arrives, onward.start, onward.departs, 0, style))
    finishing = {stroke.end for index, stroke in drawn.items() if not steps[index].then.turns}
    rows = sorted(times_at, key=lambda name: (name in finishing, min(times_at[name])))
    first, last = min(stroke.departs for stroke in strokes), max(stroke.arrives for stroke in strokes)
    near = question.has_deadline and deadline - last <= last - first
    caption = "Blue is the main route and orange its fallbacks. The heavier a line, the likelier you are to ride it."
    if len(strokes) > len(drawn):
        caption += " Dashes are changes."
    if len(drawn) < len(steps):
        caption += " The rarest rides are left out."
    axis = _axis(question.at_origin, first, deadline if near else last)
    if question.origin.zone != question.destination.zone:
        axis = axis._replace(title=f"on the clock at {question.origin.name}")
    chart = time_chart("The plan", caption, axis, rows, strokes, deadline if near else None)
    if near:
        chart.deadline(deadline, f"by {question.at_destination(deadline):%H:%M}")
    return chart


def _leaving(details: Details, deadline: int) -> Chart:
    question, times = details.question, details.leave_times
    since, end = times[0].leave - 5 * MINUTE, times[-1].leave + 5 * MINUTE
    by = f"{question.at_destination(deadline):%H:%M}"
    caption = f"The chance of arriving by {by} for each sensible time to leave. The large dot is this plan."
    chart = Chart(
        "When to leave", caption, _axis(question.at_origin, since, end, "time of leaving"), percent_axis(0, 1)
    )
    points, previous = [], since
    for leave, chance, _ in times:
        points += [(previous, chance), (leave, chance)]
        previous = leave
    chart.line(points)
    for leave, chance, chosen in times:
        chart.dot(leave, chance, "other" if chosen else "main", 5 if chosen else 3)
        if chosen:
            chart.label(leave, chance, f"{question.at_origin(leave):%H:%M}: {percent(chance)}")
    return chart


def _arrivals(details: Details, last: int, deadline: int) -> Chart:
    question, first = details.question, details.arrivals[0][0]
    near = question.has_deadline and deadline - last <= max(last - first, HOUR // 2)
    end = max(last, deadline) if near else last
    width = max(-(-(end - first) // (_MOST_BARS * MINUTE)), 1) * MINUTE
    # Bars end on the deadline, so none is part on time and part late.
    bars: dict[int, float] = defaultdict(float)
    for time, chance in details.arrivals:
        if time <= end:
            bars[deadline - (deadline - time) // width * width] += chance
    caption = f"The chance of arriving in each {width // MINUTE} min."
    if details.stranded:
        caption += f" With chance {percent(details.stranded)} the plan runs out of rides."
    axis = _axis(question.at_destination, min(bars) - width, max(end, *bars), "time of arrival")
    chart = Chart("When you arrive", caption, axis, percent_axis(0, max(bars.values())), 170)
    for right, chance in bars.items():
        tip = f"by {question.at_destination(right):%H:%M}: {percent(chance)}"
        chart.bar(right - 0.92 * width, right, chance, "main" if right <= deadline else "limit", tip)
    if near:
        chart.deadline(deadline, f"by {question.at_destination(deadline):%H:%M}")
    return chart
