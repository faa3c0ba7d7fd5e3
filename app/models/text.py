"""Keeping text from files as text where Qt would read it as markup."""

from html import escape

from core.base.wording import upper_first


def plain_tip(text: str) -> str:
    """A tooltip that shows `text` letter for letter, and wraps."""
    return f"<qt>{escape(text)}</qt>" if text else ""


def titled(name: str, is_simulated: bool) -> str:
    """The heading over a recording or a stream."""
    return f"{name}   SIMULATED, not a real person" if is_simulated else name


def sentence(text: str) -> str:
    """An error's cause as a sentence of its own."""
    return upper_first(text) + ("" if text.endswith((".", "…")) else ".")
