"""GML, as published: with parallel edges that it does not declare, repeated labels, and text beyond ASCII."""

import html
import re
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from oddsway.base import limits
from oddsway.base.errors import InputError, quoted
from oddsway.columns.network import Graph
from oddsway.columns.table import BLANK
from oddsway.formats.networks.elements import Elements, GraphElements

_WORD = re.compile(r'"[^"]*"|#.*|[][]|[^][\s"]+|"')


class _Entry(NamedTuple):
    key: str
    value: "str | list[_Entry]"
    line: int


def read_gml(text: str, source: str, directed: bool) -> Graph:
    graphs = [value for key, value, _ in _parse(text, source) if key.lower() == "graph" and isinstance(value, list)]
    found = GraphElements(source)
    found.check_one_graph(len(graphs), "GML")
    parts = [entry._replace(key=entry.key.lower()) for entry in graphs[0]]
    declared = any(found.is_directed(line, str(value), False) for key, value, line in parts if key == "directed")
    for key, entries, line in parts:
        if isinstance(entries, str):
            continue
        plain = {entry.key: entry.value for entry in entries if isinstance(entry.value, str)}
        if key == "node":
            node = _id(found, line, plain, key, "id")
            if node in found.numbers:
                raise found.error(line, f"two nodes have the id {quoted(node)}")
            _set_attributes(found.nodes, found.add_node(line, node), entries, ("id",))
        elif key == "edge":
            tail, head = (_id(found, line, plain, key, end) for end in ("source", "target"))
            edge = found.add_edge(line, tail, head, found.is_directed(line, plain.get("directed"), declared))
            _set_attributes(found.edges, edge, entries, ("source", "target", "directed"))
        elif key in ("node_default", "edge_default"):
            (found.nodes if key == "node_default" else found.edges).defaults.update(plain)
    return found.graph(declared, directed)


def _id(found: GraphElements, line: int, attributes: dict[str, str], element: str, name: str) -> Hashable:
    if name not in attributes:
        raise found.error(line, f"the {element} has no {name}")
    text = attributes[name]
    return int(text) if re.fullmatch(r"[-+]?(0|[1-9][0-9]{0,30})", text) else text


def _set_attributes(elements: Elements, element: int, entries: list[_Entry], skipped: tuple[str, ...]) -> None:
    for key, value, _ in entries:
        if isinstance(value, str):
            if key not in skipped:
                elements.set(element, key, value)
        elif key == "graphics":
            _set_attributes(elements, element, [entry for entry in value if entry.key in ("x", "y")], ())


def _words(text: str) -> Iterator[tuple[str, int]]:
    line, counted = 1, 0
    for found in _WORD.finditer(text):
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        if not found[0].startswith("#"):
            yield found[0], line


def _parse(text: str, source: str) -> list[_Entry]:
    """GML is a list of keys, each with a value or a list in brackets."""

    def invalid(line: int, cause: str) -> InputError:
        return InputError(f"{source}, line {line}: not valid GML ({cause})")

    open_lists: list[list[_Entry]] = [[]]
    words = _words(text)
    for key, line in words:
        if key == "]" and len(open_lists) > 1:
            open_lists.pop()
            continue
        if not (key[0].isalpha() or key[0] == "_"):
            raise invalid(line, f"expected a key, not {quoted(key)}")
        value, _ = next(words, ("]", line))
        if value == "[":
            inside: list[_Entry] = []
            open_lists[-1].append(_Entry(key, inside, line))
            open_lists.append(inside)
            if len(open_lists) - 1 > limits.NESTING:
                limits.check(len(open_lists) - 1, limits.NESTING, f"{source}, line {line}", "levels of nesting")
        elif value in ("]", '"'):
            raise invalid(line, f"{quoted(key)} has no value" if value == "]" else "a quotation mark is not closed")
        else:
            open_lists[-1].append(_Entry(key, _value(value), line))
    if len(open_lists) > 1:
        raise invalid(open_lists[-2][-1].line, "a bracket is not closed")
    return open_lists[0]


def _value(word: str) -> str:
    if word.startswith('"'):
        return re.sub(r"&#?\w{1,30};", lambda found: html.unescape(found[0]), word[1:-1]).strip()
    return BLANK if word.lower() == "nan" else word
