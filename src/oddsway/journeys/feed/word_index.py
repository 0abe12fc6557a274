"""Finding names by their words: whole, begun, spelled another way, or mistyped. Its arrays can be stored."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oddsway.base.arrays import Array, Ints, distinct, group_heads, int32s, ranges
from oddsway.journeys.feed.texts import Texts

# Thai to Myanmar, Khmer, kana and Han: scripts that put no space between words.
UNSPACED = re.compile("[\u0e00-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff]")
SHORTEST_INNER_PART = 3  # one or two letters lie inside too many words to mean any of them
# Maps and feeds shorten these words and people do not, or the other way round.
_SAME_WORDS = [
    group.split()
    for group in (
        *("st street", "st saint sankt", "av ave avenue", "av avenida", "rd road", "sq square", "pl place", "dr drive"),
        *("blvd bd boulevard", "ctr center centre", "stn station", "pk park", "pkwy parkway", "mt mount", "ft fort"),
        *("n north", "s south", "e east", "w west", "str strasse", "hbf hb hauptbahnhof", "bf bhf bahnhof"),
        *("ln lane", "ct court", "cres crescent", "ter terrace", "hwy highway", "pl platz", "pl plaza", "r rua"),
        *("r rue", "c calle", "al alameda", "tv trav travessa", "pc pca praca", "dr doutor doctor", "sta santa"),
    )
]
# What another spelling of a word may leave out: the e of "ue" for "ü", the end of "-strasse", the "nd" of "42nd".
_OPTIONAL_LETTERS = re.compile(r"(?<=[aou])(?<!qu)e|(?<=\wstr)asse$|(?<=\d)(st|nd|rd|th)$")
_SHORTEST_RESPELLED_BEGINNING = 5  # "blue" is not the beginning of "bluff"
_SHORTEST_MISTYPED, _SHORTEST_TWICE_MISTYPED = 3, 8
_MOST_WORDS = 12


class Fit(IntEnum):
    """How well a name fits what was typed, from best to worst."""

    EXACT = 0
    SAME = 1
    """The same words, in another spelling or order."""
    WORDS = 2
    """Each typed word is a word of the name."""
    BEGUN = 3
    INSIDE = 4
    MISTYPED = 5
    """As SAME, but for a slip in some word."""
    MISTYPED_PART = 6


_FITS = list(Fit)
_WORDS, _MISTYPED, _UNFIT = int(Fit.WORDS), int(Fit.MISTYPED), 255  # NumPy compares bytes with plain numbers quickest


class NameMatch(NamedTuple):
    """They sort best first."""

    fit: Fit
    begins_otherwise: bool
    length: int
    key: str
    number: int
    """Of the key."""


@dataclass(frozen=True, eq=False)
class WordIndex:
    keys: Texts
    """Names as ``search_keys`` gives them."""
    word_counts: NDArray[np.uint8]
    """Of each key."""
    words: Texts
    """Sorted: each word of a key, and its shortest spelling."""
    first_use: NDArray[np.int32]
    """Word w is in the keys ``uses[first_use[w]:first_use[w + 1]]``."""
    uses: NDArray[np.int32]

    @classmethod
    def of(cls, keys: Sequence[str]) -> "WordIndex":
        uses: dict[str, list[int]] = {}
        counts = []
        for number, key in enumerate(keys):
            words = set(key.split())
            counts.append(min(len(words), 255))
            for word in words:
                uses.setdefault(word, []).append(number)
        for word in list(uses):
            if (shortest := _shortest_spelling(word)) != word:
                uses.setdefault(shortest, []).extend(uses[word])
        listed = sorted(uses)
        first_use = int32s(np.cumsum([0, *(len(uses[word]) for word in listed)]))
        all_uses = int32s([number for word in listed for number in uses[word]])
        return cls(Texts.of(keys), np.array(counts, np.uint8), Texts.of(listed), first_use, all_uses)

    @cached_property
    def sketches(self) -> "_WordSketches":
        return _WordSketches.of(self.words)


class _WordSketches(NamedTuple):
    """A summary of each word, to rule out misspellings without decoding it."""

    first_bytes: Array
    last_bytes: Array
    lengths: Array
    """In letters."""
    letters: Array
    """A bit for each of its letters. Several letters share a bit."""

    @classmethod
    def of(cls, words: Texts) -> "_WordSketches":
        data, starts = words.data, words.starts
        ends_letter = np.append(data[1:] >> 6 != 2, True)[: len(data)] & (data != 0)  # in UTF-8, 10 marks a later byte
        lengths = np.add.reduceat(ends_letter, starts, dtype=np.int16)
        letters = np.bitwise_or.reduceat(ends_letter.astype(np.uint32) << (data & 31), starts)
        return cls(data[starts], data[words.ends - 1], lengths, letters)


class WordSearch:
    """A search of an index for names that fit at least so well. It caches each word, so make one for each question.

    A new word costs a pass over a byte for each key; for INSIDE or worse, a pass over the words' text too.
    """

    def __init__(self, index: WordIndex, worst: Fit, shortest_inner_part: int = SHORTEST_INNER_PART) -> None:
        self.index, self.worst, self._shortest_inner_part = index, worst, shortest_inner_part
        self._by_word: dict[str, NDArray[np.uint8]] = {}

    def matches(self, typed: str, most: int | None = None) -> list[NameMatch]:
        """For a search key, best first. With ``most``, only so many of those with the best fit and fewest words."""
        numbers, fits = self.fitting(typed)
        chosen = least_rows(fits.astype(np.int64) << 8 | self.index.word_counts[numbers], most or len(numbers))
        return sorted(self.described(typed, numbers[chosen], fits[chosen]))

    def described(self, typed: str, numbers: Ints, fits: Array) -> list[NameMatch]:
        keys = self.index.keys.take(numbers)
        return [
            NameMatch(Fit.EXACT if key == typed else _FITS[fit], not key.startswith(typed), len(key), key, number)
            for key, fit, number in zip(keys, fits.tolist(), numbers.tolist(), strict=True)
        ]

    def fitting(self, typed: str) -> tuple[Ints, Array]:
        """The keys that fit, in their order, and the fit of each. An EXACT one is given as SAME."""
        found = [self._fitting(words) for words in _word_lists(typed)]
        if len(found) == 1:
            return found[0]
        numbers, fits = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((fits, numbers))
        order = order[group_heads(numbers[order])]
        return numbers[order], fits[order]

    def _fitting(self, words: list[str]) -> tuple[Ints, Array]:
        """Each key's fit is that of the typed word which fits it worst."""
        words = sorted(words, key=len, reverse=True)  # a long word leaves the fewest keys
        numbers = np.flatnonzero(self._fits_of(words[0]) != _UNFIT) if words else np.zeros(0, np.intp)
        fits = np.zeros(len(numbers), np.uint8)
        is_whole = self.index.word_counts[numbers] == len(words)
        for word in words:
            if not len(numbers):
                break
            own = self._fits_of(word)[numbers]
            kept = np.flatnonzero(own != _UNFIT)
            numbers, own = numbers[kept], own[kept]
            fits, is_whole = np.maximum(fits[kept], own), is_whole[kept] & ((own == _WORDS) | (own == _MISTYPED))
        fits[is_whole & (fits == _WORDS)] = Fit.SAME
        fits[~is_whole & (fits == _MISTYPED)] = Fit.MISTYPED_PART
        kept = np.flatnonzero(fits <= int(self.worst))
        return numbers[kept], fits[kept]

    def _fits_of(self, word: str) -> NDArray[np.uint8]:
        if word in self._by_word:
            return self._by_word[word]
        fits = self._by_word[word] = np.full(len(self.index.word_counts), _UNFIT, np.uint8)
        inner = Fit.BEGUN if UNSPACED.match(word) else Fit.INSIDE
        if self.worst >= inner and (inner == Fit.BEGUN or len(word) >= self._shortest_inner_part):
            fits[self._using(self.index.words.holding(word))] = inner
        if self.worst >= Fit.BEGUN:
            for beginning in _beginnings(word):
                fits[self._using_between(beginning, beginning + "\U0010ffff")] = Fit.BEGUN
        if self.worst >= Fit.MISTYPED:
            fits[self._using(self._resembling(word))] = Fit.MISTYPED
        for spelling in _spellings(word):
            fits[self._using_between(spelling, spelling + "\0")] = Fit.WORDS
        return fits

    def _using(self, words: Ints) -> Ints:
        first_use = self.index.first_use
        return self.index.uses[ranges(first_use[words], first_use[words + 1] - first_use[words])]

    def _using_between(self, first: str, after: str) -> Ints:
        words = self._between(first, after)
        return self.index.uses[self.index.first_use[words.start] : self.index.first_use[words.stop]]

    def _between(self, first: str, after: str) -> range:
        return range(self.index.words.place_of(first), self.index.words.place_of(after))

    def _resembling(self, typed: str) -> Ints:
        """The words that a slip turns into this one: a letter added, dropped, changed or swapped with the next."""
        from rapidfuzz import process
        from rapidfuzz.distance import OSA

        if len(typed) < _SHORTEST_MISTYPED or not typed.isalpha():
            return int32s([])
        slips = 2 if len(typed) >= _SHORTEST_TWICE_MISTYPED else 1
        # Most words are ruled out undecoded: a slip keeps the first or last letter, and adds one and drops one at most.
        own, others = _WordSketches.of(Texts.of([typed])), self.index.sketches
        is_near = (others.first_bytes == own.first_bytes) | (others.last_bytes == own.last_bytes)
        numbers = np.flatnonzero(is_near & (np.abs(others.lengths - own.lengths) <= slips))
        numbers = numbers[np.bitwise_count(others.letters[numbers] ^ own.letters) <= 2 * slips]
        words = self.index.words.take(numbers)
        near = process.extract(typed, words, scorer=OSA.distance, score_cutoff=slips, limit=None)
        found = [numbers[index] for _, _, index in near]
        for group in _SAME_WORDS:
            if len(group[-1]) > _SHORTEST_MISTYPED and OSA.distance(typed, group[-1]) == 1:
                found += [number for word in group for number in self._between(word, word + "\0")]
        return distinct(int32s(found))


def least_rows(keys: Ints, most: int) -> Ints:
    """The rows of so many least keys, least first, and ties in their order. The keys must be under 2**32. O(keys)."""
    numbered = keys << 31 | np.arange(len(keys))
    return np.sort(numbered if len(keys) <= most else np.partition(numbered, most)[:most]) & (2**31 - 1)


def _shortest_spelling(word: str) -> str:
    return _OPTIONAL_LETTERS.sub("", word)


def _spellings(word: str) -> set[str]:
    return {word, _shortest_spelling(word), *(other for group in _SAME_WORDS if word in group for other in group)}


def _beginnings(word: str) -> set[str]:
    if len(word) < _SHORTEST_RESPELLED_BEGINNING or not word.isalpha():
        return {word}
    return {word, _shortest_spelling(re.sub(r"(?<=\wstr)as{0,2}$", "", word))}


def _word_lists(typed: str) -> list[list[str]]:
    """The distinct words; also joined and split before "Straße", as in "Erlenstraße" and "Berliner Straße"."""
    joined = re.sub(r"(?<=\w) (?=str(asse)?\b)", "", typed)
    split = re.sub(r"(?<=\w)(?=str(asse)?\b)", " ", typed)
    return [list(dict.fromkeys(each.split()))[:_MOST_WORDS] for each in {typed, joined, split}]
