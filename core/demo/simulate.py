"""Simulated resting EEG whose sources are known."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from core.base.arrays import Floats, unit
from core.base.errors import DipolarError
from core.base.files import PathLike
from core.base.progress import Progress, silent
from core.base.wording import plural
from core.design.guess import STATES
from core.export.signals import write_recording
from core.head.anatomy import anatomy
from core.head.models import make_head
from core.recording.formats.edf import SIMULATOR_MARK
from core.recording.model import Annotation, Channel, Recording, positions_m
from core.recording.montage import CAPS, standard_positions_m

# Sphere frame. The eyes are one dipole between them, outside the brain.
_OCCIPITAL_M = (0.02, -0.06, 0.008)
_CENTRAL_M = (0.042, -0.003, 0.045)
EYES_M = (0.0, 0.062, -0.028)
_BACKGROUND_SOURCES = 60  # like the sizes and rates below, set by judgement to resemble resting EEG
MAX_SAMPLES = 200_000_000  # over all channels; bounds the memory


@dataclass(frozen=True, eq=False)
class Source:
    """A planted source. `signal_uv` is its signal at the electrode that sees it best."""

    kind: str
    position_mm: Floats  # MNE's head frame
    moment: Floats  # a unit vector
    signal_uv: Floats

    def __repr__(self) -> str:
        x, y, z = self.position_mm
        return f"<Source: {self.kind} at {x:.0f}, {y:.0f}, {z:.0f} mm>"


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated recording and the truth about it, from `simulate` or `simulate_imagery`.

    Attributes
    ----------
    recording : Recording
        The signals at the electrodes.
    state : str
        Of the eyes: "open" or "closed".
    sources : tuple of Source
        The planted dipoles, without the background. Each has a `kind`, a `position_mm` in MNE's head frame, a unit
        `moment`, and its `signal_uv` in µV at the electrode that sees it best.
    bad_channels : dict
        Maps the name of each spoiled channel to "flat" or "noisy".

    Examples
    --------
    >>> import dipolar
    >>> simulation = dipolar.simulate(channels=19, duration_s=10, bad_channels=2)
    >>> sorted(simulation.bad_channels.values())
    ['flat', 'noisy']
    >>> simulation.save("rest.edf")
    """

    recording: Recording
    state: str
    sources: tuple[Source, ...]
    bad_channels: dict[str, str]

    def __repr__(self) -> str:
        recording = self.recording
        size = f"{len(recording.channels)} channels ({len(self.bad_channels)} bad), {recording.duration_s:g} s"
        return f"<Simulation: eyes {self.state}, {plural(len(self.sources), 'source')}, {size}>"

    def save(self, path: PathLike) -> None:
        """Write the recording to `path` as EDF+ (.edf) or BDF+ (.bdf), marked as simulated.

        Raises `DipolarError` rather than replace a file that is not a simulation.
        """
        file = Path(path)
        if file.suffix.lower() not in (".edf", ".bdf"):
            raise DipolarError("a simulation is written as EDF+ or BDF+, so the name must end in .edf or .bdf", file)
        if file.is_file() and file.stat().st_size:
            with file.open("rb") as existing:
                if SIMULATOR_MARK.encode() not in existing.read(256):
                    raise DipolarError("the file exists and is not a simulation, so it was left alone", file)
        write_recording(self.recording, file)


def simulate(
    *,
    state: str = "closed",
    seed: int = 0,
    duration_s: int = 60,
    sfreq: int = 160,
    channels: int = 64,
    bad_channels: int = 2,
    noise_uv: float = 1.5,
    mains_hz: float | None = 50.0,
) -> Simulation:
    """Simulate resting EEG whose sources are known.

    It has two occipital alpha sources, two mu sources, 1/f background, noise, and blinks when the eyes are open.

    Parameters
    ----------
    state : str
        Of the eyes: "open" or "closed".
    seed : int
        Stands for the person: both states of one seed share their sources' places and frequencies.
    duration_s : int
        The length in seconds, 2 or more.
    sfreq : int
        The sampling rate in Hz, 64 or more.
    channels : int
        The size of the cap: 19, 32 or 64.
    bad_channels : int
        How many channels are spoiled, noisy and flat in turn; a quarter of them at most.
    noise_uv : float
        The standard deviation of each electrode's own noise, in µV.
    mains_hz : float or None
        The frequency of the mains interference, in Hz; None for none.

    Returns
    -------
    Simulation
        With the `recording`, and its true `sources` and `bad_channels`.

    Raises
    ------
    DipolarError
        If a value is out of range.

    Examples
    --------
    >>> import dipolar
    >>> simulation = dipolar.simulate(state="open", channels=19, duration_s=10)
    >>> [source.kind for source in simulation.sources]
    ['alpha', 'alpha', 'mu', 'mu', 'blink']
    """
    check_simulation(
        channels,
        sfreq,
        duration_s,
        (state in STATES, f"state must be open or closed, not {state!r}"),
        (seed >= 0, "seed must not be negative"),
        (duration_s >= 2, "the duration must be 2 s or more"),
        (0 <= bad_channels <= channels // 4, f"from 0 to {channels // 4} of {channels} channels can be bad"),
        (noise_uv >= 0, "the noise must not be negative"),
    )
    person, take = np.random.default_rng(seed), np.random.default_rng([seed, 1 + STATES.index(state)])
    cap = standard_cap(channels)
    conductor = make_head("sphere", positions_m(cap)[1])
    samples = duration_s * sfreq

    def scalp_map(centred_m: Floats, moment: Floats) -> Floats:
        weights = conductor.lead_field(centred_m[None])[0] @ moment
        weights -= weights.mean()
        return np.asarray(weights / np.abs(weights).max())

    alpha_hz = person.uniform(9, 11.5)
    alpha_uv = person.uniform(16, 32)
    if state == "open":
        alpha_uv *= take.uniform(0.1, 0.2)
    planted = []
    for kind, place_m, peak_hz, size_uv in (
        ("alpha", _OCCIPITAL_M, alpha_hz, alpha_uv),
        ("mu", _CENTRAL_M, alpha_hz + 1, person.uniform(6, 9)),
    ):
        for side in (-1, 1):
            centred_m = np.multiply(place_m, (side, 1, 1)) + person.uniform(-0.004, 0.004, 3)
            moment = unit(unit(centred_m) + person.normal(0, 0.25, 3))
            planted.append((kind, centred_m, moment, size_uv * rhythm(take, samples, sfreq, peak_hz)))
    if state == "open":
        blinks_uv = person.uniform(120, 260) * _blinks(take, samples, sfreq)
        planted.append(("blink", np.array(EYES_M), unit(np.array([0.0, 1.0, 0.4])), blinks_uv))

    data_uv = take.normal(0, noise_uv, (channels, samples))
    for _, centred_m, moment, signal_uv in planted:
        data_uv += np.outer(scalp_map(centred_m, moment), signal_uv)
    for _ in range(_BACKGROUND_SOURCES):
        centred_m = np.abs(person.normal(size=3)) * (*person.choice([-1, 1], 2), 1)
        weights = scalp_map(person.uniform(0.03, 0.06) * unit(centred_m), unit(person.normal(size=3)))
        data_uv += np.outer(weights, person.lognormal(1, 0.4) * rhythm(take, samples, sfreq, peak_hz=None))
    if mains_hz and mains_hz < sfreq / 2:
        data_uv += np.outer(take.uniform(2, 8, channels), np.sin(2 * np.pi * mains_hz * np.arange(samples) / sfreq))

    spoiled = {}
    for order, row in enumerate(take.choice(channels, bad_channels, replace=False)):
        spoiled[cap[row].name] = "flat" if order % 2 else "noisy"
        data_uv[row] = 0.0 if order % 2 else take.normal(0, 300, samples)
    return Simulation(as_simulated(data_uv, sfreq, cap), state, as_sources(planted), spoiled)


def standard_cap(channels: int) -> tuple[Channel, ...]:
    return tuple(Channel(name, name, "eeg", standard_positions_m()[name]) for name in CAPS[channels])


def as_simulated(
    data_uv: Floats, sfreq: int, cap: tuple[Channel, ...], annotations: tuple[Annotation, ...] = ()
) -> Recording:
    data_uv = data_uv.astype(np.float32)
    return Recording(
        path=None,
        fingerprint=hashlib.sha256(data_uv.tobytes()).hexdigest(),
        sfreq=float(sfreq),
        channels=cap,
        data_uv=data_uv,
        annotations=annotations,
        simulated=True,
    )


def as_sources(planted: Iterable[tuple[str, Floats, Floats, Floats]]) -> tuple[Source, ...]:
    """Sources from each one's kind, place in the sphere frame, moment and signal."""
    return tuple(
        Source(kind, 1000 * anatomy().to_template(centred_m), moment, signal_uv)
        for kind, centred_m, moment, signal_uv in planted
    )


def write_demo(folder: Path, people: int = 6, progress: Progress = silent) -> list[Path]:
    """Write both states of some simulated people. Files from an earlier call stay, and so do decisions on them."""
    folder.mkdir(parents=True, exist_ok=True)
    files = []
    for seed in range(1, people + 1):
        progress((seed - 1) / people, f"simulating person {seed} of {people}")
        for state in ("closed", "open"):
            files.append(folder / f"sim{seed:02d}_{state}.edf")
            if not files[-1].exists():
                simulate(state=state, seed=seed, duration_s=30, channels=32).save(files[-1])
    return files


def check_simulation(channels: int, sfreq: int, duration_s: int, *rules: tuple[bool, str]) -> None:
    """Raise `DipolarError` for an impossible size, or with the cause of the first of the `rules` that fails."""
    for holds, cause in (
        (channels in CAPS, f"channels must be one of {', '.join(map(str, CAPS))}, not {channels}"),
        (sfreq >= 64, "the rate must be 64 Hz or more"),
        (duration_s * sfreq * channels <= MAX_SAMPLES, f"a simulation holds at most {MAX_SAMPLES:,} samples"),
        *rules,
    ):
        if not holds:
            raise DipolarError(cause)


def shaped_noise(rng: np.random.Generator, samples: int, gain: Floats) -> Floats:
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=samples)) * gain, samples)
    return np.asarray(noise / noise.std())


def waxing(rng: np.random.Generator, samples: int, sfreq: float) -> Floats:
    """A slow positive envelope. It makes a signal non-Gaussian, as real rhythms are and ICA needs."""
    hz = np.fft.rfftfreq(samples, 1 / sfreq)
    return np.asarray(np.exp(0.6 * shaped_noise(rng, samples, np.exp(-(hz**2)))))


def rhythm(rng: np.random.Generator, samples: int, sfreq: float, peak_hz: float | None) -> Floats:
    """A 1/f background with an oscillation at `peak_hz`, if any. It waxes and wanes; its standard deviation is one."""
    hz = np.fft.rfftfreq(samples, 1 / sfreq)
    background = (1 + hz) ** -0.85
    gain = background if peak_hz is None else np.exp(-((hz - peak_hz) ** 2)) + 0.3 * background
    signal = shaped_noise(rng, samples, gain) * waxing(rng, samples, sfreq)
    return np.asarray(signal / signal.std())


def _blinks(rng: np.random.Generator, samples: int, sfreq: int) -> Floats:
    """Pulses of height about one, every 2 to 5 s."""
    signal = np.zeros(samples)
    onset_s = rng.uniform(0.3, 1.2)
    while (onset_s + 0.5) * sfreq < samples:
        pulse = rng.uniform(0.7, 1.2) * np.hanning(round(rng.uniform(0.25, 0.45) * sfreq)) ** 1.5
        signal[round(onset_s * sfreq) :][: len(pulse)] += pulse
        onset_s += rng.uniform(2, 5)
    return signal
