"""Splits a flow into paths and cycles."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from oddsway.arrays import Ints


class Strand(NamedTuple):
    nodes: list[int]
    arcs: list[int]
    amount: int


def decompose(tails: Ints, heads: Ints, flow: Ints) -> tuple[list[Strand], list[Strand]]:
    """Paths from the nodes that give to those that take, and the cycles left over.

    An arc with negative flow is walked backwards.
    """
    used = np.flatnonzero(flow)
    onward: dict[int, list[tuple[int, int]]] = defaultdict(list)
    surplus: dict[int, int] = defaultdict(int)
    left = {}
    for arc, tail, head, amount in zip(
        *(row.tolist() for row in (used, tails[used], heads[used], flow[used])), strict=True
    ):
        if amount < 0:
            tail, head, amount = head, tail, -amount
        onward[tail].append((arc, head))
        left[arc] = amount
        surplus[tail] += amount
        surplus[head] -= amount
    paths: list[Strand] = []
    cycles: list[Strand] = []

    def take(nodes: list[int], arcs: list[int], *most: int) -> Strand:
        amount = min([*most, *(left[arc] for arc in arcs)])
        for arc in arcs:
            left[arc] -= amount
        return Strand(nodes, arcs, amount)

    def way_on(node: int) -> tuple[int, int] | None:
        while onward[node] and not left[onward[node][-1][0]]:
            onward[node].pop()
        return onward[node][-1] if onward[node] else None

    def follow(start: int) -> None:
        nodes, arcs, place = [start], [], {start: 0}
        while surplus[nodes[-1]] >= 0 and (step := way_on(nodes[-1])):
            arc, head = step
            arcs.append(arc)
            if head in place:
                cycles.append(take([*nodes[place[head] :], head], arcs[place[head] :]))
                while nodes[-1] != head:
                    del place[nodes.pop()]
                del arcs[place[head] :]
            else:
                place[head] = len(nodes)
                nodes.append(head)
        if arcs:
            paths.append(take(nodes, arcs, surplus[start], -surplus[nodes[-1]]))
            surplus[start] -= paths[-1].amount
            surplus[nodes[-1]] += paths[-1].amount

    for start in list(onward):
        while surplus[start] > 0:
            follow(start)
    for start in list(onward):
        while way_on(start):
            follow(start)
    return paths, cycles
