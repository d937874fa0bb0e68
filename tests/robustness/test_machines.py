"""A full disk, a crash, a kill, and a machine with another locale and console."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import dualdrain
from dualdrain.study import running
from dualdrain.swmm.engine import process as engine
from tests.study.street import write_study

posix_only = pytest.mark.skipif(os.name == "nt", reason="Windows has neither size limits nor process groups")
MAXIMA = "year,1 h (mm)\n" + "".join(f"{2000 + n},{20 + n * 7 % 11}\n" for n in range(12))


def study_in(folder, after_rain_min):
    return write_study(folder, "with_streets", simulation={"after_rain_min": after_rain_min, "mend": False})


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    dualdrain.open(study_in(folder, 1)).run(folder / "out", jobs=1)
    return folder


@pytest.fixture
def unchanged(finished, tmp_path):
    """Put an earlier run in `tmp_path` with a study that would replace it, and return a check of them."""
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    study_in(tmp_path, 2)
    for name in ("maxima.csv", "storm.csv", "curve.png", "idf_maxima.csv"):
        (tmp_path / name).write_text(MAXIMA)

    def contents():
        files = (file for file in tmp_path.rglob("*") if ".dualdrain-work" not in file.parts)
        return {file: file.read_bytes() for file in files if file.is_file() and file.name != "dualdrain.log"}

    before = contents()
    return lambda: contents() == before


@contextlib.contextmanager
def room_for(size):
    """Make any write past `size` bytes of a file fail, as it would on a full disk."""
    import resource

    earlier = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, earlier[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, earlier)


@posix_only
@pytest.mark.parametrize(
    ("command", "size"),
    [
        ("run study.toml --out out --jobs 1", 20_000),  # the engine's output is cut off
        ("run study.toml --out out --jobs 1", 100_000),  # the GeoPackage is
        ("build study.toml --out out", 100),
        ("export out --to flood.gpkg", 5000),
        ("export out --to flood.xlsx", 5000),
        ("storm --idf k=100,n=0.5,years=2 --duration 120 --out storm.csv", 100),
        ("idf maxima.csv --out .", 5000),
        ("inlet curb --sag --plot curve.png", 5000),
    ],
)
def test_a_full_disk_is_explained_and_damages_nothing(program, unchanged, command, size):
    import matplotlib.font_manager  # noqa: F401 - which may write its cache

    with room_for(size):
        status, said = program(*command.split())
    assert (status, "Make room on the disk" in said) == (1, True), said
    assert unchanged()


def test_an_output_file_with_a_hole_is_not_read(unchanged, tmp_path):
    out = tmp_path / "out/i60/dual.out"
    data = out.read_bytes()
    out.write_bytes(data[:8192] + data[12_288:])
    with pytest.raises(dualdrain.InputError, match="has changed"):
        dualdrain.load(tmp_path / "out")
    manifest = tmp_path / "out/dualdrain.json"  # as the first release wrote it, with no digest of the results
    manifest.write_text(re.sub(r'(dual\.out": \[\s*")\w+', r"\1", manifest.read_text()))
    with pytest.raises(dualdrain.InputError, match="not a whole SWMM output"):
        dualdrain.load(tmp_path / "out")


def test_a_crash_of_the_engine_is_explained(program, unchanged, tmp_path_factory, monkeypatch):
    library = tmp_path_factory.mktemp("library")
    (library / "pyswmm.py").write_text("import os, sys\nsys.stdin.read()\nos._exit(139)")
    monkeypatch.setattr(engine, "child_environment", lambda: os.environ | {"PYTHONPATH": str(library)})
    status, said = program("run", "study.toml", "--out", "out")
    assert (status, "the SWMM engine crashed (status 139)" in said) == (1, True), said
    assert unchanged()


def test_a_lack_of_memory_is_explained(program, unchanged, monkeypatch):
    monkeypatch.setattr(running, "plan_jobs", lambda project: bytearray(2**62))
    status, said = program("run", "study.toml", "--out", "out")
    assert (status, "not enough memory" in said) == (1, True)


@posix_only
def test_a_killed_run_leaves_the_earlier_one_and_no_engine(unchanged, tmp_path, tmp_path_factory):
    long = study_in(tmp_path_factory.mktemp("long"), 43_200)
    command = [sys.executable, "-m", "dualdrain", "run", long, "--out", tmp_path / "out", "--jobs", "1"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as run:
        while not (reports := list(tmp_path.glob("out/.dualdrain-work/**/*.rpt"))):
            with pytest.raises(subprocess.TimeoutExpired):
                run.wait(0.05)
        run.send_signal(signal.SIGKILL)
    for _ in range(600):  # the orphaned engine closes its report as it stops
        if b"Total elapsed time" in reports[0].read_bytes():
            break
        time.sleep(0.1)
    else:
        pytest.fail("the engine is still running")
    assert reports[0].with_suffix(".out").stat().st_size < 1e6  # of over 10 MB, had it gone on
    assert unchanged()
    assert list(dualdrain.load(tmp_path / "out")) == ["i60"]


SPANISH = """
import locale, sys, warnings
from dualdrain.cli.main import main
locale.setlocale(locale.LC_ALL, "")
assert locale.str(0.5) == "0,5" and sys.stdout.encoding == "cp1252"
warnings.filterwarnings("error", category=EncodingWarning, module="dualdrain")
main()
"""


@pytest.mark.skipif(not shutil.which("localedef"), reason="it needs a locale that it can make for itself")
def test_a_spanish_machine_gives_the_same_results_in_an_odd_folder(finished, tmp_path):
    made = subprocess.run(["localedef", "-i", "es_ES", "-f", "UTF-8", tmp_path / "es_ES.UTF-8"], check=False)
    if made.returncode:
        pytest.skip("the sources of locales are not installed")
    folder = tmp_path / "¡Año 1! [50%]; d'Ávila #2"
    study_in(folder, 1)
    rain = (folder / "rain.csv").read_text()
    (folder / "rain.csv").write_text(rain.replace("i60", "Łódź≥60"), "utf-8")
    machine = {"LOCPATH": str(tmp_path), "LC_ALL": "es_ES.UTF-8", "PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [sys.executable, "-X", "warn_default_encoding", "-c", SPANISH, "run", "study.toml", "--out", "out"],
        cwd=folder,
        env=os.environ | machine,
        capture_output=True,
        encoding="cp1252",
    )
    assert done.returncode == 0, done.stderr
    assert "Done: ?ódz>=60, dual" in done.stderr
    here, there = (dualdrain.load(place / "out").summary for place in (finished, folder))
    pd.testing.assert_frame_equal(here.drop(columns="scenario"), there.drop(columns="scenario"))
