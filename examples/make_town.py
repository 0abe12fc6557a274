"""Remakes the town that ships as ``example``, and town-places.csv. All of it is made up.

The stops, lines and odds of harbour-town/ and odds.csv are kept, so that samples give the same answers on both. This
adds streets, two local lines, shapes, and runs both ways around the clock.

Usage, from the project's folder: python examples/make_town.py
"""

import csv
import gzip
import io
import math
import zipfile
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

EXAMPLES = Path(__file__).parent
PACKAGE = EXAMPLES.parent / "src" / "oddsway" / "example"

Spot = tuple[float, float]
"""Blocks from Central: along High Street towards the airport, and to the left of it."""
Row = dict[str, Any]

AVENUES = dict(zip(range(-11, 7), (
    "Quayside", "Net Lane", "Chandlers Row", "Harbour Road", "Salt Street", "Ropewalk", "Tramway Avenue",
    "Garden Street", "Chapel Street", "Coopers Lane", "Weavers Street", "High Street", "Bakers Street", "School Road",
    "Vine Street", "Hill Road", "Windmill Way", "Ridge Walk",
), strict=True))  # fmt: skip
CROSS_STREETS = dict(zip(range(-25, 13), (
    "Quince Close", "Medlar Road", "Pear Tree Road", "Orchard Lane", "Cherry Street", "Almond Street", "Fig Street",
    "Olive Street", "Lemon Street", "Cork Street", "Pine Street", "Laurel Street", "Potters Street", "Corn Street",
    "Market Street", "Fountain Street", "Guild Street", "Tanners Street", "Mill Street", "West Bank", "East Bank",
    "Dyers Street", "Castle Street", "Library Street", "Post Street", "Station Road", "Foundry Street", "Signal Street",
    "Lantern Street", "Compass Street", "Anchor Street", "Sailmakers Street", "Gull Street", "Tide Street",
    "Customs Street", "Rua de São Brás", "Beacon Street", "Dune Road",
), strict=True))  # fmt: skip
MAIN_ROADS = {"High Street": "primary", "Harbour Road": "secondary", "Rua de São Brás": "secondary"} | dict.fromkeys(
    ("Tramway Avenue", "Hill Road", "Market Street", "Station Road", "Orchard Lane"), "tertiary"
)
RIVER = -5.5
BRIDGES = {0: "Town Bridge", -5: "Tram Bridge", -8: "Harbour Bridge", 4: "Hill Bridge"}
PARKS = {"Orchard Park": (-20, -4, -17, -1), "Castle Gardens": (-4, 1, -1, 4), "Gull Green": (4, -6, 7, -3)}
DISTRICTS = {
    "Orchards": (-21, 2), "Old Town": (-13, -2.5), "Hillside": (-14, 5), "Station Quarter": (2.5, -1.5),
    "Saltings": (-9, -7), "São Brás": (7, -9), "Campus": (33, 2.5),
}  # fmt: skip
LANDMARKS = [
    ("Museum", "tourism", "museum", (-8.5, 0.15)),
    ("Town Hall", "amenity", "townhall", (-11.4, 0.2)),
    ("General Hospital", "amenity", "hospital", (4.5, 2.2)),
    ("Town Library", "amenity", "library", (-2.15, -1.5)),
    ("Lantern Theatre", "amenity", "theatre", (3.15, -7.5)),
    ("Fish Market", "amenity", "marketplace", (8.5, -10.8)),
    ("Primary School", "amenity", "school", (-18.5, 2.15)),
    ("Primary School", "amenity", "school", (1.5, -8.85)),
    ("Harbour Hotel", "tourism", "hotel", (10.15, -9.5)),
    ("Science Faculty", "amenity", "university", (34.5, 1.15)),
]
# The corners of each line's way. A local line has its stops, by name, and the minutes to each.
RAILWAY = [(0.1, -0.1), (1, -0.5), (12, -0.5), (22, -2.5), (30, -0.5), (33, -0.1), (36, -0.5), (52, -1), (69.2, 5.4)]
AIRPORT_ROAD = [(12, 0), (20, 1.2), (30, 0), (36, 0), (50, 2.5), (62, 5.8), (69.2, 5.6)]
WAYS = {
    "7": [(-22, 0), (10, 0), (10, -11)],
    "40": [(-11, 0), *AIRPORT_ROAD],
    "S1": RAILWAY,
    "RX": RAILWAY,
    "12": [(-21, 4), (-11, 4), (-11, -8), (10, -8), (10, -11)],
    "T2": [(-22, -5), (0, -5), (0, 2), (9, 2)],
}
LOCAL_STOPS = {
    "12": [
        ("Cherry Street", (-21, 4), 0), ("Hillside", (-16, 4), 3), ("Hill Road", (-11, 4), 6), ("market", None, 9),
        ("Tramway Cross", (-11, -5), 12), ("Saltings", (-9, -8), 15), ("Harbour Bridge", (-4, -8), 18),
        ("Lantern Theatre", (3, -8), 22), ("Tide Street", (8, -8), 25), ("quay", None, 28),
    ],
    "T2": [
        ("Lower Orchards", (-22, -5), 0), ("Cork Street", (-16, -5), 3), ("Tramway Cross", (-11, -5), 6),
        ("Tram Bridge", (-5, -5), 9), ("Ropewalk", (0, -5), 12), ("central-bus", None, 15),
        ("Hospital", (4.5, 2), 18), ("Customs Street", (9, 2), 21),
    ],
}  # fmt: skip
LOCAL_ROUTES = [
    ("12", "HT", "Bus 12", "Hillside to the quay", 3, "D9531E", "FFFFFF"),
    ("T2", "HT", "Tram 2", "Lower Orchards to the hospital", 0, "0B62C4", "FFFFFF"),
]
LOCAL_HEADWAYS = {"12": 20, "T2": 12}
STOPS_WITH_STEPS = {"tram-bridge"}
UNMARKED_STOPS = {"university", "hillside"}
ROUTES_WITH_STEPS = {"40"}


def position(spot: Spot) -> tuple[float, float]:
    """Latitude and longitude. The grid is bent, except at the stops on High Street and at the quay."""
    along, across = spot
    bend = math.sin(math.pi * across / 11)
    ahead = 187 * along + 110 * bend * math.cos(along / 3.7) + 35 * math.sin(math.pi * across / 2.75)
    left = 170 * across + 100 * bend * math.sin(along / 2.9)
    if -22 < along < 0:
        left += 70 * math.sin(math.pi * along / 11)
    east, north = 0.8412 * ahead - 0.5406 * left, 0.5406 * ahead + 0.8412 * left
    return round(38.92 + north / 111_195, 6), round(-9.26 + east / 86_520, 6)


def traced(corners: list[Spot]) -> list[Spot]:
    """With a point every half block or so, to follow the bends."""
    spots = [corners[0]]
    for start, end in pairwise(corners):
        parts = math.ceil(2 * math.dist(start, end))
        for part in range(1, parts + 1):
            along, across = (round(a + (b - a) * part / parts, 3) for a, b in zip(start, end, strict=True))
            spots.append((along, across))
    return spots


def is_built_up(spot: Spot) -> bool:
    along, across = spot
    south = max(-11, min(-6, -8 - (along + 11) // 3))
    north = 6 - abs(along + 12) // 6
    in_park = any(west < along < east and low < across < high for west, low, east, high in PARKS.values())
    return south <= across <= north and not in_park


class Extract:
    """Its ids are negative, which marks elements that are not in OpenStreetMap."""

    def __init__(self) -> None:
        self._nodes: dict[Spot, ElementTree.Element] = {}
        self._ways: list[ElementTree.Element] = []

    def node(self, spot: Spot, tags: Row | None = None) -> str:
        if spot not in self._nodes:
            latitude, longitude = map(str, position(spot))
            self._nodes[spot] = ElementTree.Element("node", id=str(-len(self._nodes) - 1), lat=latitude, lon=longitude)
        self._tag(self._nodes[spot], tags or {})
        return self._nodes[spot].attrib["id"]

    def way(self, corners: list[Spot], **tags: str) -> None:
        way = ElementTree.Element("way", id=str(-len(self._ways) - 1))
        for spot in traced(corners):
            ElementTree.SubElement(way, "nd", ref=self.node(spot))
        self._tag(way, tags)
        self._ways.append(way)

    def area(self, corners: list[Spot], **tags: str) -> None:
        self.way([*corners, corners[0]], **tags)

    def _tag(self, element: ElementTree.Element, tags: Row) -> None:
        for key, value in tags.items():
            ElementTree.SubElement(element, "tag", k=key, v=str(value))

    def xml(self) -> bytes:
        root = ElementTree.Element("osm", version="0.6", generator="oddsway", copyright="A made-up town")
        root.extend([*self._nodes.values(), *self._ways])
        ElementTree.indent(root)
        return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def add_street(extract: Extract, name: str, corners: list[Spot]) -> None:
    """The blocks of it that are built up, with two houses on each."""

    def is_street(block: tuple[Spot, Spot]) -> bool:
        middle = traced(list(block))[1]
        return all(map(is_built_up, (*block, middle))) and middle[0] != RIVER

    number = 0
    for is_kept, group in groupby(pairwise(corners), is_street):
        blocks = list(group)
        if not is_kept:
            continue
        extract.way([blocks[0][0], blocks[-1][1]], highway=MAIN_ROADS.get(name, "residential"), name=name)
        for (along, across), (to_along, to_across) in blocks:
            ahead, left = to_along - along, to_across - across
            for share, side in (0.3, 0.09), (0.7, -0.09):
                number += 1
                house = along + share * ahead - side * left, across + share * left + side * ahead
                extract.node(house, {"addr:housenumber": number, "addr:street": name})


def streets() -> bytes:
    extract = Extract()
    for across, name in AVENUES.items():
        add_street(extract, name, [(along, across) for along in CROSS_STREETS])
    for along, name in CROSS_STREETS.items():
        add_street(extract, name, [(along, across) for across in AVENUES])
    for across, name in BRIDGES.items():
        extract.way([(-6, across), (-5, across)], highway=MAIN_ROADS[AVENUES[across]], bridge="yes", name=name)
    extract.way([(-6, -2), (-5.85, -2)], highway="steps")
    extract.way([(-5.85, -2), (-5.15, -2)], highway="footway", bridge="yes", name="Coopers Footbridge")
    extract.way([(-5.15, -2), (-5, -2)], highway="steps")
    extract.way([(-11, 1), (-10, 2)], highway="steps", name="Fountain Steps")

    extract.way(AIRPORT_ROAD, highway="primary", name="Airport Road")
    extract.way(RAILWAY, railway="rail")
    for along, name in zip(range(31, 36), ("Scholars", "Atlas", "College", "Prism", "Observatory"), strict=True):
        extract.way([(along, 0), (along, 3)], highway="residential", name=f"{name} Street")
    for across, name in (1, "Faculty Road"), (2, "Halls Road"), (3, "Meadow Road"):
        extract.way([(31, across), (35, across)], highway="residential", name=name)
    extract.area([(69.2, 5.6), (69.2, 4.6), (71, 4.6), (71, 5.6)], highway="service", name="Terminal Road")

    for name, (west, low, east, high) in PARKS.items():
        edge = [(west + 0.1, low + 0.1), (east - 0.1, low + 0.1), (east - 0.1, high - 0.1), (west + 0.1, high - 0.1)]
        extract.area(edge, leisure="park", name=name)
        extract.way([(west, low), (east, high)], highway="footway")
        extract.way([(west, high), (east, low)], highway="footway")
    extract.area([(15, 3), (21, 2.5), (28, 2), (29, 6), (24, 9), (17, 7)], landuse="forest", name="Cork Wood")
    extract.area([(39, -3), (47, -2.5), (54, -4), (50, -9), (42, -8)], landuse="forest", name="Heron Wood")
    upstream = [(-2, 70), (-12, 50), (-5, 34), (-9, 22), (-4, 15), (-6.5, 10), (RIVER, 7), (RIVER, -10.6)]
    banks = [[(along + side, across) for along, across in upstream] for side in (-0.25, 0.25)]
    extract.area([*banks[0], *reversed(banks[1])], natural="water", water="river", name="River Lenta")
    shore = [(-60, -16), (-38, -9), (-24, -7.5), (-14, -8.6), (-6, -10.5), (-2, -11.3), (12.5, -11.3), (19, -15)]
    extract.area([*shore, (34, -17), (60, -30), (75, -70), (-60, -70)], natural="water", name="Harbour Bay")

    for name, spot in DISTRICTS.items():
        extract.node((spot[0] + 0.4, spot[1] + 0.4), {"place": "suburb", "name": name})
    for name, key, kind, spot in LANDMARKS:
        extract.node(spot, {key: kind, "name": name})
    return extract.xml()


def read(name: str) -> list[Row]:
    with open(EXAMPLES / "harbour-town" / name, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def written(rows: Iterable[Row]) -> bytes:
    rows = list(rows)
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def stop_id(name: str) -> str:
    return name.lower().replace(" ", "-")


def lines() -> Iterator[tuple[str, list[tuple[str, int]], int]]:
    """Each route, the stops and minutes since midnight of one of its trips, and the minutes between trips."""
    trips: dict[str, list[tuple[str, int]]] = {}
    for call in read("stop_times.txt"):
        hour, minute, _ = map(int, call["departure_time"].split(":"))
        trips.setdefault(call["trip_id"], []).append((call["stop_id"], 60 * hour + minute))
    for route, rows in groupby(read("trips.txt"), lambda row: row["route_id"]):
        first, second, *_ = (trips[row["trip_id"]] for row in rows)
        yield route, first, second[0][1] - first[0][1]
    for route, calls in LOCAL_STOPS.items():
        yield route, [(stop_id(name), minute) for name, _, minute in calls], LOCAL_HEADWAYS[route]


def feed() -> dict[str, list[Row]]:
    stops = {row["stop_id"]: row for row in read("stops.txt")}
    for name, spot, _ in (call for calls in LOCAL_STOPS.values() for call in calls):
        if spot:
            values = stop_id(name), name, *position(spot), 0, "", ""
            stops[stop_id(name)] = dict(zip(stops["market"], values, strict=True))
    for key, row in stops.items():
        row["wheelchair_boarding"] = 2 if key in STOPS_WITH_STEPS else "" if key in UNMARKED_STOPS else 1
    routes = read("routes.txt")
    routes += [dict(zip(routes[0], values, strict=True)) for values in LOCAL_ROUTES]

    trips, times, shapes = [], [], []
    for route, outward, headway in lines():
        last = outward[-1][1]
        back = [(stop, last + 5 + last - minute) for stop, minute in reversed(outward)]
        for direction, (shape, calls) in enumerate([(route, outward), (f"{route}-back", back)]):
            for number, spot in enumerate(traced(WAYS[route])[:: -1 if direction else 1]):
                point = dict(zip(("shape_pt_lat", "shape_pt_lon"), position(spot), strict=True))
                shapes.append({"shape_id": shape, **point, "shape_pt_sequence": number})
            first = calls[0][1]
            for number, start in enumerate(range(first % headway, 24 * 60, headway)):
                if 60 <= start < 5 * 60 and number % 2:
                    continue  # half as many run at night
                trip = f"{shape}-{start // 60:02}{start % 60:02}"
                trips.append({
                    "route_id": route, "service_id": "daily", "trip_id": trip,
                    "trip_headsign": stops[calls[-1][0]]["stop_name"], "direction_id": direction, "shape_id": shape,
                    "wheelchair_accessible": 2 if route in ROUTES_WITH_STEPS else 1,
                })  # fmt: skip
                for sequence, (stop, minute) in enumerate(calls, 1):
                    clock = "{:02}:{:02}:00".format(*divmod(start + minute - first, 60))
                    times.append({
                        "trip_id": trip, "arrival_time": clock, "departure_time": clock, "stop_id": stop,
                        "stop_sequence": sequence,
                    })  # fmt: skip
    calendar = [row | {"start_date": "19700101", "end_date": "21991231"} for row in read("calendar.txt")]
    made = {"stops": list(stops.values()), "routes": routes, "trips": trips, "stop_times": times, "shapes": shapes}
    return made | {"calendar": calendar, "agency": read("agency.txt"), "transfers": read("transfers.txt")}


def places() -> Iterator[Row]:
    """People live all over; jobs gather at the market, the station, the quay, the campus and the airport."""
    workplaces = {(-11, 0): 500, (0, 0): 800, (9, -10): 400, (33, 1): 900, (70, 5.6): 2500}
    spots = [(along, across) for along in range(-24, 13, 3) for across in range(-10, 7, 2)]
    for number, spot in enumerate([*filter(is_built_up, spots), (32, 1), (34, 2), (70, 5.6)], 1):
        latitude, longitude = position(spot)
        jobs = 10 + sum(most * math.exp(-math.dist(spot, centre) / 3) for centre, most in workplaces.items())
        people = 0 if spot[0] > 60 else 300 + 150 * math.sin(spot[0] / 4) * math.cos(spot[1] / 3)
        yield {"id": f"block-{number}", "lon": longitude, "lat": latitude, "jobs": round(jobs), "people": round(people)}


def main(package: Path = PACKAGE, examples: Path = EXAMPLES) -> None:
    with zipfile.ZipFile(package / "harbour-town.zip", "w") as archive:
        for name, rows in feed().items():
            archive.writestr(zipfile.ZipInfo(f"{name}.txt"), written(rows), zipfile.ZIP_DEFLATED)
    (package / "streets.osm.gz").write_bytes(gzip.compress(streets(), mtime=0))
    (package / "odds.csv").write_bytes((EXAMPLES / "odds.csv").read_bytes())
    (examples / "town-places.csv").write_bytes(written(places()))


if __name__ == "__main__":
    main()
