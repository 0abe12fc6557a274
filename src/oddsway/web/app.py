"""The routes."""

from collections.abc import Awaitable, Callable, Collection
from typing import Any

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException

import oddsway
from oddsway.base.errors import InputError
from oddsway.columns import cells
from oddsway.journeys.streets.finder import PlaceError
from oddsway.views import stops as stops_view
from oddsway.web import answers, map_replies, pages, schema
from oddsway.web.answers import Reply, json_reply
from oddsway.web.edition import Edition
from oddsway.web.limits import Unavailable
from oddsway.web.query import PLAN_OPTIONS, REACH_OPTIONS, Query, parse_query
from oddsway.web.service import Service

SAFETY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",  # a plan's address may hold a position
    "Permissions-Policy": "geolocation=(self)",
}
_STOP_OPTIONS = {"q": "Part of a name, or an id or code. Left out, all are listed.", "limit": "The most to list."}
_SUGGESTION_OPTIONS = {"q": "What has been typed so far."}


def _response(reply: Reply, cache: str = "no-store") -> Response:
    headers = {"Cache-Control": cache}
    if reply.status == 503:
        headers["Retry-After"] = "2"
    return Response(reply.body, reply.status, headers, reply.kind)


def _query(request: Request, known: Collection[str]) -> Query:
    return parse_query(request.scope["query_string"], known)


def _status_of(error: Exception) -> int:
    return 503 if isinstance(error, Unavailable) else 400


def make_app(service: Service) -> FastAPI:
    # FastAPI's own pages of documentation fetch their scripts from elsewhere.
    app = FastAPI(title="oddsway", version=oddsway.__version__, docs_url=None, redoc_url=None, redirect_slashes=False)

    def get(path: str, **described: Any) -> Callable[[Callable[..., Awaitable[Response]]], None]:
        """A route for GET and HEAD. It is in /openapi.json if it is described."""

        def register(handler: Callable[..., Awaitable[Response]]) -> None:
            app.add_api_route(path, handler, methods=["GET"], include_in_schema=bool(described), **described)
            app.add_api_route(path, handler, methods=["HEAD"], include_in_schema=False)

        return register

    @app.exception_handler(InputError)
    @app.exception_handler(Unavailable)
    async def refuse(_: Request, error: Exception) -> Response:
        hint = "\nHere, /api/stops?q= finds stops." if isinstance(error, PlaceError) else ""
        return _response(json_reply({"error": str(error) + hint}, _status_of(error)))

    @app.exception_handler(HTTPException)
    async def no_such_route(_: Request, error: HTTPException) -> Response:
        response = _response(json_reply({"error": error.detail.lower()}, error.status_code))
        response.headers.update(error.headers or {})
        return response

    @get("/api/plan", **schema.route("Plan a journey", PLAN_OPTIONS, schema.PLAN))
    async def plan(request: Request) -> Response:
        return _response(await service.ask_worker(answers.plan_json, _query(request, PLAN_OPTIONS)))

    @get("/api/stops", **schema.route("Find stops", _STOP_OPTIONS, schema.STOPS))
    async def stops(request: Request) -> Response:
        query = _query(request, _STOP_OPTIONS)
        limit = cells.argument("limit", lambda text: text and cells.whole(text, 1), query.get("limit"))

        def find(edition: Edition) -> Reply:
            timetable = edition.timetable
            return json_reply(stops_view.document(timetable.schedule.stops, query.get("q"), limit, timetable.streets))

        return _response(await service.search(find))

    @get("/api/suggestions", **schema.route("Suggest places", _SUGGESTION_OPTIONS, schema.SUGGESTIONS))
    async def suggestions(request: Request) -> Response:
        text = _query(request, _SUGGESTION_OPTIONS).get("q")
        found = await service.search(lambda edition: edition.suggester.suggest(text)) if text else []
        return _response(json_reply({"suggestions": [each._asdict() for each in found]}))

    @get("/healthz", **schema.route("Whether it can plan, and the age of its data", {}, schema.HEALTH))
    async def health() -> Response:
        state = service.health()
        return _response(json_reply(state, 200 if state["workers"] else 503))

    @get("/", summary="The page; it takes the query of /api/plan", response_class=Response)
    async def front_page(request: Request) -> Response:
        query = Query()
        try:
            query = _query(request, PLAN_OPTIONS)
            if query.get("to") and (query.get("from") or query.get("aboard")):
                return _response(await service.ask_worker(answers.plan_page, query))
        except (InputError, Unavailable) as error:
            return _response(Reply(pages.planner_form(service.edition, query, error), _status_of(error)))
        return _response(Reply(pages.planner_form(service.edition, query)))

    @get("/reach", summary="A page that maps when to leave from everywhere", response_class=Response)
    async def reach_page(request: Request) -> Response:
        query = Query()
        try:
            query = _query(request, REACH_OPTIONS)
            if query.pairs:
                return _response(await service.ask_worker(answers.reach_page, query))
        except (InputError, Unavailable) as error:
            return _response(Reply(pages.reach_form(service.edition, query, error), _status_of(error)))
        return _response(Reply(pages.reach_form(service.edition, query)))

    @get("/map")
    async def map_sheet(request: Request) -> Response:
        query = _query(request, map_replies.SHEET_OPTIONS)
        return _response(Reply(await service.search(lambda edition: map_replies.sheet(edition, query))))

    @get("/map/name")
    async def point_name(request: Request) -> Response:
        query = _query(request, map_replies.POINT_OPTIONS)
        name = await service.search(lambda edition: map_replies.point_name(edition, query))
        return _response(json_reply({"name": name}))

    @get("/static/{name}")
    async def static(name: str, v: str = "") -> Response:
        asset = service.edition.assets.get(name)
        if asset is None:
            raise HTTPException(404)
        cache = "max-age=31536000, immutable" if v == asset.version else "no-cache"
        return _response(Reply(asset.body, kind=asset.kind), cache)

    return app
