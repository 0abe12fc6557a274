"""What programs and stored files rely on. The fixtures only ever grow."""

import inspect
import json
import re
import shutil
from pathlib import Path

import polars as pl
import pytest

import oddsway
from oddsway.base.handle import inner
from oddsway.cli.commands import group
from tests.support import EXAMPLES
from tests.web.running import running

FIXTURES = Path(__file__).parent / "fixtures"
FITS_NOTHING = pytest.mark.filterwarnings("ignore:.*no trip_id '=made up'")
TIMES = {"depart": "07:30", "arrive_by": "08:45"}


def town():
    return oddsway.read_timetable(EXAMPLES / "harbour-town", date="2026-06-01")


def results(folder):
    odds, backbone = oddsway.read_odds(EXAMPLES / "odds.csv"), oddsway.read_network(EXAMPLES / "backbone.csv")
    yield oddsway.plan_journey(town(), "orchard", "airport", odds=odds, **TIMES)
    live = oddsway.apply_live(town(), EXAMPLES / "live" / "morning.pb")
    yield oddsway.plan_journey(live, "orchard", "airport", odds=odds, depart="07:50", arrive_by="08:45")
    yield oddsway.record(EXAMPLES / "harbour-town", EXAMPLES / "live" / "snapshots.zip", folder / "recorded")
    yield oddsway.write_matrix(town(), folder / "m.csv", **TIMES)
    yield oddsway.reach(town(), "airport", arrive_by="08:45")
    yield oddsway.access(
        town(), pl.DataFrame({"stop": ["airport"], "jobs": [1]}), count="jobs", within=9, arrive_by="08:45"
    )
    yield oddsway.plan_boards(oddsway.read_departures(EXAMPLES / "ferries.csv"), "Mainland", "Far Isle")
    yield oddsway.most_reliable_flow(backbone, "Lisbon", "Warsaw", 99, curve=True)
    yield oddsway.min_cost_flow(oddsway.read_network(EXAMPLES / "depots.min"))
    yield oddsway.max_cycle_ratio(oddsway.read_network(EXAMPLES / "dataflow.csv"))
    yield oddsway.learn_odds(EXAMPLES / "observed" / "june.csv")
    yield oddsway.backtest(EXAMPLES / "observed" / "june.csv", oddsway.Odds(), journeys=3)


def keys(value, path):
    for key, held in value.items() if isinstance(value, dict) else ():
        yield f"{path}.{key}"
        yield from keys(held, f"{path}.{key}")
    if isinstance(value, list) and value:
        yield from keys(value[0], path)


def shape(value, path=""):
    """Every key at any depth, and the JSON type of every value but null."""
    if isinstance(value, dict):
        for key, held in value.items():
            yield f"{path}.{key}"
            yield from shape(held, f"{path}.{key}")
    elif isinstance(value, list):
        for held in value:
            yield from shape(held, f"{path}[]")
    elif value is not None:
        yield f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"


def declared_keys(schema, path):
    for key, held in schema.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from declared_keys(held, f"{path}.{key}")
    if "items" in schema:
        yield from declared_keys(schema["items"], path)


def http_interface():
    with running(EXAMPLES / "harbour-town") as service:
        paths = service.json("/openapi.json")["paths"]
    for path, methods in paths.items():
        route = methods["get"]
        yield from (f"option {path} {option['name']}" for option in route.get("parameters", ()))
        if content := route["responses"]["200"].get("content"):
            yield from declared_keys(content["application/json"]["schema"], f"key {path} ")


def parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else place
        yield f"python {name}({parameter.name}: {where}{'' if parameter.default is parameter.empty else f' = {parameter.default!r}'})"


def interface(folder):
    for name in oddsway.__all__:
        thing = getattr(oddsway, name)
        yield f"python {name}"
        if inspect.isfunction(thing) or thing in (oddsway.Odds, oddsway.Aboard):
            yield from parameters(name, thing)
        elif issubclass(thing, Exception):
            yield from (f"python {name}.{member}" for member in {*vars(thing()), *vars(thing)} if member[0] != "_")
        else:
            for member in {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}:
                if not member.startswith("_"):
                    yield f"python {name}.{member}"
                    if inspect.isroutine(method := getattr(thing, member, None)) and callable(method):
                        yield from parameters(f"{name}.{member}", method)
    for name, command in group.commands.items():
        yield from (
            f"command {name} {flag}" for option in command.params for flag in option.opts if flag.startswith("-")
        )
    for result in results(folder):
        yield from keys(result.to_dict(), f"json {type(result).__name__}")


def test_the_interface_is_the_one_pinned(tmp_path):
    pinned, found = set((FIXTURES / "interface.txt").read_text().splitlines()), set(interface(tmp_path))
    still_accepted = {re.sub(r" = .*\)$", ")", line) for line in found}  # a required argument may gain a default
    assert not pinned - found - still_accepted, "released programs rely on these"
    assert not found - pinned, "add these to the fixture if they are meant to be public"


def test_the_http_interface_is_the_one_pinned():
    """The schema also holds the keys of ``plan --json`` and ``stops --json`` that few answers have."""
    pinned, found = set((FIXTURES / "http-interface.txt").read_text().splitlines()), set(http_interface())
    assert not pinned - found, "released programs rely on these"
    assert not found - pinned, "add these to the fixture if they are meant to be public"


@FITS_NOTHING
def test_a_stored_odds_table_gives_the_stored_plan():
    stored = json.loads((FIXTURES / "plan-1.json").read_text())
    odds = oddsway.read_odds(FIXTURES / "odds-1.csv")
    plan = oddsway.plan_journey(town(), "orchard", "airport", odds=odds, **TIMES).to_dict()
    assert plan["optimum"] == pytest.approx(stored["optimum"], abs=1e-12)
    assert plan["probability"] == pytest.approx(stored["probability"], abs=1e-3)
    assert set(keys(stored, "")) <= set(keys(plan, ""))
    assert inner(odds).rules[-1][:5] == (None, None, "=made up", "central", (79200, 7200))


@FITS_NOTHING
@pytest.mark.parametrize(("name", "read"), [("matrix-1.csv", pl.read_csv), ("matrix-1.parquet", pl.read_parquet)])
def test_matrices_keep_their_format(tmp_path, name, read):
    oddsway.write_matrix(town(), tmp_path / name, odds=oddsway.read_odds(FIXTURES / "odds-1.csv"), **TIMES)
    stored, written = (read(folder / name).with_columns(pl.col("optimum").round(10)) for folder in (FIXTURES, tmp_path))
    assert written.select(stored.columns).equals(stored)
    assert written.select(stored.columns).schema == stored.schema


def write_minutes(output):
    odds = oddsway.read_odds(FIXTURES / "odds-2.csv")
    oddsway.write_matrix(town(), output, odds=odds, arrive_by="08:45", confidence=0.98, longest=50)


def write_access(output):
    places = pl.DataFrame({"stop": ["orchard", "central", "airport"], "jobs": [1, 20, 300], "parks": [0.5, 2, 0]})
    odds = oddsway.read_odds(FIXTURES / "odds-2.csv")
    oddsway.access(town(), places, count=["jobs", "parks"], within=45, odds=odds, arrive_by="08:45", output=output)


@pytest.mark.parametrize(("suffix", "read"), [(".csv", pl.read_csv), (".parquet", pl.read_parquet)])
@pytest.mark.parametrize(("stem", "write"), [("matrix-2", write_minutes), ("access-1", write_access)])
def test_minutes_and_access_keep_their_format(tmp_path, stem, write, suffix, read):
    write(tmp_path / f"{stem}{suffix}")
    stored, written = (read(folder / f"{stem}{suffix}") for folder in (FIXTURES, tmp_path))
    assert written.select(stored.columns).equals(stored)
    assert written.select(stored.columns).schema == stored.schema


def example():
    return oddsway.read_timetable("example", date="2026-06-01")


PLANS = {
    "plan-2.json": {"depart": "08:00", "wheelchair": True, "ways": 3},
    "plan-2-ruled-out.json": {"arrive_by": "08:45", "modes": "ferry"},
}


@pytest.mark.parametrize("name", PLANS)
def test_plans_on_streets_keep_their_keys_and_types(name):
    plan = oddsway.plan_journey(example(), "12 High Street", "Airport", **PLANS[name])
    assert not set(shape(json.loads((FIXTURES / name).read_text()))) - set(shape(plan.to_dict()))


def test_the_bands_of_reach_keep_their_keys_and_measures():
    """The sample has only the smallest band of each measure."""
    stored = json.loads((FIXTURES / "reach-1.geojson").read_text())
    written = json.loads(json.dumps(oddsway.reach(example(), "Hospital", arrive_by="09:00", longest=30).to_geojson()))
    assert not set(shape(stored)) - set(shape(written))

    def kinds(collection):
        return {(band["properties"]["measure"], band["geometry"]["type"]) for band in collection["features"]}

    assert kinds(stored) <= kinds(written)


def test_a_stored_recording_with_data_packages_opens_whole_and_is_carried_on(tmp_path):
    snapshots, stored = EXAMPLES / "live" / "snapshots.zip", FIXTURES / "recording-2"
    learned = oddsway.learn_odds(stored).to_dict()
    assert (learned["runs"], learned["cancelled"], learned["days"]) == (50, 2, 2)

    shutil.copytree(stored, tmp_path / "carried")
    carried = oddsway.record(EXAMPLES / "harbour-town", snapshots, tmp_path / "carried")
    assert [(day.runs, day.observed) for day in carried.days] == [(25, 79), (25, 74)]

    oddsway.record(EXAMPLES / "harbour-town", snapshots, tmp_path / "new")
    for file in stored.glob("*/*"):
        written = tmp_path / "new" / file.relative_to(stored)
        if file.suffix == ".json":
            assert not set(shape(json.loads(file.read_text()))) - set(shape(json.loads(written.read_text())))
        else:
            assert set(pl.read_csv(file).columns) <= set(pl.read_csv(written).columns)
