"""A Python script that repeats an analysis and the user's decisions through the package `dipolar`."""

from collections.abc import Sequence
from pathlib import Path
from pprint import pformat

from core import __version__
from core.analysis.review import Review
from core.base.errors import DipolarError
from core.base.files import PathLike, absolute, atomic_write, protect
from core.cleaning.processing import Processing
from core.export.ica_file import ENDING, checksum_of, fitted_settings, ica_file_content
from core.recording.options import ReadOptions
from core.settings import Crop

# Every value enters as a literal, so no name from a file can become code.
_TEMPLATE = '''"""Repeats an analysis made with Dipolar {version}. An argument names a file for the cleaned signal."""

import sys
from pathlib import Path

import dipolar

RECORDING = {path!r}
OPTIONS = {options}
# The ICA, with the machine's verdicts on channels, stretches and components. Keep this file beside the script.
ICA = Path(__file__).resolve().with_name({ica_name!r})
CHECKSUM = {checksum!r}
# The ICA was fitted with these settings and channels; True kept a channel and False dropped it.
SETTINGS = {settings}
CHANNELS = {channels}
# The onset and duration of a stretch in seconds; True leaves it out and False keeps it.
SPANS = {spans}
# By a component's number: True accepts it and False rejects it. The others follow the machine's suggestion.
DECISIONS = {{
{decisions}}}

recording = dipolar.read_recording(RECORDING, dipolar.ReadOptions(**OPTIONS))
{picking}settings = dipolar.Settings(**SETTINGS)
analysis = dipolar.load_analysis(ICA, recording, settings, channels=CHANNELS, spans=SPANS, checksum=CHECKSUM)
review = dipolar.Review(analysis, DECISIONS)

for component in analysis.components:
    print(component.name, component.kind, "accepted" if review.accepted(component.index) else "rejected", sep="\\t")
if len(sys.argv) > 1:
    dipolar.write_recording(dipolar.clean(review, {cleaning}).recording, sys.argv[1]{anonymous})
'''


def write_script(
    review: Review,
    path: PathLike,
    options: ReadOptions | None = None,
    *,
    picked: Sequence[str] | None = None,
    remove: str = "eyes",
    band_hz: tuple[float, float] | None = None,
    interpolate: bool = False,
    anonymous: bool = False,
    crop_s: Crop | None = None,
    reference: str | Sequence[str] | None = None,
    resample_hz: float | None = None,
) -> None:
    """Write a Python script that repeats an analysis with your decisions.

    The ICA goes into NAME.ica.safetensors beside it, from which `load_analysis` repeats it on any machine.
    Run with a file name as its argument, the script also writes the cleaned signal there.

    Parameters
    ----------
    review : Review
        The analysis and the decisions. Its recording must have been read from a file.
    path : path
        It ends in .py.
    options : ReadOptions, optional
        Those that the recording was read with.
    picked : list of str, optional
        The names that were given to `pick_channels`, if it was used.
    remove : str
        What the script cleans away: "eyes", "artifacts", "rejected" or "none", as for `clean`.
    band_hz : (float, float), optional
        The edges of a band-pass for the cleaned signal, in Hz.
    interpolate : bool
        Whether the script rebuilds the bad channels.
    anonymous : bool
        Whether the script leaves the patient and the date out of what it writes. It still names the file that it reads.
    crop_s, reference, resample_hz : optional
        The stretch in seconds, the reference and the rate in Hz of the cleaned signal, as for `clean`.

    Raises
    ------
    DipolarError
        If the name does not end in .py, the recording has no file, or one of its files would be replaced.

    Examples
    --------
    >>> import dipolar
    >>> from pathlib import Path
    >>> dipolar.simulate(channels=19, duration_s=10).save("rest.edf")
    >>> review = dipolar.Review(dipolar.analyze(dipolar.read_recording("rest.edf")), {0: False})
    >>> dipolar.write_script(review, "again.py")
    >>> sorted(file.name for file in Path().glob("again.*"))
    ['again.ica.safetensors', 'again.py']
    """
    analysis, file = review.analysis, Path(path)
    recording, found = analysis.recording, analysis.decomposition
    if file.suffix.lower() != ".py":
        raise DipolarError("the name must end in .py", file)
    if recording.path is None:
        raise DipolarError("a script needs a recording that was read from a file", file)
    ica_file = ica_file_of(file)
    protect([file, ica_file], [recording.path, *recording.files, *analysis.fitted_on.recording.files])
    ica = ica_file_content(analysis)
    channels = {
        recording.channels[channel.row].name: channel.row in found.rows
        for channel in analysis.preprocessed.quality
        if channel.faults or channel.row not in found.rows
    }
    decisions = [
        f"    {index}: {bool(accepted)},  # {analysis.components[index].kind}\n"
        for index, accepted in sorted(review.decisions.items())
    ]
    rate_hz = None if resample_hz is None else float(resample_hz)
    processing = Processing(crop_s=crop_s, reference=reference, resample_hz=rate_hz)
    further = "".join(f", {name}={value!r}" for name, value in vars(processing).items() if value is not None)
    text = _TEMPLATE.format(
        version=__version__,
        path=str(absolute(recording.path)),
        options=_literal((options or ReadOptions()).to_dict()),
        ica_name=ica_file.name,
        checksum=checksum_of(ica),
        settings=_literal(fitted_settings(analysis).to_dict()),
        channels=_literal(channels),
        spans=_literal([tuple(decision) for decision in analysis.preprocessed.spans.decisions]),
        decisions="".join(decisions),
        picking=f"recording = dipolar.pick_channels(recording, {list(picked)!r})\n" if picked else "",
        cleaning=f"{remove!r}, band_hz={band_hz!r}, interpolate={interpolate!r}{further}",
        anonymous=", anonymous=True" if anonymous else "",
    )
    with atomic_write(file) as script_scratch, atomic_write(ica_file) as ica_scratch:
        script_scratch.write_text(text, encoding="utf-8")
        ica_scratch.write_bytes(ica)


def ica_file_of(script: Path) -> Path:
    return script.with_suffix(ENDING)


def _literal(value: object) -> str:
    return pformat(value, width=110, compact=True, sort_dicts=False)
