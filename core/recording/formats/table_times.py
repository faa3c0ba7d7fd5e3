"""Times and dates as tables write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np

from core.base.arrays import Floats

SCALES_S = (1.0, 1e-3, 1e-6, 1e-9)
_UNIX_TIMES_S = (1e9, 4e9)  # 2001 to 2096
_UNIX_START = datetime(1970, 1, 1)
_DAY_S = 86_400
_TIME_OF_DAY = re.compile(r"(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+|:\d{3})?)(?: ?([AP])M)?", re.IGNORECASE)
_MINUTES = re.compile(r"(\d{1,3}):(\d\d[.,]\d+)")  # what a spreadsheet leaves of a time stamp
_DATE = re.compile(
    r"(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d{4}|\d\d)|\d\d?[- ][A-Za-z]{3,9}[- ]\d{4}|"
    r"[A-Za-z]{3,9} \d\d?, \d{4}|\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일])(?=$|[ T_,])"
)
_DATE_FORMATS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y年%m月%d日", "%Y년 %m월 %d일"),
    *("%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%d-%b-%Y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"),
)


def unix_scale_s(values: Floats) -> float | None:
    """The seconds in the unit of a column of Unix times; None for any other column."""
    some = values[:: max(1, len(values) // 500)]
    some = some[np.isfinite(some) & (some != 0)]
    if len(some) < 2 or np.mean(some[1:] < some[:-1]) > 0.1:
        return None
    middle = float(np.median(some))
    return next((scale for scale in SCALES_S if _UNIX_TIMES_S[0] < middle * scale < _UNIX_TIMES_S[1]), None)


def from_unix(time_s: float) -> datetime | None:
    """A Unix time in UTC, or None if it is none."""
    return _UNIX_START + timedelta(seconds=time_s) if _UNIX_TIMES_S[0] < time_s < _UNIX_TIMES_S[1] else None


def is_date(text: str) -> bool:
    """Whether it is a date, with or without a time of day."""
    match = _DATE.match(text)
    return match is not None and re.fullmatch(r"[\d\s:.,+TZ_-]*(?:[AP]M|UTC)?", text[match.end() :]) is not None


def is_time(text: str) -> bool:
    return bool(_TIME_OF_DAY.fullmatch(text) or _MINUTES.fullmatch(text) or (is_date(text) and ":" in text))


def has_hours(text: str) -> bool:
    return _TIME_OF_DAY.search(text) is not None


def parse_date(text: str) -> datetime | None:
    """A date, with its time of day if it has one. None where the day cannot be told from the month."""
    day = _leading_day(text)
    if day is None:
        return None
    seconds = _seconds(text)
    return datetime(day.year, day.month, day.day) + timedelta(seconds=seconds if seconds < _DAY_S else 0)


def parse_times(cells: Sequence[str]) -> Floats:
    """Dates or times of day in seconds; NaN for what is neither."""
    found = np.array([_seconds(cell) for cell in cells])
    known = np.flatnonzero(np.isfinite(found))
    if not len(known):
        return found
    days = [_leading_day(cells[row]) for row in known.tolist()]
    if all(days):
        numbers = np.array([day.toordinal() for day in days if day])
        found[known] += _DAY_S * (numbers - numbers[0])
    else:
        turn_s = _DAY_S if has_hours(cells[known[0]]) else 3600
        found[known[1:]] += turn_s * np.cumsum(np.diff(found[known]) < -0.9 * turn_s)
    return found


def _seconds(text: str) -> float:
    if match := _TIME_OF_DAY.search(text):
        hours = int(match[1])
        if match[4]:  # AM or PM
            hours = hours % 12 + (12 if match[4] in "Pp" else 0)
        return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", ".").replace(":", "."))
    if match := _MINUTES.fullmatch(text):
        return 60 * int(match[1]) + float(match[2].replace(",", "."))
    return np.nan


def _leading_day(text: str) -> date | None:
    match = _DATE.match(text)
    return _day(match[0]) if match else None


@lru_cache(maxsize=64)
def _day(text: str) -> date | None:
    days = set()
    for form in _DATE_FORMATS:
        with suppress(ValueError):
            days.add(datetime.strptime(text, form).date())
    return days.pop() if len(days) == 1 else None
