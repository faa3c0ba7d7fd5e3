"""Remake the manual's pictures from PhysioNet's recordings.

One shows a replay, which loads liblsl. So run this from the checkout as
xvfb-run -s '-screen 0 1920x1080x24' python -m tools.loopback python -m tools.screenshots EYES_FOLDER [OUT_FOLDER]
"""

import sys
from pathlib import Path

from PIL import Image

from app.views.shared.theme import apply_theme
from app.views.signals.tab import BOTH
from app.window import Window
from tools.driving import fresh_window, pause, settle, until
from tools.loopback import require_loopback

_WIDTH_PX, _HEIGHT_PX = 1500, 900


def shoot(window: Window, path: Path) -> None:
    settle(window)
    window.workspace.notices.dismiss()
    pause(400)
    window.screen().grabWindow(window.winId()).save(str(path))
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.MEDIANCUT).save(path, optimize=True)


def signals(window: Window, out: Path) -> None:
    marks, viewer = window.workspace.marks, window.panels.signals
    marks.choose_text("eyes open")
    marks.add(0.6, 4.2)
    marks.choose_text("bad")
    marks.add(6.5, 7.6)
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
    viewer.cleaning.next.click()
    shoot(window, out / "clean.png")


def components(window: Window, out: Path) -> None:
    """The README's picture, with more room for the brain, and from the side, where the two ellipsoids part."""
    opened = window.workspace.opened
    opened.open(2)
    settle(window)
    for name in ("review", "accept", "accept"):
        window.commands[name].trigger()
    assert opened.review
    opened.select(next(own.index for own in opened.review.kept if own.kind == "mu"))
    _, right, columns = window.splitters
    heights, widths = right.sizes(), columns.sizes()
    window.resize(1620, _HEIGHT_PX)
    columns.setSizes([320, 790, 510])
    right.setSizes([480, 320])
    window.panels.brain.view_buttons["Side"].click()
    shoot(window, out / "components.png")
    window.resize(_WIDTH_PX, _HEIGHT_PX)
    right.setSizes(heights)
    columns.setSizes(widths)


def results(window: Window, out: Path) -> None:
    window.commands["classify"].trigger()
    window.panels.eye_state.answer.why.click()
    shoot(window, out / "answer.png")
    window.commands["train"].trigger()
    shoot(window, out / "training.png")
    window.commands["measure"].trigger()
    window.panels.study.pages.setCurrentWidget(window.panels.study.clusters)
    shoot(window, out / "study.png")


def live(window: Window, out: Path) -> None:
    window.workspace.opened.open(1)
    settle(window)
    window.commands["live"].trigger()
    views = window.panels.live.content()
    views.streams.replay.click()
    until(lambda: views.model.status and views.model.status.state == "receiving")
    views.session.calibrate.click()
    until(lambda: views.model.components.review)
    pause(12_000)  # until the whole screen is cleaned
    shoot(window, out / "live.png")


def main(eyes: Path, out: Path) -> None:
    require_loopback()
    out.mkdir(exist_ok=True)
    with fresh_window() as window:
        apply_theme("light")
        window.setGeometry(0, 0, _WIDTH_PX, _HEIGHT_PX)
        settle(window, *sorted(eyes.iterdir())[:12])
        for part in (signals, components, results, live):
            part(window, out)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2] if len(sys.argv) > 2 else "docs/pictures"))
