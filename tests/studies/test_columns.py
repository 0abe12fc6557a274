"""Every study says which columns of its tables it read."""

import polars as pl
import pytest

import oddsway
from tests.support import EXAMPLES, MONDAY

pytestmark = pytest.mark.filterwarnings("ignore::oddsway.InputWarning")


def tables_named(result):
    tables = [use["table"] for use in result.to_dict()["columns"]]
    assert f"Columns of {tables[0]}: " in str(result)
    return tables


def test_studies_of_records():
    records = pl.read_csv(EXAMPLES / "observed" / "june.csv").head(30).with_columns(weather=1)
    learned = oddsway.learn_odds(records)
    assert tables_named(learned) == ["records"]
    assert "not used: 'weather'" in str(learned)
    odds = oddsway.read_odds(pl.DataFrame({"runs": [0.9]}))
    assert tables_named(oddsway.backtest(records, odds, journeys=1)) == ["records", "odds"]


def test_studies_of_places(tmp_path):
    town, places = oddsway.read_timetable(EXAMPLES / "harbour-town", date=MONDAY), EXAMPLES / "town-places.csv"
    asked = {"arrive_by": "8:45", "odds": oddsway.read_odds(EXAMPLES / "odds.csv")}
    assert tables_named(oddsway.reach(town, "airport", **asked)) == ["odds"]
    assert tables_named(oddsway.access(town, places, count="jobs", within=9, **asked)) == ["odds", "places"]
    matrix = oddsway.write_matrix(town, tmp_path / "m.csv", destinations=places, **asked)
    assert tables_named(matrix) == ["odds", "destinations"]
