"""The routes' options and answers, as /openapi.json describes them."""

from collections.abc import Mapping
from typing import Any

Schema = dict[str, Any]


def _of(kind: str, description: str = "", *, nullable: bool = False) -> Schema:
    described = {"description": description} if description else {}
    return {"type": [kind, "null"] if nullable else kind, **described}


def _list(items: Schema, description: str = "") -> Schema:
    return _of("array", description) | {"items": items}


def _object(properties: dict[str, Schema]) -> Schema:
    return {"type": "object", "properties": properties, "required": list(properties)}


_TEXT, _INDEX = _of("string"), _of("integer")
_TIME = _of("string", "ISO 8601, with its offset.", nullable=True)
_ERROR = _object({"error": _TEXT})
_RIDE = _object(
    {
        "trip_id": _TEXT,
        "run_id": _of("string", "What to give as aboard or cancelled."),
        "line": _TEXT,
        "from": _TEXT,
        "departs": _TIME,
        "to": _TEXT,
        "arrives": _TIME,
        "then": _list(_INDEX, "The rides to choose from on arriving."),
        "if_cancelled": _list(_INDEX, "The rides to choose from if this one does not come."),
    }
)
PLAN = _object(
    {
        "optimum": _of("number", "With a deadline a probability; without, the expected seconds.", nullable=True),
        "probability": _of("number", "The chance that this plan arrives in time."),
        "leave": _TIME,
        "expected_arrival": _TIME,
        "stranded": _of("number", "The chance that the plan runs out of rides."),
        "reason": _of("string", "Why there is no plan, or none as sure as was asked.", nullable=True),
        "leave_times": _list(_object({"leave": _TIME, "probability": _of("number"), "chosen": _of("boolean")})),
        "start": _list(_INDEX, "Take the first listed ride that you can reach and have not seen cancelled."),
        "rides": _list(_RIDE),
        "warnings": _list(_TEXT),
    }
)
_DEGREES = _of("number", nullable=True)
_STOP = _object({"id": _TEXT, "name": _TEXT, "latitude": _DEGREES, "longitude": _DEGREES, "platforms": _list(_TEXT)})
STOPS = _object({"stops": _list(_STOP, "Best first."), "near": _list(_STOP, "Like names, where nothing matched.")})
_SUGGESTION = _object({"name": _TEXT, "value": _of("string", "What to give as from or to."), "lines": _TEXT})
SUGGESTIONS = _object({"suggestions": _list(_SUGGESTION)})
_PROBLEM = _of("string", nullable=True)
_FEED = _object(
    {
        "name": _TEXT,
        "age": _of("number", "Seconds since the last good poll.", nullable=True),
        "data_age": _of("number", "Seconds since the feed's own timestamp.", nullable=True),
        "error": _PROBLEM,
    }
)
HEALTH = _object(
    {
        "status": _TEXT,
        "workers": _of("integer"),
        "waiting": _of("integer", "Requests in the queue."),
        "today": _of("string", "The date on the timetable's clock."),
        "timetable": _object({"age": _of("number", "Seconds since it was read."), "version": _TEXT, "error": _PROBLEM}),
        "live": _list(_FEED),
    }
)


def route(summary: str, options: Mapping[str, str], answer: Schema) -> dict[str, Any]:
    """The arguments of a FastAPI route. Options are text, since oddsway reads them as its command line does."""
    parameters = [
        {"name": name, "in": "query", "description": text, "schema": _list(_TEXT) if name == "cancelled" else _TEXT}
        for name, text in options.items()
    ]
    answers = {200: ("The answer.", answer)}
    if options:
        answers |= {400: ("A bad request.", _ERROR), 503: ("Too busy, or past the time limit.", _ERROR)}
    responses = {
        status: {"description": text, "content": {"application/json": {"schema": body}}}
        for status, (text, body) in answers.items()
    }
    return {"summary": summary, "responses": responses, "openapi_extra": {"parameters": parameters}}
