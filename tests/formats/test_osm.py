"""Reading OpenStreetMap extracts. ODDSWAY_FUZZ sets the number of mangled files."""

import bz2
import contextlib
import dataclasses
import gzip
import itertools
import lzma
import math
import os
import random
import re

import networkx as nx
import numpy as np
import pytest

import oddsway
from benchmarks import extracts
from benchmarks.extracts import HEADER, field, framed
from oddsway.formats.cache.column_file import columns_of, write_columns
from oddsway.formats.osm import compiling
from oddsway.formats.osm.compiling import compile_streets
from oddsway.formats.osm.reader import read_street_map, read_streets
from oddsway.formats.osm.surroundings import Surroundings
from oddsway.formats.schedules import read_schedule
from oddsway.journeys.feed import geography
from oddsway.journeys.feed.word_index import Fit
from oddsway.journeys.streets.addresses import AddressBook
from oddsway.journeys.streets.features import FeatureKind
from oddsway.journeys.streets.graph import NO_WHEELCHAIR, STEP_FREE, STEPS
from oddsway.journeys.streets.street_map import StreetMap
from tests.loopback import serving
from tests.made_maps import AROUND, MadeMap, degrees
from tests.support import write_feed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ROUNDS = int(os.environ.get("ODDSWAY_FUZZ", 60))
OSM = "© OpenStreetMap contributors"


def metres_on_foot(streets, here, there, barred=0):
    graph, network = streets.graph, nx.MultiGraph()
    network.add_nodes_from(range(len(graph.latitudes_e7)))
    for tail, head, metres, flags in zip(graph.tails, graph.heads, graph.metres.tolist(), graph.flags, strict=True):
        if not flags & barred:
            network.add_edge(tail, head, weight=metres)
    positions = list(zip((graph.latitudes_e7 / 1e7).tolist(), (graph.longitudes_e7 / 1e7).tolist(), strict=True))
    ends = [positions.index(degrees(*end)) for end in (here, there)]
    return round(nx.shortest_path_length(network, *ends, "weight")) if nx.has_path(network, *ends) else None


def with_detour(tags="highway=path", barrier=""):
    """100 m straight through the way and the node that are tested, or 300 m round."""
    made = MadeMap()
    made.way([(0, 0), (100, 0), (100, 100), (0, 100)], "highway=residential")
    made.way([(0, 0), (0, 50), (0, 100)], tags)
    made.node((0, 50), barrier)
    return made


@pytest.fixture
def town():
    made = with_detour("highway=steps | name=Küsters Stiege | name:en=Verger's Steps")
    made.node((100, 0), "barrier=stile")
    made.node((50, 50), "place=village | name=Elmham")
    made.node((5, 5), "addr:housenumber=2 | addr:street=Elm Road | amenity=cafe | name=Beans")
    halves = [made.way([(200, 0), (200, 90), (290, 90)]), made.way([(200, 0), (290, 0), (290, 90)])]
    made.multipolygon(halves, "natural=water")
    made.way([(0, 0), (-50, 0), (-50, -50), (-20, -20), (0, -50), (0, 0)], "highway=pedestrian | area=yes")
    return made


@pytest.fixture
def stops(tmp_path):
    return read_schedule([write_feed(tmp_path / "feed", {"a": "A 8:00, B 8:30"})], None).stops


def stored(streets):
    return {name: column.tolist() for name, column in columns_of(streets, StreetMap)}


WAYS = {
    "highway=footway": True,
    "highway=trunk_link | oneway=yes": True,
    "highway=cycleway": True,
    "railway=platform": True,
    "highway=service | access=destination": True,
    "highway=motorway | foot=yes": True,
    "highway=service | access=private | foot=permissive": True,
    "highway=motorway": False,
    "highway=primary | foot=no | access=yes": False,
    "highway=service | access=private": False,
    "highway=construction": False,
    "railway=rail | foot=yes": False,
    "": False,
}
BARRIERS = {  # for someone on foot, and in a wheelchair
    "barrier=gate": (True, True),
    "barrier=gate | access=no | foot=yes": (True, True),
    "highway=bus_stop | wheelchair=no": (True, True),
    "barrier=stile": (True, False),
    "barrier=kerb | wheelchair=no": (True, False),
    "highway=elevator | wheelchair=no": (True, False),
    "barrier=kissing_gate | wheelchair=yes": (True, True),
    "barrier=gate | access=private": (False, False),
    "barrier=gate | locked=yes": (False, False),
    "barrier=stile | foot=no": (False, False),
    "barrier=wall": (False, False),
}


@pytest.mark.parametrize("tags", WAYS)
def test_which_ways_are_walked(tags, tmp_path):
    assert metres_on_foot(with_detour(tags).compiled(tmp_path), (0, 100), (0, 0)) == (100 if WAYS[tags] else 300)


@pytest.mark.parametrize("tags", BARRIERS)
def test_which_barriers_are_passed(tags, tmp_path):
    streets = with_detour(barrier=tags).compiled(tmp_path)
    found = [metres_on_foot(streets, (0, 0), (0, 100), barred) for barred in (0, NO_WHEELCHAIR)]
    assert found == [100 if passes else 300 for passes in BARRIERS[tags]]


@pytest.mark.parametrize(
    ("tags", "flags"),
    [
        ("highway=path", 0),
        ("highway=steps | conveying=yes", STEPS | NO_WHEELCHAIR),
        ("highway=path | wheelchair=no", NO_WHEELCHAIR),
        ("highway=path | wheelchair=yes", STEP_FREE),
        ("highway=elevator", STEP_FREE),
    ],
)
def test_an_edge_has_its_ways_flags_and_name(tags, flags, tmp_path):
    graph = with_detour(f"{tags} | name=Elm Walk").compiled(tmp_path).graph
    assert graph.flags.tolist() == [0, 0, 0, flags, flags]
    assert [graph.names[name] for name in graph.name] == ["", "", "", "Elm Walk", "Elm Walk"]


def test_a_way_is_broken_at_a_missing_node(tmp_path):
    made = MadeMap()
    made.way([None, (0, 0), (0, 40), None, (0, 60), (0, 100), None, (0, 200)], "highway=path")
    streets = made.compiled(tmp_path)
    assert streets.graph.metres.round().tolist() == [40, 40]
    assert streets.features.first_point.tolist() == [0, 2, 4]


def test_a_square_is_crossed_but_not_through_its_fountain(tmp_path):
    def across(tags, hole):
        made = MadeMap()
        outline = [(0, 0), (0, 100), (100, 100), (100, 0), (0, 0)]
        if hole:
            made.multipolygon([made.way(outline[:3]), made.way(outline[:1:-1]), made.way(hole)], tags)
        else:
            made.way(outline, tags)
        made.way([(0, -10), (0, 0)], "highway=path")
        made.way([(100, 100), (100, 110)], "highway=path")
        return metres_on_foot(made.compiled(tmp_path), (0, 0), (100, 100))

    assert across("highway=pedestrian", None) == 200  # a street in a loop
    assert across("highway=pedestrian | area=yes", None) == 141
    fountain = [(20, 20), (20, 80), (80, 80), (80, 20), (20, 20)]
    assert across("highway=pedestrian", fountain) == round(2 * math.hypot(20, 80))


def test_a_walk_bends_at_a_squares_inward_corner(tmp_path):
    made = MadeMap()
    made.way([(0, 0), (0, 100), (30, 100), (30, 30), (100, 30), (100, 0), (0, 0)], "highway=footway | area=yes")
    made.way([(0, 100), (0, 110)], "highway=path")
    made.way([(100, 0), (110, 0)], "highway=path")
    assert metres_on_foot(made.compiled(tmp_path), (0, 100), (100, 0)) == round(2 * math.hypot(30, 70))


def test_only_what_is_near_the_stops_is_kept_but_a_lake_is_kept_whole(tmp_path):
    made = with_detour()
    made.way([(50_000, 0), (50_000, 100)], "highway=primary | name=Far Road")
    shores = [[(0, 500), (0, 40_000)], [(40_000, 40_000), (0, 40_000)], [(40_000, 40_000), (0, 500)]]
    made.multipolygon([made.way(shore) for shore in shores], "natural=water")
    streets = made.compiled(tmp_path)
    assert streets.features.kind.tolist() == [FeatureKind.STREET, FeatureKind.PATH, FeatureKind.WATER]
    assert np.diff(streets.features.first_point).tolist() == [4, 3, 4]
    assert streets.features.within(10.3, 10.3, 10.31, 10.31).tolist() == [2]
    assert "Far Road" not in streets.graph.names


@pytest.mark.parametrize(("north", "east"), [(40, -74), (0, 179.99), (-70, -179.99), (89.9, 0)])
def test_the_surroundings_hold_all_that_is_near_and_little_else(north, east):
    draw = np.random.default_rng(0)
    latitudes = np.clip(north + draw.uniform(-0.1, 0.1, 5003), -90, 90)
    longitudes = (east + draw.uniform(-0.3, 0.3, 5003) + 180) % 360 - 180
    points = geography.points(latitudes, longitudes)
    metres = geography.metres(points[:, None], points[None, :3]).min(axis=1)
    held = Surroundings.of(latitudes[:3], longitudes[:3], 3000).hold(
        np.rint(latitudes * 1e7), np.rint(longitudes * 1e7)
    )
    assert held[metres <= 3000].all()
    assert not held[metres > 7000].any()


def test_every_form_of_file_gives_the_same_map(town, write):
    xml = town.xml()
    lines = xml.split(b"\n")
    nodes = [line for line in lines if line.startswith(b"<node")]
    others = [line for line in lines[2:-1] if line not in nodes]
    forms = [
        town.pbf(),
        HEADER + b"".join(framed(block, packed=False) for block in reversed(town.blocks())),
        gzip.compress(xml),
        bz2.compress(xml),
        b"\xef\xbb\xbf" + xml.replace(b"\n", b"\r\n"),
        xml.decode().encode("utf-16"),
        b"\n".join([*lines[:2], *others, *nodes, *nodes[:2], lines[-1]]),  # as Overpass orders it
        xml.replace(b"</osm>", b'<way id="-1" action="delete"><nd ref="1"/><tag k="name" v="Gone"/></way></osm>'),
    ]
    expected = compile_streets(write("town", xml), AROUND)
    assert FeatureKind.WATER in expected.features.kind
    for form in forms:
        streets = compile_streets(write("town", form), AROUND)
        for column in ("tails", "heads", "metres", "flags", "latitudes_e7"):
            assert getattr(streets.graph, column).tolist() == getattr(expected.graph, column).tolist()
        assert streets.features.longitudes_e7.tolist() == expected.features.longitudes_e7.tolist()
        assert sorted(streets.gazetteer.texts) == sorted(expected.gazetteer.texts)


@pytest.mark.parametrize(
    ("owner", "sign", "credit"),
    [
        ("", "", OSM),
        ("", "-", OSM),  # converters renumber OpenStreetMap's data too
        ("OpenStreetMap and contributors", "-", OSM),
        ("© Elmham Council", "", f"{OSM}; © Elmham Council"),
        ("© Elmham Council", "-", "© Elmham Council"),
    ],
)
def test_only_a_file_with_another_owner_and_no_openstreetmap_ids_loses_the_credit(
    town, write, stops, owner, sign, credit
):
    xml = re.sub(' (id|ref)="', rf' \1="{sign}', town.xml().decode()).replace("<osm ", f'<osm copyright="{owner}" ')
    assert read_streets(write("town.osm", xml.encode()), stops).credit == credit
    assert read_streets(write("town.pbf", town.pbf()), stops).credit == OSM


def test_plain_nodes_with_another_granularity(write):
    def node(id_, latitude):
        return field(1, field(1, 2 * id_) + field(8, 2 * latitude) + field(9, 2 * 10**7))

    nodes = field(1, field(1, b"")) + field(2, node(1, 0) + node(2, 1000)) + field(17, 1000) + field(19, 10**10)
    way = extracts.member_block([(1, [1, 2], {"highway": "path"})])
    graph = compile_streets(write("plain.pbf", HEADER + framed(nodes) + framed(way)), AROUND).graph
    assert (graph.latitudes_e7.tolist(), graph.longitudes_e7.tolist()) == ([10**8, 10**8 + 10**4], [10**8] * 2)


def test_a_file_that_is_of_no_use_gets_a_clear_error(town, write, stops, tmp_path):
    xml, pbf = town.xml(), town.pbf()
    refused = [
        (b"", "the file is empty"),
        (b"stop_id,stop_name\n", "not an OpenStreetMap extract"),
        (b"<!DOCTYPE html><html><body>Sign in", "a web page"),
        (gzip.compress(pbf), "unpack it first"),
        (lzma.compress(xml), "it is an archive; unpack it first"),
        (pbf.decode("latin-1").encode("utf-16"), "saved as UTF-16 text"),
        (b'{\n  "version": 0.6, "elements": []}', "it is JSON; streets are read from PBF"),
        (pbf[:-5], r"cut off after [\d,]+ bytes"),
        (pbf[:-12] + bytes(8) + pbf[-4:], r"the block at byte \d+ is damaged"),
        (HEADER, "it has no nodes"),
        (HEADER + framed(town.blocks()[0]), "no streets or paths near the stops; is it cut off"),
        (framed(field(4, b"HistoricalInformation"), b"OSMHeader"), "a history of the map"),
        (xml[:-40], r"line \d+: the file is cut off"),
        (gzip.compress(xml)[:-20], "damaged or cut off"),
        (bz2.compress(xml)[:-20], "damaged or cut off"),
        (xml.replace(b'lat="10.0"', b'lat="100"', 1), "line 3: <node> has an impossible number: id='1' lat='100'"),
        (xml.replace(b' lat="10.0"', b"", 1), "line 3: <node> has no lat"),
        (xml.replace(b"</way>", b"</wy>"), "the XML is damaged: mismatched tag"),
        (xml.replace(b"</osm>", b"<remark> runtime error: timed out </remark></osm>"), "incomplete.*timed out"),
        (b'<!DOCTYPE osm [<!ENTITY a "aaaa">]><osm>&a;</osm>', "entities may not be declared"),
        (xml.replace(b'lat="1', b'lat="5').replace(b'lat="9', b'lat="49'), "another place: it covers latitudes 50.00"),
    ]
    for content, message in refused:
        with pytest.raises(oddsway.InputError, match=f"bad.osm.*{message}"):
            read_streets(write("bad.osm", content), stops)
    for path, message in ((tmp_path, "not a folder"), (tmp_path / "none", "No such file"), (7, "path of a file")):
        with pytest.raises(oddsway.InputError, match=message):
            read_streets(path, stops)


def test_a_map_is_compiled_once_and_again_if_it_or_its_cache_changes(town, write, stops, tmp_path, monkeypatch):
    monkeypatch.setenv("ODDSWAY_CACHE", str(tmp_path / "cache"))
    compiled = []
    monkeypatch.setattr(compiling, "compile_streets", lambda *given: compiled.append(1) or compile_streets(*given))
    path = write("town.pbf", town.pbf())
    first = stored(read_streets(path, stops))
    assert (stored(read_streets(path, stops)), len(compiled)) == (first, 1)
    assert not read_streets(path, stops).graph.tails.flags.writeable
    [cached] = (tmp_path / "cache").glob("*.streets")
    content = cached.read_bytes()
    cached.unlink()
    cached.write_bytes(content[:-1] + b"\1")
    assert (stored(read_streets(path, stops)), len(compiled)) == (first, 2)
    assert stored(read_streets(write("town.pbf", with_detour().pbf()), stops)) != first


def test_an_address_is_downloaded_and_a_bad_answer_leaves_the_good_copy(town, stops, tmp_path, monkeypatch):
    monkeypatch.setenv("ODDSWAY_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    answers = [town.xml(), town.pbf()[:-5]]
    with serving(lambda _: answers.pop(0)) as address:
        first = stored(read_streets(f"{address}/town", stops))
        with pytest.warns(oddsway.InputWarning, match="/town: the file is cut off"):
            assert stored(read_streets(f"{address}/town", stops)) == first


def test_a_cache_file_with_a_right_checksum_and_a_wrong_index_is_not_used(town, tmp_path):
    streets, path = town.compiled(tmp_path), tmp_path / "made.streets"
    write_columns(path, streets)
    assert read_street_map(path)
    columns = {"graph": "tails heads name", "features": "first_point name", "gazetteer": "named first_house kinds"}
    for (part, names), value in itertools.product(columns.items(), (-1, 10**6)):
        for name in names.split():
            column = getattr(getattr(streets, part), name).copy()
            column[1] = value
            changed = dataclasses.replace(getattr(streets, part), **{name: column})
            write_columns(path, dataclasses.replace(streets, **{part: changed}))
            assert read_street_map(path) is None, name


def _mangled(draw, data):
    data = bytearray(data)
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(data) + 1)
        data[at : at + draw.choice([0, 1, 1, 1, 5])] = draw.choice([draw.randbytes(1), b"", b"\0", b"\xff" * 9 + b"\1"])
    return bytes(data)


def _with_other_words(draw, xml):
    words = list(re.finditer(rb'"[^"]*"', xml))
    absurd = [b'""', b'"-1"', b'"nan"', b'"90"', b'"-180"', b'"' + b"9" * 30 + b'"', '"?́"'.encode()]
    for word in sorted(draw.sample(words, draw.randint(1, 4)), key=re.Match.start, reverse=True):
        xml = xml[: word.start()] + draw.choice([draw.choice(words)[0]] * 7 + absurd) + xml[word.end() :]
    return xml


def test_a_mangled_file_gives_a_sound_map_or_an_input_error(town, write):
    draw, blocks, xml, read = random.Random(0), town.blocks(), town.xml(), 0
    for _ in range(ROUNDS):
        which = draw.randrange(len(blocks))
        inside = [_mangled(draw, block) if index == which else block for index, block in enumerate(blocks)]
        forms = _mangled(draw, town.pbf()), HEADER + b"".join(map(framed, inside))
        for content in (*forms, _mangled(draw, xml), _with_other_words(draw, xml)):
            with contextlib.suppress(oddsway.InputError):
                streets = compile_streets(write("mangled", content), AROUND)
                assert streets.is_sound()
                AddressBook(streets).search("2 elm rd, elmham", Fit.MISTYPED_PART, 8)
                read += 1
    assert ROUNDS // 2 < read < 3 * ROUNDS
