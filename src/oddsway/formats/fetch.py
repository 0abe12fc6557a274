"""Fetching over HTTP, within limits of time and size. No key reaches a message, a log or another host."""

import hashlib
import logging
import re
import threading
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeVar

from oddsway.base import limits
from oddsway.base.errors import InputError
from oddsway.base.threads import in_background
from oddsway.formats.files import PathLike, unpacked
from oddsway.formats.output import replacing

if TYPE_CHECKING:
    import ssl

    import httpx

Headers: TypeAlias = Mapping[str, str] | Iterable[str] | None
"""Names and values, or lines of the form ``NAME: VALUE``."""

_MOST_REDIRECTS = 10
_DOWNLOAD_SECONDS = 3600
_LONGEST_WAIT = 3600  # a longer Retry-After may be a mistake, and would cost a recording its day
_MOST_CODINGS = 3
_CHUNK = 2**20
_THREAD_NAME = "oddsway-fetch"
_UNUSABLE = "not a usable address; in a password, write / ? # as %2F %3F %23"
_Outcome = TypeVar("_Outcome")


class Version(NamedTuple):
    """How a server names the content that it sent, so that it can later say whether that has changed."""

    etag: str | None = None
    last_modified: str | None = None
    sent_from: str | None = None
    """A digest of the address that gave it, after any redirects. It says nothing of what another address has."""


class Unchanged(Exception):
    """The version that the caller holds is current."""


class RetryLater(InputError):
    """The server has asked to be left alone for so many seconds."""

    seconds: float = 0


@dataclass(frozen=True)
class Address:
    """An address with the headers that are for it. As text it shows no key."""

    url: str = field(repr=False)
    headers: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)

    def __str__(self) -> str:
        return shown(self.url)


def is_url(source: object) -> bool:
    return isinstance(source, str) and re.match(r"(?i)https?://", source) is not None


def shown(url: str) -> str:
    """The address without its user, password and query, or any part of its path that looks like a key."""
    scheme, _, rest = url.partition("://")
    authority, slash, path = re.split("[?#]", rest)[0].partition("/")
    host = authority.rpartition("@")[2]
    # A password with an unescaped "/", "?" or "#" ends the authority early, and would pass for a host or path.
    password_runs_on = "@" in path or ("@" in rest and "@" not in authority and ":" in authority)
    if password_runs_on or not re.fullmatch(r"(\[[\da-fA-F:.]+\]|[\w.-]+)(:\d*)?", host):
        return f"{scheme}://…"
    parts = ["…" if _looks_like_key(part) else part for part in path.split("/")]
    return f"{scheme}://{host}{slash}{'/'.join(parts)}"


def _looks_like_key(part: str) -> bool:
    long_word = any(re.search(r"\d", word) for word in re.findall(r"[A-Za-z\d]{16,}", part))
    return long_word or re.search(r"=|[\da-fA-F]{8}(-[\da-fA-F]{4}){3}|[\w-]{32}", part) is not None


def check_url(url: str) -> None:
    import httpx

    try:
        usable = bool(httpx.URL(url).host)
    except (httpx.InvalidURL, UnicodeError):
        usable = False
    if not usable:
        raise InputError(f"{shown(url)}: {_UNUSABLE}")


def checked_headers(given: Headers) -> dict[str, str]:
    """Messages give a faulty header's position and never its text, which may be a key."""
    if isinstance(given, str):
        given = [given]
    if given is not None and not isinstance(given, Iterable):
        raise InputError("headers: expected a mapping of names to values, or a list of 'NAME: VALUE'")
    headers = {}
    for number, entry in enumerate(given.items() if isinstance(given, Mapping) else given or (), 1):
        match entry.split(":", 1) if isinstance(entry, str) else entry:
            case (str(name), str(value)) if re.fullmatch(r"[\w!#$%&'*+.^`|~-]+", name.strip(), re.ASCII):
                if not re.fullmatch(r"[\t -~]*", value.strip()):
                    raise InputError(f"header {number}: its value must be one line of ASCII text")
                headers[name.strip()] = value.strip()
            case _:
                raise InputError(f"header {number}: expected 'NAME: VALUE'")
    return headers


def same_origin(url: str, other: str) -> bool:
    """Whether the scheme, host and port are the same. An unusable address has no origin."""
    import httpx

    try:
        origins = [(each.scheme, each.host, each.port) for each in map(httpx.URL, (url, other))]
    except (httpx.InvalidURL, UnicodeError):
        return False
    return origins[0] == origins[1]


def fetch(address: Address, most_bytes: int, seconds: float, held: Version | None = None) -> tuple[bytes, Version]:
    """The content at an address, unpacked if it is gzipped. Raises ``Unchanged`` if the version held is current."""
    give_up = time.monotonic() + seconds

    def get() -> tuple[bytes, Version]:
        response = _get(client, address, held)
        return b"".join(_body(response, address, most_bytes, give_up)), _version(response)

    with _client(address, seconds) as client:
        data, version = _within(seconds, get)
    return unpacked(data, str(address), most_bytes), version


def download(
    address: Address,
    path: PathLike,
    *,
    held: Version | None = None,
    progress: Callable[[int, int | None], None] | None = None,
    most_bytes: int = limits.FILE_BYTES,
    silence: float,
) -> Version:
    """Replace ``path`` with the content at an address once it is whole. Raises ``Unchanged`` as ``fetch`` does.

    ``progress`` is called with the bytes received and the total, if known. The server may be silent for
    ``silence`` seconds at a time.
    """
    with _client(address, silence) as client:
        response = _within(silence, lambda: _get(client, address, held))
        with replacing(path) as file:
            for chunk in _body(response, address, most_bytes, time.monotonic() + _DOWNLOAD_SECONDS):
                file.write(chunk)
                if progress:
                    progress(response.num_bytes_downloaded, _length(response))
        return _version(response)


@contextmanager
def _client(address: Address, seconds: float) -> Iterator["httpx.Client"]:
    """A client whose failures become ``InputError``. httpx's own messages may quote the address, so few are used."""
    import httpx

    _hide_requests_from_logs()
    usual = {"User-Agent": "oddsway", "Accept-Encoding": "gzip"}
    try:
        with httpx.Client(timeout=seconds, headers=usual, verify=_certificates()) as client:
            yield client
        return
    except InputError:
        raise
    except (TimeoutError, httpx.TimeoutException):
        cause = f"timed out, with no whole answer within {seconds:g} seconds"
    except httpx.ConnectError as error:
        cause = f"cannot be fetched ({error})"
    except (httpx.RemoteProtocolError, httpx.ReadError, zlib.error, EOFError):
        cause = "the answer was cut off or damaged"
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
        cause = _UNUSABLE
    except (httpx.HTTPError, ValueError, OverflowError, ImportError) as error:  # the last from a SOCKS proxy
        cause = f"cannot be fetched ({type(error).__name__})"
    raise InputError(f"{address}: {cause}")  # outside the handlers, so that it holds no earlier exception


@cache
def _certificates() -> "ssl.SSLContext":
    import httpx

    return httpx.create_ssl_context()


@cache
def _hide_requests_from_logs() -> None:
    """httpx logs each whole address, and httpcore the target of each redirect. Other callers' logs are left alone."""
    for name in ("httpx", "httpcore.http11"):
        logging.getLogger(name).addFilter(lambda _: threading.current_thread().name != _THREAD_NAME)


def _within(seconds: float, work: Callable[[], _Outcome]) -> _Outcome:
    """A socket's timeout starts afresh with every byte, so the whole is timed from outside its thread."""
    return in_background(work, _THREAD_NAME).result(seconds)


def _get(client: "httpx.Client", asked: Address, held: Version | None) -> "httpx.Response":
    """A good response with its body unread. Redirects are followed here, since httpx would pass headers on."""
    import httpx

    if not is_url(asked.url):
        raise InputError(f"{asked}: an address must begin with http:// or https://")
    home = url = httpx.URL(asked.url)
    password = httpx.BasicAuth(home.username, home.password) if home.userinfo else None
    for _ in range(_MOST_REDIRECTS + 1):
        trusted, conditions = _same_server(home, url), _conditions(held, url)
        request = client.build_request("GET", url, headers={**conditions, **asked.headers} if trusted else conditions)
        response = client.send(request, auth=password if trusted else None, stream=True)
        if response.is_success:
            return response
        response.close()
        if response.status_code == 304 and held and conditions:
            if response.headers.get("Last-Modified", held.last_modified) == held.last_modified or held.etag:
                raise Unchanged
            held = None  # an older file has been put back, which "not modified since" does not tell
        elif response.has_redirect_location:
            url = url.join(response.headers["Location"])
            if url.scheme not in ("http", "https"):
                raise InputError(f"{asked}: it redirects to an address that is not http or https")
        else:
            raise _refusal(asked, response)
    raise InputError(f"{asked}: it redirects more than {_MOST_REDIRECTS} times")


def _digest(url: "httpx.URL") -> str:
    return hashlib.sha256(str(url).encode()).hexdigest()[:32]


def _version(response: "httpx.Response") -> Version:
    modified = response.headers.get("Last-Modified")
    if modified == response.headers.get("Date"):
        modified = None  # it may change again within the same second
    return Version(response.headers.get("ETag"), modified, _digest(response.request.url))


def _conditions(held: Version | None, url: "httpx.URL") -> dict[str, str]:
    if held is None or held.sent_from != _digest(url):
        return {}
    conditions = {"If-None-Match": held.etag, "If-Modified-Since": held.last_modified}
    return {name: value for name, value in conditions.items() if value and value.isascii() and value.isprintable()}


def _refusal(asked: Address, response: "httpx.Response") -> InputError:
    import httpx

    status = response.status_code
    answer = f"{status} {httpx.codes.get_reason_phrase(status)}".strip()
    hint = "; it may need a key, or another one" if status in (401, 403) else ""
    message = f"{asked}: the server answered {answer}{hint}"
    if seconds := _seconds_to_wait(response.headers):
        refusal = RetryLater(f"{message}, and asks for a wait of {seconds:,.0f} s")
        refusal.seconds = seconds
        return refusal
    return InputError(message)


def _seconds_to_wait(headers: "httpx.Headers") -> float:
    """Retry-After is seconds, or a date by the server's own clock."""
    from email.utils import parsedate_to_datetime

    asked = headers.get("Retry-After", "")
    try:
        if asked.isdecimal():
            return min(float(asked), _LONGEST_WAIT)
        now = parsedate_to_datetime(headers["Date"]).timestamp() if "Date" in headers else time.time()
        return min(max(parsedate_to_datetime(asked).timestamp() - now, 0), _LONGEST_WAIT)
    except (ValueError, OverflowError):
        return 0


def _same_server(home: "httpx.URL", url: "httpx.URL") -> bool:
    ends = (home.scheme, home.port), (url.scheme, url.port)
    return home.host == url.host and (ends[0] == ends[1] or ends == (("http", None), ("https", None)))


def _length(response: "httpx.Response") -> int | None:
    length = response.headers.get("Content-Length", "")
    return int(length) if length.isdecimal() else None


def _body(response: "httpx.Response", address: Address, most_bytes: int, give_up: float) -> Iterator[bytes]:
    name = str(address)
    limits.check(_length(response) or 0, most_bytes, name, "bytes")
    chunks = _in_time(response.iter_raw(), give_up)
    for coding in re.findall(r"[\w-]+", response.headers.get("Content-Encoding", "").lower())[:_MOST_CODINGS]:
        if coding in ("gzip", "x-gzip", "deflate"):
            chunks = _inflated(chunks)
        elif coding in ("br", "zstd", "compress"):
            raise InputError(f"{name}: the answer is packed with {coding}, which was not asked for")
    size = 0
    for chunk in chunks:
        size += len(chunk)
        limits.check(max(size, response.num_bytes_downloaded), most_bytes, name, "bytes")
        yield chunk


def _in_time(chunks: Iterator[bytes], give_up: float) -> Iterator[bytes]:
    for chunk in chunks:
        if time.monotonic() > give_up:
            raise TimeoutError
        yield chunk


def _inflated(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Member after member, and a little at a time: httpx would unpack each chunk whole, however large it became."""
    header = zlib.MAX_WBITS | 32  # gzip's or zlib's
    inflater = zlib.decompressobj(header)
    for chunk in chunks:
        while chunk := chunk.lstrip(b"\0") if inflater.eof else chunk:  # zeros may pad a member
            if inflater.eof:
                inflater = zlib.decompressobj(header)
            yield inflater.decompress(chunk, _CHUNK)
            chunk = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
    yield inflater.flush()
    if not inflater.eof:
        raise EOFError
