"""What searches need beside the street graph. It is stored with the graph, since a region's takes seconds to build."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oddsway.base import limits
from oddsway.base._graph import group_by
from oddsway.base.arrays import Floats, Ints
from oddsway.journeys.streets._index import PIECE_METRES, connected_parts, edges_in_buckets, nearest_edges
from oddsway.journeys.streets.columns import Int32s, are_firsts, are_indexes
from oddsway.journeys.streets.graph import NO_WHEELCHAIR, StreetGraph

OFF_THE_MAP_METRES = 300
"""A point that is farther than this from every way is off the map."""
_ISLAND_METRES = 300  # a connected part with less way than this, such as a lone platform, is not joined to
_MOST_KILOMETRES = 10_000_000
_PIECES_A_BUCKET = 4


class Joins(NamedTuple):
    """Where each of some points meets the streets."""

    edge: Ints
    """NONE if the point is off the map."""
    share: Floats
    """How far along the edge, from 0 at its tail to 1 at its head."""
    metres: Floats
    """The straight step from the point to there."""


@dataclass(frozen=True, eq=False)
class StreetIndex:
    first_at_node: Int32s
    """The edges that meet node n are ``at_node[first_at_node[n]:first_at_node[n + 1]]``."""
    at_node: Int32s
    part: Int32s
    """A number shared by the nodes that edges join; NONE on an island."""
    step_free_part: Int32s
    """The same, by the edges that a wheelchair can use."""
    first_in_bucket: Int32s
    """With ``in_bucket``, the edges in each bucket of a grid."""
    in_bucket: Int32s

    @classmethod
    def of(cls, graph: StreetGraph) -> "StreetIndex":
        """O(nodes + edges + the length of the ways)."""
        metres = int(graph.metres.sum(dtype=np.float64))
        limits.check(metres // 1000, _MOST_KILOMETRES, "the street map", "kilometres of ways")
        buckets = 1 << ((len(graph.tails) + metres // PIECE_METRES) // _PIECES_A_BUCKET).bit_length()
        first_at_node, at_node = group_by(np.column_stack([graph.tails, graph.heads]).ravel(), len(graph.latitudes_e7))
        at_node //= 2  # from an end to its edge
        return cls(
            first_at_node,
            at_node,
            connected_parts(graph, 0, _ISLAND_METRES),
            connected_parts(graph, NO_WHEELCHAIR, _ISLAND_METRES),
            *edges_in_buckets(graph, buckets),
        )

    def is_sound(self, graph: StreetGraph) -> bool:
        """Whether the kernels stay within their arrays, given a sound graph."""
        nodes, edges, buckets = len(graph.latitudes_e7), len(graph.tails), len(self.first_in_bucket) - 1
        return (
            len(self.first_at_node) - 1 == len(self.part) == len(self.step_free_part) == nodes
            and buckets.bit_count() == 1
            and are_firsts(self.first_at_node, len(self.at_node))
            and are_firsts(self.first_in_bucket, len(self.in_bucket))
            and all(are_indexes(listed, edges) for listed in (self.at_node, self.in_bucket))
        )

    def join(
        self,
        graph: StreetGraph,
        latitudes: Floats,
        longitudes: Floats,
        *,
        step_free: bool = False,
        most_metres: float = OFF_THE_MAP_METRES,
    ) -> Joins:
        """Each point's nearest place on a way that is on no island. Takes time linear in the edges near it."""
        part, barred = (self.step_free_part, NO_WHEELCHAIR) if step_free else (self.part, 0)
        degrees = np.ascontiguousarray(latitudes, float), np.ascontiguousarray(longitudes, float)
        grid = self.first_in_bucket, self.in_bucket
        return Joins(*nearest_edges(graph, *grid, part, barred, *degrees, most_metres))
