"""How large a recording may be, by judgement. Readers check a header against these before they allocate anything."""

from core.base.errors import DipolarError

MAX_CHANNELS = 2048
MAX_SFREQ = 100_000.0
MAX_SAMPLES = 4_000_000_000  # over all channels: 34 hours of 64 channels at 500 Hz
MAX_GAP_SAMPLES = 500_000_000  # over all channels
MAX_TEXT_BYTES = 200_000_000  # of a header, of markers, or of BrainVision's samples as text
MAX_GROWTH = 50  # of the samples in a file, when slow channels are brought to the EEG's rate
_SMALL_SAMPLES = 10_000_000  # up to this many, any growth is harmless


def check_size(channels: int, sfreq: float, samples: int) -> None:
    if not 0 < channels <= MAX_CHANNELS:
        raise DipolarError(f"it claims {channels} channels; Dipolar opens from 1 to {MAX_CHANNELS}")
    if not 0 < sfreq <= MAX_SFREQ:
        raise DipolarError(f"it claims a rate of {sfreq:g} Hz; Dipolar opens up to {MAX_SFREQ:g} Hz")
    if samples < 1:
        raise DipolarError("it holds no samples")
    if channels * samples > MAX_SAMPLES:
        raise DipolarError(f"it claims {channels * samples:,} samples in all; Dipolar opens up to {MAX_SAMPLES:,}")


def check_gaps(channels: int, sfreq: float, samples: float) -> None:
    if channels * samples > MAX_GAP_SAMPLES:
        raise DipolarError(
            f"its gaps span {samples / sfreq / 3600:.3g} hours, too long to open; "
            f"Dipolar opens up to {MAX_GAP_SAMPLES:,} samples in gaps, over all channels"
        )


def check_growth(stored: int, needed: int) -> None:
    """Refuse a file in which a few stored values ask for gigabytes."""
    if needed > max(_SMALL_SAMPLES, MAX_GROWTH * stored):
        raise DipolarError(f"its header is damaged: it would turn {stored:,} stored values into {needed:,} samples")
