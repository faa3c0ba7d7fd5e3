"""Install Dipolar from a built wheel and from a git URL, and run its main job from another folder.

Run from the checkout: python -m tools.check_install
Each install gets a new environment with only the declared dependencies. The git URL gives the last commit.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_WINDOW = (
    "from PySide6.QtWidgets import QApplication; from app.window import Window; import app.views.brain.solid\n"
    "application = QApplication([]); window = Window(); window.show(); application.processEvents(); window.close()"
)


def run(folder: Path, *words: object) -> str:
    own = {"DIPOLAR_HOME": str(folder / "home"), "PYTHONPATH": "", "QT_QPA_PLATFORM": "offscreen"}
    line = list(map(str, words))
    return subprocess.run(line, cwd=folder, env=os.environ | own, check=True, stdout=subprocess.PIPE, text=True).stdout


def check_notice(wheel: Path) -> None:
    """Exit unless the wheel's licence files hold the notice on FreeSurfer, and each file that it lists is there."""
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
        notice = "".join(archive.read(name).decode() for name in names if ".dist-info/licenses/" in name)
    listed = {f"assets/{name}" for name in re.findall(r"^- `(.+)`", notice, re.MULTILINE)}
    if not ("Part B" in notice and "FreeSurferSoftwareLicense" in notice and listed):
        sys.exit(f"{wheel.name} lacks the notice on FreeSurfer's licence.")
    if missing := listed - set(names):
        sys.exit(f"The notice on FreeSurfer's licence lists files that {wheel.name} lacks: {sorted(missing)}")


def check(source: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder / "env")
        scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        pip = (sys.executable, "-m", "pip", "--python", folder / "env")
        run(folder, *pip, "install", "--quiet", "--no-compile", "--constraint", ROOT / "requirements.txt", source)
        dipolar = scripts / "dipolar"
        run(folder, dipolar, "simulate", "-o", "a.edf", "--duration", 20)
        analysis = json.loads(run(folder, dipolar, "analyze", "a.edf", "--head", "bem", "--iclabel", "--json"))
        answer = json.loads(run(folder, dipolar, "classify", "a.edf", "--json"))
        run(folder, dipolar, "report", "a.edf", "-o", "a.html")
        run(folder, scripts / "python", "-c", _WINDOW)
        if (analysis["components"][0]["kind"], answer["state"]) != ("alpha", "closed"):
            sys.exit(f"Installed from {source}, Dipolar missed the simulated alpha.")
    print(f"The install from {source} works.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as wheels:
        run(ROOT, sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", wheels, ROOT)
        (built,) = Path(wheels).glob("*.whl")
        check_notice(built)
        check(str(built))
    check(f"git+{ROOT.as_uri()}")
