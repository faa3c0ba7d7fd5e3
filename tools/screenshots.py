"""Remake the manual's pictures from PhysioNet's recordings.

Run from the checkout: xvfb-run -s '-screen 0 1920x1080x24' python -m tools.screenshots EYES_FOLDER [OUT_FOLDER]
"""

import sys
from pathlib import Path

from PIL import Image

from app.views.shared.theme import apply_theme
from app.views.signals.tab import BOTH
from app.window import Window
from tools.driving import fresh_window, pause, settle


def shoot(window: Window, path: Path) -> None:
    window.workspace.notices.dismiss()
    settle(window)
    pause(400)
    window.screen().grabWindow(window.winId()).save(str(path))
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.MEDIANCUT).save(path, optimize=True)


def main(eyes: Path, out: Path) -> None:
    out.mkdir(exist_ok=True)
    with fresh_window() as window:
        space = window.workspace
        apply_theme("light")
        window.setGeometry(0, 0, 1500, 900)
        settle(window, *sorted(eyes.iterdir())[:12])
        viewer = window.panels.signals
        space.marks.choose_text("eyes open")
        space.marks.add(0.6, 4.2)
        space.marks.choose_text("bad")
        space.marks.add(6.5, 7.6)
        viewer.mode.setCurrentText(BOTH)
        viewer.montage.setCurrentText("Double banana")
        viewer.mark_text.refresh()
        viewer.spacing.setValue(150)
        shoot(window, out / "viewer.png")
        for _ in range(2):
            window.commands["undo"].trigger()
        viewer.montage.setCurrentIndex(0)
        settle(window)
        window.commands["clean"].trigger()
        settle(window)
        window.panels.signals.cleaning.next.click()
        shoot(window, out / "clean.png")
        space.opened.open(2)
        settle(window)
        window.panels.show_tab(window.panels.gallery)
        for verdict in ("accept", "accept"):
            window.commands[verdict].trigger()
        space.opened.select(0)
        window.panels.brain.view_buttons["Side"].click()
        shoot(window, out / "components.png")
        window.commands["classify"].trigger()
        shoot(window, out / "answer.png")
        window.commands["train"].trigger()
        shoot(window, out / "training.png")
        window.commands["measure"].trigger()
        window.panels.study.pages.setCurrentWidget(window.panels.study.clusters)
        shoot(window, out / "study.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2] if len(sys.argv) > 2 else "docs/pictures"))
