"""The presets: named sets of parameters for each stage.

Settings, scripts and projects name a preset, so a released one keeps its results, within the tolerances of
docs/methods.md. Values without another source were set by judgement on the development recordings.
"""

from dataclasses import dataclass, replace
from math import inf

from core.parameters.stages import (
    DENSE_CHANNELS,
    ChannelParameters,
    DipoleParameters,
    Downsampling,
    FilterParameters,
    IcaParameters,
    KindParameters,
    MuscleRule,
    Parameters,
    Passband,
    SingleChannelRule,
    SpanParameters,
    VerdictParameters,
)
from core.parameters.wording import CHANNEL_METHODS, preparation_methods


@dataclass(frozen=True)
class Preset:
    """A named set of `parameters`. `Settings.parameters` has them with the user's choices on top."""

    name: str
    title: str  # in the window
    parameters: Parameters

    # The attributes of release 0.2.
    ica = property(lambda self: self.parameters.ica.algorithm)
    components = property(lambda self: self.parameters.ica.components)
    head = property(lambda self: self.parameters.dipoles.head)
    highpass_hz = property(lambda self: self.parameters.filters.band.highpass_hz)
    highpass_stop_hz = property(lambda self: self.parameters.filters.band.highpass_stop_hz)
    notch_hz = property(lambda self: self.parameters.filters.notch_hz)
    repairs_signal = property(lambda self: self.parameters.filters.bridges_glitches)
    channel_rules = property(lambda self: self.parameters.channels.rules)
    skips_bad_spans = property(lambda self: self.parameters.spans.left_out)
    rejects_artifacts = property(lambda self: self.parameters.verdicts.rejects_artifacts)
    ica_input = property(lambda self: "lowered" if self.parameters.ica.downsampling else "filtered")
    average_reference = property(lambda self: self.parameters.ica.min_averaged_channels is not None)
    dipole_pairs = property(lambda self: self.parameters.dipoles.max_dipoles == 2)
    more_kinds = property(lambda self: bool(self.parameters.kinds.optional_kinds))
    methods = property(lambda self: preparation_methods(self.parameters))
    channel_methods = property(lambda self: CHANNEL_METHODS[self.channel_rules])

    @property
    def fixed_notch_hz(self) -> tuple[float, float] | None:
        width_hz = self.parameters.filters.lone_notch_width_hz
        return (self.notch_hz, width_hz) if width_hz else None


_BAND = Passband(highpass_hz=1.0)  # as is usual before ICA
_FIRST = Parameters(
    spans=SpanParameters(left_out=False),
    filters=FilterParameters(
        band=_BAND,
        notch_hz="auto",
        lone_notch_width_hz=None,
        min_padding_s=0.1,
        bridges_glitches=True,
        min_blockwise_channels=inf,
    ),
    channels=ChannelParameters(rules="spread"),
    ica=IcaParameters(
        algorithm="infomax",
        components=None,
        downsampling=None,
        spike_ratio=50.0,  # blinks stay well below
        min_averaged_channels=DENSE_CHANNELS,  # on fewer the average is not neutral, and costs one of few components
    ),
    dipoles=DipoleParameters(head="sphere", max_dipoles=2),
    kinds=KindParameters(
        band=_BAND,
        rules_band=_BAND,
        single_channel=(SingleChannelRule(min_channels=24, min_share=0.7, max_score=97),),
        muscle=(MuscleRule(min_ratio=0.8, min_onward_ratio=0),),
        min_eye_fit=inf,
        scattered_eyes_from=("components",),
        optional_kinds=(),
    ),
    verdicts=VerdictParameters(rejects_artifacts=True),
)

_PAPER_BAND = Passband(highpass_hz=2.7, highpass_stop_hz=2.0)
_PAPER = Parameters(  # all from Panasenko (2026), but for the kinds, which the paper does not name
    spans=SpanParameters(left_out=False),
    filters=FilterParameters(
        band=_PAPER_BAND,
        notch_hz=50.0,
        lone_notch_width_hz=0.8,
        min_padding_s=inf,
        bridges_glitches=False,
        min_blockwise_channels=inf,
    ),
    channels=ChannelParameters(rules="published"),
    ica=IcaParameters(
        algorithm="fastica", components=12, downsampling=None, spike_ratio=None, min_averaged_channels=None
    ),
    dipoles=DipoleParameters(head="infinite", max_dipoles=1),
    kinds=replace(_FIRST.kinds, band=_PAPER_BAND, rules_band=_PAPER_BAND),
    verdicts=VerdictParameters(rejects_artifacts=False),
)

_ROBUST = replace(
    _FIRST,
    spans=SpanParameters(left_out=True),
    filters=replace(_FIRST.filters, min_blockwise_channels=DENSE_CHANNELS),
    channels=ChannelParameters(rules="own noise"),
    ica=replace(
        _FIRST.ica,
        algorithm="auto",
        # Drift outweighs the brain below this band, and muscle above it.
        downsampling=Downsampling(low_hz=2.0, high_hz=40.0, phantom_high_hz=100.0),
        min_averaged_channels=None,
    ),
    kinds=replace(
        _FIRST.kinds,
        single_channel=(*_FIRST.kinds.single_channel, SingleChannelRule(DENSE_CHANNELS, min_share=0.9, max_score=85)),
        # The second is for muscle that lies over slow waves.
        muscle=(MuscleRule(min_ratio=0.8, min_onward_ratio=0.45), MuscleRule(min_ratio=0.45, min_onward_ratio=0.75)),
        min_eye_fit=0.6,
        scattered_eyes_from=("scalp", "components"),
        optional_kinds=("eye drift", "noise", "broadband", "reference"),
    ),
)

ROBUST = Preset("robust", "robust", _ROBUST)  # used when none is named
DEFAULT = Preset("default", "default (as in 0.1)", _FIRST)  # the rules of release 0.1, under the name they had there
PAPER = Preset("paper", "paper", _PAPER)
PRESETS = {preset.name: preset for preset in (ROBUST, DEFAULT, PAPER)}
