import ast
import subprocess
import sys
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
QT = ("PySide6", "pyqtgraph", "pyvista", "pyvistaqt", "vtk", "vtkmodules")
FORBIDDEN = {
    "core": (*QT, "app", "dipolar", "pickle"),
    "app/cli": (*QT, "app.views", "app.models", "app.window"),
    "app/models": ("PySide6.QtWidgets", *QT[1:], "app.views", "app.window", "app.cli"),
    "app/views": ("app.window", "app.cli", "app.prompts", "app.commands"),
}
# Each part of core/ imports only from those before it.
CORE_ORDER = (
    "base", "parameters", "presets", "settings", "head", "recording", "dipoles", "jobs", "preprocessing",
    "epochs", "ica", "components", "analysis", "cleaning", "project", "design", "export", "study", "learning",
    "eye_state", "demo", "checks", "live", "display", "imagery", "report", "workflows",
)  # fmt: skip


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


def modules():
    """Each module of core/ and app/, with those of them that it imports: at the top, in a function, or for types."""
    files = {
        ".".join(file.relative_to(ROOT).with_suffix("").parts): file
        for package in ("core", "app")
        for file in (ROOT / package).rglob("*.py")
        if file.stem != "__init__"
    }
    return {
        module: {own for name in imported(file) for own in (name, name.rpartition(".")[0]) if own in files}
        for module, file in files.items()
    }


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def between_folders(graph, depth):
    """The imports between the packages, or loose files, at one depth."""
    folders = {}
    for module, targets in graph.items():
        own, *others = (".".join(name.split(".")[:depth]) for name in (module, *targets))
        folders.setdefault(own, set()).update(set(others) - {own})
    return folders


def test_the_parts_of_core_import_in_their_order():
    parts = {name: targets for name, targets in between_folders(modules(), 2).items() if name.startswith("core.")}
    order = [f"core.{name}" for name in CORE_ORDER]
    assert sorted(parts) == sorted(order)
    assert [
        (part, to) for part, targets in parts.items() for to in targets if order.index(to) > order.index(part)
    ] == []


def test_no_module_and_no_folder_is_in_a_circle():
    graph = modules()
    views = {module: targets for module, targets in graph.items() if module.startswith("app.views.")}
    assert "app.prompts" in graph["app.commands"]
    assert [circle(graph), circle(between_folders(graph, 2)), circle(between_folders(views, 3))] == [None] * 3
    assert circle(graph | {"app.prompts": {"app.window"}})


def test_every_import_names_its_package():
    """A relative import would slip past the tests above."""
    trees = [ast.parse(file.read_bytes()) for package in ("core", "app") for file in (ROOT / package).rglob("*.py")]
    assert [node.module for tree in trees for node in ast.walk(tree) if getattr(node, "level", 0)] == []


def test_nothing_slow_is_imported_before_the_first_paint():
    script = (
        "import sys\n"
        "from PySide6.QtWidgets import QApplication\n"
        "from app.window import Window\n"
        "application = QApplication([]); window = Window(); window.show(); application.processEvents()\n"
        "print(*{'torch', 'pyvista', 'vtkmodules', 'mne', 'sklearn', 'scipy.signal', 'pyxdf', 'antio', 'h5py'}"
        " & set(sys.modules), end='.')\n"
        "window.close()"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stdout == "."


def test_a_stage_is_handed_its_parameters_and_never_sees_the_settings():
    files = [
        file
        for part in ("preprocessing", "ica", "dipoles", "components")
        for file in (ROOT / "core" / part).glob("*.py")
    ]
    readers = [
        file.name
        for file in files
        if any(name.startswith(("core.settings.", "core.presets.")) for name in imported(file))
    ]
    assert readers == ["preprocess.py"]  # which hands them out


def test_a_class_name_has_one_meaning():
    files = [file for package in ("core", "app") for file in (ROOT / package).rglob("*.py")]
    nodes = [node for file in files for node in ast.parse(file.read_text(encoding="utf-8")).body]
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef) and not node.name.startswith("_"))
    assert names["Recording"] == 1
    assert [name for name, count in names.items() if count > 1] == []
