"""Paragraphs of methods: for the settings that were used, and for the signal that was written."""

from core import __version__
from core.cleaning.processing import PAPER_BAND_ORDER, Processing
from core.parameters.wording import channel_or_mean, preparation_methods
from core.recording.crop import crop_words
from core.settings import AVERAGE, Settings

_ICA = {
    "auto": "maximum-likelihood ICA of the sources' spectra and changing levels (extended Infomax below 16 channels)",
    "spectral": "maximum-likelihood ICA of the sources' spectra and changing levels",
    "infomax": "extended Infomax, solved by the Picard method",
    "fastica": "FastICA with the tanh contrast",
    "tdsep": "TDSEP, the joint diagonalisation of time-lagged covariances",
    "stored": "the ICA stored in each file, or else extended Infomax",
}
_HEADS = {
    "sphere": "a sphere of four shells (80, 82, 87 and 92 mm)",
    "bem": "a three-layer boundary-element model of the fsaverage head",
    "infinite": "an infinite homogeneous conductor",
}
_REMOVED = {
    "eyes": "Components of blinks and eye movements",
    "artifacts": "Components that looked like artifacts",
    "rejected": "Components that were not accepted",
}


def methods_paragraph(settings: Settings, decisions: int) -> str:
    parameters = settings.parameters
    search = "from a grid" if settings.solver == "full" else "along the line between its extremes, then freely"
    pairs = ", or a symmetric pair where that was clearly better" if parameters.dipoles.max_dipoles == 2 else ""
    artifacts = " and did not look like an artifact" if parameters.verdicts.rejects_artifacts else ""
    sentences = [f"The EEG was analysed with Dipolar {__version__}."]
    if settings.crop_s:
        sentences.append(f"Only the signal from {crop_words(settings.crop_s)} was used, as far as a recording reached.")
    sentences.append(preparation_methods(parameters))
    if settings.ransac:
        sentences.append("Channels that the others failed to predict (RANSAC) were dropped too.")
    sentences += [
        f"It was decomposed by {_ICA[settings.ica]}, into {_component_count(settings)}.",
        f"Where electrode positions were known, each map was fitted with one dipole{pairs}, in "
        f"{_HEADS[settings.head]}, searching {search}.",
        f"A component was accepted if the fit explained over {settings.score_threshold:g}% of its map{artifacts}.",
    ]
    if decisions:
        sentences.append(f"The reviewer's own decision stands for {decisions} of the components.")
    return " ".join(sentences)


def cleaning_methods(
    settings: Settings, remove: str, interpolate: bool, processing: Processing, decisions: int = 0
) -> str:
    """The analysis, and what `clean` then does with these arguments."""
    removal = "were taken out of the unfiltered signal, where the reviewer had not decided otherwise"
    sentences = [methods_paragraph(settings, decisions)]
    sentences.append("No component was removed." if remove == "none" else f"{_REMOVED[remove]} {removal}.")
    if interpolate:
        sentences.append("Bad channels with positions were interpolated by spherical splines.")
    if processing.crop_s and processing.crop_s != settings.crop_s:
        sentences.append(f"It was cropped to the stretch from {crop_words(processing.crop_s)}.")
    if processing.band_hz:
        low_hz, high_hz = processing.band_hz
        design = f"Butterworth, order {PAPER_BAND_ORDER}, forwards and backwards"
        sentences.append(f"The EEG was band-pass filtered from {low_hz:g} to {high_hz:g} Hz ({design}).")
    if processing.reference == AVERAGE:
        sentences.append("The EEG was referred to the average of the channels that were not marked bad.")
    elif processing.reference:
        sentences.append(f"The EEG was referred to {channel_or_mean(processing.reference)}.")
    if processing.resample_hz:
        sentences.append(f"It was resampled to {processing.resample_hz:g} Hz by a polyphase filter (Kaiser window).")
    return " ".join(sentences)


def _component_count(settings: Settings) -> str:
    if settings.components is None:
        return "as many components as the rank and length of the data supported"
    if settings.components == "step":
        return "as many components as stood over a 5 dB step in the eigenvalues, where there was one"
    return f"up to {settings.components} components"
