"""The values that options take, as types for argparse."""

import argparse
import math
from collections.abc import Callable

from core.base.errors import DipolarError
from core.settings import NOTCH_RULES, Crop, checked_crop, checked_reference


def checked(parse: Callable[[str], object]) -> Callable[[str], object]:
    """A parser of `core` as a type, whose errors are wrong values of the option."""

    def value(text: str) -> object:
        try:
            return parse(text)
        except DipolarError as error:
            raise argparse.ArgumentTypeError(error.cause) from error

    return value


def at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.strip().isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"must be a whole number of {least} or more, not {text!r}")
        return int(text)

    return whole_number


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"must be a number over 0, not {text!r}")
    return value


def words(text: str) -> list[str]:
    if not (found := [word.strip() for word in text.split(",") if word.strip()]):
        raise argparse.ArgumentTypeError("must be a list such as A,B")
    return found


def indices(text: str) -> list[int]:
    return [at_least(0)(word) for word in words(text)]


def pairs(text: str) -> dict[str, str]:
    found = [word.rpartition("=") for word in words(text)]
    if not all(old and new for old, _, new in found):
        raise argparse.ArgumentTypeError(f"must be pairs such as A=B,C=D, not {text!r}")
    return {old.strip(): new.strip() for old, _, new in found}


def address(text: str) -> str:
    if not text.rpartition(":")[2].isdecimal() or ":" not in text:
        raise argparse.ArgumentTypeError(f"must be an address such as tcp://127.0.0.1:8786, not {text!r}")
    return text


def component_count(text: str) -> int | str:
    return text if text == "step" else at_least(2)(text)


def crop(text: str) -> Crop | None:
    try:
        return checked_crop([float(word) for word in text.split(",")])
    except (ValueError, DipolarError) as error:
        raise argparse.ArgumentTypeError(f"must be START,STOP in seconds, from 0 on, not {text!r}") from error


def analysis_band(text: str) -> tuple[float, float | None]:
    low, _, high = text.partition(",")
    return positive(low), positive(high) if high.strip() else None


def notch(text: str) -> float | str:
    return text if text in NOTCH_RULES else positive(text)


def reference(text: str) -> str | tuple[str, ...] | None:
    try:
        return checked_reference(text)
    except DipolarError as error:
        raise argparse.ArgumentTypeError(f"must be `average` or channels such as A1,A2, not {text!r}") from error
