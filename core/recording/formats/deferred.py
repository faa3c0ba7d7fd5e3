"""Functions of the formats that load at their first call. A command should not wait for those it never uses."""

import importlib
from collections.abc import Callable
from typing import Any


def deferred(module: str, name: str) -> Callable[..., Any]:
    """`module` is one under `core.recording.formats`."""

    def call(*arguments: Any) -> Any:
        return getattr(importlib.import_module(f"core.recording.formats.{module}"), name)(*arguments)

    return call
