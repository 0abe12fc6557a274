# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""The lightest cycle through each link, for weights that are not negative.

That is the link's own weight plus the shortest way back from its head to its tail, so one search from each
node serves all the links into it. A search that reaches its share of the budget stops, and what it has not
settled by then gets a lower bound. Cost: O(min(nodes * links, budget) * log(nodes)).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.oddsway._heap import Heap, heap_clear, heap_offer, heap_take
from cython.cimports.oddsway._native import poll_interrupt

from oddsway._graph import group_by


def lightest_cycles(tails: Any, heads: Any, weights: Any, nodes: cython.int, budget: cython.longlong) -> Any:
    """For links that each lie on some cycle: its weight, and whether that is exact."""
    out_start: cython.int[::1]
    in_start: cython.int[::1]
    inward: cython.int[::1]
    out_start, outward = group_by(tails, nodes)
    in_start, inward = group_by(heads, nodes)
    tail_of: cython.const[cython.int][::1] = tails
    to: cython.int[::1] = heads[outward]
    length: cython.double[::1] = weights[outward]
    lightest: cython.double[::1] = weights.copy()
    exact: cython.uchar[::1] = np.zeros(len(tails), np.uint8)
    distance: cython.double[::1] = np.empty(nodes + 1)
    seen_from: cython.int[::1] = np.full(nodes, -1, np.int32)
    wanted_by: cython.int[::1] = np.full(nodes, -1, np.int32)
    memory: cython.int[:, ::1] = np.full((2, nodes + 1), -1, np.int32)
    heap = Heap(cython.address(memory[0, 0]), cython.address(memory[1, 0]), 0)
    keys: cython.p_double = cython.address(distance[0])
    share: cython.longlong = budget // max(np.count_nonzero(np.diff(in_start)), 1)
    work: cython.longlong = 0
    start: cython.int
    with cython.nogil:
        for start in range(nodes):
            missing: cython.int = 0
            for slot in range(in_start[start], in_start[start + 1]):
                missing += wanted_by[tail_of[inward[slot]]] != start
                wanted_by[tail_of[inward[slot]]] = start
            seen_from[start], distance[start] = start, 0
            heap_offer(cython.address(heap), keys, start)
            spent: cython.longlong = 0
            while heap.size and missing and spent <= share:
                node = heap_take(cython.address(heap), keys)
                missing -= wanted_by[node] == start
                spent += out_start[node + 1] - out_start[node]
                for slot in range(out_start[node], out_start[node + 1]):
                    if seen_from[to[slot]] != start or distance[node] + length[slot] < distance[to[slot]]:
                        seen_from[to[slot]], distance[to[slot]] = start, distance[node] + length[slot]
                        heap_offer(cython.address(heap), keys, to[slot])
            frontier: cython.double = distance[heap.nodes[0]] if heap.size else INFINITY
            for slot in range(in_start[start], in_start[start + 1]):
                link = inward[slot]
                exact[link] = seen_from[tail_of[link]] == start and distance[tail_of[link]] <= frontier
                lightest[link] += distance[tail_of[link]] if exact[link] else frontier
            heap_clear(cython.address(heap))
            work += spent
            if work > 1000000:
                work = 0
                poll_interrupt()
    return np.asarray(lightest), np.asarray(exact).view(bool)
