# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""Dijkstra's search along the streets, between places on edges.

A way's *effort* is its metres with steps counted twice. effort(v) = min over edges (u, v) of effort(u) + the edge's.
A search goes only as far as the target in hand needs, and is resumed for the next target of the same source. It
costs O(k log k) for the k nodes within that effort, whatever the size of the map.

A limit is on the metres of the way of least effort, and never changes which way that is. Once every node labelled
within the limit is settled, any way still to be found is past it.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.oddsway.base._heap import Heap, heap_offer, heap_take
from cython.cimports.oddsway.base._native import poll_interrupt

from oddsway.journeys.streets.graph import NO_WHEELCHAIR, STEPS

# ``node`` is the last one passed, or -1 for a way within one edge.
Way = cython.struct(effort=cython.double, metres=cython.double, node=cython.int)
Join = cython.struct(edge=cython.int, share=cython.double, metres=cython.double)

_STEPS = cython.declare(cython.int, STEPS)
_FIRST_ROOM = 4096
_SETTLED_BETWEEN_POLLS = cython.declare(cython.int, 1 << 20)


@cython.final
@cython.cclass
class StreetSearch:
    """Room for one search at a time. Labels are numbered from 1, in the order in which their nodes are met."""

    tails: cython.const[cython.int][::1]
    heads: cython.const[cython.int][::1]
    lengths: cython.const[cython.float][::1]
    flags: cython.const[cython.uchar][::1]
    first_at_node: cython.const[cython.int][::1]
    at_node: cython.const[cython.int][::1]
    part: cython.const[cython.int][::1]
    barred: cython.int

    label_of: cython.int[::1]
    label_count: cython.int
    label_node: cython.int[::1]
    by_edge: cython.int[::1]
    efforts: cython.double[::1]
    walked: cython.double[::1]
    heap_room: cython.int[:, ::1]
    heap: Heap
    until_poll: cython.int

    source: Join
    best: Way
    limit: cython.double
    last_within: cython.double  # the most effort of any label within the limit

    def __init__(self, graph: Any, index: Any, step_free: bool) -> None:
        self.tails, self.heads, self.lengths, self.flags = graph.tails, graph.heads, graph.metres, graph.flags
        self.first_at_node, self.at_node = index.first_at_node, index.at_node
        self.part = index.step_free_part if step_free else index.part
        self.barred = NO_WHEELCHAIR if step_free else 0
        self.label_of = np.zeros(self.part.shape[0], np.int32)  # only the pages that are touched take memory
        self.label_node, self.by_edge = self.heap_room = np.empty((2, 0), np.int32)
        self.efforts, self.walked = np.empty((2, 0))
        self.source.edge = -1
        self._make_room(_FIRST_ROOM)

    def ways_between(
        self,
        sources: Any,
        targets: Any,
        here: cython.const[cython.int][::1],
        there: cython.const[cython.int][::1],
        limit: cython.double,
    ) -> Any:
        """For pairs of ``Joins``, grouped by source: each way's effort and metres, infinite if past the limit."""
        source_edge: cython.const[cython.int][::1] = sources.edge
        source_share: cython.const[cython.double][::1] = sources.share
        source_metres: cython.const[cython.double][::1] = sources.metres
        target_edge: cython.const[cython.int][::1] = targets.edge
        target_share: cython.const[cython.double][::1] = targets.share
        target_metres: cython.const[cython.double][::1] = targets.metres
        found: cython.double[:, ::1] = np.full((2, here.shape[0]), np.inf)
        with cython.nogil:
            for pair in range(here.shape[0]):
                one, other = here[pair], there[pair]
                source = Join(source_edge[one], source_share[one], source_metres[one])
                target = Join(target_edge[other], target_share[other], target_metres[other])
                if self._finds(source, target, limit):
                    found[0, pair], found[1, pair] = self.best.effort, self.best.metres
        return np.asarray(found)

    def route(self, source: Join, target: Join) -> Any:
        """The way of least effort as its metres, its nodes, and its edges, which are one more; or None."""
        if not self._finds(source, target, INFINITY):
            return None
        nodes, edges = [], [target.edge]
        node: cython.int = self.best.node
        while node >= 0:
            edge = self.by_edge[self.label_of[node]]
            nodes.append(node)
            edges.append(edge if edge >= 0 else source.edge)
            node = self._other_end(edge, node) if edge >= 0 else -1
        return self.best.metres, nodes[::-1], edges[::-1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _finds(self, source: Join, target: Join, limit: cython.double) -> cython.int:
        """Whether there is a way within the limit. It is left in ``best``."""
        if min(source.edge, target.edge) < 0:
            return False
        if self.part[self.tails[source.edge]] != self.part[self.tails[target.edge]]:
            return False
        same: cython.bint = source.edge == self.source.edge and source.share == self.source.share
        if not (same and source.metres == self.source.metres and limit == self.limit):
            self._begin(source, limit)
        self.best = self._best_so_far(target)
        while self.heap.size and self.efforts[self.heap.nodes[0]] + target.metres < self.best.effort:
            if self.best.metres > limit and self.efforts[self.heap.nodes[0]] > self.last_within:
                break
            node = self._settle_next()
            if node == self.tails[target.edge] or node == self.heads[target.edge]:
                self.best = self._best_so_far(target)
        return self.best.effort < INFINITY and self.best.metres <= limit

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _best_so_far(self, target: Join) -> Way:
        edge = target.edge
        length: cython.double = self.lengths[edge]
        best = Way(INFINITY, INFINITY, -1)
        if edge == self.source.edge:
            along = abs(target.share - self.source.share) * length
            best = Way(self.source.metres + self._effort(edge, along), self.source.metres + along, -1)
        for side in range(2):
            node = self.heads[edge] if side else self.tails[edge]
            along = (1 - target.share if side else target.share) * length
            label = self.label_of[node]
            if label and self.efforts[label] + self._effort(edge, along) < best.effort:
                best = Way(self.efforts[label] + self._effort(edge, along), self.walked[label] + along, node)
        return Way(best.effort + target.metres, best.metres + target.metres, best.node)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _begin(self, source: Join, limit: cython.double) -> cython.int:
        for label in range(1, self.label_count + 1):
            self.label_of[self.label_node[label]] = 0
        self.label_count = self.heap.size = 0
        self.source, self.limit, self.last_within = source, limit, -1
        edge = source.edge
        for side in range(2):
            along: cython.double = (1 - source.share if side else source.share) * self.lengths[edge]
            node = self.heads[edge] if side else self.tails[edge]
            self._offer(node, source.metres + self._effort(edge, along), source.metres + along, -1)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _settle_next(self) -> cython.int:
        self.until_poll -= 1
        if self.until_poll < 0:
            self.until_poll = _SETTLED_BETWEEN_POLLS
            poll_interrupt()
        label = heap_take(cython.address(self.heap), cython.address(self.efforts[0]))
        node, effort, metres = self.label_node[label], self.efforts[label], self.walked[label]
        for entry in range(self.first_at_node[node], self.first_at_node[node + 1]):
            edge = self.at_node[entry]
            if not self.flags[edge] & self.barred:
                length: cython.double = self.lengths[edge]
                self._offer(self._other_end(edge, node), effort + self._effort(edge, length), metres + length, edge)
        return node

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _offer(self, node: cython.int, effort: cython.double, metres: cython.double, edge: cython.int) -> cython.int:
        label = self.label_of[node]
        if label and self.efforts[label] <= effort:
            return 0
        if not label:
            if self.label_count + 2 == self.efforts.shape[0]:  # the heap reads one slot past its end
                with cython.gil:
                    self._make_room(2 * self.efforts.shape[0])
            self.label_count += 1
            label = self.label_count
            self.label_of[node], self.heap.place[label] = label, -1
        self.label_node[label], self.by_edge[label] = node, edge
        self.efforts[label], self.walked[label] = effort, metres
        heap_offer(cython.address(self.heap), cython.address(self.efforts[0]), label)
        if metres <= self.limit:
            self.last_within = max(self.last_within, effort)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _effort(self, edge: cython.int, metres: cython.double) -> cython.double:
        return 2 * metres if self.flags[edge] & _STEPS else metres

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _other_end(self, edge: cython.int, node: cython.int) -> cython.int:
        return self.heads[edge] if self.tails[edge] == node else self.tails[edge]

    @cython.cfunc
    def _make_room(self, room: cython.int) -> cython.int:
        added = room - self.efforts.shape[0]
        self.label_node, self.by_edge = np.pad(self.label_node, (0, added)), np.pad(self.by_edge, (0, added))
        self.efforts, self.walked = np.pad(self.efforts, (0, added)), np.pad(self.walked, (0, added))
        self.heap_room = np.pad(self.heap_room, ((0, 0), (0, added)))
        self.heap.nodes, self.heap.place = cython.address(self.heap_room[0, 0]), cython.address(self.heap_room[1, 0])
        return 0
