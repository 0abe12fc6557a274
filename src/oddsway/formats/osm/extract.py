"""The elements of a file that lie near the stops, with ids turned into indexes.

The file is gone through for its nodes, its relations, its ways, and then the far nodes of near ways. So its elements
may be in any order, and the memory needed depends on what is kept, not on the size of the file.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oddsway.base import limits
from oddsway.base.arrays import NONE, Flags, Ints, distinct, group_heads, int32s, positions, positions_unsorted, ranges
from oddsway.base.errors import InputError
from oddsway.formats.osm.elements import ExtractFile, Tags, Words, end_to_end
from oddsway.formats.osm.rings import joined_rings
from oddsway.formats.osm.surroundings import Surroundings
from oddsway.journeys.streets.columns import E7


class Lists(NamedTuple):
    """List k is ``items[firsts[k]:firsts[k + 1]]``."""

    firsts: Ints
    items: Ints

    @classmethod
    def of(cls, counts: Ints, items: Ints) -> "Lists":
        return cls(np.append(0, np.cumsum(counts)), items)

    @property
    def counts(self) -> Ints:
        return np.diff(self.firsts)

    def at(self, index: int) -> Ints:
        return self.items[self.firsts[index] : self.firsts[index + 1]]

    def owners(self, rows: Ints) -> Ints:
        """The list that holds each of these rows of ``items``."""
        return np.searchsorted(self.firsts, rows, "right") - 1

    def where(self, wanted: Flags) -> "Lists":
        """The wanted lists."""
        return Lists.of(self.counts[wanted], self.items[np.repeat(wanted, self.counts)])

    def holding(self, marked: Flags) -> Flags:
        """Which lists hold a marked item."""
        return np.diff(np.searchsorted(np.flatnonzero(marked), self.firsts)) > 0

    def without(self, marked: Flags) -> "Lists":
        """The same lists, less the marked items."""
        return Lists(self.firsts - np.searchsorted(np.flatnonzero(marked), self.firsts), self.items[~marked])


@dataclass(frozen=True, eq=False)
class Extract:
    latitudes_e7: Ints
    """Of each node."""
    longitudes_e7: Ints
    tagged_nodes: Ints
    node_tags: Tags
    """Of the tagged nodes, in that order."""
    lines: Lists
    """The nodes of each way, and then of each ring of each multipolygon; NONE for a node that the file lacks."""
    shapes: Ints
    """For each line, in rising order, its shape: a way, or a multipolygon."""
    tags: Tags
    """Of the shapes."""
    is_closed: Flags
    """Which shapes end where they begin."""
    is_multipolygon: Flags

    def lines_of(self, wanted: Flags) -> tuple[Lists, Ints]:
        """The lines of the wanted shapes, and the shape of each."""
        is_wanted = wanted[self.shapes]
        return self.lines.where(is_wanted), self.shapes[is_wanted]


class _NodePositions(NamedTuple):
    ids: Ints
    """Sorted and distinct."""
    latitudes_e7: Ints
    longitudes_e7: Ints

    @classmethod
    def joined(cls, parts: list[tuple[Ints, Ints, Ints]]) -> "_NodePositions":
        ids = end_to_end([part[0] for part in parts], np.int64)
        latitudes, longitudes = (end_to_end([part[column] for part in parts], np.int32) for column in (1, 2))
        if (ids[1:] > ids[:-1]).all():
            return cls(ids, latitudes, longitudes)
        order = np.argsort(ids, kind="stable")
        order = order[group_heads(ids[order])]
        return cls(ids[order], latitudes[order], longitudes[order])


class _Ways(NamedTuple):
    ids: Ints
    nodes: Lists
    """Indexes of near nodes, or NONE."""
    other_ids: Ints
    """The id that each NONE stands for."""
    tags: Tags
    is_near: Flags
    is_closed: Flags


def read_extract(file: ExtractFile, source: str, surroundings: Surroundings) -> Extract:
    words = Words()
    near, tagged, node_tags, has_far_nodes = _near_nodes(file, source, surroundings, words)
    members, relation_tags = _multipolygons(file, words)
    ways = _ways(file, source, near.ids, distinct(members.items), words)

    members = Lists(members.firsts, positions_unsorted(ways.ids, members.items))
    members = members.without(members.items == NONE)
    relations = np.flatnonzero(members.holding(ways.is_near[members.items]))
    is_needed = ways.is_near.copy()
    is_needed[members.items[ranges(members.firsts[relations], members.counts[relations])]] = True

    latitudes, longitudes = near.latitudes_e7, near.longitudes_e7
    if has_far_nodes:
        gaps = np.flatnonzero(ways.nodes.items == NONE)
        needed = is_needed[ways.nodes.owners(gaps)]
        far = _nodes_with_ids(file, distinct(ways.other_ids[needed]))
        found = positions(far.ids, ways.other_ids)
        ways.nodes.items[gaps] = np.where(found == NONE, NONE, found + len(near.ids))
        latitudes, longitudes = np.append(latitudes, far.latitudes_e7), np.append(longitudes, far.longitudes_e7)

    rings = [
        joined_rings([ways.nodes.at(way) for way in members.at(each)], latitudes, longitudes)
        for each in relations.tolist()
    ]
    all_rings = [ring for own in rings for ring in own]
    kept = np.flatnonzero(ways.is_near)
    lines = ways.nodes.where(ways.is_near)
    counts = np.append(lines.counts, int32s([len(ring) for ring in all_rings]))
    ring_shapes = np.repeat(len(kept) + np.arange(len(rings)), int32s([len(own) for own in rings]))
    return Extract(
        latitudes,
        longitudes,
        tagged,
        node_tags,
        Lists.of(counts, end_to_end([lines.items, *all_rings], np.int32)),
        int32s(np.append(np.arange(len(kept)), ring_shapes)),
        Tags.joined([ways.tags.of(kept), relation_tags.of(relations)], words),
        np.append(ways.is_closed[kept], np.ones(len(rings), bool)),
        np.arange(len(kept) + len(rings)) >= len(kept),
    )


def _near_nodes(
    file: ExtractFile, source: str, surroundings: Surroundings, words: Words
) -> tuple[_NodePositions, Ints, Tags, bool]:
    """The near nodes, those of them that have tags, their tags, and whether the file has other nodes."""
    parts, tagged_ids, tags, corners = [], [], [], []
    seen = kept = 0
    for batch in file.nodes():
        if not len(batch.ids):
            continue
        near = surroundings.hold(batch.latitudes_e7, batch.longitudes_e7)
        seen, kept = seen + len(near), kept + int(near.sum())
        limits.check(kept, limits.STREET_NODES, source, "nodes near the stops")
        corners += [(pick(batch.latitudes_e7), pick(batch.longitudes_e7)) for pick in (np.min, np.max)]
        if near.any():
            parts.append((batch.ids[near], batch.latitudes_e7[near], batch.longitudes_e7[near]))
            own = batch.tags.kept(near, words)
            owners = distinct(own.owners)
            tagged_ids.append(batch.ids[near][owners])
            tags.append(own.of(owners))
    if not seen:
        raise InputError(f"{source}: it has no nodes, so it is no map of streets")
    if not kept:
        (south, west), (north, east) = np.min(corners, axis=0) / E7, np.max(corners, axis=0) / E7
        raise InputError(
            f"{source}: this is a map of another place: it covers latitudes {south:.2f} to {north:.2f} and longitudes "
            f"{west:.2f} to {east:.2f}, and no stop of the timetable is near any of it"
        )
    nodes = _NodePositions.joined(parts)
    return nodes, positions(nodes.ids, end_to_end(tagged_ids, np.int64)), Tags.joined(tags, words), kept < seen


def _multipolygons(file: ExtractFile, words: Words) -> tuple[Lists, Tags]:
    """The ids of each one's ways, and its tags."""
    counts, members, tags = [], [], []
    for batch in file.relations():
        wanted = batch.tags.kept(np.ones(len(batch.counts), bool), Words()).has("type", ["multipolygon"])
        counts.append(batch.counts[wanted])
        members.append(batch.members[np.repeat(wanted, batch.counts)])
        tags.append(batch.tags.kept(wanted, words))
    return Lists.of(end_to_end(counts, np.int64), end_to_end(members, np.int64)), Tags.joined(tags, words)


def _ways(file: ExtractFile, source: str, near_ids: Ints, member_ids: Ints, words: Words) -> _Ways:
    """Those with a near node, and the members of multipolygons."""
    ids, counts, nodes, other_ids, tags, is_near, is_closed = [], [], [], [], [], [], []
    size = 0
    for batch in file.ways():
        all_nodes = Lists.of(batch.counts, int32s(positions(near_ids, batch.members)))
        near = all_nodes.holding(all_nodes.items != NONE)
        wanted = (near | (positions(member_ids, batch.ids) != NONE)) & (batch.counts > 1)
        rows = np.repeat(wanted, batch.counts)
        size += int(rows.sum())
        limits.check(size, limits.STREET_POINTS, source, "points of ways near the stops")
        ids.append(batch.ids[wanted])
        counts.append(batch.counts[wanted])
        nodes.append(all_nodes.items[rows])
        other_ids.append(batch.members[rows & (all_nodes.items == NONE)])
        tags.append(batch.tags.kept(wanted, words))
        is_near.append(near[wanted])
        starts = all_nodes.firsts[:-1][wanted]
        is_closed.append(batch.members[starts] == batch.members[starts + counts[-1] - 1])
    return _Ways(
        end_to_end(ids, np.int64),
        Lists.of(end_to_end(counts, np.int64), end_to_end(nodes, np.int32)),
        end_to_end(other_ids, np.int64),
        Tags.joined(tags, words),
        end_to_end(is_near, bool),
        end_to_end(is_closed, bool),
    )


def _nodes_with_ids(file: ExtractFile, ids: Ints) -> _NodePositions:
    parts = []
    for batch in file.nodes() if len(ids) else ():
        wanted = positions(ids, batch.ids) != NONE
        parts.append((batch.ids[wanted], batch.latitudes_e7[wanted], batch.longitudes_e7[wanted]))
    return _NodePositions.joined(parts)
