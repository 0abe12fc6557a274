"""A backtest."""

from typing import Any

from oddsway.base.errors import counted
from oddsway.base.handle import inner
from oddsway.studies.backtest import Backtest
from oddsway.studies.rival import Interval
from oddsway.views.chart import Chart, minutes_axis, percent_axis
from oddsway.views.report import Report, Section, columns_document, columns_note, fields_document, percent


def _name(test: Backtest) -> str:
    if test.confidence is None:
        return f"oddsway, late cost {test.late_cost:g}"
    return f"oddsway at {percent(test.confidence)}"


def _against_rival(fewer_late: float) -> str:
    if round(fewer_late, 2) == 0:
        return "as often as"
    return f"{abs(fewer_late):.0%} {'less' if fewer_late > 0 else 'more'} often than"


def _range(interval: Interval) -> str:
    low, high = (f"{abs(end):.0%} {'less' if end >= 0 else 'more'}" for end in interval)
    return f"from {'many times more' if interval[0] < -2 else low} to {high}"


def _headline(test: Backtest) -> str:
    rival = "a traveller who simply leaves as much earlier"
    if test.fewer_late is None:
        return f"The plans were on time for {percent(test.on_time)}, and {rival} was never late."
    if test.fewer_late == 1:
        return f"The plans were never late, and {rival} was late for {percent(1 - test.rival.on_time)}."
    return f"The plans were late {_against_rival(test.fewer_late)} {rival}."


def _facts(test: Backtest) -> list[str]:
    facts = []
    if test.days == 1:
        facts.append("One day cannot show how days differ, so there are no intervals.")
    elif test.fewer_late_interval:
        facts.append(f"Allowing for days differing, the 95% interval runs {_range(test.fewer_late_interval)}.")
        if test.fewer_late_interval[0] <= 0 <= test.fewer_late_interval[1]:
            facts[-1] += " These journeys and days cannot tell the two apart."
    held = f"Plans promised {percent(test.promised)}, and {percent(test.on_time)} were on time"
    if test.on_time_interval:
        held += f" ({' to '.join(f'{end:.1%}' for end in test.on_time_interval)})"
    facts.append(held + ".")
    if test.confidence is not None and (short := test.journeys - (test.confident_journeys or 0)):
        fact = f"For {counted(short, 'journey')} no plan reached {percent(test.confidence)}, so the safest was taken."
        if test.confident_on_time is not None:
            fact += f" Of the others, {percent(test.confident_on_time)} were on time."
        facts.append(fact)
    if test.replanning and test.replanning.fewer_late is not None:
        fact = f"Replanning on the way, they were late {_against_rival(test.replanning.fewer_late)} that traveller"
        interval = test.replanning.fewer_late_interval
        facts.append(f"{fact} ({_range(interval)})." if interval else f"{fact}.")
    if test.rival.extra_minutes < test.extra_minutes - 0.05:
        facts.append("No buffer leaves as early as the plans do, so the comparison favours them.")
    facts.append(f"Journeys took up to {test.longest} min, with deadlines in the hours {test.hours}.")
    return facts


def _travellers(test: Backtest) -> list[tuple[str, str, str]]:
    rows = [(_name(test), test.on_time, test.extra_minutes)]
    if test.replanning:
        rows.append(("the same, replanning on the way", test.replanning.on_time, test.extra_minutes))
    rows.append((f"schedule, matching buffer ({test.rival.minutes:.0f} min)", *test.rival[1:]))
    rows.append(("schedule, no buffer", test.baseline_on_time, 0))
    rows += [(f"schedule, {each.minutes} min buffer", *each[1:]) for each in test.buffers]
    return [(name, percent(on_time), f"{extra:.1f} min") for name, on_time, extra in rows]


def report(test: Backtest) -> Report:
    bins = [
        (f"{low:.0%}–{high:.0%}", f"{plans:,}", percent(promised), percent(observed))
        for low, high, plans, promised, observed in test.bins
        if promised is not None and observed is not None
    ]
    return Report(
        f"Backtest of {counted(test.journeys, 'journey')} on {counted(test.days, 'day')}",
        _headline(test),
        _facts(test),
        [
            Section("Travellers", header=("traveller", "on time", "leaves earlier by"), rows=_travellers(test)),
            Section(
                f"Calibration (error {test.calibration_error:.3f})",
                header=("bin", "plans", "promised", "observed"),
                rows=bins,
            ),
        ],
        columns_note(inner(test)),
    )


def charts(test: Backtest) -> list[Chart]:
    return [_buffer_chart(test), _calibration_chart(test)]


def _calibration_chart(test: Backtest) -> Chart:
    caption = "Honest odds lie on the dashed line; dots below it promised too much. The larger a dot, the more plans."
    chart = Chart("Promised and observed", caption, percent_axis(0, 1, "promised"), percent_axis(0, 1, "on time"), 280)
    chart.line([(0, 0), (1, 1)], "faint dashed", 1.5)
    largest = max(each.plans for each in test.bins)
    for _, _, plans, promised, observed in test.bins:
        if promised is not None and observed is not None:
            chart.dot(promised, observed, radius=3 + 8 * (plans / largest) ** 0.5, tip=counted(plans, "plan"))
    return chart


def _buffer_chart(test: Backtest) -> Chart:
    widest = max(1.6 * test.extra_minutes, test.buffers[-1].extra_minutes)
    points = [(each.extra_minutes, each.on_time) for each in test.buffer_curve if each.extra_minutes <= widest]
    minutes = minutes_axis(widest, "minutes earlier than the schedule requires")
    rates = percent_axis(min(test.on_time, *(rate for _, rate in points), 0.95), 1, "on time")
    caption = "Orange: a traveller who follows the schedule with one fixed buffer. Blue: these plans."
    chart = Chart("What leaving earlier buys", caption, minutes, rates, 240)
    chart.line(points, "other")
    rival = test.rival
    chart.dot(rival.extra_minutes, rival.on_time, "other", tip=f"matching buffer: {percent(rival.on_time)}")
    chart.dot(test.extra_minutes, test.on_time, radius=6, tip=percent(test.on_time))
    chart.label(test.extra_minutes, test.on_time, _name(test), "main")
    return chart


def document(test: Backtest) -> dict[str, Any]:
    return fields_document(test) | {"columns": columns_document(inner(test))}
