"""What the channels are called in an export."""

from collections import Counter
from collections.abc import Sequence
from unicodedata import normalize

from core.recording.decoded import listed
from core.recording.model import Recording
from core.recording.names import identify_channels


def export_labels(recording: Recording) -> list[str]:
    """The file's own labels, except where one is used twice or the user gave the channel another name."""
    labels = [channel.label for channel in recording.channels]
    uses = Counter(labels)
    unchanged = identify_channels(labels, ["uV" if c.unit == "uV" else "other" for c in recording.channels])
    names = [
        c.label if c.label and uses[c.label] == 1 and (c.type != "eeg" or c.name == plain.name) else c.name
        for c, plain in zip(recording.channels, unchanged, strict=True)
    ]
    return names if len(set(names)) == len(names) else [channel.name for channel in recording.channels]


def ascii_labels(labels: Sequence[str], length: int | None = None) -> list[str]:
    """The labels in at most `length` ASCII characters. Those that would be empty or alike get a number."""
    plain = [to_ascii(label, length).strip() for label in labels]
    uses = Counter(plain)
    return [text if text and uses[text] == 1 else f"{text[:11] or 'Ch'} {n}" for n, text in enumerate(plain, 1)]


def label_notes(labels: Sequence[str], written: Sequence[str], limit: str) -> list[str]:
    changed = [f"{old} as {new}" for old, new in zip(labels, written, strict=True) if old != new]
    return [f"The format holds labels of {limit} characters, so it has {listed(changed)}."] if changed else []


def to_ascii(text: str, length: int | None = None) -> str:
    plain = normalize("NFKD", text.replace("µ", "u")).encode("ascii", "ignore").decode()
    return "".join(filter(str.isprintable, plain))[:length]
