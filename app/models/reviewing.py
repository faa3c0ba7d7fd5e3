"""What the gallery, the side panel, the large view and the brain work on."""

from dataclasses import dataclass

from app.models.component_checks import ComponentChecks
from app.models.component_list import ComponentList
from app.models.decisions import ComponentDecisions
from app.models.notices import Notices
from app.models.reviewed import Reviewed
from app.models.study import Study
from app.worker import Worker


@dataclass(frozen=True, eq=False)
class Reviewing:
    """The models of one component review. The open recording has one, and so has the live stream."""

    opened: Reviewed
    decisions: ComponentDecisions
    components: ComponentList
    component_checks: ComponentChecks
    study: Study
    worker: Worker
    notices: Notices
