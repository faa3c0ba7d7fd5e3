"""Aliases that keep a released name working after a field was renamed."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type[Any])


def former_names(**new_by_old: str) -> Callable[[Class], Class]:
    """A dataclass decorator: each old name reads its field, and sets it in the constructor and in `replace`."""

    def decorate(kind: Class) -> Class:
        initialise = kind.__init__

        @wraps(initialise)
        def with_old_names(self: Any, *values: Any, **named: Any) -> None:
            # `replace` passes every field under its new name too, so the old name has the last word.
            renamed = {new: named.pop(old) for old, new in new_by_old.items() if old in named}
            initialise(self, *values, **named | renamed)

        kind.__init__ = with_old_names
        for old, new in new_by_old.items():
            setattr(kind, old, _alias(new))
        return kind

    return decorate


def _alias(name: str) -> property:
    return property(lambda self: getattr(self, name), doc=f"The former name of `{name}`.")
