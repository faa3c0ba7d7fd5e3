"""Simulated motor imagery: a mu rhythm weakens over the part of the motor cortex that each class belongs to."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from core.base.arrays import Floats, unit
from core.base.progress import Progress, silent
from core.demo.simulate import EYES_M, Simulation, as_simulated, as_sources, check_simulation, rhythm, standard_cap
from core.head.models import make_head
from core.recording.model import Annotation, positions_m

# Sphere frame. A hand belongs to the opposite hemisphere.
PLACES_M = {"left": (0.042, -0.003, 0.045), "right": (-0.042, -0.003, 0.045), "feet": (0.0, -0.005, 0.06)}
REST_S = 2  # before each trial
TRIAL_S = 4
_GAZES = {"left": -1.0, "right": 1.0, "feet": 0.0}
_BACKGROUND_SOURCES = 30
_MU_UV = 8.0  # a rhythm's size at the electrode that sees it best; set by judgement
_NOISE_UV = 6.0  # of each electrode; with less, frontal channels read the rhythm as well as central ones


def simulate_imagery(
    *,
    seed: int = 0,
    run: int = 1,
    trials: int = 40,
    classes: Sequence[str] = ("left", "right"),
    sfreq: int = 160,
    channels: int = 64,
    drop: float = 0.45,
    gaze_uv: float = 0.0,
) -> Simulation:
    """Simulate motor imagery: a mu rhythm weakens over the part of the motor cortex that each class belongs to.

    Trials of 4 s come in random order, each after 2 s of rest, with annotations that name their class.

    Parameters
    ----------
    seed : int
        Stands for the person.
    run : int
        Each run of a person has its own order, noise and electrode gains.
    trials : int
        How many, of all classes together.
    classes : list of str
        Two or all of "left", "right" and "feet".
    sfreq : int
        The sampling rate in Hz, 64 or more.
    channels : int
        The size of the cap: 19, 32 or 64.
    drop : float
        The share of its amplitude that a rhythm loses, from 0 to 1.
    gaze_uv : float
        The size of the eyes' turn to the cue's side, in µV at the electrode that sees it best; 0 keeps them still.

    Returns
    -------
    Simulation
        With the `recording`, and its true `sources`.

    Raises
    ------
    DipolarError
        If a value is out of range.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate_imagery(trials=4, channels=19).recording
    >>> sorted(cue.text for cue in recording.annotations)
    ['left', 'left', 'right', 'right']
    """
    duration_s = trials * (REST_S + TRIAL_S) + 1
    are_known = 2 <= len(set(classes) & set(PLACES_M)) == len(classes)
    check_simulation(
        channels,
        sfreq,
        duration_s,
        (are_known, f"the classes must be two or all of {', '.join(PLACES_M)}"),
        (min(seed, run) >= 0 and trials >= 1, "seed and run must not be negative, and one trial is the least"),
        (0 <= drop <= 1, f"the drop must be from 0 to 1, not {drop}"),
    )
    samples = duration_s * sfreq
    person, take = np.random.default_rng(seed), np.random.default_rng([seed, run, 1])
    cap = standard_cap(channels)
    order = take.permutation(np.resize(classes, trials)).tolist()
    cues = tuple(Annotation(float(REST_S + i * (REST_S + TRIAL_S)), TRIAL_S, name) for i, name in enumerate(order))
    times_s = np.arange(samples) / sfreq
    mu_hz = person.uniform(9.5, 12)

    def during(name: str) -> Floats:
        """One in the trials of a class and zero outside, with ramps of half a second."""
        knots_s, levels = [0.0], [0]
        for cue in cues:
            if cue.text == name:
                knots_s += [cue.onset_s + at_s for at_s in (0.2, 0.7, TRIAL_S, TRIAL_S + 0.5)]
                levels += [0, 1, 1, 0]
        return np.interp(times_s, knots_s, levels)

    planted = []
    for name, place_m in PLACES_M.items():
        centred_m = place_m + person.uniform(-0.004, 0.004, 3)
        mu = rhythm(take, samples, sfreq, mu_hz) + 0.4 * rhythm(take, samples, sfreq, 2 * mu_hz)
        moment = unit(unit(centred_m) + person.normal(0, 0.2, 3))
        planted.append((f"mu {name}", centred_m, moment, _MU_UV * mu * (1 - drop * during(name))))
    if gaze_uv:
        gaze = np.sum([_GAZES[name] * during(name) for name in classes], axis=0)
        planted.append(("gaze", np.array(EYES_M), np.array([1.0, 0, 0]), gaze_uv * gaze))
    others = []
    for _ in range(_BACKGROUND_SOURCES):
        x, y, z = person.uniform(0.03, 0.06) * unit(person.normal(size=3))
        signal_uv = person.lognormal(1, 0.4) * rhythm(take, samples, sfreq, person.uniform(1, 9))
        others.append(("background", np.array([x, y, abs(z)]), unit(person.normal(size=3)), signal_uv))

    _, places_m, moments, signals_uv = map(np.array, zip(*planted, *others, strict=True))
    maps = np.einsum("sck,sk->cs", make_head("sphere", positions_m(cap)[1]).lead_field(places_m), moments)
    maps -= maps.mean(axis=0)
    data_uv = maps / np.abs(maps).max(axis=0) @ signals_uv + take.normal(0, _NOISE_UV, (channels, samples))
    gains = take.lognormal(0, 0.05, (channels, 1))
    return Simulation(as_simulated(gains * data_uv, sfreq, cap, cues), "open", as_sources(planted), {})


def write_imagery_demo(folder: Path, progress: Progress = silent) -> list[Path]:
    """Write three runs of one simulated person. Files from an earlier call are kept."""
    folder.mkdir(parents=True, exist_ok=True)
    files = [folder / f"imagery_run{run}.edf" for run in (1, 2, 3)]
    for done, file in enumerate(files):
        progress(done / len(files), f"simulating run {done + 1} of {len(files)}")
        if not file.exists():
            simulate_imagery(seed=1, run=done + 1, trials=24, channels=32).save(file)
    return files
