# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""One round of Howard's policy iteration, at a fixed ratio: find a cycle that beats it, or prove none does.

With ``weight = value - ratio * time``, a better cycle is one of positive weight. Each node has a policy,
the link it prefers, and a label, the heaviest walk known from it (at least 0, as a walk may stop):

    label[node] = max(0, weight[link] + label[head[link]] over its links)

Sweeps over the links alternate with passes along the policy, which carry gains down whole paths and expose
cycles. Labels only rise, so with exact numbers either the policy closes a positive cycle or, within
``nodes`` sweeps, nothing changes and the labels are the proof. A sweep costs O(links); a few is usual.

The same code runs on doubles (a fast guess), 64-bit integers, and Python's unbounded integers.
"""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.oddsway._native import poll_interrupt

Number = cython.fused_type(cython.double, cython.longlong, object)


def better_cycle(
    starts: cython.const[cython.int][::1],
    heads: cython.const[cython.int][::1],
    weights: Number[::1],
    labels: Number[::1],
    policy: cython.int[::1],
    origin: cython.const[cython.int][::1],
    values: cython.const[cython.double][::1],
    times: cython.const[cython.double][::1],
    most_sweeps: cython.longlong,
) -> list[int]:
    """The links of the best positive cycle in the policy; empty if there is none, or after ``most_sweeps``.

    Links are grouped by tail. ``labels`` start at zero. ``values[origin[link]]`` and the same of
    ``times`` only rank the cycles.
    """
    nodes: cython.int = policy.shape[0]
    visited_from: cython.int[::1] = np.empty(nodes, np.int32)
    path: cython.int[::1] = np.empty(nodes, np.int32)
    # The policy's heads and weights by node, where following them stays within the cache.
    onward: cython.int[::1] = np.empty(nodes, np.int32)
    step: Number[::1] = np.array(labels)
    found: cython.int = -1
    best_ratio: cython.double = -INFINITY
    changed: cython.bint = True
    sweeps: cython.longlong = 0
    work: cython.longlong = 0
    node: cython.int
    link: cython.int
    total: Number
    gain: Number
    with cython.nogil(Number is not object):
        for node in range(nodes):
            onward[node] = -1
            if policy[node] >= 0:
                onward[node], step[node] = heads[policy[node]], weights[policy[node]]
        while changed and sweeps < most_sweeps:
            visited_from[:] = -1
            for first in range(nodes):
                length: cython.int = 0
                node = first
                while visited_from[node] < 0 and onward[node] >= 0:
                    visited_from[node] = first
                    path[length] = node
                    length += 1
                    node = onward[node]
                on_cycle: cython.bint = visited_from[node] == first
                total = 0
                value: cython.double = 0
                time: cython.double = 0
                for index in range(length - 1, -1, -1):
                    gain = step[path[index]] + labels[onward[path[index]]]
                    if gain > labels[path[index]]:
                        labels[path[index]] = gain
                    if on_cycle:
                        link = origin[policy[path[index]]]
                        total, value, time = (
                            total + step[path[index]],
                            value + values[link],
                            time + times[link],
                        )
                        on_cycle = path[index] != node
                if total > 0 and (found < 0 or time == 0 or value > best_ratio * time):
                    found, best_ratio = node, value / time if time else INFINITY
            if found >= 0:
                break

            # Nodes are numbered heads first, which suits most links; every other sweep suits the rest.
            changed = False
            for index in range(nodes):
                node = nodes - 1 - index if sweeps & 1 else index
                if policy[node] < 0:
                    continue
                chosen = policy[node]
                total = step[node] + labels[onward[node]]
                for link in range(starts[node], starts[node + 1]):
                    gain = weights[link] + labels[heads[link]]
                    if gain > total:
                        total, chosen = gain, link
                policy[node], onward[node], step[node] = chosen, heads[chosen], weights[chosen]
                if total > labels[node]:
                    labels[node] = total
                    changed = True
            sweeps += 1
            work += nodes + heads.shape[0]
            if work > 500000:
                work = 0
                poll_interrupt()
    if found < 0:
        return []
    cycle = [policy[found]]
    node = heads[policy[found]]
    while node != found:
        cycle.append(policy[node])
        node = heads[policy[node]]
    return cycle
