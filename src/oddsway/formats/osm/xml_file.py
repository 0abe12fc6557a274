"""The XML format, as the OpenStreetMap site, Overpass, JOSM and osmium write it."""

from array import array
from collections.abc import Iterator
from typing import IO
from xml.parsers import expat

import numpy as np

from oddsway.base import limits
from oddsway.base.arrays import Ints, int32s, int64s
from oddsway.base.errors import InputError, printable, quoted
from oddsway.formats.osm.elements import CREDIT, NodeBatch, RawTags, RelationBatch, WayBatch
from oddsway.journeys.streets.columns import E7

_CHUNK = 2**20
_BATCH = 2**16
_LONGEST_OWNER = 100
_ENDED_EARLY = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
    )
}


class _XmlBatch:
    """Elements of one kind, as they are gathered."""

    def __init__(self) -> None:
        self.ids, self.members, self.first_members = array("q"), array("q"), array("q")
        self.latitudes, self.longitudes = array("d"), array("d")
        self.tags = array("i")
        """The element, key and value of each, in turn."""
        self.strings: dict[str, int] = {}

    def add_node(self, id_: str, attributes: dict[str, str]) -> None:
        latitude, longitude = float(attributes["lat"]), float(attributes["lon"])
        if not (-90 <= latitude <= 90 and -180 <= longitude <= 180):
            raise ValueError
        self.ids.append(int(id_))
        self.latitudes.append(latitude)
        self.longitudes.append(longitude)

    def add_tag(self, key: str, value: str) -> None:
        strings = self.strings
        key_number = strings.setdefault(key, len(strings))
        self.tags.extend((len(self.ids) - 1, key_number, strings.setdefault(value, len(strings))))

    def raw_tags(self) -> RawTags:
        owners, keys, values = int32s(self.tags).reshape(-1, 3).T
        return RawTags(owners, keys, values, list(self.strings).__getitem__)

    def counts(self) -> Ints:
        return np.diff(int64s(self.first_members), append=len(self.members))


class XmlFile:
    """Parsed once and held as columns, since parsing takes far longer than all the rest."""

    def __init__(self, file: IO[bytes], source: str, most_bytes: int) -> None:
        self._source, self._owner = source, ""
        self._batches = {kind: [_XmlBatch()] for kind in ("node", "way", "relation")}
        self._nodes = self._batches["node"][0]
        self._open = self._skipped = _XmlBatch()
        """Where the tags and members of the present element go."""
        # An editor that saves as UTF-16 writes that mark, and leaves the declared encoding as it was.
        self._parser = expat.ParserCreate("UTF-16" if file.read(2) in (b"\xff\xfe", b"\xfe\xff") else None)
        file.seek(0)
        self._parser.StartElementHandler = self._start_root
        self._parser.EntityDeclHandler = self._refuse_entity
        try:
            size = 0
            while chunk := file.read(_CHUNK):
                size += len(chunk)
                limits.check(size, most_bytes, source, "bytes of XML")
                self._parser.Parse(chunk)
                if size - self._parser.CurrentByteIndex > 2 * limits.LINE_BYTES:
                    raise self._error("an element is too long")
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            if error.code in _ENDED_EARLY:
                raise self._error("the file is cut off") from None
            raise self._error(f"the XML is damaged: {expat.ErrorString(error.code)}") from None
        except (LookupError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise self._error("its encoding is not supported; save it as UTF-8") from None
        finally:
            del self._parser  # its handlers refer back to this, and would keep the columns in memory

    def credit(self) -> str:
        """OpenStreetMap's, unless the file names another owner and has none of its nodes, whose ids are positive."""
        if not self._owner or "openstreetmap" in self._owner.lower():
            return CREDIT
        is_mixed = any(int64s(each.ids).max(initial=0) > 0 for each in self._batches["node"])
        return f"{CREDIT}; {self._owner}" if is_mixed else self._owner

    def nodes(self) -> Iterator[NodeBatch]:
        for each in self._batches["node"]:
            latitudes, longitudes = int32s(np.rint(np.array([each.latitudes, each.longitudes]) * E7))
            yield NodeBatch(int64s(each.ids), latitudes, longitudes, each.raw_tags())

    def ways(self) -> Iterator[WayBatch]:
        for each in self._batches["way"]:
            yield WayBatch(int64s(each.ids), each.counts(), int64s(each.members), each.raw_tags())

    def relations(self) -> Iterator[RelationBatch]:
        for each in self._batches["relation"]:
            yield RelationBatch(each.counts(), int64s(each.members), each.raw_tags())

    def _start_root(self, name: str, attributes: dict[str, str]) -> None:
        if name != "osm":
            found = "a web page" if name.lower() == "html" else f"XML that begins with {quoted(name)}"
            raise self._error(f"this is {found}, not an OpenStreetMap extract")
        self._owner = printable(attributes.get("copyright", "").strip()[:_LONGEST_OWNER])
        self._parser.StartElementHandler = self._start

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        try:
            if name == "nd":
                if "ref" in attributes or "lat" not in attributes:  # Overpass outlines relations by bare positions
                    self._open.members.append(int(attributes["ref"]))
                    if "lat" in attributes:
                        self._nodes.add_node(attributes["ref"], attributes)
            elif name == "tag":
                self._open.add_tag(attributes["k"], attributes["v"])
            elif name in self._batches:
                self._start_element(name, attributes)
            elif name == "member":
                if attributes["type"] == "way":
                    self._open.members.append(int(attributes["ref"]))
            elif name == "remark":
                self._parser.CharacterDataHandler = self._check_remark
            elif name not in ("bounds", "center"):
                self._open = self._skipped
        except KeyError as error:
            raise self._error(f"<{name}> has no {error.args[0]}") from None
        except (ValueError, OverflowError):
            given = (f"{key}={quoted(attributes[key])}" for key in ("id", "ref", "lat", "lon") if key in attributes)
            raise self._error(f"<{name}> has an impossible number: {' '.join(given)}") from None

    def _start_element(self, kind: str, attributes: dict[str, str]) -> None:
        if attributes.get("action") == "delete" or attributes.get("visible") == "false":
            self._open = self._skipped
            return
        batches = self._batches[kind]
        if len(batches[-1].ids) >= _BATCH:
            batches.append(_XmlBatch())
        self._open = batches[-1]
        if kind == "node":
            self._nodes = self._open
            self._open.add_node(attributes["id"], attributes)
        else:
            self._open.ids.append(int(attributes["id"]))
            self._open.first_members.append(len(self._open.members))

    def _check_remark(self, text: str) -> None:
        """Overpass ends an answer that it could not finish with a remark, in XML that is otherwise whole."""
        if "runtime error" in text:
            raise self._error(f"the file is incomplete; the server that made it says {quoted(text.strip())}")

    def _refuse_entity(self, *_: object) -> None:
        raise self._error("XML entities may not be declared")

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._source}, line {self._parser.CurrentLineNumber}: {cause}")
