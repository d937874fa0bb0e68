import pandas as pd
import pytest

from dualdrain.rain import RainSettings, load_storms
from dualdrain.settings import validate


@pytest.fixture
def load(tmp_path):
    def save_and_load(text, name="rain.csv", **keys):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return load_storms(validate(RainSettings, {"file": tmp_path / name, **keys}))

    return save_and_load


@pytest.fixture(scope="session")
def published(shared):
    """Read one of the published tables."""
    return lambda stem: pd.read_csv(shared / "reference" / "data" / f"{stem}.csv")


@pytest.fixture(scope="session")
def cajamarca(shared):
    return shared / "reference" / "data" / "rain_cajamarca_annual_maxima.csv"
