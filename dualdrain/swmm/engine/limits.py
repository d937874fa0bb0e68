"""How long a run may be, and how much it may save. A mistyped year would otherwise fill the disk."""

from dualdrain.problems import InputError
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.values import moment, report_step_s, step_bytes
from dualdrain.swmm.model import Model

LONGEST_RUN_DAYS = 3660
MOST_OUTPUT_GB = 50


def check_length(model: Model) -> None:
    """Raise an InputError if the model is past a limit."""
    document = Document(model.text)
    start, end = moment(document, "START"), moment(document, "END")
    if (end - start).days > LONGEST_RUN_DAYS:
        raise InputError(
            f"The model runs from {start:%Y-%m-%d} to {end:%Y-%m-%d}, and the limit is {LONGEST_RUN_DAYS:,} "
            "days. Correct END_DATE in its [OPTIONS], or give model.duration_h in a study, or give --rain."
        )
    steps = (end - start).total_seconds() / max(report_step_s(document), 1)
    size_gb = steps * step_bytes(document) / 1e9
    if size_gb > MOST_OUTPUT_GB:
        raise InputError(
            f"The {model.kind} model would save about {size_gb:,.0f} GB of results, and the limit is "
            f"{MOST_OUTPUT_GB} GB. Shorten the run, or lengthen simulation.report_step_s (REPORT_STEP in a "
            "model of your own)."
        )
