"""Text in code pages is read rightly or warned of, and the user can name the encoding."""

import pytest

import dipolar
from core.base.code_pages import CodePage
from core.base.tables import decode_with_warnings


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "глаза закрыты"),
        ("cp1251", "Фон"),
        ("koi8-r", "глаза закрыты"),
        ("cp866", "глаза закрыты"),
        ("gbk", "闭眼"),
        ("big5", "過度換氣"),
        ("shift_jis", "まばたき"),
        ("shift_jis", "閉眼 フラッシュ"),
        ("euc-kr", "눈 감음"),
    ],
)
def test_a_code_page_is_guessed_with_a_warning_or_named_without_one(encoding, text):
    content = f"Cz,Pz,note\n1,2,{text}\n"
    found, warnings = decode_with_warnings(content.encode(encoding))
    assert (found, "--encoding" in warnings[0]) == (content, True)
    assert decode_with_warnings(content.encode(encoding), encoding=encoding) == (content, ())


@pytest.mark.parametrize("text", ["Größe", "Augen geöffnet", "yeux fermés à 10 µV", "µV °C", "silmät kiinni", "é"])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_western_text_needs_no_warning(text, encoding):
    page = CodePage.of(text.encode(encoding))
    assert (page.decode(text.encode(encoding)), page.warnings) == (text, ())


def test_a_byte_order_mark_outranks_the_named_encoding():
    assert decode_with_warnings("Фон".encode("utf-8-sig"), encoding="cp1251") == ("Фон", ())


@pytest.mark.parametrize("name", ["klingon", "rot13", "zlib", "", "a\0"])
def test_what_is_no_text_encoding_is_refused(name):
    with pytest.raises(dipolar.DipolarError, match="no known encoding"):
        dipolar.ReadOptions(encoding=name)
