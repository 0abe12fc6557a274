"""DIMACS minimum-cost flow files, and cycle files in the same style."""

import re
from typing import NoReturn

import numpy as np
import polars as pl

from oddsway import cells, limits
from oddsway.arrays import Ints, repeats
from oddsway.errors import InputError, quoted
from oddsway.formats.tables.encoding import with_plain_line_ends
from oddsway.formats.tables.reader import as_column
from oddsway.network import Network
from oddsway.table import Column, Origin, Table

_FLOW_FIELDS = ("tail", "head", "lower", "capacity", "cost")
_CYCLE_FIELDS = ("tail", "head", "value", "time")


def looks_like_dimacs(head: bytes) -> bool:
    return re.search(rb"(?im)(^|\r)[ \t]*p[ \t]+\S+[ \t]+\d+[ \t]+\d+[ \t]*(\r|$)", head) is not None


def read_dimacs(text: str, source: str, directed: bool) -> Network:
    text = with_plain_line_ends(text)
    limits.check(text.count("\n") - len(text) // 4, limits.EMPTY_CELLS, source, "empty lines")
    words = pl.Series([text]).str.split("\n").explode().str.extract_all(r"\S+")
    kinds = words.list.get(0, null_on_oob=True).fill_null("c").str.to_lowercase()

    def fail(row: int, cause: str) -> NoReturn:
        raise InputError(f"{source}, line {row + 1}: {cause}")

    def block(kind: str, fields: tuple[str, ...]) -> Table:
        rows = np.flatnonzero(kinds == kind)
        given = words.gather(rows)
        for row in rows[(given.list.len() != len(fields) + 1).to_numpy()][:1]:
            fail(row, f"expected '{kind} {' '.join(fields)}'")
        origin = Origin(source, rows + 1, "line")
        columns = [_column(name, origin, given.list.get(index)) for index, name in enumerate(fields, 1)]
        return Table(origin, fields, len(rows), columns.__getitem__)

    comments = kinds.str.contains("^[c#%]")
    for row in np.flatnonzero(~(comments | kinds.is_in(["p", "n", "a"])))[:1].tolist():
        fail(row, f"a line begins with {quoted(kinds[row])}, not c, p, n or a")
    headers = np.flatnonzero(kinds == "p").tolist()
    if len(headers) != 1:
        fail(headers[1] if headers else 0, "there must be one line 'p name nodes arcs'")
    header = block("p", ("name", "nodes", "arcs"))
    nodes, promised = (header.column(index).parse(cells.whole)[0] for index in (1, 2))
    limits.check(nodes, limits.NODES, header.origin.of(0), "nodes")
    lengths = words.filter(kinds == "a").list.len()
    width = lengths[0] - 1 if len(lengths) else None
    is_flow = (header.column(0).texts() == ["min"] and width != len(_CYCLE_FIELDS)) or width == len(_FLOW_FIELDS)
    arcs = block("a", _FLOW_FIELDS if is_flow else _CYCLE_FIELDS[: 3 if width == 3 else 4])
    if arcs.rows != promised:
        fail(headers[0], f"{promised:,} arcs are promised, but the file has {arcs.rows:,}")
    tails, heads = (_node_numbers(arcs.column(end), nodes) for end in (0, 1))
    if is_flow:
        arcs = _with_unlimited_arcs(arcs)
    return Network(
        range(1, nodes + 1),
        tails,
        heads,
        arcs,
        directed=directed,
        node_table=_supplies(block("n", ("node", "supply")), nodes),
    )


def _column(name: str, origin: Origin, texts: pl.Series) -> Column:
    integers = texts.cast(pl.Int64, strict=False)
    return as_column(name, origin, texts if integers.null_count() else integers)


def _node_numbers(column: Column, nodes: int) -> Ints:
    ids = column.numbers()
    column.refuse((ids < 1) | (ids > nodes) | (ids % 1 != 0), f"is not a node from 1 to {nodes:,}")
    return ids - 1


def _with_unlimited_arcs(arcs: Table) -> Table:
    """By custom a negative capacity, under a lower bound that is not, means no limit."""
    columns = arcs.load_all()
    lower, capacity = columns[2].numbers(), columns[3].plain_numbers
    if capacity is not None and capacity.dtype.kind == "i":
        columns[3] = Column("capacity", arcs.origin, np.where((capacity < 0) & (lower >= 0), 2**63 - 1, capacity))
    return Table(arcs.origin, arcs.headers, arcs.rows, columns.__getitem__)


def _supplies(given: Table, nodes: int) -> Table | None:
    if not given.rows:
        return None
    node, amounts = _node_numbers(given.column(0), nodes), given.column(1).numbers()
    given.column(0).refuse(repeats(node), "is given a supply twice")
    given.column(1).refuse(amounts % 1 != 0, "is fractional; flows are whole units, so count in a smaller unit")
    supply = np.zeros(nodes, amounts.dtype)
    supply[node] = amounts
    origin = Origin(given.origin.source, unit="node")
    return Table(origin, ["supply"], nodes, [Column("supply", origin, supply)].__getitem__)
