"""The log of unexpected errors, as the commands, the window and the package leave it."""

import os
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

import dipolar
from app.cli.main import main
from app.problems import keeping_log
from core.base import log
from core.base.errors import as_user_error, blaming
from core.base.progress import silent
from core.jobs.processes import run_in_process, stop_idle_processes


def planted_bug(*arguments):
    return {}["no such key"]


def run(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)


def test_a_command_logs_a_bug_and_says_where_but_logs_no_bad_input(home, monkeypatch, capsys):
    file = home / "dipolar.log"
    assert main(["info", "missing.edf"]) == 1
    assert "missing.edf" not in file.read_text()
    monkeypatch.setattr("app.cli.info.run", planted_bug)
    assert main(["info", "missing.edf"]) == 1
    said = capsys.readouterr().err.splitlines()
    assert said[1:] == [f"error: unexpected KeyError: 'no such key' (details are in {file})"]
    assert file.read_text().count("in planted_bug") == 1
    assert log.log_file() is None


def test_a_worker_process_logs_to_the_same_file(home):
    with keeping_log("a test"), pytest.raises(dipolar.DipolarError, match=r"details are in .*dipolar\.log"):
        run_in_process(planted_bug, silent)
    text = (home / "dipolar.log").read_text()
    assert "in planted_bug" in text
    assert f"ERROR [{os.getpid()} " not in text


def planted_crash(*arguments):
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.abort()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_worker_process_that_crashes_leaves_its_stack(home):
    stop_idle_processes()  # one that has served an earlier test holds that test's log open
    with keeping_log("a test"), pytest.raises(dipolar.DipolarError):
        run_in_process(planted_crash, silent)
    assert "in planted_crash" in (home / "dipolar.log").read_text()


def test_the_log_stays_small_and_keeps_its_newest_lines_whole(home, monkeypatch):
    monkeypatch.setattr(log, "MOST_BYTES", 5000)
    monkeypatch.setattr(log.LOG, "propagate", False)  # xdist cannot pass on a captured line that is no UTF-8
    file = home / "dipolar.log"
    with keeping_log("a test"):
        for number in range(300):
            for _ in range(2):
                as_user_error(ValueError(f"bug {number} in \udcff.edf"))
            assert file.stat().st_size <= 5000
    lines = file.read_text().splitlines()
    assert len(set(lines)) == len(lines) > 20  # an error that repeats is there once
    assert lines[-1] == r"ValueError: bug 299 in \udcff.edf"
    assert all(line.startswith(("20", "ValueError: ")) for line in lines)


@pytest.mark.parametrize("obstacle", ["no home", "not writable", "full"])
def test_a_home_that_takes_no_log_breaks_nothing(obstacle, home, study, monkeypatch, capsys):
    if obstacle == "no home":
        (home / "file").touch()
        monkeypatch.setenv("DIPOLAR_HOME", str(home / "file" / "home"))
    elif obstacle == "not writable":  # permissions would not stop root
        (home / "dipolar.log").mkdir()
    elif sys.platform == "linux":
        (home / "dipolar.log").symlink_to("/dev/full")
    else:
        pytest.skip("needs /dev/full")
    assert main(["info", str(study / "s1_open.edf")]) == 0
    monkeypatch.setattr("app.cli.info.run", planted_bug)
    assert main(["info", "any.edf"]) == 1
    assert capsys.readouterr().err == "error: unexpected KeyError: 'no such key'\n"


def test_the_package_writes_no_log_and_leaves_logging_alone(home):
    done = run(
        "import logging, dipolar; from core.base.errors import as_user_error\n"
        "print(as_user_error(KeyError(1)), logging.root.handlers, logging.getLogger('dipolar').level)"
    )
    assert (done.stdout, done.stderr, list(home.iterdir())) == ("unexpected KeyError: 1 [] 0\n", "", [])


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_the_window_logs_a_bug_in_a_slot_one_in_a_thread_and_a_crash(home):
    script = """
import os, resource, threading
from PySide6.QtCore import QTimer
from app import start

def in_slot(): raise KeyError("planted")
def in_thread(): raise IndexError("planted")
def crashing(window):
    thread = threading.Thread(target=in_thread)
    thread.start()
    thread.join()
    print(window.workspace.notices.items[0].text, flush=True)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.abort()

def make_window(make=start.make_window):
    window = make()
    QTimer.singleShot(0, in_slot)
    QTimer.singleShot(50, lambda: crashing(window))
    return window

start.make_window = make_window
start.start([])
"""
    done = run(script, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"})
    assert done.stdout == f"unexpected KeyError: 'planted' (details are in {home / 'dipolar.log'})\n"
    text = (home / "dipolar.log").read_text()
    for words in ("in in_slot", "in in_thread", "Fatal Python error: Aborted", "in crashing"):
        assert words in text


def test_report_a_problem_copies_versions_and_the_end_of_the_log(user):
    with keeping_log("a test"):
        log.LOG.info("long ago\n%s", "filler\n" * 5000)
        with pytest.raises(dipolar.DipolarError), blaming("anna.edf"):
            planted_bug()
        user.start()
        user.menu("problem")
    copied = QApplication.clipboard().text()
    for words in (f"Dipolar {dipolar.__version__}", f"numpy {np.__version__}", "anna.edf", "in planted_bug"):
        assert words in copied
    assert "long ago" not in copied
    assert user.dialog.detailedText() == copied
    assert "Nothing has been sent" in user.dialog.text()
    assert "names of files" in user.dialog.text()
