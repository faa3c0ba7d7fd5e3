"""Which channels a model of format 1 reads."""

from collections.abc import Mapping

from core.base.errors import DipolarError
from core.eye_state.scalp import is_posterior, row_directions
from core.preprocessing.preprocess import Preprocessed

MIN_SFREQ = 100.0
MIN_CHANNELS = 6  # an 8-channel headset still works with two bad ones
MIN_POSTERIOR = 2


def scalp_rows(preprocessed: Preprocessed, overrides: Mapping[int, bool]) -> tuple[int, ...]:
    """The rows of the recording that the model reads, or an error that says what is missing."""
    recording = preprocessed.recording
    if recording.sfreq < MIN_SFREQ:
        raise DipolarError(f"eye state needs a rate of {MIN_SFREQ:g} Hz or more, and it has {recording.sfreq:g} Hz")
    placed = [row for row in recording.eeg if recording.channels[row].has_position]
    if len(placed) < MIN_CHANNELS:
        raise DipolarError(
            f"eye state needs {MIN_CHANNELS} or more EEG channels with known positions (names such as O1 or Pz), "
            f"and it has {len(placed)}"
        )
    rows = tuple(row for row in preprocessed.good_rows(overrides) if row in placed)
    if len(rows) < MIN_CHANNELS:
        raise DipolarError(f"eye state needs {MIN_CHANNELS} good channels, and only {len(rows)} of {len(placed)} are")
    if (posterior := int(is_posterior(row_directions(recording, rows)).sum())) < MIN_POSTERIOR:
        raise DipolarError(
            f"eye state needs {MIN_POSTERIOR} good channels over the back of the head (such as O1, O2, P3 or P4), "
            f"and it has {posterior}"
        )
    return rows
