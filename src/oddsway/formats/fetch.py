"""Fetching over HTTP, within limits of time and size."""

import gzip
import http.client
import io
import threading
import time
import urllib.error
import urllib.request
from concurrent.futures import Future
from typing import Any

from oddsway import limits
from oddsway.errors import InputError
from oddsway.formats.files import reading


def shown(url: str) -> str:
    """The address without its password or query, which often hold a key."""
    scheme, _, rest = url.partition("://")
    host, slash, path = rest.partition("?")[0].partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path}"


def fetch(url: str, most_bytes: int, seconds: float) -> bytes:
    # A socket's timeout starts afresh with every byte, so the whole fetch is timed from another thread.
    outcome: Future[bytes] = Future()

    def work() -> None:
        try:
            outcome.set_result(_download(url, most_bytes, seconds))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        data = outcome.result(seconds)
    except InputError:
        raise
    except TimeoutError:
        raise InputError(f"{shown(url)}: timed out, with no whole answer within {seconds:g} seconds") from None
    except urllib.error.HTTPError as error:
        raise InputError(f"{shown(url)}: the server answered {error.code} {error.reason}") from None
    except urllib.error.URLError as error:
        raise InputError(f"{shown(url)}: cannot be fetched ({error.reason})") from None
    except (OSError, http.client.HTTPException, ValueError) as error:
        raise InputError(f"{shown(url)}: cannot be fetched ({type(error).__name__})") from None
    if data.startswith(b"\x1f\x8b"):
        with reading(shown(url)), gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            data = packed.read(most_bytes + 1)
        limits.check(len(data), most_bytes, shown(url), "bytes unpacked")
    return data


class _Redirects(urllib.request.HTTPRedirectHandler):
    def http_error_302(self, req: Any, fp: Any, code: int, msg: str, headers: Any) -> Any:
        fp.close()  # urllib would read the body first, however long
        return super().http_error_302(req, io.BytesIO(), code, msg, headers)

    http_error_301 = http_error_303 = http_error_307 = http_error_308 = http_error_302


def _download(url: str, most_bytes: int, seconds: float) -> bytes:
    give_up = time.monotonic() + seconds
    request = urllib.request
    opener = request.OpenerDirector()  # with no handler for files or FTP, so no redirect can reach one
    for handler in (
        request.ProxyHandler,
        request.UnknownHandler,
        request.HTTPHandler,
        request.HTTPSHandler,
        request.HTTPDefaultErrorHandler,
        request.HTTPErrorProcessor,
        _Redirects,
    ):
        opener.add_handler(handler())
    data = bytearray()
    with opener.open(request.Request(url, headers={"User-Agent": "oddsway"}), timeout=seconds) as response:
        limits.check(response.length or 0, most_bytes, shown(url), "bytes")
        while chunk := response.read1(2**20):
            data += chunk
            limits.check(len(data), most_bytes, shown(url), "bytes")
            if time.monotonic() > give_up:
                raise TimeoutError
        if response.length:
            raise InputError(f"{shown(url)}: the answer was cut off")
    return bytes(data)
