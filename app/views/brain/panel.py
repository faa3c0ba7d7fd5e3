"""The brain panel: 3D where OpenGL works, and flat projections until then or where it does not."""

import sys
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QProcess, Qt, QTimer, Signal
from PySide6.QtWidgets import QMenu, QToolButton

from app.models.preferences import Preferences
from app.models.reviewing import Reviewing
from app.models.workspace import Workspace
from app.views.brain.flat import FlatBrain
from app.views.shared.icons import command_icon
from app.views.shared.pictures import is_saving_picture
from app.views.shared.widgets import STRETCH, Panel, column, label, named, row, stacked
from core.base.wording import plural
from core.display.scene import PROJECTIONS, Arrow, Layers, Scene, recording_scene, study_scene

if TYPE_CHECKING:
    from app.views.brain.solid import Brain3D

_PROBE_TIMEOUT_MS = 60_000
_BREATH_MS = 30
_AFTER_THEME_MS = 400  # all other panels are drawn anew first
_HOW_TO_TURN = "Drag to turn, and scroll to zoom. Dipoles show through the cortex, and far ones are paler."
_LAYERS_KEY = "brain_shows"
_LAYER_TEXTS = {
    "rejected": ("Rejected dipoles", "The selected dipole shows even if it is rejected"),
    "electrodes": ("Electrodes", "The good channels, on the template head"),
    # Not "ellipsoids": 0.2.0 stored that as off, its default, whenever any other layer was switched.
    "shells": ("Ellipsoids", "The two ellipsoids in which dipoles are sought"),
    "numbers": ("Component numbers", "Beside each dipole of one recording"),
    "selection": ("Selection", "The selected dipole in yellow, with its 95% confidence region"),
}


class Switches(QToolButton):
    changed = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setText("Show")
        named(self, "Show or hide rejected dipoles, electrodes, ellipsoids and numbers")
        self._preferences = preferences
        menu = QMenu(self, toolTipsVisible=True)
        self.ticks = {field.name: menu.addAction(_LAYER_TEXTS[field.name][0]) for field in fields(Layers)}
        stored = preferences.get(_LAYERS_KEY, {})
        for name, tick in self.ticks.items():
            tick.setToolTip(_LAYER_TEXTS[name][1])
            tick.setCheckable(True)
            tick.setChecked(bool(stored.get(name, getattr(Layers(), name))))
            tick.toggled.connect(self._remember)
        self.setMenu(menu)

    @property
    def layers(self) -> Layers:
        return Layers(**self._ticked())

    def _ticked(self) -> dict[str, bool]:
        return {name: tick.isChecked() for name, tick in self.ticks.items()}

    def _remember(self) -> None:
        self._preferences.set(**{_LAYERS_KEY: self._ticked()})
        self.changed.emit()


class BrainPanel(Panel):
    fill_wanted = Signal()  # or, if it fills the window, the other panels again
    picture_wanted = Signal(object)  # the view

    def __init__(self, workspace: Workspace) -> None:
        # Software OpenGL is slow, so a card's verdict is painted first.
        super().__init__(delay_ms=100)
        self._study, self._opened, self._worker = workspace.study, workspace.opened, workspace.worker
        self._reviewing, self._findings = workspace.reviewing, workspace.findings
        self.setAutoFillBackground(True)  # VTK makes it a native window, which its parent does not paint
        self.flat = FlatBrain()
        self.solid: Brain3D | None = None
        self._built: Brain3D | None = None  # `solid`, from the first step on
        self._steps = self._build_solid()
        self._of_study = False
        self._scene: Scene | None = None
        self._probe: QProcess | None = None
        self._stack = stacked(self.flat)
        self._stack.setMinimumSize(220, 140)
        self.caption = label(faint=True)
        self._why_flat = ""
        self.view_buttons = {view: QToolButton() for view in PROJECTIONS}
        for view, made in self.view_buttons.items():
            made.setToolTip(f"Look from the {view.lower()}. Drag to turn the brain, and scroll to zoom")
            made.setText(view)
            made.setEnabled(False)
        self.switches, self.fill = Switches(workspace.preferences), QToolButton()
        self.save = named(QToolButton(), "Save the brain as a large picture, with its legend")
        self.save.setText("Save picture…")
        self.save.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        buttons = (*self.view_buttons.values(), self.switches, self.save, self.fill)
        header = row(label("Brain", bold=True, wrap=False), STRETCH, *buttons, spacing=3)
        self.setLayout(column(header, (self._stack, 1), self.caption, margin=6))
        self.show_filling(False)
        # Or the longer buttons of the full view would push the columns aside as they return.
        self.setMinimumWidth(self.minimumSizeHint().width())

        self.flat.picked.connect(self._pick)
        self.flat.double_clicked.connect(self.fill_wanted)
        self.fill.clicked.connect(self.fill_wanted)
        self.save.clicked.connect(lambda: self.picture_wanted.emit(self.solid or self.flat))
        self.switches.changed.connect(self.invalidate)
        self.follow(self._reviewing)
        for signal in (self._study.entry_changed, self._study.listing_changed, self._findings.scene_changed):
            signal.connect(self._study_changed)

    @property
    def is_settled(self) -> bool:
        """Whether it is known yet if 3D works."""
        return bool(self.solid or self._why_flat)

    def follow(self, reviewing: Reviewing) -> None:
        """Redraw when these components change. Call it once for each that `show_components` may be given."""
        opened = reviewing.opened
        opened.selection_changed.connect(self.invalidate)
        for signal in (opened.analysis_changed, opened.verdict_changed, reviewing.component_checks.changed):
            signal.connect(self._rebuild)

    def show_components(self, reviewing: Reviewing) -> None:
        if reviewing is not self._reviewing:
            self._reviewing = reviewing
            self._rebuild()

    def show_study(self, whole: bool) -> None:
        if whole != self._of_study:
            self._of_study = whole
            self._rebuild()

    def show_filling(self, fills: bool) -> None:
        """Switch the buttons and the caption between the full view and the usual one."""
        self._fills = fills
        self.fill.setText("Leave full view (Esc)" if fills else "Fill the window")
        named(self.fill, f"{self.fill.text()}. A double-click on the brain does it too")
        styles = Qt.ToolButtonStyle
        self.fill.setToolButtonStyle(styles.ToolButtonTextBesideIcon if fills else styles.ToolButtonIconOnly)
        self.save.setVisible(fills)
        self._draw_icons()
        if self.solid:  # it would be drawn at each size on the way
            self.solid.hide()
            # The breath counts from when the window has placed its panels.
            QTimer.singleShot(0, self, lambda: QTimer.singleShot(_BREATH_MS, self, self._show_solid))
        self.invalidate()

    def redraw(self) -> None:
        if is_saving_picture(self._worker):  # that is drawn in tiles, which must all show one scene
            self.invalidate()
            return
        scene, selected, caption = self._content()
        layers = self.switches.layers
        selected = selected if layers.selection else None
        shown = scene.showing(layers, selected)
        if scene.of_study and not self._fills:  # the clusters' names would cover the brain
            shown = replace(shown, groups=tuple(str(number) for number in range(1, len(scene.groups) + 1)))
        (self.solid or self.flat).show_scene(shown, selected)
        hidden = {arrow.index for arrow in scene.arrows} - {arrow.index for arrow in shown.arrows}
        sentences = [caption, f"{len(hidden)} rejected hidden." if hidden else "", self._why_flat]
        if self._fills and scene.arrows:
            sentences += ["Point at a dipole to name it.", _HOW_TO_TURN if self.solid else ""]
        self.caption.setText(" ".join(filter(None, sentences)))
        if self._probe is None and (self._study.entries or self._reviewing.opened.review):
            self._start_probe()

    def shut(self) -> None:
        if self._probe:
            self._probe.blockSignals(True)
            self._probe.kill()
            self._probe.waitForFinished()
        self._steps = iter(())
        if self._built:
            self._built.shut()
        self.solid = self._built = None

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._draw_icons()
            QTimer.singleShot(_AFTER_THEME_MS, self, self.invalidate)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # Qt does not restore a widget around an OpenGL view once a menu or a window has covered it.
        if event.type() == QEvent.Type.Expose:
            self.update()
        return False

    def _content(self) -> tuple[Scene, int | None, str]:
        """The whole scene, the selected dipole, and a caption."""
        opened, checks = self._reviewing.opened, self._reviewing.component_checks
        review, study = opened.review, self._study
        if self._scene is None and self._of_study:
            names = {number: entry.path.stem for number, entry in study.entries.items()}
            self._scene = self._findings.scene or study_scene(study.summaries.items(), names)
        elif self._scene is None:
            self._scene = recording_scene(review, checks.planting) if review else Scene()
        if self._scene.groups:
            caption = "The clusters' members; the chosen cluster's are larger. Click one to open it."
        elif self._of_study and self._scene.arrows:
            caption = f"The study's {plural(len(self._scene.arrows), 'dipole')}. Click one to open it."
        elif self._of_study:
            caption = "No recording has an accepted dipole."
        elif review is None:
            caption = "Dipoles show here once they are fitted."
        elif self._scene.arrows:
            caption = f"{len(review.kept)} of {len(review.analysis.components)} accepted."
        else:
            caption = "No dipoles: too few good channels have positions."
        return self._scene, opened.selected, caption

    def _show_solid(self) -> None:
        if self.solid:
            self.refresh()
            if layout := self.layout():
                layout.activate()  # the caption may have changed its height
            self.solid.show()

    def _draw_icons(self) -> None:
        self.fill.setIcon(command_icon("shrink" if self._fills else "enlarge"))
        self.save.setIcon(command_icon("picture"))

    def _rebuild(self) -> None:
        self._scene = None
        self.invalidate()

    def _study_changed(self) -> None:
        if self._of_study:
            self._rebuild()

    def _pick(self, arrow: Arrow) -> None:
        if arrow.recording is None:
            self._reviewing.opened.select(arrow.index)
        elif arrow.recording in self._study.entries:
            self._opened.open(arrow.recording, arrow.index)

    def _start_probe(self) -> None:
        self._probe = QProcess(self)
        self._probe.finished.connect(self._probed)
        self._probe.errorOccurred.connect(self._stay_flat)
        QTimer.singleShot(_PROBE_TIMEOUT_MS, self._probe, self._probe.kill)
        self._probe.start(sys.executable, [str(Path(__file__).with_name("opengl_probe.py"))])

    def _probed(self, code: int, status: QProcess.ExitStatus) -> None:
        if code or status != QProcess.ExitStatus.NormalExit:
            self._stay_flat()
        else:
            self._worker.preload("app.views.brain.solid", self._go_solid)

    def _stay_flat(self) -> None:
        self._why_flat = "The 3D view is off, since OpenGL does not work here."
        self.invalidate()

    def _go_solid(self) -> None:
        if next(self._steps, False):
            QTimer.singleShot(_BREATH_MS, self, self._go_solid)

    def _build_solid(self) -> Iterator[bool]:
        """Build the 3D view in steps, since together they would freeze the window for a moment."""
        from app.views.brain.solid import Brain3D

        self._built = solid = Brain3D()
        yield True
        solid.draw_anatomy()
        yield True
        self._stack.addWidget(solid)
        yield True
        self._stack.setCurrentWidget(solid)
        solid.show()
        yield True
        self.solid = solid
        if own_window := self.windowHandle():
            own_window.installEventFilter(self)
        solid.picked.connect(self._pick)
        solid.double_clicked.connect(self.fill_wanted)
        for view, made in self.view_buttons.items():
            made.clicked.connect(partial(solid.look_from, view))
            made.setEnabled(True)
        self.redraw()
