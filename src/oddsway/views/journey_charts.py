"""The three pictures of a journey."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Hashable
from itertools import accumulate

from oddsway.cells import HOUR, MINUTE
from oddsway.journeys.leaving import chance_by_leaving
from oddsway.journeys.query.plan import Plan
from oddsway.views.chart import Axis, Chart, clock_axis, percent_axis
from oddsway.views.journey_words import service
from oddsway.views.report import percent
from oddsway.views.time_chart import Stroke, fitting, time_chart

_FAINTEST = 0.001
_MOST_BARS = 40


def charts(plan: Plan) -> list[Chart]:
    if plan.leave is None or plan._question.deadline is None or not plan.rides:
        return []
    leave, deadline = int(plan.leave.timestamp()), plan._question.deadline
    nearly_all = _quantile(plan, 0.999)
    target = deadline if plan._question.has_deadline else -(-_quantile(plan, 0.95) // MINUTE) * MINUTE
    return [_rides(plan, deadline), _leaving(plan, leave, target), _arrivals(plan, nearly_all, deadline)]


def _quantile(plan: Plan, share: float) -> int:
    totals = list(accumulate(chance for _, chance in plan._arrivals))
    return next(time for (time, _), total in zip(plan._arrivals, totals, strict=True) if total >= share * totals[-1])


def _axis(clock: Callable[[float], dt.datetime], low: float, high: float, title: str = "") -> Axis:
    offset = clock(low).utcoffset()
    pattern = "%H:%M" if high - low < 20 * HOUR else "%a %Hh"
    return clock_axis(
        low, high, lambda time: clock(time).strftime(pattern), offset.total_seconds() if offset else 0, title
    )


def _rides(plan: Plan, deadline: int) -> Chart:
    question, (_, rides, steps) = plan._question, plan._itinerary
    stops = question.ends.timetable._schedule.stops
    main = plan._itinerary.main_route()
    names: dict[Hashable, str] = {}

    def row(stop: int) -> str:
        # Stops that share a name are one row, as they are one place to a traveller.
        name = stops.names[stops.station[stop]]
        return names.setdefault(name, name)

    drawn = {}
    for index in sorted(range(len(rides)), key=lambda index: (index not in main, -rides[index].used)):
        ride, step = rides[index], steps[index]
        if index in main or ride.used >= _FAINTEST:
            tip = f"{ride.departs:%H:%M} {service(ride)}: ridden on {percent(ride.used)} of days"
            times = ride.departs.timestamp(), ride.arrives.timestamp()
            style = "main" if index in main else "other"
            drawn[index] = Stroke(row(step.from_stop), times[0], row(step.to_stop), times[1], ride.used, style, tip)
    strokes = fitting(list(drawn.values()))
    drawn = {index: stroke for index, stroke in drawn.items() if stroke in strokes}

    moments: dict[Hashable, list[tuple[float, float]]] = defaultdict(list)
    for index, stroke in drawn.items():
        moments[stroke.start].append((stroke.departs, stroke.weight))
        moments[stroke.end].append((stroke.arrives, stroke.weight + 1e-9))
        for turn in steps[index].then.turns[:1]:
            if onward := drawn.get(turn.ride):
                style = "main dashed" if index in main else "other dashed"
                strokes.append(Stroke(stroke.end, stroke.arrives, onward.start, onward.departs, 0, style))
    finishing = {stroke.end for index, stroke in drawn.items() if not steps[index].then.turns}
    order = sorted(moments, key=lambda name: (name in finishing, min(time for time, _ in moments[name])))
    first, last = min(stroke.departs for stroke in strokes), max(stroke.arrives for stroke in strokes)
    near = question.has_deadline and deadline - last <= last - first
    caption = "Blue is the main route and orange its fallbacks. The heavier a line, the likelier you are to ride it."
    caption += " Dashes are changes." * (len(strokes) > len(drawn)) + " The rarest rides are left out." * (
        len(drawn) < len(rides)
    )
    axis = _axis(question.at_origin, first, deadline if near else last)
    if question.ends.origin.zone != question.ends.destination.zone:
        axis = axis._replace(title=f"on the clock at {question.ends.origin.name}")
    chart = time_chart("The plan", caption, axis, {name: names[name] for name in order}, strokes)
    if near:
        chart.deadline(deadline, f"by {question.at_destination(deadline):%H:%M}")
    return chart


def _leaving(plan: Plan, leave: int, target: int) -> Chart:
    question = plan._question
    since = leave - HOUR // 2
    steps = chance_by_leaving(question, since, target)
    end = max([leave, *(time for time, _ in steps)]) + 5 * MINUTE
    by = f"{question.at_destination(target):%H:%M}"
    caption = f"Each level is the chance of arriving by {by} with the best plan for leaving then. The dot is this plan."
    chart = Chart(
        "When to leave", caption, _axis(question.at_origin, since, end, "time of leaving"), percent_axis(0, 1)
    )
    points, previous = [], since
    for time, chance in [*steps, (end, 0.0)]:
        points += [(previous, chance), (time, chance)]
        previous = time
    chart.line(points)
    chance = sum(share for time, share in plan._arrivals if time <= target)
    chart.dot(leave, chance, "other", 5)
    chart.label(
        leave,
        chance,
        f"{question.at_origin(leave):%H:%M}: {percent(plan.probability if question.has_deadline else chance)}",
    )
    return chart


def _arrivals(plan: Plan, last: int, deadline: int) -> Chart:
    question, first = plan._question, plan._arrivals[0][0]
    near = question.has_deadline and deadline - last <= max(last - first, HOUR // 2)
    end = max(last, deadline) if near else last
    width = max(-(-(end - first) // (_MOST_BARS * MINUTE)), 1) * MINUTE
    # Bars end on the deadline, so none is part on time and part late.
    bars: dict[int, float] = defaultdict(float)
    for time, chance in plan._arrivals:
        if time <= end:
            bars[deadline - (deadline - time) // width * width] += chance
    caption = f"The chance of arriving in each {width // MINUTE} min."
    caption += f" With chance {percent(plan.stranded)} the plan does not get there." * (plan.stranded > 0)
    axis = _axis(question.at_destination, min(bars) - width, max(end, *bars), "time of arrival")
    chart = Chart("When you arrive", caption, axis, percent_axis(0, max(bars.values())), 170)
    for right, chance in bars.items():
        tip = f"by {question.at_destination(right):%H:%M}: {percent(chance)}"
        chart.bar(right - 0.92 * width, right, chance, "main" if right <= deadline else "limit", tip)
    if near:
        chart.deadline(deadline, f"by {question.at_destination(deadline):%H:%M}")
    return chart
