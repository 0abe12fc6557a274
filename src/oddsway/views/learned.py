"""What was learned from records."""

from typing import Any

from oddsway.base.errors import counted
from oddsway.base.handle import inner
from oddsway.base.units import MINUTE
from oddsway.studies.learn import Learned
from oddsway.views.chart import Chart, minutes_axis, percent_axis
from oddsway.views.report import Report, columns_document, columns_note, percent


def report(learned: Learned) -> Report:
    table = inner(learned.odds)
    overall = table.rules[0]
    seen = f"{counted(learned.runs, 'run')} and {counted(learned.arrivals, 'arrival')}"
    title = f"Learned from {seen} on {counted(learned.days, 'day')}"
    facts = [
        f"Overall a ride operates with chance {percent(overall.runs or 0)}; "
        f"{counted(learned.cancelled, 'run')} cancelled."
    ]
    if not learned.tells_cancellations:
        facts = ["The records do not mark cancellations, and a missing row is none, so runs is 1."]
    if overall.delay:
        punctual, nearly = (sum(chance for late, chance in overall.delay if late <= most) for most in (0, 5 * MINUTE))
        facts.append(f"{percent(punctual)} of arrivals were on time, and {percent(nearly)} within 5 minutes.")
    facts.append(
        f"{percent(learned.filled_share)} of arrivals had no actual time, "
        "and were filled in with their run's last known delay, or none."
    )
    facts += [f"{counted(count, 'row')} dropped: {why}." for why, count in learned.dropped.items()]
    if not learned.dropped:
        facts.append("No rows dropped.")
    answer = f"The odds table has {counted(len(table.rules), 'row')}"
    if table.drift_rules:
        answer += f", {len(table.drift_rules):,} of them for how a known delay drifts."
    else:
        answer += "."
        facts.append("Too few runs were timed at two stops to learn drift, so live plans add the usual delay.")
    return Report(title, answer, facts, notes=columns_note(inner(learned)))


def charts(learned: Learned) -> list[Chart]:
    delay = inner(learned.odds).rules[0].delay
    if not delay:
        return []
    shown = [(late / MINUTE, chance) for late, chance in delay if late <= 30 * MINUTE or late == delay[0][0]]
    minutes = minutes_axis(shown[-1][0], "minutes late")
    chart = Chart("Delays", "The share of arrivals that were at most so late.", minutes, percent_axis(0, 1))
    points = [(late, sum(chance for _, chance in shown[: index + 1])) for index, (late, _) in enumerate(shown)]
    chart.line(points)
    for point in points:
        chart.dot(*point, tip=percent(point[1]))
    return [chart]


def document(learned: Learned) -> dict[str, Any]:
    counts = {name: getattr(learned, name) for name in ("days", "runs", "cancelled", "arrivals", "filled_share")}
    table = inner(learned.odds)
    sizes = {"rows": len(table.rules), "drift_rows": len(table.drift_rules)}
    return sizes | counts | {"dropped": dict(learned.dropped), "columns": columns_document(inner(learned))}
