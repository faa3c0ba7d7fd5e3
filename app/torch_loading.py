"""Loading torch's large library takes a third of a second, in which Python would let no other thread run."""

import ctypes
import os
import sys
from collections.abc import Sequence
from importlib.abc import MetaPathFinder
from pathlib import Path


class _EarlyLoader(MetaPathFinder):
    """It finds nothing, but loads the library just before torch would, by a call that frees the interpreter."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        if name == "torch._C" and path:
            for library in Path(path[0], "lib").glob("libtorch_cpu.*"):
                ctypes.CDLL(None).dlopen(os.fsencode(library), sys.getdlopenflags())


_LOADER = _EarlyLoader()


def keep_window_free_while_torch_loads() -> None:
    """On Windows torch does so itself."""
    if sys.platform != "win32" and _LOADER not in sys.meta_path:
        sys.meta_path.insert(0, _LOADER)
