"""A real scheduler and workers, on the loopback interface."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

import oddsway
from tests.support import MONDAY, write_feed

distributed = pytest.importorskip("distributed")

from oddsway.studies.cluster import run_on_cluster  # noqa: E402

ROOT = Path(__file__).parents[2]
LOCAL = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@dataclass
class Numbers:
    """A job whose batches are their own results, and whose first batch can fail."""

    failure: Exception | None = None
    deaths: int = 0
    folder: Path | None = None

    def run(self, batch, stop):
        if batch == 0 and self.failure:
            raise self.failure
        if batch == 0 and self.deaths and len(list(self.folder.iterdir())) < self.deaths:
            (self.folder / str(os.getpid())).touch()
            os._exit(1)
        return batch


@contextlib.contextmanager
def python(*arguments, **options):
    path = os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")]).rstrip(os.pathsep)
    # With one failure allowed in place of three, fewer workers need starting.
    settings = {"PYTHONPATH": path, "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    with subprocess.Popen(
        [sys.executable, *arguments], stderr=subprocess.DEVNULL, env=os.environ | settings, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def cluster(workers):
    """Yields the scheduler's address, its process, and a client."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    with contextlib.ExitStack() as stack:
        scheduler = stack.enter_context(python("-m", "distributed.cli.dask_scheduler", "--port", str(port), *LOCAL))
        for _ in range(workers):
            worker = "distributed.cli.dask_worker", address, "--nthreads", "1", "--no-nanny"
            stack.enter_context(python("-m", *worker, *LOCAL))
        client = stack.enter_context(distributed.Client(address, timeout=90, set_as_default=False))
        client.wait_for_workers(workers, timeout=90)
        yield address, scheduler, client


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path / "dask"))


def jobs_held(client):
    on_scheduler = client.run_on_scheduler(
        lambda dask_scheduler: [*dask_scheduler.worker_plugins, *dask_scheduler.plugins]
    )
    on_workers = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
    return [name for names in (on_scheduler, *on_workers) for name in names if name.startswith("oddsway")]


def is_soon_clean(client):
    for _ in range(300):
        if not jobs_held(client):
            return True
        time.sleep(0.1)
    return False


def test_lost_workers_cost_nothing_until_one_batch_keeps_killing_them(tmp_path):
    (once := tmp_path / "once").mkdir()
    (always := tmp_path / "always").mkdir()
    with cluster(workers=4) as (address, _, _):
        results = []
        run_on_cluster(address, Numbers(deaths=1, folder=once), range(30), results.append)
        assert sorted(results) == list(range(30))
        assert len(list(once.iterdir())) == 1
        with pytest.raises(oddsway.InputError, match=r"workers keep dying on the same batch.*memory"):
            run_on_cluster(address, Numbers(deaths=9, folder=always), [0], results.append)


def test_results_causes_and_cleaning_up(tmp_path):
    trips = {f"t{trip}": f"{trip} 8:{trip % 30:02}, {(7 * trip + 1) % 200} 8:{trip % 30 + 5:02}" for trip in range(200)}
    city = oddsway.read_timetable(write_feed(tmp_path / "city", trips), date=MONDAY)
    with cluster(workers=1) as (address, scheduler, client):
        oddsway.write_matrix(city, tmp_path / "cluster.csv", scheduler=address, depart="8:00", arrive_by="9:00")
        oddsway.write_matrix(city, tmp_path / "threads.csv", depart="8:00", arrive_by="9:00")
        assert (tmp_path / "cluster.csv").read_bytes() == (tmp_path / "threads.csv").read_bytes()
        town = oddsway.read_timetable("example", date=MONDAY), ROOT / "examples" / "town-places.csv"
        asked = {"count": "jobs", "within": 30, "arrive_by": "9:00"}
        assert (
            oddsway.access(*town, scheduler=address, **asked)
            .to_frame()
            .equals(oddsway.access(*town, **asked).to_frame())
        )

        for failure, cause in ((MemoryError(), "ran out of memory"), (ValueError("odd"), r"failed \(ValueError: odd")):
            with pytest.raises(oddsway.InputError, match=cause):
                run_on_cluster(address, Numbers(failure), [0], print)
        with pytest.raises(FileNotFoundError):  # the client's own failure
            run_on_cluster(address, Numbers(), [0], lambda _: (tmp_path / "no" / "file").touch())
        with pytest.MonkeyPatch.context() as patch, pytest.raises(oddsway.InputError, match="every worker needs 99"):
            patch.setattr(oddsway, "__version__", "99")
            run_on_cluster(address, Numbers(), [0], print)
        assert is_soon_clean(client)

        program = (
            "from tests.studies.test_cluster import *; "
            f"run_on_cluster('{address}', Numbers(), [0], lambda _: (print(flush=True), time.sleep(99)))"
        )
        with python("-c", program, stdout=subprocess.PIPE) as killed:
            killed.stdout.readline()
            assert jobs_held(client)
        assert is_soon_clean(client)

        client.close()
        with pytest.raises(oddsway.InputError, match="the connection was lost"):
            run_on_cluster(address, Numbers(), range(99), lambda _: scheduler.kill())
