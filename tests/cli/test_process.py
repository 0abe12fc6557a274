"""How the process behaves when things go wrong around it."""

import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from oddsway.formats.output import replacing
from tests.support import EXAMPLES, MONDAY, ODDSWAY, refused, run, run_json, write_feed

FLOW = "flow", EXAMPLES / "backbone.csv", "--from", "Lisbon", "--to", "Warsaw"
PLAN = "plan", EXAMPLES / "harbour-town", "--from", "orchard", "--to", "airport"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("flow", "missing.csv"), "missing.csv: No such file"),
        (FLOW[:2], "Give --from and --to"),
        ((*FLOW, "--amount", "1.5"), "amount: '1.5' is not a whole number"),
        ((*FLOW, "--reliability", "90"), "reliability: '90' is not a probability"),
        ((*FLOW, "--to", "Warsow"), "nearest: 'Warsaw'"),
        ((*FLOW, "--html", "no/such/folder.html"), "cannot be written"),
        (("learn", "unread.csv", "--output", "no/such/odds.csv"), "odds.csv: cannot be written"),
        (
            ("reach", "unread.zip", "--to", "A", "--arrive-by", "9:00", "--html", "a", "--output", "./a"),
            "the same file",
        ),
        ((*FLOW, "--html", FLOW[1]), "one of the inputs"),
        ((*PLAN, "--depart", "8:00", "--date", "03/04/2026"), "day first or month first"),
        ((*PLAN, "--depart", "8:00", "--patience", "0"), "patience: '0'"),
        (("plan", "--wrong"), "No such option"),
    ],
)
def test_bad_input_is_one_message_and_status_2(arguments, message):
    assert message in refused(run(*arguments))


def test_a_page_does_not_replace_the_table_of_node_values(tmp_path):
    (tmp_path / "links.csv").write_text("from,to\na,b\nb,a\n")
    (tmp_path / "values.csv").write_text("node,value\na,1\nb,2\n")
    done = run("cycle", "links.csv", "--node-values", "values.csv", "--html", "values.csv", cwd=tmp_path)
    assert "one of the inputs" in refused(done)


def test_no_plan_is_status_0_and_strict_json():
    found = run_json(*FLOW, "--from", "Madrid=2", "--to", "Vienna=0", "--amount", "99")
    assert (found["feasible"], found["reliability"], found["max_amount"]) == (False, None, 9)


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = run(*FLOW, capture_output=False, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")
def test_a_full_disk_is_one_message():
    with open("/dev/full", "w") as full:
        assert "No space left" in refused(run(*FLOW, capture_output=False, stdout=full, stderr=subprocess.PIPE))


def test_a_failed_write_leaves_the_old_file(write):
    page = write("page.html", "old")
    done = run(*FLOW, "--html", page, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
    assert "cannot be written" in refused(done)
    with pytest.raises(KeyboardInterrupt), replacing(page) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in page.parent.iterdir()] == ["old"]


plain_linux = pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="needs a plain Linux process",
)


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))


@plain_linux
@pytest.mark.parametrize(
    ("command", "text"),
    [
        (["flow"], "p min 2000000000 0"),
        (["judge", "plane"], "2000000000 2 9 0 1 1 2 1"),
        (["cycle"], "a," * 1000 + "\n" * 10**6),
        (["cycle"], "from,to\n" + "a" * 10**7),
    ],
    ids=["nodes", "rows", "cells", "line"],
)
def test_refusals_need_little_memory(write, command, text):
    assert "enough memory" not in refused(run(*command, write("input", text), preexec_fn=cap_memory))


@plain_linux
def test_a_feed_is_read_and_a_bomb_in_it_refused_under_the_same_cap(tmp_path):
    assert "Leave at" in run(*PLAN, "--depart", "7:00", preexec_fn=cap_memory).stdout
    frequencies = "trip_id,start_time,end_time,headway_secs,exact_times" + "\na,0:00:00,700:00:00,1,1" * 9
    feed = write_feed(tmp_path, {"a": "A 8:00, B 8:10"}, frequencies=frequencies)
    assert "past the limit" in refused(
        run("plan", feed, "--from", "A", "--to", "B", "--date", MONDAY, "--depart", "8:00", preexec_fn=cap_memory)
    )


@pytest.mark.parametrize("command", [("judge", "cows"), ("cycle",)])
def test_ctrl_c_ends_a_wait_with_no_traceback(tmp_path, command):
    os.mkfifo(tmp_path / "pipe")
    with (
        subprocess.Popen([*ODDSWAY, *command, tmp_path / "pipe"], stderr=subprocess.PIPE, text=True) as process,
        (tmp_path / "pipe").open("w"),
    ):
        time.sleep(0.2)  # so that the signal finds it waiting
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=20)[1], process.returncode) == ("oddsway: interrupted\n", 130)
