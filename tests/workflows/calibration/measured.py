"""The synthetic street under storms that rise and fall, and noisy readings of it with known parameters."""

import numpy as np
import pandas as pd
from swmm.toolkit import output, shared_enum

import dualdrain
from dualdrain.swmm.engine.process import RunControl
from dualdrain.swmm.engine.reruns import run_checked
from tests.study.street import write_study
from tests.swmm.existing.cases import bare_report, edited

STORMS = {"small": [10, 30, 20, 5, 0, 12], "large": [15, 45, 70, 25, 10, 5], "check": [40, 10, 0, 35, 20, 5]}
NOISE = 0.05  # of each reading


def channel(impervious=60, width=200, roughness=0.013, rates="30 6", **sections):
    """Return the street's model as open channels, which run as they are. The values are the file's own."""
    swap = {
        "2 100 200": f"2 {impervious} {width}",
        "1 100 100": f"1 {impervious} {width / 2}",
        "100 0.013": f"100 {roughness}",
        "75 5": rates,
        "CIRCULAR 0.3 0": "RECT_OPEN 2 1",
    }
    return edited(swap=swap, **sections)


def write(folder, kind="pipes_only", text=None, storms=STORMS, **tables):
    tables = {"simulation": {"after_rain_min": 15, "warm_up_min": 0}} | tables
    path = write_study(folder, kind, text=text, **tables)
    pd.DataFrame(storms, pd.Index(range(0, 30, 5), name="minutes")).to_csv(folder / "rain.csv")
    return path


def true_runs(folder, **study):
    """Return the run of each storm, for a study that holds the true values."""
    project = dualdrain.open(write(folder, **study))._project
    return {
        name: run_checked(project.models, "dual", storm, folder / name, RunControl())
        for name, storm in project.storms.items()
    }


def save_noisy(path, columns, seed=1):
    """Save series under their headers, each reading with its own error."""
    table = pd.DataFrame(columns).rename_axis("time (min)")
    path.parent.mkdir(exist_ok=True)
    (table * np.random.default_rng(seed).normal(1, NOISE, table.shape)).to_csv(path)


def bare_series(path):
    """Return the depth at B and the flow in P3 by date, as the stock engine saves them."""
    path.write_text(f"{path.read_text()}\n[REPORT]\nNODES ALL\nLINKS ALL\n")
    bare_report(path)
    output.open(handle := output.init(), str(path.with_name("bare.out")))
    last = output.get_times(handle, shared_enum.Time.NUM_PERIODS) - 1
    series = {
        "B": output.get_node_series(handle, 1, shared_enum.NodeAttribute.INVERT_DEPTH, 0, last),
        "P3": output.get_link_series(handle, 2, shared_enum.LinkAttribute.FLOW_RATE, 0, last),
    }
    output.close(handle)
    return pd.DataFrame(series, pd.date_range("2021-06-01 00:01", periods=last + 1, freq="min"))
