"""Pieces of sentences, and advice that holds both on the command line and in the window."""

_READ_OPTIONS_MENU = "Recordings › Rate, unit and channels"


def plural(count: int, thing: str) -> str:
    return f"{count} {thing}" if count == 1 else f"{count} {thing}s"


def people(count: int) -> str:
    return "1 person" if count == 1 else f"{count} people"


def upper_first(text: str) -> str:
    """The text with a capital first letter. Unlike `str.capitalize`, it leaves the other letters alone."""
    return text[:1].upper() + text[1:]


def lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


def with_option(flags: str) -> str:
    """Where the user gives a read option, to follow words such as "give the rate"."""
    return f"under {_READ_OPTIONS_MENU} (on the command line, {flags})"


def for_stream(warning: str) -> str:
    """A warning reworded for a live stream, whose options are a button of the Live tab and in no menu."""
    return warning.replace(_READ_OPTIONS_MENU, _READ_OPTIONS_MENU.rpartition("› ")[2])
