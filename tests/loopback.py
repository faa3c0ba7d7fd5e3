"""Tests that load liblsl. They run in a child process whose network namespace has only loopback."""

import functools
import importlib
import json
import os
import signal
import subprocess
import sys
import threading
import traceback
from pathlib import Path

import pytest

from tools.loopback import in_namespace, require_loopback, why_not

ROOT = Path(__file__).parent.parent


class Child:
    """One for many tests, since loading takes seconds."""

    def __init__(self):
        self.process = None

    def run(self, function, folder):
        """The traceback of a failure, or nothing."""
        if self.process is None:
            command = in_namespace([sys.executable, "-m", "tests.loopback"])
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            self.process = subprocess.Popen(command, cwd=ROOT, text=True, start_new_session=True, **pipes)
        failure = "the child process ended"
        try:
            call = [function.__module__, function.__name__, str(folder), os.environ["DIPOLAR_HOME"]]
            print(json.dumps(call), file=self.process.stdin, flush=True)
            if line := self.process.stdout.readline():
                failure = json.loads(line)
        finally:
            if failure:  # its outlets and processes must not reach the next test
                self.close()
        return failure

    def close(self):
        if self.process:
            with self.process:
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process = None


@pytest.fixture(scope="session")
def loopback_child():
    if reason := why_not():
        pytest.skip(reason)
    child = Child()
    yield child
    child.close()


def isolated(function):
    """Makes a test of `function(tmp_path)`. Its module needs the fixture `loopback_child`."""

    def test(loopback_child, tmp_path):
        failure = loopback_child.run(function, tmp_path)
        assert not sys.modules.get("mne_lsl")
        if failure:
            pytest.fail(failure, pytrace=False)

    test.scenario = function
    functools.update_wrapper(test, function)
    del test.__wrapped__  # or pytest would take the fixtures from it
    return test


def serve():
    require_loopback()
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for line in sys.stdin:
        module, name, folder, os.environ["DIPOLAR_HOME"] = json.loads(line)
        failure = ""
        try:
            getattr(importlib.import_module(module), name).scenario(Path(folder))
            left = [thread.name for thread in threading.enumerate() if thread.name.startswith("dipolar")]
            assert left == [], left
        except BaseException:
            failure = traceback.format_exc()
        print(json.dumps(failure), file=replies, flush=True)


if __name__ == "__main__":
    serve()
