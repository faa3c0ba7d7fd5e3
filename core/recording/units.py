"""The many ways in which files spell a voltage, and what to do when they do not."""

from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from core.base.arrays import Floats

_MICROVOLTS_PER_PREFIX = {
    "": 1e6,
    "m": 1e3,
    "milli": 1e3,
    "u": 1.0,
    "micro": 1.0,
    "mc": 1.0,
    "\N{GREEK SMALL LETTER MU}": 1.0,  # the micro sign folds to this too
    "\x83\xea": 1.0,  # Shift JIS mu, read as Latin-1 and folded
    "\u0192\xea": 1.0,  # the same, read as Windows-1252
    "\xe6": 1.0,  # the DOS code page's micro sign, read as Latin-1
    "?": 1.0,  # a micro sign that an ASCII writer could not keep
    "\ufffd": 1.0,  # the same, by a Unicode writer
    "\xe2\N{GREEK SMALL LETTER MU}": 1.0,  # UTF-8's micro sign, read as Latin-1 and folded
    "\xa6\xec": 1.0,  # GBK's mu, likewise
    "mu": 1.0,
    "mikro": 1.0,
    "n": 1e-3,
    "nano": 1e-3,
}
# For each word for the volt: its prefixes of 1e-3, 1e-6 and 1e-9.
_OTHER_SCRIPTS = {
    "в": ("м", "мк", "н"),
    "вольт": ("милли", "микро", "нано"),
    "伏": ("毫", "微", "纳"),
    "伏特": ("毫", "微", "奈"),
    "ボルト": ("ミリ", "マイクロ", "ナノ"),
    "볼트": ("밀리", "마이크로", "나노"),
}
_MICROVOLTS_PER_WORD = {
    prefix + volt: factor
    for volt, prefixes in _OTHER_SCRIPTS.items()
    for prefix, factor in zip(("", *prefixes), (1e6, 1e3, 1.0, 1e-3), strict=True)
} | {"mkv": 1.0}  # the Russian abbreviation in Latin letters
_USUAL_UV = (0.5, 5000)  # the standard deviations at which a signal without a unit is taken for µV; by judgement
_USUAL_V = (5e-7, 5e-4)  # those at which it is taken for volts; by judgement
_PLAUSIBLE_UV = (0.1, 8000)  # outside these, its unit gets a warning; by judgement


def microvolts_per(unit: str) -> float | None:
    """How many microvolts one `unit` is, or None when it is no voltage."""
    text = unit.casefold().replace(" ", "").replace("-", "").strip("[]()\"'.")
    plain = normalize("NFKC", unit)  # of full-width letters, or of one sign for the whole unit
    if not text.isascii() and plain != unit and microvolts_per(plain):
        return microvolts_per(plain)
    if text in _MICROVOLTS_PER_WORD:
        return _MICROVOLTS_PER_WORD[text]
    for ending in ("volts", "volt", "v"):
        if text.endswith(ending):
            return _MICROVOLTS_PER_PREFIX.get(text.removesuffix(ending))
    return None


def typical_spread(data: Floats, rows: Sequence[int]) -> float:
    """How much the channels that move at all vary within a few hundred samples, drift and bursts aside."""
    starts = np.linspace(0, max(0, data.shape[1] - 256), 9).astype(int)
    spreads = np.array([np.std(data[:, start : start + 256][list(rows)], axis=1, dtype=np.float64) for start in starts])
    return float(np.median(spreads[spreads > 0])) if np.any(spreads > 0) else 0.0


def guess_unit(spread: float) -> str | None:
    """The unit of EEG with this spread: µV or V where its size leaves no doubt, and never mV."""
    if spread == 0 or _USUAL_UV[0] <= spread <= _USUAL_UV[1]:
        return "uV"
    return "V" if _USUAL_V[0] <= spread <= _USUAL_V[1] else None


def is_plausible_uv(spread_uv: float) -> bool:
    return spread_uv == 0 or _PLAUSIBLE_UV[0] <= spread_uv <= _PLAUSIBLE_UV[1]
