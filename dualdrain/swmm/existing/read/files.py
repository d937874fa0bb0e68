"""The files that a model names. What it reads is copied beside it, and it writes only beside itself."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from dualdrain.messages import Message
from dualdrain.swmm.existing.read.source import Source
from dualdrain.swmm.inp.document import Document, Row
from dualdrain.swmm.inp.fields import keyword
from dualdrain.swmm.inp.names import Names

RAIN_INTERFACES = ("RAINFALL", "RUNOFF", "RDII")


@dataclass(frozen=True)
class Mention:
    """A file's name in a model."""

    row: Row
    name: str
    is_written: bool = False
    holds_rain: bool = False  # or what came of it


def mentions(document: Document) -> Iterator[Mention]:
    for row in document.rows("FILES", "RAINGAGES", "TEMPERATURE", "TIMESERIES", "LID_USAGE"):
        if not row.has("file") or not (name := row["file"]):
            continue
        if row.section == "FILES":
            # The engine makes a new RDII file, under the name that it is given, in every mode but USE.
            is_rain = bool(keyword(row["type"], RAIN_INTERFACES))
            yield Mention(row, name, not keyword(row["mode"], ["USE"]), is_rain)
        elif row.section != "LID_USAGE":
            yield Mention(row, name, holds_rain=row.section == "RAINGAGES")
        elif name != "*":
            yield Mention(row, name, is_written=True)


def reads_saved(row: Row, *kinds: str) -> bool:
    """Whether a line of [FILES] reads an interface file of one of these kinds."""
    return bool(keyword(row["mode"], ["USE"]) and keyword(row["type"], kinds))


def find_files(source: Source, *, own_rain: bool) -> dict[str, Path]:
    """Return where each file that the model reads is, by the name that the model gives it."""
    folder, found = source.path.absolute().parent, {}
    for mention in mentions(source.document):
        if mention.is_written or (mention.holds_rain and not own_rain):
            continue
        name = mention.name
        if path := _look_up(folder, name):
            found[name] = path
        elif path := _look_up(folder, PureWindowsPath(name).name):
            found[name] = path
            message = Message("inp.moved_file", name=name, found=path.name)
            source.note("assumption", "moved-file", message, mention.row)
        else:
            message = Message(
                "inp.missing_rain_file" if mention.holds_rain else "inp.missing_file", name=name
            )
            source.note("error", "missing-file", message, mention.row)
    return found


def _look_up(folder: Path, name: str) -> Path | None:
    """Return the file that `name` means on Windows, where most models are made: any case, either slash."""
    path = Path(name.replace("\\", "/"))
    try:
        for part in path.parts:
            if not (folder / part).exists():
                part = next((p.name for p in folder.iterdir() if p.name.lower() == part.lower()), part)
            folder /= part
        return folder if folder.is_file() else None
    except (OSError, ValueError):
        return None


def keep_beside(document: Document, found: Mapping[str, Path], prefix: str) -> dict[str, Path]:
    """Make the model name only files in its own folder, and return those to copy there.

    Even files that are only read are copied, since the engine opens some of them for writing too.
    """
    names, copies = Names(), dict[Path, str]()
    for mention in list(mentions(document)):
        path = None if mention.is_written else found.get(mention.name)
        if path in copies:
            name = copies[path]
        else:
            given = PureWindowsPath(mention.name).name[-30:]
            name = f"{prefix}_{names.claim(f'saved_{given}' if mention.is_written else given).rstrip('.')}"
        if path:
            copies[path] = name
        mention.row.change(file=name)
    if document.option("TEMPDIR"):
        document.set_option("TEMPDIR", ".")
    return {name: path for path, name in copies.items()}
