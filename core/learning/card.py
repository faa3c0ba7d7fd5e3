"""What the card of any model says about its training, and what follows from that for an answer."""

from collections.abc import Mapping
from typing import Any

SIMULATED_CAVEAT = " The recordings include simulated ones, which are easier than real ones."


def fingerprint_mark(fingerprint: str) -> str:
    """Enough of a fingerprint to know a training recording again. It tells nothing about the person."""
    return fingerprint[:12]


def training_notes(card: Mapping[str, Any], fingerprint: str, simulated: bool, answer_is: str) -> list[str]:
    """For a recording that the model is asked about. `answer_is` is "this answer is" or "these answers are"."""
    notes = []
    if fingerprint_mark(fingerprint) in card.get("trained_on", ()):
        notes.append(f"The model was trained on this recording, so {answer_is} no test of it.")
    if card.get("simulated") and not simulated:
        notes.append("The model was trained on simulated recordings, and this one is real.")
    return notes
