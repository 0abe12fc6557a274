"""Named columns of cells that know where they came from, so that every error can say so."""

import copy
import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NoReturn, TypeVar

import numpy as np

from oddsway.base import limits
from oddsway.base._sort import ranked
from oddsway.base.arrays import Array, Flags, Floats, Ints, int64s
from oddsway.base.errors import InputError, listed, quoted
from oddsway.columns import cells, numerals
from oddsway.columns.headers import SECONDS_IN, header_key

T = TypeVar("T")

BLANK = ""
REQUIRED: Any = object()
_DENSE_SPAN = 4
"""Integers that span at most this many values for each row are coded by marking them, which needs no sort."""


@dataclass(frozen=True)
class Origin:
    """The file or object that rows came from, and each row's number there."""

    source: str
    lines: Ints | None = None
    unit: str = "row"
    """What a row is called in messages. Empty for an argument, which is one value for every row."""
    decimal_mark: str | None = None
    """What the rest of the file shows, for a column whose own cells do not."""

    def of(self, row: int) -> str:
        return f"{self.source}, {self.place(row)}"

    def at(self, rows: Ints) -> "Origin":
        return replace(self, lines=rows + 1 if self.lines is None else self.lines[rows])

    def place(self, row: int) -> str:
        return f"{self.unit} {row + 1 if self.lines is None else self.lines[row]}"


class Column:
    """Either an array of numbers, or codes into the distinct ``labels``."""

    def __init__(self, name: str, origin: Origin, data: Array, labels: list[Any] | None = None) -> None:
        self.name = name
        self.origin = origin
        self._data = data
        self._labels = labels
        self.unit = ""
        """The unit in the header, in lower case, once the column has a role."""

    @classmethod
    def of(cls, name: str, origin: Origin, values: Any, *, kept: bool = True) -> "Column":
        """A caller's array, series or sequence. One that is ``kept`` is copied, so that later changes cannot show."""
        try:
            if hasattr(values, "__array__"):
                array = np.asarray(
                    values.astype(float).filled(np.nan) if type(values).__name__ == "MaskedArray" else values
                )
                if array.ndim != 1:
                    raise TypeError(f"it has {array.ndim} dimensions")
                if array.dtype.kind in "biuf":
                    return cls(name, origin, array.copy() if kept else array)
            if isinstance(values, str | bytes | Mapping | set):
                raise TypeError(f"it is a {type(values).__name__}")
            codes, labels = _coded(values.tolist() if isinstance(values, np.ndarray) else list(values))
        except TypeError as error:
            raise InputError(f"{origin.source}: {name} must be a flat sequence of values ({error})") from None
        return cls(name, origin, codes, labels)

    @classmethod
    def relabelled(cls, name: str, origin: Origin, codes: Ints, labels: list[str], tidied: list[str]) -> "Column":
        """With ``tidied`` in place of the distinct ``labels``. Those that have become equal share one code."""
        if tidied == labels or len(set(tidied)) == len(tidied):
            return cls(name, origin, codes, tidied)
        merged, distinct = _coded(tidied)
        return cls(name, origin, merged[codes], distinct)

    @property
    def where(self) -> str:
        return f"{self.origin.source}, column {quoted(self.name)}"

    @property
    def rows(self) -> int:
        return len(self._data)

    def fail(self, row: int, cause: str) -> NoReturn:
        if not self.origin.unit:
            raise InputError(cause, field=self.name) from None
        raise InputError(f"{self.origin.of(row)}, column {quoted(self.name)}: {cause}") from None

    def refuse(self, wrong: Flags, cause: str) -> None:
        """Fail at the first wrong row, quoting its cell before the cause."""
        if wrong.any():
            row = int(wrong.argmax())
            cell = self._data[row].item() if self._labels is None else self._labels[self._data[row]]
            self.fail(row, f"{quoted(cell)} {cause}")

    def refuse_unit(self, unit: str, advice: str) -> NoReturn:
        raise InputError(f"{self.where}: {quoted(unit)} is not a unit that can be used here; {advice}")

    def at(self, rows: Ints, origin: Origin) -> "Column":
        """These rows, with only the labels that they use."""
        data, labels = self._data[rows], self._labels
        if labels is not None:
            data, used = ranked(int64s(data), 0, len(labels) - 1)
            labels = list(itertools.compress(labels, used))
        return Column(self.name, origin, data, labels)

    def with_unit(self, unit: str) -> "Column":
        column = copy.copy(self)
        column.unit = unit
        return column

    def blanked(self, words: Set[str] = cells.NO_VALUE) -> "Column":
        """With empty cells in place of these words."""
        if self._labels is None or words.isdisjoint(self._labels):
            return self
        labels = [BLANK if label in words else label for label in self._labels]
        return Column(self.name, self.origin, self._data, labels).with_unit(self.unit)

    def seconds_per_unit(self, default: float) -> float:
        return SECONDS_IN[self.unit] if self.unit else default

    def scaled(self, power: int) -> "Column":
        """The numbers times ten to the ``power``, exactly."""
        scale: Callable[[Any], Any] = partial(cells.scaled, power=power, mark=self._decimal_mark)
        codes, labels = self.parse_distinct(scale, BLANK)
        return Column(self.name, self.origin, codes, labels)

    def refuse_error_cells(self) -> None:
        """Refuse a spreadsheet's ``#N/A`` and the like, which would otherwise be read as names."""
        if self._labels is not None and not cells.SPREADSHEET_ERRORS.isdisjoint(self._labels):
            row = int(np.array([label in cells.SPREADSHEET_ERRORS for label in self._labels])[self._data].argmax())
            cell = self._labels[self._data[row]]
            if cell == cells.UNCALCULATED:
                self.fail(row, "its formula has no saved result; open the workbook in a spreadsheet and save it")
            self.fail(row, f"{quoted(cell)} is a spreadsheet's error; mend its formula")

    def has_cell_like(self, pattern: str) -> bool:
        labels = self._data[~self.blanks()][:1].tolist() if self._labels is None else self._labels
        return any(re.search(pattern, str(label)[:100], re.IGNORECASE) for label in labels)

    def blanks(self) -> Flags:
        if self._labels is None:
            return np.isnan(self._data) if self._data.dtype.kind == "f" else np.zeros(self.rows, bool)
        if BLANK not in self._labels:
            return np.zeros(self.rows, bool)
        return np.array([label == BLANK for label in self._labels], bool)[self._data]

    def is_empty(self) -> bool:
        return bool(self.blanks().all())

    def require_filled(self) -> None:
        blank = self.blanks()
        if blank.any():
            self.fail(int(blank.argmax()), "the cell is empty")

    def coded(self) -> tuple[Ints, list[Any]]:
        if self._labels is not None:
            return self._data, self._labels
        if self._data.dtype.kind == "i" and self.rows:
            low, high = int(self._data.min()), int(self._data.max())
            if high - low < _DENSE_SPAN * self.rows:
                codes, used = ranked(int64s(self._data), low, high)
                return codes, (np.flatnonzero(used) + low).tolist()
        distinct, codes = np.unique(self._data, return_inverse=True)
        labels = [_label(value) for value in distinct.tolist()]
        return codes, [int(x) if isinstance(x, float) and x.is_integer() else x for x in labels]

    def texts(self) -> list[str]:
        codes, labels = self.coded()
        return np.array([str(label) for label in labels], object)[codes].tolist()

    def parse(self, parse: Callable[[Any], T], blank: T = REQUIRED) -> list[T]:
        codes, values = self.parse_distinct(parse, blank)
        return [values[code] for code in codes.tolist()]

    def parse_array(self, parse: Callable[[Any], T], blank: T, dtype: type) -> Array:
        codes, values = self.parse_distinct(parse, blank)
        return np.array(values, dtype)[codes]

    def parse_distinct(self, parse: Callable[[Any], T], blank: T = REQUIRED) -> tuple[Ints, list[T]]:
        """Parse each distinct cell once. An empty cell becomes ``blank``, or is refused."""
        if blank is REQUIRED:
            self.require_filled()
        codes, labels = self.coded()
        return codes, self._parse_codes(range(len(labels)), parse, blank)

    def _parse_codes(self, wanted: Iterable[int], parse: Callable[[Any], T], blank: T) -> list[T]:
        codes, labels = self.coded()
        values = []
        for code in wanted:
            try:
                values.append(blank if labels[code] == BLANK else parse(labels[code]))
            except InputError as error:
                self.fail(int((codes == code).argmax()), str(error))
        return values

    def numbers(self, blank: float = REQUIRED) -> Array:
        """Finite numbers: int64 where all of them are whole and fit, otherwise float64."""
        return self.numbers_or_infinite(blank, sign=0)[0]

    def numbers_or_nan(self) -> Floats:
        """NaN where a cell is empty, or says so in a word such as NA."""
        column = self.blanked()
        return np.where(column.blanks(), np.nan, column.numbers(0))

    def numbers_or_infinite(self, blank: float = REQUIRED, sign: int = 1) -> tuple[Array, Flags]:
        """The numbers, with 0 where a cell is infinite; and which cells are. Only an infinity of this sign passes."""
        if self._labels is None:
            return self._array_numbers(blank, sign)
        if blank is REQUIRED:
            self.require_filled()
        labels, mark = self._labels, self._decimal_mark
        values, unread = self._plain_labels
        infinite = np.zeros(len(labels), bool)
        if sign:
            infinite[unread] = [cells.infinite_sign(labels[code]) == sign for code in unread.tolist()]
        unread = unread[~infinite[unread]]
        parsed = self._parse_codes(unread.tolist(), partial(numerals.held_number, mark=mark), blank)
        values = numerals.filled_in(values.copy(), unread, parsed)
        return values[self._data], infinite[self._data]

    def _array_numbers(self, blank: float, sign: int) -> tuple[Array, Flags]:
        values, infinite = self._data, np.zeros(self.rows, bool)
        if values.dtype.kind == "u":
            self.refuse(values >= 2**63, "does not fit in 64 bits")
        if values.dtype.kind != "f" or np.isfinite(values).all():
            return numerals.whole_if_possible(values), infinite
        if blank is REQUIRED:
            self.require_filled()
        if sign:
            infinite = values == sign * np.inf
        self.refuse(np.isinf(values) & ~infinite, "is not a finite number")
        finite = numerals.whole_if_possible(np.where(np.isfinite(values), values, 0))
        empty = np.flatnonzero(np.isnan(values))
        return numerals.filled_in(finite, empty, [blank]) if len(empty) else finite, infinite

    @cached_property
    def _decimal_mark(self) -> str | None:
        texts = self._labels or []
        if set(map(type, texts)) - {str}:
            texts = [label for label in texts if isinstance(label, str)]
        return cells.decimal_mark(texts) or self.origin.decimal_mark

    @cached_property
    def _plain_labels(self) -> tuple[Array, Ints]:
        return numerals.read_labels(self._labels or (), self._decimal_mark)

    def probabilities(self, blank: float = REQUIRED) -> Floats:
        if blank is REQUIRED:
            self.require_filled()
        if self._labels is None:
            values = self._data.astype(np.float64, copy=False)
            if ((values < 0) | (values > 1)).any():
                self.parse_distinct(cells.probability, blank)  # it names the cell and the cause
            return values if blank is REQUIRED else np.where(np.isnan(values), blank, values)
        values, unread = self._plain_labels
        values = values.astype(np.float64)
        careful = np.union1d(unread, np.flatnonzero((values < 0) | (values > 1)))
        values[careful] = self._parse_codes(careful.tolist(), cells.probability, blank)
        return values[self._data]


def _coded(values: list[Any]) -> tuple[Ints, list[Any]]:
    """Codes into the distinct values, which come in the order of their first use."""
    if set(map(type, values)) - {str, int}:
        values = list(map(_label, values))
    index = dict(zip(dict.fromkeys(values), itertools.count()))
    return np.fromiter(map(index.__getitem__, values), np.int32, len(values)), list(index)


def _label(value: Any) -> Any:
    if isinstance(value, list | dict):
        return str(value)  # unhashable, and an error here would refuse a frame for a column that is not used
    if isinstance(value, np.generic):
        value = value.item()
    missing = value is None or type(value).__name__ in ("NAType", "NaTType")
    return BLANK if missing or (isinstance(value, float) and math.isnan(value)) else value


class Table:
    """Columns, converted when first asked for."""

    def __init__(self, origin: Origin, headers: Sequence[str], rows: int, load: Callable[[int], Column]) -> None:
        limits.check(len(headers), limits.COLUMNS, origin.source, "columns")
        self.origin = origin
        self.headers = list(headers)
        self.rows = rows
        self._load = load
        self.keys = [header_key(header) for header in headers]
        self._loaded: dict[int, Column] = {}
        self.roles: dict[str, int] = {}
        """The columns that have the same role in every question, such as the ends of a network's links."""

    @classmethod
    def of(cls, origin: Origin, values: Mapping[str, Any], rows: int | None = None) -> "Table":
        """Each value is a ``Column``, or is copied into one."""
        columns = [each if isinstance(each, Column) else Column.of(name, origin, each) for name, each in values.items()]
        rows = columns[0].rows if rows is None else rows
        for column in columns:
            if column.rows != rows:
                raise InputError(f"{origin.source}: {column.name} has {column.rows} values, not {rows}")
        return cls(origin, list(values), rows, columns.__getitem__)

    @classmethod
    def of_frame(cls, frame: Any) -> "Table":
        """A pandas or Polars frame."""
        if not hasattr(frame, "columns") or not hasattr(frame, "shape"):
            raise InputError(f"expected a path or a pandas or Polars frame, not {type(frame).__name__}")
        origin = Origin("the frame")
        series = [column for _, column in frame.items()] if hasattr(frame, "items") else frame.get_columns()
        headers = [str(name) for name in frame.columns]

        def load(index: int) -> Column:
            # NumPy would turn integers with gaps into floats, and drop the zone from times.
            column = series[index]
            plain = re.match(r"(?i)float|u?int|bool", str(column.dtype)) and np.asarray(column).dtype.kind in "biu"
            plain = plain or str(column.dtype).lower().startswith("float")
            return Column.of(headers[index], origin, column if plain else column.to_list())

        return cls(origin, headers, frame.shape[0], load)

    @classmethod
    def of_records(cls, origin: Origin, records: Sequence[Mapping[Any, Any]]) -> "Table":
        names = list(dict.fromkeys(name for record in records for name in record))

        def load(index: int) -> Column:
            return Column.of(str(names[index]), origin, [record.get(names[index]) for record in records])

        return cls(origin, [str(name) for name in names], len(records), load)

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.origin, self.headers, self.rows, self.load_all().__getitem__), {"roles": self.roles}

    def at(self, rows: Ints) -> "Table":
        """A table of these rows, which may repeat."""
        origin = self.origin.at(rows)
        table = Table(origin, self.headers, len(rows), lambda index: self.column(index).at(rows, origin))
        table.roles = self.roles
        return table

    def load_all(self) -> list[Column]:
        """Convert every column now, so that later changes to the source cannot show."""
        return [self.column(index) for index in range(len(self.headers))]

    def column(self, index: int) -> Column:
        if index not in self._loaded:
            self._loaded[index] = self._load(index)
        return self._loaded[index]

    def distinct(self, indexes: list[int]) -> list[int]:
        """These columns, less any that is empty or repeats an earlier one. One is always left."""
        if len(indexes) == 1:
            return indexes
        filled = [index for index in indexes if not self.column(index).is_empty()]
        first: dict[tuple[str, ...], int] = {}
        for index in filled:
            first.setdefault(tuple(self.column(index).texts()), index)
        return list(first.values()) or indexes[:1]

    def index_of(self, header: str) -> int | None:
        """The column with this header, in any case and punctuation."""
        matches = [index for index, name in enumerate(self.headers) if name == header]
        if not matches and (key := header_key(header)):
            matches = [index for index, other in enumerate(self.keys) if other == key]
        matches = self.distinct(matches)
        if len(matches) > 1:
            source = self.origin.source
            raise InputError(f"{source}: the header names {quoted(header)} more than once, over different cells")
        return matches[0] if matches else None

    def find(self, *spellings: str) -> Column | None:
        """The column under the first of these fixed headers. For the headers that people write, see ``roles``."""
        for spelling in spellings:
            if (index := self.index_of(spelling)) is not None:
                return self.column(index)
        return None

    def need(self, *spellings: str) -> Column:
        column = self.find(*spellings)
        if column is None:
            has = listed(self.headers)
            raise InputError(f"{self.origin.source}: no column {quoted(spellings[0])}; its columns are {has}")
        return column

    def without_blank_rows(self) -> "Table":
        """Columns are converted only until every row has shown a filled cell."""
        blank = np.ones(self.rows, bool)
        for index in range(len(self.headers)):
            blank &= self.column(index).blanks()
            if not blank.any():
                return self
        return self.at(np.flatnonzero(~blank))

    def require_rows(self) -> None:
        if not self.rows:
            raise InputError(f"{self.origin.source}: the table has no rows")

    def optional(self, *spellings: str) -> Column:
        """The column, or a column of empty cells."""
        return self.find(*spellings) or self.empty_column(spellings[0])

    def empty_column(self, name: str) -> Column:
        return Column(name, self.origin, np.zeros(self.rows, np.int32), [BLANK] if self.rows else [])
