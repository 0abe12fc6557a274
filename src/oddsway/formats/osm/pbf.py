"""The PBF format: a row of compressed blocks, each of which holds some thousands of elements."""

import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple, TypeVar

import numpy as np

from oddsway.base import limits
from oddsway.base.arrays import Ints, int32s, int64s
from oddsway.base.errors import InputError, quoted
from oddsway.formats.osm._protobuf import WireError, read_varints, split_fields
from oddsway.formats.osm.elements import CREDIT, NodeBatch, RawTags, RelationBatch, WayBatch
from oddsway.journeys.streets.columns import E7

# The format's own limits.
_HEADER_BYTES, _BLOCK_BYTES = 2**16, 2**25
_KNOWN_FEATURES = ("OsmSchema-V0.6", "DenseNodes", "LocationsOnWays")
# The numbers of the fields, by message, from fileformat.proto and osmformat.proto.
_TYPE, _DATA_SIZE = 1, 3
_RAW, _ZLIB, _OTHER_PACKINGS = 1, 3, {4: "LZMA", 5: "bzip2", 6: "LZ4", 7: "Zstandard"}
_REQUIRED_FEATURES, _OPTIONAL_FEATURES = 4, 5
_STRING_TABLE, _GROUPS, _GRANULARITY, _LATITUDE_OFFSET, _LONGITUDE_OFFSET = 1, 2, 17, 19, 20
_STRINGS = 1
_NODES, _DENSE_NODES, _WAYS, _RELATIONS = 1, 2, 3, 4
_ID, _KEYS, _VALUES = 1, 2, 3
_LATITUDE, _LONGITUDE, _KEYS_AND_VALUES = 8, 9, 10
_WAY_NODES, _WAY_LATITUDES, _WAY_LONGITUDES = 8, 9, 10
_MEMBERS, _MEMBER_TYPES, _WAY_TYPE = 9, 10, 1

Batch = TypeVar("Batch")


def is_pbf(start: bytes) -> bool:
    return start[:2] == b"\0\0" and b"OSMHeader" in start[4:64]


class _Messages:
    """Protocol buffer messages of one type, read a field at a time."""

    def __init__(self, data: bytes, starts: Ints, ends: Ints) -> None:
        self.data, self.count = data, len(starts)
        self._fields = split_fields(data, int64s(starts), int64s(ends))

    @classmethod
    def one(cls, data: bytes) -> "_Messages":
        return cls(data, int64s([0]), int64s([len(data)]))

    def has(self, field: int) -> bool:
        return bool((self._fields[:, 1] == field).any())

    def spans(self, field: int) -> tuple[Ints, Ints]:
        rows = self._fields[self._fields[:, 1] == field]
        return rows[:, 2], rows[:, 3]

    def inner(self, field: int) -> "_Messages":
        return _Messages(self.data, *self.spans(field))

    def contents(self, field: int) -> list[bytes]:
        return [self.data[start:end] for start, end in zip(*self.spans(field), strict=True)]

    def lists(self, field: int, deltas: bool = False) -> tuple[Ints, Ints]:
        """The numbers of all the messages, end to end, and how many each message has."""
        messages, _, starts, ends = map(int64s, self._fields[self._fields[:, 1] == field].T)
        numbers, counts = read_varints(self.data, starts, ends, messages, deltas)
        return numbers, int64s(np.bincount(messages, counts, self.count))

    def numbers(self, field: int, signed: bool = False) -> Ints:
        """Of a field that each message has once."""
        numbers, counts = self.lists(field, signed)
        if (counts != 1).any():
            raise WireError("a required field is missing")
        return numbers

    def number(self, field: int, default: int) -> int:
        return int(self.numbers(field)[0]) if self.has(field) else default


class _Block:
    def __init__(self, data: bytes) -> None:
        self._block = _Messages.one(data)
        self.groups = self._block.inner(_GROUPS)

    def nodes(self) -> Iterator[NodeBatch]:
        for start, end in zip(*self.groups.spans(_DENSE_NODES), strict=True):
            dense = _Messages(self.groups.data, int64s([start]), int64s([end]))
            ids, latitudes, longitudes = (dense.lists(field, True)[0] for field in (_ID, _LATITUDE, _LONGITUDE))
            yield self._placed(ids, latitudes, longitudes, self._dense_tags(dense.lists(_KEYS_AND_VALUES)[0], len(ids)))
        if self.groups.has(_NODES):
            nodes = self.groups.inner(_NODES)
            ids, latitudes, longitudes = (nodes.numbers(field, True) for field in (_ID, _LATITUDE, _LONGITUDE))
            yield self._placed(ids, latitudes, longitudes, self._tags(nodes))

    def nodes_also_of_ways(self) -> Iterator[NodeBatch]:
        """A file with the feature LocationsOnWays may give positions only there."""
        yield from self.nodes()
        ways = self.groups.inner(_WAYS)
        ids, latitudes, longitudes = (
            ways.lists(each, True)[0] for each in (_WAY_NODES, _WAY_LATITUDES, _WAY_LONGITUDES)
        )
        if len(ids) == len(latitudes) == len(longitudes):
            known = latitudes != np.iinfo(np.int32).max  # how osmium writes a missing node
            yield self._placed(ids[known], latitudes[known], longitudes[known], self._dense_tags(ids[:0], 0))

    def ways(self) -> Iterator[WayBatch]:
        ways = self.groups.inner(_WAYS)
        members, counts = ways.lists(_WAY_NODES, True)
        yield WayBatch(ways.numbers(_ID), counts, members, self._tags(ways))

    def relations(self) -> Iterator[RelationBatch]:
        relations = self.groups.inner(_RELATIONS)
        members, counts = relations.lists(_MEMBERS, True)
        types, type_counts = relations.lists(_MEMBER_TYPES)
        if (counts != type_counts).any():
            raise WireError("a relation has more members than types, or fewer")
        owners = np.repeat(np.arange(relations.count), counts)[types == _WAY_TYPE]
        counts = np.bincount(owners, minlength=relations.count)
        yield RelationBatch(counts, members[types == _WAY_TYPE], self._tags(relations))

    def _placed(self, ids: Ints, latitudes: Ints, longitudes: Ints, tags: RawTags) -> NodeBatch:
        if not len(ids) == len(latitudes) == len(longitudes):
            raise WireError("there are more nodes than positions, or fewer")
        latitudes_e7 = self._e7(latitudes, _LATITUDE_OFFSET, 90)
        return NodeBatch(ids, latitudes_e7, self._e7(longitudes, _LONGITUDE_OFFSET, 180), tags)

    def _e7(self, stored: Ints, offset_field: int, most_degrees: int) -> Ints:
        nanodegrees = stored * float(self._block.number(_GRANULARITY, 100)) + self._block.number(offset_field, 0)
        e7 = np.rint(nanodegrees / 100)
        if np.abs(e7).max(initial=0) > most_degrees * E7:
            raise WireError("a node's position is not on the Earth")
        return int32s(e7)

    def _dense_tags(self, listed: Ints, nodes: int) -> RawTags:
        """Each node lists keys and values in turn, and then a zero. A zero in a value's place is the empty text."""
        zeros = np.flatnonzero(listed == 0)
        # A key follows every zero. So a zero ends a node if its distance from the previous zero is odd.
        ends = zeros[np.diff(zeros, prepend=-1) % 2 == 1]
        pairs = np.delete(listed, ends)
        counts = np.diff(ends, prepend=-1) // 2
        if len(listed) and (len(ends) != nodes or 2 * counts.sum() != len(pairs)):
            raise WireError("the tags do not match the nodes")
        return self._spelled(np.repeat(np.arange(len(ends)), counts), pairs[::2], pairs[1::2])

    def _tags(self, elements: _Messages) -> RawTags:
        keys, counts = elements.lists(_KEYS)
        values, value_counts = elements.lists(_VALUES)
        if (counts != value_counts).any():
            raise WireError("an element has more keys than values, or fewer")
        return self._spelled(np.repeat(np.arange(elements.count), counts), keys, values)

    def _spelled(self, owners: Ints, keys: Ints, values: Ints) -> RawTags:
        data = self._block.data
        starts, ends = (column.tolist() for column in self._block.inner(_STRING_TABLE).spans(_STRINGS))
        if any(((numbers < 0) | (numbers >= len(starts))).any() for numbers in (keys, values)):
            raise WireError("a tag is not in the table of strings")
        return RawTags(owners, keys, values, lambda at: data[starts[at] : ends[at]].decode(errors="replace"))


class _Extent(NamedTuple):
    """Where a block's packed bytes lie in the file."""

    start: int
    size: int


class PbfFile:
    """Only one block is in memory at a time. A block is unpacked again only for the kinds that it is known to hold."""

    def __init__(self, file: IO[bytes], source: str) -> None:
        self._file, self._source = file, source
        self._size = os.fstat(file.fileno()).st_size
        self._kinds: dict[_Extent, set[int] | None] = {}
        self._unpacked_bytes = 0
        self._positions_on_ways = False
        start = 0
        while start < self._size:
            with self._blaming(start):
                start = self._note_block(start)

    def credit(self) -> str:
        """The format has no field for an owner."""
        return CREDIT

    def nodes(self) -> Iterator[NodeBatch]:
        if self._positions_on_ways:
            return self._batches({_NODES, _DENSE_NODES, _WAYS}, _Block.nodes_also_of_ways)
        return self._batches({_NODES, _DENSE_NODES}, _Block.nodes)

    def ways(self) -> Iterator[WayBatch]:
        return self._batches({_WAYS}, _Block.ways)

    def relations(self) -> Iterator[RelationBatch]:
        return self._batches({_RELATIONS}, _Block.relations)

    def _batches(self, wanted: set[int], read: Callable[[_Block], Iterator[Batch]]) -> Iterator[Batch]:
        for extent, kinds in self._kinds.items():
            if kinds is not None and not kinds & wanted:
                continue
            with self._blaming(extent.start):
                data = self._unpacked(extent)
                block = _Block(data)
                if kinds is None:
                    self._unpacked_bytes += len(data)
                    limits.check(self._unpacked_bytes, limits.street_bytes(self._size), self._source, "bytes unpacked")
                    kinds = self._kinds[extent] = set(filter(block.groups.has, range(_NODES, _RELATIONS + 1)))
                if kinds & wanted:
                    yield from read(block)

    def _note_block(self, start: int) -> int:
        """Returns where the next block starts."""
        length = int.from_bytes(self._read(_Extent(start, 4)), "big")
        if length > _HEADER_BYTES:
            raise WireError("a block's header is too long")
        header = _Messages.one(self._read(_Extent(start + 4, length)))
        extent = _Extent(start + 4 + length, int(header.numbers(_DATA_SIZE)[0]))
        if not 0 < extent.size <= _BLOCK_BYTES:
            raise WireError("a block's length is impossible")
        self._check_within(extent)
        if header.contents(_TYPE) == [b"OSMData"]:
            self._kinds[extent] = None
        elif header.contents(_TYPE) == [b"OSMHeader"]:
            self._note_features(_Messages.one(self._unpacked(extent)))
        else:  # the format allows other types, but nobody writes them, and to skip a damaged block would lose streets
            raise WireError("a block is of no known type")
        return extent.start + extent.size

    def _note_features(self, header: _Messages) -> None:
        required = header.contents(_REQUIRED_FEATURES)
        for feature in (each.decode(errors="replace") for each in required):
            if feature == "HistoricalInformation":
                raise InputError(f"{self._source}: this is a history of the map; give an extract of its present state")
            if feature not in _KNOWN_FEATURES:
                raise InputError(f"{self._source}: it needs the PBF feature {quoted(feature)}, which is not supported")
        self._positions_on_ways |= b"LocationsOnWays" in required + header.contents(_OPTIONAL_FEATURES)

    def _unpacked(self, extent: _Extent) -> bytes:
        blob = _Messages.one(self._read(extent))
        if blob.has(_RAW):
            return blob.contents(_RAW)[0]
        for field, packing in _OTHER_PACKINGS.items():
            if blob.has(field):
                raise InputError(
                    f"{self._source}: its blocks are packed with {packing}; `osmium cat` repacks with zlib"
                )
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(b"".join(blob.contents(_ZLIB)), _BLOCK_BYTES)
        if not unpacker.eof:
            raise WireError("a block is incomplete, or longer than the format allows")
        return data

    def _read(self, extent: _Extent) -> bytes:
        self._check_within(extent)
        self._file.seek(extent.start)
        return self._file.read(extent.size)

    def _check_within(self, extent: _Extent) -> None:
        if extent.start + extent.size > self._size:
            raise InputError(
                f"{self._source}: the file is cut off after {self._size:,} bytes, in the middle of a block"
            )

    @contextmanager
    def _blaming(self, start: int) -> Iterator[None]:
        try:
            yield
        except (WireError, zlib.error) as error:
            cause = error if isinstance(error, WireError) else "it cannot be unpacked"
            raise InputError(f"{self._source}: the block at byte {start:,} is damaged: {cause}") from None
