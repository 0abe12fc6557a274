"""A recording's coverage."""

from oddsway.base.errors import counted
from oddsway.base.units import HOUR, MINUTE
from oddsway.views.report import Report, Section, fields_document, percent
from oddsway.watching.record.recording import DayCoverage, Recording

_DAYS_SHOWN = 14
_HEADER = "Date", "Scheduled runs", "Recorded", "Cancelled", "Visits", "With a time"


def report(recording: Recording) -> Report:
    days = recording.days
    facts = [snapshots_line(recording)]
    if recording.remaining:
        facts.append(
            f"Stopped with {counted(recording.remaining, 'saved snapshot')} to go; the same command carries on."
        )
    if recording.gaps:
        longest = recording.longest_gap
        length = f"{longest / HOUR:.1f} hours" if longest >= 2 * HOUR else f"{longest // MINUTE} minutes"
        facts.append(
            f"{counted(recording.gaps, 'gap')} of over 10 minutes between snapshots; the longest was {length}."
        )
    if recording.ignored:
        kinds = ", ".join(counted(count, kind) for kind, count in sorted(recording.ignored.items()))
        facts.append(f"Ignored, over all snapshots: {kinds}.")
    if not days:
        return Report(f"Nothing recorded in {recording.output}", "No run has been seen to pass a stop.", facts)

    rows = [_row(day) for day in days]
    sections = [Section("By service date", header=_HEADER, rows=rows[-_DAYS_SHOWN:])]
    if earlier := rows[:-_DAYS_SHOWN]:
        sections.append(Section("Earlier dates", header=_HEADER, rows=earlier, detail=True))
    title = (
        f"Recorded {counted(sum(day.runs for day in days), 'run')} on {counted(len(days), 'day')} in {recording.output}"
    )
    visits, observed = sum(day.visits for day in days), sum(day.observed for day in days)
    answer = (
        f"{observed:,} of their {counted(visits, 'visit')} to stops have an actual time ({_share(observed, visits)})."
    )
    return Report(title, answer, facts, sections, folded=counted(len(earlier), "earlier date") if earlier else "")


def snapshots_line(recording: Recording) -> str:
    taken = counted(recording.snapshots, "snapshot")
    return f"{taken} taken in, {recording.repeated:,} skipped as not new, {recording.failed:,} failed."


def status_line(recording: Recording) -> str:
    """For the log of a recorder that is running."""
    if not recording.days:
        return snapshots_line(recording)
    day = recording.days[-1]
    seen = f"{day.runs:,} of {counted(day.scheduled_runs, 'run')} and {counted(day.observed, 'visit')}"
    return f"{snapshots_line(recording)} So far for {day.date}: {seen}."


def _row(day: DayCoverage) -> list[str]:
    counts = day.scheduled_runs, day.runs, day.cancelled, day.visits
    return [day.date.isoformat(), *(f"{count:,}" for count in counts), _share(day.observed, day.visits)]


def _share(part: int, whole: int) -> str:
    return percent(part / whole if whole else 0)


document = fields_document
