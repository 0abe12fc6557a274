import atexit
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

# Set on import, so that doctests and child processes stay out of the user's own cache too.
os.environ["ODDSWAY_CACHE"] = tempfile.mkdtemp(prefix="oddsway-cache-")
atexit.register(shutil.rmtree, os.environ["ODDSWAY_CACHE"], ignore_errors=True)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=200)
settings.load_profile("seeded")


@pytest.fixture
def data():
    """The folder of public data sets, which is not part of the project."""
    folder = os.environ.get("ODDSWAY_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("ODDSWAY_DATA does not name a folder of public data")
    return Path(folder).resolve()


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
