"""Loading liblsl, which reads its configuration once in a process, and without one broadcasts on the local network."""

import importlib
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from core.base.errors import DipolarError, blaming
from core.base.files import home, write_whole

# Without KnownPeers only one of this computer's outlets is found. They are asked after the first multicast round,
# which on this computer alone need not last half a second.
_CONFIG = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = {scope}
[lab]
KnownPeers = {{127.0.0.1}}
[tuning]
MulticastMinRTT = {round_s}
[log]
level = -3
"""


_module: Any = None
_local_network: bool | None = None  # as it was loaded
_loading = threading.Lock()


def config_text(local_network: bool) -> str:
    return _CONFIG.format(scope="link", round_s=0.5) if local_network else _CONFIG.format(scope="machine", round_s=0.1)


def write_config(local_network: bool) -> Path:
    """Write the configuration and read it back. Each choice has its own file, so no other process can widen ours."""
    path = (home() / f"lsl_{'local_network' if local_network else 'this_computer'}.cfg").absolute()
    wanted = config_text(local_network).encode("ascii")
    with blaming(path):
        if not path.is_file() or path.read_bytes() != wanted:
            write_whole(path, wanted)
        if path.read_bytes() != wanted:
            raise DipolarError("LSL's configuration could not be written, so LSL was not started")
    return path


def start_lsl(local_network: bool = False) -> None:
    """Load liblsl, which takes a second or two. The first call in a process fixes where it looks for streams."""
    global _module, _local_network
    with _loading:
        if _module is None:
            _module, _local_network = _load(local_network), local_network
    if _local_network != local_network:
        raise DipolarError(f"LSL already looks {where()}, and can change that only when Dipolar starts again")


def looks_at_network() -> bool | None:
    """Whether liblsl searches the local network. None until it is loaded."""
    return _local_network


def where() -> str:
    return "on the local network" if looks_at_network() else "on this computer"


def lsl() -> Any:
    """The module `mne_lsl.lsl`. Nothing else in Dipolar may import it."""
    if _local_network is None:
        start_lsl()
    return _module


def _load(local_network: bool) -> Any:
    if "mne_lsl" in sys.modules:
        raise DipolarError("mne_lsl was imported before Dipolar could configure it, so it may look at the network")
    # This variable outranks every lsl_api.cfg.
    os.environ["LSLAPICFG"] = str(write_config(local_network))
    try:
        module = importlib.import_module("mne_lsl.lsl")
    except (ImportError, OSError, RuntimeError) as error:
        raise DipolarError(f"live EEG needs the package mne-lsl, which did not load: {error}") from error
    # The text itself holds even if the file goes, or liblsl cannot spell its path. Before 1.17.7 only the file counts.
    with suppress(NotImplementedError):
        module.set_config_content(config_text(local_network))
    return module
