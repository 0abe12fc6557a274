"""Finding names from a part of one, or from a misspelling."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

_KATAKANA_AS_HIRAGANA = {code: code - 0x60 for code in range(0x30A1, 0x30F5)}
# The small ke of place names is also written large.
_PLAIN_LETTERS = _KATAKANA_AS_HIRAGANA | str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe", "ヶ": "け", "ヵ": "か"}
)
# Thai to Myanmar, Khmer, kana and Han: scripts that put no space between words.
_UNSPACED = re.compile("[\u0e00-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff]")
# Feeds shorten these words and people do not, or the other way round.
_SAME_WORDS = [
    group.split()
    for group in (
        *("st street", "st saint sankt", "av ave avenue", "av avenida", "rd road", "sq square", "pl place", "dr drive"),
        *("blvd bd boulevard", "ctr center centre", "stn station", "pk park", "pkwy parkway", "mt mount", "ft fort"),
        *("n north", "s south", "e east", "w west", "str strasse", "hbf hb hauptbahnhof", "bf bhf bahnhof"),
    )
]
_LONGEST_TEXT = 200
_SHORTEST_INNER_PART = 3  # one or two letters lie inside too many words to mean any of them
_LEAST_LIKENESS = 65  # of 100; one wrong letter in three still passes


def search_keys(names: Sequence[str]) -> list[str]:
    """The names without case, accents, punctuation, width or kind of kana. A name of signs alone stays as it is.

    >>> search_keys(["St. Mary's - Zürich", "ｻｶﾞ駅", "?"])
    ['st marys zurich', 'さが駅', '?']
    """
    # One pass over all the names is several times quicker than a pass over each.
    text = unicodedata.normalize("NFKD", "\0".join(name.replace("\0", " ") for name in names)).casefold()
    text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f'’]", "", text))
    table = {ord(letter): _plain(letter) for letter in set(text)}
    keys = text.translate(table).split("\0")
    return [" ".join(key.split()) or name for key, name in zip(keys, names, strict=False)]


def _plain(letter: str) -> str:
    if letter == "\0" or unicodedata.category(letter)[0] in "LMN":
        return letter.translate(_PLAIN_LETTERS)
    return " "


def search_key(name: str) -> str:
    return search_keys([name])[0]


class NameIndex:
    """Numbered things by their names. Several may share a name, and one may have several."""

    def __init__(self, names: Sequence[str], numbers: Iterable[int]) -> None:
        by_name: dict[str, list[int]] = {}
        for name, number in zip(names, numbers, strict=True):
            by_name.setdefault(name, []).append(number)
        self._by_key: dict[str, list[int]] = {}
        for key, named in zip(search_keys(list(by_name)), by_name.values(), strict=True):
            self._by_key[key] = sorted(self._by_key[key] + named) if key in self._by_key else named

    @cached_property
    def _padded_keys(self) -> list[str]:
        """With a space at each end, so that every word lies between spaces."""
        return [f" {key} " for key in self._by_key]

    def named(self, text: str) -> list[int]:
        return self._by_key.get(search_key(text), [])

    def holding(self, text: str) -> list[int]:
        """Those whose name holds every word of the text, best first."""
        typed = search_key(text[:_LONGEST_TEXT])
        words = _words(typed)
        keys = _having(self._padded_keys, [word.anywhere for word in words]) if words else []
        begun = _having(keys, [word.beginning for word in words])
        whole = _having(begun, [word.whole for word in words])
        score = Counter(begun + whole)
        keys.sort(key=lambda key: (key != f" {typed} ", -score[key], not key.startswith(f" {typed}"), len(key), key))
        return self._numbers(key[1:-1] for key in keys)

    def meant_by(self, text: str) -> list[int]:
        """Those that part of a name may be taken for. A number is never part of a longer one, nor enough alone."""
        typed = search_key(text[:_LONGEST_TEXT])
        if not any(letter.isalpha() for letter in typed):
            return []
        words, numbers = _words(typed), set(re.findall(r"\d+", typed))
        keys = _having(self._padded_keys, [word.anywhere for word in words])
        keys = [key for key in keys if numbers <= set(re.findall(r"\d+", key))]
        begun = _having(keys, [word.beginning for word in words])
        if begun or len(typed) < _SHORTEST_INNER_PART:
            keys = begun
        return self._numbers(key[1:-1] for key in sorted(keys, key=lambda key: (len(key), key)))

    def resembling(self, text: str, most: int) -> list[int]:
        """Those with the ``most`` names that are nearest to the text, if any are near."""
        from rapidfuzz import fuzz, process

        typed, keys = search_key(text[:_LONGEST_TEXT]), list(self._by_key)
        # Cheap measures pick the candidates: for the whole name, and for its best stretch.
        candidates = {
            key
            for scorer in (fuzz.ratio, fuzz.partial_ratio)
            for key, _, _ in process.extract(typed, keys, scorer=scorer, limit=25 * most, score_cutoff=40)
        }
        likeness = {key: _likeness(typed, key) for key in candidates}
        near = [key for key in candidates if likeness[key] >= _LEAST_LIKENESS]
        return self._numbers(sorted(near, key=lambda key: (-likeness[key], len(key), key))[:most])

    def _numbers(self, keys: Iterable[str]) -> list[int]:
        return [number for key in keys for number in self._by_key[key]]


class _Word(NamedTuple):
    """The texts that show a typed word to be in a padded key: anywhere, at a word's beginning, or as a whole word."""

    anywhere: list[str]
    beginning: list[str]
    whole: list[str]


def _words(typed: str) -> list[_Word]:
    words = []
    for word in dict.fromkeys(typed.split()):
        spellings = {word, re.sub("(?<=[aou])e", "", word)} if len(word) > 4 else {word}  # Zuerich for Zürich
        same = [f" {other} " for group in _SAME_WORDS if word in group for other in group]
        if ordinal := re.fullmatch(r"(\d+)(st|nd|rd|th)", word):
            same.append(f" {ordinal[1]} ")
        before = "" if _UNSPACED.match(word) else " "
        beginnings = [before + spelling for spelling in spellings]
        words.append(_Word([*spellings, *same], beginnings + same, [f" {each} " for each in spellings] + same))
    return words


def _having(keys: list[str], demands: list[list[str]]) -> list[str]:
    """The keys that hold one of the texts of each demand."""
    for texts in demands:
        keys = list(dict.fromkeys(key for text in texts for key in keys if text in key))
    return keys


def _likeness(typed: str, key: str) -> float:
    """From 0 to 100: the best of comparing the whole name, its beginning, and word with word in any order."""
    from rapidfuzz import fuzz

    whole = fuzz.ratio(typed, key)
    parts = [fuzz.ratio(typed, key[: len(typed)])]
    if _UNSPACED.match(typed) and len(typed) < len(key):
        parts.append(fuzz.partial_ratio(typed, key))
    if (words := typed.split()) and (own_words := key.split()):
        scores = [len(word) * max(_word_likeness(word, own) for own in own_words) for word in words]
        parts.append(sum(scores) / sum(map(len, words)))
    # A tenth of the weight stays on the whole, so that of two names with the same part the shorter wins.
    return max(whole, 0.9 * max(parts) + 0.1 * whole)


def _word_likeness(typed: str, word: str) -> float:
    from rapidfuzz import fuzz

    if typed[0].isdigit() and word[0].isdigit():  # 42nd is 42, and is nothing like 43
        return 100 if re.findall(r"\d+", typed) == re.findall(r"\d+", word) else 0
    abbreviated = len(word) > 1 and (typed.startswith(word) or word.startswith(typed))  # St for Street
    return max(fuzz.ratio(typed, word), 70 if abbreviated else 0)
