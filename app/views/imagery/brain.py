"""The brain panel, which shows the dipoles of the CSP patterns while the Imagery tab is up."""

from app.models.workspace import Workspace
from app.views.brain.panel import BrainPanel
from core.display.scene import Arrow, Scene


class PatternBrainPanel(BrainPanel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._imagery, self._of_imagery = workspace.imagery, False
        self._imagery.learned_changed.connect(self.invalidate)

    def show_patterns(self, shown: bool) -> None:
        if shown != self._of_imagery:
            self._of_imagery = shown
            self.invalidate()

    def _content(self) -> tuple[Scene, int | None, str]:
        if (scene := self._patterns) is None:
            return super()._content()
        caption = (
            "The dipoles of the CSP patterns."
            if scene.arrows
            else "The CSP patterns have no dipoles: too few of their channels have positions."
        )
        return scene, self._imagery.selected_pattern, caption

    @property
    def _patterns(self) -> Scene | None:
        return self._imagery.learned.scene if self._of_imagery and self._imagery.learned else None

    def _pick(self, arrow: Arrow) -> None:
        if self._patterns:
            self._imagery.select_pattern(arrow.index)
        else:
            super()._pick(arrow)
