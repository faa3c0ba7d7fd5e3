"""Band and notch filters, run forwards and backwards so that nothing shifts in time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from core.base.arrays import Bools, Floats, runs
from core.base.errors import DipolarError
from core.base.progress import Progress, part, silent
from core.base.samples import blocks, is_long, on_demand, paged
from core.parameters.stages import BUTTERWORTH_ORDER, Crop, FilterParameters, Passband
from core.preprocessing.filtered import FilteredSignal, take_excerpt
from core.preprocessing.iir import BLOCKWISE, SCIPY, Engine, memory_samples
from core.preprocessing.spans import BadSpan, span_mask
from core.preprocessing.spectrum import Mains, Spectrum, detect_mains, fine_spectrum, narrow_lines_hz
from core.preprocessing.spikes import bridge_within
from core.recording.crop import crop_mask, crop_samples, crop_words
from core.recording.model import Recording

# These values were set by judgement.
NOTCH_WIDTH_HZ = 1.0  # of a frequency that the user names, unless the mains there is wider
NOTCH_HARMONICS = 4  # counting the frequency itself
MIN_SFREQ = 32.0  # a slower recording is refused
MIN_STRETCH_S = 0.5  # a shorter one is not filtered, and is left out
_LEAST_GAIN = 1e-5  # in power; what a filter has weakened further cannot be told from leakage
_FORGOTTEN = 1e-6  # the share of a filter's start that may be left at the end of a margin
_CALL_VALUES = 150_000  # few enough for the processor's cache; a short call also lets Cancel and the window in
_PAGE_S = 15  # a long signal is filtered in pieces of this length


def filter_recording(
    recording: Recording, parameters: FilterParameters, progress: Progress = silent, spans: Sequence[BadSpan] = ()
) -> FilteredSignal:
    """Filter the EEG, eye and heart channels. Nothing in the `spans` or outside the crop reaches the result."""
    sfreq, stored = recording.sfreq, recording.stored_ica.rows if recording.stored_ica else ()
    if sfreq < MIN_SFREQ:
        raise DipolarError(f"its rate of {sfreq:g} Hz is too low to analyse; {MIN_SFREQ:g} Hz is the least")
    crop, outside = crop_samples(recording, parameters.crop_s), ~crop_mask(recording, parameters.crop_s)
    bad = span_mask(recording, spans) | outside
    still, spikes = _survey(recording, bad, crop, parameters.bridges_glitches, part(progress, 0, 0.5))
    present = _present_samples(recording, still, parameters.min_padding_s) & ~outside
    whole, valid = _long_enough(recording, present), _long_enough(recording, present & ~bad)
    if not valid.any():
        raise DipolarError(_why_nothing_is_left(recording, whole, parameters.crop_s))
    aux = [r for r, c in enumerate(recording.channels) if c.type in ("eog", "ecg") or (r in stored and c.type != "eeg")]
    raw_uv = _unfiltered(recording, (*recording.eeg, *aux), bad, crop, spikes)
    probed_uv, probed = take_excerpt(raw_uv, valid, sfreq, part(progress, 0.5, 0.55))
    spectrum = fine_spectrum(probed_uv[: len(recording.eeg)], sfreq, probed)
    mains = detect_mains(spectrum)
    notches = [line for line in _notches(mains, parameters) if line.frequency_hz + line.width_hz < sfreq / 2]
    engine = BLOCKWISE if len(recording.eeg) >= parameters.min_blockwise_channels else SCIPY
    sections = [engine.notch(line.frequency_hz, line.width_hz, sfreq) for line in notches]
    sos = np.vstack([_band_sections(sfreq, parameters.band, engine), *sections])
    run = partial(filter_stretches, sos=sos, sfreq=sfreq, engine=engine)
    apply = partial(run, valid=valid)
    filtered = FilteredSignal(
        held_uv=apply(raw_uv, progress=part(progress, 0.55, 1)),
        sfreq=sfreq,
        valid=valid,
        present=present,
        mains_hz=mains.frequency_hz if mains else None,
        notches_hz=tuple(line.frequency_hz for line in notches),
        spikes=spikes,
        lines_hz=narrow_lines_hz(spectrum),
        eeg_rows=recording.eeg,
        aux_rows=tuple(aux),
        origin=(raw_uv, apply) if is_long(raw_uv) else None,
    ).with_excerpt(part(progress, 0.55, 1))
    return replace(filtered, uncut=partial(_uncut, recording, filtered, run, whole, crop)) if spans else filtered


def _unfiltered(recording: Recording, rows: tuple[int, ...], bad: Bools, crop: slice, spikes: int) -> Floats:
    def read(start: int, stop: int) -> Floats:
        data_uv = recording.data_uv[list(rows), start:stop]
        data_uv[:, bad[start:stop]] = 0
        if spikes:
            bridge_within(data_uv[: len(recording.eeg)], start, crop)
        return data_uv

    return on_demand((len(rows), len(bad)), read, is_long(recording.data_uv))


def _uncut(
    recording: Recording, cut: FilteredSignal, run: Callable[..., Floats], whole: Bools, crop: slice
) -> FilteredSignal:
    raw_uv = _unfiltered(recording, (*cut.eeg_rows, *cut.aux_rows), np.zeros_like(whole), crop, cut.spikes)
    apply = partial(run, valid=whole)
    return replace(cut, held_uv=apply(raw_uv), valid=whole, origin=(raw_uv, apply) if is_long(raw_uv) else None)


def _band_sections(sfreq: float, band: Passband, engine: Engine = SCIPY) -> Floats:
    order, corner_hz = BUTTERWORTH_ORDER, band.highpass_hz
    if band.highpass_stop_hz:
        from scipy.signal import buttord

        order, corner = buttord(band.highpass_hz, band.highpass_stop_hz, gpass=1, gstop=20, fs=sfreq)
        corner_hz = float(corner)
    sections = [engine.butterworth(order, corner_hz, "highpass", sfreq)]
    if band.lowpass_hz and band.lowpass_hz < sfreq / 2:
        sections.append(engine.butterworth(BUTTERWORTH_ORDER, band.lowpass_hz, "lowpass", sfreq))
    return np.vstack(sections)


def _notches(mains: Mains | None, parameters: FilterParameters) -> list[Mains]:
    wanted = parameters.notch_hz
    if isinstance(wanted, str):
        mains = mains if wanted == "auto" else None
    elif parameters.lone_notch_width_hz:
        return [Mains(wanted, parameters.lone_notch_width_hz)]
    elif mains is None or mains.frequency_hz != wanted:
        mains = Mains(wanted, NOTCH_WIDTH_HZ)
    return [Mains(n * mains.frequency_hz, mains.width_hz) for n in range(1, NOTCH_HARMONICS + 1)] if mains else []


def as_if_filtered(spectrum: Spectrum, sfreq: float, band: Passband, wanted: Passband) -> Spectrum:
    """The spectrum of a signal in `band`, as the `wanted` band would have left it.

    It ends where a low-pass has left too little to restore.
    """
    if band == wanted:
        return spectrum
    from scipy.signal import sosfreqz

    hz = spectrum.frequencies_hz
    own_gain, gain = (np.abs(sosfreqz(_band_sections(sfreq, own), hz, fs=sfreq)[1]) ** 4 for own in (band, wanted))
    count = np.flatnonzero(own_gain > _LEAST_GAIN)[-1] + 1
    return Spectrum(hz[:count], (spectrum.density * gain / np.maximum(own_gain, _LEAST_GAIN))[..., :count])


def filter_stretches(
    data_uv: Floats,
    sos: Floats,
    sfreq: float,
    valid: Bools,
    progress: Progress = silent,
    joins: Sequence[int] = (),
    engine: Engine = BLOCKWISE,
) -> Floats:
    """Filter each valid stretch by itself, so that nothing leaks across a gap or one of the `joins`.

    A long signal is filtered on demand, with margins in which the filter forgets where it started.
    """
    margin = memory_samples(sos, _FORGOTTEN)

    def read(first: int, last: int, progress: Progress = silent) -> Floats:
        low, high = max(0, first - margin), min(len(valid), last + margin)
        piece_uv, edges = data_uv[:, low:high], [low, *(join for join in joins if low < join < high), high]
        filtered = np.zeros(piece_uv.shape, dtype=np.float32)
        stretches = [np.add(run, a - low) for a, b in pairwise(edges) for run in runs(valid[a:b])]
        for start, stop in stretches:
            pad, rows = min(round(3 * sfreq), stop - start - 1), max(1, _CALL_VALUES // (stop - start))
            for row in range(0, len(piece_uv), rows):
                progress((start + (stop - start) * row / len(piece_uv)) / (high - low), "filtering")
                some = slice(row, row + rows)
                filtered[some, start:stop] = engine.zero_phase(sos, piece_uv[some, start:stop], pad)
        return filtered[:, first - low : last - low]

    if is_long(data_uv):
        return on_demand((len(data_uv), len(valid)), paged(read, len(valid), round(_PAGE_S * sfreq)), long=True)
    return read(0, len(valid), progress)


def _survey(recording: Recording, bad: Bools, crop: slice, count_spikes: bool, progress: Progress) -> tuple[Bools, int]:
    """Whether all EEG channels keep their value from each sample to the next, and how many samples are glitches."""
    still, spikes = np.zeros(recording.data_uv.shape[1], dtype=bool), 0
    last_uv = np.full(len(recording.eeg), np.nan)
    for samples, block_uv in blocks(recording.data_uv, progress, "reading"):
        data_uv = block_uv[list(recording.eeg)]
        still[samples.start] = np.all(data_uv[:, 0] == last_uv)
        still[samples][1:] = np.all(data_uv[:, 1:] == data_uv[:, :-1], axis=0)
        last_uv = data_uv[:, -1].copy()
        data_uv[:, bad[samples]] = 0
        spikes += len(bridge_within(data_uv, samples.start, crop)) if count_spikes else 0
    return still[1:], spikes


def _present_samples(recording: Recording, still: Bools, min_padding_s: float) -> Bools:
    """Everything but gaps and padding, where all channels stand still."""
    present = recording.recorded()
    if still.all():
        raise DipolarError("every EEG channel is flat")
    for start, stop in runs(still):
        if stop - start >= min_padding_s * recording.sfreq:
            present[start : stop + 1] = False
    return present


def _long_enough(recording: Recording, usable: Bools) -> Bools:
    """The `usable` samples without the joins, and without the stretches that are too short to filter."""
    valid = usable.copy()
    valid[recording.join_samples()] = False
    for start, stop in runs(valid):
        if stop - start < MIN_STRETCH_S * recording.sfreq:
            valid[start:stop] = False
    return valid


def _why_nothing_is_left(recording: Recording, whole: Bools, crop_s: Crop | None) -> str:
    if whole.any():
        return "its bad stretches leave nothing to analyse"
    if crop_s:
        return f"the crop from {crop_words(crop_s)} holds no stretch of signal that lasts {MIN_STRETCH_S:g} s"
    if _long_enough(recording, recording.recorded()).any():
        return f"its signal is constant almost throughout: it never keeps changing for {MIN_STRETCH_S:g} s"
    return f"it is too short to analyse: no stretch of signal lasts {MIN_STRETCH_S:g} s"
