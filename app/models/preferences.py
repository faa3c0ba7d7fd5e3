"""What the window remembers between runs. Losing it loses no work."""

import json
from contextlib import suppress
from typing import Any

from core.base.errors import DipolarError
from core.base.files import atomic_write, home

FORMAT_VERSION = 1
_RECENT = 10


class Preferences:
    """The window's layout and choices, in `window.json`. Keys that this release does not know are kept as they are."""

    def __init__(self) -> None:
        self._path = home() / "window.json"
        self._values: dict[str, Any] = {"version": FORMAT_VERSION}
        with suppress(OSError, ValueError, TypeError):
            self._values |= json.loads(self._path.read_text(encoding="utf-8"))

    def get(self, key: str, default: Any) -> Any:
        value = self._values.get(key)
        return value if isinstance(value, type(default)) else default

    def set(self, **values: Any) -> None:
        self._values |= values
        with suppress(DipolarError), atomic_write(self._path) as scratch:
            scratch.write_text(json.dumps(self._values, indent=1), encoding="utf-8")

    def add_recent(self, paths: list[str]) -> None:
        self.set(recent=list(dict.fromkeys([*paths, *self.get("recent", [])]))[:_RECENT])
