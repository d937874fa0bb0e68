"""report.html: one file that needs no server and no network."""

from collections.abc import Mapping, Sequence
from functools import partial

import jinja2
import numpy as np
import pandas as pd

from dualdrain.analysis import Scenario
from dualdrain.analysis.comparison import usable_summary
from dualdrain.analysis.ensemble import Ensemble
from dualdrain.analysis.settings import ReportSettings
from dualdrain.network import Network
from dualdrain.network.schema import TABLES
from dualdrain.report import assets
from dualdrain.report.about import About
from dualdrain.report.basemap import map_extent
from dualdrain.report.network_data import network_data
from dualdrain.report.packing import pack
from dualdrain.report.result_data import result_data
from dualdrain.report.study_data import study_data
from dualdrain.report.words import load_words

__all__ = ["About", "render_page"]


def _alike(one: Network, other: Network) -> bool:
    """Whether two networks draw the same, as copies that came back from different processes do."""
    return one is other or (
        one.sections == other.sections
        and all(getattr(one, name).equals(getattr(other, name)) for name in TABLES)
    )


def _distinct_networks(scenarios: Sequence[Scenario]) -> tuple[list[Network], list[int]]:
    """Return the different networks, and the number of each scenario's."""
    networks: list[Network] = []
    numbers = []
    for scenario in scenarios:
        number = next(
            (at for at, known in enumerate(networks) if _alike(known, scenario.network)), len(networks)
        )
        if number == len(networks):
            networks.append(scenario.network)
        numbers.append(number)
    return networks, numbers


def render_page(
    scenarios: Sequence[Scenario],
    about: About,
    settings: ReportSettings,
    ensembles: Mapping[str, Ensemble] | None = None,
) -> str:
    """Return the text of report.html. With no scenarios it holds only the failures and the audit."""
    networks, numbers = _distinct_networks(scenarios)
    ensembles = ensembles or {}
    # 32-bit floats cannot hold a map grid's coordinates to the centimetre.
    origin = np.floor(map_extent(networks[0])[:2]) if networks else np.zeros(2)
    packed = partial(pack, language=about.language, units=about.units)
    bundles = {
        "study": packed(study_data(scenarios, numbers, about, settings, origin, ensembles)),
        **{f"network-{at}": packed(network_data(network, origin)) for at, network in enumerate(networks)},
        **{
            f"scenario-{at}": packed(result_data(each, settings, origin, ensembles.get(each.name)))
            for at, each in enumerate(scenarios)
        },
    }
    summary = pd.DataFrame(
        {"scenario": scenario.name, "model": kind} | usable_summary(outcome)
        for scenario in scenarios
        for kind, outcome in scenario.outcomes.items()
    )
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(assets.WEB), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("page.html").render(
        about=about,
        words=load_words(about.language),
        summary=summary.round(3).astype(object).fillna("–"),
        bundles=bundles,
        assets=assets,
    )
