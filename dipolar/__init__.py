"""Dipolar's Python interface. These names keep working in later releases; `app` and `core` are internal."""

from dipolar import _shadowing

_shadowing.check("core")

from core import __version__
from core.analysis.pipeline import Analysis
from core.analysis.review import Review
from core.base.errors import Cancelled, DipolarError
from core.checks.iclabel import iclabel
from core.checks.planting import plant
from core.checks.stability import stability
from core.cleaning.clean import Cleaning, clean
from core.demo.simulate import Simulation, simulate
from core.design.spans import Span
from core.export.ica_file import load_analysis
from core.export.mne_ica import to_mne_ica
from core.export.mne_objects import to_mne_raw
from core.export.results import write_result
from core.export.script import write_script
from core.export.signals import write_recording
from core.eye_state.answer import Answer, Timeline
from core.eye_state.classify import calibrate, classify, timeline
from core.eye_state.library import load_model
from core.eye_state.same_person import same_person
from core.eye_state.train import Training, train
from core.imagery.compare import compare_imagery
from core.imagery.methods import make_method as imagery_estimator
from core.imagery.model import classify_trials, load_imagery_model
from core.imagery.recipe import Recipe as ImageryRecipe
from core.imagery.simulate import simulate_imagery
from core.imagery.train import train_imagery
from core.project.analyze import analyze
from core.project.store import Project
from core.recording.in_memory import from_mne_raw
from core.recording.model import Recording
from core.recording.options import ReadOptions
from core.recording.read import read_recording
from core.recording.select import pick_channels
from core.report.page import write_report
from core.report.study import write_figures
from core.settings import Settings
from core.study.clusters import Clustering, cluster_components
from core.study.collect import StudySpectra, collect_spectra
from core.study.compare import LabelComparison, compare_labels
from core.study.estimate import spectra_of
from core.study.measures import Measures, measure
from core.study.sharing import separate_ica, share_ica
from core.study.spectra import MeasuredSignal, Spectra
from core.study.table import write_measures

__all__ = [
    "Analysis",
    "Answer",
    "Cancelled",
    "Cleaning",
    "Clustering",
    "DipolarError",
    "ImageryRecipe",
    "LabelComparison",
    "MeasuredSignal",
    "Measures",
    "Project",
    "ReadOptions",
    "Recording",
    "Review",
    "Settings",
    "Simulation",
    "Span",
    "Spectra",
    "StudySpectra",
    "Timeline",
    "Training",
    "__version__",
    "analyze",
    "calibrate",
    "classify",
    "classify_trials",
    "clean",
    "cluster_components",
    "collect_spectra",
    "compare_imagery",
    "compare_labels",
    "from_mne_raw",
    "iclabel",
    "imagery_estimator",
    "load_analysis",
    "load_imagery_model",
    "load_model",
    "measure",
    "pick_channels",
    "plant",
    "read_recording",
    "same_person",
    "separate_ica",
    "share_ica",
    "simulate",
    "simulate_imagery",
    "spectra_of",
    "stability",
    "timeline",
    "to_mne_ica",
    "to_mne_raw",
    "train",
    "train_imagery",
    "write_figures",
    "write_measures",
    "write_recording",
    "write_report",
    "write_result",
    "write_script",
]
