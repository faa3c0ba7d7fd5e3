"""Signals and studies whose measures are known."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from core.head.anatomy import anatomy
from core.preprocessing.spectrum import welch
from core.recording.model import Channel
from core.recording.montage import CAP_19, standard_positions_m
from core.study.spectra import AcceptedComponent, Condition, MeasuredSignal, Spectra

CAP = tuple(Channel(name, name, "eeg", standard_positions_m()[name]) for name in CAP_19)
HZ = np.arange(129) / 2
# In the sphere frame.
PLACES_M = {"alpha": (0.0, -0.06, 0.0), "left mu": (-0.04, 0.0, 0.045), "right mu": (0.04, 0.0, 0.045)}
PLACES_MM = {name: anatomy().to_mni_mm(np.array(place)) for name, place in PLACES_M.items()}


def noise_uv(rng, exponent, peak_hz=None, channels=1, seconds=60, sfreq=128):
    """With a density of 100 / Hz**exponent µV²/Hz, and a peak 10 dB over that."""
    hz = np.fft.rfftfreq(seconds * sfreq, 1 / sfreq)
    density = 100 * np.maximum(hz, 0.5) ** -exponent
    if peak_hz:
        density += 9 * 100 * peak_hz**-exponent * np.exp(-(((hz - peak_hz) / 0.7) ** 2) / 2)
    white = np.fft.rfft(rng.normal(size=(channels, seconds * sfreq)))
    return np.fft.irfft(white * np.sqrt(density * sfreq / 2))


def spectra_with(density, seconds=60.0, **fields):
    whole = Condition(seconds, density, np.zeros((0, density.shape[1])))
    spectra = Spectra(
        path=None,
        person="a",
        signal=MeasuredSignal(),
        channels=CAP[-len(density) :],
        bad_channels=(),
        components=(),
        map_channels=CAP,
        decomposition_id="",
        removed=(),
        whole=whole,
        by_label={},
        highpass_hz=None,
        lowpass_hz=None,
        mains_hz=None,
        warnings=(),
    )
    return replace(spectra, **fields)


def spectra_of_signal(data_uv, sfreq=128, **fields):
    density = welch(data_uv, sfreq, np.ones(data_uv.shape[1], dtype=bool)).density
    return spectra_with(density, data_uv.shape[1] / sfreq, **fields)


def scalp_map(place_m):
    weights = np.exp(
        -(
            (
                np.linalg.norm(anatomy().directions(np.array([c.position_m for c in CAP])) * 0.07 - place_m, axis=1)
                / 0.04
            )
            ** 2
        )
    )
    return weights - weights.mean()


def planted_study(people=12, effect_db=6.0, shared=False, seed=0):
    """Three sources a person, of which the occipital one and O1 and O2 gain alpha when the eyes close."""
    rng, study = np.random.default_rng(seed), []
    alpha = (HZ >= 8) & (HZ < 13)
    for person in range(people):
        own_db, components = rng.normal(0, 5), ()
        for label in ("open", "closed"):
            if not (shared and components):
                components = tuple(
                    AcceptedComponent(
                        index,
                        name.split()[-1],
                        place + rng.normal(0, 0.004, 3),
                        np.ones(3),
                        rng.choice([-1, 1]) * scalp_map(place),
                    )
                    for index, (name, place) in enumerate(PLACES_M.items())
                )
            level_db = own_db + rng.normal(0, 0.7, (len(CAP) + 3, 1)) - 10 * np.log10(HZ + 1)
            level_db[len(CAP) - 2 : len(CAP) + 1, alpha] += effect_db * (label == "closed")
            density = 10 ** (level_db / 10)
            whole = Condition(60.0, density[: len(CAP)], density[len(CAP) :])
            study.append(
                spectra_with(
                    whole.channels,
                    path=Path(f"p{person}_{label}.edf"),
                    person=f"p{person}",
                    components=components,
                    decomposition_id=f"{person}" if shared else f"{person} {label}",
                    whole=whole,
                    by_label={label: whole},
                )
            )
    return study


def swapped(study, rng):
    """With the labels of each person swapped, or not, at random."""
    swaps = {person: rng.random() < 0.5 for person in sorted({spectra.person for spectra in study})}
    other = {"open": "closed", "closed": "open"}
    return [
        replace(own, by_label={other[label]: part for label, part in own.by_label.items()})
        if swaps[own.person]
        else own
        for own in study
    ]
