"""The rival, the intervals, clocks, and the traveller who replans."""

import dataclasses
import datetime as dt

import numpy as np
import polars as pl
import pytest

import oddsway
from oddsway import InputError, InputWarning
from oddsway.formats.observed.history import read_history
from oddsway.formats.observed.timetable import stop_zones
from oddsway.journeys.timetable.settings import Settings
from oddsway.studies.replanning import run_as_known
from oddsway.studies.replay import Day
from oddsway.studies.rival import compared, rival_of
from oddsway.studies.trials import BUFFERS, Outcome, Trial
from tests.support import EXAMPLES, refused, run, run_json

HEADERS = ["service_date", "trip_id_performed", "stop_id", "schedule_arrival_time", "actual_arrival_time"]


def records(runs, days=2, offsets=None, status=lambda trip, stop: "Scheduled"):
    """``runs`` maps ids to calls of stop, minute of the day in UTC, and minutes late (None if not timed)."""
    rows = []
    for day in (dt.datetime(2024, 6, 3 + number, tzinfo=dt.UTC) for number in range(days)):
        for trip, calls in runs.items():
            for stop, minute, late in calls:
                zone = dt.timezone(dt.timedelta(hours=(offsets or {}).get(stop, 1)))
                due = (day + dt.timedelta(minutes=minute)).astimezone(zone)
                actual = None if late is None else (due + dt.timedelta(minutes=late)).isoformat()
                rows.append((day.date(), trip, stop, due.isoformat(), actual, status(trip, stop)))
    return pl.DataFrame(rows, [*HEADERS, "schedule_relationship"], orient="row", infer_schema_length=None)


def trial(day, lead, on_time, buffer_needed):
    """The schedule's traveller leaves just as much earlier as the buffer, and is on time with the one needed."""
    buffered = [Outcome(1, minutes >= buffer_needed, minutes * 60) for minutes in BUFFERS]
    return Trial(day, Outcome(1, on_time, lead * 60), buffered, [], False)


def test_the_rival_leaves_as_early_as_the_plans_on_average():
    trials = [trial(0, 4, True, 3), trial(0, 41, True, 25), trial(1, 20, True, 60), trial(1, 25, False, 60)]
    # Half way from 20 to 25 minutes, the journey that needs 25 is late half of the time.
    assert rival_of(trials) == pytest.approx((22.5, 1 - 2.5 / 4, 22.5))
    assert compared(trials, [each.plan.on_time for each in trials]).fewer_late == pytest.approx(1 - 1 / 2.5)
    assert compared(trials[:2], [True, True])[1::2] == (None, None)


def test_intervals_cover_the_truth_when_days_differ():
    random, covered = np.random.default_rng(0), []
    late, on_time = trial(0, 10, False, 60), trial(0, 10, True, 60)
    fine = trial(0, 10, True, 0)
    for _ in range(100):
        # The rival is late for a fifth of the journeys. The plans avoid 20% to 80% of those, by the day.
        trials = [
            (fine if draw > 0.2 else on_time if draw < 0.2 * avoided else late)._replace(day=day)
            for day, avoided in enumerate(random.uniform(0.2, 0.8, 6))
            for draw in random.random(100)
        ]
        found = compared(trials, [each.plan.on_time for each in trials])
        covered.append((*found.fewer_late_interval, *found.on_time_interval))
    low, high, least, most = np.array(covered).T
    assert ((low <= 0.5) & (high >= 0.5)).mean() >= 0.9
    assert ((least <= 0.9) & (most >= 0.9)).mean() >= 0.9
    assert np.median(high - low) < 0.6


def two_lines():
    """Line a is always 12 minutes late, and line b never. Both run every two minutes."""
    runs = {
        f"{line}{start}": [(f"{line}1", start, 0), (f"{line}2", start + 20, late)]
        for start in range(360, 720, 2)
        for line, late in (("a", 12), ("b", 0))
    }
    return records(runs).with_columns(route_id=pl.col("trip_id_performed").str.head(1))


def test_plans_that_know_which_line_is_late_beat_one_buffer_for_all():
    found = oddsway.backtest(two_lines(), oddsway.learn_odds(two_lines()).odds, journeys=100)
    assert found.on_time == found.confident_on_time == found.fewer_late == 1
    assert found.rival.extra_minutes == pytest.approx(found.extra_minutes)
    assert found.rival.on_time == found.baseline_on_time < 0.7


def test_a_late_cost_picks_the_time_to_leave():
    odds = oddsway.learn_odds(two_lines()).odds
    careful = oddsway.backtest(two_lines(), odds, journeys=40, late_cost=100)
    assert careful.on_time == 1
    assert careful.confidence is careful.confident_on_time is None
    unsure = oddsway.Odds(delay={0: 0.5, 12: 0.5})
    careless, careful = (oddsway.backtest(two_lines(), unsure, journeys=40, late_cost=cost) for cost in (10, 100))
    assert (careless.extra_minutes, careful.extra_minutes) == (0, 12)


def test_deadlines_are_on_the_clock_of_the_destination():
    # It leaves at 17:00 in the east, and arrives at 17:00 in the west.
    flight = records({"f": [("east", 720, 0), ("west", 1020, 20)]}, offsets={"east": 5, "west": 0})
    asked = {"journeys": 10, "longest": 420}
    assert oddsway.backtest(flight, oddsway.Odds(), hours="17:00-17:15", **asked).on_time == 0
    assert oddsway.backtest(flight, oddsway.Odds(), hours="17:20-18:00", **asked).on_time == 1
    with pytest.raises(InputError, match="22:00 to 23:00; try other --hours"):
        oddsway.backtest(flight[:2], oddsway.Odds(), hours="22-23", **asked)


def test_hours_with_no_journey_are_named_as_they_were_given():
    with pytest.raises(InputError, match="deadlines from 03:00 to 04:00"):
        oddsway.backtest(pl.read_csv(EXAMPLES / "observed" / "june.csv").head(1), None, hours="3-4")


def test_the_hours_and_the_longest_journey_come_from_the_records():
    night = records({f"n{start}": [("A", start, 0), ("B", start + 170, 0)] for start in range(840, 1380, 30)})
    found = oddsway.backtest(night, oddsway.Odds(), journeys=10)
    assert (found.longest, found.hours, found.on_time) == (360, "22:00-25:00", 1)


def test_what_was_not_observed_is_neither_learned_nor_scored():
    runs = {
        f"r{start}": [("A", start, 0), ("B", start + 10, None if start % 20 else 30)] for start in range(400, 900, 10)
    }
    seen = records(runs, status=lambda trip, stop: "Missing" if stop == "B" and int(trip[1:]) % 20 else "Scheduled")
    learned = oddsway.learn_odds(seen)
    assert (learned.arrivals, learned.filled_share, dict(learned.dropped)) == (50, 0, {"marked as not observed": 50})
    runs = {"early": [("A", 300, 0), ("B", 310, 200)], "gap": [("A", 1200, 0), ("B", 1210, None)]}
    seen = records(runs, status=lambda trip, stop: "Missing" if (trip, stop) == ("gap", "B") else "Scheduled")
    with pytest.warns(InputWarning, match="not observed; others were drawn"):
        assert oddsway.backtest(seen, oddsway.Odds(), journeys=20, hours="6-23").on_time == 0


def test_replanning_aboard_leaves_a_late_run_for_a_quicker_one():
    runs = {
        "slow": [("A", 480, 0), ("B", 490, 15), ("C", 510, 15), ("D", 530, 15)],
        "other": [("C", 528, 0), ("D", 535, 0)],
    }
    asked = {"journeys": 30, "hours": "9:56-10:00", "replan": True}
    found = oddsway.backtest(records(runs), oddsway.Odds(), **asked)
    assert found.replanning.on_time == 1 > found.on_time

    # A delay that arises only after the last chance to change is not foreseen.
    runs["slow"] = [("A", 480, 0), ("B", 490, 0), ("C", 510, 0), ("D", 530, 15)]
    found = oddsway.backtest(records(runs), oddsway.Odds(), **asked)
    assert found.replanning.on_time == found.on_time < 1


def test_what_is_known_does_not_depend_on_what_happens_later():
    history = read_history(records({"r": [(f"s{n}", 480 + 10 * n, late) for n, late in enumerate([3, 8, 6, 9])]}, 1))
    lates = []
    for minute in range(475, 525):
        now = history.departs[0] + (minute - 480) * 60
        later = history.arrives + history.arrival_delay > now
        delays = history.arrival_delay + 1800 * later
        worse = dataclasses.replace(history, arrival_delay=delays, departure_delay=delays)
        days = [Day(each, history.day[0], stop_zones(each), Settings(), False) for each in (history, worse)]
        runs = [run_as_known(day, 0, now) for day in days]
        known = [run and (int(run.arrives[-1] - run.due_arrives[-1]) // 60, run.pickup.sum()) for run in runs]
        assert known[0] == known[1]
        lates.append(known[0])
    assert [lates[minute - 475] for minute in (479, 482, 485, 496, 500, 519)] == [
        *(None, (2, 4), (3, 3), (6, 3), (8, 2), None)
    ]


def test_the_command():
    june = EXAMPLES / "observed" / "june.csv"
    found = run_json("backtest", june, "--journeys", 30, "--late-cost", 120, "--replan", "--hours", "8-9")
    assert (found["hours"], found["late_cost"], found["confidence"]) == ("08:00-09:00", 120, None)
    assert found["on_time_interval"][0] <= found["on_time"] <= found["on_time_interval"][1]
    assert set(found["rival"]) == {"minutes", "on_time", "extra_minutes"}
    assert "not both" in refused(run("backtest", june, "--late-cost", 120, "--confidence", 0.9))
