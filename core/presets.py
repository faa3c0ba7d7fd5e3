"""The presets. Each is a set of values, and names the rules that the stages follow.

A released preset never changes: settings, scripts and projects name it, and rely on what it gives. ICA magnifies
rounding, so that holds down to the order of the arithmetic in ICA and in its input.
"""

from dataclasses import dataclass, replace
from typing import Literal

DENSE_CHANNELS = 16  # from this many on, the rules of `robust` take a cap for a dense one


@dataclass(frozen=True, kw_only=True)
class Preset:
    name: str
    title: str  # in the window
    # What `Settings.from_preset` starts from; the user may change these.
    ica: str
    components: int | None
    head: str
    # Filters
    highpass_hz: float
    highpass_stop_hz: float | None  # the order is then chosen to fit, and is otherwise 4
    fixed_notch_hz: tuple[float, float] | None  # its centre and width; None notches the mains that is found
    repairs_signal: bool  # padding is left out, glitches are bridged, and ICA skips huge spikes
    # Channels and stretches
    channel_rules: Literal["published", "spread", "own noise"]
    skips_bad_spans: bool
    # Components
    ica_input: Literal["filtered", "downsampled"]  # the second is 2-40 Hz at 80 Hz, weighted by each channel's noise
    average_reference: bool
    dipole_pairs: bool
    more_kinds: bool  # faint and scattered eyes, noise, the reference, and sources without a rhythm
    rejects_artifacts: bool  # however well a dipole fits them
    methods: str  # the filters and the channel rules, for a paper
    channel_methods: str  # the channel rules alone

    @property
    def notch_hz(self) -> float | str:
        """As `Settings` spells it."""
        return self.fixed_notch_hz[0] if self.fixed_notch_hz else "auto"


SPAN_METHODS = "Stretches annotated as bad, and bursts of movement, muscle or saturation, were left out."
AVERAGE_METHODS = "Caps of 16 or more good channels with positions were referred to their average."
DOWNSAMPLED_METHODS = (
    "From 16 channels on, ICA was fitted on {:g}-{:g} Hz, with each channel weighted by its own noise, and its "
    "components were then decorrelated in the full band."
)
_FILTER_METHODS = (
    "The signal was high-pass filtered at 1 Hz (Butterworth, order 4) and notched at the detected mains frequency "
    "and its harmonics, forwards and backwards."
)
_SPREAD_METHODS = (
    "Channels were dropped if they were flat, beyond ±400 µV for over a fifth of the time, or far in spread or "
    "correlation from the others."
)
_PUBLISHED_METHODS = (
    "Channels were dropped if they were flat, exceeded ±400 µV, or had a variance outside the 1.5 × IQR fences of "
    "all channels."
)
_OWN_NOISE_METHODS = (
    "Channels were dropped if they were dead, dropped out, clipped, popped, were bridged, or had far more mains or "
    "unpredictable noise than their neighbours."
)

# The rules of release 0.1, under the name that they had there.
DEFAULT = Preset(
    name="default",
    title="default (as in 0.1)",
    ica="infomax",
    components=None,
    head="sphere",
    highpass_hz=1.0,
    highpass_stop_hz=None,
    fixed_notch_hz=None,
    repairs_signal=True,
    channel_rules="spread",
    skips_bad_spans=False,
    ica_input="filtered",
    average_reference=True,
    dipole_pairs=True,
    more_kinds=False,
    rejects_artifacts=True,
    methods=f"{_FILTER_METHODS} {_SPREAD_METHODS} {AVERAGE_METHODS}",
    channel_methods=_SPREAD_METHODS,
)
# Panasenko (2026)
PAPER = Preset(
    name="paper",
    title="paper",
    ica="fastica",
    components=12,
    head="infinite",
    highpass_hz=2.7,
    highpass_stop_hz=2.0,
    fixed_notch_hz=(50.0, 0.8),
    repairs_signal=False,
    channel_rules="published",
    skips_bad_spans=False,
    ica_input="filtered",
    average_reference=False,
    dipole_pairs=False,
    more_kinds=False,
    rejects_artifacts=False,
    methods=(
        f"{_PUBLISHED_METHODS} The signal was high-pass filtered (Butterworth, transition from 2.0 to 2.7 Hz) and "
        "notched at 50 Hz, forwards and backwards."
    ),
    channel_methods=_PUBLISHED_METHODS,
)
# Used when none is named.
ROBUST = replace(
    DEFAULT,
    name="robust",
    title="robust",
    ica="auto",
    channel_rules="own noise",
    skips_bad_spans=True,
    ica_input="downsampled",
    more_kinds=True,
    average_reference=False,
    methods=f"{SPAN_METHODS} {_FILTER_METHODS} {_OWN_NOISE_METHODS} {DOWNSAMPLED_METHODS.format(2, 40)}",
    channel_methods=_OWN_NOISE_METHODS,
)
PRESETS = {preset.name: preset for preset in (ROBUST, DEFAULT, PAPER)}
