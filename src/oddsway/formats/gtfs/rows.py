"""Rows of a feed that can be checked and skipped, and the warnings that count them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from oddsway.base._sort import gathered
from oddsway.base.arrays import NONE, Array, Flags, Ints, int32s
from oddsway.base.errors import InputError, counted, quoted, warn
from oddsway.columns.table import BLANK, REQUIRED, Table

_EXAMPLES = 3


class Problems:
    """What is wrong with a feed, gathered so that each kind makes one warning."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._skipped = 0
        self._examples: list[str] = []
        self.guesses: list[str] = []
        self.impossible_speeds: list[str] = []
        self.not_modelled: list[str] = []

    def skipped(self, rows: int, example: str) -> None:
        self._skipped += rows
        if len(self._examples) < _EXAMPLES:
            self._examples.append(example)

    def examples(self) -> str:
        """The first causes of skipped rows, in brackets after a space; or nothing."""
        return f" ({'; '.join(self._examples)})" if self._examples else ""

    def report(self) -> None:
        if self._skipped:
            warn(f"{self._source}: skipped {counted(self._skipped, 'broken row')}{self.examples()}")
        for title, notes in (
            ("unclear, so guessed", self.guesses),
            ("impossible speeds, used as given", self.impossible_speeds),
            ("not modelled", self.not_modelled),
        ):
            if notes:
                warn(f"{self._source}: {title}: {'; '.join(notes)}")


class CheckedRows:
    """Reading a column marks the rows where it is broken; ``good`` are those left."""

    def __init__(self, name: str, table: Table, problems: Problems) -> None:
        self.table = table
        self.good: Flags = np.ones(table.rows, bool)
        self._problems = problems
        self._name = name

    def skip(self, broken: Flags | Ints, cause: str) -> None:
        rows = np.flatnonzero(broken) if broken.dtype == bool else broken
        rows = rows[self.good[rows]]
        if len(rows):
            self.good[rows] = False
            self._problems.skipped(len(rows), f"{self.where(int(rows.min()))}: {cause}")

    def where(self, row: int) -> str:
        return f"{self._name}, {self.table.origin.place(row)}"

    def texts(self, header: str, rows: Ints | None = None) -> list[str]:
        codes, labels = self.table.optional(header).coded()
        return np.array(labels, object)[codes if rows is None else codes[rows]].tolist()

    def filled(self, header: str) -> Flags:
        return ~self.table.optional(header).blanks()

    def values(self, header: str, parse: Callable[[str], Any], blank: Any = REQUIRED, kind: type = np.int32) -> Array:
        """Parse each distinct cell once. An empty cell becomes ``blank``, or breaks its row."""
        codes, labels = self.table.optional(header).coded()
        parsed, causes = [], {}
        for code, label in enumerate(labels):
            try:
                if label == BLANK and blank is REQUIRED:
                    raise InputError("it is empty")
                parsed.append(blank if label == BLANK else parse(label))
            except InputError as error:
                parsed.append(0)
                causes[code] = str(error)
        if causes:
            broken = np.isin(codes, list(causes)) & self.good
            if broken.any():
                self.skip(broken, f"{header}: {causes[codes[broken.argmax()]]}")
        return _by_code(np.array(parsed, kind), codes)

    def hints(self, header: str, parse: Callable[[str], Any], default: Any, kind: type = np.int32) -> Array:
        """As ``values``, for a column that a row can do without: a cell that cannot be read counts as empty."""

        def parse_or_default(text: str) -> Any:
            try:
                return parse(text)
            except InputError:
                return default

        return self.values(header, parse_or_default, default, kind)

    def references(self, header: str, index: Mapping[str, int], *, required: bool = True) -> Ints:
        """The number of what each cell names. An unknown id breaks its row."""
        codes, labels = self.table.optional(header).coded()
        numbers = list(map(index.get, labels))
        if None not in numbers:
            return _by_code(int32s(numbers), codes)

        def look_up(key: str) -> int:
            if key not in index:
                raise InputError(f"{quoted(key)} is unknown")
            return index[key]

        return self.values(header, look_up, REQUIRED if required else NONE)

    def keyed(self, header: str) -> tuple[dict[str, int], Ints]:
        """The number of each id, and the row of each number. A row that repeats another whole is dropped silently."""
        self.skip(~self.filled(header), f"{header}: it is empty")
        rows = np.flatnonzero(self.good)
        ids = self.table.optional(header).coded()[0][rows]
        _, first, id_of = np.unique(ids, return_index=True, return_inverse=True)
        originals = rows[first[id_of]]
        repeated = originals != rows
        self.drop_repeats(rows[repeated], originals[repeated], header)
        rows = rows[~repeated]
        return dict(zip(self.texts(header, rows), range(len(rows)), strict=True)), rows

    def drop_repeats(self, rows: Ints, originals: Ints, key: str) -> None:
        differs = np.zeros(len(rows), bool)
        for column in self.table.load_all() if len(rows) else ():
            codes = column.coded()[0]
            differs |= codes[rows] != codes[originals]
        self.skip(rows[differs], f"an earlier row has the same {key}")
        self.good[rows] = False


def _by_code(values: Array, codes: Ints) -> Array:
    if values.dtype.kind != "O" and not values.any():
        return np.zeros(len(codes), values.dtype)  # takes no memory until it is written to
    return gathered(values, int32s(codes))
