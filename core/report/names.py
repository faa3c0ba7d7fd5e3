"""What the report calls files and people."""

from pathlib import Path


class Names:
    """The names of files and people: their own, or in an anonymous report numbers in order of appearance."""

    def __init__(self, anonymous: bool) -> None:
        self.anonymous = anonymous
        self._files: dict[Path, int] = {}
        self._people: dict[str, int] = {}

    def file(self, path: str | Path) -> str:
        number = self._files.setdefault(Path(path).absolute(), len(self._files) + 1)
        return f"Recording {number}" if self.anonymous else Path(path).name

    def person(self, name: str) -> str:
        number = self._people.setdefault(name, len(self._people) + 1)
        return f"Person {number}" if self.anonymous else name

    def reason(self, text: str) -> str:
        """Why a file was left out, which may quote it or name another."""
        return "the reason may name someone" if self.anonymous else text
