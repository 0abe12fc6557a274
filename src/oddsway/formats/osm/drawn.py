"""Which ways and areas a map shows."""

import numpy as np

from oddsway.base.arrays import NONE, Ints, group_heads, int32s
from oddsway.formats.osm.extract import Extract, Lists
from oddsway.formats.osm.walkable import is_area
from oddsway.journeys.streets.features import FeatureKind, Features

# Of the rules that a shape meets, the last counts.
_LINES = (
    (FeatureKind.COASTLINE, "natural", "coastline"),
    (FeatureKind.STREAM, "waterway", "stream"),
    (FeatureKind.RIVER, "waterway", "river canal"),
    (FeatureKind.RAILWAY, "railway", "rail light_rail subway tram narrow_gauge monorail funicular"),
    (FeatureKind.PATH, "highway", "footway path steps cycleway bridleway track"),
    (FeatureKind.SERVICE, "highway", "service busway"),
    (FeatureKind.STREET, "highway", "residential unclassified living_street pedestrian road"),
    (FeatureKind.SECONDARY, "highway", "secondary secondary_link tertiary tertiary_link"),
    (FeatureKind.PRIMARY, "highway", "primary primary_link trunk trunk_link"),
    (FeatureKind.MOTORWAY, "highway", "motorway motorway_link"),
)
_AREAS = (
    (FeatureKind.PARK, "leisure", "park common golf_course recreation_ground pitch"),
    (FeatureKind.PARK, "landuse", "forest cemetery recreation_ground village_green allotments"),
    (FeatureKind.PARK, "natural", "wood"),
    (FeatureKind.WATER, "natural", "water"),
    (FeatureKind.WATER, "waterway", "riverbank dock"),
    (FeatureKind.WATER, "landuse", "reservoir basin"),
)


def drawn_features(extract: Extract) -> Features:
    kinds = _kinds(extract)
    lines, shapes = extract.lines_of(kinds != NONE)

    # A line is broken where a node is missing, and a ring is closed across the gap.
    is_missing = lines.items == NONE
    gaps = np.flatnonzero(is_missing)
    gaps = gaps[kinds[shapes[lines.owners(gaps)]] > FeatureKind.SQUARE]
    firsts = np.union1d(lines.firsts, gaps) if len(gaps) else lines.firsts
    shapes = shapes[lines.owners(firsts[:-1])]
    parts = Lists(firsts, lines.items).without(is_missing)
    del lines, is_missing
    is_ring = kinds[shapes] <= FeatureKind.SQUARE
    is_seen = parts.counts > np.where(is_ring, 2, 1)
    parts, shapes, is_ring = parts.where(is_seen), shapes[is_seen], is_ring[is_seen]

    first_part = np.flatnonzero(group_heads(shapes) | ~is_ring)
    shapes, starts = shapes[first_part], parts.firsts[first_part]
    latitudes, longitudes = extract.latitudes_e7[parts.items], extract.longitudes_e7[parts.items]
    name, names = extract.tags.words.column(extract.tags.value("name")[shapes])
    return Features(
        kind=kinds[shapes].astype(np.uint8),
        name=name,
        names=names,
        south_e7=np.minimum.reduceat(latitudes, starts),
        west_e7=np.minimum.reduceat(longitudes, starts),
        north_e7=np.maximum.reduceat(latitudes, starts),
        east_e7=np.maximum.reduceat(longitudes, starts),
        first_part=int32s(np.append(first_part, len(is_ring))),
        first_point=int32s(parts.firsts),
        latitudes_e7=latitudes,
        longitudes_e7=longitudes,
    )


def _kinds(extract: Extract) -> Ints:
    """Each shape's FeatureKind, or NONE."""
    tags = extract.tags
    kinds = np.full(tags.count, NONE, np.int8)
    for kind, key, values in _AREAS:
        kinds[extract.is_closed & tags.has(key, values.split())] = kind
    is_underground = tags.has("tunnel") & ~tags.has("tunnel", ["no"]) & ~tags.has("highway")
    for kind, key, values in _LINES:
        kinds[~extract.is_multipolygon & ~is_underground & tags.has(key, values.split())] = kind
    kinds[extract.is_closed & is_area(extract) & tags.has("highway", ["pedestrian", "footway"])] = FeatureKind.SQUARE
    return kinds
