"""A file of numbers, read into columns, with errors that name the line."""

import mmap
import os
import stat
import threading
from collections.abc import Sequence
from typing import IO, Any, NamedTuple, NoReturn

import numpy as np

from oddsway import limits
from oddsway.arrays import Array, Flags
from oddsway.errors import InputError, quoted
from oddsway.formats.contest._tokens import ENDED, TOO_LARGE, Tokens

_TWO_THREADS_FROM = 2**23
_FIRST_SHARE = 0.55  # the second thread must first count the words before its part


class Field(NamedTuple):
    name: str
    kind: Any = np.int64
    least: float = -(2**62)
    most: float = 2**62


class Words:
    def __init__(self, file: IO[bytes], source: str) -> None:
        self.source = source
        self._data = _content(file, source)
        self._position = self._block = 3 if self._data[:3] == b"\xef\xbb\xbf" else 0
        self._fields: Sequence[Field] = ()

    def close(self) -> None:
        """Let go of the file, which may be most of the memory in use."""
        self._data = b""

    def left(self) -> int:
        return Tokens(self._data, self._position).count()

    def at_end(self) -> bool:
        return not Tokens(self._data, self._position).skip(0)

    def expect_end(self) -> None:
        if not self.at_end():
            at = self._word_at(self._position, 0)
            self._fail(at, f"{self._word(at)} comes after the last row")

    def one(self, name: str, least: int = 0, most: int = 2**31 - 2) -> int:
        return int(self.rows(1, Field(name, np.int64, least, most))[0][0])

    def rows(self, count: int, *fields: Field) -> list[Array]:
        """The next ``count`` rows, as a column for each field."""
        if count > 1 and 2 * count * len(fields) > len(self._data) - self._position:
            self.fail_here(
                f"{count:,} rows are promised, but the file ends too soon, at line {self._line(self._last())}"
            )
        self._block, self._fields = self._position, fields
        columns = [np.empty(count, field.kind) for field in fields]
        tokens, word = self._read(columns, count * len(fields))
        if word < count * len(fields):
            name = fields[word % len(fields)].name
            if tokens.problem == ENDED:
                row = f" in row {word // len(fields) + 1:,} of {count:,}" * (count > 1)
                self._fail(self._last(), f"the file ends before the {name}{row}")
            kind = "a number" if fields[word % len(fields)].kind is np.float64 else "a whole number"
            cause = "is too large" if tokens.problem == TOO_LARGE else f"is not {kind}"
            self._fail(tokens.position, f"the {name} {self._word(tokens.position)} {cause}")
        self._position = tokens.position
        for index, (field, column) in enumerate(zip(fields, columns, strict=True)):
            if count and (column.min() < field.least or column.max() > field.most):
                wrong = (column < np.int64(field.least)) | (column > np.int64(field.most))
                span = f"from {field.least:,} to {field.most:,}" if field.least != field.most else field.least
                self.refuse(wrong, index, f"is not {span}")
        return columns

    def mark(self) -> tuple[int, Sequence[Field]]:
        """The rows last read, to refuse one of them later."""
        return self._block, self._fields

    def refuse(self, wrong: Flags, field: int, cause: str, mark: tuple[int, Sequence[Field]] | None = None) -> None:
        """Fail at the first wrong row of those marked, or last read."""
        if wrong.any():
            block, fields = mark or self.mark()
            at = self._word_at(block, int(wrong.argmax()) * len(fields) + field)
            self._fail(at, f"the {fields[field].name} {self._word(at)} {cause}")

    def fail_here(self, cause: str) -> NoReturn:
        self._fail(max(self._position - 1, 0), cause)

    def _read(self, columns: list[Array], words: int) -> tuple[Tokens, int]:
        """Returns the cursor where reading stopped, and the number of the word there."""
        data, start = self._data, self._position
        middle = start + int((len(data) - start) * _FIRST_SHARE)
        middle = max(data.find(space, middle, middle + 4096) for space in (b" ", b"\n"))
        if words * 4 < _TWO_THREADS_FROM or middle < 0:
            tokens = Tokens(data, start)
            return tokens, tokens.read(columns)
        first, second = Tokens(data, start, middle), Tokens(data, middle)
        stopped = []
        helper = threading.Thread(
            target=lambda: stopped.append(second.read(columns, Tokens(data, start, middle).count())),
            daemon=True,
        )
        helper.start()
        word = first.read(columns)
        helper.join()
        return (second, stopped[0]) if first.problem == ENDED else (first, word)

    def _word_at(self, start: int, words: int) -> int:
        tokens = Tokens(self._data, start)
        tokens.skip(words)
        return int(tokens.position)

    def _word(self, at: int) -> str:
        return quoted(self._data[at : at + 80].split()[0].decode(errors="replace"))

    def _last(self) -> int:
        tail = self._data[-4096:]
        return len(self._data) - len(tail) + len(tail.rstrip())

    def _line(self, at: int) -> int:
        end = b"\n" if self._data.find(b"\n") >= 0 else b"\r"
        return 1 + sum(self._data[start : min(start + 2**24, at)].count(end) for start in range(0, at, 2**24))

    def _fail(self, at: int, cause: str) -> NoReturn:
        column = at - max(self._data.rfind(b"\n", 0, at), self._data.rfind(b"\r", 0, at))
        raise InputError(f"{self.source}, line {self._line(at)}, column {column}: {cause}")


def _content(file: IO[bytes], source: str) -> bytes | mmap.mmap:
    status = os.fstat(file.fileno())
    data: bytes | mmap.mmap
    if stat.S_ISREG(status.st_mode) and status.st_size > _TWO_THREADS_FROM and file.tell() == 0:
        limits.check(status.st_size, limits.FILE_BYTES, source, "bytes")
        data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    elif stat.S_ISREG(status.st_mode):
        data = file.read()
    else:
        from oddsway.formats.files import read_stream

        data = read_stream(file, source)
    if b"\0" in data[:4]:
        from oddsway.formats.tables.encoding import Decoder

        data = Decoder().utf8(data[:], source)
    return data
