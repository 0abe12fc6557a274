"""A backtest."""

from typing import Any

from oddsway.errors import counted
from oddsway.studies.backtest import Backtest, Buffered
from oddsway.views.chart import Chart, number_axis, percent_axis
from oddsway.views.report import Report, Section, percent


def _travellers(test: Backtest) -> list[Buffered]:
    return [Buffered(0, test.baseline_on_time, 0), *test.buffers]


def report(test: Backtest) -> Report:
    travellers = [
        (
            f"schedule, {each.minutes} min buffer" if each.minutes else "schedule, no buffer",
            percent(each.on_time),
            f"{each.extra_minutes:.1f} min",
        )
        for each in _travellers(test)
    ]
    travellers.append(
        (f"oddsway at {percent(test.confidence)}", percent(test.on_time), f"{test.extra_minutes:.1f} min")
    )
    bins = [
        (f"{each.low:.0%}–{each.high:.0%}", f"{each.plans:,}", percent(each.promised), percent(each.observed))
        for each in test.bins
        if each.promised is not None and each.observed is not None
    ]
    return Report(
        f"Backtest of {counted(test.journeys, 'journey')} on {counted(test.days, 'day')}",
        f"Plans promised {percent(test.promised)}, and {percent(test.on_time)} were on time.",
        [
            f"They left {test.extra_minutes:.1f} min earlier than the schedule's traveller, "
            f"who was on time for {percent(test.baseline_on_time)}."
        ],
        [
            Section("Against fixed buffers", header=("traveller", "on time", "leaves earlier by"), rows=travellers),
            Section(
                f"Calibration (error {test.calibration_error:.3f})",
                header=("bin", "plans", "promised", "observed"),
                rows=bins,
            ),
        ],
    )


def charts(test: Backtest) -> list[Chart]:
    caption = "Honest odds lie on the dashed line; dots below it promised too much. The larger a dot, the more plans."
    calibration = Chart(
        "Promised and observed", caption, percent_axis(0, 1, "promised"), percent_axis(0, 1, "on time"), 280
    )
    calibration.line([(0, 0), (1, 1)], "faint dashed", 1.5)
    largest = max(each.plans for each in test.bins)
    for each in test.bins:
        if each.promised is not None and each.observed is not None:
            calibration.dot(
                each.promised,
                each.observed,
                radius=3 + 8 * (each.plans / largest) ** 0.5,
                tip=counted(each.plans, "plan"),
            )

    travellers = _travellers(test)
    points = [(each.extra_minutes, each.on_time) for each in travellers]
    widest = max(test.extra_minutes, points[-1][0])
    minutes = number_axis(
        0, widest, lambda value: f"{value:g}", "minutes earlier than the schedule requires", least_step=1
    )
    rates = percent_axis(min(test.on_time, *(rate for _, rate in points), 0.95), 1, "on time")
    buffers = Chart(
        "What a buffer buys",
        "Orange: a traveller who aims to be 0 to 20 minutes early. Blue: these plans.",
        minutes,
        rates,
        240,
    )
    buffers.line(points, "other")
    for traveller, point in zip(travellers, points, strict=True):
        buffers.dot(*point, "other", tip=f"{traveller.minutes} min buffer: {percent(traveller.on_time)}")
    buffers.dot(test.extra_minutes, test.on_time, radius=6, tip=percent(test.on_time))
    buffers.label(test.extra_minutes, test.on_time, f"oddsway at {percent(test.confidence)}", "main")
    return [calibration, buffers]


def document(test: Backtest) -> dict[str, Any]:
    return vars(test) | {name: [each._asdict() for each in getattr(test, name)] for name in ("buffers", "bins")}
