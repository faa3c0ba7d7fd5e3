"""The parameters of each stage. A stage is handed only its own: a preset's, with the user's settings on top."""

from dataclasses import dataclass
from math import inf
from typing import Literal, NamedTuple

AVERAGE, RECORDED = "average", "recorded"
BUTTERWORTH_ORDER = 4
DENSE_CHANNELS = 16  # a cap counts as dense from here; on fewer, Infomax cleaned the eyes better than the spectral ICA
Crop = tuple[float, float]  # start and stop, in seconds


@dataclass(frozen=True, kw_only=True)
class SpanParameters:
    left_out: bool  # whether bad stretches, marked or found, stay out of all later stages


class Passband(NamedTuple):
    highpass_hz: float
    highpass_stop_hz: float | None = None  # 20 dB down here, at the order that takes; None for BUTTERWORTH_ORDER
    lowpass_hz: float | None = None


@dataclass(frozen=True, kw_only=True)
class FilterParameters:
    band: Passband
    notch_hz: float | str  # or "auto" for the mains that is detected, or "off"
    lone_notch_width_hz: float | None  # a given frequency is notched alone, this wide; with None its harmonics too
    min_padding_s: float  # a time this long in which all channels stand still is no signal
    bridges_glitches: bool  # of a sample or two
    min_blockwise_channels: float  # fewer are filtered by SciPy; see core/preprocessing/iir.py
    crop_s: Crop | None = None


@dataclass(frozen=True, kw_only=True)
class ChannelParameters:
    rules: Literal["published", "spread", "own noise"]
    ransac: bool = False  # also drop the channels that the others predict poorly


@dataclass(frozen=True, kw_only=True)
class Downsampling:
    """On a dense cap ICA is fitted on this band, at the rate that it needs, each channel weighted by its own noise."""

    low_hz: float
    high_hz: float
    phantom_high_hz: float  # in place of `high_hz`, where a few sources over even noise fill that band
    repeats_notches: bool = False  # takes out the frequencies that the filters notch, besides 50 and 60 Hz

    def within(self, band: Passband, repeats_notches: bool) -> "Downsampling":
        highest_hz = band.lowpass_hz or inf
        return Downsampling(
            low_hz=max(self.low_hz, band.highpass_hz),
            high_hz=min(self.high_hz, highest_hz),
            phantom_high_hz=min(self.phantom_high_hz, highest_hz),
            repeats_notches=repeats_notches,
        )


@dataclass(frozen=True, kw_only=True)
class IcaParameters:
    algorithm: str
    components: int | Literal["step"] | None
    downsampling: Downsampling | None  # None fits the filtered signal as it is
    spike_ratio: float | None  # of a channel's usual spread; such a fit skips the second around a larger sample
    min_averaged_channels: int | None  # without a `reference`, this many with positions are referred to their average
    reference: str | tuple[str, ...] | None = None  # AVERAGE, RECORDED or names, where the user chose one
    seed: int = 0


@dataclass(frozen=True, kw_only=True)
class DipoleParameters:
    head: str
    max_dipoles: Literal[1, 2]  # for a map; the two are a symmetric pair
    solver: str = "full"


class SingleChannelRule(NamedTuple):
    min_channels: int  # on a sparser cap a real source can reach one electrode alone
    min_share: float  # of the map's power, at that electrode
    max_score: float  # a shallow source is as focal, but a dipole fits it


class MuscleRule(NamedTuple):
    min_ratio: float  # the density at 25-45 Hz over that at 4-14 Hz
    min_onward_ratio: float  # that at 30-45 Hz over that at 14-24 Hz: strong beta lifts only the first ratio


@dataclass(frozen=True, kw_only=True)
class KindParameters:
    band: Passband  # of the filtered signal
    rules_band: Passband  # that the rules were made on; spectra are judged as it would have left them
    single_channel: tuple[SingleChannelRule, ...]  # any one of them suffices
    muscle: tuple[MuscleRule, ...]  # likewise
    min_eye_fit: float  # a map with steps is ocular, whatever its shape, if dipoles in the eyes explain this share
    scattered_eyes_from: tuple[Literal["scalp", "components"], ...]  # where eyes without a component are sought
    optional_kinds: tuple[Literal["eye drift", "noise", "broadband", "reference"], ...]  # those that are named


@dataclass(frozen=True, kw_only=True)
class VerdictParameters:
    rejects_artifacts: bool  # however well a dipole fits them
    score_threshold: float = 85.0  # % of the map that the dipole must explain (Panasenko 2026)


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Those of all stages, in the order that they run."""

    spans: SpanParameters
    filters: FilterParameters
    channels: ChannelParameters
    ica: IcaParameters
    dipoles: DipoleParameters
    kinds: KindParameters
    verdicts: VerdictParameters
