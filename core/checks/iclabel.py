"""ICLabel's opinion on each component (Pion-Tonachini, Kreutz-Delgado and Makeig 2019), through mne-icalabel."""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.pipeline import Analysis
from core.base.arrays import Floats
from core.base.errors import DipolarError, blaming
from core.base.progress import Progress, silent
from core.base.wording import plural
from core.export.mne_ica import mne_ica
from core.export.mne_objects import to_mne_raw
from core.ica.sample import MAX_FIT_SAMPLES, algorithm_name, spread_blocks
from core.recording.model import Channel

CLASSES = ("brain", "muscle", "eye", "heart", "line noise", "channel noise", "other")
MIN_CHANNELS = 8  # with positions, as for a dipole
_USUAL_CHANNELS = 32  # a cap with clearly fewer is unlike ICLabel's training data
_USUAL_SFREQ = 200.0  # the least rate that gives its spectrum of 1-100 Hz
_BATCH = 8  # components between two reports of progress


@dataclass(frozen=True, eq=False)
class Opinion:
    """ICLabel's result. `probabilities` has a row for each component and a column for each of `CLASSES`."""

    probabilities: Floats
    note: str  # how the data differs from what ICLabel was trained on; empty if it does not

    def __repr__(self) -> str:
        return f"<Opinion of ICLabel on {plural(len(self.probabilities), 'component')}>"

    def sentence(self, index: int) -> str:
        ranked = sorted(zip(self.probabilities[index], CLASSES, strict=True), reverse=True)
        return "ICLabel: " + ", ".join(f"{name} {share:.0%}" for share, name in ranked) + "."


def iclabel(analysis: Analysis, progress: Progress = silent) -> Opinion:
    """A second opinion on each component, from ICLabel (Pion-Tonachini, Kreutz-Delgado and Makeig 2019).

    Parameters
    ----------
    analysis : Analysis
        It needs 8 or more good channels with positions.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    Opinion
        Its `probabilities` have a row for each component, and columns for brain, muscle, eye, heart, line noise,
        channel noise and other. `sentence(index)` words a row, and `note` says how the data differs from what
        ICLabel was trained on.

    Raises
    ------
    DipolarError
        If there are no components, or too few channels with positions.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(channels=19, duration_s=10).recording
    >>> analysis = dipolar.analyze(recording, dipolar.Settings(components=6))
    >>> dipolar.iclabel(analysis).probabilities.shape
    (6, 7)
    """
    filtered = analysis.preprocessed.filtered.excerpt
    with blaming(analysis.recording.path):
        placed = [i for i, channel in enumerate(analysis.good_channels) if channel.has_position]
        if len(placed) < MIN_CHANNELS or not analysis.components:
            raise DipolarError(f"ICLabel needs components over {MIN_CHANNELS} or more channels with positions")
        progress(0.0, "ICLabel")
        sources_uv = analysis.excerpt_sources_uv[:, spread_blocks(filtered.valid, filtered.sfreq, MAX_FIT_SAMPLES)]
        # ICLabel reads only maps and sources, so it gets those of the placed channels, against their average.
        maps = analysis.decomposition.mixing[placed]
        maps = maps - maps.mean(axis=0)
        channels = tuple(analysis.good_channels[i] for i in placed)
        # Batches of like size, since MNE refuses one of a single component.
        batches = math.ceil(len(sources_uv) / min(_BATCH, len(placed) - 2))
        parts = []
        for chosen in np.array_split(np.arange(len(sources_uv)), batches):
            progress(chosen[0] / len(sources_uv), "ICLabel")
            parts.append(_probabilities(analysis, channels, maps[:, chosen], sources_uv[chosen]))
    return Opinion(np.vstack(parts), _note(analysis, len(placed)))


def _probabilities(analysis: Analysis, channels: tuple[Channel, ...], maps: Floats, sources_uv: Floats) -> Floats:
    """ICLabel's probabilities for some components, which it is handed as a recording of nothing but them."""
    from mne_icalabel.iclabel import get_iclabel_features, run_iclabel

    piece = replace(
        analysis.recording,
        channels=channels,
        data_uv=maps @ sources_uv,
        sfreq=float(round(analysis.recording.sfreq)),
        annotations=(),
        gaps=(),
        joins_s=(),
    )
    rows = tuple(range(len(channels)))
    raw = to_mne_raw(piece)
    ica = mne_ica(piece, replace(analysis.decomposition, rows=rows, mixing=maps, unmixing=np.linalg.pinv(maps)))
    # It warns of data unlike its training data; the note says that instead.
    with raw.info._unlock():
        raw.info.update(highpass=1.0, lowpass=100.0, custom_ref_applied=1)
    ica.method = "infomax"
    ica.fit_params = {"extended": True}
    return np.asarray(run_iclabel(*get_iclabel_features(raw, ica), backend="onnx"))


def _note(analysis: Analysis, channels: int) -> str:
    sfreq = analysis.recording.sfreq
    parameters = analysis.settings.parameters
    ica = algorithm_name(parameters.ica, len(analysis.good_channels))
    highpass_hz, lowpass_hz = parameters.filters.band.highpass_hz, parameters.filters.band.lowpass_hz or sfreq
    differences = {
        f"a spectrum that ends at {sfreq / 2:g} Hz, not 100": sfreq < _USUAL_SFREQ,
        f"only {channels} channels": channels < _USUAL_CHANNELS - 2,
        f"the ICA {ica}, not extended Infomax": ica != "infomax",
        f"a high-pass at {highpass_hz:g} Hz, not 1": highpass_hz != 1,
        f"a low-pass at {lowpass_hz:g} Hz, not 100": lowpass_hz < min(100, sfreq / 2),
        f"only {analysis.preprocessed.filtered.valid_s:.0f} s of signal": analysis.preprocessed.filtered.valid_s < 30,
    }
    found = [text for text, applies in differences.items() if applies]
    return f"This data is outside what ICLabel was trained on: {'; '.join(found)}." if found else ""
