"""An OpenStreetMap extract, compiled once and afterwards mapped from the cache folder."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from oddsway.base.errors import InputError
from oddsway.formats import example
from oddsway.formats.cache.column_file import read_columns, write_columns
from oddsway.formats.cache.digests import code_digest, digest_of, file_digest
from oddsway.formats.cache.folder import cache_folder, made_once, trim
from oddsway.formats.files import PathLike, as_path, has_scheme, reading
from oddsway.formats.osm.surroundings import Surroundings
from oddsway.journeys.feed.stops import Stops
from oddsway.journeys.streets.street_map import StreetMap

NEAR_METRES = 3000
"""A map is kept at least this far around each stop."""
_FARTHEST_METRES = 30_000


def streets_for(
    timetables: Sequence[Any], given: PathLike | StreetMap | None, stops: Stops, longest_walk: float = 0
) -> StreetMap | None:
    """The streets that were asked for. The example town has its own, and a server gives those that it holds."""
    if given is None and example.is_only_example(timetables):
        given = example.STREETS
    return given if given is None or isinstance(given, StreetMap) else read_streets(given, stops, longest_walk)


def read_streets(source: PathLike, stops: Stops, longest_walk: float = 0) -> StreetMap:
    """The part of a PBF or XML extract that lies within NEAR_METRES of a stop, or within the longest walk of one."""
    known = np.isfinite(stops.latitudes) & np.isfinite(stops.longitudes)
    if not known.any():
        raise InputError(f"{source}: the timetable gives no positions for its stops, so streets are of no use")
    metres = min(max(NEAR_METRES, longest_walk), _FARTHEST_METRES)
    surroundings = Surroundings.of(stops.latitudes[known], stops.longitudes[known], metres)
    folder = cache_folder()
    if has_scheme(source):
        from oddsway.formats.cache.downloads import downloaded

        def accept(draft: PathLike) -> None:
            _cached(draft, surroundings, folder)

        source = downloaded(source.strip(), folder, accept)
    return _cached(source, surroundings, folder)


def _cached(source: PathLike, surroundings: Surroundings, folder: Path | None) -> StreetMap:
    with reading(source):
        if as_path(source).exists() and not as_path(source).is_file():
            raise InputError(f"{source}: streets must be a file, such as city.osm.pbf, and not a folder or a pipe")
    if folder is None:
        return _compiled(source, surroundings)
    content = file_digest(source)
    path = folder / f"{digest_of(code_digest(), content, *(column.tolist() for column in surroundings))}.streets"
    make = partial(_compiled, source, surroundings)
    streets = made_once(path, make, write_columns, read_street_map, lambda: file_digest(source) == content)
    trim(folder, [path, as_path(source)])
    return streets


def read_street_map(path: Path) -> StreetMap | None:
    """None if the cache's file is missing, damaged or unsound."""
    streets: StreetMap | None = read_columns(path, lambda columns: columns.value(StreetMap))
    return streets if streets and streets.is_sound() else None


def _compiled(source: PathLike, surroundings: Surroundings) -> StreetMap:
    from oddsway.formats.osm.compiling import compile_streets

    return compile_streets(source, surroundings)
