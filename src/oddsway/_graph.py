# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""Linear-time walks over links given as arrays of tails and heads."""

from collections import namedtuple
from typing import Any

import cython
import numpy as np

from oddsway._sort import gathered

Walk = namedtuple("Walk", ["finished", "closing_link", "root_of"])


def group_by(keys: cython.const[cython.int][::1], groups: cython.int) -> tuple[Any, Any]:
    """``starts, rows``, where the rows with key k are ``rows[starts[k]:starts[k + 1]]``, in order."""
    starts: cython.int[::1] = np.zeros(groups + 2, np.int32)
    rows: cython.int[::1] = np.empty(keys.shape[0], np.int32)
    row: cython.int
    with cython.nogil:
        for row in range(keys.shape[0]):
            starts[keys[row] + 2] += 1
        for row in range(groups):
            starts[row + 2] += starts[row + 1]
        for row in range(keys.shape[0]):
            rows[starts[keys[row] + 1]] = row
            starts[keys[row] + 1] += 1
    return np.asarray(starts)[: groups + 1], np.asarray(rows)


def depth_first(tails: Any, heads: Any, nodes: cython.int, roots: Any = None) -> Any:
    """The nodes reached from the roots (all, by default) in the order that the search finishes them.

    Also a link that closes a cycle, or -1 (then every head comes before its tail), and the root from
    which each node was reached, or -1.
    """
    grouped, links = group_by(tails, nodes)
    starts: cython.int[::1] = grouped
    to: cython.int[::1] = gathered(heads, links)
    seeds: cython.const[cython.int][::1] = np.arange(nodes, dtype=np.int32) if roots is None else roots
    next_link: cython.int[::1] = grouped.copy()
    stack: cython.int[::1] = np.empty(nodes, np.int32)
    finished: cython.int[::1] = np.empty(nodes, np.int32)
    root_of: cython.int[::1] = np.full(nodes, -1, np.int32)
    state: cython.uchar[::1] = np.zeros(nodes, np.uint8)  # 0 unseen, 1 on the stack, 2 finished
    count: cython.int = 0
    closing: cython.int = -1
    seed: cython.int
    with cython.nogil:
        for seed in range(seeds.shape[0]):
            if state[seeds[seed]]:
                continue
            top: cython.int = 0
            stack[0] = seeds[seed]
            state[stack[0]] = 1
            while top >= 0:
                node = stack[top]
                link = next_link[node]
                while link < starts[node + 1] and state[to[link]]:
                    if closing < 0 and state[to[link]] == 1:
                        closing = link
                    link += 1
                if link < starts[node + 1]:
                    next_link[node] = link + 1
                    top += 1
                    stack[top] = to[link]
                    state[to[link]] = 1
                else:
                    state[node] = 2
                    root_of[node] = stack[0]
                    finished[count] = node
                    count += 1
                    top -= 1
    return Walk(np.asarray(finished)[:count], int(links[closing]) if closing >= 0 else -1, np.asarray(root_of))


def reachable(tails: Any, heads: Any, nodes: cython.int, roots: Any) -> Any:
    """A flag for each node that some root leads to, the roots included."""
    return depth_first(tails, heads, nodes, np.ascontiguousarray(roots, np.int32)).root_of >= 0


def strong_components(tails: Any, heads: Any, nodes: cython.int) -> Any:
    """For each node, one node that stands for its strong component (Kosaraju)."""
    return depth_first(heads, tails, nodes, depth_first(tails, heads, nodes).finished[::-1].copy()).root_of
