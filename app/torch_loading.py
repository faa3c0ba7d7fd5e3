"""Loading torch's large library without freezing the window: Python would hold the GIL for a third of a second."""

import ctypes
import os
import sys
from collections.abc import Sequence
from importlib.abc import MetaPathFinder
from pathlib import Path


class _EarlyLoader(MetaPathFinder):
    """An import hook that finds nothing, but loads torch's library early, by a call that releases the GIL."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        if name == "torch._C" and path:
            for library in Path(path[0], "lib").glob("libtorch_cpu.*"):
                ctypes.CDLL(None).dlopen(os.fsencode(library), sys.getdlopenflags())


_LOADER = _EarlyLoader()


def keep_window_free_while_torch_loads() -> None:
    """Install the hook that loads torch's library without the GIL. On Windows torch does so itself."""
    if sys.platform != "win32" and _LOADER not in sys.meta_path:
        sys.meta_path.insert(0, _LOADER)
