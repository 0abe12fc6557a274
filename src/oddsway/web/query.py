"""A question as the query of an address."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlencode

from oddsway.base.errors import InputError, quoted
from oddsway.journeys.query.options import OPTIONS, Asked
from oddsway.web import limits

PLAN_OPTIONS = {name: option.help for name, option in OPTIONS.items()}
_TRAVELLER = "wheelchair", "modes", "avoid_line", "avoid_stop", "spare", "max_walk", "max_end_walk", "walk_speed"
REACH_OPTIONS = "to", "arrive_by", "date", "confidence", "runs", "delay", *_TRAVELLER, "longest"
REPEATED_OPTIONS = [name for name, option in OPTIONS.items() if option.kind == "repeated"]
_ADDED_BY_OTHER_SITES = "utm_", "fbclid", "gclid"
"""A shared address gains these on its way, and must still open."""
_FLAG_WORDS = {"true": True, "1": True, "yes": True, "on": True, "false": False, "0": False, "no": False, "off": False}


@dataclass(frozen=True)
class Query:
    """An option that was left blank, as a form leaves it, is not among the ``pairs`` of name and value."""

    pairs: tuple[tuple[str, str], ...] = ()

    def get(self, name: str) -> str | None:
        return next(iter(self.all(name)), None)

    def all(self, name: str) -> list[str]:
        return [value for own, value in self.pairs if own == name]

    def flag(self, name: str) -> bool:
        word = self.get(name) or "false"
        if word.lower() not in _FLAG_WORDS:
            raise InputError(f"{quoted(word)} is neither true nor false", field=name)
        return _FLAG_WORDS[word.lower()]

    def modes(self) -> list[str]:
        """They may be repeated, or joined by commas."""
        words = (word.strip().casefold() for given in self.all("modes") for word in given.split(","))
        return list(dict.fromkeys(filter(None, words)))

    def asked(self, odds: Any) -> Asked:
        readers = {"value": self.get, "flag": self.flag, "repeated": self.all}
        return Asked.from_options({name: readers[option.kind](name) for name, option in OPTIONS.items()}, odds)

    def changed(self, changes: Mapping[str, str | None]) -> "Query":
        """None removes an option."""
        kept = [(name, value) for name, value in self.pairs if name not in changes]
        return Query((*kept, *((name, value) for name, value in changes.items() if value)))

    def adding(self, name: str, value: str) -> "Query":
        return Query((*self.pairs, (name, value)))

    def without(self, name: str, value: str) -> "Query":
        return Query(tuple(pair for pair in self.pairs if pair != (name, value)))

    def address(self) -> str:
        """Relative to the page, with the options in a fixed order."""
        names = dict.fromkeys([*OPTIONS, *REACH_OPTIONS])
        return "?" + urlencode([(name, value) for name in names for value in self.all(name)], safe=":,@")


def parse_query(raw: bytes, known: Collection[str]) -> Query:
    if len(raw) > limits.QUERY_BYTES:
        raise InputError(f"the query is longer than the limit of {limits.QUERY_BYTES:,} bytes")
    try:
        pairs = parse_qsl(raw.decode(), keep_blank_values=True, errors="strict")
    except UnicodeDecodeError:
        raise InputError("the query is not UTF-8") from None
    values: dict[str, list[str]] = {}
    for name, text in pairs:
        value = text.strip()
        if name.startswith(_ADDED_BY_OTHER_SITES):
            continue
        if name not in known:
            raise InputError(f"there is no option {quoted(name)}; the options are {', '.join(known)}")
        if len(value) > limits.VALUE_LETTERS:
            raise InputError(f"it is longer than the limit of {limits.VALUE_LETTERS} letters", field=name)
        if value and value not in values.setdefault(name, []):
            values[name].append(value)
            if len(values[name]) > 1 and name not in REPEATED_OPTIONS:
                raise InputError("it is given twice", field=name)
            if len(values[name]) > limits.REPEATS:
                raise InputError(f"more of them than the limit of {limits.REPEATS}", field=name)
    return Query(tuple((name, value) for name, given in values.items() for value in given))
