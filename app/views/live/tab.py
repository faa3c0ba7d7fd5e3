"""The Live tab."""

from functools import partial
from typing import TYPE_CHECKING

from app.models.workspace import Workspace
from app.views.shared.widgets import Deferred

if TYPE_CHECKING:
    from app.views.live.views import LiveViews


class LiveTab(Deferred["LiveViews"]):
    def __init__(self, space: Workspace) -> None:
        super().__init__(partial(_make_views, space))

    @property
    def views(self) -> "LiveViews":
        return self.content()

    def shut(self) -> None:
        if self.made:
            self.made.eyes.beeper.stop()


def _make_views(space: Workspace) -> "LiveViews":
    from app.views.live.views import LiveViews

    return LiveViews(space)
