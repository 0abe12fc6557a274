# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""Push-relabel methods: for a maximum flow, and with cost scaling for a cheapest one.

Maximum flow is Goldberg and Tarjan's first-in, first-out method with global relabelling, in O(nodes^3).

Cost scaling is theirs too (1990), with partial augmentations and global price updates (Goldberg, 1997 and 2008).
Invariant: ``cost + potential[tail] - potential[head] >= -epsilon`` on every residual arc. Epsilon is a power of two
that falls with each phase. Costs are multiplied by more than the number of nodes, so a flow is optimal at epsilon 1;
it usually is sooner, which finding exact potentials shows. O(nodes^2 * arcs * log(nodes * largest cost)) at worst.

Costs and potentials are 64-bit or 128-bit, as costs.py lays them out.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t
from cython.cimports.oddsway.base._native import poll_interrupt, wide
from cython.cimports.oddsway.flows._memory import address_of, kept

Cost = cython.fused_type(int64_t, wide)
# Each arc has a slot at its tail and another, its ``reverse``, at its head.
Slot = cython.struct(head=cython.int, reverse=cython.int, room=cython.longlong)

_BITS_A_PHASE = cython.declare(cython.int, 4)
_STEP_WORK = cython.declare(cython.int, 4)  # moving to a node takes as long as looking at this many arcs
_PATH_ARCS = cython.declare(cython.int, 4)
# The search for exact potentials may scan each arc this often, before another phase is run instead.
_PROOF_SCANS = cython.declare(cython.int, 8)
# Real costs have no least step, so that search starts when epsilon is this many bits below the largest cost.
_PROOF_BITS = cython.declare(cython.int, 20)


@cython.final
@cython.cclass
class PushRelabel:
    """A residual network, good for one solve."""

    nodes: cython.int
    starts: cython.p_int
    slots: cython.pointer[Slot]
    excess: cython.p_longlong
    current: cython.p_int
    rank: cython.p_int
    # A circular queue of the nodes with an excess, with room for nodes + 1.
    queue: cython.p_int
    front: cython.int
    back: cython.int
    queued: cython.p_int
    # Doubly linked lists of the nodes of each rank.
    buckets: cython.p_int
    bucket_count: cython.int
    after: cython.p_int
    before: cython.p_int
    work = cython.declare(cython.longlong, visibility="readonly")
    # Epsilon is 2**bits, and costs are multiplied by 2**unit_bits. From ``proof_bits`` down, a phase may be the last.
    bits: cython.int
    unit_bits: cython.int
    proof_bits: cython.int
    relabels: cython.int
    owned: list  # type: ignore[type-arg]
    slot_of: cython.int[::1]
    cost: object
    excesses = cython.declare(object, visibility="readonly")

    def __init__(self, problem: Any) -> None:
        nodes, arcs = len(problem.supply), len(problem.tails)
        self.owned, self.excesses, self.slot_of = [], problem.supply.copy(), np.empty(arcs, np.int32)
        self.nodes = nodes
        self.slots = cython.cast(cython.pointer[Slot], kept(self.owned, np.empty((2 * arcs, 2), np.int64)))
        self.excess = cython.cast(cython.p_longlong, kept(self.owned, self.excesses))
        self.starts, self.current, self.rank = self._ints(nodes + 1), self._ints(nodes), self._ints(nodes)
        self.queue, self.queued = self._ints(nodes + 1), self._ints(nodes)
        self.after, self.before = self._ints(nodes), self._ints(nodes)
        tail: cython.const[cython.int][::1] = problem.tails
        head: cython.const[cython.int][::1] = problem.heads
        room: cython.const[cython.longlong][::1] = problem.capacity
        with cython.nogil:
            for arc in range(tail.shape[0]):
                self.starts[tail[arc] + 1] += 1
                self.starts[head[arc] + 1] += 1
            for node in range(self.nodes):
                self.starts[node + 1] += self.starts[node]
                self.current[node] = self.starts[node]
            for arc in range(tail.shape[0]):
                forwards = self.current[tail[arc]]
                self.current[tail[arc]] += 1
                backwards = self.current[head[arc]]
                self.current[head[arc]] += 1
                self.slots[forwards] = Slot(head[arc], backwards, room[arc])
                self.slots[backwards] = Slot(tail[arc], forwards, 0)
                self.slot_of[arc] = forwards

    @cython.cfunc
    def _ints(self, count: Any) -> cython.p_int:
        return cython.cast(cython.p_int, kept(self.owned, np.zeros(count, np.int32)))

    def flow(self) -> Any:
        flow: cython.longlong[::1] = np.empty(self.slot_of.shape[0], np.int64)
        for arc in range(flow.shape[0]):
            flow[arc] = self.slots[self.slots[self.slot_of[arc]].reverse].room
        return np.asarray(flow)

    def send_most(self) -> None:
        """Move as much excess to the deficits as can go. What cannot is left wherever it has got to."""
        with cython.nogil:
            while not _send_some(self):
                poll_interrupt()

    def send_some(self) -> bool:
        """A few scans' worth of ``send_most``. True once that is complete."""
        return _send_some(self)

    def set_costs(self, cost: Any, cost_bits: cython.int) -> None:
        """Prepare for ``advance``, once the supplies have been met. No cost exceeds ``2**cost_bits`` in size."""
        self.bucket_count = min(self.nodes << _BITS_A_PHASE, 1 << 24)
        self.buckets = cython.cast(cython.p_int, kept(self.owned, np.full(self.bucket_count, -1, np.int32)))
        self.unit_bits = int(self.nodes + 1).bit_length()
        self.bits, self.proof_bits = cost_bits + self.unit_bits, self.unit_bits + max(cost_bits - _PROOF_BITS, 0)
        # The slots' costs, the nodes' potentials, and then their exact potentials.
        self.cost = np.zeros((2 * len(cost) + 2 * self.nodes, *cost.shape[1:]), np.int64)
        scaled, given = address_of(self.cost), address_of(cost)
        if cost.ndim == 2:
            _scale[wide](self, cython.cast(cython.pointer[wide], scaled), given)
        else:
            _scale[int64_t](self, cython.cast(cython.pointer[int64_t], scaled), given)

    def advance(self, budget: cython.longlong) -> str:
        """Raises OverflowError if the potentials grow too large to hold."""
        cost = address_of(self.cost)
        if self.cost.ndim == 2:
            optimal = _advance[wide](self, cython.cast(cython.pointer[wide], cost), self.work + budget)
        else:
            optimal = _advance[int64_t](self, cython.cast(cython.pointer[int64_t], cost), self.work + budget)
        return "optimal" if optimal else "unfinished"

    def potentials(self) -> Any:
        return self.cost[self.cost.shape[0] - self.nodes :].copy()


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _enqueue(graph: PushRelabel, node: cython.int) -> cython.void:
    if graph.excess[node] > 0 and not graph.queued[node]:
        graph.queued[node] = True
        graph.queue[graph.back] = node
        graph.back = graph.back + 1 if graph.back < graph.nodes else 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _dequeue(graph: PushRelabel) -> cython.int:
    node = graph.queue[graph.front]
    graph.queued[node] = False
    graph.front = graph.front + 1 if graph.front < graph.nodes else 0
    return node


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _push(graph: PushRelabel, tail: cython.int, slot: cython.int, amount: cython.longlong) -> cython.void:
    arc: cython.pointer[Slot] = graph.slots + slot
    arc.room -= amount
    graph.slots[arc.reverse].room += amount
    graph.excess[tail] -= amount
    graph.excess[arc.head] += amount


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _send_some(graph: PushRelabel) -> cython.bint:
    """One global relabelling, and pushes until another is due. True once no more can be sent.

    A node's rank is at most its distance to a deficit, in arcs; a rank of ``nodes`` means that it reaches none.
    """
    slots: cython.pointer[Slot] = graph.slots
    rank: cython.p_int = graph.rank
    work: cython.longlong = 0
    between: cython.longlong = 4 * cython.cast(cython.longlong, graph.nodes) + graph.starts[graph.nodes]
    _relabel_globally(graph)
    while graph.front != graph.back and work <= between:
        node = _dequeue(graph)
        end = graph.starts[node + 1]
        while graph.excess[node] > 0 and rank[node] < graph.nodes:
            slot = graph.current[node]
            while slot < end and not (slots[slot].room and rank[slots[slot].head] < rank[node]):
                slot += 1
            work += 4
            if slot < end:
                graph.current[node] = slot
                _push(graph, node, slot, min(graph.excess[node], slots[slot].room))
                _enqueue(graph, slots[slot].head)
                continue
            lowest: cython.int = graph.nodes - 1
            for slot in range(graph.starts[node], end):
                if slots[slot].room and slots[slot].head != node:
                    lowest = min(lowest, rank[slots[slot].head])
            rank[node], graph.current[node] = lowest + 1, graph.starts[node]
            work += end - graph.starts[node]
    graph.work += between + work
    return graph.front == graph.back


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _relabel_globally(graph: PushRelabel) -> cython.void:
    """Breadth-first search back from the deficits. The farthest excess is queued first, to gather the rest."""
    found: cython.p_int = graph.after
    count: cython.int = 0
    for node in range(graph.nodes):
        graph.rank[node], graph.current[node], graph.queued[node] = graph.nodes, graph.starts[node], False
        if graph.excess[node] < 0:
            graph.rank[node], found[count] = 0, node
            count += 1
    index: cython.int = 0
    while index < count:
        node = found[index]
        index += 1
        for slot in range(graph.starts[node], graph.starts[node + 1]):
            tail = graph.slots[slot].head
            if graph.rank[tail] == graph.nodes and graph.slots[graph.slots[slot].reverse].room:
                graph.rank[tail], found[count] = graph.rank[node] + 1, tail
                count += 1
    graph.front = graph.back = 0
    for index in range(count - 1, -1, -1):
        _enqueue(graph, found[index])


@cython.cfunc
def _scale(graph: PushRelabel, cost: cython.pointer[Cost], given: cython.p_void) -> cython.void:
    arc_cost: cython.pointer[Cost] = cython.cast(cython.typeof(cost), given)
    unit: Cost = 1
    unit <<= graph.unit_bits
    for arc in range(graph.slot_of.shape[0]):
        cost[graph.slot_of[arc]] = arc_cost[arc] * unit
        cost[graph.slots[graph.slot_of[arc]].reverse] = -arc_cost[arc] * unit


@cython.cfunc
def _advance(graph: PushRelabel, cost: cython.pointer[Cost], stop: cython.longlong) -> cython.bint:
    """Run phases until the work reaches ``stop``. True once optimal. Between phases the queue is empty."""
    potential: cython.pointer[Cost] = cost + graph.starts[graph.nodes]
    exact: cython.pointer[Cost] = potential + graph.nodes
    unit: Cost = 1
    unit <<= graph.unit_bits
    with cython.nogil:
        while graph.work < stop:
            if graph.front == graph.back:
                graph.bits = max(graph.bits - _BITS_A_PHASE, 0)
                _fill_admissible[Cost](graph, cost, potential)
            if not _refine[Cost](graph, cost, potential, stop):
                raise OverflowError
            if graph.front == graph.back and graph.bits < graph.proof_bits:
                for node in range(graph.nodes):
                    exact[node] = (potential[node] >> graph.unit_bits) * unit
                if _correct_labels[Cost](graph, cost, exact, _PROOF_SCANS + (0 if graph.bits else graph.nodes)):
                    for node in range(graph.nodes):
                        exact[node] >>= graph.unit_bits
                    return True
                if not graph.bits:
                    raise OverflowError
    return False


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _fill_admissible(graph: PushRelabel, cost: cython.pointer[Cost], potential: cython.pointer[Cost]) -> cython.void:
    """Begin a phase. An arc is admissible if it has room and a negative reduced cost."""
    slots: cython.pointer[Slot] = graph.slots
    for node in range(graph.nodes):
        for slot in range(graph.starts[node], graph.starts[node + 1]):
            if slots[slot].room and cost[slot] + potential[node] < potential[slots[slot].head]:
                _push(graph, node, slot, slots[slot].room)
    for node in range(graph.nodes):
        graph.current[node] = graph.starts[node]
        _enqueue(graph, node)
    graph.relabels = 0
    graph.work += graph.starts[graph.nodes] + graph.nodes


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _refine(
    graph: PushRelabel, cost: cython.pointer[Cost], potential: cython.pointer[Cost], stop: cython.longlong
) -> cython.bint:
    """Move excess along admissible arcs until there is none, or the work reaches ``stop``. False on overflow."""
    slots: cython.pointer[Slot] = graph.slots
    epsilon: Cost = 1
    floor: Cost = -(epsilon << (8 * cython.sizeof(cost[0]) - 3))
    epsilon <<= graph.bits
    path = cython.declare(cython.int[8])
    visited = cython.declare(cython.int[8])
    while graph.front != graph.back and graph.work < stop:
        start = graph.queue[graph.front]
        if graph.excess[start] <= 0:
            _dequeue(graph)
            continue
        length: cython.int = 0
        tip = visited[0] = start
        while length < _PATH_ARCS and graph.excess[tip] >= 0:
            here: Cost = potential[tip]
            highest: Cost = 2 * floor
            slot, end = graph.current[tip], graph.starts[tip + 1]
            while slot < end:
                level: Cost = _level[Cost](slots + slot, cost[slot], potential, 2 * floor)
                if level > here:
                    break
                highest = max(highest, level)
                slot += 1
            graph.work += slot - graph.current[tip] + _STEP_WORK
            if slot < end:
                graph.current[tip] = path[length] = slot
                length += 1
                tip = visited[length] = slots[slot].head
                continue
            for slot in range(graph.starts[tip], graph.current[tip]):
                highest = max(highest, _level[Cost](slots + slot, cost[slot], potential, 2 * floor))
            graph.work += graph.current[tip] - graph.starts[tip]
            if length:
                length -= 1
                highest = max(highest, potential[visited[length]] + cost[path[length]])
            if highest < floor:
                return 0
            potential[tip], graph.current[tip] = highest - epsilon, graph.starts[tip]
            graph.relabels += 1
            tip = visited[length]
        for step in range(length):
            _push(graph, visited[step], path[step], min(graph.excess[visited[step]], slots[path[step]].room))
            _enqueue(graph, visited[step])
        _enqueue(graph, tip)
        if graph.relabels > graph.nodes:
            graph.relabels = 0
            if _update_prices[Cost](graph, cost, potential, graph.bits) < floor:
                return 0
    return 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _level(slot: cython.pointer[Slot], cost: Cost, potential: cython.pointer[Cost], if_full: Cost) -> Cost:
    """The tail's potential below which the arc is admissible. A branch on its room would often be mispredicted."""
    has_room: Cost = -cython.cast(cython.int, slot.room != 0)
    return ((potential[slot.head] - cost) & has_room) | (if_full & ~has_room)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _set_rank(graph: PushRelabel, node: cython.int, rank: cython.int) -> cython.void:
    """Move a node to the bucket of this rank. A rank of ``bucket_count`` has no bucket."""
    if graph.rank[node] < graph.bucket_count:
        after, before = graph.after[node], graph.before[node]
        if before < 0:
            graph.buckets[graph.rank[node]] = after
        else:
            graph.after[before] = after
        if after >= 0:
            graph.before[after] = before
    first = graph.buckets[rank]
    graph.rank[node], graph.after[node], graph.before[node], graph.buckets[rank] = rank, first, -1, node
    if first >= 0:
        graph.before[first] = node


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _update_prices(
    graph: PushRelabel, cost: cython.pointer[Cost], potential: cython.pointer[Cost], bits: cython.int
) -> Cost:
    """Lower each potential by its distance to a deficit in epsilons (Dial's algorithm). Returns the lowest."""
    slots: cython.pointer[Slot] = graph.slots
    unreached: cython.int = 0
    for node in range(graph.nodes):
        graph.rank[node] = graph.bucket_count
        unreached += graph.excess[node] > 0
        if graph.excess[node] < 0:
            _set_rank(graph, node, 0)
    radius: cython.int = 0
    while unreached and radius < graph.bucket_count:
        node = graph.buckets[radius]
        if node < 0:
            radius += 1
            continue
        graph.buckets[radius] = graph.after[node]
        if graph.after[node] >= 0:
            graph.before[graph.after[node]] = -1
        unreached -= graph.excess[node] > 0
        graph.work += 2 * (graph.starts[node + 1] - graph.starts[node]) + _STEP_WORK
        for slot in range(graph.starts[node], graph.starts[node + 1]):
            tail = slots[slot].head
            if graph.rank[tail] > radius and slots[slots[slot].reverse].room:
                steps: Cost = ((potential[tail] - cost[slot] - potential[node]) >> bits) + 1
                if steps < graph.rank[tail] - radius:
                    _set_rank(graph, tail, radius + cython.cast(cython.int, steps))
    lowest: Cost = 0
    for node in range(graph.nodes):
        if graph.rank[node] < graph.bucket_count:
            graph.buckets[graph.rank[node]] = -1
        steps = min(graph.rank[node], radius)
        potential[node] -= steps << bits
        lowest = min(lowest, potential[node])
        graph.current[node] = graph.starts[node]
    return lowest


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _correct_labels(
    graph: PushRelabel, cost: cython.pointer[Cost], potential: cython.pointer[Cost], scans: cython.longlong
) -> cython.int:
    """Lower potentials until no reduced cost is negative (Goldberg and Radzik, 1993); 0 if that takes too long.

    Each pass orders the nodes that arcs of reduced cost <= 0 reach from a changed node, and scans them in that order.
    """
    slots: cython.pointer[Slot] = graph.slots
    stack, finished, changed, seen_in = graph.after, graph.before, graph.queued, graph.rank
    stop: cython.longlong = graph.work + 2 * scans * (graph.starts[graph.nodes] + graph.nodes)
    for node in range(graph.nodes):
        changed[node], seen_in[node] = True, 0
    passes: cython.int = 0
    count: cython.int = 1
    while count and graph.work <= stop:
        passes += 1
        count = 0
        graph.work += graph.nodes >> 2
        for root in range(graph.nodes):
            if not changed[root] or seen_in[root] == passes:
                continue
            top: cython.int = 0
            stack[0], seen_in[root], graph.current[root] = root, passes, graph.starts[root]
            while top >= 0:
                node = stack[top]
                slot = graph.current[node]
                if slot == graph.starts[node + 1]:
                    graph.work += 2 * (slot - graph.starts[node] + 1)
                    finished[count] = node
                    count += 1
                    top -= 1
                    continue
                graph.current[node] += 1
                head = slots[slot].head
                if slots[slot].room and seen_in[head] != passes and cost[slot] + potential[node] <= potential[head]:
                    top += 1
                    stack[top], seen_in[head], graph.current[head] = head, passes, graph.starts[head]
        for index in range(count - 1, -1, -1):
            node = finished[index]
            if changed[node]:
                changed[node] = False
                for slot in range(graph.starts[node], graph.starts[node + 1]):
                    head = slots[slot].head
                    if slots[slot].room and cost[slot] + potential[node] < potential[head]:
                        potential[head], changed[head] = cost[slot] + potential[node], True
        poll_interrupt()
    for node in range(graph.nodes):
        graph.queued[node] = False
    return count == 0
