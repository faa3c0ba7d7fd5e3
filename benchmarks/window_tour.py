"""The steps of a tour through every view of a recording and of a study, for `benchmarks.window`."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from unittest.mock import patch

from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from app.views.signals.tab import MODES
from app.window import Window
from tools.driving import pause

Step = tuple[str, Sequence[Callable[[], object]]]  # its name, and its actions; the window comes to rest after each


def recording_steps(window: Window, file: Path, folder: Path) -> Iterator[Step]:
    """Pictures are saved in `folder`."""
    yield "Open it, with the 3D brain", [partial(window.workspace.open_paths, [file])]
    yield from _viewer_steps(window)
    yield from _component_steps(window)
    yield from _spectra_steps(window)
    yield "Save the spectra as a picture", [partial(_save, window, window.panels.spectra.plot, folder)]
    brain = window.panels.brain
    yield "Brain in full view, and back", [window.toggle_brain] * 2
    yield "Save the brain as a picture", [partial(_save, window, brain.solid or brain.flat, folder)]
    yield "Classify", [window.commands["classify"].trigger]
    for name in ("settings", "export", "options"):
        yield f"Dialog: {name}", [window.commands[name].trigger, partial(_close_dialogs, window)]
    dark, light = (window.commands[f"theme_{name}"].trigger for name in ("dark", "light"))
    wait = partial(pause, 600)  # for the icons and the brain, which follow later
    yield "Dark colours, and back", [dark, wait, light, wait]


def imagery_steps(window: Window) -> Iterator[Step]:
    tab = window.panels.imagery
    yield "Imagery: show the tab", [partial(window.panels.show_tab, tab)]
    yield "Imagery: train", [tab.train]
    yield from _page_steps("Imagery", tab.pages)


def study_steps(window: Window, people: list[Path]) -> Iterator[Step]:
    tab = window.panels.study
    yield "Study: open the folders", [partial(window.workspace.open_paths, people)]
    yield "Study: show the tab", [partial(window.panels.show_tab, tab)]
    yield "Study: measure", [window.commands["measure"].trigger]
    yield from _page_steps("Study", tab.pages)
    yield "Train", [window.commands["train"].trigger]


def _viewer_steps(window: Window) -> Iterator[Step]:
    panel = window.panels.signals

    def scroll() -> None:
        panel.time.setValue(panel.time.value() + panel.time.pageStep())

    yield "Viewer: 64 traces", [partial(panel.channels.setValue, 64)]
    yield (
        "Viewer: filters",
        [partial(panel.filters.lowpass.setValue, 40), partial(panel.filters.highpass.setValue, 0.1)],
    )
    yield "Viewer: montage", [partial(panel.montage.setCurrentText, "Average reference")]
    yield "Viewer: scroll", [scroll] * 3
    for mode in reversed(MODES):
        yield f"Viewer: {mode.lower()}", [partial(panel.mode.setCurrentText, mode)]
    yield "Viewer: a minute at once, and back", [partial(panel.length.setValue, length_s) for length_s in (60, 10)]
    yield "Viewer: annotations", [panel.search_annotations]


def _component_steps(window: Window) -> Iterator[Step]:
    gallery, cards = window.panels.gallery, window.workspace.components
    yield "Show the cards", [partial(window.panels.show_tab, gallery)]
    yield (
        "Reject all, and undo",
        [gallery.list.selectAll, *(window.commands[name].trigger for name in ("reject", "undo"))],
    )
    yield "Large view: open", [gallery.enlarge]
    large = gallery.large
    assert large
    yield "Large view: next component", [partial(cards.step, 1)] * 3
    yield "Large view: scroll", [partial(large.model.scroll_by, 1)] * 3
    yield (
        "Large view: epochs",
        [partial(large.image.around.setCurrentIndex, large.image.around.count() - 1), large.close],
    )


def _spectra_steps(window: Window) -> Iterator[Step]:
    tab = window.panels.spectra
    yield "Spectra: show the tab", [partial(window.panels.show_tab, tab)]
    yield "Spectra: next frequency", [partial(tab.model.step_frequency, 1, 45)] * 3
    yield "Spectra: raw", [partial(tab.signal.setCurrentText, "Raw")]
    yield "Spectra: all frequencies", [partial(tab.range.setCurrentText, "All frequencies")]


def _page_steps(name: str, pages: QTabWidget) -> Iterator[Step]:
    for index in range(pages.count()):
        yield f"{name}: page {pages.tabText(index)}", [partial(pages.setCurrentIndex, index)]


def _save(window: Window, widget: QWidget, folder: Path) -> None:
    with patch.object(window.prompts.files, "to_save", return_value=folder / "picture.png"):
        window.prompts.picture(widget)


def _close_dialogs(window: Window) -> None:
    for dialog in window.findChildren(QDialog):
        dialog.reject()
