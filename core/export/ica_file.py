"""The file beside an exported script: the ICA, and what else the machine found and might find otherwise elsewhere.

It is a safetensors file with one JSON entry. It holds no name, date or annotation, so it is always anonymous.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from core.analysis.pipeline import Analysis, interpret
from core.base.arrays import Floats
from core.base.errors import DipolarError, blaming
from core.base.files import PathLike
from core.base.packed import DAMAGE, pack, unpack
from core.ica.decompose import Decomposition
from core.preprocessing.preprocess import checked_decisions, preprocess
from core.preprocessing.quality import ChannelQuality
from core.preprocessing.spans import BadSpan, SpanReview, marked_spans
from core.recording.model import Recording
from core.settings import Settings

FORMAT = "dipolar-script-ica"
FORMAT_VERSION = 1
ENDING = ".ica.safetensors"
# A recording is known by the standard deviation of each EEG channel, which no edit of its header changes.
SAME_STD_TOLERANCE = 1e-4  # relative; chosen to lie far above the rounding of 32-bit samples
_COMPONENT_FIELDS = ("kind", "kind_reason", "suggested", "verdict_reason")


def ica_file_content(analysis: Analysis) -> bytes:
    recording, found = analysis.recording, analysis.decomposition
    about = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "recording": _dimensions(recording),
        "settings": fitted_settings(analysis).to_dict(),
        "ica": {"rows": found.rows, "converged": bool(found.converged), "iterations": int(found.iterations)},
        "quality": [asdict(channel) for channel in analysis.preprocessed.quality],
        "found_spans": [asdict(span) for span in analysis.preprocessed.spans.candidates if span.source == "found"],
        "components": [{name: getattr(own, name) for name in _COMPONENT_FIELDS} for own in analysis.components],
    }
    arrays = {"mixing": found.mixing, "unmixing": found.unmixing, "std_uv": _eeg_std_uv(recording)}
    arrays |= {f"eye_filter_{own.index}": own.eye_filter for own in analysis.components if own.eye_filter is not None}
    return pack(arrays, json.dumps(about))


def fitted_settings(analysis: Analysis) -> Settings:
    """The settings, with the seed that ICA really started from."""
    return replace(analysis.settings, seed=analysis.seed)


def checksum_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def load_analysis(
    path: PathLike,
    recording: Recording,
    settings: Settings | None = None,
    *,
    channels: Mapping[str, bool] | None = None,
    spans: Iterable[tuple[float, float, bool]] = (),
    checksum: str | None = None,
) -> Analysis:
    """Repeat an analysis from the file that `write_script` puts beside a script. No ICA runs.

    The file supplies the ICA, the verdicts on channels, the bad stretches found, and each component's kind and
    suggestion. Time courses, spectra and dipoles are computed again, from this recording alone.

    Parameters
    ----------
    path : path
        The file, NAME.ica.safetensors.
    recording : Recording
        The one that was analysed. Its name, folder and header text may have changed.
    settings : Settings, optional
        As for `analyze`. They are only checked, since other settings need another ICA.
    channels : dict, optional
        As for `analyze`, and likewise only checked.
    spans : list of (onset_s, duration_s, bad), optional
        Your decisions on stretches, as for `analyze`. The ICA stays the same whatever they are.
    checksum : str, optional
        The script's checksum of the file. It makes sure that the script's component numbers mean these components.

    Returns
    -------
    Analysis
        With the components of the export, under the same numbers.

    Raises
    ------
    DipolarError
        If the file is missing, damaged or from a newer release, or does not fit the other arguments.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.simulate(channels=19, duration_s=10).save("rest.edf")
    >>> analysis = dipolar.analyze(dipolar.read_recording("rest.edf"))
    >>> dipolar.write_script(dipolar.Review(analysis), "again.py")
    >>> again = dipolar.load_analysis("again.ica.safetensors", dipolar.read_recording("rest.edf"))
    >>> again.decomposition.id == analysis.decomposition.id
    True
    """
    file = Path(path)
    with blaming(file):
        if not file.is_file():
            raise DipolarError("this file holds the script's ICA, and is missing; copy it along with the script")
        content = file.read_bytes()
        try:
            about, arrays = unpack(content, FORMAT, FORMAT_VERSION, "it")
            _check_recording(recording, about["recording"], arrays["std_uv"])
            if checksum and checksum != checksum_of(content):
                raise DipolarError("it is damaged, or another export has replaced it; export the script again")
            fitted = Settings.from_dict(about["settings"])
            ica = about["ica"] | {"rows": tuple(about["ica"]["rows"])}
            decomposition = Decomposition(mixing=arrays["mixing"], unmixing=arrays["unmixing"], **ica)
            quality = tuple(ChannelQuality(**channel) for channel in about["quality"])
            found_spans = [BadSpan(**span) for span in about["found_spans"]]
            judged = [{name: own[name] for name in _COMPONENT_FIELDS} for own in about["components"]]
        except DAMAGE as error:
            raise DipolarError("this is not the ICA of a Dipolar script, or it is damaged") from error
        _check_choices(recording, decomposition, fitted, settings or fitted, channels or {})

    decisions = checked_decisions(recording, fitted, spans)
    marked = marked_spans(recording, decisions, fitted.crop_s) if fitted.parameters.spans.left_out else []
    stretches = SpanReview((*marked, *found_spans), tuple(decisions))
    analysis = interpret(preprocess(recording, fitted, spans=stretches, quality=quality), decomposition, fitted.seed)
    components = (
        replace(component, **own, eye_filter=arrays.get(f"eye_filter_{component.index}"))
        for component, own in zip(analysis.components, judged, strict=True)
    )
    return replace(analysis, components=tuple(components))


def _dimensions(recording: Recording) -> dict[str, Any]:
    return {"samples": recording.data_uv.shape[1], "sfreq": round(recording.sfreq, 3), "eeg_rows": list(recording.eeg)}


def _eeg_std_uv(recording: Recording) -> Floats:
    return recording.std_uv()[list(recording.eeg)]


def _check_recording(recording: Recording, dimensions: Mapping[str, Any], std_uv: Floats) -> None:
    if _dimensions(recording) != dimensions:
        difference = "another length or rate, or other EEG channels"
    elif not np.allclose(_eeg_std_uv(recording), std_uv, rtol=SAME_STD_TOLERANCE, atol=1e-6):
        difference = "other samples, or was read in another unit"
    else:
        return
    name = recording.path.name if recording.path else "this one"
    raise DipolarError(f"it belongs to another recording: {name} has {difference}")


def _check_choices(
    recording: Recording, found: Decomposition, fitted: Settings, settings: Settings, channels: Mapping[str, bool]
) -> None:
    """Refuse settings and channels that the ICA was not fitted with, which would otherwise be ignored in silence."""
    used = {recording.channels[row].name: row in found.rows for row in recording.eeg}
    changed = [name for name, value in vars(settings).items() if value != getattr(fitted, name)]
    changed += [f"channel {name}" for name, good in channels.items() if used.get(name) != good]
    if changed:
        raise DipolarError(
            f"its ICA was fitted with another choice for {', '.join(changed)}. "
            "To change that, call dipolar.analyze in place of load_analysis, and review the new components"
        )
