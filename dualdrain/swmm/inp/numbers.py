"""Numbers as the engine reads them."""

import re

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|nan)", re.I | re.A)


def number(cell: str, default: float = 0.0) -> float:
    """Return the number that a cell begins with, or `default` if there is none.

    >>> number("1.5e1"), number("*", -1.0), number("")
    (15.0, -1.0, 0.0)
    """
    found = _NUMBER.match(cell)
    return float(found[0]) if found else default
