"""A run without the real recordings ends by saying what it skipped."""

import os
import subprocess
import sys
from pathlib import Path

TESTS = """
import pytest
def test_one(data): pass
def test_two(data): pass
def test_skipped_for_another_reason(): pytest.skip("needs OpenGL")
"""


def test_the_last_lines_count_the_tests_without_data_and_say_how_to_run_them(tmp_path):
    (tmp_path / "test_some.py").write_text(TESTS)
    plugins = ("-p", "tests.conftest", "-p", "xdist.plugin")
    environment = {
        "DIPOLAR_DATA": "",
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTHONPATH": str(Path(__file__).parents[1]),
    }
    line = [sys.executable, "-m", "pytest", *plugins, "--numprocesses", "1"]
    done = subprocess.run(line, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True, check=True)
    *_, total, count, where, command = done.stdout.splitlines()
    assert "3 skipped" in total
    assert count.startswith("Skipped 2 tests")
    assert "docs/benchmarks.md" in where
    assert "DIPOLAR_DATA=" in command
