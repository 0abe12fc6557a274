"""Reports for a terminal."""

import textwrap
from collections.abc import Iterator

from rich.cells import cell_len

from oddsway.errors import printable
from oddsway.result import Result
from oddsway.views.report import Report, Section, view_of


def summary(
    result: Result, *, detail: bool = False, width: int | None = None, hint: str = "to_html()"
) -> str:
    return render(view_of(result).report(result), detail=detail, width=width, hint=hint)


def render(report: Report, *, detail: bool = False, width: int | None = None, hint: str = "") -> str:
    """``width`` wraps long lines under their own text; ``hint`` is how to see the detail."""
    lines = [("", text) for text in (report.title, report.answer, *report.facts) if text]
    for section in report.sections:
        if detail or not section.detail:
            lines += [("", ""), *_section(section)]
    notes = list(report.notes)
    if not detail and any(section.detail for section in report.sections):
        notes.insert(0, f"{report.folded or 'More rows are folded'}; {hint} shows them.")
    lines += [("", text) for text in ["", *notes] if notes]
    return "\n".join(_fitted(printable(lead), printable(text), width) for lead, text in lines)


def _fitted(lead: str, text: str, width: int | None) -> str:
    if width is None or cell_len(lead + text) <= width or cell_len(lead) > width // 2:
        return (lead + text).rstrip()
    return textwrap.fill(
        text, width, initial_indent=lead, subsequent_indent=" " * (cell_len(lead) + 2 * bool(lead))
    )


def _section(section: Section) -> Iterator[tuple[str, str]]:
    if section.heading:
        yield "", section.heading
    gutter = max((len(line.when) for line in section.lines), default=0)
    for line in section.lines:
        yield f"  {line.when:<{gutter}}  " + "  " * (line.kind == "fallback"), line.text
    if section.rows:
        rows = [[printable(cell) for cell in row] for row in (section.header, *section.rows)]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        for *cells, last in rows:
            padded = (
                cell + " " * (wide - cell_len(cell) + 2) for cell, wide in zip(cells, widths, strict=False)
            )
            yield "  " + "".join(padded), last
