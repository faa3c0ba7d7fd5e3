"""What the lines above a table's header say about its rate and unit."""

import re
from unicodedata import normalize

from core.base.tables import parse_number
from core.recording.units import microvolts_per

_NUMBER = r"(?P<number>\d+(?:[.,]\d+)?(?:e\+?\d+)?)(?!\.?\d) *(?P<after>khz|кгц|ms)?"
_RATE = re.compile(
    r"(?:(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|\bs_?rate|\bsfreq|\bfs|abtastrate|^\W*rate)"
    r"[ _]*(?:[(\[]?(?P<before>k?)hz[)\]]?)?\"?[ \t]*[:=,;]?|sampling[ \t]*[:=]|\btime:(?=\d+hz))[ \t\"]*(?:eeg_)?"
    + _NUMBER,
    re.IGNORECASE | re.MULTILINE,
)
# In more languages, and with any dots, marks and separators before the number.
_LOOSE_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _.-]?(?:rate|freq(?:uency)?)|samples[ _](?:per|/)[ _]?s(?:ec(?:ond)?)?|\bs_?rate|\bsfreq|"
    r"abtast(?:rate|frequenz)|fr[ée]quence d.[ée]chantillonnage|(?:frecuencia|tasa) de muestreo|"
    r"frequenza di campionamento|taxa de amostragem|частота (?:дискретизации|оцифровки|квантования)|"
    r"[采採取][样樣](?:[频頻]?率)|サンプリング(?:周波数|レート)|標本化周波数|샘플링 ?(?:주파수|레이트|속도))"
    r"[ _,]*(?:(?:in )?[(\[]?(?P<before>[kк]?)(?:hz|гц)[)\]]?)?[ \t.:=,;|\"]*" + _NUMBER,
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"(?:(?<![^\W_])(?:units?|einheit|unités?|unidad(?:es)?|единиц\w(?: измерения)?)|单位|單位|単位|단위)"
    r"[ \t.\"]*[:=,;|\t][ \t:=,;|\"]*([^\n,;|\t\"]+)",
    re.IGNORECASE,
)
_OTHER_UNIT = re.compile(r"(?:aux|battery|analog|trigger|ecg|emg)[a-z]{0,6}[ _]units?", re.IGNORECASE)


def stated_rate_hz(preamble: str) -> float | None:
    return _rate_hz(_RATE.search(preamble))


def loosely_stated_rate_hz(preamble: str) -> float | None:
    return _rate_hz(_LOOSE_RATE.search(normalize("NFKC", preamble)))


def _rate_hz(match: re.Match[str] | None) -> float | None:
    if match is None:
        return None
    number = match["number"]
    unit = (match["after"] or match["before"] or "").casefold()
    # No EEG is sampled at 1.024 Hz, so that mark is one of thousands.
    grouped = not unit and re.fullmatch(r"[1-9]\d?[.,]\d{3}", number) and parse_number(number) < 24
    value = float(re.sub("[.,]", "", number)) if grouped else parse_number(number)
    if not value:
        return None
    if unit == "ms":
        return 1000 / value
    return 1000 * value if unit else value  # any other is the kilohertz


def stated_unit(preamble: str) -> str:
    """The first word after "Units:" that is a voltage."""
    for text in _UNIT.findall(_OTHER_UNIT.sub("", preamble.replace("\N{FULLWIDTH COLON}", ":"))):
        words = [word for place, word in enumerate(text.split()[:4]) if not place or len(word) > 1]
        if unit := next(filter(microvolts_per, words), ""):
            return unit
    return ""
