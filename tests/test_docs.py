"""Every sample in the manual runs, and prints what the manual shows."""

import re
import shlex
import subprocess
import sys

import pytest

import oddsway
from tests.support import EXAMPLES, ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), EXAMPLES / "README.md"]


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_samples_run_and_links_lead_somewhere(page, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    text = page.read_text()
    for language, sample in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", text):
        if language == "python":
            subprocess.run([sys.executable, "-W", "error", "-c", sample], cwd=tmp_path, check=True)
        elif language == "console":
            for command, printed in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", sample):
                assert shell(command, tmp_path) == printed
        elif language not in ("text", "ini", "nginx"):  # those need a network, or never end
            assert language == "sh"
            for line in sample.splitlines():
                shell(line, tmp_path)
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_api_page_lists_every_public_name():
    words = set(re.findall(r"`(\w+)", (ROOT / "docs" / "api.md").read_text()))
    assert set(oddsway.__all__) <= words
