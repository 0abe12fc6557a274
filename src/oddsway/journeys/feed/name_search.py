"""Finding names from a part of one, or from a misspelling."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property

from oddsway.journeys.feed.word_index import SHORTEST_INNER_PART, UNSPACED, Fit, NameMatch, WordIndex, WordSearch

_KATAKANA_AS_HIRAGANA = {code: code - 0x60 for code in range(0x30A1, 0x30F5)}
# The small ke of place names is also written large.
_PLAIN_LETTERS = _KATAKANA_AS_HIRAGANA | str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe", "ヶ": "け", "ヵ": "か"}
)
LONGEST_TEXT = 200  # of what is typed; the rest is ignored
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


def typed_key(text: str) -> str:
    """The search key of what someone typed, which may be of any length."""
    return search_key(text[:LONGEST_TEXT])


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
    def _words(self) -> WordIndex:
        return WordIndex.of(list(self._by_key))

    def named(self, text: str) -> list[int]:
        return self._by_key.get(search_key(text), [])

    def matches(self, text: str, worst: Fit, most: int | None = None) -> list[tuple[NameMatch, int]]:
        """Those whose name fits the text at least so well, best first."""
        found = WordSearch(self._words, worst, shortest_inner_part=1).matches(typed_key(text), most)
        return [(match, number) for match in found for number in self._by_key.get(match.key, ())]

    def holding(self, text: str) -> list[int]:
        """Those whose name holds every word of the text, best first."""
        return [number for _, number in self.matches(text, Fit.INSIDE)]

    def meant_by(self, text: str) -> list[int]:
        """Those that part of a name may be taken for: that name spelled otherwise, or else any that it begins."""
        typed = typed_key(text)
        found = [match for match in WordSearch(self._words, Fit.INSIDE, 1).matches(typed) if may_be_meant(typed, match)]
        worst = next((fit for fit in (Fit.SAME, Fit.BEGUN) if found and found[0].fit <= fit), Fit.INSIDE)
        return self._numbers(key for _, key in sorted((each.length, each.key) for each in found if each.fit <= worst))

    def resembling(self, text: str, most: int) -> list[int]:
        """Those with the ``most`` names that are nearest to the text, if any are near."""
        from rapidfuzz import fuzz, process

        typed, keys = typed_key(text), list(self._by_key)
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


def may_be_meant(typed: str, match: NameMatch) -> bool:
    """Whether a match may be taken without asking.

    Not if the text has no letters, is one or two letters inside a word, or has a number that the name lacks.
    """
    if match.fit == Fit.EXACT:
        return True
    if not any(letter.isalpha() for letter in typed) or (match.fit == Fit.INSIDE and len(typed) < SHORTEST_INNER_PART):
        return False
    return set(re.findall(r"\d+", typed)) <= set(re.findall(r"\d+", match.key))


def _likeness(typed: str, key: str) -> float:
    """From 0 to 100: the best of comparing the whole name, its beginning, and word with word in any order."""
    from rapidfuzz import fuzz

    whole = fuzz.ratio(typed, key)
    parts = [fuzz.ratio(typed, key[: len(typed)])]
    if UNSPACED.match(typed) and len(typed) < len(key):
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
