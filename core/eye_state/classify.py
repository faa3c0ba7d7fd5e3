"""Asking a model about a recording, and adapting one to a person."""

from collections.abc import Sequence
from dataclasses import replace

from core.analysis.review import Review
from core.base.errors import DipolarError, blaming
from core.base.progress import Progress, silent
from core.design.guess import STATES
from core.design.spans import Span, labelled_spans
from core.eye_state.answer import Answer, Timeline
from core.eye_state.library import load_model
from core.eye_state.model import EyeStateModel
from core.eye_state.scalp_model import ScalpModel
from core.learning.model import training_notes
from core.project.analyze import marked, settings_of
from core.project.entries import Entry
from core.project.store import Project
from core.recording.crop import crop_within, crop_words
from core.recording.in_memory import MneRaw, as_recording
from core.recording.model import Recording

CALIBRATION_S = 15.0  # of each state; docs/eye_state.md gives the accuracy that this length reaches


def classify(
    recording: Recording | MneRaw,
    model: EyeStateModel | None = None,
    *,
    project: Project | None = None,
    over_time: bool = False,
    progress: Progress = silent,
) -> Answer:
    """Say whether the eyes were open or closed, from the signal alone.

    Parameters
    ----------
    recording : Recording or mne.io.BaseRaw
        Resting EEG in one state. The shipped model needs 2 channels or more, with positions.
    model : EyeStateModel, optional
        From `load_model`, `train` or `calibrate`. Without it, the one that ships with Dipolar.
    project : Project, optional
        Supplies your decisions on channels and components.
    over_time : bool
        Also put what `timeline` gives into the answer, from the same reading of the signal.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    Answer
        With the `state`, the probability `p_closed`, whether the model is `confident`, and `notes`.

    Raises
    ------
    DipolarError
        If the recording is too short, or lacks the channels that the model needs.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.classify(dipolar.simulate(state="open", channels=19, duration_s=20).recording).state
    'open'
    """
    recording = as_recording(recording)
    model = model or load_model()
    with blaming(recording.path):
        ask = following(model).answer_over_time if over_time else model.answer
        return _noted(ask(recording, project, progress), recording, model, project)


def explain(review: Review, model: EyeStateModel, project: Project | None, progress: Progress = silent) -> Answer:
    """What `classify` answers for a reviewed recording, with the evidence for it."""
    with blaming(review.analysis.recording.path):
        return _noted(model.explain(review, project, progress), review.analysis.recording, model, project)


def timeline(
    recording: Recording | MneRaw,
    model: EyeStateModel | None = None,
    *,
    project: Project | None = None,
    progress: Progress = silent,
) -> Timeline:
    """Follow the probability of closed eyes through a recording, in windows of 4 s, one for each second.

    Parameters
    ----------
    recording : Recording or mne.io.BaseRaw
        Resting EEG, in which the state may change.
    model : EyeStateModel, optional
        One of the kind "best". Without it, the one that ships with Dipolar.
    project : Project, optional
        Supplies your decisions on channels and components.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    Timeline
        With `centres_s` in seconds, `p_closed` for each, and `annotations()` for the segments of each state.

    Raises
    ------
    DipolarError
        If the model is of the kind "paper", or the recording lacks the channels that it needs.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.timeline(dipolar.simulate(channels=19, duration_s=10).recording).p_closed.shape
    (7,)
    """
    course = classify(recording, model, project=project, over_time=True, progress=progress).timeline
    assert course
    return course


def calibrate(
    stretches: Sequence[tuple[Recording, Span]],
    model: EyeStateModel | None = None,
    *,
    project: Project | None = None,
    progress: Progress = silent,
) -> EyeStateModel:
    """Adapt an eye-state model to one person, from some seconds of each state.

    Parameters
    ----------
    stretches : list of (Recording, Span)
        Labelled segments of that person, with 6 s or more of each state.
    model : EyeStateModel, optional
        A general one of the kind "best". Without it, the one that ships with Dipolar.
    project : Project, optional
        Supplies your decisions on channels and components.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    EyeStateModel
        A new model for `classify` and `timeline`, meant for this person alone. `save(path)` writes it.

    Raises
    ------
    DipolarError
        If a state has too little signal, or the model is of the kind "paper" or already calibrated.

    Examples
    --------
    >>> import dipolar
    >>> opened = dipolar.simulate(state="open", channels=19, duration_s=20).recording
    >>> closed = dipolar.simulate(state="closed", channels=19, duration_s=20).recording
    >>> own = dipolar.calibrate([(opened, dipolar.Span(0, 15, "open")), (closed, dipolar.Span(0, 15, "closed"))])
    >>> dipolar.classify(closed, own).state
    'closed'
    """
    return _best(model, "be calibrated").calibrated(stretches, project, progress)


def calibrate_entries(
    entries: Sequence[Entry],
    model: EyeStateModel | None,
    project: Project | None = None,
    seconds: float = CALIBRATION_S,
    progress: Progress = silent,
) -> tuple[EyeStateModel, list[tuple[Recording, Span]]]:
    """Adapt a model on the first `seconds` of each state in one person's recordings. Also returns those segments."""
    missing_s = dict.fromkeys(STATES, seconds)
    stretches = []
    for entry in entries:
        if not any(missing_s.values()):
            break
        recording = marked(entry.read(), project)
        start_s, stop_s = crop_within(recording, settings_of(project).crop_s)
        for whole in labelled_spans(recording, entry):
            span = replace(whole, start_s=max(whole.start_s, start_s), stop_s=min(whole.stop_s, stop_s))
            taken_s = min(span.duration_s, missing_s[span.label])
            if taken_s > 0:
                stretches.append((recording, replace(span, stop_s=span.start_s + taken_s)))
                missing_s[span.label] -= taken_s
    for state, left_s in missing_s.items():
        if left_s == seconds:
            raise DipolarError(
                f"calibration needs a recording or an annotated stretch of this person with the eyes {state}"
            )
    return calibrate(stretches, model, project=project, progress=progress), stretches


def following(model: EyeStateModel | None) -> ScalpModel:
    """The model, or else the shipped one. Raises `DipolarError` if it gives no timeline."""
    return _best(model, "follow the state over time")


def _best(model: EyeStateModel | None, purpose: str) -> ScalpModel:
    model = model or load_model()
    if not isinstance(model, ScalpModel):
        raise DipolarError(f"the model {model.name} cannot {purpose}; the model best can")
    return model


def _noted(answer: Answer, recording: Recording, model: EyeStateModel, project: Project | None) -> Answer:
    """The answer with notes on the project's crop and on the model's training."""
    notes = list(answer.notes)
    read_s = crop_within(recording, settings_of(project).crop_s)
    if read_s != (0, recording.duration_s):
        notes.append(f"Only the project's crop was read, from {crop_words(read_s)}.")
    notes += training_notes(model, recording, "this answer is")
    return replace(answer, notes=tuple(notes))
