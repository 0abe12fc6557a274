"""A whole column decides how its cells are read."""

import datetime as dt
import math
import random

import numpy as np
import pytest

import oddsway
from oddsway import InputError, InputWarning
from oddsway.columns import cells, numerals, times
from oddsway.columns.table import Column, Origin
from oddsway.formats.places import read_places
from oddsway.formats.tables.reader import read_table


def column(*values):
    return Column.of("c", Origin("t"), list(values))


def test_the_quick_reading_of_numbers_agrees_with_the_careful_one():
    draw = random.Random(1)

    def digits():
        return "".join(draw.choices("0001234599", k=draw.choice([0, 1, 1, 2, 3, 9, 16, 18, 19, 25])))

    read = 0
    for _ in range(20_000):
        exponent = draw.choice(["", "", "", "e", "e-", "e3", "E+18", "e-7", "e-400", "e40", "e999", "x"])
        text = draw.choice(["", "-", "+"]) + digits() + draw.choice(["", ".", "." + digits()]) + exponent
        values, unread = numerals.read_labels([text], ".")
        if not len(unread):
            read += 1
            careful = cells.number(text)
            assert values[0].item() == (careful if values.dtype.kind == "i" else float(careful)), text
    assert read > 5000


def test_a_few_unusual_cells_do_not_send_the_rest_through_python(monkeypatch):
    careful = []
    monkeypatch.setattr(cells, "number", lambda cell, mark=None: careful.append(cell) or 5)
    values, infinite = column(*map(str, range(1000)), "1e18", "inf", "", "5 ").numbers_or_infinite(-1)
    assert (values[-5:].tolist(), infinite.nonzero()[0].tolist()) == ([999, 10**18, 0, -1, 5], [1001])
    assert column("0.5", "1e40").numbers().tolist() == [0.5, 1e40]
    values, infinite = Column.of("c", Origin("t"), np.array([0.1, 1e40, math.inf, math.nan])).numbers_or_infinite(7)
    assert (values.tolist(), infinite.tolist()) == ([0.1, 1e40, 0, 7], [False, False, True, False])
    assert careful == ["5 "]


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("x;y\n1.200;0,5", 1200),
        ("x;y\n1.200;0.5", 1.2),
        ("x;y\n1.200;1\n0.125;1", 1.2),
        ("x;y\n1.200;1\n1.000.000;1", 1200),
        ("x\ty\n1,200\t0,5", 1.2),
        ("x,y\n1.200,700", 1.2),
        ('x,y\n"1,200",0.5', 1200),
        ("x;y\n1.200;700", None),
        ('x,y\n1.200,"0,5"', None),
        ("x,y\n1.200,1\n0.5,1\n" + '"0,5",1', None),
    ],
)
def test_a_point_before_three_digits_goes_by_its_column_and_then_its_file(write, text, read):
    found = read_table(write("t.csv", text), ["x", "y"]).need("x")
    if read is None:
        with pytest.raises(InputError, match=r"line 2.*'1\.200' could be 1200 or 1\.200"):
            found.numbers()
    else:
        assert found.numbers()[0] == read


def test_a_column_settles_day_or_month_first():
    assert times.dates(column("03/04/2026", "13/04/2026"))[1][0] == dt.date(2026, 4, 3)
    assert times.dates(column("03/04/2026"), column("3/14/2026 8:00"))[1][0] == dt.date(2026, 3, 4)
    headed = Column.of("Date (MM/DD/YYYY)", Origin("t"), ["03/04/2026"])
    assert times.dates(headed)[1] == [dt.date(2026, 3, 4)]
    with pytest.raises(InputError, match="day first or month first"):
        times.dates(column("03/04/2026", "04/04/2026"))
    with pytest.raises(InputError, match="'13/04/2026' has the day first and '04/14/2026' the month"):
        times.dates(column("13/04/2026", "04/14/2026"))
    with pytest.raises(InputError, match="four-digit year"):
        times.dates(column("13/04/26"))


@pytest.mark.parametrize(
    ("cell", "day", "clock"),
    [
        ("08.30", None, "08:30:00"),
        ("8.30 pm", None, "20:30:00"),
        ("8,30 Uhr", None, "08:30:00"),
        ("0830", None, "08:30:00"),
        (1545, None, "15:45:00"),
        ("06:10+1", None, "30:10:00"),
        ("06:10 (+1)", None, "30:10:00"),
        ("01.06.2026 08.30", dt.date(2026, 6, 1), "08:30:00"),
        ("Mon 1 June 2026 8:30", dt.date(2026, 6, 1), "08:30:00"),
        ("Jun 1, 2026, 8:30 PM", dt.date(2026, 6, 1), "20:30:00"),
    ],
)
def test_times_as_timetables_print_them(cell, day, clock):
    time = times.moments(column(cell))[1][0]
    assert (time.day, cells.clock_text(time.seconds)) == (day, clock)


@pytest.mark.parametrize("written", [["8.5"], [8.3], ["8.30", "8.75"], ["830", "875"], ["0.354"]])
def test_numbers_that_may_be_no_times_are_refused(written):
    with pytest.raises(InputError, match="HH:MM"):
        times.moments(column(*written))


def board(write, departs, arrives, headers="departs,arrives"):
    table = write("b.csv", f"departure,from,to,chance,{headers}\nx,A,B,1,{departs},{arrives}\n")
    return oddsway.plan_boards(oddsway.read_departures(table), "A", "B").to_dict()["expected_arrival"]


def test_a_board_tells_clock_times_from_numbers(write):
    assert board(write, "08.30", "10.15") == board(write, "0830", "1015") == "10:15:00"
    assert board(write, "8 am", "10.15") == "10:15:00"
    assert board(write, "830", "1015") == 1015
    assert board(write, "8.5", "10.15") == board(write, "10.10", "10.15", "departs (h),arrives (hours)") == 10.15
    with pytest.warns(InputWarning, match="'10.50' is taken as a number"):
        assert board(write, "10.00", "10.50") == 10.5
    with pytest.raises(InputError, match="could be a time of day or a number"):
        board(write, "10.10", "10.45")
    with pytest.raises(InputError, match="same unit"):
        board(write, "1", "90", "departs (h),arrives (min)")
    with pytest.raises(InputError, match=r"line 3, column 'Date'.*without dates"):
        board(write, "8:00", "9:00,2026-06-01\ny,A,B,1,8:00,9:00,2026-06-02", "departs,arrives,Date")


@pytest.mark.parametrize(
    ("text", "stops"),
    [
        ("Mill\nStation\nPier", ["Mill", "Station", "Pier"]),
        ("Mill\nStation, North\nStop 5", ["Mill", "Station, North", "Stop 5"]),
        ("Station\nMill", ["Mill"]),
        ("My stops\nStop ID\nMill", ["Mill"]),
        ("stop_name\nBerlin, Hbf\n\n", ["Berlin, Hbf"]),
        ("stop_name,stop_id\nMill,7", ["7"]),
        ("Destination,Origin stop\nPier,Mill", ["Mill"]),
        ("Name;Jobs\nMill;70", ["Mill"]),
    ],
)
def test_lists_of_stops(write, text, stops):
    assert read_places(write("s.csv", text), "origin").names == stops


@pytest.mark.parametrize(
    "values", [np.int8([127, -128, 0] * 30), [5, 3, 5, -1], [2**63 - 1, 2**63 - 3], [2**62, -(2**63)]]
)
def test_integers_are_coded_in_order_whatever_their_span(values):
    codes, labels = Column.of("node", Origin("test"), np.array(values)).coded()
    assert (labels, [labels[code] for code in codes]) == (sorted(set(values)), list(values))


@pytest.mark.parametrize("seed", range(10))
def test_integer_nodes_keep_their_names_and_are_not_changed_with_the_callers_arrays(seed):
    draw = np.random.default_rng(seed)
    lowest = int(draw.choice([-5, 0, 2**40]))
    tails, heads = draw.integers(lowest, lowest + draw.choice([3, 40, 10**6]), (2, 30))
    given = list(zip(tails.tolist(), heads.tolist(), strict=True))
    network = oddsway.Network.from_arrays(tails, heads, cost=1)
    tails[:] = heads[:] = 0
    assert oddsway.min_cost_flow(network).to_frame().select("from", "to").rows() == given
