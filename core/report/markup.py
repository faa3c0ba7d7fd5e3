"""HTML in which all text is escaped unless this package made it."""

from collections.abc import Iterable, Sequence
from html import escape


class Markup(str):
    """Text that is HTML already."""


def tag(name: str, *children: object, **attributes: object) -> Markup:
    """An HTML element. An attribute's underscores stand for hyphens, and a last one is dropped."""
    pairs = "".join(f' {key.rstrip("_").replace("_", "-")}="{escape(str(v))}"' for key, v in attributes.items())
    return Markup(f"<{name}{pairs}>" if name == "img" else f"<{name}{pairs}>{joined(children)}</{name}>")


def joined(parts: Iterable[object]) -> Markup:
    return Markup("".join(part if isinstance(part, Markup) else escape(str(part)) for part in parts))


def faint(text: str) -> Markup:
    return tag("p", text, class_="faint")


def folded(summary: str, *children: object) -> Markup:
    return tag("details", tag("summary", summary), *children)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    lines = [_row("th", headings)] if headings else []
    lines += [_row("td", cells) for cells in rows]
    return tag("table", *lines)


def _row(kind: str, cells: Iterable[object]) -> Markup:
    return tag("tr", *(tag(kind, cell) for cell in cells))
