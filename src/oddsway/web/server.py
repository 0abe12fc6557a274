"""Listens on a port until Ctrl-C or SIGTERM."""

import asyncio
import contextlib
import logging
import signal
import socket
from collections.abc import Callable, Iterator, Sequence

import uvicorn
from starlette.middleware.cors import CORSMiddleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from oddsway.base.errors import InputError
from oddsway.watching.faults import log_to_standard_error
from oddsway.web import limits, pages
from oddsway.web.app import SAFETY_HEADERS, make_app
from oddsway.web.service import Options, Service

_COMPRESSION_LEVEL = 3  # it is done by the one listening process, and higher levels save little more


class _Connection(H11Protocol):
    """Uvicorn waits for ever for a request that never comes whole, and for a client that never reads."""

    _idle_timer: asyncio.TimerHandle
    _write_timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._idle_timer = self.loop.call_later(limits.IDLE_SECONDS, self._close_if_idle)

    def on_response_complete(self) -> None:
        self._idle_timer.cancel()
        self._idle_timer = self.loop.call_later(limits.IDLE_SECONDS, self._close_if_idle)
        super().on_response_complete()

    def pause_writing(self) -> None:
        self._write_timer = self.loop.call_later(limits.IDLE_SECONDS, self.transport.abort)
        super().pause_writing()

    def resume_writing(self) -> None:
        if self._write_timer:
            self._write_timer.cancel()
        super().resume_writing()

    def connection_lost(self, exc: Exception | None) -> None:
        for timer in filter(None, (self._idle_timer, self._write_timer)):
            timer.cancel()
        super().connection_lost(exc)

    def _close_if_idle(self) -> None:
        if self.cycle is None or self.cycle.response_complete:
            self.transport.abort()


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are handled below, since they may come while the timetable is still being read."""
        yield


def serve(options: Options, host: str, port: int, on_ready: Callable[[str], None]) -> None:
    """``on_ready`` is given the page's address once the service can plan."""
    log_to_standard_error()
    with _bound(host, port) as listener:
        asyncio.run(_run(options, listener, on_ready))


def _bound(host: str, port: int) -> socket.socket:
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or "it is not a host's name"
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None
    return listener


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def _with_middleware(app: ASGIApp, allowed_origins: Sequence[str]) -> ASGIApp:
    app = GZipMiddleware(app, compresslevel=_COMPRESSION_LEVEL)
    if not allowed_origins:
        return app
    return CORSMiddleware(app, allowed_origins, allow_methods=("GET", "HEAD"), expose_headers=("Retry-After",))


async def _run(options: Options, listener: socket.socket, on_ready: Callable[[str], None]) -> None:
    service = Service(options)
    config = uvicorn.Config(
        _with_middleware(make_app(service), options.allowed_origins),
        http=_Connection,
        ws="none",
        lifespan="off",
        log_config=None,
        log_level=logging.ERROR,
        access_log=False,  # a request's address may hold a position
        server_header=False,
        proxy_headers=False,
        headers=list(SAFETY_HEADERS.items()),
        limit_concurrency=limits.CONNECTIONS,
        h11_max_incomplete_event_size=limits.HEAD_BYTES,
        timeout_keep_alive=limits.IDLE_SECONDS,
        timeout_graceful_shutdown=round(options.time_limit) + 1,
    )
    server = _Server(config)
    pages.compile_templates()
    starting = asyncio.create_task(service.start())

    def stop() -> None:
        server.force_exit = server.should_exit  # a second signal does not wait for the requests in hand
        server.should_exit = True
        starting.cancel()

    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop)
    try:
        with contextlib.suppress(asyncio.CancelledError):
            await starting
        if not server.should_exit:
            listener.listen(config.backlog)
            on_ready(_address(listener))
            await server.serve([listener])
    finally:
        await service.close()
