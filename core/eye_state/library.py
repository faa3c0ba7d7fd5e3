"""Loading an eye-state model: from a file, from a project, or the one that ships with the program."""

from functools import cache
from pathlib import Path

from core.base.errors import DipolarError, blaming
from core.base.files import ASSETS, PathLike
from core.base.wording import plural
from core.eye_state.best.model import BestModel
from core.eye_state.best_1 import Best1Model
from core.eye_state.model import EyeStateModel
from core.eye_state.paper.model import PaperModel
from core.eye_state.result import EYE_STATE
from core.learning.model import IMAGERY_KIND, NOT_A_MODEL, ModelFile
from core.project.store import Project

MODELS: dict[str, type[EyeStateModel]] = {"best": BestModel, "paper": PaperModel}
SHIPPED = ASSETS / "models" / "eye_state.safetensors"


def model_from_file(file: ModelFile) -> EyeStateModel:
    if file.kind == IMAGERY_KIND:
        raise DipolarError("this is an imagery model, and an eye-state model is needed here")
    if file.kind not in MODELS:
        raise DipolarError(f"this is no eye-state model that this Dipolar knows: its kind is {file.kind!r}")
    is_best_1 = file.kind == Best1Model.name and file.version == 1
    kind = Best1Model if is_best_1 else MODELS[file.kind]
    try:
        return kind.from_file(file)
    except (KeyError, TypeError) as error:
        raise DipolarError(NOT_A_MODEL) from error


def load_model(path: PathLike | None = None) -> EyeStateModel:
    """Load an eye-state model for `classify`, `timeline` or `calibrate`. Loading runs no code from the file.

    Parameters
    ----------
    path : path, optional
        A .safetensors file that a model's `save`, `dipolar train` or the window wrote. Without it, the model that
        ships with Dipolar.

    Returns
    -------
    EyeStateModel
        Its `name` is the kind, "best" or "paper", and its `card` says what it was trained on and how it scored.

    Raises
    ------
    DipolarError
        If the file is no eye-state model, is damaged, or is from a newer release.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.load_model().save("copy.safetensors")
    >>> dipolar.load_model("copy.safetensors").name
    'best'
    """
    if path is None:
        return _shipped()
    with blaming(path):
        return model_from_file(ModelFile.read(Path(path)))


def stored_model(project: Project | None, content: bytes | None = None) -> EyeStateModel:
    """The project's model, or else the shipped one. `content` stands in for the bytes that the project holds."""
    content = EYE_STATE.model(project) if content is None else content
    with blaming(project.path if project else None):
        return model_from_file(ModelFile.from_bytes(content)) if content else load_model()


@cache
def _shipped() -> EyeStateModel:
    return load_model(SHIPPED)


def describe_model(file: ModelFile | None) -> str:
    """A sentence on training and accuracy, from a model's card; None stands for the shipped model."""
    name = f"Model {file.kind}" if file else "The shipped model"
    card = (file or ModelFile.read(SHIPPED)).card
    if card.get("calibrated"):
        return f"{name}, calibrated to one person. It is not meant for anyone else."
    try:
        data = plural(card["recordings"], "simulated recording" if card.get("simulated") else "recording")
        people = "one person" if card["people"] == 1 else f"{card['people']} people"
        if card["folds_by"] == "laboratory":
            tested = f"{card['accuracy']:.0%} right on {card['tested']} recordings when their laboratory was left out"
            return f"{name}, trained on {people} of {card['laboratories']} laboratories: {tested}."
        return f"{name}, trained on {data} of {people}: {card['accuracy']:.1%} right in folds by {card['folds_by']}."
    except (KeyError, TypeError, ValueError):
        return f"{name}."
