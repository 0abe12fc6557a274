"""From the bytes of an extract to a street map."""

import bz2
import gzip
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, cast

from oddsway.base import limits
from oddsway.base.errors import InputError
from oddsway.formats.files import PathLike, as_path, mistake_in, reading
from oddsway.formats.osm.drawn import drawn_features
from oddsway.formats.osm.elements import ExtractFile
from oddsway.formats.osm.extract import read_extract
from oddsway.formats.osm.pbf import PbfFile, is_pbf
from oddsway.formats.osm.places import districts_of, gazetteer_of
from oddsway.formats.osm.surroundings import Surroundings
from oddsway.formats.osm.walkable import street_graph
from oddsway.formats.osm.xml_file import XmlFile
from oddsway.journeys.streets.index import StreetIndex
from oddsway.journeys.streets.street_map import StreetMap

_XML_START = re.compile(rb"(\xef\xbb\xbf)?\s*<|(\xff\xfe|\xfe\xff)[\s\0]*<")


def compile_streets(source: PathLike, surroundings: Surroundings) -> StreetMap:
    with _opened(source) as file:
        extract, credit = read_extract(file, str(source), surroundings), file.credit()
    del file  # XML is held whole
    districts = districts_of(extract)
    gazetteer = gazetteer_of(extract)
    features = drawn_features(extract)
    graph = street_graph(extract)
    if not len(graph.tails):
        raise InputError(f"{source}: it has no streets or paths near the stops; is it cut off, or of another place?")
    del extract  # frees memory for building the index
    return StreetMap(graph, StreetIndex.of(graph), features, districts, gazetteer, credit)


@contextmanager
def _opened(source: PathLike) -> Iterator[ExtractFile]:
    """The format is told by the first bytes, since a download has no name."""
    with reading(source), as_path(source).open("rb") as file:
        start, size = file.read(1024), os.fstat(file.fileno()).st_size
        file.seek(0)
        most_xml = min(limits.street_bytes(size), limits.UNZIPPED_BYTES)
        if is_pbf(start):
            yield PbfFile(file, str(source))
        elif _XML_START.match(start):
            yield XmlFile(file, str(source), most_xml)
        elif start.startswith((b"\x1f\x8b", b"BZh")):
            with bz2.BZ2File(file) if start.startswith(b"BZh") else gzip.GzipFile(fileobj=file) as unpacked:
                if not _XML_START.match(unpacked.peek(64)):
                    raise InputError(f"{source}: this archive holds no OpenStreetMap XML; unpack it first")
                yield XmlFile(cast(IO[bytes], unpacked), str(source), most_xml)
        else:
            fault = mistake_in(start) or "this is not an OpenStreetMap extract"
            raise InputError(
                f"{source}: {fault}; streets are read from PBF (.osm.pbf) or XML (.osm, .osm.gz, .osm.bz2)"
            )
