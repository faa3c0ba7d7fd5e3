"""The report's part on the eye-state model, and on the project's last training and imagery result."""

from core.eye_state.library import describe_model, load_model
from core.eye_state.model import EyeStateModel
from core.eye_state.result import EYE_STATE, TrainingResult
from core.imagery.result import IMAGERY
from core.learning.scores import Scores
from core.project.store import Project
from core.report.markup import Markup, joined, table, tag
from core.report.names import Names


def models_section(model: EyeStateModel, project: Project | None, names: Names) -> Markup:
    description = describe_model(None if model is load_model() else model.to_file())
    parts = [tag("h2", "Eye-state model"), tag("p", description)]
    if project and (result := EYE_STATE.result(project)):
        parts += _training(result, names)
    if project and (imagery := IMAGERY.result(project)):
        words = " ".join([imagery.how_measured, *imagery.warnings])
        parts += [
            tag("h2", "Motor imagery"),
            tag("p", tag("b", imagery.headline), " ", words),
            _confusion(imagery.scores),
        ]
    return joined(parts)


def _training(result: TrainingResult, names: Names) -> list[Markup]:
    wrong = [(names.file(o.file), names.person(o.person), o.label, f"{o.p_closed:.2f}") for o in result.mistakes]
    excluded = [(names.file(e.file), names.person(e.person), names.reason(e.reason)) for e in result.excluded]
    parts = [
        tag("p", tag("b", result.headline), " ", result.how_measured, " These are the figures of the last training."),
        _confusion(result.scores),
    ]
    if wrong:
        parts.append(table(("Misclassified", "Person", "Label", "P(closed)"), wrong))
    if excluded:
        parts.append(table(("Excluded", "Person", "Reason"), excluded))
    return parts


def _confusion(scores: Scores) -> Markup:
    headings, *rows = scores.rows("True ", "Predicted ")
    return table(headings, rows)
