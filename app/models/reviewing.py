"""What the gallery, the side panel, the large view and the brain work on."""

from app.models.component_checks import ComponentChecks
from app.models.component_list import ComponentList
from app.models.decisions import ComponentDecisions
from app.models.notices import Notices
from app.models.reviewed import Reviewed
from app.models.study import Study
from app.worker import Worker


class Reviewing:
    """The models of one component review. The open recording has one, and so has the live stream."""

    def __init__(
        self, opened: Reviewed, decisions: ComponentDecisions, study: Study, worker: Worker, notices: Notices
    ) -> None:
        self.opened, self.decisions, self.study, self.worker, self.notices = opened, decisions, study, worker, notices
        self.components = ComponentList(opened, decisions)
        self.component_checks = ComponentChecks(opened, worker, notices)
