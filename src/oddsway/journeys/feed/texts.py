"""A long column of text that stays as bytes until it is read."""

import operator
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np

from oddsway.base.arrays import Array, Ints, distinct, ranges


class Texts(Sequence[str]):
    """``data`` is UTF-8 with a zero byte after each text, and may be mapped from a file."""

    def __init__(self, data: Array) -> None:
        self.data = data

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Texts":
        """The texts must hold no zero, as none that was read from a table does."""
        if isinstance(texts, Texts):
            return texts
        return cls(np.frombuffer("\0".join([*texts, ""]).encode(errors="replace"), np.uint8))

    @cached_property
    def ends(self) -> Ints:
        """Where each text's zero is."""
        return np.flatnonzero(self.data == 0)

    @cached_property
    def starts(self) -> Ints:
        return np.append(0, self.ends + 1)[:-1]

    def __len__(self) -> int:
        return len(self.ends)

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> list[str]: ...

    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return list(self)[index]
        end = self.ends[operator.index(index)]
        start = 0 if index in (0, -len(self)) else self.ends[index - 1] + 1
        return self.data[start:end].tobytes().decode(errors="replace")

    def __iter__(self) -> Iterator[str]:
        return iter(str(self.data.data, "utf-8", "replace").split("\0")[:-1])

    def __reduce__(self) -> tuple[Any, ...]:
        return Texts, (self.data,)  # without the cached properties

    def take(self, indexes: Ints) -> list[str]:
        starts = self.starts[indexes]
        return list(Texts(self.data[ranges(starts, self.ends[indexes] + 1 - starts)]))

    def holding(self, part: str) -> Ints:
        """Which texts have this in them, found without decoding any."""
        wanted = part.encode(errors="surrogatepass")
        found = np.flatnonzero(self.data[: max(len(self.data) - len(wanted), 0)] == wanted[0])
        for step, byte in enumerate(wanted[1:], 1):
            found = found[self.data[found + step] == byte]
        return distinct(np.searchsorted(self.ends, found))

    def place_of(self, text: str) -> int:
        """How many texts come before this one, if they are sorted."""
        data, starts, ends = self.data.data, self.starts.data, self.ends.data
        wanted = text.encode(errors="surrogatepass")
        return bisect_left(range(len(ends)), wanted, key=lambda index: data[starts[index] : ends[index]].tobytes())
