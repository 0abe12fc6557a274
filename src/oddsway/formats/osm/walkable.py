"""Which ways and barriers one can pass on foot, and the graph that they make."""

import numpy as np

from oddsway.base.arrays import NONE, Flags, Ints, int32s
from oddsway.formats.osm.elements import Tags
from oddsway.formats.osm.extract import Extract
from oddsway.formats.osm.squares import crossings
from oddsway.journeys.streets.columns import Bytes, Float32s, offsets
from oddsway.journeys.streets.graph import NO_WHEELCHAIR, STEP_FREE, STEPS, StreetGraph

_ROADS = ("trunk", "primary", "secondary", "tertiary")
_WALKED = (
    *("footway", "path", "steps", "corridor", "platform", "elevator", "pedestrian", "cycleway", "bridleway", "track"),
    *("crossing", "living_street", "residential", "service", "unclassified", "road"),
    *_ROADS,
    *(f"{road}_link" for road in _ROADS),
)
_NOT_BUILT = ("proposed", "planned", "construction", "abandoned", "razed", "no")
_OPEN = ("yes", "designated", "official", "permissive", "destination", "customers")
_CLOSED = ("no", "private", "military")
_SOLID_BARRIERS = ("wall", "fence", "hedge", "retaining_wall")
_NARROW_BARRIERS = ("stile", "turnstile", "full-height_turnstile", "kissing_gate", "step")
_SUITS_WHEELCHAIRS = ("yes", "designated")
_CHUNK = 2**18


def street_graph(extract: Extract) -> StreetGraph:
    tags = extract.tags
    is_walked = _is_walked(tags)
    tails, heads, shapes = _edges(extract, is_walked)
    is_square = is_walked & extract.is_closed & is_area(extract)
    if is_square.any():
        across = crossings(extract, is_square, is_walked)
        tails, heads, shapes = (np.append(*pair) for pair in zip((tails, heads, shapes), across, strict=True))
    shape_names, names = tags.words.column(np.where(is_walked, tags.value("name"), 0))
    flags, name = _flags(tags)[shapes], shape_names[shapes]
    del shapes

    closed, narrow = (extract.tagged_nodes[marked] for marked in _barriers(extract.node_tags))
    copied = _detach(tails, heads, np.append(closed, narrow), len(extract.latitudes_e7))
    # A barrier that only stops wheelchairs is joined to its copies again, by edges of no length.
    passable = np.flatnonzero(~np.isin(copied, closed))
    if len(passable):
        tails = np.append(tails, copied[passable])
        heads = np.append(heads, int32s(len(extract.latitudes_e7) + passable))
        flags = np.append(flags, np.full(len(passable), NO_WHEELCHAIR, np.uint8))
        name = np.append(name, np.zeros(len(passable), np.int32))

    is_used = np.zeros(len(extract.latitudes_e7) + len(copied), bool)
    is_used[tails] = is_used[heads] = True
    numbers = np.cumsum(is_used, dtype=np.int32) - 1
    tails, heads = numbers[tails], numbers[heads]
    latitudes, longitudes = (
        np.append(column, column[copied])[is_used] for column in (extract.latitudes_e7, extract.longitudes_e7)
    )
    metres = _lengths(latitudes, longitudes, tails, heads)
    return StreetGraph(latitudes, longitudes, tails, heads, metres, flags, name, names)


def is_area(extract: Extract) -> Flags:
    """Of closed ways that one walks on: which are squares or platforms, and not loops."""
    return extract.is_multipolygon | extract.tags.has("area", ["yes"])


def _is_walked(tags: Tags) -> Flags:
    is_platform = tags.has("railway", ["platform"]) | tags.has("public_transport", ["platform"])
    is_way = is_platform | (tags.has("highway") & ~tags.has("highway", _NOT_BUILT))
    by_default = (is_platform | tags.has("highway", _WALKED)) & ~tags.has("access", _CLOSED)
    return is_way & _on_foot(tags, by_default)


def _on_foot(tags: Tags, by_default: Flags) -> Flags:
    return tags.has("foot", _OPEN) | (by_default & ~tags.has("foot", _CLOSED))


def _flags(tags: Tags) -> Bytes:
    is_steps = tags.has("highway", ["steps"])
    is_unusable = is_steps | tags.has("wheelchair", ["no"])
    is_step_free = ~is_unusable & (tags.has("wheelchair", _SUITS_WHEELCHAIRS) | tags.has("highway", ["elevator"]))
    return (STEPS * is_steps + NO_WHEELCHAIR * is_unusable + STEP_FREE * is_step_free).astype(np.uint8)


def _barriers(tags: Tags) -> tuple[Flags, Flags]:
    """The nodes that stop everyone, and those that stop wheelchairs."""
    # On any other node, such as a stop or a shop, these tags are about that thing and not about the way.
    is_passage = tags.has("barrier") | tags.has("highway", ["elevator", "steps"])
    is_solid = tags.has("barrier", _SOLID_BARRIERS) & ~tags.has("access", _OPEN)
    is_open = _on_foot(tags, ~(tags.has("access", _CLOSED) | tags.has("locked", ["yes"]) | is_solid))
    is_narrow = tags.has("barrier", _NARROW_BARRIERS) & ~tags.has("wheelchair", _SUITS_WHEELCHAIRS)
    is_narrow |= tags.has("wheelchair", ["no"]) | tags.has("highway", ["steps"])
    return is_passage & ~is_open, is_passage & is_narrow


def _edges(extract: Extract, is_walked: Flags) -> tuple[Ints, Ints, Ints]:
    """The tail, head and shape of each. A way is broken at a missing node: nobody knows where it runs there."""
    lines, shapes = extract.lines_of(is_walked)
    tails, heads = lines.items[:-1], lines.items[1:]
    is_edge = (tails != NONE) & (heads != NONE) & (tails != heads)
    is_edge[lines.firsts[1:-1] - 1] = False
    return tails[is_edge], heads[is_edge], np.repeat(shapes, lines.counts)[:-1][is_edge]


def _detach(tails: Ints, heads: Ints, barriers: Ints, nodes: int) -> Ints:
    """Give each edge's end at a barrier a new node, numbered from ``nodes``. Returns the barrier of each."""
    is_barrier = np.zeros(nodes, bool)
    is_barrier[barriers] = True
    copied = int32s([])
    for ends in (tails, heads):
        rows = np.flatnonzero(is_barrier[ends])
        copies = nodes + len(copied) + np.arange(len(rows))
        copied = np.append(copied, ends[rows])
        ends[rows] = copies
    return copied


def _lengths(latitudes_e7: Ints, longitudes_e7: Ints, tails: Ints, heads: Ints) -> Float32s:
    metres = np.empty(len(tails), np.float32)
    for start in range(0, len(tails), _CHUNK):
        here, there = tails[start : start + _CHUNK], heads[start : start + _CHUNK]
        north, east = offsets(latitudes_e7[here], longitudes_e7[here], latitudes_e7[there], longitudes_e7[there])
        metres[start : start + _CHUNK] = np.sqrt(north * north + east * east)
    return metres
