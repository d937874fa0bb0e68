"""How long a run may be, and how much it may save. A mistyped year would otherwise fill the disk."""

from dualdrain.messages import Message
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
            Message(
                "engine.too_long", start=f"{start:%Y-%m-%d}", end=f"{end:%Y-%m-%d}", days=LONGEST_RUN_DAYS
            )
        )
    steps = (end - start).total_seconds() / max(report_step_s(document), 1)
    size_gb = steps * step_bytes(document) / 1e9
    if size_gb > MOST_OUTPUT_GB:
        raise InputError(
            Message(
                "engine.too_large",
                kind=Message(f"engine.kind.{model.kind}"),
                size=size_gb,
                most=MOST_OUTPUT_GB,
            )
        )
