"""Sentences of methods on all that comes before ICA."""

from collections.abc import Sequence

from core.parameters.stages import (
    AVERAGE,
    BUTTERWORTH_ORDER,
    DENSE_CHANNELS,
    RECORDED,
    FilterParameters,
    IcaParameters,
    Parameters,
)

CHANNEL_METHODS = {
    "spread": (
        "Channels were dropped if they were flat, beyond ±400 µV for over a fifth of the time, or far in spread or "
        "correlation from the others."
    ),
    "published": (
        "Channels were dropped if they were flat, exceeded ±400 µV, or had a variance outside the 1.5 × IQR fences of "
        "all channels."
    ),
    "own noise": (
        "Channels were dropped if they were dead, dropped out, clipped, popped, were bridged, or had far more mains or "
        "unpredictable noise than their neighbours."
    ),
}


def preparation_methods(parameters: Parameters) -> str:
    sentences = [_filters(parameters.filters), CHANNEL_METHODS[parameters.channels.rules]]
    if parameters.channels.rules == "published":  # these read the unfiltered signal
        sentences.reverse()
    if parameters.spans.left_out:
        sentences.insert(0, "Stretches annotated as bad, and bursts of movement, muscle or saturation, were left out.")
    sentences.append(_reference(parameters.ica))
    if band := parameters.ica.downsampling:
        sentences.append(
            f"From {DENSE_CHANNELS} channels on, ICA was fitted on {band.low_hz:g}-{band.high_hz:g} Hz, with each "
            "channel weighted by its own noise, and its components were then decorrelated in the full band."
        )
    return " ".join(filter(None, sentences))


def channel_or_mean(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"the mean of {' and '.join(names)}"


def _filters(filters: FilterParameters) -> str:
    (highpass_hz, stop_hz, lowpass_hz), design = filters.band, f"Butterworth, order {BUTTERWORTH_ORDER}"
    if stop_hz:
        steps = [f"high-pass filtered (Butterworth, transition from {stop_hz:.1f} to {highpass_hz:g} Hz)"]
    else:
        steps = [f"high-pass filtered at {highpass_hz:g} Hz ({design})"]
    if lowpass_hz:
        steps.append(f"low-pass filtered at {lowpass_hz:g} Hz ({design})")
    if filters.notch_hz == "auto":
        steps.append("notched at the detected mains frequency and its harmonics")
    elif filters.notch_hz != "off":
        harmonics = "" if filters.lone_notch_width_hz else " and its harmonics"
        steps.append(f"notched at {filters.notch_hz:g} Hz{harmonics}")
    return f"The signal was {' and '.join(steps)}, forwards and backwards."


def _reference(ica: IcaParameters) -> str:
    if ica.reference is None:
        least = ica.min_averaged_channels
        return f"Caps of {least} or more good channels with positions were referred to their average." if least else ""
    if ica.reference == RECORDED:
        return "The recording's own reference was kept."
    if ica.reference == AVERAGE:
        return "For ICA, the good channels were referred to their average."
    return f"For ICA, the good channels were referred to {channel_or_mean(ica.reference)}, where good."
