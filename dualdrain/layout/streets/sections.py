"""Which section each street has."""

from collections.abc import Mapping

import pandas as pd

from dualdrain.hydraulics.sections import Section
from dualdrain.layout.rules import catalogue_lacks, not_in_catalogue, ruled, rules, unmatched_rules
from dualdrain.layout.settings import StreetSettings
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import Problem


def check_sections(
    network: Network, settings: StreetSettings, sections: Mapping[str, Section]
) -> list[Problem]:
    """Return an error for each section that is named but unknown, and each rule that picks no street."""
    named = {"streets.section": settings.section, "streets.crossing_section": settings.crossing_section}
    named |= {f"streets.{table}.{key}": name for table, key, name in rules(settings)}
    problems = not_in_catalogue(named, sections, "section")
    if len(network.gutters):
        table, picked = "gutters", [network.gutters.rename(columns={"street": "name"})]
    else:
        table, picked = "streets", [network.streets, network.pipes]
    problems += unmatched_rules("streets", settings, picked)
    given = picked[0].section[ruled(picked[0], settings).isna()]
    unknown = given[(given != "") & ~given.isin(list(sections))].drop_duplicates()
    messages = {
        id_: Message(f"layout.about.{table}", id=id_, text=catalogue_lacks("section", name, sections))
        for id_, name in unknown.items()
    }
    return problems + network.problems_at(table, messages, "error", "unknown-section", "section")


def choose_sections(rows: pd.DataFrame, settings: StreetSettings) -> tuple[pd.Series, pd.Series]:
    """Return each row's section, by the study's rules or else the source, and where neither gave one."""
    chosen = ruled(rows, settings)
    chosen = chosen.where(chosen.notna(), rows.section)
    defaulted = chosen == ""
    return chosen.mask(defaulted, settings.section), defaulted
