"""Text, numbers and dates in headers."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

from core.base.code_pages import CodePage
from core.base.errors import DipolarError
from core.base.tables import decode_with_warnings, parse_number
from core.recording.limits import MAX_TEXT_BYTES

_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def header_bytes(path: Path) -> bytes:
    if (size := path.stat().st_size) > MAX_TEXT_BYTES:
        raise DipolarError(f"{path.name} holds {size:,} bytes of text; Dipolar opens up to {MAX_TEXT_BYTES:,}")
    return path.read_bytes()


def header_text(path: Path, encoding: str | None) -> tuple[str, list[str]]:
    """A text file's content, and a warning if its code page was guessed."""
    text, warnings = decode_with_warnings(header_bytes(path), encoding=encoding)
    return text, list(warnings)


def unpadded(field: bytes) -> bytes:
    return field.partition(b"\0")[0].strip()


def count(text: str | None, default: int = 0) -> int:
    number = parse_number(text or "")
    return int(number) if math.isfinite(number) else default


def parse_datetime(text: str, *patterns: str) -> datetime | None:
    """The time by the first pattern that fits, or in ISO form if none is given. None for a bad one."""
    for pattern in patterns:
        with suppress(ValueError):
            return datetime.strptime(text.strip(), pattern)
    with suppress(ValueError):
        return None if patterns else datetime.fromisoformat(text.strip())
    return None


def datetime_of(*parts: int) -> datetime | None:
    """The time from its parts, from the year down to the microsecond. None for a bad one."""
    year, month, day, hour, minute, second, microsecond = parts
    with suppress(ValueError, OverflowError):
        return datetime(year, month, day, hour, minute, second, microsecond)
    return None


def parse_xml(text: str) -> ElementTree.Element:
    """The XML's root, without namespaces. Recorders copy the user's text in unescaped, so that is mended first."""
    if "<!ENTITY" in text:
        raise ElementTree.ParseError("it defines entities")
    body = re.sub(r"^\s*<\?xml.*?\?>", "", _CONTROL.sub("", text), count=1)
    root = ElementTree.fromstring(_BARE_AMPERSAND.sub("&amp;", body))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def text_in(element: ElementTree.Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def key_values(lines: Iterable[str], from_right: bool = False) -> list[tuple[str, str]]:
    """The two sides of each line's first equals sign, or of its last."""
    parts = (line.rpartition("=") if from_right else line.partition("=") for line in lines)
    return [(key.strip(), value.strip()) for key, _, value in parts]


def code_page(fields: Sequence[bytes], encoding: str | None) -> CodePage:
    """One code page for all the fields of a recording, since each alone is too short to tell."""
    return CodePage.of(b"\n".join(fields), encoding)
