"""Names that SWMM can take, as near as can be to the user's own."""

import re
from collections.abc import Iterable

from dualdrain.names import UniqueNames
from dualdrain.text import without_accents

_LONGEST = 40
_LONGEST_REMARK = 200
# A table reader would change these: 007 to 7, 1e3 to 1000.0, NA to nothing.
_READ_AS_ANOTHER_VALUE = re.compile(
    r"(?!0$|[1-9]\d{0,14}$)(-?[\d.]+(e-?\d+)?|-?(na|nan|null|none|inf))$", re.I
)


def as_remark(text: str) -> str:
    """Return `text` as one line that no reader takes for a section's heading or a comment's mark.

    >>> as_remark(";[OPTIONS]\\n x")
    '(OPTIONS) x'
    """
    return " ".join(text.replace("[", "(").replace("]", ")").split()).lstrip('; "')[:_LONGEST_REMARK]


class Names:
    """One of the engine's sets of names, in which letter case does not count.

    >>> names = Names(taken=["mh_1"])
    >>> [names.claim(wanted) for wanted in ("MH 1", "Pozo Ñ;2", "007", "7")]
    ['MH_1_2', 'Pozo_N_2', '_007', '7']
    """

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._names = UniqueNames(taken, compared_as=str.upper)

    def claim(self, wanted: str) -> str:
        stem = re.sub(r"[^A-Za-z0-9_.-]", "_", without_accents(wanted))[:_LONGEST] or "_"
        return self._names.claim(f"_{stem}" if _READ_AS_ANOTHER_VALUE.match(stem) else stem)
