"""New names that clash with none that are taken."""

from collections import Counter
from collections.abc import Callable, Container, Iterable

Suffix = Callable[[int], str]  # for the second, third and later thing that wants one name


def underscores(count: int) -> str:
    return "_" * (count - 1)


class UniqueNames:
    """One set of names. Two names clash if `compared_as` makes them equal.

    >>> names = UniqueNames(["g1"], compared_as=str.casefold)
    >>> [names.claim(wanted) for wanted in ("G1", "G2", "G2")]
    ['G1_2', 'G2', 'G2_2']
    >>> UniqueNames(["G1", "G1_"], suffix=underscores).claim("G1")
    'G1__'
    """

    def __init__(
        self,
        taken: Iterable[str] = (),
        *,
        suffix: Suffix = "_{}".format,
        compared_as: Callable[[str], str] = str,
    ) -> None:
        self._suffix, self._compared_as = suffix, compared_as
        self._taken = set(map(compared_as, taken))
        self._clashes: Counter[str] = Counter()  # so that many things of one name take linear time

    def claim(self, wanted: str, reserved: Container[str] = ()) -> str:
        """Return `wanted`, with a suffix if it is taken. A name with a suffix is never one of `reserved`."""
        name, stem = wanted, self._compared_as(wanted)
        while self._compared_as(name) in self._taken or (name != wanted and name in reserved):
            self._clashes[stem] += 1
            name = wanted + self._suffix(self._clashes[stem] + 1)
        self._taken.add(self._compared_as(name))
        return name
