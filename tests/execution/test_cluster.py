"""A real Dask scheduler and workers, each a process that the test starts on loopback."""

import json
import shutil
import socket
import subprocess
import sys
import threading
import time

import pytest

import dualdrain
from dualdrain.execution import workers
from dualdrain.execution.serialise import pack, unpack
from dualdrain.swmm.settings import RerunAdjustments
from tests.study.street import engine_runs, project_of, write_study

distributed = pytest.importorskip("distributed")


def wait_until(is_so, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := is_so()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.fixture
def cluster(tmp_path):
    """Yield a client of a scheduler, and its two workers' processes by name. Each has a folder of its own."""
    processes = {}

    def start(name, program, *arguments):
        (tmp_path / name).mkdir()
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.{program}", *arguments, *local]
        processes[name] = subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL)

    try:
        file = tmp_path / "scheduler.json"
        start("scheduler", "dask_scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for name in ("one", "two"):
            options = ["--no-nanny", "--nthreads", "1", "--name", name, "--local-directory", tmp_path / name]
            start(name, "dask_worker", address, *options)
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_midway_gives_the_local_results(tmp_path, cluster, monkeypatch):
    client, processes = cluster
    (tmp_path / "study").mkdir()
    (tmp_path / "study/tide.csv").write_text("minutes,level\n0,9\n60,10.5\n")
    tables = {
        "outfalls": {"boundary": "series", "stage_file": "tide.csv"},
        "variants": {"large": {"edits": [{"action": "resize_pipes", "diameter_m": 0.5}]}},
        "ensemble": {"runs": 4},
    }
    path = write_study(tmp_path / "study", "layers", **tables)
    dualdrain.open(path).run(tmp_path / "local")

    def kill_during_a_run():
        wait_until(lambda: list(tmp_path.glob("remote/.dualdrain-work/runs/*/*/*.json")))
        wait_until(lambda: list(tmp_path.glob("one/*/*/*/run/*.inp")))
        processes["one"].kill()

    here, killer = engine_runs(monkeypatch), threading.Thread(target=kill_during_a_run, daemon=True)
    killer.start()
    dualdrain.open(path, settings={"scheduler": client.scheduler.address}).run(tmp_path / "remote")

    assert not here
    log = (tmp_path / "remote/dualdrain.log").read_text("utf-8")
    assert log.count("model, engine: done in") == 4 and "worker two: done in" in log
    assert "run 4 of 4, engine: done in" in log
    assert len(client.nthreads()) == 1
    assert list(tmp_path.glob("one/*/*/*/inputs/*/tide.csv"))  # the killed run, with its own copy of the file
    local = [file for suffix in ("csv", "inp", "out") for file in (tmp_path / "local").rglob(f"*.{suffix}")]
    assert len(local) > 25
    for file in local:
        assert (tmp_path / "remote" / file.relative_to(tmp_path / "local")).read_bytes() == file.read_bytes()


def test_a_parcel_needs_none_of_the_senders_files(tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/tide.csv").write_text("minutes,level\n0,9\n60,10.5\n")
    project = project_of(
        tmp_path / "study", "layers", outfalls={"boundary": "series", "stage_file": "tide.csv"}
    )
    orders = "dual", project.first_storm, RerunAdjustments()
    payload, text = pack(project.models), project.models.write(*orders).text
    shutil.rmtree(tmp_path / "study")
    assert unpack(payload, tmp_path / "far").write(*orders).text == text
    assert [file.name for file in tmp_path.glob("far/*/*")] == ["tide.csv"]


def test_an_address_with_no_scheduler_is_an_input_error(monkeypatch):
    monkeypatch.setattr("dualdrain.execution.cluster.CONNECT_S", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(dualdrain.InputError, match="No Dask scheduler answers"):
            workers.open_workers(None, f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_without_dask_the_message_gives_the_line_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(dualdrain.InputError, match='pip install "distributed"'):
        workers.open_workers(None, "unused")
