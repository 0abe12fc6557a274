"""Quotation marks, standard and otherwise."""

import csv
import io
import random
import subprocess
import sys

import pytest

from oddsway.formats.tables.delimited import read_delimited


def read(text):
    broken = []
    table = read_delimited(text.encode(), "t", {"a", "b", "c"}, lambda line, _: broken.append(line))
    rows = zip(*(column.texts() for column in table.load_all()), strict=True)
    return dict(zip(table.origin.lines.tolist(), map(list, rows), strict=True)), broken


@pytest.mark.parametrize(
    ("row", "name"),
    [
        ('"1","Birch, "Old Mill"","9"', 'Birch, "Old Mill"'),
        ('"1","Cedar "Green Man"","9"', 'Cedar "Green Man"'),
        ('1,"The "Mill", east",9', 'The "Mill", east'),
        ('1,""Old" Mill",9', '"Old" Mill'),
        ('1,"Old" Mill,9', '"Old" Mill'),
        ('1,Pier "B",9', 'Pier "B"'),
        ('1,5" Gauge,9', '5" Gauge'),
        ('"1","5" Gauge, east","9"', '5" Gauge, east'),
        ('1,"Alder,9', '"Alder'),
        ('1,"a \\"b\\", c",9', 'a "b", c'),
        ('1, "a, b" ,9', "a, b"),
        ('1,"a",9,,', "a"),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_stray_and_undoubled_quotes_spoil_no_row(row, name, end):
    rows, broken = read(end.join(["a,b,c", row, '2,"x",8', row]))
    assert (rows, broken) == ({2: ["1", name, "9"], 3: ["2", "x", "8"], 4: ["1", name, "9"]}, [])


def test_a_broken_row_is_reported_and_the_rest_keep_their_lines():
    assert read('a,b,c\n1,2,3,4\n1,"x\ny",3\n"1,2\n5,6') == ({3: ["1", "x\ny", "3"], 6: ["5", "6", ""]}, [2, 5])


@pytest.mark.parametrize("piece", [7, 60, 2**20])
def test_standard_files_read_as_the_csv_module_writes_them(monkeypatch, piece):
    monkeypatch.setattr("oddsway.formats.tables.delimited._PIECE_BYTES", piece)
    draw = random.Random(piece)
    for _ in range(40):
        text = io.StringIO()
        quoting = draw.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
        writer = csv.writer(text, quoting=quoting, lineterminator=draw.choice(["\n", "\r\n"]))
        writer.writerow("abc")
        expected = {}
        for _ in range(12):
            row = ["".join(draw.choices('xxxé,"\n', k=draw.randrange(4))) for _ in range(draw.choice([1, 3, 3]))]
            if "".join(row).strip():
                expected[text.getvalue().count("\n") + 1] = [cell.strip() for cell in [*row, "", ""][:3]]
            writer.writerow(row)
        assert read(text.getvalue()) == (expected, [])


def test_a_table_of_text_is_read_without_polars(write):
    program = "import sys, oddsway; oddsway.read_network(sys.argv[1]); print('polars' in sys.modules)"
    table = write("n.csv", 'from;to\n"a\nb";c')
    assert subprocess.run([sys.executable, "-c", program, table], capture_output=True, text=True).stdout == "False\n"
