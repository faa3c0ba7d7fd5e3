"""Advice that holds both on the command line and in the window."""

_READ_OPTIONS_MENU = "Recordings › Rate, unit and channels"


def with_option(flags: str) -> str:
    """Where the user gives a read option, to follow words such as "give the rate"."""
    return f"under {_READ_OPTIONS_MENU} (on the command line, {flags})"


def for_stream(warning: str) -> str:
    """A warning reworded for a live stream, whose options are a button of the Live tab and in no menu."""
    return warning.replace(_READ_OPTIONS_MENU, _READ_OPTIONS_MENU.rpartition("› ")[2])
