import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
QT = ("PySide6", "pyqtgraph", "pyvista", "pyvistaqt", "vtk", "vtkmodules")
FORBIDDEN = {
    "core": (*QT, "app", "dipolar", "pickle"),
    "app/cli": (*QT, "app.views", "app.models", "app.window"),
    "app/models": ("PySide6.QtWidgets", *QT[1:], "app.views", "app.window", "app.cli"),
    "app/views": ("app.window", "app.cli", "app.requests", "app.commands"),
}


def imported(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_imports_go_one_way(layer):
    files = list((ROOT / layer).rglob("*.py"))
    banned = tuple(f"{name}." for name in FORBIDDEN[layer])
    assert files
    assert [(file.name, name) for file in files for name in imported(file) if f"{name}.".startswith(banned)] == []


def test_nothing_slow_is_imported_before_the_first_paint():
    script = (
        "import sys\n"
        "from PySide6.QtWidgets import QApplication\n"
        "from app.window import Window\n"
        "application = QApplication([]); window = Window(); window.show(); application.processEvents()\n"
        "print(*{'torch', 'pyvista', 'vtkmodules', 'mne', 'sklearn', 'scipy.signal'} & set(sys.modules), end='.')\n"
        "window.close()"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stdout == "."
