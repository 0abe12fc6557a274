"""Columns of names, such as stops and nodes, as files that people saved hold them."""

import itertools
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from oddsway.base._sort import gathered
from oddsway.base.arrays import Ints, int32s
from oddsway.base.errors import quoted, warn
from oddsway.columns.table import Column

_DECIMAL = re.compile(r"\d+[.,]\d+")


def without_point(text: str) -> str:
    """``7.0`` as ``7``: what a number with gaps in its column becomes on its way through pandas."""
    return text[:-2] if text.endswith((".0", ",0")) and text[:-2].isdecimal() else text


def tidy_labels(columns: Sequence[Column]) -> list[list[Hashable]]:
    """Each column's labels, without the differences that nobody can see and that saving a file brings in."""
    labels = [column.coded()[1] for column in columns]
    if columns[0].origin.lines is None or any(set(map(type, each)) - {str} for each in labels):
        return labels
    text = "\n".join(itertools.chain(*labels))
    if not text.isascii():
        labels = [[label if label.isascii() else plainly(label) for label in each] for each in labels]
    if ".0" not in text and ",0" not in text:
        return labels
    # 7.0 becomes 7, unless the point tells names apart: 1.0 beside 1.1, or beside 1 in the same column.
    decimals = [label for each in labels for label in each if _DECIMAL.fullmatch(label)]
    if decimals and all(without_point(label) != label for label in decimals):
        stripped = [[without_point(label) for label in each] for each in labels]
        if all(len(set(new)) == len(set(old)) for new, old in zip(stripped, labels, strict=True)):
            return list(map(list, stripped))
    return labels


def plainly(label: str) -> str:
    """With accents composed, plain spaces, and no characters of zero width."""
    return unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", label).replace("\xa0", " ").strip())


def tidy_texts(column: Column) -> list[str]:
    labels = [str(label) for label in tidy_labels([column])[0]]
    _warn_of_lookalikes(column, labels)
    return [labels[code] for code in column.coded()[0].tolist()]


def number_names(*given: Column) -> tuple[list[Hashable], list[Ints]]:
    """The distinct names in these columns, and each column as numbers into them."""
    columns = [Column(each.name, each.origin, *each.coded()) for each in given]  # so that numbers are coded only once
    labels = tidy_labels(columns)
    index = dict(zip(dict.fromkeys(itertools.chain(*labels)), itertools.count()))
    numbered = []
    for column, each in zip(columns, labels, strict=True):
        column.require_filled()
        numbers, codes = np.fromiter(map(index.__getitem__, each), np.int32), int32s(column.coded()[0])
        is_unchanged = np.array_equal(numbers, np.arange(len(numbers)))
        numbered.append(codes if is_unchanged else gathered(numbers, codes))
    _warn_of_lookalikes(columns[0], index)
    return list(index), numbered


def _warn_of_lookalikes(column: Column, labels: Iterable[Hashable]) -> None:
    """In a file, names that differ only in case or a final full stop are probably meant to be one."""
    if column.origin.lines is None:
        return
    source, names = column.origin.source, list(map(str, labels))
    text = "\0".join([*names, ""])
    folded = unicodedata.normalize("NFKC", text).casefold()
    if ".\0" not in folded and (folded == text or len(set(folded.split("\0"))) > len(names)):
        return
    seen: dict[str, str] = {}
    for name in names:
        other = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if other != name:
            warn(f"{source}: {quoted(other)} and {quoted(name)} are taken as different names")
            return
