"""Every sample in the manual runs, and prints what the manual shows."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import threading
import zipfile
from pathlib import Path

import pytest

import oddsway
from tests.loopback import serving
from tests.support import EXAMPLES, ROOT, run
from tests.web.running import TO_AIRPORT, running

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), EXAMPLES / "README.md"]


def shell(line, folder):
    program, *arguments = shlex.split(line, comments=True)
    if program == "make":
        # These targets build and test the project, so they cannot be run from inside its tests.
        done = subprocess.run(["make", "--dry-run", *arguments], cwd=ROOT, capture_output=True, text=True)
        for command in re.findall(r"(?m)^\S*/bin/(oddsway (?!serve).*)", done.stdout):
            shell(command, folder)
    else:
        assert program == "oddsway"
        done = run(*arguments, cwd=folder)
        assert not done.stderr, line
    assert done.returncode == 0, line
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_samples_run_and_links_lead_somewhere(page, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    text = page.read_text()
    for language, sample in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", text):
        if language == "python":
            subprocess.run([sys.executable, "-W", "error", "-c", sample], cwd=tmp_path, check=True)
        elif language == "console":
            for command, printed in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", sample):
                assert shell(command, tmp_path) == printed
        elif language not in ("diff", "shell", "text", "ini", "nginx"):  # those need a network, or never end
            assert language == "sh"
            for line in sample.splitlines():
                shell(line, tmp_path)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], anchor


def test_the_page_on_adding_an_option_adds_one(tmp_path):
    package = Path(oddsway.__file__).parent
    shutil.copytree(package, tmp_path / "src" / "oddsway", ignore=shutil.ignore_patterns("__pycache__"))
    change = re.search(r"(?ms)^```diff\n(.*?)^```", (ROOT / "docs" / "adding-an-option.md").read_text())[1]
    subprocess.run(["git", "apply"], input=change, text=True, cwd=tmp_path, check=True)
    asked = "plan", "example", "--from", "Hospital", "--to", "Airport", "--avoid-agency"
    changed = os.environ | {"PYTHONPATH": str(tmp_path / "src")}
    assert "Main route" in run(*asked, "another", env=changed).stdout
    assert "No plan" in run(*asked, "HT", env=changed).stdout


def test_the_walkthrough_leads_to_a_planner_with_recorded_odds(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    feed = Path(shutil.make_archive("gtfs", "zip", EXAMPLES / "harbour-town")).read_bytes()
    with zipfile.ZipFile(EXAMPLES / "live" / "snapshots.zip") as archive:
        snapshots = [archive.read(name) for name in sorted(archive.namelist())]
    all_sent = threading.Event()

    def answer(request):
        if request.path == "/gtfs.zip":
            return feed
        if len(snapshots) > 1:
            return snapshots.pop(0)
        all_sent.set()
        return snapshots[0]

    assumed = []
    text = (ROOT / "docs" / "walkthrough.md").read_text()
    with serving(answer) as address:
        for line in re.findall(r"(?m)^oddsway .*", text.replace("https://example.org", address)):
            _, command, *arguments = shlex.split(line)
            if command != "serve":
                done = run(command, *arguments, cwd=tmp_path)
                assert done.returncode == 0, done.stderr
                continue
            with running(*arguments, "--every", "0.02") as service:
                assert all_sent.wait(60)
                assumed.append(service.plan(TO_AIRPORT)["odds_assumed"])
            for name, day in zip(("earlier", "later"), sorted(Path("records").glob("2*")), strict=True):
                shutil.copytree(day, Path(name, day.name), dirs_exist_ok=True)
    assert assumed == [True, False]
