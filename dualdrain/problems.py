"""What we tell the user about their input: errors, warnings and assumptions, each with its origin."""

import errno
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from dualdrain.messages import Message, render
from dualdrain.units import UnitSystem

Severity = Literal["error", "warning", "assumption"]

_REMEDIES = (
    dict.fromkeys([errno.ENOSPC, errno.EDQUOT, errno.EFBIG], "full")
    | dict.fromkeys([errno.EACCES, errno.EPERM, errno.EROFS], "locked")
    | {errno.ENAMETOOLONG: "long"}
)


@dataclass(frozen=True)
class Origin:
    """Where a thing came from: a file's name, its layer or section, and an entity handle, feature or line."""

    file: str = ""
    layer: str = ""
    entity: str = ""

    def text(self, language: str = "en") -> str:
        """Name the place as its owner knows it.

        >>> Origin("site.dxf", "STORM", "2F").text("es")
        'site.dxf, capa STORM, entidad 2F'
        >>> print(Origin("old.inp", "[CONDUITS]", "line 40"))
        old.inp, [CONDUITS], line 40
        """
        layer, entity = self.layer, self.entity
        if layer and not layer.startswith("["):
            layer = Message("problems.layer", name=layer)
        if entity and " " not in entity:
            entity = Message("problems.entity", name=entity)
        elif (numbered := entity.partition(" "))[0] in ("line", "row", "feature", "placemark"):
            entity = Message(f"problems.numbered.{numbered[0]}", number=numbered[2])
        return ", ".join(render(part, language) for part in (self.file, layer, entity) if part)

    def __str__(self) -> str:
        return self.text()


@dataclass(frozen=True)
class Problem:
    """One finding. `message` names the object, says what is wrong or was assumed, and gives the way out.

    It reads as English in SI; give a `Message`, so that `text` can render it otherwise. `kind` is a short
    slug shared by findings of one sort, such as "missing-diameter". `table`, `id` and `field` point at the
    value in the Network, where there is one.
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

    def text(self, language: str = "en", units: UnitSystem = "SI") -> str:
        """Return the origin and the message, in a language and a system of units."""
        return ": ".join(filter(None, [self.origin.text(language), render(self.message, language, units)]))

    def __str__(self) -> str:
        return self.text()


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
    """Return a failure of the machine, such as a full disk, with its remedy.

    >>> in_words(OSError(errno.ENOSPC, "No space left on device", "dual.inp"))
    'dual.inp: No space left on device. Make room on the disk, and run again.'
    """
    if isinstance(error, MemoryError):
        return Message("machine.memory")
    if not isinstance(error, OSError) or not error.strerror:
        is_keyed = len(error.args) == 1 and isinstance(error.args[0], Message)
        return error.args[0] if is_keyed else str(error)
    place = f"{error.filename}: " if error.filename else ""
    return Message(
        f"machine.failed.{_REMEDIES.get(error.errno or 0, 'other')}", reason=place + error.strerror
    )


def install_hint(*requirements: str) -> str:
    """Return the line that installs packages. It names them, not our extra, so it needs no copy of dualdrain.

    >>> print(install_hint("starlette", "uvicorn"))
    Install it with: python -m pip install "starlette" "uvicorn"
    """
    return Message("machine.install", names=" ".join(f'"{name}"' for name in requirements))
