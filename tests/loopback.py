"""A web server on loopback, for tests that fetch."""

import contextlib
import http.server
import threading


@contextlib.contextmanager
def serving(answer):
    """Yields the address. ``answer(request)`` gives a body, or the status, headers and parts of a body."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            given = answer(self)
            status, headers, parts = (200, {}, [given]) if isinstance(given, bytes) else given
            with contextlib.suppress(OSError):
                self.send_response(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()
                for part in parts:
                    self.wfile.write(part)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
