"""Single values as people type them: numbers, probabilities, dates and times.

Errors give the cause alone; the caller adds the place.
"""

import datetime as dt
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from oddsway.base import limits
from oddsway.base.errors import InputError, quoted
from oddsway.base.units import DAY, HOUR, MINUTE

T = TypeVar("T")

UNSURE = "?"
"""In place of a decimal mark: there are signs of both, so ``1.200`` is refused."""
UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula that was saved without its result."""
SPREADSHEET_ERRORS = frozenset(
    ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!", "#ERROR!", UNCALCULATED)
)
NO_VALUE = frozenset(
    spelling
    for word in ("NA", "N/A", "NaN", "NaT", "Null", "None", "\\N", "-", "--", "--:--", "–", "—", "?")
    for spelling in (word, word.lower(), word.upper())
)
"""How programs and people write an empty cell. In a column of names these are names."""

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?")
_GROUPED = r"[+-]?[1-9]\d{0,2}(%s\d{3})+(%s\d+)?"
_COULD_BE_EITHER = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
_WITH_UNIT = re.compile(r"[$€£¥] ?[-\d.,]+|-?\d[\d.,]* ?[^\d\s.,]{1,8}")
_CLOCK = re.compile(r"(\d{1,4})(?:[:h](\d\d)(?::(\d\d)([.,]\d+)?)?)?\s*(?:([ap])\.?\s?m\.?)?")
_USUAL_CLOCK = re.compile(r"(\d\d?):([0-5]\d):([0-5]\d)")
_DATE = r"\d{8}|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|[\w ,./-]*[a-z]{3}[\w ,./-]*?\d{4}|\d\d?\W+\w{3,9}\W+\d\d"
_DATED = rf"({_DATE}),?[t\s]\s*(.+?)\s*(z|utc|[+-]\d\d(?::?\d\d)?)?"
_MIDNIGHT = r"[T ](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$|\.0$"
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+"
_MONTH_NAMES = ("jan", "feb", "mar mär mrz", "apr", "may mai", "jun", "jul", "aug", "sep", "oct okt", "nov", "dec dez")
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_LONGEST_NUMBER = 400


def argument(name: str, parse: Callable[[Any], T], value: object) -> T:
    """Parse an argument, naming it in the error."""
    try:
        return parse(value)
    except InputError as error:
        InputError.__init__(error, str(error), field=name)  # in place, so that a subclass keeps its attributes
        raise


def flag(name: str, value: object) -> bool:
    if not isinstance(value, numbers.Integral | None) and type(value).__name__ != "bool":
        raise InputError(f"expected True or False, not {quoted(value)}", field=name)
    return bool(value)


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that a column's unambiguous cells show: None if they show none, UNSURE if both."""
    text = "\n".join(texts)
    shown = [mark for mark, other in (".,", ",.") if _shows_mark(text, mark, other)]
    return UNSURE if len(shown) > 1 else next(iter(shown), None)


def _shows_mark(text: str, mark: str, other: str) -> bool:
    """Whether ``mark`` stands where it cannot group thousands, or ``other`` where it can do nothing else."""
    mark, other = re.escape(mark), re.escape(other)
    not_before_three_digits = r"(?!\d{3}(?!\d))"
    after = (
        rf"(?<!\d{mark})",
        rf"(?<=(?<![\d.,])0{mark})",
        rf"(?<=\d{{4}}{mark})",
        rf"(?<=[{other}'’ \xa0\u202f]\d{{3}}{mark})",
    )
    return re.search(rf"{mark}(?:{not_before_three_digits}|{'|'.join(after)})\d", text) is not None or (
        re.search(rf"{other}\d{{3}}{other}\d{{3}}", text) is not None
    )


def number(value: object, mark: str | None = None) -> int | float:
    """A finite number, as an int where it is whole. ``mark`` is the decimal mark, if known.

    >>> number("2.0"), number("0,9"), number("12%"), number("1 234,5")
    (2, 0.9, 0.12, 1234.5)
    """
    if isinstance(value, numbers.Integral) or (isinstance(value, str) and value.isdecimal() and len(value) < 30):
        return int(value)
    if isinstance(value, str) and len(value) <= _LONGEST_NUMBER:
        exact = _decimal(value, mark)
        if not exact or (exact.adjusted() < 30 and exact == exact.to_integral_value()):
            return int(exact)
        real = float(exact)
        if real == 0:
            raise InputError(f"{quoted(value)} is too small to hold")
    elif isinstance(value, Decimal) and value.is_finite() and value.adjusted() < 30 and value == int(value):
        return int(value)
    elif isinstance(value, numbers.Real | Decimal):
        real = float(value)
    else:
        raise InputError(f"{quoted(value)} is not a number")
    if not math.isfinite(real):
        raise InputError(f"{quoted(value)} is not a finite number")
    return int(real) if real.is_integer() and abs(real) <= 2**53 else real


def _decimal(typed: str, mark: str | None) -> Decimal:
    if mark in (None, ".") and _PLAIN.fullmatch(typed):
        return Decimal(typed)
    if any(each.isdigit() and not each.isdecimal() for each in typed):  # normalised, 10³ would be 103
        raise InputError(f"{quoted(typed)} is not a number")
    text = unicodedata.normalize("NFKC", typed).strip().replace("−", "-")
    percent = text.endswith("%")
    text = text.removesuffix("%").strip()
    if re.fullmatch(_GROUPED % (r"[\s'’]", "[.,]"), text):
        text = re.sub(r"[\s'’]", "", text).replace(",", ".")
    elif re.fullmatch(_COULD_BE_EITHER, text):
        if mark == UNSURE or (mark is None and "," in text):
            whole, real = re.sub("[.,]", "", text), text.replace(",", ".")
            raise InputError(f"{quoted(typed)} could be {whole} or {real}; write {whole} or {real}0")
        text = re.sub("[.,]", lambda found: "." if found[0] == (mark or ".") else "", text)
    elif re.fullmatch(_GROUPED % (",", r"\."), text):
        text = text.replace(",", "")
    elif re.fullmatch(_GROUPED % (r"\.", ","), text):
        text = text.replace(".", "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        if infinite_sign(text):
            raise InputError(f"{quoted(typed)} is not a finite number")
        hint = "; a unit belongs in the header" if _WITH_UNIT.fullmatch(text) else ""
        raise InputError(f"{quoted(typed)} is not a number{hint}")
    return Decimal(text).scaleb(-2) if percent else Decimal(text)


def infinite_sign(value: object) -> int:
    """1 for ``inf``, ``unlimited`` or the like, -1 for ``-inf``, and 0 for anything else."""
    text = str(value).casefold()
    if text.removeprefix("+") in ("inf", "infinity", "∞", "unlimited", "no limit"):
        return 1
    return -1 if text.replace("−", "-") in ("-inf", "-infinity", "-∞") else 0


def scaled(value: object, power: int, mark: str | None = None) -> object:
    """A number times ten to the ``power``, exactly. Anything else, such as ``90%``, is left as it is."""
    text = str(value)
    if "%" in text or len(text) > _LONGEST_NUMBER or not any(map(str.isdigit, text)):
        return value
    return _decimal(text, mark if isinstance(value, str) else None).scaleb(power)


def whole(value: object, least: int = 0, most: int = 2**63 - 1) -> int:
    parsed = number(value)
    if not least <= parsed <= most or parsed != int(parsed):
        raise InputError(f"{quoted(value)} is not a whole number from {least:,} to {most:,}")
    return int(parsed)


def probability(value: object) -> float:
    """A chance from 0 to 1, typed as ``0.9``, ``0,9`` or ``90%``."""
    parsed = number(value.replace(",", ".") if isinstance(value, str) else value)
    if not 0 <= parsed <= 1:
        hint = f"; for percent write {parsed:g}%" if 1 < parsed <= 100 and "%" not in str(value) else ""
        raise InputError(f"{quoted(value)} is not a probability from 0 to 1{hint}")
    return float(parsed)


def date(value: object, day_first: bool | None = None) -> dt.date:
    """A date in any order that leaves no doubt about the month. ``day_first`` settles ``03/04/2026``."""
    if isinstance(value, dt.date):
        year, month, day = value.year, value.month, value.day
    else:
        year, month, day = _date_parts(re.sub(_MIDNIGHT, "", str(value).strip()), day_first)
    if not 1800 <= year <= 9999:
        raise InputError(f"{quoted(str(value))} is not a date from the year 1800 on")
    try:
        return dt.date(year, month, day)
    except ValueError:
        raise InputError(f"{quoted(str(value))} is not a date in the calendar") from None


def _date_parts(text: str, day_first: bool | None) -> tuple[int, int, int]:
    text = re.sub(_WEEKDAY, "", text, flags=re.IGNORECASE)
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text) or re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text):
        return int(found[1]), int(found[2]), int(found[3])
    if found := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})", text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        if day_first is None and found[2] == ".":
            day_first = True
        if first > 12 or first == second or (day_first and second <= 12):
            return year, second, first
        if second > 12 or day_first is not None:
            return year, first, second
        raise InputError(f"{quoted(text)} could be day first or month first; write it as YYYY-MM-DD")
    if found := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d\d)", text):
        if day_first is None and int(found[3]) <= 12:  # the year could come first, too
            raise InputError(f"{quoted(text)} has no four-digit year, so its order is unclear; write it as YYYY-MM-DD")
        return _date_parts(f"{found[1]}/{found[3]}/{_full_year(found[4])}", day_first)
    found = re.fullmatch(r"(\d\d?)?\W*([a-zä]{3})[a-z]*\W*(\d\d?)?\W+(\d{4}|\d\d)", text.lower()[:_LONGEST_NUMBER])
    if found and found[2] in _MONTHS and bool(found[1]) != bool(found[3]):
        return _full_year(found[4]), _MONTHS[found[2]], int(found[1] or found[3])
    raise InputError(f"{quoted(text)} is not a date; write it as YYYY-MM-DD")


def _full_year(digits: str) -> int:
    """Two digits stand for 1970 to 2069."""
    return int(digits) if len(digits) == 4 else 1970 + (int(digits) - 70) % 100


def clock(value: object) -> int:
    """Seconds on a clock that may run past 24:00.

    >>> clock("8:05"), clock("8:05 PM"), clock("25:00:30")
    (29100, 72300, 90030)
    """
    if isinstance(value, str) and (found := _USUAL_CLOCK.fullmatch(value)):
        return int(found[1]) * HOUR + int(found[2]) * MINUTE + int(found[3])
    found = _CLOCK.fullmatch(str(value).strip().lower())
    if found and (found[2] or found[5]):
        hours, minutes, seconds = int(found[1]), int(found[2] or 0), int(found[3] or 0)
        if minutes < 60 and seconds < 60 and hours <= (12 if found[5] else 24 * limits.TRIP_DAYS):
            if found[5]:
                hours = hours % 12 + 12 * (found[5] == "p")
            return hours * HOUR + minutes * MINUTE + seconds + (found[4] is not None and found[4][1] >= "5")
    raise InputError(f"{quoted(str(value))} is not a time; write it as HH:MM or HH:MM:SS")


def clock_text(seconds: float) -> str:
    total = round(seconds)
    return f"{total // HOUR:02}:{total // MINUTE % 60:02}:{total % 60:02}"


def short_clock_text(seconds: float) -> str:
    """Without the seconds if they are zero."""
    return clock_text(seconds).removesuffix(":00")


class Moment(NamedTuple):
    """A clock time, with its date and its offset from UTC where those were given."""

    day: dt.date | None
    seconds: int
    zone: dt.tzinfo | None = None

    def epoch(self, default_day: dt.date, default_zone: dt.tzinfo) -> int:
        midnight = dt.datetime.combine(self.day or default_day, dt.time(), self.zone or default_zone)
        try:
            return int((midnight + dt.timedelta(seconds=self.seconds)).timestamp())
        except OverflowError:
            raise InputError(f"{midnight.date()} is too far in the future") from None


def has_date(text: str) -> bool:
    return re.fullmatch(_DATED, text.lower()) is not None


def moment(value: object, day_first: bool | None = None) -> Moment:
    if isinstance(value, dt.timedelta):
        value = clock_text(value.total_seconds())
    text = str(value).strip()
    found = re.fullmatch(_DATED, text.lower()) if len(text) < 50 else None
    if not found:
        return Moment(None, clock(text))
    zone = None
    if offset := found[3]:
        digits = re.sub(r"\D", "", offset).ljust(4, "0")
        shift = dt.timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
        if shift > dt.timedelta(hours=18):
            raise InputError(f"{quoted(text)} has an impossible offset from UTC")
        zone = dt.timezone(-shift if offset[0] == "-" else shift)
    return Moment(date(found[1], day_first), clock(found[2]), zone)


def arrival_after(departs: float, arrives: float) -> float:
    """An arrival that reads earlier than its departure is on the next day, unless the ride would take over 12 hours."""
    if arrives >= departs:
        return arrives
    duration = (arrives - departs) % DAY
    if duration > 12 * HOUR:
        raise InputError(
            f"{clock_text(arrives)} is before {clock_text(departs)}; "
            f"for the next day write {clock_text(departs + duration)}"
        )
    return departs + duration
