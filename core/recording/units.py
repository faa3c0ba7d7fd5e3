"""The many ways in which files spell a voltage."""

_MICROVOLTS_PER_PREFIX = {
    "": 1e6,
    "m": 1e3,
    "milli": 1e3,
    "u": 1.0,
    "micro": 1.0,
    "mc": 1.0,
    "\N{GREEK SMALL LETTER MU}": 1.0,  # the micro sign folds to this too
    "\x83\xea": 1.0,  # Shift JIS mu, read as Latin-1 and folded
    "\xe6": 1.0,  # the DOS code page's micro sign, read as Latin-1
    "?": 1.0,  # a micro sign that an ASCII writer could not keep
    "n": 1e-3,
    "nano": 1e-3,
}


def microvolts_per(unit: str) -> float | None:
    """How many microvolts one `unit` is, or None when it is no voltage."""
    text = unit.casefold().replace(" ", "")
    for ending in ("volts", "volt", "v"):
        if text.endswith(ending):
            return _MICROVOLTS_PER_PREFIX.get(text.removesuffix(ending))
    return None
