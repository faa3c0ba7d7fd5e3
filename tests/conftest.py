import os
import sys

# As the program sets them, and before numpy loads.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# liblsl may load only in the child processes of tests/loopback.py, which have no network but loopback.
sys.modules["mne_lsl"] = None

import json  # noqa: E402
import threading  # noqa: E402
from pathlib import Path  # noqa: E402
from types import SimpleNamespace  # noqa: E402

import pytest  # noqa: E402

import dipolar  # noqa: E402
from app.cli.main import main  # noqa: E402
from core.base.wording import plural  # noqa: E402

NO_DATA = "needs real recordings: set DIPOLAR_DATA"


def pytest_unconfigure(config):
    """End by saying how many tests lacked the data. Under xdist, the workers' reports reach the main process."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter is None or hasattr(config, "workerinput"):
        return
    if count := sum(NO_DATA in str(report.longrepr) for report in reporter.stats.get("skipped", ())):
        reporter.write_line(f"Skipped {plural(count, 'test')} on real recordings, since DIPOLAR_DATA is not set.")
        reporter.write_line('To run them, put the recordings listed under "Data" in docs/benchmarks.md in one folder:')
        reporter.write_line("    DIPOLAR_DATA=/path/to/folder make test")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("DIPOLAR_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("DIPOLAR_DATA"):
        pytest.skip(NO_DATA)
    return Path(os.environ["DIPOLAR_DATA"])


@pytest.fixture(scope="session")
def eyes(data):
    """The folders of the real people."""
    return sorted((data / "eyes").iterdir())


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """Four simulated people with both states. Tests must not change the folder."""
    folder = tmp_path_factory.mktemp("study")
    for seed in range(1, 5):
        for state in ("open", "closed"):
            simulation = dipolar.simulate(state=state, seed=seed, duration_s=20, channels=19, bad_channels=1)
            simulation.save(folder / f"s{seed}_{state}.edf")
    return folder


@pytest.fixture(scope="session")
def blinking():
    return dipolar.simulate(state="open", seed=3, duration_s=30, channels=32)


@pytest.fixture(scope="session")
def analysis(blinking):
    return dipolar.analyze(blinking.recording)


@pytest.fixture
def cli(capsys):
    """Runs a command, and returns its status, its JSON records and its lines on standard error."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        records = [json.loads(line) for line in out.splitlines()] if "--json" in words else None
        errors = [line for line in err.splitlines() if line.startswith("error: ")]
        assert "Traceback" not in err
        assert "unexpected" not in err
        return SimpleNamespace(status=status, records=records, out=out, err=err, errors=errors)

    return run


@pytest.fixture
def user(qtbot, monkeypatch):
    from tests.user import User  # only the window's tests need Qt's widgets

    person = User(qtbot, monkeypatch)
    yield person
    person.quit()
    assert [thread.name for thread in threading.enumerate() if thread.name.startswith("dipolar")] == []
