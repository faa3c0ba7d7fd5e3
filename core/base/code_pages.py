"""Decoding text that is not Unicode, in the code page that the user names or else the one that it looks like."""

import re
from contextlib import suppress
from dataclasses import dataclass

from core.base.wording import with_option

_WESTERN = "cp1252"
CODE_PAGES = {
    _WESTERN: "Western European",
    "cp1251": "Cyrillic",
    "koi8-r": "Cyrillic",
    "cp866": "Cyrillic",
    "gb18030": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode(_WESTERN, errors="replace") for byte in range(128, 256)}
_WORD = re.compile(rb"[@-~]{0,40}[\x80-\xff][@-\xff]*")
_HIGH = re.compile(rb"[\x80-\xff]")
_ASCII_LETTER = re.compile(rb"[A-Za-z]")
_MAX_WORDS = 2000  # of a file, to guess its code page from; by judgement
# A recording's few words are too few for statistics, but these are common among them.
_TELLING_WORDS = {
    "Cyrillic": ("мкВ", "Время", "время", "Частота", "частота", "ЭЭГ", "ЭКГ", "глаза", "Глаза"),
    "Simplified Chinese": ("微伏", "毫伏", "时间", "采样", "单位", "通道", "脑电", "闭眼", "睁眼"),
    "Traditional Chinese": ("微伏", "毫伏", "時間", "取樣", "單位", "通道", "腦波", "閉眼", "睜眼"),
    "Japanese": ("ボルト", "時間", "時刻", "周波数", "単位", "脳波", "閉眼", "開眼"),
    "Korean": ("볼트", "시간", "샘플링", "단위", "채널", "뇌파"),
}


@dataclass(frozen=True)
class CodePage:
    """The encoding of a file's text. Without a `name`, text is UTF-8 and its other bytes are Windows-1252."""

    name: str | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, content: bytes, named: str | None = None) -> "CodePage":
        """The code page of all the text of one file. A few words can fit several, so a guess comes with a warning."""
        if named or _is_utf8(content):
            return cls(named)
        words = _words(content)
        if 2 * sum(map(_is_utf8, words)) > len(words):
            return cls()
        name = _by_telling_words(words) or _by_statistics(words)
        if name is None:
            return cls()
        warning = (
            f"Its text is not Unicode, and was read as {CODE_PAGES[name]} ({name}), as in "
            f"{words[0].decode(name, errors='replace')[:20]!r}. "
            f"If that is wrong, choose the encoding {with_option('--encoding')}."
        )
        return cls(name, (warning,))

    def decode(self, raw: bytes) -> str:
        if self.name:
            return raw.decode(self.name, errors="replace")
        # Byte by byte, so that one stray byte does not spoil the rest of a file in UTF-8.
        return raw.decode("utf-8", errors="surrogateescape").translate(_WINDOWS_1252)


def is_encoding(name: str) -> bool:
    with suppress(LookupError, ValueError):
        b"text".decode(name, errors="replace")
        return True
    return False


def _by_telling_words(words: list[bytes]) -> str | None:
    text = b" ".join(words)
    counts = {
        name: sum(word.encode(name) in text for word in _TELLING_WORDS.get(script, ()))
        for name, script in CODE_PAGES.items()
    }
    best = max(counts, key=lambda name: counts[name])
    return best if counts[best] else None


def _by_statistics(words: list[bytes]) -> str | None:
    """chardet's guess. None for plainly Western text, whose accents are strewn among plain letters."""
    text = b" ".join(words)
    if all(len(_HIGH.findall(word)) < 2 for word in words):
        return None
    if len(_HIGH.findall(text)) < len(_ASCII_LETTER.findall(text)):
        return None
    import chardet

    found = chardet.detect(text, include_encodings=list(CODE_PAGES), compat_names=False)["encoding"]
    return next((name for name in CODE_PAGES if (found or "").startswith(name)), _WESTERN)


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        return error.reason == "unexpected end of data" and len(content) > 1000  # only a file's head was given
    return True


def _words(content: bytes) -> list[bytes]:
    """The different words that are not ASCII."""
    lines = (line for line in content.splitlines() if not line.isascii())
    words: dict[bytes, None] = {}
    for line in lines:
        words |= dict.fromkeys(_WORD.findall(line[:100_000]))
        if len(words) > _MAX_WORDS:
            break
    return list(words)
