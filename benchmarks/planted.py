"""Dipoles, faulty channels and bursts of known place and time, added to a real recording."""

from dataclasses import dataclass, replace

import numpy as np

from core.base.arrays import Bools, Floats, unit
from core.demo.simulate import rhythm, shaped_noise, waxing
from core.head.anatomy import anatomy, confine
from core.head.models import make_head
from core.recording.model import Recording, directions, positions_m

COURSES = ("rhythm", "broadband", "steady rhythm", "steady broadband")
FAULTS = ("noisy", "popping", "half dead", "clipping", "bridged", "mains")
BURSTS = ("movement", "muscle", "saturation")


@dataclass(frozen=True, eq=False)
class Dipoles:
    courses: list[str]
    centred_m: Floats
    signals_uv: Floats


def trimmed(recording: Recording) -> Recording:
    """Without the padding that ends PhysioNet's files, or what is planted there would be all the signal."""
    last = np.flatnonzero(np.diff(recording.data_uv).any(axis=0))[-1]
    return replace(recording, data_uv=recording.data_uv[:, :last], annotations=())


def changed(recording: Recording, data_uv: Floats) -> Recording:
    return replace(recording, data_uv=data_uv.astype(np.float32), fingerprint=f"{recording.fingerprint} planted")


def brain_points_m(rng: np.random.Generator, count: int, upper: bool = False) -> Floats:
    """In the sphere frame, and within MNE's brain shell too. `upper` keeps to the outer, upper brain."""
    points_m = rng.uniform(-0.08, 0.08, (40 * count + 200, 3))
    reach_m = np.linalg.norm(anatomy().to_template(points_m) - anatomy().scalp.centre_m, axis=1)
    inside = (anatomy().brain_excess(points_m) < 0) & (reach_m < 0.079) & np.all(confine(points_m) == points_m, axis=1)
    if upper:
        inside &= (points_m[:, 2] > 0) & (reach_m > 0.04)
    return np.asarray(points_m[inside][:count])


def in_band(signals: Floats, sfreq: float, low_hz: float, high_hz: float) -> Floats:
    """With a standard deviation of one."""
    hz = np.fft.rfftfreq(signals.shape[-1], 1 / sfreq)
    kept = np.fft.irfft(np.fft.rfft(signals) * ((hz >= low_hz) & (hz <= high_hz)), signals.shape[-1])
    return np.asarray(kept / kept.std(axis=-1, keepdims=True))


def course(kind: str, rng: np.random.Generator, samples: int, sfreq: float) -> Floats:
    """The steady ones neither wax nor wane, which makes them the harder."""
    hz = np.fft.rfftfreq(samples, 1 / sfreq)
    if kind == "rhythm":
        signal = rhythm(rng, samples, sfreq, rng.uniform(6, 25))
    elif kind == "broadband":
        signal = shaped_noise(rng, samples, (1 + hz) ** -rng.uniform(0.4, 0.9)) * waxing(rng, samples, sfreq)
    elif kind == "steady rhythm":
        signal = shaped_noise(rng, samples, np.exp(-(((hz - rng.uniform(8, 12)) / 1.2) ** 2)) + 0.1 * (1 + hz) ** -0.5)
    else:
        signal = np.fft.irfft(np.fft.rfft(rng.laplace(size=samples)) * (1 + hz) ** -0.5, samples)
    return in_band(signal, sfreq, 1.2, 45)


def with_dipoles(recording: Recording, seed: int, count: int = 3, size_uv: float = 8) -> tuple[Recording, Dipoles]:
    """Anywhere in the outer, upper brain and in any direction. `size_uv` is at the electrode that sees each best."""
    rng, samples = np.random.default_rng(seed), recording.data_uv.shape[1]
    centred_m = brain_points_m(rng, count, upper=True)
    fields = make_head("sphere", positions_m(recording.channels)[1]).lead_field(centred_m)
    maps = np.einsum("sck,sk->cs", fields, rng.normal(size=(count, 3)))
    maps -= maps.mean(axis=0)
    courses = [COURSES[(count * seed + number) % len(COURSES)] for number in range(count)]
    signals_uv = size_uv * np.array([course(kind, rng, samples, recording.sfreq) for kind in courses])
    data_uv = recording.data_uv + maps / np.abs(maps).max(axis=0) @ signals_uv
    return changed(recording, data_uv), Dipoles(courses, centred_m, signals_uv)


def with_faults(recording: Recording, faults: tuple[str, ...], seed: int) -> tuple[Recording, list[list[int]]]:
    """Also returns, for each fault, the rows of which one should be named: two for a bridge."""
    rng = np.random.default_rng(seed)
    sfreq = recording.sfreq
    data_uv = recording.data_uv.astype(np.float64)
    samples = data_uv.shape[1]
    free = rng.permutation(len(data_uv)).tolist()
    places = directions(recording.channels)
    time_s = np.arange(samples) / sfreq
    spoiled = []
    for fault in faults:
        row = free.pop()
        spoiled.append([row])
        if fault == "noisy":
            tilt = (1 + np.fft.rfftfreq(samples, 1 / sfreq)) ** -rng.uniform(0, 1)
            data_uv[row] += rng.uniform(20, 60) * in_band(shaped_noise(rng, samples, tilt), sfreq, 1, 70)
        elif fault == "popping":
            for onset_s in rng.uniform(0, time_s[-1], rng.integers(4, 15)):
                decay = np.exp(-np.abs(time_s - onset_s) / rng.uniform(0.05, 0.5)) * (time_s >= onset_s)
                data_uv[row] += rng.choice([-1, 1]) * rng.uniform(100, 400) * decay
        elif fault == "half dead":
            length = round(rng.uniform(0.25, 0.6) * samples)
            start = rng.integers(samples - length)
            data_uv[row, start : start + length] = data_uv[row, start] + rng.normal(0, rng.choice([0, 1]), length)
        elif fault == "clipping":
            data_uv[row] = np.clip(data_uv[row], *np.percentile(data_uv[row], [12, 88]))
        elif fault == "bridged":
            twin = max(free, key=lambda other: places[other] @ places[row])
            free.remove(twin)
            data_uv[[row, twin]] = data_uv[[row, twin]].mean(axis=0) + rng.normal(0, 0.2, (2, samples))
            spoiled[-1].append(twin)
        else:
            data_uv[row] += rng.uniform(100, 400) * np.sin(2 * np.pi * rng.choice([50, 60]) * time_s)
    return changed(recording, data_uv), spoiled


def with_bursts(recording: Recording, seed: int) -> tuple[Recording, dict[str, Bools]]:
    """One of each kind, of 1 to 4 s, with the samples that it covers."""
    rng, sfreq = np.random.default_rng(seed), recording.sfreq
    data_uv = recording.data_uv.astype(np.float64)
    channels, samples = data_uv.shape
    places = directions(recording.channels)
    masks = {}
    for slot, kind in enumerate(rng.permutation(BURSTS).tolist()):
        length = round(rng.uniform(1, 4) * sfreq)
        start = slot * samples // 3 + rng.integers(round(sfreq), samples // 3 - length - round(sfreq))
        own = slice(start, start + length)
        masks[kind] = np.zeros(samples, dtype=bool)
        masks[kind][own] = True
        fade = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** rng.choice([0.3, 1, 2])
        if kind == "muscle":
            # Around the temples, or the neck.
            centres = unit(np.array([(-1, 0.2, -0.2), (1, 0.2, -0.2)] if rng.random() < 0.7 else [(0, -1, -0.4)]))
            reach = np.exp(((places @ centres.T).max(axis=1) - 1) / rng.uniform(0.2, 0.8))
            waves = in_band(rng.normal(size=(channels, samples)), sfreq, 20, 70)[:, own]
            data_uv[:, own] += rng.uniform(30, 100) * reach[:, None] * waves * fade
            continue
        sources = in_band(rng.normal(size=(rng.integers(1, 5), samples)), sfreq, 0.5, rng.uniform(2, 6))[:, own]
        waves = rng.normal(size=(channels, len(sources))) @ (sources / sources.std()) / np.sqrt(len(sources))
        if kind == "movement":
            data_uv[:, own] += rng.uniform(80, 300) * waves * fade
        else:
            data_uv[:, own] = np.clip(data_uv[:, own] + 3000 * waves, -800, 800)
    return changed(recording, data_uv), masks
