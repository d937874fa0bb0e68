"""An output folder under a kill, a file that is held open, and a disk that is blind to letter case."""

import itertools
import json
from pathlib import Path

import pytest

from dualdrain.problems import InputError
from dualdrain.study.folder import OutputFolder, folder_names, read_manifest

NAMES = ("report.html", "T10/dual.inp", "summary.csv", "T10/streets.csv", "network.gpkg")


def publish(path, text, names=NAMES, **options):
    with OutputFolder(path) as folder:
        files = {name: folder.staged(name) for name in names}
        for file in files.values():
            file.write_text(text)
        folder.publish(files, {"title": text}, **options)


def contents(path):
    files = (file for file in path.rglob("*") if file.is_file() and ".dualdrain-" not in str(file))
    return {file.relative_to(path).as_posix(): file.read_text() for file in files}


class Killed(BaseException):
    pass


def test_a_kill_at_any_rename_leaves_no_mixed_run_that_looks_whole(tmp_path, monkeypatch):
    publish(tmp_path, "old", (*NAMES, "T10/ensemble.csv"))
    before, replace = contents(tmp_path), Path.replace
    for last in itertools.count():
        renames = itertools.count()

        def dying(source, target, renames=renames, last=last):
            if next(renames) >= last:  # and for ever after, so nothing can be put back
                raise Killed
            return replace(source, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", dying)
            try:
                publish(tmp_path, "new", outdated=["T10/ensemble.csv"])
                break
            except Killed:
                pass
        left = contents(tmp_path)
        assert left == before or not read_manifest(tmp_path)
        assert not {"old", "new"} <= set(left.values())
        assert "report.html" not in left or "T10/streets.csv" in left
        with OutputFolder(tmp_path):
            assert contents(tmp_path) == before
    assert last > 2 * len(NAMES)
    assert {name for name, text in contents(tmp_path).items() if text in ("old", "new")} == set(NAMES)


@pytest.mark.parametrize("refused", ["open", "replace"], ids=["by a spreadsheet", "by a reader"])
@pytest.mark.parametrize("held", ["summary.csv", "T10/streets.csv"])
def test_a_file_that_windows_holds_is_named_and_nothing_changes(tmp_path, monkeypatch, refused, held):
    publish(tmp_path, "old")
    before, usual = contents(tmp_path), getattr(Path, refused)

    def holding(path, *arguments, **options):
        if tmp_path / held in (path, *arguments):
            raise PermissionError(13, "The process cannot access the file")
        return usual(path, *arguments, **options)

    with monkeypatch.context() as patch, pytest.raises(InputError, match=rf"{Path(held).name}.*Close it"):
        patch.setattr(Path, refused, holding)
        publish(tmp_path, "new")
    assert contents(tmp_path) == before


def test_a_geopackage_that_is_open_in_a_gis_is_not_replaced(tmp_path):
    publish(tmp_path, "old")
    (tmp_path / "network.gpkg-wal").touch()
    with pytest.raises(InputError, match=r"network\.gpkg.*open in another program"):
        publish(tmp_path, "new")


def test_a_storm_renamed_in_letter_case_alone_replaces_its_own_files(tmp_path):
    publish(tmp_path, "old", ["T10/dual.inp"])
    if not (tmp_path / "t10").exists():
        (tmp_path / "t10").symlink_to("T10")
    for name in ("t10/dual.inp", "T10/dual.inp"):
        publish(tmp_path, name, [name])
        assert (tmp_path / "T10/dual.inp").read_text() == name


def test_folders_avoid_windows_devices_and_names_that_macos_takes_for_one():
    names = ["Año", "An\u0303o", "COM¹", "nul .x", "T10. "]
    assert list(folder_names(names).values()) == ["Año", "An\u0303o_", "_COM¹_", "_nul .x_", "T10"]


def test_a_journal_moves_nothing_outside_its_folder(tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    (tmp_path / "out/.dualdrain-work").mkdir(parents=True)
    (tmp_path / "out/.dualdrain-work/moves.json").write_text(json.dumps([["taken.txt", "../mine.txt"]]))
    OutputFolder(tmp_path / "out")
    assert contents(tmp_path) == {"mine.txt": "mine"}
