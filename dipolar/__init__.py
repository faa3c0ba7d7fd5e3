"""Dipolar's Python interface. These names keep working in later releases; `app` and `core` are internal."""

from core import __version__
from core.errors import Cancelled, DipolarError
from core.eye_state.answer import Answer, Timeline
from core.eye_state.classify import calibrate, classify, timeline
from core.eye_state.library import load_model
from core.eye_state.spans import Span
from core.eye_state.train import Training, train
from core.pipeline import Analysis, analyze
from core.project.store import Project
from core.recording.model import Recording
from core.recording.read import read_recording
from core.review import Review
from core.settings import Settings
from core.simulate import Simulation, simulate

__all__ = [
    "Analysis",
    "Answer",
    "Cancelled",
    "DipolarError",
    "Project",
    "Recording",
    "Review",
    "Settings",
    "Simulation",
    "Span",
    "Timeline",
    "Training",
    "__version__",
    "analyze",
    "calibrate",
    "classify",
    "load_model",
    "read_recording",
    "simulate",
    "timeline",
    "train",
]
