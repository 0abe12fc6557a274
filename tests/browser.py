"""Chromium, for tests of pages."""

import os
import shutil
from contextlib import contextmanager

import pytest


def chromium_path():
    return shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@contextmanager
def chromium():
    path = chromium_path()
    if not path:
        assert not os.environ.get("ODDSWAY_NEEDS_BROWSER"), "Chromium is not on PATH"
        pytest.skip("Chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
