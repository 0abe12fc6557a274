"""Reading files within the limits: plain, gzipped or zipped."""

import gzip
import io
import lzma
import os
import re
import stat
import zipfile
import zlib
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypeAlias, TypeGuard, TypeVar

from oddsway.base import limits
from oddsway.base.errors import InputError

T = TypeVar("T")
PathLike: TypeAlias = str | os.PathLike[str]
_CHUNK = 2**24
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeDecodeError)
_ADDRESS = re.compile(
    r"""^(?!\w:).*:\s*[/\\]            # a scheme, which a drive's letter is not
    | ^\W*h?t+ps?[:;/]                 # a mistyped one
    | \?.*\w | &\w+=                   # a query
    | ^[^/]*:[^/]*@                    # a password
    | ^\W?([\w-]+(\.[\w-]+)+|[\w-]+(?=:))(:\d+)?/.*[\w-]{16}  # a host, and a path that may hold a key
    """,
    re.VERBOSE | re.IGNORECASE,
)
_MISTAKES = {
    rb"\Z": "the file is empty",
    rb"(\xef\xbb\xbf)?\s*<[!?A-Za-z]": "it is a web page or XML",
    rb'(\xef\xbb\xbf)?[\s\[]*{\s*"': "it is JSON",
    rb"\xff\xfe|\xfe\xff": "it was saved as UTF-16 text, as PowerShell's > does; download it straight to a file",
    rb"PK\x03\x04|\x1f\x8b|BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf": "it is an archive; unpack it first",
}


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def has_scheme(value: object) -> TypeGuard[str]:
    """Whether it is text that begins as an address does. A drive's letter is no scheme."""
    return isinstance(value, str) and re.match(r"\s*[A-Za-z][\w+.-]+://", value) is not None


def as_path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value) or value == "":
        raise InputError(f"expected the path of a file, not {value!r:.60}")
    if isinstance(value, str) and looks_like_address(value):
        # It is not quoted, since it may hold a key.
        raise InputError(
            "no file has a name that was given, and it looks like an address; a timetable, a street map or a "
            "live feed may be one, if it starts with http:// or https://"
        )
    return Path(value)


def looks_like_address(text: str) -> bool:
    """Whether it has a scheme, a query, a password or a host in front, and is in no folder that exists."""
    if not _ADDRESS.search(text) or os.path.lexists(text):
        return False
    folder = os.path.dirname(text)
    return "?" in text or not folder or not os.path.isdir(folder)


@contextmanager
def reading(source: object) -> Iterator[None]:
    """Turn the ways in which a file can be missing or damaged into ``InputError``."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{source}: the archive is damaged or cut off ({error})") from None
    except OSError as error:
        raise InputError(f"{source}: {error.strerror or error}") from None
    except (NotImplementedError, RuntimeError, ValueError) as error:
        raise InputError(f"{source}: cannot be unpacked ({error})") from None


def read_bytes(path: PathLike, limit: int = limits.FILE_BYTES) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    with reading(path), as_path(path).open("rb") as file:
        return unpacked(read_stream(file, str(path), limit), str(path), limit)


def unpacked(data: bytes, source: str, limit: int) -> bytes:
    """The data itself, unless it is gzipped."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    with reading(source):
        # Measure first, so that a bomb is refused without ever being held.
        size = 0
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            while chunk := packed.read(_CHUNK):
                size += len(chunk)
                check_unpacked(size, len(data), source, limit)
        return gzip.decompress(data)


def mistake_in(data: bytes) -> str | None:
    """Why data is not the binary format that was expected, if its first bytes tell."""
    return next((cause for start, cause in _MISTAKES.items() if re.match(start, data[:1024])), None)


def read_stream(file: IO[bytes], source: str, limit: int = limits.FILE_BYTES) -> bytes:
    status = os.fstat(file.fileno())
    if stat.S_ISREG(status.st_mode):
        limits.check(status.st_size, limit, source, "bytes")
        return file.read()
    gathered = io.BytesIO()
    while chunk := file.read(2**20):
        if b"\0" * 4096 in chunk:
            raise InputError(f"{source}: this is not text")
        gathered.write(chunk)
        limits.check(gathered.tell(), limit, source, "bytes")
    return gathered.getvalue()


def one_ahead(items: Iterator[T]) -> Generator[T, None, None]:
    """The same items, each made in another thread while the caller works on the one before."""
    with ThreadPoolExecutor(1) as worker:
        coming = worker.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = worker.submit(next, items, None)
            yield item


def check_unpacked(size: int, packed: int, source: str, limit: int = limits.UNZIPPED_BYTES) -> None:
    limits.check(size, limit, source, "bytes unpacked")
    if size > max(limits.UNZIP_RATIO_FROM_BYTES, limits.UNZIP_RATIO * packed):
        raise InputError(f"{source}: it unpacks to over {limits.UNZIP_RATIO} times its size, which is past the limit")


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> bytes:
    check_unpacked(member.file_size, member.compress_size, source)
    with reading(source), archive.open(member) as file:
        return file.read(member.file_size + 1)  # bounded, whatever the member really holds
