# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, index, operator"
"""Builds what searches of a street graph need, in O(nodes + edges), and finds the edge nearest to a point.

The grid has cells of 0.001 degrees, hashed into buckets. An edge is cut into pieces of at most PIECE_METRES, and is
listed in the cell of each piece's middle. So an edge that comes within r metres of a point is listed in a cell
within r + PIECE_METRES / 2 of it. Cells that share a bucket only add candidates.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, M_PI, cos, floor, sqrt

PIECE_METRES = 100
_PIECE = cython.declare(cython.double, PIECE_METRES)
_CELL_E7 = cython.declare(cython.double, 1e4)
_CIRCLE_E7 = cython.declare(cython.double, 360e7)
_COLUMNS = cython.declare(cython.longlong, 360_000)
_METRES_AN_E7 = cython.declare(cython.double, 6_371_000 * M_PI / 180e7)
_FIRST_RADIUS = cython.declare(cython.double, 30)  # most points are this near a way, and need few cells read


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _root(parent: cython.p_int, node: cython.int) -> cython.int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


def connected_parts(graph: Any, barred: cython.int, least_metres: cython.double) -> Any:
    """For each node, the lowest node that edges without a ``barred`` flag join it to; -1 in too short a part."""
    tails: cython.const[cython.int][::1] = graph.tails
    heads: cython.const[cython.int][::1] = graph.heads
    metres: cython.const[cython.float][::1] = graph.metres
    flags: cython.const[cython.uchar][::1] = graph.flags
    part: cython.int[::1] = np.arange(len(graph.latitudes_e7), dtype=np.int32)
    length: cython.float[::1] = np.zeros(part.shape[0], np.float32)
    with cython.nogil:
        for edge in range(tails.shape[0]):
            if not flags[edge] & barred:
                one, other = _root(cython.address(part[0]), tails[edge]), _root(cython.address(part[0]), heads[edge])
                part[max(one, other)] = min(one, other)
        for node in range(part.shape[0]):
            part[node] = part[part[node]]  # a parent is lower than its child, so it already points to the root
        for edge in range(tails.shape[0]):
            if not flags[edge] & barred:
                length[part[tails[edge]]] += metres[edge]
        for node in range(part.shape[0]):
            if length[part[node]] < least_metres:
                part[node] = -1
    return np.asarray(part)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _east_of(longitude: cython.double, origin: cython.double) -> cython.double:
    """The shorter way round the Earth."""
    east = longitude - origin
    if east > _CIRCLE_E7 / 2:
        return east - _CIRCLE_E7
    if east < -_CIRCLE_E7 / 2:
        return east + _CIRCLE_E7
    return east


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _cell(e7: cython.double) -> cython.longlong:
    return cython.cast(cython.longlong, floor(e7 / _CELL_E7))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _bucket(row: cython.longlong, column: cython.longlong, buckets: cython.Py_ssize_t) -> cython.Py_ssize_t:
    """The cells of a row stay side by side, which suits the processor's cache. ``buckets`` is a power of two."""
    row_start: cython.longlong = ((row + _COLUMNS) * 1_327_217_885) >> 7
    return (row_start + (column + 2 * _COLUMNS) % _COLUMNS) & (buckets - 1)


def edges_in_buckets(graph: Any, buckets: cython.Py_ssize_t) -> tuple[Any, Any]:
    """``first, edges``, where the edges of bucket b are ``edges[first[b]:first[b + 1]]``."""
    latitudes: cython.const[cython.int][::1] = graph.latitudes_e7
    longitudes: cython.const[cython.int][::1] = graph.longitudes_e7
    tails: cython.const[cython.int][::1] = graph.tails
    heads: cython.const[cython.int][::1] = graph.heads
    metres: cython.const[cython.float][::1] = graph.metres
    first: cython.int[::1] = np.zeros(buckets + 2, np.int32)
    edges: cython.int[::1] = np.empty(0, np.int32)
    edge: cython.int
    piece: cython.int
    filling: cython.int
    for filling in range(2):  # the first pass counts
        with cython.nogil:
            for edge in range(tails.shape[0]):
                latitude: cython.double = latitudes[tails[edge]]
                longitude: cython.double = longitudes[tails[edge]]
                north, east = latitudes[heads[edge]] - latitude, _east_of(longitudes[heads[edge]], longitude)
                pieces: cython.int = 1 + cython.cast(cython.int, metres[edge] / _PIECE)
                for piece in range(pieces):
                    share: cython.double = (piece + 0.5) / pieces
                    bucket = _bucket(_cell(latitude + share * north), _cell(longitude + share * east), buckets)
                    if filling:
                        edges[first[bucket + 1]] = edge
                        first[bucket + 1] += 1
                    else:
                        first[bucket + 2] += 1
        if not filling:
            np.cumsum(first, out=np.asarray(first))
            edges = np.empty(first[buckets + 1], np.int32)
    return np.asarray(first)[: buckets + 1], np.asarray(edges)


def nearest_edges(
    graph: Any,
    first: cython.const[cython.int][::1],
    edges: cython.const[cython.int][::1],
    part: cython.const[cython.int][::1],
    barred: cython.int,
    point_latitudes: cython.const[cython.double][::1],
    point_longitudes: cython.const[cython.double][::1],
    reach: cython.double,
) -> tuple[Any, Any, Any]:
    """For each point, in degrees: the nearest edge in reach or -1, the share of it from its tail, and the metres to it.

    Barred edges and those of no part are passed over. Of equally near edges, the lowest is taken.
    """
    latitudes: cython.const[cython.int][::1] = graph.latitudes_e7
    longitudes: cython.const[cython.int][::1] = graph.longitudes_e7
    tails: cython.const[cython.int][::1] = graph.tails
    heads: cython.const[cython.int][::1] = graph.heads
    flags: cython.const[cython.uchar][::1] = graph.flags
    count = point_latitudes.shape[0]
    nearest: cython.int[::1] = np.full(count, -1, np.int32)
    shares: cython.double[::1] = np.zeros(count)
    metres: cython.double[::1] = np.zeros(count)
    share: cython.double
    row: cython.longlong
    column: cython.longlong
    with cython.nogil:
        for point in range(count):
            latitude, longitude = point_latitudes[point] * 1e7, point_longitudes[point] * 1e7
            if not (abs(latitude) <= _CIRCLE_E7 / 4 and abs(longitude) <= _CIRCLE_E7 / 2):
                continue
            narrowing = cos(point_latitudes[point] * M_PI / 180)
            least: cython.double = INFINITY
            radius = min(_FIRST_RADIUS, reach)
            while True:
                up = (radius + _PIECE / 2 + 1) / _METRES_AN_E7
                across = min(up / narrowing, _CIRCLE_E7 / 2)
                for row in range(_cell(latitude - up), _cell(latitude + up) + 1):
                    for column in range(_cell(longitude - across), _cell(longitude + across) + 1):
                        bucket = _bucket(row, column, first.shape[0] - 1)
                        for entry in range(first[bucket], first[bucket + 1]):
                            edge = edges[entry]
                            if flags[edge] & barred or part[tails[edge]] < 0:
                                continue
                            x = _east_of(longitudes[tails[edge]], longitude) * narrowing
                            y = latitudes[tails[edge]] - latitude
                            east = _east_of(longitudes[heads[edge]], longitudes[tails[edge]]) * narrowing
                            north = latitudes[heads[edge]] - latitude - y
                            squared = east * east + north * north
                            share = min(max(-(x * east + y * north) / squared, 0.0), 1.0) if squared > 0 else 0.0
                            x, y = x + share * east, y + share * north
                            apart = sqrt(x * x + y * y) * _METRES_AN_E7
                            if apart <= reach and (apart < least or (apart == least and edge < nearest[point])):
                                least = apart
                                nearest[point], shares[point], metres[point] = edge, share, apart
                if least <= radius or radius == reach:
                    break
                radius = min(least, reach)
    return np.asarray(nearest), np.asarray(shares), np.asarray(metres)
