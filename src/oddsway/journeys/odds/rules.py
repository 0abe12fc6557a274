"""The chance that a ride operates, and how late it arrives."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from oddsway.base.errors import InputError, quoted
from oddsway.base.handle import inner, wrap
from oddsway.base.result import ColumnUse
from oddsway.base.units import DAY, HOUR, MINUTE
from oddsway.columns import cells
from oddsway.columns.table import Origin
from oddsway.journeys.feed.schedule import Delay

_ROUNDING = 0.0015  # three thirds typed as 0.333 are still a whole
_LONGEST_DELAY = 7 * DAY
_AS_WRITTEN = re.compile(r"(-?[0-9]{1,4}(\.5)?=0\.[0-9]{1,20}( |$))+")

TRAM, METRO, RAIL, BUS, FERRY, AIR = 0, 1, 2, 3, 4, 1100
_BASIC_TYPES = {1: RAIL, 2: BUS, 3: RAIL, 4: METRO, 5: METRO, 6: METRO, 7: BUS, 8: 11, 9: TRAM}
_BASIC_TYPES |= {10: FERRY, 11: AIR, 12: FERRY, 13: 6, 14: 7}

# Words for modes, as in the names that TIDES gives GTFS route types. Of several in one name, the first
# listed here decides: a "rail replacement bus" is a bus, and a "funicular railway" a funicular.
_MODE_WORDS = {
    "taxi": 1500,
    "trolley ?bus": 11,
    "water ?bus|ferry|boat": FERRY,
    "coach": 200,
    "bus": BUS,
    "water transport": 1000,
    "cable tram": 5,
    "aerial|(chair|drag) lift|telecabin|gondola|cable car|elevator": 6,
    "funicular": 7,
    "monorail": 12,
    "tram|streetcar|light rail": TRAM,
    "subway|metro|underground": METRO,
    "suburban railway": 109,
    "urban railway": 400,
    "high speed rail": 101,
    "long distance trains": 102,
    "inter regional rail": 103,
    "regional rail": 106,
    "rail|railway|train": RAIL,
    "air": AIR,
    "horse drawn carriage|miscellaneous": 1700,
}

Span: TypeAlias = tuple[int, int]
"""Seconds from and to, with the end left out."""
ENDLESS = 2**62
"""The end of a span that has none."""


def basic_type(route_type: int) -> int:
    """The basic GTFS mode that an extended route type belongs to."""
    return _BASIC_TYPES.get(route_type // 100, route_type)


def parse_route_type(value: object) -> int:
    text = str(value).casefold()
    if not re.search("[a-z]", text):
        return cells.whole(value, 0, 9999)
    text = re.sub(r"[\W_]+", " ", text)
    for words, route_type in _MODE_WORDS.items():
        if re.search(rf"\b({words})\b", text):
            return route_type
    raise InputError(f"{quoted(value)} is not a route type; use a GTFS number, or a mode such as bus")


def parse_delay(value: object, unit_seconds: float = MINUTE) -> Delay:
    """A distribution from ``{minutes: chance}``, or from text such as ``0=0.7 2=0.2 10=0.1``."""
    return _parse_distribution(value, "delay", 0, unit_seconds)


def parse_drift(value: object, unit_seconds: float = MINUTE) -> Delay:
    """As a delay, but minutes may be negative."""
    return _parse_distribution(value, "drift", -_LONGEST_DELAY, unit_seconds)


def _parse_distribution(value: object, what: str, least: int, unit_seconds: float) -> Delay:
    if unit_seconds == MINUTE and isinstance(value, str) and _AS_WRITTEN.fullmatch(value):
        # Large tables are the ones that write_odds wrote, so that form is read without the general parser.
        numbers = list(map(float, value.replace("=", " ").split()))
        outcomes = [round(minutes * MINUTE) for minutes in numbers[::2]]
        in_order = outcomes == sorted(set(outcomes)) and least <= numbers[0] * MINUTE
        if in_order and min(numbers[1::2]) > 0 and abs(sum(numbers[1::2]) - 1) <= 1e-12:
            return tuple(zip(outcomes, numbers[1::2], strict=True))
    pairs: list[tuple[object, object]]
    if isinstance(value, Mapping):
        pairs = list(value.items())
    else:
        text = re.sub(r" ?= ?", "=", " ".join(str(value).split())).replace(" %", "%")
        # A comma parts two pairs only if it cannot be a decimal comma.
        words = re.split(r",? |[;|] ?" if " " in text or "." not in text else "[,;|]", text.strip(",; "))
        if any(word.count("=") != 1 for word in words):
            raise InputError(f"{quoted(value)} is not a {what}; write minutes=chance, as in '0=0.8 5=0.2'")
        pairs = [word.partition("=")[::2] for word in words]
    chances: dict[int, float] = {}
    for minutes, chance in pairs:
        seconds = cells.number(minutes) * unit_seconds
        if not least <= seconds <= _LONGEST_DELAY:
            allowed = f"from {least / unit_seconds:,.0f} to {_LONGEST_DELAY / unit_seconds:,.0f}"
            unit = " minutes" if unit_seconds == MINUTE else ""
            raise InputError(f"a {what} of {quoted(minutes)}{unit} is not {allowed}")
        chances[round(seconds)] = chances.get(round(seconds), 0) + cells.probability(chance)
    total = sum(chances.values())
    if abs(total - 1) > _ROUNDING:
        raise InputError(f"the chances of the {what}s add up to {total:.6g}, not 1")
    scale = total if abs(total - 1) > 1e-12 else 1
    return tuple((seconds, chance / scale) for seconds, chance in sorted(chances.items()) if chance > 0)


def delay_text(delay: Delay) -> str:
    return " ".join(f"{seconds / MINUTE:.10g}={chance!r}" for seconds, chance in delay)


def parse_hours(value: object) -> Span:
    """``7-9`` or ``07:00-09:00`` as seconds of the day, end excluded; ``22-2`` wraps; ``7`` is one hour."""
    ends = re.split(r"[-–]|\bto\b", str(value))
    try:
        times = [cells.clock(end) if re.search("[:a-zA-Z]", end) else cells.whole(end) * HOUR for end in ends]
    except InputError:
        times = []
    if len(times) == 1:
        times.append(times[0] + HOUR)
    if len(times) != 2 or times[0] == times[1] or max(times) > 2 * DAY or times[1] - times[0] > DAY:
        raise InputError(f"{quoted(value)} is not a range of hours; write it as 07:00-09:00")
    return times[0] % DAY, (times[1] - 1) % DAY + 1


def parse_minutes(value: object, unit_seconds: float = MINUTE) -> Span:
    """``2 to 5``, ``2-5``, ``40+`` or ``under 5``, as seconds."""
    number = r"(\d{1,6}(?:[.,]\d{1,12})?)"
    text = re.sub(r"\s", "", str(value).casefold())
    text = re.sub("^(under|<)", "0-", re.sub(r"^(?:>=|≥)(.*)", r"\1+", text))
    if found := re.fullmatch(rf"{number}(?:(?:[-–]|to|\.\.){number}|[-–+]|ormore)", text):
        low, high = (round(float(end.replace(",", ".")) * unit_seconds) if end else ENDLESS for end in found.groups())
        if low < high:
            return low, high
    raise InputError(f"{quoted(value)} is not a range of minutes; write it as '2 to 5' or '40+'")


def minutes_text(span: Span) -> str:
    """A spreadsheet would turn ``2-5`` into a date, so the word is spelled out."""
    low, high = (f"{end / MINUTE:.10g}" for end in span)
    return f"{low}+" if span[1] == ENDLESS else f"{low} to {high}"


class Rule(NamedTuple):
    """A row of an odds table. None matches everything, or gives nothing.

    ``runs`` and ``delay`` are matched by the first five fields; ``drift`` by ``route_type``, ``late`` and ``to_go``.
    """

    route_type: int | None = None
    route_id: str | None = None
    trip_id: str | None = None
    stop_id: str | None = None
    hours: Span | None = None
    runs: float | None = None
    delay: Delay | None = None
    observations: int | None = None
    late: Span | None = None
    to_go: Span | None = None
    drift: Delay | None = None


class OddsTable:
    """The rules behind an ``Odds``. Of two that are equally specific, the later wins."""

    def __init__(
        self, rules: Iterable[Rule], columns: tuple[ColumnUse, ...] = (), origin: Origin | None = None
    ) -> None:
        self.rules = tuple(rules)
        self.columns, self.origin = columns, origin
        """If the rules were read from a table: how, and the row of each. Rules added later come after those."""
        self.drift_rules = tuple(rule for rule in self.rules if rule.drift)
        self._hash = hash(self.rules)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, OddsTable) and self.rules == other.rules)

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return OddsTable, (self.rules, self.columns, self.origin)  # hashes differ between processes


class Odds:
    """The same odds for every ride. ``read_odds`` and ``learn_odds`` give odds that vary.

    Parameters
    ----------
    runs
        The chance that a ride operates. Left out, it is 1.
    delay
        Minutes late on arrival, each with its chance. Left out, rides are on time.

    Examples
    --------
    >>> Odds(runs=0.98, delay={0: 0.7, 2: 0.2, 10: 0.1})
    Odds(runs=0.98, delay='0=0.7 2=0.2 10=0.1')
    """

    __slots__ = ("_inner",)

    def __init__(self, runs: float | str | None = None, delay: Mapping[float, float] | str | None = None) -> None:
        rule = Rule(
            runs=None if runs is None else cells.argument("runs", cells.probability, runs),
            delay=None if delay is None else cells.argument("delay", parse_delay, delay),
        )
        self._inner = OddsTable([rule])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Odds) and self._inner == inner(other)

    def __hash__(self) -> int:
        return hash(self._inner)

    def __repr__(self) -> str:
        if len(self._inner.rules) != 1 or self._inner.rules[0][:5] != Rule()[:5] or self._inner.drift_rules:
            return f"<Odds: a table of {len(self._inner.rules):,} rows>"
        rule = self._inner.rules[0]
        return f"Odds(runs={rule.runs}, delay={delay_text(rule.delay) if rule.delay else None!r})"


def odds_of(rules: Iterable[Rule]) -> Odds:
    return wrap(Odds, OddsTable(rules))


def with_last_row(table: Odds | None, runs: float | str | None, delay: str | None) -> Odds | None:
    """``runs`` and ``delay``, if either is given, hold for every ride that the table has no closer row for."""
    if runs is None and delay is None:
        return table
    if table is None:
        return Odds(runs, delay)
    own = inner(table)
    return wrap(Odds, OddsTable([*own.rules, *inner(Odds(runs, delay)).rules], own.columns, own.origin))


CERTAIN = Odds()
