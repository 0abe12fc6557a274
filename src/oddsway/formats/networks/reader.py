"""Tells the kinds of network file apart."""

import re
from contextlib import suppress
from typing import Any

from oddsway.base import limits
from oddsway.base.errors import warn
from oddsway.base.handle import wrap
from oddsway.columns.network import LINK_ROLES, Graph, Network
from oddsway.formats.files import PathLike, as_path, is_path, read_bytes
from oddsway.formats.networks.dimacs import looks_like_dimacs, read_dimacs
from oddsway.formats.networks.gml import read_gml
from oddsway.formats.networks.graphml import read_graphml
from oddsway.formats.tables.encoding import Decoder, with_plain_line_ends
from oddsway.formats.tables.reader import PARQUET, WORKBOOK, parse_table

_SNIFFED_BYTES = 2**16
_DIMACS_SUFFIXES = {".min", ".max", ".asn", ".dmx", ".d", ".dimacs"}


def read_network(source: Any, *, tail: str | None = None, head: str | None = None, directed: bool = True) -> Network:
    """Read a table of links, GraphML, GML or DIMACS. The content decides which, or else the name.

    Takes time about linear in the file's size, which may be 2 GiB, or 256 MiB for GraphML and GML.

    Parameters
    ----------
    source
        A path, a pandas or Polars frame, or a NetworkX graph.
    tail, head
        In a table, the columns that hold each link's ends, if they are not ``from`` and ``to`` or the like.
    directed
        False makes every link usable both ways. A graph that declares itself undirected always is.

    Raises
    ------
    InputError
        If the file cannot be read; the message names the line and the cause.
    """
    if hasattr(source, "is_multigraph"):
        return wrap(Network, Graph.of_networkx(source, directed))
    if not is_path(source):
        return Network.from_frame(source, tail=tail, head=head, directed=directed)
    return wrap(Network, _read_file(source, tail, head, directed))


def _read_file(path: PathLike, tail: str | None, head: str | None, directed: bool) -> Graph:
    name, data = str(path), read_bytes(path)
    kind = _kind(data, {suffix.lower() for suffix in as_path(path).suffixes[-2:]})
    if kind == "table":
        return Graph.of_table(parse_table(data, name, [tail, head, *LINK_ROLES]), tail, head, directed)
    if tail is not None or head is not None:
        warn(f"{name}: --tail and --head are not used, as a {kind} file names its links' ends itself")
    if kind == "DIMACS":
        return read_dimacs(Decoder().utf8(data, name), name, directed)
    limits.check(len(data), limits.GRAPH_FILE_BYTES, name, "bytes of GraphML or GML")
    return (read_graphml if kind == "GraphML" else read_gml)(_text(data, name), name, directed)


def _kind(data: bytes, suffixes: set[str]) -> str:
    if data.startswith((PARQUET, WORKBOOK)):
        return "table"
    start = data[:_SNIFFED_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    if re.match(rb"<(\?xml|!--|!DOCTYPE (?!html)|graphml|gexf)", start) or ".graphml" in suffixes:
        return "GraphML"
    if re.search(rb"(^|[\r\n])[ \t]*graph\s*\[", start) or ".gml" in suffixes:
        return "GML"
    return "DIMACS" if suffixes & _DIMACS_SUFFIXES or looks_like_dimacs(start) else "table"


def _text(data: bytes, source: str) -> str:
    if declared := re.match(rb"""<\?xml[^>]{0,100}encoding=["']((?!utf)[\w-]+)""", data, re.IGNORECASE):
        with suppress(LookupError, UnicodeError):
            data = data.decode(declared[1].decode()).encode()
    text = with_plain_line_ends(Decoder().utf8(data, source)).decode()
    return re.sub(r"\A(\s++)(<\?xml[^>]*>)", r"\2\1", text)  # XML allows no space before its declaration
