import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("seeded")


def _absent(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI may not skip")
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and other people's files, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    return folder if (folder / "cases").is_dir() else _absent("../shared is not here")


@pytest.fixture(scope="session")
def chromium():
    found = [shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome")]
    return next(filter(None, found), None) or _absent("Chromium is not installed")


@pytest.fixture(scope="module")
def _firefox(tmp_path_factory):
    from tests.firefox import running

    program = shutil.which("firefox-esr") or shutil.which("firefox") or _absent("Firefox is not installed")
    with running(program, tmp_path_factory.mktemp("firefox")) as window:
        yield window


@pytest.fixture
def firefox(_firefox):
    """A window of Firefox: see tests/firefox.py. The test fails if a page's script throws."""
    yield _firefox
    _firefox.driver.switch_to_frame()
    _firefox.driver.navigate("about:blank")
    assert not _firefox.errors()


@pytest.fixture(scope="session")
def cli():
    """Run the real program, and return the finished process."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "dualdrain", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False, **options)

    return run
