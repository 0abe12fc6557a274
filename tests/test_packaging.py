import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

from tests.support import ROOT


def test_the_sdist_holds_all_that_a_wheel_is_built_from(tmp_path):
    built = shutil.ignore_patterns("*.so", "__pycache__", "*.egg-info")
    source = shutil.copytree(ROOT / "src", tmp_path / "src", ignore=built)
    needed = {path.relative_to(tmp_path) for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md", "LICENSE"):
        needed.add(Path(shutil.copy(ROOT / name, tmp_path)).relative_to(tmp_path))
    subprocess.run(
        [sys.executable, "-m", "build", "--sdist", "--no-isolation"], cwd=tmp_path, check=True, capture_output=True
    )
    with tarfile.open(next((tmp_path / "dist").iterdir())) as sdist:
        assert needed <= {Path(*Path(name).parts[1:]) for name in sdist.getnames()}
