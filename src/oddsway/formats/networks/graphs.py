"""GraphML and GML, through NetworkX."""

import dataclasses
import re
import warnings
from collections import Counter
from collections.abc import Hashable
from typing import Any
from xml.parsers import expat

import networkx as nx

from oddsway import limits
from oddsway.errors import InputError, quoted
from oddsway.formats.tables.encoding import with_plain_line_ends
from oddsway.handle import wrap
from oddsway.network import Graph, Network

# NetworkX reports a malformed file with whatever exception its parser first trips over.
_MALFORMED = (
    nx.NetworkXError,
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
    IndexError,
    SyntaxError,
    OverflowError,
)


def read_graphml(text: str, source: str, directed: bool) -> Network:
    _check_xml(text, source)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            graph = nx.parse_graphml(_with_distinct_edges(text), force_multigraph=True)
    except _MALFORMED as error:
        raise InputError(f"{source}: not valid GraphML ({quoted(str(error))})") from None
    return _network(graph, source, directed)


def _with_distinct_edges(text: str) -> Any:
    """NetworkX would merge parallel edges that share an id or a datum named "key"."""
    text = re.sub(r"""(attr\.name=["'])key(["'])""", r"\1edge key\2", text)
    return re.sub(r"""<edge\s[^<>]*""", lambda tag: re.sub(r"""\sid=("[^"]*"|'[^']*')""", "", tag[0]), text)


def _check_xml(text: str, source: str) -> None:
    parser = expat.ParserCreate()
    depth = 0

    def enter(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        where = f"{source}, line {parser.CurrentLineNumber}"
        limits.check(depth, limits.NESTING, where, "levels of nesting")
        for needed in {"edge": ("source", "target"), "node": ("id",)}.get(name, ()):
            if needed not in attributes:
                raise InputError(f"{where}: the {name} has no {needed}")

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1

    def entity(*_: object) -> None:
        raise InputError(f"{source}, line {parser.CurrentLineNumber}: XML entities may not be declared")

    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = enter, leave, entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{source}, line {error.lineno}, column {error.offset + 1}: not valid XML ({cause})") from None


def read_gml(text: str, source: str, directed: bool) -> Network:
    text = with_plain_line_ends(text)
    depth = 0

    def mend(found: re.Match[str]) -> str:
        nonlocal depth
        word = found[0]
        depth += word.endswith("[") - (word == "]") if word[0] not in '"#' else 0
        if depth > limits.NESTING:
            line = text.count("\n", 0, found.start()) + 1
            limits.check(depth, limits.NESTING, f"{source}, line {line}", "levels of nesting")
        if word.startswith("graph") and depth == 1:
            return f"{word} multigraph 1 "  # published files have parallel edges without saying so
        if word == "key":
            return "edge_key"
        # NetworkX would read 1e-3 as 1 followed by a key named e.
        return re.sub("[eE]", ".0e", word) if word[0].isdigit() else word

    mended = re.sub(r'"[^"]*"|#.*|\bgraph\s*\[|[][]|\bkey\b|(?<![\w.])\d+[eE][-+]?\d+', mend, text)
    try:
        graph = nx.parse_gml(mended, label="id")
    except _MALFORMED as error:
        cause = re.sub(r"at \((\d+), \d+\)", r"at line \1", str(error).splitlines()[0] if str(error) else "")
        raise InputError(
            f"{source}: not valid GML ({cause if len(cause) < 200 else cause[:100] + '…' + cause[-30:]})"
        ) from None
    return _network(graph, source, directed)


def _network(graph: Any, source: str, directed: bool) -> Network:
    """Nodes go by their labels; a label that several share gets the id after it."""
    labels = [str(data.get("label", "")).strip() for data in graph.nodes.values()]
    uses = Counter(labels)
    names: list[Hashable] = [
        node if not label else label if uses[label] == 1 else f"{label} ({node})"
        for node, label in zip(graph, labels, strict=True)
    ]
    names = names if len(set(names)) == len(names) else list(graph)
    read = Graph.of_networkx(graph, directed)
    for table in (read.links, read.node_table):
        object.__setattr__(table.origin, "source", source)
    return wrap(Network, dataclasses.replace(read, nodes=tuple(names), ids=list(graph), from_networkx=False))
