"""What we tell the user about their input: errors, warnings and assumptions, each with its origin."""

import errno
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "assumption"]

_REMEDIES = (
    dict.fromkeys([errno.ENOSPC, errno.EDQUOT, errno.EFBIG], "Make room on the disk, and run again.")
    | dict.fromkeys([errno.EACCES, errno.EPERM, errno.EROFS], "Close it if it is open, or use another place.")
    | {errno.ENAMETOOLONG: "Use a shorter path."}
)


@dataclass(frozen=True)
class Origin:
    """Where a thing came from: a file's name, its layer or section, and an entity handle, feature or line."""

    file: str = ""
    layer: str = ""
    entity: str = ""

    def __str__(self) -> str:
        """Name the place as its owner knows it.

        >>> print(Origin("site.dxf", "STORM", "2F"))
        site.dxf, layer STORM, entity 2F
        >>> print(Origin("old.inp", "[CONDUITS]", "line 40"))
        old.inp, [CONDUITS], line 40
        """
        layer = self.layer if self.layer.startswith("[") else self.layer and f"layer {self.layer}"
        entity = self.entity if " " in self.entity else self.entity and f"entity {self.entity}"
        return ", ".join(part for part in (self.file, layer, entity) if part)


@dataclass(frozen=True)
class Problem:
    """One finding. `message` names the object, says what is wrong or was assumed, and gives the way out.

    `kind` is a short slug shared by findings of one sort, such as "missing-diameter". `table`, `id` and
    `field` point at the value in the Network, where there is one.
    """

    severity: Severity
    kind: str
    message: str
    origin: Origin = Origin()
    x: float | None = None
    y: float | None = None
    table: str = ""
    id: str = ""
    field: str = ""

    def __str__(self) -> str:
        return f"{self.origin}: {self.message}" if str(self.origin) else self.message


class DualdrainError(Exception):
    """The root of every error that dualdrain raises on purpose."""


class InputError(DualdrainError, ValueError):
    """Input that cannot be used. `problems` holds every reason, not only the first."""

    def __init__(self, problems: str | Iterable[Problem]) -> None:
        self.problems = (
            [Problem("error", "bad-input", problems)] if isinstance(problems, str) else list(problems)
        )
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def raise_errors(problems: Iterable[Problem]) -> None:
    """Raise one InputError with all the errors among `problems`, if there are any."""
    if errors := [problem for problem in problems if problem.severity == "error"]:
        raise InputError(errors)


def in_words(error: Exception) -> str:
    """Return a failure of the machine, such as a full disk, with its cure.

    >>> in_words(OSError(errno.ENOSPC, "No space left on device", "dual.inp"))
    'dual.inp: No space left on device. Make room on the disk, and run again.'
    """
    if isinstance(error, MemoryError):
        return "There is not enough memory. Give a smaller --jobs, a smaller area or a shorter record."
    if not isinstance(error, OSError) or not error.strerror:
        return str(error)
    place = f"{error.filename}: " if error.filename else ""
    return f"{place}{error.strerror}. {_REMEDIES.get(error.errno or 0, '')}".rstrip()


def install_hint(*requirements: str) -> str:
    """Return the line that installs packages. It names them, not our extra, so it needs no copy of dualdrain.

    >>> print(install_hint("starlette", "uvicorn"))
    Install it with: python -m pip install "starlette" "uvicorn"
    """
    return "Install it with: python -m pip install " + " ".join(f'"{name}"' for name in requirements)
