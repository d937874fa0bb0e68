"""dualdrain.log, and what the terminal shows of an unexpected error."""

import logging
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import dualdrain
from dualdrain import log
from dualdrain.execution.pool import ProcessPool
from dualdrain.study import jobs, project
from dualdrain.swmm.engine.process import RunControl
from tests.robustness import conftest
from tests.study.street import write_study

program = conftest.program


def text_of(folder, name="dualdrain.log"):
    return (folder / name).read_text("utf-8")


def record(folder, *lines):
    with log.recording(folder, "run", ["Settings: mine"], []):
        for line in lines:
            log.note(line)


def defect(*_):
    raise ZeroDivisionError("a defect")


def test_a_run_logs_its_versions_settings_and_stages(program, tmp_path):
    status, said = program("run", write_study(tmp_path, title="Año 100 %s"), "--out", "out", "--jobs", 1)
    text = text_of(tmp_path / "out")
    assert status == 0 and "started" not in said
    for words in f"dualdrain {dualdrain.__version__}", "SWMM 5.2", "jobs: 1", '"title": "Año 100 %s"':
        assert text.count(words) == 1
    stages = "reading; rain; layout; i60, dual; i60, traditional; analysis; page; publishing; dualdrain run"
    assert set(re.findall(r"INFO (.*): done in \d+\.\d\d s", text)) >= set(stages.split("; "))


def test_two_studies_at_once_keep_their_logs_apart_and_leave_the_users_logging_alone(tmp_path, caplog):
    caplog.handler.setLevel(logging.NOTSET)
    both_run = threading.Barrier(2, timeout=60)

    def run(mm_h):
        (folder := tmp_path / str(mm_h)).mkdir()
        study = dualdrain.open(write_study(folder, mm_h=[mm_h]))
        study.run(folder / "out", jobs=1, progress=lambda _, share: share == 1 and both_run.wait())
        return set(re.findall(r"INFO (\w+), dual: done", text_of(folder / "out")))

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, [10, 20])) == [{"i10"}, {"i20"}]
    assert not [each for each in caplog.records if each.name.startswith("dualdrain")]


def test_a_script_can_listen_to_the_logger(caplog):
    with caplog.at_level(logging.INFO, "dualdrain"), log.stage("layout"):
        pass
    assert [message.split(" ")[1] for message in caplog.messages] == ["started", "done"]


@pytest.mark.parametrize("place", [(project, "read_input"), (jobs, "_reuse_or_run")], ids=["main", "thread"])
@pytest.mark.parametrize("words", ["run {}", "--debug run {}", "run {} --debug"])
def test_an_unexpected_error_is_logged_and_shown_only_with_debug(
    program, tmp_path, monkeypatch, place, words
):
    monkeypatch.setattr(*place, defect)
    status, said = program(*words.format(write_study(tmp_path).name).split(), "--out", "out")
    assert status == 1 and "a defect" in said and str(tmp_path / "out" / "dualdrain.log") in said
    assert ("in defect" in said) == ("--debug" in words)
    assert "in defect" in text_of(tmp_path / "out")


def test_debug_shows_where_bad_input_was_refused_and_keeps_its_status(program, tmp_path):
    status, said = program("inspect", "nowhere.dxf", "--debug")
    assert (status, said.count("Traceback")) == (2, 1)


def test_an_interrupted_command_logs_where_it_was(tmp_path):
    with pytest.raises(KeyboardInterrupt), log.recording(tmp_path, "run", [], []), log.stage("layout"):
        raise KeyboardInterrupt
    assert re.search(r"(?s)layout: stopped after.*Traceback.*raise KeyboardInterrupt", text_of(tmp_path))


class NeedsTwoError(Exception):
    def __init__(self, one, other):
        super().__init__(one + other)


def defect_that_cannot_be_unpickled(*_):
    with log.stage("far away"):
        raise NeedsTwoError("a ", "defect")


def test_an_error_in_a_workers_process_brings_its_stages_and_its_traceback(tmp_path, monkeypatch, request):
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))
    with closing(ProcessPool()) as pool:
        for task in defect, defect_that_cannot_be_unpickled:
            with pytest.raises(Exception, match="a defect"), log.recording(tmp_path, "run", [], []):
                pool.call(task, tmp_path, RunControl())
            assert f"in {task.__name__}\n" in text_of(tmp_path)
    assert re.findall(r"INFO far away: (\w+)", text_of(tmp_path)) == ["started", "stopped"]


def test_a_users_file_of_that_name_is_left_alone(tmp_path):
    (tmp_path / "dualdrain.log").write_text("mine")
    record(tmp_path, "first")
    record(tmp_path, "second")
    assert text_of(tmp_path) == "mine"
    assert re.findall("first|second", text_of(tmp_path, "dualdrain-2.log")) == ["first", "second"]


def test_a_long_log_keeps_its_settings_and_its_latest_lines(tmp_path):
    record(tmp_path, *(f"line {number} {'x' * 30_000}" for number in range(150)))
    text = text_of(tmp_path)
    assert len(text) <= log.MOST_BYTES
    assert "Settings: mine" in text and "line 149 " in text and "line 50 " not in text


def test_a_log_that_cannot_be_written_loses_nothing(tmp_path):
    for name in log.LOG_NAMES:
        (tmp_path / "out" / name).mkdir(parents=True)
    assert (dualdrain.open(write_study(tmp_path)).build(tmp_path / "out") / "dual.inp").is_file()


@pytest.mark.parametrize("address", ["tls://ana:s3cr@t@host:1", "ana:s3cr@host:1", "ws://host:1/?token=s3cr"])
def test_a_schedulers_credentials_stay_out_of_the_log(tmp_path, monkeypatch, address):
    def refuse(_, scheduler):
        raise dualdrain.InputError(f"Nothing answers at {scheduler}: bad port {scheduler.split(':')[-2:]}")

    monkeypatch.setattr("dualdrain.study.running.open_workers", refuse)
    with pytest.raises(dualdrain.InputError):
        dualdrain.open(write_study(tmp_path, scheduler=address)).run(tmp_path)
    assert "host:1" in text_of(tmp_path) and "s3cr" not in text_of(tmp_path)
