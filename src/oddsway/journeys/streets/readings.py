"""The ways to take typed text: as a name, with or without a house number at either end and districts after it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from oddsway.journeys.feed.name_search import LONGEST_TEXT, typed_key
from oddsway.journeys.feed.word_index import SHORTEST_INNER_PART, Fit, WordSearch

_HOUSE_NUMBER = re.compile(r"\d{1,6}( ?[a-z]| \d{1,6}| ?bis| ?ter)?")
# A British postcode; or after a house number and a comma, a row of digits.
_POSTCODE = re.compile(
    r"\b[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2}\b|(\d[^,]*\w\w[^,]*,.*?)\b\d{4,6}(-\d{3,4})?\b", re.IGNORECASE
)
_LONGEST_DISTRICT, _LONGEST_NUMBER = 4, 2  # in words
_MOST_DISTRICTS = 2  # a suburb and its town
_MOST_GUESSES = 12  # of a district from its beginning


class Reading(NamedTuple):
    """Its texts are search keys."""

    name: str
    number: str = ""
    districts: tuple[tuple[str, ...], ...] = ()
    """For each that was typed, those that it may be."""
    fit: Fit = Fit.EXACT
    """How well the districts fit. Nothing found by this reading fits better."""


def name_as_typed(text: str) -> str:
    """Its search key, without any postcode."""
    return typed_key(_POSTCODE.sub(r"\1", text[:LONGEST_TEXT]))


def is_house_number(text: str) -> bool:
    return bool(_HOUSE_NUMBER.fullmatch(typed_key(text)))


def readings(text: str, districts: WordSearch) -> Iterator[Reading]:
    for reading in _with_districts(Reading(name_as_typed(text)), districts):
        yield reading
        words = reading.name.split()
        for length in range(1, min(_LONGEST_NUMBER + 1, len(words))):
            for number, name in ((words[:length], words[length:]), (words[-length:], words[:-length])):
                if _HOUSE_NUMBER.fullmatch(" ".join(number)):
                    yield reading._replace(name=" ".join(name), number=" ".join(number))


def _with_districts(reading: Reading, districts: WordSearch) -> Iterator[Reading]:
    yield reading
    if len(reading.districts) == _MOST_DISTRICTS:
        return
    words = reading.name.split()
    for length in range(1, min(_LONGEST_DISTRICT + 1, len(words))):
        typed = " ".join(words[-length:])
        found = districts.matches(typed, _MOST_GUESSES)
        whole = [match for match in found if match.fit <= Fit.SAME]
        may_be_unfinished = not reading.districts and len(typed) >= SHORTEST_INNER_PART
        guesses = [
            each for each in found if each.fit == Fit.MISTYPED or (may_be_unfinished and not each.begins_otherwise)
        ]
        if meant := whole or guesses:
            keys, fit = tuple(match.key for match in meant), max(reading.fit, meant[0].fit, Fit.SAME)
            shorter = Reading(" ".join(words[:-length]), "", (keys, *reading.districts), fit)
            yield from _with_districts(shorter, districts)
