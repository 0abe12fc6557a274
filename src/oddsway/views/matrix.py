"""What a matrix run wrote."""

from typing import Any

from oddsway.base.errors import counted
from oddsway.base.handle import inner
from oddsway.studies.matrix import Matrix
from oddsway.views.report import ASSUMED_NOTE, Report, columns_document, columns_note, fields_document, percent


def report(matrix: Matrix) -> Report:
    holding = "with a chance"
    if matrix.confidence is not None:
        holding = f"with the minutes to allow to be {percent(matrix.confidence)} sure, and by the schedule,"
    return Report(
        f"{counted(matrix.origins, 'origin')} and {counted(matrix.destinations, 'destination')}",
        f"Wrote {counted(matrix.rows, 'pair')} {holding} to {matrix.output}.",
        [f"Resumed after {counted(matrix.resumed, 'destination')} already done."] * bool(matrix.resumed),
        notes=[ASSUMED_NOTE] * matrix.odds_assumed + columns_note(inner(matrix)),
    )


def document(matrix: Matrix) -> dict[str, Any]:
    return fields_document(matrix) | {"columns": columns_document(inner(matrix))}
