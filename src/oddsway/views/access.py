"""What is within reach of each place, in words."""

from typing import Any

import numpy as np

from oddsway.base.errors import counted
from oddsway.base.handle import inner
from oddsway.studies.access import BY_SCHEDULE, Access
from oddsway.views.report import ASSUMED_NOTE, Report, Section, columns_document, columns_note, fields_document, percent

_PLACES_SHOWN = 5


def amount(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"


def report(access: Access) -> Report:
    table, counts = inner(access), _counts(access)
    first, sure = counts[0], percent(access.confidence)
    facts = [f"Times are the median over deadlines up to {access.window:g} min earlier."] * bool(access.window)
    if access.output is not None:
        facts.append(f"Wrote {counted(access.places, 'place')} to {access.output}.")
    if access.resumed:
        facts.append(f"Resumed after {counted(access.resumed, 'destination')} already done.")
    means = [(each["name"], *(amount(each[key]) for key in ("mean", "mean_by_schedule", "total"))) for each in counts]
    sections = [
        Section("From the average place", header=("Count", f"{sure} sure", "By schedule", "In all"), rows=means)
    ]
    reliably, by_schedule = table.sums[first["name"]], table.sums[first["name"] + BY_SCHEDULE]
    losing = [
        (table.origins[row], amount(reliably[row]), amount(by_schedule[row]))
        for row in np.argsort(reliably - by_schedule, kind="stable")[:_PLACES_SHOWN].tolist()
        if reliably[row] < by_schedule[row]
    ]
    if losing:
        header = "Place", f"{sure} sure", "By schedule"
        sections.append(Section(f"Where the schedule overstates {first['name']} most", header=header, rows=losing))
    notes = [
        f"{each['name']} is missing for {counted(each['missing'], 'place')}, so its sums may be too low."
        for each in counts
        if each["missing"]
    ]
    return Report(
        f"Within {access.within:g} min, arriving by {access.arrive_by:%H:%M on %a %-d %b %Y}",
        f"The average place can count on {amount(first['mean'])} {first['name']}; "
        f"the schedule says {amount(first['mean_by_schedule'])}.",
        facts,
        sections,
        notes + [ASSUMED_NOTE] * access.odds_assumed + columns_note(table.columns),
    )


def document(access: Access) -> dict[str, Any]:
    return fields_document(access) | {"counts": _counts(access), "columns": columns_document(inner(access).columns)}


def _counts(access: Access) -> list[dict[str, Any]]:
    table = inner(access)
    return [
        {
            "name": name,
            "total": float(np.nansum(own)),
            "missing": int(np.isnan(own).sum()),
            "mean": float(table.sums[name].mean()),
            "mean_by_schedule": float(table.sums[name + BY_SCHEDULE].mean()),
        }
        for name, own in table.counts.items()
    ]
